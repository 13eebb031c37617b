"""State transitions under user actions, without a browser or a server."""

import json
import re
from dataclasses import asdict
from functools import cache
from typing import get_args, get_type_hints

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cauchyviz.live import assets
from cauchyviz.live.specs import Spec
from cauchyviz.study.function_spec import FunctionSpec
from cauchyviz.ui.state import declarations
from cauchyviz.ui.state.actions import StateReducer
from cauchyviz.ui.state.declarations import State, parse_state
from cauchyviz.ui.state.radius import resolve_radius
from cauchyviz.ui.state.url import build_query

POLE_FORMULA = "1/(1-z/a); a = 2"


@cache
def run_task(task, *arguments):
    return task(*arguments)


def make_set_action(**values):
    return {"kind": "set", "values": values}


def make_slide_action(variable_name, value, is_live=True):
    return {"kind": "slide", "along": variable_name, "value": value, "isLive": is_live}


def make_open_action(page="explorer", **query):
    return {"kind": "open", "page": page, "query": query}


def apply_actions(state, actions):
    """Apply the actions to a state received from the browser, as one script run of the Explorer does."""
    reducer = StateReducer(parse_state(json.loads(json.dumps(asdict(state)))), run_task)
    for action in actions:
        reducer.apply_action(action)
    if reducer.state.page == "explorer" and (valid_fields := reducer.state.good):
        spec = Spec(
            FunctionSpec("formula", valid_fields.f, valid_fields.z0),
            int(valid_fields.n),
            (),
            past=reducer.state.values["past"],
        )
        resolve_radius(reducer.state.radii["r"], spec, run_task)
    return reducer


def compute_query(*actions):
    return build_query(apply_actions(State(), actions).state)


ACTIONS = [
    *(make_set_action(f=f) for f in (POLE_FORMULA, "exp(z)", "exp(z")),
    *(make_set_action(n=n) for n in ("3", "ten")),
    *(make_set_action(r=r) for r in ("1.5", "r*", "-1")),
    *(make_set_action(past=way) for way in ("", "circle")),
    *(make_set_action(ride=ride) for ride in ("", "1")),
    *(make_slide_action("parameter a", a) for a in (0.0, 1.2, 3.0)),
    make_slide_action("n", 5),
]


@settings(max_examples=60)
@given(st.lists(st.sampled_from(ACTIONS), min_size=2, max_size=7))
def test_batched_and_sequential_actions_give_same_state(actions):
    initial_state = state = apply_actions(State(), [make_open_action(f=POLE_FORMULA, n="8")]).state
    for action in actions:
        state = apply_actions(state, [action]).state
    batched_state = apply_actions(initial_state, actions).state
    assert (build_query(batched_state), batched_state.radii["r"].circle) == (
        build_query(state),
        state.radii["r"].circle,
    )


def test_radius_survives_corrected_typo_but_not_new_function():
    open_action = make_open_action(f="exp(z)", n="8", r="3")
    assert compute_query(open_action, make_set_action(f="exp(z"), make_set_action(f="exp( z )"))["r"] == "3"
    assert "r" not in compute_query(open_action, make_set_action(f="exp(z"), make_set_action(f="exp(2z)"))


def test_rejected_radius_is_omitted_from_url_until_allowed():
    actions = [make_open_action(f=POLE_FORMULA, n="8", r="1"), make_set_action(r="2.2")]
    assert compute_query(*actions)["r"] == "1"
    assert compute_query(*actions, make_set_action(past="circle"))["r"] == "2.2"
    assert "r" not in compute_query(*actions, make_set_action(past="circle"), make_set_action(past=""))
    assert "r" not in compute_query(make_open_action(f=POLE_FORMULA, n="8", r="2.2"))


def test_parameter_slide_applies_to_current_formula():
    open_action, slide_action = make_open_action(f=POLE_FORMULA, n="8", r="1.5"), make_slide_action("parameter a", 3.0)
    assert compute_query(open_action, make_set_action(f="exp(a*z); a = 1"), slide_action)["f"] == "exp(a*z); a = 3"
    for new_formula in ("cos(z)", "cos(z"):
        assert compute_query(open_action, make_set_action(f=new_formula), slide_action)["f"] == new_formula
    assert (
        compute_query(
            make_open_action("convergence", f=POLE_FORMULA, n="8", r="1.5"),
            make_slide_action("parameter a", 3.0, False),
        )["r"]
        == "1.5"
    )


