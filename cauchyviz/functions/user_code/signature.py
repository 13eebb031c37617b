"""The numeric keyword parameters of a callable, and the binding of values to them."""

import cmath
import inspect
import numbers
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ...limits import InputError
from ..load import read_complex
from .reference import Reference

Number = int | float | complex
_KEYWORD_KINDS = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


def _read_signature(function: Callable[..., Any]) -> inspect.Signature | None:
    """Return the signature of `function`, or of the function that it wraps if it is an `np.vectorize`."""
    try:
        return inspect.signature(function.pyfunc if isinstance(function, np.vectorize) else function)
    except (TypeError, ValueError):  # A ufunc or a built-in function may have no signature.
        return None


def _list_parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    """Return the parameters of `function` that take a keyword, except the first, which takes z."""
    signature = _read_signature(function)
    parameters = list(signature.parameters.values()) if signature else []
    return [parameter for parameter in parameters[1:] if parameter.kind in _KEYWORD_KINDS]


def read_defaults(function: Callable[..., Any]) -> dict[str, Number]:
    """Return the finite numeric defaults of `function`. An `int` marks a parameter that takes whole numbers.

    >>> def f(z, a=0.5, terms=20, b: float = 1, verbose=False): ...
    >>> read_defaults(f)
    {'a': 0.5, 'terms': 20, 'b': 1.0}
    """
    defaults: dict[str, Number] = {}
    for parameter in _list_parameters(function):
        value = parameter.default
        if isinstance(value, bool) or not isinstance(value, numbers.Complex):
            continue
        if isinstance(value, numbers.Integral) and parameter.annotation not in (float, complex, "float", "complex"):
            defaults[parameter.name] = int(value)
        elif cmath.isfinite(value):
            defaults[parameter.name] = float(value) if isinstance(value, numbers.Real) else complex(value)
    return defaults


def is_function_of_z(function: Callable[..., Any]) -> bool:
    """Return whether `function` can be called with one positional argument, as far as its signature shows."""
    try:
        if signature := _read_signature(function):
            signature.bind(0j)
    except TypeError:
        return False
    return True


def parse_arguments(reference: Reference, defaults: Mapping[str, Number]) -> dict[str, Number]:
    """Return the values that `reference` sets. A whole number is an `int` unless its default is a `float`."""
    values: dict[str, Number] = {}
    for name, text in reference.arguments.items():
        try:
            value = read_complex(text, name)
        except InputError as error:
            raise InputError(f"The parameter {name} must be a number, as in {name} = 2. {error}") from None
        if value.imag:
            values[name] = value
        else:
            is_integer = isinstance(defaults.get(name, 0), int) and value.real.is_integer()
            values[name] = int(value.real) if is_integer else value.real
    return values
