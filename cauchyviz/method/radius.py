"""Choose a radius and a node count quickly, from a few dozen samples on each of a few circles.

The radius minimises r⁻ⁿM(r), which is convex in log r (Hadamard). Near a radius limit R, a little accuracy is
traded for far fewer nodes (Bornemann, Remark 5.3). Cauchy's estimate on a larger circle ρ bounds the
aliased terms, |aₖ|rᵏ ≤ M(ρ)(r/ρ)ᵏ, and so gives the required node count. An e-fold is a factor of e.
"""

import math
import sys
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..functions.base import Function
from ..functions.numbers.scaled import EPS, LN2, ComplexArray, FloatArray
from ..limits import check_deadline
from .circles import position_to_radius
from .search import UNIT_GRID, RadiusSearch, SearchNotConverged

# The cost of a circle is log r⁻ⁿM(r), plus a multiple of log(node count) if the radius limit is finite.
_NODE_COST_WEIGHT = 2.0  # Increase in log κ that is accepted for e times fewer nodes.
_REQUIRED_DECAY_E_FOLDS = 40  # (r/R)ᵐ must fall to e⁻⁴⁰ ≈ 4e-18 to be below the round-off.
_EXTRA_NODE_COUNT = 32  # A circle far from the radius limit needs 2n nodes plus this many.
_LOG_RADIUS_PENALTY = 0.01  # Weight of |log r| in the cost; it breaks ties where κ is constant, as for n = 0.
_MAX_EXCESS_COST_E_FOLDS = 300  # A radius whose cost exceeds the minimum by more is unusable.

# The coarse search, over the position t of `position_to_radius`
_FLAT_COST_TOLERANCE = 1.0  # In log κ; a difference below this costs less than half a digit.
_MIN_GRID_STEP = 1e-9
_MAX_FINAL_GRID_STEP = 1.0
_EXTREME_RADIUS = 1e10  # The summation radius if the cost decreases up to r = ∞; its reciprocal is used for r = 0.
EFFECTIVELY_INFINITE_RADIUS = 1e100

# The samples on a circle
_SAMPLES_PER_HALF_CIRCLE = 10
_MAX_DIRECTION_COUNT = 16  # Maximum number of singularity directions that get a sample of their own.
_PEAK_WINDOW_DIVISOR = 2.5  # Each grid refinement narrows the sample window around the peak by this factor.
_RETRY_ROTATION = np.exp(1e-3j)  # Moves a sample off a removable singularity.

# The larger circles ρ of Cauchy's estimate
_OUTWARD_LOG_STEPS = np.array([0.01, 0.05, 0.2, 0.6, 1.5, 4.0])  # log ρ/r
_LOG_GAP_FRACTIONS = np.array([0.6, 0.97])  # log ρ/r as fractions of log R/r
_NEAR_LIMIT_LOG_GAP = 7  # `_LOG_GAP_FRACTIONS` apply only if log R/r is below this.
_PEAK_MARGIN_E_FOLDS = 2  # M(ρ) may exceed the highest sample by this much, even where |f| is smooth.
_LOG_ALIASING_TOLERANCE = math.log(EPS / 8)
_GEOMETRIC_TAIL_E_FOLDS = 0.1  # Allowance for the sum of all later terms, relative to the first.

# Sample angles on either side of a singularity, as multiples of log R/r. Near an essential singularity, |f| may be
# small in the radial direction and huge at these angles.
_SIDE_ANGLE_FACTORS = np.outer([-1, 1], [0.02, 0.05, 0.25, 0.7]).ravel()
_WIDE_SIDE_ANGLE_FACTORS = (-1.7, 1.7)  # exp(−1/z²) is large only more than 45° off the real axis.
_WIDE_SIDE_MAX_LOG_GAP = 0.1  # The wide angles are sampled only if log R/r is below this.
_MAX_SIDE_SAMPLED_SINGULARITIES = 4


