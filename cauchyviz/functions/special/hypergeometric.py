"""The kernel of the hypergeometric function pFq.

For p ≤ q its power series converges everywhere. For p = q + 1, the Abel–Plana formula is used near |u| = 1, and the
series of `continuation` further out.
"""

import math
from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np
from scipy import special

from ...work import charge_work, iter_budgeted_slices
from ..numbers.precise import Context, EvaluationTooExpensive, MpNumber
from ..numbers.scaled import ComplexArray, FloatArray
from .confluent import compute_asymptotic_threshold, evaluate_asymptotic
from .continuation import (
    MAX_CONTINUATION_TERMS,
    Parameters,
    compute_log_coefficients,
    estimate_growth_bits,
    evaluate_continuation_mpmath,
    map_to_disc,
    select_rotation,
)
from .kernels import KernelResult, evaluate_piecewise
from .series import NEGLIGIBLE_LOG_RATIO, sum_power_series

_MAX_TERMS = 2**20
_MAX_LOG_CANCELLATION = 3  # The ₁F₁ series may lose a factor of exp(this) before the asymptotic series is preferred.
_MAX_CANCELLATION_RATIO = 2e6  # Where Σ|terms| / |sum| exceeds this, the kernel returns NaN for mpmath to replace.
# Kummer's transformation needs an inexact b − a this far from the non-positive integers, at which its series
# terminates.
_MIN_TERMINATION_DISTANCE = 0.05
_TAIL_TERM_COUNT = 8  # A series has converged when this many final terms are all negligible.

# The values of |u| at which the method changes for p = q + 1, in doubles and in mpmath.
_SERIES_MAX_MODULUS = 0.9985
_INTEGRAL_MAX_MODULUS = 1.5
_MPMATH_INNER_MODULUS = 0.6
_MPMATH_OUTER_MODULUS = 1.15

# Maps the pFq parameters of the elliptic integrals K and E to whether the integral is of the second kind.
_ELLIPTIC_PARAMETERS: dict[tuple[Parameters, Parameters], bool] = {((0.5, 0.5), (1,)): False, ((-0.5, 0.5), (1,)): True}
_BERNOULLI = [1, -0.5] + [
    0 if k % 2 else -2 * math.factorial(k) * special.zeta(k) / (2j * math.pi) ** k for k in range(2, 24)
]
_PANEL_EDGES = np.array([0, 0.4, 1, 2, 4, 8, 13])
_GAUSS_RULE = special.roots_legendre(14)
_PLANA_NODES = (_PANEL_EDGES[:-1, None] + np.diff(_PANEL_EDGES)[:, None] * (_GAUSS_RULE[0] + 1) / 2).ravel()
_PLANA_WEIGHTS = (np.diff(_PANEL_EDGES)[:, None] * _GAUSS_RULE[1] / 2).ravel() / (np.exp(2 * np.pi * _PLANA_NODES) + 1)


def _accumulate(steps: FloatArray) -> FloatArray:
    """Return the running sums of `steps` from 0, each rounded only once."""
    coarse = np.rint(steps * 2**20) / 2**20
    return np.append(0.0, np.cumsum(coarse) + np.cumsum(np.nan_to_num(steps - coarse)))


@lru_cache(maxsize=24)
def _compute_log_coefficients(upper: Parameters, lower: Parameters, term_count: int) -> ComplexArray:
    """Return the complex logarithms of the pFq coefficients of orders 0 … `term_count`."""
    k = np.arange(term_count, dtype=complex)
    ratio = math.prod(k + a for a in upper) / math.prod((k + b for b in lower), start=k + 1)
    phase = np.angle(np.cumprod(np.append(1, np.exp(1j * np.angle(ratio)))))
    return _accumulate(np.log(np.abs(ratio))) + 1j * phase


def _evaluate_by_series(u: ComplexArray, upper: Parameters, lower: Parameters) -> KernelResult:
    """Return pFq at `u` by its power series."""
    # Start beyond the orders at which the parameters can make the terms non-monotonic.
    term_count = 2 ** int(2 * max(map(abs, [*upper, *lower]), default=0) + 32).bit_length()

    def get_log_coefficients(log_radius: float) -> ComplexArray | None:
        nonlocal term_count
        while term_count <= _MAX_TERMS:
            logs = _compute_log_coefficients(upper, lower, term_count)
            log_terms = logs.real + log_radius * np.arange(len(logs))
            if not log_terms[-1] > log_terms[-2] and log_terms[-1] < log_terms.max() - NEGLIGIBLE_LOG_RATIO:
                return logs
            term_count *= 2
        return None

    return sum_power_series(u, get_log_coefficients)


def is_terminating(upper: Sequence[complex]) -> bool:
    """Return whether the parameters `upper` include a non-positive integer, which makes the series a polynomial."""
    return any(a.imag == 0 and a.real <= 0 and a.real.is_integer() for a in upper)


