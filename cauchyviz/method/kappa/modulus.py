"""The mean M₁(r) and the maximum M(r) of |f| on circles, in logarithms."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import roots_legendre

from ...functions.base import Function
from ...functions.numbers.scaled import FloatArray, IntArray
from ...limits import InputError, check_deadline
from ...work import suspend_work_counting
from .taylor_polynomial import get_taylor_polynomial

_GAUSS_POINTS, _GAUSS_WEIGHTS = roots_legendre(10)
_GAUSS_POINTS = (_GAUSS_POINTS + 1) / 2  # on [0, 1]
_GAUSS_WEIGHTS = _GAUSS_WEIGHTS / 2
_MIDDLE_POINTS = slice(4, 6)  # of the ten values on a panel, once they are sorted
_MAX_PANEL_COUNT = 400_000
_MAX_BISECTION_DEPTH = 47
_CIRCLE_BATCH_SIZE = 500
_GRADED_OFFSETS = 0.25 ** np.arange(1.0, 20)  # Angles from a singularity to the edges of the first panels.
_MAX_GRADED_DIRECTION_COUNT = 8
_STEEP_PANEL_E_FOLDS = 12  # A panel is steep if its largest log |f| exceeds its median by more than this drop.
_UNSAMPLED_PEAK_FRACTION = 1 / 8  # A peak between the nodes may exceed them by this fraction of the panel's drop.
_MAX_DROP_E_FOLDS = 1e300  # Keeps the drop finite where f is 0 or ∞.

# Thresholds on log(error of a sample / largest |f| on its circle)
_LOG_NOISE_THRESHOLD = -29  # A larger error would keep the panel bisection from converging.
_LOG_RESAMPLING_THRESHOLD = -15  # A larger error would affect the result.
_LOG_RELATIVE_RESOLUTION = 1e-13  # Relative to |log |f||; where that is in the millions, smaller errors have no effect.

# The limit r → R at an essential singularity
_APPROACH_DISTANCE_FRACTIONS = 10.0 ** -np.arange(1.0, 13)  # Distances from the singularity, as fractions of R.
_APPROACH_ANGLES = np.linspace(-1.5, 1.5, 9)  # Radians from the inward radial direction; all point into the disc.
_MAX_CONVERGENCE_RATIO = 0.7  # M₁ counts as convergent if the ratio of its successive increments is below this.

# The search for a peak
_MAX_PEAK_REFINEMENT_COUNT = 30
_MAX_PEAK_SECOND_DIFFERENCE = 1e-6  # Below this second difference of log |f|, a parabola gives the peak's height.
_MAX_PEAK_SPACING_RADIANS = 1e-3
_SECOND_DIFFERENCE_ROUND_OFF = 1e-13  # A smaller second difference of log |f| is round-off.


def _get_angular_range(f: Function) -> tuple[float, FloatArray]:
    """Return the largest angle at which to sample |f| (π for a real f), and the singularities' angles up to it."""
    if f.is_real:
        return np.pi, np.abs(f.singularity_angles)
    return 2 * np.pi, f.singularity_angles % (2 * np.pi)


