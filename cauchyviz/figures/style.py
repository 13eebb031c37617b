"""The shared style of all figures: colours, traces, axes and layout.

The hues follow Okabe and Ito's colour-blind-safe set, at a lightness that is legible on white and on near-black,
so a figure needs no theme. No trace relies on colour alone: each also has its own symbol or dash pattern.
"""

import math
import textwrap
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from ..functions.numbers.formatting import format_power_of_ten, format_real
from ..functions.numbers.scaled import FloatArray
from ..method.circles import radius_to_position
from ..study.integrand import compute_midpoints
from ..study.scale import RadiusScale
from . import print_layout
from .figure_spec import FigureSpec

Trace = dict[str, Any]
Axis = dict[str, Any]
Curves = dict[str, dict[str, Any]]  # The data of the dynamic traces, keyed by curve name.

RADIUS_COLOR = "#E2620E"  # r, the circle, and |f| on it
PALE_RADIUS_COLOR = "rgba(226, 98, 14, 0.24)"
BLUE = "#2B87D1"  # Computed values.
OPTIMAL_COLOR = "#009E73"  # r*
QUASI_COLOR = "#C065B8"  # r◇
GOLD = "#C79A00"  # Predictions.
GREY = "#858B94"  # R, limits and guides
TEXT_COLOR = print_layout.TEXT_COLOR
SINGULARITY_COLOR = "#D7263D"
POSITIVE_COLOR = BLUE  # The terms of the sum are coloured by sign.
NEGATIVE_COLOR = "#D6336C"
GRID_COLOR = "rgba(133, 139, 148, 0.2)"
RADIUS_MARKERS = {"optimal": ("r*", OPTIMAL_COLOR, "star"), "quasi": ("r◇", QUASI_COLOR, "diamond")}
RADIUS_TOOLTIPS = {
    "optimal": "r* is the radius with the smallest κ.",
    "quasi": "r◇ is the radius at which the integrand's peak is lowest. It is usually nearly as good as r*.",
    "wall": "R is the distance from the centre of the circle to the nearest singularity of f.",
}
_HOVER_WIDTH_CHARACTERS = 36
#: Perceptually uniform, so equal steps in height look equal.
HEIGHT_COLORSCALE = "Viridis"
_ROUND_MULTIPLES = (5, 2, 3, 1.5, 7, 4, 1.2, 2.5, 6, 8)  # Tick mantissas, in order of preference.
HIDDEN_AXIS = {"visible": False, "fixedrange": True}
CURVE_COLORS = (BLUE, GOLD, "#56B4E9", GREY, "#A0652A")
CURVE_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")  # These distinguish the curves in greyscale print.

_FIXED_NOTATION_RANGE = (1e-3, 1e5)  # Ticks outside this range use scientific notation.
_SUBDIVIDED_DECADE_RANGE = (1e-3, 1e3)  # Decades in this range get intermediate ticks, even on a long axis.
_SUBDIVIDED_DECADE_COUNT_LIMIT = 8  # An axis with fewer decades gets intermediate ticks in all of them.
_MIN_LOG_TICKS_RATIO = 6  # A logarithmic axis with a smaller high / low gets linear ticks.
_MIN_POWER_TICKS_DECADES = 2.5  # An axis of log₁₀ values that spans less also gets ticks between powers of ten.
_MAX_TICK_DIGITS = 7
_MIN_TICK_COUNT = 3
_NEAR_LIMIT_FRACTION = 0.99  # A radius axis that extends beyond this fraction of R ends with the tick "≈ R".
_MIN_PI_TICKS_SPAN_RADIANS = 2  # A shorter θ-axis contains too few fractions of π, so it gets decimal ticks.
_MAX_QUARTER_PI_SPAN_RADIANS = 4  # Up to this span the tick step is π/4; above it, π/2.
_RELATIVE_TOLERANCE = 1e-9  # Allowance for round-off in tick computations.
_AXIS_END_RELATIVE_TOLERANCE = 0.001  # A tick this far outside the axis range is still kept.
_RADIUS_DIGITS = 5
_EXTRA_DIGITS_GAP_RANGE = (1e-12, 1e-3)  # Values of 1 − r/R that `_RADIUS_DIGITS` digits do not resolve.
_INTEGER_RADIUS_RANGE = (1e4, 1e6)  # With one more digit, these radii need no exponent.
_SRGB_LINEAR_THRESHOLD = 0.0031308  # The sRGB transfer function is linear below this value.


