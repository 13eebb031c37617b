"""The optimal radius r*(n) = argmin r⁻ⁿM₁(r) and the quasi-optimal radius r◇(n) = argmin r⁻ⁿM(r).

Both objectives are convex in log r (Hardy; Hadamard), so a shrinking grid finds the minimum. Once a
polynomial fits the grid to round-off, its minimum is taken; at a kink the grid keeps shrinking.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.polynomial import polynomial

from ...functions.base import RADIUS_LIMIT_MARGIN, Function
from ...functions.numbers.scaled import EPS, FloatArray
from ...limits import InputError
from ..circles import position_to_radius, radius_to_position
from ..radius import EFFECTIVELY_INFINITE_RADIUS, MaxModulusTable
from ..search import UNIT_GRID, WIDE_GRID_SPAN, RadiusSearch
from .modulus import compute_log_max_modulus, compute_log_mean_modulus
from .taylor_polynomial import find_lowest_order, find_polynomial_degree

_POLYNOMIAL_FIT_MATRIX = np.linalg.pinv(polynomial.polyvander(UNIT_GRID, 6))
# If a callable's R exceeds its largest analytic circle by more than this factor, f cannot be evaluated up to R.
_MAX_R_EXTRAPOLATION_FACTOR = 1.01
_MAX_POSITION = 21.0  # R − r is 1e-9 R here
# Half widths of a grid, tuned on the paper's tables
_MAX_HALF_WIDTH = 60.0
_MAX_FIT_HALF_WIDTH = 0.3
_MIN_HALF_WIDTH = 1e-10

# The error of log M₁ or log M
_QUADRATURE_ERROR = 3e-11  # from the quadrature
_LOG_ROUND_OFF_ULPS = 30  # from rounding large logarithms

_FIT_RELATIVE_TOLERANCE = 1e-9  # Residual allowed in the polynomial fit beyond round-off, relative to the costs' range.
_NEWTON_STEP_COUNT = 5
_MAX_NEWTON_DISPLACEMENT = 0.3  # Slightly more than one step of `UNIT_GRID`.

# The search for the maximum on a circle is checked by one with more nodes.
_INITIAL_NODE_COUNT = 96
_NODE_GROWTH_FACTOR = 8
_MAX_NODE_COUNT = 5000
_LOG_MAX_TOLERANCE = 1e-7  # in log M

LogModulus = Callable[[FloatArray], FloatArray]


class _ExactSearch(RadiusSearch):
    """Minimise log_modulus(r) − n log r to full accuracy, starting from the best radius of `max_modulus_table`."""

    max_grid_span = 2 * _MAX_HALF_WIDTH

    def __init__(self, log_modulus: LogModulus, max_modulus_table: MaxModulusTable) -> None:
        super().__init__(
            max_modulus_table.n, max_modulus_table.radius_limit, _MAX_POSITION, max_modulus_table.estimate_log_max
        )
        self._log_modulus = log_modulus
        self._max_modulus_table = max_modulus_table

    def build_initial_grid(self) -> FloatArray:
        initial_position = radius_to_position(
            self._max_modulus_table.find_best_radius(node_cost_weight=0.3), self.radius_limit
        )
        half_width = WIDE_GRID_SPAN / 2 if self.radius_limit < np.inf else 1.5 / math.sqrt(self.n + 2)
        return (
            np.clip(initial_position, self.position_bounds[0] + half_width, self.position_bounds[1] - half_width)
            + half_width * UNIT_GRID
        )

    def _compute_costs(self, t: FloatArray) -> tuple[FloatArray, float]:
        radii = position_to_radius(t, self.radius_limit)
        log_moduli = np.full(len(radii), np.inf)
        usable_count = self._max_modulus_table.count_usable_radii(radii)
        log_moduli[:usable_count] = self._log_modulus(radii[:usable_count])
        max_log_magnitude = np.abs(log_moduli[np.isfinite(log_moduli)]).max(initial=0) + self.n * abs(
            math.log(np.median(radii))
        )
        return log_moduli - self.n * np.log(radii), _QUADRATURE_ERROR + _LOG_ROUND_OFF_ULPS * EPS * max_log_magnitude

    def _locate_minimum(self, t: FloatArray, cost: FloatArray, j: int, noise: float) -> float | None:
        half_width = (t[-1] - t[0]) / 2
        if half_width < _MAX_FIT_HALF_WIDTH and (minimizer := _fit_minimum(cost - cost[j], j, noise)) is not None:
            return float(position_to_radius(t[0] + half_width * (1 + minimizer), self.radius_limit))
        return float(position_to_radius(t[j], self.radius_limit)) if half_width < _MIN_HALF_WIDTH else None


def _find_minimizing_radius(log_modulus: LogModulus, f: Function, n: int) -> float:
    """Return the radius that minimises `log_modulus`(r) − n log r, which may be 0, R or ∞."""
    for radius_limit in _iter_radius_limits(f, n):
        search = _ExactSearch(log_modulus, MaxModulusTable(f, n, density=4, radius_limit=radius_limit))
        r = search.run(search.build_initial_grid())
        if r != radius_limit:
            return r or 0.0
    return _find_limiting_radius(f, radius_limit)


def _iter_radius_limits(f: Function, n: int) -> Iterator[float]:
    """Yield R for a formula. For a callable, yield increasing radius limits up to its estimate of R."""
    radius_limit = f.find_radius_limit(n)
    yield radius_limit
    probe_order = 30 * (n + 20)
    while (next_limit := f.find_radius_limit(probe_order)) > radius_limit:
        radius_limit = next_limit
        yield radius_limit
    if (
        not f.is_polynomial
        and radius_limit
        < (final_limit := f.find_convergence_radius() * (1 - RADIUS_LIMIT_MARGIN))
        < _MAX_R_EXTRAPOLATION_FACTOR * radius_limit
    ):
        yield final_limit


def _fit_minimum(cost: FloatArray, j: int, noise: float) -> float | None:
    """Return the minimiser in [−1, 1], near point `j`, of a polynomial fit to `cost`; None if the fit is poor."""
    coefficients = _POLYNOMIAL_FIT_MATRIX @ cost
    if not np.abs(polynomial.polyval(UNIT_GRID, coefficients) - cost).max() < noise + _FIT_RELATIVE_TOLERANCE * np.ptp(
        cost
    ):
        return None
    first_derivative = polynomial.polyder(coefficients)
    second_derivative = polynomial.polyder(coefficients, 2)
    minimizer = UNIT_GRID[j]
    for _ in range(_NEWTON_STEP_COUNT):
        minimizer -= polynomial.polyval(minimizer, first_derivative) / polynomial.polyval(minimizer, second_derivative)
    return float(minimizer if abs(minimizer - UNIT_GRID[j]) < _MAX_NEWTON_DISPLACEMENT else UNIT_GRID[j])


def _find_limiting_radius(f: Function, radius_limit: float) -> float:
    """Return R for a cost that decreases up to `radius_limit`; raise `InputError` if a callable overflows there."""
    if f.is_polynomial:
        return math.inf
    if f.find_convergence_radius() == np.inf and radius_limit < EFFECTIVELY_INFINITE_RADIUS:
        raise InputError(
            f"The callable overflows before the best radius is reached, beyond r = {radius_limit:.6g}. "
            "Give f as a formula."
        )
    return f.find_convergence_radius()


def _find_radius_from_degree(f: Function, n: int) -> float | None:
    """Return 0 if `n` is at most the lowest order of f, R if it is at least a polynomial's degree, and else None.

    In these cases both costs are monotonic in r. A search would find the same, but where the formula cancels it would
    need mpmath throughout.
    """
    if n <= find_lowest_order(f, n) or find_polynomial_degree(f) < 0:
        return 0.0
    return f.convergence_radius if n >= find_polynomial_degree(f) else None


def find_optimal_radius(f: Function, n: int) -> float:
    """Return r*(n), which may be 0, R or ∞."""
    if (limit := _find_radius_from_degree(f, n)) is not None:
        return limit
    return _find_minimizing_radius(partial(compute_log_mean_modulus, f, tolerance=1e-12), f, n)


def find_quasi_optimal_radius(f: Function, n: int) -> float:
    """Return r◇(n), which may be 0, R or ∞. The search is repeated with more nodes if it missed the highest peak."""
    if (limit := _find_radius_from_degree(f, n)) is not None:
        return limit
    node_count = _INITIAL_NODE_COUNT
    while True:
        r = _find_minimizing_radius(partial(compute_log_max_modulus, f, node_count=node_count), f, n)
        radii = np.array([r])
        if not 0 < r < f.find_radius_limit(n) or node_count > _MAX_NODE_COUNT:
            return r
        if (
            compute_log_max_modulus(f, radii, _NODE_GROWTH_FACTOR * node_count)
            < compute_log_max_modulus(f, radii, node_count) + _LOG_MAX_TOLERANCE
        ):
            return r
        node_count *= _NODE_GROWTH_FACTOR
