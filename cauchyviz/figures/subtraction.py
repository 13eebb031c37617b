"""The sum as a column subtraction: the sum of its positive terms minus that of its negative terms.

The terms are f(z)·e^(−inθ), so they have the size of f. The common factor 1/(m rⁿ), times n! for a derivative, is
applied to their difference.
"""

import decimal
import math
import re
from decimal import Decimal
from typing import TypedDict

import numpy as np

from ..functions.numbers import formatting
from ..functions.numbers.precise import MpNumber, mp_multiply, to_global_context, working_precision
from ..functions.numbers.scaled import DOUBLE_BITS, LN2, ComplexArray, FloatArray
from ..limits import time_limit
from ..study.arithmetic import PRECISION_NAMES, compute_low_precision_terms
from ..study.digit_breakdown import DigitBreakdown, DigitCounter, count_matching_digits
from ..study.frames import Frame
from ..study.integrand import compute_twiddle_factors
from ..study.sums import SumEvaluator
from . import style
from .figure_spec import FigureSpec
from .integrand import FramePanel
from .style import Curves

_MAX_EXTRA_COLUMNS = 8  # Digit columns shown beyond the precision of the arithmetic.
_WORKING_BITS = 120  # More than the 24 columns of a line need.
_REAL_NODE_SIGNS = (1, -1)  # e^(iθ) at the nodes of a sum with m ≤ 2.
_EXACT_CONTEXT = decimal.Context(prec=120, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)

#: A run of digits and its kind, which is "right", "wrong", "digits", "cancelled", "beyond" or "".
TextSegment = tuple[str, str]


class SubtractionData(TypedDict):
    """The data from which the browser typesets the subtraction."""

    above: str  # The sum of the positive terms in the displayed quantity, as a decimal string.
    below: str  # The magnitude of the sum of the negative terms, likewise.
    result: str  # `above` minus `below`.
    lines: list[list[TextSegment]]  # The digits of these three without the common factor, aligned in columns.
    names: tuple[str, str]  # What the first two lines are.
    factor: str  # How the last line becomes the displayed quantity; "" if the common factor is 1.
    isNegative: bool
    unit: str  # The power of ten of the first column.
    cancelled: int  # The number of leading columns that cancel.
    end: int  # The number of columns up to the end of the arithmetic's precision.
    endsWith: str
    caption: str
    along: str  # The component of the computed value along aₙ; "" if aₙ is real.


def _to_decimal(x: MpNumber, digit_count: int) -> Decimal:
    """Return `x` as a `Decimal` with `digit_count` significant digits."""
    sign, significand, exponent = formatting.split_decimal(x, digit_count)
    return Decimal(f"{sign}{significand}e{exponent - digit_count + 1}")


def build_subtraction(counter: DigitCounter, frame: Frame, breakdown: DigitBreakdown | None) -> SubtractionData | None:
    """Return the subtraction for `frame`; None on a notched circle or if all terms are 0.

    The smaller of the two sums is computed from the samples, and the larger is that plus the computed difference. So
    the subtraction is exact and yields the computed value. This affects only digits at and beyond the precision limit.
    """
    if frame.contour or not frame.profile.max_modulus:
        return None
    sums = counter.sums
    precision_digits = counter.total_digits
    column_count = precision_digits + min(precision_digits + 1, _MAX_EXTRA_COLUMNS)
    computed = _project_value(sums, frame.computed)
    is_negative = bool(computed < 0)
    terms, binary_exponent = _compute_terms(sums, frame)
    with working_precision(_WORKING_BITS) as ctx:
        factor = sums.quantity.convert_coefficient(
            to_global_context(1 / (frame.node_count * ctx.mpf(frame.r) ** sums.n))
        )
        divisor = to_global_context(ctx.fdiv(1, factor))
        scaled_sum = float(np.maximum(terms if is_negative else -terms, 0).sum())
        smaller_sum = to_global_context(ctx.ldexp(scaled_sum, binary_exponent))
    smaller_line, larger_line, result_line, exponent = _align_columns(
        smaller_sum, mp_multiply(computed, divisor), column_count
    )

    # In 1.000003 − 0.999997 the first column holds only a carry: it neither cancels nor counts as a digit.
    has_subtrahend = bool(int(smaller_line))
    carry_count = int(has_subtrahend and smaller_line[0] == result_line[0] == "0")
    end = carry_count + precision_digits

    # Count the cancelled digits in the exact sum; in the computed sum, round-off would look like remaining digits.
    correct_count = breakdown.correct if breakdown else 0
    exact = _project_value(
        sums, sums.order.reference.coefficient if correct_count else counter.estimate_exact_sum(frame)
    )
    _, exact_digits, exact_exponent = formatting.split_decimal(mp_multiply(exact, divisor), precision_digits)
    leading_zeros = max(exponent - exact_exponent, carry_count) if exact else len(result_line)
    matching = (
        count_matching_digits(result_line[leading_zeros:][:precision_digits], exact_digits) if correct_count else 0
    )
    cancelled_count = min(leading_zeros, end) - carry_count if has_subtrahend else 0
    operand_columns = [("digits", carry_count), ("cancelled", carry_count + cancelled_count), ("digits", end)]
    result_columns = [
        ("digits", carry_count),
        *_classify_result_columns(result_line, leading_zeros, matching, breakdown, end),
    ]

    smaller = _to_decimal(mp_multiply(smaller_sum, factor), column_count)
    result = _to_decimal(computed, column_count)
    larger = _EXACT_CONTEXT.add(smaller, result.copy_abs())
    operand_lines = (smaller_line, larger_line) if is_negative else (larger_line, smaller_line)
    return {
        "above": f"{smaller if is_negative else larger:e}",
        "below": f"{larger if is_negative else smaller:e}",
        "result": f"{result:e}",
        "lines": [
            *(_split_line(line, operand_columns) for line in operand_lines),
            _split_line(result_line, result_columns),
        ],
        "names": _name_operands(sums, terms, frame.node_count),
        "factor": _describe_factor(sums, frame.node_count, factor, divisor),
        "isNegative": is_negative,
        "unit": f"×{formatting.format_power_of_ten(exponent)}" if exponent else "",
        "cancelled": cancelled_count,
        "end": end,
        "endsWith": f"{PRECISION_NAMES[sums.settings.bits]} precision ends",
        "caption": _describe_cancellation(cancelled_count, precision_digits, breakdown),
        "along": ""
        if sums.order.plot_direction == 1
        else f"{formatting.format_real(computed, precision_digits + 1)} along {sums.quantity.symbol}",
    }


