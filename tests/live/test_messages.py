"""The Python and JSDoc declarations of the message types agree with each other and with the messages sent."""

import json
import re
import types
import typing

from cauchyviz.live import assets, messages
from cauchyviz.live.bundles import build_bundle
from cauchyviz.live.specs import EXPLORER_ROWS, Spec
from cauchyviz.study.function_spec import FunctionSpec
from cauchyviz.study.input_fields import parse_fields

PYTHON_MESSAGE_TYPES = {
    name: kind for name, kind in vars(messages).items() if typing.is_typeddict(kind) and name != "Labels"
}
JSDOC_PRIMITIVE_TYPES = {str: "string", int: "number", float: "number", bool: "boolean", type(None): "null"}


def parse_jsdoc_types():
    """Return the properties of each JSDoc type: the name, in brackets if it is optional, and the property's type."""
    blocks = assets.read_files("live/static/messages.js").split("@typedef {object} ")[1:]
    return {
        block.split()[0]: {name: jsdoc_type for jsdoc_type, name in re.findall(r"@property \{(.*)\} (\S+)", block)}
        for block in blocks
    }


def to_jsdoc_type(hint):
    """Return the JSDoc type of the JSON encoding of a Python type."""
    origin, type_args = typing.get_origin(hint), typing.get_args(hint)
    if hint in JSDOC_PRIMITIVE_TYPES or typing.is_typeddict(hint):
        return JSDOC_PRIMITIVE_TYPES.get(hint) or hint.__name__
    if origin in (typing.Union, types.UnionType):
        return " | ".join(map(to_jsdoc_type, type_args))
    if origin is list or (origin is tuple and type_args[-1] is ...):
        return f"{to_jsdoc_type(type_args[0])}[]"
    if origin is tuple:
        return f"[{', '.join(map(to_jsdoc_type, type_args))}]"
    if origin is dict and hint != messages.Curves:
        return f"Record<string, {to_jsdoc_type(type_args[1])}>"
    return "object"  # A figure or its curves, opaque to everything except Plotly and the overlay.


def test_python_and_jsdoc_message_types_match():
    expected = {
        name: {
            key if key in message_type.__required_keys__ else f"[{key}]": to_jsdoc_type(hint)
            for key, hint in typing.get_type_hints(message_type).items()
        }
        for name, message_type in PYTHON_MESSAGE_TYPES.items()
    }
    expected["FrameMessage"]["r"] = "number"  # See messages.js for the reason.
    assert parse_jsdoc_types() == expected


def assert_keys_match_type(value, hint):
    """Assert recursively that every message in the value has the keys that its type declares."""
    origin, type_args = typing.get_origin(hint), typing.get_args(hint)
    if typing.is_typeddict(hint):
        hints = typing.get_type_hints(hint)
        assert hint.__required_keys__ <= value.keys() <= hints.keys(), hint.__name__
        for key, item in value.items():
            assert_keys_match_type(item, hints[key])
    elif origin in (list, dict):
        for item in value.values() if origin is dict else value:
            assert_keys_match_type(item, type_args[-1])
    elif origin in (typing.Union, types.UnionType) and value is not None:
        assert_keys_match_type(value, type_args[0])


def test_bundled_messages_have_declared_keys():
    formula = "1/(a-z); a = 1"  # At a = 0 there is no Taylor series, so one frame holds an input error.
    parameters = parse_fields(formula, "2", "0").parameters
    spec = Spec(
        FunctionSpec("formula", formula),
        2,
        (EXPLORER_ROWS[0][:2], EXPLORER_ROWS[1][:2]),
        has_nodes_slider=True,
        parameters=parameters,
    )
    payload = json.loads(json.dumps(build_bundle(spec, 0.5, include_all_precisions=True)))
    assert_keys_match_type(payload["scene"], messages.Scene)
    assert_keys_match_type(payload["frame"], messages.FrameMessage)
    for sequence in payload["tracks"]:
        assert_keys_match_type(
            {key: sequence.pop(key) for key in messages.SequenceRequest.__annotations__}, messages.SequenceRequest
        )
        assert_keys_match_type(sequence, messages.FrameSequence)
    assert any(step["frame"].get("isRefused") for sequence in payload["tracks"] for step in sequence["stops"])
