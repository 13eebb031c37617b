"""Three views of the cancellation on one circle: the integrand, its running sum, and the terms of the series."""

import math
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ..functions.numbers.formatting import format_from_log10, format_power_of_ten, format_real
from ..functions.numbers.precise import log_abs
from ..functions.numbers.scaled import LN10, FloatArray, IntArray
from ..limits import time_limit
from ..method.series.log_coefficients import select_resolved_orders
from ..study.frames import Frame
from ..study.integrand import COLUMN_COUNT, Window
from ..study.sums import SumEvaluator
from . import nodes, style
from .descriptions import format_kappa
from .figure_spec import FigureSpec
from .panel import Panel
from .style import Curves, Trace, create_line, create_markers, make_dynamic

_TERMS_Y_MIN_LOG10 = -24.0  # Lower end of the y-axis of `Terms`, as log₁₀ of a term over the largest.
_MIN_VISIBLE_PEAK_FRACTION = 0.02  # The alt text ignores sign changes below this fraction of the peak.
_NEGLIGIBLE_LOSS_DIGITS = 0.3  # A smaller log₁₀ κ (κ < 2) is described as no significant cancellation.
_EQUAL_TERM_TOLERANCE_LOG10 = 0.03  # A ratio of terms with a smaller log₁₀ would be displayed as about 1.0.
# A largest term within this initial fraction of the computed orders is taken as the global maximum.
_INTERIOR_ORDER_FRACTION = 0.75
_MAX_SIGN_CHANGE_COUNT = COLUMN_COUNT // 4  # With more sign changes, the profile's columns miss some.
_MIN_SCIENTIFIC_EXPONENT = 4  # A tick with a smaller |exponent| uses fixed notation.
_MAX_LARGE_MARKER_COUNT = 60  # With more terms, the markers are smaller.
_Y_CLIP = 1.05
_FILL_OPACITY = 0.45
_MAX_LABEL_Y = 0.85
_MANTISSA_WIDTH_CHARACTERS = 2  # Width reserved for a tick label in addition to its power of ten.
_Y_AXIS_HALF_RANGE = 1.16
_SIGN_STYLES = (("positive terms", style.POSITIVE_COLOR, 1), ("negative terms", style.NEGATIVE_COLOR, -1))
_COLUMN_META = {"quantities": {"y": "integrand / its peak"}}
_STRIP_BOTTOM_FRACTION = 0.95  # The overview strip of the whole circle starts at this fraction of the height.
_STRIP_BACKGROUND = {
    "type": "rect",
    "xref": "paper",
    "yref": "paper",
    "x0": 0,
    "x1": 1,
    "y0": _STRIP_BOTTOM_FRACTION,
    "y1": 1,
}
_STRIP_BACKGROUND |= {"fillcolor": style.GRID_COLOR, "line": {"width": 0}, "layer": "below"}
_WALK_GRID_VALUES = list(range(-8, 9))  # Equal scales extend the x-axis in a wide panel.
_FULL_CIRCLE_X = {"x": [-np.pi, np.pi]}
_ENDPOINT_TICKS = {"tickvals": [-np.pi, np.pi], "ticktext": ["−π", "π"]}
_MAX_ALIAS_MARKER_COUNT = 140
_CSV_DENSE_ORDER_COUNT = 1001  # The CSV has every order below this, and above it only the plotted orders.


class FramePanel(Panel):
    """A panel whose axes do not depend on n, so that it can also update while the slider for n is dragged."""

    tracked_variables = ("r", "m", "n", "parameter")

    def __init__(self, study: SumEvaluator) -> None:
        super().__init__(study)  # type: ignore[arg-type]  # It uses only the SumEvaluator part of a Study.


