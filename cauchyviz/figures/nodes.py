"""Coordinates of the nodes of a sum, which are drawn only when they are few enough to distinguish."""

from typing import Any

import numpy as np

from ..functions.numbers.scaled import ComplexArray
from ..study.frames import Frame
from ..study.integrand import Window
from . import style
from .style import Curves, Trace

MAX_DRAWN_NODES = 64
_MAX_DRAWN_AUTOMATIC_NODES = 40  # Lower limit for an automatic m, where the nodes are not the focus of the figure.
_MAX_WINDOWED_NODES = 4096  # Up to this m, the window around the peak may contain few enough nodes to draw.
_RELATIVE_TOLERANCE = 1e-9  # Keeps the node at θ = π at the right end of the axis despite round-off.
COLOR = style.GOLD


def has_drawn_nodes(frame: Frame) -> bool:
    """Return whether all nodes of `frame` are drawn, which requires a plain circle and a small m."""
    return (
        frame.node_count <= (MAX_DRAWN_NODES if frame.fixed_nodes else _MAX_DRAWN_AUTOMATIC_NODES) and not frame.contour
    )


def compute_positions(frame: Frame) -> ComplexArray:
    """Return the nodes of `frame` as offsets from z0, starting at θ = 0."""
    return frame.r * np.exp(2j * np.pi * np.arange(frame.node_count) / frame.node_count)


def sample_notched_circle(frame: Frame, radius_limit: float) -> ComplexArray:
    """Return points along `frame.contour`, dense enough to be joined by straight lines."""
    assert frame.contour
    corners = frame.contour.corners
    angles = np.union1d(corners.imag, np.linspace(-np.pi, np.pi, 121))
    angles = np.union1d(angles, corners.imag[:-1, None] + np.diff(corners.imag)[:, None] * np.linspace(0, 1, 9))
    return radius_limit * np.exp(np.interp(angles, corners.imag, corners.real) + 1j * angles)


def create_markers(size: float = 8, **properties: Any) -> Trace:
    """Return an empty marker trace in the style of the nodes."""
    return style.create_markers([], [], "nodes", COLOR, size, showlegend=False, **properties)


def select_window(frame: Frame) -> Window | None:
    """Return the window around the integrand's peak, or None if all nodes are drawn and so must be visible."""
    return None if has_drawn_nodes(frame) else frame.profile.peak_window


def compute_integrand_curves(frame: Frame, direction: complex) -> Curves:
    """Return the markers and stems of the summands, projected onto `direction`.

    They cover all nodes, or those in the window around the peak. The result is empty if there are too many.
    """
    window = select_window(frame)
    may_fit_window = frame.fixed_nodes and window and frame.node_count <= _MAX_WINDOWED_NODES
    if not (has_drawn_nodes(frame) or may_fit_window):
        return {}
    visible_window = window or frame.profile.full_window
    center = (visible_window.start + visible_window.end) / 2
    angles = 2 * np.pi * np.arange(frame.node_count) / frame.node_count
    angles -= 2 * np.pi * np.ceil((angles - center) / (2 * np.pi) - 0.5 - _RELATIVE_TOLERANCE)
    is_visible = np.abs(angles - center) <= (visible_window.end - center) * (1 + _RELATIVE_TOLERANCE)
    if is_visible.sum() > MAX_DRAWN_NODES:
        return {}
    x = angles[is_visible]
    y = (frame.summands / direction).real[is_visible]
    separators = np.full(len(x), np.nan)
    stems = {"x": np.stack([x, x, separators], 1).ravel(), "y": np.stack([0 * y, y, separators], 1).ravel()}
    prefix = "peak_" if window else ""
    return {f"{prefix}nodes": {"x": x, "y": y}, f"{prefix}stems": stems}


def compute_partial_sums(frame: Frame) -> ComplexArray:
    """Return the partial sums of the summands divided by m, starting at 0 and at θ = −π like `profile.walk`."""
    return np.append(0, np.cumsum(np.roll(frame.summands, (frame.node_count - 1) // 2))) / frame.node_count