class MaxModulusTable:
    """Coarse estimates of log M(r) for order `n`, with extra samples around the highest peak found so far.

    `density` multiplies the number of samples per circle.
    """

    def __init__(self, f: Function, n: int, density: int = 1, radius_limit: float | None = None) -> None:
        self.f = f
        self.n = n
        self.radius_limit = radius_limit or f.find_radius_limit(n)
        half_circle_count = 1 if f.is_real else 2  # |f| of a real f is symmetric about the real axis.
        self._sample_count = half_circle_count * _SAMPLES_PER_HALF_CIRCLE * density
        spacing = half_circle_count * np.pi / self._sample_count
        self._angles = np.append(
            _build_jittered_grid(self._sample_count) * spacing, f.singularity_angles[:_MAX_DIRECTION_COUNT]
        )
        self._peak_angle = 0.0
        self._peak_half_width = spacing  # Half width of the sample window around the peak, in radians.
        expected_round_off = 30 * EPS * (n + 10)  # Relative; a larger error indicates cancellation in the formula.
        self._error_weight = 1 / expected_round_off

    def _evaluate_log_magnitude(self, w: ComplexArray) -> FloatArray:
        values = self.f.evaluate_doubles(w)
        magnitude = np.maximum(np.abs(values.mantissa), self._error_weight * values.error)
        return np.log(magnitude) + values.exponent * LN2

    def _sample_circles(self, radii: FloatArray, extra_angles: ArrayLike = ()) -> tuple[FloatArray, FloatArray]:
        """Return log |f| with one row for each of `radii`, and the angles of the columns.

        Where a formula cancels, its weighted round-off counts as |f|, so that the search avoids such circles.
        """
        check_deadline()
        angles = np.concatenate(
            [self._angles, self._peak_angle + self._peak_half_width * UNIT_GRID[1:-1], extra_angles]
        )
        w = radii[:, None] * np.exp(1j * angles)
        log_abs = self._evaluate_log_magnitude(w)
        is_nonfinite = ~(log_abs < np.inf)
        if is_nonfinite.any():  # Resample at a nearby angle: that avoids a removable singularity, but not overflow.
            resampled = self._evaluate_log_magnitude(w[is_nonfinite] * _RETRY_ROTATION)
            log_abs[is_nonfinite] = np.nan_to_num(resampled, nan=np.inf, posinf=np.inf, neginf=-np.inf)
        return log_abs, angles

    def estimate_log_max(self, radii: FloatArray) -> FloatArray:
        """Return the largest sampled log |f| for each of `radii`."""
        log_abs, _ = self._sample_circles(radii)
        return log_abs.max(axis=1)

    def count_usable_radii(self, radii: FloatArray) -> int:
        """Return how many of the ascending `radii` come before log r⁻ⁿM(r) rises far above its minimum.

        The threshold is `_MAX_EXCESS_COST_E_FOLDS`. On larger circles f is expensive to evaluate and of no use.
        """
        log_gaps = np.log(self.radius_limit / radii)
        side_offsets = np.outer(log_gaps[log_gaps < _WIDE_SIDE_MAX_LOG_GAP], _WIDE_SIDE_ANGLE_FACTORS)
        side_angles = np.add.outer(self.f.singularity_angles[:_MAX_SIDE_SAMPLED_SINGULARITIES], side_offsets)
        log_abs, _ = self._sample_circles(radii, side_angles.ravel())
        cost = log_abs.max(axis=1) - self.n * np.log(radii)
        last_usable = np.flatnonzero(cost <= cost.min() + _MAX_EXCESS_COST_E_FOLDS).max()
        return int(last_usable) + 1

    def compute_costs(self, t: FloatArray, node_cost_weight: float) -> tuple[FloatArray, FloatArray]:
        """Return the cost of the circle at each position in `t`, and the angle of its highest sample."""
        radii = position_to_radius(t, self.radius_limit)
        log_abs, angles = self._sample_circles(radii)
        log_radii = np.log(radii)
        cost = log_abs.max(axis=1) - self.n * log_radii + _LOG_RADIUS_PENALTY * np.abs(log_radii)
        if self.radius_limit < np.inf:
            log_gap = np.logaddexp(0, -t)  # log R/r
            node_counts = np.maximum(2 * self.n + _EXTRA_NODE_COUNT, _REQUIRED_DECAY_E_FOLDS / log_gap)
            cost += node_cost_weight * np.log(node_counts)
        return np.where(cost < np.inf, cost, np.inf), angles[log_abs.argmax(axis=1)]

    def narrow_peak_window(self, angle: float) -> None:
        """Centre the extra samples on `angle`, and narrow their window."""
        self._peak_angle = angle
        self._peak_half_width /= _PEAK_WINDOW_DIVISOR

    @property
    def _default_radius(self) -> float:
        return min(1.0, self.radius_limit / 2)

    def find_best_radius(self, node_cost_weight: float = _NODE_COST_WEIGHT) -> float:
        """Return a nearly optimal radius, or a default one if the cost has its infimum at 0 or ∞."""
        r = _CoarseSearch(self, node_cost_weight).find_min_cost_radius()
        return r if r and r < np.inf else self._default_radius

    def find_summation_radius(self) -> float:
        """Return a nearly optimal radius, or an extreme one if the cost has its infimum at 0 or ∞.

        A cost that decreases without bound means aₙ = 0, and an extreme radius gives a tight error bound for it.
        """
        r = _CoarseSearch(self, _NODE_COST_WEIGHT).find_min_cost_radius()
        if r is None:
            return self._default_radius
        if 0 < r < np.inf:
            return r
        extreme_radius = 1 / _EXTREME_RADIUS if r == 0 else _EXTREME_RADIUS
        return min(extreme_radius, self.radius_limit / 2)

    def estimate_aliasing(self, r: float, extra_radius: float = 0.0) -> "AliasingBound":
        """Return the aliasing bound for radius `r`, from larger circles inside the limit and from `extra_radius`."""
        log_gap = math.log(self.radius_limit / r)
        # The first step is the circle r itself.
        log_steps = np.append(0.0, _OUTWARD_LOG_STEPS[_LOG_GAP_FRACTIONS[0] * log_gap > _OUTWARD_LOG_STEPS])
        side_angles = np.empty(0)
        if 0 < log_gap < _NEAR_LIMIT_LOG_GAP:
            log_steps = np.append(log_steps, log_gap * _LOG_GAP_FRACTIONS)
            side_angles = np.add.outer(
                self.f.singularity_angles[:_MAX_SIDE_SAMPLED_SINGULARITIES], log_gap * _SIDE_ANGLE_FACTORS
            ).ravel()
        if extra_radius > r:
            log_steps = np.append(log_steps, math.log(extra_radius / r))
        log_steps = log_steps[log_steps + math.log(r) < math.log(sys.float_info.max)]
        log_abs, _ = self._sample_circles(r * np.exp(log_steps), side_angles)
        log_abs_on_r, log_abs_outer = log_abs[0], log_abs[1:]
        # Where log |f| jumps between adjacent samples, a higher peak may lie between them.
        jumps = np.abs(np.diff(log_abs_outer[:, : self._sample_count + 1]))
        peak_margin = _PEAK_MARGIN_E_FOLDS + np.fmax(jumps.max(axis=1, initial=0), 0)
        return AliasingBound(self.n, float(log_abs_on_r.max()), log_steps[1:], log_abs_outer.max(axis=1) + peak_margin)


