"""The sum converges at the ★ radius, and the readout's verdicts are consistent with its digit counts."""

import dataclasses
import json

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cauchyviz import digits_lost, optimal_radius
from cauchyviz.live import frames, scenes, specs
from cauchyviz.study.function_spec import FunctionSpec
from cauchyviz.study.settings import SumSettings
from cauchyviz.study.study import Study

from ..helpers.page_tasks import compute_readout, compute_slider_frames
from .test_scenes import compute_frame, join_text, parse_number

BOUNDARY_OPTIMUM_CASES = [
    ("log(1+z)", 10, "0", -mpmath.factorial(9)),
    ("sqrt(1+z)", 5, "0", 105 / 32),
    ("atan(z)", 11, "0", -mpmath.factorial(10)),
    ("asin(z)", 9, "0", 105**2),
    ("(1-z)^(-1/4)", 12, "0", mpmath.rf(0.25, 12)),
    ("log(z)", 10, "4", -mpmath.factorial(9) / 4**10),
]


@pytest.mark.parametrize(("f", "n", "z0", "exact"), BOUNDARY_OPTIMUM_CASES)
def test_best_radius_lies_just_inside_optimal_radius_on_boundary(f, n, z0, exact):
    spec, optimal = specs.Spec(FunctionSpec("formula", f, z0), n, ()), optimal_radius(f, n, z0=z0)
    r, _ = frames.resolve_radius_text(spec, "r*", None)
    readout = compute_readout(spec, "r*")
    assert abs(parse_number(readout["computed"]) / exact - 1) < 1e-13
    assert readout["sentence"].startswith("r* is")
    assert 0 < digits_lost(f, n, r, z0=z0) - digits_lost(f, n, optimal, z0=z0) < 0.03
    assert json.loads(scenes.build_scene_json(spec))["marks"][0]["r"] == r == specs.get_view_model(spec).initial_radius
    assert specs.get_view_model(spec).study.optimal == optimal
    assert "aliasing" in compute_readout(spec, "R")["sentence"]


@pytest.mark.slow
def test_best_radius_keeps_ten_digits_at_every_order():
    for frame in compute_slider_frames(specs.Spec(FunctionSpec("formula", "log(1+z)"), 10, ()), "n")[1:]:
        assert 0.98 < frame["r"] < 1
        assert int(frame["readout"]["right"].lstrip("≥ ")) >= 10


def test_verdict_does_not_report_roundoff_as_aliasing_on_boundary():
    assert "aliasing" not in compute_frame("(1-z)^(11/2)", 100, 1.0, rows=())["readout"]["sentence"]


def test_verdict_reports_coincidentally_correct_digits():
    """The nodes and the samples of this sum are nearly exact."""
    readout = compute_frame("1/(1-z/a); a = 3.2", 10, 1.0, rows=())["readout"]
    assert ("By luck" in readout["sentence"]) == (int(readout["right"]) > 13)
    assert "only" not in readout["sentence"]


@settings(max_examples=120)
@given(st.sampled_from(["1-cos(z)", "exp(z)", "1/(3-z)"]), st.sampled_from([2, 4]), st.integers(1, 60))
def test_first_digit_marked_wrong_differs_from_accurate_value(f, n, radius_index):
    readout = compute_frame(f, n, radius_index / 25, rows=())["readout"]
    computed, accurate = readout["computed"], join_text(readout["accurate"])
    kinds = [kind for _, kind in computed]
    if "wrong" in kinds:
        prefix = join_text(computed[: kinds.index("wrong")]) + computed[kinds.index("wrong")][0][0]
        assert not accurate.startswith(prefix)


def test_study_and_its_components_are_immutable():
    study = Study("1/(1-z)", 5)
    derived_study = study.apply_settings(SumSettings(bits=11, past="circle")).extend_to_radius(50)
    assert derived_study.order is study.order
    assert derived_study.slider.outer_end > 50
    assert (study.settings, study.slider.outer_end) == (SumSettings(), None)
    for component, field_name in (
        (study, "name"),
        (study.order, "best_radius"),
        (study.settings, "bits"),
        (study.slider, "span"),
    ):
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(component, field_name, None)