class Integrand(FramePanel):
    """The integrand z⁻ⁿf(z) along the circle, with its envelope. The positive and the negative terms cancel.

    Its views are "Peak" and "Whole circle".

    `figure(frame)` returns it as a Plotly figure.

    Parameters
    ----------
    study : Study
        The function and the order.

    See Also
    --------
    Walk, Condition

    References
    ----------
    Bornemann, arXiv:0910.1841, §5 and Figure 4.

    Examples
    --------
    >>> from cauchyviz.figures import Study
    >>> study = Study("exp(z)", 10)
    >>> figure = Integrand(study).figure(study.at(5))
    >>> figure.layout.xaxis.title.text
    'angle θ'
    """

    name = "integrand"
    title = "Integrand z⁻ⁿf(z)"
    caption_reveals = featured_readout_parts = ("value",)
    alt_text_reveals = ("kappa",)
    past_limit_message = ""

    def __init__(self, study: SumEvaluator) -> None:
        super().__init__(study)
        if not study.settings.shows_coefficient:
            self.title = "Integrand n! z⁻ⁿf(z)"

    def compute_curves(self, frame: Frame) -> Curves:
        shape = frame.profile
        visible_window = nodes.select_window(frame) or shape.full_window
        # On a notched circle, only the endpoints of the x-axis correspond to angles.
        x_axis = style.create_angle_axis(visible_window.start, visible_window.end) | (
            _ENDPOINT_TICKS if frame.contour else {}
        )
        mean = (frame.scaled_mean / self.study.order.plot_direction).real
        curves: Curves = style.create_window_curve(x_axis) | {
            "heights": _compute_unscaled_ticks(self.study.quantity.compute_log10_peak(frame)),
            "real": {"y": visible_window.real},
            "envelope": {"y": visible_window.envelope},
            "mean": {"x": [-2 * np.pi, 2 * np.pi], "y": [mean] * 2},
            "place": _build_window_outline(visible_window),
        }
        if nodes.select_window(frame):
            curves |= {"whole_real": {"y": shape.real}, "whole_envelope": {"y": shape.envelope}}
        if shape.is_notch is not None:
            curves["notch"] = {"y": np.where(shape.is_notch, _Y_CLIP, 0)}
        name = self.study.quantity.symbol if frame.is_past_limit and not frame.contour else "mean"
        curves["label"] = {
            "text": f"{name} {self._mean_text.partition(' along')[0]}",
            "y": min(max(mean, -_Y_CLIP), _MAX_LABEL_Y),
        }
        return curves | nodes.compute_integrand_curves(frame, self.study.order.plot_direction)

    @cached_property
    def _mean_text(self) -> str:
        """The integrand's mean, or its upper bound, formatted for display."""
        study = self.study
        value = study.quantity.convert_coefficient(study.order.estimate.coefficient)
        if study.order.is_zero:
            return (
                f"under {format_real(2 * study.quantity.convert_coefficient(study.order.estimate.error), 1)}"
                if study.order.has_only_bound
                else "0"
            )
        return (
            format_real(value.real, 3)
            if study.order.plot_direction == 1
            else f"{format_real(abs(value), 3)} along {study.quantity.symbol}"
        )

    def format_caption(self, frame: Frame) -> str:
        if frame.contour:
            return "The grey notch is stretched to be seen"
        if frame.is_past_limit:
            return f"Past R the mean is no longer {self.study.quantity.symbol}"
        return f"Peak {format_from_log10(self.study.quantity.compute_log10_peak(frame), 3)}, mean {self._mean_text}"

    def describe_frame(self, frame: Frame) -> str:
        signs = np.sign(frame.profile.real[np.abs(frame.profile.real) > _MIN_VISIBLE_PEAK_FRACTION])
        # The comparison is cyclic: the last sign precedes the first.
        sign_change_count = int(np.count_nonzero(signs != signs[np.arange(len(signs)) - 1]))
        if sign_change_count >= _MAX_SIGN_CHANGE_COUNT:
            shape_text = "oscillates"
        elif sign_change_count:
            shape_text = f"oscillates with {sign_change_count} changes of sign"
        elif frame.lost < _NEGLIGIBLE_LOSS_DIGITS:
            shape_text = "keeps one sign where it is large"
        else:
            shape_text = "has peaks in opposite directions"

        if self.study.order.is_zero:
            cancellation_text = ", and cancels completely"
        elif math.isnan(frame.lost):
            cancellation_text = ""
        elif frame.lost >= _NEGLIGIBLE_LOSS_DIGITS:
            cancellation_text = f", and cancels by the factor κ = {format_from_log10(frame.lost)}"
        else:
            cancellation_text = ", and hardly cancels"
        return (
            f"At r = {style.format_radius(frame.r, self.study.radius_limit)} "
            f"the integrand {shape_text}{cancellation_text}."
        )

    def _build_traces(self, *, is_full_circle: bool) -> list[Trace]:
        def make_dynamic_fill(trace: Trace, curve_name: str, **options: Any) -> Trace:
            if is_full_circle:
                return make_dynamic(
                    trace | _FULL_CIRCLE_X, f"whole_{curve_name}", otherwise=curve_name, fills=True, **options
                )
            return make_dynamic(trace, curve_name, fills=True, **options)

        def create_area(name: str, color: str, fill_color: str) -> Trace:
            return create_line([], [], name, color, 0, fill="tozeroy", fillcolor=fill_color)

        notches = [
            make_dynamic_fill(create_area("", style.GREY, style.GRID_COLOR), "notch", mirrored=side)
            for side in (False, True)
        ]
        areas = [
            make_dynamic_fill(create_area(name, color, style.to_rgba(color, _FILL_OPACITY)), "real", side=side)
            for name, color, side in _SIGN_STYLES
        ]
        areas[1]["fillpattern"] = {
            "shape": "/",
            "fgcolor": style.NEGATIVE_COLOR,
            "bgcolor": areas[1]["fillcolor"],
            "size": 7,
        }
        tones = {"above": style.POSITIVE_COLOR, "below": style.NEGATIVE_COLOR, "opacity": _FILL_OPACITY}
        traces = [
            *(notches if self.study.notches else []),
            make_dynamic_fill(create_line([], [], "envelope", style.RADIUS_COLOR, 1.5), "envelope"),
            make_dynamic_fill(create_line([], [], "", style.RADIUS_COLOR, 1.5), "envelope", mirrored=True),
            make_dynamic_fill(create_line([], [], "real part", style.GREY, 1.5), "real", tones=tones),
            *areas,
            style.mark_revealing(make_dynamic(create_line([], [], "mean", style.GREY, 2, "dash"), "mean"), "value"),
            make_dynamic(
                create_line([], [], "", nodes.COLOR, 1.5), "stems", otherwise=None if is_full_circle else "peak_stems"
            ),
            make_dynamic(
                nodes.create_markers(cliponaxis=False), "nodes", otherwise=None if is_full_circle else "peak_nodes"
            ),
        ]
        return [trace | {"showlegend": False} for trace in traces]

    def build_views(self) -> dict[str, FigureSpec]:
        x_axis = style.create_angle_axis(-np.pi, np.pi)
        if self.study.notches:
            x_axis |= _ENDPOINT_TICKS | {"title": {"text": "angle θ, or along the notched circle", "standoff": 3}}
        y_axis = style.create_linear_axis("real part", -_Y_AXIS_HALF_RANGE, _Y_AXIS_HALF_RANGE)
        labels = [
            style.create_label(name, 1, side, color, "right", yanchor="bottom" if side > 0 else "top")
            for name, color, side in _SIGN_STYLES
        ]
        labels.append(style.create_label("envelope", 0.45, 1, style.RADIUS_COLOR, "right"))
        max_exponent = round(math.lgamma(self.study.n + 50) / LN10)
        rescale_meta: dict[str, Any] = {
            "rescales": len(format_power_of_ten(max_exponent)) + _MANTISSA_WIDTH_CHARACTERS,
            **_COLUMN_META,
        }
        strip_axes = {"xaxis": "x2", "yaxis": "y2"}
        outline = create_line(
            [], [], "", style.RADIUS_COLOR, 1, fill="tozeroy", fillcolor=style.PALE_RADIUS_COLOR, **strip_axes
        )
        strip_traces = [
            make_dynamic(outline | _FULL_CIRCLE_X, "whole_envelope", otherwise="envelope", fills=True),
            make_dynamic(create_line([], [], "", style.GREY, 2, **strip_axes), "place"),
        ]
        peak_view = style.create_figure_spec(
            [*self._build_traces(is_full_circle=False), *strip_traces],
            dict(x_axis),
            y_axis | {"domain": [0, _STRIP_BOTTOM_FRACTION - 0.012]},
            xaxis2=style.HIDDEN_AXIS | {"range": [-np.pi, np.pi], "anchor": "y2"},
            yaxis2=style.HIDDEN_AXIS | {"range": [-0.05, 1.15], "domain": [_STRIP_BOTTOM_FRACTION, 1], "anchor": "x2"},
            shapes=[_STRIP_BACKGROUND],
            annotations=[*labels, style.create_label("all θ ", 0, 0.55, anchor="right", yref="y2", yanchor="middle")],
            meta={"moves": True} | rescale_meta,
        )
        full_view = style.create_figure_spec(
            self._build_traces(is_full_circle=True), x_axis, dict(y_axis), annotations=labels, meta=rescale_meta
        )
        return {"Peak": peak_view, "Whole circle": full_view}


