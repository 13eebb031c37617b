"""Classify each digit of a sum as correct, lost to round-off, or lost to aliasing.

All digit counts on screen come from here. log₁₀ κ is only a prediction of the digits lost to round-off.
"""

import math
from typing import NamedTuple

import mpmath

from ..functions.numbers.formatting import split_decimal
from ..functions.numbers.precise import MpNumber, log_abs, mp_subtract
from ..functions.numbers.scaled import DOUBLE_BITS, LN10
from ..method.estimate import to_estimate
from .arithmetic import DECIMAL_DIGITS
from .error_split import ErrorSplit
from .frames import Frame
from .sums import SumEvaluator

DISPLAYED_DIGITS = {11: 5, 24: 9, 53: 16}  # Digits of a computed value, keyed by significand bits.
# An error that exceeds its own error bound by this factor counts as measured, and not only as bounded.
_LOG_SIGNIFICANCE_RATIO = math.log(10)
_MIN_ALIGNMENT_DIGITS = 7  # A reference with fewer reliable digits may round to a power of ten by chance.


def count_correct_digits(log10_relative_error: float, max_digits: int) -> int:
    """Return −log₁₀ of the relative error, rounded to the nearest integer in 0 … `max_digits`; 0 for NaN.

    >>> [count_correct_digits(math.log10(abs(value - 1)), 16) for value in (1.998, 1.002, 0.9999998963)]
    [0, 3, 7]
    """
    return math.floor(min(0.5 - log10_relative_error, max_digits)) if log10_relative_error < 0 else 0


class AlignedDecimal(NamedTuple):
    """A real number in decimal, aligned with the reference value: 0.999… lines up with 1.000…"""

    sign: str
    significand: str
    exponent: int
    correct_count: int  # The number of correct leading digits.
    # `correct_count`, or more if further digits equal those of the reference. These are not displayed as wrong.
    matching_count: int


class DigitBreakdown(NamedTuple):
    """`correct`, `roundoff` and `aliasing` add up to the digits of the arithmetic."""

    correct: int
    roundoff: int
    aliasing: int  # Digits lost to too few nodes; on a plain circle past R, to the singularity.
    is_measured: bool  # If False, the reference is no more accurate than the sum, and `correct` is a lower bound.

    @property
    def total(self) -> int:
        return self.correct + self.roundoff + self.aliasing