def _align_columns(smaller_sum: MpNumber, difference: MpNumber, column_count: int) -> tuple[str, str, str, int]:
    """Return the digits of `smaller_sum`, `smaller_sum` + |`difference`| and |`difference`|, in equal widths.

    The last item is the power of ten of the first column.
    """
    smaller = _to_decimal(smaller_sum, column_count)
    result = _to_decimal(difference, column_count).copy_abs()
    larger = _EXACT_CONTEXT.add(smaller, result)
    last_exponent = larger.adjusted() - column_count + 1 if larger else 1 - column_count
    smaller_units = _to_integer_units(smaller, last_exponent)
    result_units = _to_integer_units(result, last_exponent)
    larger_line = str(smaller_units + result_units).zfill(column_count)
    width = len(larger_line)
    return str(smaller_units).zfill(width), larger_line, str(result_units).zfill(width), last_exponent + width - 1


def _compute_terms(sums: SumEvaluator, frame: Frame) -> tuple[FloatArray, int]:
    """Return the terms f(z)·e^(−inθ) along aₙ, in the arithmetic of `sums` and divided by 2**e; and e."""
    assert frame.double_sum
    if sums.settings.bits == DOUBLE_BITS:
        samples = frame.fixed_nodes.samples if frame.fixed_nodes else frame.samples
        terms: ComplexArray = samples * compute_twiddle_factors(sums.n, len(samples))
        exponent = frame.log_scale / LN2
    else:
        with time_limit():
            terms = compute_low_precision_terms(sums.f, sums.n, frame.r, frame.double_sum, sums.settings.bits)
        exponent = frame.double_sum.exponent
    return np.nan_to_num((terms / sums.order.plot_direction).real), round(exponent)


def _name_operands(sums: SumEvaluator, terms: FloatArray, node_count: int) -> tuple[str, str]:
    """Return the names of the first two lines: as values of f, if `terms` are ±f at the real points z0 ± r."""
    if node_count > len(_REAL_NODE_SIGNS) or not sums.f.is_real:
        return "the positive terms", "the negative terms"
    points = ("z0 + r", "z0 − r") if sums.f.center else ("r", "−r")

    def name_line(line_sign: int) -> str:
        summands = [
            f"{'+' if line_sign * node_sign**sums.n > 0 else '−'} f({point})"
            for term, node_sign, point in zip(terms, _REAL_NODE_SIGNS, points, strict=False)
            if line_sign * term > 0
        ]
        return re.sub("^− ", "−", " ".join(summands).removeprefix("+ "))

    return name_line(1) or "no positive term", name_line(-1) or "no negative term"


def _describe_factor(sums: SumEvaluator, node_count: int, factor: MpNumber, divisor: MpNumber) -> str:
    """Return the text that applies the common `factor` = 1/`divisor` to the difference; "" if there is none."""
    n = sums.n
    count_text = f"{node_count:,}" if node_count > 1 else ""
    power_text = {0: "", 1: "r"}.get(n, "r" + formatting.format_power_of_ten(n).removeprefix("10"))
    if not n:
        return count_text and f"divided by {count_text}"
    if n == 1 or sums.quantity.is_coefficient:
        return f"divided by {count_text}{power_text} = {style.format_radius(divisor)}"
    return f"times {n}!/({count_text}{power_text}) = {style.format_radius(factor)}"


