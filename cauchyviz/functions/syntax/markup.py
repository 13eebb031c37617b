"""Replace the non-mathematical markup around a formula by spaces, so that all other characters keep their positions."""

import re

from .names import CONSTANTS, FUNCTIONS, GREEK_NAMES, MIN_WORD_LENGTH
from .normalization import mask_bracket_contents

# LaTeX's delimiters, environments and alignment marks, and the leading = of a spreadsheet formula.
_DELIMITER = re.compile(
    r"\\[][()](?!Pi\])|\\(?:begin|end)\{(?:equation|align|aligned|displaymath)\*?\}|&(?=\s*:?=)|^\s*=(?!=)"
)
_WIKIPEDIA_PREFIX = re.compile(r"\s*\{\s*\\(?:display|text)style(?![a-zA-Z])")
# In the OEIS a full stop ends the formula. An author or a remark may follow, up to the next parameter assignment.
_OEIS_SIGNATURE = re.compile(r"\.\s+(?=-\s+[A-Z_]|\[|\(End\))(?:\[[^\[\]]*\]|(?![;,]\s*\\?\w+\s*:?=)[^\[\]])*")
_PROSE_MARKER = re.compile(r"(?<!\w)_[^_]+_|\(End\)|\b(?:A\d{6}|(?:1[6-9]|20)\d\d)\b")
_BRACKETED_COMMENT = re.compile(r"(?<=\s)\[[^\[\]]*\]")
_ARITHMETIC = re.compile(r"[=^*/+:\[]|\s-\s+(?![A-Z_]|[a-z]{3,}\s)")


def _to_spaces(match: re.Match[str]) -> str:
    return " " * len(match[0])


def mask_delimiters(line: str) -> str:
    """Return `line` with LaTeX delimiters, Wikipedia's wrapper and a spreadsheet's leading = replaced by spaces."""
    line = _DELIMITER.sub(_to_spaces, line)
    if prefix := _WIKIPEDIA_PREFIX.match(line):
        end = mask_bracket_contents(line).index("}")
        if re.match(r"\s*(?:[;,.]|where\s|$)", line[end + 1 :]):
            return f"{_to_spaces(prefix)}{line[prefix.end() : end]} {line[end + 1 :]}"
    return line


def mask_signature(line: str) -> str:
    """Replace an OEIS signature such as `. - Ann Author` or `. [a(0) = 1]` by spaces, but not `1. - A Cos x`."""
    return _OEIS_SIGNATURE.sub(lambda match: _to_spaces(match) if _is_prose(match[0]) else match[0], line)


def _is_prose(signature: str) -> bool:
    """Return whether `signature` is an attribution or a remark, rather than a continuation of the formula."""
    remainder, marker_count = _PROSE_MARKER.subn("_", signature)
    words = re.findall(r"[^\W\d_]+", remainder.lower())
    names = {*FUNCTIONS, *CONSTANTS, *GREEK_NAMES}
    prose_words = [word for word in words if len(word) >= MIN_WORD_LENGTH and word not in names]
    comments = "".join(_BRACKETED_COMMENT.findall(remainder))
    if _ARITHMETIC.search(_BRACKETED_COMMENT.sub("", remainder).lstrip(". \t-")):
        return False
    return bool(
        marker_count or "=" in comments or (prose_words and (comments or not set(FUNCTIONS).intersection(words)))
    )
