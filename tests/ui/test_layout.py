"""At every viewport size, a click on the center of a control hits it, and no text is clipped."""

import pytest

from ..helpers.layout import CLIPPED_TEXTS_JS, COVERED_CONTROLS_JS, OVERLAPPING_LABELS_JS
from ..helpers.tabs import PROJECTOR_VIEWPORT, open_page

VIEWPORT_SIZES = [(390, 844), (740, 360), (1024, 768), (1280, 800), (1366, 768), (1920, 1080)]


@pytest.mark.parametrize(
    ("page_name", "query"),
    [
        ("", {"f": "exp(z)", "n": 100, "r": 50}),
        ("", {"f": "gamma(z)", "z0": "2+i", "n": 12, "r": 1.3, "m": 20, "more": "open"}),
        pytest.param("", {"f": "1/gamma(z)", "n": 2006}, marks=pytest.mark.long),
        pytest.param("optimal_radii", {"f": "-lambertw(-z)", "n": 100}, marks=pytest.mark.long),
        pytest.param("saddle_points", {"f": "airyai(z)", "n": 31}, marks=pytest.mark.long),
        pytest.param("convergence", {"f": "1/(1-z)", "n": 10, "r": 0.8, "m": 30}, marks=pytest.mark.long),
        pytest.param("applications", {"section": "gamma", "order": 30}, marks=pytest.mark.long),
        pytest.param("applications", {"section": "gaps", "s": 2}, marks=pytest.mark.long),
        ("lessons", {"lesson": "differences", "step": 1}),
    ],
    ids=str,
)
def test_controls_are_uncovered_and_text_is_unclipped(page, server, page_name, query):
    open_page(page, server, page_name, **query)
    errors_by_width = {}
    for width, height in VIEWPORT_SIZES:
        page.set_viewport_size({"width": width, "height": height})
        page.wait_for_timeout(300)
        errors_by_width[width] = page.evaluate(CLIPPED_TEXTS_JS) + [
            f"covered: {control}" for control in page.evaluate(COVERED_CONTROLS_JS)
        ]
    page.set_viewport_size(PROJECTOR_VIEWPORT)
    page.get_by_test_id("stMain").evaluate("main => main.scrollTo(0, 0)")
    messages = [f"{width}: {error}" for width, errors in errors_by_width.items() for error in errors]
    assert not messages, "\n".join(messages)


@pytest.mark.parametrize(
    ("page_name", "query"),
    [("applications", {"section": "gamma"}), ("", {"f": "1/gamma(z)", "n": 2006}), ("", {"f": "atan(z)", "n": 1})],
    ids=str,
)
@pytest.mark.long
def test_kappa_labels_do_not_overlap(page, server, page_name, query):
    """The minimum of the κ curve of 1/Γ lies high, at the default label positions; that of atan is flat."""
    open_page(page, server, page_name, **query)
    panel = page.get_by_test_id("condition-plot")
    panel.scroll_into_view_if_needed()
    panel.locator(".cv-annotation", has_text="actual loss").wait_for()
    assert not panel.evaluate(OVERLAPPING_LABELS_JS)
