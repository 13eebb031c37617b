"""A circle beyond R, with a notch around each singularity and its branch cut.

Where f is smooth at its singularity, every circle is ill-conditioned, because aₙ is determined where |f| is smallest.
On a contour that wraps around the singularity, z⁻ⁿf(z) is largest exactly there (Bornemann and Wechslberger, *Optimal
Contours for High-Order Derivatives*, arXiv:1107.0498). In the plane of log(z/R) = s + iθ the circle is a straight line,
a notch is a wedge with a flat tip, and the contour is their lower envelope s(θ).
"""

import math
from dataclasses import dataclass

import numpy as np

from ...functions.base import Function
from ...functions.numbers.scaled import EPS, ComplexArray, FloatArray
from ...functions.singularities.exterior import MAX_SINGULAR_POINTS
from ...limits import InputError
from .polygon import compute_lower_envelope, subdivide_sides

# Lengths are in units of 1/n, over which z⁻ⁿ changes by a factor e.
_SCALED_LOG_RADII = np.array([2, 5, 10, 25, 50, 75, 100, 140])  # Candidates for log r/R.
_SCALED_TIP_GAPS = 0.5 * 2.0 ** np.arange(7)  # Candidates for the distance from a wedge's tip to its singularity.
_MAX_LOG_RADIUS = 3.0  # Upper limit on log r/R, not scaled by 1/n; it applies for small n.
_INITIAL_WEDGE_SLOPE = 0.25  # dθ/ds of a wedge's sides
_SLOPE_GROWTH_FACTOR = 1.6  # Widens a wedge whose side is crossed by an oblique branch cut.
_MAX_WEDGE_SLOPE = 16
_VERIFICATION_STRETCH_FACTOR = 1.3  # Multiplies the tip gaps and slopes of the verification contour.
_ARC_TOLERANCE = 1e-12  # in s
_RELATIVE_TOLERANCE = 1e-9  # Allows for round-off in comparisons of log r/R.
NEGLIGIBLE_E_FOLDS = 45.0  # A panel this far below the largest one is omitted.
PEAK_MARGIN_E_FOLDS = 6.0  # The integrand may exceed its samples on a panel by this much.


@dataclass(frozen=True)
class Contour:
    """A notched circle. Its corners s + iθ, from θ = −π to π, represent the points z0 + R·exp(s + iθ)."""

    radius: float  # of the circle that is notched
    corners: ComplexArray

    @property
    def is_arc(self) -> np.ndarray:
        """For each side, whether it is an arc of the circle rather than part of a notch."""
        is_on_circle = self.corners.real > self.corners.real.max() - _ARC_TOLERANCE
        return is_on_circle[1:] & is_on_circle[:-1] & (self.corners.real.max() > 0)


