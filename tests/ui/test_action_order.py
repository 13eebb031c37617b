"""The page reflects the user's latest action, at human speed and over a connection with 100 ms of latency."""

import re

import psutil
import pytest
from playwright.sync_api import expect

from ..helpers.harness import locate_slider_point, wait_until_settled
from ..helpers.latency_proxy import start_latency_proxy
from ..helpers.tabs import locate_field, locate_menu_button, read_query
from ..helpers.walks import GO_BACK_JS, SimulatedUser, open_tab, run_walk

POLE_FORMULA = "1/(1-z/a); a = 2"


@pytest.fixture(scope="module")
def delayed_server(server):
    with start_latency_proxy(server) as delayed:
        yield delayed


@pytest.fixture(scope="module")
def dedicated_tab(browser):
    with open_tab(browser) as tab:
        yield tab


@pytest.fixture
def user(dedicated_tab, delayed_server):
    """Return a simulated user on the Explorer page, with a parameterized formula and all options shown."""
    simulated_user = SimulatedUser(dedicated_tab, 0)
    dedicated_tab.goto(delayed_server.build_url(f=POLE_FORMULA, n=20, r=1.5, more="open"))
    simulated_user.wait_until_idle()
    return simulated_user


def type_into_field(user, label, text, *, key=None):
    user.click(user.tab.get_by_label(label, exact=True))
    user.tab.keyboard.press("Control+a")
    user.tab.keyboard.type(text)
    if key:
        user.tab.keyboard.press(key)


@pytest.mark.long
def test_short_random_walk_matches_model(browser, delayed_server):
    run_walk(browser, delayed_server, "", seed=5, checkpoint_count=2, step_count=8)


@pytest.mark.long
def test_typed_input_is_never_lost(user):
    tab = user.tab
    type_into_field(user, "Point z0", "1")
    type_into_field(user, "Formula", "exp(z")
    user.click_by_role("button", re.compile(r"r\* ="))
    user.wait_until_idle()
    expect(tab.get_by_test_id("stAlert")).to_contain_text("Formula")
    type_into_field(user, "Formula", "cos(z)/(2-z)")
    user.click_by_role("button", re.compile(r"r\* ="))
    assert 0.98 < user.read_radius() < 1
    assert (read_query(tab)["f"], read_query(tab)["z0"]) == ("cos(z)/(2-z)", "1")
    expect(tab.get_by_role("button", name="r* =")).to_be_focused()

    type_into_field(user, "Order n", "7", key="Enter")
    type_into_field(user, "Radius r", "")
    user.wait_until_idle()
    tab.keyboard.type("0.5\n")
    assert user.read_radius() == 0.5

    type_into_field(user, "Formula", "exp(b*z)", key="Enter")
    user.click_by_role("button", "Add a slider for b")
    expect(tab.get_by_role("slider", name="b", exact=True)).to_be_focused()


@pytest.mark.long
def test_back_restores_previous_view_in_one_press(user):
    tab, initial_url = user.tab, user.tab.url

    def navigate_back(expected_url):
        tab.evaluate(GO_BACK_JS)
        user.wait_until_idle()
        assert tab.url == expected_url

    type_into_field(user, "Order n", "61", key="Enter")
    navigate_back(initial_url)  # The server has not replied yet.
    expect(tab.get_by_test_id("condition-plot")).to_have_attribute("data-order", "20")
    expect(tab.get_by_label("Order n")).to_have_value("20")
    type_into_field(user, "Formula", "sinn(z)", key="Enter")
    user.wait_until_idle()
    navigate_back(initial_url)
    user.click_by_role("link", "Saddle points")
    user.wait_until_idle()
    type_into_field(user, "Order n", "4")  # Back must discard this uncommitted text.
    navigate_back(initial_url)

    user.click_by_role("radio", "circle")
    type_into_field(user, "Radius r", "2.2", key="Enter")
    user.wait_until_idle()
    past_mode_url = tab.url
    user.click_by_role("radio", "off")
    assert user.read_radius() < 2
    assert "r" not in read_query(tab)
    type_into_field(user, "Radius r", "7", key="Enter")
    expect(tab.locator(".cv-error")).to_contain_text("beyond R")
    assert "r" not in read_query(tab)
    tab.evaluate(GO_BACK_JS)
    expect(tab).to_have_url(past_mode_url)
    assert user.read_radius() == 2.2


