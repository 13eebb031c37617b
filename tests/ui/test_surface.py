"""The Explorer's 3-D surface in the dashboard. `tests/live/test_surface_view.py` checks its layout."""

import mpmath
import pytest
from playwright.sync_api import expect

from ..helpers.harness import locate_slider_point, wait_until_settled
from ..helpers.tabs import locate_field, open_page, read_query
from .test_explorer import TRACE_GEOMETRY_JS, check_panel_downloads, get_radius

CAMERA_EYE_JS = "cauchyviz.view.panelGrid.panels.get('landscape').getCamera().eye"


@pytest.fixture(autouse=True)
def _open_near_optimal_radius(page, server):
    open_page(page, server, f="exp(z)", n=100, r=100, z0=0)
    page.wait_for_selector("[data-testid=landscape-plot][data-radius='100'] [data-trace=ridge]")


def test_panels_and_readout_update_during_drag(page):
    for name in ("radius-slider", "readout", "condition-plot", "integrand-plot", "landscape-plot"):
        box = page.get_by_test_id(name).bounding_box()
        assert 0 < box["y"] < box["y"] + box["height"] <= 768
    expect(locate_field(page, "kappa")).to_have_text("1.002")
    page.wait_for_selector("[data-testid=landscape-plot][data-radius]")
    label, panel = page.get_by_text("10⁻¹⁰⁰").bounding_box(), page.get_by_test_id("landscape-plot").bounding_box()
    assert label["x"] + label["width"] <= panel["x"] + panel["width"]
    page.mouse.move(*locate_slider_point(page, 0.8))
    page.mouse.down()
    samples = []
    for fraction in (0.88, 0.76, 0.6, 0.02):
        page.mouse.move(*locate_slider_point(page, fraction), steps=3)
        r = get_radius(page)
        assert get_radius(page, "condition") == get_radius(page, "landscape") == r
        expected_lost = mpmath.log10(mpmath.factorial(100) * mpmath.besseli(0, r) / mpmath.mpf(r) ** 100)
        expect(locate_field(page, "lost")).to_have_text(f"{float(expected_lost):.1f}")
        samples.append(
            [
                r,
                *(
                    page.evaluate(TRACE_GEOMETRY_JS, pair)
                    for pair in (["condition", "cursor"], ["landscape", "ridge"], ["integrand", "real"])
                ),
            ]
        )
    assert read_query(page)["r"] == "100"  # The server has received no update yet.
    radii, cursors, circles, integrands = zip(*samples, strict=True)
    assert radii[0] > radii[1] > radii[2] > radii[3]
    assert cursors[0]["x"] > cursors[1]["x"] > cursors[2]["x"]
    assert circles[0]["length"] > circles[1]["length"] > circles[2]["length"]
    assert integrands[3]["length"] > 5 * integrands[1]["length"]
    assert locate_field(page, "computed").locator("del").count() == 1
    assert locate_field(page, "computed").locator("b").count() == 0

    readout_before = page.get_by_test_id("readout").inner_text()
    page.evaluate("""() => {
        window.shown = new Set();
        const panel = document.querySelector("[data-testid=integrand-plot]");
        new MutationObserver(() => shown.add(panel.dataset.radius)).observe(panel, { attributes: true });
    }""")
    page.mouse.up()
    page.wait_for_url(lambda _: float(read_query(page)["r"]) == radii[3])
    wait_until_settled(page)
    assert page.get_by_test_id("readout").inner_text() == readout_before
    assert {float(r) for r in page.evaluate("[...shown]")} <= {radii[3]}


@pytest.mark.long
def test_camera_persists_across_updates_until_double_click(page):
    initial_eye, box = page.evaluate(CAMERA_EYE_JS), page.get_by_test_id("landscape-plot").bounding_box()
    ridge = page.locator("[data-trace=ridge]").first
    initial_ridge_path = ridge.get_attribute("d")
    page.mouse.move(box["x"] + 200, box["y"] + 250)
    page.mouse.down()
    page.mouse.move(box["x"] + 280, box["y"] + 260)
    page.mouse.up()
    page.wait_for_timeout(500)
    rotated_eye = page.evaluate(CAMERA_EYE_JS)
    expect(ridge).not_to_have_attribute("d", initial_ridge_path)
    page.mouse.click(*locate_slider_point(page, 0.5))
    page.wait_for_url(lambda _: read_query(page)["r"] != "100")
    wait_until_settled(page)
    assert page.evaluate(CAMERA_EYE_JS) == rotated_eye != initial_eye

    # Changing m builds a new scene with the same surface.
    for m, is_auto in (("150", False), ("", True)):
        page.evaluate("(m) => cauchyviz.bridge.dispatchAction({ kind: 'set', values: { m } })", m)
        page.wait_for_function("(isAuto) => cauchyviz.view.frame?.isAuto === isAuto", arg=is_auto)
        wait_until_settled(page)
        page.wait_for_timeout(300)
        assert page.evaluate(CAMERA_EYE_JS) == rotated_eye

    page.get_by_test_id("landscape-plot").get_by_role("img").dblclick()
    assert page.evaluate(CAMERA_EYE_JS) == initial_eye


def test_arrow_keys_rotate_surface_without_changing_radius(page):
    ridge = page.locator("[data-trace=ridge]").first
    initial_ridge_path = ridge.get_attribute("d")
    page.get_by_test_id("landscape-plot").get_by_role("img").press("ArrowRight")
    expect(ridge).not_to_have_attribute("d", initial_ridge_path)
    assert get_radius(page) == 100
    page.get_by_test_id("landscape-plot").get_by_role("img").press("ArrowLeft")
    expect(ridge).to_have_attribute("d", initial_ridge_path)


@pytest.mark.long
def test_surface_downloads_in_each_format(page):
    check_panel_downloads(page, "landscape")
