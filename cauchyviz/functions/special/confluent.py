"""₁F₁(a; b; u) for large |u|, by its two asymptotic series (DLMF §13.7)."""

import numpy as np
from scipy import special

from ...work import charge_work
from ..numbers.scaled import EPS, ComplexArray, FloatArray
from .kernels import KernelResult

_MAX_TERMS = 60
# Bounds the remainder, in units of the first omitted term. Olver's bound is at most a few dozen at such large |u|.
_REMAINDER_FACTOR = 100


def compute_asymptotic_threshold(a: complex, b: complex) -> float:
    """Return the |u| above which the terms of both series decrease quickly, from the first term and for many terms."""
    return 24 + 2 * max(abs(a * (a - b + 1)), abs((1 - a) * (b - a)), abs(a) + abs(b))


def _sum_asymptotic_series(p: complex, q: complex, x: ComplexArray) -> tuple[ComplexArray, FloatArray]:
    """Return Σ (p)ₖ(q)ₖ/(k! xᵏ) up to its smallest term, and its error in units of `EPS`."""
    total = np.ones_like(x)
    term = np.ones_like(x)
    size = np.ones(x.shape)
    for k in range(_MAX_TERMS):
        ratio = (p + k) * (q + k) / ((k + 1) * x)
        is_decreasing = np.abs(ratio) < 1
        term = np.where(is_decreasing, term * ratio, term)
        total = np.where(is_decreasing, total + term, total)
        size = np.where(is_decreasing, size + np.abs(term) * (k + 2), size)
        if not (is_decreasing & (np.abs(term) > EPS / _REMAINDER_FACTOR)).any():
            break
    charge_work(k * x.size / 2)
    return total, size + _REMAINDER_FACTOR * np.abs(term) / EPS


def evaluate_asymptotic(u: ComplexArray, a: complex, b: complex) -> KernelResult:
    """Return ₁F₁(a; b; u) as the sum of two asymptotic series, one multiplied by eᵘ and the other by a power of u."""
    is_terminating = not (b - a).imag and (b - a).real <= 0 and (b - a).real.is_integer()  # Then 1/Γ(b − a) is 0.
    parts = [(u + (a - b) * np.log(u) - special.loggamma(a), *_sum_asymptotic_series(1 - a, b - a, u))]
    if not is_terminating:
        parts.append((-a * np.log(-u) - special.loggamma(b - a), *_sum_asymptotic_series(a, a - b + 1, -u)))
    log_prefactor = special.loggamma(b)
    log_scale = np.max([log.real for log, _, _ in parts], axis=0)
    weights = [np.exp(log - log_scale + 1j * log_prefactor.imag) for log, _, _ in parts]
    value = sum(weight * total for weight, (_, total, _) in zip(weights, parts, strict=True))
    # The rounding error of each logarithm is a relative error of its whole part.
    ulps = (abs(a) + abs(b) + 2) * (np.log(np.abs(u)) + 4) + abs(log_prefactor)
    size = sum(
        np.abs(weight) * (error + ulps + np.abs(log)) for weight, (log, _, error) in zip(weights, parts, strict=True)
    )
    slope = 4 * np.abs(weights[0]) + 4 * (abs(a) + 1) * np.abs(weights[-1] / u)
    return KernelResult(value, slope, log_scale + log_prefactor.real, size)
