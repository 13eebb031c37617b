"""Compute how many nodes the trapezoidal sum needs, from the aliasing relation (Bornemann, §2).

The sum on m nodes gives Σ aₖrᵏ over all k ≡ n (mod m), so its error is known from the coefficients.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..functions.base import Function
from ..functions.numbers.precise import MpNumber, log_abs, working_precision
from ..functions.numbers.scaled import LN2, LN10, ComplexArray, FloatArray, IntArray
from ..method.circles import Nodes, compute_roots_of_unity
from ..method.kappa.modulus import compute_log_max_modulus
from ..method.precise.refine import create_budget
from ..method.radius import MaxModulusTable
from ..method.series.log_coefficients import compute_log_coefficients, select_resolved_orders
from ..method.solvers import create_solver
from ..work import Budget, suspend_work_counting
from .arithmetic import DOUBLE_PRECISION_DIGITS
from .frames import Frame
from .study import Study

_MAX_ORDER = 60_000
_MAX_CACHED_ORDER = 1024
_TAIL_COEFFICIENT_COUNT = 8  # The tail is judged by this many last coefficients that are not known to be zero.
_REFERENCE_DIGITS = 18  # Digits of the coefficients against which errors are measured.
_TAIL_LENGTH_FACTOR = 1.1  # An FFT must extend beyond n by this multiple of the minimum m.
_LOG_NEGLIGIBLE_MARGIN = 5  # A term below e⁻⁵ times the tolerance is negligible.
_MAX_LOG_TERM = 30  # Terms are clamped to e³⁰ times the tolerance; a larger value would not change the result.
_ROUNDOFF_MARGIN_DIGITS = 0.3  # Digits by which the round-off error may exceed κε.
_REFERENCE_ORDER_COUNT = 21  # Number of orders at which the errors of one FFT are measured.
_REDUCED_REFERENCE_ORDER_COUNT = 9  # Used above `_HIGH_ORDER_THRESHOLD`, where each order is expensive.
_HIGH_ORDER_THRESHOLD = 1000


def sum_aliased_terms(terms: ComplexArray, n: int) -> ComplexArray:
    """Return, for m = 1 … len(terms), the sum of the `terms` that are aliased onto the `n`-th on m nodes."""
    aliased_sums = np.zeros(len(terms), complex)
    for side in (terms[n + 1 :], terms[:n][::-1]):
        split = math.isqrt(len(side))
        aliased_sums[:split] += [side[m - 1 :: m].sum() for m in range(1, split + 1)]
        for j in range(1, len(side) // (split + 1) + 1):
            multiples = side[j * (split + 1) - 1 :: j]
            aliased_sums[split : split + len(multiples)] += multiples
    return aliased_sums


def _compute_sums(f: Function, n: int, r: float, node_counts: IntArray, log_scale: float) -> ComplexArray:
    """Return the double-precision sum for rⁿaₙ / exp(`log_scale`) for each of `node_counts`."""
    grids = [Nodes(m, f.is_real) for m in node_counts.tolist()]
    sizes = np.array([len(grid.angle_indices) for grid in grids])
    angle_indices = np.concatenate([grid.angle_indices for grid in grids])
    half_step_counts = np.repeat(2 * node_counts, sizes)
    values = f.evaluate_nodes(r * compute_roots_of_unity(angle_indices, half_step_counts)).to_doubles(
        np.float64(round(log_scale / LN2))
    )[0]
    weights = np.concatenate([grid.compute_weights(grid.angle_indices) for grid in grids])
    terms = weights * values * compute_roots_of_unity(-n * angle_indices, half_step_counts)
    return np.add.reduceat(terms.real if f.is_real else terms, np.cumsum(sizes) - sizes)


@lru_cache(maxsize=8)
@suspend_work_counting()
def estimate_convergence_radius(f: Function) -> float:
    """Return R. For a sampled callable it is estimated on a copy, which leaves the circles of `f` unchanged."""
    return f.copy_without_history().find_convergence_radius()


def find_prediction_radius(study: Study) -> float:
    """Return the R for the prediction of the node count; ∞ if f is entire, or if its samples do not locate R."""
    if study.f.is_radius_limit_exact:
        return study.radius_limit
    return math.inf if study.f.is_search_limited else estimate_convergence_radius(study.f)


def find_min_node_count(f: Function, n: int, r: float, digits: float) -> int | None:
    """Return the smallest m such that every exact sum on m or more nodes has a relative error ≤ 10^−`digits`.

    Return None if aₙ = 0, or if the coefficients needed are unresolved or beyond `_MAX_ORDER`.
    """
    log_coefficient = _get_log_coefficients(f, n + 1)[n].real
    log_tolerance = log_coefficient + n * math.log(r) - digits * LN10
    if log_tolerance == -np.inf:
        return None
    last_order = (
        MaxModulusTable(f, n, density=4)
        .estimate_aliasing(r)
        .find_truncation_order(log_tolerance - _LOG_NEGLIGIBLE_MARGIN)
    )
    if not last_order < _MAX_ORDER:
        return None
    log_terms = _get_log_coefficients(f, max(int(last_order), n) + 2)
    log_terms = log_terms + np.arange(len(log_terms)) * math.log(r) - log_tolerance
    if estimate_convergence_radius(f) < np.inf and _is_tail_unresolved(f, log_terms.real):
        return None
    terms = np.exp(np.minimum(log_terms.real, _MAX_LOG_TERM) + 1j * log_terms.imag)  # in units of the tolerance
    return _find_min_converged_count(np.abs(sum_aliased_terms(terms, n)), tolerance=1)


@lru_cache(maxsize=8)
@suspend_work_counting()
def _get_cached_log_coefficients(f: Function, last_order: int) -> ComplexArray:
    return compute_log_coefficients(f, last_order, allow_high_precision=True)


def _get_log_coefficients(f: Function, last_order: int) -> ComplexArray:
    """Return log aₖ for k = 0 … `last_order`.

    Neighbouring circles need similar lengths, so they share a cached table up to `_MAX_CACHED_ORDER`.
    """
    if last_order > _MAX_CACHED_ORDER:
        return compute_log_coefficients(f, last_order, allow_high_precision=True)
    return _get_cached_log_coefficients(f, 2 ** math.ceil(math.log2(last_order)))[: last_order + 1]


def _is_tail_unresolved(f: Function, log_terms: FloatArray) -> bool:
    """Return whether the last `log_terms`, which determine m, are below the round-off level and not exact zeros."""
    nonzero_orders = (k for k in range(len(log_terms) - 1, -1, -1) if not f.is_coefficient_zero(k))
    return all(log_terms[k] == -np.inf for k in islice(nonzero_orders, _TAIL_COEFFICIENT_COUNT))


def _find_min_converged_count(errors: FloatArray, tolerance: float) -> int:
    """Return the smallest m from which all `errors`, given for m = 1, 2, …, are within `tolerance`."""
    return int(np.flatnonzero(errors > tolerance).max(initial=-1)) + 2


def measure_log10_errors(study: Study, frame: Frame, node_counts: IntArray) -> FloatArray:
    """Return log₁₀ of the error of the double-precision sum for each of `node_counts`, relative to the error scale."""
    log_factor = study.n * math.log(frame.r) - frame.log_scale
    sums = _compute_sums(study.f, study.n, frame.r, node_counts, frame.log_scale)
    reference_term = 0 if study.order.is_zero else _to_scaled_term(study.order.reference.coefficient, study.n, frame)
    return (np.log(np.abs(sums - reference_term)) - log_factor - study.order.log_error_scale) / LN10


def _to_scaled_term(coefficient: MpNumber, k: int, frame: Frame) -> complex:
    """Return aₖrᵏ in the units of the frame's samples."""
    with working_precision(80) as ctx:
        return complex(ctx.convert(coefficient) * ctx.mpf(frame.r) ** k * ctx.ldexp(1, -round(frame.log_scale / LN2)))


