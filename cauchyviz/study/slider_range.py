"""Choose the range of the radius slider: slightly wider than the usable radius range, where some digits are correct.

The constants were tuned visually on the catalogue. They affect only what is displayed; no result depends on them.
"""

import math
from typing import NamedTuple

import numpy as np

from ..functions.base import MAX_RADIUS
from ..functions.numbers.scaled import LN10, FloatArray
from ..method.circles import position_to_radius, radius_to_position, round_radius
from .order import OrderAnalysis
from .scale import INSIDE_FACTOR, compute_max_inner_radius

# Heights of the κ curve, in digits lost.
_DEFAULT_CUTOFF_DIGITS = 17.5  # Height at which the usable range ends: slightly above the digits of a double.
_ILL_CONDITIONED_DIGITS = 12  # If the best circle loses this much, the default cutoff is too close to the minimum.
_CUTOFF_ABOVE_MIN_DIGITS = 6  # Height of the cutoff above the minimum in the ill-conditioned case.
_LEFT_MARGIN_DIGITS = 8  # Height of the slider's left end above the cutoff.
_RIGHT_MARGIN_DIGITS = 25  # Larger than the left margin, because κ is steeper on the right.
_FLAT_CURVE_RISE_DIGITS = 6  # A curve that rises less than this counts as flat, and gets a shorter range.

# Distances from the focus radius, as factors on r.
_MIN_INWARD_RATIO = 90  # After rounding down to a power of ten, this gives two decades or more.
_MAX_RADIUS_RATIO = 1e12
_MAX_RADIUS_RATIO_IF_FLAT = 1e3

# Trial radii, as offsets on the scale of `radius_to_position`.
_TRIAL_OFFSETS = np.geomspace(0.001, 12 * LN10, 48)  # The last offset corresponds to `_MAX_RADIUS_RATIO`.
_FINITE_LIMIT_OFFSET_FACTOR = 1.5  # That scale is stretched near a finite radius limit, so offsets must be larger.
_RADII_PER_BATCH = 6

# Limit on the slope of log r⁻ⁿM(r) in log r. The slope is about the order of the largest terms minus n, and the node
# count must exceed that order.
_MAX_SLOPE_PER_ORDER = 50
_MAX_SLOPE_BASE = 5000

# The range of doubles, with a safety margin.
_MIN_POSITION = -680
_MIN_RADIUS = 1e-299

_INWARDS = -1
_OUTWARDS = 1


class SliderRange(NamedTuple):
    """The range of the radius slider, and its part in which some digits are correct."""

    span: tuple[float, float]  # the first and the last radius inside the disc
    usable_radius_range: tuple[float, float]


def compute_slider_range(order: OrderAnalysis, focus_radius: float) -> SliderRange:
    """Return the slider range of `order` around `focus_radius`, which is r* or a fallback radius."""
    if order.is_zero or order.min_digits_lost < _ILL_CONDITIONED_DIGITS:
        cutoff_digits = _DEFAULT_CUTOFF_DIGITS
    else:
        cutoff_digits = order.min_digits_lost + _CUTOFF_ABOVE_MIN_DIGITS
    left_cutoff, left_end = _find_kappa_crossings(
        order, focus_radius, _INWARDS, (cutoff_digits, cutoff_digits + _LEFT_MARGIN_DIGITS)
    )
    right_cutoff, right_end = _find_kappa_crossings(
        order, focus_radius, _OUTWARDS, (cutoff_digits, cutoff_digits + _RIGHT_MARGIN_DIGITS)
    )

    # The slider begins at a power of ten.
    left_end = min(left_end, focus_radius / _MIN_INWARD_RATIO)
    left_end = max(10.0 ** math.floor(math.log10(left_end)), _MIN_RADIUS)

    # It ends at a short decimal, unless it reaches the radius limit first.
    max_inner_radius = compute_max_inner_radius(order.radius_limit, order.n)
    if right_end < max_inner_radius * INSIDE_FACTOR:
        right_end = round_radius(right_end, order.radius_limit, spacing=0.1 * math.log(right_end / focus_radius))
    else:
        right_end = order.radius_limit if order.f.is_finite_on_boundary else max(max_inner_radius, focus_radius)
        if right_cutoff >= max_inner_radius * INSIDE_FACTOR:
            right_cutoff = right_end
    return SliderRange(span=(left_end, right_end), usable_radius_range=(left_cutoff, right_cutoff))


def _find_kappa_crossings(
    order: OrderAnalysis, focus_radius: float, direction: int, target_heights: tuple[float, float]
) -> list[float]:
    """Return the radii in `direction` at which log₁₀ κ crosses `target_heights`, or else the last feasible radius."""
    positions = _list_trial_positions(order, focus_radius, direction)
    heights = _estimate_heights(
        order, position_to_radius(positions, order.radius_limit), max_height=max(target_heights)
    )
    crossings = np.interp(target_heights, np.maximum.accumulate(heights), positions[: len(heights)])
    max_ratio = _MAX_RADIUS_RATIO if heights.max() > heights[0] + _FLAT_CURVE_RISE_DIGITS else _MAX_RADIUS_RATIO_IF_FLAT
    return np.clip(
        position_to_radius(crossings, order.radius_limit),
        focus_radius / max_ratio,
        min(focus_radius * max_ratio, MAX_RADIUS),
    ).tolist()


def _list_trial_positions(order: OrderAnalysis, focus_radius: float, direction: int) -> FloatArray:
    """Return the position of `focus_radius`, followed by distinct, increasingly distant positions in `direction`."""
    max_inner_radius = compute_max_inner_radius(order.radius_limit, order.n)
    center = float(radius_to_position(min(focus_radius, max_inner_radius), order.radius_limit))
    offset_factor = 1 if order.radius_limit == np.inf else _FINITE_LIMIT_OFFSET_FACTOR
    max_position = radius_to_position(min(max_inner_radius, MAX_RADIUS), order.radius_limit)
    positions = np.clip(center + direction * offset_factor * _TRIAL_OFFSETS, _MIN_POSITION, max_position)
    is_new = np.diff(positions, prepend=center) != 0
    return np.append(center, positions[is_new])


def _estimate_heights(order: OrderAnalysis, radii: FloatArray, max_height: float) -> FloatArray:
    """Estimate log₁₀ κ at `radii` from M(r), until it exceeds `max_height`, overflows, or exceeds the slope limit."""
    log_maxima = np.empty(0)  # log r⁻ⁿM(r)
    for batch in np.array_split(radii, math.ceil(len(radii) / _RADII_PER_BATCH)):
        log_maxima = np.append(log_maxima, order.max_modulus_table.estimate_log_max(batch) - order.n * np.log(batch))
        if not order.min_height + (log_maxima[-1] - log_maxima[0]) / LN10 < max_height:
            break

    slopes = np.diff(log_maxima) / np.abs(np.diff(np.log(radii[: len(log_maxima)])))
    is_within_budget = np.isfinite(log_maxima[1:])
    if radii[-1] > radii[0]:  # The slope limit applies only outwards: smaller circles need no more nodes.
        is_within_budget &= ~(slopes > _MAX_SLOPE_PER_ORDER * order.n + _MAX_SLOPE_BASE)
    is_reached = np.logical_and.accumulate(is_within_budget | (slopes < 0))
    return order.min_height + np.append(0, (log_maxima[1:] - log_maxima[0])[is_reached]) / LN10