@pytest.mark.parametrize(("value", "expected_message"), [(0.0, "zero"), (1.5, "lies on the circle")])
def test_parameter_value_without_sum_is_rejected(value, expected_message):
    reducer = apply_actions(
        State(), [make_open_action(f=POLE_FORMULA, n="8", r="1.5"), make_slide_action("parameter a", value)]
    )
    assert reducer.fields.f == POLE_FORMULA
    assert reducer.slider_error.startswith("a stays at 2.")
    assert expected_message in reducer.slider_error


def test_singularity_at_z0_reveals_z0_field():
    assert apply_actions(State(), [make_open_action(f="exp(z)/z")]).state.values["shown"] == "z0"


def test_every_turn_action_is_applied():
    turn_actions = [{"kind": "turn", "by": offset} for offset in (1, 1, 1, 1, -1)]
    assert compute_query(make_open_action("lessons", lesson="digits"), *turn_actions) == {
        "lesson": "digits",
        "step": "2",
        "explain": "1",
    }


@pytest.mark.parametrize(
    "malformed_state", [None, [], {"page": []}, {"page": "lessons", "values": {"bits": 7, "x": 1}}]
)
def test_malformed_state_falls_back_to_defaults(malformed_state):
    reducer = StateReducer(parse_state(malformed_state), run_task)
    reducer.apply_action(make_open_action(n="3"))
    assert build_query(reducer.state) == {"f": "exp(z)", "n": "3", "z0": "0"}


def test_browser_and_server_declare_same_messages():
    script = assets.read_files("ui/static/state/store.js")
    browser_key_sets = {
        frozenset(re.findall(r"(\w+)\??: ", line)) for line in script.splitlines() if line.startswith(" * ")
    }
    for message_type in (*get_args(declarations.Action), declarations.Message, declarations.Reply):
        hints = get_type_hints(message_type)
        assert frozenset(hints) in browser_key_sets
        assert "kind" not in hints or f'kind: "{get_args(hints["kind"])[0]}"' in script


def test_applications_radius_survives_reload_of_other_page():
    round_trip_actions = [
        make_set_action(page="explorer"),
        make_open_action(f="exp(z)", n="5"),
        make_set_action(page="applications"),
    ]
    assert compute_query(make_open_action("applications", order="30", r="7"), *round_trip_actions)["r"] == "7"


RULE_CIRCLE_ACTIONS = (
    make_open_action("optimal_radii", f=POLE_FORMULA, n="8"),
    make_set_action(page="explorer", n="8", r="1.4", m="90"),
)


@pytest.mark.parametrize(
    "actions",
    [
        [make_set_action(f="exp(z)")],
        [make_set_action(n="200")],
        [make_set_action(z0="0.25")],
        [make_set_action(r="r*")],
        [make_slide_action("n", 5), make_set_action(r="r*")],
        [
            make_set_action(page="optimal_radii"),
            make_slide_action("parameter a", 3.0, is_live=False),
            make_set_action(page="explorer"),
        ],
    ],
)
def test_rule_node_count_resets_with_circle_unless_typed(actions):
    assert "m" not in compute_query(*RULE_CIRCLE_ACTIONS, *actions)
    assert compute_query(*RULE_CIRCLE_ACTIONS, make_set_action(m="90"), *actions)["m"] == "90"


@pytest.mark.parametrize(
    "actions",
    [
        [make_set_action(f="exp(z"), make_set_action(f=POLE_FORMULA)],
        [make_set_action(page="convergence")],
        [make_set_action(r="1.5") | {"position": 0.5}],
        [make_slide_action("n", 5)],
        [make_slide_action("parameter a", 3.0)],
        [make_set_action(page="optimal_radii"), make_set_action(page="explorer", n="9", r="1.45", m="90")],
    ],
)
def test_rule_node_count_persists_until_circle_changes(actions):
    state = apply_actions(State(), [*RULE_CIRCLE_ACTIONS, *actions]).state
    assert build_query(state)["m"] == "90"
    assert "m" not in build_query(apply_actions(state, [make_set_action(f="exp(z)")]).state)
