"""The frame sequence of a parameter slider, against closed forms."""

import json
from dataclasses import replace

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cauchyviz import ReadingWarning, explore
from cauchyviz.live import scenes, specs
from cauchyviz.live.bundles import build_bundle
from cauchyviz.live.variables import create_variables
from cauchyviz.study.function_spec import FunctionSpec
from cauchyviz.study.input_fields import parse_fields
from cauchyviz.study.parameters import restore_spans

from ..helpers.page_tasks import compute_slider_frames
from .test_scenes import parse_number


def build_spec(formula, n, **options):
    parameters = parse_fields(formula, str(n), "0").parameters
    return specs.Spec(
        FunctionSpec("formula", formula),
        n,
        specs.EXPLORER_ROWS,
        parameters=parameters,
        has_order_slider=True,
        **options,
    )


def compute_frames_by_value(formula, n, fixed_radius):
    spec = build_spec(formula, n)
    [slider_name] = spec.parameters_by_variable
    frames = [
        frame for refinement in (0, 1) for frame in compute_slider_frames(spec, slider_name, fixed_radius, refinement)
    ]
    return {float(frame["parameters"].partition("=")[2]): frame for frame in frames}


def test_parameter_frames_match_legendre_polynomial():
    frames = compute_frames_by_value("1/sqrt(1-2ct+t^2); c = 1/2", 10, None)
    assert len(frames) == 25
    for c, frame in frames.items():
        exact = mpmath.factorial(10) * mpmath.legendre(10, mpmath.mpf(repr(c)))
        assert abs(parse_number(frame["readout"]["accurate"]) / exact - 1) < 1e-15
        assert 0.8 < frame["r"] * (c + (c * c - 1) ** 0.5 if c > 1 else 1) < 1
        assert int(frame["readout"]["right"]) >= 13


def test_parameter_frames_follow_pole_across_fixed_circle():
    frames = compute_frames_by_value("1/(1-z/a); a = 2", 8, 1.4)
    for a, frame in frames.items():
        readout = frame["readout"]
        assert frame["r"] == 1.4
        if abs(a) > 1.4:
            x = 1.4 / a  # M₁ is a complete elliptic integral.
            kappa = 2 / mpmath.pi * mpmath.ellipk(x * x) / x**8
            assert float(parse_number([(readout["kappa"], "")])) == pytest.approx(float(kappa), rel=6e-4)
        elif a not in (0, 1.4):
            assert "With a pole inside" in readout["sentence"]
            assert readout["right"] == "0"
            assert frame["captions"]["condition"].startswith(f"R = {abs(a):g},")
    assert frames[0]["isRefused"]
    assert "lies on the circle" in frames[1.4]["readout"]["sentence"]


@pytest.mark.parametrize(
    ("formula", "expected_message"),
    [("sin(a*z); a = 1", "f is zero"), ("log(a+z); a = 1", "no Taylor series"), ("1/(z-n); n = 1", "pole")],
)
def test_invalid_parameter_value_gives_frame_with_error_message(formula, expected_message):
    frames = compute_frames_by_value(formula, 3, None)
    assert expected_message in frames[0]["readout"]["sentence"]
    assert "isRefused" not in frames[0.1]


@pytest.mark.parametrize(("work", "step_count"), [(6e7, 25), (2e7, 9), (1e6, 0)])
def test_bundle_limits_parameter_steps_to_work_budget(work, step_count):
    spec = replace(build_spec("1+a*z+z^3; a = 1", 1), rows=(), has_order_slider=False)
    sequences = build_bundle(spec, 1.0, include_all_precisions=False, parameter_work_limit=work)["tracks"]
    fixed_sequences = [
        sequence for sequence in sequences if sequence["slider"].startswith("parameter") and sequence["held"]
    ]
    assert sum(len(sequence["stops"]) for sequence in fixed_sequences) == step_count
    assert bool(fixed_sequences[0].get("error")) == (not step_count)


def test_frame_sequence_id_survives_only_change_of_its_own_slider():
    old_spec = build_spec("exp(a*z)/(b-z); a = 1; b = 2", 5)
    moved_spec = build_spec(old_spec.parameters[0].substitute_value(1.5), 5)
    moved_spec = replace(moved_spec, parameters=restore_spans(moved_spec.parameters, old_spec.parameters))
    for new_spec, moved_slider in ((moved_spec, "parameter a"), (replace(old_spec, n=7), "n")):
        variables, old_variables = create_variables(new_spec), create_variables(old_spec)
        assert [
            name
            for name, variable in variables.items()
            if variable.compute_id(new_spec) == old_variables[name].compute_id(old_spec)
        ] == [moved_slider]


@settings(max_examples=40)
@given(st.floats(-1e11, 1e11))
def test_parameter_grid_spans_value_and_contains_zero(value):
    [parameter] = parse_fields(f"1+z+a*z^3; a = {value!r}", "1", "0").parameters
    assert len(parameter.grid) == 25
    assert 0 in parameter.grid
    assert parameter.grid[0] < parameter.value < parameter.grid[-1]
    assert parameter.substitute_value(parameter.value) == parameter.formula


def test_scene_labels_greek_parameter_with_its_symbol():
    sliders = json.loads(scenes.build_scene_json(replace(build_spec("(1-z)^(11/2)", 3), rows=())))["sliders"]
    assert (sliders[2]["symbol"], sliders[2]["home"]["value"]) == ("β", 5.5)


def test_a_view_of_a_formula_with_a_convention_warns_once():
    with pytest.warns(ReadingWarning) as warned:
        explore("=EXP(-A1^2)", 1)
    assert len(warned) == 1
