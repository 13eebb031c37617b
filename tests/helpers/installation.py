"""Check the built wheel with the newest versions that its ranges admit: `python -m tests.helpers.installation PYTHON`.

The wheel goes into an empty environment outside the checkout. Chromium opens every page and an exported lesson, and a
script calls `explore`.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Page, expect

from cauchyviz.ui.state.declarations import PAGES

from . import harness

_EXPLORE_SCRIPT = "import numpy, cauchyviz; cauchyviz.explore(lambda z: numpy.exp(z) / (3 - z), 10).save('view.html')"


def install_wheel(python: str, directory: Path) -> Path:
    """Build the wheel, install it in a new environment in `directory`, and return that environment's `bin`."""
    subprocess.run([python, "-m", "venv", directory / "venv"], check=True)
    pip = [directory / "venv" / "bin" / "python", "-m", "pip"]
    subprocess.run([*pip, "wheel", "--quiet", "--no-deps", "--wheel-dir", directory, harness.ROOT], check=True)
    subprocess.run([*pip, "install", "--quiet", *directory.glob("*.whl")], check=True)
    subprocess.run([*pip, "freeze"], check=True)
    return directory / "venv" / "bin"


def enter_wrong_guess(page: Page) -> None:
    page.get_by_test_id("lesson-guess").fill("16")
    page.keyboard.press("Enter")
    expect(page.get_by_test_id("lesson-verdict")).to_have_attribute("data-verdict", "wrong")


def check_installation(bin_directory: Path, directory: Path) -> None:
    """Assert that every page, an exported lesson and a saved view of the installed package load without errors."""
    lesson = harness.ROOT / "cauchyviz" / "lessons" / "built-in" / "1-sixteen-digits.toml"
    subprocess.run([bin_directory / "cauchyviz", "export", "site", lesson], cwd=directory, check=True)
    subprocess.run([bin_directory / "python", "-c", _EXPLORE_SCRIPT], cwd=directory, check=True)
    with harness.serve([str(bin_directory / "cauchyviz")], directory) as server, harness.launch_chromium() as browser:
        lesson_urls = [server.build_url("lessons"), (directory / "site" / "sixteen-digits-1.html").as_uri()]
        urls = [server.build_url(page.path) for page in PAGES.values() if page.path != "lessons"]
        for url in [*urls, (directory / "view.html").as_uri(), *lesson_urls]:
            page, script_errors = browser.new_page(), []
            page.on("pageerror", lambda error, errors=script_errors: errors.append(error))
            page.goto(url)
            page.wait_for_selector("[data-radius], [data-drawn]", timeout=harness.TIMEOUT_MS)
            if url.startswith("http"):
                harness.wait_until_settled(page)
            if url in lesson_urls:
                enter_wrong_guess(page)
            assert page.get_by_test_id("stAlertContentError").all_inner_texts() == []
            assert harness.read_page_errors(page) == []
            assert script_errors == []
            print("passed:", url)
            page.close()


if __name__ == "__main__":
    os.environ.pop("PYTHONPATH", None)  # PYTHONPATH could make the checkout shadow the installed package.
    expect.set_options(timeout=harness.TIMEOUT_MS)
    with tempfile.TemporaryDirectory() as temporary_directory:
        check_installation(install_wheel(sys.argv[1], Path(temporary_directory)), Path(temporary_directory))
