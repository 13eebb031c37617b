"""κ(n, r) against r, with the measured loss of the hardware sum (Bornemann, Figure 1)."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import cycle
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ..functions.numbers.formatting import format_from_log10
from ..functions.numbers.scaled import DOUBLE_BITS, ComplexArray, FloatArray
from ..limits import InputError, time_limit
from ..method.circles import position_to_radius, radius_to_position
from ..study.alternative_methods import is_difference_quotient
from ..study.arithmetic import to_decimal_digits
from ..study.frames import Frame
from ..study.kappa_curves import KappaCurves
from ..study.order import OrderAnalysis
from ..study.point_errors import measure_point_losses
from ..study.scale import compute_max_inner_radius, round_radii
from ..study.slider import SAMPLING_GAP_FACTOR
from ..study.study import Study
from . import label_layout, style
from .descriptions import describe_zero_coefficient, format_kappa
from .figure_spec import FigureSpec
from .panel import Panel, PanelUpdate, check_frame
from .print_layout import escape_markup
from .style import Curves, Trace, create_line, create_markers, make_dynamic

_PLOT_TOLERANCE = 1e-5  # Tolerance of the mean modulus M₁(r) for plotted values of κ.
_NEAR_OPTIMAL_DIGITS = 0.3  # A κ within a factor of 2 of its minimum is described as near it.
_Y_MAX_DIGITS = 18.5  # Upper end of the y-axis in digits lost, slightly above the precision of a double.
_OFF_SCALE_DIGITS = 1e6  # A vertical line up to this many digits lost extends beyond every plot.
_MAX_AXIS_EXTENSION_FRACTION = 0.2  # The x-axis is extended to R if that adds less than this fraction of its length.
_MAX_VISIBLE_LIMIT_RATIO = 1.5  # The line at R is drawn if R is below this multiple of the slider's largest radius.
CURSOR_LINE = style.mark_as_drag_guide(make_dynamic(create_line([], [], color=style.RADIUS_COLOR, width=2), "cursor"))
_CURSOR_MARKER = make_dynamic(create_markers([], [], "present r", style.RADIUS_COLOR, 11, showlegend=False), "here")
_CURSOR_TRACES = style.mark_revealing(CURSOR_LINE, "kappa"), style.mark_revealing(_CURSOR_MARKER, "kappa")
_COMPARISON_POINT = 0.61 + 0.37j  # The point at which two functions are compared, in units of min(R, 1).
_MAX_NAME_LENGTH = 24
_ACTUAL_LOSS_LABEL = "actual loss"
_ACTUAL_LOSS_TOOLTIP = "The error of the computed sum, as a multiple of one rounding error. κ predicts it."
_LABEL_HEIGHT_FRACTIONS = (0.68, 0.45)  # Target heights in the plot for the labels of κ and of the measured loss.
_MARKER_LABEL_SHIFTS_PIXELS = ((0, -58), (-14, -42))  # Label offsets for the right and the left radius marker.
_MARKERS_PER_DECADE = 3  # Below the usable range of a function that is compared with others.
_LOSS_MARKERS = (("circle", 7), ("diamond", 10), ("square", 7), ("triangle-up", 9), ("x", 8))  # Symbols and sizes.
_NOTE_HEIGHT_FRACTIONS = (0.55, 0.95)  # For the note of a question, below or above the line "no digit right".
_COLUMN_META = {"quantities": {"y": "κ"}}


def _describe_condition(order: OrderAnalysis, frame: Frame) -> tuple[str, str]:
    """Return two alt texts: the value of κ for `frame`, and its relation to the minimum at r* (or "")."""
    current_text = f"r = {style.format_radius(frame.r, order.radius_limit)}"
    if frame.is_past_limit and not frame.contour:
        return f"{current_text} lies past R = {style.format_radius(order.radius_limit)}, where the curve of κ ends.", ""
    kappa_text = f"At {current_text}, κ is {format_kappa(order, frame)}."
    if order.is_zero or frame.contour:
        return kappa_text, ""
    excess_digits = frame.lost - order.min_digits_lost
    optimal_text = f"r* = {style.format_radius(order.optimal, order.radius_limit)}"
    if excess_digits < _NEAR_OPTIMAL_DIGITS:
        return kappa_text, f"That is near the bottom of the valley, {optimal_text}."
    side = "left" if frame.r < order.optimal else "right"
    return (
        kappa_text,
        f"That is on the {side} side of the valley, {format_from_log10(excess_digits, 3)} times its bottom "
        f"at {optimal_text}.",
    )


class Condition(Panel):
    """The condition number κ against r, with the measured digit loss of the sum.

    Its views are "Zoom" and "Whole range". Where r* is close to R, x is the position on the slider, and `customdata`
    holds the radii.

    `figure(frame)` returns it as a Plotly figure.

    Parameters
    ----------
    study : Study
        The function and the order.
    others : sequence of Study, optional
        Further orders or functions, to overlay.

    See Also
    --------
    cauchyviz.digits_lost, Integrand

    References
    ----------
    Bornemann, arXiv:0910.1841, §4 and Figure 1.

    Examples
    --------
    >>> from cauchyviz.figures import Study
    >>> study = Study("exp(z)", 10)
    >>> figure = Condition(study).figure(study.at(5))
    >>> figure.layout.xaxis.title.text
    'radius r'
    """

    name = "condition"
    title = "Condition number κ"
    caption_reveals = ("answer", "kappa")
    alt_text_reveals = featured_readout_parts = ("kappa",)
    past_limit_message = ""
    tracked_variables = ("r", "n", "parameter")  # For n and a parameter, `build_dynamic_spec` supplies the figure.
    # The y-axis of "Whole range" is capped at this many digits lost, or at twice the height of "Zoom" if that is more.
    max_plotted_digits = math.inf
    node_count = 0  # m in the view; 0 is auto.

    def __init__(self, study: Study, others: Sequence[Study] = ()) -> None:
        super().__init__(study)
        self.studies = [study, *others]
        self.scale = study.slider.build_scale(*(other.slider for other in others if self._is_same_function(other)))
        self._has_other_functions = not all(map(self._is_same_function, others))
        # Other functions have other radius limits, so they cannot share an axis that is stretched near R.
        is_near_limit = study.slider.focus_radius > study.radius_limit / 2 and not self._has_other_functions
        self._uses_slider_axis = self.scale.reaches_limit and (bool(study.settings.past) or is_near_limit)

    def _is_same_function(self, other: Study) -> bool:
        """Return whether `other` has the same function as this panel's study.

        Two callables may share a name, so one value is compared too. A sampled callable is not evaluated for that.
        """
        study = self.study
        if other.f is study.f:
            return True
        if (other.name, other.f.center) != (study.name, study.f.center):
            return False
        if not (study.f.is_radius_limit_exact and other.f.is_radius_limit_exact):  # Such a limit depends on n.
            return other.n != study.n
        if other.radius_limit != study.radius_limit:
            return False
        w = np.array([min(study.radius_limit, 1) * _COMPARISON_POINT])
        with time_limit():
            return np.array_equal(
                study.f.evaluate_doubles(w).mantissa, other.f.evaluate_doubles(w).mantissa, equal_nan=True
            )

    def _format_curve_name(self, study: Study) -> str:
        if len(self.studies) == 1:
            return "round-off" if study.order.is_zero else "κ"
        if not self._has_other_functions:
            return f"n = {study.n}"
        name = study.name if len(study.name) <= _MAX_NAME_LENGTH else f"{study.name[: _MAX_NAME_LENGTH - 1]}…"
        if len({other.n for other in self.studies}) > 1:
            name += f", n = {study.n}"
        duplicates = [
            other
            for other in self.studies
            if (other.name[:_MAX_NAME_LENGTH], other.n) == (study.name[:_MAX_NAME_LENGTH], study.n)
        ]
        if len(duplicates) > 1:
            name += f" ({duplicates.index(study) + 1})"
        return escape_markup(name) + (": round-off" if study.order.is_zero else "")

    def _to_axis_coordinates(self, trace: dict[str, Any]) -> dict[str, Any]:
        """Convert the radii in `trace` to slider positions, if the x-axis uses those.

        Near R, a logarithmic axis would compress the relevant range into its right end.
        """
        if not self._uses_slider_axis:
            return trace
        return trace | {"x": self.scale.to_position(np.array(trace["x"], float)), "customdata": trace["x"]}

    def _create_x_axis(self, low: float, high: float) -> dict[str, Any]:
        radius_limit = self.study.radius_limit
        max_radius = self.study.slider.outer_end
        if self._has_other_functions and not self._uses_slider_axis:
            return style.create_log_axis("radius r", low, max(1.15 * high, max_radius or 0))
        if not self._uses_slider_axis:
            is_limit_near = radius_limit < high * (high / low) ** _MAX_AXIS_EXTENSION_FRACTION
            return style.create_log_axis("radius r", low, max_radius or (radius_limit if is_limit_near else high))
        start = float(self.scale.to_position(low))
        positions, texts = zip(
            *style.compute_slider_ticks(self.scale, low, self.scale.end, (1 - start) / 6.5), strict=True
        )
        margin = 0.03 * (1 - start)
        return style.create_axis("radius r", range=[start - margin, 1 + margin], tickvals=positions, ticktext=texts)

    def _build_limit_annotations(self) -> tuple[list[dict], list[dict]]:
        """Return the shapes and the labels for the line at R, and for the region past R of a plain circle."""
        study = self.study
        uses_slider_axis = self._uses_slider_axis
        if not study.f.is_radius_limit_exact or not study.radius_limit < _MAX_VISIBLE_LIMIT_RATIO * self.scale.span[1]:
            return [], []
        x = float(self.scale.to_position(study.radius_limit)) if uses_slider_axis else study.radius_limit
        placement = {"xref": "x", "yref": "paper", "yanchor": "top"}
        label_x = x if uses_slider_axis else math.log10(x)
        labels = [
            style.create_label("R ", label_x, 1, anchor="right", hovertext=style.RADIUS_TOOLTIPS["wall"], **placement)
        ]
        if study.settings.past != "circle":
            return [style.create_vertical_line(x)], labels
        shading = {
            "type": "rect",
            "x1": 2,
            "line": {"width": 0},
            "fillcolor": style.to_rgba(style.SINGULARITY_COLOR, 0.13),
        }
        text = f"{study.f.singularities[0].kind.replace(' ', '<br>')}<br>inside the<br>circle"
        region_label = style.create_label(text, (x + 1.03) / 2, 0.6, style.SINGULARITY_COLOR, "center", **placement)
        return [style.create_vertical_line(x), style.create_vertical_line(x) | shading], [*labels, region_label]

    def compute_curves(self, frame: Frame) -> Curves:
        curves = {
            name: self._to_axis_coordinates(curve)
            for name, curve in create_cursor_curves(frame.r, frame.log10_condition).items()
        }
        if "here" in curves:
            curves["here"]["says"] = f"r = {style.format_radius(frame.r, self.study.radius_limit)}"
        return curves

    def format_caption(self, frame: Frame) -> str:
        if frame.is_past_limit and not frame.contour:
            return "Past R the sum is not aₙ, so κ has no meaning"
        if self._measures_points:
            return f"Dots: the actual loss in the value f({'z0 + r' if self.study.f.center else 'r'})"
        if self.study.order.has_only_bound:
            return "aₙ is only known to be small. Shown: the round-off"
        if self.study.order.is_zero:
            return "aₙ = 0, so κ = ∞. Shown: the round-off, over its least"
        if frame.contour:
            return (
                f"Notched, κ = {format_from_log10(frame.lost)}; "
                f"the best circle has {format_from_log10(self.study.order.min_digits_lost)}"
            )
        limit_text = "" if 0 < self.study.optimal < math.inf else f", as r → {style.format_radius(self.study.optimal)}"
        markers_text = ". Dots: the actual loss" if self._has_other_functions else ""
        return f"At best κ = {format_from_log10(self.study.order.min_digits_lost)}{limit_text}{markers_text}"

    def build_update(self, frame: Frame) -> PanelUpdate:
        return PanelUpdate(
            self.compute_curves(frame), self.format_caption(frame), *_describe_condition(self.study.order, frame)
        )

    def _sample_usable_radii(self, study: Study, count: int) -> FloatArray:
        """Return `count` radii across the usable radius range of `study`, evenly spaced on a slider axis."""
        if not (self._uses_slider_axis and self._is_same_function(study)):
            return study.slider.sample_radii(*study.slider.usable_radius_range, count)
        end_positions = self.scale.to_position(
            np.minimum(
                study.slider.usable_radius_range,
                compute_max_inner_radius(study.radius_limit, study.n, SAMPLING_GAP_FACTOR),
            )
        )
        return round_radii(
            self.scale.to_radius(np.linspace(min(end_positions[0], 0.99 * end_positions[1]), end_positions[1], count)),
            study.radius_limit,
        )

    @property
    def _max_plotted_radius(self) -> float:
        return self.scale.end if self._uses_slider_axis else math.inf

    @property
    def _has_step(self) -> bool:
        """Whether the sum is a difference quotient. Then r* and r◇ are not marked, since neither is a good step."""
        return is_difference_quotient(self.study.n, self.node_count)

    @property
    def _measures_points(self) -> bool:
        """Whether the sum is the single value f(z0 + r), so that the markers show the loss in that."""
        return self.node_count == 1 and all(study.n == 0 and study.f.max_bits > DOUBLE_BITS for study in self.studies)

    @property
    def _min_radius(self) -> float:
        return min(study.slider.span[0] for study in self.studies)

    @cached_property
    def _kappa_curves(self) -> list[Trace]:
        return list(map(self._build_kappa_curve, self.studies, cycle(style.CURVE_COLORS), cycle(style.CURVE_DASHES)))

    def _build_kappa_curve(self, study: Study, color: str, dash: str) -> Trace:
        scale = self.scale if self._is_same_function(study) else study.slider.build_scale()
        span = (self._min_radius if self._has_other_functions else scale.span[0], scale.span[1])
        coarse_radii = round_radii(np.geomspace(*span, study.slider.limit_frame_count(40, 16)), study.radius_limit)[
            1:-1
        ]
        end_radii = scale.to_radius(scale.to_position(span[1]) - np.linspace(0.01, 0.1, 6))
        radii = np.unique(
            [
                *span,
                *coarse_radii,
                *self._sample_usable_radii(study, 50),
                *end_radii,
                *study.slider.marked_radii.values(),
            ]
        )
        radii = radii[radii <= max(self._max_plotted_radius, radii[0])]
        with time_limit():
            digits_lost = study.order.compute_log10_conditions(radii, _PLOT_TOLERANCE)
        is_single = len(self.studies) == 1
        name = self._format_curve_name(study)
        texts = [
            f"r = {style.format_radius(r)}, {name}: {format_from_log10(h, 3)}"
            for r, h in zip(radii, digits_lost, strict=True)
        ]
        curve = create_line(
            radii, digits_lost, name, color, 3, "dash" if study.order.is_zero else dash, showlegend=not is_single
        )
        return style.mark_as_trail(style.add_hover_text(curve, texts), "kappa")

    def _sample_measured_radii(self, study: Study) -> FloatArray:
        """Return the radii of the markers of `study`: its usable range, and beside other functions all smaller radii.

        κ does not show where a formula cancels, so each function is measured wherever another one is.
        """
        count = study.slider.limit_frame_count(32, 8)
        radii = self._sample_usable_radii(study, count)
        if (self._has_other_functions or self._measures_points) and self._min_radius < radii[0]:
            decade_count = math.log10(radii[0] / self._min_radius)
            added_count = min(math.ceil(_MARKERS_PER_DECADE * decade_count) + 1, count)
            added_radii = np.geomspace(self._min_radius, radii[0], added_count, endpoint=False)
            radii = np.union1d(round_radii(added_radii, study.radius_limit), radii)
        radii = study.slider.select_summable_radii(radii)
        return radii[radii <= self._max_plotted_radius]

    def _build_loss_markers(self, study: Study, curve: Trace) -> Trace:
        """Return the markers of the measured loss of `study`, which belong to its κ `curve`."""
        radii = self._sample_measured_radii(study)
        losses = measure_point_losses(study, radii) if self._measures_points else study.measure_digits_lost(radii)
        if len(self.studies) == 1:
            return style.mark_as_answer(
                create_markers(radii, losses, _ACTUAL_LOSS_LABEL, style.GREY, 5, showlegend=False)
            )
        symbol, size = (
            _LOSS_MARKERS[self.studies.index(study) % len(_LOSS_MARKERS)]
            if self._has_other_functions
            else ("circle", 5)
        )
        name = f"{curve['name']}: {_ACTUAL_LOSS_LABEL}"
        markers = create_markers(radii, losses, name, curve["line"]["color"], size, symbol, showlegend=False)
        return style.mark_as_answer(markers | {"meta": {"owner": curve["name"]}})

    @cached_property
    def _notched_traces(self) -> list[Trace]:
        """The curve of κ on notched circles past R, if they are enabled."""
        study = self.study
        points = []
        if not (study.notches and study.slider.outer_end):
            return []
        for r in study.radius_limit * (study.slider.outer_end / study.radius_limit) ** np.linspace(0.01, 1, 16):
            with time_limit(), suppress(InputError):
                points.append((r, study.integrate_notched_circle(r)[2]))
        radii, digits_lost = np.reshape(points, (-1, 2)).T
        return [style.mark_as_trail(create_line(radii, digits_lost, "notched", style.GOLD, 3), "kappa")]

    @cached_property
    def _radius_markers(self) -> list[Trace]:
        curve = self._kappa_curves[0]  # It has a point at each marked radius.
        return [
            style.mark_as_answer(
                style.create_radius_marker(
                    [r], np.interp([r], curve["x"], curve["y"]), key, cliponaxis=False, showlegend=False
                ),
                "radii",
            )
            for key, r in reversed(list(self.study.slider.marked_radii.items()))
        ]

    def build_views(self) -> dict[str, FigureSpec]:
        return self._build_views(is_measured=True)

    def build_unmeasured_views(self) -> dict[str, FigureSpec]:
        return self._build_views(is_measured=False)

    def _build_views(self, *, is_measured: bool) -> dict[str, FigureSpec]:
        study = self.study
        scale = self.scale
        static_traces = []
        for plotted_study, curve in zip(self.studies, self._kappa_curves, strict=True):
            static_traces.append(curve)
            if is_measured and (self._measures_points or not plotted_study.order.is_zero):
                static_traces.append(self._build_loss_markers(plotted_study, curve))
        static_traces += [*self._notched_traces, *([] if self._has_step else self._radius_markers)]
        traces = [*map(self._to_axis_coordinates, static_traces), *_CURSOR_TRACES]
        precision_line, precision_label = (
            ([], [])
            if study.order.is_zero
            else _build_precision_limit(study.settings.bits, 0.35 if study.settings.past else 0.5)
        )
        limit_shapes, limit_labels = self._build_limit_annotations()

        def build_view(low: float, high: float, y_max: float, *, is_question_view: bool = False) -> FigureSpec:
            x_axis = self._create_x_axis(low, high)
            if self._has_step:
                x_axis["title"]["text"] = "step r"
            y_axis = style.create_power_axis("", -0.05 * y_max, y_max)
            meta: dict[str, Any] = {
                "grab": "position" if self._uses_slider_axis else "x",
                "question": is_question_view,
            } | _COLUMN_META
            below, above = _NOTE_HEIGHT_FRACTIONS
            meta["noteHeight"] = below if study.settings.precision_digits > below * y_max else above
            labels = (
                precision_label
                + limit_labels
                + _build_labels(traces, x_axis, y_max, precision_line, should_label_curves=len(self.studies) == 1)
            )
            return style.create_figure_spec(
                traces, x_axis, y_axis, shapes=precision_line + limit_shapes, annotations=labels, meta=meta
            )

        usable_bounds = [bound for s in self.studies for bound in s.slider.usable_radius_range]
        usable_bounds += [self._min_radius] if self._measures_points else []
        y_max = max([_Y_MAX_DIGITS, *(s.order.min_digits_lost + 7 for s in self.studies if not s.order.is_zero)])
        span_bounds = [*scale.span, *(bound for s in self.studies for bound in s.slider.span)]
        curve_maxima = [style.find_finite_range(curve["y"])[1] for curve in self._kappa_curves]
        full_y_max = min(max(y_max, *curve_maxima), max(self.max_plotted_digits, 2 * y_max))
        return {
            "Zoom": build_view(min(usable_bounds), max(usable_bounds), y_max),
            "Whole range": build_view(min(span_bounds), max(span_bounds), 1.05 * full_y_max, is_question_view=True),
        }

    def figure(self, frame: Frame, view: str | None = None, *, title: bool = True, cursor: bool = True) -> go.Figure:
        check_frame(frame)
        return Panel.figure(
            Condition(self.study.extend_to_radius(frame.r), self.studies[1:]), frame, view, title=title, cursor=cursor
        )


def _build_labels(
    traces: list[Trace], x_axis: style.Axis, y_max: float, horizontal_lines: list[dict], *, should_label_curves: bool
) -> list[dict[str, Any]]:
    """Return labels for r* and r◇; with `should_label_curves`, also for κ and the measured loss, as the legend."""
    low, high = x_axis["range"]

    def get_coordinates(trace: Trace) -> tuple[FloatArray, FloatArray]:
        x = np.log10(trace["x"]) if x_axis.get("type") == "log" else np.asarray(trace["x"], float)
        return x, np.asarray(trace["y"], float)

    def to_plot_fractions(x: FloatArray, y: FloatArray) -> ComplexArray:
        return (x - low) / (high - low) + 1j * np.minimum(y, _OFF_SCALE_DIGITS) / y_max

    traces_by_name = {trace["name"]: trace for trace in traces}
    labels = []
    occupied_points = [label_layout.sample_polyline(to_plot_fractions(*get_coordinates(traces[0])))]
    occupied_points += [
        label_layout.sample_polyline(np.array([0, 1]) + 1j * shape["y0"] / y_max) for shape in horizontal_lines
    ]
    markers = [
        (*get_coordinates(traces_by_name[name]), key)
        for key, (name, _, _) in style.RADIUS_MARKERS.items()
        if name in traces_by_name
    ]
    visible_markers = sorted((x[0], y[0], key) for x, y, key in markers if low <= x[0] <= high)
    for (x, y, key), shift in zip(reversed(visible_markers), _MARKER_LABEL_SHIFTS_PIXELS, strict=False):
        name, color, _ = style.RADIUS_MARKERS[key]
        labels.append(
            style.create_callout(name, x, y, color, shift, style.RADIUS_TOOLTIPS[key]) | {"name": "answer radii"}
        )
        occupied_points.append(label_layout.sample_label_area(complex(to_plot_fractions(x, y)), shift, name))
    if not should_label_curves:
        return labels

    # The label of κ is placed without regard to the measured loss, so that it stays in place when that is added.
    curves = [(traces[0], "κ: predicted loss" if traces[0]["name"] == "κ" else traces[0]["name"], "")]
    if _ACTUAL_LOSS_LABEL in traces_by_name:
        curves.append((traces_by_name[_ACTUAL_LOSS_LABEL], _ACTUAL_LOSS_LABEL, _ACTUAL_LOSS_TOOLTIP))
    for (trace, text, tooltip), height in zip(curves, _LABEL_HEIGHT_FRACTIONS, strict=False):
        x, y = get_coordinates(trace)
        occupied_points.append(to_plot_fractions(x, y))
        if placement := label_layout.find_label_placement(
            to_plot_fractions(x, y), text, height, np.concatenate(occupied_points)
        ):
            color = (trace.get("line") or trace["marker"])["color"]
            labels.append(
                style.create_callout(
                    text, x[placement.point_index], y[placement.point_index], color, placement.shift, tooltip
                )
            )
            occupied_points.append(placement.covered_points)
    return labels


def create_cursor_curves(x: float, height: float) -> Curves:
    """Return the vertical cursor at `x` and its marker at `height`; only an unbounded cursor if `height` is NaN."""
    if math.isnan(height):
        return {"cursor": {"x": [x, x], "y": [-1, _OFF_SCALE_DIGITS]}}
    return {"cursor": {"x": [x, x], "y": [-1, height]}, "here": {"x": [x], "y": [height]}}


def _build_precision_limit(bits: int, x_fraction: float) -> tuple[list[dict], list[dict]]:
    """Return the line at which κ leaves no correct digit of `bits` bits, and its label at `x_fraction` of the width."""
    return [style.create_horizontal_line(to_decimal_digits(bits))], [
        style.create_label("no digit right", x_fraction, to_decimal_digits(bits), anchor="center")
    ]


def build_dynamic_spec(bits: int, max_digits_lost: float, *, has_radius_limit: bool = False) -> FigureSpec:
    """Return the figure spec that is shown while n or a parameter is dragged. Each frame supplies its own x-axis."""
    traces = [
        style.mark_revealing(make_dynamic(create_line([], [], "κ", width=3), "curve"), "kappa"),
        style.mark_as_answer(make_dynamic(style.create_radius_marker([], [], "optimal"), "best"), "radii"),
    ]
    if has_radius_limit:
        traces.append(make_dynamic(create_line([], [], "R", style.GREY, 2, "dash"), "wall"))
    traces += _CURSOR_TRACES
    y_max = max(_Y_MAX_DIGITS, max_digits_lost + 4)
    shapes, labels = _build_precision_limit(bits, 0.5)
    x_axis = style.create_axis("radius r")
    y_axis = style.create_power_axis("", -0.05 * y_max, y_max)
    return style.create_figure_spec(
        traces, x_axis, y_axis, shapes=shapes, annotations=labels, meta={"moves": True} | _COLUMN_META
    )


def _fit_window(start: float, end: float, cursor_x: float) -> tuple[float, float]:
    """Extend the range [`start`, `end`] to include `cursor_x`, by at most its own width on each side."""
    width = end - start
    return max(min(start, cursor_x - 0.05 * width), start - width), min(max(end, cursor_x + 0.05 * width), end + width)


def _build_dynamic_curves(
    positions: FloatArray, digits_lost: FloatArray, order: OrderAnalysis, optimal_x: float, axis: dict[str, Any]
) -> Curves:
    optimal_curve: Curves = {"best": {"x": [optimal_x], "y": [order.min_height]}} if math.isfinite(optimal_x) else {}
    return style.create_window_curve(axis) | {"curve": {"x": positions, "y": digits_lost}} | optimal_curve


def build_order_update(kappa_curves: KappaCurves, order: OrderAnalysis, frame: Frame) -> PanelUpdate:
    """Return the update of `build_dynamic_spec` for one order. x is `radius_to_position(r)`, stretched near R."""
    radius_limit = kappa_curves.table.radius_limit
    max_radius = kappa_curves.table.radii[-1] if radius_limit < np.inf else np.inf
    optimal_x, cursor_x = radius_to_position(np.minimum([order.optimal, frame.r], max_radius), radius_limit)
    low, high = position_to_radius(
        np.array(_fit_window(*kappa_curves.find_plot_range(order), cursor_x)), radius_limit
    ).tolist()
    axis = style.create_radius_axis(
        low, high, radius_limit, max_tick_count=5, is_radius_limit_exact=kappa_curves.f.is_radius_limit_exact
    )
    curves = create_cursor_curves(cursor_x, frame.log10_condition) | _build_dynamic_curves(
        *kappa_curves.compute_curve(order), order, optimal_x, axis
    )
    caption = f"For n = {order.n}, κ is about {format_from_log10(order.min_digits_lost, 3)} at best"
    return PanelUpdate(curves, caption, *_describe_condition(order, frame))


def build_parameter_update(kappa_curves: KappaCurves, order: OrderAnalysis, frame: Frame) -> PanelUpdate:
    """Return the update of `build_dynamic_spec` for one parameter value. x is log r, so that R can cross the cursor."""
    radius_limit = kappa_curves.table.radius_limit
    positions, digits_lost = kappa_curves.compute_curve(order)
    log_radii = np.log(position_to_radius(positions, radius_limit))
    cursor_x = math.log(frame.r)
    start, end = min(log_radii[0], cursor_x), max(log_radii[-1], cursor_x)
    margin = 0.06 * (end - start)
    axis = style.create_radius_axis(math.exp(start - margin), math.exp(end + margin), math.inf, max_tick_count=5)
    curves = create_cursor_curves(cursor_x, frame.log10_condition) | _build_dynamic_curves(
        log_radii, digits_lost, order, float(np.log(order.optimal)), axis
    )
    caption = (
        describe_zero_coefficient(order)
        if order.is_zero
        else f"κ is about {format_from_log10(order.min_digits_lost, 3)} at best"
    )
    if order.f.convergence_radius < np.inf and not order.f.is_search_limited:
        curves["wall"] = {"x": [math.log(radius_limit)] * 2, "y": [-1, _OFF_SCALE_DIGITS]}
        is_exact = order.f.is_radius_limit_exact  # A sampled callable's limit is only its outermost circle.
        limit_text = f"= {style.format_radius(radius_limit)}" if is_exact else f"≈ {order.f.convergence_radius:.4g}"
        caption = f"R {limit_text}, and {caption}"
    return PanelUpdate(curves, caption, *_describe_condition(order, frame))
