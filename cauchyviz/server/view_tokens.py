"""A view token is a signed `Spec` in JSON. A page issues it, and the browser sends it back with each request.

So a route keeps no state for a visitor, and computes only for specs that a page has validated.
"""

import secrets
from dataclasses import asdict
from typing import Any

from itsdangerous import URLSafeSerializer

from ..live.goal import Goal
from ..live.specs import Spec
from ..study.function_spec import FunctionSpec
from ..study.parameters import ParameterSlider

# The key lasts as long as the process. After a restart, the browser reconnects and its page issues a new token.
_serializer = URLSafeSerializer(secrets.token_bytes(32))


def encode_view_token(spec: Spec) -> str:
    return _serializer.dumps(asdict(spec))


def _restore_tuples(value: Any) -> Any:
    """Return the JSON `value` with every list replaced by a tuple."""
    if isinstance(value, dict):
        return {key: _restore_tuples(item) for key, item in value.items()}
    return tuple(map(_restore_tuples, value)) if isinstance(value, list) else value


def decode_view_token(token: str) -> Spec:
    """Return the spec in `token`. Raise `itsdangerous.BadData` unless this process has issued `token`."""
    fields = _restore_tuples(_serializer.loads(token))
    fields["function_spec"] = FunctionSpec(**fields["function_spec"])
    fields["parameters"] = tuple(ParameterSlider(**parameter) for parameter in fields["parameters"])
    fields["goal"] = fields["goal"] and Goal(*fields["goal"])
    return Spec(**fields)
