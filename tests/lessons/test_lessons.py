"""Loading of lesson files: built-in lessons, files in the first release's format, and custom files."""

import tomllib

import pytest

from cauchyviz import InputError
from cauchyviz.lessons import cards, slots
from cauchyviz.lessons.files import format_step_toml, read_lesson
from cauchyviz.lessons.lesson_registry import load_all_lessons
from cauchyviz.live import specs
from cauchyviz.study.function_spec import FunctionSpec
from cauchyviz.study.input_fields import parse_fields

from ..helpers.reference import DATA_DIRECTORY

LESSON = (
    'format = 1\ntitle = "Mine"\n[[steps]]\nf = "1/(1-z)"\nn = 100\nr = '
    '0.96\npredict = "κ?"\nexplain = "$x^{2}$ {kappa}"\n'
)


def build_first_card(lesson):
    step = lesson.steps[0]
    return cards.build_card(lesson, 1, slots.compute_values(step.spec, step.slots))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_custom_lesson_loads_in_each_encoding(tmp_path, monkeypatch, encoding):
    (tmp_path / "mine.toml").write_text(LESSON, encoding=encoding, newline="\r\n")
    (tmp_path / "broken.toml").write_text("title = ")
    monkeypatch.setenv("CAUCHYVIZ_LESSONS", str(tmp_path))
    lessons, [error] = load_all_lessons()
    assert build_first_card(lessons["mine"])["explain"].endswith("</span> 101.6</p>\n")
    assert "broken.toml" in error


@pytest.mark.parametrize(
    ("old", "new", "expected_message"),
    [
        ("n = 100\n", "", "n is missing"),
        ("r =", "radius =", "radius"),
        ("format = 1", "format = 2", "format 2"),
        ("n = 100", "n = 1.000", "1 or 1000"),
        *(
            ("r =", f"{keys}\nr =", f"x.toml can't be read. Step 1: .*{expected_message}")
            for keys, expected_message in [
                ('drag = "a"', "drag must be"),
                ('secret = ["values"]', "secret can list value, digits, .* but not values"),
                ('goal = "digits > 3"', "goal must be one of right"),
                ('goal = "right > 3"\nguess = { slot = "n", within = 1 }', "goal and guess"),
                ('guess = "lost"', "guess must be a table"),
                ('guess = { slot = "lots", within = 1 }', "unknown slot lots"),
                ('guess = { slot = "lost" }', "either within"),
                ('guess = { slot = "lost", factor = 1 }', "above 1"),
                ('guess = { slot = "lost", within = "1,5" }', "either within"),
                ('guess = { slot = "lost", whithin = 1 }', "unknown key whithin"),
                ('choices = ["a", "b"]', "option 1 of choices must be a table"),
                ('choices = [{ text = "a" }, { text = "b" }]', "right = true"),
                ('choices = [{ text = "a", right = "false" }, { text = "b" }]', "true or false"),
                ('choices = [{ text = "a", right = true }, { reply = "b" }]', "text is missing in option 2"),
            ]
        ),
    ],
)
def test_invalid_lesson_raises_specific_error(tmp_path, old, new, expected_message):
    (tmp_path / "x.toml").write_text(LESSON.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=expected_message):
        read_lesson(tmp_path / "x.toml")


def read_edited_step(tmp_path, old, new):
    (tmp_path / "x.toml").write_text(LESSON.replace(old, new), encoding="utf-8")
    return read_lesson(tmp_path / "x.toml").steps[0]


@pytest.mark.parametrize(
    ("toml_string", "expected"),
    [
        (r'"$\frac{\theta}{2}$"', r"$\frac{\theta}{2}$"),
        (r'"$\kappa \ne \beta$, \"and\"\nso on"', '$\\kappa \\ne \\beta$, "and"\nso on'),
        (r'"$\\frac{\\theta}{2}$"', r"$\frac{\theta}{2}$"),
        (r"'$\frac{\theta}{2}$' # \"$\t$", r"$\frac{\theta}{2}$"),
        ('"""$$\\nu\\,\\rho$$"""', r"$$\nu\,\rho$$"),
        (r'"$\begin{cases}a\\b \\ c\end{cases}$"', r"$\begin{cases}a\\b \\ c\end{cases}$"),
        (r'"$\\begin{cases}a\\\\b\\ c\\end{cases}$"', r"$\begin{cases}a\\b\ c\end{cases}$"),
        (r'"$$\alpha \\ \beta$$"', r"$$\alpha \\ \beta$$"),
        (r'"\$5 or \\$6\nfor $\theta$"', "\\$5 or \\$6\nfor $\\theta$"),
        (r'"$$\text{if $n$ is}\tag{1}$$"', r"$$\text{if $n$ is}\tag{1}$$"),
        (r'"$$a \\\\ b$$"', r"$$a \\ b$$"),
        (r'"\textbf{Why} \beta, \frac12, \rho or \nu?"', r"\textbf{Why} \beta, \frac12, \rho or \nu?"),
        (r'"a\nnew line\tand\\beta\ne.g."', "a\nnew line\tand\\beta\ne.g."),
    ],
)
def test_latex_backslashes_survive_toml_parsing(tmp_path, toml_string, expected):
    assert read_edited_step(tmp_path, '"κ?"', toml_string).predict == expected


