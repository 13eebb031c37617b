"""Heuristics for growing a callable's circles: stopping criteria, step sizes and node counts.

No error bound depends on them.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from .circle import SampledCircle

# Terms decay by 36.7 e-folds from the largest to round-off, and the last eighth of a spectrum is its tail.
_NODES_PER_DECAY = 43  # The node count is this divided by the decrease of log |aₖ|rᵏ per order.

# The remaining constants were tuned on the catalogue's functions to minimize evaluations.
_MAX_NODE_COUNT = 2**22
_MAX_NODES_PER_ORDER = 40
_ECONOMY_NODE_FACTOR = 55  # Divided by `gap`, this is the node limit of an economy target.
_ECONOMY_NODES_PER_TERM = 5
_SAFETY_FACTOR = 1.15  # The margin on an estimated order or node count.
_MIN_TERM_FRACTION = 0.08  # A term of this fraction of the largest loses about one digit at most.
TREND_TERM_COUNT = 6  # Up to this many terms are too few to show a decay trend.
_MIN_ENTIRE_STEEPENING = 0.1  # f is treated as entire if its decay rate grows by more than this per unit of log k.
_NEAR_LIMIT_LOG_DISTANCE = 0.5  # A circle within this distance of R, in log r, gets its node count from that distance.


class GrowthTarget(NamedTuple):
    """The stopping criterion and the limits for growing circles for the order `n`."""

    is_reached: Callable[[SampledCircle], bool]
    n: int
    gap: float  # The distance in log r to keep from R.
    max_nodes: int  # The node limit for one circle.
    nodes_per_term: int = 0  # Raises that limit to this many nodes per significant term of the previous circle.
    target_order: float = math.inf  # No step goes much beyond the circle whose largest term has this order.
    max_radius: float = math.inf


def create_full_target(
    is_reached: Callable[[SampledCircle], bool], n: int, gap_times_n: float, target_order: float = math.inf
) -> GrowthTarget:
    """Return a target with the full node limit for the order `n`, and a gap of `gap_times_n`/(n + 2)."""
    return GrowthTarget(is_reached, n, gap_times_n / (n + 2), compute_max_nodes(n), target_order=target_order)


def create_economy_target(is_reached: Callable[[SampledCircle], bool], n: int, gap: float) -> GrowthTarget:
    """Return a target with a low node limit, so that a circle closer to R than `gap` is abandoned early."""
    return GrowthTarget(is_reached, n, gap, int(_ECONOMY_NODE_FACTOR / gap), _ECONOMY_NODES_PER_TERM)


def compute_max_nodes(n: int) -> int:
    return min(_MAX_NODES_PER_ORDER * (n + 50), _MAX_NODE_COUNT)


def is_well_conditioned(circle: SampledCircle, n: int) -> bool:
    """Return whether the term of order `n` is among the largest on `circle`, or would be on a smaller circle."""
    if circle.is_near_underflow or circle.last_order < n:
        return False
    return circle.central_index >= n or circle.log_envelope[n] - circle.log_envelope[0] > math.log(_MIN_TERM_FRACTION)


def compute_order_past_optimum(n: int) -> float:
    """Return a central index that occurs only beyond the optimal radius, where the central index is about `n`."""
    return _SAFETY_FACTOR * n + TREND_TERM_COUNT


def estimate_log_step(circle: SampledCircle, order: float, gap: float) -> float:
    """Return the step in log r from `circle` that makes the term of `order` the largest, or stops `gap` short of R."""
    if circle.last_order <= TREND_TERM_COUNT or circle.last_order == circle.central_index:
        return math.inf  # The terms are too few to show a trend, or are those of a polynomial.
    if order + 2 <= circle.last_order:
        padded_order = min(int(_SAFETY_FACTOR * order) + 2, circle.last_order)
        return min(circle.compute_decay_rate(padded_order), circle.compute_decay_rate(circle.last_order) - gap)
    # For an entire function the decay rate keeps growing like log k; for a finite R it has converged.
    decay = circle.compute_decay_rate(circle.last_order)
    middle_order = (circle.last_order + circle.central_index + 1) // 2
    steepening = (decay - circle.compute_decay_rate(middle_order)) / math.log((circle.last_order + 1) / middle_order)
    is_entire = steepening > _MIN_ENTIRE_STEEPENING and order < math.inf
    return decay + steepening * math.log(max(order / circle.last_order, 1)) if is_entire else decay - gap


def estimate_next_nodes(circle: SampledCircle, step: float) -> float:
    """Estimate the node count for the circle that is `step` beyond `circle` in log r."""
    if 0 < circle.log_radius_ratio - step < _NEAR_LIMIT_LOG_DISTANCE:
        return (_NODES_PER_DECAY + 2 * circle.central_index * circle.log_radius_ratio) / (
            circle.log_radius_ratio - step
        )
    return max(
        estimate_entire_nodes((circle.central_index + 1) * min(math.exp(step), 2.5)),
        _SAFETY_FACTOR * circle.last_order + 20,
    )


def estimate_entire_nodes(central_index: float) -> float:
    """Estimate the node count for an entire f, whose terms reach round-off about 9√k orders past `central_index` k."""
    return _SAFETY_FACTOR * (central_index + 10 * math.sqrt(central_index) + 20)


def choose_intermediate_radius(low: tuple[float, int], high: tuple[float, int], orders: range) -> float | None:
    """Return a radius between two circles if neither is well conditioned for some of `orders`; otherwise None.

    `low` and `high` are pairs of a radius and a central index k. The terms of an entire function stay within a digit
    of the largest for about 2√k orders on either side.
    """
    low_radius, low_order = low
    high_radius, high_order = high
    first_order = max(low_order + 2 * math.sqrt(low_order + 1) if low_radius else 0, orders.start)
    last_order = min(high_order - 2 * math.sqrt(high_order) - 0.5, orders[-1])
    if first_order > last_order:
        return None
    target_order = ((math.sqrt(first_order) + math.sqrt(last_order)) / 2) ** 2
    if not low_radius:
        return high_radius * (target_order + 0.5) / (high_order + 0.5)
    fraction = math.log((target_order + 0.5) / (low_order + 0.5)) / math.log((high_order + 0.5) / (low_order + 0.5))
    return float(low_radius * (high_radius / low_radius) ** fraction)
