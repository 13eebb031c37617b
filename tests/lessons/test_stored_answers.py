"""A stored answer applies to exactly one question. The tests run the browser's storage code under Node."""

import json
import subprocess
from itertools import permutations

import pytest

from cauchyviz.lessons import cards, slots
from cauchyviz.lessons.files import read_lesson

from ..helpers.harness import ROOT

GOAL_STEP = """[[steps]]
f = "1/(1-z)"
n = 10
r = 0.1
predict = "Look. **Where?**"
explain = "There."
goal = "right >= 5"
"""
GUESS_STEP = GOAL_STEP.replace('goal = "right >= 5"', 'guess = { slot = "lost", within = 1 }')
CHOICE_STEP = GOAL_STEP.replace(
    'goal = "right >= 5"', 'choices = [{ text = "Large", right = true }, { text = "Small" }]'
)
ANSWERS_BY_STEP = {GOAL_STEP: "r = 0.9", GUESS_STEP: "10", CHOICE_STEP: 1}
#: The ids under which the two earlier releases stored an answer to `GOAL_STEP`.
FORMER_IDS = {"73fbcde": "de5aac01011619a7cca7", "488c246": "639f205f28726c375425"}
NODE_SCRIPT_TEMPLATE = """
import { AnswerStore } from %s;
let [text, answers, given] = %s;
const store = new AnswerStore(() => ({ getItem: () => text, setItem: (_, value) => { text = value; } }));
if (given !== null) store.setResponse(answers[0], given);
console.log(JSON.stringify([answers.map((answer) => store.getResponse(answer) ?? null), text]));
"""


class SimulatedStudent:
    """A student whose stored answers persist from one opened lesson to the next."""

    def __init__(self, directory):
        self.directory, self.storage = directory, None

    def open_lesson(self, *steps, first_answer=None, name="mine"):
        """Open a lesson, and return the stored answer that each of its steps shows."""
        (self.directory / f"{name}.toml").write_text('title = "T"\n' + "".join(steps), encoding="utf-8")
        lesson = read_lesson(self.directory / f"{name}.toml")
        step_cards = [
            cards.build_card(lesson, j, slots.compute_values(step.spec, step.slots))
            for j, step in enumerate(lesson.steps, 1)
        ]
        module_url = json.dumps((ROOT / "cauchyviz/lessons/static/answers.js").as_uri())
        script = NODE_SCRIPT_TEMPLATE % (
            module_url,
            json.dumps([self.storage, [card["answer"] for card in step_cards], first_answer]),
        )
        stored_answers, self.storage = json.loads(
            subprocess.check_output(["node", "--input-type=module", "-e", script])
        )
        return stored_answers


@pytest.fixture
def student(tmp_path):
    return SimulatedStudent(tmp_path)


@pytest.mark.parametrize(
    ("step", "copy"),
    [
        (GOAL_STEP, GOAL_STEP + "bits = 24\n"),
        (GUESS_STEP, GUESS_STEP.replace("0.1", "0.5")),
        (CHOICE_STEP, CHOICE_STEP),
    ],
)
def test_steps_do_not_share_answers(student, step, copy):
    answer = ANSWERS_BY_STEP[step]
    assert student.open_lesson(step, copy, first_answer=answer) == [answer, None]
    assert student.open_lesson(step, name="another") == [None]
    if copy != step:
        assert student.open_lesson(copy, step) == [None, answer]
        assert student.open_lesson(copy) == [None]


@pytest.mark.parametrize("step", ANSWERS_BY_STEP)
def test_rewording_keeps_answer(student, step):
    answer = ANSWERS_BY_STEP[step]
    student.open_lesson(step, first_answer=answer)
    reworded = step.replace("Where", "On which circle").replace("Large", "A wide one").replace("There", "Here")
    assert student.open_lesson(reworded) == student.open_lesson(step) == [answer]
    assert student.open_lesson(step.replace("Where", "And now"), step) == [None, answer]


