"""A table of M₁, which does not depend on n and so covers all orders: r*(n) is where log M₁ has slope n in log r."""

import math
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline

from ..functions.base import MAX_RADIUS, Function
from ..functions.numbers.scaled import FloatArray, IntArray
from ..method.circles import position_to_radius, radius_to_position
from ..method.kappa.modulus import compute_log_mean_modulus
from ..method.radius import MaxModulusTable

_ROW_COUNT = 160
_RADIUS_MARGIN_FACTOR = 30  # The table starts at the smallest best radius divided by this.
# With at most this many orders, the same margin is added above the largest radius.
_MAX_ORDER_COUNT_FOR_OUTER_MARGIN = 2
_END_SLOPE_TOLERANCE = 1e-3  # An order this close to the first or last slope counts as outside the table.
_SLOPE_GAPS = np.array([3.0, 2.0])  # n·log(limit/r) of the circles between which the slope of log M₁ is measured.


def _build_position_grid(min_radius: float, max_radius: float, radius_limit: float, count: int) -> FloatArray:
    return np.linspace(
        radius_to_position(min_radius, radius_limit), radius_to_position(max_radius, radius_limit), count
    )


def _encloses_optimum(f: Function, r: float, n: int) -> bool:
    """Return whether r*(`n`) lies clearly inside the circle of radius `r`, or is infinite because f is a polynomial."""
    inner_log_mean, outer_log_mean = compute_log_mean_modulus(f, r * np.exp(-_SLOPE_GAPS / n))
    return f.is_polynomial or outer_log_mean - inner_log_mean > np.ptp(_SLOPE_GAPS)


class MeanModulusTable:
    """log M₁ on radii that span the usable radius ranges of the ascending `orders`.

    `positions` is a uniform grid in the coordinate of `radius_to_position`. A sampled callable's radius limit is only
    its outermost circle. With `refines_limit`, `radius_limit` is infinite if that circle encloses every r*, and
    otherwise the circles first grow as close to R as they can.
    """

    def __init__(self, f: Function, orders: IntArray, *, refines_limit: bool = False) -> None:
        min_order = int(orders[0])
        max_order = max(int(orders[-1]), 1)
        radius_limit = largest_radius = f.find_radius_limit(max_order)
        if refines_limit and not f.is_radius_limit_exact:
            if _encloses_optimum(f, radius_limit, max_order):
                radius_limit = np.inf
            else:
                f.find_convergence_radius()
                radius_limit = largest_radius = f.find_radius_limit(max_order)
        self.radius_limit = radius_limit
        inner_radius, outer_radius = (
            MaxModulusTable(f, n, density=2).find_best_radius(node_cost_weight=0.5) for n in (min_order, max_order)
        )
        if radius_limit < np.inf:
            max_radius = radius_limit * (1 - 0.003 / max_order)
        else:
            max_radius = outer_radius * (1 + min(10 / math.sqrt(max_order), 2))
            if len(orders) <= _MAX_ORDER_COUNT_FOR_OUTER_MARGIN:
                max_radius *= _RADIUS_MARGIN_FACTOR
            max_radius = min(max_radius, largest_radius)
        trial_radii = position_to_radius(
            _build_position_grid(min(outer_radius, 0.99 * max_radius), max_radius, radius_limit, 12), radius_limit
        )
        max_radius = trial_radii[MaxModulusTable(f, max_order, density=4).count_usable_radii(trial_radii) - 1]
        self.positions = _build_position_grid(
            min(inner_radius, outer_radius, radius_limit / 2) / _RADIUS_MARGIN_FACTOR,
            min(max_radius, MAX_RADIUS),
            radius_limit,
            _ROW_COUNT,
        )
        self.radii = position_to_radius(self.positions, radius_limit)
        self.log_mean = compute_log_mean_modulus(f, self.radii)

    def _fit_spline(self, log_moduli: FloatArray) -> CubicSpline:
        return CubicSpline(self.positions[np.isfinite(log_moduli)], log_moduli[np.isfinite(log_moduli)])

    @cached_property
    def log_mean_spline(self) -> CubicSpline:
        return self._fit_spline(self.log_mean)

    def find_radii_by_slope(self, log_moduli: FloatArray, orders: IntArray) -> FloatArray:
        """Return the radii, to about three digits, at which the column `log_moduli` has the slopes `orders` in log r.

        A radius below the table is returned as NaN, and one above it as the radius limit.
        """
        spline = self._fit_spline(log_moduli)
        dense_positions = np.linspace(spline.x[0], spline.x[-1], 20_000)
        slope = np.maximum.accumulate(
            spline(dense_positions, 1) * (1 + np.exp(dense_positions) if self.radius_limit < np.inf else 1)
        )
        radii = position_to_radius(np.interp(orders, slope, dense_positions), self.radius_limit)
        radii = np.where(orders > slope[-1] - _END_SLOPE_TOLERANCE, self.radius_limit, radii)
        return np.where(orders < slope[0] + _END_SLOPE_TOLERANCE, np.nan, radii)
