"""The 3-D surface as the browser draws it: the circle's shape, its colours, and the layout of the labels."""

import json
from functools import cache

import numpy as np
import pytest
from playwright.sync_api import expect

from cauchyviz.figures import Landscape, Passes, Study
from cauchyviz.figures.figure_spec import to_json
from cauchyviz.live import assets, frames, scenes
from cauchyviz.live.page import render_view_page
from cauchyviz.live.specs import Spec
from cauchyviz.study.function_spec import FunctionSpec

from ..helpers.tabs import locate_menu_button

#: Width, height and font size of the stage in pixels: the Explorer, a phone, Present, and the enlarged panel.
EXPLORER_STAGE, PHONE_STAGE, PRESENT_STAGE, LARGE_STAGE = (
    (430, 430, 14),
    (352, 330, 13),
    (640, 400, 22),
    (1800, 800, 24),
)
STAGE_HTML = "<div class='cv'><div class='cv-stage'><div class='cv-flat'></div></div></div>"
# Draws `figure` and each of `frames` with the panel's renderers, and returns what they have put on the page.
DRAW_JS = """({ text, stage: [width, height, size], rotation }) => {
    const { figure: { data, layout }, frames } = JSON.parse(text);
    const stage = document.querySelector(".cv-stage");
    Object.assign(stage.style, { width: `${width}px`, height: `${height}px`, fontSize: `${size}px` });
    const [font, scale] = [{ family: "sans-serif", size, color: "black" }, Math.max(1, size / 14)];
    const { x, y } = new DOMMatrix().rotate(rotation).transformPoint(layout.scene.camera.eye);
    Object.assign(layout.scene.camera.eye, { x, y });
    const figure = { data: data.filter((trace) => !trace.meta?.live), layout: { ...layout, font } };
    const { canvas, svg, projection } = renderSurfaceFigure(figure, width, height, { isDraft: true });
    stage.firstChild.replaceChildren(canvas, svg);
    window.overlay ??= new Overlay(stage);
    const dynamicTraces = data.filter((trace) => trace.meta?.live);
    overlay.cover({ width, height, font, meta: layout.meta, projection }, dynamicTraces, scale);
    const circles = frames.map((curves) => {
        overlay.paint(curves, []);
        const paths = stage.querySelectorAll("[data-trace=ridge], [data-trace=rim]");
        return [...paths].map((path) => path.getAttribute("d")).join("");
    });
    const labels = [...svg.querySelectorAll("text")].map((label) => {
        const box = label.getBBox();
        return [label.textContent, [box.x, box.y, box.x + box.width, box.y + box.height]];
    });
    const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
    const columns = new Set();
    for (let index = 0; 4 * index < pixels.length; index++) {
        if (pixels[4 * index + 3]) columns.add(index % canvas.width);
    }
    const summitColors = frames.map(({ raised_summit: summit }) => {
        if (!summit) return null;
        const point = projection.projectPoint(summit.x[0], summit.y[0], summit.z[0]);
        const ratio = canvas.width / width;
        const offset = 4 * (Math.floor(ratio * point.y) * canvas.width + Math.floor(ratio * point.x));
        return [...pixels.slice(offset, offset + 3)];
    });
    const callouts = [...svg.querySelectorAll(".cv-annotation")].map((label) => label.textContent);
    return { circles, labels, callouts, summitColors, widthFraction: columns.size / canvas.width };
}"""


@pytest.fixture(scope="module")
def surface_tab(browser):
    tab = browser.new_page()
    tab.set_content(f"<style>{assets.read_files(*assets.STYLE_PATHS)}</style>{STAGE_HTML}")
    tab.add_script_tag(content=assets.build_script("live/static/panel/panel.js"))
    yield tab
    tab.close()


@cache
def build_surface_json(f, n, z0="0", panel_class=Landscape, radii=None):
    """Return the 3-D view with the curves for `radii`, by default for 60 steps along the whole slider."""
    study = Study(f, n, z0=z0)
    panel = panel_class(study)
    radii = radii or study.slider.compute_step_radii(study.slider.build_scale(), 60)
    curves = [panel.compute_curves(frame) for frame in study.compute_frames(np.array(radii, float))]
    return to_json({"figure": panel.build_3d_view(), "frames": curves})


def draw_surface(tab, text, stage, rotation=0):
    return tab.evaluate(DRAW_JS, {"text": text, "stage": stage, "rotation": rotation})


def sample_path(path):
    """Return points x + iy in pixels along the SVG `path`, which has the commands M and L in tenths of a pixel."""
    samples = []
    for polyline in path.split("M")[1:]:
        vertices = np.array(polyline.replace("L", " ").split(), float).view(complex) / 10
        samples.append(np.linspace(vertices[:-1], vertices[1:], 12).ravel())
    return np.concatenate(samples)