def _compute_unscaled_ticks(log10_peak: float) -> dict[str, list[Any]]:
    """Return round ticks, labelled with true values, for an axis on which the peak 10^`log10_peak` is drawn at 1."""
    if not math.isfinite(log10_peak):
        return {"tickvals": [0], "ticktext": ["0"]}
    exponent = math.floor(log10_peak)
    mantissa = 10 ** (log10_peak - exponent)
    leading_digit = max(int(mantissa), 1)
    text = (
        style.format_tick(leading_digit * 10.0**exponent)
        if abs(exponent) < _MIN_SCIENTIFIC_EXPONENT
        else f"{leading_digit}×{format_power_of_ten(exponent)}"
    )
    return {"tickvals": [-leading_digit / mantissa, 0, leading_digit / mantissa], "ticktext": [f"−{text}", "0", text]}


def _build_window_outline(window: Window) -> dict[str, list[float]]:
    """Return a rectangle around `window` on the overview strip, and a second one if it wraps across θ = ±π."""
    offsets = [0.0]
    if window.end > np.pi:
        offsets.append(-2 * np.pi)
    if window.start < -np.pi:
        offsets.append(2 * np.pi)
    corners = [window.start, window.start, window.end, window.end, window.start, math.nan]
    return {"x": [x + offset for offset in offsets for x in corners], "y": [0, 1.1, 1.1, 0, 0, math.nan] * len(offsets)}


