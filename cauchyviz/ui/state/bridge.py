"""The server side of the state bridge: receive the browser's message, apply its actions, and send the reply."""

from contextvars import ContextVar
from dataclasses import asdict
from typing import NamedTuple

import streamlit as st

from ..components import get_component, render_element
from ..compute import compute
from .actions import StateReducer
from .declarations import PAGES, Message, Open, Reply, parse_state
from .url import build_query, format_address

_COMPONENT_KEY = "bridge"
_LAST_MESSAGE_KEY = "last message"


class _RunContext(NamedTuple):
    """The state of one script run, and the sequence number of the last action that it includes."""

    reducer: StateReducer
    acknowledged_sequence: int


# Not in `st.session_state`: a superseded run may continue briefly, and must not modify the newer run's state.
_run_context: ContextVar[_RunContext] = ContextVar("run")


def get_reducer() -> StateReducer:
    return _run_context.get().reducer


def get_value(key: str) -> str:
    return get_reducer().state.values[key]


def get_acknowledged_sequence() -> int:
    """Return the sequence number of the last action that this run has applied."""
    return _run_context.get().acknowledged_sequence


def receive_actions(page: str) -> None:
    """Compute this run's state from the browser's message.

    Before the first action, it comes from `page` and the URL.
    """
    paths = {name: page_spec.path for name, page_spec in PAGES.items()}
    component_state = get_component("bridge")(key=_COMPONENT_KEY, data=paths, on_message_change=lambda: None)
    open_action = Open(kind="open", page=page, query=st.query_params.to_dict())
    # Streamlit discards a component's state when the server switches pages.
    message: Message | None = component_state.get("message") or st.session_state.get(_LAST_MESSAGE_KEY)
    st.session_state[_LAST_MESSAGE_KEY] = message
    message = message or Message(state=None, actions=[], number=0)
    context = _RunContext(StateReducer(parse_state(message["state"]), compute), message["number"])
    _run_context.set(context)
    context.reducer.apply_actions(message["actions"] if message["state"] else [open_action, *message["actions"]])


def send_reply(*, is_radius_resolved: bool = False) -> None:
    """Send the state and its URL to the browser. `is_radius_resolved` marks the second reply of a run."""
    state = get_reducer().state
    page = PAGES[state.page]
    query = build_query(state)
    is_settled = is_radius_resolved or not (page.has_live_view and state.radii[page.radius_name].asked)
    content = Reply(
        heard=get_acknowledged_sequence(),
        state=asdict(state),
        address=format_address(state),
        isSettled=is_settled,
    )
    render_element("reply", "second-reply" if is_radius_resolved else "first-reply", dict(content))
    # The browser updates its own URL. This is for a host that embeds the app in an iframe, and is notified only through
    # `st.query_params`.
    if get_acknowledged_sequence() and is_settled and query != st.query_params.to_dict():
        st.query_params.from_dict(query)
