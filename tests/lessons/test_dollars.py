"""Unpaired dollar signs in a lesson are reported as errors; prices and well-formed formulas are accepted."""

from collections import defaultdict
from itertools import combinations
from pathlib import Path

import pytest

from cauchyviz.lessons.markup import to_html


def render_text(text):
    return to_html(text, defaultdict(lambda: "7"), Path(__file__).parent)


@pytest.mark.parametrize(
    "text",
    [
        r"Let $z \in \mathbb{C}$ and take $r > 0$.",
        "For $0 < r < 1$, put $n = 5$ and $m = 2$.",
        "- **Is $f(z)$ small** on ($|z| = 2$)?",
        "Take $ r > 0 $ now.",
        "Take $2z + 1$.",
    ],
)
def test_any_single_missing_dollar_is_reported(text):
    assert not render_text(text)[1]
    for index in (index for index, character in enumerate(text) if character == "$"):
        mutated_text = text[:index] + text[index + 1 :]
        assert render_text(mutated_text)[1], mutated_text


def test_any_two_missing_closing_dollars_are_reported():
    for unclosed_indices in combinations(range(3), 2):
        formulas = [
            f"${body}{'$' * (index not in unclosed_indices)}" for index, body in enumerate(("x", "r > 0", "n = 5"))
        ]
        assert render_text(" and then ".join(formulas))[1], formulas


def test_unpaired_dollar_quotes_paragraph_and_skips_typesetting():
    markup, [error] = render_text(r"Let $z \in \mathbb{C} and take $r > 0$.")
    assert r'"Let $z \in \mathbb{C} and take $r > 0$." do not pair up' in error
    assert markup == "<p>Let <code>$z \\in \\mathbb{C} and take $</code>r &gt; 0$.</p>\n"


@pytest.mark.parametrize(
    "text",
    [
        "The $n$th root, the $n$-th root, $ x $ and $a$$b$.",
        r"$\kappa \approx ${kappa} at $r = $5",
        r"$x$ costs \$5, or `$y`",
        "$x$ costs $5, and $y$ costs $6.",
        "$5k + $6 = $11, or 5 $, or $ 5, in US$",
        "It costs 5$.\n\nAnd $x$.",
        "$x$ is at https://example.org/?a=1$",
    ],
)
def test_prices_and_paired_dollars_are_accepted(text):
    assert render_text(text)[1] == []
