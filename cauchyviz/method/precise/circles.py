"""Choose the radius and the nodes of a high-precision sum, and of its verification sum.

Near the radius limit, or for many digits, 2n nodes on a smaller circle in higher precision replace 40n on the best one.
For a high order, a `NodeWindow` omits all but a few hundred of them.
"""

import math
from collections.abc import Iterator
from contextlib import suppress

from ...functions.base import MIN_RADIUS, Function
from ...functions.numbers.scaled import DOUBLE_BITS, LN2, LN10
from ...limits import MAX_NODES, InputError
from ...work import charge_work, work_limit
from ..circles import Nodes
from ..double_precision import create_node_limit_error
from ..estimate import Estimate, Estimates
from ..radius import AliasingBound, MaxModulusTable
from ..verification import compute_verification_step, create_verification_error, iter_candidate_radii, verify_estimate
from .sums import NEGLIGIBLE_E_FOLDS, compute_precise_sums
from .window import compute_filter_order, find_window

_MAX_SHARED_CIRCLE_EXTRA_DIGITS = 60  # An order shares the circle of a higher one if that adds at most these digits.
_MAX_FFT_LENGTH = 2**20  # A longer FFT in Python integers takes more than 1 GB.
# In log r; an entire function keeps its best radius if the tolerance requires a smaller reduction.
_MIN_LOG_SHRINK = 0.7
_TARGET_NODES_PER_ORDER = 6
_ORDER_OFFSET = 30  # Added to n in the node counts, so that low orders get enough nodes.
_MARGIN_E_FOLDS = 10
_MIN_NODE_COUNT = 8
_MAX_SHRINK_COUNT = 8
_WINDOW_NODES_PER_FILTER_ORDER = 2.5  # A window samples about this multiple of K nodes near each singularity.
_WORK_PER_ORDER = 2_000  # Work units to build and compare the two estimates of one order.


def refine_to_tolerances(
    f: Function, log_tolerances: dict[int, float], double_estimates: Estimates, radius: float | None, results: Estimates
) -> None:
    """Store in `results` an estimate of each order k with log error at most `log_tolerances[k]`.

    Orders share a circle where that is cheap. `double_estimates` holds their double-precision estimates, and `radius`
    is None for automatic radii. Raise `InputError` if verification fails or too many nodes are needed.
    """
    pending = log_tolerances
    while pending:
        max_order = max(pending)
        if radius is None and (estimate := _compute_with_window(f, pending, double_estimates[max_order])):
            results[max_order] = estimate
            pending = {k: log_error for k, log_error in pending.items() if k != max_order}
            continue
        for pairs in _iter_verification_pairs(f, pending, double_estimates[max_order], radius):
            verified = {k: verify_estimate(*pair) for k, pair in pairs.items()}
            if all(verified.values()):
                results |= {k: estimate for k, estimate in verified.items() if estimate}
                break
        else:
            raise create_verification_error(max_order)
        pending = {k: log_error for k, log_error in pending.items() if k not in verified}


def _compute_log_shrink(n: int, log_error: float, double_estimate: Estimate) -> float:
    """Return the reduction of log r that puts the aliased terms below exp(`log_error`) from about 2n nodes on."""
    return (max(double_estimate.log_integrand_scale - log_error, 0) + _MARGIN_E_FOLDS) / (2 * n + _ORDER_OFFSET)


def _compute_with_window(f: Function, log_tolerances: dict[int, float], double_estimate: Estimate) -> Estimate | None:
    """Return a verified estimate of the highest order from the nodes near the singularities of f.

    Return None if there is no `NodeWindow`, or if one for each order would cost more than a circle that they share.
    """
    n = max(log_tolerances)
    log_error = log_tolerances[n]
    log_shrink = _compute_log_shrink(n, log_error, double_estimate)
    filter_order = compute_filter_order(double_estimate.log_integrand_scale + n * log_shrink, log_error)
    has_known_singularities = f.convergence_radius < math.inf and not f.is_search_limited
    if not (has_known_singularities and len(log_tolerances) * _WINDOW_NODES_PER_FILTER_ORDER * filter_order < n):
        return None

    max_modulus_table = MaxModulusTable(f, n, density=4, radius_limit=double_estimate.radius_limit)
    r = min(double_estimate.radius, double_estimate.radius_limit * math.exp(-log_shrink))
    for _ in range(_MAX_SHRINK_COUNT):
        aliasing = max_modulus_table.estimate_aliasing(r, extra_radius=double_estimate.radius)
        log_tolerance = log_error + n * math.log(r)
        if aliasing.count_required_nodes(log_tolerance - NEGLIGIBLE_E_FOLDS) <= 2 * n:
            break
        r *= math.exp(-log_shrink / 4)
    else:
        return None

    log_step = compute_verification_step(n)
    window = None
    with suppress(InputError), work_limit(int(n * f.estimate_mpmath_work(int(filter_order)))):
        window = find_window(f, n, r, aliasing.log_max, log_tolerance - n * log_step - NEGLIGIBLE_E_FOLDS)
    if window is None:
        return None
    nodes = Nodes(2 * n, f.is_real)
    [primary] = compute_precise_sums(f, [n], r, nodes, log_tolerance, window.compute_weights(nodes))
    nodes = Nodes(2 * n, f.is_real, is_staggered=True)
    [verification_sum] = compute_precise_sums(
        f, [n], r * math.exp(-log_step), nodes, log_tolerance - n * log_step, window.compute_weights(nodes)
    )
    # The sum in doubles has used the whole circle, so it also checks the nodes that both windows omit.
    return verify_estimate(primary, verification_sum) if verify_estimate(primary, double_estimate) else None


