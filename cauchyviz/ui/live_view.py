"""The live view in Streamlit: its container and its options. The browser fetches the pictures from `server.routes`."""

import streamlit as st

from ..live.specs import Spec
from ..server.routes import FRAMES_PATH, SCENE_PATH
from ..server.view_tokens import encode_view_token
from .components import get_component, get_plotly_url
from .compute import compute
from .state import bridge
from .state.declarations import PAGES
from .state.page_view import build_page_view, get_layout_key
from .state.radius import resolve_radius
from .state.url import get_url_keys
from .widgets import show_error


def build_page_spec() -> Spec:
    """Return the spec of this page's live view, and show the errors of the options that it omits."""
    view = build_page_view(bridge.get_reducer())
    for message in view.option_errors:
        show_error(message)
    return view.spec


def show_live_view(
    spec: Spec,
    *,
    commits_all_sliders: bool = False,
    is_compact: bool = False,
    unanswered_step: str = "",
) -> float:
    """Show the page's live view, whose `spec` comes from `build_page_spec`, and return the displayed radius.

    If `commits_all_sliders`, releasing any slider updates the page's state; otherwise only the slider for r does.
    If `is_compact`, the advanced controls and readouts are hidden.
    If `unanswered_step` names a lesson step, whatever would reveal its answer is hidden.
    """
    reducer = bridge.get_reducer()
    radius_name = PAGES[reducer.state.page].radius_name
    r = resolve_radius(reducer.state.radii[radius_name], spec, compute).r
    data = {
        "scenePath": SCENE_PATH,
        "framesPath": FRAMES_PATH,
        "plotly": get_plotly_url(),
        "viewToken": encode_view_token(spec),
        "layoutKey": get_layout_key(reducer),
        "heard": bridge.get_acknowledged_sequence(),
        "commits": commits_all_sliders,
        "secret": unanswered_step,
        "isBrief": is_compact,
        "radius": {"name": radius_name, "makesEntry": "r" in get_url_keys(reducer.state)},
    }
    get_component("live")(key="live", data=data)
    with st.container(key="unseen-reply"):
        bridge.send_reply(is_radius_resolved=True)
    return r
