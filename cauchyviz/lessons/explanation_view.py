"""The `then` key of a step: the view shown with the explanation, where it differs from that of the question."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from ..functions.load import read_radius
from ..functions.syntax.input_line import set_parameter_values
from ..functions.syntax.parser import parse_with_ambiguity
from ..functions.user_code.reference import is_reference
from ..limits import ComputationAborted, InputError, time_limit
from ..live import specs
from ..live.specs import Spec
from ..study.function_spec import FunctionSpec
from ..study.input_fields import parse_node_count, parse_order
from ..study.parameters import ParameterSlider, find_entry_and_sliders, restore_spans
from ..study.user_functions import apply_evaluation_budget, create_reference_sliders, run_isolated

_MAX_EXCERPT_CHARACTERS = 40  # Truncates an invalid radius that an error message quotes.


class ExplanationView(NamedTuple):
    """A view's `spec` and its initial `radius`, as written in the lesson file."""

    spec: Spec
    radius: str


def list_parameters(formula: str) -> tuple[ParameterSlider, ...]:
    """Return the slider of each real parameter of `formula`."""
    if is_reference(formula):
        return run_isolated(create_reference_sliders, formula)
    with time_limit():
        return find_entry_and_sliders(formula, parse_with_ambiguity(formula)[0])[1]


def find_parameter(formula: str, name: str) -> ParameterSlider | None:
    """Return the parameter of `formula` whose name or symbol is `name`, or None."""
    return next(
        (parameter for parameter in list_parameters(formula) if name in (parameter.name, parameter.symbol)), None
    )


def create_function_spec(formula: str, z0: str, n: int, drag: str) -> FunctionSpec:
    """Return the function of a step. Raise `InputError` if it is a costly Python function and `drag` is not r."""
    function_spec = FunctionSpec("formula", formula, z0)
    if function_spec.is_callable:
        function_spec = run_isolated(apply_evaluation_budget, function_spec, n)
    if function_spec.evaluations and drag != "r":
        raise InputError(f"{formula} is too slow for a slider along {drag}: each of its frames needs new samples.")
    return function_spec


def _replace_parameter(spec: Spec, name: str, value: str) -> Spec:
    """Return `spec` with the parameter `name` set to `value`. Raise `InputError` if f has no such parameter."""
    if not (parameter := find_parameter(spec.function_spec.formula, name)):
        raise InputError(f"then can set r, n, m or a real parameter of f, but not {name}.")
    formula = set_parameter_values(parameter.formula, {parameter.name: value})
    dragged = [
        candidate
        for candidate in list_parameters(formula)
        if any(candidate.name == other.name for other in spec.parameters)
    ]
    return replace(
        spec,
        function_spec=replace(spec.function_spec, formula=formula),
        parameters=restore_spans(dragged, spec.parameters),
    )


def parse_explanation_view(table: Any, spec: Spec) -> ExplanationView:
    """Return `spec` with the r, n, m and parameter values of the `then` key `table` applied, or raise `InputError`."""
    if not isinstance(table, dict) or not table:
        raise InputError("then must say where the explanation stands, as in then = { r = 200 }.")
    radius = str(table.get("r", spec.lesson_radius))
    for name, value in table.items():
        if name == "n":
            spec = replace(spec, n=parse_order(str(value)), lesson_radius=radius)
        elif name == "m" and not find_parameter(spec.function_spec.formula, name):
            spec = replace(spec, nodes=parse_node_count(str(value)))
        elif name != "r":
            spec = replace(_replace_parameter(spec, name, str(value)), lesson_radius=radius)
    return ExplanationView(spec, radius)


def resolve_explanation_spec(view: ExplanationView) -> Spec:
    """Return `view.spec`, with `past` enabled if `view.radius` exceeds R, as it is while a parameter is dragged."""
    with suppress(InputError), time_limit():  # r* and r◇ do not parse as numbers, and never exceed R.
        if not view.spec.past and specs.is_past_limit(view.spec, read_radius(view.radius)):
            return replace(view.spec, past="circle")
    return view.spec


def check_radius(view: ExplanationView, key: str) -> None:
    """Raise `InputError` if `view.radius` is invalid for `view.spec`.

    `key` is the lesson key to name in the message.
    """
    spec = resolve_explanation_spec(view) if key == "then" else view.spec
    specs.check_spec(spec)
    try:
        specs.parse_radius(spec, view.radius)
    except ComputationAborted:
        raise
    except InputError as error:
        is_identifier = re.search(r"[a-zA-Z_]{2}|\{", view.radius)
        hint = ' A radius is a number, "r*", "r◇" or "R", and no slot.' if is_identifier else ""
        raise InputError(f"{key} has the radius {view.radius[:_MAX_EXCERPT_CHARACTERS]}. {error}{hint}") from None