def _iter_verification_pairs(
    f: Function, log_tolerances: dict[int, float], double_estimate: Estimate, radius: float | None
) -> Iterator[dict[int, tuple[Estimate, Estimate]]]:
    """Yield (sum, verification sum) by order, on a circle for the highest order and then on smaller circles."""
    n = max(log_tolerances)
    log_shrink = _compute_log_shrink(n, log_tolerances[n], double_estimate)

    def select_radius(max_modulus_table: MaxModulusTable) -> float:
        if radius is not None:
            return radius
        if max_modulus_table.radius_limit == math.inf and log_shrink < _MIN_LOG_SHRINK:
            return double_estimate.radius
        # Cauchy's estimate is taken on this radius.
        outer_radius = min(max_modulus_table.radius_limit, 3 * double_estimate.radius)
        r = min(double_estimate.radius, max(outer_radius * math.exp(-log_shrink), MIN_RADIUS))
        return _find_min_work_radius(max_modulus_table, r, log_shrink, log_tolerances[n], double_estimate.radius)

    for max_modulus_table, r in iter_candidate_radii(f, n, double_estimate.radius_limit, select_radius, density=4):
        log_term_tolerances = {k: log_error + k * math.log(r) for k, log_error in log_tolerances.items()}
        orders = [
            k
            for k in log_tolerances
            if log_term_tolerances[k] >= log_term_tolerances[n] - _MAX_SHARED_CIRCLE_EXTRA_DIGITS * LN10
        ]
        log_tolerance = min(log_term_tolerances[k] for k in orders)
        log_step = compute_verification_step(n)
        aliasing = max_modulus_table.estimate_aliasing(r, extra_radius=double_estimate.radius)
        nodes = _select_nodes(f, orders, r, aliasing, log_tolerance, is_staggered=False)
        if nodes is None and radius is not None:
            raise create_node_limit_error(r, aliasing)
        verification_nodes = _select_nodes(
            f, orders, r, aliasing.shift_inward(log_step), log_tolerance - n * log_step, is_staggered=True
        )
        if nodes and verification_nodes:
            charge_work(len(orders) * _WORK_PER_ORDER)
            primary_sums = compute_precise_sums(f, orders, r, nodes, log_tolerance)
            verification_sums = compute_precise_sums(
                f, orders, r * math.exp(-log_step), verification_nodes, log_tolerance - n * log_step
            )
            yield dict(zip(orders, zip(primary_sums, verification_sums, strict=True), strict=True))


def _find_min_work_radius(
    max_modulus_table: MaxModulusTable, r: float, log_step: float, log_error: float, best_radius: float
) -> float:
    """Return `r`, or a smaller radius if the nodes that it saves outweigh the bits that it adds.

    Near an essential singularity a circle needs hundreds of nodes per order, however small κ is on it.
    """
    n = max_modulus_table.n
    min_work = math.inf
    min_work_radius = r
    for _ in range(_MAX_SHRINK_COUNT):
        aliasing = max_modulus_table.estimate_aliasing(r, extra_radius=best_radius)
        log_tolerance = log_error + n * math.log(r)
        node_count = aliasing.find_truncation_order(log_tolerance)
        extra_bits = max(aliasing.log_max - log_tolerance, 0) / LN2
        work = (
            node_count * max_modulus_table.f.estimate_mpmath_work(DOUBLE_BITS + int(extra_bits))
            if math.isfinite(extra_bits)
            else math.inf
        )
        if work < min_work:
            min_work = work
            min_work_radius = r
        if node_count <= _TARGET_NODES_PER_ORDER * (n + _ORDER_OFFSET) or work > min_work:
            break
        r = max(r * math.exp(-log_step), MIN_RADIUS)
        log_step = 2 * log_step
    return min_work_radius


def _select_nodes(
    f: Function, orders: list[int], r: float, aliasing: AliasingBound, log_tolerance: float, *, is_staggered: bool
) -> Nodes | None:
    """Return nodes that put the aliasing of all `orders` below exp(`log_tolerance`); None if over `MAX_NODES`.

    Several orders need an FFT, whose length is a power of two. Raise `InputError` if that exceeds `_MAX_FFT_LENGTH`.
    """
    required_nodes = max(
        aliasing.find_truncation_order(log_tolerance - NEGLIGIBLE_E_FOLDS) - min(orders),
        max(orders) + 1,
        _MIN_NODE_COUNT,
    )
    if not required_nodes <= MAX_NODES:
        return None
    if len(orders) > 1 and required_nodes > _MAX_FFT_LENGTH:
        raise create_node_limit_error(r, aliasing, _MAX_FFT_LENGTH)
    node_count = math.ceil(required_nodes) if len(orders) == 1 else 2 ** math.ceil(math.log2(required_nodes))
    return Nodes.from_min_count(
        node_count, is_half_circle=f.is_real, is_staggered=is_staggered, is_exact_count=len(orders) > 1
    )