def _build_jittered_grid(interval_count: int) -> FloatArray:
    """Return 0, 1, … `interval_count`, with the interior points jittered: a uniform grid samples one phase of z²⁰."""
    grid = np.arange(interval_count + 1.0)
    grid[1:-1] += 0.3 * np.sin(2.4 * grid[1:-1])  # 2.4 is the golden angle, so the shifts never repeat
    return grid


class _CoarseSearch(RadiusSearch):
    """A radius search on the costs of a `MaxModulusTable`, accurate enough to choose the radius of a sum."""

    accepts_overflow_boundary = True

    def __init__(self, max_modulus_table: MaxModulusTable, node_cost_weight: float) -> None:
        max_position = math.log(max_modulus_table.n + 20) + 8  # about R/(3000n) from the radius limit
        super().__init__(
            max_modulus_table.n, max_modulus_table.radius_limit, max_position, max_modulus_table.estimate_log_max
        )
        self._max_modulus_table = max_modulus_table
        self._node_cost_weight = node_cost_weight
        self._peak_angles: FloatArray = np.empty(0)  # the angle of the highest sample on each circle of the last grid

    def find_min_cost_radius(self) -> float | None:
        """Return the result of `run`, or None if it does not converge.

        No sum converges on a finite radius limit, so the largest radius searched is returned in its place.
        """
        try:
            r = self.run(self._build_initial_grid())
        except SearchNotConverged:  # Any radius is valid for a sum, whose error bound then reports the accuracy.
            return None
        if r != self.radius_limit:
            return r
        return (
            float(position_to_radius(self.position_bounds[1], self.radius_limit))
            if self.radius_limit < EFFECTIVELY_INFINITE_RADIUS
            else np.inf
        )

    def _build_initial_grid(self) -> FloatArray:
        """Return the first grid of positions, tuned to bracket the best radii of the catalogue's functions."""
        log_order = math.log(self.n + 2)
        if self.radius_limit == np.inf:  # r is near n^(1/ρ), and this covers every order of growth ρ from about 1 on
            return log_order * (0.55 + 0.6 * UNIT_GRID)
        return np.minimum(log_order - 2.5 + 3 * UNIT_GRID, self.position_bounds[1])  # centred 12R/n from the limit

    def _compute_costs(self, t: FloatArray) -> tuple[FloatArray, float]:
        cost, self._peak_angles = self._max_modulus_table.compute_costs(t, self._node_cost_weight)
        return cost, 0.0

    def _is_minimum_at_zero(self) -> bool:
        # This holds if n is below the order of the first nonzero term of f.
        return all(map(self._max_modulus_table.f.is_coefficient_zero, range(self.n + 1)))

    def _locate_minimum(self, t: FloatArray, cost: FloatArray, j: int, noise: float) -> float | None:
        step = t[j + 1] - t[j]
        rise = max(cost[j - 1], cost[j + 1]) - cost[j]
        is_flat = rise < _FLAT_COST_TOLERANCE and step < _MAX_FINAL_GRID_STEP
        if is_flat or step < _MIN_GRID_STEP:
            return float(
                position_to_radius(_find_parabola_vertex(t[j - 1 : j + 2], cost[j - 1 : j + 2]), self.radius_limit)
            )
        self._max_modulus_table.narrow_peak_window(self._peak_angles[j])
        return None


