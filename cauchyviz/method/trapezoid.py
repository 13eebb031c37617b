"""The trapezoidal sum for rⁿaₙ in double precision, on fixed nodes or with doubling (Bornemann, Figure 3)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..functions.base import Function
from ..functions.numbers.scaled import EPS, LN2, FloatArray, Scaled, compute_power_of_two
from ..limits import InputError
from ..work import iter_budgeted_slices
from .circles import Nodes
from .radius import AliasingBound

_CHUNK_SIZE = 2**13  # Nodes per chunk; it fits the processor's cache and bounds the memory use.
_MIN_NODE_COUNT = 8
_SUMMATION_ULPS = 24  # Round-off of the roots of unity, the products and NumPy's pairwise sum.
_SAFETY_FACTOR = 4  # Multiplies an error that is estimated rather than bounded.
# A doubling that changes the sum by more than this fraction of the mean of |f| has not converged, even if Cauchy's
# estimate says so.
_MAX_RELATIVE_CHANGE = 1e-5


@dataclass(frozen=True)
class TrapezoidalSum:
    """One trapezoidal sum. All values and errors are in units of 2**exponent."""

    mean: complex  # of e^(−inθ) f: the approximation of rⁿaₙ
    mean_modulus: float  # the mean of |f|
    error: float  # a bound on the error of `mean`
    exponent: float
    node_count: int
    converged: bool = True
    negative_mode: complex = 0j  # the mean of e^(iθ) f, which is 0 but for aliasing unless a singularity lies inside
    roundoff: float = math.inf  # a bound on the part of the error that more nodes do not reduce
    aliasing_error: float = math.inf  # a bound on the part of the error that more nodes reduce

    def rescale(self, exponent: float) -> "TrapezoidalSum":
        """Return the same sum in units of 2**`exponent`."""
        scale = float(compute_power_of_two(np.float64(self.exponent - exponent)))
        mean = self.mean * scale
        negative_mode = self.negative_mode * scale
        mean_modulus = self.mean_modulus * scale
        error = self.error * scale
        return TrapezoidalSum(mean, mean_modulus, error, exponent, self.node_count, negative_mode=negative_mode)

    def merge(self, other: "TrapezoidalSum") -> "TrapezoidalSum":
        """Return the total of this sum and `other`, in the larger of their units."""
        exponent = max(self.exponent, other.exponent)
        a, b = self.rescale(exponent), other.rescale(exponent)
        error = a.error + b.error + EPS * abs(a.mean + b.mean)
        return TrapezoidalSum(
            a.mean + b.mean,
            a.mean_modulus + b.mean_modulus,
            error,
            exponent,
            a.node_count,
            negative_mode=a.negative_mode + b.negative_mode,
        )


class UnusableCircleError(InputError):
    """A circle is unusable: f is not finite at some node, or varies too fast for the nodes to resolve."""


SampleChunks = list[tuple[FloatArray, Scaled]]  # each node as a fraction of a turn, and f there


def _sum_samples(
    f: Function, n: int, r: float, nodes: Nodes, sample_sink: SampleChunks | None = None
) -> TrapezoidalSum:
    """Return the sum over `nodes` with a bound on its round-off; raise `UnusableCircleError` if f is not finite."""
    total = None
    for chunk in iter_budgeted_slices(len(nodes.angle_indices), _CHUNK_SIZE, pass_count=1 if nodes.is_staggered else 2):
        angle_indices = nodes.angle_indices[chunk]
        points = nodes.compute_points(angle_indices)
        values = f.evaluate_nodes(r * points)
        if not np.isfinite(values.error).all():
            raise UnusableCircleError(f"f overflows, or is singular, on the circle r = {r:.6g}.")
        if sample_sink is not None:
            sample_sink.append((angle_indices / (2 * nodes.count), values))
        exponent = float(np.max(values.exponent))
        value, error = values.to_doubles(exponent)
        weights = nodes.compute_weights(angle_indices)
        weighted_values = weights * value
        mean = (weighted_values * nodes.compute_points(-n * angle_indices)).sum()
        negative_mode = weighted_values @ points
        if f.is_real:
            mean = mean.real + 0j
            negative_mode = negative_mode.real + 0j
        mean_modulus = float(weights @ np.abs(value))
        error = float(weights @ error) + _SUMMATION_ULPS * EPS * mean_modulus
        partial_sum = TrapezoidalSum(mean, mean_modulus, error, exponent, nodes.count, negative_mode=negative_mode)
        total = total.merge(partial_sum) if total else partial_sum
    assert total
    return total


def compute_trapezoidal_sum(
    f: Function, n: int, r: float, aliasing: AliasingBound, *, is_staggered: bool
) -> TrapezoidalSum:
    """Return the sum on the node count that `aliasing` requires.

    It is not `converged` if `negative_mode` exceeds its error bound, which indicates a singularity inside the circle.
    """
    total = _sum_samples(
        f,
        n,
        r,
        Nodes.from_min_count(
            max(aliasing.count_required_nodes(), _MIN_NODE_COUNT), is_half_circle=f.is_real, is_staggered=is_staggered
        ),
    )
    log_bounds = aliasing.compute_log_bound(total.node_count), aliasing.compute_log_bound(total.node_count, order=-1)
    aliasing_error, negative_mode_aliasing = np.exp(np.array(log_bounds) - total.exponent * LN2).tolist()
    is_analytic = abs(total.negative_mode) <= _SAFETY_FACTOR * total.error + negative_mode_aliasing
    return replace(total, error=total.error + aliasing_error, converged=is_analytic)


def sum_on_nodes(f: Function, n: int, r: float, m: int, sample_sink: SampleChunks | None = None) -> TrapezoidalSum:
    """Return the sum on exactly `m` nodes, the first at θ = 0. Its aliasing is unknown, so `error` is infinite."""
    total = _sum_samples(f, n, r, Nodes(m, f.is_real), sample_sink)
    noise = float(np.exp(f.measure_log_noise(r) - total.exponent * LN2))
    return replace(total, error=math.inf, converged=False, roundoff=total.error + noise)


def _double_nodes(
    f: Function, n: int, r: float, coarse: TrapezoidalSum, sample_sink: SampleChunks | None
) -> tuple[TrapezoidalSum, TrapezoidalSum]:
    """Return `coarse` and the sum on twice its nodes, in the same units. Only the new nodes are evaluated."""
    combined = coarse.merge(_sum_samples(f, n, r, Nodes(coarse.node_count, f.is_real, is_staggered=True), sample_sink))
    fine = replace(combined, exponent=combined.exponent - 1, node_count=2 * coarse.node_count)  # halves the total
    return coarse.rescale(fine.exponent), fine


def sum_until_stable(f: Function, n: int, r: float, sample_sink: SampleChunks | None = None) -> TrapezoidalSum:
    """Double the node count until the sum stops changing. This is a heuristic: past R there is no aliasing bound."""
    initial_nodes = 4 * n + 64
    max_nodes = 100 * (n + 20)  # A limit is needed, since the sum does not converge across a branch cut.
    fine = _sum_samples(f, n, r, Nodes(initial_nodes, f.is_real), sample_sink)
    while True:
        coarse, fine = _double_nodes(f, n, r, fine, sample_sink)
        is_stable = abs(fine.mean - coarse.mean) <= fine.error
        if is_stable or fine.node_count > max_nodes:
            return replace(fine, converged=is_stable)


def compute_initial_node_count(n: int, aliasing: AliasingBound, max_nodes: int) -> int:
    """Return an even node count that reaches the count required by `aliasing` after one doubling."""
    m = max(n + 1, _MIN_NODE_COUNT, math.ceil(min(aliasing.count_required_nodes(), max_nodes) / 2))
    return m + m % 2


def sum_until_converged(
    f: Function, n: int, r: float, aliasing: AliasingBound, max_nodes: int, sample_sink: SampleChunks | None = None
) -> TrapezoidalSum:
    """Double the node count, reusing samples, until the aliasing is below round-off or `max_nodes` is reached.

    Both Cauchy's estimate and the change in the last doubling must indicate convergence. The change alone can be zero
    by accident, as for a lacunary series.
    """
    coarse = _sum_samples(f, n, r, Nodes(compute_initial_node_count(n, aliasing, max_nodes), f.is_real), sample_sink)
    while True:
        coarse, fine = _double_nodes(f, n, r, coarse, sample_sink)
        m = fine.node_count
        log_scale = fine.exponent * LN2
        roundoff = fine.error + float(np.exp(f.measure_log_noise(r) - log_scale))
        previous_aliasing_error = float(np.exp(aliasing.compute_log_bound(m // 2) - log_scale))
        aliasing_error = float(np.exp(aliasing.compute_log_bound(m) - log_scale))

        change = abs(fine.mean - coarse.mean)
        expected_change = (
            min(previous_aliasing_error, _MAX_RELATIVE_CHANGE * fine.mean_modulus) + 2 * roundoff + coarse.error
        )
        is_as_expected = change <= expected_change
        converged = is_as_expected and aliasing_error <= roundoff
        if converged or 2 * m > max_nodes:
            if not is_as_expected:
                aliasing_error = max(aliasing_error, _SAFETY_FACTOR * change)
            return replace(
                fine,
                error=roundoff + aliasing_error,
                converged=converged,
                roundoff=roundoff,
                aliasing_error=aliasing_error,
            )
        coarse = fine
