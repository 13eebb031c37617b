"""High-precision sums that skip work: on the nodes near the singularities, and without an FFT for a few orders."""

import math

import mpmath
import numpy as np
import pytest

from cauchyviz import derivative
from cauchyviz.figures import Study
from cauchyviz.functions.load import load_function
from cauchyviz.limits import time_limit
from cauchyviz.method.circles import Nodes
from cauchyviz.method.precise import sums
from cauchyviz.method.precise.window import NodeWindow, find_window

ORDER = 900


def compute_binomial_term(exponent, root, n):
    """Return the coefficient of zⁿ in (1 − z/`root`)^`exponent`."""
    return mpmath.binomial(exponent, n) * (-1 / mpmath.mpmathify(root)) ** n


def compute_atan_quotient_term(n):
    """Return the coefficient of zⁿ in atan(z)/(2 + z), from 2aₖ + aₖ₋₁ = the coefficient of atan."""
    coefficient = mpmath.mpf(0)
    for k in range(1, n + 1):
        coefficient = (mpmath.mpf((-1) ** (k // 2) * (k % 2)) / k - coefficient) / 2
    return coefficient


@pytest.fixture
def sample_counts(monkeypatch):
    """The number of samples in each high-precision sum."""
    counts = []
    sum_samples = sums._sum_samples

    def record_count(samples, *arguments):
        counts.append(len(samples))
        return sum_samples(samples, *arguments)

    monkeypatch.setattr(sums, "_sum_samples", record_count)
    return counts


@pytest.mark.parametrize(
    ("formula", "compute_expected"),
    [
        ("atan(z)/(2+z)", compute_atan_quotient_term),
        ("(1+z)^5.5", lambda n: compute_binomial_term(5.5, -1, n)),
        ("1/(1-z/(1+i))^6", lambda n: compute_binomial_term(-6, 1 + 1j, n)),
        ("exp(z/(1-z))", lambda n: mpmath.laguerre(n, -1, -1)),
        # The second term is below the round-off of doubles, and needs a notch of its own or the whole circle.
        ("1/(1-z) + 10^-18/(1+z*1023/1024)", lambda n: 1 + (mpmath.mpf(-1023) / 1024) ** n / 10**18),
        ("1/(1-z) + 10^-18*z^900", lambda n: 1 + mpmath.mpf(10) ** -18),
    ],
)
def test_high_order_is_within_error_bound(formula, compute_expected):
    result = derivative(formula, ORDER, digits=22)
    with mpmath.workdps(60):
        expected = compute_expected(ORDER) * mpmath.factorial(ORDER)
        assert abs(result.value - expected) <= result.error <= abs(expected) / 10**22


@pytest.mark.parametrize("n", [10_000, 100_000])
def test_reference_needs_few_samples_at_any_order(n, sample_counts):
    reference = Study("log(1+z)", n).order.reference
    with mpmath.workdps(60):
        assert abs(reference.coefficient + mpmath.mpf(1) / n) <= reference.error <= 1e-20 / n
    assert 0 < sum(sample_counts) < 1000


@pytest.mark.parametrize("is_staggered", [False, True])
def test_weights_cancel_alternating_polynomials(is_staggered):
    """A window has no effect where f is a polynomial in θ of a degree below K."""
    weights = NodeWindow(400, 32, np.array([700]), 8).compute_weights(Nodes(800, False, is_staggered))
    assert max(weights.values()) == 1
    for degree in range(32):
        assert sum(weight * (-1) ** (index // 2) * index**degree for index, weight in weights.items()) == 0


@pytest.mark.parametrize(
    "formula",
    [
        "1/(1-z) + 1/(1.01-z^30)",  # more singular points than the search locates
        "1/(1-z) + exp(z^900)",  # too large past R
    ],
)
def test_window_is_rejected_without_bound_past_radius(formula):
    with time_limit():
        assert find_window(load_function(formula, 0), ORDER, 0.96, math.log(30), -90) is None


def test_few_orders_are_summed_without_fft(monkeypatch):
    monkeypatch.delattr(sums, "_compute_fft")
    orders = [990, 1000, 1013]
    with time_limit():
        f = load_function("exp(z)", 0)
        estimates = sums.compute_precise_sums(f, orders, 1000.0, Nodes(4096, True, is_staggered=True), 920)
    with mpmath.workdps(60):
        for k, estimate in zip(orders, estimates, strict=True):
            expected = 1 / mpmath.factorial(k)
            assert abs(estimate.coefficient - expected) <= estimate.error <= expected / 10**30
