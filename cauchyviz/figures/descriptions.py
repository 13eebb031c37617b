"""Text for figures: formulas in titles and captions, and alt text generated from a figure's data."""

import math
import re
from typing import Any

import numpy as np

from ..functions.numbers.formatting import format_from_log10, format_power_of_ten, format_real
from ..functions.numbers.precise import log_abs
from ..functions.numbers.scaled import LN10
from ..study.frames import Frame
from ..study.order import OrderAnalysis

_MIN_PROMINENCE_FRACTION = 0.1  # Minimum prominence of a reported extremum, as a fraction of the curve's range.
_SHIFTED_FORMULAS = {"z⁻ⁿ": "(z − z0)⁻ⁿ", "f(r)": "f(z0 + r)", "z f′": "(z − z0) f′", "z a′": "(z − z0) a′"}


def rewrite_for_z0(text: str, *, is_at_zero: bool) -> str:
    """Rewrite the formulas in `text`, which assume z0 = 0, for a general z0 unless `is_at_zero`."""
    if is_at_zero:
        return text
    pattern = "|".join(map(re.escape, _SHIFTED_FORMULAS))
    return re.sub(pattern, lambda match: _SHIFTED_FORMULAS[match[0]], text)


def describe_zero_coefficient(order: OrderAnalysis) -> str:
    return "aₙ is too small to find" if order.has_only_bound else "aₙ = 0"


def format_kappa(order: OrderAnalysis, frame: Frame) -> str:
    """Format κ for `frame`; if only an upper bound on |aₙ| is known, format a power of ten that κ exceeds."""
    log10_lower_bound = frame.log10_condition + (order.log_error_scale - log_abs(order.estimate.error)) / LN10
    if order.has_only_bound and math.isfinite(log10_lower_bound):
        return f"> {format_power_of_ten(math.floor(log10_lower_bound))}"
    return "–" if order.has_only_bound else format_from_log10(frame.lost)


def _strip_markup(text: str) -> str:
    return re.sub("<[^>]*>", "", text.replace("<sup>", "^"))


def _get_axis_title(layout: dict[str, Any], axis: str) -> str:
    return _strip_markup(layout[f"{axis}axis"]["title"]["text"])


def _describe_trace(trace: dict[str, Any], layout: dict[str, Any]) -> str:
    """Return a sentence on the start, the extrema and the end of `trace`; "" if it has no readable values."""
    x, y = np.asarray(trace["x"], float), np.asarray(trace["y"], float)
    finite_indices = np.flatnonzero(np.isfinite(y))
    # With "hasPlaces", y holds `radius_to_position(r)` instead of r, so the values come from the hover texts.
    if not finite_indices.size or (layout["meta"].get("hasPlaces") and "hovertext" not in trace):
        return ""

    def describe_point(j: int) -> str:
        y_text = format_from_log10(y[j], 3) if "y" in layout["meta"]["log10"] else format_real(y[j], 3)
        y_text = trace["hovertext"][j].rpartition("= ")[2] if layout["meta"].get("hasPlaces") else y_text
        return f"{y_text} for {variable} = {f'{x[j]:.0f}' if x[j].is_integer() else format_real(x[j], 3)}"

    name = _strip_markup(trace["name"])
    variable = re.sub(r"^(order|size|length|radius) ", "", _get_axis_title(layout, "x"))
    if finite_indices.size == 1:
        return f"A mark stands at {describe_point(finite_indices[0])}."
    finite_y = y[finite_indices]
    margin = _MIN_PROMINENCE_FRACTION * np.ptp(y[finite_indices])
    extrema_texts = []
    if finite_y.max() > max(finite_y[[0, -1]]) + margin:
        extrema_texts.append(f", peaks at {describe_point(finite_indices[finite_y.argmax()])}")
    if finite_y.min() < min(finite_y[[0, -1]]) - margin:
        extrema_texts.append(f", dips to {describe_point(finite_indices[finite_y.argmin()])}")
    curve_text = f"The curve “{name}”" if name else "The curve"
    return (
        f"{curve_text} starts at {describe_point(finite_indices[0])}{''.join(extrema_texts)} "
        f"and ends at {describe_point(finite_indices[-1])}."
    )


def describe_figure(data: list[dict[str, Any]], layout: dict[str, Any]) -> str:
    """Return alt text that names the axes in `layout` and describes each trace in `data`."""
    x_title = _get_axis_title(layout, "x")
    y_title = _get_axis_title(layout, "y")
    axes_text = f"It shows {y_title} against {x_title}." if y_title else f"It runs over {x_title}."
    return " ".join(filter(None, [axes_text, *(_describe_trace(trace, layout) for trace in data)]))
