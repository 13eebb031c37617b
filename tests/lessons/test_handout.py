"""The handout that a page of an exported lesson prints."""

import base64
import gzip
import json

import pytest
from playwright.sync_api import expect

from cauchyviz.lessons.site import export_site

LESSON = """title = "A <b>bold</b> title"
[[steps]]
f = "exp(z)"
n = 8
r = 2
panels = ["condition"]
predict = "Which circle is better?"
choices = [{ text = "A smaller one", reply = "No." }, { text = "A larger one", right = true, reply = "Yes." }]
explain = "The best one is near $r = n$."
then = { r = 8 }

[[steps]]
f = "1/(1-z)"
n = 3
r = 0.5
panels = ["integrand", "landscape"]
predict = "Where is the pole?"
explain = "It is at 1."
"""
# This listener precedes the page's own, which removes the handout.
CAPTURE_HANDOUT_JS = """addEventListener("afterprint", () => {
    window.printedHtml = document.querySelector(".cv-handout")?.outerHTML;
})"""


@pytest.fixture(scope="module")
def site_directory(tmp_path_factory):
    directory = tmp_path_factory.mktemp("handout")
    (directory / "mine.toml").write_text(LESSON, encoding="utf-8")
    assert export_site(directory / "site", [directory / "mine.toml"]) == (True, [])
    return directory / "site"


@pytest.mark.long
def test_handout_has_pictures_of_questions_and_explanations(site_directory):
    packed = (site_directory / "mine-handout.js").read_text(encoding="utf-8").split('"')[1]
    steps = json.loads(gzip.decompress(base64.b64decode(packed)))["steps"]
    assert [[picture["frame"]["r"] for picture in step["pictures"]] for step in steps] == [[2, 8], [0.5]]


@pytest.mark.long
def test_print_has_all_steps_on_white_without_controls(browser, site_directory):
    page = browser.new_page(color_scheme="dark")
    page.add_init_script(CAPTURE_HANDOUT_JS)
    page.goto((site_directory / "mine-2.html").as_uri())
    page.evaluate("() => { window.print = () => { window.isPrinting = true; }; }")
    page.get_by_role("button", name="Print").click()
    page.wait_for_function("window.isPrinting")
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    expect(page.locator(".cv-handout")).to_have_count(0)

    # The browser's own command gives the page one task to lay out the handout.
    page.pdf()
    page.evaluate("document.body.insertAdjacentHTML('afterbegin', printedHtml)")
    page.emulate_media(media="print")
    text = page.locator("body").inner_text()
    for expected_text in ("A <b>bold</b> title", "Which circle", "A larger one", "Answer: (b)", "It is at 1."):
        assert text.count(expected_text) == 1
    panels = page.locator(".cv-panel:visible")
    assert panels.evaluate_all("(panels) => panels.map(({ dataset }) => dataset.radius)") == ["2", "8", "0.5", "0.5"]
    expect(page.locator(":is(button, input, summary, a):not(.cv-legend *):visible")).to_have_count(0)
    expect(page.locator(".cv-handout")).to_have_css("color", "rgb(20, 23, 28)")
    expect(page.locator("body")).to_have_css("background-color", "rgb(255, 255, 255)")
    page.close()
