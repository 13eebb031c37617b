"""The response of the scene route: one stage of the picture for the browser's state and actions.

It applies the actions as a script run does, so the picture does not wait for that run.
"""

import json
from contextlib import suppress
from typing import Any

from itsdangerous import BadData

from ...limits import InputError
from ...live.frame_sequences import build_sequence_json
from ...live.frames import build_frame_json
from ...live.scenes import build_scene_json
from ...live.specs import LAST_STAGE, Spec
from ...live.variables import Request
from ...server.pool import Priority
from ...server.scheduler import RequestScheduler, get_sequence_priority
from ...server.view_tokens import decode_view_token, encode_view_token
from ...study.preview import is_quick_to_show
from .actions import StateReducer
from .declarations import PAGES, parse_state
from .page_view import build_page_view, get_layout_key
from .radius import resolve_radius
from .scene_request import SceneRequest, parse_scene_request
from .url import format_address

_STAGE_PRIORITIES = {1: Priority.HIGH, 2: Priority.MEDIUM, 3: Priority.LOW}
_ENTER_HINT = "This one takes longer. Press Enter to compute it."


def _apply_draft(reducer: StateReducer, draft: dict[str, str]) -> bool:
    """Apply the uncommitted field values `draft`. Return False if they would be slow; raise `InputError` if invalid."""
    fields = reducer.fields._replace(**draft)
    if not reducer.compute(is_quick_to_show, *fields):
        return False
    if errors := reducer.parse_fields(fields).errors:
        raise InputError(" ".join(errors.values()))
    reducer.apply_action({"kind": "set", "values": draft})
    return True


def _select_stage(scheduler: RequestScheduler, request: SceneRequest, spec: Spec, token: str) -> tuple[int, bool]:
    """Return the stage to send, and whether the browser needs its scene or only a frame.

    A new scene skips its early stages if the last one is cached, or if they would blank a readout that is still valid.
    """
    shown_stage = request["shownStage"]
    if request["shownView"] == token and shown_stage and not request["isRefining"]:
        return shown_stage, False
    if scheduler.is_cached(build_scene_json, spec, LAST_STAGE):
        return LAST_STAGE, True
    if request["shownView"] == token:
        return min(shown_stage + 1, LAST_STAGE), True
    with suppress(BadData):  # There is no displayed scene, or it predates a restart.
        shown_spec = decode_view_token(request["shownView"])
        if (shown_spec.function_spec, shown_spec.n) == (spec.function_spec, spec.n):
            return max(shown_stage, 1), True
    follows_drag = not request["draft"] and any(action["kind"] == "slide" for action in request["actions"][-1:])
    return 2 if follows_drag else 1, True


def _prefetch_after(scheduler: RequestScheduler, spec: Spec, r: float, stage: int, *, is_draft: bool) -> None:
    """Submit the jobs that the browser requests after `stage`, so that a worker runs them while it draws."""
    if stage < LAST_STAGE:
        scheduler.prefetch(build_scene_json, spec, stage + 1, priority=_STAGE_PRIORITIES[stage + 1])
        scheduler.prefetch(build_frame_json, spec, r, stage + 1, priority=_STAGE_PRIORITIES[stage + 1])
    if not is_draft:
        scheduler.prefetch(build_sequence_json, spec, Request("r"), priority=get_sequence_priority(Request("r")))


def build_scene_response(body: dict[str, Any], scheduler: RequestScheduler) -> str:
    """Return the JSON response to the `SceneRequest` in `body`. `ui/static/scene-loader.js` declares its type."""
    request = parse_scene_request(body)
    reducer = StateReducer(parse_state(request["state"]), scheduler.compute)
    reducer.apply_actions(request["actions"])
    if request["draft"] and not _apply_draft(reducer, request["draft"]):
        return json.dumps({"heading": {"wall": _ENTER_HINT}})
    spec = build_page_view(reducer).spec
    radius = resolve_radius(reducer.state.radii[PAGES[reducer.state.page].radius_name], spec, scheduler.compute)
    token = encode_view_token(spec)
    stage, needs_scene = _select_stage(scheduler, request, spec, token)
    priority = _STAGE_PRIORITIES[stage] if request["isRefining"] else Priority.HIGH
    scene_json = scheduler.compute(build_scene_json, spec, stage, priority=priority) if needs_scene else "null"
    # After a drag, the browser shows a complete frame, which one of an early stage must not replace.
    was_draggable = request["shownView"] == token and scheduler.is_cached(build_sequence_json, spec, Request("r"))
    frame_stage = LAST_STAGE if was_draggable else stage
    frame_json = scheduler.compute(build_frame_json, spec, radius.r, frame_stage, priority=priority)
    _prefetch_after(scheduler, spec, radius.r, stage, is_draft=bool(request["draft"]))
    # The message names the displayed radius, since the field keeps the rejected one.
    radius_error = radius.error_message and (
        f"{radius.error_message} What is shown is for r = {json.loads(frame_json)['text']}."
    )
    content: dict[str, Any] = {
        "layoutKey": get_layout_key(reducer),
        "viewToken": token,
        "address": format_address(reducer.state),
        "status": {
            "error": reducer.slider_error or radius_error,
            "refused": radius.rejected_text if radius.error_message else None,
            "isRiding": bool(reducer.state.values["ride"]) if "ride" in PAGES[reducer.state.page].url_keys else None,
        },
    }
    if request["draft"]:
        parsed = reducer.parse_fields(reducer.fields)
        content["heading"] = {"latex": parsed.latex, "wall": parsed.radius_limit_text}
    # The cached JSON texts are inserted as they are: parsing them would cost the server more than all the rest.
    return f'{json.dumps(content)[:-1]}, "scene": {scene_json}, "frame": {frame_json}}}'
