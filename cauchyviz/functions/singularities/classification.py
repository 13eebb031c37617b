"""Decide whether a candidate point is a singularity, and of which kind, by testing each subexpression in turn.

On a tiny circle around the point, an analytic subexpression has no negative frequencies. A singular subexpression
makes the formula singular too, unless the singularity is clearly present in the operands of an operation and absent
from its result. So z/(e^z − 1) is accepted at 0, where the quotient is analytic though 1/(e^z − 1) is not. The pole
of exp(z) + 1/(1000 − z) is kept: the sum seems analytic only because the pole lies 430 digits below exp(z).
"""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..base import SingularityKind
from ..evaluate import Evaluator, evaluate_constant
from ..expansion import Expansion
from ..numbers.precise import (
    Context,
    EvaluationError,
    EvaluationTooExpensive,
    MpNumber,
    to_global_context,
    working_precision,
)
from ..structure import get_branch_cuts, is_elementary
from ..tree import Call, Node, Sum, get_integer_exponent, iter_postorder

# The thresholds in this module are empirical. These two bound log₂ of a subexpression's negative frequencies, relative
# to its largest sample.
_ANALYTIC_THRESHOLD_LOG2 = -130
_SINGULAR_THRESHOLD_LOG2 = -80

_INITIAL_BITS = 320
_MAX_BITS = 5000
_MIN_ACCURATE_BITS = 180  # The precision is doubled until every subexpression has this many correct bits.
_MAX_EXPONENTIAL_TEST_BITS = 20_000
_BETA_BITS = 600
_SINGULAR_BITS = 330  # A term is singular if its negative frequencies are within this many bits of its modulus.
_NEAR_POLE_MODULUS = 1e4  # An argument of larger modulus that also grows towards the centre has a pole there.
_ENCLOSURE_SPREAD_FACTOR = 3  # A point within this multiple of the samples' spread from the first counts as enclosed.
_GENERIC_POINTS = (0.61 + 0.79j, -1.37 + 2.3j, 3.1 + 0.41j)
# Below this β, the frequencies −1 and −2 may belong to a weaker singular term, so β is estimated from |f| instead.
_STRONG_POLE_BETA = -1.5
CIRCLE_OFFSET = 0.23 + 0.17j  # Shifts the unit circle, so that a pole of any order appears at every negative frequency.


@lru_cache(maxsize=32)
def _build_quadrature(node_count: int, bits: int) -> tuple[list[MpNumber], list[MpNumber]]:
    """Return nodes on the shifted unit circle, and weights that extract a combination of the frequencies −1 and −2."""
    with working_precision(bits) as ctx:
        roots = ctx.unitroots(node_count)
        return [to_global_context(root + CIRCLE_OFFSET) for root in roots], [
            to_global_context(root + 0.75 * root**2) for root in roots
        ]


