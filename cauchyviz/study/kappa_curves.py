"""The κ curves for a slider that varies n or a parameter of f.

A separate `Study` for each value would repeat the searches. Here one Taylor series gives all the coefficients, and one
table of M₁ gives every κ curve and every best radius.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..functions.base import Function
from ..functions.numbers.scaled import FloatArray, IntArray
from ..limits import MAX_APP_ORDER, InputError, time_limit
from ..method.circles import position_to_radius, radius_to_position, round_radius
from ..method.double_precision import FIXED_RADIUS_DENSITY
from ..method.estimate import Estimate
from ..method.kappa.condition import compute_digits_lost
from ..method.kappa.modulus import compute_log_mean_modulus
from ..method.kappa.taylor_polynomial import describe_if_constant
from ..method.radius import MaxModulusTable
from ..method.series.table import CoefficientTable
from ..method.solvers import create_solver
from ..method.solvers.base import MIN_RELIABLE_DIGITS, REFERENCE_DIGITS
from ..theory.mean_modulus_table import MeanModulusTable
from ..work import MILLION, Budget
from .best_radius import find_best_convergent_radius, find_fallback_radius
from .function_spec import FunctionSpec, get_function
from .order import MEAN_MODULUS_TOLERANCE, OrderAnalysis
from .scale import compute_max_inner_radius

_TARGET_ORDER_COUNT = 72
_DEFAULT_MAX_ORDER = 1000
_REFINEMENT_WORK_LIMIT = 120 * MILLION
_SEARCH_WORK_LIMIT = 20 * MILLION
_CURVE_POINT_COUNT = 80
_CURVE_CUTOFF_DIGITS = 20  # A curve ends this many digits above its minimum.
_SLIDER_STEP_COUNT = 100
# An unresolved coefficient is treated as zero if a neighbouring one has this many more correct digits.
_ZERO_CONTRAST_DIGITS = 4


def compute_max_slider_order(n: int) -> int:
    return min(max(_DEFAULT_MAX_ORDER, 2 * n), MAX_APP_ORDER)


def list_slider_orders(n: int) -> list[int]:
    """Return the steps of the order slider whose current value is `n`, evenly spaced in log n."""
    return np.unique(np.geomspace(1, compute_max_slider_order(n), _SLIDER_STEP_COUNT).round().astype(int)).tolist()


class KappaCurves:
    """The κ curves and best radii of `f` at increasing orders, given their accurate coefficients in `estimates`."""

    def __init__(self, f: Function, estimates: dict[int, Estimate]) -> None:
        self.f = f
        self._plot_ranges = dict[int, tuple[float, float]]()
        orders = np.array(list(estimates))
        with time_limit():
            self.table = MeanModulusTable(f, orders)
            table_radii = self.table.find_radii_by_slope(self.table.log_mean, orders)
            optimal_radii = [
                self._round_optimal_radius(n, r) for n, r in zip(estimates, table_radii.tolist(), strict=True)
            ]
            max_modulus_tables = [MaxModulusTable(f, n, FIXED_RADIUS_DENSITY) for n in estimates]
            best_radii = [
                find_best_convergent_radius(max_modulus_table, r)
                for max_modulus_table, r in zip(max_modulus_tables, optimal_radii, strict=True)
            ]
            radii = [
                best_radius or find_fallback_radius(max_modulus_table)
                for max_modulus_table, best_radius in zip(max_modulus_tables, best_radii, strict=True)
            ]
            log_means = compute_log_mean_modulus(f, np.array(radii), MEAN_MODULUS_TOLERANCE)
        self._best_circles = list(zip(radii, log_means.tolist(), strict=True))
        self.orders = {
            n: OrderAnalysis(
                max_modulus_tables[j],
                estimates[n],
                optimal_radii[j],
                best_radii[j],
                float(log_means[j]) - n * math.log(radii[j]),
            )
            for j, n in enumerate(estimates)
        }

    def _round_optimal_radius(self, n: int, optimal: float) -> float:
        """Round `optimal` = r*(n) to the accuracy of the table. A radius below the table's range becomes 0."""
        if not 0 < optimal < self.table.radius_limit:
            return optimal if optimal > 0 else 0.0
        return round_radius(optimal, self.table.radius_limit, 0.01 / math.sqrt(max(n, 1)))

    def select_circles(self, fixed_radius: float | None) -> list[tuple[float, float]]:
        """Return (r, log M₁(r)) for each order, where r is `fixed_radius` if given, and otherwise the best radius."""
        if not fixed_radius:
            return self._best_circles
        with time_limit():
            is_inside = not self.f.is_beyond_radius_limit(fixed_radius)
            log_mean = (
                compute_log_mean_modulus(self.f, np.array([fixed_radius]), MEAN_MODULUS_TOLERANCE)[0]
                if is_inside
                else math.nan
            )
        return [(fixed_radius, float(log_mean))] * len(self.orders)

    def _compute_heights(self, order: OrderAnalysis, positions: FloatArray) -> FloatArray:
        radii = position_to_radius(positions, self.table.radius_limit)
        return compute_digits_lost(self.table.log_mean_spline(positions), order.log_error_scale, order.n, radii)

    def find_plot_range(self, order: OrderAnalysis) -> tuple[float, float]:
        """Return the range of positions, on the table's scale, over which the curve of `order` is drawn."""
        if order.n not in self._plot_ranges:
            start, end = self.table.positions[[0, -1]]
            for _ in range(2):
                trial_positions = np.linspace(start, end, 200)
                heights = self._compute_heights(order, trial_positions)
                visible_indices = np.flatnonzero(
                    heights <= max(_CURVE_CUTOFF_DIGITS + order.min_height, float(np.nanmin(heights)))
                )
                start = trial_positions[max(visible_indices[0] - 1, 0)]
                end = trial_positions[min(visible_indices[-1] + 1, len(trial_positions) - 1)]
            max_inner_position = float(
                radius_to_position(compute_max_inner_radius(self.table.radius_limit, order.n), self.table.radius_limit)
            )
            self._plot_ranges[order.n] = start, max_inner_position if start < max_inner_position < end else end
        return self._plot_ranges[order.n]

    def compute_curve(self, order: OrderAnalysis) -> tuple[FloatArray, FloatArray]:
        """Return positions on the table's scale across the plot range of `order`, and log₁₀ κ(n, r) at each."""
        positions = np.linspace(*self.find_plot_range(order), _CURVE_POINT_COUNT)
        return positions, self._compute_heights(order, positions)


