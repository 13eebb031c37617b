"""Count the zeros of an analytic function inside circles by the argument principle."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...work import ELEMENTARY_COST, charge_work
from ..numbers.precise import Context, MpNumber
from ..numbers.scaled import ComplexArray, FloatArray, IntArray, Scaled

# Error codes that are returned instead of a zero count.
COUNT_UNDERSAMPLED = -1
COUNT_NOISY = -2

_DIFFERENCE_STEP = 1e-3  # The finite-difference step for the derivative of log g, as a fraction of the node spacing.
_MAX_RELATIVE_ERROR = 5e-5  # Divided by `_DIFFERENCE_STEP`, this error of g leaves the derivative accurate to 0.1.
_MAX_PHASE_RESIDUAL_RADIANS = 0.3  # Between a phase step and its prediction from the derivative; empirical.
_SUBARC_COUNT = 4
_MAX_SUBDIVISION_DEPTH = 14
# Arcs that face a singularity are split down to this width. It is below the relative gap between the last circle and
# the radius limit, the scale on which all the winding may occur.
_MIN_FORCED_ARC_RADIANS = 5e-8
_MAX_SINGULARITY_ANGLE_COUNT = 16


@dataclass
class TargetFunction:
    """A function g of the offset w = z − z0, whose zeros are to be located."""

    evaluate_doubles: Callable[[ComplexArray], Scaled]
    evaluate_mpmath: Callable[[Context, MpNumber], MpNumber]
    min_offset: float  # Smaller offsets are treated as z0 itself.
    is_entire: bool
    is_elementary: bool
    get_singularity_angles: Callable[[], FloatArray]  # Returns the angles of the singularities that limit the search.

    @property
    def max_node_count(self) -> int:
        """The maximum number of nodes on one circle."""
        return 2**15 if self.is_entire and self.is_elementary else 2**11


def make_off_axis_angles(node_count: int) -> FloatArray:
    return 2 * np.pi * (np.arange(node_count) + 0.382) / node_count


def _compute_phase_steps(g: TargetFunction, w: ComplexArray, step: float) -> tuple[FloatArray, np.ndarray, np.ndarray]:
    """Return the phase change of `g` between adjacent points, whether it is reliable, and which points are noisy.

    The points `w` are `step` radians apart along the last axis. At a noisy point, round-off dominates `g`.
    """
    charge_work(3 * ELEMENTARY_COST.estimate_doubles(w.size))
    values = g.evaluate_doubles(np.stack([w, w * np.exp(1j * _DIFFERENCE_STEP * step)]))
    at_nodes = values[0]
    log_slope = values[1].log_ratio(at_nodes) / _DIFFERENCE_STEP
    phase_steps = np.angle(at_nodes.mantissa[..., 1:] / at_nodes.mantissa[..., :-1])
    is_resolved = np.abs(log_slope) < 1
    residual = np.abs(phase_steps - (log_slope[..., 1:] + log_slope[..., :-1]).imag / 2)
    is_reliable = is_resolved[..., 1:] & is_resolved[..., :-1] & (residual < _MAX_PHASE_RESIDUAL_RADIANS)
    return phase_steps, is_reliable, ~(at_nodes.error < _MAX_RELATIVE_ERROR * np.abs(at_nodes.mantissa))


def count_zeros(g: TargetFunction, radii: FloatArray, node_count: int) -> IntArray:
    """Return the number of zeros of `g` inside each of `radii`, or `COUNT_UNDERSAMPLED` or `COUNT_NOISY`."""
    angles = make_off_axis_angles(node_count)
    phase_steps, is_reliable, is_noisy = _compute_phase_steps(
        g, radii[:, None] * np.exp(1j * np.append(angles, angles[0])), 2 * np.pi / node_count
    )
    counts = np.where(is_reliable.all(axis=-1), np.rint(phase_steps.sum(axis=-1) / (2 * np.pi)), COUNT_UNDERSAMPLED)
    return np.where(is_noisy.any(axis=-1), COUNT_NOISY, np.maximum(counts, COUNT_UNDERSAMPLED)).astype(int)


def count_zeros_adaptively(g: TargetFunction, r: float) -> int:
    """Like `count_zeros`, for one radius `r` near a zero or singularity: split arcs until each phase step is reliable.

    Arcs that face a singularity are always split, since `g` may vary rapidly between two nodes where it is smooth.
    """
    starts = make_off_axis_angles(32)
    width = 2 * np.pi / 32
    total_phase = 0.0
    remaining_samples = 16 * g.max_node_count
    for _ in range(_MAX_SUBDIVISION_DEPTH):
        width /= _SUBARC_COUNT
        angles = starts[:, None] + width * np.arange(_SUBARC_COUNT + 1)
        remaining_samples -= angles.size
        if remaining_samples < 0:
            break
        phase_steps, is_reliable, is_noisy = _compute_phase_steps(g, r * np.exp(1j * angles), width)
        if is_noisy.any():
            return COUNT_NOISY
        if width > _MIN_FORCED_ARC_RADIANS and not g.is_entire:
            # The arc towards a singularity is split, and so is one on either side of it.
            angle_from_previous_arc = (
                g.get_singularity_angles()[:_MAX_SINGULARITY_ANGLE_COUNT] - angles[:, :-1, None] + width
            ) % (2 * np.pi)
            is_reliable &= ~(angle_from_previous_arc < 3 * width).any(axis=-1)
        total_phase += phase_steps[is_reliable].sum()
        starts = angles[:, :-1][~is_reliable]
        if not starts.size:
            return round(total_phase / (2 * np.pi))
    return COUNT_UNDERSAMPLED
