"""Downsample the integrand e^(−inθ) f(re^(iθ)) to screen resolution, without aliasing.

Each column of the plot gets the true extremes of the real part within it, so a thousand oscillations become a band and
a peak narrower than a pixel keeps its height.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import fft

from ..functions.numbers.scaled import ComplexArray, FloatArray
from ..method.notched.shape import Contour, NotchedContourBuilder

COLUMN_COUNT = 400
_TIP_LENGTH_TIMES_N = 12  # Length, in units of 1/n, of the notch tip, which dominates the notch's integral.
WALK_POINT_COUNT = 560
_DENSE_POINT_COUNT = 4 * COLUMN_COUNT  # Enough points for a smooth curve.
_MAX_UPSAMPLING_FACTOR = 8  # Times `_DENSE_POINT_COUNT`; a circle with more samples is not upsampled.
_MAX_PEAK_UPSAMPLING_FACTOR = 4
# Fractions of the peak height, between which the visibility weight rises from 0 to 1.
_MIN_VISIBLE_FRACTION = 0.05
_FULLY_VISIBLE_FRACTION = 0.15
# Fractions of the window that the visible envelope should fill. The widths for several fractions are averaged, so that
# the result changes smoothly when peaks merge.
_TARGET_FILL_FRACTIONS = np.linspace(0.3, 0.56, 8)
_RECENTERING_FRACTION = 0.3  # A window's centre moves towards θ = 0 once it omits less than this of the circle.
_EQUAL_PEAK_RATIO = 0.98  # A sampled peak above this fraction of the highest one counts as equally high.


def compute_midpoints(start: float, end: float, count: int) -> FloatArray:
    """Return the midpoints of `count` equal subintervals of [`start`, `end`]."""
    return start + (end - start) * (np.arange(count) + 0.5) / count


class Window(NamedTuple):
    """The integrand divided by its largest modulus, for θ from `start` to `end`."""

    start: float
    end: float
    real: FloatArray  # two extremes per column, in order of occurrence
    envelope: FloatArray  # one value per column


@dataclass(frozen=True)
class IntegrandProfile:
    """The integrand divided by its largest modulus, for θ from −π to π."""

    real: FloatArray  # as in a `Window`
    envelope: FloatArray
    running_mean: ComplexArray  # the running mean, from 0
    max_modulus: float  # the largest modulus, in the units of the samples
    peak_window: Window | None = None  # None if the envelope is so broad that the window is the whole circle
    is_notch: np.ndarray | None = None  # for each column, on a notched circle

    @property
    def full_window(self) -> Window:
        return Window(-np.pi, np.pi, self.real, self.envelope)


def compute_profile(
    samples: ComplexArray, n: int, direction: complex = 1, *, is_past_limit: bool = False
) -> IntegrandProfile:
    """Return the profile for `samples` of f at m > 2n equally spaced nodes, starting at θ = 0.

    The "real" part is the component along `direction`. If `is_past_limit`, half of the frequencies are negative.
    """
    m = len(samples)
    if m < _DENSE_POINT_COUNT * _MAX_UPSAMPLING_FACTOR:  # Upsample by trigonometric interpolation.
        point_count = _DENSE_POINT_COUNT * min(math.ceil(2 * m / _DENSE_POINT_COUNT), _MAX_UPSAMPLING_FACTOR)
        terms = np.zeros(point_count, complex)
        frequencies = np.rint(fft.fftfreq(m) * m).astype(int) if is_past_limit else np.arange(m)
        terms[frequencies] = fft.fft(samples, norm="forward")
        g = fft.ifft(_rotate_array(terms, n), norm="forward")
    else:
        g = samples * compute_twiddle_factors(n, m)
    g = _rotate_array(g, -(len(g) // 2))
    modulus = np.abs(g)
    profile = _reduce_to_profile(g, modulus, direction)
    return replace(profile, peak_window=_compute_peak_window(g, modulus, direction)) if profile.max_modulus else profile


def _rotate_array(values: np.ndarray, start_index: int) -> np.ndarray:
    """Return `values` shifted cyclically to begin at `start_index`. `numpy.roll` takes several times as long."""
    start_index %= len(values)
    return np.concatenate([values[start_index:], values[:start_index]])


def compute_twiddle_factors(n: int, m: int) -> ComplexArray:
    """Return e^(−inθ) at m nodes, as products from two short tables."""
    width = int(m**0.5) + 1
    steps = np.arange(width)
    coarse, fine = (np.exp(-2j * np.pi / m * (steps * k % m)) for k in (n * width, n))
    return np.outer(coarse, fine).ravel()[:m]


def _locate_highest_peak(modulus: FloatArray) -> float:
    """Return the fractional index of the highest peak of `modulus`, where index 0 is θ = −π.

    Among equally high peaks, select the one nearest θ = 0, preferring positive θ.
    """
    high_indices = np.flatnonzero(modulus >= _EQUAL_PEAK_RATIO * modulus.max())
    left = modulus[high_indices - 1]
    middle = modulus[high_indices]
    right = modulus[(high_indices + 1) % len(modulus)]
    peaks = np.flatnonzero((middle >= left) & (middle >= right))
    peak_indices = np.where(high_indices[peaks] == 0, len(modulus), high_indices[peaks])
    selected = np.abs(peak_indices - len(modulus) / 2 - 0.75).argmin()
    j = peaks[selected]
    curvature = 2 * middle[j] - left[j] - right[j]  # Parabolic interpolation locates the maximum between samples.
    return float(peak_indices[selected] + ((right[j] - left[j]) / (2 * curvature) if curvature > 0 else 0))


def _estimate_half_width(modulus: FloatArray, peak: float) -> float:
    """Return the half-width in θ of a window around `peak` in which about half of the envelope is visible."""
    visibility = np.interp(modulus / modulus.max(), [_MIN_VISIBLE_FRACTION, _FULLY_VISIBLE_FRACTION], [0, 1])
    from_peak = _rotate_array(visibility, round(peak))
    offsets = np.arange(1, len(modulus) // 2)
    cumulative_visibility = np.cumsum(from_peak[1 : len(offsets) + 1] + from_peak[: -len(offsets) - 1 : -1])
    min_fill_fraction = np.minimum.accumulate(cumulative_visibility / (2 * offsets))
    steps = np.searchsorted(-min_fill_fraction, -_TARGET_FILL_FRACTIONS) + 1.0
    # If even the whole circle exceeds a target fill fraction, extrapolate the width beyond the circle.
    steps = np.where(steps > len(offsets), cumulative_visibility[-1] / 2 / _TARGET_FILL_FRACTIONS, steps)
    return float(np.exp(np.log(steps).mean())) * 2 * np.pi / len(modulus)


def _compute_peak_window(g: ComplexArray, modulus: FloatArray, direction: complex) -> Window | None:
    """Return a window around the highest peak of the integrand `g`; None if it would cover the whole circle."""
    peak = _locate_highest_peak(modulus)
    step = 2 * np.pi / len(g)
    half_width = _estimate_half_width(modulus, peak)
    if half_width >= np.pi:
        return None
    # As the window approaches the whole circle, its centre moves gradually to θ = 0.
    center = (peak * step - np.pi) * min((1 - half_width / np.pi) / _RECENTERING_FRACTION, 1)
    first = (center + np.pi - half_width) / step
    last = (center + np.pi + half_width) / step
    indices = np.arange(int(np.floor(first)), int(np.ceil(last)) + 1)
    window_values = g[indices % len(g)] / (direction * modulus.max())
    if len(indices) < _MAX_PEAK_UPSAMPLING_FACTOR * _DENSE_POINT_COUNT:
        # Interpolate modulus and phase, which are smooth from sample to sample.
        dense_indices = np.linspace(first, last, _DENSE_POINT_COUNT * (1 + len(indices) // _DENSE_POINT_COUNT) + 1)
        phase = np.interp(dense_indices, indices, np.unwrap(np.angle(window_values)))
        window_values = np.interp(dense_indices, indices, np.abs(window_values)) * np.exp(1j * phase)
    return Window(center - half_width, center + half_width, *_reduce_to_columns(window_values))


def compute_contour_profile(
    notches: NotchedContourBuilder, contour: Contour, direction: complex = 1
) -> tuple[IntegrandProfile, float]:
    """Return the integrand along the notched `contour`, and the log of the unit of `max_modulus`, apart from R⁻ⁿ.

    The notch tips get half of the axis. The integrand is scaled per unit length of that axis, so its mean is still aₙ.
    """
    corners = contour.corners
    length_scale = 1 / (notches.n + 2)
    fractions = np.linspace(0, 1, 33)[:-1]
    vertices = np.append(corners[:-1, None] + np.diff(corners)[:, None] * fractions, corners[-1])
    is_notch = np.repeat(~contour.is_arc, len(fractions))
    lengths = np.abs(np.diff(vertices))
    tip_distances = (vertices.real[1:] - corners.real.min()) / (_TIP_LENGTH_TIMES_N * length_scale)
    tip_weights = np.where(is_notch, lengths / (1 + tip_distances**2), 0)
    widths = lengths / lengths.sum() + tip_weights / tip_weights.sum()
    edges = np.append(0, np.cumsum(widths)) / widths.sum()
    point_count = _DENSE_POINT_COUNT * min(max(notches.n // 100, 2), 24)
    path = np.interp(np.linspace(0, 1, point_count + 1), edges, vertices)
    log_values = notches.evaluate_log_integrand((path[1:] + path[:-1]) / 2)[0]
    log_scale = float(np.nanmax(log_values.real))
    g = np.nan_to_num(np.exp(log_values - log_scale)) * np.diff(path) * point_count / (2j * np.pi)
    profile = _reduce_to_profile(g, np.abs(g), direction)
    columns = np.searchsorted(edges, compute_midpoints(0, 1, COLUMN_COUNT)) - 1
    return replace(profile, is_notch=is_notch[columns]), log_scale


def _reduce_to_profile(g: ComplexArray, modulus: FloatArray, direction: complex) -> IntegrandProfile:
    """Downsample the integrand `g` and its `modulus`, given at equal steps from θ = −π, to a profile."""
    max_modulus = float(modulus.max())
    if not max_modulus > 0:
        return IntegrandProfile(
            np.zeros(2 * COLUMN_COUNT), np.zeros(COLUMN_COUNT), np.zeros(WALK_POINT_COUNT, complex), 0.0
        )
    # The running mean is sampled evenly in arc length, so a narrow peak gets most of its points.
    arc_length = np.cumsum(modulus + 1e-9 * max_modulus)
    walk_indices = np.minimum(
        np.searchsorted(arc_length, np.linspace(0, arc_length[-1], WALK_POINT_COUNT)[1:]), len(arc_length) - 1
    )
    walk_indices[-1] = len(arc_length) - 1
    walk = np.append(0, np.cumsum(g)[walk_indices]) / (len(g) * max_modulus)
    return IntegrandProfile(
        *_reduce_to_columns(np.append(g, g[0]) * (1 / (direction * max_modulus))), walk, max_modulus
    )


def _reduce_to_columns(g: ComplexArray) -> tuple[FloatArray, FloatArray]:
    """Return the extremes of the real part and the envelope per column, for equally spaced `g` including both ends."""
    edges = np.arange(COLUMN_COUNT + 1) * (len(g) - 1) // COLUMN_COUNT
    starts = edges[:-1]
    modulus = np.abs(g)
    real_part = g.real[:-1].copy()
    # Where a step passes through the real axis, the real part touches the envelope.
    crossings = np.flatnonzero(g.imag[:-1] * g.imag[1:] < 0)
    before, after = g[crossings], g[crossings + 1]
    sign = np.sign((before.real * after.imag - after.real * before.imag) * after.imag)
    crossing_values = sign * (modulus[crossings] + modulus[crossings + 1]) / 2
    highs = real_part
    lows = real_part.copy()
    highs[crossings] = np.maximum(highs[crossings], crossing_values)
    lows[crossings] = np.minimum(lows[crossings], crossing_values)
    high = np.maximum.reduceat(highs, starts)
    low = np.minimum.reduceat(lows, starts)
    is_rising = g.real[edges[1:]] > g.real[starts]
    real = np.empty(2 * COLUMN_COUNT)
    real[0::2] = np.where(is_rising, low, high)
    real[1::2] = np.where(is_rising, high, low)
    return real, np.maximum(np.maximum.reduceat(modulus[:-1], starts), np.maximum(high, -low))
