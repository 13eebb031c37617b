"""The Explorer page: the cancellation in the Cauchy integral for a given f and n, as r is dragged."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from cauchyviz.lessons.files import format_step_toml
from cauchyviz.live.page import render_demo_page
from cauchyviz.live.specs import Spec
from cauchyviz.live.typeset import format_cauchy_integral
from cauchyviz.reports import downloads
from cauchyviz.ui import options
from cauchyviz.ui.components import show_task_description
from cauchyviz.ui.compute import make_download_callback
from cauchyviz.ui.controls import FunctionSelection, show_function_controls
from cauchyviz.ui.inputs import disable_while_stale, show_text_field
from cauchyviz.ui.live_view import build_page_spec, show_live_view
from cauchyviz.ui.presentation import show_present_button
from cauchyviz.ui.state import bridge
from cauchyviz.ui.widgets import report_errors


def show_heading() -> None:
    """Show the app's name, Cauchy's integral, and the trapezoidal sum that approximates it."""
    with st.container(key="heading", horizontal=True, vertical_alignment="center", width="content"):
        st.html('<span class="cv"><b class="cv-name">cauchyviz</b></span>', width="content")
        formula = format_cauchy_integral(
            bridge.get_value("z0"), is_coefficient=bridge.get_value("show") == "coefficient"
        )
        st.markdown(f"${formula}$", width="content")


def show_more_options(selection: FunctionSelection) -> None:
    """Show the visible options under More."""
    if options.is_option_visible("also"):
        show_text_field("Also orders", "also", width=200, placeholder="10, 30")
    if options.is_option_visible("versus"):
        show_text_field("Versus", "versus", width=330, placeholder="cos(z), 1/(1-z)")
    if options.is_option_visible("m"):
        options.show_nodes_field()
    if options.is_option_visible("show"):
        options.show_quantity_selector()
    if options.is_option_visible("bits"):
        options.show_arithmetic_selector()
    if options.is_option_visible("past") and not selection.is_entire:
        options.show_past_mode_selector()
    if options.is_option_visible("panels"):
        options.show_panel_menu()


def fill_export_menu(menu: DeltaGenerator, spec: Spec, r: float) -> None:
    """Fill `menu` with the exports of `spec` at radius `r`. Each file is generated only when its button is clicked."""
    with menu:
        with st.container(horizontal=True):
            build_demo = make_download_callback(render_demo_page, spec, r)
            build_csv = make_download_callback(downloads.export_condition_csv, spec)
            st.download_button("Download this demo", build_demo, "cauchyviz-demo.html", "text/html", on_click="ignore")
            st.download_button("κ against r as CSV", build_csv, "condition.csv", "text/csv", on_click="ignore")
        st.caption("The demo is one HTML file that works offline. This Python gives the numbers on screen:")
        st.code(downloads.generate_python_script(spec, r))
        st.caption("And this is the view as a step, to paste into a lesson:")
        st.code(format_step_toml(spec, r), language="toml")
        disable_while_stale("take-away")


# Lay out the heading, the fields for f and n, and the options.
show_heading()
selection, containers = show_function_controls(has_live_sliders=True)
show_present_button(selection.function_spec, selection.n)
export_menu = containers.notes.popover("Take away", icon=":material/download:", type="tertiary", key="take-away")
with containers.more_options:
    show_more_options(selection)

with report_errors():
    with st.container():  # Its position stays the same with or without errors.
        spec = build_page_spec()
    with containers.intro:
        show_task_description(spec.describe_task(spec.n))
    r = show_live_view(spec, commits_all_sliders=True, is_compact=not options.is_option_visible("m"))
    fill_export_menu(export_menu, spec, r)
