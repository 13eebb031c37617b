"""The types of the state, of the actions, and of the messages between the browser and the server."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, NotRequired, TypedDict

from ...live.specs import EXPLORER_ROWS
from ...study.arithmetic import PRECISION_NAMES

# The state


class StateKey(NamedTuple):
    """The declaration of a state value. Values are strings, as typed or as given in the URL."""

    default: str = ""
    choices: tuple[str, ...] = ()  # If empty, any text is stored, and the page reports an invalid one.
    is_always_in_url: bool = False  # If false, the default value is omitted from the URL.
    separator: str = " "  # Joins the items of a list value.


def split_items(text: str) -> list[str]:
    return text.replace(",", " ").split()


STEP_DEFAULT = "step"
STATE_KEYS = {
    # The function and the order
    "f": StateKey("exp(z)", is_always_in_url=True),
    "n": StateKey("100", is_always_in_url=True),
    "z0": StateKey("0", is_always_in_url=True),
    "more": StateKey(),  # "open" while all options are shown.
    "shown": StateKey(),  # The options that are shown automatically, separated by spaces.
    "m": StateKey(),  # The node count on the Explorer and Convergence pages; "" is automatic.
    # Explorer
    "also": StateKey(),
    "versus": StateKey(),
    "bits": StateKey("53", tuple(map(str, PRECISION_NAMES))),
    "past": StateKey("", ("", "circle", "notched")),
    "show": StateKey("derivative", ("derivative", "coefficient")),
    "ride": StateKey("", ("", "1")),
    "panels": StateKey(",".join(name for row in EXPLORER_ROWS for name in row), separator=","),
    "present": StateKey("", ("", "1")),
    "pair": StateKey(separator=","),  # The two presented panels; "" selects the first two of "panels".
    # Optimal radii
    "view": StateKey("function", ("function", "table"), is_always_in_url=True),
    "curves": StateKey(),
    # Applications
    "section": StateKey("gamma", ("gamma", "gaps", "subsequences"), is_always_in_url=True),
    "order": StateKey("2006", is_always_in_url=True),
    "count": StateKey("100000", ("1000", "10000", "100000", "1000000")),
    "k": StateKey("10", is_always_in_url=True),
    "s": StateKey("4.0", is_always_in_url=True),
    "q": StateKey("0.5", is_always_in_url=True),
    "size": StateKey("100", is_always_in_url=True),
    "length": StateKey("15", is_always_in_url=True),
    # Lessons
    "lesson": StateKey(),
    "step": StateKey("1", is_always_in_url=True),
    "explain": StateKey(),
    "step_bits": StateKey(STEP_DEFAULT, (STEP_DEFAULT, *map(str, PRECISION_NAMES))),
    "step_past": StateKey(STEP_DEFAULT, (STEP_DEFAULT, "", "circle", "notched")),
}
OPTION_KEYS = ("z0", "also", "versus", "m", "show", "bits", "past", "panels")  # Shown by the More button.
THEORY_KEYS = ("curves", "count", "q")  # Shown in the theory expander.

#: The first four pages share the radius "r". An application or a lesson's step has its "own_r".
RadiusName = Literal["r", "own_r"]


class PageSpec(NamedTuple):
    """A page's URL path, and the parts of the state that it uses."""

    path: str
    url_keys: tuple[str, ...]  # Its URL parameters; "r" stands for the page's radius.
    radius_name: RadiusName = "r"
    has_live_view: bool = True  # Only a live view can validate a requested radius.


PAGES = {
    "explorer": PageSpec(
        "", ("f", "n", "r", "z0", "m", "also", "versus", "bits", "past", "show", "ride", "panels", "present", "pair")
    ),
    "optimal_radii": PageSpec("optimal_radii", ("f", "n", "r", "z0", "view", "curves"), has_live_view=False),
    "saddle_points": PageSpec("saddle_points", ("f", "n", "r", "z0", "ride")),
    "convergence": PageSpec("convergence", ("f", "n", "r", "z0", "m", "show", "ride")),
    "applications": PageSpec("applications", ("section", "r"), "own_r"),
    "lessons": PageSpec("lessons", ("lesson", "step", "explain"), "own_r"),
}


class SectionKeys(NamedTuple):
    """The additional URL parameters of a section of the Applications page."""

    live_view_keys: tuple[str, ...]
    other_keys: tuple[str, ...] = ()


SECTIONS = {
    "gamma": SectionKeys(("order",), ("count",)),
    "gaps": SectionKeys(("k", "s"), ("q",)),
    "subsequences": SectionKeys(("size", "length")),
}


class FunctionFields(NamedTuple):
    """The raw text of the fields for f, n and z0."""

    f: str
    n: str
    z0: str


