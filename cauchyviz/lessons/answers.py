"""The kinds of answer to a lesson step: a multiple choice, a numeric guess, or a goal to reach with the sliders."""

import json
import math
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

from ..limits import InputError
from ..live.frame_sequences import build_sequence_json, list_circle_requests
from ..live.goal import parse_displayed_number
from ..live.specs import Spec, find_required_radius, parse_radius
from ..live.variables import Request
from ..study.arithmetic import PRECISION_NAMES
from ..study.settings import PastMode
from .slots import SLOT_NAMES

_CLOSE_TOLERANCE_MULTIPLIER = 3  # A guess is "close" within this multiple of the tolerance for "right".
_MAX_GUESS_FACTOR = 1e100  # Keeps factor**_CLOSE_TOLERANCE_MULTIPLIER from overflowing.


class Choice(NamedTuple):
    """One option of a multiple-choice question, with the `reply` that is shown when it is selected."""

    text: str
    reply: str
    is_correct: bool


class Guess(NamedTuple):
    """A question that asks for the value of `slot`, with an absolute or a multiplicative tolerance."""

    slot: str
    within: float  # Absolute tolerance; used if `factor` is 0.
    factor: float  # Multiplicative tolerance, or 0.
    unit: str

    def compute_ranges(self, slot_value: str) -> dict[str, list[float]]:
        """Return the intervals around `slot_value` in which a guess is "right" and "close".

        Raise `InputError` if `slot_value` is not finite, or if `factor` is set and it is not positive.
        """
        true_value = parse_displayed_number(slot_value)
        if not math.isfinite(true_value) or (self.factor and not true_value > 0):
            raise InputError(f"guess: the slot {self.slot} is {slot_value} here, by which no guess can be judged.")
        ranges = {}
        for verdict, multiplier in (("right", 1), ("close", _CLOSE_TOLERANCE_MULTIPLIER)):
            if self.factor:
                bounds = [true_value / self.factor**multiplier, true_value * self.factor**multiplier]
            else:
                bounds = [true_value - multiplier * self.within, true_value + multiplier * self.within]
            # Round to 12 digits; otherwise round-off could make 13.2 − 2 exceed 11.2.
            ranges[verdict] = [float(f"{min(bound, 1e308):.12g}") for bound in bounds]
        return ranges


def check_keys(table: Any, name: str, required: set[str], optional: set[str]) -> None:
    """Raise `InputError` unless `table` is a dict with all `required` keys and no others but `optional` ones.

    `name` is the subject of the message.
    """
    if not isinstance(table, dict):
        raise InputError(f"{name} must be a table, with the keys {', '.join(sorted(required | optional))}.")
    if unknown := table.keys() - required - optional:
        raise InputError(f"{name} has the unknown key {min(unknown)}.")
    if missing := required - table.keys():
        raise InputError(f"The key {min(missing)} is missing{'' if name == 'It' else f' in {name}'}.")


def parse_choices(options: Any) -> tuple[Choice, ...]:
    """Parse the `choices` key of a step. Raise `InputError` unless it has two or more `options`, and a correct one."""
    if not isinstance(options, list) or len(options) < 2:
        raise InputError('choices must list at least two options, each like { text = "…", reply = "…" }.')
    for option_number, option in enumerate(options, start=1):
        check_keys(option, f"option {option_number} of choices", {"text"}, {"reply", "right"})
        if not isinstance(option.get("right", False), bool):
            raise InputError(f"In option {option_number} of choices, right must be true or false, without quotes.")
    if not any(option.get("right") for option in options):
        raise InputError("One of the choices must have right = true.")
    return tuple(
        Choice(str(option["text"]), str(option.get("reply", "")), option.get("right", False)) for option in options
    )


def parse_guess(table: Any) -> Guess:
    """Parse the `guess` key of a step. Raise `InputError` for an unknown slot or an invalid tolerance."""
    check_keys(table, "guess", {"slot"}, {"within", "factor", "unit"})
    slot = str(table["slot"]).strip().strip("{}")
    if slot.partition(":")[0] not in SLOT_NAMES:
        raise InputError(f"guess has the unknown slot {slot}; the known names are {', '.join(SLOT_NAMES)}.")
    within, factor = (parse_displayed_number(str(table.get(key, 0)).replace(",", "?")) for key in ("within", "factor"))
    is_valid = 0 <= within < math.inf if "within" in table else 1 < factor < _MAX_GUESS_FACTOR
    if ("within" in table) == ("factor" in table) or not is_valid:
        raise InputError(
            "guess needs either within, a number from 0 on, or factor, a number above 1"
            f" and below {_MAX_GUESS_FACTOR:g}."
        )
    return Guess(slot, within, factor, str(table.get("unit", "")))


def check_goal_reachable(spec: Spec, has_arithmetic_choice: bool) -> None:
    """Raise `InputError` if no frame meets `spec.goal`, for any slider, precision and contour that the step offers."""
    spec = replace(spec, required_radius=find_required_radius(spec, spec.lesson_radius))
    r = parse_radius(spec, spec.lesson_radius)
    requests = list_circle_requests(spec, r)
    requests += [
        Request(variable_name, r, refinement) for variable_name in spec.parameters_by_variable for refinement in (0, 1)
    ]
    past_modes: list[PastMode] = ["circle", "notched"] if spec.past else [""]
    for bits, past, request in product(PRECISION_NAMES if has_arithmetic_choice else [spec.bits], past_modes, requests):
        with suppress(InputError):
            slider_steps = json.loads(build_sequence_json(replace(spec, bits=bits, past=past), request))["stops"]
            if any(slider_step["frame"]["readout"].get("meetsGoal") for slider_step in slider_steps):
                return
    raise InputError(f"No frame meets the goal, {spec.goal}.")
