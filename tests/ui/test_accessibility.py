"""Accessibility: axe-core checks, screen reader announcements and keyboard navigation.

Pages that are not listed here are checked with axe-core in the other tests that open them.
"""

import re

import pytest
from playwright.sync_api import expect

from ..helpers.axe import check_accessibility
from ..helpers.harness import locate_slider_point
from ..helpers.tabs import open_page


@pytest.mark.parametrize(
    ("page_name", "query", "expected_text"),
    [
        ("", {"f": "1/(1-z/a); a = 2", "n": 10, "r": 1.5, "more": "open"}, "Past R"),
        ("optimal_radii", {"f": "z^3+1"}, "No order of this f has a best circle"),
        pytest.param("saddle_points", {"f": "cos(z)+z*sin(2z)", "n": 30}, "order ρ, estimated", marks=pytest.mark.long),
        pytest.param(
            "convergence", {"f": "1/(1-z)", "n": 20, "r": 0.8}, "nodes on the circle r = 0.8,", marks=pytest.mark.long
        ),
        pytest.param("applications", {"section": "gaps", "s": 2}, "1.046546933×10⁻⁴⁷", marks=pytest.mark.long),
        pytest.param(
            "applications",
            {"section": "subsequences", "size": 20, "length": 3},
            "162958355218089",
            marks=pytest.mark.long,
        ),
    ],
)
def test_page_shows_expected_text_and_passes_axe(page, server, page_name, query, expected_text):
    expect(open_page(page, server, page_name, **query)).to_contain_text(expected_text)
    expect(page.get_by_test_id("stAlert")).to_have_count(0)
    check_accessibility(page)


def test_live_region_announces_release_but_not_drag(page, server):
    open_page(page, server, f="exp(z)", n=100, r=100)
    live_region, plot_image = (
        page.locator("[aria-live=polite].cv-unseen"),
        page.get_by_test_id("condition-plot").get_by_role("img"),
    )
    expect(plot_image).to_have_accessible_name(re.compile("near the bottom of the valley"))
    page.mouse.move(*locate_slider_point(page, 0.7))
    page.mouse.down()
    page.mouse.move(*locate_slider_point(page, 0), steps=3)
    expect(plot_image).to_have_accessible_name(re.compile("left side of the valley, 1.18×10¹⁵⁸ times"))
    expect(page.get_by_test_id("integrand-plot").get_by_role("img")).to_have_accessible_name(
        re.compile("At r = 1 the integrand oscillates, and cancels by the factor κ = 1.182×10¹⁵⁸")
    )
    expect(live_region).to_be_empty()
    page.mouse.up()
    expect(live_region).to_contain_text("r = 1. Of 16 digits: 0 right, 16 lost to round-off. Too small")


FOCUSED_CONTROL_JS = """() => {
    const node = document.activeElement;
    const { outlineStyle } = getComputedStyle(node);
    const isFocusVisible = outlineStyle !== "none" && node.checkVisibility({ opacityProperty: true });
    return node.closest(".cv") && [node.ariaLabel ?? node.textContent, isFocusVisible];
}"""


@pytest.mark.long
def test_tab_key_reaches_every_control_with_visible_focus(page, server):
    open_page(page, server, f="1/(1-z/a); a = 2", n=10, r=1.5, m=30)
    page.get_by_label("Formula").focus()
    outline_by_control = {}
    for _ in range(36):
        page.keyboard.press("Tab")
        outline_by_control |= dict(filter(None, [page.evaluate(FOCUSED_CONTROL_JS)]))
        if page.evaluate("document.activeElement.matches('[data-testid=condition-plot] summary')"):
            page.keyboard.press("Enter")
    expected_controls = [
        "a",
        "Order, logarithmic",
        "ride r*",
        "Sweep the radius",
        "Radius r",
        "fine",
        "View & save",
        "SVG",
        "Fill the window",
        "Zoom",
    ]
    assert set(expected_controls) <= outline_by_control.keys()
    assert all(outline_by_control.values())
