"""Turn the arguments `f`, `z0`, `parameters` and `label` of `explore` into a `FunctionSpec` and its sliders."""

import inspect
from collections.abc import Callable, Collection, Mapping
from typing import Any

from ..functions.base import format_point
from ..functions.load import FunctionLike, Point, get_function_name, is_callable, read_complex, read_point
from ..functions.syntax.input_line import set_parameter_values
from ..functions.syntax.names import normalize_name
from ..functions.syntax.parser import parse_with_ambiguity
from ..functions.tree import Node, Parameter
from ..functions.user_code.reference import parse_reference
from ..functions.user_code.signature import read_defaults
from ..limits import InputError
from ..study.function_spec import FunctionSpec
from ..study.labels import choose_label
from ..study.parameters import ParameterSlider, create_callable_sliders, find_entry_and_sliders


def _read_parameters(parameters: Mapping[str, Point] | None) -> dict[str, complex]:
    """Return `parameters` as complex numbers. Raise `InputError` unless it maps names to numbers."""
    if parameters is None:
        return {}
    if not isinstance(parameters, Mapping):
        raise InputError(f'parameters must be a dict such as {{"a": 0.7}}, not {type(parameters).__name__}.')
    for name in parameters:
        if not (isinstance(name, str) and name.isidentifier()):
            raise InputError(f"A key of parameters must be a name, not {name!r:.40}.")
    return {name: read_complex(value, f"The parameter {name}") for name, value in parameters.items()}


def _check_keywords(f: Callable[..., Any], names: Collection[str]) -> None:
    """Raise `InputError` unless `f` can be called with z and the keyword arguments `names`."""
    try:
        signature = inspect.signature(getattr(f, "pyfunc", f))
    except (TypeError, ValueError):  # Without a signature, the first call reports an invalid name.
        return
    try:
        signature.bind_partial(0, **dict.fromkeys(names))
    except TypeError as error:
        raise InputError(f"parameters does not fit the signature {get_function_name(f)}{signature}: {error}.") from None


def _collect_parameter_names(root: Node) -> set[str]:
    """Return the names of the parameters under `root`, including those in the value of another."""
    visited, stack = {root}, [root]
    while stack:
        children = set(stack.pop().children) - visited
        visited |= children
        stack += children
    return {node.name for node in visited if isinstance(node, Parameter)}


def _format_value(value: Point) -> str:
    """Return the valid parameter `value` in the syntax of a formula. Text such as 1/3 stays exact."""
    if isinstance(value, str):
        return value
    number = read_complex(value, "A parameter")
    return repr(number.real).removesuffix(".0") + (f"{number.imag:+}*i" if number.imag else "")


def _set_formula_parameters(formula: str, values: Mapping[str, Point]) -> str:
    """Return `formula` with `values` assigned. Raise `InputError` for a name that does not occur in it."""
    texts = {normalize_name(name): _format_value(value) for name, value in values.items()}
    assigned_formula = set_parameter_values(formula, texts)
    used_names = _collect_parameter_names(parse_with_ambiguity(assigned_formula)[0].root)
    if unused_names := [name for name in texts if name not in used_names]:
        raise InputError(f"The parameter {unused_names[0]} does not occur in {formula}.")
    return assigned_formula


def describe_function(
    f: FunctionLike, z0: Point, parameters: Mapping[str, Point] | None, label: str | None
) -> FunctionSpec:
    """Return the spec of `f` with the values `parameters`, without its `custom_function`. f is not evaluated."""
    values = _read_parameters(parameters)
    custom_label = "" if label is None else choose_label(f, label)
    if is_callable(f):
        if values:
            _check_keywords(f, values)
        return FunctionSpec.from_callable(f, z0, values, custom_label)
    if isinstance(f, str):
        formula = _set_formula_parameters(f, parameters) if parameters else f
    elif values:
        raise InputError(f"parameters needs f as a formula (text) or a callable, not {type(f).__name__}.")
    else:
        formula = get_function_name(f)
    z0_text = z0 if isinstance(z0, str) else format_point(read_point(z0))
    return FunctionSpec("formula", formula, z0_text, label=custom_label, custom_z0=z0)


def create_sliders(f: FunctionLike, function_spec: FunctionSpec) -> tuple[ParameterSlider, ...]:
    """Return a slider for each real parameter of a formula, or each real keyword argument set for a callable."""
    if is_callable(f):
        names = parse_reference(function_spec.formula).arguments
        defaults = {name: value for name, value in read_defaults(f).items() if name in names}
        return create_callable_sliders(function_spec.formula, defaults)
    if isinstance(f, str):
        return find_entry_and_sliders(function_spec.formula, parse_with_ambiguity(function_spec.formula)[0])[1]
    return ()