class Walk(FramePanel):
    """The running sum of the integrand in the complex plane. κ is the length of this path over that of its chord.

    `figure(frame)` returns it as a Plotly figure.

    Parameters
    ----------
    study : Study
        The function and the order.

    See Also
    --------
    Integrand

    References
    ----------
    Bornemann, arXiv:0910.1841, §3.2, for κ.

    Examples
    --------
    >>> from cauchyviz.figures import Study
    >>> study = Study("exp(z)", 10)
    >>> figure = Walk(study).figure(study.at(5))
    >>> figure.layout.xaxis.title.text
    'real part'
    """

    name = "walk"
    title = "The walk: the running sum"
    caption_reveals = ("kappa",)
    past_limit_message = ""

    def compute_curves(self, frame: Frame) -> Curves:
        smooth_count = len(frame.profile.running_mean)
        walk = np.append(
            frame.profile.running_mean, nodes.compute_partial_sums(frame) if nodes.has_drawn_nodes(frame) else []
        )
        walk = walk - complex(walk.real.max() + walk.real.min(), walk.imag.max() + walk.imag.min()) / 2
        walk = walk / (max(np.abs(walk.real).max(), np.abs(walk.imag).max()) or 1)
        x, y = walk.real, walk.imag
        curves: Curves = {
            "path": {"x": x[:smooth_count], "y": y[:smooth_count]},
            "chord": {"x": x[[0, -1]], "y": y[[0, -1]]},
            "start": {"x": x[:1], "y": y[:1]},
            "end": {"x": x[-1:], "y": y[-1:]},
        }
        if nodes.has_drawn_nodes(frame):
            curves["steps"] = {"x": x[smooth_count:], "y": y[smooth_count:]}
        return curves

    def format_caption(self, frame: Frame) -> str:
        if frame.is_past_limit and not frame.contour:
            return f"Past R the walk no longer ends at {self.study.quantity.symbol}"
        kappa = format_kappa(self.study.order, frame)
        if frame.fixed_nodes and nodes.has_drawn_nodes(frame):
            relation = kappa if kappa.startswith(">") else f"= {kappa}"
            return f"A step for each node; the smooth path has κ {relation}"
        return f"κ, the path's length over the sum's: {kappa}"

    def describe_frame(self, frame: Frame) -> str:
        walk = frame.profile.running_mean
        length = np.abs(np.diff(walk)).sum()
        chord = abs(walk[-1] - walk[0])
        is_kappa_known = not math.isnan(frame.lost)  # On a plain circle past R, use the drawn path instead of κ.
        digits_lost = frame.lost if is_kappa_known else float(np.log10(length / chord))
        if digits_lost < _NEGLIGIBLE_LOSS_DIGITS:
            shape_text = "runs nearly straight"
        elif digits_lost < 1:
            shape_text = "winds, but gets away from its start"
        else:
            shape_text = "turns back, and ends close to where it began"
        return f"At r = {style.format_radius(frame.r, self.study.radius_limit)} the walk {shape_text}."

    def build_figure_spec(self) -> FigureSpec:
        traces = [
            make_dynamic(create_line([], [], "path", width=1.6), "path"),
            make_dynamic(create_line([], [], "", nodes.COLOR, 2), "steps"),
            make_dynamic(nodes.create_markers(size=7), "steps"),
            make_dynamic(create_line([], [], "the sum", style.RADIUS_COLOR, 2, "dash"), "chord"),
            make_dynamic(create_markers([], [], "start", style.GREY, 14, "square"), "start"),
            make_dynamic(create_markers([], [], "end", style.RADIUS_COLOR, 10), "end"),
        ]
        axis_properties = {"range": [-1.1, 1.1], "showticklabels": False, "tickvals": _WALK_GRID_VALUES}
        x_axis = style.create_axis("real part", **axis_properties)
        y_axis = style.create_axis("imaginary part", scaleanchor="x", **axis_properties)
        quantities = {axis: f"{part} part, scaled to ±1" for axis, part in (("x", "real"), ("y", "imaginary"))}
        return style.create_figure_spec(traces, x_axis, y_axis, meta={"quantities": quantities})