def _project_value(sums: SumEvaluator, coefficient: MpNumber) -> MpNumber:
    """Convert `coefficient` to the displayed quantity; return its real part, or its component along a complex aₙ."""
    value = sums.quantity.convert_coefficient(coefficient)
    if sums.order.plot_direction == 1:
        return value.real
    with working_precision(_WORKING_BITS) as ctx:
        return to_global_context(ctx.re(ctx.fdiv(value, ctx.sign(sums.order.reference.coefficient))))


def _classify_result_columns(
    digit_text: str, leading_zeros: int, matching: int, breakdown: DigitBreakdown | None, end: int
) -> list[tuple[str, int]]:
    """Return the end columns of the cancelled, correct, neutral and wrong digits of the difference `digit_text`."""
    correct_count = breakdown.correct if breakdown else 0
    displayed_zeros = len(digit_text) - len(digit_text.lstrip("0"))
    first_correct_column = leading_zeros if correct_count else min(leading_zeros, displayed_zeros, end)
    correct_end = first_correct_column + correct_count
    last = max(end, correct_end)
    is_wrong = not breakdown or not correct_count or breakdown.is_measured
    wrong_start = min(first_correct_column + max(matching, correct_count), last) if is_wrong else last
    return [("cancelled", first_correct_column), ("right", correct_end), ("digits", wrong_start), ("wrong", last)]


def _split_line(digit_text: str, end_columns: list[tuple[str, int]]) -> list[TextSegment]:
    """Split `digit_text` into one segment per (kind, end) in `end_columns`, and a last segment of the kind "beyond".

    A decimal point is inserted after the first digit.
    """
    decimal_text = f"{digit_text[0]}.{digit_text[1:]}"
    end_indices = [column + 1 if column else 0 for _, column in end_columns]
    kinds = [*(kind for kind, _ in end_columns), "beyond"]
    segments = zip([0, *end_indices], [*end_indices, len(decimal_text)], kinds, strict=True)
    return [(decimal_text[start:end], kind) for start, end, kind in segments]


def _to_integer_units(number: Decimal, unit_exponent: int) -> int:
    return int(_EXACT_CONTEXT.to_integral_value(_EXACT_CONTEXT.scaleb(number, -unit_exponent)))


def _describe_cancellation(cancelled_count: int, precision_digits: int, breakdown: DigitBreakdown | None) -> str:
    """Return a caption that divides the `precision_digits` digits into cancelled, correct and wrong ones.

    The difference can have correct digits past column `precision_digits`: its terms are smaller than the two sums, and
    their rounding errors partly cancel. Then more columns cancel than digits are lost, and the caption gives both
    numbers.
    """
    special_texts = {
        0: "No digit cancels",
        1: "1 digit cancels",
        precision_digits: f"All {precision_digits} digits cancel",
    }
    cancelled_text = special_texts.get(cancelled_count, f"{cancelled_count} digits cancel")
    if breakdown is None or not (breakdown.is_measured or breakdown.correct):
        return cancelled_text
    correct_text = {0: "none is right", 1: "1 is right"}.get(breakdown.correct, f"{breakdown.correct} are right")
    correct_text = correct_text if breakdown.is_measured else f"at least {correct_text}"
    lost = precision_digits - breakdown.correct
    if cancelled_count > lost:
        columns = "1 column cancels" if cancelled_count == 1 else f"{cancelled_count} columns cancel"
        limit = "only" if breakdown.is_measured else "at most"
        loss = {0: "no digit is", 1: f"{limit} 1 digit is"}.get(lost, f"{limit} {lost} digits are")
        return f"{columns}, but {loss} lost: {correct_text}"
    wrong_count = lost - cancelled_count
    if wrong_count and breakdown.is_measured:
        return (
            f"{cancelled_text}, {correct_text}, and {wrong_count} {'is' if wrong_count == 1 else 'are'} "
            f"{'not' if breakdown.correct else 'wrong'}"
        )
    return f"{cancelled_text}, and {correct_text}"


class Subtraction(FramePanel):
    """A panel without traces, which the browser typesets from the result of `build_subtraction`.

    That result is part of the readout, so the panel uses the same arithmetic as the readout.
    """

    name = "subtraction"
    title = "The sum as one subtraction"
    alt_text_subject = "The positive terms less the negative ones"
    caption_reveals = ("digits",)
    featured_readout_parts = ("value", "digits")
    past_limit_message = ""

    def compute_curves(self, frame: Frame) -> Curves:
        return {}

    def format_caption(self, frame: Frame) -> str:
        if frame.contour:
            return "A notched circle has no terms of equal weight"
        return "Every term is zero" if math.isinf(frame.log10_peak) else ""

    def build_figure_spec(self) -> FigureSpec:
        return style.create_figure_spec(
            [], style.HIDDEN_AXIS, style.HIDDEN_AXIS, meta={"colours": [style.POSITIVE_COLOR, style.NEGATIVE_COLOR]}
        )