class MinNodeCount(NamedTuple):
    """The minimum node count for a target accuracy, and whether it is exact or an estimate."""

    node_count: int
    is_exact: bool = True


def estimate_min_node_count(study: Study, frame: Frame, digits: float) -> MinNodeCount | None:
    """Estimate `find_min_node_count` from the FFT of `frame`; call it only if that FFT is inconclusive.

    Return None if the sum on this circle does not reach `digits`.
    """
    log10_roundoff = frame.lost - DOUBLE_PRECISION_DIGITS + _ROUNDOFF_MARGIN_DIGITS
    if not (frame.converged and frame.double_sum) or max(frame.log10_error, log10_roundoff) > -digits:
        return None
    errors = np.abs(sum_aliased_terms(frame.terms, study.n)) / abs(frame.terms[study.n])
    tolerance = 10.0**-digits
    relative_noise = frame.double_sum.error / abs(frame.double_sum.mean)
    min_count, estimated_count, max_count = (
        _find_min_converged_count(errors, tolerance + sign * relative_noise) for sign in (1, 0, -1)
    )
    # The FFT has only as many terms as nodes. Unless they decay well before its end, later terms may matter.
    covers_tail = len(frame.terms) - study.n >= _TAIL_LENGTH_FACTOR * max_count + _TAIL_COEFFICIENT_COUNT
    if min_count == max_count and covers_tail:
        return MinNodeCount(estimated_count)
    if min_count <= _MAX_CACHED_ORDER / 2 and (exact_count := find_min_node_count(study.f, study.n, frame.r, digits)):
        return MinNodeCount(exact_count)
    return MinNodeCount(estimated_count, is_exact=False)


