"""Map the state to the query parameters of a page's URL."""

from urllib.parse import urlencode

from .declarations import PAGES, SECTIONS, STATE_KEYS, State


def get_url_keys(state: State) -> tuple[str, ...]:
    keys = PAGES[state.page].url_keys
    if state.page != "applications":
        return keys
    section = SECTIONS[state.values["section"]]
    return "section", *section.live_view_keys, *section.other_keys, "r"


def build_query(state: State) -> dict[str, str]:
    """Return the URL parameters for `state`.

    A radius is included only once it is accepted. An invalid f is included, so that a link can reproduce its error.
    """
    query = {}
    for name in get_url_keys(state):
        if name == "r":
            if accepted := state.radii[PAGES[state.page].radius_name].accepted:
                query[name] = accepted
        elif STATE_KEYS[name].is_always_in_url or state.values[name] != STATE_KEYS[name].default:
            query[name] = state.values[name]
    return query


def format_address(state: State) -> str:
    """Return the URL for `state`, relative to the app's root."""
    return f"./{PAGES[state.page].path}?{urlencode(build_query(state))}"
