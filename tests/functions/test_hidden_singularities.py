"""Untraceable callables with a singularity below the round-off of a circle's largest samples."""

import cmath
import math
import random
import re

import flint
import mpmath
import numpy as np
import pytest
from scipy import special

import cauchyviz
from cauchyviz import InputError

from ..helpers.callable_formulas import CountingCallable
from ..helpers.untraceable import disable_tracing

derivative = disable_tracing(cauchyviz.derivative)
radius_of_convergence = disable_tracing(cauchyviz.radius_of_convergence)
taylor = disable_tracing(cauchyviz.taylor)


def compute_coefficients(series, n, z0=0):
    """Return a₀ … aₙ from FLINT's power series."""
    with flint.ctx.workprec(1200):
        default_cap, flint.ctx.cap = flint.ctx.cap, n + 1
        terms = series(flint.acb_series([z0, 1]))
        flint.ctx.cap = default_cap
    parts = ((terms[k].real, terms[k].imag) for k in range(n + 1))
    return [mpmath.mpc(*(mpmath.ldexp(*map(int, x.mid().man_exp())) for x in pair)) for pair in parts]


def assert_bound_holds(result, series, n, z0=0):
    """Return the error bound relative to the true derivative."""
    expected = compute_coefficients(series, n, z0)[n] * mpmath.factorial(n)
    assert abs(result.value - expected) <= result.error
    return result.error / abs(expected)


# Each case is f, its FLINT series, n, z0, R, and the maximum relative error bound, which is about 200·ε·κ of the best
# circle inside R.
HIDDEN_SINGULARITY_CASES = {
    "exp(z)/z": (lambda z: np.exp(z) / z, lambda z: z.exp() / z, 50, 15, 15, 0.03),
    "gamma": (special.gamma, lambda z: z.gamma(), 100, 8, 8, 0.1),
    "Delaporte": (
        lambda z: np.exp(20 * (z - 1)) / (1 - 0.25 * (z - 1)),
        lambda z: (20 * (z - 1)).exp() / (1 - 0.25 * (z - 1)),
        *(200, 0, 5, 1e-11),
    ),
    "log term": (lambda z: np.exp(z) + np.log(1 - z / 40), lambda z: z.exp() + (1 - z / 40).log(), 100, 0, 40, 10),
    "pole factor": (lambda z: np.exp(z) / (20 + z), lambda z: z.exp() / (20 + z), 60, 0, 20, 0.03),
    "pole term": (lambda z: np.exp(z) + 1 / (50 - z), lambda z: z.exp() + 1 / (50 - z), 200, 0, 50, 1e10),
    "among zeros": (lambda z: np.sin(z) / (z + 53), lambda z: z.sin() / (z + 53), 200, 0, 53, 1e10),
    "cut among zeros": (
        lambda z: np.sin(z) * np.log(1 + z / 40),
        lambda z: z.sin() * (1 + z / 40).log(),
        *(150, 0, 40, 1e10),
    ),
}


@pytest.mark.parametrize(
    ("f", "series", "n", "z0", "radius", "max_bound"), HIDDEN_SINGULARITY_CASES.values(), ids=HIDDEN_SINGULARITY_CASES
)
def test_every_call_stays_inside_a_hidden_singularity(f, series, n, z0, radius, max_bound):
    assert assert_bound_holds(derivative(f, n, z0=z0), series, n, z0) < max_bound
    result = taylor(f, n, z0=z0)
    for value, error, expected in zip(
        result.coefficients, result.errors, compute_coefficients(series, n, z0), strict=True
    ):
        assert abs(value - expected) <= error
    assert radius_of_convergence(f, z0=z0) == pytest.approx(radius, rel=0.01)
    assert disable_tracing(cauchyviz.optimal_radius)(f, n, z0=z0) < 1.01 * radius
    with pytest.raises(InputError, match="beyond R"):
        derivative(f, n, z0=z0, radius=2 * radius)
    with pytest.raises(InputError, match="beyond R"):
        disable_tracing(cauchyviz.digits_lost)(f, n, 2 * radius, z0=z0)


def test_a_scalar_callable_stays_inside_a_hidden_pole():
    result = derivative(lambda z: cmath.exp(z) / (20 + z), 60)
    assert assert_bound_holds(result, lambda z: z.exp() / (20 + z), 60) < 0.03


def test_bound_holds_for_a_pole_on_a_ray_of_zeros():
    result = derivative(lambda z: special.rgamma(z) / (z + 21.35), 150, z0=3)
    assert_bound_holds(result, lambda z: z.rgamma() / (z + 21.35), 150, 3)


def test_explore_stays_inside_hidden_pole_at_min_evaluation_count():
    counted = CountingCallable(lambda z: np.exp(z) / (20 + z))
    view = disable_tracing(cauchyviz.explore)(counted, 30, evaluations=1200 + 38 * 30)
    assert counted.evaluation_count <= 2340
    assert float(re.search(r"to ([\d.]+)\. Left out", view.left_out)[1]) < 20


@pytest.mark.parametrize("seed", range(24))
def test_bound_holds_for_a_random_far_singularity(seed):
    generator = random.Random(seed)
    z0, n = generator.randint(0, 30), generator.randint(20, 200)
    point = cmath.rect(generator.uniform(35, 60), generator.uniform(-math.pi, math.pi))
    beta = generator.choice([-2, -1, -0.5, 0.5])
    combine = generator.choice([lambda a, b: a * b, lambda a, b: a + b])
    result = derivative(lambda z: combine(np.exp(z), (1 - z / point) ** beta), n, z0=z0)
    assert_bound_holds(result, lambda z: combine(z.exp(), (beta * (1 - z / point).log()).exp()), n, z0)


ENTIRE_FUNCTION_CASES = {
    "cancellation in a sector": (lambda z: 1 + special.erf(z), lambda z: 1 + z.erf(), 151),
    "cancellation in a half-plane": (lambda z: np.cosh(z) + np.sinh(z), lambda z: z.exp(), 100),
    "removable pole": (lambda z: np.expm1(z + 5) / (z + 5), lambda z: ((z + 5).exp() - 1) / (z + 5), 100),
    "slow entire term": (
        lambda z: np.exp(z) + (z - 50) * np.exp(z / 30),
        lambda z: z.exp() + (z - 50) * (z / 30).exp(),
        150,
    ),
    "asymptotic pole": (special.erfcx, lambda z: z.erfc() * (z * z).exp(), 150),
}


@pytest.mark.parametrize(("f", "series", "n"), ENTIRE_FUNCTION_CASES.values(), ids=ENTIRE_FUNCTION_CASES)
def test_entire_function_has_tight_error_bound(f, series, n):
    assert assert_bound_holds(derivative(f, n), series, n) < 1e-11
