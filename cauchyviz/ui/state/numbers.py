"""The numeric state values of the Applications page: their ranges, and their parsing."""

from typing import Any, NamedTuple

from ...applications.gaps import MAX_EIGENVALUE_COUNT, MAX_INTERVAL_LENGTH
from ...applications.subsequences import MAX_PERMUTATION_SIZE
from ...reports.applications import MAX_ORDER
from .declarations import STATE_KEYS

_MAX_QUOTED_CHARACTERS = 40  # Truncates an invalid value that an error message quotes.
# (minimum, maximum, step) by state key. A value has the type of its step.
NUMBER_SPANS: dict[str, tuple[float, float, float]] = {
    "order": (1, MAX_ORDER, 1),
    "k": (0, MAX_EIGENVALUE_COUNT, 1),
    "s": (0.5, float(MAX_INTERVAL_LENGTH), 0.5),
    "q": (0.1, 0.9, 0.05),
    "size": (1, MAX_PERMUTATION_SIZE, 1),
    "length": (1, 40, 1),
}


class ParsedNumber(NamedTuple):
    """A number, which is the key's default if there is an `error_message`."""

    value: Any
    error_message: str = ""


def parse_number(state_key: str, text: str) -> ParsedNumber:
    """Parse `text` as the value of `state_key`, within its entry of `NUMBER_SPANS`."""
    low, high, step = NUMBER_SPANS[state_key]
    number_type = type(step)
    try:
        value = float(text)
    except ValueError:
        value = float("nan")
    if low <= value <= high and value == number_type(value):
        return ParsedNumber(number_type(value))
    default = float(STATE_KEYS[state_key].default)
    expected = f"{'whole number' if number_type is int else 'number'} from {low:g} to {high:,}"
    return ParsedNumber(
        number_type(default),
        f"{state_key} = {text[:_MAX_QUOTED_CHARACTERS]} is not a {expected}; {default:g} is shown.",
    )
