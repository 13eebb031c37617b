"""The scenes, frames and reports that the app computes for its pages, without a browser."""

import json
import math

import mpmath
import numpy as np
import pytest

from cauchyviz import InputError, derivative, digits_lost, figures, optimal_radius, radius_of_convergence
from cauchyviz.functions.catalogue import ENTRIES
from cauchyviz.live import frames, scenes, specs
from cauchyviz.live.frame_sequences import build_sequence_json
from cauchyviz.live.page import render_demo_page
from cauchyviz.live.readout import Readout
from cauchyviz.live.variables import Request
from cauchyviz.reports import convergence, downloads, radii, saddles
from cauchyviz.study.arithmetic import round_to_bits
from cauchyviz.study.function_spec import FunctionSpec, get_study
from cauchyviz.study.input_fields import parse_fields
from cauchyviz.study.integrand import COLUMN_COUNT
from cauchyviz.study.settings import SumSettings
from cauchyviz.study.study import Study

from ..helpers.page_tasks import compute_readout, compute_slider_frames
from ..helpers.reference import HARD_CASES

COLUMN_ANGLES = np.pi * ((2 * np.arange(COLUMN_COUNT) + 1) / COLUMN_COUNT - 1)
EDGE_CASES = [
    ("1+z", 1, "0"),
    ("0", 3, "0"),
    ("z^5", 2, "0"),
    ("exp(z)", 0, "0"),
    ("sin(z)", 10, "0"),
    ("exp(i*z)/(1+z^2)", 30, "1+0.5i"),
    ("1/(1-10^8*z)", 50, "0"),
    ("log(z)", 6, "-1+0.1i"),
    ("(1-sqrt(1-4z))/(2z)", 20, "0"),
    ("(1-z)^(-0.5)", 20, "0"),
]


def join_text(segments):
    return "".join(text for text, _ in segments)


