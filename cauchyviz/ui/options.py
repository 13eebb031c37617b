"""Controls for how the sum is computed and shown: node count, precision, contour past R, panels, and aₙ or f⁽ⁿ⁾."""

import streamlit as st

from ..figures import PANELS
from ..live import panels
from ..study.arithmetic import PRECISION_NAMES
from .components import add_mount_point
from .inputs import show_radio_group, show_text_field, show_toggle
from .state import bridge
from .state.declarations import STEP_DEFAULT

_ARITHMETIC_LABELS = {str(bits): name for bits, name in PRECISION_NAMES.items()}
_PAST_MODE_LABELS = {"": "off", "circle": "circle", "notched": "notched"}


def show_more_button() -> None:
    """Show the More/Less button, which toggles the advanced options."""
    label, icon = ("Less", "expand_less") if bridge.get_value("more") else ("More", "tune")
    show_toggle(label, "more", "open", icon=icon, help="The point z0, and other options")


def is_option_visible(name: str) -> bool:
    """Return whether the option `name` is shown, either because More is open or because it has been set."""
    return bool(bridge.get_value("more")) or name in bridge.get_value("shown").split()


def _show_option(label: str, state_key: str, labels: dict[str, str], step_default: str) -> None:
    """Show a radio group for `state_key`, with `step_default` selected in place of `STEP_DEFAULT`."""
    selected = step_default if bridge.get_value(state_key) == STEP_DEFAULT else bridge.get_value(state_key)
    show_radio_group(label, state_key, labels, selected=selected, shows_label=True)


def show_arithmetic_selector(state_key: str = "bits", step_default: str = "") -> None:
    _show_option("Arithmetic", state_key, _ARITHMETIC_LABELS, step_default)


def show_past_mode_selector(state_key: str = "past", step_default: str = "") -> None:
    _show_option("Past R", state_key, _PAST_MODE_LABELS, step_default)


def show_quantity_selector() -> None:
    show_radio_group("Show", "show", {"derivative": "f⁽ⁿ⁾", "coefficient": "aₙ"}, shows_label=True)


def show_nodes_field() -> None:
    with st.container(horizontal=True, vertical_alignment="center", width="content", gap="xsmall", key="nodes"):
        show_text_field("Nodes m", "m", width=150, placeholder="auto")
        add_mount_point("nodes")


def show_panel_menu() -> None:
    """Show a menu with a switch for each panel. A newly enabled panel is appended last."""
    with st.popover("Panels", icon=":material/dashboard:", key="panels"), st.container(gap="xxsmall"):
        for name in panels.PANEL_NAMES:
            show_toggle(PANELS[name].title, "panels", name, kind="switch")
