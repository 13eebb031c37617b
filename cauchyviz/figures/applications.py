"""The figures of the three applications."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ..applications.gaps import GapSweep
from ..applications.resonances import RecurrenceComparison, evaluate_conjectured_density
from ..applications.subsequences import DeterminantErrors
from ..functions.numbers.formatting import format_real
from ..functions.numbers.scaled import EPS, FloatArray, IntArray
from ..study.arithmetic import DOUBLE_PRECISION_DIGITS
from ..theory.saddles import Saddle
from . import style
from .figure_spec import FigureSpec
from .style import Axis, create_line, create_markers, create_prediction_line

_ARROW_OFFSET = 0.07  # Sideways offset of an arrow, as a fraction of its length.


def plot_resonances(kappa: FloatArray, secant: FloatArray, selected_order: int) -> FigureSpec:
    """Plot κ◇(n) of 1/Γ and its estimate `secant` for n = 1, 2, …; each point has its n as `customdata`."""
    orders = np.arange(1, len(kappa) + 1)
    log10_kappa = np.log10(kappa)
    kappa_trace = create_line(
        orders, log10_kappa, "κ◇(n), from the integral", style.QUASI_COLOR, 1, customdata=orders[:, None].tolist()
    )
    peak_index = int(log10_kappa.argmax())
    text = f"n = {peak_index + 1}: {kappa[peak_index]:,.2f} "
    label = style.create_label(
        text, peak_index + 1, log10_kappa[peak_index], style.QUASI_COLOR, "right", xref="x", yanchor="middle", xshift=-8
    )
    traces = [
        style.add_hover_text(
            kappa_trace, [f"n = {k}: κ◇ = {value:,.2f}" for k, value in zip(orders, kappa, strict=True)]
        ),
        create_markers(orders, np.log10(secant), "|sec φₙ|", style.GOLD, 3),
        create_markers(
            orders[selected_order - 1 : selected_order],
            log10_kappa[selected_order - 1 : selected_order],
            f"n = {selected_order}",
            style.RADIUS_COLOR,
            13,
            "circle-open",
        ),
    ]
    traces[-1]["marker"]["line"] = {"width": 3}
    x_axis = style.create_linear_axis("order n", 0, len(orders))
    y_axis = style.create_power_axis("", -0.1, log10_kappa.max() + 0.4)
    return style.create_figure_spec(traces, x_axis, y_axis, annotations=[label], hoverdistance=40)


def plot_saddle_contributions(saddles: Sequence[Saddle]) -> FigureSpec:
    """Plot the terms F/√b of the saddle-point estimate as arrows, head to tail."""
    contributing = [saddle for saddle in saddles if saddle.role != "other"]
    terms = np.array([np.exp(s.log_value - contributing[0].log_value.real) / np.sqrt(s.b) for s in contributing])
    partial_sums = np.append(0, np.cumsum(terms / abs(terms[0])))
    arrow = {"symbol": "arrow", "angleref": "previous", "size": [0, 18]}
    # Arrows that nearly cancel would overlap, so each is shifted slightly to its left.
    shifts = _ARROW_OFFSET * 1j * terms / np.abs(terms)
    traces = []
    arrow_styles = [("upper saddle point", style.BLUE), ("lower saddle point", style.GOLD)]
    for j, (name, color) in enumerate(arrow_styles[: len(terms)]):
        shaft = partial_sums[j : j + 2] + shifts[j]
        traces.append(create_line(shaft.real, shaft.imag, name, color, 5, mode="lines+markers", marker=arrow))
    traces.append(
        create_markers(
            [partial_sums[-1].real],
            [partial_sums[-1].imag],
            f"sum: {format_real(abs(partial_sums[-1]), 2)}",
            style.RADIUS_COLOR,
            12,
        )
    )
    center = (
        complex(partial_sums.real.max() + partial_sums.real.min(), partial_sums.imag.max() + partial_sums.imag.min())
        / 2
    )
    return style.create_figure_spec(
        traces,
        style.create_linear_axis("real part", center.real - 1.2, center.real + 1.2),
        style.create_linear_axis("imaginary part", center.imag - 0.7, center.imag + 0.7, scaleanchor="x"),
        meta={
            "words": "Two arrows of length 1, head to tail, add up to the length "
            f"{format_real(abs(partial_sums[-1]), 2)}."
        },
    )


def plot_limit_law(bin_edges: FloatArray, density: FloatArray) -> FigureSpec:
    """Plot the histogram `density` of log log κ◇ together with the conjectured limit density."""
    t = np.linspace(bin_edges[0], bin_edges[-1], 200)
    bars = style.create_bars((bin_edges[1:] + bin_edges[:-1]) / 2, density, "from the asymptotic formula")
    law_trace = create_line(t, evaluate_conjectured_density(t), "conjectured law", style.GOLD, 3)
    x_axis = style.create_linear_axis("log log κ◇", bin_edges[0], bin_edges[-1])
    y_axis = style.create_linear_axis("density", 0, 1.1 * max(density.max(), 0.26))
    return style.create_figure_spec([bars, law_trace], x_axis, y_axis, bargap=0.1)


def _plot_error_comparison(
    x: FloatArray | IntArray, errors: dict[str, FloatArray], x_axis: Axis, error_kind: str = "relative"
) -> FigureSpec:
    """Plot two methods' log₁₀ errors against `x`. `errors` is keyed by name, with the unstable method first."""
    (unstable_name, unstable_errors), (stable_name, stable_errors) = errors.items()
    traces = [
        create_prediction_line(x, unstable_errors, unstable_name),
        create_line(x, stable_errors, stable_name, mode="lines+markers"),
    ]
    low, high = style.find_finite_range(unstable_errors, stable_errors)
    y_axis = style.create_power_axis(
        f"{error_kind} error",
        min(low, -DOUBLE_PRECISION_DIGITS) - 1,
        min(max(high + 1, 4 - DOUBLE_PRECISION_DIGITS), 6),
    )
    return style.create_figure_spec(
        traces,
        x_axis,
        y_axis,
        shapes=[style.create_horizontal_line(-DOUBLE_PRECISION_DIGITS), style.create_horizontal_line(0)],
    )


