"""Panels for the convergence in the number of nodes, and for the accuracy of a single FFT (Bornemann, §§2–3)."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..functions.numbers.formatting import format_from_log10, format_power_of_ten
from ..functions.numbers.scaled import DOUBLE_BITS, LN10, ComplexArray, FloatArray, IntArray
from ..limits import MAX_NODES, time_limit, validate_integer
from ..method.circles import round_radius
from ..method.series.log_coefficients import compute_log_coefficients, select_resolved_orders
from ..study import required_nodes
from ..study.arithmetic import DOUBLE_PRECISION_DIGITS
from ..study.digit_breakdown import count_correct_digits
from ..study.frames import Frame
from ..study.study import Study
from ..theory.node_counts import predict_nodes_for_entire, predict_nodes_in_disc, predict_nodes_on_best_circle
from . import style
from .descriptions import describe_zero_coefficient
from .figure_spec import FigureSpec
from .panel import Panel
from .style import Curves, create_line, create_markers, make_dynamic, mark_revealing

_Y_MAX_LOG10 = 5.0  # Upper end of the y-axis, as log₁₀ of the error.
_FFT_Y_MAX_LOG10 = 4.0
_Y_MIN_LOG10 = -19.0
TARGET_DIGITS = 12  # The plot marks the smallest m that gives this many correct digits.
TARGET_ERROR = format_power_of_ten(-TARGET_DIGITS)
_FFT_TARGET_DIGITS = 8  # Correct digits that a coefficient from a single FFT needs to count as accurate.
_MAX_MARKER_COUNT = 200
_MIN_DEFAULT_PERIOD = 25  # Without a fixed m, the plot extends at least four times this many orders past n.
_PREDICTION_DIGITS = np.linspace(1, -_Y_MIN_LOG10, 19)  # The accuracies at which the node count is predicted.
_NOISE_FLOOR_FRACTION = 1e-11  # FFT terms below this fraction of the largest are treated as round-off.
_TIE_TOLERANCE_DIGITS = 1e-9  # Terms whose log₁₀ differ by less count as equal.
_MAX_HIGH_PRECISION_ORDER = 1200  # Longest series whose small coefficients are recomputed in high precision.


def _locate_off_scale_errors(x: IntArray, errors: FloatArray, y_max: float) -> dict[str, FloatArray | IntArray]:
    """Return marker coordinates at the top of the plot for the `errors` that exceed `y_max`."""
    return {"x": x[errors > y_max], "y": np.full(np.count_nonzero(errors > y_max), y_max - 0.4)}


def _create_arrowheads(curve_name: str, color: str) -> style.Trace:
    return make_dynamic(create_markers([], [], "", color, 8, "triangle-up"), curve_name)


def _describe_arithmetic(study: Study) -> str:
    """Return a suffix for the caption of a panel that is always computed in doubles."""
    return "" if study.settings.bits == DOUBLE_BITS else ", in double precision"


class _CircleErrors(NamedTuple):
    """The cached results of `NodeErrors` for one circle."""

    frame: Frame  # The frame with automatic m.
    curves: Curves
    min_nodes: required_nodes.MinNodeCount | None


class NodeErrors(Panel):
    """The error of the sum against its number of nodes, beside the predictions.

    `figure(frame)` returns it as a Plotly figure.

    Parameters
    ----------
    study : Study
        The function and the order.
    growth : (float, float), optional
        The order ρ and the type τ of an entire function of regular growth, for the predictions.

    See Also
    --------
    Aliases

    References
    ----------
    Bornemann, arXiv:0910.1841, §2.2 and Table 1.

    Examples
    --------
    >>> from cauchyviz.figures import Study
    >>> study = Study("exp(z)", 10)
    >>> figure = NodeErrors(study).figure(study.at(5))
    >>> figure.layout.xaxis.title.text
    'nodes m'
    """

    name = "nodes"
    title = "Error against the number of nodes"
    alt_text_subject = "The error of the sum on more and more nodes"
    caption_reveals = ("digits", "nodes")
    featured_readout_parts = ("digits", "errors", "nodes")
    tracked_variables = ("r", "m")

    def __init__(self, study: Study, growth: tuple[float, float] | None = None) -> None:
        super().__init__(study)
        self.growth = growth
        self._cached_errors: _CircleErrors | None = None
        n = study.n
        self.min_node_count = max(n // 12, 2)
        with time_limit():
            self._convergence_radius = required_nodes.find_prediction_radius(study)
        self.max_node_count = (60 if self._convergence_radius < np.inf else 6) * (n + 12)
        self.node_counts = np.unique(np.geomspace(self.min_node_count, self.max_node_count, 40).astype(int))

    def compute_curves(self, frame: Frame) -> Curves:
        cursor = {"present": {"x": [frame.node_count] * 2, "y": [_Y_MIN_LOG10, _Y_MAX_LOG10]}}
        return self._get_circle_errors(frame.automatic_frame).curves | cursor

    def _get_circle_errors(self, frame: Frame) -> _CircleErrors:
        """Return the results for `frame`, cached because the curves, the caption and every m on the circle use them."""
        if self._cached_errors is None or self._cached_errors.frame is not frame:
            with time_limit():
                min_nodes = required_nodes.estimate_min_node_count(self.study, frame, TARGET_DIGITS)
            self._cached_errors = _CircleErrors(frame, self._compute_error_curves(frame, min_nodes), min_nodes)
        return self._cached_errors

    def _compute_error_curves(self, frame: Frame, min_nodes: required_nodes.MinNodeCount | None) -> Curves:
        study = self.study
        r = frame.r
        with time_limit():
            errors = required_nodes.measure_log10_errors(study, frame, self.node_counts)
        curves: Curves = {
            "errors": {"y": np.clip(errors, _Y_MIN_LOG10 + 1, _Y_MAX_LOG10 + 3)},
            "above": _locate_off_scale_errors(self.node_counts, errors, _Y_MAX_LOG10),
            "floor": {"y": [min(frame.log10_condition - DOUBLE_PRECISION_DIGITS, _Y_MAX_LOG10 + 3)] * 2},
        }
        if r < self._convergence_radius < np.inf:
            curves["bound"] = {
                "x": np.minimum(
                    predict_nodes_in_disc(_PREDICTION_DIGITS, r, self._convergence_radius), 3 * self.max_node_count
                )
            }
        elif self.growth:
            curves["bound"] = {
                "x": np.minimum(predict_nodes_for_entire(_PREDICTION_DIGITS, r, *self.growth), 3 * self.max_node_count)
            }
        if min_nodes:
            curves["least"] = {"x": [min_nodes.node_count], "y": [-TARGET_DIGITS]}
        return curves

    def choose_initial_radius(self) -> float:
        """Return the slider's initial radius, reduced if needed so that the plot shows the round-off floor."""
        max_radius = self._convergence_radius * math.exp(-DOUBLE_PRECISION_DIGITS * LN10 / (0.4 * self.max_node_count))
        return (
            self.study.slider.initial_radius
            if self.study.slider.initial_radius < max_radius
            else round_radius(max_radius, self.study.radius_limit, 1)
        )

    def format_caption(self, frame: Frame) -> str:
        frame = frame.automatic_frame
        if self.study.order.is_zero:
            return f"{describe_zero_coefficient(self.study.order)}: errors are relative to the integrand's least mean"
        if min_nodes := self._get_circle_errors(frame).min_nodes:
            qualifier = "" if min_nodes.is_exact else "about "
            arithmetic = _describe_arithmetic(self.study)
            return f"From {qualifier}m = {min_nodes.node_count:,} on, the error is under {TARGET_ERROR}{arithmetic}"
        if frame.log10_error > _Y_MAX_LOG10 and not self.study.is_aliased(frame):
            return f"The errors are above the plot (▲), and settle at {format_from_log10(frame.log10_error, 1)}"
        if self.study.is_aliased(frame):
            return f"Even {frame.node_count:,} nodes are too few on this circle"
        if frame.log10_error <= -TARGET_DIGITS:
            return f"Here an error of {TARGET_ERROR} is at the edge of the round-off"
        if not self.study.can_measure_error(frame.log10_error):
            return f"The accurate value itself is not known to {TARGET_ERROR}"
        return f"Here round-off keeps the error above {TARGET_ERROR}"

    def build_figure_spec(self) -> FigureSpec:
        n = self.study.n
        traces = [
            mark_revealing(
                make_dynamic(
                    create_line([self.min_node_count, self.max_node_count], [], "floor κε", style.RADIUS_COLOR, 2),
                    "floor",
                ),
                "kappa",
            ),
            mark_revealing(make_dynamic(create_line([], [], "", style.BLUE, 2), "present"), "nodes"),
            mark_revealing(make_dynamic(create_line(self.node_counts, [], "", width=1), "errors"), "errors"),
            mark_revealing(
                make_dynamic(create_markers(self.node_counts, [], "error of the sum", size=6), "errors"), "errors"
            ),
            mark_revealing(_create_arrowheads("above", style.BLUE), "errors"),
            mark_revealing(
                make_dynamic(create_markers([], [], "least m", style.OPTIMAL_COLOR, 12, "square"), "least"), "nodes"
            ),
        ]
        if self._convergence_radius < np.inf or self.growth:
            traces.append(make_dynamic(style.create_prediction_line([], -_PREDICTION_DIGITS, "prediction"), "bound"))
        if self.growth:
            predicted_counts = predict_nodes_on_best_circle(_PREDICTION_DIGITS, n, self.growth[0])
            traces.append(
                create_line(predicted_counts, -_PREDICTION_DIGITS, "prediction at r◇", style.QUASI_COLOR, 2, "dot")
            )
        threshold = max(n, self.min_node_count)
        label = style.create_label(" m > n", math.log10(threshold), _Y_MAX_LOG10 - 2.2, xref="x")
        x_axis = style.create_log_axis("nodes m", self.min_node_count, self.max_node_count)
        y_axis = style.create_power_axis(
            "error" if self.study.order.is_zero else "relative error", _Y_MIN_LOG10, _Y_MAX_LOG10
        )
        return style.create_figure_spec(
            traces, x_axis, y_axis, shapes=[style.create_vertical_line(threshold)], annotations=[label]
        )