def _evaluate_by_abel_plana(u: ComplexArray, upper: Parameters, lower: Parameters) -> KernelResult:
    """Sum the first terms, and the rest by the Abel–Plana formula (DLMF §2.10):

    Σ g(k) over k > x₀ = ∫ g(x) dx from x₀ − i ∫₀^∞ (g(x₀ + it) − g(x₀ − it)) / (e^(2πt) + 1) dt,

    with g(x) = c(x) uˣ and x₀ a half-integer. The first path is rotated into a direction in which uˣ decays.
    """
    term_count = 24 + int(8 * max(map(abs, upper + lower)))
    logs = _compute_log_coefficients(upper, lower, term_count)
    signed = [(1, a) for a in upper] + [(-1, b) for b in (*lower, 1)]
    stirling = [
        (-1) ** j
        / (j * (j - 1))
        * sum(s * math.comb(j, i) * _BERNOULLI[i] * a ** (j - i) for s, a in signed for i in range(j + 1))
        for j in range(len(_BERNOULLI) - 1, 1, -1)
    ]

    def compute_log_ratio(x: ComplexArray) -> ComplexArray:
        """Return log c(x), up to a constant, from Stirling's series for the quotient of Γ functions."""
        return sum(s * a for s, a in signed) * np.log(x) + np.polyval([*stirling, 0], 1 / x)

    log_u = np.log(u.ravel())
    log_u = np.where(log_u.imag == 0, log_u - 1e-300j, log_u)  # On the cut, take the limit from below, as mpmath does.
    v = np.arange(-3.7, math.log(80 / max(np.abs(log_u).min(), 1e-30)), 0.1)
    y = np.exp(v - np.exp(-v))
    directions = np.exp(1j * np.sign(log_u.imag) * np.where(log_u.real > 0, 3 * np.pi / 4, np.pi / 4))
    value = np.empty(len(log_u), complex)
    slope = np.empty(len(log_u))
    size = np.empty(len(log_u))
    for direction in np.unique(directions):
        x = term_count - 0.5 + np.concatenate([direction * y, 1j * _PLANA_NODES, -1j * _PLANA_NODES])
        weights = np.concatenate([direction * 0.1 * y * (1 + np.exp(-v)), -1j * _PLANA_WEIGHTS, 1j * _PLANA_WEIGHTS])
        log_weights = np.append(
            logs[:-1], logs[-1] + compute_log_ratio(x) - compute_log_ratio(np.array(term_count + 0j)) + np.log(weights)
        )
        x = np.append(np.arange(term_count), x)
        indices = np.flatnonzero(directions == direction)
        for chunk in iter_budgeted_slices(len(indices), 512):
            charge_work(indices[chunk].size * x.size)
            terms = np.exp(log_weights + log_u[indices[chunk], None] * x)
            value[indices[chunk]] = terms.sum(axis=1)
            size[indices[chunk]] = 16 * np.abs(terms).sum(axis=1)
            slope[indices[chunk]] = 1.1 * np.abs(terms @ x)
    value[size > _MAX_CANCELLATION_RATIO * np.abs(value)] = np.nan
    return KernelResult(value.reshape(u.shape), slope.reshape(u.shape), size=size.reshape(u.shape))


