"""On a wide screen, a lesson's text is a column beside the pictures, and no built-in step scrolls."""

import pytest
from playwright.sync_api import expect

from cauchyviz.lessons.lesson_registry import load_all_lessons

from ..helpers.tabs import IS_ACKNOWLEDGED_JS, open_page, read_query

LESSONS, _ = load_all_lessons()
#: Lists the elements that can be scrolled vertically, with their overflow in pixels.
SCROLLING_ELEMENTS_JS = """() => [...document.querySelectorAll("html, body *")]
    .filter((node) => node === document.documentElement || /auto|scroll/.test(getComputedStyle(node).overflowY))
    .filter((node) => node.scrollHeight > node.clientHeight + 1 && !node.closest("select"))
    .map((node) => `${node.className || node.localName}: ${node.scrollHeight - node.clientHeight}`)"""
#: Returns the number of characters in the first line of an element's first paragraph.
FIRST_LINE_LENGTH_JS = """(node) => {
    const text = node.querySelector("p").firstChild;
    const range = document.createRange();
    range.setStart(text, 0);
    for (let length = 1; length <= text.length; length++) {
        range.setEnd(text, length);
        if (range.getClientRects().length > 1) return length - 1;
    }
}"""
SENTENCE = "The sum has a large positive part and a large negative part, and only the small rest of them is left. "
LESSON_TEMPLATE = (
    'title = "Mine"\n[[steps]]\nf = "exp(z)"\nn = 8\nr = 2\npanels = ["condition"]\npredict = "{}"\nexplain = "{}"\n'
)


@pytest.mark.long
@pytest.mark.parametrize("lesson_name", LESSONS)
def test_no_built_in_step_scrolls_on_a_projector(page, server, lesson_name):
    """The layout does not depend on the frame sequences, so the test does not wait for them."""
    if "/lessons?" in page.url and read_query(page)["lesson"] != lesson_name:
        page.get_by_label("Lesson", exact=True).select_option(index=list(LESSONS).index(lesson_name))
    else:
        open_page(page, server, "lessons", lesson=lesson_name)
    errors = []
    for number in range(1, len(LESSONS[lesson_name].steps) + 1):
        for text_selector in (".cv-predict", ".cv-explain"):
            if (number, text_selector) != (1, ".cv-predict"):
                page.keyboard.press("PageDown")
            page.wait_for_function(IS_ACKNOWLEDGED_JS)
            page.wait_for_selector(text_selector)
            page.wait_for_selector(".cv-live:not(.cv-outdated-view) [data-radius]")
            page.evaluate("() => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve)))")
            errors += [f"{number} {text_selector}: {error}" for error in page.evaluate(SCROLLING_ELEMENTS_JS)]
            expect(page.locator(".cv-predict, .cv-question")).to_be_visible()
            assert (read_query(page)["lesson"], read_query(page)["step"]) == (lesson_name, str(number))
    assert not errors, "\n".join(errors)


@pytest.mark.long
def test_exported_text_is_a_column_and_scrolls_alone_if_too_long(page, tmp_path, run_export):
    (tmp_path / "1-mine.toml").write_text(LESSON_TEMPLATE.format(2 * SENTENCE, 40 * SENTENCE), encoding="utf-8")
    assert run_export(tmp_path / "site", tmp_path / "1-mine.toml")[0] == 0
    page.goto((tmp_path / "site" / "mine-1.html").as_uri())
    page.wait_for_selector("[data-radius]")
    text_box, panel_box = (page.locator(selector).bounding_box() for selector in (".cv-text", ".cv-panel"))
    assert text_box["x"] + text_box["width"] < panel_box["x"]
    assert 58 <= page.locator(".cv-predict").evaluate(FIRST_LINE_LENGTH_JS) <= 78
    assert not page.evaluate(SCROLLING_ELEMENTS_JS)

    page.get_by_role("button", name="Next").click()
    expect(page.locator(".cv-question")).to_be_in_viewport(ratio=1)
    [scrolling_element] = page.evaluate(SCROLLING_ELEMENTS_JS)
    assert "cv-text" in scrolling_element