@pytest.mark.parametrize(
    ("step", "old", "new", "is_kept"),
    [
        (GOAL_STEP, ">= 5", ">= 6", False),
        (GOAL_STEP, "n = 10", "n = 10\nbits = 24", False),
        (GOAL_STEP, "r = 0.1", "r = 0.2", True),
        (GUESS_STEP, "r = 0.1", "r = 0.5", False),
        (GUESS_STEP, "n = 10", "n = 10\nbits = 24", True),
        (CHOICE_STEP, ', right = true }, { text = "Small"', ' }, { text = "Small", right = true', False),
        (CHOICE_STEP, "n = 10", "n = 11", False),
    ],
)
def test_edit_discards_answer_only_if_correct_answer_changes(student, step, old, new, is_kept):
    student.open_lesson(step, first_answer=ANSWERS_BY_STEP[step])
    assert student.open_lesson(step.replace(old, new)) == [ANSWERS_BY_STEP[step] if is_kept else None]


@pytest.mark.parametrize("release", FORMER_IDS)
def test_answer_of_earlier_release_migrates_once_to_one_step(student, release):
    student.storage = json.dumps({"version": 1, "answers": {FORMER_IDS[release]: "r = 0.9"}})
    assert student.open_lesson(GOAL_STEP, GOAL_STEP + "bits = 24\n") == ["r = 0.9", None]
    assert student.open_lesson(GOAL_STEP.replace("Where", "Where now")) == ["r = 0.9"]
    assert student.open_lesson(GOAL_STEP + "bits = 11\n") == [None]


def build_choice_step(*texts, correct="Large", question="Where"):
    options = ", ".join(f'{{ text = "{text}"{", right = true" * (text == correct)} }}' for text in texts)
    return GOAL_STEP.replace('goal = "right >= 5"', f"choices = [{options}]").replace("Where", question)


OPTIONS = ("Large", "Small", "Any")
#: The data that each release stored for the choice "Small" among `OPTIONS`; the ids come from that release's code.
STORED_CHOICES = {
    "488c246": {"answers": {"6265c8dedb057897b564": 1}},
    "73fbcde": {"answers": {"03b0bb0d21c8c5e8bdb6": 1}},
    "3c39659": {
        "answers": {"af794affa5520b5b47bf": 1},
        "links": {
            "87a1114e5affd0dda17f": {"id": "af794affa5520b5b47bf", "others": [], "right": "b4848660d62b08b3c9ac"}
        },
    },
}


def test_stored_choice_survives_option_permutations(student):
    student.open_lesson(build_choice_step(*OPTIONS), first_answer=1)
    for index, texts in enumerate(permutations(OPTIONS)):
        assert student.open_lesson(build_choice_step(*texts, question=f"Where {index}")) == [texts.index("Small")]
    assert student.open_lesson(build_choice_step("New", "Small", "Large", "Other")) == [1]


def test_stored_choice_keeps_original_text_of_reworded_option(student):
    student.open_lesson(build_choice_step("Large", "Small, {n}", "Any"), first_answer=1)
    expected = [{"text": "Small, 10", "isRight": False}]
    assert student.open_lesson(build_choice_step("Large", "None", "Any")) == expected
    assert student.open_lesson(build_choice_step("Any", "Large")) == expected
    assert student.open_lesson(build_choice_step("Any", "Large", "Small, {n}")) == [2]


@pytest.mark.parametrize(
    "edited_step",
    [
        build_choice_step("Small", "Large", "Any", correct="Small"),
        build_choice_step("Yes", "No", "Maybe", correct="Yes", question="Why"),
    ],
    ids=["another right option", "another question"],
)
def test_stored_choice_is_discarded_if_correct_answer_changes(student, edited_step):
    student.open_lesson(build_choice_step(*OPTIONS), first_answer=1)
    assert student.open_lesson(edited_step) == [None]


@pytest.mark.parametrize("release", STORED_CHOICES)
def test_choice_of_earlier_release_migrates_to_same_option(student, release):
    for texts, expected in [
        (("Large", "None", "Any"), None),
        (("Large", "Any", "Small"), 2),
        (("Small", "Any", "Large"), 0),
        (OPTIONS, 1),
    ]:
        student.storage = json.dumps({"version": 1} | STORED_CHOICES[release])
        assert student.open_lesson(build_choice_step(*texts)) == [expected]
    assert student.open_lesson(build_choice_step("Any", "Large", "Small", "None", question="Where now")) == [2]


def test_copy_with_reordered_options_shares_no_answer(student):
    steps = build_choice_step("Large", "Any", "Small"), build_choice_step(*OPTIONS)
    for stored in STORED_CHOICES.values():
        student.storage = json.dumps({"version": 1, "answers": stored["answers"]})
        assert student.open_lesson(*steps) == [None, 1]
