"""Resolve ambiguous formulas in a lesson step. Earlier releases chose a reading, so such files must still load."""

from contextlib import suppress
from typing import Any

from ..functions.syntax.ambiguity import AmbiguityError
from ..functions.syntax.parser import parse_with_ambiguity
from ..limits import InputError, time_limit
from ..study.input_fields import parse_versus


def resolve_ambiguities(step: Any) -> tuple[Any, list[str]]:
    """Return a copy of `step` with the first reading of each ambiguous formula, and a message for each.

    Any other error is left for the code that reads the value.
    """
    if not isinstance(step, dict):
        return step, []
    messages = []

    def resolve_value(key: str, value: Any) -> Any:
        try:
            with time_limit():
                parse_with_ambiguity(str(value), is_function=key in ("f", "versus"))
        except AmbiguityError as error:
            messages.append(f"{key}: {error.ambiguity} The first is shown. Write the one you mean.")
            return error.ambiguity.readings[0]
        except InputError:
            pass
        return value

    resolved = step | {key: resolve_value(key, step[key]) for key in ("f", "z0", "r") if key in step}
    if isinstance(then := step.get("then"), dict):
        resolved["then"] = {key: resolve_value("then", value) for key, value in then.items()}
    if versus := step.get("versus"):
        with suppress(InputError):
            formulas = parse_versus(", ".join(map(str, versus)) if isinstance(versus, list) else str(versus))
            resolved["versus"] = [resolve_value("versus", formula) for formula in formulas]
    return resolved, messages
