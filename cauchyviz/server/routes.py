"""The HTTP routes. A handler validates its request, submits jobs to the pool, and responds with their results."""

import asyncio
import json
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from http import HTTPStatus
from typing import Any

import streamlit as st
from starlette.requests import ClientDisconnect
from starlette.requests import Request as HttpRequest
from starlette.responses import PlainTextResponse, Response
from starlette.routing import BaseRoute, Route

from ..functions.user_code.source import compute_source_version
from ..limits import ComputationAborted, InputError, InternalError
from ..live.frame_sequences import build_sequence_json
from ..live.messages import SequenceRequest
from . import validation
from .pool import get_pool
from .scheduler import RequestScheduler, StillRunning, get_sequence_priority
from .static_files import create_library_mounts

# Relative to the app's root.
SCENE_PATH = "api/scene"
FRAMES_PATH = "api/frames"
SOURCE_VERSION_PATH = "api/source-version"
# After this time the status is 202, and the browser repeats the request. The server's shutdown waits for open
# requests, and a proxy may end a long one, or keep it open after the browser has left.
RESPONSE_TIMEOUT_SECONDS = 2.0
_MAX_WAITING_REQUESTS = 256  # Each takes a thread. Starlette's own threads stay free for the static files.

ResponseBuilder = Callable[[dict[str, Any], RequestScheduler], str]  # Maps a request's JSON object to JSON text.
_executor = ThreadPoolExecutor(_MAX_WAITING_REQUESTS, "route")


def _run_builder(build_response: ResponseBuilder, body: dict[str, Any], scheduler: RequestScheduler) -> Response:
    """Return the JSON from `build_response`, its error as text, or status 202 if a job is still running."""
    try:
        return Response(build_response(body, scheduler), media_type="application/json")
    except StillRunning:
        return Response(status_code=HTTPStatus.ACCEPTED)
    except (ComputationAborted, InternalError) as error:
        return _create_text_response(error, HTTPStatus.INTERNAL_SERVER_ERROR)
    except InputError as input_error:
        return _create_text_response(input_error, HTTPStatus.UNPROCESSABLE_ENTITY)


def _create_text_response(error: Exception, status: HTTPStatus) -> Response:
    return PlainTextResponse(str(error).encode(errors="replace"), status)  # A message may quote a lone surrogate.


async def _handle_request(build_response: ResponseBuilder, http_request: HttpRequest) -> Response:
    """Validate `http_request`, and run `build_response` in a thread until it returns or the client disconnects."""
    validation.check_origin(http_request)
    try:
        body = await validation.read_json_object(http_request)
    except ClientDisconnect:  # The browser aborted the request while it was sending the body.
        return Response(status_code=HTTPStatus.BAD_REQUEST)
    scheduler = RequestScheduler(get_pool(), RESPONSE_TIMEOUT_SECONDS)
    response = asyncio.wrap_future(_executor.submit(_run_builder, build_response, body, scheduler))
    disconnect: asyncio.Future[Any] = asyncio.ensure_future(http_request.receive())  # The body has been read.
    await asyncio.wait([response, disconnect], return_when=asyncio.FIRST_COMPLETED)
    scheduler.is_cancelled = True
    disconnect.cancel()
    return await response


def _build_frames_response(body: dict[str, Any], scheduler: RequestScheduler) -> str:
    """Return a frame sequence. `body` is a `SequenceRequest`, with a view token under the key "view"."""
    validation.check_keys(body, "view", *SequenceRequest.__annotations__)
    spec = validation.parse_view_token(body["view"])
    request = validation.parse_sequence_request(spec, body)
    return scheduler.compute(build_sequence_json, spec, request, priority=get_sequence_priority(request))


def _build_version_response(body: dict[str, Any], _scheduler: RequestScheduler) -> str:
    """Return the version of the functions file. An open page polls it, to show a saved change."""
    validation.check_keys(body)
    return json.dumps(compute_source_version())


def get_path_prefix() -> str:
    """Return `server.baseUrlPath` with a slash at each end, or "/". Streamlit applies it only to its own routes."""
    base_path = st.get_option("server.baseUrlPath").strip("/")
    return f"/{base_path}/" if base_path else "/"


def create_routes(build_scene_response: ResponseBuilder) -> list[BaseRoute]:
    """Return all routes. `build_scene_response` is a parameter because it needs the state, which `ui` declares."""
    prefix = get_path_prefix()
    builders = {
        SCENE_PATH: build_scene_response,
        FRAMES_PATH: _build_frames_response,
        SOURCE_VERSION_PATH: _build_version_response,
    }
    return [
        *(Route(prefix + path, partial(_handle_request, build), methods=["POST"]) for path, build in builders.items()),
        *create_library_mounts(prefix),
    ]
