"""The sliders for n, m and parameters while their frames load, and the page while they are held."""

import pytest
from playwright.sync_api import expect

from ..helpers.harness import locate_slider_point
from ..helpers.tabs import open_page

PHONE_VIEWPORT = {"width": 390, "height": 844}


@pytest.mark.parametrize(
    ("lesson", "step", "kind", "attribute"),
    [("too-few-nodes", 2, "nodes", "data-nodes"), ("drain", 1, "order", "data-order")],
)
@pytest.mark.long
def test_tap_before_frames_arrive_is_applied(page, server, send_touch, lesson, step, kind, attribute):
    page.set_viewport_size(PHONE_VIEWPORT)
    open_page(page, server, "lessons", lesson=lesson, step=step)
    slider, plot = page.get_by_test_id(f"{kind}-slider"), page.locator(f"[{attribute}]").first
    initial_value, blocked_routes = plot.get_attribute(attribute), []
    slider.scroll_into_view_if_needed()
    page.route("**/api/frames", lambda route: blocked_routes.append(route))
    send_touch("start", locate_slider_point(page, 0.3, f"{kind}-slider"))
    send_touch("end")
    expect(page.locator(".cv-live.cv-behind")).to_be_attached()
    page.wait_for_timeout(200)
    assert blocked_routes
    tapped_value = slider.get_attribute("aria-valuetext").split(" = ")[1]
    assert tapped_value != initial_value
    page.unroute("**/api/frames")  # This also continues the blocked requests.
    expect(plot).to_have_attribute(attribute, tapped_value)
    expect(page.locator(".cv-live > [aria-live]")).to_contain_text(f" = {tapped_value}, r = ")


@pytest.mark.long
def test_held_parameter_dims_radius_scale_and_does_not_shift_page(page, server, send_touch):
    page.set_viewport_size(PHONE_VIEWPORT)
    open_page(page, server, f="1/(1-z/a); a = 2", n=10, r=1.5)
    initial_top = page.locator(".cv-live").bounding_box()["y"]
    send_touch("start", locate_slider_point(page, 0.5, "parameter-slider"))
    for a in (3, 4):
        send_touch("move", locate_slider_point(page, (a + 0.4) / 4.8, "parameter-slider"))
        expect(page.locator(".cv-held")).to_contain_text(f"z = {a}")
        expect(page.locator(".cv-held .katex")).to_be_visible()
        assert page.locator(".cv-live").bounding_box()["y"] == pytest.approx(initial_top, abs=1)
        expect(page.locator(".cv-coarse")).to_have_css("opacity", "0.35")
    send_touch("end")
    expect(page.locator(".cv-coarse")).to_have_css("opacity", "1")