@pytest.mark.long
def test_reload_keeps_ride_mode_and_function_of_other_pages(user):
    tab = user.tab
    tab.get_by_test_id("order-slider").press("ArrowRight")
    user.click_by_role("button", "ride r*")
    user.click_by_role("link", "Applications")
    tab.wait_for_url("**/applications?*")
    tab.reload()
    user.wait_until_idle()
    user.click_by_role("link", "Explorer")
    expect(tab.get_by_label("Formula", exact=True)).to_have_value(POLE_FORMULA)
    expect(tab.get_by_role("button", name="ride r*")).to_have_attribute("aria-pressed", "true")
    assert read_query(tab)["ride"] == "1"


@pytest.mark.long
def test_no_page_element_shows_stale_state(user):
    tab, live_region = user.tab, user.tab.locator("[aria-live=polite].cv-unseen")
    tab.mouse.move(*locate_slider_point(tab, 0.5, "parameter-slider"))
    tab.mouse.down()
    for a, expected_text in ((3, "f has a pole at z = 3."), (0, "")):
        tab.mouse.move(*locate_slider_point(tab, (a + 0.4) / 4.8, "parameter-slider"), steps=2)
        expect(tab.locator(".cv-held annotation")).to_have_text(re.compile(f"a = {a}$"))
        assert "z = 2" not in tab.locator(".st-key-notes").inner_text()
        expect(tab.locator(".cv-held")).to_contain_text(expected_text)
    tab.mouse.up()
    expect(tab.locator(".cv-error")).to_contain_text("a stays at 2")
    expect(tab.locator(".cv-parameter b")).to_have_text("2")
    assert read_query(tab)["f"] == POLE_FORMULA
    assert "z = 2" in tab.locator(".st-key-notes").inner_text()

    type_into_field(user, "Radius r", "0.01", key="Enter")
    expect(live_region).to_contain_text("Too small")
    type_into_field(user, "Order n", "3", key="Enter")
    expect(locate_field(tab, "sentence")).to_contain_text("good circle")
    expect(live_region).to_be_empty()

    user.click_by_role("button", "Sweep the radius")
    tab.wait_for_timeout(500)
    user.click_by_role("button", re.compile("Take away"))
    r = user.read_radius()
    expect(tab.get_by_test_id("stCode").first).to_contain_text(f", 3, {r!r}")
    tab.keyboard.press("Escape")

    locate_menu_button(tab, "condition", "Fill the window").click()
    for _ in range(24):
        tab.keyboard.press("Tab")
        assert tab.evaluate("document.activeElement.matches(':has(.cv-large), .cv-large *')")
    tab.keyboard.press("Escape")
    assert tab.evaluate("document.querySelectorAll('[inert] input').length") == 0


@pytest.mark.long
def test_frame_sequence_is_requested_again_after_two_worker_crashes(dedicated_tab, server):
    """The pool retries once, and then the browser retries."""
    dedicated_tab.goto(server.build_url(f="cosh(z) + 1/(7-z)", n=9))
    dedicated_tab.wait_for_selector(".cv-live[data-ready=true]")
    slider = dedicated_tab.locator(".cv-orders")
    wait_until_settled(dedicated_tab)
    slider.hover()
    for _ in range(600):
        for worker in psutil.Process(server.process.pid).children():
            if worker.status() != psutil.STATUS_ZOMBIE:
                worker.kill()
        if "ended unexpectedly" in slider.inner_text():
            break
        dedicated_tab.wait_for_timeout(50)
    else:
        pytest.fail("No failure was shown.")
    expect(slider).to_have_attribute("data-ready", "true")


