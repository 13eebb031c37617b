"""Presentation mode in the app and in the demo, and the rows above the Explorer's plots."""

from itertools import pairwise

import pytest
from playwright.sync_api import expect

from cauchyviz.live.page import render_demo_page
from cauchyviz.live.presentation import render_presentation_heading
from cauchyviz.live.specs import Spec
from cauchyviz.study.function_spec import FunctionSpec

from ..helpers.axe import check_accessibility
from ..helpers.harness import wait_until_settled
from ..helpers.layout import CLIPPED_TEXTS_JS, VISIBLE_CONTROLS_JS
from ..helpers.tabs import PROJECTOR_VIEWPORT, open_page, read_query

PRESENTED_PANELS_JS = """() => [...document.querySelectorAll(".cv-panel")].filter((node) => node.checkVisibility())
    .sort((a, b) => a.getBoundingClientRect().x - b.getBoundingClientRect().x).map((node) => node.dataset.testid)"""
MIN_FONT_SIZE_JS = """(nodes) => Math.min(...nodes.map((node) => parseFloat(getComputedStyle(node).fontSize)))"""
BOXES_JS = """(selectors) => selectors.map((selector) => document.querySelector(selector).getBoundingClientRect())"""


def wait_for_panels(page, *names):
    """Wait until the visible panels, from left to right, are exactly `names`."""
    expected = ",".join(f"{name}-plot" for name in names)
    page.wait_for_function(f"(expected) => ({PRESENTED_PANELS_JS})().join() === expected", arg=expected)


@pytest.fixture
def resize_page(page):
    """Yield a function that sets the viewport of `page`, which teardown restores."""

    def set_viewport(width, height):
        page.set_viewport_size({"width": width, "height": height})
        page.wait_for_timeout(300)

    yield set_viewport
    page.set_viewport_size(PROJECTOR_VIEWPORT)


def test_heading_names_the_parameters_the_order_and_a_nonzero_point():
    heading = render_presentation_heading(FunctionSpec("formula", "1/(a-z); a = 3", "1/2"), 7)
    assert all(latex in heading for latex in ("a = 3", "n = 7", r"z_0 = \frac{1}{2}"))
    assert "z_0" not in render_presentation_heading(FunctionSpec("formula", "exp(z)"), 7)


def test_heading_escapes_a_label():
    heading = render_presentation_heading(FunctionSpec("formula", "exp(z)", label="<b>growth"), 7)
    assert heading == "f = &lt;b&gt;growth, n = 7"


@pytest.mark.long
def test_presentation_follows_the_url_and_the_history(page, server):
    open_page(page, server, f="exp(z)", n=20, r=5, panels="condition,integrand,circle")
    page.get_by_test_id("present").click()
    wait_for_panels(page, "condition", "integrand")
    expect(page.get_by_test_id("presented-function")).to_contain_text("n = 20")
    assert set(page.evaluate(VISIBLE_CONTROLS_JS)) - {"View & save"} == {
        "End (Esc)",
        "Sweep the radius",
        "Radius r",
        "Radius, logarithmic",
        page.get_by_test_id("best-radius").text_content()[:60],
        "Left panel",
        "Right panel",
    }
    check_accessibility(page)

    page.get_by_label("Left panel").select_option("terms")  # It is not among `panels`.
    wait_for_panels(page, "terms", "integrand")
    page.wait_for_url("**present=1&pair=terms%2Cintegrand")
    page.reload()
    wait_for_panels(page, "terms", "integrand")
    expect(page.get_by_test_id("terms-plot")).to_have_attribute("data-radius", "5")

    page.keyboard.press("Escape")
    wait_for_panels(page, "condition", "integrand", "circle")
    wait_until_settled(page)
    assert "present" not in read_query(page)
    page.go_back()
    wait_for_panels(page, "terms", "integrand")
    page.go_back()
    wait_for_panels(page, "condition", "integrand")
    page.go_back()
    expect(page.get_by_test_id("present")).to_be_visible()