@lru_cache(maxsize=8)
def compute_curves_over_orders(function_spec: FunctionSpec, max_order: int, is_refined: bool) -> KappaCurves:
    """Return the κ curves for orders from 1 to `max_order`, evenly spaced in log n, omitting zero coefficients.

    Refinement beyond double precision is most of the work, so it is done for all orders only if `is_refined`.
    """
    f = get_function(function_spec)
    with time_limit():
        if constant_message := describe_if_constant(f):
            raise InputError(constant_message)
        solver = create_solver(f)
        series = solver.compute_series(max_order + 1)
        estimates = series.to_estimates(_select_orders(f, series), solver.compute_on_best_circle)
        # A coefficient that is unreliable in double precision is always refined.
        to_refine = {n: e for n, e in estimates.items() if is_refined or e.digits < MIN_RELIABLE_DIGITS}
        estimates |= solver.refine_within_work_limit(
            to_refine, REFERENCE_DIGITS, Budget(_SEARCH_WORK_LIMIT), _REFINEMENT_WORK_LIMIT
        )
    resolved = {n: estimates[n] for n in sorted(estimates) if estimates[n].is_resolved}
    if len(resolved) < 2:
        raise InputError("f has no two orders to slide between.")
    return KappaCurves(f, resolved)


@lru_cache(maxsize=64)
def compute_curve_for_formula(function_spec: FunctionSpec, formula: str, n: int) -> KappaCurves:
    """Return the κ curve at order `n` of `formula`, which is `function_spec` with other parameter values."""
    with time_limit():
        f = replace(function_spec, formula=formula).load_function()
        f.find_convergence_radius()  # A callable's circles must reach R, as they do after the slider's release.
        if constant_message := describe_if_constant(f):
            raise InputError(constant_message)
        return KappaCurves(f, {n: create_solver(f).compute_reference(n)})


def _select_orders(f: Function, series: CoefficientTable) -> IntArray:
    """Return about `_TARGET_ORDER_COUNT` orders with nonzero coefficients in `series`, evenly spaced in log n."""
    digits = np.nan_to_num(series.digits, nan=-np.inf)
    neighbor_digits = np.maximum(digits[:-2], digits[2:])
    is_isolated_zero = (digits[1:-1] < 1) & (neighbor_digits > _ZERO_CONTRAST_DIGITS + np.maximum(digits[1:-1], 0))
    candidates = np.array([k for k in 1 + np.flatnonzero(~is_isolated_zero) if not f.is_coefficient_zero(int(k))], int)
    if len(candidates) <= _TARGET_ORDER_COUNT:
        return candidates
    for count in range(_TARGET_ORDER_COUNT, 4 * _TARGET_ORDER_COUNT, 6):  # Low orders are selected repeatedly.
        selected_indices = np.unique(
            np.searchsorted(candidates, np.geomspace(candidates[0], candidates[-1], count) - 0.5)
        )
        if len(selected_indices) >= _TARGET_ORDER_COUNT:
            break
    return candidates[selected_indices]