class DigitCounter:
    """Compares values of aₙ with the reference, after converting both to the displayed quantity."""

    def __init__(self, sums: SumEvaluator) -> None:
        self.sums = sums
        self.total_digits = DECIMAL_DIGITS[sums.settings.bits]
        self.reference_value = (
            mpmath.mpf(0) if sums.order.is_zero else sums.quantity.convert_coefficient(sums.order.reference.coefficient)
        )
        self.reference_error = sums.quantity.convert_coefficient(sums.order.reference.error)
        self._displayed_digits = DISPLAYED_DIGITS[sums.settings.bits]
        self._larger_part_index = 1 if log_abs(self.reference_value.imag) > log_abs(self.reference_value.real) else 0

    def align_parts(self, coefficient: MpNumber) -> list[AlignedDecimal | None]:
        """Return the real and imaginary parts of `coefficient` with their correct digits; None for a zero part.

        The larger part gets the digit count of the whole value; the smaller part, the count for the same absolute
        error.
        """
        value = self.sums.quantity.convert_coefficient(coefficient)
        log10_error = self.sums.order.compute_log10_error(coefficient)
        parts: list[AlignedDecimal | None] = []
        for index, (part, reference_part) in enumerate(
            [(value.real, self.reference_value.real), (value.imag, self.reference_value.imag)]
        ):
            log_ratio = (
                0.0
                if index == self._larger_part_index
                else (log_abs(self.reference_value) - log_abs(reference_part)) / LN10
            )
            correct_count = count_correct_digits(log10_error + log_ratio, self.total_digits)
            parts.append(self._align_digits(part, reference_part, correct_count) if part else None)
        return parts

    def _align_digits(self, part: MpNumber, reference_part: MpNumber, correct_count: int) -> AlignedDecimal:
        """Write `part` in decimal, with a leading zero if its exponent is one less than that of `reference_part`."""
        sign, significand, exponent = split_decimal(part, self._displayed_digits)
        if not correct_count:
            return AlignedDecimal(sign, significand, exponent, 0, 0)
        _, reference_significand, reference_exponent = split_decimal(reference_part, self._displayed_digits)
        # A reference that is a power of ten within its error bound has that power's exponent.
        reliable_digits = int(min(max(self.sums.order.reference.digits - 1, 1), self._displayed_digits))
        _, rounded_significand, rounded_exponent = split_decimal(reference_part, reliable_digits)
        if rounded_exponent > reference_exponent and reliable_digits >= _MIN_ALIGNMENT_DIGITS:
            reference_significand = rounded_significand.ljust(self._displayed_digits, "0")
            reference_exponent = rounded_exponent
        if exponent == reference_exponent - 1:
            _, significand, rounded_exponent = split_decimal(part, self._displayed_digits - 1)
            significand = "0" + significand if rounded_exponent == exponent else significand + "0"
            exponent += 1
        matching_count = (
            count_matching_digits(significand, reference_significand) if exponent == reference_exponent else 0
        )
        return AlignedDecimal(sign, significand, exponent, correct_count, max(correct_count, matching_count))

    def count_correct(self, coefficient: MpNumber) -> int:
        """Count the correct digits of `coefficient` as a value of aₙ, including the reference's error bound."""
        log10_error = self.sums.order.compute_log10_error(coefficient) if mpmath.isfinite(coefficient) else math.inf
        return count_correct_digits(log10_error, self.total_digits)

    def compute_breakdown(self, frame: Frame) -> DigitBreakdown | None:
        """Return the digit breakdown of `frame`; None if aₙ is zero, which has no significant digits."""
        if self.sums.order.is_zero:
            return None
        correct_count = self.count_correct(frame.computed)
        lost_count = self.total_digits - correct_count
        roundoff_count = lost_count
        if (log_roundoff := self._estimate_log_minor_roundoff(frame)) is not None:
            digits_above_roundoff = count_correct_digits(
                (log_roundoff - self.sums.order.log_coefficient) / LN10, self.total_digits
            )
            roundoff_count = min(self.total_digits - digits_above_roundoff, lost_count)
        return DigitBreakdown(
            correct_count, roundoff_count, lost_count - roundoff_count, self.sums.can_measure_error(frame.log10_error)
        )

    def estimate_exact_sum(self, frame: Frame) -> MpNumber:
        """Return the sum of `frame` without its round-off error, as a value of aₙ; 0 if it is below the round-off."""
        reference = mpmath.mpf(0) if self.sums.order.is_zero else self.sums.order.reference.coefficient
        log_roundoff = self._estimate_log_minor_roundoff(frame)
        if log_roundoff is None:
            return reference
        if errors := self.sums.split_frame_error(frame):
            return mp_subtract(reference, -errors.aliasing.value)
        return frame.computed if log_abs(frame.computed) > log_roundoff + _LOG_SIGNIFICANCE_RATIO else mpmath.mpf(0)

    def _estimate_log_minor_roundoff(self, frame: Frame) -> float | None:
        """Return the log of the round-off error in the units of aₙ; None unless aliasing or a singularity dominates."""
        if not frame.double_sum:  # a notched circle has as many nodes as it needs
            return None
        if errors := self.sums.split_frame_error(frame):
            return self._estimate_log_roundoff(frame, errors) if self._is_aliasing_larger(frame, errors) else None

        # Past R the exact sum is unknown, but an error above the round-off bound must be due to the singularity.
        double_estimate = to_estimate(frame.double_sum, frame.n, frame.r)
        log_precision_ratio = (DOUBLE_BITS - self.sums.settings.bits) * math.log(2)
        relative_bound = min(frame.double_sum.error, frame.double_sum.roundoff) / (frame.double_sum.mean_modulus or 1)
        log_bound = log_abs(double_estimate.mean_modulus) + log_abs(relative_bound)
        log_absolute_error = log_abs(mp_subtract(double_estimate.coefficient, self.sums.order.reference.coefficient))
        if log_absolute_error <= log_bound:
            return None
        log_typical_roundoff = log_abs(double_estimate.mean_modulus) - DOUBLE_BITS * math.log(2) + log_precision_ratio
        return log_typical_roundoff if log_typical_roundoff < log_absolute_error or not log_precision_ratio else None

    def _is_aliasing_larger(self, frame: Frame, errors: ErrorSplit) -> bool:
        """Return whether aliasing exceeds round-off in `errors`.

        If the bounds are too wide to decide, use the last FFT terms or the error of the automatic frame.
        """
        log_aliasing = log_abs(errors.aliasing.value)
        if log_aliasing > errors.aliasing.log_error_bound:
            return log_aliasing > log_abs(errors.roundoff.value)
        if log_aliasing == -math.inf or self.sums.order.is_zero:
            return False
        automatic_frame = frame.automatic_frame
        is_worse = (
            frame.node_count < automatic_frame.node_count
            and frame.log10_error > automatic_frame.log10_error + _LOG_SIGNIFICANCE_RATIO / LN10
        )
        return self.sums.is_aliased(automatic_frame) or (is_worse and self.sums.settings.bits == DOUBLE_BITS)

    def _estimate_log_roundoff(self, frame: Frame, errors: ErrorSplit) -> float:
        """Return the log of the round-off error. If it is only bounded, use that of the automatic frame."""
        value, log_error_bound = errors.roundoff
        if log_abs(value) > log_error_bound + _LOG_SIGNIFICANCE_RATIO:
            return log_abs(value)
        automatic_frame = frame.automatic_frame
        log10_relative_error = (
            automatic_frame.log10_error
            if automatic_frame.converged
            else frame.log10_condition - self.sums.settings.precision_digits
        )
        return min(log10_relative_error * LN10 + self.sums.order.log_error_scale, errors.roundoff.log_max_magnitude)


def count_matching_digits(significand: str, reference_significand: str) -> int:
    """Return the length of the common prefix of two digit strings, of which the second is no shorter."""
    return next(
        (index for index, digit in enumerate(significand) if digit != reference_significand[index]), len(significand)
    )
