"""Functions from an introductory course, many with cancellation at z0. Speed is measured in work units, not seconds."""

import json
import math
from dataclasses import replace

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cauchyviz import InputError, digits_lost, explore, optimal_radius, quasi_optimal_radius, taylor
from cauchyviz.live import frames, specs
from cauchyviz.reports import radii
from cauchyviz.study.function_spec import FunctionSpec
from cauchyviz.study.input_fields import parse_fields
from cauchyviz.work import MILLION, Budget

from ..helpers.page_tasks import compute_readout, compute_slider_frames, run_page_task
from ..helpers.reference import TEXTBOOK


@pytest.mark.parametrize(("index", "row"), list(enumerate(TEXTBOOK)), ids=[f for f, _ in TEXTBOOK])
@pytest.mark.slow
def test_explorer_opens_within_work_budget(index, row):
    budget = Budget(30 * MILLION)
    assert run_page_task("explorer", row[0], index % 4, row[1])[1:] == ("", "")
    assert budget.remaining > 0


@pytest.mark.parametrize(
    ("f", "z0", "lowest_order"),
    [("1-cos(z)", 0, 2), ("exp(z)-1-z", 0, 2), ("tan(z)-sin(z)", 0, 3), ("log(z)", 1, 1), ("besselj(5,z)", 0, 5)],
)
def test_optimal_radii_are_zero_up_to_lowest_nonzero_order(f, z0, lowest_order):
    for find_radius in (optimal_radius, quasi_optimal_radius):
        assert [find_radius(f, n, z0=z0) == 0 for n in range(lowest_order + 2)] == [True] * (lowest_order + 1) + [False]


def test_quasi_optimal_radius_accounts_for_tiny_constant_term():
    assert quasi_optimal_radius("1e-40 + cosh(z) - 1", 1) == pytest.approx(math.sqrt(2) * 1e-20)


@settings(max_examples=12)
@given(st.floats(-60, 0.5))
def test_digits_lost_is_unaffected_by_cancellation_in_formula(log_r):
    r = mpmath.mpf(10) ** log_r
    with mpmath.workdps(20):  # 1 − cos z = 2 sin²(z/2), which has no cancellation.
        mean = mpmath.quad(lambda t: abs(2 * mpmath.sin(r * mpmath.expjpi(t) / 2) ** 2) / r**2, [0, 0.5, 1])
    assert digits_lost("1-cos(z)", 4, float(r)) == pytest.approx(float(mpmath.log10(24 * mean / r**2)), abs=1e-9)


def test_readout_reports_cancellation_in_formula():
    spec = specs.Spec(FunctionSpec("formula", "1-cos(z)"), 2, (("integrand",),))
    unit_readout, tiny_readout = (json.loads(frames.build_frame_json(spec, r))["readout"] for r in (1, 1e-5))
    assert int(unit_readout["right"]) >= 15
    assert int(tiny_readout["right"]) <= 7
    assert tiny_readout["lost"] == "0.0"
    assert tiny_readout["sentence"].startswith("Round-off takes more than κ predicts: the formula itself cancels")
    readout = json.loads(frames.build_frame_json(replace(spec, n=4), 1e-3))["readout"]  # κ = 12/r²
    assert readout["lost"] == "7.1"
    assert readout["sentence"].startswith("Too small")
    assert "itself cancels" in readout["sentence"]


@pytest.mark.parametrize(
    ("f", "expected_text"),
    [
        ("sin(a*z); a = 0", "zero"),
        ("sin(z)^2+cos(z)^2", "constant"),
        ("exp(z)*exp(-z)-1", "zero"),
        ("exp(z)/e^z", "constant"),
        ("3", "constant"),
    ],
)
def test_constant_function_is_reported_as_constant(f, expected_text):
    spec, expected_text = (
        specs.Spec(FunctionSpec("formula", f), 2, specs.EXPLORER_ROWS),
        f"f is {expected_text} everywhere",
    )
    assert expected_text in parse_fields(f, "2", "0").radius_limit_text
    assert expected_text in compute_readout(spec)["sentence"]
    for task in (lambda: compute_slider_frames(spec, "n"), lambda: radii.format_summary(spec.function_spec, 2)):
        with pytest.raises(InputError, match=expected_text):
            task()


@pytest.mark.parametrize(
    "f", ["1+z^1000", "sin(z)^2+cos(z)^2+1e-200*z", "1+1e-400/(2-z)", "cos(z)^2+sin(z)^2+(z/99)^999"]
)
def test_nearly_constant_function_is_not_reported_as_constant(f):
    assert "everywhere" not in parse_fields(f, "2", "0").radius_limit_text


def test_taylor_and_explore_accept_zero_function():
    assert not any(taylor("sin(a*z); a = 0", 1000).coefficients)
    assert explore("0", 3).title == "f = 0, n = 3"


@pytest.mark.parametrize("order_text", ["ten", "n", "a b"])
def test_read_fields_rejects_non_numeric_order_with_examples(order_text):
    assert parse_fields("z", order_text, "0").errors == {"n": "n must be a whole number, such as 10 or 1e3."}
