"""One Taylor coefficient in double precision: on an automatic radius with verification, or on a given radius."""

import math
from collections.abc import Iterable, Iterator

from ..functions.base import Function
from ..limits import MAX_NODES, InputError
from .estimate import Estimate, to_estimate, to_exact_zero
from .radius import AliasingBound, MaxModulusTable
from .trapezoid import SampleChunks, TrapezoidalSum, UnusableCircleError, compute_trapezoidal_sum, sum_until_converged
from .verification import compute_verification_step, create_verification_error, iter_candidate_radii, verify_estimate

FIXED_RADIUS_DENSITY = 2  # Sample density of the `MaxModulusTable` for a sum on a given radius.
_MAX_RECORDED_SAMPLE_COUNT = 2**23  # Node limit of a sum whose samples are kept for plotting.
_MAX_NODES_PER_ORDER = 100  # A radius that needs more is skipped: a far higher term dominates just outside it.
_ORDER_OFFSET = 100  # Added to n in the limit on nodes per order, so that low orders get enough nodes.
_NEAR_LIMIT_FRACTION = 0.9  # Above this r/R, node doubling stops at `compute_node_cap_near_limit`.

# Near the radius limit, doubling may reach this many nodes per order, provided that the total stays small.
_PREFERRED_CAP_NODES_PER_ORDER = 600  # Near a simple pole, r*(n) needs about 500n nodes.
_MIN_CAP_NODES_PER_ORDER = 64
_MIN_PREFERRED_CAP_NODES = 2**18
_MAX_PREFERRED_CAP_NODES = 2**20


def create_node_limit_error(r: float, aliasing: AliasingBound, max_nodes: int = MAX_NODES) -> InputError:
    """Return the error for a radius `r` that needs more than `max_nodes` nodes, or on which log |f| overflows."""
    if aliasing.log_max == math.inf:
        return InputError(f"f is too large on the circle r = {r:.6g}: even its logarithm overflows.")
    return InputError(f"The circle r = {r:.6g} needs more nodes than the limit of {max_nodes:,}.")


def select_first_verified(f: Function, n: int, pairs: Iterable[tuple[Estimate, Estimate]]) -> Estimate:
    """Return aₙ from the first of `pairs` (sum, verification sum) that agrees; raise `InputError` if none does."""
    for primary, verification_sum in pairs:
        if f.is_coefficient_zero(n):
            return to_exact_zero(primary)
        if estimate := verify_estimate(primary, verification_sum):
            return estimate
    raise create_verification_error(n)


def compute_on_best_circle(f: Function, n: int) -> Estimate:
    """Return aₙ from the radius that a `MaxModulusTable` selects, verified on a second circle."""
    return select_first_verified(f, n, _iter_verification_pairs(f, n))


def _iter_verification_pairs(f: Function, n: int) -> Iterator[tuple[Estimate, Estimate]]:
    """Yield (sum, verification sum) for the best radius, then for successively smaller radii."""
    log_step = compute_verification_step(n)
    for max_modulus_table, r in iter_candidate_radii(
        f, n, f.find_radius_limit(n), MaxModulusTable.find_summation_radius
    ):
        aliasing = max_modulus_table.estimate_aliasing(r)
        is_within_node_limit = aliasing.count_required_nodes() <= min(
            _MAX_NODES_PER_ORDER * (n + _ORDER_OFFSET), MAX_NODES
        )
        if not is_within_node_limit:
            continue
        inner_radius = r * math.exp(-log_step)
        try:
            primary = compute_trapezoidal_sum(f, n, r, aliasing, is_staggered=False)
            verification_sum = compute_trapezoidal_sum(
                f, n, inner_radius, aliasing.shift_inward(log_step), is_staggered=True
            )
        except UnusableCircleError:
            continue
        if primary.converged and verification_sum.converged and primary.error < math.inf:
            yield (
                to_estimate(primary, n, r, max_modulus_table.radius_limit),
                to_estimate(verification_sum, n, inner_radius),
            )


def compute_node_cap_near_limit(n: int) -> int:
    """Return the node count at which doubling stops for order `n` near the radius limit."""
    preferred_cap = min(max(_PREFERRED_CAP_NODES_PER_ORDER * n, _MIN_PREFERRED_CAP_NODES), _MAX_PREFERRED_CAP_NODES)
    return min(max(preferred_cap, _MIN_CAP_NODES_PER_ORDER * n), MAX_NODES)


def check_circle(f: Function, r: float) -> None:
    """Raise `InputError` if `r` is not a valid radius for `f`, or the circle passes through a point where f = ∞."""
    f.check_radius(r)
    if f.is_on_boundary(r) and not f.is_finite_on_boundary:
        raise InputError(f"The circle r = R passes through a singularity. {f.describe_radius_limit()}")


def sum_on_circle(
    max_modulus_table: MaxModulusTable, r: float, sample_sink: SampleChunks | None = None
) -> TrapezoidalSum:
    """Return the sum on the given radius `r`. Near the radius limit it may not converge.

    The samples are appended to `sample_sink`, if given. Raise `InputError` if `r` is invalid or needs too many nodes.
    """
    f = max_modulus_table.f
    n = max_modulus_table.n
    check_circle(f, r)
    aliasing = max_modulus_table.estimate_aliasing(r)
    required_nodes = aliasing.count_required_nodes()
    max_useful_nodes = max(f.get_max_node_count(r, n), 2 * required_nodes)
    if r > _NEAR_LIMIT_FRACTION * max_modulus_table.radius_limit:
        return sum_until_converged(
            f, n, r, aliasing, int(min(compute_node_cap_near_limit(n), max_useful_nodes)), sample_sink
        )
    max_nodes = MAX_NODES if sample_sink is None else _MAX_RECORDED_SAMPLE_COUNT
    if required_nodes > max_nodes:
        raise create_node_limit_error(r, aliasing, max_nodes)
    return sum_until_converged(f, n, r, aliasing, int(min(max_nodes, max_useful_nodes)), sample_sink)
