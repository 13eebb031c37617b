"""A lesson file with an ambiguous formula opens with the reading that release 3c39659 chose."""

import math

import pytest

from cauchyviz import derivative
from cauchyviz.lessons.files import read_lesson

AMBIGUOUS_LESSON = r"""
title = "Ambiguous"

[[steps]]
f = '\sin(a+1)z; a = 2'
n = 3
r = "√2π"
drag = "a"
versus = "√2z, exp(z)"
then = { a = '2\frac12' }
predict = "**Is it negative?**"
explain = "Yes."
choices = [{ text = "Yes", right = true, reply = "Right." }, { text = "No", reply = "It is." }]

[[steps]]
f = "1/2z"
n = 1
r = 1
predict = "**What is the slope?**"
explain = "A half."
"""


@pytest.fixture
def lesson(tmp_path):
    (tmp_path / "ambiguous.toml").write_text(AMBIGUOUS_LESSON, encoding="utf-8")
    return read_lesson(tmp_path / "ambiguous.toml")


def test_ambiguous_formula_resolves_to_first_reading(lesson):
    first_step, second_step = lesson.steps
    assert derivative(first_step.spec.function_spec.formula, 3).value == pytest.approx(-27)
    assert derivative(first_step.explanation_view.spec.function_spec.formula, 3).value == pytest.approx(-8)
    assert derivative(first_step.spec.lesson_radius, 0).value == pytest.approx(math.sqrt(2 * math.pi))
    assert [derivative(formula, 1).value for formula in first_step.spec.versus] == pytest.approx([math.sqrt(2), 1])
    assert derivative(second_step.spec.function_spec.formula, 1).value == pytest.approx(0.5)


def test_each_ambiguity_is_reported_as_error(lesson):
    assert len(lesson.find_errors()) == 5
    assert "Step 2: f: 1/2z has two readings: z/2 or 1/(2z). The first is shown." in lesson.find_errors()[-1]


def test_step_ids_match_release_3c39659(lesson):
    assert [step_ids.id for step_ids in lesson.step_ids] == ["87c15a09235a1c587962", "26cfb588ed2d0ac6ae96"]
