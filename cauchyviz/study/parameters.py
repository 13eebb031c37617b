"""The parameters of a formula, and the steps of their sliders."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from ..functions.catalogue import ENTRIES, CatalogueParameter, find_entry
from ..functions.evaluate import evaluate_constant
from ..functions.simplify import simplify
from ..functions.syntax.input_line import set_parameter_values
from ..functions.syntax.names import format_name
from ..functions.syntax.parser import ParsedFormula
from ..functions.user_code.reference import parse_reference
from ..functions.user_code.signature import Number, parse_arguments

_MAX_SLIDER_COUNT = 6
_MIN_ABS_VALUE = 1e-12  # A smaller value gets the same slider steps as 0.
_MAX_ABS_VALUE = 1e12  # A larger value gets no slider.
_STEPS_PER_SIDE = 12
_STEPS_TO_ZERO = 10
_STEP_MANTISSAS = (1, 2, 5, 10)  # A step size is one of these times a power of ten.
_RELATIVE_TOLERANCE = 1e-9


def _round_value(value: float) -> float:
    return float(f"{value:.10g}")


@dataclass(frozen=True)
class ParameterSlider:
    """The slider of one parameter of `formula`."""

    formula: str
    name: str
    label: str
    value: float
    span: tuple[float, float, float]  # lowest, highest, step

    @property
    def variable_name(self) -> str:
        """The name among the variables of a view. It has a prefix because a parameter may be called n or r."""
        return f"parameter {self.name}"

    @property
    def symbol(self) -> str:
        return format_name(self.name)

    @property
    def grid(self) -> list[float]:
        low, high, step = self.span
        return [_round_value(step * k) for k in range(round(low / step), round(high / step) + 1)]

    @property
    def values(self) -> list[float]:
        return sorted({*self.grid, self.value})

    def substitute_value(self, value: float) -> str:
        """Return the formula with the parameter set to `value`. The current value keeps its text, such as 1/3 or pi."""
        return self.formula if value == self.value else set_parameter_values(self.formula, {self.name: f"{value:.10g}"})

    def clear_value(self) -> "ParameterSlider":
        """Return a slider that is equal for every grid value, so that its frames stay valid after a drag ends."""
        if self.value not in self.grid:  # A typed value between two grid values is an extra step, so it must be kept.
            return self
        return replace(self, formula=set_parameter_values(self.formula, {self.name: "0"}), value=0.0)


def _compute_span(value: float) -> tuple[float, float, float]:
    """Return (lowest, highest, step) with a round step, centred on `value` and extending slightly past 0."""
    raw_step = (abs(value) if abs(value) > _MIN_ABS_VALUE else 1) / _STEPS_TO_ZERO
    power_of_ten = 10.0 ** math.floor(math.log10(raw_step))
    step = _round_value(
        next(k * power_of_ten for k in _STEP_MANTISSAS if k * power_of_ten >= raw_step * (1 - _RELATIVE_TOLERANCE))
    )
    center_index = round(value / step)
    return (
        _round_value(step * (center_index - _STEPS_PER_SIDE)),
        _round_value(step * (center_index + _STEPS_PER_SIDE)),
        step,
    )


def _create_slider(formula: str, name: str, value: float, slider: CatalogueParameter | None) -> ParameterSlider:
    """Create a slider for `value`, with the range of the catalogue's `slider` if `value` fits it."""
    span = _compute_span(value)
    if slider:
        low, high, step = map(float, slider.value_range)
        if low <= value <= high and (step < 1 or value.is_integer()):
            span = low, high, step
    return ParameterSlider(formula, name, slider.label if slider else format_name(name), _round_value(value), span)


def find_entry_and_sliders(formula: str, parsed: ParsedFormula) -> tuple[int | None, tuple[ParameterSlider, ...]]:
    """Return the catalogue index of `formula`, or None, and a slider for each real parameter."""
    named_values = {p.name: complex(evaluate_constant(simplify(p), 53)) for p in parsed.parameters}
    values = {
        name: value.real for name, value in named_values.items() if not value.imag and abs(value) < _MAX_ABS_VALUE
    }
    entry_index = None
    catalogue_sliders = dict[str, CatalogueParameter]()
    if match := find_entry(formula):
        entry, matched_values = match
        entry_index = ENTRIES.index(entry)
        catalogue_sliders = {slider.name: slider for slider in entry.parameters}
        if not named_values and all(abs(value) < _MAX_ABS_VALUE for value in matched_values.values()):
            # A catalogue entry with literal values, as in (1-z)^(11/2): moving a slider switches to named parameters.
            values = matched_values
            formula = set_parameter_values(entry.template, {name: repr(value) for name, value in values.items()})
    parameters = [_create_slider(formula, name, value, catalogue_sliders.get(name)) for name, value in values.items()]
    return entry_index, tuple(parameters[:_MAX_SLIDER_COUNT])


def _compute_integer_span(value: float, default: int) -> tuple[float, float, float]:
    """Return a span like `_compute_span`'s with a whole step. It stays positive if `default` and `value` are."""
    step = max(_compute_span(value)[2], 1.0)
    center = step * round(value / step)
    low = center - _STEPS_PER_SIDE * step
    return (
        max(low, min(step, step * (value // step))) if min(value, default) > 0 else low,
        center + _STEPS_PER_SIDE * step,
        step,
    )


def create_callable_sliders(formula: str, defaults: Mapping[str, Number]) -> tuple[ParameterSlider, ...]:
    """Return a slider for each real parameter that the reference `formula` sets or that is in `defaults`.

    A parameter whose default is an `int` may be a count, so its slider has whole steps while its value is whole.
    """
    sliders = []
    for name, value in {**defaults, **parse_arguments(parse_reference(formula), defaults)}.items():
        if not value.imag and abs(value) < _MAX_ABS_VALUE:
            slider = _create_slider(formula, name, float(value.real), None)
            if isinstance(value, int) and name in defaults:
                slider = replace(slider, span=_compute_integer_span(value, int(defaults[name].real)))
            sliders.append(slider)
    return tuple(sliders[:_MAX_SLIDER_COUNT])


def restore_spans(
    parameters: Iterable[ParameterSlider], previous: Iterable[ParameterSlider]
) -> tuple[ParameterSlider, ...]:
    """Return `parameters` with their `previous` spans, so that a thumb stays where it was released.

    A slider whose value has reached an end of its previous span keeps the new span.
    """
    spans = {parameter.name: parameter.span for parameter in previous}
    restored = []
    for parameter in parameters:
        low, high, step = spans.get(parameter.name, parameter.span)
        restored.append(replace(parameter, span=(low, high, step)) if low < parameter.value < high else parameter)
    return tuple(restored)
