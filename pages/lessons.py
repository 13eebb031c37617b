"""The Lessons page: guided steps, each with a question, a live view and an explanation."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from cauchyviz.lessons import cards, slots
from cauchyviz.lessons.answers import check_goal_reachable
from cauchyviz.lessons.explanation_view import ExplanationView, check_radius
from cauchyviz.lessons.lesson_registry import disambiguate_titles, get_group_title
from cauchyviz.limits import InputError
from cauchyviz.live.scenes import build_scene_json
from cauchyviz.live.specs import LAST_STAGE
from cauchyviz.ui import options
from cauchyviz.ui.components import show_card
from cauchyviz.ui.compute import compute, compute_background
from cauchyviz.ui.inputs import Option, enable_presenter_keys, show_button, show_menu, show_radio_group, show_toggle
from cauchyviz.ui.live_view import build_page_spec, show_live_view
from cauchyviz.ui.state import bridge
from cauchyviz.ui.state.declarations import AdvanceScreen
from cauchyviz.ui.widgets import show_error

MAX_QUOTED_CHARACTERS = 60  # Truncates the lesson name from the URL, which is arbitrary text.

reducer = bridge.get_reducer()
lessons, file_errors = reducer.lesson_registry
if not lessons:
    for error_message in ["No lesson can be read.", *file_errors]:
        show_error(error_message)
    st.stop()
lesson_name = reducer.lesson_name
lesson = lessons[lesson_name]
step_number = reducer.step_number
step = reducer.step
spec = reducer.step_view.spec

toolbar = st.container(horizontal=True, vertical_alignment="center", gap="small", key="lesson-bar")
message_container = st.container()
text_container = st.container(key="lesson-text", horizontal=True, vertical_alignment="center")
reported_errors: list[str] = []


def report_error(message: str) -> None:
    """Show `message` once: the first error inline, and later ones in a popover, so that the figures stay in view."""
    if message not in reported_errors:
        reported_errors.append(message)
        with message_container if len(reported_errors) == 1 else get_error_popover():
            show_error(message)


@cache
def get_error_popover() -> DeltaGenerator:
    return error_container.popover("Faults", icon=":material/error:", type="tertiary")


@contextmanager
def report_step_errors() -> Iterator[None]:
    """Report an `InputError` from the block and continue: the figures may work even if the text does not."""
    try:
        yield
    except InputError as input_error:
        report_error(f"The lesson {lesson.path.name} has a fault. Step {step_number}: {input_error}")


def report_file_errors() -> None:
    """Report the current lesson's errors.

    Those of unreadable files go in the popover, unless the URL names the file.
    """
    requested = bridge.get_value("lesson")
    if lesson_name != requested:
        matching_errors = [file_error for file_error in file_errors if f"{requested}.toml " in file_error]
        report_error(
            " ".join(
                [
                    f"There is no lesson {requested[:MAX_QUOTED_CHARACTERS]}; this is the first one.",
                    *matching_errors[:1],
                ]
            )
        )
    for lesson_error in sorted(
        lesson.find_errors(), key=lambda lesson_error: f"Step {step_number}:" not in lesson_error
    ):
        report_error(lesson_error)
    for file_error in file_errors:
        with get_error_popover():
            show_error(file_error)


def show_navigation() -> bool:
    """Show the controls that select a lesson and a step. Return whether the explanation is switched on."""
    titles = disambiguate_titles({key: entry.title for key, entry in lessons.items()})
    menu_options = [
        Option(titles[key], {"lesson": key, "step": "1", "explain": ""}, get_group_title(key)) for key in lessons
    ]
    lesson_index = list(lessons).index(lesson_name)
    show_menu("Lesson", "lesson-picker", menu_options, lesson_index, width=410)
    labels = {str(j): f"Step {j}" for j in range(1, len(lesson.steps) + 1)}
    show_radio_group(
        "Step", "step", labels, selected=str(step_number), extra_values={"lesson": lesson_name, "explain": ""}
    )
    formula_container = st.container(width="stretch", key="lesson-formula")
    with suppress(InputError):  # The step reports an invalid f below.
        formula_container.markdown(f"${compute(cards.format_function_latex, spec)}$")

    is_explained = show_toggle("Explain", "explain", "1", kind="switch")
    enable_presenter_keys()
    is_first = lesson_index == 0 and step_number == 1 and not is_explained
    is_last = lesson_index == len(lessons) - 1 and step_number == len(lesson.steps) and is_explained
    show_button("Back", "back", AdvanceScreen(kind="turn", by=-1), isDisabled=is_first)
    show_button("Next", "next", AdvanceScreen(kind="turn", by=1), isDisabled=is_last, isPrimary=True)
    return is_explained


def build_step_card(number: int) -> cards.Card:
    """Return the card of step `number`, with its slots computed, and report its rendering errors."""
    card_step = lesson.steps[number - 1]
    values = compute(slots.compute_values, card_step.spec, card_step.slots)
    for message in lesson.find_step_errors(number, values):
        report_error(message)
    return cards.build_card(lesson, number, values)


with toolbar:
    is_explained = show_navigation()
    error_container = st.container(width="content", key="lesson-faults")
report_file_errors()

# Show the text. The last explanation is followed by a recap of all steps.
with report_step_errors(), text_container:
    step_card = build_step_card(step_number)
    if is_explained and step is lesson.steps[-1]:
        with suppress(InputError):  # An earlier step reports its own error when it is shown.
            step_card = cards.add_recap([build_step_card(j) for j in range(1, len(lesson.steps) + 1)])
    show_card(step_card, is_explained=is_explained)

# Show the live view, with the options that the step offers.
with report_step_errors():
    with text_container:
        if step.has_arithmetic_choice:
            options.show_arithmetic_selector("step_bits", str(spec.bits))
        if step.spec.past:
            options.show_past_mode_selector("step_past", spec.past)
    with message_container:
        spec = build_page_spec()
    show_live_view(spec, unanswered_step="" if is_explained else f"{lesson_name}/{step_number}")
    compute_background(build_scene_json, spec, LAST_STAGE)  # This reports a panel that the step cannot have.
    compute_background(check_radius, ExplanationView(step.spec, step.spec.lesson_radius), "r")
    if step.explanation_view:
        compute_background(check_radius, step.explanation_view, "then")
    if spec.goal:
        compute_background(check_goal_reachable, step.spec, step.has_arithmetic_choice)
