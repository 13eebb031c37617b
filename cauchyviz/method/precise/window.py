"""Restrict a high-precision sum on 2n nodes to the nodes near the singularities of f.

On 2n nodes the factor e^(−inθ) alternates in sign. Replacing each term by the binomial mean of K + 1 neighbouring terms
leaves the cyclic sum unchanged, and turns the term into the K-th difference of f over 2ᴷ, as in Euler's transformation.
By Hermite's formula that is below M·2⁻ᴷ, if f is analytic and bounded by M within K/2 + 1 nodes in θ and K/n in log r.
So only the means near a singularity are kept, which amounts to a weight for each of about 2K nodes, whatever n is.

Angles are in half steps, as in `Nodes`.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...functions.base import Function
from ...functions.numbers.scaled import LN2, ComplexArray, FloatArray, IntArray
from ...work import TERM_COST, charge_work
from ..circles import Nodes

_MIN_FILTER_ORDER = 32  # The bound M·2⁻ᴷ holds from this K on.
_GROWTH_MARGIN_E_FOLDS = 8  # K allows for an M this much above the last known one.
_PEAK_MARGIN_E_FOLDS = 3  # M may exceed its samples by this much.
_NOTCH_WIDTH_FRACTION = 0.25  # The first half-width of a notch, as a fraction of K.
_NOTCH_GROWTH_FACTOR = 4  # Widens the notches if an oblique branch cut crosses their sides.
_STENCIL_MARGIN = 6  # One node for Hermite's contour, and two for the slanted side of a notch.
_MAX_ATTEMPT_COUNT = 3
_MAX_SAMPLED_FRACTION = 0.6  # A window that samples more of the nodes saves too little.
_ARC_POINT_COUNT = 4096  # Away from the notches, the contour has at least this many points per turn.
_CONTOUR_PHASE = 0.764  # Keeps the contour's points off the axes, where cuts are.


@dataclass(frozen=True)
class NodeWindow:
    """The weights of a sum for order `n`, with a notch of `notch_half_width` at each of the sorted `centers`."""

    n: int
    filter_order: int  # K, which is even
    centers: IntArray
    notch_half_width: int

    def _compute_distances(self, angles: IntArray | FloatArray) -> FloatArray:
        """Return the distance from each of `angles` to the nearest of `centers`."""
        period = 4 * self.n
        centers = np.concatenate([self.centers[-1:] - period, self.centers, self.centers[:1] + period])
        angles = angles % period
        indices = np.searchsorted(centers, angles, side="right")
        return np.minimum(angles - centers[indices - 1], centers[indices] - angles)

    def _get_kept_half_width(self, nodes: Nodes) -> int:
        """Return the distance up to which means are kept. It differs for a verification sum, which so tests it."""
        return (2 if nodes.is_staggered else 1) * self.notch_half_width + self.filter_order + _STENCIL_MARGIN

    def find_sampled_indices(self, nodes: Nodes) -> IntArray:
        """Return the angle indices of those `nodes` whose weight is not zero."""
        max_distance = self._get_kept_half_width(nodes) + self.filter_order
        return nodes.angle_indices[self._compute_distances(nodes.angle_indices) <= max_distance]

    def compute_weights(self, nodes: Nodes) -> dict[int, Fraction]:
        """Return the nonzero weights of `nodes` by angle index."""
        order = self.filter_order
        indices = self.find_sampled_indices(nodes)
        charge_work(len(indices) * order * TERM_COST.estimate_mpmath(0) / 10)
        binomials = np.array([math.comb(order, k) for k in range(order + 1)], object)
        stencil = np.arange(-order, order + 1, 2)
        half_width = self._get_kept_half_width(nodes)
        return {
            index: Fraction(binomials[self._compute_distances(index + stencil) <= half_width].sum(), 2**order)
            for index in indices.tolist()
        }

    def build_contour(self, r: float) -> ComplexArray:
        """Return points on a closed contour with the radius r·exp(K/n), and with `r` in the notches."""
        steps = np.arange(2 * self.n)
        distances = self._compute_distances(2 * steps + _CONTOUR_PHASE)
        is_corner = (distances <= self.notch_half_width + self.filter_order) | (
            steps % max(len(steps) // _ARC_POINT_COUNT, 1) == 0
        )
        heights = np.where(distances[is_corner] > self.notch_half_width, self.filter_order, 0)
        corners = (heights + 1j * np.pi * (steps[is_corner] + _CONTOUR_PHASE / 2)) / self.n
        corners = np.append(corners, corners[0] + 2j * np.pi)
        # The sides of the notches are subdivided into steps of 1/n in log r.
        positions = np.append(0, np.cumsum(1 + np.abs(np.diff(heights, append=heights[0]))))
        return r * np.exp(np.interp(np.arange(positions[-1] + 1), positions, corners))


def compute_filter_order(log_max: float, log_tolerance: float) -> float:
    """Return the K that an f of modulus exp(`log_max`) needs for an error below exp(`log_tolerance`)."""
    return max((log_max + _GROWTH_MARGIN_E_FOLDS - log_tolerance) / LN2, _MIN_FILTER_ORDER)


def find_window(f: Function, n: int, r: float, log_max: float, log_tolerance: float) -> NodeWindow | None:
    """Return a window that changes the sum for aₙrⁿ by less than exp(`log_tolerance`), on radius `r` or just below.

    `log_max` is log M(`r`). Return None if no window is found that saves work. Raise `InputError` for a natural
    boundary.
    """
    notch_fraction = _NOTCH_WIDTH_FRACTION
    nodes = Nodes(2 * n, f.is_real, is_staggered=True)
    for _ in range(_MAX_ATTEMPT_COUNT):
        min_order = compute_filter_order(log_max, log_tolerance)
        if not min_order < _MAX_SAMPLED_FRACTION * n:
            return None
        order = 2 * math.ceil(min_order / 2)
        # Singularities slightly outside the contour get a notch too, so that the samples of M miss no peak.
        search_radius = r * math.exp((order + _STENCIL_MARGIN) / n)
        if search_radius <= f.convergence_radius:
            return None
        region = f.find_exterior_region(search_radius)
        if region.search_radius < search_radius:
            return None
        points = region.singular_points[np.abs(region.singular_points) <= search_radius]
        centers = np.rint(np.angle(points) * 2 * n / np.pi).astype(int)
        centers = np.unique(np.append(centers, -centers if f.is_real else centers) % (4 * n))
        window = NodeWindow(n, order, centers, math.ceil(notch_fraction * order))
        if len(window.find_sampled_indices(nodes)) > _MAX_SAMPLED_FRACTION * len(nodes.angle_indices):
            return None
        contour = window.build_contour(r)
        if region.find_blocked_points(contour).any():
            notch_fraction *= _NOTCH_GROWTH_FACTOR
            continue
        f.evaluations += contour.size
        values = region.evaluate_doubles(contour)
        log_max = float(np.logaddexp(values.log_abs(), values.log_error()).max())
        if log_max + _PEAK_MARGIN_E_FOLDS - order * LN2 <= log_tolerance:
            return window
    return None
