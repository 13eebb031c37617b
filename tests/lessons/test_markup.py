"""Rendering of a lesson's text: formulas, slots, images and HTML escaping."""

import html
import re
from collections import defaultdict

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cauchyviz.lessons.files import read_lesson
from cauchyviz.lessons.markup import find_slots, to_html

from ..helpers.reference import DATA_DIRECTORY

LESSON_DIRECTORY = DATA_DIRECTORY / "ordinary"
SLOT_VALUES = defaultdict(lambda: "7", {"kappa": "1.5×10¹³", "nodes": "2,688"})


def render_text(text):
    """Return the rendered HTML, with each formula replaced by the LaTeX source passed to KaTeX."""
    markup, errors = to_html(text, SLOT_VALUES, LESSON_DIRECTORY)
    return (
        markup,
        [html.unescape(latex).strip() for latex in re.findall(r"(?s)x-tex\">(.*?)</annotation", markup)],
        errors,
    )


@pytest.mark.parametrize(
    ("text", "formulas"),
    [
        (r"$$\frac{1}{1-z}$$", [r"\frac{1}{1-z}"]),
        (r"so $$\frac{n}{R}$$ and $\#{n}$", [r"\frac{n}{R}", r"\#{n}"]),
        (r"It is \$5, and $x_{n}$ is \$6", ["x_{n}"]),
        ("Take\n$$\n- a\n+ b\n$$\n- item $c$", ["- a\n+ b", "c"]),
        ("Take $$a\n=\nb$$", ["a\n=\nb"]),
        ("- in a list $$a\n  - b$$\n- and `$$` alone", ["a\n- b"]),
        ("$$\na\n\nb\n$$", ["a\n\nb"]),
    ],
)
def test_formula_source_reaches_katex_unchanged(text, formulas):
    assert render_text(text)[1:] == (formulas, [])
    assert not find_slots(text)


def test_slots_are_filled_in_prose_and_with_hash_prefix_in_formulas():
    markup, formulas, errors = render_text(
        r"{lost:r*} to {right:r*}, `{n}`, \{n}, {0} or {z}: $#{kappa} \text{ on #{nodes}}$"
    )
    assert markup.startswith("<p>7 to 7, <code>{n}</code>, {n}, {0} or {z}: ")
    assert not errors
    assert r"1.5\times10^{13}" in formulas[0]
    assert "2{,}688" in formulas[0]


@pytest.mark.parametrize(
    ("text", "expected_message"),
    [
        (r"$\frac{1}{z \foo}$", r"\frac{1}{z \foo} can't be set. Undefined control sequence: \foo."),
        (r"$\href{javascript:x()}{a}$", "no place in a formula"),
        (r"$\def\a{\a}\a$", "Too many expansions"),
        ("{kapa}", "asks for {kapa}"),
        ("$#{kapa}$", "asks for {kapa}"),
        ("![x](../lesson-format-1.toml)", "must lie in the lesson's directory"),
        ("![x](/x.png)", "must lie in the lesson's directory"),
        ("![x](ordinary.toml)", "ends in .png"),
        ("![x](none.png)", "none.png can't be shown"),
    ],
)
def test_markup_error_is_reported_and_remaining_text_is_rendered(text, expected_message):
    markup, _, [error] = render_text(f"{text} **and on**")
    assert expected_message in error
    assert "<code>" in markup
    assert "<strong>and on" in markup


def test_image_symlink_outside_lesson_directory_is_rejected(tmp_path):
    (tmp_path / "link.svg").symlink_to(LESSON_DIRECTORY / "a circle.svg")
    assert "must lie in" in to_html("![x](link.svg)", {}, tmp_path)[1][0]


def test_ordinary_lesson_renders_without_errors():
    lesson = read_lesson(LESSON_DIRECTORY / "ordinary.toml")
    (question, formulas, _), (explanation, _, _) = map(render_text, lesson.steps[0].texts[:2])
    assert not lesson.find_errors()
    assert len(formulas) == 8
    assert "A ticket is $5" in question
    assert "<ul>" not in question
    assert re.findall('href="(http.*?)"', question) == ["http://www.example.org/cauchy", "https://example.org"]
    assert "footnote-ref" in question
    assert "&lt;b&gt;Not bold" in question
    assert "<table>" in explanation
    assert 'src="data:image/svg+xml;base64,' in explanation


INJECTION_FRAGMENTS = [
    "<script>x()</script>",
    r"\text{<img src=x onerror=y()>}",
    "[a](javascript:x())",
    "![",
    "](",
    "{n}",
    "#{n}",
]


@settings(max_examples=150)
@given(
    st.lists(st.sampled_from([*INJECTION_FRAGMENTS, "$$", "[^1]", "[^1]: ", *"$\n-`*\\{}|> a"]), max_size=12).map(
        "".join
    )
)
def test_rendered_text_contains_no_injected_html(text):
    assert not re.search('<script|<img|href="javascript', render_text(text)[0])
