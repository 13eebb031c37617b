"""Launchers of a loopback dashboard server and of Chromium, for the tests, the benchmarks and the README's images.

Run as a module, it installs Chromium if none is found.
"""

import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlencode

from playwright.sync_api import Browser, Page, sync_playwright

ROOT = Path(__file__).parents[2]
STREAMLIT_COMMAND = (sys.executable, "-m", "streamlit", "run")
_OFFLINE_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
_SOFTWARE_WEBGL_FLAG = "--enable-unsafe-swiftshader"  # For `.figure()`, and for the benchmarks of release 0.1.0.
_HEADLESS_SHELL = "chromium-headless-shell"  # Debian's package and command name; this build has no windows or menus.
# Matches while no script is running and no frame sequence is being fetched.
NOT_RUNNING_SELECTOR = "[data-test-script-state=notRunning]:not(:has(.cv-live[data-loading]))"
TIMEOUT_MS = int(os.environ.get("CAUCHYVIZ_TEST_TIMEOUT_MS", 90_000))


def find_chromium() -> str | None:
    """Return the path of $CHROMIUM, a system Chromium or Playwright's Chromium, or None if there is none."""
    names = (os.environ.get("CHROMIUM", _HEADLESS_SHELL), "chromium", "chromium-browser", "google-chrome")
    if system_path := next(filter(None, map(shutil.which, names)), None):
        return system_path
    with sync_playwright() as playwright:
        bundled_path = playwright.chromium.executable_path
    return bundled_path if Path(bundled_path).exists() else None


def install_chromium() -> None:
    """Install Chromium with apt-get when running as root, and otherwise or on failure with Playwright."""
    if shutil.which("apt-get") and os.geteuid() == 0:
        subprocess.run(["apt-get", "update", "-qq"], check=False)
        environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
        for package in (_HEADLESS_SHELL, "chromium"):
            if not find_chromium():
                command = ["apt-get", "install", "-y", "-qq", "--no-install-recommends", package, "fonts-dejavu-core"]
                subprocess.run(command, check=False, env=environment)
    if not find_chromium():
        subprocess.run([sys.executable, "-m", "playwright", "install", "chromium"], check=True)


@contextmanager
def launch_chromium(*flags: str) -> Iterator[Browser]:
    """Yield a headless Chromium with the extra command-line `flags`. Raise `RuntimeError` if none is installed."""
    path = find_chromium()
    if path is None:
        raise RuntimeError("No Chromium was found: run `make browser`, or set CHROMIUM to its path.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=[*_OFFLINE_FLAGS, _SOFTWARE_WEBGL_FLAG, *flags])
        yield browser
        browser.close()


class Server:
    """The process and the URL of a running dashboard server."""

    def __init__(self, process: subprocess.Popen, port: int, base_path: str = "") -> None:
        self.process, self.port, self.base_path = process, port, base_path

    def build_url(self, page: str = "", **query: object) -> str:
        return f"http://localhost:{self.port}/{self.base_path}{page}" + (f"?{urlencode(query)}" if query else "")


@contextmanager
def serve(
    command: Sequence[str] = (*STREAMLIT_COMMAND, "dashboard.py"),
    directory: Path = ROOT,
    base_path: str = "",
    *,
    is_headless: bool = True,
    **environment: str,
) -> Iterator[Server]:
    """Run `command` in `directory` on a free port, wait for its health check, and yield the server.

    Raise `RuntimeError` if the process exits during startup.
    """
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    flags = ["--server.port", str(port), "--server.headless", str(is_headless).lower()]
    process = subprocess.Popen(
        [*command, *flags], cwd=directory, env=os.environ | environment, stdout=subprocess.DEVNULL
    )
    server, opener = Server(process, port, base_path), urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        for _ in range(600):
            try:
                opener.open(server.build_url("_stcore/health")).close()
                break
            except OSError:
                if process.poll() is not None:
                    raise RuntimeError(f"The server exited during startup with status {process.returncode}.") from None
                time.sleep(0.1)
        yield server
    finally:
        process.terminate()
        process.wait(30)


def wait_until_settled(page: Page) -> None:
    """Wait until `page` shows a plot, a table or an input error, and the script run and the fetches have finished."""
    page.wait_for_selector("[data-radius], [data-drawn], [data-testid=stAlert], table", timeout=TIMEOUT_MS)
    page.wait_for_selector(NOT_RUNNING_SELECTOR, timeout=TIMEOUT_MS)


def read_page_errors(page: Page) -> list[str]:
    """Return the texts of the uncaught exceptions and the internal errors that `page` shows."""
    return page.get_by_test_id("stException").or_(page.get_by_text("Internal error (")).all_inner_texts()


def hover_order_slider(page: Page) -> None:
    """Hover over the order slider, which triggers the computation of its frames, and wait for them."""
    page.get_by_test_id("order-slider").hover()
    page.wait_for_selector(".cv-orders[data-ready=true]", timeout=TIMEOUT_MS)


def locate_slider_point(page: Page, fraction: float, test_id: str = "radius-slider") -> tuple[float, float]:
    """Return the viewport coordinates of the thumb's center at `fraction` of the range of the slider `test_id`."""
    box = page.get_by_test_id(test_id).bounding_box()
    assert box
    thumb_width = 0.875 * box["height"]
    return box["x"] + thumb_width / 2 + fraction * (box["width"] - thumb_width), box["y"] + box["height"] / 2


if __name__ == "__main__" and not find_chromium():
    install_chromium()
