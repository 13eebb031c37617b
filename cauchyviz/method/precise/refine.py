"""Refine double-precision estimates of a formula's coefficients to more digits.

A coefficient below its round-off is first resolved: from a better-conditioned function, or in increasing precision.
Once its magnitude is known, one more sum gives the requested digits.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from ...functions.base import Function
from ...functions.numbers.precise import log_abs
from ...functions.numbers.scaled import LN10
from ...limits import InputError
from ...work import MILLION, Budget, work_limit
from ..estimate import Estimate, Estimates, to_bounded_zero, to_exact_zero
from .circles import refine_to_tolerances
from .parity import detect_polynomial_part

# Work per call, without and with `digits`, after which an unresolved coefficient counts as zero within a bound.
_DEFAULT_RESOLUTION_WORK = 60 * MILLION
_REQUESTED_RESOLUTION_WORK = 130 * MILLION
_EXTRA_DIGIT_LEVELS = (30, 75, 170, 350, 700)  # Extra digits of successive attempts to resolve a coefficient.

DoubleEstimator = Callable[[Function, list[int]], Estimates]  # Computes orders of a function in double precision.


def create_budget(digits: int | None) -> Budget:
    """Return a new budget for resolving the coefficients of one call; it is larger if `digits` is given."""
    return Budget(_DEFAULT_RESOLUTION_WORK if digits is None else _REQUESTED_RESOLUTION_WORK)


def refine_estimates(
    f: Function, results: Estimates, digits: int, budget: Budget, r: float | None, compute_in_doubles: DoubleEstimator
) -> None:
    """Refine the estimates in `results` in place to `digits` digits, on the radius `r` if that is given.

    They are replaced one circle at a time, so that finished orders are kept if the work limit is reached.
    """
    results |= {
        k: to_exact_zero(replace(e, radius=r or e.radius)) for k, e in results.items() if f.is_coefficient_zero(k)
    }
    double_estimates = {k: estimate for k, estimate in results.items() if estimate.error}
    for simpler_f, orders in f.iter_better_conditioned(
        [k for k in double_estimates if double_estimates[k].has_no_correct_digits and r is None]
    ):
        simpler_estimates = compute_in_doubles(simpler_f, orders)
        results |= simpler_estimates
        _refine_in_high_precision(simpler_f, simpler_estimates, results, digits, budget, None)
        f.evaluations += simpler_f.evaluations
        double_estimates = {k: estimate for k, estimate in double_estimates.items() if k not in simpler_estimates}
    _refine_in_high_precision(f, double_estimates, results, digits, budget, r)


def _refine_in_high_precision(
    f: Function, double_estimates: Estimates, results: Estimates, digits: int, budget: Budget, r: float | None
) -> None:
    """Refine the orders of `double_estimates` to `digits` digits, and store them in `results`."""

    def resolve_coefficients(extra_digits: int) -> None:
        log_tolerances = {
            k: double_estimates[k].log_integrand_scale - (extra_digits + digits) * LN10
            for k in unresolved_orders
            if results[k].has_no_correct_digits
        }
        refine_to_tolerances(f, log_tolerances, double_estimates, r, results)

    def needs_refinement(estimate: Estimate) -> bool:
        has_other_radius = r is not None and estimate.radius != r
        return estimate.is_resolved and (estimate.digits < digits + 0.5 or has_other_radius)

    zeros = _find_zeros_by_parity(
        f, {k: e for k, e in double_estimates.items() if e.has_no_correct_digits}, digits, budget, r
    )
    unresolved_orders = [k for k in double_estimates if double_estimates[k].has_no_correct_digits and k not in zeros]
    results |= zeros
    resolve_coefficients(_EXTRA_DIGIT_LEVELS[0])
    with suppress(InputError), work_limit(budget.remaining):
        for extra_digits in _EXTRA_DIGIT_LEVELS[1:]:
            resolve_coefficients(extra_digits)
    while inaccurate_orders := [k for k in double_estimates if needs_refinement(results[k])]:
        refine_to_tolerances(
            f,
            {k: log_abs(results[k].coefficient) - (digits + 2) * LN10 for k in inaccurate_orders},
            double_estimates,
            r,
            results,
        )


def _find_zeros_by_parity(
    f: Function, unresolved: Estimates, digits: int, budget: Budget, r: float | None
) -> Estimates:
    """Return, as zeros within a bound, the `unresolved` orders above the degree of a polynomial even or odd part."""
    zeros: Estimates = {}
    for parity in sorted({k % 2 for k in unresolved}):
        orders = [k for k in unresolved if k % 2 == parity]
        sample_radius = unresolved[max(orders)].radius
        polynomial_part = None
        with work_limit(budget.remaining):
            for extra_digits in _EXTRA_DIGIT_LEVELS[::2]:
                if not (polynomial_part := detect_polynomial_part(f, parity, sample_radius, extra_digits + digits)):
                    break
        for k in orders:
            if (
                polynomial_part
                and polynomial_part.compute_log_bound(k, sample_radius)
                < unresolved[k].log_integrand_scale - (_EXTRA_DIGIT_LEVELS[0] + digits) * LN10
            ):
                zero = to_bounded_zero(unresolved[k], polynomial_part.compute_log_bound(k, sample_radius))
                zeros[k] = replace(zero, radius=r or zero.radius, bits=polynomial_part.bits)
    return zeros
