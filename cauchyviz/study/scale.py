"""The scale of the radius slider: piecewise logarithmic, with most of its length on the usable radius range.

Near a finite R it is logarithmic in R − r. Past R, if the slider extends there, it is logarithmic in r again.
"""

import math

import numpy as np

from ..functions.numbers.scaled import FloatArray
from ..method.circles import position_to_radius, radius_to_position, round_radius

# Fractions of the slider's length.
_USABLE_RANGE_FRACTION = 0.52
_PAST_LIMIT_FRACTION = 0.28
_USABLE_RANGE_FRACTION_IF_PAST = 0.56  # Fraction of the part inside R, if the slider extends past R.

MIN_GAP_FACTOR = 0.05  # Distance from the last circle to the radius limit R, in units of R/n.
_AT_LIMIT_GAP_FACTOR = 1.01 * MIN_GAP_FACTOR
INSIDE_FACTOR = 1 - 1e-9  # Reduces a radius by more than its round-off error.
_NEAR_LIMIT_WEIGHT = 0.4  # Weight of the radii within R/n of R, where κ hardly changes and sums need many nodes.
_MIN_SEGMENT_LENGTH = 1e-12  # Prevents a segment of zero length.
_PAST_FRACTION_TOLERANCE = 1e-9  # A position within this fraction of the part past R counts as inside R.


def compute_max_inner_radius(radius_limit: float, n: int, gap_factor: float = MIN_GAP_FACTOR) -> float:
    """Return the radius about `gap_factor`·R/n below R = `radius_limit`. Using n + 5 bounds the gap at low n."""
    return radius_limit * (1 - gap_factor / (n + 5))


class RadiusScale:
    """Maps positions in [0, 1] to radii from `span[0]` to `span[1]`, or to `outer_end` if that is given."""

    def __init__(
        self,
        radius_limit: float,
        n: int,
        span: tuple[float, float],
        usable_radius_range: tuple[float, float],
        outer_end: float | None = None,
        *,
        is_radius_limit_exact: bool = True,
    ) -> None:
        self.is_radius_limit_exact = is_radius_limit_exact  # A callable's limit is only its outermost analytic circle.
        self.radius_limit = radius_limit
        self.span = span
        self.end = outer_end or span[1]
        self._max_inner_radius = min(span[1], compute_max_inner_radius(radius_limit, n))
        self.reaches_limit = span[1] >= compute_max_inner_radius(radius_limit, n, _AT_LIMIT_GAP_FACTOR)

        # Four segments: left of the usable range, the usable range, its part near the radius limit, and right of it.
        low, start, stop, high = np.maximum.accumulate(
            self._to_inner_coordinate(np.array([span[0], *usable_radius_range, span[1]]))
        )
        near_limit_start = float(self._to_inner_coordinate(compute_max_inner_radius(radius_limit, n, gap_factor=1)))
        knots = np.array([low, start, min(max(near_limit_start, start), stop), stop, high])
        lengths = np.diff(knots) * [1, 1, _NEAR_LIMIT_WEIGHT, 1] + _MIN_SEGMENT_LENGTH

        # Stretch the usable range to at least its fraction of the length.
        usable_length, margin_length = lengths[1:3].sum(), lengths[[0, 3]].sum()
        usable_fraction = _USABLE_RANGE_FRACTION_IF_PAST if outer_end else _USABLE_RANGE_FRACTION
        lengths[1:3] *= max(usable_fraction / (1 - usable_fraction) * margin_length / usable_length, 1)

        inner_fraction = 1 - _PAST_LIMIT_FRACTION if outer_end else 1
        self._knots = knots + _MIN_SEGMENT_LENGTH * np.arange(len(knots))
        self._positions = np.append(0, np.cumsum(lengths)) / lengths.sum() * inner_fraction

    def _to_inner_coordinate(self, r: FloatArray | float) -> FloatArray:
        return radius_to_position(np.minimum(r, self._max_inner_radius), self.radius_limit)

    def to_position(self, r: FloatArray | float) -> FloatArray:
        inner_position = np.interp(self._to_inner_coordinate(r), self._knots, self._positions)
        if self.end <= self.radius_limit:
            return inner_position
        return inner_position + _PAST_LIMIT_FRACTION * np.clip(
            np.log(r / self.radius_limit) / math.log(self.end / self.radius_limit), 0, 1
        )

    def to_radius(self, position: FloatArray | float) -> FloatArray:
        inner_radius = position_to_radius(np.interp(position, self._positions, self._knots), self.radius_limit)
        if self.end <= self.radius_limit:
            return inner_radius
        past_fraction = (position - self._positions[-1]) / _PAST_LIMIT_FRACTION
        return np.where(
            past_fraction > _PAST_FRACTION_TOLERANCE,
            self.radius_limit * (self.end / self.radius_limit) ** past_fraction,
            inner_radius,
        )

    def sample_radii(self, count: int) -> FloatArray:
        """Return up to `count` rounded radii at evenly spaced positions, including both ends."""
        return np.unique(
            [self.span[0], *round_radii(self.to_radius(np.linspace(0, 1, count)), self.radius_limit)[1:-1], self.end]
        )


def round_radii(radii: FloatArray, radius_limit: float) -> FloatArray:
    """Round the increasing `radii` to few digits, changing each by less than their spacing."""
    log_spacings = np.gradient(np.log(radii))
    return np.array(
        [
            round_radius(r, radius_limit, spacing)
            for r, spacing in zip(radii.tolist(), log_spacings.tolist(), strict=True)
        ]
    )
