"""Lessons written by lecturers: real-world LaTeX, typical beginner's errors, and the size limits."""

import re
from collections import defaultdict
from pathlib import Path

import pytest

from cauchyviz import InputError
from cauchyviz.lessons import cards, slots
from cauchyviz.lessons.explanation_view import check_radius
from cauchyviz.lessons.files import read_lesson
from cauchyviz.lessons.markup import to_html

STEP_TEMPLATE = '[[steps]]\nf = "1/(3-z)"\nn = 8\nr = 2\nexplain = "So."\npredict = {}\n'


def render_text(text):
    return to_html(text, defaultdict(lambda: "7"), Path(__file__).parent)


@pytest.fixture
def make_lesson(tmp_path):
    def write_and_read_lesson(predict='"?"', before="", after=""):
        (tmp_path / "mine.toml").write_text(
            f'title = "Mine"\n{before}\n{STEP_TEMPLATE.format(predict)}{after}', encoding="utf-8"
        )
        return read_lesson(tmp_path / "mine.toml")

    return write_and_read_lesson


FORMULAS = [
    r"So \(z^n\) it is",
    r"\[ \frac{1}{1-z} \]",
    "So\n\\[\na\n- b\n\\]\nit is",
    "\\begin{align*}\na &= b \\\\[2pt]\n\n- c &= \\frac{n}{R}\n\\end{align*}",
    r"\begin{equation}\label{eq:a_n} a_n = \beta \end{equation}",
    r"\begin{eqnarray*} a &=& b \end{eqnarray*}",
    "```math\n\\frac{1}{2}\n```",
    r"$\text{lost} = x_{peak} + #{kappa}$",
    "$2 + x$ and no price",
    r"\[1/(1-z)\]",
    r"\[n!\]",
]


@pytest.mark.parametrize("text", FORMULAS)
@pytest.mark.parametrize("quotes", ["'" * 3, '"' * 3])
def test_formula_is_typeset(make_lesson, text, quotes):
    markup, errors = render_text(make_lesson(f"{quotes}{text}\n{quotes}").steps[0].predict)
    assert markup.count("<math") == 1
    assert "<li>" not in markup
    assert "#cc0000" not in markup
    assert not errors


@pytest.mark.parametrize(
    "text", ["It costs $5.", "From $5 to $6", r"As in \[1\] and \[2, 3\]", "The set {z}", "5$", "US$5 and US$6"]
)
def test_non_formula_text_is_rendered_without_errors(text):
    assert render_text(text) == (f"<p>{text.replace(chr(92), '')}</p>\n", [])


def test_bars_in_formula_do_not_split_table_cell():
    markup, errors = render_text("| $|z|$ | b |\n|---|---|\n| $|f(z)| < 1$ | last |\n| $5 | $6 |")
    assert (markup.count("<math"), markup.count("<td"), errors) == (2, 4, [])
    assert "last" in markup
    assert "$6" in markup


def test_image_alt_text_is_plain_text():
    assert 'alt="The circle |z| = 7"' in render_text("![The circle $|z| = #{R}$](https://example.org/a.png)")[0]


@pytest.mark.parametrize("quotes", ["'" * 3, '"' * 3])
def test_macros_are_parsed_from_preamble(make_lesson, quotes):
    preamble = r"""
\usepackage{amsmath}  % not needed
\newcommand{\R}{\mathbb{R}}
\newcommand\abs[1]{\left| #1 \right|}
\DeclareMathOperator*{\Res}{Res}
"""
    lesson = make_lesson(r"'$\Res \abs{f} \in \R$'", before=f"macros = {quotes}{preamble}{quotes}")
    assert not lesson.find_errors()
    assert "double-struck" in cards.build_card(lesson, 1, {})["predict"]
    assert make_lesson(r"'$\abs{f}$'").find_errors()


@pytest.mark.parametrize(
    ("text", "expected_message"),
    [
        ("$x = {kappa}$", "#{kappa}"),
        ("It is #{right}", "without the #"),
        ("At {r}", "{r} is no slot"),
        ("At {r*}", "{r*} is no slot"),
        (r"So $\frac12 is", "not closed"),
        (r"So \(z^2 is", r"\(z^2 is would be shown as raw LaTeX"),
        (r"So \[z^2 is", "not closed"),
        (r"See \eqref{eq:c}", r"\eqref{eq:c} would"),
        (r"\includegraphics{figure.png}", r"\includegraphics{figure.png}"),
        (r"In \C, with \todo{later}", r"\C, with"),
        ("\\begin{align}\na &= \\frac{1}{abc}", r"\begin{align} a"),
        ("It is {lost=2}", "{lost=2} would be shown as it is typed"),
        ("It is {lost and so", "A slot is"),
        ("It is { Kappa }", "A slot is"),
        ("![a](circle.png", "An image is"),
        ("![a(circle.png)", "An image is"),
        ("{kappa_best:2}", "takes no radius"),
        ("![a](my picture.png)", "(<my picture.png>)"),
        ("![a](lost.png)", "no such file"),
        ("[notes](notes.pdf)", "dead"),
        ("$" + "{" * 3000 + "x" + "}" * 3000 + "$", "nested too deeply"),
    ],
    ids=lambda value: value[:20],
)
def test_markup_error_is_reported(text, expected_message):
    [error] = render_text(text)[1]
    assert expected_message in error


