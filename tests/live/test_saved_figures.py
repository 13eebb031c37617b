"""Saved figures: the typeset title, the options for title and cursor, and the sweep as a GIF."""

import json
import re
from xml.etree import ElementTree

import mpmath
import numpy as np
import pytest
import sympy
from PIL import Image, ImageSequence
from playwright.sync_api import expect

from cauchyviz.figures import Condition, Integrand, Study, formula_title
from cauchyviz.functions.load import get_function_name, load_function
from cauchyviz.functions.special.primitives import PRIMITIVES
from cauchyviz.functions.syntax.latex import format_latex_symbol
from cauchyviz.functions.syntax.names import GREEK_NAMES
from cauchyviz.limits import time_limit
from cauchyviz.live import assets, frames, scenes
from cauchyviz.live.page import render_view_page
from cauchyviz.live.specs import Spec
from cauchyviz.study.function_spec import FunctionSpec

from ..helpers.tabs import locate_menu_button, open_page

LAMBERT_FORMULA = "-lambertw(-a*exp(-a)*z)/a; a = 0.7"
LAMBERT_LATEX = r"f(z) = -\frac{W\left(-a\,\exp\left(-a\right)\,z\right)}{a},\ a = 0.7"
HOSTILE_LABEL = '<b>x</b> & "$y$" <script>alert(1)</script>'
SWEEP_ORDER, SWEEP_RADII = 20, (0.5, 3.0, 20.0)
RIGHT_DIGIT_COLOR = (0x00, 0x9E, 0x73)
Z = sympy.Symbol("z")


def sin(z):
    return np.exp(z)


def measure_outline(latex, max_width=np.inf):
    """Return the bottom left and the top right corner of `latex` at 1000 pixels per em."""
    path = formula_title.typeset_outline(latex, 1000, max_width, np.inf).path
    points = np.array(re.findall(r"(-?[\d.]+),(-?[\d.]+)", path), dtype=float)
    return points.min(axis=0), points.max(axis=0)


@pytest.mark.parametrize(
    ("f", "expected_latex"),
    [
        (LAMBERT_FORMULA, LAMBERT_LATEX),
        ("x/(e^x-1)", r"f(x) = \frac{x}{e^{x}-1}"),
        (sympy.exp(Z) / (2 - Z), r"f(z) = \frac{\exp\left(z\right)}{2-z}"),
        (sin, ""),  # Its name is the formula of another function.
        (lambda z: np.exp(z), ""),
    ],
)
def test_title_is_typeset_only_if_name_is_formula_of_f(f, expected_latex):
    with time_limit():
        function = load_function(f)
    assert formula_title.format_title_latex(get_function_name(f), function) == expected_latex


def test_vendored_font_has_every_glyph_of_a_formula():
    function_names = [primitive.latex + "{z}" for primitive in PRIMITIVES.values()]
    symbols = map(format_latex_symbol, [*GREEK_NAMES, "Gamma", "Sigma", "mean_2", "h", "R"])
    operators = (
        r"\left(0123456789; +-\cdot/.,=\right)_\infty \left(\sqrt{\frac{\frac{\frac11}1}{\frac1{\frac11}}}\right)"
    )
    latex = " ".join([*function_names, *symbols, operators])
    function_name = "cauchyvizExportLibraries.convertLatexToSvg"
    svg = formula_title.javascript.call_function(formula_title.read_export_libraries(), function_name, latex)
    glyphs = ElementTree.fromstring(svg).findall(".//{*}path")
    assert len(glyphs) > 100
    assert "<text" not in svg
    assert {chr(int(glyph.get("data-c"), 16)) for glyph in glyphs if not glyph.get("d")} <= set("\u2061\u00a0 ")


