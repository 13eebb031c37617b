"""Kernels that are sums or products of many terms: power series and the q-Pochhammer symbol."""

import math
from collections.abc import Callable

import numpy as np

from ...work import SPECIAL_COST, charge_work, iter_budgeted_slices
from ..numbers.precise import to_scaled, working_precision
from ..numbers.scaled import EPS, ComplexArray
from .kernels import KernelResult

NEGLIGIBLE_LOG_RATIO = 48.0  # Terms below exp(−this) times the largest term are dropped.
# Once both limits are reached, the remaining outer points get NaN.
_MAX_ANNULUS_COUNT = 12  # Each annulus has its own set of terms.
_MAX_TERM_COUNT = 2**21  # The total over all annuli.


def _evaluate_polynomial(coefficients: ComplexArray, x: ComplexArray) -> ComplexArray:
    """Evaluate a long polynomial by matrix products (Paterson and Stockmeyer, 1973)."""
    block_size = math.isqrt(len(coefficients)) + 1
    blocks = np.append(coefficients, np.zeros(-len(coefficients) % block_size)).reshape(-1, block_size)
    total = np.zeros_like(x)
    for chunk in iter_budgeted_slices(len(x), 4096):
        powers = np.vander(x[chunk], block_size + 1, increasing=True)
        for row in (blocks @ powers[:, :-1].T)[::-1]:
            total[chunk] = total[chunk] * powers[:, -1] + row
    return total


def sum_power_series(u: ComplexArray, get_log_coefficients: Callable[[float], ComplexArray | None]) -> KernelResult:
    """Return Σ cₖ uᵏ, or NaN at the points that need too many terms.

    `get_log_coefficients(log r)` returns log cₖ for all k that are significant up to |u| = r, or None if it cannot.
    """
    flat = u.ravel()
    value = np.full(flat.shape, np.nan + 0j)
    slope, log_scale, size = np.zeros((3, flat.size))
    log_radius = np.log(np.maximum(np.abs(flat), 1e-300))
    pending = np.argsort(log_radius)[: np.isfinite(log_radius).sum()]
    annulus_count = term_count = 0
    while pending.size and (annulus_count < _MAX_ANNULUS_COUNT or term_count < _MAX_TERM_COUNT):
        # One set of terms is used for an annulus of points across which the largest term grows only a little.
        log_inner = log_radius[pending[0]]
        logs = get_log_coefficients(log_inner)
        if logs is None:
            break
        annulus_count += 1
        term_count += len(logs)
        charge_work(SPECIAL_COST.estimate_doubles(len(logs) // 8))
        log_terms = logs.real + log_inner * np.arange(len(logs))
        last_order = np.flatnonzero(log_terms > log_terms.max() - NEGLIGIBLE_LOG_RATIO)[-1]
        point_count = np.searchsorted(log_radius[pending], log_inner + 2 / (last_order + 1), side="right")
        annulus = pending[:point_count]
        pending = pending[point_count:]
        log_outer = log_radius[annulus[-1]]
        logs = get_log_coefficients(log_outer)
        if logs is None:
            break
        logs = logs + log_outer * np.arange(len(logs))
        max_log_term = logs.real.max()
        k = np.flatnonzero(logs.real > max_log_term - NEGLIGIBLE_LOG_RATIO)
        k = np.arange(k[0], k[-1] + 1)
        weights = np.exp(logs[k] - max_log_term)
        x = flat[annulus] / math.exp(log_outer)
        charge_work(len(annulus) * len(k) / 40)
        value[annulus] = _evaluate_polynomial(weights, x) * x ** k[0]
        log_scale[annulus] = max_log_term
        # A term's logarithm is a sum of parts as large as k log r, each of them rounded.
        size[annulus] = np.abs(weights) @ (1 + k * (abs(log_outer) + 1) / 4)
        slope[annulus] = max(
            np.abs(weights) @ k / math.exp(log_outer), np.exp(logs[:2].real[-1] - log_outer - max_log_term)
        )
    return KernelResult(*(field.reshape(u.shape) for field in (value, slope, log_scale, size)))


def qpochhammer(a: ComplexArray, q: complex) -> KernelResult:
    """Return (a; q)∞ = ∏ (1 − a qᵏ). The K factors with |a qᵏ| > 1 are inverted, so that only factors near 1 remain:

    (a; q)∞ = (−b)ᴷ q^(−K(K+1)/2) ∏_{j=1..K} (1 − qʲ/b) ∏_{j≥0} (1 − b qʲ), with b = a qᴷ.
    """
    decay = -math.log(abs(q))
    inverted_count = np.nan_to_num(np.ceil(np.maximum(np.log(np.abs(a)), 0) / decay), posinf=0).astype(int)
    counts, index = np.unique(inverted_count, return_inverse=True)
    with working_precision(100) as ctx:
        q_power = to_scaled(ctx, [ctx.convert(q) ** int(k) for k in counts])[index]
        prefactor = to_scaled(ctx, [ctx.convert(q) ** -(int(k) * (int(k) + 1) // 2) for k in counts])[index]
    b = a * q_power.to_doubles()[0]
    product = np.ones_like(b)
    min_factor = np.ones(b.shape)
    inverse = np.where(inverted_count > 0, 1 / b, 0)
    powers = q ** np.arange(int(-math.log(EPS * (1 - abs(q))) / decay) + 2)
    for chunk in iter_budgeted_slices(len(powers), max(2**15 // a.size, 1)):
        j = np.arange(chunk.start, chunk.stop).reshape(-1, *[1] * a.ndim)
        charge_work(j.size * a.size / 4)
        factors = (1 - b * powers[j]) * np.where(j < inverted_count, 1 - inverse * (q * powers[j]), 1)
        factors[factors == 0] = 1e-150
        product *= factors.prod(axis=0)
        min_factor = np.minimum(min_factor, np.abs(factors).min(axis=0))
    log = inverted_count * np.log(np.where(inverted_count > 0, -b, 1))
    value = product * np.exp(1j * log.imag) * prefactor.mantissa
    size = np.abs(value) * (inverted_count + np.abs(log.real) + 4 / decay + 2 / min_factor)
    slope = size / np.maximum(np.abs(a), 1)
    # q is rounded too, and the k-th factor amplifies that error k times.
    q_rounding_error = np.abs(value) * (
        inverted_count**2 / 2 + (inverted_count + 1 / decay) * (1 / decay + 1 / min_factor)
    )
    return KernelResult(value, slope, log.real, size + q_rounding_error / 4, prefactor.exponent)