def test_latex_formula_and_quoted_numbers_are_accepted(tmp_path):
    assert (
        read_edited_step(tmp_path, '"1/(1-z)"', r'"\frac{1}{1-a\tan z}; a = 2"').spec.function_spec.formula
        == r"\frac{1}{1-a\tan z}; a = 2"
    )
    assert (
        read_edited_step(tmp_path, "format = 1", 'format = "1"').spec.n
        == read_edited_step(tmp_path, "n = 100", 'n = "100"').spec.n
        == 100
    )
    with pytest.raises(InputError, match="single ones"):
        read_edited_step(tmp_path, '"κ?"', r'"\kappa"')


def test_file_of_first_release_loads_completely():
    path = DATA_DIRECTORY / "lesson-format-1.toml"
    lesson, document = read_lesson(path), tomllib.loads(path.read_text(encoding="utf-8"))
    assert lesson.title == document["title"]
    for step, table in zip(lesson.steps, document["steps"], strict=True):
        assert (step.predict, step.explain, step.spec.lesson_radius) == (
            table["predict"],
            table["explain"],
            str(table["r"]),
        )
        assert (step.spec.function_spec.formula, step.spec.n) == (table["f"], table["n"])
        assert (list(step.spec.rows[0]), list(step.spec.other_orders)) == (table["panels"], table.get("also", []))


def test_files_with_same_short_name_are_both_loaded(tmp_path, monkeypatch):
    for name in ("01-exercise", "02-exercise", "7-digits", "._02-exercise"):
        (tmp_path / f"{name}.toml").write_text(LESSON.replace("Mine", name), encoding="utf-8")
    monkeypatch.setenv("CAUCHYVIZ_LESSONS", str(tmp_path))
    lessons, errors = load_all_lessons()
    custom_lessons = [(name, lesson.title) for name, lesson in lessons.items() if lesson.path.parent == tmp_path]
    assert custom_lessons == [("digits", "7-digits"), ("01-exercise", "01-exercise"), ("exercise", "02-exercise")]
    assert not errors


def test_hidden_file_is_loaded_only_if_valid_lesson(tmp_path, monkeypatch):
    (tmp_path / ".draft.toml").write_text(LESSON, encoding="utf-8")
    (tmp_path / ".taplo.toml").write_text("include = []")
    monkeypatch.setenv("CAUCHYVIZ_LESSONS", str(tmp_path))
    lessons, errors = load_all_lessons()
    assert lessons[".draft"].title == "Mine"
    assert not errors


@pytest.mark.parametrize(
    ("keys", "correct_range", "close_range"),
    [('slot = "n", within = 2', [98, 102], [94, 106]), ('slot = "n", factor = 10', [10, 1000], [0.1, 1e5])],
)
def test_close_range_triples_tolerance(tmp_path, keys, correct_range, close_range):
    guess = read_edited_step(tmp_path, "r =", f"guess = {{ {keys} }}\nr =").guess
    assert guess.compute_ranges("100") == {"right": correct_range, "close": close_range}
    with pytest.raises(InputError, match="no guess can be judged"):
        guess.compute_ranges("∞")


@pytest.mark.parametrize("formula", [r"\frac{1}{1-a\tan z}; a = 2", "exp(z)\t+1", "(1-z)^(11/2)", "1/(n-z); n = 3"])
def test_explorer_view_round_trips_through_step_toml(tmp_path, formula):
    options = {"other_orders": (3,), "bits": 24, "past": "circle", "is_coefficient_mode": True}
    parameters = parse_fields(formula, "7", "0.1").parameters
    spec = specs.Spec(FunctionSpec("formula", formula, "0.1"), 7, specs.EXPLORER_ROWS, parameters=parameters, **options)
    (tmp_path / "x.toml").write_text(f'title = "Mine"\n{format_step_toml(spec, 0.125)}', encoding="utf-8")
    lesson = read_lesson(tmp_path / "x.toml")
    [step] = lesson.steps
    assert {name: getattr(step.spec, name) for name in options} == options
    assert step.spec.lesson_radius == "0.125"
    assert specs.get_view_model(step.spec).study.order.reference == specs.get_view_model(spec).study.order.reference
    assert "{" not in build_first_card(lesson)["explain"]
    assert not lesson.find_errors()


GOAL_LESSON = """title = "T"
[[steps]]
f = "1/(a-z); a = 2"
n = 5
r = 1
predict = "Look. **Where?**"
explain = "There."
goal = "kappa < 3"
"""


def read_first_step(text, tmp_path):
    (tmp_path / "kept.toml").write_text(text, encoding="utf-8")
    return read_lesson(tmp_path / "kept.toml").steps[0]


@pytest.mark.parametrize(
    ("line", "expected_message"),
    [("then = 2", "then must say where"), ("then = { b = 1 }", "but not b"), ('fixed = ["b"]', "but not b")],
)
def test_invalid_then_or_fixed_is_rejected(tmp_path, line, expected_message):
    with pytest.raises(InputError, match=expected_message):
        read_first_step(GOAL_LESSON + line, tmp_path)
