"""Format numbers of any size, with only the digits that their error bound supports."""

import math
from decimal import Decimal

from mpmath.libmp import to_str

from .precise import BITS_PER_DIGIT, MpNumber, log_abs, working_precision
from .scaled import LN10

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MIN_FIXED_POINT_EXPONENT = -3  # Numbers below 0.001 use scientific notation.


def split_decimal(x: MpNumber, digits: int) -> tuple[str, str, int]:
    """Return the sign, the first `digits` rounded digits and the decimal exponent of the real number `x`."""
    if not x:
        return "", "0" * digits, 0
    if hasattr(x, "_mpf_"):
        text = to_str(x._mpf_, digits, strip_zeros=False, min_fixed=1, max_fixed=0, show_zero_exponent=True)
    else:
        text = format(Decimal(x if isinstance(x, int) else float(x)), f".{digits - 1}e")
    mantissa, _, exponent = text.lstrip("-").partition("e")
    return "-" if text[0] == "-" else "", mantissa.replace(".", "")[:digits], int(exponent)


def format_power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPT)


def format_count(count: int, noun: str) -> str:
    """Format `count` with `noun` in the singular or plural.

    >>> format_count(1, "digit"), format_count(2048, "node")
    ('1 digit', '2,048 nodes')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def format_ordinal(n: int) -> str:
    """Format `n` as an English ordinal.

    >>> [format_ordinal(n) for n in (1, 2, 12, 23, 1000)]
    ['1st', '2nd', '12th', '23rd', '1,000th']
    """
    is_teen = n // 10 % 10 == 1
    return f"{n:,}" + ("th" if is_teen else {1: "st", 2: "nd", 3: "rd"}.get(n % 10, "th"))


def format_real(x: MpNumber, digits: int = 4, *, ascii_only: bool = False) -> str:
    """Format the real number `x` to `digits` digits, as 1.182×10¹⁵⁸ or, if `ascii_only`, as 1.182e+158.

    >>> format_real(1.18157e158), format_real(100.5012, 5), format_real(0.002, 2, ascii_only=True)
    ('1.182×10¹⁵⁸', '100.50', '0.0020')
    """
    if x == 0:
        return "0"
    if x != x:  # NaN
        return "–"
    if x in (math.inf, -math.inf):
        return "inf" if ascii_only else "∞"
    return _format_decimal(*split_decimal(x, digits), ascii_only=ascii_only)


def _format_decimal(sign: str, significand: str, exponent: int, *, ascii_only: bool) -> str:
    """Format the result of `split_decimal` in fixed-point or scientific notation, depending on `exponent`."""
    digit_count = len(significand)
    sign = sign if ascii_only else sign.replace("-", "−")
    if _MIN_FIXED_POINT_EXPONENT <= exponent < 0:
        return f"{sign}0.{'0' * (-exponent - 1)}{significand}"
    point_index = exponent + 1 if 0 <= exponent < digit_count else 1
    text = sign + f"{significand[:point_index]}.{significand[point_index:]}".rstrip(".")
    if 0 <= exponent < digit_count:
        return text
    return f"{text}e{exponent:+d}" if ascii_only else f"{text}×{format_power_of_ten(exponent)}"


def format_from_log10(log10: float, digits: int = 4) -> str:
    """Format 10**`log10` to `digits` digits, even outside the range of doubles."""
    if not math.isfinite(log10):
        return format_real(10.0**log10)
    exponent = math.floor(log10)
    _, significand, carry = split_decimal(10.0 ** (log10 - exponent), digits)
    return _format_decimal("", significand, exponent + carry, ascii_only=False)


def format_significant(value: MpNumber, error: MpNumber, *, ascii_only: bool = False, max_digits: int = 1100) -> str:
    """Format the real or complex `value`, with the bound `error`, so that its last digit is off by less than one unit.

    A part of which only the magnitude is known is prefixed with ~. A part that does not exceed `error` counts as 0.
    """
    with working_precision(int(max_digits * BITS_PER_DIGIT) + 40) as ctx:
        parts = [ctx.re(ctx.convert(value)), ctx.im(ctx.convert(value))]
    last_exponent = math.ceil(log_abs(error) / LN10 + math.log10(2)) if error else None
    texts = []
    for part in parts:
        digits = (
            min(max_digits, 17 if last_exponent is None else split_decimal(part, 30)[2] - last_exponent + 1)
            if part
            else 0
        )
        approximation = "~" + format_real(part, 1, ascii_only=ascii_only) if digits <= 0 and abs(part) > error else ""
        texts.append(format_real(part, digits, ascii_only=ascii_only) if digits > 0 else approximation)
    real, imaginary = texts
    if not imaginary:
        return real or "0"
    is_negative = parts[1] < 0
    minus = "-" if ascii_only else "−"
    if is_negative:
        imaginary = imaginary.replace(minus, "", 1)
    imaginary += "j" if ascii_only else " i"
    if real:
        return f"{real} {minus if is_negative else '+'} {imaginary}"
    return minus + imaginary if is_negative else imaginary
