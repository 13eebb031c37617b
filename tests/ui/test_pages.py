"""The pages other than the Explorer, and concurrent sessions, in Chromium."""

import math
from concurrent.futures import ThreadPoolExecutor

import pytest
from playwright.sync_api import expect

from ..helpers import protocol_client, tabs
from ..helpers.axe import check_accessibility
from ..helpers.harness import locate_slider_point, wait_until_settled

DATA_TO_PIXEL_JS = """([name, x, y]) => {
    const plot = document.querySelector(`[data-testid=${name}-chart] .cv-plot`);
    const [{ xaxis, yaxis }, box] = [plot._fullLayout, plot.getBoundingClientRect()];
    return [box.left + xaxis._offset + xaxis.d2p(x), box.top + yaxis._offset + yaxis.d2p(y)];
}"""

EFFECTIVE_OPACITY_JS = """(node) => {
    let opacity = 1;
    for (; node; node = node.parentElement) opacity *= getComputedStyle(node).opacity;
    return opacity;
}"""


def visit_without_alerts(page, server, page_name, **query):
    main = tabs.open_page(page, server, page_name, **query)
    expect(page.get_by_test_id("stAlert")).to_have_count(0)
    return main


def click_chart(page, chart_name, x, y):
    page.wait_for_selector(f"[data-testid={chart_name}-chart][data-drawn]")
    point = page.evaluate(DATA_TO_PIXEL_JS, [chart_name, x, y])
    page.mouse.move(*point)
    page.wait_for_selector(".hovertext")
    page.mouse.click(*point)


def click_marker(page, trace_index, marker_index):
    """Click a marker on the loss map, where line 0 is r* and line 1 is the recipe's rule."""
    trace = page.get_by_test_id("map-chart").locator(".scatterlayer .trace").nth(trace_index)
    box = trace.locator(".point").nth(marker_index).bounding_box()
    point = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(*point)
    page.wait_for_selector(".hovertext")
    page.mouse.click(*point, delay=100)


@pytest.mark.long
def test_map_click_opens_explorer(page, server):
    main = visit_without_alerts(page, server, "optimal_radii", f="e^x", n=50)
    page.get_by_text("The theory behind it").click()
    page.get_by_text("Maximum term", exact=True).click()
    page.wait_for_selector("[data-testid=term-chart][data-drawn]")
    expect(main).to_contain_text("√(2πρn)")
    page.get_by_test_id("map-chart").scroll_into_view_if_needed()
    log_radii = page.get_by_test_id("map-chart").locator(".cv-plot").evaluate("plot => plot.data[0].y")
    log_r = min(log_radii, key=lambda log_radius: abs(log_radius - 3))  # The center of a map cell.
    click_chart(page, "map", 10, log_r)
    panel = page.wait_for_selector("[data-testid=integrand-plot][data-radius]")
    assert float(panel.get_attribute("data-radius")) == pytest.approx(math.exp(log_r), rel=0.005)
    assert float(panel.get_attribute("data-radius")) == pytest.approx(20.1, rel=0.05)
    expect(page.get_by_label("Order n")).to_have_value("10")
    expect(page.get_by_label("Formula")).to_have_value("e^x")


@pytest.mark.long
def test_optimum_on_map_boundary_opens_convergent_circle(page, server):
    visit_without_alerts(page, server, "optimal_radii", f="sqrt(1+z)", n=50)
    marker = page.get_by_test_id("map-chart").locator(".scatterlayer .point").nth(4)
    box = marker.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    expect(page.locator(".hovertext")).to_contain_text("r* = 1.00")
    page.mouse.down()
    page.mouse.up()
    expect(tabs.locate_field(page, "sentence")).to_contain_text("r* is R")
    assert int(tabs.locate_field(page, "right").inner_text()) >= 13
    expect(page.get_by_test_id("best-radius")).to_contain_text("r* = 1")


@pytest.mark.long
def test_rule_node_count_resets_when_function_changes(page, server):
    visit_without_alerts(page, server, "optimal_radii", f="1/(1-z)", n=20)
    click_marker(page, trace_index=1, marker_index=1)
    page.wait_for_url(lambda _: "m" in tabs.read_query(page))
    page.get_by_role("link", name="Optimal radii").click(delay=100)
    page.wait_for_selector("[data-testid=map-chart][data-drawn]")
    page.get_by_label("Formula").fill("sqrt(1+z)")
    page.keyboard.press("Enter")
    expect(page.get_by_test_id("recipe")).to_contain_text("f = sqrt(1+z)")
    wait_until_settled(page)
    click_marker(page, trace_index=0, marker_index=6)
    expect(tabs.locate_field(page, "sentence")).to_contain_text("r* is R")
    assert "m" not in tabs.read_query(page)
    assert int(tabs.locate_field(page, "right").inner_text()) >= 10


