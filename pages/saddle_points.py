"""The Saddle points page: the surface |z⁻ⁿf(z)|, its saddle points, and the estimates derived from them."""

import streamlit as st

from cauchyviz.reports import saddles as reports
from cauchyviz.reports import symbols
from cauchyviz.ui.components import add_mount_point
from cauchyviz.ui.compute import compute
from cauchyviz.ui.controls import show_function_controls
from cauchyviz.ui.live_view import build_page_spec, show_live_view
from cauchyviz.ui.widgets import (
    create_results_container,
    create_theory_expander,
    escape_outside_math,
    report_errors,
    show_definitions,
    show_question,
    show_table,
)

SYMBOL_BY_PANEL = {"indicator": "h(θ)", "convex": "the convex problem", "bell": "Hayman"}

intro = st.container(key="lead")
selection, _ = show_function_controls(has_live_sliders=True)

with report_errors():
    spec = build_page_spec()
    show_live_view(spec, commits_all_sliders=True)
    show_question(
        intro, "What makes a circle good?", compute(reports.format_summary, selection.function_spec, selection.n)
    )
    report = compute(reports.build_report, selection.function_spec, selection.n)
    with create_results_container():
        show_table(report.saddles, report.saddles_title)
        show_table(report.estimates, report.estimates_title)
        for note in report.notes:
            st.markdown(escape_outside_math(note))
        if report.saddles:
            show_definitions("b", *(("F", "κ◇") if report.estimates else ()))
    with create_theory_expander():
        add_mount_point("further rows", width="stretch")
        show_definitions(*(SYMBOL_BY_PANEL[name] for name in spec.panels if name in SYMBOL_BY_PANEL))
        show_table([row for properties in report.growth for row in symbols.build_definition_rows(properties)], "Growth")
        for note in report.omissions:
            st.caption(escape_outside_math(note))
