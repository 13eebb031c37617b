"""Input limits, the package's exception types, and the time limit for a computation."""

import logging
import math
import numbers
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

MAX_FORMULA_CHARACTERS = 1_000
MAX_NESTING_DEPTH = 50
MAX_SUBEXPRESSIONS = 200_000  # Distinct nodes of a SymPy expression.
MAX_ORDER = 1_000_000
MAX_APP_ORDER = 100_000
MAX_REFINED_ORDERS = 250_000  # Coefficients of one series that need more than double precision.
MAX_DIGITS = 1_000
MAX_NODES = 2**26
MAX_APP_NODES = 1_000_000  # The largest node count that may be requested in a view that draws the sum.
MAX_SECONDS = 30.0
MAX_DECIMAL_EXPONENT = 100_000


class InputError(ValueError):
    """The input was rejected; the message tells the user why. It is a `ValueError`.

    See Also
    --------
    ReadingWarning

    Examples
    --------
    >>> from cauchyviz import derivative
    >>> try:
    ...     derivative("1/(1 - z)", 3, radius=2)
    ... except InputError as error:
    ...     print(error)
    r = 2 lies beyond R = 1. f has a pole at z = 1.
    """

    def __reduce__(self) -> tuple[Any, ...]:
        """Copy and pickle the message and the attributes without `__init__`, whose signature subclasses change."""
        return ValueError.__new__, (type(self), *self.args), self.__dict__


class ComputationAborted(InputError):
    """A computation timed out, or its process died.

    This does not imply that the input is invalid, so the call may be retried and the error must not be cached.
    """


class InternalError(RuntimeError):
    """A defect in cauchyviz or in its installation, whose traceback has been logged. It is never cached."""

    @classmethod
    def from_exception(cls, error: BaseException) -> "InternalError":
        """Log the traceback of `error`, and return the error to show in its place."""
        logging.getLogger("cauchyviz").error("Internal error", exc_info=error)
        return cls(
            f"Internal error ({type(error).__name__}). The cause is in cauchyviz or its installation, not in your "
            "input. The log has the traceback."
        )


class ReadingWarning(UserWarning):
    """A formula was read by a convention of its language that differs from ordinary notation.

    A spreadsheet's `-A1^2` is (-A1)^2, and MATLAB's `sinc(x)` is sin(πx)/(πx). The message gives the formula with and
    without the convention; either can be passed back, and gives no warning. It is a `UserWarning`.

    See Also
    --------
    InputError : For a formula with two readings and no evident language, such as `1/2z`.

    Examples
    --------
    >>> import warnings
    >>> from cauchyviz import derivative
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     result = derivative("@(x) sinc(x)", 2)
    >>> print(caught[0].message)
    @(x) sinc(x): By the rules of MATLAB, this is sincpi(x) and not sinc(x).
    """


class _DeadlineExceeded(BaseException):
    """The deadline has passed.

    It derives from `BaseException` so that no handler inside a computation catches it, which would make the result
    depend on machine load.
    """


_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)


def read_clock() -> float:
    """Return the monotonic time in seconds, for deadlines only: searches are bounded by counted work (see `work`)."""
    return time.monotonic()


@contextmanager
def time_limit(seconds: float = MAX_SECONDS, advice: str = "") -> Iterator[None]:
    """Run a block with a deadline `seconds` from now. NumPy's warnings are suppressed, since overflow is expected.

    Nested blocks use the earliest deadline. Only the outermost converts a timeout into `ComputationAborted`, whose
    message ends with `advice`.
    """
    outer_deadline = _deadline.get()
    deadline = read_clock() + seconds
    token = _deadline.set(deadline if outer_deadline is None else min(outer_deadline, deadline))
    try:
        with np.errstate(all="ignore"):
            yield
    except _DeadlineExceeded:
        if outer_deadline is not None:
            raise
        advice = advice or "Try a smaller n, fewer digits or a simpler formula."
        raise ComputationAborted(
            f"This would take longer than the time limit of {MAX_SECONDS:.0f} seconds. {advice}"
        ) from None
    finally:
        _deadline.reset(token)


@contextmanager
def suspend_deadline() -> Iterator[None]:
    """Run a block without a deadline, and postpone the enclosing block's deadline by its duration."""
    deadline, start_time = _deadline.get(), read_clock()
    _deadline.set(None if deadline is None else math.inf)
    try:
        yield
    finally:
        _deadline.set(None if deadline is None else deadline + read_clock() - start_time)


def check_deadline(required_seconds: float = 0.0) -> None:
    """Raise `_DeadlineExceeded` if the deadline has passed, or will have passed after `required_seconds`."""
    deadline = _deadline.get()
    if deadline is not None and read_clock() + required_seconds > deadline:
        raise _DeadlineExceeded


def _format_number(number: Any) -> str:
    """Format a real `number` of any size for an error message, to at most 15 digits."""
    try:
        return f"{float(number):,.15g}"
    except OverflowError:
        return "a number outside the range of doubles"


def validate_integer(value: Any, name: str, minimum: int, maximum: int) -> int:
    """Return `value` as an int. Raises `InputError`, citing `name`, unless it is an integer in [minimum, maximum]."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    number: Any = value
    if number < minimum:
        if minimum != 0:
            raise InputError(f"{name} must be at least {minimum}; got {_format_number(number)}.")
        laurent_hint = " For Laurent coefficients, multiply the pole out: expand (z − z0)ᵏ f(z)." if name == "n" else ""
        raise InputError(f"{name} cannot be negative; got {_format_number(number)}.{laurent_hint}")
    if number > maximum:
        raise InputError(f"{name} is too large: the limit is {maximum:,}; got {_format_number(number)}.")
    is_nan = number != number  # `math.isnan` would first have to convert it to a float.
    if is_nan or number != int(number):
        raise InputError(f"{name} must be a whole number, not the fractional {value}.")
    return int(number)