def parse_number(segments):
    text = join_text(segments).partition(" (within")[0].replace("×10", "e").replace(" i", "j").replace(" ", "")
    return mpmath.mpmathify(text.translate(str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789")))


def compute_frame(f, n, r, z0="0", rows=specs.EXPLORER_ROWS, **options):
    return json.loads(frames.build_frame_json(specs.Spec(FunctionSpec("formula", f, z0), n, rows, **options), r))


@pytest.mark.parametrize(("f", "n", "z0"), EDGE_CASES + [(entry.format_formula(), 21, "0") for entry in ENTRIES])
@pytest.mark.slow
@pytest.mark.long
def test_pages_agree_with_library(f, n, z0):
    function_spec, result = FunctionSpec("formula", f, z0), derivative(f, n, z0=z0, digits=17)
    rows = (
        *specs.EXPLORER_ROWS,
        ("passes", "phase", *saddles.select_panels(function_spec, n)),
        ("nodes", "aliases", "transform"),
    )
    spec = specs.Spec(function_spec, n, rows, nodes=n + 1)
    scene = json.loads(scenes.build_scene_json(spec))
    for r in (*scene["span"], *(mark["r"] for mark in scene["marks"] if mark["r"])):
        frame = json.loads(frames.build_frame_json(spec, r))
        assert frame["curves"].keys() == scene["panels"].keys()
        assert "nan" not in json.dumps([frame["captions"], frame["readout"], frame["words"]])
        assert abs(parse_number(frame["readout"]["accurate"]) - result.value) <= 1e-14 * abs(result.value)
        assert all("r = " in alt_text for alt_text, _ in frame["words"].values())
        assert (frame["readout"]["lost"] == "all") == (result.value == 0)
    report = saddles.build_report(function_spec, n)
    for row in report.estimates[:1]:
        assert abs(parse_number([(row["true"], "")]) / result.coefficient - 1) < 1e-4
    assert report.estimates or any(
        phrase in report.notes[0] for phrase in ("No circle", "neither is a saddle", "cancel")
    )
    if f != "0":
        radius = radius_of_convergence(f, z0=z0)
        assert ("entire" in (text := radii.build_verdict(function_spec, n).text) or "polynomial" in text) == (
            radius == math.inf
        )
        assert (
            max(r for row in json.loads(radii.plot_loss_map(function_spec, n))["data"][0]["customdata"] for _, r in row)
            < radius
        )


@pytest.mark.parametrize("case", HARD_CASES, ids=lambda case: f"{case['f']}-{case['n']}")
@pytest.mark.slow
@pytest.mark.long
def test_explorer_matches_reference_on_hard_cases(case):
    spec = specs.Spec(FunctionSpec("formula", case["f"], case["z0"]), case["n"], specs.EXPLORER_ROWS)
    assert json.loads(scenes.build_scene_json(spec))["n"] == case["n"]
    readout, exact = (
        compute_readout(spec),
        mpmath.mpc(case["re"], case["im"]),
    )
    assert abs(parse_number(readout["accurate"]) - exact) <= 1e-15 * abs(exact)
    assert len(compute_slider_frames(spec, "r")) > 40


@pytest.mark.parametrize("past", ["", "circle"])
@pytest.mark.parametrize(
    ("f", "n"),
    [
        ("exp(z)", 100),
        ("z/(exp(z)-1)", 100),
        ("z/(exp(z)-1)", 1000),
        ("1/gamma(z)", 1000),
        ("exp(exp(z)-1)", 20_000),
        ("sec(z)^6", 2),
    ],
)
def test_radius_slider_gives_one_third_to_usable_radii(f, n, past):
    study = get_study(FunctionSpec("formula", f), n).apply_settings(SumSettings(past=past))
    scale = study.slider.build_scale()
    for slider_radii in (scale.to_radius(np.linspace(0, 1, 100)), study.slider.compute_step_radii(scale, 176)):
        assert (np.diff(slider_radii) >= 0).all()
        is_usable = digits_lost(f, n, slider_radii[slider_radii < study.radius_limit]) < 15
        assert is_usable.sum() >= len(slider_radii) / 3


def test_slider_ticks_near_radius_limit_are_fractions_of_it():
    scene = json.loads(
        scenes.build_scene_json(specs.Spec(FunctionSpec("formula", "z/(exp(z)-1)"), 100, (("integrand",),)))
    )
    assert {"0.9 R", "0.99 R", "R"} <= {text for _, text in scene["ticks"]}


@pytest.mark.parametrize(("f", "order_stride"), [("exp(z)", 1), ("sin(z)", 2), ("z/(exp(z)-1)", 2)])
@pytest.mark.slow
@pytest.mark.long
def test_order_slider_has_sixty_orders_and_skips_zero_coefficients(f, order_stride):
    spec = specs.Spec(FunctionSpec("formula", f), 20, specs.EXPLORER_ROWS)
    fixed_frames, optimal_frames = (compute_slider_frames(spec, "n", r, True) for r in (3.0, None))
    orders = [frame["n"] for frame in fixed_frames]
    assert len(orders) >= 60
    assert orders == [frame["n"] for frame in optimal_frames]
    assert math.gcd(*np.diff(orders[1:])) == order_stride
    assert {frame["r"] for frame in fixed_frames} == {3.0}
    assert fixed_frames[-1]["readout"]["right"] == "0"
    assert min(int(frame["readout"]["right"]) for frame in optimal_frames) >= 11
    for frame in optimal_frames[5::22]:
        assert frame["r"] == pytest.approx(optimal_radius(f, frame["n"]), rel=0.01)
    for frame in fixed_frames[5::22]:
        assert frame["readout"]["lost"] == f"{digits_lost(f, frame['n'], 3.0):.1f}"
        assert abs(parse_number(frame["readout"]["accurate"]) / derivative(f, frame["n"], digits=17).value - 1) < 1e-15


@pytest.mark.parametrize(("bits", "dtype"), [(11, np.float16), (24, np.float32)])
def test_reduced_precision_rounds_values_and_preserves_kappa(bits, dtype):
    x = np.random.default_rng(3).uniform(0.01, 100, 200)
    assert (round_to_bits(x - 1j * x, bits) == x.astype(dtype).astype(float) * (1 - 1j)).all()
    reduced_frame, double_frame = (Study("exp(z)", 8, bits=b).at(4) for b in (bits, 53))
    assert reduced_frame.lost == double_frame.lost
    term = float(reduced_frame.computed * 4**8)
    assert term == pytest.approx(float(dtype(term)), rel=1e-15)
    assert -2.5 < reduced_frame.log10_error - (reduced_frame.lost - bits * math.log10(2)) < 1


def test_readout_reports_residue_beyond_pole_and_nonconvergence_across_cut():
    readout = compute_frame("exp(z)+1/(1-z)", 5, 1.5, past="circle")["readout"]
    assert parse_number(readout["computed"]) == pytest.approx(1, abs=1e-11)
    assert parse_number(readout["accurate"]) == 121
    assert "lacks the residue of what it has passed, 120" in readout["sentence"]
    frame = compute_frame("sqrt(1-z)", 20, 1.3, past="circle")
    assert "does not settle" in frame["readout"]["sentence"]
    assert frame["curves"]["terms"] == {}
    assert "diverges" in frame["captions"]["terms"]


def test_integrand_beyond_pole_includes_negative_frequencies():
    shape = Study("1/(1-z)", 10, past="circle").at(1.25).profile
    z = 1.25 * np.exp(1j * COLUMN_ANGLES)
    exact = (np.exp(-10j * COLUMN_ANGLES) / (1 - z)).real / 4
    assert shape.real.reshape(-1, 2).mean(axis=1) == pytest.approx(exact, abs=0.03)


def test_notched_circle_has_small_kappa_and_partial_sums_end_at_coefficient():
    study = Study("(1-z)^(11/2)", 100, past="notched")
    frame = study.at(study.slider.outer_end)
    assert 10**frame.lost == pytest.approx(1.45, abs=0.02)
    assert abs(frame.computed / mpmath.binomial(5.5, 100) - 1) < 1e-13
    assert frame.profile.running_mean[-1] == pytest.approx(frame.scaled_mean, rel=0.01)
    assert 0.4 < frame.profile.is_notch.mean() < 0.7
    with pytest.raises(InputError, match="natural boundary"):
        Study("1/qpochhammer(z)", 10, past="circle")


def test_readout_and_terms_table_show_coefficients():
    readout = compute_frame("1/qpochhammer(z)", 100, 0.9, is_coefficient_mode=True)["readout"]
    assert (readout["quantity"], parse_number(readout["accurate"])) == ("a₁₀₀", 190569292)
    study = Study("z/(1-z-z^2)", 11)
    header, *rows = figures.Terms(study).figure(study.at(0.5)).layout.meta["table"]
    assert header[:2] == ["k", "Re a_k"]
    assert [round(float(row[1])) for row in rows] == [int(mpmath.fib(k)) for k in range(35)]


def test_convergence_page_reaches_roundoff_level_and_reports_correct_values():
    rows = (("nodes", "aliases"),)
    view_model = specs.get_view_model(specs.Spec(FunctionSpec("formula", "z/(exp(z)-1)"), 100, rows, nodes=101))
    assert (
        view_model.panels[0].compute_curves(view_model.study.at(view_model.initial_radius))["errors"]["y"][-4:].max()
        < -13.5
    )
    assert (
        "the largest is k = 201" in compute_frame("(1-z)^(11/2)", 100, 0.9, rows=rows, nodes=101)["captions"]["aliases"]
    )
    assert compute_frame("z^3+1", 2, 1.0, rows=rows, nodes=3)["captions"]["nodes"].startswith("aₙ = 0")
    assert not radii.has_optimal_radii(FunctionSpec("formula", "z^3+1"), 2)
    assert [row["least m"] for row in convergence.build_node_table(FunctionSpec("formula", "exp(z)"), 10, 10.0)][
        1:
    ] == [
        "32",
        "126",
        "694",
    ]


@pytest.mark.parametrize(("f", "n"), [("exp(z)", 100), ("z/(exp(z)-1)", 100), ("exp(i*z)/(2+z)", 1000)])
@pytest.mark.slow
@pytest.mark.long
def test_scene_and_radius_frames_total_under_three_megabytes(f, n):
    spec = specs.Spec(FunctionSpec("formula", f), n, specs.EXPLORER_ROWS)
    payloads = [
        scenes.build_scene_json(spec),
        *(build_sequence_json(spec, Request("r", None, refinement)) for refinement in range(3)),
    ]
    assert len(json.dumps(payloads, ensure_ascii=False).encode()) < 3e6


@pytest.mark.parametrize("f", ["exp(z)", "1/(1-z)"])
def test_radius_sequences_partition_slider_steps_and_first_contains_marks(f):
    spec = specs.Spec(FunctionSpec("formula", f), 5, (("condition",),))
    scene = json.loads(scenes.build_scene_json(spec))
    sequences = [json.loads(build_sequence_json(spec, Request("r", None, refinement))) for refinement in range(3)]
    radii = [[step["value"] for step in sequence["stops"]] for sequence in sequences]
    slider_radii = [step["value"] for step in scene["sliders"][0]["stops"]]
    assert sorted(r for sequence_radii in radii for r in sequence_radii) == slider_radii
    assert {slider_radii[0], slider_radii[-1], *(mark["r"] for mark in scene["marks"])} <= set(radii[0])
    assert [sequence["isWhole"] for sequence in sequences] == [False, False, True]


def test_frame_error_matches_derivative_error():
    study = Study("exp(z)", 100)
    for r in (1, 50, 100):
        frame, result = study.at(r), derivative("exp(z)", 100, radius=r)
        assert frame.node_count == result.nodes
        assert frame.log10_error == pytest.approx(float(mpmath.log10(abs(result.value - 1))), abs=0.01)
    readout = Readout(study).build_values(study.at(50))
    correct_digits = "".join(text for text, kind in readout["computed"] if kind == "right")
    assert len(correct_digits) - 1 == int(readout["right"])
    assert abs(float(correct_digits) - 1) <= 10.0 ** (2 - len(correct_digits)) * 1.001


@pytest.mark.parametrize("n", [1000, 1600, 20_000])
def test_rapidly_oscillating_integrand_fills_envelope(n):
    shape = Study("exp(z)", n).at(1).profile
    envelope = np.exp(np.cos(COLUMN_ANGLES) - 1)
    extremes = np.sort(shape.real.reshape(-1, 2))
    assert np.stack([shape.envelope, extremes[:, 1], -extremes[:, 0]]) == pytest.approx(
        np.tile(envelope, (3, 1)), abs=0.01
    )


def test_integrand_keeps_narrow_peak_and_partial_sum_path_measures_kappa():
    assert Study("exp(z)", 100_000).at(100_000).profile.real.max() == pytest.approx(1)
    frame = Study("airyai(z)", 100).at(21.58047)
    partial_sums = frame.profile.running_mean
    # Downsampling the path for display shortens it, by up to one step at each corner.
    assert 1 - 2 / len(partial_sums) < np.abs(np.diff(partial_sums)).sum() / abs(partial_sums[-1]) / 1.15832 <= 1
    assert partial_sums[-1] == pytest.approx(frame.scaled_mean)


def test_condition_figure_exposes_plotly_trace_data():
    study = Study(np.exp, 10)
    figure = figures.Condition(study).figure(study.at(5), "Whole range")
    r, digits = np.array(figure.data[0].x), np.array(figure.data[0].y)
    assert 10**digits == pytest.approx(math.factorial(10) * np.i0(r) / r**10, rel=1e-6)


def test_read_fields_reports_one_error_per_field():
    assert parse_fields("exp(z", "-1", "z").errors.keys() == {"f", "n", "z0"}


def test_formula_is_escaped_in_csv_and_html():
    assert downloads.to_csv(["n"], [["-z+1", 2]]).decode("utf-8-sig").splitlines()[1] == "f = -z+1,2"
    html = render_demo_page(specs.Spec(FunctionSpec("formula", "x -> x"), 1, (("integrand",),)), 1.0)
    assert "<h1>f = x -&gt; x, n = 1</h1>" in html


@pytest.mark.parametrize(("formula", "n", "is_proven_zero"), [("airyai(z)", 32, True), ("z/(exp(z)-1)", 21, False)])
def test_coefficient_is_reported_as_zero_only_if_proven(formula, n, is_proven_zero):
    study = Study(formula, n)
    frame = study.at(2)
    text = figures.Condition(study).format_caption(frame) + str(Readout(study).build_values(frame))
    assert ("κ = ∞" in text) == is_proven_zero != ("only known to be small" in text)


@pytest.mark.parametrize(
    ("f", "n"),
    [("tan(z)+sec(z)", 100), ("1/qpochhammer(z)", 100), ("exp(-z)", 1000), ("airyai(z)", 31), ("1/(2i-z)^2", 21)],
)
@pytest.mark.slow
def test_integrand_window_fits_highest_peak_and_moves_continuously(f, n):
    study = Study(f, n)
    shapes = [
        frame.profile
        for frame in study.compute_frames(study.slider.compute_step_radii(study.slider.build_scale(), 176))
    ]
    windows = [shape.peak_window or shape.full_window for shape in shapes]
    assert min(np.mean(window.envelope > 0.05) for window in windows) >= 0.25
    assert min(window.envelope.max() for window in windows) > 0.97
    bounds = np.array([(window.start, window.end) for window in windows])
    assert (np.abs(np.diff(bounds, axis=0)).max(axis=1) / np.diff(bounds)[1:, 0]).max() < 0.25


@pytest.mark.parametrize(("f", "r"), [("exp(z)", 100), ("exp(z)", 70), ("i*exp(z)", 100), ("-exp(-z)", 100)])
def test_integrand_shaded_areas_sum_to_integral(f, r):
    """The positive area minus the negative area is the integral: 2π·aₙ divided by the peak value eʳ/rⁿ."""
    study = Study(f, 100)
    figure = figures.Integrand(study).figure(study.at(r))
    positive_area, negative_area = (
        np.trapezoid(trace.y, trace.x) for trace in figure.data if trace.name.endswith("tive terms")
    )
    integral = float(2 * mpmath.pi * mpmath.mpf(r) ** 100 / mpmath.exp(r) / mpmath.factorial(100))
    assert abs(positive_area + negative_area) == pytest.approx(integral, abs=2e-4)
    assert (min(positive_area, -negative_area) < 1e-3 * max(positive_area, -negative_area)) == (r == 100)
    assert figure.layout.xaxis.range[0] < figure.data[0].x[0] < figure.data[0].x[-1] < figure.layout.xaxis.range[1]


def test_condition_and_landscape_show_circle_far_beyond_pole():
    study = Study("1/(1-z)+exp(z)", 20, past="circle")
    condition, landscape = (
        panel_class(study).figure(study.at(3)) for panel_class in (figures.Condition, figures.Landscape)
    )
    limit_x, cursor_x = condition.layout.shapes[1].x0, condition.data[-2].x[0]
    assert limit_x < cursor_x < 0.99
    assert any("pole" in label.text for label in condition.layout.annotations)
    assert landscape.layout.xaxis.range[1] > 3
    assert landscape.data[-1].name == "pole"


@pytest.mark.parametrize(("r", "expected_text"), [(1.3, "of the integrand, and must cancel"), (1.6, "hardly counts")])
def test_readout_describes_arc_contribution_of_notched_circle(r, expected_text):
    assert expected_text in compute_frame("(1-z)^(11/2)", 100, r, past="notched")["readout"]["sentence"]


@pytest.mark.parametrize("f", ["exp(z)", "1/(1-z)"])
def test_order_frames_zoom_to_usable_radii_and_show_only_verified_digits(f):
    spec = specs.Spec(FunctionSpec("formula", f), 20, specs.EXPLORER_ROWS)
    for frame in compute_slider_frames(spec, "n"):
        curves, readout = frame["curves"]["condition"], frame["readout"]
        start, end = curves["window"]["range"]
        assert curves["curve"]["x"]["step"] * 60_000 > 0.4 * (end - start)
        assert len(curves["window"]["tickvals"]) > 1
        mantissa_text = join_text(readout["accurate"]).partition("×")[0]
        exact = 1 if f == "exp(z)" else mpmath.factorial(frame["n"])
        assert abs(parse_number(readout["accurate"]) / exact - 1) < 10.0 ** (2 - len(mantissa_text))
        assert readout["right"].startswith("≥")
        assert "wrong" not in str(readout["computed"])


def test_optimal_radii_introduction_depends_on_function():
    introductions = [radii.format_summary(FunctionSpec("formula", f), 100) for f in ("exp(z)", "(1+z)^5", "z^3+1")]
    assert ["its own valley" in text for text in introductions] == [True, False, False]


def test_usable_radius_range_extends_past_kernel_method_switch():
    f = "ellipk(z)*cos(2z)"
    assert digits_lost(f, 30, Study(f, 30).slider.usable_radius_range[0]) > 12


def test_static_figure_has_alt_text():
    alt_text = json.loads(radii.plot_radii(FunctionSpec("formula", "exp(z)"), 50, ()))["words"]
    assert "“r◇(n)” starts at 1.00 for n = 1 and ends at 100 for n = 100." in alt_text  # r◇(n) = n