class RadiusRequest(NamedTuple):
    """A requested radius. A slider adds its `position`, as a fallback if the radius is invalid for a new f."""

    text: str
    position: float | None = None


@dataclass
class RadiusState:
    """The accepted value of a radius, and the requests to change it."""

    accepted: str = ""  # As written in the URL; "" selects the radius automatically.
    asked: list[RadiusRequest] = field(default_factory=list)  # Later requests, pending or rejected.
    circle: float = 0.0  # The displayed radius, or 0 if it is not resolved yet.
    reach: float = 0.0  # See `Spec.required_radius`.


@dataclass
class State:
    """The state of a session. The browser stores it, also in its history, so the field names are a stored format."""

    page: str = "explorer"
    values: dict[str, str] = field(default_factory=lambda: {name: key.default for name, key in STATE_KEYS.items()})
    radii: dict[RadiusName, RadiusState] = field(default_factory=lambda: {"r": RadiusState(), "own_r": RadiusState()})
    good: FunctionFields | None = None  # The last valid f, n and z0; the figures and the radius "r" refer to these.
    owner: str = ""  # Identifies the application or lesson step that "own_r" belongs to.
    # The formula that defines the parameter sliders' ranges, so that a thumb does not jump on release.
    spans_from: str = ""
    linked_formula: str = ""  # The value of f, if it came from a URL.
    rule_nodes: str = ""  # The value of m, if it was set together with r (as by the rule); valid for that radius only.


# The actions. `static/state/store.js` uses the same names.


class Set(TypedDict):
    """Set values: on leaving a field, selecting an option, following a page link, or releasing the slider for r."""

    kind: Literal["set"]
    values: dict[str, str]  # Keyed by a state key, a radius name, or "page".
    position: NotRequired[float]  # The position of the slider for r.


class Toggle(TypedDict):
    """Add the item `word` to the list under `key`, or remove it if present."""

    kind: Literal["toggle"]
    key: str
    word: str


class Slide(TypedDict):
    """Commit the `value` at which the slider for n, m or a parameter was released."""

    kind: Literal["slide"]
    along: str  # "n", "m", or a `ParameterSlider.variable_name`.
    value: float
    isLive: bool  # Whether the figures updated during the drag, with r fixed or following r*.


class AddSliders(TypedDict):
    """Assign a value to each unset parameter of f."""

    kind: Literal["add sliders"]


class AdvanceScreen(TypedDict):
    """Move `by` screens through the lessons, on Next, Back or a key of a presentation remote."""

    kind: Literal["turn"]
    by: int


class Open(TypedDict):
    """Load the state from a URL: on a link, a reload, or the browser's Back and Forward."""

    kind: Literal["open"]
    page: str
    query: dict[str, str]


Action = Set | Toggle | Slide | AddSliders | AdvanceScreen | Open


# The bridge messages


class Message(TypedDict):
    """Sent by the browser after each action."""

    state: dict[str, Any] | None  # The state in the last reply.
    actions: list[Action]  # All actions since that reply, oldest first.
    number: int  # A sequence number that increases with each action.


class Reply(TypedDict):
    """Sent by the server after it has applied the actions, and again after it has resolved the radius."""

    #: The acknowledged `Message.number`. Controls and the live view carry it too, and are ignored if it is stale.
    heard: int
    state: dict[str, Any]
    address: str  # The URL, relative to the app's root.
    isSettled: bool  # True if no radius request is pending.


def _parse_radius_state(raw_radius: dict[str, Any]) -> RadiusState:
    requests = [RadiusRequest(str(text), position and float(position)) for text, position in raw_radius["asked"]]
    circle, reach = (
        float(raw_radius[name]) if 0 < raw_radius[name] < math.inf else 0.0 for name in ("circle", "reach")
    )
    return RadiusState(str(raw_radius["accepted"]), requests, circle, reach)


def parse_state(raw_state: Any) -> State:
    """Parse `raw_state` from the browser, whose history may hold a state of another release.

    Parsing stops at the first malformed field; the remaining fields keep their defaults.
    """
    state = State()
    with suppress(AttributeError, KeyError, TypeError, ValueError):
        state.page = raw_state["page"] if raw_state["page"] in PAGES else state.page
        state.values |= {name: str(text) for name, text in raw_state["values"].items() if name in STATE_KEYS}
        state.radii = {name: _parse_radius_state(raw_state["radii"][name]) for name in state.radii}
        state.good = FunctionFields(*map(str, raw_state["good"])) if raw_state["good"] else None
        state.owner = str(raw_state["owner"])
        state.spans_from = str(raw_state["spans_from"])
        state.linked_formula = str(raw_state["linked_formula"])
        state.rule_nodes = str(raw_state["rule_nodes"])
    return state