@dataclass(frozen=True)
class ReferenceCoefficients:
    """Accurate coefficients of some orders, and the errors of the double-precision sum on each order's best circle."""

    orders: IntArray
    coefficients: list[MpNumber]
    log10_relative_errors: FloatArray
    log10_absolute_errors: FloatArray  # Errors of aₖrᵏ, divided by the maximum of |f| on the circle.


def compute_reference_coefficients(f: Function, n: int) -> ReferenceCoefficients:
    """Return the reference coefficients of `f` for a selection of resolved orders up to `n`."""
    order_count = _REFERENCE_ORDER_COUNT if n <= _HIGH_ORDER_THRESHOLD else _REDUCED_REFERENCE_ORDER_COUNT
    orders = select_resolved_orders(compute_log_coefficients(f, n, allow_high_precision=True).real, order_count)
    solver = create_solver(f)
    double_estimates = {k: solver.compute_on_best_circle(k) for k in orders.tolist()}
    # Neighbouring orders share a circle in high precision. Each order adds the work budget of a separate call.
    references = solver.refine_to_digits(
        double_estimates, _REFERENCE_DIGITS, Budget(len(orders) * create_budget(_REFERENCE_DIGITS).remaining)
    )
    coefficients = []
    log_relative_errors = []
    log_absolute_errors = []
    for k, estimate in double_estimates.items():
        reference = references[k]
        with working_precision(90) as ctx:
            log_error = log_abs(abs(ctx.convert(estimate.coefficient) - reference.coefficient) + reference.error)
        coefficients.append(reference.coefficient)
        log_relative_errors.append(log_error - log_abs(reference.coefficient))
        log_absolute_errors.append(
            log_error + k * math.log(estimate.radius) - compute_log_max_modulus(f, np.array([estimate.radius]))[0]
        )
    return ReferenceCoefficients(
        orders, coefficients, np.array(log_relative_errors) / LN10, np.array(log_absolute_errors) / LN10
    )


def measure_fft_errors(references: ReferenceCoefficients, frame: Frame) -> tuple[FloatArray, FloatArray]:
    """Return log₁₀ of the relative and the absolute errors of the coefficients from one FFT on the frame's nodes."""
    reference_terms = np.array(
        [_to_scaled_term(a, k, frame) for a, k in zip(references.coefficients, references.orders.tolist(), strict=True)]
    )
    with np.errstate(all="ignore"):
        log10_errors = np.log10(np.abs(frame.aliased_terms[references.orders % frame.node_count] - reference_terms))
        return log10_errors - np.log10(np.abs(reference_terms)), log10_errors - np.log10(frame.profile.max_modulus)
