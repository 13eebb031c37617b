"""Detect unrendered markup in a lesson's text: LaTeX, slots and images that would be displayed as source."""

import re
from collections.abc import Iterable, Sequence

from markdown_it.token import Token

from .slots import SLOT_NAMES

_RENDERED_PLACEHOLDER = "\0"  # Replaces each successfully rendered element in the extracted prose.
_EXCERPT_CHARACTERS = 30  # Length of the excerpt that an error message quotes.
_LONG_SLOT_NAMES_REGEX = "|".join(name for name in SLOT_NAMES if len(name) > 1)
_RAW_LATEX_PATTERN = re.compile(r"\\[a-zA-Z]|\\[(),;]|\\\[(?![^\]]*\])|[\^_]\{|\$\$|(?<![^\W_])\$(?=[\w\\|({-])")
_RAW_SLOT_PATTERN = re.compile(rf"\{{\s*(?:(?i:{_LONG_SLOT_NAMES_REGEX})\b|[a-zA-Z_]\w{{2,}}\s*[:=]|[nR][:=])")
_RAW_IMAGE_PATTERN = re.compile(r"!\[")
_IMAGE_PATH_WITH_SPACE_PATTERN = re.compile(r"!\[[^]]*\]\(([^()]* [^()]*)\)")

_CURRENCY_PATTERN = re.compile(
    r"(?<![\w.,^_=<>≤≥+*/])(?<![=<>≤≥+*/] )\d[\d.,]*\s?\$|\b[A-Z]{2,3}\$|\$\s\d[\d.,]*+(?!\s*[=<>≤≥])"
)
_TRAILING_PROSE_PATTERN = re.compile(r"(?<![\\\w])[^\W\d_]{2,}[.,:;]?\s+\(?\Z|[.,:;]\s+\Z")
_FORMULA_START_PATTERN = re.compile(r"[\w\\|(-]")
_NUMERIC_FORMULA_START_PATTERN = re.compile(
    r"[\d.,]++(?:\s*[=<>≤≥](?!\s*\$|\s*\Z)|\s*[-+*/]\s*(?:\(|[a-zA-Z]\b)|[a-jln-z]\b|\()"
)


def extract_prose(tokens: Iterable[Token]) -> str:
    r"""Return the plain text of rendered `tokens`, with a placeholder for each other element.

    Markdown drops a backslash before punctuation as an escape. It is restored where LaTeX uses it, as in \(.
    """
    parts = []
    for token in tokens:
        if token.type == "text" or (token.type == "text_special" and token.content.startswith("\\")):
            parts.append(token.content)
        elif token.type == "text_special" and token.markup in (r"\(", r"\)", r"\[", r"\]", r"\,", r"\;"):
            parts.append(token.markup)
        else:
            parts.append(" " if token.type.endswith("break") else _RENDERED_PLACEHOLDER)
    return "".join(parts)


def _extract_excerpt(prose: str, match: re.Match[str]) -> str:
    return prose[match.start() : match.start() + _EXCERPT_CHARACTERS].partition(_RENDERED_PLACEHOLDER)[0].strip()


def find_raw_latex(prose: str) -> list[str]:
    """Return a message for the first LaTeX markup in `prose`, as a list of at most one item."""
    if not (match := _RAW_LATEX_PATTERN.search(prose)):
        return []
    return [
        f"{_extract_excerpt(prose, match)} would be shown as raw LaTeX: "
        "it is outside a formula, or its formula is not closed. "
        r"Put code between backticks, and write \$ for a dollar."
    ]


def find_unpaired_dollar(tokens: Sequence[Token]) -> str:
    """Return a message if the dollar signs of one paragraph's inline `tokens` do not pair up, or an empty string.

    One missing sign leaves another in the prose. Two missing ones make a formula of the prose between them. A formula
    that begins with a number and lacks its closing sign looks like a price.
    """
    has_formula = any(token.type == "math_inline" for token in tokens)
    texts = [token.content if token.type == "text" else "" for token in tokens]
    for index, (token, next_text) in enumerate(zip(tokens, [*texts[1:], ""], strict=True)):
        if token.type == "math_inline":
            is_unpaired = bool(
                _TRAILING_PROSE_PATTERN.search(token.content) and _FORMULA_START_PATTERN.match(next_text)
            )
        elif token.type == "text_special":
            is_unpaired = (
                token.content == "$" and not token.markup and bool(_NUMERIC_FORMULA_START_PATTERN.match(next_text))
            )
        elif token.type == "text" and not (index and tokens[index - 1].markup in ("linkify", "autolink")):
            is_unpaired = "$" in (token.content if has_formula else _CURRENCY_PATTERN.sub("", token.content))
        else:
            is_unpaired = False
        if is_unpaired:
            source = "".join(
                f"${child.content}$" if child.type == "math_inline" else child.content or " " for child in tokens
            )
            start = max(source.index("$") - _EXCERPT_CHARACTERS, 0)
            excerpt = " ".join(source[start : start + 3 * _EXCERPT_CHARACTERS].split())
            return rf'The dollar signs in "{excerpt}" do not pair up: a formula is not closed. Write \$ for a dollar.'
    return ""


def find_raw_slots_and_images(prose: str) -> list[str]:
    """Return a message for the first malformed slot and for the first malformed image in `prose`."""
    errors = []
    if match := _RAW_SLOT_PATTERN.search(prose):
        errors.append(
            f"{_extract_excerpt(prose, match)} would be shown as it is typed. A slot is {{name}} or {{name:radius}}."
        )
    if match := _IMAGE_PATH_WITH_SPACE_PATTERN.search(prose):
        errors.append(f"An image's name with a space goes in angle brackets: (<{match[1]}>).")
    elif match := _RAW_IMAGE_PATTERN.search(prose):
        errors.append(
            f"{_extract_excerpt(prose, match)} would be shown as it is typed. An image is ![words](file.png)."
        )
    return errors


def find_markup_in_plain_text(text: str, field_label: str) -> list[str]:
    """Return a message if the plain `text` (a title or a unit, named `field_label`) contains LaTeX or a slot."""
    match = _RAW_LATEX_PATTERN.search(text) or _RAW_SLOT_PATTERN.search(text) or re.search(r"\{[nR]\}", text)
    # A price, such as $5, is not LaTeX.
    if not match or re.fullmatch(r"[^$\\]*\$\d[\d.,]*(?![\d.,])(?:[^$\\]|\$\d)*", text):
        return []
    return [f"{field_label} is plain text, so {_extract_excerpt(text, match)} would be shown as it is typed."]