def create_line(
    x: Any, y: Any, name: str = "", color: str = BLUE, width: float = 2.5, dash: str = "solid", **properties: Any
) -> Trace:
    style = {"color": color, "width": width, "dash": dash}
    return (
        {"type": "scatter", "mode": "lines", "x": x, "y": y, "line": style} | _build_name_properties(name) | properties
    )


def create_markers(
    x: Any, y: Any, name: str = "", color: str = BLUE, size: float = 7, symbol: str = "circle", **properties: Any
) -> Trace:
    style = {"color": color, "size": size, "symbol": symbol}
    return (
        {"type": "scatter", "mode": "markers", "x": x, "y": y, "marker": style}
        | _build_name_properties(name)
        | properties
    )


def create_text_trace() -> Trace:
    """Return an empty trace of labels, each drawn above its point. Its dynamic curve supplies the `text`."""
    return {"type": "scatter", "mode": "text", "x": [], "y": [], "textposition": "top center"} | _build_name_properties(
        ""
    )


def create_prediction_line(x: Any, y: Any, name: str) -> Trace:
    return create_line(x, y, name, GOLD, 2.5, "dash")


def create_radius_marker(x: Any, y: Any, key: str, **properties: Any) -> Trace:
    """Return the markers for r* (`key` = "optimal") or r◇ ("quasi").

    The diamond is larger than the star so that both appear equally large.
    """
    name, color, symbol = RADIUS_MARKERS[key]
    return create_markers(x, y, name, color, 17 if key == "quasi" else 13, symbol, **properties)


def create_bars(x: Any, y: Any, name: str, colors: str | list[str] = BLUE) -> Trace:
    return {"type": "bar", "x": x, "y": y, "name": name, "marker": {"color": colors}, "hoverinfo": "skip"}


def create_contours(x: FloatArray, y: FloatArray, z: FloatArray, low: float, high: float, step: float) -> Trace:
    """Return a filled contour trace of `z`, with levels from `low` to `high` at intervals of `step`."""
    appearance = {"colorscale": HEIGHT_COLORSCALE, "line": {"width": 0.4}, "showscale": False, "hoverinfo": "skip"}
    levels = {"start": low, "end": high, "size": step}
    return {"type": "contour", "x": x, "y": y, "z": z.astype(np.float32), "contours": levels} | appearance


def _build_name_properties(name: str) -> Trace:
    return {"name": name, "showlegend": bool(name), "hoverinfo": "skip"}


def make_dynamic(trace: Trace, curve_name: str, **options: Any) -> Trace:
    """Mark `trace` as dynamic: each frame supplies its data in the curve `curve_name`.

    The `options` are:

    - `otherwise`: the curve to use if the frame has no `curve_name`.
    - `mirrored`: negate y.
    - `side`: keep only the part above (1) or below (−1) the x-axis.
    - `fills`: spread the y values evenly between the trace's own two x values, or else over the frame's window.
    - `sign`: draw the nodes on the unit circle that have this sign in the curve's `signs`.
    """
    return trace | {"meta": {"live": curve_name, **options}}


