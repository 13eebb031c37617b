"""Flat figures conform to their declared type, and the browser draws them without Plotly."""

import csv
import json
import re
import struct
import types
import typing
from xml.etree import ElementTree

import mpmath
import pytest
from playwright.sync_api import expect

from cauchyviz.figures import PANELS, condition, flat_spec
from cauchyviz.figures.figure_spec import to_json
from cauchyviz.live import assets, frames, scenes
from cauchyviz.live.page import render_view_page
from cauchyviz.live.panels import PANEL_NAMES
from cauchyviz.live.specs import Spec
from cauchyviz.study.function_spec import FunctionSpec

from ..helpers.layout import DATA_TO_PIXEL_JS
from ..helpers.tabs import locate_menu_button

JSDOC_PRIMITIVES = {str: "string", float: "number", bool: "boolean", type(None): "null", typing.Any: "any"}
UNION_ORIGINS = (typing.Union, types.UnionType)
ORDER, RADIUS = 20, 9.0


def to_jsdoc_type(hint):
    origin, type_args = typing.get_origin(hint), typing.get_args(hint)
    if origin is None:
        return JSDOC_PRIMITIVES.get(hint) or hint.__name__
    if origin is typing.Literal:
        return " | ".join(map(json.dumps, type_args))
    names = [to_jsdoc_type(type_arg) for type_arg in type_args]
    if origin in UNION_ORIGINS:
        return " | ".join(names)
    if origin is list:
        return f"({names[0]})[]" if " | " in names[0] else f"{names[0]}[]"
    return f"[{', '.join(names)}]" if origin is tuple else f"Record<{', '.join(names)}>"


def test_python_and_jsdoc_figure_types_match():
    expected = {
        name: {
            key if key in declared_type.__required_keys__ else f"[{key}]": to_jsdoc_type(hint)
            for key, hint in typing.get_type_hints(declared_type).items()
        }
        for name, declared_type in vars(flat_spec).items()
        if typing.is_typeddict(declared_type)
    }
    blocks = assets.read_files("live/static/panel/flat-spec.js").split("@typedef {object} ")[1:]
    assert expected == {
        block.split()[0]: {name: jsdoc_type for jsdoc_type, name in re.findall(r"@property \{(.*)\} (\S+)", block)}
        for block in blocks
    }


def assert_conforms(value, hint, path):
    """Assert recursively that the JSON `value` has the type `hint`."""
    origin, type_args = typing.get_origin(hint), typing.get_args(hint)
    if typing.is_typeddict(hint):
        hints = typing.get_type_hints(hint)
        assert hint.__required_keys__ <= value.keys() <= hints.keys(), path
        for key, item in value.items():
            assert_conforms(item, hints[key], f"{path}.{key}")
    elif origin in (list, tuple, dict):
        for item in value.values() if origin is dict else value:
            assert_conforms(item, type_args[-1], path)
    elif origin is typing.Literal:
        assert value in type_args, path
    elif hint is not typing.Any:
        assert isinstance(value, hint) or (isinstance(value, int) and float in (hint, *type_args)), path


def assert_is_drawable(figure, path):
    """Assert that `figure` conforms to `FlatFigure`, and has the ranges and ticks that the renderer needs."""
    traces = [trace for trace in figure["data"] if trace["type"] != "contour"]
    assert_conforms(figure | {"data": traces}, flat_spec.FlatFigure, path)
    legend_names = [trace["name"] for trace in traces if trace["showlegend"]]
    assert len(set(legend_names)) == len(legend_names), path
    for axis_name in ("yaxis",) if figure["layout"]["meta"].get("moves") else ("xaxis", "yaxis"):
        axis = figure["layout"][axis_name]
        if axis.get("visible", True):
            assert axis["range"][0] < axis["range"][1], path
            assert "tickvals" in axis or not axis.get("showgrid", True), path
            assert not axis.get("showticklabels", True) or len(axis["ticktext"]) == len(axis["tickvals"]), path


@pytest.mark.parametrize(
    ("formula", "panel_names", "options"),
    [
        ("exp(z)", tuple(PANELS), {}),
        ("1/(1-z)", PANEL_NAMES, {"past": "circle", "other_orders": (3,)}),
        ("sqrt(1-z)", ("condition", "integrand", "circle"), {"past": "notched", "versus": ("exp(z)",)}),
    ],
)
def test_flat_views_conform_to_declared_type(formula, panel_names, options):
    scene = json.loads(scenes.build_scene_json(Spec(FunctionSpec("formula", formula), 6, (panel_names,), **options)))
    assert tuple(scene["panels"]) == panel_names
    for name, panel in scene["panels"].items():
        for label, figure in panel["views"].items():
            if "scene" not in figure["layout"]:
                assert_is_drawable(figure, f"{name}[{label}]")


