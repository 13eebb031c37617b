"""The view of a finite difference: its best steps, slope guides, notes and terms; and the errors of two formulas."""

import json

import mpmath
import numpy as np
import pytest
from playwright.sync_api import expect

from cauchyviz import InputError
from cauchyviz.lessons.files import read_lesson
from cauchyviz.live import frames, scenes, specs
from cauchyviz.live.page import render_view_page
from cauchyviz.study.alternative_methods import CENTRAL_DIFFERENCE, COMPLEX_STEP, FORWARD_DIFFERENCE
from cauchyviz.study.best_step import find_best_step
from cauchyviz.study.function_spec import FunctionSpec

from ..helpers.digit_checks import check_digit_consistency
from ..helpers.tabs import open_page
from .test_scenes import compute_frame


def create_spec(formula, n, panel="differences", z0="0", **options):
    return specs.Spec(FunctionSpec("formula", formula, z0), n, ((panel,),), **options)


def build_scene(*arguments, **options):
    return json.loads(scenes.build_scene_json(create_spec(*arguments, **options)))


def get_figure(scene):
    [panel] = scene["panels"].values()
    return next(iter(panel["views"].values()))


def list_labels(scene):
    return [annotation["text"].strip() for annotation in get_figure(scene)["layout"]["annotations"]]


@pytest.mark.parametrize(
    ("formula", "z0", "f", "bits"),
    [("exp(z)", 0, mpmath.exp, 53), ("log(z)", 3, mpmath.log, 53), ("cos(z)", 2, mpmath.cos, 24)],
)
def test_best_steps_match_the_error_model(formula, z0, f, bits):
    """The errors are f″h/2 + ε|f|/h and f‴h²/6 + ε|f|/(2h), where ε is the unit round-off."""
    study = specs.get_view_model(create_spec(formula, 1, z0=str(z0), bits=bits)).study
    value, _, second, third = (abs(float(derivative)) for derivative in mpmath.diffs(f, z0, 3))
    roundoff = 2.0**-bits * value
    expected_steps = {
        FORWARD_DIFFERENCE: (2 * roundoff / second) ** (1 / 2),
        CENTRAL_DIFFERENCE: (1.5 * roundoff / third) ** (1 / 3),
    }
    for method, expected in expected_steps.items():
        best = find_best_step(study, method)
        assert expected / 2.5 < best.step < 2.5 * expected
        assert not best.is_plateau
    assert find_best_step(study, COMPLEX_STEP).is_plateau


def test_guides_have_the_slopes_of_their_labels():
    scene = build_scene("exp(z)", 1)
    traces = get_figure(scene)["data"]
    guides = [trace for trace in traces if trace["name"] == "slopes"]
    slopes = [np.diff(guide["y"])[0] / np.diff(np.log10(guide["x"]))[0] for guide in guides]
    assert slopes == pytest.approx([-1, 2, 1])
    assert [label for label in list_labels(scene) if label in ("h", "h²", "ε/h")] == ["ε/h", "h²", "h"]
    assert {"round-off", "truncation error"} <= set(list_labels(scene))
    assert sum(trace["name"].endswith(": best step") for trace in traces) == 3


@pytest.mark.parametrize(
    ("formula", "z0", "n", "expected"),
    [
        ("exp(z)", "0", 2, {"round-off", "ε/h²", "truncation error", "h²"}),
        ("sin(z)", "0", 1, {"truncation error", "h²"}),  # f(0) = 0, so nothing cancels.
        ("z^2", "1", 1, {"round-off", "ε/h"}),  # The central difference of a parabola is exact.
    ],
)
def test_guides_show_only_the_errors_that_occur(formula, z0, n, expected):
    labels = list_labels(build_scene(formula, n, z0=z0, curves=("central difference",)))
    assert {label for label in labels if not label.startswith("h*")} == expected


def test_curve_above_the_plot_has_a_note():
    """With the spacing s, the error is about (2 sinh(s/2)/s)¹⁰⁰ − 1 + ε(2 cosh(s/2)/s)¹⁰⁰, which exceeds 10⁴."""
    spacings = np.geomspace(0.1, 10, 200)
    errors = (
        (2 * np.sinh(spacings / 2) / spacings) ** 100 - 1 + 2.0**-53 * (2 * np.cosh(spacings / 2) / spacings) ** 100
    )
    assert errors.min() > 1e4
    scene = build_scene("exp(z)", 100)
    assert any(label.startswith("↑ central difference:<br>above the plot") for label in list_labels(scene))
    assert [mark["label"] for mark in scene["marks"]] == ["r*", "r◇"]


@pytest.mark.parametrize(
    ("formula", "panel"), [("exp(z)", "subtraction"), ("exp(z)", "condition"), ("sin(z)", "circle")]
)
def test_star_of_a_central_difference_is_its_best_step(formula, panel):
    scene = build_scene(formula, 1, panel, nodes=2)
    [mark] = scene["marks"]
    assert (mark["sign"], mark["label"], scene["hasStep"]) == ("★", "h*", True)
    assert scene["span"][0] < mark["r"] == specs.parse_radius(create_spec(formula, 1, panel, nodes=2), "h*")
    assert int(compute_frame(formula, 1, mark["r"], nodes=2)["readout"]["right"]) >= 10
    assert "r*" not in [trace["name"] for trace in get_figure(scene)["data"]]


def test_view_without_a_difference_rejects_best_step():
    with pytest.raises(InputError, match="this view has none"):
        specs.parse_radius(create_spec("exp(z)", 1, "circle"), "h*")