def fill_trace(trace: Trace, curves: Curves) -> Trace:
    """Return `trace` with its data from `curves`, if it is dynamic.

    A curve has some of x, y and z, or a `scale` factor for the trace's own x and y. It may override the marker `size`.
    In the browser, a single marker outside the plot becomes an arrowhead at the edge, labelled with the curve's `says`.
    """
    meta = trace.get("meta", {})
    if not (curve := dict(curves.get(meta.get("live")) or curves.get(meta.get("otherwise"), {}))):
        return trace
    curve.pop("says", None)
    if "text" in curve:
        trace = trace | {"text": curve.pop("text")}
    if signs := curve.pop("signs", None):
        points = np.exp(2j * np.pi * np.flatnonzero(np.array(list(signs)) == meta["sign"]) / len(signs))
        curve |= {"x": points.real, "y": points.imag}
    if "size" in curve:
        trace = trace | {"marker": trace["marker"] | {"size": curve.pop("size")}}
    if scale := curve.pop("scale", None):
        curve |= {axis: trace[axis] * scale for axis in "xy"}
    if meta.get("mirrored"):
        curve["y"] = -curve["y"]
    if side := meta.get("side"):
        curve["y"] = side * np.maximum(side * curve["y"], 0)
    if meta.get("fills"):
        start, end = trace["x"] or curves["window"]["range"]
        curve["x"] = compute_midpoints(start, end, len(curve["y"]))
    return trace | {name: np.asarray(values, float).tolist() for name, values in curve.items()}


def create_window_curve(axis: Axis) -> Curves:
    """Return the curve "window", which sends the range and the ticks of a per-frame x-`axis` to the browser."""
    return {"window": {key: list(axis[key]) for key in ("range", "tickvals", "ticktext")}}


