"""Convert user input (text, numbers, SymPy expressions and callables) to a `Function` or a number."""

import cmath
import numbers
import re
import sys
import warnings
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any, TypeGuard

import mpmath

from ..limits import MAX_DIGITS, InputError, ReadingWarning
from .base import MAX_RADIUS, RADIUS_RANGE_MESSAGE, Function
from .callables.tracing.formula import load_callable
from .evaluate import evaluate_constant
from .formula import THOROUGH_SEARCH_WORK, Formula
from .simplify import simplify
from .symbolic import is_printable, is_symbolic, translate_sympy
from .syntax.parser import parse_with_ambiguity
from .tree import Node, make_complex, make_number

FunctionLike = str | Callable[[Any], Any] | Function
NUMBER_HINT = "a number, such as 0.5, 1e-3 or pi/2"
_MAX_MODULUS = MAX_RADIUS  # The largest modulus of an input number.
_MIN_MODULUS = 1e-305  # The smallest modulus of a nonzero input number.
_INFINITY_PATTERN = re.compile(r"(?i)\s*[-+−(]?\s*\\?(inf|infty|infinity|z?oo|∞)([-+]0j\))?\s*")
Point = Any  # Text, or a Python, NumPy, mpmath or SymPy number.


def _to_exact_node(raw_value: Any, name: str) -> Node:
    """Return the number `raw_value`, of any library, as an exact node.

    Raises `InputError`, citing `name`, unless it is a finite scalar in the supported range.
    """
    if isinstance(raw_value, list | tuple | range) or getattr(raw_value, "ndim", 0) > 0:
        raise InputError(f"{name} must be one number, not an array. Call this once for each point, in a loop.")
    if getattr(raw_value, "ndim", None) == 0 and not isinstance(raw_value, numbers.Number):
        raw_value = raw_value.item()
    if isinstance(raw_value, int | Fraction):
        return make_number(raw_value)
    if isinstance(raw_value, type(mpmath.pi)):  # An mpmath constant, which can be evaluated to any precision.
        raw_value = raw_value(dps=2 * MAX_DIGITS)
    is_number = isinstance(raw_value, numbers.Number) or hasattr(raw_value, "_mpf_")
    if not is_number or not cmath.isfinite(rounded := _to_complex(raw_value)):
        raise InputError(f"{name} must be a finite number, not {raw_value!r}.")
    if raw_value and not _MIN_MODULUS <= abs(rounded) <= _MAX_MODULUS:
        raise _build_range_error(name)
    real, imaginary = (raw_value.real, raw_value.imag) if rounded.imag else (getattr(raw_value, "real", raw_value), 0)
    return make_complex(_to_fraction(real), _to_fraction(imaginary))


def _to_complex(raw_value: Any) -> complex:
    """Return `raw_value` as a complex double, or infinity if the conversion fails."""
    try:
        return complex(raw_value)
    except (OverflowError, ValueError):
        return cmath.inf


def _to_fraction(real: Any) -> Fraction:
    if hasattr(real, "_mpf_"):
        sign, mantissa, exponent, _ = real._mpf_
        return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)
    return Fraction(int(real)) if isinstance(real, numbers.Integral) else Fraction(*real.as_integer_ratio())


class _MagnitudeError(InputError):
    """A number lies outside the range of doubles."""


def _build_range_error(name: str) -> InputError:
    return _MagnitudeError(f"{name} is too large or too small: its size must lie between 1e-305 and 1e305.")


def _parse_with_warning(text: str, *, is_function: bool) -> Node:
    """Return the tree of `text`. An ambiguity gives a `ReadingWarning` at the line that called the package."""
    parsed, ambiguity = parse_with_ambiguity(text, is_function=is_function)
    if ambiguity:
        stack_level = 1
        frame = sys._getframe()
        while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "cauchyviz":
            stack_level += 1
            frame = frame.f_back
        warnings.warn(ReadingWarning(f"{text.strip()}: {ambiguity}"), stacklevel=stack_level)
    return parsed.root


