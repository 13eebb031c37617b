"""Build a step's *card*: its HTML texts and answer data, which `static/card.js` renders in the app and on the site."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ..limits import InputError, time_limit
from ..live.goal import describe_condition
from ..live.specs import Spec
from ..study import input_fields
from .files import Lesson, Step
from .markup import fill_slots, to_html
from .slots import ERROR_PREFIX
from .step_ids import compute_digest, compute_former_orders, compute_question_id

Card = dict[str, Any]
_NUMBER_PATTERN = re.compile(r"[\d⁰¹²³⁴-⁹]+")
_BOLD_PATTERN = re.compile(r"<strong>(.*?)</strong>", re.DOTALL)


def format_function_latex(spec: Spec) -> str:
    """Return f and n of `spec` as LaTeX, omitting the value of any quantity that has a slider."""
    with time_limit():
        definition = input_fields.format_function_latex(
            spec.function_spec, [dragged.name for dragged in spec.parameters]
        )
    return definition if spec.has_order_slider else rf"{definition}, \quad n = {spec.n}"


def _extract_first_sentence(text: str) -> str:
    """Return the first sentence of `text`, ignoring terminators inside formulas, bold text and code."""
    paragraph = text.strip().split("\n\n")[0]
    for terminator in re.finditer(r"[.!?](?=\s+\S)", paragraph):
        sentence = paragraph[: terminator.end()]
        if all(sentence.count(delimiter) % 2 == 0 for delimiter in ("$", "**", "`")):
            return sentence
    return paragraph


def _describe_correct_answer(step: Step, slot_values: Mapping[str, str]) -> object:
    """Return the data that determine the correct answer to `step`. Of an option's text, only the numbers count."""
    if step.guess:
        return slot_values[step.guess.slot]
    if step.choices:
        return [_NUMBER_PATTERN.findall(choice.text) if choice.is_correct else None for choice in step.choices]
    spec = step.spec
    return [
        spec.goal,
        spec.bits,
        spec.nodes,
        spec.past,
        spec.has_order_slider,
        spec.has_nodes_slider,
        list(spec.parameters_by_variable),
    ]


def build_card(lesson: Lesson, step_number: int, slot_values: Mapping[str, str]) -> Card:
    """Return the card of step `step_number` (from 1), with `slot_values` substituted into its texts.

    Raise `InputError` if the slot of its guess has no usable value.
    """
    step = lesson.steps[step_number - 1]

    def render_text(text: str, label: str) -> str:
        return to_html(text, slot_values, lesson.path.parent, label, lesson.macros)[0]

    step_ids = lesson.step_ids[step_number - 1]
    link = {
        "place": step_ids.position_id,
        "others": step_ids.sibling_ids,
        "right": compute_digest(_describe_correct_answer(step, slot_values)),
    }
    answer: Card = {
        "id": step_ids.id,
        "formerIds": step_ids.former_ids,
        "lesson": lesson.name,
        "link": link,
        "number": step_number,
    }
    if step.choices:
        answer["choices"] = [
            {
                "text": render_text(choice.text, f"option-{j}"),
                "reply": render_text(choice.reply, f"reply-{j}"),
                "isRight": choice.is_correct,
            }
            for j, choice in enumerate(step.choices)
        ]
        options = [
            {"text": fill_slots(choice.text, slot_values), "isRight": choice.is_correct} for choice in step.choices
        ]
        former_orders = compute_former_orders(step_ids, lesson.step_ids, lesson.name, lesson.title)
        answer["link"] = link | {"question": compute_question_id(step_ids), "options": options}
        answer["formerIds"] = tuple(dict.fromkeys([*step_ids.former_ids, *former_orders]))
        answer["formerOrders"] = former_orders
    elif step.guess:
        true_value = slot_values[step.guess.slot]
        if true_value.startswith(ERROR_PREFIX):
            raise InputError(true_value.removeprefix(ERROR_PREFIX))
        answer["guess"] = step.guess.compute_ranges(true_value) | {"truth": true_value, "unit": step.guess.unit}
    elif step.spec.goal:
        conditions = " and ".join(describe_condition(*condition) for condition in step.spec.goal.conditions)
        answer["goal"] = f"{step.spec.goal}, with {conditions}" if conditions else str(step.spec.goal)
        answer["summary"] = render_text(_extract_first_sentence(step.explain), "summary")
    texts = {name: render_text(getattr(step, name), name) for name in ("predict", "explain", "hint")}
    return texts | {"answer": answer | {"question": "".join(_BOLD_PATTERN.findall(texts["predict"])[-1:])}, "recap": []}


def add_recap(cards: Sequence[Card]) -> Card:
    """Return the last of a lesson's `cards`, with the answer data of all its steps under "recap"."""
    answers = [card["answer"] for card in cards if card["answer"].keys() & {"choices", "guess", "goal"}]
    return cards[-1] | {"recap": answers}