def _evaluate_log_abs(
    f: Function, r: FloatArray, circle_index: IntArray, angles: FloatArray, log_max: FloatArray, arc_fraction: Any = 1.0
) -> FloatArray:
    """Return log |f| at `angles` on the circles `r[circle_index]`, recomputing values whose error is significant.

    Errors are relative to the largest value so far on each circle, whose logarithm `log_max` is updated in place. The
    tolerance of a point is divided by `arc_fraction`, the part of the circle that it represents.
    """
    w = r[circle_index, None] * np.exp(1j * angles)
    values = f.evaluate_doubles(w)
    log_abs = values.log_abs()
    log_error = values.log_error()
    np.maximum.at(log_max, circle_index, np.where(log_abs > log_error + 1, log_abs, -np.inf).max(axis=1))
    is_noisy = ~(log_error <= log_max[circle_index, None] + _LOG_NOISE_THRESHOLD)
    if is_noisy.any():
        log_abs[is_noisy], log_error[is_noisy] = (get_taylor_polynomial(f) or f).refine_log_modulus(
            w[is_noisy], log_abs[is_noisy], log_error[is_noisy]
        )
        np.maximum.at(log_max, circle_index, np.where(log_abs > log_error + 1, log_abs, -np.inf).max(axis=1))
    log_max_magnitude = np.where(log_max > -np.inf, np.abs(log_max), 0)
    log_tolerance = np.log(np.exp(_LOG_RESAMPLING_THRESHOLD) + _LOG_RELATIVE_RESOLUTION * log_max_magnitude)
    is_inaccurate = ~(log_error <= (log_max + log_tolerance)[circle_index, None] - np.log(arc_fraction))
    if is_inaccurate.any():
        log_abs[is_inaccurate] = f.evaluate_to_tolerance(w[is_inaccurate][:, None], 0.0).log_abs()[:, 0]
    return np.where(np.isnan(log_abs), np.inf, log_abs)