def check_labels(drawing, stage):
    """Assert that each label is inside `stage`, and clear of the other labels and of each circle with its markers."""
    width, height, font_size = stage
    points = np.concatenate([sample_path(path) for path in drawing["circles"]])
    margin = 0.4 * font_size  # The radius of the marker of the highest point.
    for index, (text, (left, top, right, bottom)) in enumerate(drawing["labels"]):
        assert -1 <= left < right <= width + 1, text
        assert -1 <= top < bottom <= height + 1, text
        is_in_column = (points.real > left - margin) & (points.real < right + margin)
        assert not (is_in_column & (points.imag > top - margin) & (points.imag < bottom + margin)).any(), text
        for other_text, other in drawing["labels"][:index]:
            assert right <= other[0] or other[2] <= left or bottom <= other[1] or other[3] <= top, (text, other_text)


@pytest.mark.parametrize(
    ("f", "n", "z0", "panel_class", "expected_labels"),
    [
        ("exp(z)", 100, "0", Landscape, {"saddle point", "z⁻ⁿ is infinite at 0"}),
        ("tan(z)", 31, "0", Landscape, {"saddle point", "pole at"}),
        *(
            pytest.param(*case, marks=pytest.mark.long)
            for case in [
                ("airyai(z)", 31, "0", Passes, {"saddle point"}),
                ("exp(z^5)", 40, "0", Passes, {"saddle point"}),
                ("1/gamma(z)", 30, "0", Landscape, {"saddle point"}),
                ("1/(1-z)", 100, "0", Landscape, {"saddle point", "pole at 1"}),
                ("z/(exp(z)-1)", 20, "0", Landscape, {"saddle point", "pole at"}),
                ("sqrt(1-z)", 10, "0", Landscape, {"branch point at 1"}),
                ("1/sqrt(1-z)", 3, "0", Landscape, {"branch point at 1"}),
                ("exp(1/(1-z))", 20, "0", Landscape, {"saddle point", "essential singularity at 1"}),
                ("1/(1+z^2)", 6, "0.5", Landscape, {"saddle point", "pole at"}),
                ("1/(1-z^12)", 24, "0", Landscape, {"saddle point", "pole at"}),
                ("exp(z)", 0, "0", Landscape, set()),
                ("exp(z)", 2000, "1+i", Landscape, {"saddle point"}),
            ]
        ),
    ],
)
def test_no_label_covers_circle_or_other_label_along_slider(surface_tab, f, n, z0, panel_class, expected_labels):
    text = build_surface_json(f, n, z0, panel_class)
    for stage, rotation in [(EXPLORER_STAGE, 0), (PHONE_STAGE, 0), (PRESENT_STAGE, 0), (LARGE_STAGE, 130)]:
        drawing = draw_surface(surface_tab, text, stage, rotation)
        check_labels(drawing, stage)
        callouts = drawing["callouts"]
        assert all(any(label.startswith(start) for label in callouts) for start in expected_labels), (stage, callouts)


def test_surface_fills_width_of_phone(surface_tab):
    drawing = draw_surface(surface_tab, build_surface_json("exp(z)", 100, radii=(50, 150)), PHONE_STAGE)
    assert drawing["widthFraction"] > 0.8


def test_circle_looks_round_and_climbs_above_saddle_color(surface_tab):
    """For eᶻ and n = 100 the saddle point is z = 100, so each other circle has its highest point on the beige part."""
    drawing = draw_surface(surface_tab, build_surface_json("exp(z)", 100, radii=(50, 150)), EXPLORER_STAGE)
    for path, (red, _, blue) in zip(drawing["circles"], drawing["summitColors"], strict=True):
        points = sample_path(path)
        widths = np.ptp((points * np.exp(1j * np.linspace(0, np.pi, 36))[:, None]).real, axis=1)
        assert widths.min() > 0.6 * widths.max() > 60  # A level circle has the ratio 0.69 from this elevation.
        assert red > blue


@pytest.mark.long
def test_surface_is_drawn_and_saved_without_plotly(page, tmp_path):
    spec = Spec(FunctionSpec("formula", "exp(z)"), 10, (("landscape",),))
    scene, frame = json.loads(scenes.build_scene_json(spec)), json.loads(frames.build_frame_json(spec, 5.0))
    bundle = {"r": 5.0, "bits": 53, "scene": scene, "panels": {}, "frame": frame, "tracks": []}
    (tmp_path / "view.html").write_text(render_view_page(spec, bundle), encoding="utf-8")
    page.goto((tmp_path / "view.html").as_uri())
    expect(page.locator("[data-testid=landscape-plot][data-radius] canvas")).to_be_visible()
    with page.expect_download() as download:
        locate_menu_button(page, "landscape", "SVG").click()
    svg_text = download.value.path().read_text(encoding="utf-8")
    assert "data:image/png;base64," in svg_text
    assert "z⁻ⁿ is infinite at 0" in svg_text
    assert page.evaluate("typeof Plotly") == "undefined"