@pytest.mark.long
@pytest.mark.parametrize("query", [{"f": "-exp(z/1000)", "n": 100}, {"f": "-exp(z/99)", "n": 30, "z0": "2+i", "m": 9}])
def test_presentation_fills_the_window_with_large_text(page, server, resize_page, query):
    open_page(page, server, **query, panels="condition,integrand", present=1)
    page.wait_for_selector(".cv-presenting")
    for width, height in [(1024, 768), (1366, 768), (1920, 1080)]:
        resize_page(width, height)
        [box] = page.evaluate(BOXES_JS, ["[data-testid=integrand-plot]"])
        assert 0.97 * height < box["bottom"] <= height
        assert 0.97 * width < box["right"] <= width
        assert box["height"] > 0.4 * height
        assert page.locator(".cv-flat text").evaluate_all(MIN_FONT_SIZE_JS) >= width / 66
        assert page.locator("[data-field=computed]").evaluate_all(MIN_FONT_SIZE_JS) >= width / 45
        assert not page.evaluate(CLIPPED_TEXTS_JS)


@pytest.mark.long
def test_demo_presents_and_escape_first_undoes_typing(page, tmp_path):
    spec = Spec(FunctionSpec("formula", "exp(z)"), 8, (("condition", "circle"), ("subtraction",)))
    (tmp_path / "demo.html").write_text(render_demo_page(spec, 2.0), encoding="utf-8")
    page.goto((tmp_path / "demo.html").as_uri())
    page.get_by_test_id("present").click()
    wait_for_panels(page, "condition", "circle")
    expect(page.get_by_test_id("presented-function").locator(".katex")).to_be_visible()
    page.get_by_label("Right panel").select_option("subtraction")
    page.get_by_label("Right panel").press("ArrowRight")
    expect(page.get_by_test_id("radius-entry")).not_to_have_value("2")
    page.reload()
    wait_for_panels(page, "condition", "subtraction")

    page.get_by_test_id("radius-entry").fill("7")
    page.keyboard.press("Escape")
    expect(page.get_by_test_id("radius-entry")).to_have_value("2")
    expect(page.get_by_test_id("end-presentation")).to_be_visible()
    page.keyboard.press("Escape")
    expect(page.get_by_test_id("circle-plot")).to_be_visible()
    page.go_back()
    wait_for_panels(page, "condition", "subtraction")


@pytest.mark.long
@pytest.mark.parametrize("formula", ["1/(a-z); a = 2", "1/(a-z)/(b-z); a = 2; b = 3"])
def test_explorer_rows_are_evenly_spaced_and_more_does_not_wrap(page, server, resize_page, formula):
    resize_page(1280, 720)
    open_page(page, server, f=formula, n=10, shown="")
    rows = page.evaluate(BOXES_JS, [".st-key-controls", ".st-key-notes", ".cv-bar", ".cv-readout", ".cv-row"])
    assert [below["top"] - above["bottom"] for above, below in pairwise(rows)] == pytest.approx([8] * 4, abs=1)
    [more_button] = page.evaluate(BOXES_JS, [".st-key-toggle-more-open button"])
    assert more_button["height"] == pytest.approx(rows[0]["height"], abs=1)
    assert more_button["right"] <= rows[0]["right"] + 1


@pytest.mark.long
def test_tooltip_of_the_best_radius_leaves_the_slider_visible_on_a_phone(page, server, resize_page):
    resize_page(390, 844)
    open_page(page, server, f="exp(z)", n=8, panels="condition")
    page.get_by_test_id("best-radius").hover()
    tooltip, slider = page.evaluate(BOXES_JS, ["[data-testid=best-radius] [role=tooltip]", ".cv-coarse"])
    assert tooltip["top"] >= slider["bottom"]
    assert 0 <= tooltip["left"] < tooltip["right"] <= 390


@pytest.mark.long
def test_chart_title_clears_its_tick_labels_on_a_large_screen(page, server, resize_page):
    resize_page(1920, 1080)
    open_page(page, server, "optimal_radii", f="1/(1-z)", n=10)
    page.wait_for_selector("[data-testid=price-chart][data-drawn]")
    title, tick_labels = page.evaluate(
        BOXES_JS, ["[data-testid=price-chart] .ytitle", "[data-testid=price-chart] .yaxislayer-above"]
    )
    assert tick_labels["left"] - title["right"] >= 4
