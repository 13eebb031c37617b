"""The Optimal radii page: the recommended radius, for the current order and as a function of the order."""

import streamlit as st

from cauchyviz.figures.formula_title import format_chart_latex
from cauchyviz.reports import radii as reports
from cauchyviz.reports import recipe, symbols
from cauchyviz.reports import table as entire
from cauchyviz.ui.components import Height, render_element, show_chart
from cauchyviz.ui.compute import compute, make_download_callback
from cauchyviz.ui.controls import show_function_controls
from cauchyviz.ui.inputs import show_radio_group, show_toggle
from cauchyviz.ui.state import bridge
from cauchyviz.ui.widgets import (
    add_anchor,
    create_results_container,
    create_theory_expander,
    escape_outside_math,
    report_errors,
    show_definitions,
    show_table,
)

EXTRA_CURVE_LABELS = {"central": "Central index", "term": "Maximum term", "neighbours": "√|aₙ₋₁/aₙ₊₁|"}

intro = st.container(key="lead")
selection, containers = show_function_controls()
function_spec = selection.function_spec
n = selection.n
with containers.notes:
    view = show_radio_group("View", "view", {"function": "This function", "table": "Table of entire functions"})


def show_entire_function_table() -> None:
    st.markdown(
        "Computed values, with the predicted limits in brackets. κ◇ and ω are the largest over n … n + 3. "
        "The estimate of ρ for 1/Γ converges only logarithmically."
    )
    show_definitions("ρ", "τ", "Ω", "r◇", "κ◇", "κ̄◇", "ω")
    comparisons = []
    placeholder = st.empty()
    for formula in entire.FORMULAS:
        comparisons.append(compute(entire.compare_with_theory, formula))
        with placeholder:
            show_table([comparison.to_row() for comparison in comparisons])
    st.download_button(
        "Download as CSV", entire.export_csv(comparisons), "entire-functions.csv", "text/csv", on_click="ignore"
    )


def show_figure(figure: str, title: str, key: str, height: Height = "window") -> None:
    show_chart(
        figure,
        title,
        key=key,
        export_title=function_spec.format_title(n),
        export_latex=compute(format_chart_latex, function_spec, n),
        height=height,
    )


def show_loss_map() -> None:
    """Show the digits lost over n and r. A click opens the Explorer at that point.

    On the rule's curve, the click also sets the rule's m; elsewhere m is automatic.
    """
    r = bridge.get_reducer().state.radii["r"].accepted
    show_chart(
        compute(reports.plot_loss_map, function_spec, n, r),
        "Digits lost, for each order and radius",
        key="map",
        export_title=function_spec.format_title(n),
        export_latex=compute(format_chart_latex, function_spec, n),
        height="window",
        click_keys=["n", "r", "m"],
        click_values={"page": "explorer", "m": ""},
    )


def show_recipe(*, has_best_circles: bool) -> None:
    """Show the recommended radius and node count, next to the figures that support them."""
    cost_figure = compute(recipe.build_tradeoff_figure, function_spec, n)
    row = create_results_container()
    text_column, figure_column, *extra_columns = row.columns([6, 5, 4] if cost_figure else [2, 3], gap="medium")
    with text_column:
        render_element("recipe", "recipe", dict(compute(recipe.build_recommendation, function_spec, n)))
    with figure_column:
        if has_best_circles:
            show_loss_map()
        else:
            show_figure(
                compute(reports.plot_extreme_orders, function_spec, n),
                "κ for the lowest and the highest order of f",
                "orders",
            )
    if cost_figure:
        with extra_columns[0]:
            show_figure(cost_figure, "The price of the last digit", "price")
    with row.container(horizontal=True, vertical_alignment="center"):
        st.caption(escape_outside_math(compute(reports.format_summary, function_spec, n)))
        build_csv = make_download_callback(reports.export_radius_csv, function_spec, n)
        st.download_button("Radii and κ as CSV", build_csv, "radii.csv", "text/csv", on_click="ignore")


def show_best_radii() -> tuple[str, ...]:
    """Plot the optimal radii, with toggles for additional curves. Return the names of the enabled curves."""
    chart_container = st.container()
    with st.container(horizontal=True, gap="xsmall", key="curves"):
        extra_curves = tuple(
            name for name, label in EXTRA_CURVE_LABELS.items() if show_toggle(label, "curves", name, isPill=True)
        )
    with chart_container:
        show_figure(compute(reports.plot_radii, function_spec, n, extra_curves), "The best radii", "radii")
    show_definitions("r*", "r◇", "M(r)", "ν(r)", "μ(r)")
    return extra_curves


def show_asymptotics() -> None:
    verdict = compute(reports.build_verdict, function_spec, n)
    left, right = st.columns(2, gap="medium")
    with left:
        extra_curves = show_best_radii()
    with right:
        show_figure(verdict.figure, "The best condition numbers", "kappa")
        show_definitions("κ*", "κ◇", "κ̄◇")
    st.markdown(escape_outside_math(verdict.text))
    show_table([row for properties in verdict.properties for row in symbols.build_definition_rows(properties)])
    if "term" in extra_curves:
        title = "Wiman–Valiron: the maximum M(r) over the maximum term μ(r)"
        show_figure(compute(reports.plot_maximum_term, function_spec, n), title, "term", height=300)


with report_errors():
    if view == "table":
        intro.markdown("**How does growth decide the best radius?** For entire functions, it predicts r◇ and its κ.")
        show_entire_function_table()
    else:
        intro.markdown("**Which circle should I use?**")
        has_best_circles = compute(reports.has_optimal_radii, function_spec, n)
        show_recipe(has_best_circles=has_best_circles)
        if has_best_circles:
            add_anchor("laws")
            with create_theory_expander("curves"):
                show_asymptotics()