def _read_constant(raw_value: Any, name: str, expected: str = NUMBER_HINT) -> tuple[Node, complex]:
    """Return `raw_value` (a number, or text such as `pi/2`) as an exact node and as a double.

    Raises `InputError`, citing `name`, unless it is a finite constant in the supported range.
    """
    may_be_infinite = not isinstance(raw_value, int | Fraction) and not getattr(raw_value, "args", ())
    if name == "z0" and may_be_infinite and _INFINITY_PATTERN.fullmatch(str(raw_value)):
        raise InputError("z0 must be finite. For a series at ∞, put 1/z in place of z and expand at 0.")
    if isinstance(raw_value, str) or is_symbolic(raw_value):
        node = (
            _parse_with_warning(raw_value, is_function=False)
            if isinstance(raw_value, str)
            else translate_sympy(raw_value)
        )
        if node.depends_on_z:
            raise InputError(f"{name} must be {expected}.")
        node = simplify(node)
    else:
        node = _to_exact_node(raw_value, name)
    value = 0 if node == make_number(0) else evaluate_constant(node, 64)
    if value and not _MIN_MODULUS <= abs(value) <= _MAX_MODULUS:
        raise _build_range_error(name)
    return node, complex(value)


def read_point(raw_value: Any) -> complex:
    """Return the expansion point `raw_value` as a complex double. Raises `InputError` if it is invalid."""
    return _read_constant(raw_value, "z0")[1]


def read_complex(raw_value: Any, name: str) -> complex:
    """Return `raw_value` as a complex double. Raises `InputError`, citing `name`, unless it is a constant."""
    return _read_constant(raw_value, name)[1]


def read_real(raw_value: Any, name: str, expected: str = NUMBER_HINT) -> float:
    """Return `raw_value` as a float. Raises `InputError`, citing `name`, unless it is a real constant.

    `expected` describes valid input, for the message about text that is not a constant.
    """
    value = _read_constant(raw_value, name, expected)[1]
    if value.imag:
        raise InputError(f"{name} must be a real number; its imaginary part is {value.imag:g}.")
    return value.real


def read_radius(value: Any) -> float:
    """Return the radius `value` as a float. If it is out of range, the `InputError` states the limits of a radius."""
    try:
        return read_real(value, "The radius r")
    except _MagnitudeError:
        raise InputError(f"{RADIUS_RANGE_MESSAGE}.") from None


def load_function(
    f: FunctionLike, z0: Point = 0, *, search_work: int = THOROUGH_SEARCH_WORK, radius: float | None = None
) -> Function:
    """Return f around z0, or raise `InputError` if it is not analytic there.

    `radius` is the circle that the caller has chosen, if any; the trace of a callable is checked on it.
    """
    if isinstance(f, Function):
        return f
    center, value = _read_constant(z0, "z0")
    if is_symbolic(f):
        return Formula(translate_sympy(f), center, search_work=search_work)
    if isinstance(f, str):
        return Formula(_parse_with_warning(f, is_function=True), center, search_work=search_work)
    if callable(f):
        return load_callable(f, center, value, search_work, radius)
    raise InputError(f"f must be a formula (text) or a callable, not {type(f).__name__}.")


def is_callable(f: FunctionLike) -> TypeGuard[Callable[[Any], Any]]:
    """Return whether `f` is a Python function. A SymPy expression may be callable too, but is a formula."""
    return callable(f) and not is_symbolic(f)


def get_timeout_advice(f: FunctionLike) -> str:
    """Return the advice for the timeout message if `f` is a callable, else an empty string."""
    if is_callable(f):
        return "For a slow f, explore(f, n, evaluations=5000) keeps to a count instead, and shows r* and κ."
    return ""


_MAX_NAME_LENGTH = 120


def get_function_name(f: FunctionLike) -> str:
    """Return a display name for `f`: the formula, or a callable's `__name__` (its repr may hold a memory address)."""
    if is_symbolic(f) and not is_printable(f):
        return "a long SymPy expression"
    if isinstance(f, partial):
        return get_function_name(f.func)
    is_opaque = isinstance(f, Function) or is_callable(f)
    name = str(getattr(f, "__name__", type(f).__name__) if is_opaque else f)
    return "a callable" if name == "<lambda>" else name[:_MAX_NAME_LENGTH]