def test_realistically_nested_formula_is_accepted():
    assert not render_text("$" + r"\frac{1}{1+" * 12 + "x" + "}" * 12 + "$")[1]


@pytest.mark.parametrize(
    ("after", "expected_message"), [("[[step]]\nn = 1", "step is unknown"), ("also = [1,2,3,4,5]", "also")]
)
def test_file_with_recoverable_error_opens(make_lesson, after, expected_message):
    [error] = make_lesson(after=after).find_errors()
    assert expected_message in error


@pytest.mark.parametrize(
    ("arguments", "expected_message"),
    [
        ({"before": "format =\u00a01"}, "no-break"),
        ({"before": "```toml", "after": "```"}, "Markdown"),
        ({"after": 'choices = [{ text = "a", right = True }]'}, "true and false in small letters"),
        ({"after": 'choices = [{ text = "a" right = true }]'}, "A comma is missing"),
        ({"after": 'choices = [\n{ text = "a" }\n{ text = "b" }]'}, "A comma is missing"),
        ({"after": "hint = 'Cauchy's formula'"}, "inside a text ends it"),
        ({"after": "also = " + "[" * 2000 + "]" * 2000}, "limit of 20"),
    ],
    ids=["space", "fence", "True", "comma", "comma between lines", "apostrophe", "array"],
)
def test_toml_error_message_names_cause(make_lesson, arguments, expected_message):
    with pytest.raises(InputError, match=re.escape(expected_message)):
        make_lesson(**arguments)


@pytest.mark.parametrize(
    ("arguments", "expected_message"),
    [
        ({"predict": "'" + "- " * 50 + "x'"}, "limit of 20"),
        ({"predict": "'" + "$x$ " * 2100 + "'"}, "limit of 200"),
        ({"after": "#" * 1_000_001}, "1,000,000 bytes"),
    ],
    ids=["list", "formulas", "bytes"],
)
def test_file_above_soft_limit_opens_and_reports_limit(make_lesson, arguments, expected_message):
    lesson = make_lesson(**arguments)
    assert len(lesson.steps) == 1
    assert expected_message in lesson.load_errors[0]


def test_slot_beyond_radius_limit_does_not_block_rendering(make_lesson):
    lesson = make_lesson('"R is {R}, and {lost:4} are lost."')
    slot_values = slots.compute_values(lesson.steps[0].spec, lesson.steps[0].slots)
    assert "R is 3" in cards.build_card(lesson, 1, slot_values)["predict"]
    assert "{lost:4} has no value" in lesson.find_step_errors(1, slot_values)[0]


@pytest.mark.parametrize("title", [r"The $\kappa$ lesson", "On $f$", "κ is {kappa}", r"\(z\)"])
def test_latex_or_slot_in_title_is_reported(tmp_path, title):
    (tmp_path / "x.toml").write_text(f"title = '{title}'\n" + STEP_TEMPLATE.format('"?"'), encoding="utf-8")
    [error] = read_lesson(tmp_path / "x.toml").find_errors()
    assert "The title is plain text" in error


def test_double_bars_are_preserved_in_table():
    markup, errors = render_text("| a | b |\n|---|---|\n| $\\|f\\|_1 = |z|$ | last |")
    assert (markup.count("<td"), markup.count('normal">∥'), markup.count('normal">∣'), errors) == (2, 2, 2, [])


def test_macro_may_ignore_argument(make_lesson):
    macros = r"macros = '\newcommand{\todo}[1]{} \newcommand{\second}[2]{#2}'"
    markup = cards.build_card(make_lesson(r"'$a \todo{X} \second{Y}{b}$'", before=macros), 1, {})["predict"]
    assert re.findall("<mi>(.)</mi>", markup) == ["a", "b"]


@pytest.mark.parametrize("copy_count", [8, 3000])
def test_macro_with_exponential_expansion_is_rejected(make_lesson, copy_count):
    macros = r"macros = '\newcommand{\m}[1]{" + "#1" * copy_count + "}'"
    [error] = make_lesson("'$" + r"\m{" * 9 + "x" * 2000 + "}" * 9 + "$'", before=macros).find_errors()
    assert "Its macros make it too long" in error
    assert not render_text("$x^2$")[1]


def test_invalid_then_radius_is_reported(make_lesson):
    with pytest.raises(InputError, match=r'then has the radius r_star.*"r\*"'):
        check_radius(make_lesson(after='then = { r = "r_star" }').steps[0].explanation_view, "then")