def _evaluate_by_continuation(u: ComplexArray, upper: Parameters, lower: Parameters) -> KernelResult:
    """Return pFq at `u` by its series in the conformally mapped variable t (see `continuation`)."""
    rotations = select_rotation(u)
    c = complex(rotations.flat[0])
    if (rotations != c).any():
        kernel = partial(_evaluate_by_continuation, upper=upper, lower=lower)
        return evaluate_piecewise(u, rotations == c, kernel, kernel)

    def get_log_coefficients(log_radius: float) -> ComplexArray | None:
        if estimate_growth_bits(upper + lower) > MAX_CONTINUATION_TERMS / 2:
            return None
        for term_count in (MAX_CONTINUATION_TERMS // 16, MAX_CONTINUATION_TERMS // 2):
            logs = compute_log_coefficients(upper, lower, c, term_count)
            log_terms = logs.real + log_radius * np.arange(term_count)
            if log_terms[-_TAIL_TERM_COUNT:].max() < log_terms.max() - NEGLIGIBLE_LOG_RATIO:
                return logs
        return None

    t = map_to_disc(np.sqrt(1 - u + 0.0), c)
    result = sum_power_series(t, get_log_coefficients)
    jacobian = np.abs((1 + c * t) ** 3 / (2 * (1 + c) * (1 - t)))  # |dt/du|
    return result._replace(slope=result.slope * jacobian, size=result.size + result.slope)


def _evaluate_complete_elliptic(u: ComplexArray, is_second_kind: bool) -> KernelResult:
    """Return 2E/π if `is_second_kind`, else 2K/π, by Carlson's integrals (DLMF §19.25), which are fast near |u| = 1."""
    # On the cut, take the limit from below, as mpmath does.
    complement = np.where(u.imag == 0, 1 - u.real + 1e-300j, 1 - u)
    if is_second_kind:
        value = 2 * special.elliprg(0, complement, 1)
        slope = special.elliprd(0, complement, 1) / 6
    else:
        value = special.elliprf(0, complement, 1)
        slope = special.elliprd(0, 1, complement) / 6
    return KernelResult(2 / np.pi * value, np.abs(slope), size=8 * np.abs(value))


def _compute_rounding_amplification(parameters: Parameters) -> float:
    """Return the factor by which a term amplifies the rounding error of `parameters`; k + b cancels for b = −2.9999."""
    negative = [a for a in parameters if a.real < 0 and a != round(a.real)]
    return 1 + sum(abs(a) / abs(a - round(a.real)) for a in negative) / 8


def _evaluate_confluent(u: ComplexArray, upper: Parameters, lower: Parameters) -> KernelResult:
    """Return ₁F₁ at each point by the method with the least cancellation.

    The power series cancels away from the positive axis; the alternatives are Kummer's transformation and the
    asymptotic series.
    """
    [a] = upper
    [b] = lower

    def evaluate_by_kummer(u: ComplexArray) -> KernelResult:
        reflected = _evaluate_by_series(-u, (b - a,), lower)
        # The last factor accounts for the rounding of b − a.
        size = reflected.size * _compute_rounding_amplification((b - a,)) * (2 + abs(a) + abs(b))
        return KernelResult(
            reflected.value * np.exp(1j * u.imag),
            reflected.slope + np.abs(reflected.value),
            reflected.log_scale + u.real,
            size,
        )

    series_kernel = partial(_evaluate_by_series, upper=upper, lower=lower)
    asymptotic_kernel = partial(evaluate_asymptotic, a=a, b=b)
    near_kernel = partial(evaluate_piecewise, inside=evaluate_by_kummer, outside=series_kernel)
    is_exact = all((4 * part).is_integer() for part in (a.real, a.imag, b.real, b.imag))
    is_safe = is_exact or abs(b - a - min(round((b - a).real), 0)) > _MIN_TERMINATION_DISTANCE
    is_asymptotic = (
        (np.abs(u) > compute_asymptotic_threshold(a, b)) & (np.abs(u) - u.real > _MAX_LOG_CANCELLATION) & is_safe
    )
    return evaluate_piecewise(u, is_asymptotic, asymptotic_kernel, lambda u: near_kernel(u, (u.real < -1) & is_safe))


def evaluate_hyper(u: ComplexArray, upper: Sequence[complex], lower: Sequence[complex]) -> KernelResult:
    """Return pFq(`upper`; `lower`; `u`) in doubles, selecting the method by p, q and |u|."""
    upper = tuple(upper)
    lower = tuple(lower)
    series_kernel, integral_kernel, continuation_kernel = (
        partial(method, upper=upper, lower=lower)
        for method in (_evaluate_by_series, _evaluate_by_abel_plana, _evaluate_by_continuation)
    )
    if len(upper) == len(lower) == 1 and not is_terminating(upper):
        values = _evaluate_confluent(u, upper, lower)
    elif len(upper) <= len(lower) or is_terminating(upper):
        values = series_kernel(u)
    elif (upper, lower) in _ELLIPTIC_PARAMETERS:
        values = _evaluate_complete_elliptic(u, _ELLIPTIC_PARAMETERS[upper, lower])
    else:

        def evaluate_outside_series(u: ComplexArray) -> KernelResult:
            return evaluate_piecewise(u, np.abs(u) < _INTEGRAL_MAX_MODULUS, integral_kernel, continuation_kernel)

        values = evaluate_piecewise(u, np.abs(u) < _SERIES_MAX_MODULUS, series_kernel, evaluate_outside_series)
    return values._replace(size=values.size * _compute_rounding_amplification(upper + lower))


def evaluate_hyper_mpmath(ctx: Context, upper: list[MpNumber], lower: list[MpNumber], u: MpNumber) -> MpNumber:
    """Return pFq(`upper`; `lower`; `u`) in the precision of `ctx`.

    Around |u| = 1, mpmath's `hyper` is slow, and for p ≥ 3 can run for minutes, so `continuation` is used there. Raises
    `EvaluationTooExpensive` if neither method is feasible.
    """
    if (tuple(upper), tuple(lower)) == ((0.5, 0.5), (1,)) and u.imag:
        return 1 / ctx.agm(1, ctx.sqrt(1 - u))
    is_entire = len(upper) <= len(lower) or any(ctx.isnpint(a) for a in upper)
    if is_entire or len(upper) == 1 or abs(u) < _MPMATH_INNER_MODULUS:
        return ctx.hyper(upper, lower, u, maxterms=_MAX_TERMS // 64)
    try:
        return evaluate_continuation_mpmath(ctx, upper, lower, u)
    except EvaluationTooExpensive:
        if len(upper) == 2 or abs(u) > _MPMATH_OUTER_MODULUS:
            return ctx.hyper(upper, lower, u)
        raise