@pytest.mark.long
def test_beta_slider_crosses_minus_one(page, server):
    main = visit_without_alerts(page, server, "optimal_radii", f="(1-z)^(-1.25)")
    expect(main).to_contain_text("The price of the last digit")
    expect(main).to_contain_text("not at all")
    check_accessibility(page)
    for expected_text in ("like log n", "No circle is good"):
        page.get_by_role("slider", name="Exponent β").press("ArrowRight")
        expect(main).to_contain_text(expected_text)


@pytest.mark.long
def test_entire_function_table_renders_and_downloads(page, server):
    main = visit_without_alerts(page, server, "optimal_radii", view="table")
    expect(main.get_by_role("row")).to_have_count(16)
    expect(main.get_by_role("row").filter(has_text="Ai")).to_contain_text("100.017 (100.000)")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download as CSV").click()
    assert ",100.0167,100,1.33375,1.333333,3,3," in download.value.path().read_text(encoding="utf-8-sig")


def test_pages_share_their_state(page, server):
    main = visit_without_alerts(page, server, "convergence", f="exp(z)", n=10, r=10)
    expect(main).to_contain_text("From m = 32 on")
    expect(main.get_by_role("row").last).to_contain_text("694")
    page.mouse.click(*locate_slider_point(page, 0.6))
    r = page.get_by_test_id("nodes-plot").get_attribute("data-radius")
    page.wait_for_url(lambda url: f"r={r}" in url)
    page.get_by_role("link", name="Saddle points").click()
    page.wait_for_selector(f"[data-testid=phase-plot][data-radius='{r}']")
    expect(page.get_by_test_id("bell-plot")).to_be_hidden()
    page.get_by_text("The theory behind it").click()
    page.get_by_test_id("bell-plot").scroll_into_view_if_needed()
    page.wait_for_selector(f"[data-testid=bell-plot][data-radius='{r}']")
    assert "n=10" in page.url


def test_saddle_page_reports_absence_of_saddles(page, server):
    expect(visit_without_alerts(page, server, "saddle_points", f="(1-z)^(11/2)")).to_contain_text(
        "No circle passes through a saddle"
    )


@pytest.mark.long
def test_spike_click_selects_order(page, server):
    expect(visit_without_alerts(page, server, "applications", order=100)).to_contain_text("the live panels below")
    check_accessibility(page)
    click_chart(page, "spikes", 2006, 4.67)
    expect(page.locator("[data-field=kappa]")).to_have_text("4.706×10⁴")
    expect(page.get_by_test_id("saddles-chart")).to_contain_text("n = 2006")
    tabs.open_page(page, server, "applications", section="gaps", k=31)
    expect(page.get_by_test_id("stAlert")).to_contain_text("from 0 to 30")


def test_invalid_url_option_shows_toast(page, server):
    visit_without_alerts(page, server, "optimal_radii", f="exp(z)", n=3, view="chart")
    expect(page.get_by_test_id("stToast")).to_contain_text("view = chart is not one of function, table")
    expect(page.get_by_role("radio", name="This function")).to_be_checked()
    page.get_by_test_id("stToast").get_by_role("button").dispatch_event("click")


def test_lesson_step_has_url_and_computed_explanation(page, server):
    main = visit_without_alerts(page, server, "lessons", lesson="digits", step=2)
    assert page.get_by_test_id("walk-plot").get_attribute("data-radius") == "100"
    page.get_by_text("Explain").click()
    expect(main).to_contain_text("1.502×10¹³ times as long")
    page.wait_for_url("**explain=1")
    page.get_by_text("Step 3").click()
    page.wait_for_selector("[data-testid=terms-plot][data-radius='50']")
    assert page.url.endswith("lesson=digits&step=3")


