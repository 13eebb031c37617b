"""Validate HTTP requests. Each function raises an `HTTPException` whose text names the invalid part."""

import json
import sys
from http import HTTPStatus
from typing import Any

from itsdangerous import BadData
from starlette.exceptions import HTTPException
from starlette.requests import Request as HttpRequest
from streamlit.web.server.starlette.starlette_websocket import _is_origin_allowed

from ..live.specs import Spec
from ..live.variables import Request, create_variables
from .view_tokens import decode_view_token

MAX_BODY_BYTES = 2**18


class InvalidRequestError(HTTPException):
    """The body of a request is malformed."""

    def __init__(self, message: str) -> None:
        super().__init__(HTTPStatus.BAD_REQUEST, message)


def check_origin(http_request: HttpRequest) -> None:
    """Reject a Host or Origin header that Streamlit's WebSocket rejects, so that the same settings govern both."""
    origin, host = http_request.headers.get("Origin"), http_request.headers.get("Host")
    if not _is_origin_allowed(origin, host):
        raise HTTPException(HTTPStatus.FORBIDDEN, f"Host {host!r} with Origin {origin!r} is not allowed.")


async def read_json_object(http_request: HttpRequest) -> dict[str, Any]:
    """Return the request's body, which must be a JSON object of at most `MAX_BODY_BYTES`."""
    body = bytearray()
    async for chunk in http_request.stream():
        body += chunk
        if len(body) > MAX_BODY_BYTES:
            raise HTTPException(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"The body exceeds {MAX_BODY_BYTES:,} bytes.")
    try:
        content = json.loads(body)
    except (ValueError, RecursionError):
        raise InvalidRequestError("The body is not valid JSON.") from None
    if not isinstance(content, dict):
        raise InvalidRequestError("The body must be a JSON object.")
    return content


def check_keys(content: dict[str, Any], *keys: str) -> None:
    if set(content) != set(keys):
        raise InvalidRequestError(f"The body must be an object with the keys {', '.join(keys)}.")


def parse_view_token(token: object) -> Spec:
    """Return the spec in `token`, the value of a body's key "view"."""
    if not isinstance(token, str) or not token.isascii():
        raise InvalidRequestError("view must be an ASCII string.")
    try:
        return decode_view_token(token)
    except BadData:
        raise HTTPException(HTTPStatus.FORBIDDEN, "This server did not issue the token. Reload the page.") from None


def parse_sequence_request(spec: Spec, content: dict[str, Any]) -> Request:
    """Return the request for a frame sequence of `spec`. `content` has the keys of a `SequenceRequest`."""
    slider_id, fixed_radius, refinement = content["slider"], content["held"], content["refinement"]
    variables = create_variables(spec).values()
    variable = next((variable for variable in variables if variable.compute_id(spec) == slider_id), None)
    if variable is None:
        raise InvalidRequestError("slider must be the id of one of the view's sliders.")
    if type(refinement) is not int or not 0 <= refinement <= variable.refinement_count:
        raise InvalidRequestError(f"refinement must be an integer from 0 to {variable.refinement_count}.")
    if fixed_radius is None:
        return Request(variable.name, None, refinement)
    if type(fixed_radius) not in (int, float) or not 0 < fixed_radius <= sys.float_info.max:
        raise InvalidRequestError("held must be null or a finite, positive radius.")
    return Request(variable.name, float(fixed_radius), refinement)
