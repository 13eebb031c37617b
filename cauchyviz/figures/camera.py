"""Choose the direction from which the surface is seen, and a Plotly camera that shows all of it.

A point is a row x, y, z in scene coordinates, where the disc of the surface is centred on the z-axis.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..functions.numbers.scaled import ComplexArray, FloatArray

_ASPECT_RATIO = 1.25  # Width over height of the narrowest viewport that shows the whole surface in Plotly.
_MAX_FILL_FRACTION = 0.8  # Largest fraction of the viewport that the surface may occupy; the labels need the rest.
_ELEVATION_RADIANS = 0.76  # Angle of the camera above the xy-plane.
_PREFERRED_AZIMUTH = -math.pi / 2  # The real axis points to the right, as in the flat views.
_CANDIDATE_AZIMUTHS = _PREFERRED_AZIMUTH + np.linspace(-np.pi, np.pi, 24, endpoint=False)
_RAY_DISTANCES = np.linspace(0.03, 0.6, 16)  # From a point towards the camera, along the ground.
#: The weights in the score of an azimuth. The visible fraction of the circles has the weight 1.
_ROUNDNESS_WEIGHT = 1.5
_SADDLE_VISIBILITY_WEIGHT = 1.0
_SADDLE_PROFILE_WEIGHT = 0.5
_MINOR_SADDLE_VISIBILITY_WEIGHT = 0.4
_PREFERENCE_WEIGHT = 0.04
_PIXELS_PER_SCENE_UNIT = 200  # About half the height of the scene in a notebook.
_CHARACTER_WIDTH_PIXELS = 7.5
_CALLOUT_GAP_PIXELS = 22  # From the outline to the middle of the text.


def project_points(points: FloatArray, azimuth: Any) -> ComplexArray:
    """Return the parallel projection of `points` as right + i·up. `azimuth` is broadcast against the points."""
    ground = (points[..., 0] + 1j * points[..., 1]) * np.exp(-1j * azimuth)
    return ground.imag + 1j * (
        points[..., 2] * math.cos(_ELEVATION_RADIANS) - ground.real * math.sin(_ELEVATION_RADIANS)
    )


def choose_azimuth(
    circles: FloatArray,
    saddles: FloatArray,
    minor_saddles: FloatArray,
    get_heights: Callable[[ComplexArray], FloatArray],
) -> float:
    """Return the camera's angle around the z-axis at which `circles` look round, and all given points are visible.

    `circles` has one closed curve per row. `get_heights` returns the z of the surface above points x + iy.
    """
    azimuths = _CANDIDATE_AZIMUTHS[:, None, None]

    def compute_visible_fractions(points: FloatArray) -> FloatArray:
        rays = (points[:, 0] + 1j * points[:, 1])[:, None] + _RAY_DISTANCES * np.exp(1j * azimuths)
        is_blocked = get_heights(rays) > points[:, 2:] + _RAY_DISTANCES * math.tan(_ELEVATION_RADIANS)
        return 1 - is_blocked.any(axis=2).mean(axis=1)

    curves = project_points(circles, azimuths)
    offsets = curves - curves.mean(axis=2, keepdims=True)
    anisotropy = np.abs((offsets**2).mean(axis=2)) / (np.abs(offsets) ** 2).mean(axis=2)
    roundness = np.sqrt(np.abs(1 - anisotropy) / (1 + anisotropy))  # Minor over major axis, for an ellipse.
    scores = (
        compute_visible_fractions(circles.reshape(-1, 3))
        + _ROUNDNESS_WEIGHT * roundness.mean(axis=1)
        + _PREFERENCE_WEIGHT * np.cos(_CANDIDATE_AZIMUTHS - _PREFERRED_AZIMUTH)
    )
    if len(saddles):
        # Seen along the circle's tangent, a saddle point is a dip between two slopes.
        profiles = np.sin(_CANDIDATE_AZIMUTHS[:, None] - np.arctan2(saddles[:, 1], saddles[:, 0])) ** 2
        scores += _SADDLE_VISIBILITY_WEIGHT * compute_visible_fractions(saddles)
        scores += _SADDLE_PROFILE_WEIGHT * profiles.mean(axis=1)
    if len(minor_saddles):
        scores += _MINOR_SADDLE_VISIBILITY_WEIGHT * compute_visible_fractions(minor_saddles)
    return float(_CANDIDATE_AZIMUTHS[scores.argmax()])


def fit_camera(points: FloatArray, azimuth: float) -> tuple[dict[str, Any], float]:
    """Return a Plotly camera at `azimuth`, and the factor on the scene's size at which `points` fill its view.

    The live view uses only the camera's direction, and fits the surface to its panel.
    """
    screen_points = project_points(points, azimuth)
    bottom, top = np.nanmin(screen_points.imag), np.nanmax(screen_points.imag)
    # In parallel projection Plotly shows the heights from −1 to 1, whatever the camera's distance.
    half_size = max((top - bottom) / 2, np.nanmax(np.abs(screen_points.real)) / _ASPECT_RATIO)
    zoom = float(_MAX_FILL_FRACTION / half_size)
    center_height = float(zoom * (top + bottom) / 2 / math.cos(_ELEVATION_RADIANS))
    eye = {
        "x": 3 * math.cos(azimuth),
        "y": 3 * math.sin(azimuth),
        "z": center_height + 3 * math.tan(_ELEVATION_RADIANS),
    }
    return {"eye": eye, "center": {"x": 0, "y": 0, "z": center_height}, "projection": {"type": "orthographic"}}, zoom


def place_callouts(anchors: ComplexArray, texts: list[str], outline: ComplexArray) -> list[dict[str, Any]]:
    """Return the offsets of Plotly annotations that put `texts` above or below `outline`, clear of each other.

    `anchors` and `outline` are results of `project_points`, times the zoom. The live view has its own layout.
    """
    occupied = _PIXELS_PER_SCENE_UNIT * outline[np.isfinite(outline)]
    placements = []
    for anchor, text in zip(_PIXELS_PER_SCENE_UNIT * anchors, texts, strict=True):
        width = _CHARACTER_WIDTH_PIXELS * len(text)
        candidates = []
        for xanchor, shift in (("center", 0), ("left", width / 2), ("right", -width / 2)):
            heights = occupied.imag[np.abs(occupied.real - anchor.real - shift) < width / 2 + 4] - anchor.imag
            offsets = heights.max(initial=0) + _CALLOUT_GAP_PIXELS, heights.min(initial=0) - _CALLOUT_GAP_PIXELS
            candidates += [(abs(offset) + 0.2 * abs(shift), float(offset), xanchor, shift) for offset in offsets]
        _, offset, xanchor, shift = min(candidates)
        baseline = anchor + shift + 1j * offset + width * np.linspace(-0.5, 0.5, 9)
        occupied = np.concatenate([occupied, baseline + 4j, baseline - 4j])
        placements.append({"ax": 0, "ay": -offset, "xanchor": xanchor})
    return placements