def plot_recurrence_errors(comparison: RecurrenceComparison) -> FigureSpec:
    recurrence_errors, integral_errors = (
        np.log10(np.maximum(errors, EPS)) for errors in (comparison.recurrence_errors, comparison.integral_errors)
    )
    x_axis = style.create_linear_axis("order n", 0, comparison.orders[-1])
    return _plot_error_comparison(
        comparison.orders, {"ζ recurrence": recurrence_errors, "Cauchy integral": integral_errors}, x_axis
    )


def _create_length_axis(sweep: GapSweep) -> Axis:
    return style.create_linear_axis("length s", sweep.lengths[0], sweep.lengths[-1])


def plot_gap_errors(sweep: GapSweep, *, relative: bool) -> FigureSpec:
    log10_scale = sweep.log10_probability if relative else 0
    errors = {"r = 1": sweep.log10_unit_error - log10_scale, "r = r◇": sweep.log10_quasi_error - log10_scale}
    return _plot_error_comparison(
        sweep.lengths, errors, _create_length_axis(sweep), "relative" if relative else "absolute"
    )


def plot_gap_probability(sweep: GapSweep) -> FigureSpec:
    accurate_trace = create_line(sweep.lengths, sweep.log10_probability, "accurate", width=3)
    unit_circle_trace = create_prediction_line(
        sweep.lengths, np.maximum(sweep.log10_probability, sweep.log10_unit_error), "as r = 1 sees it"
    )
    low = min(sweep.log10_probability.min(), -20)
    return style.create_figure_spec(
        [accurate_trace, unit_circle_trace],
        _create_length_axis(sweep),
        style.create_power_axis("probability", 1.03 * low, -0.03 * low),
    )


def plot_gap_radius(sweep: GapSweep) -> FigureSpec:
    low, high = style.find_finite_range(sweep.log10_radius)
    marker = {"symbol": "diamond", "size": 8}
    trace = create_line(sweep.lengths, sweep.log10_radius, "r◇", style.QUASI_COLOR, mode="lines+markers", marker=marker)
    y_axis = style.create_power_axis("radius", low - 2, high + 2)
    return style.create_figure_spec(
        [trace], _create_length_axis(sweep), y_axis, shapes=[style.create_horizontal_line(0)]
    )


def plot_against_law(
    x: Sequence[int], values: FloatArray, name: str, law_values: FloatArray, law_name: str, x_title: str
) -> FigureSpec:
    """Plot `values` as markers and the prediction `law_values` as a line against `x`, on a logarithmic y-axis."""
    log10_values = np.log10(values), np.log10(law_values)
    low, high = style.find_finite_range(*log10_values)
    traces = [
        create_prediction_line(list(x), log10_values[1], law_name),
        create_markers(list(x), log10_values[0], name, style.QUASI_COLOR, 10, "diamond"),
    ]
    margin = 0.06 * (high - low) + 0.05
    y_axis = style.create_power_axis("", low - margin, high + margin)
    return style.create_figure_spec(traces, style.create_linear_axis(x_title, 0, 1.04 * max(x)), y_axis)


def plot_length_distribution(probabilities: Sequence[Fraction], max_length: int) -> FigureSpec:
    """Plot `probabilities` of the length ℓ as bars, highlighting ℓ ≤ `max_length`."""
    lengths = np.arange(len(probabilities))
    heights = np.array([float(probability) for probability in probabilities])
    colors = [style.BLUE if length <= max_length else style.GREY for length in lengths]
    bars = style.create_bars(lengths, heights, f"ℓ ≤ {max_length}", colors) | {"customdata": lengths[:, None].tolist()}
    hover_texts = [
        f"P(ℓ = {length}) = {format_real(height, 6)}" for length, height in zip(lengths, heights, strict=True)
    ]
    x_axis = style.create_axis(
        "length ℓ", range=[0.4, len(probabilities) - 0.4], dtick=math.ceil(len(probabilities) / 10)
    )
    y_axis = style.create_linear_axis("probability", 0, 1.08 * heights.max())
    return style.create_figure_spec(
        [style.add_hover_text(bars, hover_texts)], x_axis, y_axis, shapes=[style.create_vertical_line(max_length + 0.5)]
    )


def plot_determinant_errors(errors: DeterminantErrors, quasi_optimal: float) -> FigureSpec:
    x_axis = style.create_log_axis("z", errors.points[0], errors.points[-1])
    figure = _plot_error_comparison(
        errors.points, {"Toeplitz": errors.log10_toeplitz_errors, "Fredholm": errors.log10_fredholm_errors}, x_axis
    )
    label = style.create_label("r◇", math.log10(quasi_optimal), 1, style.QUASI_COLOR, "center", xref="x", yref="paper")
    figure.layout.update(shapes=[style.create_vertical_line(quasi_optimal, style.QUASI_COLOR)], annotations=[label])
    return figure
