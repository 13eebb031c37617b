"""Formulas with many denominators: the search finds their singularities with little work."""

import math

import mpmath
import numpy as np
import pytest

from cauchyviz import InputError, derivative, radius_of_convergence
from cauchyviz.functions.callables.tracing.formula import TracedFormula
from cauchyviz.functions.formula import QUICK_SEARCH_WORK
from cauchyviz.functions.load import load_function
from cauchyviz.limits import time_limit
from cauchyviz.work import MILLION, get_total_work


def load_with_work(f, z0=0):
    """Return `f` as `derivative` loads it, and the work that this took."""
    start_work = get_total_work()
    with time_limit():
        function = load_function(f, z0, search_work=QUICK_SEARCH_WORK)
    return function, get_total_work() - start_work


@pytest.mark.parametrize("seed", range(4))
def test_continued_fraction_has_radius_of_its_denominator(seed):
    divisors = np.sort(np.random.default_rng(seed).integers(2, 900, 30))[::-1].tolist()

    def evaluate_fraction(z):
        t = 1
        for divisor in divisors:
            t = 1 - z / divisor / t
        return t

    numerator = denominator = np.polynomial.Polynomial([1])
    for divisor in divisors:
        numerator, denominator = numerator - np.polynomial.Polynomial([0, 1 / divisor]) * denominator, numerator
    with mpmath.workdps(30):
        roots = mpmath.polyroots(denominator.coef[::-1].tolist(), maxsteps=500, extraprec=200)
    function, work = load_with_work(evaluate_fraction)
    assert isinstance(function, TracedFormula)
    assert not function.is_search_limited
    assert function.convergence_radius == pytest.approx(float(min(map(abs, roots))), rel=1e-9)
    assert work < 4 * MILLION


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("1/(1+1/(1-z))", 2),
        ("1/(1+1/z)", 1),
        ("1/(1+1/(1-z)) + 1/(1-z)", 1),  # The inner reciprocal is also a term.
        ("1/(1+1/(1-z)) + (1+1/(1-z))^2", 1),  # So is the whole denominator.
        ("1/(2+exp(z)^2/exp(z))", math.hypot(math.log(2), math.pi)),
        ("1/(3+sqrt(1+1/(1-z)))", 1),
        ("1/(1+1/sqrt(1-z))", 1),
        ("1/(1/(1-z)+1/(1-z^2))", 2),
    ],
)
def test_inner_denominator_limits_radius_only_if_singular(formula, expected):
    assert radius_of_convergence(formula) == pytest.approx(expected, rel=1e-9)


def test_pole_of_outer_denominator_at_center_is_rejected():
    with pytest.raises(InputError, match="pole at the expansion point"):
        derivative("1/(1-1/(1+z))", 3)


@pytest.mark.parametrize(("a", "b", "degree", "z0"), [(1, -1, 39, 0), (2, 3, 7, 0.5j), (-5, 0.25, 4, 1 + 1j)])
def test_binomial_denominator_has_nearest_root_as_radius(a, b, degree, z0):
    expected = np.abs(np.roots([b, *[0] * (degree - 1), a]) - z0).min()
    assert radius_of_convergence(f"1/({a}+({b})*z^{degree})", z0=z0) == pytest.approx(expected, rel=1e-12)


def test_partition_product_stays_traced():
    def evaluate_product(z):
        return 1 / math.prod(1 - z**k for k in range(1, 40))

    counts = [1] + [0] * 60
    for part in range(1, 40):
        for total in range(part, 61):
            counts[total] += counts[total - part]
    function, work = load_with_work(evaluate_product)
    assert isinstance(function, TracedFormula)
    assert not function.is_search_limited
    assert function.convergence_radius == pytest.approx(1, rel=1e-14)
    assert work < 4 * MILLION
    result = derivative(evaluate_product, 60)
    with mpmath.workdps(100):
        assert abs(result.value - counts[60] * math.factorial(60)) <= result.error < 1e-11 * result.value