def to_rgba(color: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(color[1:])
    return f"rgba({red}, {green}, {blue}, {opacity})"


def mark_revealing(trace: Trace, *parts: str) -> Trace:
    """Mark `trace` as revealing the readout `parts`, so that it is hidden while a lesson hides any of them.

    Every question hides the part "answer". An annotation lists its parts in its `name`, separated by spaces.
    """
    meta = trace.get("meta", {})
    return trace | {"meta": meta | {"tells": [*meta.get("tells", []), *parts]}}


def mark_as_answer(trace: Trace, *parts: str) -> Trace:
    """Mark a trace that a lesson hides until its question is answered."""
    return mark_revealing(trace, "answer", *parts)


def mark_as_drag_guide(trace: Trace) -> Trace:
    """Mark `trace` as a guide for dragging. The print layout omits it if the marker "here" already shows r."""
    return trace | {"meta": trace.get("meta", {}) | {"givesWayTo": "here"}}


def mark_as_trail(trace: Trace, part: str) -> Trace:
    """Mark `trace`, a curve over r that reveals `part`, to show only the radii visited so far during a question."""
    return mark_revealing(trace | {"meta": {"trail": True}}, part)


def add_hover_text(trace: Trace, texts: list[str]) -> Trace:
    return trace | {"hovertext": texts, "hoverinfo": "text"}


def create_axis(title: str, **properties: Any) -> Axis:
    defaults = {
        "gridcolor": GRID_COLOR,
        "zeroline": False,
        "fixedrange": True,
        "automargin": True,
        "exponentformat": "power",
    }
    return defaults | {"title": {"text": title, "standoff": 3}} | properties


def format_tick(x: float) -> str:
    """Format the tick value `x` without trailing zeros."""
    if x == 0 or _FIXED_NOTATION_RANGE[0] <= abs(x) < _FIXED_NOTATION_RANGE[1]:
        return f"{x:.10g}".replace("-", "−")
    mantissa, exponent = f"{x:.8e}".split("e")
    mantissa = mantissa.rstrip("0").rstrip(".").replace("-", "−")
    return (f"{mantissa}×" if mantissa != "1" else "") + format_power_of_ten(int(exponent))


def compute_linear_ticks(low: float, high: float, max_count: int = 6, min_step: float = 0.0) -> list[float]:
    """Return the ticks in [`low`, `high`], with a step of 1, 2 or 5 times a power of ten.

    The step is at least `min_step`, and divides the range into at most `max_count` intervals.
    """
    raw_step = max((high - low) / max_count, min_step, 1e-307)
    unit = 10.0 ** math.floor(math.log10(raw_step))
    step = next(k * unit for k in (1, 2, 5, 10) if k * unit >= raw_step * (1 - _RELATIVE_TOLERANCE))
    return [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _list_decades(low: float, high: float) -> list[float]:
    """Return the powers of ten that cover [`low`, `high`], up to 1e307."""
    return [10.0**d for d in range(math.floor(math.log10(low)), min(math.ceil(math.log10(high)), 307) + 1)]


def compute_log_ticks(low: float, high: float, max_count: int = 6) -> list[float]:
    """Return round ticks in [`low`, `high`] for a logarithmic axis, at most `max_count` + 1 of them."""
    if high < _MIN_LOG_TICKS_RATIO * low:
        return compute_linear_ticks(low, high, max_count)
    first, last = low * (1 - _AXIS_END_RELATIVE_TOLERANCE), high * (1 + _AXIS_END_RELATIVE_TOLERANCE)
    for multiples in ((1, 2, 5), (1, 3), (1,)):
        ticks = [k * d for d in _list_decades(low, high) for k in multiples if first <= k * d <= last]
        if len(ticks) <= max_count + 1:
            return ticks
    return [10.0**d for d in compute_linear_ticks(math.log10(low), math.log10(high), max_count, 1)]


def create_log_axis(title: str, low: float, high: float, pad: float = 0.03) -> Axis:
    """Return a logarithmic axis from `low` to `high`, extended at each end by the fraction `pad` of its length."""
    low, high = (low, high) if high > low else (low / 2, low * 2)
    ticks = compute_log_ticks(low, high)
    margin = pad * (math.log10(high) - math.log10(low))
    limits = [math.log10(low) - margin, math.log10(high) + margin]
    return create_axis(title, type="log", range=limits, tickvals=ticks, ticktext=[format_tick(tick) for tick in ticks])


def create_order_axis(low: float, high: float, pad: float) -> Axis:
    """Return a logarithmic axis for the order n, with integer ticks."""
    axis = create_log_axis("order n", low, high, pad)
    ticks = [tick for tick in axis["tickvals"] if tick == round(tick)] or list(range(math.ceil(low), int(high) + 1))
    return axis | {"tickvals": ticks, "ticktext": [format_tick(tick) for tick in ticks]}


def compute_radius_ticks(low: float, high: float, radius_limit: float) -> list[tuple[float, str]]:
    """Return round radii in [`low`, `high`] with their labels, in order of preference.

    If `high` is at least half of `radius_limit`, they are labelled as multiples of R.
    """
    if high < radius_limit / 2:
        decades = _list_decades(low, high)
        subdivided_decades = [
            d
            for d in decades
            if _SUBDIVIDED_DECADE_RANGE[0] <= d <= _SUBDIVIDED_DECADE_RANGE[1]
            or len(decades) < _SUBDIVIDED_DECADE_COUNT_LIMIT
        ]
        radii = [
            *compute_log_ticks(low, high, 8),
            *decades,
            *(k * d for k in _ROUND_MULTIPLES for d in subdivided_decades),
        ]
        return [(r, format_tick(r)) for r in dict.fromkeys(radii) if low <= r <= high]
    fractions = [1, *(1 - 10.0**-k for k in range(1, 8)), 0.1, 0.5, *(10.0**-k for k in range(2, 13)), 0.8, 0.95, 0.7]
    if high > radius_limit:
        fractions += compute_linear_ticks(1, high / radius_limit, 3)[::-1]
    ticks = [
        (fraction * radius_limit, f"{format_tick(fraction)} R" if fraction != 1 else "R") for fraction in fractions
    ]
    return [(r, text) for r, text in ticks if low <= r <= high]


def filter_ticks(ticks: list[tuple[float, str]], min_distance: float) -> list[tuple[float, str]]:
    """Select (position, label) pairs from `ticks` greedily, at least `min_distance` apart, and sort them."""
    selected: list[tuple[float, str]] = []
    for position, text in ticks:
        if all(abs(position - other) >= min_distance for other, _ in selected):
            selected.append((position, text))
    return sorted(selected)


def create_radius_axis(
    low: float, high: float, radius_limit: float, max_tick_count: int = 7, *, is_radius_limit_exact: bool = True
) -> Axis:
    """Return an axis of `radius_to_position(r)`: logarithmic in r, and stretched near `radius_limit`."""
    bottom, top = radius_to_position(np.array([low, high]), radius_limit).tolist()
    labeled_radii = compute_radius_ticks(low, high, radius_limit if is_radius_limit_exact else math.inf)
    ticks = [(float(radius_to_position(r, radius_limit)), text) for r, text in labeled_radii if r < radius_limit]
    if len(ticks) < _MIN_TICK_COUNT:
        ticks = [
            (float(radius_to_position(r, radius_limit)), format_tick(r))
            for r in compute_linear_ticks(low, high, 4)
            if 0 < r < radius_limit
        ]
    if high > _NEAR_LIMIT_FRACTION * radius_limit and is_radius_limit_exact:
        ticks.insert(0, (top, "≈ R"))
    elif high > _NEAR_LIMIT_FRACTION * radius_limit:  # Round radii leave the stretched part of the axis unlabelled.
        for digits in range(2, _MAX_TICK_DIGITS + 1):
            unit = 10.0 ** (math.floor(math.log10(high)) - digits + 1)
            r = math.floor(high / unit) * unit
            if r >= low:
                ticks.append((float(radius_to_position(r, radius_limit)), f"{r:.{digits}g}"))
    ticks = filter_ticks(ticks, (top - bottom) / max_tick_count)
    positions = [position for position, _ in ticks]
    texts = [text for _, text in ticks]
    return create_axis("radius r", range=[bottom, top + 0.02 * (top - bottom)], tickvals=positions, ticktext=texts)


def compute_slider_ticks(scale: RadiusScale, low: float, high: float, min_distance: float) -> list[tuple[float, str]]:
    """Return labelled slider positions for radii from `low` to `high`, at least `min_distance` apart."""
    if scale.is_radius_limit_exact:
        ticks = compute_radius_ticks(
            low, max(high, scale.radius_limit) if scale.reaches_limit else high, scale.radius_limit
        )
    else:
        ticks = compute_radius_ticks(low, high, math.inf) + [
            (r, format_tick(r)) for r in scale.sample_radii(8)[1:-1] if r > low
        ]
    return filter_ticks([(float(scale.to_position(r)), text) for r, text in ticks], min_distance)


def create_angle_axis(start: float, end: float) -> Axis:
    """Return a θ-axis from `start` to `end`, with ticks at fractions of π if it is wide enough."""
    if end - start < _MIN_PI_TICKS_SPAN_RADIANS:
        ticks = compute_linear_ticks(start, end, 5)
        return create_axis(
            "angle θ", range=[start, end], tickvals=ticks, ticktext=[format_tick(tick) for tick in ticks]
        )
    step = Fraction(1, 2 if end - start > _MAX_QUARTER_PI_SPAN_RADIANS else 4)
    first = math.ceil(start / (step * math.pi) - _RELATIVE_TOLERANCE)
    last = math.floor(end / (step * math.pi) + _RELATIVE_TOLERANCE)
    pi_multiples = [k * step for k in range(first, last + 1)]
    texts = [_format_pi_multiple(multiple) for multiple in pi_multiples]
    return create_axis(
        "angle θ", range=[start, end], tickvals=[float(multiple) * math.pi for multiple in pi_multiples], ticktext=texts
    )


def _format_pi_multiple(multiple: Fraction) -> str:
    """Format `multiple` times π.

    >>> [_format_pi_multiple(Fraction(k, 2)) for k in (-2, 0, 1, 3)]
    ['−π', '0', 'π/2', '3π/2']
    """
    if not multiple:
        return "0"
    sign = "−" if multiple < 0 else ""
    numerator_text = "" if abs(multiple.numerator) == 1 else str(abs(multiple.numerator))
    denominator_text = "" if multiple.denominator == 1 else f"/{multiple.denominator}"
    return f"{sign}{numerator_text}π{denominator_text}"


def create_power_axis(title: str, low: float, high: float, **properties: Any) -> Axis:
    """Return an axis for log₁₀ values from `low` to `high`, whose ticks are labelled with the original values."""
    if high - low < _MIN_POWER_TICKS_DECADES:
        values = compute_log_ticks(10**low, 10**high)
        ticks = [math.log10(value) for value in values]
        texts = [format_tick(value) for value in values]
    else:
        ticks = compute_linear_ticks(low, high, 6, 1)
        texts = [{0: "1", 1: "10"}.get(round(tick)) or format_power_of_ten(round(tick)) for tick in ticks]
    title_properties = {"title": {"text": title, "standoff": 7}}
    return (
        create_axis(title, range=[low, high], tickvals=ticks, ticktext=texts, log10=True, **properties)
        | title_properties
    )


def create_linear_axis(title: str, low: float, high: float, max_tick_count: int = 5, **properties: Any) -> Axis:
    ticks = compute_linear_ticks(low, high, max_tick_count)
    return create_axis(
        title, range=[low, high], tickvals=ticks, ticktext=[format_tick(tick) for tick in ticks], **properties
    )


def create_index_axis(max_index: int) -> Axis:
    """Return a linear axis for the order k from 0 to `max_index`, with integer ticks."""
    ticks = compute_linear_ticks(0, max_index, 5, min_step=1)
    return create_axis(
        "order k", range=[-0.03 * max_index, 1.03 * max_index], tickvals=ticks, ticktext=[format_tick(k) for k in ticks]
    )


def find_finite_range(*columns: Any) -> tuple[float, float]:
    """Return the minimum and the maximum of the finite values in `columns`, or (1, 1) if there are none."""
    values = np.concatenate([np.ravel(column) for column in columns]).astype(float)
    values = values[np.isfinite(values)]
    return (float(values.min()), float(values.max())) if values.size else (1.0, 1.0)


def create_label(
    text: str, x: float, y: float, color: str = GREY, anchor: str = "left", **properties: Any
) -> dict[str, Any]:
    """Return a text annotation. `x` is a fraction of the plot's width unless `xref` is given."""
    placement = {"x": x, "y": y, "xref": "paper", "xanchor": anchor, "yanchor": "bottom", "showarrow": False}
    return {"text": text, "font": {"color": color}} | placement | properties


def create_callout(
    text: str, x: float, y: float, color: str, shift: tuple[int, int], tooltip: str = ""
) -> dict[str, Any]:
    """Return an annotation `shift` pixels from the curve point (`x`, `y`), with a `tooltip` on hover or tap.

    It would reveal the shape of the curve, so a lesson hides it until the explanation.
    """
    arrow = {"arrowhead": 0, "arrowcolor": color, "arrowwidth": 1, "standoff": 6, "ax": shift[0], "ay": shift[1]}
    placement = {"x": x, "y": y, "xanchor": "center" if not shift[0] else "left" if shift[0] > 0 else "right"}
    hover_properties = {"hovertext": "<br>".join(textwrap.wrap(tooltip, _HOVER_WIDTH_CHARACTERS))} if tooltip else {}
    return {"text": text, "font": {"color": color}, "name": "answer"} | placement | arrow | hover_properties


def create_horizontal_line(y: float, color: str = GREY, dash: str = "dot") -> dict[str, Any]:
    style = {"color": color, "width": 1.5, "dash": dash}
    return {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y, "line": style}


def create_vertical_line(x: float, color: str = GREY, dash: str = "dash") -> dict[str, Any]:
    style = {"color": color, "width": 2, "dash": dash}
    return {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "x0": x, "x1": x, "line": style}


def create_figure_spec(
    traces: list[Trace], x_axis: Axis, y_axis: Axis, *, meta: dict[str, Any] | None = None, **layout: Any
) -> FigureSpec:
    """Return a figure spec with the shared layout, overridden by `layout`.

    `meta` holds options for the app: "grab" says how a drag maps to the radius, "question" marks the view for a
    lesson's question, and "moves" marks an x-axis that changes with each frame.
    """
    transparent = "rgba(0, 0, 0, 0)"
    has_legend = any(trace.get("showlegend") for trace in traces)
    legend = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "itemclick": False, "itemdoubleclick": False}
    base_layout = {
        "template": {},
        "paper_bgcolor": transparent,
        "plot_bgcolor": transparent,
        "font": {"size": 14},
        "margin": {"l": 10, "r": 12, "t": 26 if has_legend else 8, "b": 4},
        "showlegend": has_legend,
        "legend": legend,
        "hovermode": "closest",
    }
    # The data export must know which columns hold logarithms.
    log10_columns = ["y"] if y_axis.pop("log10", False) else []
    axes = {} if "scene" in layout else {"xaxis": x_axis, "yaxis": y_axis}
    return FigureSpec(
        traces,
        base_layout
        | axes
        | layout
        | {"meta": {"log10": log10_columns, "print": print_layout.build_print_rules(meta or {})} | (meta or {})},
    )


@lru_cache(maxsize=16)  # All panels of a frame format the same few radii.
def format_radius(r: float, radius_limit: float = math.inf) -> str:
    """Format `r` to five significant digits, or as many as distinguish it from `radius_limit`."""
    relative_gap = 1 - r / radius_limit
    digits = _RADIUS_DIGITS
    if _EXTRA_DIGITS_GAP_RANGE[0] < relative_gap < _EXTRA_DIGITS_GAP_RANGE[1]:
        digits = 2 - math.floor(math.log10(relative_gap))
    if _INTEGER_RADIUS_RANGE[0] < r < _INTEGER_RADIUS_RANGE[1]:
        digits += 1
    mantissa, times_sign, power = format_real(r, digits).partition("×")
    return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + times_sign + power


UNIT_CIRCLE = np.exp(1j * np.linspace(-np.pi, np.pi, 161))


def compute_phase_colors(phase: FloatArray, lightness: FloatArray, chroma: FloatArray) -> Any:
    """Return 8-bit sRGB colours with `phase` as the hue in the OKLab space (Ottosson, 2020).

    In OKLab, equal steps of hue look equal and all hues are equally light; HSV would show false yellow and cyan bands.
    """
    lab = np.stack([lightness, chroma * np.cos(phase), chroma * np.sin(phase)], axis=-1)
    lab_to_lms = [[1, 0.3963377774, 0.2158037573], [1, -0.1055613458, -0.0638541728], [1, -0.0894841775, -1.291485548]]
    lms_to_rgb = [
        [4.0767416621, -3.3077115913, 0.2309699292],
        [-1.2684380046, 2.6097574011, -0.3413193965],
        [-0.0041960863, -0.7034186147, 1.707614701],
    ]
    linear_rgb = np.clip((lab @ np.transpose(lab_to_lms)) ** 3 @ np.transpose(lms_to_rgb), 0, 1)
    srgb = np.where(linear_rgb < _SRGB_LINEAR_THRESHOLD, 12.92 * linear_rgb, 1.055 * linear_rgb ** (1 / 2.4) - 0.055)
    return np.rint(255 * srgb).astype(np.uint8)
