"""The logarithms of the Taylor coefficients, as the plots need them."""

import numpy as np

from ...functions.base import Function
from ...functions.numbers.precise import working_precision
from ...functions.numbers.scaled import DOUBLE_BITS, ComplexArray, FloatArray, IntArray
from ...work import MILLION
from ..kappa.taylor_polynomial import create_resolution_budget
from ..solvers import create_solver

_PLOT_DIGITS = 6  # Digits of a coefficient that a plot needs.
_MAX_PRECISE_ORDER = 5_000
# If a branch cut limits R, the aₖRᵏ decay geometrically, so the digits needed grow with the order.
_MAX_PRECISE_ORDER_WITH_CUT = _MAX_PRECISE_ORDER // 12
_RESOLUTION_WORK = 40 * MILLION


def compute_log_coefficients(f: Function, max_order: int, *, allow_high_precision: bool = False) -> ComplexArray:
    """Return log aₖ for k = 0 … `max_order`; the real part is −∞ where a coefficient is below its round-off.

    With `allow_high_precision`, high precision is used if no circle resolves the highest orders in doubles.
    """
    solver = create_solver(f)
    series = solver.compute_series(max_order)
    logs = series.log_coefficients
    if not allow_high_precision or f.max_bits <= DOUBLE_BITS or f.convergence_radius == np.inf:
        return logs
    tail_digits = series.digits[-(max_order // 10 + 4) :]
    is_limited_by_cut = any(singularity.kind == "branch cut" for singularity in f.singularities)
    max_precise_order = _MAX_PRECISE_ORDER_WITH_CUT if is_limited_by_cut else _MAX_PRECISE_ORDER
    if max_order <= max_precise_order and not (tail_digits > _PLOT_DIGITS).any():
        unresolved = series.to_estimates(np.flatnonzero(~(series.digits > _PLOT_DIGITS)), solver.compute_on_best_circle)
        refined = solver.refine_to_digits(
            unresolved, _PLOT_DIGITS, create_resolution_budget(f, max_order, _RESOLUTION_WORK)
        )
        with working_precision(64) as ctx:
            for k, estimate in refined.items():
                logs[k] = complex(ctx.log(estimate.coefficient)) if estimate.is_resolved else -np.inf
    return logs


def select_resolved_orders(log_magnitudes: FloatArray, max_count: int) -> IntArray:
    """Return at most `max_count` evenly spread orders among those whose coefficient is resolved."""
    resolved_orders = np.flatnonzero(log_magnitudes > -np.inf)
    return resolved_orders[
        np.unique(np.linspace(0, len(resolved_orders) - 1, min(len(resolved_orders), max_count)).astype(int))
    ]


def has_nonnegative_coefficients(f: Function, max_order: int) -> bool:
    """Return whether `f` is real and all its resolved coefficients up to `max_order` are nonnegative."""
    logs = compute_log_coefficients(f, max_order)
    return f.is_real and bool((np.cos(logs.imag[logs.real > -np.inf]) > 0).all())
