"""The Present button, which also passes the state of presentation mode to the live view."""

import streamlit as st

from ..figures import PANELS
from ..live.panels import PANEL_NAMES
from ..live.presentation import render_presentation_heading
from ..study.function_spec import FunctionSpec
from .components import get_component, get_katex_url
from .compute import compute
from .state import bridge
from .state.declarations import split_items
from .widgets import escape_markdown

_MAX_QUOTED_CHARACTERS = 40  # Truncates an unknown panel name.


def show_present_button(function_spec: FunctionSpec, n: int) -> None:
    """Show the button that presents the live view of `function_spec` at order `n`."""
    is_active = bool(bridge.get_value("present"))
    pair = split_items(bridge.get_value("pair"))
    unknown_names = [name[:_MAX_QUOTED_CHARACTERS] for name in pair if name not in PANEL_NAMES]
    state = {
        "isActive": is_active,
        "pair": [name for name in pair if name in PANEL_NAMES],
        "headingHtml": compute(render_presentation_heading, function_spec, n) if is_active else "",
        "panelTitles": {name: PANELS[name].title for name in PANEL_NAMES},
    }
    data = {"state": state, "heard": bridge.get_acknowledged_sequence(), "styles": get_katex_url("katex.min.css")}
    with st.container(key="present", width="content"):
        get_component("presentation")(key="presentation", data=data, width="content")
        if is_active and unknown_names:
            st.toast(escape_markdown(f"pair: there is no panel {unknown_names[0]}, so another one is shown."))
