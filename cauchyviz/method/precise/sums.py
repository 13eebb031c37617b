"""Trapezoidal sums in high precision, for one order or for many.

mpmath computes the samples. The sums are done in Python's integers, as fixed-point numbers, which is many times faster.
A pass in double precision first finds the significant nodes, and how much the formula cancels at them.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...functions.base import Function
from ...functions.numbers.precise import Context, EvaluationError, MpNumber, to_global_context, working_precision
from ...functions.numbers.scaled import DOUBLE_BITS, EPS, LN2, IntArray
from ...limits import InputError
from ...work import ARITHMETIC_COST, TERM_COST, charge_work, iter_budgeted_slices
from ..circles import Nodes
from ..estimate import Estimate

_CHUNK_SIZE = 2**13
_GUARD_BITS = 16
# Precisions are rounded up to a multiple of this, so that the next circle can reuse constants.
_PRECISION_STEP_BITS = 16
_GOLDEN_SECTION = (math.sqrt(5) - 1) / 2
NEGLIGIBLE_E_FOLDS = 3  # Omitted samples and aliased terms are at least this far below the tolerance.

FixedPointArray = tuple[np.ndarray, np.ndarray]  # real and imaginary parts, as arrays of integers


def _multiply(a: FixedPointArray, b: FixedPointArray, bits: int) -> FixedPointArray:
    """Return the complex product of `a` and `b`, shifted right by `bits`."""
    return (a[0] * b[0] - a[1] * b[1]) >> bits, (a[0] * b[1] + a[1] * b[0]) >> bits


def _select(a: FixedPointArray, index: object) -> FixedPointArray:
    return a[0][index], a[1][index]  # type: ignore[call-overload]


class _RootsOfUnity:
    """The m-th roots of unity in units of 2^−bits, each a product of entries from two tables of length about √m."""

    def __init__(self, m: int, bits: int) -> None:
        self._m = m
        self._table_length = math.isqrt(m) + 1
        self._guard_bits = m.bit_length() + 4
        self._bits = bits + self._guard_bits
        self._fine_table = self._compute_powers(1)
        self._coarse_table = self._compute_powers(self._table_length)

    def _compute_powers(self, stride: int) -> FixedPointArray:
        with working_precision(self._bits + 10) as ctx:
            root = ctx.expjpi(ctx.mpf(2 * stride) / self._m)
            x = int(ctx.ldexp(root.real, self._bits))
            y = int(ctx.ldexp(root.imag, self._bits))
        powers = [(1 << self._bits, 0)]
        for _ in range(self._table_length):
            a, b = powers[-1]
            powers.append(((a * x - b * y) >> self._bits, (a * y + b * x) >> self._bits))
        real, imaginary = np.array(powers, object).T
        return real, imaginary

    def __getitem__(self, j: IntArray) -> FixedPointArray:
        coarse_index, fine_index = np.divmod(j % self._m, self._table_length)
        return _multiply(
            _select(self._coarse_table, coarse_index),
            _select(self._fine_table, fine_index),
            self._bits + self._guard_bits,
        )


def _compute_fft(samples: FixedPointArray, roots: _RootsOfUnity, bits: int) -> FixedPointArray:
    """Return the FFT of m `samples`, m a power of two, given the 2m-th `roots` of unity. Each pass doubles the rows."""
    m = len(samples[0])
    twiddle_factors = roots[-2 * np.arange(m // 2)]
    real = samples[0].reshape(1, m)
    imaginary = samples[1].reshape(1, m)
    while (half := real.shape[1] // 2) > 0:
        charge_work(m * TERM_COST.estimate_mpmath(bits) / 2)
        odd = _multiply(
            (real[:, half:], imaginary[:, half:]), _select(twiddle_factors, (slice(None, None, half), None)), bits
        )
        real, imaginary = (
            np.vstack([a[:, :half] + b, a[:, :half] - b]) for a, b in zip((real, imaginary), odd, strict=True)
        )
    return real.ravel(), imaginary.ravel()


@dataclass(frozen=True)
class _SamplingPlan:
    """The significant nodes of a circle, and the precision in which to evaluate f at them."""

    angle_indices: IntArray  # see `Nodes`
    is_unbounded: np.ndarray  # doubles gave no bound on the round-off at this node
    bits: int
    log_mean_modulus: float  # log of the mean of |f|


def _build_sampling_plan(
    f: Function, r: float, nodes: Nodes, log_tolerance: float, weights: dict[int, Fraction] | None
) -> _SamplingPlan:
    """Return the nodes and the precision needed for an error below exp(`log_tolerance`), from a pass in doubles."""
    angle_indices = []
    log_errors = []
    log_mean_modulus = -np.inf
    for chunk in iter_budgeted_slices(len(nodes.angle_indices), _CHUNK_SIZE):
        chunk_indices = nodes.angle_indices[chunk]
        values = f.evaluate_doubles(r * nodes.compute_points(chunk_indices))
        log_abs = values.log_abs()
        log_error = values.log_error()
        is_significant = ~(np.logaddexp(log_abs, log_error) < log_tolerance - NEGLIGIBLE_E_FOLDS)
        if weights:
            is_significant &= np.isin(chunk_indices, list(weights))
        angle_indices.append(chunk_indices[is_significant])
        log_errors.append(np.maximum(log_error, log_abs + math.log(EPS))[is_significant])
        log_mean_modulus = np.logaddexp.reduce(
            (log_abs + np.log(nodes.compute_weights(chunk_indices)))[log_error < np.inf], initial=log_mean_modulus
        )
    # Round-off scales as 2^−bits, starting from its bound in doubles.
    log_bounds = np.concatenate(log_errors)
    max_log_bound = log_bounds[log_bounds < np.inf].max(initial=log_tolerance)
    bits = DOUBLE_BITS + _GUARD_BITS + nodes.count.bit_length() + math.ceil(max(max_log_bound - log_tolerance, 0) / LN2)
    bits = math.ceil(bits / _PRECISION_STEP_BITS) * _PRECISION_STEP_BITS
    return _SamplingPlan(np.concatenate(angle_indices), ~(log_bounds < np.inf), bits, float(log_mean_modulus))


def _sum_samples(
    samples: list[MpNumber], angle_indices: IntArray, nodes: Nodes, orders: Sequence[int], bits: int
) -> list[MpNumber]:
    """Return the mean of e^(−ikθ) times `samples` for each k in `orders`. Nodes not in `angle_indices` count as 0."""
    m = nodes.count
    roots = _RootsOfUnity(2 * nodes.count, bits)
    with working_precision(bits) as ctx:
        shift = bits - max((int(ctx.mag(sample)) for sample in samples if sample), default=0)
        parts = [(int(ctx.ldexp(sample.real, shift)), int(ctx.ldexp(sample.imag, shift))) for sample in samples]
    weights = np.rint(m * nodes.compute_weights(angle_indices)).astype(int).astype(object)
    real, imaginary = weights * np.array(parts, object).reshape(-1, 2).T
    # A term of a direct sum takes two products, one of them for its root of unity. An FFT takes m/2 in each pass.
    if len(orders) == 1 or 2 * len(orders) * len(samples) < m // 2 * m.bit_length():
        charge_work((len(orders) - 1) * len(samples) * TERM_COST.estimate_mpmath(bits))
        terms = (_multiply((real, imaginary), roots[-k * angle_indices], bits) for k in orders)
        totals = tuple(np.array([(x.sum(), y.sum()) for x, y in terms], object).T)
    else:
        dense_samples = np.zeros((2, m), object)
        dense_samples[:, angle_indices // 2] = real, imaginary
        k = np.array(orders)
        phase_corrections = roots[-k if nodes.is_staggered else np.zeros_like(k)]
        totals = _multiply(
            _select(_compute_fft((dense_samples[0], dense_samples[1]), roots, bits), k % m), phase_corrections, bits
        )
    with working_precision(bits) as ctx:
        scale = ctx.ldexp(1, -shift) / m
        return [scale * (x if nodes.is_half_circle else ctx.mpc(x, y)) for x, y in zip(*totals, strict=True)]


def _sample_nodes(
    evaluate: Callable[[Context, MpNumber, int], MpNumber],
    r: float,
    angle_indices: IntArray,
    nodes: Nodes,
    bits: int,
    repeats: int,
) -> list[MpNumber]:
    """Return `evaluate` at the nodes `angle_indices` of radius `r`, in a precision of `bits`.

    The nodes are evaluated in a scattered order, so that the first few predict the work of the whole circle. `repeats`
    is the `pass_count` of `iter_budgeted_slices`.
    """
    roots = _RootsOfUnity(2 * nodes.count, bits)
    samples = [None] * len(angle_indices)
    permutation = np.argsort(np.arange(len(angle_indices)) * _GOLDEN_SECTION % 1)
    for chunk in iter_budgeted_slices(len(angle_indices), 4, repeats):
        with working_precision(bits) as ctx:
            scale = ctx.ldexp(r, -bits)
            for j, x, y in zip(permutation[chunk].tolist(), *roots[angle_indices[permutation[chunk]]], strict=True):
                charge_work(2 * ARITHMETIC_COST.estimate_mpmath(bits))  # for the node and its term in the sum
                samples[j] = evaluate(ctx, ctx.mpc(x, y) * scale, j)
    return samples


def compute_precise_sums(
    f: Function,
    orders: Sequence[int],
    r: float,
    nodes: Nodes,
    log_tolerance: float,
    weights: dict[int, Fraction] | None = None,
) -> list[Estimate]:
    """Return aₖ for each of `orders` from radius `r`, with the round-off in each aₖrᵏ below exp(`log_tolerance`).

    For several orders, the node count must be a power of two. `weights` are those of a `NodeWindow`; f is not sampled
    at other nodes. Raise `InputError` if f cannot be evaluated.
    """
    plan = _build_sampling_plan(f, r, nodes, log_tolerance, weights)

    def evaluate(ctx: Context, w: MpNumber, j: int) -> MpNumber:
        try:
            return f.evaluate_to_full_precision(ctx, w) if plan.is_unbounded[j] else f.evaluate_mpmath(ctx, w)
        except EvaluationError:
            raise InputError(f"f can't be evaluated to {plan.bits} bits on the circle r = {r:.6g}.") from None

    samples = _sample_nodes(evaluate, r, plan.angle_indices, nodes, plan.bits, repeats=1 if nodes.is_staggered else 2)
    if weights:
        with working_precision(plan.bits) as ctx:
            samples = [
                ctx.convert(sample) * weights[index].numerator / weights[index].denominator
                for sample, index in zip(samples, plan.angle_indices.tolist(), strict=True)
            ]
    estimates = []
    sums = _sum_samples(samples, plan.angle_indices, nodes, orders, plan.bits)
    with working_precision(plan.bits) as ctx:
        error = ctx.exp(log_tolerance)
        mean_modulus = ctx.exp(plan.log_mean_modulus)
        for k, total in zip(orders, sums, strict=True):
            scale = ctx.mpf(r) ** -k
            scaled_values = (
                to_global_context(scale * total),
                to_global_context(scale * error),
                to_global_context(scale * mean_modulus),
            )
            estimates.append(Estimate(*scaled_values, r, nodes.count, plan.bits))
    return estimates


def compute_all_terms(
    evaluate: Callable[[Context, MpNumber], MpNumber], r: float, nodes: Nodes, bits: int
) -> list[MpNumber]:
    """Return aₖrᵏ for all k < `nodes.count`, for a function `evaluate` that cannot be evaluated in doubles."""
    samples = _sample_nodes(
        lambda ctx, w, _: ctx.convert(evaluate(ctx, w)), r, nodes.angle_indices, nodes, bits, repeats=1
    )
    return _sum_samples(samples, nodes.angle_indices, nodes, range(nodes.count), bits)