def compute_log_mean_modulus(f: Function, r: FloatArray, tolerance: float = 1e-10) -> FloatArray:
    """Return log M₁ for each radius in `r`, up to and including R, to about `tolerance`.

    |f| has kinks at zeros and sharp peaks near poles, so the Gauss panels are bisected adaptively.
    """
    log_means = np.empty(len(r))
    is_on_boundary = f.is_on_boundary(r)
    if is_on_boundary.any():
        log_means[is_on_boundary] = compute_log_hardy_norm(f)
    for batch in np.array_split(np.flatnonzero(~is_on_boundary), len(r) // _CIRCLE_BATCH_SIZE + 1):
        if batch.size:
            log_means[batch] = _integrate_modulus(f, r[batch], tolerance)
    return log_means


def _build_initial_panels(f: Function, r: FloatArray) -> tuple[IntArray, FloatArray, FloatArray]:
    """Return the circle index, start angle and width of the panels from which the bisection starts.

    Towards a singularity they shrink to its distance from the circle, which bisection would reach one pass at a time.
    """
    span, directions = _get_angular_range(f)
    edges = np.tile(np.append(np.linspace(0, span, 5 if f.is_real else 9), directions), (len(r), 1))
    if 0 < len(directions) <= _MAX_GRADED_DIRECTION_COUNT:
        relative_gaps = np.abs(1 - r / f.convergence_radius)
        offsets = np.where(relative_gaps[:, None] < _GRADED_OFFSETS, _GRADED_OFFSETS, 0)
        graded_edges = directions[:, None] + np.hstack([-offsets, offsets])[:, None, :]
        edges = np.hstack([edges, np.clip(graded_edges.reshape(len(r), -1), 0, span)])
    edges.sort(axis=1)
    widths = np.diff(edges, axis=1)
    is_panel = widths > 0
    return np.nonzero(is_panel)[0], edges[:, :-1][is_panel], widths[is_panel]


def _integrate_modulus(f: Function, r: FloatArray, tolerance: float) -> FloatArray:
    """Return log M₁ for all radii in `r` < R at once; raise `InputError` beyond `_MAX_PANEL_COUNT` panels.

    Each panel has a `start` angle, a `width`, and a `circle_index` into `r`.
    """
    span, _ = _get_angular_range(f)
    circle_index, start, width = _build_initial_panels(f, r)
    log_max = np.full(len(r), -np.inf)
    log_accepted = np.full(len(r), -np.inf)
    log_parent = None
    for depth in range(_MAX_BISECTION_DEPTH + 1):
        check_deadline()
        log_abs = _evaluate_log_abs(
            f, r, circle_index, start[:, None] + width[:, None] * _GAUSS_POINTS, log_max, width[:, None]
        )
        panel_max = log_abs.max(axis=1)
        np.maximum.at(log_max, circle_index, panel_max)
        shift = np.where(np.isfinite(panel_max), panel_max, 0)
        log_panel = np.log(np.exp(log_abs - shift[:, None]) @ _GAUSS_WEIGHTS * width / span) + shift
        if log_parent is None:
            should_split = np.ones(len(circle_index), bool)
        else:
            log_total = log_accepted.copy()
            np.logaddexp.at(log_total, circle_index, log_panel)
            log_scale = log_total[circle_index[::2]]
            change = np.abs(
                np.exp(np.logaddexp(log_panel[::2], log_panel[1::2]) - log_scale) - np.exp(log_parent - log_scale)
            )
            # A steep panel may hide a peak between its nodes.
            medians = np.sort(log_abs, axis=1)[:, _MIDDLE_POINTS].sum(axis=1) / 2  # several times faster than np.median
            drop = np.minimum(panel_max - medians, _MAX_DROP_E_FOLDS)
            may_hide_peak = (drop > _STEEP_PANEL_E_FOLDS) & (
                panel_max + drop * _UNSAMPLED_PEAK_FRACTION > log_max[circle_index] + np.log(tolerance)
            )
            is_unconverged = np.repeat(change > tolerance, 2) | may_hide_peak
            should_split = is_unconverged & np.isfinite(log_total[circle_index]) & (depth < _MAX_BISECTION_DEPTH)
            np.logaddexp.at(log_accepted, circle_index[~should_split], log_panel[~should_split])
        if not should_split.any():
            break
        if should_split.sum() > _MAX_PANEL_COUNT:
            raise InputError(
                f"|f| varies too fast on this circle for its mean to be found with {_MAX_PANEL_COUNT:,} panels."
            )
        log_parent = log_panel[should_split]
        circle_index = np.repeat(circle_index[should_split], 2)
        width = np.repeat(width[should_split] / 2, 2)
        start = np.repeat(start[should_split], 2) + width * np.tile([0, 1], len(log_parent))
    return log_accepted


def compute_log_hardy_norm(f: Function) -> float:
    """Return log lim M₁(r) as r → R; infinite unless f is in the Hardy space H¹."""
    kinds = {singularity.kind for singularity in f.singularities}
    if kinds == {"essential singularity"}:
        return _compute_log_norm_if_bounded(f)
    if kinds & {"pole", "essential singularity"} or not f.beta > -1:
        return np.inf
    return _extrapolate_log_mean_to_boundary(f)


@lru_cache(maxsize=4)  # A view needs it for r*, for its mark, and for the end of the curve of κ.
@suspend_work_counting()
def _extrapolate_log_mean_to_boundary(f: Function) -> float:
    # M₁(R(1 − δ)) = ‖f‖ − c δ^min(β + 1, 1) + …
    log_mean_far, log_mean_near = _integrate_modulus(
        f, f.convergence_radius * (1 - np.array([1e-8, 1e-10])), tolerance=1e-11
    )
    decay_factor = 100 ** min(f.beta + 1, 1)  # Ratio of the term in δ at the two radii.
    return float(log_mean_near + np.log1p(-np.expm1(log_mean_far - log_mean_near) / (decay_factor - 1)))


def _compute_log_norm_if_bounded(f: Function) -> float:
    """Return the log of the H¹ norm if f is bounded near its essential singularities and M₁ converges; else ∞.

    f may be unbounded only outside the disc, as exp(−z/(1 − z)) is.
    """
    points = np.array([singularity.offset for singularity in f.singularities])
    approach_offsets = np.outer(_APPROACH_DISTANCE_FRACTIONS, np.exp(1j * _APPROACH_ANGLES))
    log_maxima = f.evaluate_doubles(points[:, None, None] * (1 - approach_offsets)).log_abs().max(axis=(0, 2))
    if not log_maxima[1:].max() < log_maxima[0] + 1:
        return np.inf
    radii = f.convergence_radius * (1 - np.array([1e-4, 1e-5, 1e-6]))
    means = np.exp(_integrate_modulus(f, radii, tolerance=1e-8) - log_maxima[0])
    first_difference, second_difference = np.diff(means)
    if not 0 <= second_difference < _MAX_CONVERGENCE_RATIO * first_difference:
        return np.inf
    # Aitken's extrapolation.
    return float(np.log(means[-1] + second_difference**2 / (first_difference - second_difference)) + log_maxima[0])


def find_peaks(f: Function, r: FloatArray, peak_count: int = 4, node_count: int = 96) -> tuple[FloatArray, FloatArray]:
    """Return log |f| and θ at the `peak_count` highest local maxima on each circle (some may repeat).

    For a real f only the upper half of the circle is searched.
    """
    span, directions = _get_angular_range(f)
    step = 2 * np.pi / node_count
    k = np.arange(-1, round(span / step) + 2)
    # A uniform grid would sample only one phase of a high power of z.
    jitter = np.where(k % (node_count // 2) == 0, 0, 0.25 * np.sin(2.4 * k))
    grid = np.union1d(step * (k + jitter), directions)
    log_max = np.full(len(r), -np.inf)
    log_abs = _evaluate_log_abs(f, r, np.arange(len(r)), grid[None, :], log_max)
    interior = log_abs[:, 1:-1]
    is_peak = (interior >= log_abs[:, :-2]) & (interior >= log_abs[:, 2:]) | (
        interior == interior.max(axis=1, keepdims=True)
    )
    # Estimate the height of the peak between the samples from a parabola.
    predicted_height = interior + np.nan_to_num(np.abs(log_abs[:, 2:] - log_abs[:, :-2]) / 8, posinf=0)
    best_indices = np.argsort(np.where(is_peak, -predicted_height, np.inf), axis=1)[:, :peak_count]
    is_found = np.take_along_axis(is_peak, best_indices, axis=1)  # a circle may have fewer than `peak_count`
    circle_index = np.nonzero(is_found)[0]
    heights = np.full(is_found.shape, -np.inf)
    angles = np.zeros(is_found.shape)
    heights[is_found], angles[is_found] = _refine_peaks(
        f, r, circle_index, grid[1:-1][best_indices][is_found], 1.5 * step, log_max
    )
    return heights, angles


def _refine_peaks(
    f: Function, r: FloatArray, circle_index: IntArray, angle: FloatArray, width: float, log_max: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the height and angle of the peak within `width` of each `angle`, by shrinking a nine-point grid."""
    height = np.empty(len(circle_index))
    active = np.arange(len(circle_index))
    for _ in range(_MAX_PEAK_REFINEMENT_COUNT):
        check_deadline()
        angles = angle[active, None] + width * np.linspace(-1, 1, 9)
        log_abs = _evaluate_log_abs(f, r, circle_index[active], angles, log_max)
        rows = np.arange(len(active))
        j = np.clip(log_abs.argmax(axis=1), 1, 7)  # the highest interior point
        left, center, right = (log_abs[rows, j + d] for d in (-1, 0, 1))
        second_difference = 2 * center - left - right
        width = width / 4  # the spacing of the current grid
        is_converged = ~(second_difference > _MAX_PEAK_SECOND_DIFFERENCE) & (width < _MAX_PEAK_SPACING_RADIANS)
        shift = np.where(
            is_converged & (second_difference > _SECOND_DIFFERENCE_ROUND_OFF),
            np.clip((right - left) / (2 * second_difference), -1, 1),
            0,
        )
        angle[active] = angles[rows, j] + shift * width
        height[active] = np.fmax(center + shift * (right - left) / 4, log_abs.max(axis=1))
        active = active[~is_converged]
        if not active.size:
            break
    return height, angle


def compute_log_max_modulus(f: Function, r: FloatArray, node_count: int = 96) -> FloatArray:
    """Return log M for each radius in `r`, by refining the highest peaks among `node_count` samples."""
    return find_peaks(f, r, node_count=node_count)[0].max(axis=1)
