"""Panel selection, the circle panel, and the panels' downloads."""

import csv
import io

import pytest
from playwright.sync_api import expect

from ..helpers.harness import hover_order_slider, locate_slider_point, wait_until_settled
from ..helpers.tabs import locate_field, locate_menu_button, open_page, read_query
from .test_explorer import DATA_TO_PIXEL_JS, download_file, get_radius, submit_field

COUNT_MARKERS_JS = """(name) => [...document.querySelectorAll(`[data-testid=${name}-plot] path`)]
    .filter((path) => path.dataset.trace === "nodes")
    .map((path) => path.getAttribute("d").split("M").length - 1)"""


def download_csv_rows(page, panel):
    return list(
        csv.reader(io.StringIO(download_file(page, locate_menu_button(page, panel, "CSV")).read_text("utf-8-sig")))
    )


@pytest.mark.long
def test_panel_selection_syncs_with_url_menu_and_demo(page, server, file_tab, tmp_path):
    open_page(page, server, f="log(x)", z0=3, n=1, r=0.001, m=2, panels="circle,differences")
    expect(page.locator(".cv-panel h3")).to_have_text(["The circle and its nodes", "Finite differences and the circle"])
    # The forward difference has the relative error r/(2·3) = 10^-3.8.
    expect(page.locator("[data-part=rivals]")).to_contain_text("central difference 7forward difference 4complex step 7")
    assert page.evaluate(COUNT_MARKERS_JS, "circle") == [1, 1, 0]
    page.get_by_role("button", name="Panels").click()
    page.wait_for_timeout(500)  # Wait for the menu's opening animation.
    page.get_by_role("switch", name="Finite differences").click(delay=100)
    expect(page.locator(".cv-panel")).to_have_count(1)
    page.wait_for_url(lambda _: read_query(page)["panels"] == "circle")
    page.keyboard.press("Escape")
    wait_until_settled(page)
    page.get_by_role("button", name="Take away").click()
    demo_path = tmp_path / "demo.html"
    demo_path.write_bytes(download_file(page, page.get_by_role("button", name="Download this demo")).read_bytes())
    page.keyboard.press("Escape")

    file_tab.goto(demo_path.as_uri())
    file_tab.wait_for_selector("[data-testid=circle-plot][data-radius]")
    box = file_tab.locator(".cv-panel").bounding_box()
    assert box["y"] + box["height"] <= 768
    submit_field(file_tab, "Radius r", "1/2")
    assert get_radius(file_tab, "circle") == pytest.approx(0.5, rel=0.2)
    expect(file_tab.locator(".cv-error")).to_be_hidden()


@pytest.mark.long
def test_circle_panel_follows_pointer_and_order(page, server):
    open_page(page, server, f="exp(z)", n=3, r=1, m=12, panels="circle,integrand")
    assert sum(page.evaluate(COUNT_MARKERS_JS, "circle")) == sum(page.evaluate(COUNT_MARKERS_JS, "integrand")) == 12
    page.mouse.move(*page.evaluate(DATA_TO_PIXEL_JS, ["circle", 0, 0.9]))
    page.mouse.down()
    radii = []
    for height in (0.6, 0.8, 1.0):
        x, y = page.evaluate(DATA_TO_PIXEL_JS, ["circle", 0, height])
        page.mouse.move(x, y, steps=3)
        radii.append(get_radius(page, "circle"))
        assert page.locator("[data-trace=circle]").evaluate(
            "path => path.getBoundingClientRect().top"
        ) == pytest.approx(y, abs=4)
    page.mouse.up()
    assert radii[0] < radii[1] < radii[2]
    page.wait_for_url(lambda _: float(read_query(page)["r"]) == radii[2])
    hover_order_slider(page)
    page.mouse.move(*locate_slider_point(page, 0.2, "order-slider"))
    page.mouse.down()
    page.mouse.move(*locate_slider_point(page, 0, "order-slider"), steps=3)
    expect(page.get_by_test_id("circle-plot")).to_have_attribute("data-order", "1")
    page.mouse.up()


@pytest.mark.long
def test_downloads_have_plain_text_labels(page, server):
    open_page(page, server, f="exp(z)", n=3, r=0.5, bits=24, versus="$z -> cos(2z)$", panels="condition,subtraction")
    assert {row[0] for row in download_csv_rows(page, "condition")} >= {
        "$z -> cos(2z)$: round-off",
        "exp(z): actual loss",
    }
    _, (_, minuend), (_, subtrahend), (_, difference) = download_csv_rows(page, "subtraction")
    assert float(minuend) - float(subtrahend) == pytest.approx(float(difference))
    assert float(difference) == pytest.approx(float(locate_field(page, "computed").inner_text()))
    svg_text = download_file(page, locate_menu_button(page, "subtraction", "SVG")).read_text(encoding="utf-8")
    assert "r = 0.5, single precision" in svg_text
    assert "the negative terms" in svg_text
