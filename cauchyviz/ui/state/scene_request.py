"""The body of a request to the scene route, and its validation."""

import sys
from typing import Any, Literal, TypedDict, cast, get_args, get_origin, get_type_hints

from ...live.specs import LAST_STAGE
from ...server.validation import InvalidRequestError, check_keys
from .declarations import STATE_KEYS, Action, FunctionFields

MAX_ACTION_COUNT = 200  # Actions accumulate only until the next script run acknowledges them.


class SceneRequest(TypedDict):
    """The browser's state, and the picture that it shows."""

    state: dict[str, Any] | None  # As in `Message`.
    actions: list[Action]
    draft: dict[str, str]  # The uncommitted text of the field f, n or z0; empty if nothing is being typed.
    shownView: str  # The view token of the displayed scene, or "".
    shownStage: int
    isRefining: bool  # Request the stage after `shownStage`, rather than only a frame for the displayed scene.


def _has_type(value: object, annotation: Any) -> bool:
    """Return whether the JSON `value` has the type `annotation`, which is that of a field of an action."""
    if get_origin(annotation) is Literal:
        return value in get_args(annotation)
    if get_origin(annotation) is dict:
        return isinstance(value, dict) and all(isinstance(item, str) for item in value.values())
    if annotation is float:
        return type(value) in (int, float) and abs(cast(float, value)) <= sys.float_info.max
    return type(value) is annotation


_FIELD_TYPES_BY_ACTION = {action_type: get_type_hints(action_type) for action_type in get_args(Action)}


def _is_action(value: Any) -> bool:
    """Return whether `value` has the fields of one of the types in `Action`, and refers to an existing state key."""
    return isinstance(value, dict) and any(
        action_type.__required_keys__ <= value.keys() <= field_types.keys()
        and all(_has_type(item, field_types[name]) for name, item in value.items())
        and ("key" not in value or value["key"] in STATE_KEYS)
        for action_type, field_types in _FIELD_TYPES_BY_ACTION.items()
    )


def parse_scene_request(body: dict[str, Any]) -> SceneRequest:
    """Return `body` as a `SceneRequest`, or raise `InvalidRequestError`. `parse_state` handles the key "state"."""
    check_keys(body, *SceneRequest.__annotations__)
    actions, draft, stage = body["actions"], body["draft"], body["shownStage"]
    if not isinstance(actions, list) or len(actions) > MAX_ACTION_COUNT or not all(map(_is_action, actions)):
        raise InvalidRequestError(f"actions must be a list of at most {MAX_ACTION_COUNT} valid actions.")
    if not _has_type(draft, dict[str, str]) or not draft.keys() <= set(FunctionFields._fields):
        raise InvalidRequestError("draft must map some of f, n and z0 to strings.")
    if type(stage) is not int or not 0 <= stage <= LAST_STAGE:
        raise InvalidRequestError(f"shownStage must be an integer from 0 to {LAST_STAGE}.")
    if type(body["shownView"]) is not str or not body["shownView"].isascii() or type(body["isRefining"]) is not bool:
        raise InvalidRequestError("shownView must be an ASCII string, and isRefining a boolean.")
    return cast(SceneRequest, body)