def test_outline_has_tex_dimensions():
    """In Computer Modern, = reaches from 56 to 722 of 1000 units, and its strokes are 234 units apart outside."""
    bottom_left, top_right = measure_outline("=")
    assert (bottom_left[0], top_right[0], top_right[1] - bottom_left[1]) == pytest.approx((56, 722, 234), abs=1)
    assert measure_outline("+".join("z" * 200), max_width=500)[1][0] == pytest.approx(500, abs=1)


def test_middle_of_tall_delimiter_stays_between_its_ends():
    latex = r"\left(\rule[-10em]{0.1em}{20em}\right)"
    bottom_left, top_right = measure_outline(latex)
    assert bottom_left[1] > -10
    assert top_right[1] < formula_title.typeset_outline(latex, 1000, np.inf, np.inf).height + 10


@pytest.mark.parametrize("latex", ["ж = 2", "2^{" * 200 + "z" + "}" * 200], ids=["no glyph", "too deep"])
def test_formula_without_outline_is_reported(latex):
    assert formula_title.typeset_outline(latex, 22, 590, 90) is None


def test_figure_omits_title_and_cursor_on_request():
    study = Study(LAMBERT_FORMULA, 10)
    frame = study.at(0.5)
    full, without_cursor = (Condition(study).figure(frame, cursor=cursor) for cursor in (True, False))
    assert "n = 10, r = 0.5" in full.layout.title.text
    assert "lambertw" not in full.layout.title.text
    assert [shape.type for shape in full.layout.shapes if shape.name == "formula"] == ["path"]
    assert {trace.name for trace in full.data} - {trace.name for trace in without_cursor.data} == {"present r"}
    assert "r = " not in without_cursor.layout.title.text
    assert "r = 0.5" in Integrand(study).figure(frame, cursor=False).layout.title.text
    without_title = Condition(study).figure(frame, title=False)
    assert without_title.layout.title.text is None
    assert len(without_title.layout.shapes) == len(full.layout.shapes) - 1


def test_browser_requests_the_served_library_version():
    url = f"libraries/{formula_title.EXPORT_LIBRARIES_VERSION}/{formula_title.EXPORT_LIBRARIES_FILE_NAME}"
    assert f'"{url}"' in assets.read_files("live/static/export/libraries.js")


def open_standalone_page(page, directory, function_spec, radii):
    """Open a page without a server that has frames at `radii`, and shows the first."""
    spec = Spec(function_spec, SWEEP_ORDER, (("condition", "integrand", "landscape"),))
    scene = json.loads(scenes.build_scene_json(spec))
    radius_frames = [json.loads(frames.build_frame_json(spec, r)) for r in radii]
    steps = [{"at": frame["at"], "value": frame["r"], "frame": frame} for frame in radius_frames]
    sequence = {"slider": scene["sliders"][0]["id"], "held": None, "refinement": 0, "stops": steps, "isWhole": True}
    bundle = {"r": radii[0], "bits": 53, "scene": scene, "panels": {}, "frame": radius_frames[0], "tracks": [sequence]}
    (directory / "view.html").write_text(render_view_page(spec, bundle), encoding="utf-8")
    page.goto((directory / "view.html").as_uri())
    page.wait_for_selector("[data-testid=condition-plot][data-radius]")


def download_svg(page, button):
    with page.expect_download() as download:
        button.click()
    return ElementTree.parse(download.value.path()).getroot()


def list_texts(svg):
    return ["".join(node.itertext()) for node in svg.iterfind(".//{*}text")]


def read_formula_characters(svg):
    glyphs = svg.iterfind(".//{*}svg[@class='cv-formula']//{*}path")
    return "".join(chr(int(glyph.get("data-c"), 16)) for glyph in glyphs).replace("\u2061", "").replace("\u00a0", "")


