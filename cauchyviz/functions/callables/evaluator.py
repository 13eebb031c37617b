"""Evaluate a user's callable at many points: in array calls if it is vectorized, and point by point otherwise."""

import cmath
import dis
import math
import traceback
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from ...limits import InputError, check_deadline, read_clock
from ...work import iter_budgeted_slices
from ..base import format_point
from ..numbers.scaled import ComplexArray
from ..user_code.importer import format_location, shorten_message

# The number of points between two deadline checks.
_ARRAY_BATCH_SIZE = 2**16
_SCALAR_BATCH_SIZE = 4

_VECTORIZATION_RTOL = 1e-9  # Array and scalar results may differ this much: a library may use different code for each.
_MAX_PROBE_EVALUATIONS = 9  # The most evaluations that `_probe_vectorization` makes.


class EvaluationLimitError(InputError):
    """The requested points would exceed `max_evaluations`. None of them has been evaluated."""


class CallableEvaluator:
    """Wraps a callable, counts its evaluations, and converts its exceptions."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._function = self._unwrapped = function
        self._is_vectorized: bool | None = None
        self._min_call_seconds = math.inf
        self._seconds_per_point = 0.0
        self._max_point_count = 1
        self.evaluations = 0
        self.max_evaluations = math.inf
        self.domain_error: InputError | None = None  # The most recent one.
        self.has_complex_values = False  # Whether any value so far had an imaginary part.

    @property
    def is_vectorized(self) -> bool:
        """Whether f takes an array of points. It is False before the first evaluation."""
        return bool(self._is_vectorized)

    def __call__(self, z: ComplexArray) -> ComplexArray:
        """Return the values at the flat array `z`; they are not finite where f overflows or is undefined.

        Raise `EvaluationLimitError` if they would exceed `max_evaluations`.
        """
        if not z.size:
            return z
        probe_count = _MAX_PROBE_EVALUATIONS if self._is_vectorized is None else 0
        if self.evaluations + z.size + probe_count > self.max_evaluations:
            raise EvaluationLimitError(f"f needs more than {self.max_evaluations:,.0f} evaluations here.")
        if self._is_vectorized is None:
            self._is_vectorized = self._probe_vectorization(z[np.arange(5) * (len(z) - 1) // 4])
        values = np.empty(len(z), complex)
        for batch in iter_budgeted_slices(len(z), _ARRAY_BATCH_SIZE if self._is_vectorized else _SCALAR_BATCH_SIZE):
            values[batch] = (
                self._evaluate_array(z[batch])
                if self._is_vectorized
                else [self._evaluate_scalar(complex(p)) for p in z[batch]]
            )
        self.has_complex_values = self.has_complex_values or bool(values.imag.any())
        return values

    def _call_function(self, z: Any, point_count: int) -> Any:
        """Call f on `z` and time it. A call cannot be interrupted, so one predicted to miss the deadline is
        not begun.
        """
        check_deadline(point_count * self._seconds_per_point)
        self.evaluations += point_count
        start_time = read_clock()
        values = self._function(z)
        seconds = read_clock() - start_time
        if values is None:  # NumPy would convert it to NaN.
            raise TypeError("it returned None")
        self._min_call_seconds = min(self._min_call_seconds, seconds)
        # The first call may include compilation, so its duration is not used.
        if point_count > self._max_point_count and self.evaluations > point_count:
            self._max_point_count = point_count
            self._seconds_per_point = (seconds - self._min_call_seconds) / point_count
        return values

    def _call_with_array(self, z: ComplexArray) -> ComplexArray:
        values = np.asarray(self._call_function(z.copy(), z.size), dtype=complex)
        if values.size != z.size:
            raise ValueError(f"{values.size} values came back for {z.size} points")
        return values.reshape(z.shape)

    def _call_with_scalar(self, z: complex) -> complex:
        value = self._call_function(z, 1)
        return complex(value.item() if isinstance(value, np.ndarray) else value)

    def _evaluate_array(self, z: ComplexArray) -> ComplexArray | complex:
        try:
            return self._call_with_array(z)
        except Exception as error:
            return self._handle_error(error, "on the points around", complex(z[0]))

    def _evaluate_scalar(self, z: complex) -> complex:
        try:
            return self._call_with_scalar(z)
        except Exception as error:
            return self._handle_error(error, "at", z)

    def _handle_error(self, error: Exception, preposition: str, z: complex) -> complex:
        """Return ∞ for an overflow and NaN for a domain error, as NumPy does. Raise `InputError` for any other."""
        if isinstance(error, OverflowError):
            return complex(math.inf)
        input_error = _create_input_error(error, f"{preposition} z = {format_point(z)}", self._unwrapped)
        input_error.__cause__ = error
        if not isinstance(error, ArithmeticError | ValueError):
            raise input_error
        self.domain_error = input_error
        return complex(math.nan)

    def _probe_vectorization(self, z: ComplexArray) -> bool:
        """Return whether an array call on `z` matches scalar calls.

        An array call may succeed and still be wrong: np.prod([1 + z, 1 − z]) also multiplies over all the points.
        """
        try:
            array_values = self._call_with_array(z)
        except Exception:  # The scalar calls will report any real error.
            return False
        for j in (1, 3):
            try:
                scalar_value = self._call_with_scalar(complex(z[j]))
            except Exception:  # f needs an array, so it is checked on arrays of a single point.
                self._function = _wrap_array_function(self._function)
                scalar_value = self._evaluate_scalar(complex(z[j]))
            # Python's abs would raise on an overflow.
            if np.abs(scalar_value - array_values[j]) > _VECTORIZATION_RTOL * np.abs(scalar_value):
                return False
        return True


def _wrap_array_function(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda z: function(np.atleast_1d(z))


def _find_math_functions(error: Exception, function: Callable[[Any], Any]) -> list[str]:
    """Return the names of the `math` functions with a `cmath` version that `function` is or the failing frame uses."""
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    variables = {**frame.f_globals, **frame.f_locals}
    names = [instruction.argval for instruction in dis.get_instructions(frame.f_code)]
    names = [name for name in names if isinstance(name, str)]
    candidates = [function, *map(variables.get, names)]
    candidates += [vars(math).get(name) for owner, name in pairwise(names) if variables.get(owner) is math]
    common_names = (name for name in dir(cmath) if callable(vars(math).get(name)))
    return [name for name in common_names if any(candidate is vars(math)[name] for candidate in candidates)]


def _create_input_error(error: Exception, location: str, function: Callable[[Any], Any]) -> InputError:
    source_location = format_location(traceback.walk_tb(error.__traceback__))
    location = f"{source_location}, {location}" if source_location else f" {location}"
    is_type_related = isinstance(error, TypeError | ValueError)
    hint = " f must take a complex number, or a NumPy array of them, and return the same." if is_type_related else ""
    if isinstance(error, TypeError) and (names := _find_math_functions(error, function)):
        hint += " Replace " + ", ".join(f"math.{name} with cmath.{name}" for name in names) + "."
    return InputError(f"f raised {type(error).__name__}{location}: {shorten_message(str(error))}.{hint}")
