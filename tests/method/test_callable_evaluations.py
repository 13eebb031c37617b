"""Evaluation counts for callables, which may be expensive: each value may require solving a differential equation."""

import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special
from scipy.integrate import solve_ivp

import cauchyviz
from cauchyviz import InputError, radius_of_convergence

from ..helpers.callable_formulas import CountingCallable
from ..helpers.untraceable import disable_tracing

derivative = disable_tracing(cauchyviz.derivative)
digits_lost = disable_tracing(cauchyviz.digits_lost)
optimal_radius = disable_tracing(cauchyviz.optimal_radius)
quasi_optimal_radius = disable_tracing(cauchyviz.quasi_optimal_radius)


def solve_oscillator_ode(z):
    """Return cos √z, computed as the final value of a harmonic oscillator's ODE."""
    return solve_ivp(lambda t, y: [y[1], -z * y[0]], (0, 1), [1 + 0j, 0j], "DOP853", rtol=1e-10, atol=1e-12).y[0, -1]


#: Each callable's reference is the equivalent formula, which takes a different code path.
SMOOTH_CALLABLES = {
    "exp(z)": np.exp,
    "airyai(z)": lambda z: special.airy(z + 0.0)[0],
    "exp(exp(z)-1)": lambda z: np.exp(np.exp(z) - 1),
    "1/gamma(z)": special.rgamma,
    "1/(1-z)": lambda z: 1 / (1 - z),
    "tan(z)+sec(z)": lambda z: np.tan(z) + 1 / np.cos(z),
    "exp(z)/(1+z^4)": lambda z: np.exp(z) / (1 + z**4),
    "sec(z)^6": lambda z: np.cos(z) ** -6,
    "log(1+z)": lambda z: np.log(1 + z),
    "sqrt(1+z)": lambda z: np.sqrt(1 + z),
    "(1-z)^5.5": lambda z: (1 - z) ** 5.5,
}


def assert_few_evaluations(formula, f, n):
    max_radius = radius_of_convergence(formula) * (1 - 1e-9)
    for find_radius in (optimal_radius, quasi_optimal_radius):
        counted_f = CountingCallable(f)
        actual_r, expected_r = (min(r, max_radius) for r in (find_radius(counted_f, n), find_radius(formula, n)))
        assert digits_lost(formula, n, actual_r) == pytest.approx(digits_lost(formula, n, expected_r), abs=0.01)
        assert counted_f.evaluation_count <= 2500
    for r in (expected_r / 10, min(actual_r, 0.995 * max_radius), min(1.2 * expected_r, 0.9 * max_radius)):
        counted_f = CountingCallable(f)
        assert digits_lost(counted_f, n, r) == pytest.approx(digits_lost(formula, n, r), abs=1e-3)
        assert counted_f.evaluation_count <= 1000


@pytest.mark.parametrize("n", [4, 20])
@pytest.mark.parametrize("formula", SMOOTH_CALLABLES)
def test_radii_and_kappa_need_few_evaluations(formula, n):
    assert_few_evaluations(formula, SMOOTH_CALLABLES[formula], n)


@pytest.mark.slow
@pytest.mark.long
def test_ode_callable_needs_few_evaluations():
    assert_few_evaluations("cos(sqrt(z))", solve_oscillator_ode, 6)


@settings(max_examples=12, deadline=None)
@given(st.floats(0.5, 4), st.floats(-3, 3), st.sampled_from([-3, -1, -0.5, 0.5]), st.integers(2, 20))
@pytest.mark.long
def test_singularity_at_any_angle_needs_few_evaluations(distance, angle, beta, n):
    p = complex(np.round(distance * np.exp(1j * angle), 2))
    formula = f"cos(z/3)*(1-z/({p.real}+{p.imag}*i))^({beta})"
    assert_few_evaluations(formula, lambda z: np.cos(z / 3) * (1 - z / p) ** beta, n)


def test_radius_and_kappa_of_entire_callable_match_formula():
    assert optimal_radius(np.exp, 20) == pytest.approx(optimal_radius("exp(z)", 20), rel=1e-8)
    assert digits_lost(np.exp, 20, [1, 40]) == pytest.approx(digits_lost("exp(z)", 20, [1, 40]), abs=1e-8)


def test_callable_radius_and_kappa_can_be_zero_or_infinite():
    assert optimal_radius(np.sin, 1) == optimal_radius(np.exp, 0) == 0
    assert optimal_radius(lambda z: (1 + z) ** 7, 7) == digits_lost(np.sin, 4, 3) == math.inf


def test_digits_lost_includes_term_below_noise_on_tiny_circle():
    assert digits_lost(lambda z: 1e-20 + np.sin(z), 1, 1e-25) == pytest.approx(5)


def test_digits_lost_does_not_extrapolate_past_pole_or_discontinuity():
    with pytest.raises(InputError, match="beyond R"):
        digits_lost(lambda z: 1 / (1 - z), 5, 1.01)
    lost_digits = digits_lost(lambda z: np.where(np.abs(z) < 0.93, 1 / (1 - z), 100), 5, 0.98)
    assert lost_digits == pytest.approx(2 - 5 * math.log10(0.98))


@pytest.mark.parametrize("rtol", [1e-6, 1e-10])
@pytest.mark.slow
@pytest.mark.long
def test_derivative_does_not_treat_ode_solver_noise_as_singularity(rtol):
    """y″ = (z − t)y with y(0) = 1 and y′(0) = 0 is solved by Airy's functions."""

    def solve_numerically(z):
        return solve_ivp(lambda t, y: [y[1], (z - t) * y[0]], (0, 1), [1 + 0j, 0j], rtol=rtol, atol=rtol / 100).y[0, -1]

    def solve_exactly(z):
        ai, bi = (g(z - 1) for g in (mpmath.airyai, mpmath.airybi))
        return mpmath.pi * (ai * mpmath.airybi(z, 1) - bi * mpmath.airyai(z, 1))

    result = derivative(solve_numerically, 6)
    assert abs(result.value - mpmath.diff(solve_exactly, 0, 6)) <= result.error < 100 * rtol * result.value
    assert result.evaluations < 600
