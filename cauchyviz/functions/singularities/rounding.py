"""Detect a singularity that exists only because a constant was rounded, as in (exp(−z/2) − 0.6065306597126334)/(z − 1).

The rounded constants are perturbed within their tolerance. That hardly changes the negative frequencies around a true
singularity, however faint it is, but changes those around a spurious one by more than their own size.
"""

import cmath
import math
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from ..expansion import Expansion
from ..numbers.precise import Context, EvaluationError, MpNumber, working_precision
from ..principal_part import SpuriousPole
from ..rounded import find_rounded_constants, get_rounded_parts, replace_rounded_constants
from ..tree import Node, add, make_complex, make_number, multiply
from .classification import CIRCLE_OFFSET, SingularityProbe

_TOLERANCE_BITS = 7  # A constant may be the result of several operations, so up to 2⁷ units of round-off are accepted.
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_FREQUENCY_COUNT = 6
# Relative radii of the test circle, each with the extra nodes that make its aliasing negligible. Rounding splits a
# zero of multiplicity k by about ε^(1/k), and the circle must enclose all the parts.
_CIRCLES = ((1e-6, 8), (1e-4, 12), (1e-2, 36))
_MAX_SAMPLE_CHANGE = 1e-3  # Relative; a larger change of a subexpression means that the circle is too small.
_MIN_LAURENT_NODE_COUNT = 32


@dataclass
class _PerturbationProbe(SingularityProbe):
    """A probe whose sample lists hold the formula's values, followed by its values with perturbed constants."""

    def _measure_singular_part(
        self, ctx: Context, samples: list[MpNumber], reference: list[MpNumber], weights: list[MpNumber]
    ) -> float:
        """Count only the negative frequencies that the perturbation changes by less than their size."""
        count = len(weights)
        stable_sizes = [-math.inf]
        for frequency in range(1, _FREQUENCY_COUNT + 1):
            roots = [weights[frequency * index % count] for index in range(count)]
            original = ctx.fdot(roots, samples[:count])
            if abs(ctx.fdot(roots, samples[count:]) - original) < abs(original):
                stable_sizes.append(ctx.mag(original))
        size = max(map(ctx.mag, reference))
        return float(max(stable_sizes) - size) if size > -math.inf else -math.inf

    def find_spurious_circle(
        self, copies: dict[Node, Node], circles: list[tuple[float, int]]
    ) -> tuple[float, int, int] | None:
        """Return the radius, node count and bits of the smallest usable circle, if it shows no stable singularity."""
        for radius, extra_node_count in circles:
            original = replace(self, delta=radius)
            perturbed = replace(original, steps=[copies[node] for node in self.steps])
            node_count, bits = original._choose_nodes_and_bits()
            node_count += extra_node_count
            with working_precision(bits) as ctx:
                roots = ctx.unitroots(node_count)
                points = [root + CIRCLE_OFFSET for root in roots]
                before = original._evaluate_steps(ctx, points)
                after = perturbed._evaluate_steps(ctx, points)
                pairs = (pair for node in self.steps for pair in zip(before[node], after[copies[node]], strict=True))
                if all(abs(new - old) <= _MAX_SAMPLE_CHANGE * abs(old) for old, new in pairs):
                    samples = {node: before[node] + after[copies[node]] for node in self.steps}
                    return None if original._propagate_kinds(ctx, samples, roots) else (radius, node_count, bits)
        return None


class RoundingFilter:
    """Registers the spurious singularities of one formula in its `Expansion`, which then subtracts them."""

    def __init__(self, steps: list[Node], expansion: Expansion) -> None:
        self._steps = steps
        self._expansion = expansion
        constants = find_rounded_constants(steps[-1]) if steps else []
        self._constants = [parts for node in constants if (parts := get_rounded_parts(node))]
        #: The largest relative error that is accepted in a constant; 0 if all constants are exact.
        self.tolerance = max((2.0 ** (_TOLERANCE_BITS - bits) for _, bits in self._constants), default=0.0)

    def _perturb_constants(self) -> dict[Node, Node]:
        """Give each magnitude its own complex direction, so that the perturbations of two constants do not cancel."""
        magnitudes = dict.fromkeys(abs(value) for value, _ in self._constants)
        indices = {magnitude: index for index, magnitude in enumerate(magnitudes)}

        def perturb(value: Fraction, bits: int) -> Node:
            direction = cmath.exp(1j * _GOLDEN_ANGLE * indices[abs(value)])
            step = value / 2 ** (bits - _TOLERANCE_BITS)
            return add(make_number(value), multiply(make_number(step), make_complex(direction.real, direction.imag)))

        return replace_rounded_constants(self._steps[-1], perturb, include_parameters=False)

    def remove_if_spurious(self, offset: complex) -> bool:
        """Return whether the singularity at z0 + `offset` is due to rounding, and register it if so."""
        if not self._constants:
            return False
        expansion = self._expansion
        root = self._steps[-1]
        known_poles = expansion.spurious_poles.get(root, [])
        if any(known.contains(offset) for known in known_poles):
            return True
        scales = {abs(offset), max(abs(offset), abs(expansion.z0), 1)} - {0}
        circles = sorted((scale * radius, count) for scale in scales for radius, count in _CIRCLES)
        probe = _PerturbationProbe(expansion.evaluator, self._steps, expansion.center, offset, 0)
        with suppress(EvaluationError):
            if circle := probe.find_spurious_circle(self._perturb_constants(), circles):
                radius, node_count, bits = circle
                pole = SpuriousPole.from_samples(
                    partial(expansion.evaluate_tree, self._steps),
                    offset,
                    radius,
                    max(node_count, _MIN_LAURENT_NODE_COUNT),
                    bits,
                )
                outside = [known for known in known_poles if not pole.contains(known.center)]
                expansion.spurious_poles[root] = [*outside, pole]
                return True
        return False
