"""Figures of the optimal radius and its condition number as functions of n."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from ..functions.numbers.formatting import format_from_log10, format_real
from ..functions.numbers.scaled import LN10, FloatArray
from ..limits import time_limit
from ..method.circles import radius_to_position
from ..study.arithmetic import DOUBLE_PRECISION_DIGITS
from ..study.study import Study
from ..theory.node_counts import predict_nodes_in_disc
from ..theory.radius_table import RadiusTable
from . import style
from .figure_spec import FigureSpec
from .style import Axis, Trace, create_line, create_markers

Prediction = tuple[str, FloatArray]  # A name, and a value for each order of the radius table.
_HOVER_DISTANCE_PIXELS = 4  # A click within this distance of a star selects r* instead of the heatmap cell.
_RULE_LABEL = "the rule"
_ALPHAS = np.array([0.1, 1, 4, 8, 16, 32])
_MAX_ALPHA_FRACTION = 0.9  # Bound on α/n, which keeps r = R(1 − α/n) above R/10.
_MAX_WIDE_COLUMN_ORDER_COUNT = 9  # With at most this many orders, the last heatmap column is drawn wider.


def _create_order_axis(table: RadiusTable) -> Axis:
    return style.create_order_axis(table.orders[0], table.orders[-1], pad=0.015)


def _to_axis_positions(table: RadiusTable, r: FloatArray) -> FloatArray:
    """Return the positions of the radii `r` on the axis of `_create_radius_axis`; NaN unless r > 0."""
    max_radius = table.radii[-1] if table.radius_limit < np.inf else np.inf
    with np.errstate(all="ignore"):
        return radius_to_position(np.where(r > 0, np.minimum(r, max_radius), np.nan), table.radius_limit)


def _create_radius_axis(table: RadiusTable, min_radius: float) -> Axis:
    return style.create_radius_axis(
        min_radius, table.radii[-1], table.radius_limit, is_radius_limit_exact=table.f.is_radius_limit_exact
    )


def _create_marked_line(table: RadiusTable, key: str, y: FloatArray, name: str, texts: list[str]) -> Trace:
    """Return a line of `y` against the orders, in the style `RADIUS_MARKERS[key]`, with the hover values `texts`."""
    _, color, symbol = style.RADIUS_MARKERS[key]
    marker = {"symbol": symbol, "size": 10, "color": color, "maxdisplayed": 9 if key == "quasi" else 13}
    trace = create_line(table.orders, y, name, color, 1.5, mode="lines+markers", marker=marker)
    return style.add_hover_text(
        trace, [f"n = {n}: {name} = {text}" for n, text in zip(table.orders, texts, strict=True)]
    )


def plot_kappa_by_radius(r: FloatArray, digits_lost: dict[int, FloatArray]) -> FigureSpec:
    """Plot κ against `r`, with one curve for each order in `digits_lost`."""
    traces = [
        create_line(r, digits_lost[n], f"n = {n}", color, 3)
        for n, color in zip(digits_lost, style.CURVE_COLORS, strict=False)
    ]
    y_max = max(style.find_finite_range(*digits_lost.values())[1], 1)
    return style.create_figure_spec(
        traces, style.create_log_axis("radius r", r[0], r[-1]), style.create_power_axis("κ", -0.05 * y_max, y_max)
    )


def _describe_usable_radii(table: RadiusTable, column: int) -> str:
    """Return alt text on the radii at which κ predicts a correct digit, for the order at index `column`."""
    radii = table.radii[table.digits_lost_grid[:, column] < DOUBLE_PRECISION_DIGITS - 1]
    prefix = f"For n = {table.orders[column]}"
    if not radii.size:
        return f"{prefix}, κ predicts no right digit on any circle shown."
    return (
        f"{prefix}, κ predicts a right digit for the radii shown "
        f"from {format_real(radii[0], 3)} to {format_real(radii[-1], 3)}."
    )


def _create_current_marker(table: RadiusTable, n: int, r: float) -> Trace:
    """Return a marker for the page's current `n` and `r`, clamped to the edges of the heatmap."""
    order = np.clip(n, table.orders[0], table.orders[-1])
    radius = np.clip([r], table.radii[0], table.radii[-1])
    name = f"n = {n}, r = {style.format_radius(r, table.radius_limit)}"
    if (order, radius[0]) != (n, r):
        name += ", off the map"
    trace = create_markers([order], _to_axis_positions(table, radius), name, style.RADIUS_COLOR, 14, cliponaxis=False)
    trace["marker"]["line"] = {"color": "white", "width": 2}
    return trace


