"""The browser refines a scene in place when a later stage arrives."""

import json

import pytest
from playwright.sync_api import expect

from cauchyviz.live import assets, frames, scenes
from cauchyviz.live.frame_sequences import build_sequence_json, build_sequence_key
from cauchyviz.live.page import render_document
from cauchyviz.live.specs import Spec, get_view_model
from cauchyviz.live.variables import Request
from cauchyviz.study.function_spec import FunctionSpec

from ..helpers.harness import locate_slider_point
from ..helpers.tabs import locate_field

pytestmark = pytest.mark.long

ROWS = (("condition", "integrand", "circle"), ("subtraction", "walk"))
CREATE_VIEW_JS = (
    'window.view = new LiveView(document.querySelector("main"), { requestSequences() {}, sendReport() {} });'
)
SHOW_STAGE_JS = """async ([scene, frame]) => {
    view.setScene(JSON.parse(scene));
    view.receiveReply(JSON.parse(frame));
    for (let count = 0; count < 3; count++) await new Promise(requestAnimationFrame);
}"""
READ_BOXES_JS = """[...document.querySelectorAll(
    ".cv-bar *, [data-part], .cv-panel, [data-testid=condition-plot] .cv-stage")]
    .map((node) => JSON.stringify(node.getBoundingClientRect()))"""


def create_spec(formula, **options):
    return Spec(FunctionSpec("formula", formula), 20, ROWS, **options)


def show_stage(page, spec, stage):
    frame_json = frames.build_frame_json(spec, get_view_model(spec).initial_radius, stage)
    page.evaluate(SHOW_STAGE_JS, [scenes.build_scene_json(spec, stage), frame_json])


@pytest.fixture
def view_page(page, tmp_path):
    script = assets.build_script("live/static/live.js") + CREATE_VIEW_JS
    html = render_document("stages", f'<main></main><script type="module">{script}</script>')
    (tmp_path / "view.html").write_text(html, encoding="utf-8")
    page.goto((tmp_path / "view.html").as_uri())
    return page


def test_later_stages_move_nothing_and_dim_the_previous_function(view_page):
    page = view_page
    show_stage(page, create_spec("exp(z)"), 3)
    spec = create_spec("1/(2-z)", other_orders=(5,))
    show_stage(page, spec, 1)
    expect(page.get_by_test_id("integrand-plot")).to_have_attribute("data-formula", "1/(2-z)")
    expect(locate_field(page, "accurate")).to_have_text("…")
    for name in ("circle", "subtraction", "walk"):
        expect(page.get_by_test_id(f"{name}-plot").locator(".cv-stage")).to_have_css("opacity", "0.25")
    legend_entry = page.get_by_test_id("condition-plot").get_by_role("button", name="n = 5")
    legend_entry.click()
    boxes = page.evaluate(READ_BOXES_JS)
    integrand_svg = page.query_selector("[data-testid=integrand-plot] .cv-flat svg")

    for stage, ready_panel in ((2, "circle"), (3, "subtraction")):
        show_stage(page, spec, stage)
        assert page.evaluate(READ_BOXES_JS) == boxes
        expect(page.get_by_test_id(f"{ready_panel}-plot").locator(".cv-stage")).to_have_css("opacity", "1")
    assert integrand_svg.evaluate("(node) => node.isConnected")
    expect(legend_entry).to_have_attribute("aria-pressed", "false")
    expect(locate_field(page, "accurate")).to_contain_text("1.160098079765625×10¹²")  # 20!/2²¹


def test_drag_and_maximized_panel_survive_later_stages(view_page):
    page, spec = view_page, create_spec("exp(z)")
    show_stage(page, spec, 1)
    page.evaluate("view.panelGrid.maximizePanel(view.panelGrid.panels.get('circle'))")
    page.mouse.move(*locate_slider_point(page, 0.6))
    page.mouse.down()
    page.mouse.move(*locate_slider_point(page, 0.3))
    show_stage(page, spec, 2)
    expect(locate_field(page, "accurate")).to_have_text("1.000000000000000")

    sequence = json.loads(build_sequence_json(spec, Request("r")))
    page.evaluate(
        "([key, sequence]) => view.receiveSequence(key, sequence)", [build_sequence_key(spec, Request("r")), sequence]
    )
    plot = page.get_by_test_id("circle-plot")
    dragged_radius = plot.get_attribute("data-radius")
    assert float(dragged_radius) < 10
    show_stage(page, spec, 3)
    expect(plot).to_have_attribute("data-radius", dragged_radius)
    expect(page.get_by_test_id("subtraction-plot")).to_have_attribute("data-radius", dragged_radius)
    page.mouse.move(*locate_slider_point(page, 0))
    page.mouse.up()
    expect(plot).to_have_attribute("data-radius", f"{sequence['stops'][0]['value']:g}")
    expect(plot).to_have_class("cv-panel cv-chosen")