@dataclass
class SingularityProbe:
    """Evaluates the subexpressions `steps` of a formula on the circle of radius `delta` around z0 + `offset`."""

    evaluator: Evaluator
    steps: list[Node]
    center: Node
    offset: complex
    delta: float

    def _evaluate_steps(self, ctx: Context, points: Iterable[MpNumber]) -> dict[Node, list[MpNumber]]:
        """Return the values of each step at `points`, given relative to the probe's centre in units of `delta`."""
        probe_center = ctx.convert(evaluate_constant(self.center, ctx.prec)) + self.offset
        rows = [
            self.evaluator.evaluate_mpmath(ctx, self.steps, probe_center + ctx.mpf(self.delta) * point)
            for point in points
        ]
        return {node: [row[node] for row in rows] for node in self.steps}

    def _choose_nodes_and_bits(self) -> tuple[int, int]:
        """Return a node count that resolves the highest-order zero of any step, and the bits to absorb cancellation."""
        bits = _INITIAL_BITS
        point = 1 + CIRCLE_OFFSET
        while True:
            try:
                with working_precision(bits) as ctx:
                    coarse = self._evaluate_steps(ctx, [point])
                with working_precision(2 * bits) as ctx:
                    fine = self._evaluate_steps(ctx, [point, point / 2])
                    triples = [(coarse[node][0], *fine[node]) for node in self.steps]
                    is_accurate = all(b and ctx.mag(b - a) < ctx.mag(b) - _MIN_ACCURATE_BITS for a, b, _ in triples)
                    if is_accurate or bits > _MAX_BITS:
                        orders = [ctx.mag(b) - ctx.mag(half) for _, b, half in triples if b and half]
                        # cos u differs from 1 only by u², and that difference must be resolved too.
                        lost_bits = [-ctx.mag(fine[n.children[0]][0]) for n in self.steps if isinstance(n, Call)]
                        return 12 + 2 * min(max([1, *orders]), 150), bits + 2 * int(min(max([0, *lost_bits]), 2000))
            except EvaluationError as error:
                if bits > _MAX_BITS or not isinstance(error.__cause__, ZeroDivisionError):
                    raise
            bits *= 2

    def _has_pole_in_argument(self) -> bool:
        """Return whether a step is like g(1/z) with g entire, whose high-precision evaluation is slow and needless."""
        for j, node in enumerate(self.steps):
            if isinstance(node, Call) and not get_branch_cuts(node, self.evaluator) and j > 1:
                with working_precision(640) as ctx, suppress(EvaluationError):
                    argument_probe = replace(self, steps=self.steps[:j])
                    outer_value, inner_value = argument_probe._evaluate_steps(
                        ctx, [1 + CIRCLE_OFFSET, (1 + CIRCLE_OFFSET) / 8]
                    )[node.children[0]]
                    if _NEAR_POLE_MODULUS < abs(outer_value) < abs(inner_value) / 2:
                        return True
        return False

    def classify(self) -> SingularityKind | None:
        """Return the kind of singularity that the last step has inside the circle, if any."""
        try:
            if self._has_pole_in_argument():
                return "essential singularity"
            node_count, bits = self._choose_nodes_and_bits()
            points, weights = _build_quadrature(node_count, bits)
            with working_precision(bits) as ctx:
                return self._propagate_kinds(ctx, self._evaluate_steps(ctx, points), weights)
        except EvaluationTooExpensive:
            return "branch point"  # Raised by a pFq, whose evaluation is rejected only near u = 1.
        except EvaluationError:
            return "essential singularity"  # Nothing else overflows mpmath's range.

    def _measure_singular_part(
        self, ctx: Context, samples: list[MpNumber], reference: list[MpNumber], weights: list[MpNumber]
    ) -> float:
        """Return log₂ of the negative frequencies of `samples`, relative to the largest value in `reference`."""
        size = max(map(ctx.mag, reference))
        return float(ctx.mag(ctx.fdot(weights, samples)) - size) if size > -math.inf else -math.inf

    def _propagate_kinds(
        self, ctx: Context, values: dict[Node, list[MpNumber]], weights: list[MpNumber]
    ) -> SingularityKind | None:
        """Return the singularity kind of the last step, or None, by classifying each step from its operands."""

        def measure_singular_fraction(samples: list[MpNumber], reference: list[MpNumber]) -> float:
            return self._measure_singular_part(ctx, samples, reference, weights)

        kinds: dict[Node, SingularityKind] = {}
        log_fractions: dict[Node, float] = {}
        for node in self.steps:
            singular = [child for child in node.children if child in kinds]
            rays = get_branch_cuts(node, self.evaluator)
            if not (singular or rays or (get_integer_exponent(node) or 0) < 0):
                continue
            samples = values[node]
            log_fraction = log_fractions[node] = measure_singular_fraction(samples, samples)
            if isinstance(node, Sum):  # The analytic terms could only mask the singularity.
                singular_sum = [ctx.fsum(terms) for terms in zip(*(values[child] for child in singular), strict=True)]
                log_fraction = measure_singular_fraction(
                    singular_sum, [value for child in singular for value in values[child]]
                )
            elif singular and isinstance(node, Call):  # A constant term could mask the singularity too.
                differences = [value - samples[0] for value in samples]
                log_fraction = measure_singular_fraction(samples, differences) if any(differences) else 0
            if any(_is_near_samples(values[node.children[0]], start) for start, _ in rays):
                log_fraction = 0
            if log_fraction < _ANALYTIC_THRESHOLD_LOG2 and all(
                log_fractions[child] > _SINGULAR_THRESHOLD_LOG2 for child in singular
            ):
                continue
            inherited = {kinds[child] for child in singular}
            if rays or "branch point" in inherited:
                kinds[node] = "branch point"
            elif "essential singularity" in inherited or isinstance(node, Call):
                kinds[node] = "essential singularity"
            else:
                kinds[node] = "pole"
        return kinds.get(self.steps[-1])

    def estimate_beta(self) -> float:
        """Return β, where the singular part of the last step scales like the distance to the power β."""
        root = self.steps[-1]
        terms = [child for child in root.children if child.depends_on_z] if isinstance(root, Sum) else [root]
        points, weights = _build_quadrature(18, _BETA_BITS)
        try:
            with working_precision(_BETA_BITS) as ctx:
                outer, inner = (self._evaluate_steps(ctx, [ctx.convert(point) / k for point in points]) for k in (1, 2))
                singular = [
                    t for t in terms if ctx.mag(ctx.fdot(weights, outer[t])) > ctx.mag(outer[t][0]) - _SINGULAR_BITS
                ]
                circles = [
                    [ctx.fsum(circle[t][j] for t in singular or terms) for j in range(len(points))]
                    for circle in (outer, inner)
                ]
                modulus_beta = float(ctx.log(abs(circles[0][0] / circles[1][0]), 2))
                if modulus_beta < _STRONG_POLE_BETA:
                    return round(modulus_beta, 5)
                return (
                    round(float(ctx.log(abs(ctx.fdot(weights, circles[0]) / ctx.fdot(weights, circles[1])), 2)), 5)
                    + 0.0
                )
        except EvaluationTooExpensive:
            return self._estimate_beta_from_inside()
        except (EvaluationError, ZeroDivisionError):
            return -math.inf

    def _estimate_beta_from_inside(self) -> float:
        """Estimate β inside the disc from the scaling of a high-order difference, which removes the analytic part."""
        order = 10
        distances = (1 / 32, 1 / 64, 1 / 128, 1 / 256)
        weights = [(-1) ** j * math.comb(order, j) for j in range(order + 1)]
        with working_precision(130) as ctx, suppress(EvaluationError):
            direction = -ctx.mpc(self.offset) / self.delta
            rows = [
                self._evaluate_steps(ctx, [direction * distance * (1 + j / 8) for j in range(order + 1)])
                for distance in distances
            ]
            logs = [float(ctx.log(abs(ctx.fdot(weights, row[self.steps[-1]])), 2)) for row in rows]
            coarse, medium, fine = -np.diff(logs)
            return round(float(8 * fine - 6 * medium + coarse) / 3, 3) + 0.0  # Richardson's extrapolation
        return math.nan