class Aliases(Panel):
    """The terms k ≡ n (mod m), which a sum on m nodes aliases onto the n-th.

    `figure(frame)` returns it as a Plotly figure.

    Parameters
    ----------
    study : Study
        The function and the order.
    m : int, optional
        The number of nodes. By default it is that of each frame.

    See Also
    --------
    NodeErrors, Terms

    References
    ----------
    Bornemann, arXiv:0910.1841, §2.1.

    Examples
    --------
    >>> from cauchyviz.figures import Study
    >>> study = Study("exp(z)", 10)
    >>> figure = Aliases(study, 11).figure(study.at(5))
    >>> figure.layout.xaxis.title.text
    'order k'
    """

    name = "aliases"
    title = "Aliasing: terms that fold onto the n-th"
    alt_text_subject = "The terms, beside the n-th,"
    caption_reveals = featured_readout_parts = ("errors", "nodes")
    tracked_variables = ("r", "m")

    def __init__(self, study: Study, m: int | None = None) -> None:
        super().__init__(study)
        self.m = m = None if m is None else validate_integer(m, "m", 1, MAX_NODES)
        self.max_order = min(study.n + 4 * (m or max(study.n + 1, _MIN_DEFAULT_PERIOD)), 4 * study.n + 4000)
        with time_limit():
            self.log_coefficients = compute_log_coefficients(
                study.f, self.max_order, allow_high_precision=self.max_order <= _MAX_HIGH_PRECISION_ORDER
            )
        self.plotted_orders = select_resolved_orders(self.log_coefficients.real, 200)

    def _find_aliased_orders(self, m: int) -> IntArray:
        """Return the orders k ≠ n up to `max_order` with k ≡ n (mod `m`) and aₖ ≠ 0."""
        nonzero_orders = np.flatnonzero(self.log_coefficients.real > -np.inf)
        return nonzero_orders[((nonzero_orders - self.study.n) % m == 0) & (nonzero_orders != self.study.n)]

    def _compute_log_terms(self, frame: Frame) -> ComplexArray:
        """Return log(aₖrᵏ) for each k, relative to rⁿ times the error scale of aₙ."""
        log_terms = self.log_coefficients + np.arange(self.max_order + 1) * math.log(frame.r)
        return log_terms - self.study.order.log_error_scale - self.study.n * math.log(frame.r)

    def compute_curves(self, frame: Frame) -> Curves:
        log10_terms = np.clip(self._compute_log_terms(frame).real / LN10, -40, 30)
        aliased_orders = self._find_aliased_orders(self.m or frame.node_count)
        aliased_orders = aliased_orders[:: len(aliased_orders) // _MAX_MARKER_COUNT + 1]
        return {
            "terms": {"y": log10_terms[self.plotted_orders]},
            "folded": {"x": aliased_orders.tolist(), "y": log10_terms[aliased_orders]},
        }

    def _find_off_plot_aliases(self, frame: Frame, m: int) -> tuple[IntArray, FloatArray]:
        """Return the aliased orders above `max_order` that exceed the FFT's noise floor, and their log₁₀ terms."""
        study = self.study
        magnitudes = np.abs(frame.terms)
        orders = np.arange(self.max_order + 1 + (study.n - self.max_order - 1) % m, len(magnitudes), m)
        orders = orders[magnitudes[orders] > _NOISE_FLOOR_FRACTION * magnitudes.max()]
        log_terms = (
            np.log(magnitudes[orders]) + frame.log_scale - study.order.log_error_scale - study.n * math.log(frame.r)
        )
        return orders, log_terms / LN10

    def format_caption(self, frame: Frame) -> str:
        m = self.m or frame.node_count
        aliased_orders = self._find_aliased_orders(m)
        off_plot_orders, off_plot_log10_terms = self._find_off_plot_aliases(frame, m)
        orders = np.append(aliased_orders, off_plot_orders)
        if not orders.size:
            alias_orders = [k for k in range(self.study.n % m, self.max_order + 1, m) if k != self.study.n]
            if not alias_orders:
                return f"With m = {m:,} the first is k = {self.study.n + m:,}, off the plot"
            if all(map(self.study.f.is_coefficient_zero, alias_orders)):
                return f"With m = {m:,} nodes, those up to k = {self.max_order:,} are all zero"
            return f"With m = {m:,} nodes, they are too small to resolve"
        log10_terms = np.append(self._compute_log_terms(frame).real[aliased_orders] / LN10, off_plot_log10_terms)
        dominant_order = orders[np.flatnonzero(log10_terms > log10_terms.max() - _TIE_TOLERANCE_DIGITS)[0]]
        may_peak_off_plot = not off_plot_orders.size and np.abs(frame.terms).argmax() > self.max_order
        qualifier = "the largest shown" if may_peak_off_plot else "the largest"
        suffix = ", off the plot" if dominant_order > self.max_order else ""
        return (
            f"With m = {m:,} {qualifier} is k = {dominant_order:,}, "
            f"at {format_from_log10(log10_terms.max(), 2)}{suffix}"
        )

    def build_figure_spec(self) -> FigureSpec:
        traces = [
            make_dynamic(create_markers(self.plotted_orders, [], "terms", size=4), "terms"),
            make_dynamic(create_markers([], [], "k ≡ n mod m", style.GOLD, 12, "square"), "folded"),
        ]
        if self.study.order.is_zero:
            y_axis = style.create_power_axis("|aₖ|rᵏ", -30, 12)
        else:
            traces.append(create_markers([self.study.n], [0], "k = n", style.RADIUS_COLOR, 15))
            y_axis = style.create_power_axis("|aₖ|rᵏ / |aₙ|rⁿ", -30, 12)
        return style.create_figure_spec(
            traces,
            style.create_index_axis(self.max_order),
            y_axis,
            shapes=[style.create_horizontal_line(-DOUBLE_PRECISION_DIGITS)],
        )


class OneTransform(Panel):
    """The errors of all coefficients up to n, if one FFT on the frame's nodes gives them.

    Its views are "Relative" and "Absolute".

    `figure(frame)` returns it as a Plotly figure.

    Parameters
    ----------
    study : Study
        The function and the order.

    See Also
    --------
    cauchyviz.taylor, Terms

    References
    ----------
    Bornemann, arXiv:0910.1841, §3.1.

    Examples
    --------
    >>> from cauchyviz.figures import Study
    >>> study = Study("exp(z)", 10)
    >>> figure = OneTransform(study).figure(study.at(5))
    >>> figure.layout.xaxis.title.text
    'order k'
    """

    name = "transform"
    title = "All coefficients from one FFT"
    alt_text_subject = "The error of each order"
    caption_reveals = featured_readout_parts = ("digits",)
    tracked_variables = ("r", "m")

    @cached_property
    def _reference_table(self) -> required_nodes.ReferenceCoefficients:
        with time_limit():
            return required_nodes.compute_reference_coefficients(self.study.f, self.study.n)

    def compute_curves(self, frame: Frame) -> Curves:
        relative, absolute = required_nodes.measure_fft_errors(self._reference_table, frame)
        return {
            "relative": {"y": np.clip(relative, -18, 9)},
            "absolute": {"y": np.clip(absolute, -21, 9)},
            "above": _locate_off_scale_errors(self._reference_table.orders, relative, _FFT_Y_MAX_LOG10),
        }

    def format_caption(self, frame: Frame) -> str:
        relative = required_nodes.measure_fft_errors(self._reference_table, frame)[0]
        if not len(relative):
            return "All the coefficients up to this order are zero"
        order_count = sum(
            count_correct_digits(error, _FFT_TARGET_DIGITS) == _FFT_TARGET_DIGITS for error in relative.tolist()
        )
        subject = f"With m = {frame.node_count:,}, orders" if frame.fixed_nodes else "Orders"
        arithmetic = _describe_arithmetic(self.study)
        return f"{subject} shown with {_FFT_TARGET_DIGITS} right digits{arithmetic}: {order_count} of {len(relative)}"

    def build_views(self) -> dict[str, FigureSpec]:
        table = self._reference_table
        # Without higher precision, the best circle's sum is the reference, and only its error bound is known.
        optimal_name = "a radius for each order" + (", bound" if self.study.f.max_bits <= DOUBLE_BITS else "")

        def build_view(name: str, title: str, optimal_errors: FloatArray, y_min: float) -> FigureSpec:
            optimal_trace = create_markers(
                table.orders,
                np.maximum(optimal_errors, y_min + 1),
                optimal_name,
                style.OPTIMAL_COLOR,
                10,
                "star",
            )
            current_trace = make_dynamic(create_markers(table.orders, [], "one radius r", style.RADIUS_COLOR, 7), name)
            traces = [style.mark_as_answer(optimal_trace), mark_revealing(current_trace, "digits")]
            if name == "relative":
                traces.append(mark_revealing(_create_arrowheads("above", style.RADIUS_COLOR), "digits"))
            return style.create_figure_spec(
                traces,
                style.create_index_axis(max(self.study.n, 1)),
                style.create_power_axis(title, y_min, _FFT_Y_MAX_LOG10),
            )

        return {
            "Relative": build_view("relative", "relative error of aₖ", table.log10_relative_errors, -19),
            "Absolute": build_view("absolute", "error of aₖrᵏ / max |f|", table.log10_absolute_errors, -22),
        }