@pytest.mark.parametrize(
    ("formula", "r", "expected"),
    [
        ("exp(z)", 0.3, "The truncation error takes 14 digits. The step is too large."),
        ("exp(z)", 3e-12, "Round-off takes 11 digits. The two values of f cancel, and more so with a smaller step."),
        ("sin(z)", 1e-10, "Neither the truncation error nor round-off takes a digit."),
    ],
)
def test_verdict_on_a_difference_names_step_and_truncation(formula, r, expected):
    frame = compute_frame(formula, 1, r, nodes=2)
    check_digit_consistency(frame)
    assert frame["readout"]["sentence"] == expected
    assert "nodes" not in frame["readout"]["bar"]["spoken"]


def read_step(directory, keys):
    path = directory / "mine.toml"
    path.write_text(f'title = "T"\n[[steps]]\nf = "exp(z)"\nn = 2\nr = 1\npredict = "?"\nexplain = "."\n{keys}')
    return read_lesson(path).steps[0]


def test_lesson_chooses_curves(tmp_path):
    step = read_step(tmp_path, 'panels = ["differences"]\ncurves = ["forward difference", "circle"]')
    scene = json.loads(scenes.build_scene_json(step.spec))
    legend_names = [trace["name"] for trace in get_figure(scene)["data"] if trace["showlegend"]]
    assert legend_names == ["forward difference", "circle", "slopes"]
    assert scene["rivals"] == ["forward difference"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('panels = ["differences"]\ncurves = ["backward"]', "one or more of central difference, .* It is .'backward'."),
        ('panels = ["differences"]\ncurves = []', "one or more of"),
        ('curves = ["circle"]', "which panels does not list"),
    ],
)
def test_invalid_curves_are_rejected(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        read_step(tmp_path, keys)


@pytest.mark.parametrize(
    ("cancelling", "stable", "evaluate_cancelling", "exact"),
    [
        ("(1-cos(z))/z^2", "2sin(z/2)^2/z^2", lambda x: (1 - np.cos(x)) / x**2, lambda x: mpmath.sinc(x / 2) ** 2 / 2),
        ("sqrt(1+z)-1", "z/(sqrt(1+z)+1)", lambda x: np.sqrt(1 + x) - 1, lambda x: x / (mpmath.sqrt(1 + x) + 1)),
    ],
)
@pytest.mark.parametrize("is_swapped", [False, pytest.param(True, marks=pytest.mark.long)])
def test_both_formulas_are_measured_over_the_whole_range(cancelling, stable, evaluate_cancelling, exact, is_swapped):
    first, second = (stable, cancelling) if is_swapped else (cancelling, stable)
    figure = get_figure(build_scene(first, 0, "condition", nodes=1, versus=(second,)))
    markers = {
        trace["name"].partition(":")[0]: trace for trace in figure["data"] if trace["name"].endswith("actual loss")
    }
    assert min(markers[stable]["x"]) == pytest.approx(min(markers[cancelling]["x"]), rel=0.1)
    assert min(markers[stable]["x"]) <= 1e-8
    assert max(markers[stable]["y"]) < 1
    compared_points = [
        (x, y) for x, y in zip(markers[cancelling]["x"], markers[cancelling]["y"], strict=True) if x < 1e-3
    ]
    assert len(compared_points) > 10
    for x, loss in compared_points:
        with mpmath.workdps(40):
            expected = mpmath.log10(abs(evaluate_cancelling(x) / exact(mpmath.mpf(x)) - 1) * 2**53)
        assert loss == pytest.approx(max(float(expected), 0), abs=0.05)


def test_formulas_with_nearly_equal_ranges_are_compared():
    figure = get_figure(build_scene("sqrt(1+z)", 0, "condition", nodes=1, versus=("cos(z)",)))
    assert sum(trace["name"].endswith("actual loss") for trace in figure["data"]) == 2


@pytest.mark.long
def test_hidden_curves_take_their_marks_along(page, tmp_path):
    spec = create_spec("exp(z)", 1)
    scene, frame = json.loads(scenes.build_scene_json(spec)), json.loads(frames.build_frame_json(spec, 0.01))
    path = tmp_path / "view.html"
    bundle = {"r": 0.01, "bits": 53, "scene": scene, "panels": {}, "frame": frame, "tracks": []}
    path.write_text(render_view_page(spec, bundle), encoding="utf-8")
    page.goto(path.as_uri())
    panel = page.get_by_test_id("differences-plot")
    step_labels = panel.locator(".cv-annotation", has_text="h*")
    expect(step_labels).to_have_count(3)
    panel.get_by_role("button", name="forward difference").click()
    expect(step_labels).to_have_count(2)
    expect(panel.locator("[data-name^='forward difference']")).to_have_count(0)
    panel.get_by_role("button", name="slopes").click()
    expect(panel.locator(".cv-annotation", has_text="truncation error")).to_have_count(0)


@pytest.mark.long
def test_plot_says_that_its_curves_are_hidden_until_the_answer(page, server):
    open_page(page, server, "lessons", lesson="differences", step=1)
    panel = page.get_by_test_id("differences-plot")
    expect(panel.locator(".cv-annotation")).to_have_text(
        ["The curves are hidden until the answer,except where you drag r"]
    )
    open_page(page, server, "lessons", lesson="differences", step=1, explain=1)
    expect(panel.locator(".cv-annotation", has_text="h*")).to_have_count(1)
    expect(panel.locator(".cv-annotation", has_text="hidden")).to_have_count(0)
    expect(page.get_by_test_id("best-radius")).to_contain_text("h*")
