"""Lesson file errors are distinguished from internal errors, and size limits are checked before parsing."""

import random
import re
import time
import tomllib
import tracemalloc

import pytest

from cauchyviz import InputError
from cauchyviz.lessons import files
from cauchyviz.lessons.files import read_lesson
from cauchyviz.lessons.lesson_registry import load_lessons

TITLE = 'title = "T"\n'
STEP = '[[steps]]\nf = "1/(a-z); a = 2"\nn = 8\nr = 1\npredict = "Where?"\nexplain = "There."\n'
FULL_LESSON = f"""format = 1
{TITLE}macros = '\\newcommand{{\\C}}{{x}}'
{STEP}z0 = 0
m = 16
also = [3]
versus = ["z"]
panels = ["condition"]
bits = 24
past = "circle"
show = "coefficient"
readout = ["value"]
secret = ["value"]
hint = "$\\C$ ![a](a.png)"
was = ["a"]
choices = [{{ text = "a", right = true, reply = "b" }}, {{ text = "c" }}]
{STEP}guess = {{ slot = "n", within = 1, unit = "digits" }}
then = {{ r = 1, n = 2, m = 3, a = 4 }}
{STEP}goal = "right > 3"
drag = "a"
fixed = ["a"]
"""
SCALARS = ["0", "-1", "1.5", "1e400", "nan", "true", "1979-05-27", "07:32:00", '""', '"x"', r'"\u0000"', "9" * 400]
VALUES = [*SCALARS, "0x" + "f" * 5000, "[]", "[[]]", "[1, {}]", "[{ text = [] }, 1]", "{}", "{ slot = {} }"]
ASSIGNMENT = re.compile(r"""(\w+) = (?=("[^"\n]*"|'.*'|\[.*\]|\{.*\}|\w+))""")


@pytest.fixture
def read_text(tmp_path):
    def read(text):
        (tmp_path / "x.toml").write_text(text, encoding="utf-8")
        return read_lesson(tmp_path / "x.toml")

    return read


def mutate_lesson(text, generator):
    """Replace a value, rename a key, or replace a few characters."""
    assignment = generator.choice(list(ASSIGNMENT.finditer(text)))
    index = generator.randrange(len(text))
    start, end, replacement = generator.choice(
        [
            *3 * [(*assignment.span(2), generator.choice(VALUES))],
            (*assignment.span(1), generator.choice(["steps", "factor", "title", "r.a", "a." * 2000 + "a"])),
            (index, index + generator.randrange(4), generator.choice("\"'[]{}#$\\\n,.=\0")),
        ]
    )
    return text[:start] + replacement + text[end:]


def test_mutated_file_opens_or_raises_input_error(read_text):
    generator = random.Random(48)
    messages = []
    for _ in range(200):
        try:
            read_text(mutate_lesson(FULL_LESSON, generator)).find_errors()
        except InputError as error:
            messages.append(str(error))
    assert 60 < len(messages) < 190
    assert all(message.startswith("The lesson x.toml can't be read. ") for message in messages)


@pytest.mark.parametrize("error_type", [KeyError, TypeError, AttributeError, ValueError, OSError])
def test_defect_is_not_reported_as_input_error(read_text, monkeypatch, error_type):
    def raise_error(text):
        raise error_type("defect")

    monkeypatch.setattr(files, "count_formulas", raise_error)
    with pytest.raises(error_type) as raised:
        read_text(TITLE + STEP)
    assert not isinstance(raised.value, InputError)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (STEP, "The key title is missing"),
        (TITLE + "steps = [1]", "Step 1: It must be a table"),
        (TITLE + STEP + "panels = [[]]", "panels must list"),
        (TITLE + STEP + f"versus = {[f'z^{k}' for k in range(5000)]}", "versus lists 5,000"),
        (TITLE + f"steps = [{'{},' * 3001}]", "limit of 3,000 steps"),
    ],
    ids=["title", "step", "panels", "versus", "inline steps"],
)
def test_error_message_names_key(read_text, text, expected):
    with pytest.raises(InputError, match=expected):
        read_text(text)


def test_list_for_text_key_is_reported(read_text):
    [error] = read_text(TITLE + STEP + 'hint = ["a", "b"]').find_errors()
    assert "Step 1: hint must be text" in error


def test_symlink_loop_is_reported_as_file_error(tmp_path, read_text):
    for name in ("loop.toml", "loop.png"):
        (tmp_path / name).symlink_to(name)
    assert (
        len(read_text(TITLE + STEP + f'hint = "![a](loop.png) ![a](%00.png) ![a]({"a" * 300}.png)"').find_errors()) == 3
    )
    lessons, [error] = load_lessons([tmp_path])
    assert list(lessons) == ["x"]
    assert "loop.toml can't be read" in error


@pytest.mark.parametrize(
    ("template", "unit", "count", "expected"),
    [
        ('hint = "{}"', "word ", 4_000_000, "10,000,000 characters"),
        ("{}", STEP, 5_000, "3,000 steps"),
        ("also = [{}]", "1,", 600_000, "500,000 list entries"),
    ],
    ids=["characters", "steps", "entries"],
)
def test_file_above_limit_is_not_parsed(read_text, monkeypatch, template, unit, count, expected):
    monkeypatch.setattr(tomllib, "loads", None)
    text = TITLE + STEP + template.format(unit * count)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=expected):
            read_text(text)
        assert tracemalloc.get_traced_memory()[1] < 10 * len(text) + 1_000_000
    finally:
        tracemalloc.stop()


def test_file_above_byte_limit_is_not_read(tmp_path):
    with (tmp_path / "x.toml").open("wb") as file:
        file.truncate(64_000_001)
    with pytest.raises(InputError, match="64,000,000 bytes"):
        read_lesson(tmp_path / "x.toml")


@pytest.mark.long
def test_padded_file_and_file_with_many_steps_open(read_text):
    assert len(read_text(TITLE + STEP + "#" * 11_000_000).steps) == 1
    step_ids = read_text(TITLE + STEP * 1_700).step_ids
    assert len({ids.id for ids in step_ids}) == 1_700
    assert len(step_ids[0].sibling_ids) == 1_699
    assert step_ids[0].group_ids is step_ids[-1].group_ids


@pytest.mark.parametrize(
    ("template", "unit"),
    [(STEP + 'hint = "{}"', r"\\ ```math \\[ "), ("macros = '''{}'''\n" + STEP, "\\def\\a{\n")],
    ids=["formulas", "macros"],
)
def test_unclosed_delimiters_take_linear_time(read_text, template, unit):
    def measure_seconds(count):
        start = time.process_time()
        read_text(TITLE + template.format(unit * count))
        return time.process_time() - start

    assert measure_seconds(32_000) < 3 * 16 * measure_seconds(2_000)
