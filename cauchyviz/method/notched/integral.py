"""The Cauchy integral over a notched circle, by Gauss–Legendre panels with adaptive bisection."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ...functions.base import Function
from ...functions.numbers.precise import MpNumber, to_global_context, working_precision
from ...functions.numbers.scaled import EPS, ComplexArray
from ...limits import InputError
from ...work import MILLION, work_limit
from ..estimate import Estimate
from ..verification import verify_estimate
from .polygon import subdivide_sides
from .shape import NEGLIGIBLE_E_FOLDS, PEAK_MARGIN_E_FOLDS, Contour, NotchedContourBuilder

_SCALED_PANEL_LENGTH = 10  # in units of 1/n
_MAX_PANEL_RADIANS = 0.5
_GAUSS_POINTS, _GAUSS_WEIGHTS = legendre.leggauss(24)
_ENDPOINTS = np.array([-1, 1]) * (1 - 1e-9)  # a side may end on a cut
_LEGENDRE_TAIL_MATRIX = (legendre.legvander(_GAUSS_POINTS, 23) * _GAUSS_WEIGHTS[:, None] * (np.arange(24) + 0.5))[
    :, -2:
]
# Limit on a panel's last Legendre coefficients, relative to its L¹ norm. Gauss's rule is exact to twice their degree,
# so its relative error is about the square of this.
_TAIL_RELATIVE_TOLERANCE = 1e-9
_TRUNCATION_SAFETY_FACTOR = 100
_MAX_TAIL_TO_ROUND_OFF_RATIO = 10  # Legendre coefficients within this factor of the round-off count as round-off.
_SUMMATION_ULPS = 8
_MIN_DENOMINATOR = 1e-300
_MAX_BISECTION_DEPTH = 30
_MAX_PANEL_COUNT = 200_000
_MAX_WORK = 100 * MILLION


class _Panels(NamedTuple):
    """Straight segments of the contour, from `starts` to `starts + steps`."""

    starts: ComplexArray
    steps: ComplexArray

    def bisect(self, mask: np.ndarray) -> "_Panels":
        """Return both halves of each panel that `mask` selects."""
        starts = self.starts[mask]
        half_steps = self.steps[mask] / 2
        return _Panels(np.append(starts, starts + half_steps), np.tile(half_steps, 2))


class _GaussQuadrature:
    """Gauss's rule on each panel. All values and errors are in units of exp(log_scale)."""

    def __init__(self, builder: NotchedContourBuilder, panels: _Panels, log_scale: float) -> None:
        half_steps = panels.steps[:, None] / 2
        log_values, log_error = builder.evaluate_log_integrand(
            panels.starts[:, None] + half_steps * (1 + np.append(_GAUSS_POINTS, _ENDPOINTS))
        )
        values, endpoint_values = np.split(np.exp(log_values - log_scale) * half_steps, [len(_GAUSS_POINTS)], axis=1)
        self.integrals = values @ _GAUSS_WEIGHTS
        self.l1_norms = np.abs(values) @ _GAUSS_WEIGHTS
        self._endpoint_magnitudes = np.abs(endpoint_values).max(axis=1)
        self._roundoff = (np.exp(log_error[:, : len(_GAUSS_POINTS)] - log_scale) * np.abs(half_steps)) @ _GAUSS_WEIGHTS
        self._tail_magnitudes = np.abs(values @ _LEGENDRE_TAIL_MATRIX).sum(axis=1)  # of the integrand's Legendre series
        self._truncation_errors = self._tail_magnitudes**2 / np.maximum(self.l1_norms, _MIN_DENOMINATOR)
        self.errors = self._roundoff + _TRUNCATION_SAFETY_FACTOR * self._truncation_errors

    def is_resolved(self, total_l1_norm: float) -> np.ndarray:
        """Return for each panel whether it has converged, relative to `total_l1_norm`, with no peak at an end point."""
        tolerance = _TAIL_RELATIVE_TOLERANCE**2 * total_l1_norm
        has_converged = (self._truncation_errors <= tolerance) | (
            self._tail_magnitudes < _MAX_TAIL_TO_ROUND_OFF_RATIO * self._roundoff
        )
        may_hide_peak = self._endpoint_magnitudes > math.exp(PEAK_MARGIN_E_FOLDS) * self.l1_norms + tolerance
        return has_converged & ~may_hide_peak


