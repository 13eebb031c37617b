"""The state of the Lessons page when a link names no lesson, or no lesson can be read."""

import pytest

from cauchyviz.lessons import files, lesson_registry
from cauchyviz.ui.state.actions import StateReducer
from cauchyviz.ui.state.declarations import State


def open_lessons(**query):
    reducer = StateReducer(State(), lambda task, *arguments: task(*arguments))
    reducer.apply_action({"kind": "open", "page": "lessons", "query": query})
    return reducer


def test_step_without_lesson_defaults_to_first_lesson():
    reducer = open_lessons(step="2")
    assert (reducer.lesson_name, reducer.step_number) == (lesson_registry.FIRST_LECTURE_NAMES[0], 2)


@pytest.mark.parametrize(
    "action", [{"kind": "turn", "by": 1}, {"kind": "set", "values": {"step_past": "", "page": "explorer"}}]
)
def test_state_holds_errors_if_no_lesson_is_readable(tmp_path, monkeypatch, action):
    (tmp_path / "x.toml").write_text("title = ")
    monkeypatch.setattr(lesson_registry, "BUILT_IN_DIRECTORY", tmp_path)
    reducer = open_lessons()
    reducer.apply_action(action)
    lessons, [error_message] = reducer.lesson_registry
    assert not lessons
    assert "x.toml can't be read" in error_message


def test_defect_in_lesson_reader_is_internal_error(monkeypatch, caplog):
    monkeypatch.setattr(files, "count_formulas", None)
    lessons, [error_message] = open_lessons().lesson_registry
    assert not lessons
    assert error_message.startswith("Internal error (TypeError)")
    assert "Traceback" in caplog.text
