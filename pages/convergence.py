"""The Convergence page: the number of nodes that the trapezoidal sum needs."""

import streamlit as st

from cauchyviz.reports import convergence as reports
from cauchyviz.ui import options
from cauchyviz.ui.compute import compute
from cauchyviz.ui.controls import show_function_controls
from cauchyviz.ui.live_view import build_page_spec, show_live_view
from cauchyviz.ui.widgets import (
    create_results_container,
    create_theory_expander,
    report_errors,
    show_definitions,
    show_question,
    show_table,
)

intro = st.container(key="lead")
selection, containers = show_function_controls(has_live_sliders=True)
with containers.notes:
    options.show_nodes_field()
    options.show_quantity_selector()
function_spec = selection.function_spec
n = selection.n


def show_answer(r: float) -> None:
    show_question(
        intro.container(key="answer-on-the-circle"),
        "How many nodes does the sum need?",
        compute(reports.format_summary, function_spec, n, r),
    )


with report_errors():
    r = show_live_view(build_page_spec(), commits_all_sliders=True)
    show_answer(r)
    with create_results_container(), st.container(key="table-on-the-circle"):
        show_table(
            compute(reports.build_node_table, function_spec, n, r),
            compute(reports.format_table_title, function_spec, n, r),
        )
        st.caption(
            "A dash: aₙ is zero or too small to find, or the coefficients that decide are too many or too costly."
        )
    with create_theory_expander():
        st.markdown(
            "With m nodes, every term k ≡ n (mod m) is mistaken for the n-th. That error, the aliasing, falls with m "
            "until it meets the round-off floor, which r alone decides (§2.1). The table's formulas predict the least "
            "m as ε → 0. They need a finite R, or an entire f of regular growth."
        )
        show_definitions("ε", *(("M(r)", "ρ", "τ", "W", "r◇") if selection.is_entire else ()))
