"""Format the numbers and text that describe one frame. `study/digit_breakdown.py` counts the digits."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..figures.descriptions import format_kappa
from ..figures.subtraction import TextSegment, build_subtraction
from ..functions.numbers.formatting import (
    format_count,
    format_from_log10,
    format_power_of_ten,
    format_real,
    split_decimal,
)
from ..functions.numbers.precise import add_logs, log_abs
from ..functions.numbers.scaled import DOUBLE_BITS, LN10
from ..limits import ComputationAborted, InputError
from ..study.alternative_methods import AlternativeMethod, has_real_step
from ..study.arithmetic import PRECISION_NAMES
from ..study.digit_breakdown import DISPLAYED_DIGITS, AlignedDecimal, DigitBreakdown, DigitCounter
from ..study.error_split import BoundedValue
from ..study.frames import Frame
from ..study.sums import SumEvaluator
from .messages import DigitBar, ReadoutValues
from .verdict import build_verdict

_MIN_VALUE_TO_BOUND_RATIO = 300  # An error above this multiple of its own error bound has two reliable digits.
_PLACEHOLDER = "–"
_PENDING_TEXT = "…"  # for a value that a later stage supplies
_PART_SUFFIXES = ("", " i")  # of the real and the imaginary part


class Readout:
    """Formats the readout of f⁽ⁿ⁾(z0), or of aₙ if the settings of `sums` select the coefficient."""

    def __init__(self, sums: SumEvaluator) -> None:
        self.sums = sums

    @cached_property
    def counter(self) -> DigitCounter:
        return DigitCounter(self.sums)

    @cached_property
    def _reference_segments(self) -> list[TextSegment]:
        """The reference value, with as many digits as its error bound supports."""
        reference = self.counter.reference_value
        reference_error = self.counter.reference_error
        if self.sums.order.is_zero:
            return [(f"0 (within {format_real(reference_error, 1)})" if reference_error else "0", "")]
        segments: list[TextSegment] = []
        for part, suffix in zip((reference.real, reference.imag), _PART_SUFFIXES, strict=True):
            if part and (supported_digits := (log_abs(part) - log_abs(reference_error)) / LN10) > 0:
                sign, significand, exponent = split_decimal(
                    part, max(int(min(supported_digits, DISPLAYED_DIGITS[DOUBLE_BITS])), 1)
                )
                segments += _build_number_segments(
                    sign, [(_insert_decimal_point(significand), "digits")], exponent, suffix, is_first=not segments
                )
        return segments

    def _format_computed_value(self, frame: Frame, breakdown: DigitBreakdown | None) -> list[TextSegment]:
        segments: list[TextSegment] = []
        for part, suffix in zip(self.counter.align_parts(frame.computed), _PART_SUFFIXES, strict=True):
            if part:
                segments += _build_number_segments(
                    part.sign, _split_by_correctness(part, breakdown), part.exponent, suffix, is_first=not segments
                )
        return segments or [("0", "")]

    def format_errors(self, frame: Frame, *, is_relative: bool = False) -> tuple[str, str]:
        """Return the aliasing error and the round-off error of `frame` as text.

        They are divided by the reference value if `is_relative`, and else are in the units of the displayed quantity.
        """
        errors = self.sums.split_frame_error(frame)
        if errors is None:
            return _PLACEHOLDER, _PLACEHOLDER
        if is_relative:
            aliasing, roundoff = (_format_error(error.divide_by(self.sums.order.reference)) for error in errors)
        else:
            aliasing, roundoff = (_format_error(error, self.sums.quantity.log10_factor) for error in errors)
        return aliasing, roundoff

    def format_method_digits(self, method: AlternativeMethod, frame: Frame) -> str:
        """Return the number of correct digits of `method` as text, with the radius of `frame` as the step size."""
        try:
            [coefficient] = method.compute_coefficients(self.sums, np.array([frame.r]))
        except ComputationAborted:
            raise
        except InputError:  # f is undefined at one of the method's points.
            return _PLACEHOLDER
        return str(self.counter.count_correct(coefficient))

    def _format_predicted_loss(self, frame: Frame) -> str:
        if self.sums.order.is_zero:
            return "all"
        return _PLACEHOLDER if math.isnan(frame.lost) else f"{frame.lost:.1f}"

    def build_unmeasured_values(self, frame: Frame, quantity_label: str) -> ReadoutValues:
        """Return the values that do not need the accurate aₙ, and placeholders for the others."""
        estimate_readout = Readout(SumEvaluator(replace(self.sums.order, is_estimate_final=True), self.sums.settings))
        segments = estimate_readout._format_computed_value(frame, None)
        return {
            **self._build_sum_values(frame, quantity_label),
            "computed": [(text, kind and "digits") for text, kind in segments],
        }

    def _build_sum_values(self, frame: Frame, quantity_label: str) -> ReadoutValues:
        """Return the labels, κ and the node count, and placeholders for the other values."""
        bits = self.sums.settings.bits
        return {
            **create_empty_readout("", _PENDING_TEXT),
            "quantity": quantity_label,
            "arithmetic": "" if bits == DOUBLE_BITS else f"{PRECISION_NAMES[bits]} precision",
            "errorKind": "abs." if self.sums.order.is_zero else "rel.",
            "kappa": format_kappa(self.sums.order, frame),
            "lost": self._format_predicted_loss(frame),
            "nodes": f"{frame.node_count:,}",
            "isDifference": has_real_step(frame),
        }

    def build_values(self, frame: Frame, quantity_label: str = "", *, has_subtraction: bool = False) -> ReadoutValues:
        breakdown = self.counter.compute_breakdown(frame)
        has_relative_errors = not self.sums.order.is_zero
        aliasing, roundoff = self.format_errors(frame, is_relative=has_relative_errors)
        values: ReadoutValues = {
            **self._build_sum_values(frame, quantity_label),
            "computed": self._format_computed_value(frame, breakdown),
            "accurate": self._reference_segments,
            "bar": _build_digit_bar(frame, breakdown) if breakdown else None,
            "right": _format_correct_digits(breakdown),
            "aliasing": aliasing,
            "roundoff": roundoff,
            "sentence": build_verdict(self.counter, frame, breakdown),
        }
        if has_subtraction:
            values["subtraction"] = build_subtraction(self.counter, frame, breakdown)
        return values


def create_empty_readout(message: str, placeholder: str = _PLACEHOLDER) -> ReadoutValues:
    return {
        "quantity": "",
        "arithmetic": "",
        "computed": [(placeholder, "")],
        "accurate": [(placeholder, "")],
        "bar": None,
        "right": placeholder,
        "aliasing": placeholder,
        "roundoff": placeholder,
        "errorKind": "rel.",
        "kappa": placeholder,
        "lost": placeholder,
        "nodes": placeholder,
        "sentence": message,
    }


def _format_correct_digits(breakdown: DigitBreakdown | None) -> str:
    if breakdown is None:
        return _PLACEHOLDER
    return str(breakdown.correct) if breakdown.is_measured else f"≥ {breakdown.correct}"


def _build_digit_bar(frame: Frame, breakdown: DigitBreakdown) -> DigitBar:
    aliasing_name = "truncation" if has_real_step(frame) else "too few nodes"
    other_cause = "the singularity" if frame.is_past_limit else aliasing_name
    at_least, at_most = ("", "") if breakdown.is_measured else ("at least ", "at most ")
    losses = (
        f"{breakdown.aliasing} lost to {other_cause}" if breakdown.aliasing else "",
        f"{at_most}{breakdown.roundoff} lost to round-off" if breakdown.roundoff else "",
    )
    correct_text = f"Of {format_count(breakdown.total, 'digit')}: {at_least}{breakdown.correct} right"
    return {
        "right": breakdown.correct,
        "aliasing": breakdown.aliasing,
        "roundoff": breakdown.roundoff,
        "losses": losses,
        "predicted": None if math.isnan(frame.lost) else round(min(frame.lost, breakdown.total), 2),
        "spoken": ", ".join(filter(None, [correct_text, *losses])) + ".",
    }


def _split_by_correctness(part: AlignedDecimal, breakdown: DigitBreakdown | None) -> list[TextSegment]:
    """Split the digits of `part` into correct, neutral and wrong segments.

    The digits after the matching ones are wrong, unless the error is unmeasurable or they exceed the precision.
    """
    text = _insert_decimal_point(part.significand)
    correct_end, matching_end = (part.correct_count + 1, part.matching_count + 1) if part.correct_count else (0, 0)
    is_wrong = (
        not breakdown or not part.correct_count or (breakdown.is_measured and part.correct_count < breakdown.total)
    )
    wrong_start = matching_end if is_wrong else len(text)
    return [(text[:correct_end], "right"), (text[correct_end:wrong_start], "digits"), (text[wrong_start:], "wrong")]


def _format_error(error: BoundedValue, log10_factor: float = 0.0) -> str:
    """Format `error` · 10^`log10_factor` (its modulus, if complex) with two reliable digits, or else as a bound."""
    is_complex = log_abs(error.value.imag) > error.log_error_bound
    value = error.value if is_complex else error.value.real
    log_magnitude = log_abs(value)
    log_bound = add_logs(log_magnitude, error.log_error_bound)
    if log_magnitude > math.log(_MIN_VALUE_TO_BOUND_RATIO) + error.log_error_bound or log_bound == -math.inf:
        sign = "−" if not is_complex and value < 0 else ""
        return sign + format_from_log10(log_magnitude / LN10 + log10_factor, 2)
    if log_bound < math.inf:
        return f"< {_format_upper_bound(log_bound / LN10 + log10_factor)}"
    return _PLACEHOLDER


def _format_upper_bound(log10_bound: float) -> str:
    """Format 10^`log10_bound`, rounded up to one significant digit."""
    exponent = math.floor(log10_bound)
    return format_from_log10(exponent + math.log10(math.floor(10 ** (log10_bound - exponent)) + 1), 1)


def _insert_decimal_point(significand: str) -> str:
    return f"{significand[0]}.{significand[1:]}".rstrip(".")


def _build_number_segments(
    sign: str, digit_segments: list[TextSegment], exponent: int, suffix: str, *, is_first: bool
) -> list[TextSegment]:
    if is_first:
        prefix = sign.replace("-", "−")
    else:
        prefix = " − " if sign else " + "
    power = f"×{format_power_of_ten(exponent)}" if exponent else ""
    segments = [(prefix, ""), *digit_segments, (power + suffix, "")]
    return [segment for segment in segments if segment[0]]