def test_dynamic_condition_view_conforms_to_declared_type():
    assert_is_drawable(json.loads(to_json(condition.build_dynamic_spec(53, 5, has_radius_limit=True))), "dynamic")


@pytest.fixture(scope="module")
def flat_page_url(tmp_path_factory):
    """Return the URL of a standalone page of flat panels for eᶻ, with a single frame."""
    spec = Spec(FunctionSpec("formula", "exp(z)"), ORDER, (("condition", "differences", "integrand"),))
    scene = json.loads(scenes.build_scene_json(spec))
    frame = json.loads(frames.build_frame_json(spec, RADIUS))
    bundle = {"r": RADIUS, "bits": 53, "scene": scene, "panels": {}, "frame": frame, "tracks": []}
    path = tmp_path_factory.mktemp("flat") / "view.html"
    path.write_text(render_view_page(spec, bundle), encoding="utf-8")
    return path.as_uri()


@pytest.fixture
def flat_page(page, flat_page_url):
    page.goto(flat_page_url)
    expect(page.locator("[data-radius]")).to_have_count(3)
    return page


def export_panel(page, panel_name, file_format):
    with page.expect_download() as download:
        locate_menu_button(page, panel_name, file_format).click()
    return download.value.path()


def test_condition_curve_agrees_with_its_tick_labels(flat_page):
    """For eᶻ, κ(r) = n! I₀(r) / rⁿ."""
    panel = flat_page.get_by_test_id("condition-plot")
    read_center_js = "(tick, axis) => Number(tick.getAttribute(axis))"
    x_pixel = panel.locator(".cv-x-tick", has_text=re.compile("^5$")).evaluate(read_center_js, "x")
    y_pixels = [
        panel.locator(".cv-y-tick", has_text=re.compile(f"^{text}$")).evaluate(
            "(tick) => tick.getBBox().y + tick.getBBox().height / 2"
        )
        for text in ("1", "10¹⁰")
    ]
    curve_y_pixel = panel.locator("[data-name=κ] path").evaluate(
        """(path, x) => Array.from({ length: 2000 }, (_, j) => path.getPointAtLength(j * path.getTotalLength() / 2000))
            .find((point) => point.x >= 10 * x).y / 10""",
        x_pixel,
    )
    expected = mpmath.log10(mpmath.factorial(ORDER) * mpmath.besseli(0, 5) / 5**ORDER)
    assert 10 * (curve_y_pixel - y_pixels[0]) / (y_pixels[1] - y_pixels[0]) == pytest.approx(float(expected), abs=0.1)


def test_hover_shows_points_and_annotations(flat_page):
    panel = flat_page.get_by_test_id("condition-plot")
    tooltip = panel.locator(".cv-hover")
    box = panel.locator(".cv-annotation", has_text="r*").bounding_box()
    flat_page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    expect(tooltip).to_have_text("r* is the radius with the smallest κ.")
    flat_page.mouse.move(*flat_page.evaluate(DATA_TO_PIXEL_JS, ["condition", 5, 5.84]))
    expect(tooltip).to_have_text("r = 5, κ: 6.95×10⁵")  # 20! I₀(5) / 5²⁰
    flat_page.mouse.move(*flat_page.evaluate(DATA_TO_PIXEL_JS, ["condition", 20, 10]))
    expect(tooltip).to_be_hidden()


def test_legend_toggles_curve_without_moving_radius(flat_page):
    panel = flat_page.get_by_test_id("differences-plot")
    entry, curve = panel.get_by_role("button", name="circle"), panel.locator("[data-name=circle]")
    entry.click(delay=100)
    expect(curve).to_have_count(0)
    expect(entry).to_have_attribute("aria-pressed", "false")
    expect(panel.locator("[data-name='central difference']")).to_have_count(1)
    flat_page.keyboard.press("Enter")  # The entry keeps the focus.
    expect(curve).to_have_count(1)
    expect(flat_page.locator(".cv-entry input")).to_have_value("9")


def test_flat_panels_are_drawn_and_exported_without_plotly(flat_page):
    svg = ElementTree.parse(export_panel(flat_page, "differences", "SVG")).getroot()
    texts = {"".join(node.itertext()) for node in svg.iterfind(".//{*}text")}
    assert {"central difference", "step h = r", "relative error"} <= texts
    assert any("n = 20, r = 9" in text for text in texts)
    assert struct.unpack(">2I", export_panel(flat_page, "integrand", "PNG").read_bytes()[16:24]) == (1800, 1200)
    rows = csv.reader(export_panel(flat_page, "integrand", "CSV").read_text(encoding="utf-8-sig").splitlines())
    assert "envelope" in {row[0] for row in rows}
    assert flat_page.evaluate("typeof Plotly") == "undefined"