@pytest.mark.long
def test_saved_svg_is_typeset_and_portable(page, tmp_path):
    open_standalone_page(page, tmp_path, FunctionSpec("formula", "exp(alpha z); alpha = 1/2", "pi"), [3.0])
    svg = download_svg(page, locate_menu_button(page, "condition", "SVG"))
    assert read_formula_characters(svg) == "𝑓(𝑧)=exp(𝛼𝑧),𝛼=12,𝑧0=𝜋"
    assert "Condition number κ: n = 20, r = 3" in list_texts(svg)
    assert not re.search("foreignObject|rgba|<script|alpha =  ?1/2", ElementTree.tostring(svg, encoding="unicode"))
    assert svg.find(".//*[@data-name='present r']") is not None

    surface_image = download_svg(page, locate_menu_button(page, "landscape", "SVG")).find(".//{*}image")
    assert surface_image.get("{http://www.w3.org/1999/xlink}href").startswith("data:image/png")

    button = locate_menu_button(page, "condition", "SVG")
    for option in ("Title", "Cursor"):
        page.get_by_test_id("condition-plot").get_by_label(option, exact=True).uncheck()
    svg = download_svg(page, button)
    assert not read_formula_characters(svg)
    assert not any("n = 20" in text for text in list_texts(svg))
    assert svg.find(".//*[@data-name='present r']") is None
    assert svg.find(".//*[@data-name='κ']") is not None


@pytest.mark.long
def test_label_stays_text_in_saved_svg(page, tmp_path):
    open_standalone_page(page, tmp_path, FunctionSpec("formula", "exp(z)", label=HOSTILE_LABEL), [3.0])
    svg = download_svg(page, locate_menu_button(page, "condition", "SVG"))
    assert f"Condition number κ: f = {HOSTILE_LABEL}, n = 20, r = 3" in list_texts(svg)
    assert svg.find(".//{*}script") is None


@pytest.mark.long
def test_chart_of_the_app_is_saved_with_typeset_formula(page, server):
    open_page(page, server, "optimal_radii", f="exp(z)", n=12)
    chart = page.locator("[data-drawn]").first
    chart.locator("summary").click()
    svg = download_svg(page, chart.get_by_role("button", name="SVG"))
    assert read_formula_characters(svg) == "𝑓(𝑧)=exp(𝑧),𝑛=12"


@pytest.mark.long
def test_gif_shows_right_digits_of_each_radius(page, tmp_path):
    """For eᶻ, κ(r) = n! I₀(r) / rⁿ, and about 16 − log₁₀ κ digits are right."""
    open_standalone_page(page, tmp_path, FunctionSpec("formula", "exp(z)"), SWEEP_RADII)
    locate_menu_button(page, "landscape", "Sweep as GIF").click()
    dialog = page.get_by_test_id("sweep-dialog")
    expect(dialog.get_by_role("checkbox", checked=True)).to_have_count(2)
    with page.expect_download() as download:
        dialog.get_by_role("button", name="Save GIF").click()
    expect(page.locator(".cv-static, dialog")).to_have_count(0)
    assert download.value.suggested_filename == "sweep-exp-z-n20.gif"
    images = [
        np.array(image.convert("RGB"), int) for image in ImageSequence.Iterator(Image.open(download.value.path()))
    ]
    assert [image.shape for image in images] == [(720, 1280, 3)] * len(SWEEP_RADII)
    for r, image in zip(SWEEP_RADII, images, strict=True):
        is_green = np.abs(image[90:160] - RIGHT_DIGIT_COLOR).max(axis=-1) < 16
        cell_count = (np.diff(is_green.astype(int), axis=1) == 1).sum(axis=1)[:35].max()
        kappa = mpmath.factorial(SWEEP_ORDER) * mpmath.besseli(0, r) / mpmath.mpf(r) ** SWEEP_ORDER
        assert cell_count == pytest.approx(max(0, 16 - float(mpmath.log10(kappa))), abs=1.5)
        assert (image[0, 0] == 255).all()
        assert (np.ptp(image[250:, 660:], axis=-1) > 40).mean() > 0.1  # The surface is there, in color.