class Terms(Panel):
    """The terms |aₖ|rᵏ of the series. The digits lost are about log₁₀ of the largest term over the n-th.

    `figure(frame)` returns it as a Plotly figure.

    Parameters
    ----------
    study : Study
        The function and the order.

    See Also
    --------
    Aliases, Condition

    References
    ----------
    Bornemann, arXiv:0910.1841, §8.3, on the maximum term.

    Examples
    --------
    >>> from cauchyviz.figures import Study
    >>> study = Study("exp(z)", 10)
    >>> figure = Terms(study).figure(study.at(5))
    >>> figure.layout.xaxis.title.text
    'order k'
    """

    name = "terms"
    title = "The terms |aₖ|rᵏ of the series"
    caption_reveals: ClassVar[tuple[str, ...]] = ("kappa",)  # The ratio of the largest term to the n-th approximates κ.
    past_limit_message = "Past R the series diverges, so it has no largest term"
    tracked_variables = ("r", "m")

    @cached_property
    def plotted_orders(self) -> IntArray:
        return select_resolved_orders(self.study.order.log_abs_coefficients, 140)

    def _compute_log10_terms(self, frame: Frame) -> FloatArray:
        """Return log₁₀ of each term over the largest, which is taken from the FFT if it may lie beyond the plot."""
        log_terms = self.study.order.log_abs_coefficients + np.arange(
            len(self.study.order.log_abs_coefficients)
        ) * math.log(frame.r)
        log_peak = frame.log10_peak * LN10 + self.study.n * math.log(frame.r)
        is_peak_explained = log_terms.max() > log_peak - math.log(frame.automatic_frame.node_count)
        has_largest_term = log_terms.argmax() < _INTERIOR_ORDER_FRACTION * len(log_terms) and is_peak_explained
        log_largest = log_terms.max() if has_largest_term else max(frame.log_largest_term, log_terms.max())
        return (log_terms - (log_largest if log_largest > -np.inf else 0)) / LN10

    def compute_curves(self, frame: Frame) -> Curves:
        log10_terms = self._compute_log10_terms(frame)
        n = self.study.n
        aliased_orders = np.arange(n % frame.node_count, len(log10_terms), frame.node_count)
        aliased_orders = aliased_orders[(aliased_orders != n) & (log10_terms[aliased_orders] > _TERMS_Y_MIN_LOG10)]
        aliased_orders = aliased_orders[:: len(aliased_orders) // _MAX_ALIAS_MARKER_COUNT + 1]
        return {
            "folded": {"x": aliased_orders.tolist(), "y": log10_terms[aliased_orders]},
            "terms": {"y": np.maximum(log10_terms[self.plotted_orders], _TERMS_Y_MIN_LOG10 - 5)},
            "drop": {"x": [n, n], "y": [0, max(log10_terms[n], _TERMS_Y_MIN_LOG10)]},
            "nth": {"x": [n], "y": [max(log10_terms[n], _TERMS_Y_MIN_LOG10 - 5)]},
        }

    def format_caption(self, frame: Frame) -> str:
        log10_ratio = -self._compute_log10_terms(frame)[self.study.n]
        if self.study.order.is_zero:
            return "The n-th term is too small to find" if self.study.order.has_only_bound else "The n-th term is zero"
        if log10_ratio < _EQUAL_TERM_TOLERANCE_LOG10:
            return "The n-th term is as large as any"
        return f"The largest term is {format_from_log10(log10_ratio, 2)} times the n-th"

    def describe_frame(self, frame: Frame) -> str:
        central_index = int(self._compute_log10_terms(frame).argmax())
        return (
            f"At r = {style.format_radius(frame.r, self.study.radius_limit)} "
            f"the largest term shown is k = {central_index}."
        )

    def _build_coefficient_rows(self) -> list[list[str]]:
        """Return the table of coefficients that the panel's CSV includes, each with its error bound."""
        series = self.study.order.series
        n = self.study.n
        orders = np.union1d(
            np.arange(min(len(self.study.order.log_abs_coefficients), _CSV_DENSE_ORDER_COUNT)), self.plotted_orders
        )
        with time_limit():
            coefficients = series.to_mpmath(orders[~series.is_unverified[orders]])
        coefficients[n] = self.study.order.reference.coefficient, self.study.order.reference.error
        rows = [["k", "Re a_k", "Im a_k", "error bound of a_k"]]
        for k, (value, error) in sorted(coefficients.items()):
            parts = [part if log_abs(part) > log_abs(error) else 0 for part in (value.real, value.imag)]
            rows.append(
                [
                    str(k),
                    *(format_real(part, 16, ascii_only=True) for part in parts),
                    format_real(error, 2, ascii_only=True),
                ]
            )
        return rows

    def build_figure_spec(self) -> FigureSpec:
        max_order = len(self.study.order.log_abs_coefficients) - 1
        traces = [
            make_dynamic(create_markers([], [], "fold onto n", nodes.COLOR, 12, "square"), "folded"),
            make_dynamic(
                create_markers(
                    self.plotted_orders,
                    [],
                    "terms",
                    size=4 if len(self.plotted_orders) > _MAX_LARGE_MARKER_COUNT else 7,
                ),
                "terms",
            ),
            make_dynamic(create_line([], [], "", style.RADIUS_COLOR, 2), "drop"),
            make_dynamic(create_markers([], [], f"k = n = {self.study.n}", style.RADIUS_COLOR, 12), "nth"),
        ]
        x_axis = style.create_index_axis(max_order)
        y_axis = style.create_power_axis("share of the largest", _TERMS_Y_MIN_LOG10, 1)
        round_off_line = style.create_horizontal_line(-self.study.settings.precision_digits)
        label = style.create_label("round-off", 1, -self.study.settings.precision_digits, anchor="right")
        return style.create_figure_spec(
            traces,
            x_axis,
            y_axis,
            shapes=[round_off_line],
            annotations=[label],
            meta={"table": self._build_coefficient_rows()},
        )