class NotchedContourBuilder:
    """Builds the notched contours of the formula `f` for order `n`, with radii up to `max_radius` if that is given."""

    def __init__(self, f: Function, n: int, max_radius: float | None = None) -> None:
        check_notchable(f)
        self.f = f
        self.n = n
        self.length_scale = 1 / (n + 2)
        requested_log_radius = (
            math.log(max_radius / f.convergence_radius)
            if max_radius
            else min(_SCALED_LOG_RADII[-1] * self.length_scale, _MAX_LOG_RADIUS)
        )
        self._neighborhood = f.find_exterior_region(
            f.convergence_radius * math.exp(requested_log_radius + 3 * self.length_scale)
        )
        searched_log_radius = math.log(self._neighborhood.search_radius / f.convergence_radius) - 2 * self.length_scale
        if searched_log_radius <= 0:
            raise InputError(
                f"Just past R, f has more singularities than the {MAX_SINGULAR_POINTS} that a notched circle can go "
                "round, or some that could not be located. Use the circle."
            )
        #: The largest log r/R at which all singularities are known.
        self.max_log_radius = min(requested_log_radius, searched_log_radius)
        self._log_singularities = np.log(self._neighborhood.singular_points / f.convergence_radius)
        self._tip_gaps = self._select_tip_gaps()

    def is_within_search_radius(self, log_radius: float) -> bool:
        """Return whether all singularities are known up to log r/R = `log_radius`."""
        return log_radius <= self.max_log_radius * (1 + _RELATIVE_TOLERANCE)

    def evaluate_log_integrand(self, log_points: ComplexArray) -> tuple[ComplexArray, FloatArray]:
        """Return log(Rⁿ z⁻ⁿ f) at `log_points` = s + iθ, and the logarithm of its error bound."""
        self.f.evaluations += log_points.size
        values = self._neighborhood.evaluate_doubles(self.f.convergence_radius * np.exp(log_points))
        log_magnitude = values.log_abs() - self.n * log_points.real
        # The logarithm and the phase are as large as n·|s + iθ|, and each is rounded.
        rounding = EPS * (8 + 3 * self.n * np.abs(log_points) + 3 * np.abs(np.nan_to_num(log_magnitude, neginf=0)))
        log_error = np.logaddexp(values.log_error() - self.n * log_points.real, log_magnitude + np.log(rounding))
        return log_magnitude + 1j * (np.angle(values.mantissa) - self.n * log_points.imag), log_error

    def compute_log_magnitudes(self, log_points: ComplexArray) -> FloatArray:
        """Return the logarithm of the integrand's modulus plus its error at `log_points`; ∞ where it is undefined."""
        log_values, log_error = self.evaluate_log_integrand(log_points)
        return np.nan_to_num(np.logaddexp(log_values.real, log_error), nan=np.inf, posinf=np.inf, neginf=-np.inf)

    def _select_tip_gaps(self) -> FloatArray:
        """Return the tip gap of least cost for each singularity: small for a weak one, large for a high-order pole."""
        gaps = _SCALED_TIP_GAPS * self.length_scale
        costs = self.compute_log_magnitudes(self._log_singularities[:, None] - gaps * (1 + 0.1j)) + np.log(gaps)
        return gaps[costs.argmin(axis=1)]

    def build_contour(self, log_radius: float, *, for_verification: bool = False) -> Contour | None:
        """Return the contour with log r/R = `log_radius`; None if a branch cut or an unknown singularity blocks it."""
        stretch = _VERIFICATION_STRETCH_FACTOR if for_verification else 1.0
        is_near = self._log_singularities.real - 2 * stretch * self._tip_gaps < log_radius
        points = self._log_singularities[is_near]
        gaps = stretch * self._tip_gaps[is_near]
        # The columns are the sides below and above each point.
        slopes = np.full((len(points), 2), stretch * _INITIAL_WEDGE_SLOPE)
        while slopes.max(initial=0) < _MAX_WEDGE_SLOPE:
            corners = compute_lower_envelope(log_radius, points, gaps, slopes)
            log_points = subdivide_sides(corners, min(self.length_scale, 0.02), max_points_per_side=96)
            obstacles = log_points[
                self._neighborhood.find_blocked_points(self.f.convergence_radius * np.exp(log_points))
            ]
            if not obstacles.size:
                return Contour(self.f.convergence_radius * math.exp(log_radius), corners)
            if obstacles.size == log_points.size:
                return None
            # The angle from each notch to each obstacle.
            angle_offsets = np.angle(np.exp(1j * (obstacles.imag[:, None] - points.imag)))
            nearest = np.abs(angle_offsets).argmin(axis=1)
            is_above = angle_offsets[np.arange(len(obstacles)), nearest] > 0
            slopes[nearest, np.where(is_above, 1, 0)] *= _SLOPE_GROWTH_FACTOR
        return None

    def rank_log_radii(self) -> list[float]:
        """Return candidate values of log r/R, in ascending order of the circle's contribution to κ."""
        log_radii = np.unique(np.minimum(_SCALED_LOG_RADII * self.length_scale, self.max_log_radius))
        angles = 2 * np.pi * (np.arange(48) + 0.382) / 48
        circle_costs = self.compute_log_magnitudes(log_radii[:, None] + 1j * angles).max(axis=1)
        notch_cost = self.compute_log_magnitudes(self._log_singularities - self._tip_gaps).max() + math.log(
            self.length_scale
        )
        # Of the circles that are negligible, the smallest is the least likely to meet a cut.
        costs = np.maximum(circle_costs, notch_cost - NEGLIGIBLE_E_FOLDS - PEAK_MARGIN_E_FOLDS)
        return log_radii[np.argsort(costs, kind="stable")].tolist()


def check_notchable(f: Function) -> None:
    """Raise `InputError` if no notched contour is known for `f`, whose R must be finite."""
    if f.is_search_limited:
        raise InputError(f"A notched contour needs the singularities of f. {f.describe_radius_limit()}")
    reasons = {
        "natural boundary": "f has a natural boundary, which no contour can pass.",
        "branch cut": "A cut of f runs inwards, past its branch point, so no notch can enclose it.",
        "essential singularity": "A notch can't go round an essential singularity: f grows too fast beside it.",
    }
    for kind in f.find_unusual_kinds():
        if kind in reasons:
            raise InputError(f"{reasons[kind]} Use the circle.")