@pytest.mark.long
def test_node_count_follows_drag_and_keys_and_persists_across_pages(dedicated_tab, server):
    tab, user = dedicated_tab, SimulatedUser(dedicated_tab, 0)
    tab.goto(server.build_url(f="1/(1-z)", n=3, r=0.5, m=8, show="coefficient"))
    user.wait_until_idle()
    integrand, slider = tab.get_by_test_id("integrand-plot"), tab.get_by_test_id("nodes-slider")
    expect(tab.locator("[data-field=aliasing]")).to_have_text("0.0039")
    subtraction_plot = tab.get_by_test_id("subtraction-plot")
    expect(subtraction_plot).to_have_attribute("data-radius", "0.5")  # It arrives in the last stage.
    assert float(subtraction_plot.get_attribute("data-above")) - float(
        subtraction_plot.get_attribute("data-below")
    ) == pytest.approx(256 / 255)
    slider.hover()
    tab.wait_for_selector(".cv-nodes[data-ready=true]")
    tab.mouse.move(*locate_slider_point(tab, 0.2, "nodes-slider"))
    tab.mouse.down()
    tab.mouse.move(*locate_slider_point(tab, 0, "nodes-slider"), steps=5)
    expect(integrand).to_have_attribute("data-nodes", "1")
    expect(locate_field(tab, "nodes")).to_have_text("1")
    assert read_query(tab)["m"] == "8"
    tab.mouse.up()
    for _ in range(3):
        slider.press("ArrowRight")
    tab.wait_for_url(lambda _: read_query(tab)["m"] == "4")  # Keys commit after a delay, in which the page is idle.
    user.wait_until_idle()
    assert (read_query(tab)["m"], read_query(tab)["r"], integrand.get_attribute("data-nodes")) == ("4", "0.5", "4")
    user.click(tab.get_by_role("link", name="Convergence"))
    expect(tab.get_by_test_id("aliases-plot")).to_contain_text("With m = 4 the largest is k = 7")
    user.wait_until_idle()
    slider.press("End")
    tab.wait_for_url(lambda _: "m" not in read_query(tab))
    user.wait_until_idle()
    assert "m" not in read_query(tab)
    assert tab.get_by_label("Nodes m", exact=True).input_value() == ""


@pytest.mark.long
def test_late_reply_does_not_clear_newer_error(dedicated_tab, delayed_server):
    """The browser rejects r* locally, while the server's reply to the preceding slider release is still pending."""
    tab, user = dedicated_tab, SimulatedUser(dedicated_tab, 0)
    tab.goto(delayed_server.build_url("lessons", lesson="arithmetic", step=2))
    user.wait_until_idle()
    radius_input, error = tab.get_by_label("Radius r", exact=True), tab.locator(".cv-error")
    tab.mouse.click(*locate_slider_point(tab, 0.9))
    radius_input.evaluate("(input) => Object.assign(input, { value: 'r*' }).dispatchEvent(new Event('change'))")
    user.wait_until_idle()
    assert "Answer first" in error.inner_text()
    assert radius_input.input_value() == "r*"

    user.click_by_role("switch", "Explain")
    expect(error).to_be_hidden()
    expect(radius_input).not_to_have_value("r*")


@pytest.mark.long
def test_dropped_message_is_resent(browser, server):
    """Back navigates to another page. Streamlit's navigation message arrives, but the app's message is dropped."""
    open_action_pattern, dropped_messages = re.compile(rb"kind.{3}open"), []

    def drop_first_open_action(websocket):
        upstream = websocket.connect_to_server()
        websocket.on_message(
            lambda message: (
                dropped_messages.append(message)
                if open_action_pattern.search(message) and not dropped_messages
                else upstream.send(message)
            )
        )

    with open_tab(browser) as tab:
        tab.route_web_socket(re.compile("_stcore/stream"), drop_first_open_action)
        user = SimulatedUser(tab, 0)
        tab.goto(server.build_url("optimal_radii", f="exp(z)", n=7))
        user.wait_until_idle()
        user.click_by_role("link", "Explorer")
        expect(tab.get_by_test_id("condition-plot")).to_be_visible()
        user.wait_until_idle()
        tab.evaluate(GO_BACK_JS)
        user.wait_until_idle()
        assert dropped_messages
        assert "/optimal_radii?" in tab.url
        expect(tab).to_have_title(re.compile("Optimal radii"))


@pytest.mark.long
def test_radius_entered_before_first_frame_is_judged(browser, server):
    """The first frame predates the entered radius, and must not be treated as the reply to it."""
    blocked_routes = []
    with open_tab(browser) as tab:
        tab.route("**/api/scene", lambda route: blocked_routes.append(route))
        with tab.expect_request("**/api/scene"):
            tab.goto(server.build_url("lessons", lesson="move-the-pole", step=2))
        radius_input = tab.get_by_label("Radius r", exact=True)
        radius_input.evaluate("(input) => Object.assign(input, { value: '1.95' }).dispatchEvent(new Event('change'))")
        tab.unroute("**/api/scene")  # This also continues the blocked requests.
        expect(tab.locator(".cv-says")).to_have_text("That counts only with r = 1.1.")
