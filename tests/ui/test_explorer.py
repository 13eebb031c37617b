"""The Explorer page in Chromium: real pointer and keyboard input, checked against the plots and the readout."""

import csv
import io
import re
import subprocess
import sys

import mpmath
import numpy as np
import pytest
from playwright.sync_api import expect

from ..helpers.harness import ROOT, hover_order_slider, locate_slider_point, wait_until_settled
from ..helpers.layout import DATA_TO_PIXEL_JS, VISIBLE_CONTROLS_JS
from ..helpers.tabs import locate_field, locate_menu_button, open_page, read_query

TRACE_GEOMETRY_JS = """([panel, trace]) => {
    const paths = [...document.querySelectorAll(`[data-testid=${panel}-plot] [data-trace=${trace}]`)];
    const length = paths.reduce((sum, path) => sum + path.getTotalLength(), 0) / 10;
    return { x: paths[0].getBoundingClientRect().x, length };
}"""


def get_radius(page, panel_name="integrand"):
    page.evaluate("new Promise(requestAnimationFrame)")
    return float(page.get_by_test_id(f"{panel_name}-plot").get_attribute("data-radius"))


def submit_field(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.get_by_label(label, exact=True).press("Enter")


def test_radius_responds_to_input_buttons_keys_and_fine_slider(page, server):
    open_page(page, server, f="z/(exp(z)-1)", n=100)
    submit_field(page, "Radius r", "0,99*2pi")
    expect(locate_field(page, "kappa")).to_have_text("7.236")
    expect(locate_field(page, "accurate")).to_have_text("−2.838224957069371×10⁷⁸")
    wait_until_settled(page)
    page.get_by_role("button", name="More").click()
    page.get_by_role("button", name="fine").click()
    page.wait_for_function("cauchyviz.view.sequences.getFrames(cauchyviz.view.radiusControls.fineSlider.id).length")
    assert page.get_by_test_id("fine-slider").evaluate("slider => slider.value / slider.max") == 0.5
    page.mouse.click(*locate_slider_point(page, 0.1, "fine-slider"))
    assert 0.95 * 6.22 < get_radius(page) < 6.22
    page.get_by_role("button", name="r◇").click()
    assert get_radius(page) == pytest.approx(6.2204, abs=1e-4)
    page.get_by_role("button", name="r* =").click()
    optimal_radius = get_radius(page)
    page.keyboard.press("ArrowLeft")
    assert 0.99 * optimal_radius < get_radius(page) < optimal_radius
    page.get_by_test_id("radius-slider").press("End")
    assert optimal_radius <= get_radius(page) < 2 * mpmath.pi
    submit_field(page, "Radius r", "7")
    expect(page.locator(".cv-error")).to_contain_text("beyond R")
    expect(page.get_by_label("Radius r", exact=True)).to_have_value("7")


@pytest.mark.long
def test_last_of_rapid_radius_changes_is_applied(page, server):
    open_page(page, server, n=5)
    for r in range(1, 13):
        submit_field(page, "Radius r", str(r))
        page.wait_for_timeout(7 * r)
    page.wait_for_selector("[data-testid=integrand-plot][data-radius='12']")
    page.wait_for_url(lambda _: read_query(page).get("r") == "12")
    wait_until_settled(page)
    # A change must also apply if it coincides with a request for the order slider's frames.
    page.evaluate("""() => {
        document.querySelector(".cv-orders").dispatchEvent(new Event("pointerenter"));
        const entry = document.querySelector("[data-testid=radius-entry]");
        entry.value = "13";
        entry.dispatchEvent(new Event("change"));
    }""")
    page.wait_for_selector("[data-testid=integrand-plot][data-radius='13']")


@pytest.mark.long
def test_formula_field_and_catalog_set_function(page, server):
    open_page(page, server, n=100)
    submit_field(page, "Formula", "tan(z)+sec(z)")
    expect(page.locator(".st-key-notes")).to_contain_text("pole at z = 1.5708")
    submit_field(page, "Order n", "5e2")
    expect(locate_field(page, "accurate")).to_contain_text(mpmath.nstr(abs(mpmath.eulernum(500)), 20)[:15])
    assert 1.56 < get_radius(page) < mpmath.pi / 2
    page.get_by_role("combobox").click()
    page.get_by_role("option", name="sin z").click()
    expect(locate_field(page, "kappa")).to_have_text("∞")
    expect(locate_field(page, "accurate")).to_have_text("0")
    assert read_query(page)["f"] == "sin(z)"
    assert page.evaluate(TRACE_GEOMETRY_JS, ["integrand", "real"])["length"] > 300


INVALID_INPUTS = [
    ("Formula", "sinn(z)", "nearest known one is sin"),
    ("Formula", "<img src=x> **z**", "not a formula"),
    ("Order n", "100001", "100,000"),
    ("Point z0", "1+", "stops short"),
    ("Also orders", "2.5", "whole number"),
]


def test_invalid_input_shows_error_and_stays_in_field(page, server):
    open_page(page, server, n=3, r=2)
    page.get_by_role("button", name="More").click()
    page.get_by_label("Also orders").wait_for()
    for label, text, expected_text in INVALID_INPUTS:
        initial_radius = get_radius(page)
        submit_field(page, label, text)
        expect(page.get_by_test_id("stAlert")).to_contain_text(expected_text)
        wait_until_settled(page)
        assert get_radius(page) == initial_radius
        expect(page.locator(".cv-live")).to_have_css("opacity", "1" if label == "Also orders" else "0.35")
        expect(page.get_by_label(label, exact=True)).to_have_value(text)
        submit_field(page, label, "z" if label == "Formula" else "1")
        expect(page.get_by_test_id("stAlert")).to_have_count(0)
        page.wait_for_selector("[data-testid=integrand-plot][data-radius]")
        wait_until_settled(page)


def download_file(page, button):
    with page.expect_download() as download:
        button.click()
    return download.value.path()


def check_panel_downloads(page, panel_name):
    for file_format, expected_prefix in (("SVG", b"<svg"), ("PNG", b"\x89PNG"), ("CSV", "\ufeffseries".encode())):
        content = download_file(page, locate_menu_button(page, panel_name, file_format)).read_bytes()
        assert content.startswith(expected_prefix)
        assert len(content) > 10_000


def check_offline_demo(page, demo_path):
    assert demo_path.stat().st_size < 7e6
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(demo_path.as_uri())
    page.wait_for_selector("[data-testid=landscape-plot][data-radius='50']")
    page.mouse.move(*locate_slider_point(page, 0.7))
    page.mouse.down()
    page.mouse.move(*locate_slider_point(page, 0), steps=3)
    expect(locate_field(page, "kappa")).to_have_text("1.182×10¹⁵⁸")
    page.get_by_role("button", name="single").dispatch_event("click")
    expect(locate_field(page, "computed").locator("del")).to_have_text(re.compile(r"^\d\.\d{8}$"))
    page.mouse.up()
    page.mouse.click(*locate_slider_point(page, 0.5, "order-slider"))
    page.wait_for_selector("[data-testid=integrand-plot][data-radius='1'][data-order^='3']")
    expect(page.get_by_role("button", name="hold r = 1", exact=True)).to_have_attribute("aria-pressed", "true")
    n = page.get_by_test_id("integrand-plot").get_attribute("data-order")
    page.get_by_role("button", name="double").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text(f"n = {n},")
    assert f"n = {n}," in download_file(page, locate_menu_button(page, "integrand", "SVG")).read_text(encoding="utf-8")
    page.mouse.click(*locate_slider_point(page, 0.1))
    expect(page.locator(".cv-remark")).to_contain_text("n is back at 100")
    expect(page.get_by_role("heading", level=1)).to_contain_text("n = 100,")
    page.get_by_role("button", name="Sweep the radius").click()
    page.wait_for_function("document.querySelector('[data-testid=integrand-plot]').dataset.radius > 2")
    # Stop the sweep, which would otherwise continue in the reused tab.
    page.get_by_role("button", name="Sweep the radius").click()
    assert not [url for url in requests[requests.index(demo_path.as_uri()) :] if url.startswith("http")]


@pytest.mark.long
def test_downloads_and_code_snippet_match_view(page, server, file_tab, tmp_path):
    open_page(page, server, f="-exp(z)", n=100, r=50, z0="1/3")
    check_panel_downloads(page, "integrand")
    page.get_by_role("button", name="Take away").click()
    csv_text = download_file(page, page.get_by_role("button", name="as CSV")).read_text(encoding="utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(csv_text)))
    assert {row["function"] for row in rows} == {"f = -exp(z)"}
    assert (rows[0]["r"], float(rows[0]["log10_kappa"])) == ("1.0", pytest.approx(158.07246, abs=1e-5))

    program = page.get_by_test_id("stCode").first.inner_text()
    expect(page.get_by_test_id("stCode").last).to_contain_text("[[steps]]\nf = '-exp(z)'")
    computed, accurate, lost = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).split()
    displayed_values = [
        locate_field(page, name).inner_text().replace("−", "-") for name in ("computed", "accurate", "lost")
    ]
    assert [float(computed), float(accurate), round(float(lost), 1)] == list(map(float, displayed_values))

    demo_path = tmp_path / "demo.html"
    demo_path.write_bytes(download_file(page, page.get_by_role("button", name="Download this demo")).read_bytes())
    page.keyboard.press("Escape")
    check_offline_demo(file_tab, demo_path)


def test_page_fits_phone_and_slider_accepts_touch(page, server, send_touch):
    page.goto("about:blank")  # An option left open by an earlier test would take a row of the screen.
    page.set_viewport_size({"width": 390, "height": 844})
    for page_name, panel in (("lessons", "subtraction"), ("convergence", "nodes"), ("", "condition")):
        open_page(page, server, page_name, r=100)
        box = page.get_by_test_id(f"{panel}-plot").bounding_box()
        assert page.get_by_test_id("radius-slider").bounding_box()["y"] < box["y"] < box["y"] + box["height"] <= 844
    assert page.evaluate(
        "[...document.querySelectorAll('.cv-bar > *, .cv-readout dd, "
        ".cv-panel')].every(n => n.getBoundingClientRect().right <= 390)"
    )
    send_touch("start", locate_slider_point(page, 0.2))
    send_touch("end")
    page.wait_for_url(lambda _: float(read_query(page)["r"]) < 10)
    assert "κ =" in page.get_by_test_id("radius-slider").get_attribute("aria-valuetext")


def test_default_view_shows_cancellation_and_explains_symbols(page, server):
    open_page(page, server)
    assert (
        locate_field(page, "computed").locator("b").count()
        == locate_field(page, "computed").locator("del").count()
        == 1
    )
    assert page.locator("[data-testid=landscape-plot][data-radius] canvas").bounding_box()["height"] >= 380
    for name, min_height in (("condition", 380), ("integrand", 380)):
        plot_area = page.locator(f"[data-testid={name}-plot][data-radius] .cv-plot-area")
        y_axis_fraction = 0.938 if name == "integrand" else 1  # The strip of the whole circle takes the rest.
        assert y_axis_fraction * plot_area.bounding_box()["height"] >= min_height
    for hidden_element in (
        page.get_by_label("Point z0"),
        page.get_by_test_id("fine-slider"),
        page.get_by_text("Arithmetic", exact=True),
    ):
        expect(hidden_element).to_be_hidden()
    expect(page.locator(".st-key-heading")).to_contain_text("cauchyviz")
    for hidden_element in (locate_field(page, "aliasing"), page.get_by_text("ride r*")):
        expect(hidden_element).to_be_hidden()
    assert len(page.evaluate(VISIBLE_CONTROLS_JS)) <= 20
    digit_bar = page.get_by_test_id("digit-bar")
    assert 10**-7.5 < abs(float(locate_field(page, "computed").inner_text()) - 1) < 10**-6.5
    assert [digit_bar.get_attribute(f"data-{cause}") for cause in ("right", "roundoff", "aliasing")] == ["7", "9", "0"]
    assert (digit_bar.locator("span").count(), digit_bar.locator(".cv-right").count()) == (16, 7)
    page.locator(".cv-term", has_text="condition number").focus()
    expect(page.get_by_role("tooltip").filter(visible=True)).to_contain_text("take six digits")
    page.get_by_test_id("best-radius").hover()
    expect(page.get_by_text("the radius with the smallest κ")).to_be_visible()
    expect(page.get_by_test_id("task")).to_contain_text("The 100th derivative of f at 0")
    page.get_by_role("link", name="first lesson").click()
    expect(page.locator(".cv-predict")).to_contain_text("sixteen digits")
    assert read_query(page)["lesson"] == "sixteen-digits"


@pytest.mark.long
def test_order_drag_keeps_radius_fixed_or_tracks_optimum(page, server):
    open_page(page, server, f="exp(z)", n=10, r=10)
    for mode in ("hold r", "ride r*"):
        if mode == "ride r*":  # The mode buttons appear only after n has been moved.
            page.get_by_role("button", name=mode).click()
        hover_order_slider(page)
        initial_order = read_query(page)["n"]
        page.mouse.move(*locate_slider_point(page, 0.4, "order-slider"))
        page.mouse.down()
        for fraction in (0.5, 0.6, 0.7 if mode == "hold r" else 0.8):
            page.mouse.move(*locate_slider_point(page, fraction, "order-slider"), steps=2)
            r, n = get_radius(page), int(page.get_by_test_id("integrand-plot").get_attribute("data-order"))
            assert n == pytest.approx(1000**fraction, rel=0.1)
            assert r == (10 if mode == "hold r" else pytest.approx(n + 0.5, rel=0.01))
            expected_lost = mpmath.log10(mpmath.factorial(n) * mpmath.besseli(0, r) / mpmath.mpf(r) ** n)
            expect(locate_field(page, "lost")).to_have_text(f"{float(expected_lost):.1f}")
            page.wait_for_selector(f"[data-testid=condition-plot][data-order='{n}']")
            expect(page.get_by_test_id("task")).to_contain_text(re.compile(f"The {n}.. derivative"))
        assert read_query(page)["n"] == initial_order
        page.mouse.up()
        page.wait_for_selector(f"[data-testid=landscape-plot][data-order='{n}']")
        assert (read_query(page)["n"], read_query(page).get("r")) == (str(n), "10" if mode == "hold r" else None)


@pytest.mark.long
def test_panels_support_dragging_and_maximizing(page, server):
    open_page(page, server, f="exp(z)", n=100, r=100)
    locate_menu_button(page, "landscape", "Flat").click()
    page.wait_for_selector("[data-testid=landscape-plot] [data-grab=circle]")
    for name, start, end, r in (("condition", (100, 5), (60, 5), 60), ("landscape", (60, 0), (90, 120), 150)):
        page.mouse.move(*page.evaluate(DATA_TO_PIXEL_JS, [name, *start]))
        page.mouse.down()
        page.mouse.move(*page.evaluate(DATA_TO_PIXEL_JS, [name, *end]), steps=4)
        dragged_radius = get_radius(page)
        assert dragged_radius == pytest.approx(r, rel=0.03)
        page.mouse.up()
        page.wait_for_url(lambda _, dragged_radius=dragged_radius: float(read_query(page)["r"]) == dragged_radius)
    locate_menu_button(page, "landscape", "3-D").click()
    locate_menu_button(page, "integrand", "Fill the window").click()
    assert page.get_by_test_id("integrand-plot").bounding_box()["width"] > 1300
    expect(page.get_by_test_id("condition-plot")).to_be_hidden()
    page.mouse.click(*locate_slider_point(page, 0))
    expect(locate_field(page, "kappa")).to_have_text("1.182×10¹⁵⁸")
    page.keyboard.press("Escape")
    expect(page.get_by_test_id("condition-plot")).to_be_visible()


def test_cached_frame_is_redrawn_after_resize(page, server):
    open_page(page, server, f="exp(z)", n=100, r=100)
    page.keyboard.press("ArrowLeft")
    r = get_radius(page)
    page.keyboard.press("ArrowRight")
    locate_menu_button(page, "condition", "Fill the window").click()
    page.wait_for_function("document.querySelector('[data-testid=condition-plot] .cv-flat > svg').clientWidth > 1000")
    page.keyboard.press("ArrowLeft")
    assert get_radius(page, "condition") == r
    expected_x, _ = page.evaluate(DATA_TO_PIXEL_JS, ["condition", r, 0])
    assert page.evaluate(TRACE_GEOMETRY_JS, ["condition", "cursor"])["x"] == pytest.approx(expected_x, abs=1)


@pytest.mark.long
def test_touch_drags_phase_portrait_circle_and_parameter(page, server, send_touch):
    open_page(page, server, "saddle_points", f="exp(z)", n=20, r=20)
    page.wait_for_selector("[data-testid=phase-plot] [data-grab=circle]")
    for event_type, y in (("start", 20), ("move", 15), ("move", 10)):
        send_touch(event_type, page.evaluate(DATA_TO_PIXEL_JS, ["phase", 0, y]))
    send_touch("end")
    page.wait_for_url(lambda _: float(read_query(page)["r"]) == pytest.approx(10, rel=0.05))
    open_page(page, server, f="1/(1-z/a); a = 2", n=10, r=1.5)
    for event_type, fraction in (("start", 0.5), ("move", 0.7), ("move", 0.875)):
        send_touch(event_type, locate_slider_point(page, fraction, "parameter-slider"))
    expect(page.get_by_test_id("integrand-plot")).to_have_attribute("data-parameters", "a=3.8")
    send_touch("end")
    page.wait_for_url(lambda _: read_query(page)["f"].endswith("a = 3.8"))


@pytest.mark.long
def test_arithmetic_and_past_mode_are_stored_in_url(page, server):
    open_page(page, server, f="(1-z)^(11/2)", n=100, r=0.99, bits=24)
    kappa = locate_field(page, "kappa").inner_text()
    expect(locate_field(page, "right")).to_have_text("0")
    page.get_by_role("radio", name="double").click()
    expect(locate_field(page, "right")).not_to_have_text("0")
    expect(locate_field(page, "kappa")).to_have_text(kappa)
    expect(page.get_by_role("radio", name="double")).to_be_checked()
    expect(page.get_by_role("radio", name="notched")).to_have_count(0)
    page.get_by_role("button", name="More").click()
    page.get_by_role("radio", name="notched").click()
    expect(page.get_by_test_id("condition-plot")).to_contain_text("notched")
    wait_until_settled(page)
    page.mouse.move(*locate_slider_point(page, 0.8))
    page.mouse.down()
    page.mouse.move(*locate_slider_point(page, 1), steps=3)
    expect(locate_field(page, "kappa")).to_contain_text("1.4")
    page.mouse.up()
    page.wait_for_url(lambda _: float(read_query(page)["r"]) > 1)
    assert read_query(page)["past"] == "notched"
    assert "bits" not in read_query(page)
    page.get_by_role("radio", name="off").click()
    page.wait_for_selector("[data-testid=integrand-plot][data-radius^='0.9']")
    page.wait_for_url(lambda _: read_query(page).keys() == {"f", "n", "z0"})


@pytest.mark.long
def test_unset_parameters_are_offered_sliders(page, server):
    open_page(page, server, f="b*exp(a*z)", n=3)
    add_sliders_button = page.get_by_role("button", name="Add sliders for b and a")
    add_sliders_button.wait_for()
    expect(page.get_by_test_id("stAlert")).to_have_count(0)
    add_sliders_button.click()
    expect(locate_field(page, "accurate")).to_have_text("1.000000000000000")
    page.get_by_role("slider", name="a", exact=True).press("ArrowRight")
    page.wait_for_url(lambda _: read_query(page)["f"] == "b*exp(a*z); b = 1; a = 1.1")
    expect(locate_field(page, "accurate")).to_have_text("1.331000000000000")


@pytest.mark.long
def test_click_overrides_spreadsheet_convention(page, server):
    open_page(page, server, f="=EXP(-A1^2)", n=2)
    expect(locate_field(page, "accurate")).to_have_text("2.000000000000000")
    page.get_by_role("button", name="f(A1) = exp(-A1^2)").click(delay=100)
    expect(locate_field(page, "accurate")).to_have_text("−2.000000000000000")
    expect(page.get_by_text("By the rules of spreadsheets")).to_have_count(0)


@pytest.mark.long
def test_parameter_drag_moves_pole_through_circle(page, server):
    open_page(page, server, f="1/(1-z/a); a = 2", n=10, r=1.5)
    panel, slider = page.get_by_test_id("integrand-plot"), page.get_by_test_id("parameter-slider")
    expect(panel).to_have_attribute("data-parameters", "a=2")
    expect(page.locator(".cv-parameter")).to_have_attribute("data-ready", "false")
    page.mouse.move(*locate_slider_point(page, 0.5, "parameter-slider"))
    page.mouse.down()
    for a, expected_text in ((4, "Too small"), (0, "zero"), (1.2, "With a pole inside")):
        page.mouse.move(*locate_slider_point(page, (a + 0.4) / 4.8, "parameter-slider"), steps=2)
        expect(panel).to_have_attribute("data-parameters", f"a={a}")
        expect(locate_field(page, "sentence")).to_contain_text(expected_text)
        assert get_radius(page) == 1.5
        assert read_query(page)["f"].endswith("a = 2")
    expect(locate_field(page, "accurate")).to_contain_text(f"{3628800 / 1.2**10 / 1e5:.12f}"[:12])
    slider_position = slider.input_value()
    page.mouse.up()
    page.wait_for_selector("[data-testid=landscape-plot][data-parameters='a=1.2'][data-radius='1.5']")
    assert (read_query(page)["f"], read_query(page)["past"]) == ("1/(1-z/a); a = 1.2", "circle")
    assert float(slider.input_value()) == pytest.approx(float(slider_position), abs=0.02)
    page.get_by_role("button", name="ride r*").click()
    for _ in range(4):
        slider.press("ArrowRight")
        page.wait_for_timeout(320)  # The pause makes each key press a release, with new scenes arriving in between.
    page.wait_for_selector("[data-testid=landscape-plot][data-parameters='a=2']")
    assert 1.9 < get_radius(page) < 2


AXIS_TICKS_JS = """(name) => [...document.querySelectorAll(`[data-testid=${name}-plot] .cv-axis [class='']`)].map(
    (tick) => [Number(tick.textContent.replace("−", "-")), Number(tick.getAttribute("x"))])"""


@pytest.mark.long
def test_integrand_ticks_are_accurate_during_drag(page, server):
    """For eᶻ the envelope is exp(r(cos θ − 1)), so it has half its height at a known angle."""
    open_page(page, server, f="exp(z)", n=1000)
    half_height_js = """() => {
        const path = document.querySelector("[data-testid=integrand-plot] [data-trace=envelope]");
        const [box, length] = [path.getBBox(), path.getTotalLength()];
        const points = Array.from({ length: 2000 }, (_, j) => path.getPointAtLength((length * j) / 2000));
        return points.find(({ y }) => y < box.y + box.height / 2).x / 10;
    }"""
    page.mouse.move(*locate_slider_point(page, 0.7))
    page.mouse.down()
    for fraction in (0.6, 0.4):
        page.mouse.move(*locate_slider_point(page, fraction), steps=2)
        r, angles, pixels = get_radius(page), *zip(*page.evaluate(AXIS_TICKS_JS, "integrand"), strict=True)
        slope, intercept = np.polyfit(pixels, angles, 1)
        assert slope * page.evaluate(half_height_js) + intercept == pytest.approx(
            -np.arccos(1 - np.log(2) / r), rel=0.03
        )
    page.mouse.up()
    locate_menu_button(page, "integrand", "Whole circle").click()
    expect(page.get_by_test_id("integrand-plot").locator(".cv-x-tick").first).to_have_text("−π")


@pytest.mark.long
def test_kappa_plot_uses_slider_scale_near_pole(page, server):
    open_page(page, server, f="1/(1-z)", n=100, r=0.9)
    page.mouse.move(*page.evaluate(DATA_TO_PIXEL_JS, ["condition", 0.6, 5]))
    page.mouse.down()
    page.mouse.move(*page.evaluate(DATA_TO_PIXEL_JS, ["condition", 0.8, 5]), steps=3)
    get_radius(page)
    page.mouse.up()
    assert float(page.get_by_test_id("radius-slider").input_value()) == pytest.approx(0.8, abs=0.01)
    rows = csv.reader(
        io.StringIO(download_file(page, locate_menu_button(page, "condition", "CSV")).read_text("utf-8-sig"))
    )
    assert next(float(row[1]) for row in rows if row[0] == "present r") == pytest.approx(get_radius(page), rel=1e-4)


HAS_RADIUS_CHANGED_JS = "(r) => Number(document.querySelector('[data-testid=integrand-plot]').dataset.radius) !== r"


@pytest.mark.long
def test_arrow_keys_add_one_history_entry_and_back_resets_radius(page, server):
    open_page(page, server, f="exp(z)", n=10, z0=0)
    page.devtools.send("Page.resetNavigationHistory")  # The history holds at most 50 entries.
    initial_radius, history_length = get_radius(page), page.evaluate("history.length")
    for _ in range(3):
        previous_radius = get_radius(page)
        page.keyboard.press("ArrowLeft")
        # The first key press requests the frames between the initial coarse steps.
        page.wait_for_function(HAS_RADIUS_CHANGED_JS, arg=previous_radius)
        r = get_radius(page)
        page.wait_for_url(lambda _, r=r: float(read_query(page).get("r", 0)) == r)
    assert page.evaluate("history.length") == history_length + 1
    page.reload()
    wait_until_settled(page)
    assert get_radius(page) == r
    page.go_back()
    page.wait_for_selector(f"[data-testid=integrand-plot][data-radius='{initial_radius}']")
    wait_until_settled(page)
    assert "r" not in read_query(page)


@pytest.mark.long
def test_offscreen_panels_update_after_scrolling(page, server):
    open_page(page, server, f="airyai(z)", n=31, also=10)
    expect(page.get_by_test_id("condition-plot")).to_contain_text("n = 10")
    page.wait_for_selector("[data-testid=landscape-plot][data-order='31'] canvas")
    page.get_by_test_id("terms-plot").scroll_into_view_if_needed()
    page.wait_for_selector("[data-testid=walk-plot][data-radius]")
    page.mouse.click(*locate_slider_point(page, 0.7))
    assert (
        get_radius(page, "walk")
        == get_radius(page, "terms")
        == pytest.approx(float(page.get_by_label("Radius r", exact=True).input_value()))
    )


@pytest.mark.long
def test_small_viewport_fits_slider_readout_and_plot(page, server):
    page.set_viewport_size({"width": 911, "height": 512})
    open_page(page, server, f="exp(z)", n=10, versus="1/(1-z)")
    expect(page.get_by_test_id("condition-plot").locator(".cv-legend button").first).to_have_text("exp(z)")
    for name in ("radius-slider", "readout", "condition-plot"):
        box = page.get_by_test_id(name).bounding_box()
        assert box["y"] + box["height"] <= 512


@pytest.mark.long
def test_touch_scroll_over_plot_keeps_radius(page, server, send_touch):
    page.set_viewport_size({"width": 390, "height": 844})
    open_page(page, server, f="exp(z)", n=100, r=100)
    box = page.get_by_test_id("condition-plot").bounding_box()
    x, y = box["x"] + 0.3 * box["width"], box["y"] + 0.6 * box["height"]
    send_touch("start", (x, y))
    for step in range(1, 8):
        send_touch("move", (x + step, y - 15 * step))
    send_touch("end")
    page.wait_for_timeout(500)
    box = page.get_by_test_id("condition-plot").bounding_box()
    assert get_radius(page, "condition") == 100
    assert box["y"] + 0.6 * box["height"] < y - 30
    y = box["y"] + 0.6 * box["height"]
    send_touch("start", (x, y))
    for step in range(1, 5):
        send_touch("move", (x + 8 * step, y))
    send_touch("end")
    page.wait_for_url(lambda _: float(read_query(page)["r"]) < 90)


@pytest.mark.parametrize(
    "query",
    [
        {"f": "1/gamma(z)", "n": 2006},
        {"f": "exp(z)/(2-z)", "n": 100, "z0": "0.3+0.4i"},
        {"f": "exp(z)/(2-z)", "n": 100, "z0": "0.3+0.4i", "bits": 11},
    ],
    ids=["a long power of ten", "complex", "complex in half precision"],
)
def test_subtraction_lines_are_not_clipped(page, server, query):
    page.goto(server.build_url(**query))
    page.wait_for_selector("[data-testid=subtraction-plot][data-above]")
    min_margin_js = """(element) => {
        const container = element.parentElement.getBoundingClientRect();
        const boxes = [...element.querySelectorAll("span, b, samp, del")].map((node) => node.getBoundingClientRect());
        return Math.min(...boxes.flatMap(({ left, right }) => [left - container.left, container.right - right]));
    }"""
    assert page.locator(".cv-subtraction").evaluate(min_margin_js) >= 0


@pytest.mark.long
def test_slider_frames_are_computed_only_on_hover(page, server):
    frame_count_js = "cauchyviz.view.panelGrid.radiusFrames.length"
    open_page(page, server, f="cosh(z)+z", n=6)
    page.get_by_label("Formula").fill("sinh(z)+z^6")
    page.keyboard.press("Enter")
    page.wait_for_url(lambda _: read_query(page)["f"] == "sinh(z)+z^6")
    page.wait_for_selector(".cv-live[data-ready=true]")
    page.wait_for_function(f"{frame_count_js} > 40")  # Every fourth slider step is sent automatically.
    page.wait_for_timeout(1500)
    assert page.evaluate(frame_count_js) < 60
    assert page.locator(".cv-orders").get_attribute("data-ready") == "false"
    page.get_by_test_id("radius-slider").hover()
    page.wait_for_function(f"{frame_count_js} > 150")
