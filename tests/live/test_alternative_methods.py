"""Finite differences, the complex step and power series, against plain NumPy versions of them."""

import json
import math

import mpmath
import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from cauchyviz import InputError
from cauchyviz.lessons import slots
from cauchyviz.live import scenes, specs
from cauchyviz.study.alternative_methods import CENTRAL_DIFFERENCE, COMPLEX_STEP, FORWARD_DIFFERENCE, POWER_SERIES
from cauchyviz.study.function_spec import FunctionSpec, get_study

from ..helpers.callable_formulas import to_callable
from ..helpers.random_formulas import generate_random_case
from .test_scenes import compute_frame

NUMPY_QUOTIENTS = {
    FORWARD_DIFFERENCE: lambda f, x, h: (f(x + h) - f(x)) / h,
    CENTRAL_DIFFERENCE: lambda f, x, h: (f(x + h) - f(x - h)) / (2 * h),
    COMPLEX_STEP: lambda f, x, h: (f(x + 1j * h) - f(x - 1j * h)) / (2j * h),  # Equals Im f(x + ih)/h for a real f.
}
STEP_FACTORS = np.linspace(0.5, 1, 15)


def create_random_study(index, n):
    random_case = generate_random_case(4141, index, special=False)
    assume(random_case.n >= n and abs(random_case.balls[n][0]) > 1e-9)
    try:
        return random_case, get_study(FunctionSpec("formula", random_case.formula, random_case.z0), n)
    except InputError:
        assume(False)


@given(st.integers(0, 60), st.sampled_from(list(NUMPY_QUOTIENTS)), st.sampled_from([1e-2, 1e-5, 1e-8, 1e-12, 1e-100]))
@example(60, COMPLEX_STEP, 1e-8)  # tanh((1 + z)²) at z0 = 1
@settings(max_examples=150)
@pytest.mark.long
def test_first_derivative_error_matches_numpy(index, method, step):
    """Round-off is erratic, so the maximum errors over several neighboring step sizes are compared."""
    random_case, study = create_random_study(index, 1)
    steps, exact = step * min(study.radius_limit, 1) * STEP_FACTORS, complex(random_case.balls[1][0])
    numpy_values = NUMPY_QUOTIENTS[method](
        to_callable(random_case.formula, vectorised=True), np.full(len(steps), study.f.center), steps
    )
    expected = np.log10(np.abs(numpy_values / exact - 1).max() + 1e-15)
    actual = np.log10(10 ** method.compute_log10_errors(study, steps).max() + 1e-15)
    assert min(actual, 0) == pytest.approx(min(expected, 0), abs=1)


@given(st.integers(0, 60), st.sampled_from([2, 3, 6]), st.sampled_from([CENTRAL_DIFFERENCE, COMPLEX_STEP]))
@settings(max_examples=40)
@pytest.mark.long
def test_higher_difference_quotient_matches_numpy(index, n, method):
    random_case, study = create_random_study(index, n)
    r, direction = 0.2 * min(study.radius_limit, 1), 1 if method is CENTRAL_DIFFERENCE else 1j
    samples = to_callable(random_case.formula, vectorised=True)(
        study.f.center + direction * np.linspace(-r, r, n + 1) + 0j
    )
    scale = (2 * r * direction / n) ** n * math.factorial(n)
    [coefficient] = method.compute_coefficients(study, np.array([r]))
    assert abs(coefficient * scale - np.diff(samples, n)[0]) < 1e-13 * 2**n * np.abs(samples).max()


@given(st.integers(0, 60), st.sampled_from([1, 4]))
@settings(max_examples=30)
@pytest.mark.long
def test_power_series_coefficient_matches_flint(index, n):
    random_case, study = create_random_study(index, n)
    try:
        [coefficient] = POWER_SERIES.compute_coefficients(study, np.ones(1))
    except InputError:  # The power series method supports only the common functions.
        assume(False)
    assert abs(coefficient / random_case.balls[n][0] - 1) < 1e-10


def test_complex_step_is_accurate_for_function_with_branch_cut():
    assert np.log(3 + 1e-100j).imag / 1e-100 == pytest.approx(1 / 3, rel=2e-16)
    assert compute_frame("log(z)", 1, 1e-100, z0="3", rows=(("complex-step",),))["readout"]["rivals"] == ["16"]


@pytest.mark.parametrize(
    ("formula", "z0", "reference"),
    [
        ("tanh(z)", 4, mpmath.tanh),
        ("tanh(z)", 18, mpmath.tanh),
        ("z + coth(z)^2", 9, lambda z: z + mpmath.coth(z) ** 2),
        ("coth(z)", 9, mpmath.coth),
        ("i*tan(i*z)", 9, lambda z: -mpmath.tanh(z)),
        ("digamma(z)", 100, mpmath.digamma),
        ("tanh(z^5)/z^4", 0, lambda z: z),  # z⁵ underflows in double precision.
    ],
)
def test_complex_step_avoids_cancellation_in_quotient_macro(formula, z0, reference):
    study = get_study(FunctionSpec("formula", formula, str(z0)), 1)
    expected = mpmath.diff(reference, z0)
    for coefficient in COMPLEX_STEP.compute_coefficients(study, np.array([1e-10, 1e-100])):
        assert abs(coefficient / expected - 1) < 2e-15


def test_digit_slots_consider_steps_below_slider_range():
    spec = specs.Spec(FunctionSpec("formula", "sin(x)"), 1, ())
    assert set(slots.compute_values(spec, ("complex_step_digits", "difference_digits")).values()) == {"16"}


@pytest.mark.parametrize(("bits", "r", "expected"), [(53, 1e-5, [11, 5, 11]), (24, 1e-9, [0, 0, 7])])
def test_first_derivative_readout_lists_three_alternative_methods(bits, r, expected):
    """For eᶻ the truncation errors are r²/6, r/2 and r²/6.

    In single precision e^r rounds to 1, and only the complex step stays accurate.
    """
    spec = specs.Spec(FunctionSpec("formula", "exp(z)"), 1, (("differences",),), bits=bits)
    assert json.loads(scenes.build_scene_json(spec))["rivals"] == [
        "central difference",
        "forward difference",
        "complex step",
    ]
    digit_counts = compute_frame("exp(z)", 1, r, rows=spec.rows, bits=bits)["readout"]["rivals"]
    assert list(map(int, digit_counts)) == pytest.approx(expected, abs=1)


def test_scene_gives_reason_for_inapplicable_panel():
    scene = json.loads(
        scenes.build_scene_json(specs.Spec(FunctionSpec("formula", "sin(z)"), 2, (("circle", "differences"),)))
    )
    assert "not zero" in scene["panels"]["differences"]["views"][""]["layout"]["meta"]["reason"]


@pytest.mark.parametrize("r", [0.3, 0.03, 1e-3, 2e-4])
def test_central_difference_digits_match_two_node_sum(r):
    readout = compute_frame("exp(z)", 1, r, rows=(("differences",),), nodes=2)["readout"]
    assert readout["rivals"][0] == readout["right"]