def _select_significant_panels(builder: NotchedContourBuilder, contour: Contour) -> tuple[_Panels, float, float]:
    """Return the non-negligible panels of `contour`, the log of the largest L¹ norm, and a bound on the other panels.

    The bound is relative to that largest norm.
    """
    endpoints = subdivide_sides(
        contour.corners,
        min(_SCALED_PANEL_LENGTH * builder.length_scale, _MAX_PANEL_RADIANS),
        grading=builder.length_scale / 2,
    )
    steps = np.diff(endpoints)
    log_magnitudes = builder.compute_log_magnitudes(endpoints + 1e-9j * builder.length_scale)
    log_l1_norms = np.maximum(log_magnitudes[1:], log_magnitudes[:-1]) + np.log(np.abs(steps))
    log_scale = float(log_l1_norms.max())
    log_bounds = log_l1_norms + PEAK_MARGIN_E_FOLDS - log_scale
    is_significant = ~(log_bounds < -NEGLIGIBLE_E_FOLDS)
    return (
        _Panels(endpoints[:-1][is_significant], steps[is_significant]),
        log_scale,
        float(np.exp(log_bounds[~is_significant]).sum()),
    )


def integrate_contour(builder: NotchedContourBuilder, contour: Contour) -> Estimate:
    """Return aₙ from the integral over `contour`; raise `InputError` if it does not converge within the limits."""
    with work_limit(_MAX_WORK):
        panels, log_scale, error = _select_significant_panels(builder, contour)
        total = 0j
        l1_norm = 0.0
        node_count = 0
        for _ in range(_MAX_BISECTION_DEPTH):
            quadrature = _GaussQuadrature(builder, panels, log_scale)
            is_resolved = quadrature.is_resolved(l1_norm + quadrature.l1_norms.sum())
            total += quadrature.integrals[is_resolved].sum()
            l1_norm += quadrature.l1_norms[is_resolved].sum()
            error += quadrature.errors[is_resolved].sum()
            node_count += len(_GAUSS_POINTS) * int(is_resolved.sum())
            if (
                not math.isfinite(error + quadrature.l1_norms.sum())
                or np.count_nonzero(~is_resolved) > _MAX_PANEL_COUNT
            ):
                break
            if is_resolved.all():
                scaled_values = _restore_scale(
                    builder, log_scale, total / 1j, error + _SUMMATION_ULPS * EPS * l1_norm, l1_norm
                )
                return Estimate(*scaled_values, contour.radius, node_count)
            panels = panels.bisect(~is_resolved)
    raise InputError(
        f"f varies too fast on the notched circle r = {contour.radius:.6g} to be integrated. Use the circle."
    )


def _restore_scale(
    builder: NotchedContourBuilder, log_scale: float, total: complex, error: float, l1_norm: float
) -> tuple[MpNumber, MpNumber, MpNumber]:
    """Return `total`, `error` and `l1_norm` multiplied by exp(`log_scale`) R⁻ⁿ/2π, as mpmath numbers."""
    with working_precision(90) as ctx:
        scale = ctx.exp(log_scale) / ctx.mpf(builder.f.convergence_radius) ** builder.n / (2 * ctx.pi)
        return (
            to_global_context(scale * (total.real if builder.f.is_real else total)),
            to_global_context(scale * error),
            to_global_context(scale * l1_norm),
        )


def compute_on_notched_circle(f: Function, n: int, r: float | None = None) -> Estimate:
    """Return aₙ from the notched circle of radius `r` > R, or of a nearly optimal radius if `r` is None.

    A contour with different notches verifies the result. Raise `InputError` if no pair of contours agrees.
    """
    builder = NotchedContourBuilder(f, n, r)
    log_radii = builder.rank_log_radii() if r is None else [math.log(r / f.convergence_radius)]
    for log_radius in log_radii:
        contour = builder.build_contour(log_radius) if builder.is_within_search_radius(log_radius) else None
        if not contour:
            continue
        inner_log_radius = log_radius * (1 - 0.1 / (1 + log_radius * n / 10))  # reduced by at most 10% and 1/n
        verification_contour = builder.build_contour(inner_log_radius, for_verification=True)
        if verification_contour and (
            estimate := verify_estimate(
                integrate_contour(builder, contour), integrate_contour(builder, verification_contour)
            )
        ):
            return replace(estimate, radius=r or estimate.radius)
    message_prefix = "No notched circle" if r is None else f"No notching of the circle r = {r:.6g}"
    raise InputError(
        f"{message_prefix} keeps clear of the cuts and singularities of f. Use the circle, or a smaller radius."
    )