def _create_rule_line(table: RadiusTable, circles: Sequence[tuple[int, float, int]]) -> Trace:
    """Return the line through the rule's `circles`, each given as (n, r, m)."""
    orders, radii, _ = zip(*circles, strict=True)
    marker = {"symbol": "square", "size": 7, "maxdisplayed": 8}
    trace = create_line(
        orders,
        _to_axis_positions(table, np.array(radii)),
        _RULE_LABEL,
        style.RADIUS_COLOR,
        2,
        mode="lines+markers",
        marker=marker,
    )
    texts = [f"n = {n}, r = {style.format_radius(r, table.radius_limit)}, m = {m:,}" for n, r, m in circles]
    return style.add_hover_text(trace, texts) | {"customdata": [[n, f"{r:.10g}", m] for n, r, m in circles]}


def plot_loss_map(
    table: RadiusTable, current: tuple[int, float] | None = None, rule_circles: Sequence[tuple[int, float, int]] = ()
) -> FigureSpec:
    """Plot a heatmap of the digits lost over the (n, r) plane, with r*(n), `rule_circles` and the `current` (n, r).

    Each point has its (n, r) as `customdata`; those of `rule_circles` have (n, r, m).
    """
    radii = table.radii
    digits_lost = table.digits_lost_grid
    log_orders = np.log(table.orders)
    right_padding = 0.04 if len(log_orders) > _MAX_WIDE_COLUMN_ORDER_COUNT else 0.2
    edges = np.exp([log_orders[0] - 0.2, *(log_orders[1:] + log_orders[:-1]) / 2, log_orders[-1] + right_padding])
    rounded_radii = [float(f"{r:.{3 - int(math.log10(1 - r / table.radius_limit))}g}") for r in radii]
    heatmap = {
        "type": "heatmap",
        "x": edges,
        "y": _to_axis_positions(table, radii),
        "z": np.minimum(digits_lost, DOUBLE_PRECISION_DIGITS).astype(np.float32),
        "customdata": [[[int(n), r] for n in table.orders] for r in rounded_radii],
        "text": np.char.mod("%.1f", digits_lost),
        "hovertemplate": "n = %{customdata[0]}, r = %{customdata[1]}<br>κ predicts %{text} digits lost<extra></extra>",
        "colorscale": style.HEIGHT_COLORSCALE,
        "reversescale": True,
        "zmin": 0,
        "zmax": DOUBLE_PRECISION_DIGITS,
        "colorbar": {
            "title": {"text": "digits lost, as κ predicts", "side": "right"},
            "thickness": 14,
            "tickvals": [0, 4, 8, 12, 15.9],
            "ticktext": ["0", "4", "8", "12", "all"],
        },
    }
    marker = {"symbol": "star", "size": 11, "maxdisplayed": 9}
    optimal_positions = _to_axis_positions(table, table.optimal)
    optimal_trace = create_line(
        table.orders,
        optimal_positions,
        "r*(n)",
        style.OPTIMAL_COLOR,
        3,
        mode="lines+markers",
        marker=marker,
        cliponaxis=False,
    )
    texts = [f"n = {n}, r* = {format_real(r, 3)}" for n, r in zip(table.orders, table.optimal, strict=True)]
    optimal_trace = style.add_hover_text(optimal_trace, texts) | {"customdata": [[int(n), "r*"] for n in table.orders]}
    x_axis = style.create_order_axis(edges[0], edges[-1], pad=0) | {"showgrid": False}
    traces = [heatmap, optimal_trace] if np.isfinite(table.optimal).any() else [heatmap]
    if rule_circles:
        traces.append(_create_rule_line(table, rule_circles))
    if current:
        traces.append(_create_current_marker(table, *current))
    y_axis = _create_radius_axis(table, radii[0]) | {"showgrid": False}
    alt_text = " ".join(_describe_usable_radii(table, j) for j in (0, -1))
    return style.create_figure_spec(
        traces,
        x_axis,
        y_axis,
        meta={"words": alt_text, "quantities": {"z": "digits lost"}},
        hoverdistance=_HOVER_DISTANCE_PIXELS,
    )


