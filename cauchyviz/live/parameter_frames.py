"""Build the frame for one value of a parameter. Each value defines a new function."""

from dataclasses import replace

from ..figures import condition
from ..functions.base import RADIUS_LIMIT_RTOL, Function
from ..limits import InputError, time_limit
from ..method.kappa.taylor_polynomial import describe_if_constant
from ..study.function_spec import FunctionSpec, get_function
from ..study.input_fields import describe_singularities, format_function_latex
from ..study.kappa_curves import compute_curve_for_formula
from ..study.parameters import ParameterSlider
from ..study.sums import create_sum_evaluator
from . import frames
from .messages import FrameMessage, Heading
from .specs import Spec


def _check_circle(f: Function, r: float) -> None:
    """Raise `InputError` if no sum can be computed at radius `r`, not even an incorrect one."""
    if f.is_beyond_radius_limit(r) and (
        f.is_search_limited
        or not f.is_radius_limit_exact
        or any(singularity.kind == "natural boundary" for singularity in f.singularities)
    ):
        f.check_radius(r)
    if abs(r / f.convergence_radius - 1) < RADIUS_LIMIT_RTOL and not f.is_finite_on_boundary:
        raise InputError(f"{f.describe_radius_limit()} That lies on the circle, so there is no sum.")


def check_parameter_value(function_spec: FunctionSpec, fixed_radius: float | None) -> bool:
    """Return whether `fixed_radius` is past R for `function_spec`.

    Raise `InputError` in the cases in which a parameter's frame sequence would have an error frame.
    """
    f = get_function(function_spec)
    with time_limit():
        if constant_message := describe_if_constant(f):
            raise InputError(constant_message)
    if fixed_radius is None:
        return False
    _check_circle(f, fixed_radius)
    return f.is_beyond_radius_limit(fixed_radius)


def _build_heading(spec: Spec, formula: str, radius_limit_text: str) -> Heading:
    """Return the heading texts for `formula`, which is f at one value of a parameter."""
    function_spec = replace(spec.function_spec, formula=formula)
    return {
        "title": function_spec.format_title(spec.n),
        "latex": format_function_latex(function_spec),
        "wall": radius_limit_text,
    }


def _compute_frame_message(
    spec: Spec, parameter: ParameterSlider, value: float, fixed_radius: float | None
) -> tuple[FrameMessage, float]:
    """Return the frame at `value` and its minimum digits lost. R varies, so `fixed_radius` may be past R."""
    formula = parameter.substitute_value(value)
    kappa_curves = compute_curve_for_formula(spec.function_spec, formula, spec.n)
    [order] = kappa_curves.orders.values()
    [(r, log_mean)] = kappa_curves.select_circles(fixed_radius)
    _check_circle(order.f, r)
    sums = create_sum_evaluator(order, replace(spec.settings, past=spec.past or "circle"), r)
    frame = sums.compute_frame_from_mean(r, log_mean)
    kappa_update = condition.build_parameter_update(kappa_curves, order, frame)
    message = frames.build_variant_frame(spec, sums, frame, kappa_update, {parameter.name: value})
    message["subject"] = _build_heading(spec, formula, describe_singularities(order.f))
    return message, order.min_height


def build_parameter_frame(
    spec: Spec, parameter: ParameterSlider, value: float, fixed_radius: float | None
) -> tuple[FrameMessage, float]:
    """Return the frame for `parameter` at `value`, or an error frame, and the minimum digits lost over all radii."""
    with time_limit():
        try:
            return _compute_frame_message(spec, parameter, value, fixed_radius)
        except InputError as input_error:
            error_frame = frames.build_error_frame(spec, fixed_radius, str(input_error))
            error_frame["subject"] = _build_heading(spec, parameter.substitute_value(value), "")
            error_frame["parameters"] = spec.format_parameter_values(**{parameter.name: value})
            return error_frame, 0.0
