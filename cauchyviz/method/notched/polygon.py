"""The outline of a notched circle in the plane log(z/R) = s + iθ, where it is a polygonal chain."""

import math
from typing import NamedTuple

import numpy as np

from ...functions.numbers.scaled import ComplexArray, FloatArray

_INTERSECTION_TOLERANCE = 1e-12
_DUPLICATE_CORNER_TOLERANCE = _INTERSECTION_TOLERANCE / 10
_MAX_GRADED_STEP_FRACTION = 0.7  # Graded points stay within this fraction of the first step from a corner.


class _Lines(NamedTuple):
    """Straight lines s = intercept + gradient·θ."""

    intercepts: FloatArray
    gradients: FloatArray


def compute_lower_envelope(
    log_radius: float, points: ComplexArray, gaps: FloatArray, slopes: FloatArray
) -> ComplexArray:
    """Return the corners of the lower envelope of the line s = `log_radius` and the wedges, from θ = −π to π.

    There is one wedge for each of `points`, with its tip distance in `gaps` and its two values of dθ/ds in `slopes`.
    """
    wedges = _build_wedges(points, gaps, slopes)

    def evaluate_envelope(angles: FloatArray) -> FloatArray:
        line_values = wedges.intercepts + wedges.gradients * angles[:, None, None]
        return line_values.max(axis=1).min(axis=1, initial=log_radius)

    all_lines = _Lines(np.append(wedges.intercepts, log_radius), np.append(wedges.gradients, 0))
    intersections = _find_intersections(all_lines)
    intersections = intersections[
        (np.abs(intersections.imag) < np.pi) & (intersections.real < log_radius + _INTERSECTION_TOLERANCE)
    ]
    is_corner = np.abs(evaluate_envelope(intersections.imag) - intersections.real) < _INTERSECTION_TOLERANCE
    angles = np.sort(np.append(intersections.imag[is_corner], [-np.pi, np.pi]))
    corners = evaluate_envelope(angles) + 1j * angles
    is_distinct = np.append(True, np.abs(np.diff(corners)) > _DUPLICATE_CORNER_TOLERANCE)
    return corners[is_distinct]


def _build_wedges(points: ComplexArray, gaps: FloatArray, slopes: FloatArray) -> _Lines:
    """Return one column per wedge, which is the maximum of three lines: one side, the flat tip, and the other side.

    Each wedge is repeated at θ ± 2π, since it may extend across θ = ±π.
    """
    center_angles = np.concatenate([points.imag - 2 * np.pi, points.imag, points.imag + 2 * np.pi])
    tips = np.tile(points.real - gaps, 3)
    half_widths = np.tile(gaps, 3)
    slope_below, slope_above = np.tile(slopes.T, 3)
    gradients = np.stack([-1 / slope_below, np.zeros_like(tips), 1 / slope_above])
    tip_angles = np.stack([center_angles - half_widths, center_angles, center_angles + half_widths])
    return _Lines(tips - gradients * tip_angles, gradients)


def _find_intersections(lines: _Lines) -> ComplexArray:
    """Return s + iθ for each pair of lines that cross."""
    steeper, flatter = np.nonzero(lines.gradients[:, None] > lines.gradients)
    angles = (lines.intercepts[flatter] - lines.intercepts[steeper]) / (
        lines.gradients[steeper] - lines.gradients[flatter]
    )
    return lines.intercepts[steeper] + lines.gradients[steeper] * angles + 1j * angles


def subdivide_sides(
    corners: ComplexArray, step: float, *, grading: float = 0.0, max_points_per_side: int | None = None
) -> ComplexArray:
    """Return points on the sides between `corners`, at most `step` apart and graded towards the corners.

    `max_points_per_side` caps the uniformly spaced points. `grading` is the smallest graded offset, by default
    `step`/4.
    """
    side_points = []
    for start, side in zip(corners[:-1], np.diff(corners), strict=True):
        length = abs(side)
        point_count = min(math.ceil(length / step), max_points_per_side or math.inf)
        grading_level_count = 12 if max_points_per_side else 5  # A capped side has longer steps to grade up to.
        graded_offsets = (grading or step / 4) * 2.0 ** np.arange(grading_level_count)
        graded_offsets = (
            graded_offsets[graded_offsets < min(length / point_count, length / 2) * _MAX_GRADED_STEP_FRACTION] / length
        )
        side_points.append(
            start
            + side
            * np.unique(np.concatenate([np.arange(point_count) / point_count, graded_offsets, 1 - graded_offsets]))
        )
    return np.append(np.concatenate(side_points), corners[-1])