def plot_radii_by_order(
    table: RadiusTable, law: Prediction | None = None, extra_curves: Collection[str] = ()
) -> FigureSpec:
    """Plot r◇(n) and r*(n), and the predicted `law` if there is one.

    `extra_curves` may contain "central" (Wiman–Valiron's central index) and "neighbours" (√|aₙ₋₁/aₙ₊₁|).
    """
    traces = [
        _create_marked_line(
            table,
            key,
            _to_axis_positions(table, radii),
            f"{style.RADIUS_MARKERS[key][0]}(n)",
            [format_real(r, 3) for r in radii],
        )
        for key, radii in (("quasi", table.quasi_optimal), ("optimal", table.optimal))
    ]
    if law:
        traces.append(style.create_prediction_line(table.orders, _to_axis_positions(table, law[1]), law[0]))
    if "central" in extra_curves:
        traces.append(
            create_markers(
                table.orders, _to_axis_positions(table, table.central_radii), "ν(r) = n", size=11, symbol="circle-open"
            )
        )
    if "neighbours" in extra_curves:
        traces.append(
            create_line(
                table.orders, _to_axis_positions(table, table.ratio_radii), "√|aₙ₋₁/aₙ₊₁|", style.GREY, 2.5, "dot"
            )
        )
    return style.create_figure_spec(
        traces, _create_order_axis(table), _create_radius_axis(table, 10 * table.radii[0]), meta={"hasPlaces": True}
    )


def plot_condition_by_order(table: RadiusTable, predictions: Collection[Prediction] = ()) -> FigureSpec:
    """Plot κ̄◇(n), κ◇(n) and κ*(n), and the `predictions`, which are given as decimal logarithms."""
    traces = [
        create_line(table.orders, table.bound_digits_lost, "bound κ̄◇(n)", width=2),
        _create_marked_line(
            table, "quasi", table.quasi_digits_lost, "κ◇(n)", [format_from_log10(d, 3) for d in table.quasi_digits_lost]
        ),
        _create_marked_line(
            table,
            "optimal",
            table.optimal_digits_lost,
            "κ*(n)",
            [format_from_log10(d, 3) for d in table.optimal_digits_lost],
        ),
    ]
    line_styles = (("dash", style.GOLD), ("dot", style.GREY), ("dashdot", style.GREY))
    for (name, y), (dash, color) in zip(predictions, line_styles, strict=False):
        traces.append(create_line(table.orders, y, name, color, 2, dash))
    y_max = max(style.find_finite_range(*(trace["y"] for trace in traces))[1], 0.5)
    return style.create_figure_spec(
        traces, _create_order_axis(table), style.create_power_axis("condition number", -0.05 * y_max, 1.05 * y_max)
    )


def plot_maximum_term(table: RadiusTable) -> FigureSpec:
    """Plot M(r) / μ(r), where μ(r) = max |aₖ|rᵏ is Wiman and Valiron's maximum term."""
    log10_ratio = (table.log_max_modulus - table.log_max_term) / LN10
    max_radius = np.nan_to_num(table.quasi_optimal[-1], nan=np.inf)
    radii = table.radii[table.radii <= max_radius]
    log10_ratio = log10_ratio[table.radii <= max_radius]
    y_max = max(style.find_finite_range(log10_ratio)[1], 0.3)
    x_axis = style.create_log_axis("radius r", radii[0], radii[-1])
    y_axis = style.create_power_axis("", -0.05 * y_max, 1.05 * y_max)
    return style.create_figure_spec([create_line(radii, log10_ratio, "M(r) / μ(r)")], x_axis, y_axis)


def plot_node_tradeoff(study: Study, r: float, m: int) -> FigureSpec:
    """Plot digits lost against nodes for r = R(1 − α/n) (Bornemann, Remark 5.3), and for the rule's `r` and `m`."""
    alphas = _ALPHAS[_MAX_ALPHA_FRACTION * study.n > _ALPHAS]
    radii = study.radius_limit * (1 - alphas / study.n)
    with time_limit():
        *digits_lost, rule_digits_lost = study.order.compute_log10_conditions(np.append(radii, r))
    node_counts = np.maximum(predict_nodes_in_disc(DOUBLE_PRECISION_DIGITS, radii, study.radius_limit), study.n + 1)
    labels = {"text": [f"α = {a:g}" for a in alphas], "textposition": "top right", "cliponaxis": False}
    curve = (
        create_line(node_counts, digits_lost, "r = R(1 − α/n)", mode="lines+markers+text", marker={"size": 9}) | labels
    )
    points = zip(radii, node_counts, digits_lost, strict=True)
    texts = [f"r = {style.format_radius(r)}: about {m:,.0f} nodes, {h:.2f} digits" for r, m, h in points]
    rule_marker = create_markers(
        [m], [rule_digits_lost], _RULE_LABEL, style.RADIUS_COLOR, 14, "square", cliponaxis=False
    )
    low, high = style.find_finite_range(digits_lost, rule_digits_lost)
    x_axis = style.create_log_axis(
        "nodes m that the sum needs", min(node_counts.min(), m) / 1.2, 3 * max(*node_counts, m)
    )
    y_axis = style.create_linear_axis("digits lost, as κ predicts", max(low - 1, 0), high + 0.12 * (high - low) + 0.3)
    return style.create_figure_spec([style.add_hover_text(curve, texts), rule_marker], x_axis, y_axis)
