"""Position a curve's label so that it overlaps nothing else.

A point is a complex number x + iy, with x and y as fractions of the plot's width and height. Only the browser knows the
plot's size, so pixels are converted for a small plot; on a larger one a label covers less.
"""

from typing import NamedTuple

import numpy as np

from ..functions.numbers.scaled import ComplexArray

_PLOT_WIDTH_PIXELS = 360
_PLOT_HEIGHT_PIXELS = 260
_CHARACTER_WIDTH_PIXELS = 6.5
_HALF_LINE_HEIGHT_PIXELS = 11
_SIDE_SHIFTS_PIXELS = ((24, -8), (-24, -8), (24, 16), (-24, 16))  # Candidate offsets (right, down) from the point.
_FLAT_CURVE_SHIFT_PIXELS = 120  # Offset of the label above a flat curve, per unit of `target_height`.
_PLOT_CENTER = 0.5 + 0.5j
_EDGE_MARGIN_FRACTION = 0.03  # A point closer than this to an edge gets no label.
_SAMPLE_SPACING_FRACTION = 0.02  # Distance between the sample points that represent a line.
_HORIZONTAL_COST_WEIGHT = 0.25  # Cost of horizontal distance relative to vertical distance.


class LabelPlacement(NamedTuple):
    """The position chosen for a label, with sample points of the area that it covers."""

    point_index: int  # Index of the curve point that the label is attached to.
    shift: tuple[int, int]
    covered_points: ComplexArray


def _to_plot_fractions(right_pixels: float, down_pixels: float) -> complex:
    return complex(right_pixels / _PLOT_WIDTH_PIXELS, -down_pixels / _PLOT_HEIGHT_PIXELS)


def sample_polyline(vertices: ComplexArray) -> ComplexArray:
    """Return evenly spaced points on the polyline through `vertices`, clipped to the vicinity of the plot."""
    vertices = vertices[np.isfinite(vertices)]
    if not vertices.size:
        return vertices
    vertices = np.clip(vertices.real, -1, 2) + 1j * np.clip(vertices.imag, -1, 2)
    arc_lengths = np.cumsum(np.abs(np.diff(vertices, prepend=vertices[0])))
    return np.interp(
        np.arange(0, arc_lengths[-1] + _SAMPLE_SPACING_FRACTION, _SAMPLE_SPACING_FRACTION), arc_lengths, vertices
    )


def sample_label_area(point: complex, shift: tuple[int, int], text: str) -> ComplexArray:
    """Return sample points along the leader line and the `text` of a label that is `shift` pixels from `point`."""
    center, half_size = _compute_text_box(shift, text)
    text_ends = [point + center - half_size.real, point + center + half_size.real]
    return sample_polyline(np.array([point, point + _to_plot_fractions(*shift), *text_ends]))


def _compute_text_box(shift: tuple[int, int], text: str) -> tuple[complex, complex]:
    """Return the centre of the text box relative to the labelled point, and half its size.

    The text extends away from the point, in the direction of `shift`.
    """
    half_width = _CHARACTER_WIDTH_PIXELS * len(text) / 2
    return _to_plot_fractions(shift[0] + np.sign(shift[0]) * half_width, shift[1]), _to_plot_fractions(
        half_width, -_HALF_LINE_HEIGHT_PIXELS
    )


def _is_inside_box(points: ComplexArray, center: complex | ComplexArray, half_size: complex) -> np.ndarray:
    offsets = points - center
    return (np.abs(offsets.real) < half_size.real) & (np.abs(offsets.imag) < half_size.imag)


def find_label_placement(
    points: ComplexArray, text: str, target_height: float, occupied_points: ComplexArray
) -> LabelPlacement | None:
    """Choose the point of `points` and the offset at which `text` covers the fewest `occupied_points`.

    Ties go to the point nearest to `target_height` on the curve's left branch. Return None if no point is visible.
    """
    visible_indices = np.flatnonzero(
        (points.real > _EDGE_MARGIN_FRACTION)
        & (points.real < 1 - _EDGE_MARGIN_FRACTION)
        & (points.imag < 1 - _EDGE_MARGIN_FRACTION)
    )
    if not visible_indices.size:
        return None
    candidates = points[visible_indices]
    distance_costs = np.abs(candidates.imag - target_height) + _HORIZONTAL_COST_WEIGHT * np.abs(
        candidates.real - (1 - target_height) / 2
    )
    is_flat = candidates.imag.max() < target_height / 2
    shifts = [(0, -round(_FLAT_CURVE_SHIFT_PIXELS * target_height))] if is_flat else _SIDE_SHIFTS_PIXELS

    costs = []
    for shift in shifts:
        center, half_size = _compute_text_box(shift, text)
        collision_counts = _is_inside_box(occupied_points, (candidates + center)[:, None], half_size).sum(axis=1)
        is_clipped = ~_is_inside_box(candidates + center, _PLOT_CENTER, _PLOT_CENTER - half_size)
        costs.append(distance_costs + collision_counts + len(occupied_points) * is_clipped)
    shift_index, best_index = np.unravel_index(np.argmin(costs), np.shape(costs))
    return LabelPlacement(
        int(visible_indices[best_index]),
        shifts[shift_index],
        sample_label_area(candidates[best_index], shifts[shift_index], text),
    )