def _find_parabola_vertex(t: FloatArray, cost: FloatArray) -> float:
    """Return the minimiser of the parabola through three points (`t`, `cost`), or the middle `t` if it has none."""
    second_difference = cost[0] - 2 * cost[1] + cost[2]
    if not 0 < second_difference < np.inf:
        return float(t[1])
    return float(t[1] + (t[2] - t[1]) * (cost[0] - cost[2]) / (2 * second_difference))


@dataclass(frozen=True)
class AliasingBound:
    """Bounds on Σ |aₖ|rᵏ over k = n + m, n + 2m, …, the error of the sum with m > n nodes."""

    n: int
    log_max: float  # log M(r)
    log_steps: FloatArray  # log ρ/r
    log_outer_max: FloatArray  # log M(ρ)

    def shift_inward(self, log_step: float) -> "AliasingBound":
        """Return the bounds for the radius r·exp(−`log_step`), with the same required accuracy of aₙ."""
        return AliasingBound(self.n, self.log_max - self.n * log_step, self.log_steps + log_step, self.log_outer_max)

    def compute_log_bound(self, m: int, order: int | None = None) -> float:
        """Return the log of the bound on the terms that `m` nodes alias onto `order`, by default n."""
        first_aliased_order = (self.n if order is None else order) + m
        log_geometric_sum = -np.log(-np.expm1(-m * self.log_steps))  # log 1/(1 − (r/ρ)ᵐ)
        log_bounds = self.log_outer_max - first_aliased_order * self.log_steps + log_geometric_sum
        return float(log_bounds.min(initial=np.inf))

    def count_required_nodes(self, log_tolerance: float | None = None) -> float:
        """Return the node count that reduces the bound to exp(`log_tolerance`), by default to below round-off."""
        if log_tolerance is None:
            log_tolerance = self.log_max + _LOG_ALIASING_TOLERANCE
        if abs(self.log_max) == np.inf:
            return max(self.n + 1, self.log_max)
        return max(self.n + 1, self.find_truncation_order(log_tolerance) - self.n)

    def find_truncation_order(self, log_tolerance: float) -> float:
        """Return an order from which on all |aₖ|rᵏ are below exp(`log_tolerance`)."""
        order_per_circle = (self.log_outer_max - log_tolerance + _GEOMETRIC_TAIL_E_FOLDS) / self.log_steps
        return float(np.fmin.reduce(order_per_circle, initial=np.inf))
