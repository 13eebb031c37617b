"""Minimise a convex cost over the radius, by moving and shrinking a grid of nine circles.

Only this module decides whether the minimum lies at 0, at the radius limit or at ∞. A subclass defines the cost and
the stopping criterion: coarse for a sum, in `radius`, and to full accuracy for r* and r◇, in `kappa.optimal`.

SciPy's minimisers evaluate one point at a time. Here nine circles cost hardly more than one, since NumPy evaluates them
in a single call, and the cost may be infinite where f overflows.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from ..functions.base import MAX_RADIUS
from ..functions.numbers.scaled import FloatArray
from ..limits import InputError

UNIT_GRID = np.linspace(-1, 1, 9)
WIDE_GRID_SPAN = 2.0  # In t; a grid at least this wide distinguishes a plateau from a flat minimum.
_NARROW_GRID_SPAN = 2e-3  # In t; on a narrower grid, a constant cost is only a flat minimum.
_MAX_ITERATION_COUNT = 200
_MAX_LOG_RADIUS = math.log(MAX_RADIUS)
_MAX_FINE_GRID_STEP = 2.0  # In t; a longer step may skip a minimum just before an end of the range.
_PLATEAU_POINT_COUNT = 3  # The cost has a plateau if this many points at an end of a wide grid are all minimal.
_POSITION_TOLERANCE = 1e-9  # Allows for round-off in the grid points.

# A polynomial has no curvature of log M against log r. The slowest non-polynomial growth, that of (z; 10⁻¹⁰⁰)∞, has
# four times this threshold.
_MAX_POLYNOMIAL_CURVATURE = 1e-3
_CURVATURE_STEP_DIVISOR = 3.5  # The curvature is measured on three radii; the largest is this many steps from r = 1.


class RadiusOutOfRange(InputError):
    """The best radius is too large for a double."""


class SearchNotConverged(InputError):
    """The search reached its iteration limit: the cost is not convex, as f is noisy or undefined on some circles."""


class RadiusSearch(ABC):
    """A grid search over the position t, which `circles.position_to_radius` maps to a radius below the limit."""

    # The maximum span of a grid, in t.
    max_grid_span = math.inf
    # Whether to return the last radius with finite values if f overflows before the minimum is reached.
    accepts_overflow_boundary = False

    def __init__(
        self, n: int, radius_limit: float, max_position: float, estimate_log_max: Callable[[FloatArray], FloatArray]
    ) -> None:
        """`max_position` is the largest t for a finite `radius_limit`; `estimate_log_max` approximates log M(r)."""
        self.n = n
        self.radius_limit = radius_limit
        self.position_bounds = (
            (-_MAX_LOG_RADIUS - math.log(radius_limit), max_position)
            if radius_limit < math.inf
            else (-_MAX_LOG_RADIUS, _MAX_LOG_RADIUS)
        )
        self._estimate_log_max = estimate_log_max

    @abstractmethod
    def _compute_costs(self, t: FloatArray) -> tuple[FloatArray, float]:
        """Return the cost at each position in `t`, and a bound on the round-off in the costs."""

    @abstractmethod
    def _locate_minimum(self, t: FloatArray, cost: FloatArray, j: int, noise: float) -> float | None:
        """Return the best radius near `t[j]`, the point of least cost; or None to request a finer grid."""

    def _is_minimum_at_zero(self) -> bool:
        """Return whether the cost is known to keep decreasing as r → 0."""
        return False

    def run(self, t: FloatArray) -> float | None:
        """Return the best radius, starting from the grid `t`; 0 or the radius limit if the cost is monotonic.

        Return None if f is 0 on a circle, or underflows there. Raise `SearchNotConverged` at the iteration limit, and
        `RadiusOutOfRange` if the best radius is beyond the range of doubles.
        """
        last_index = len(t) - 1
        for _ in range(_MAX_ITERATION_COUNT):
            cost, noise = self._compute_costs(t)
            j = int(cost.argmin())
            if cost[j] == -np.inf:
                return None
            is_minimal = (cost <= cost[j] + noise) if cost[j] < np.inf else np.arange(len(t)) == 0
            if (limit := self._find_boundary_minimum(t, is_minimal)) is not None:
                return limit
            if 0 < j < last_index and self._has_plateau_at_end(t, is_minimal):
                j = 0 if is_minimal[0] else last_index
            if 0 < j < last_index and (r := self._locate_minimum(t, cost, j, noise)) is not None:
                has_overflowed = cost[j + 1] == np.inf and self.radius_limit == np.inf
                return (
                    self._resolve_overflow_boundary(r, accept_last_radius=self.accepts_overflow_boundary)
                    if has_overflowed
                    else r
                )
            t = self._build_next_grid(t, j)
        raise SearchNotConverged(
            f"The search for the best radius of order {self.n} does not settle in {_MAX_ITERATION_COUNT} iterations."
        )

    def _has_plateau_at_end(self, t: FloatArray, is_minimal: np.ndarray) -> bool:
        return bool(is_minimal[[0, -1]].any()) and t[-1] - t[0] > _NARROW_GRID_SPAN

    def _find_boundary_minimum(self, t: FloatArray, is_minimal: np.ndarray) -> float | None:
        """Return 0 or the radius limit if the cost decreases to that end of the range or to a plateau; else None."""
        is_wide = t[-1] - t[0] >= WIDE_GRID_SPAN - _POSITION_TOLERANCE
        is_fine = t[1] - t[0] <= _MAX_FINE_GRID_STEP
        if is_wide and is_minimal[-_PLATEAU_POINT_COUNT:].all() and not is_minimal[0]:
            return self.radius_limit
        if is_fine and is_minimal[-1] and t[-1] >= self.position_bounds[1] - _POSITION_TOLERANCE:
            return self.radius_limit if self.radius_limit < np.inf else self._resolve_overflow_boundary(MAX_RADIUS)
        if is_wide and is_minimal[:_PLATEAU_POINT_COUNT].all():
            return 0.0
        is_at_lower_bound = is_fine and t[0] <= self.position_bounds[0] + _POSITION_TOLERANCE
        return 0.0 if is_minimal[0] and (is_at_lower_bound or self._is_minimum_at_zero()) else None

    def _resolve_overflow_boundary(self, last_radius: float, *, accept_last_radius: bool = False) -> float:
        """Return the result for a cost that still decreases at `last_radius`, beyond which f overflows.

        That is ∞ for a polynomial. Otherwise return `last_radius` if `accept_last_radius`, or raise `RadiusOutOfRange`.
        """
        if self._has_polynomial_growth(last_radius):
            return math.inf
        if accept_last_radius:
            return last_radius
        magnitude_text = f"1e{math.floor(math.log10(last_radius))}"
        raise RadiusOutOfRange(
            f"The best radius for n = {self.n} is beyond {magnitude_text}, where doubles no longer hold f."
        )

    def _has_polynomial_growth(self, last_radius: float) -> bool:
        """Return whether log M is linear in log r just below `last_radius`, as for a polynomial."""
        log_step = max(math.log(last_radius) / _CURVATURE_STEP_DIVISOR, 1)
        radii = last_radius * np.exp(-log_step * np.arange(3))
        [second_difference] = np.diff(self._estimate_log_max(radii), 2)
        curvature = abs(second_difference) / log_step**2
        return bool(curvature < _MAX_POLYNOMIAL_CURVATURE)

    def _build_next_grid(self, t: FloatArray, best_index: int) -> FloatArray:
        """Return a narrower grid around `t[best_index]`, or one that extends past it if it is an end point."""
        last_index = len(t) - 1
        low, high = self.position_bounds
        is_bracketed = 0 < best_index < last_index
        is_at_bound = not low < t[best_index] < high
        if is_bracketed or is_at_bound:
            return np.linspace(t[max(best_index - 1, 0)], t[min(best_index + 1, last_index)], len(t))
        width = min(2 * (t[-1] - t[0]), self.max_grid_span)
        if best_index == last_index:
            start, stop = t[-2], t[-2] + width
        else:
            start, stop = t[1] - width, t[1]
        return np.linspace(max(start, low), min(stop, high), len(t))
