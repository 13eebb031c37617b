"""The geometry of the radius slider: its range, marks and steps."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..functions.base import RADIUS_LIMIT_RTOL
from ..functions.numbers.scaled import FloatArray
from ..method.circles import position_to_radius, radius_to_position, round_radius
from .scale import RadiusScale, compute_max_inner_radius, round_radii

_MEAN_NODES_PER_FRAME = 1e4  # Average node budget; where n needs more, the slider has fewer frames.
_MIN_RADIUS_COUNT = 32
SAMPLING_GAP_FACTOR = 0.3  # Closest distance to R, in units of R/n, of measured points and of fine steps past R.
_OUTER_MARGIN_FRACTION = 0.15  # Margin beyond a requested radius past R, as a fraction of log(r/R).

# The margin to the left of a lesson's radius.
_LEFT_MARGIN_FRACTION = 0.12  # Fraction of the slider's length.
_MAX_ADDED_DECADES = 12  # Decades of r that may be added to provide the margin.
_MIN_EXTENDABLE_RADIUS = 1e-250  # Below this, the added decades would leave the range of doubles.

# The fine slider. Its half-widths are on the scale of `radius_to_position`.
_FINE_STEPS_PER_SIDE = 12
_MIN_FINE_STEPS_PER_SIDE = 4
_FINE_HALF_WIDTH_FRACTION = 1 / 12  # Fraction of the usable radius range.
_MIN_FINE_HALF_WIDTH = 1e-7
_MAX_FINE_HALF_WIDTH = 0.25
_MAX_FINE_HALF_WIDTH_NEAR_LIMIT = 0.6
_MIN_FINE_GAP_FACTOR = 1e-3  # Closest distance to R, in units of R/n.
_MIN_RELATIVE_LENGTH = 1e-12  # A side whose end radii differ by less than this is dropped.
_FINE_NEIGHBOR_COUNT = 4  # Steps on each side, if only `sampled_radii` have sums.


@dataclass(frozen=True, eq=False)
class RadiusSlider:
    """The range and the special radii of the radius slider for one function and order."""

    n: int
    radius_limit: float
    is_radius_limit_exact: bool
    initial_radius: float  # The best radius, or else the fallback radius.
    focus_radius: float  # The centre of the figures: r* if 0 < r* < ∞, otherwise `initial_radius`.
    marked_radii: Mapping[str, float]  # r* and r◇, each only if it is positive and finite.
    span: tuple[float, float]  # The range inside the disc.
    usable_radius_range: tuple[float, float]  # The part of `span` in which at least one digit is correct.
    outer_end: float | None = None  # The last radius past R, if the slider extends past R.
    sampled_radii: FloatArray | None = None  # The radii that have sums; None if all do.

    def extend_to_radius(self, r: float) -> "RadiusSlider":
        """Return a slider that includes `r`, provided that this one extends past R."""
        if not self.outer_end or r <= self.outer_end:
            return self
        outer_end = r * (r / self.radius_limit) ** _OUTER_MARGIN_FRACTION
        return replace(
            self, outer_end=round_radius(outer_end, self.radius_limit, spacing=0.05 * math.log(r / self.radius_limit))
        )

    def extend_down_to(self, r: float) -> "RadiusSlider":
        """Return a slider that begins at `r`, if `r` is below the current start."""
        return replace(self, span=(min(r, self.span[0]), self.span[1]))

    def add_left_margin(self, r: float) -> "RadiusSlider":
        """Return a slider extended by whole decades, so that the thumb can move to the left of `r`."""
        slider = self
        for _ in range(_MAX_ADDED_DECADES):
            if r > _MIN_EXTENDABLE_RADIUS and slider.build_scale().to_position(r) < _LEFT_MARGIN_FRACTION:
                lower_power_of_ten = 10.0 ** math.ceil(math.log10(min(slider.span[0], r)) - 1)
                slider = slider.extend_down_to(lower_power_of_ten)
        return slider

    def limit_frame_count(self, count: int, min_count: int, node_count: int = 0) -> int:
        """Reduce `count`, down to `min_count`, to fit the node budget at this n or with `node_count` fixed nodes."""
        count_within_budget = count * _MEAN_NODES_PER_FRAME / max(2 * self.n + 2, node_count)
        return int(min(max(count_within_budget, min_count), count))

    def sample_radii(self, low: float, high: float, count: int) -> FloatArray:
        """Return `count` rounded radii from `low` to `high`, evenly spaced on the scale of `radius_to_position`."""
        max_radius = min(high, compute_max_inner_radius(self.radius_limit, self.n, SAMPLING_GAP_FACTOR))
        previous_radius = max_radius / (1 + 1 / (self.n + 5))
        start, stop = radius_to_position(np.array([min(low, previous_radius), max_radius]), self.radius_limit)
        return round_radii(position_to_radius(np.linspace(start, stop, count), self.radius_limit), self.radius_limit)

    def build_scale(self, *other_sliders: "RadiusSlider") -> RadiusScale:
        """Return the slider's scale, widened to cover `other_sliders`, which are for other orders of the same f."""
        sliders = (self, *other_sliders)
        span = _merge_ranges([slider.span for slider in sliders])
        usable_radius_range = _merge_ranges([slider.usable_radius_range for slider in sliders])
        return RadiusScale(
            self.radius_limit,
            self.n,
            span,
            usable_radius_range,
            self.outer_end,
            is_radius_limit_exact=self.is_radius_limit_exact,
        )

    def select_summable_radii(self, radii: FloatArray) -> FloatArray:
        """Return `radii`, or, if only `sampled_radii` have sums, those of them within the range of `radii`."""
        if self.sampled_radii is None:
            return radii
        return self.sampled_radii[(self.sampled_radii >= radii.min()) & (self.sampled_radii <= radii.max())]

    def compute_step_radii(self, scale: RadiusScale, count: int, node_count: int = 0) -> FloatArray:
        """Return the radii of the slider steps: up to `count` evenly spaced on `scale`, plus the marked radii."""
        if self.sampled_radii is not None:
            return self.sampled_radii
        marked = np.array([self.initial_radius, scale.span[1], *self.marked_radii.values()])
        radii = np.union1d(scale.sample_radii(self.limit_frame_count(count, _MIN_RADIUS_COUNT, node_count)), marked)
        return radii[(radii >= scale.span[0]) & (radii <= scale.end)]

    def compute_fine_radii(self, r: float, scale: RadiusScale) -> FloatArray:
        """Return the radii of a fine slider around r."""
        if self.sampled_radii is not None:
            index = int(np.searchsorted(self.sampled_radii, r))
            return self.sampled_radii[max(index - _FINE_NEIGHBOR_COUNT, 0) : index + _FINE_NEIGHBOR_COUNT + 1]
        is_past_limit = self.outer_end and r > self.radius_limit * (1 + RADIUS_LIMIT_RTOL)
        # Both sides have the same number of steps, whatever their length, so that the thumb starts in the middle.
        count = self.limit_frame_count(_FINE_STEPS_PER_SIDE, _MIN_FINE_STEPS_PER_SIDE) + 1
        sides = (
            self._compute_fine_sides_past_limit(r, scale, count)
            if is_past_limit
            else self._compute_fine_sides(r, scale, count)
        )
        nonempty_sides = [side for side in sides.T if abs(side[-1] / side[0] - 1) > _MIN_RELATIVE_LENGTH]
        steps = [round_radii(np.sort(side[1:]), self.radius_limit) for side in nonempty_sides]
        return np.unique(np.concatenate([*steps, [r]]))

    def _compute_fine_sides(self, r: float, scale: RadiusScale, count: int) -> FloatArray:
        """Return two columns of radii, which go inwards and outwards from r."""
        max_radius = min(scale.span[1], compute_max_inner_radius(self.radius_limit, self.n))
        radii = np.minimum(
            [*self.usable_radius_range, r, max(max_radius, r)],
            compute_max_inner_radius(self.radius_limit, self.n, _MIN_FINE_GAP_FACTOR),
        )
        start, stop, center, end = radius_to_position(radii, self.radius_limit)
        max_half_width = _MAX_FINE_HALF_WIDTH if r < self.radius_limit / 2 else _MAX_FINE_HALF_WIDTH_NEAR_LIMIT
        half_width = min(max((stop - start) * _FINE_HALF_WIDTH_FRACTION, _MIN_FINE_HALF_WIDTH), max_half_width)
        return position_to_radius(
            np.linspace(center, [center - half_width, min(center + half_width, end)], count), self.radius_limit
        )

    def _compute_fine_sides_past_limit(self, r: float, scale: RadiusScale, count: int) -> FloatArray:
        half_width = min(_MAX_FINE_HALF_WIDTH, 2 * math.log(r / self.radius_limit))
        # A negative gap factor gives the radius at the same distance outside the radius limit.
        low = min(compute_max_inner_radius(self.radius_limit, self.n, -SAMPLING_GAP_FACTOR), r)
        high = max(scale.end, r)
        return np.geomspace(r, [max(r * math.exp(-half_width), low), min(r * math.exp(half_width), high)], count)


def _merge_ranges(ranges: list[tuple[float, float]]) -> tuple[float, float]:
    return float(np.min(ranges)), float(np.max(ranges))
