"""Radii and condition numbers for all orders up to some N.

The radii are read off tables of M₁ and M, to about three digits; κ is then computed on them.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..functions.base import Function
from ..functions.numbers.scaled import FloatArray, IntArray
from ..limits import InputError
from ..method.circles import radius_to_position
from ..method.kappa.condition import compute_digits_lost
from ..method.kappa.modulus import compute_log_max_modulus, compute_log_mean_modulus
from ..method.kappa.taylor_polynomial import describe_if_constant
from ..method.series.log_coefficients import compute_log_coefficients
from ..method.solvers import create_solver
from ..work import MILLION, Budget
from .mean_modulus_table import MeanModulusTable

_MIN_ORDER_COUNT = 100
_SELECTED_ORDER_COUNT = 64  # Number of orders in the table, spaced uniformly in log n.
_OUTLIER_MARGIN_DIGITS = 0.05  # An order between two selected ones is added if it loses this much more than both.
_MAX_RESOLVED_ORDER_COUNT = 100  # Maximum number of unresolved coefficients that are retried in high precision.
_PROBE_ORDER_COUNT = 4  # If high precision resolves none of this many coefficients, the others are skipped.
_TIE_LOG_TOLERANCE = 1e-9  # A term that is the largest on a shorter interval of log r only ties with others.
_COEFFICIENT_DIGITS = 6
_RESOLUTION_WORK = 10 * MILLION
_REFINEMENT_WORK = 40 * MILLION


@dataclass(frozen=True)
class RadiusTable:
    """The optimal radii and the digits lost for selected orders, and κ on a grid of radii and orders."""

    f: Function
    radius_limit: float  # R; for a sampled callable, see `MeanModulusTable`
    orders: IntArray  # a selection of the orders with aₙ ≠ 0, including those with the largest κ*
    optimal: FloatArray  # r*(n); NaN where it is 0 or ∞
    quasi_optimal: FloatArray
    optimal_digits_lost: FloatArray  # log₁₀ κ*(n)
    quasi_digits_lost: FloatArray  # log₁₀ κ◇(n)
    bound_digits_lost: FloatArray  # log₁₀ κ̄◇(n)
    central_radii: FloatArray  # the geometric midpoint of the radii at which n is the central index
    ratio_radii: FloatArray  # √|aₙ₋₁/aₙ₊₁|
    radii: FloatArray  # the rows of `digits_lost_grid`
    digits_lost_grid: FloatArray  # log₁₀ κ, a column for each order
    log_max_term: FloatArray  # log μ(r) for each row
    log_max_modulus: FloatArray  # log M(r) for each row
    resolved_orders: IntArray  # all orders from 1 on whose coefficient is resolved
    unresolved_orders: IntArray  # orders that are not structurally zero, but are zero or too small to resolve


def get_max_order(n: int) -> int:
    """Return the highest order of the table and of the rule for the order `n`."""
    return max(2 * n, _MIN_ORDER_COUNT)


def _compute_central_radii(log_coefficients: FloatArray, orders: IntArray) -> FloatArray:
    """Return for each of `orders` the geometric midpoint of the radii where |aₙ|rⁿ is the maximum term, or NaN."""
    resolved_orders = np.flatnonzero(log_coefficients > -np.inf)
    log_midpoints = []
    for n in orders:
        below, above = resolved_orders[resolved_orders < n], resolved_orders[resolved_orders > n]
        log_lower = ((log_coefficients[below] - log_coefficients[n]) / (n - below)).max(initial=-np.inf)
        log_upper = ((log_coefficients[n] - log_coefficients[above]) / (above - n)).min(initial=np.inf)
        log_midpoints.append(
            (log_lower + log_upper) / 2 if -np.inf < log_lower < log_upper - _TIE_LOG_TOLERANCE < np.inf else np.nan
        )
    return np.exp(log_midpoints)


def _select_log_spaced(orders: IntArray, max_count: int) -> IntArray:
    """Return at most `max_count` of the ascending `orders`, spaced uniformly in log n."""
    if len(orders) <= max_count:
        return orders
    indices = np.searchsorted(orders, np.geomspace(orders[0], orders[-1], max_count) - 1e-6)
    return np.unique(orders[indices])


def _resolve_coefficients(f: Function, log_coefficients: FloatArray, max_order: int, requested_order: int) -> IntArray:
    """Fill in the `log_coefficients` that no circle resolves in doubles, which are the worst-conditioned ones.

    Return the orders that remain unresolved.
    """
    solver = create_solver(f)
    unresolved_orders = np.flatnonzero(
        [k > 0 and log_coefficients[k] == -np.inf and not f.is_coefficient_zero(k) for k in range(max_order + 1)]
    )

    def refine_orders(orders: IntArray) -> None:
        double_estimates = solver.compute_in_doubles(orders.tolist())
        for k, estimate in solver.refine_within_work_limit(
            double_estimates, _COEFFICIENT_DIGITS, Budget(_RESOLUTION_WORK), _REFINEMENT_WORK
        ).items():
            log_coefficients[k] = estimate.log_magnitude

    if unresolved_orders.size:
        probe_orders = np.union1d(
            unresolved_orders[:_PROBE_ORDER_COUNT], unresolved_orders[unresolved_orders == requested_order]
        )
        refine_orders(probe_orders)
        if (log_coefficients[probe_orders] > -np.inf).any():  # Otherwise they are most likely exact zeros.
            refine_orders(np.setdiff1d(_select_log_spaced(unresolved_orders, _MAX_RESOLVED_ORDER_COUNT), probe_orders))
    return unresolved_orders[log_coefficients[unresolved_orders] == -np.inf]


def _add_worst_orders(
    selected_orders: IntArray, resolved_orders: IntArray, log_coefficients: FloatArray, table: MeanModulusTable
) -> IntArray:
    """Return `selected_orders` plus the order of largest κ* in each gap, if that clearly exceeds κ* at both ends."""
    radii = np.clip(
        np.nan_to_num(table.find_radii_by_slope(table.log_mean, resolved_orders)), table.radii[0], table.radii[-1]
    )
    digits = compute_digits_lost(
        table.log_mean_spline(radius_to_position(radii, table.radius_limit)),
        log_coefficients[resolved_orders],
        resolved_orders,
        radii,
    )
    worst_orders = []
    for start, end in pairwise(np.searchsorted(resolved_orders, selected_orders)):
        worst_index = start + digits[start : end + 1].argmax()
        if digits[worst_index] > max(digits[start], digits[end]) + _OUTLIER_MARGIN_DIGITS:
            worst_orders.append(resolved_orders[worst_index])
    return np.union1d(selected_orders, np.array(worst_orders, int))


def build_radius_table(f: Function, max_order: int, requested_order: int = 0) -> RadiusTable:
    """Return the table for orders up to `max_order`, including `requested_order` if its coefficient is nonzero.

    Raise `InputError` if `f` is constant, or if no coefficient of order 1 to `max_order` is resolved.
    """
    f = f.copy_without_history()
    if error_message := describe_if_constant(f):
        raise InputError(error_message)
    log_coefficients = compute_log_coefficients(
        f, max_order + max_order // 2 + 8, allow_high_precision=True
    ).real.copy()
    unresolved_orders = _resolve_coefficients(f, log_coefficients, max_order, requested_order)
    resolved_orders = np.flatnonzero(log_coefficients[: max_order + 1] > -np.inf)
    resolved_orders = resolved_orders[resolved_orders > 0]
    if not resolved_orders.size:
        raise InputError(f"Every derivative of f from the first to order {max_order} is zero, or too small to find.")
    orders = np.union1d(
        _select_log_spaced(resolved_orders, _SELECTED_ORDER_COUNT), resolved_orders[resolved_orders == requested_order]
    )
    table = MeanModulusTable(f, orders, refines_limit=True)
    orders = _add_worst_orders(orders, resolved_orders, log_coefficients, table)
    radius_limit = table.radius_limit
    radii = table.radii
    log_mean = table.log_mean
    log_max = compute_log_max_modulus(f, table.radii)
    optimal, quasi_optimal = (table.find_radii_by_slope(column, orders) for column in (log_mean, log_max))
    if radius_limit < np.inf and not f.is_finite_on_boundary and not f.beta > -1:
        optimal = np.minimum(optimal, radii[-1])

    def compute_loss_on_radii(log_modulus: Callable[[Function, FloatArray], FloatArray], r: FloatArray) -> FloatArray:
        digits = np.full(len(r), np.nan)
        is_finite = np.isfinite(r)
        if is_finite.any():
            unique_radii, index = np.unique(r[is_finite], return_inverse=True)
            digits[is_finite] = compute_digits_lost(
                log_modulus(f, unique_radii)[index],
                log_coefficients[orders[is_finite]],
                orders[is_finite],
                r[is_finite],
            )
        return digits

    ratio_radii = np.exp((log_coefficients[orders - 1] - log_coefficients[orders + 1]) / 2)
    quasi_interior = np.where(quasi_optimal == radius_limit, radius_limit * (1 - 1e-9), quasi_optimal)
    return RadiusTable(
        f=f,
        radius_limit=radius_limit,
        orders=orders,
        optimal=np.where(optimal < np.inf, optimal, np.nan),
        quasi_optimal=np.where(quasi_optimal < np.inf, quasi_optimal, np.nan),
        optimal_digits_lost=compute_loss_on_radii(compute_log_mean_modulus, optimal),
        quasi_digits_lost=compute_loss_on_radii(compute_log_mean_modulus, quasi_interior),
        bound_digits_lost=compute_loss_on_radii(compute_log_max_modulus, quasi_interior),
        central_radii=_compute_central_radii(log_coefficients, orders),
        ratio_radii=np.where((ratio_radii > 0) & (ratio_radii < np.inf), ratio_radii, np.nan),
        radii=radii,
        digits_lost_grid=compute_digits_lost(log_mean[:, None], log_coefficients[orders], orders, radii[:, None]),
        log_max_term=np.array(
            [(log_coefficients + np.arange(len(log_coefficients)) * math.log(r)).max() for r in radii]
        ),
        log_max_modulus=log_max,
        resolved_orders=resolved_orders,
        unresolved_orders=unresolved_orders,
    )
