"""The ids under which `static/answers.js` stores a student's answer to a step.

A step's `id` hashes its lesson, its question and all its settings, so it is unique, and an edit changes it. The stored
answer then migrates by way of the step's `position_id`, provided that the correct answer is unchanged.
"""

import hashlib
import json
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import permutations
from typing import Any, NamedTuple

_BOLD_PATTERN = re.compile(r"\*\*(.+?)\*\*", re.DOTALL)
_FUNCTION_KEYS = ("f", "n", "z0")
_SETTING_KEYS = ("r", "m", "bits", "past", "show", "drag", "also", "versus", "goal", "fixed")
_ANSWER_KEYS = ("choices", "guess", "goal")
_MAX_PERMUTED_OPTIONS = 5  # Their 120 permutations add 20 kB to a card.
_KEYS_AFTER_488C246 = {"then", "fixed", "was", "readout", "secret", "curves"}

StepTable = dict[str, Any]  # A step's raw TOML table.


class StepIds(NamedTuple):
    """The current and former ids of a step.

    A *group* is the steps of a lesson with equal f, n, z0 and kind of answer.
    """

    id: str
    position_id: str  # A hash of the step's group and its index in that group.
    group_ids: tuple[str, ...]  # The ids of all steps in the group, which share this tuple.
    former_ids: tuple[str, ...]  # Ids under which an earlier release may have stored an answer.
    table: StepTable

    @property
    def sibling_ids(self) -> tuple[str, ...]:
        return tuple(step_id for step_id in self.group_ids if step_id != self.id)


def compute_digest(content: object) -> str:
    """Return the first 20 hex digits of the SHA-256 hash of `content` as JSON."""
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()[:20]


def _extract_question(step: StepTable) -> str:
    """Return the last bold span of `predict`, or all of it if there is none, with whitespace collapsed."""
    predict = str(step["predict"])
    return " ".join([predict, *_BOLD_PATTERN.findall(predict)][-1].split())


def _format_values(step: StepTable, keys: Sequence[str]) -> list[str]:
    return [str(step.get(key, "")) for key in keys]


def _compute_release_ids(step: StepTable, title: str) -> list[str]:
    """Return the ids of `step` in release 73fbcde, which hashed its question, and 488c246, which hashed all keys."""
    options = [str(option["text"]) for option in step.get("choices", [])]
    question = [
        _format_values(step, _FUNCTION_KEYS),
        _extract_question(step),
        options,
        step.get("guess", {}).get("slot"),
        step.get("goal"),
    ]
    all_keys = [title, {key: value for key, value in step.items() if key not in _KEYS_AFTER_488C246}]
    return [compute_digest(question), compute_digest(all_keys)]


def _list_former_ids(step: StepTable, title: str) -> list[str]:
    """Return the ids of `step` in earlier releases, and those listed in its `was` key."""
    declared_ids = step.get("was", [])
    return [
        *_compute_release_ids(step, title),
        *map(str, declared_ids if isinstance(declared_ids, list) else [declared_ids]),
    ]


def _describe_group(step: StepTable, lesson_name: str) -> list[object]:
    return [lesson_name, _format_values(step, _FUNCTION_KEYS), [key in step for key in _ANSWER_KEYS]]


def _describe_question(step: StepTable, lesson_name: str) -> list[object]:
    slot = step.get("guess", {}).get("slot")
    return [
        _describe_group(step, lesson_name),
        _format_values(step, _SETTING_KEYS),
        _extract_question(step),
        slot,
        _list_options(step),
    ]


def _compute_unique_ids(contents: Sequence[object]) -> list[str]:
    """Return an id for each of `contents`: a hash of the item and of the number of equal items before it."""
    occurrence_counts = Counter[str]()
    ids = []
    for digest in map(compute_digest, contents):
        ids.append(compute_digest([digest, occurrence_counts[digest]]))
        occurrence_counts[digest] += 1
    return ids


def compute_step_ids(steps: Sequence[StepTable], lesson_name: str, title: str) -> list[StepIds]:
    """Return the ids of each of `steps`. If two steps share a former id, only the first inherits its answer."""
    group_keys = [_describe_group(step, lesson_name) for step in steps]
    ids = _compute_unique_ids([_describe_question(step, lesson_name) for step in steps])
    groups = defaultdict(list)
    for group_key, step_id in zip(group_keys, ids, strict=True):
        groups[repr(group_key)].append(step_id)
    group_ids = {key: tuple(group) for key, group in groups.items()}
    claimed_ids: set[str] = set()
    step_ids = []
    for step, group_key, step_id, position_id in zip(
        steps, group_keys, ids, _compute_unique_ids(group_keys), strict=True
    ):
        former_ids = tuple(
            former_id for former_id in dict.fromkeys(_list_former_ids(step, title)) if former_id not in claimed_ids
        )
        claimed_ids.update(former_ids)
        step_ids.append(StepIds(step_id, position_id, group_ids[repr(group_key)], former_ids, step))
    return step_ids


def compute_question_id(step_ids: StepIds) -> str:
    return compute_digest(_extract_question(step_ids.table))


def compute_former_orders(
    step_ids: StepIds, all_step_ids: Sequence[StepIds], lesson_name: str, title: str
) -> dict[str, tuple[int, ...]]:
    """Map each id that the step would have with permuted options to that permutation, as current option indices.

    Earlier releases stored only the chosen index, but all their ids hash the options, so the id identifies the order.
    An id that belongs to another of `all_step_ids` is omitted.
    """
    step = step_ids.table
    choices = step.get("choices", [])
    if not 0 < len(choices) <= _MAX_PERMUTED_OPTIONS:
        return {}
    orders: dict[str, tuple[int, ...]] = {}
    for order in permutations(range(len(choices))):
        reordered = step | {"choices": [choices[index] for index in order]}
        for former_id in [
            *_compute_unique_ids([_describe_question(reordered, lesson_name)]),
            *_compute_release_ids(reordered, title),
        ]:
            orders.setdefault(former_id, order)
    foreign_ids = {
        step_id for other in all_step_ids if other is not step_ids for step_id in (other.id, *other.former_ids)
    }
    return {
        step_id: order
        for step_id, order in orders.items()
        if order != tuple(sorted(order)) and step_id not in foreign_ids
    }


def _list_options(step: StepTable) -> list[tuple[str, bool]]:
    return [(str(option["text"]), option.get("right", False)) for option in step.get("choices", [])]
