"""A lesson goal for the user, such as 14 correct digits. It is checked against the numbers as displayed."""

import math
import operator
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from ..limits import InputError
from ..study.arithmetic import PRECISION_NAMES

TO_ASCII_DIGITS = str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789")
_SLOT_LABELS = {
    "right": "digits right",
    "lost": "predicted digits lost",
    "kappa": "κ",
    "nodes": "nodes",
    "peak": "peak",
}
_COMPARISONS = {"≥": operator.ge, "≤": operator.le, ">": operator.gt, "<": operator.lt, "=": operator.eq}
_GOAL_PATTERN = re.compile(r"\s*(\w+)\s*([≥≤<>=])\s*(-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)\s*")


def parse_displayed_number(text: str) -> float:
    """Parse a number in the format of the readout; return NaN if `text` is not a number.

    >>> [parse_displayed_number(text) for text in ("1.5×10⁻³", "≥ 12", "2,688", "–")]
    [0.0015, 12.0, 2688.0, nan]
    """
    try:
        return float(re.sub("[,≥]", "", text).translate(TO_ASCII_DIGITS).replace("×10", "e").replace("∞", "inf"))
    except ValueError:
        return math.nan


class Goal(NamedTuple):
    """A comparison of one displayed value, `slot`, with `threshold`."""

    slot: str
    comparison: str
    threshold: str
    conditions: tuple[tuple[str, object], ...] = ()  # (setting, value) pairs that must hold for the goal to count.

    def __str__(self) -> str:
        return f"{_SLOT_LABELS[self.slot]} {self.comparison} {self.threshold}"

    def is_met(self, displayed_values: Mapping[str, Any]) -> bool:
        return bool(
            _COMPARISONS[self.comparison](parse_displayed_number(displayed_values[self.slot]), float(self.threshold))
        )


def describe_condition(name: str, value: object) -> str:
    """Return the on-screen text for the goal condition that the setting `name` has `value`."""
    if name == "bits":
        return f"{PRECISION_NAMES[int(str(value))]} precision"
    if name == "m" and not value:
        return "m on auto"
    if name == "past":
        return f"Past R set to {value or 'off'}"
    return f"{name} = {value:g}" if isinstance(value, float) else f"{name} = {value}"


def parse_goal(text: str) -> Goal:
    """Parse a goal such as "right >= 14". Raise `InputError` if `text` is malformed or names an unknown slot."""
    match = _GOAL_PATTERN.fullmatch(text.replace(">=", "≥").replace("<=", "≤").replace("==", "=").replace("κ", "kappa"))
    if not match or match[1] not in _SLOT_LABELS:
        raise InputError(
            f'goal must be one of {", ".join(_SLOT_LABELS)}, a comparison and a number, as in "right >= 14", '
            f"not {text[:40]!r}."
        )
    return Goal(match[1], match[2], match[3])
