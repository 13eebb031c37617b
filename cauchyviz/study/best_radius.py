"""Find the best radius at which the trapezoidal sum converges.

r* minimizes κ, but κ ignores aliasing. On |z| = R the aliasing error decays only like a power of the node count, and
close to R hardly faster.
"""

import math

from ..method.circles import round_radius
from ..method.double_precision import compute_node_cap_near_limit
from ..method.radius import MaxModulusTable
from .scale import INSIDE_FACTOR, MIN_GAP_FACTOR

_GAP_GROWTH_FACTOR = 1.25  # Each iteration multiplies the gap to the radius limit by this.
# A circle that replaces r* must be fast to display: it may use the larger of these two node counts.
_BASE_NODE_LIMIT = 2**18
_NODE_LIMIT_PER_ORDER = 80
_UNRESTRICTED_RELATIVE_GAP = 0.1  # No node limit applies where 1 − r/R exceeds this.


def find_best_convergent_radius(max_modulus_table: MaxModulusTable, optimal: float) -> float | None:
    """Return `optimal` (r*) if the sum converges there, otherwise a slightly smaller radius; None if r* is 0 or ∞.

    The smaller radius costs about 0.02 digits of κ, and up to 0.3 at orders in the thousands.
    """
    f = max_modulus_table.f
    n = max_modulus_table.n
    radius_limit = max_modulus_table.radius_limit
    if not 0 < optimal < math.inf:
        return None

    def is_convergent(r: float, max_node_count: int) -> bool:
        return (
            r < radius_limit * (1 - _UNRESTRICTED_RELATIVE_GAP)
            or max_modulus_table.estimate_aliasing(r).count_required_nodes() <= max_node_count
        )

    min_gap = MIN_GAP_FACTOR / (n + 5)
    # Without a known singularity, the radius limit is only the end of the region in which f is known.
    if not f.singularities and optimal >= radius_limit * (1 - min_gap):
        return find_fallback_radius(max_modulus_table)
    if optimal < radius_limit and is_convergent(optimal, compute_node_cap_near_limit(n)):
        return optimal
    gap = max(min_gap, 1 - optimal / radius_limit)
    max_node_count = min(compute_node_cap_near_limit(n), max(_BASE_NODE_LIMIT, _NODE_LIMIT_PER_ORDER * n))
    while True:
        r = round_radius(radius_limit * (1 - gap), radius_limit, gap)
        if is_convergent(r, max_node_count):
            return r
        gap *= _GAP_GROWTH_FACTOR


def to_usable_radius(max_modulus_table: MaxModulusTable, r: float) -> float | None:
    """Return `r`, clamped to just below the radius limit if f is infinite there; None if `r` is 0 or ∞."""
    if not 0 < r < math.inf:
        return None
    return r if max_modulus_table.f.is_finite_on_boundary else min(r, max_modulus_table.radius_limit * INSIDE_FACTOR)


def find_fallback_radius(max_modulus_table: MaxModulusTable) -> float:
    """Return a rounded radius that balances κ against the node count, for a function without a usable r*."""
    min_cost_radius = MaxModulusTable(max_modulus_table.f, max_modulus_table.n).find_best_radius(node_cost_weight=0.5)
    return round_radius(min_cost_radius, max_modulus_table.radius_limit, spacing=0.1 / (max_modulus_table.n + 1))
