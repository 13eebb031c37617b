"""Fixtures for one shared server and browser, and two reused tabs: one for the app, and one for files.

A new tab recompiles Streamlit and Plotly. That costs twice as much as a reload, and five times as much as history
navigation, which `open_page` imitates.
"""

from contextlib import contextmanager
from urllib.parse import parse_qs, urlparse

import pytest
from playwright.sync_api import expect

from . import harness
from .harness import read_page_errors

expect.set_options(timeout=harness.TIMEOUT_MS)
PROJECTOR_VIEWPORT = {"width": 1366, "height": 768}
# Pages are too short-lived for V8's optimizer to pay off, and this heap size avoids most garbage collection.
V8_FLAGS = "--js-flags=--no-opt --no-flush-bytecode --min-semi-space-size=64 --initial-old-space-size=1000"
NAVIGATE_JS = "(url) => { history.pushState({}, '', url); dispatchEvent(new PopStateEvent('popstate')); }"
IS_ACKNOWLEDGED_JS = "() => !history.state.cauchyviz.actions.length"
LOCAL_URL_PREFIXES = ("http://localhost:", "data:", "blob:", "file:")


@pytest.fixture(scope="session")
def browser():
    with harness.launch_chromium(V8_FLAGS) as instance:
        yield instance


@pytest.fixture(scope="session")
def server():
    with harness.serve() as instance:
        yield instance


@pytest.fixture(scope="session")
def tab_cache():
    return {}


def _create_tab(browser):
    tab = browser.new_page(viewport=PROJECTOR_VIEWPORT)
    tab.set_default_timeout(harness.TIMEOUT_MS)
    tab.errors, tab.devtools = [], tab.context.new_cdp_session(tab)
    tab.on("pageerror", lambda error: tab.errors.append(error.stack))
    tab.on("request", lambda request: request.url.startswith(LOCAL_URL_PREFIXES) or tab.errors.append(request.url))
    return tab


@contextmanager
def _acquire_tab(kind, request):
    """Yield the cached tab of this `kind`, or a new one. After a test failure the tab is closed instead of reused.

    A script error, a traceback or an external request fails the test.
    """
    tab_cache, initial_failure_count = request.getfixturevalue("tab_cache"), request.session.testsfailed
    tab = tab_cache.pop(kind, None) or _create_tab(request.getfixturevalue("browser"))
    yield tab
    errors = tab.errors + read_page_errors(tab)
    if errors or initial_failure_count < request.session.testsfailed:
        tab.close()
    else:
        tab_cache[kind] = tab
    assert not errors


@pytest.fixture
def page(browser, request):
    """Yield a projector-sized tab: the app tab if the test uses `server`, and otherwise the file tab."""
    with _acquire_tab("app" if "server" in request.fixturenames else "files", request) as tab:
        yield tab


@pytest.fixture
def file_tab(browser, request):
    with _acquire_tab("files", request) as tab:
        yield tab


@pytest.fixture
def send_touch(page):
    """Enable touch emulation on `page`, and yield a function that dispatches a touch event.

    Teardown also restores the viewport, which a phone test may have reduced.
    """

    def dispatch_touch(kind, *points):
        touch_points = [{"x": x, "y": y} for x, y in points]
        page.devtools.send("Input.dispatchTouchEvent", {"type": f"touch{kind.title()}", "touchPoints": touch_points})

    page.devtools.send("Emulation.setTouchEmulationEnabled", {"enabled": True})
    yield dispatch_touch
    page.devtools.send("Emulation.setTouchEmulationEnabled", {"enabled": False})
    page.set_viewport_size(PROJECTOR_VIEWPORT)


def open_page(page, server, name="", **query):
    """Open the app's page `name` with the URL parameters `query`, wait for it, and return its main element.

    If the app is already loaded, navigate through an error page, which renders no view and retains no state.
    """
    is_loaded = page.url.startswith(server.build_url()) and urlparse(page.url).path.count("/") == 1
    if is_loaded and query:
        page.mouse.move(0, 0)
        page.wait_for_selector(harness.NOT_RUNNING_SELECTOR)
        page.evaluate(NAVIGATE_JS, server.build_url("convergence", f="z", n=5000, more="", shown="", curves=""))
        error_message = page.get_by_text("so it stops at n = ")
        error_message.wait_for()
        page.wait_for_selector(".cv-panel, table", state="detached")
        page.wait_for_selector(harness.NOT_RUNNING_SELECTOR)
        page.evaluate(NAVIGATE_JS, server.build_url(name, **query))
        page.wait_for_function(IS_ACKNOWLEDGED_JS)  # Streamlit may drop the message, which is then resent.
        error_message.wait_for(state="detached")
    else:
        page.goto(server.build_url(name, **query))
    harness.wait_until_settled(page)
    return page.get_by_test_id("stMain")


def read_query(page):
    return {name: values[0] for name, values in parse_qs(urlparse(page.url).query).items()}


def locate_field(page, name):
    return page.locator(f"[data-field={name}]")


def locate_menu_button(page, panel, entry):
    """Open the menu of `panel`, and return its button named `entry`."""
    plot = page.get_by_test_id(f"{panel}-plot")
    plot.locator("summary").click()
    return plot.get_by_role("button", name=entry)
