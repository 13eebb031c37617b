"""Approximate a callable between its outermost analytic circle and its nearest singularity.

A circle at a distance δ·R from the singularity needs about 40/δ samples, and r* lies at δ ≈ 1/(n log n). But the
last known terms satisfy a linear recurrence, exactly near poles and approximately near branch points, which predicts
the rest. The result is a Padé approximant. It is unverified until `matches_samples` has compared it with f.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial.polynomial import polyder, polyroots, polyval

from ...work import Cost, charge_work
from ..base import RADIUS_LIMIT_MARGIN
from ..numbers.scaled import EPS, ComplexArray, FloatArray, Scaled
from .circle import SampledCircle
from .interpolant import Interpolant
from .sampled import SampledFunction

# Unless a comment gives a reason, these thresholds are empirical.
_MIN_TERM_COUNT = 40
_MAX_RECURRENCE_LENGTH = 24
_MIN_SIGNAL_TO_NOISE = 1e4  # The prediction starts after the last term that exceeds the noise by this factor.
_MIN_POLE_WEIGHT = 0.01
_MAX_LOG_DISTANCE = 0.6  # In log r; if the singularity is farther, another analytic circle is cheap.
# Relative tolerances for comparing two distances from z0.
_POLE_DISTANCE_RTOL = 0.02
_LOOSE_RADIUS_RTOL = 0.01
_TIGHT_RADIUS_RTOL = 0.002
_HORNER_STEP_COST = Cost(0.1)
_MAX_CUT_POLE_SPACING = 0.1  # Poles on one ray represent a cut if spaced by less than this fraction of their distance.
_MAX_DIRECTION_COUNT = 4
_SINGULARITY_ANGLE_OFFSETS = np.array([-0.1, -0.02, 0.01, 0.05, 0.3])  # f is sampled at these angles from a pole.
_BACKGROUND_ANGLES = np.array([0.7, 2.1, 3.5, 5.3])
_AGREEMENT_RTOL = 1e-3  # Relative to M₁; this changes κ by well under a thousandth of a digit.


class Extrapolant(Interpolant):
    """An `Interpolant` that a Padé approximant extends up to `max_radius`, if the terms show a nearby singularity."""

    def __init__(self, f: SampledFunction) -> None:
        super().__init__(f)
        self._f = f
        self._singularity_angles = np.empty(0)
        #: The relative amount by which R may exceed `max_radius`.
        self.radius_uncertainty = math.inf
        circle = self.outermost
        if circle.last_order < _MIN_TERM_COUNT or circle.is_near_underflow:
            return
        terms = circle.to_spectrum(circle.last_order).terms / circle.max_modulus
        self._denominator = _fit_recurrence(terms, circle.noise / circle.max_modulus)
        last_accurate_order = int(
            np.flatnonzero(circle.magnitudes[: len(terms)] > _MIN_SIGNAL_TO_NOISE * circle.noise).max(initial=0)
        )
        self._numerator = np.convolve(terms, self._denominator)[: max(last_accurate_order, _MIN_TERM_COUNT) + 1]
        poles = circle.radius * _find_significant_poles(self._numerator, self._denominator)
        min_distance = float(np.abs(poles).min(initial=np.inf))
        if not 0 < math.log(min_distance / circle.radius) < _MAX_LOG_DISTANCE:
            return
        self._singularity_angles = np.angle(poles[np.abs(poles) < min_distance * (1 + _POLE_DISTANCE_RTOL)])
        radius_limit, self.radius_uncertainty = _estimate_convergence_radius(circle, poles)
        self.max_radius = max(radius_limit * (1 - RADIUS_LIMIT_MARGIN), circle.radius)

    @property
    def singularity_angles(self) -> FloatArray:
        return self._singularity_angles

    def evaluate_doubles(self, w: ComplexArray) -> Scaled:
        circle = self.outermost
        is_beyond = (np.abs(w) > circle.radius) & (self.max_radius > circle.radius)
        values = super().evaluate_doubles(np.where(is_beyond, circle.radius, w))
        if not is_beyond.any():
            return values
        x = w[is_beyond] / circle.radius
        charge_work(len(self._numerator) * _HORNER_STEP_COST.estimate_doubles(x.size))
        quotient = polyval(x, self._numerator) / polyval(x, self._denominator)
        return values.replace_at(
            is_beyond, Scaled.from_log(quotient, 8 * EPS * np.abs(quotient), math.log(circle.max_modulus))
        )

    def matches_samples(self, r: float, tolerance: float = _AGREEMENT_RTOL) -> bool:
        """Return whether the approximant matches f to `tolerance` at a radius `r` beyond the outermost circle.

        The check points are concentrated near the singularities.
        """
        if not self.outermost.radius < r <= self.max_radius:
            return False
        directions = self._singularity_angles[:_MAX_DIRECTION_COUNT]
        angles = np.append(np.add.outer(directions, _SINGULARITY_ANGLE_OFFSETS), _BACKGROUND_ANGLES)
        widths = np.append(
            np.tile(2 * np.abs(_SINGULARITY_ANGLE_OFFSETS), len(directions)),
            np.full(len(_BACKGROUND_ANGLES), np.pi / 2),
        )
        w = r * np.exp(1j * angles)
        expected = self._f.evaluate_doubles(w).to_doubles()[0]
        predicted = self.evaluate_doubles(w).to_doubles()[0]
        return bool(np.abs(predicted - expected) @ widths <= tolerance * (np.abs(expected) @ widths) < np.inf)


def _estimate_convergence_radius(circle: SampledCircle, poles: ComplexArray) -> tuple[float, float]:
    """Return R and its relative uncertainty, or `circle.radius` and ∞ if there is no good estimate.

    `circle` has two estimates, which are used if they agree. Otherwise `poles` decide: the approximant has a pole where
    f has one. For a branch point it has a sequence of poles along the cut, at distances from that point of about 1, 4,
    9, … units. The sequence begins well beyond a smooth branch point; then the smaller of the two estimates is used
    if the other is close to it.
    """
    nearest_pole = poles[np.abs(poles).argmin()]
    min_distance = float(abs(nearest_pole))
    fit_radius = circle.fitted_radius or math.inf
    ratio_radius = circle.radius * math.exp(circle.log_radius_ratio)
    if math.isclose(fit_radius, ratio_radius, rel_tol=_TIGHT_RADIUS_RTOL) and fit_radius < min_distance * (
        1 + _POLE_DISTANCE_RTOL
    ):
        return fit_radius, abs(fit_radius / ratio_radius - 1)
    if min(fit_radius, ratio_radius) < min_distance * (1 - _POLE_DISTANCE_RTOL):
        if math.isclose(fit_radius, ratio_radius, rel_tol=_LOOSE_RADIUS_RTOL):
            return min(fit_radius, ratio_radius), abs(fit_radius / ratio_radius - 1)
        return circle.radius, math.inf
    cut_poles = poles[(np.abs(np.angle(poles / nearest_pole)) < _POLE_DISTANCE_RTOL) & (poles != nearest_pole)]
    spacing = float(np.abs(cut_poles - nearest_pole).min(initial=np.inf))
    if spacing < _MAX_CUT_POLE_SPACING * min_distance:
        return min_distance - spacing / 3, spacing / 6 / min_distance
    return min_distance, math.inf  # The pole may be spurious, unless |f| is so large there that r* is far from it.


def _find_significant_poles(numerator: ComplexArray, denominator: ComplexArray) -> ComplexArray:
    """Return the poles, except those that a zero nearly cancels: they barely affect the first predicted term."""
    poles = polyroots(denominator)
    poles = poles[np.abs(np.log(np.abs(poles))) < 2 * _MAX_LOG_DISTANCE]
    residues = polyval(poles, numerator) / polyval(poles, polyder(denominator))
    weights = np.abs(residues) * np.abs(poles) ** -float(len(numerator))
    return poles[weights > _MIN_POLE_WEIGHT * weights.max(initial=0)]


def _fit_recurrence(terms: ComplexArray, noise: float) -> ComplexArray:
    """Return 1, q₁, q₂, … such that tₖ + q₁tₖ₋₁ + q₂tₖ₋₂ + … vanishes for the later `terms`, to within `noise`.

    The minimum-norm solution is used, because its extraneous roots are harmless (Kumaresan and Tufts, 1982).
    """
    trailing_terms = terms[len(terms) // 4 :]
    length = min(len(trailing_terms) // 3, _MAX_RECURRENCE_LENGTH)
    rows = sliding_window_view(trailing_terms, length + 1)[:, ::-1]
    relative_noise = noise / np.linalg.norm(rows)
    return np.append(1, np.linalg.lstsq(rows[:, 1:], -rows[:, 0], rcond=relative_noise)[0])
