"""Measure the small jumps of a callable that iterates until its change is below a tolerance.

Wherever the iteration count changes, f jumps by about the tolerance. On a circle that resembles a weak branch cut. But
a ray from z0 crosses a cut once or twice, and crosses such jumps many times.
"""

from collections.abc import Callable

import numpy as np

from ..numbers.scaled import EPS, ComplexArray

_RAY_SAMPLE_COUNT = 256
_DIFFERENCE_ORDER = 10  # Finite differences of this order annihilate a smooth f.
_DIFFERENCE_GAIN = 126  # C(9, 4), the largest factor by which such a difference amplifies a jump.
_MIN_JUMP_COUNT = 3
_RELATIVE_ROUND_OFF = 100 * EPS
_RAY_DIRECTIONS = np.exp(1j * np.array([0.4, 2.5]))
_RAY_GROWTH_FACTOR = 4  # Rays are lengthened by this factor, since a short one may cross too few jumps.
_MAX_RAY_LENGTH = 0.31  # The radius of the first trial circle in `initial_circles.py`.


def measure_jump_size(evaluate: Callable[[ComplexArray], ComplexArray], radius: float, max_jump: float) -> float:
    """Return the largest jump of f within about `radius`, if the jumps are many and all below `max_jump`; else 0."""
    length = radius
    while length == radius or length < _MAX_RAY_LENGTH:
        samples = evaluate(length * np.outer(_RAY_DIRECTIONS, np.linspace(0.1, 1, _RAY_SAMPLE_COUNT)))
        differences = np.diff(samples, _DIFFERENCE_ORDER)
        jump_sizes = np.abs(differences[:, 1:]) / _DIFFERENCE_GAIN
        if not jump_sizes.max() < max_jump:
            break
        is_rough = np.abs(np.diff(differences)) / _DIFFERENCE_GAIN > jump_sizes  # False near a singularity.
        is_jump = is_rough & (jump_sizes > _RELATIVE_ROUND_OFF * np.abs(samples).max())
        if is_jump.sum(axis=1).max() > (_MIN_JUMP_COUNT - 1) * _DIFFERENCE_ORDER:
            return float(jump_sizes[is_jump].max())
        length *= _RAY_GROWTH_FACTOR
    return 0.0