def _is_near_samples(samples: list[MpNumber], point: complex) -> bool:
    spread = max(abs(sample - samples[0]) for sample in samples)
    return bool(abs(samples[0] - point) < _ENCLOSURE_SPREAD_FACTOR * spread)


def is_single_exponential(expansion: Expansion, factor: Node, r: float) -> bool:
    """Return whether `factor` equals c·exp(az), and so has no zeros, as cosh z − sinh z does.

    Such a g satisfies g(w)·g(−w) = g(0)². This is tested at three points with |w| of the order of `r`, with enough
    bits to resolve the smallest term.
    """
    if not is_elementary(factor) or any(get_branch_cuts(node, expansion.evaluator) for node in iter_postorder(factor)):
        return False
    steps = list(iter_postorder(factor))
    points = [0, *(sign * r * w for w in _GENERIC_POINTS for sign in (1, -1))]

    def evaluate_steps(ctx: Context) -> list[dict[Node, MpNumber]]:
        center = expansion.evaluator.get_mpmath_constant(ctx, expansion.center)
        return [expansion.evaluator.evaluate_mpmath(ctx, steps, center + ctx.mpc(w)) for w in points]

    with suppress(EvaluationError):
        with working_precision(300) as ctx:
            constants = [child for node in steps for child in node.children if not child.depends_on_z]
            values = [expansion.evaluator.get_mpmath_constant(ctx, node) for node in constants]
            values += [value for row in evaluate_steps(ctx) for value in row.values()]
            magnitudes = [abs(ctx.mag(value)) for value in values if value]
        bits = 200 + 4 * max(magnitudes)
        if bits < _MAX_EXPONENTIAL_TEST_BITS:
            with working_precision(2 * bits) as ctx:
                at_center, *others = (row[factor] for row in evaluate_steps(ctx))
                products = [a * b for a, b in zip(others[::2], others[1::2], strict=True)]
                return all(abs(p - at_center**2) < ctx.ldexp(abs(p), -bits) for p in products)
    return False