@pytest.mark.long
def test_lesson_hides_answer_and_navigates_with_page_keys(page, server):
    main = visit_without_alerts(page, server, "lessons", lesson="digits", step=1)
    condition_plot = page.get_by_test_id("condition-plot")
    trail_length_js = "document.querySelector('[data-testid=condition-plot] [data-trace=trail]').getTotalLength()"
    condition_plot.locator("[data-trace=trail]").wait_for(state="attached")
    expect(main).to_contain_text("A larger one")
    check_accessibility(page)
    assert page.evaluate(trail_length_js) == 0
    assert not any(text in main.inner_text() for text in ("r*", "r◇", "★", "100.5", "At best", "Too small", "Zoom"))
    page.mouse.move(*locate_slider_point(page, 0.1))
    page.mouse.down()
    page.mouse.move(*locate_slider_point(page, 0.4), steps=20)
    page.mouse.up()
    assert page.evaluate(trail_length_js) > 1000
    page.keyboard.press("PageDown")  # The slider has the focus during this key press.
    expect(condition_plot.get_by_text("At best")).to_be_visible()
    expect(condition_plot).to_contain_text("At best κ = 1.001")
    page.keyboard.press("PageDown")
    page.wait_for_url("**step=2")
    expect(page.get_by_test_id("digit-bar")).to_be_hidden()
    page.keyboard.press("PageUp")
    expect(main).to_contain_text("Larger, and by a lot")


@pytest.mark.long
def test_thirty_concurrent_sessions_get_independent_results(server):
    cases = [
        (f"exp({k}z)", float(k) ** 12) if k % 2 else (f"1/({k}-z)", math.factorial(12) / k**13) for k in range(1, 31)
    ]
    with ThreadPoolExecutor(30) as executor:
        results = list(
            executor.map(lambda case: protocol_client.load_page(server, f=case[0], n=12, waits_for_frames=False), cases)
        )
    assert [float(result.reference_value) for result in results] == pytest.approx(
        [expected for _, expected in cases], rel=1e-14, abs=0
    )


def get_opacity(locator):
    return locator.evaluate(EFFECTIVE_OPACITY_JS)


@pytest.mark.long
def test_recipe_links_to_its_circle_and_dims_during_drag(page, server):
    visit_without_alerts(page, server, "optimal_radii", f="1/(1-z)", n=100)
    recipe = page.get_by_test_id("recipe")
    expect(recipe).to_have_attribute("data-orders", "1-200")
    expect(page.get_by_text("Hardy space").first).to_be_hidden()
    page.mouse.move(*locate_slider_point(page, 0.4, "order-slider"))
    page.mouse.down()
    page.mouse.move(*locate_slider_point(page, 0.45, "order-slider"), steps=3)
    assert get_opacity(recipe) == get_opacity(page.get_by_test_id("map-chart")) == 0.35
    n = page.get_by_test_id("order-slider").get_attribute("aria-valuetext")
    page.mouse.up()
    expect(recipe).to_have_attribute("data-orders", f"1-{max(2 * int(n), 100)}")
    assert get_opacity(recipe) == 1
    assert tabs.read_query(page)["n"] == n != "100"
    r, m, digits = (recipe.get_attribute(f"data-{name}") for name in ("radius", "nodes", "digits"))
    recipe.get_by_role("link").click(delay=100)
    panel = page.wait_for_selector("[data-testid=integrand-plot][data-radius]")
    assert float(panel.get_attribute("data-radius")) == pytest.approx(float(r), rel=1e-9)
    assert tabs.read_query(page)["m"] == m
    assert int(tabs.locate_field(page, "right").inner_text()) >= int(digits)
    page.get_by_label("Nodes m").fill("")
    page.keyboard.press("Enter")
    page.wait_for_url(lambda _: "m" not in tabs.read_query(page))


@pytest.mark.long
def test_convergence_sliders_dim_stale_elements_during_drag(page, server):
    main = visit_without_alerts(page, server, "convergence", f="1/(1-z/a); a = 2", n=10, r=0.8)
    table, formula = page.get_by_test_id("stTable"), page.get_by_label("Formula")
    for name, fraction, expected_dimmed in (
        ("radius", 0.3, [table]),
        ("order", 0.5, [table]),
        ("parameter", 0.8, [table, formula]),
    ):
        previous_url = page.url
        page.mouse.move(*locate_slider_point(page, fraction - 0.03, f"{name}-slider"))
        page.mouse.down()
        page.mouse.move(*locate_slider_point(page, fraction, f"{name}-slider"), steps=3)
        page.wait_for_timeout(100)
        assert [node for node in (table, formula) if get_opacity(node) < 1] == expected_dimmed
        page.mouse.up()
        page.wait_for_url(lambda url, previous_url=previous_url: url != previous_url)
        wait_until_settled(page)
        assert get_opacity(table) == get_opacity(formula) == 1
    radius_input = page.get_by_label("Radius r", exact=True)
    radius_input.fill("77")
    radius_input.press("Enter")
    expect(main).to_contain_text(f"What is shown is for r = {tabs.read_query(page)['r']}.")
