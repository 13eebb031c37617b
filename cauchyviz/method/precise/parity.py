"""Coefficients that are zero because the even or the odd part of f is a polynomial of low degree.

The odd part of z/(eᶻ − 1) is −z/2. A few samples show that, where a sum would take thousands.
"""

import math
from contextlib import suppress
from typing import NamedTuple

from ...functions.base import Function
from ...functions.numbers.precise import BITS_PER_DIGIT, Context, EvaluationError, MpNumber, working_precision
from ...functions.numbers.scaled import LN10

_MAX_TERM_COUNT = 6
_GOLDEN_ANGLE = 2.39996  # Its multiples are spread evenly for any number of samples.
_GUARD_DIGITS = 60  # Extra digits of the working precision.
_MARGIN_DIGITS = 10  # Extra digits of the returned remainder bound.


class PolynomialPart(NamedTuple):
    """The even or odd part of f, found to be a polynomial of `degree` up to a remainder, in a precision of `bits`."""

    degree: int
    log_remainder: float  # log of a bound on the higher terms, on the sampled circle
    bits: int

    def compute_log_bound(self, k: int, r: float) -> float:
        """Return the logarithm of a bound on |aₖ|, given the sampled radius `r`; ∞ if `k` ≤ `degree`."""
        return self.log_remainder - k * math.log(r) if k > self.degree else math.inf


def detect_polynomial_part(f: Function, parity: int, r: float, digits: int) -> PolynomialPart | None:
    """Return the even (`parity` 0) or odd part of `f` if it is a polynomial to `digits` digits, and otherwise None.

    The test is that two consecutive divided differences in z² vanish on the circle of radius `r`.
    """
    bits = int((digits + _GUARD_DIGITS) * BITS_PER_DIGIT)
    with working_precision(bits) as ctx, suppress(EvaluationError):
        squares: list[MpNumber] = []
        differences: list[MpNumber] = []
        max_magnitude = ctx.zero
        was_negligible = False
        for index in range(_MAX_TERM_COUNT + 2):
            direction = ctx.expj(_GOLDEN_ANGLE * (index + 0.3) / 2)
            value, magnitude = _evaluate_parity_part(ctx, f, parity, r, direction)
            differences = _extend_divided_differences(squares, differences, direction**2, value)
            squares.append(direction**2)
            max_magnitude = max(max_magnitude, magnitude)
            is_negligible = abs(differences[-1]) < max_magnitude * ctx.mpf(10) ** -(digits + _GUARD_DIGITS // 2)
            if is_negligible and was_negligible:
                log_remainder = float(ctx.log(max_magnitude)) - (digits + _MARGIN_DIGITS) * LN10
                return PolynomialPart(degree=2 * (index - 2) + parity, log_remainder=log_remainder, bits=bits)
            was_negligible = is_negligible
    return None


def _evaluate_parity_part(
    ctx: Context, f: Function, parity: int, r: float, direction: MpNumber
) -> tuple[MpNumber, MpNumber]:
    """Return a multiple of the even part, or of the odd part over z, at z = `r`·`direction`; and max |f(±z)|.

    Both are functions of z².
    """
    f_plus = f.evaluate_mpmath(ctx, r * direction)
    f_minus = f.evaluate_mpmath(ctx, -r * direction)
    value = (f_plus - f_minus) / direction if parity else f_plus + f_minus
    return value, max(abs(f_plus), abs(f_minus))


def _extend_divided_differences(
    points: list[MpNumber], previous_row: list[MpNumber], point: MpNumber, value: MpNumber
) -> list[MpNumber]:
    """Return the divided differences of all orders that end at (`point`, `value`).

    `previous_row` holds those that end at the last of `points`.
    """
    row = [value]
    for previous_point, difference in zip(reversed(points), previous_row, strict=True):
        row.append((row[-1] - difference) / (point - previous_point))
    return row
