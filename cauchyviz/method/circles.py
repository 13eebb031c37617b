"""Equally spaced nodes on circles, and the coordinate t in which radii are searched."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit

from ..functions.numbers.scaled import ComplexArray, FloatArray, IntArray, Scaled

_QUARTER_TURNS = np.array([1, 1j, -1, -1j])
# `round_radius` moves r by at most 1/3 of the distance to the next radius, and 1/30 of that to the radius limit.
_SPACING_TOLERANCE_DIVISOR = 3
_GAP_TOLERANCE_DIVISOR = 30
_DOUBLE_DIGITS = 16


def compute_roots_of_unity(j: IntArray, m: int | IntArray) -> ComplexArray:
    """Return exp(2πi j/m). Quarter turns are removed in integer arithmetic, so the remaining angle is at most π/4."""
    quarter_turns = (8 * j + m) // (2 * m)  # 4j/m, rounded to the nearest
    angle = (4 * j - quarter_turns * m) * (np.pi / (2 * m))
    roots = np.empty(j.shape, complex)
    roots.real, roots.imag = np.cos(angle), np.sin(angle)
    return roots * _QUARTER_TURNS[quarter_turns & 3]


@dataclass(frozen=True)
class Nodes:
    """`count` equally spaced nodes on the unit circle. A node's angle index is its angle in half steps, π/count.

    The first node is at θ = 0 or, if `is_staggered`, at half a step; then none lies on an axis if `count` is a multiple
    of 4. `is_half_circle` keeps only the upper half, which suffices for a real f by conjugate symmetry.
    """

    count: int
    is_half_circle: bool
    is_staggered: bool = False

    @staticmethod
    def from_min_count(
        min_count: float, *, is_half_circle: bool, is_staggered: bool, is_exact_count: bool = False
    ) -> "Nodes":
        """Return at least `min_count` nodes, or exactly that many if `is_exact_count`.

        The count is rounded up to 0 mod 4 for staggered nodes and to 2 mod 4 for others, so a verification sum never
        has the same node count as the sum that it verifies.
        """
        if is_exact_count:
            return Nodes(int(min_count), is_half_circle, is_staggered)
        remainder = 0 if is_staggered else 2
        return Nodes(4 * math.ceil((min_count - remainder) / 4) + remainder, is_half_circle, is_staggered)

    @cached_property
    def angle_indices(self) -> IntArray:
        start = 1 if self.is_staggered else 0
        stop = self.count + 1 if self.is_half_circle else 2 * self.count
        return np.arange(start, stop, 2)

    def compute_points(self, angle_indices: IntArray) -> ComplexArray:
        return compute_roots_of_unity(angle_indices, 2 * self.count)

    def compute_weights(self, angle_indices: IntArray) -> FloatArray:
        """Return each node's weight in the mean, doubled for a node that also represents its conjugate."""
        if not self.is_half_circle:
            return np.full(len(angle_indices), 1 / self.count)
        return np.where(angle_indices % self.count == 0, 1 / self.count, 2 / self.count)


def assemble_samples(chunks: list[Scaled], angle_indices: IntArray, nodes: Nodes) -> tuple[ComplexArray, float, float]:
    """Return the samples in `chunks` on the whole circle and their mean error, both divided by 2**e, and e."""
    exponent = max(float(np.max(chunk.exponent)) for chunk in chunks)
    samples = np.empty(nodes.count, complex)
    error_sum = 0.0
    start = 0
    for chunk in chunks:
        values, errors = chunk.to_doubles(exponent)
        chunk_indices = angle_indices[start : start + len(values)]
        if nodes.is_half_circle:
            samples[-chunk_indices // 2] = values.conj()
        samples[chunk_indices // 2] = values
        error_sum += float(errors.sum())
        start += len(values)
    return samples, error_sum / len(angle_indices), exponent


def round_radius(r: float, radius_limit: float, spacing: float) -> float:
    """Return the shortest decimal within a fraction of the relative `spacing` of `r`, not crossing `radius_limit`."""
    tolerance = min(spacing / _SPACING_TOLERANCE_DIVISOR, abs(radius_limit - r) / r / _GAP_TOLERANCE_DIVISOR)
    for digits in range(1, _DOUBLE_DIGITS + 1):
        rounded = float(f"{r:.{digits}g}")
        if abs(rounded - r) <= tolerance * r:
            return rounded
    return float(r)


def position_to_radius(t: FloatArray | float, radius_limit: float) -> FloatArray:
    """Map real `t` onto (0, R), R = `radius_limit`. Up to a constant, t is log r far from R and −log(R − r) near it."""
    return np.exp(t) if radius_limit == np.inf else radius_limit * expit(t)


def radius_to_position(r: FloatArray | float, radius_limit: float) -> FloatArray:
    """Return the position t of the radius `r`; the inverse of `position_to_radius`."""
    return np.log(r) if radius_limit == np.inf else np.log(r) - np.log(radius_limit - r)
