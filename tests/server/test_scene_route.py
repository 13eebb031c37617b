"""The response of the scene route: its stages, drafts and validation. Jobs run in the test's own process."""

import json
import math
import random
from functools import cache

import pytest

from cauchyviz import InputError
from cauchyviz.live.specs import LAST_STAGE
from cauchyviz.server.validation import InvalidRequestError
from cauchyviz.study.preview import is_quick_to_show
from cauchyviz.ui.state.scene_response import build_scene_response

EMPTY_BODY = {"state": None, "actions": [], "draft": {}, "shownView": "", "shownStage": 0, "isRefining": False}


@cache
def run_task(task, *arguments):
    return task(*arguments)


class InlineScheduler:
    def compute(self, task, *arguments, priority=None):
        return run_task(task, *arguments)

    def prefetch(self, task, *arguments, priority):
        pass

    def is_cached(self, task, *arguments):
        return False


def request_scene(query, *actions, previous=None, **fields):
    """Return the response for the Explorer at `query` after `actions`, in a browser that shows `previous`."""
    open_action = {"kind": "open", "page": "explorer", "query": {"panels": "condition,integrand,circle,walk"} | query}
    if previous:
        fields |= {"shownView": previous["viewToken"], "shownStage": previous["scene"]["stage"]}
    body = EMPTY_BODY | {"actions": [open_action, *actions]} | fields
    return json.loads(build_scene_response(body, InlineScheduler()))


def load_all_stages(query, **fields):
    responses = [request_scene(query, **fields)]
    while not responses[-1]["scene"]["isComplete"]:
        responses.append(request_scene(query, previous=responses[-1], isRefining=True, **fields))
    return responses


def read_accurate_value(response):
    return "".join(text for text, _ in response["frame"]["readout"]["accurate"])


def test_stages_arrive_in_order_and_end_with_exact_derivative():
    responses = load_all_stages({"f": "exp(2z)", "n": "10"})
    assert [response["scene"]["stage"] for response in responses] == list(range(1, LAST_STAGE + 1))
    assert read_accurate_value(responses[-1]) == "1.024000000000000×10³"


def test_new_radius_sends_only_a_frame():
    query = {"f": "exp(2z)", "n": "10"}
    response = request_scene(query, {"kind": "set", "values": {"r": "3"}}, previous=load_all_stages(query)[-1])
    assert (response["scene"], response["frame"]["r"]) == (None, 3)


def test_rejected_radius_names_the_displayed_one():
    status = request_scene({"f": "1/(1-z)", "n": "3", "r": "0.5"}, {"kind": "set", "values": {"r": "2"}})["status"]
    assert status["refused"] == "2"
    assert status["error"].endswith("What is shown is for r = 0.5.")


def test_changed_option_keeps_the_readout_complete():
    query = {"f": "exp(2z)", "n": "10"}
    response = request_scene(query, {"kind": "set", "values": {"bits": "24"}}, previous=load_all_stages(query)[-1])
    assert response["scene"]["isComplete"]


@pytest.mark.parametrize("draft", [{"f": "1/(2-z)"}, {"n": "4"}, {"z0": "1/2"}])
def test_draft_gives_the_picture_of_the_committed_text(draft):
    query = {"f": "exp(2z)", "n": "3", "r": "7"}
    preview, committed = request_scene(query, draft=draft), request_scene(query, {"kind": "set", "values": draft})
    assert preview.pop("heading")["latex"].startswith("f(z) = ")
    assert preview == committed


@pytest.mark.parametrize("draft", [{"f": "exp("}, {"f": ""}, {"f": "1/z"}, {"n": "1e"}, {"n": "-3"}, {"z0": "pi/"}])
def test_unfinished_draft_has_no_picture(draft):
    with pytest.raises(InputError):
        request_scene({"f": "exp(2z)", "n": "3"}, draft=draft)


def test_slow_draft_waits_for_enter():
    response = request_scene({"f": "exp(2z)", "n": "3"}, draft={"n": "100000"})
    assert "frame" not in response
    assert "Enter" in response["heading"]["wall"]


@pytest.mark.parametrize(
    ("formula", "n", "is_expected"),
    [
        ("tan(z)+sec(z)", "100", True),
        ("1/gamma(z)", "1000", True),
        ("airyai(z)*besselj(1,z)", "100", True),
        ("atan(z)/(2+z)", "10000", False),
        ("py:total_size", "3", False),
    ],
)
def test_only_cheap_input_is_previewed(formula, n, is_expected):
    assert is_quick_to_show(formula, n, "0") == is_expected


@pytest.mark.parametrize(
    ("fields", "expected_text"),
    [
        ({"n": 5}, "keys"),
        *(({"draft": value}, "draft must") for value in (None, {"r": "1"}, {"f": 1})),
        *(({"shownStage": value}, "shownStage must") for value in (-1, 4, True, "1")),
        *(({"shownView": value}, "shownView must") for value in (None, "\ud800")),
        ({"actions": None}, "actions must"),
        ({"actions": [{"kind": "add sliders"}] * 201}, "at most 200"),
        *(
            ({"actions": [action]}, "actions must")
            for action in (
                "set",
                {"kind": "erase"},
                {"kind": "set"},
                {"kind": "set", "values": {"f": 1}},
                {"kind": "set", "values": {}, "position": math.nan},
                {"kind": "toggle", "key": "colour", "word": "red"},
                {"kind": "toggle", "key": [], "word": "red"},
                {"kind": "slide", "along": "n", "value": 10**400, "isLive": True},
                {"kind": "turn", "by": 0.5},
            )
        ),
    ],
)
def test_malformed_request_is_rejected(fields, expected_text):
    with pytest.raises(InvalidRequestError, match=expected_text):
        build_scene_response(EMPTY_BODY | fields, InlineScheduler())


def test_malformed_state_falls_back_to_defaults():
    generator = random.Random(51)
    values = [None, 1, "x", [], [1], {}, {"r": 1}, {"f": "z"}]
    for _ in range(40):
        state = {key: generator.choice(values) for key in ("page", "values", "radii", "good", "owner")}
        assert request_scene({"f": "exp(2z)", "n": "3", "r": "7"}, state=state)["frame"]["r"] == 7
