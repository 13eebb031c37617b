"""The mesh of the 3-D surface: a polar grid that is refined at the saddle points and the singularities."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..functions.numbers.scaled import ComplexArray, FloatArray

SCENE_SIZE = {"x": 1.1, "y": 1.1, "z": 0.54}  # The side lengths of the 3-D scene.
INNER_RADIUS_FRACTION = 0.02  # The radius of the innermost ring, relative to the extent.
_RING_COUNT = 30
_SPOKE_COUNT = 80
_MAX_REFINED_POINT_COUNT = 12
_REFINEMENT_STEPS = np.array([-4, -2, -1, 0, 1, 2, 4])  # In units of the width of a saddle or a pole.
_MIN_FEATURE_WIDTH = 0.012  # Relative to the radius; a narrower peak would be thinner than a pixel.
_BRANCH_CUT_OFFSET_RADIANS = 1e-9  # Keeps the mesh off a cut or a pole on the real axis.


def _merge_steps(steps: FloatArray, feature_steps: FloatArray, min_gap: float) -> FloatArray:
    """Return the sorted union of both, without the inner `steps` that are within `min_gap` of a feature's step."""
    is_kept = np.asarray((np.abs(steps[:, None] - feature_steps) > min_gap).all(axis=1))
    is_kept[[0, -1]] = True
    return np.union1d(steps[is_kept], feature_steps[(feature_steps > steps[0]) & (feature_steps < steps[-1])])


def build_polar_mesh(extent: float, n: int, feature_points: Sequence[complex]) -> ComplexArray:
    """Return a mesh with a row per radius and a column per angle in [−π, π], with vertices at `feature_points`."""
    width = max(1 / (n + 20), _MIN_FEATURE_WIDTH)
    points = np.array(feature_points[:_MAX_REFINED_POINT_COUNT], complex)
    offsets = width * _REFINEMENT_STEPS
    feature_radii = np.outer(np.unique((np.abs(points) / extent).round(12)), 1 + offsets).ravel()
    feature_angles = np.angle(np.exp(1j * (np.angle(points)[:, None] + offsets))).round(12).ravel()
    radii = _merge_steps(np.linspace(INNER_RADIUS_FRACTION**0.8, 1, _RING_COUNT) ** 1.25, feature_radii, width / 4)
    angles = _merge_steps(np.linspace(-np.pi, np.pi, _SPOKE_COUNT + 1), feature_angles, width / 2)
    return extent * radii[:, None] * np.exp(1j * (angles + _BRANCH_CUT_OFFSET_RADIANS))


@dataclass(frozen=True)
class SurfaceGeometry:
    """The plotted `heights` over a `mesh` from `build_polar_mesh`, in a scene whose z-axis spans `z_range`."""

    mesh: ComplexArray
    heights: FloatArray
    z_range: tuple[float, float]

    @property
    def extent(self) -> float:
        return float(abs(self.mesh[-1, 0]))

    def to_scene_points(self, w: ComplexArray, heights: FloatArray) -> FloatArray:
        """Return x, y and z along a new last axis, in Plotly's scene coordinates, which are centred on the origin."""
        plane = w / self.extent / 2
        z = (heights - self.z_range[0]) / (self.z_range[1] - self.z_range[0]) - 0.5
        return np.stack([plane.real, plane.imag, z], axis=-1) * list(SCENE_SIZE.values())

    def get_scene_heights(self, scene_points: ComplexArray) -> FloatArray:
        """Return the scene's z of the vertex nearest to each of `scene_points`, x + iy; NaN outside the disc."""
        w = scene_points / SCENE_SIZE["x"] * 2
        radii, angles = np.abs(self.mesh[:, 0]) / self.extent, np.unwrap(np.angle(self.mesh[-1]))
        rows = np.searchsorted((radii[:-1] + radii[1:]) / 2, np.abs(w))
        columns = np.searchsorted((angles[:-1] + angles[1:]) / 2, np.angle(w))
        return np.where(np.abs(w) <= 1, self.to_scene_points(self.mesh, self.heights)[rows, columns, 2], np.nan)

    def build_grid(self, unit: float) -> dict[str, FloatArray]:
        """Return x, y and z of the surface trace, with a first ring at the centre and a first ray exactly on the axis.

        Plotly, which draws `.figure()`, refines a grid until it resolves the steps of x in the first row and of y in
        the first column. On a plain polar grid that makes a million triangles. Where those steps are zero, it makes
        some 40,000.
        """
        points = np.vstack([np.zeros_like(self.mesh[0]), self.mesh]) / unit
        points[:, 0] = points[:, 0].real
        heights = np.vstack([self.heights[0], self.heights])
        return {name: a.astype(np.float32) for name, a in zip("xyz", (points.real, points.imag, heights), strict=True)}
