"""In the offline demo, a typed radius stays while n is dragged, or else the page names the radius that it holds."""

import mpmath
import pytest
from playwright.sync_api import expect

from cauchyviz.live.page import render_demo_page
from cauchyviz.live.specs import Spec
from cauchyviz.study.function_spec import FunctionSpec

from ..helpers.harness import locate_slider_point
from ..helpers.tabs import locate_field


@pytest.mark.long
def test_demo_holds_typed_radius_or_names_the_nearest(page, tmp_path):
    spec = Spec(FunctionSpec("formula", "exp(z)"), 100, (("condition", "integrand"),), has_order_slider=True)
    (tmp_path / "demo.html").write_text(render_demo_page(spec, 120.0), encoding="utf-8")
    page.goto((tmp_path / "demo.html").as_uri())
    plot, notice = page.get_by_test_id("integrand-plot"), page.locator(".cv-remark")
    expect(plot).to_have_attribute("data-formula", "exp(z)")
    slider_box = page.get_by_test_id("order-slider").bounding_box()

    for typed_radius, held_radius in (("30", 30), ("80", 80), ("200", 200), ("120", 120), ("52", 50)):
        page.get_by_test_id("radius-entry").fill(typed_radius)
        page.get_by_test_id("radius-entry").press("Enter")
        expect(page.get_by_role("button", name=f"hold r = {held_radius}", exact=True)).to_be_visible()
        assert page.get_by_test_id("order-slider").bounding_box() == slider_box
        page.mouse.click(*locate_slider_point(page, 0.5, "order-slider"))
        expect(plot).not_to_have_attribute("data-order", "100")
        expect(plot).to_have_attribute("data-radius", str(held_radius))
        n = int(plot.get_attribute("data-order"))
        digits_lost = mpmath.log10(mpmath.factorial(n) * mpmath.besseli(0, held_radius) / mpmath.mpf(held_radius) ** n)
        expect(locate_field(page, "lost")).to_have_text(f"{float(digits_lost):.1f}")
        assert ("the nearest that it can hold is 50" in notice.inner_text()) == (typed_radius == "52")
