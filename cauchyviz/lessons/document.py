"""Parse a lesson file's TOML. The size limits are checked before the parser runs, and each pass takes linear time."""

import re
import tomllib
from itertools import accumulate
from pathlib import Path
from typing import Any

from ..limits import InputError
from ..study.input_fields import THOUSANDS_PATTERN
from .backslashes import STRING_OR_COMMENT_PATTERN, escape_latex_backslashes

# Comments are the cheapest content to parse, so they count only towards the first limit.
MAX_FILE_BYTES = 64_000_000
MAX_CONTENT_CHARACTERS = 10_000_000
MAX_STEP_COUNT = 3_000
MAX_LIST_ENTRIES = 500_000
_MAX_NESTING_DEPTH = 20  # Applies to brackets and to dotted keys.
_MAX_TOKEN_LENGTH = 3_000  # Python converts no integer of more than 4,300 decimal digits to or from text.
_DEEP_KEY_PATTERN = re.compile(rf"(?:\.[\w \t-]*+){{{_MAX_NESTING_DEPTH}}}")
_LONG_TOKEN_PATTERN = re.compile(rf"\b\w{{{_MAX_TOKEN_LENGTH + 1}}}")
_STEP_HEADER_PATTERN = re.compile(r"\[\[[ \t]*steps[ \t]*\]\]")


def check_limit(count: int, limit: int, unit: str) -> None:
    """Raise `InputError` if `count` exceeds `limit`. `unit` names the counted items in the message."""
    if count > limit:
        raise InputError(f"It exceeds the limit of {limit:,} {unit}.")


def _read_text(path: Path) -> str:
    """Read `path` as UTF-8, or UTF-16 with a byte order mark, and normalize newlines. Raise `InputError` on failure."""
    try:
        check_limit(path.stat().st_size, MAX_FILE_BYTES, "bytes")
        raw_bytes = path.read_bytes()
    except OSError as error:
        raise InputError(f"{error.strerror}.") from None
    try:
        text = raw_bytes.decode("utf-16" if raw_bytes[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        raise InputError("Save it as UTF-8.") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _extract_syntax(text: str) -> str:
    """Return `text` without strings and comments. Raise `InputError` as soon as it has too many characters or steps."""
    unit = "characters outside comments"
    parts = []
    end = comment_length = step_count = 0
    for match in STRING_OR_COMMENT_PATTERN.finditer(text):
        parts.append(text[end : match.start()])
        step_count += len(_STEP_HEADER_PATTERN.findall(parts[-1]))
        check_limit(step_count, MAX_STEP_COUNT, "steps")
        end = match.end()
        if text[match.start()] == "#":
            comment_length += end - match.start()
        check_limit(end - comment_length, MAX_CONTENT_CHARACTERS, unit)
    check_limit(len(text) - comment_length, MAX_CONTENT_CHARACTERS, unit)
    return "".join([*parts, text[end:]])


def _check_syntax_limits(syntax: str) -> None:
    """Raise `InputError` if `syntax` exceeds the limit on list entries, nesting depth or token length."""
    check_limit(syntax.count(","), MAX_LIST_ENTRIES, "list entries")
    depths = accumulate(1 if bracket in "[{" else -1 for bracket in re.findall(r"[][{}]", syntax))
    if any(depth > _MAX_NESTING_DEPTH for depth in depths) or _DEEP_KEY_PATTERN.search(syntax):
        raise InputError(f"Its brackets or dotted keys are nested deeper than the limit of {_MAX_NESTING_DEPTH}.")
    if _LONG_TOKEN_PATTERN.search(syntax):
        raise InputError(f"A number or key exceeds the limit of {_MAX_TOKEN_LENGTH:,} characters.")


def _parse_float(text: str) -> float | str:
    """Parse a TOML float. One like 1.000 may have a thousands separator: it stays text, and fails as an order."""
    return text if THOUSANDS_PATTERN.fullmatch(text) else float(text)


def read_document(path: Path) -> dict[str, Any]:
    """Return the top-level table of the file at `path`, or raise `InputError` with the cause."""
    text = _read_text(path)
    syntax = _extract_syntax(text)
    _check_syntax_limits(syntax)
    escaped_text = escape_latex_backslashes(text)
    try:
        return tomllib.loads(escaped_text, parse_float=_parse_float)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{error}. {_suggest_fix(str(error), escaped_text, syntax)}".strip()) from None


def _suggest_fix(error_message: str, text: str, syntax: str) -> str:
    """Return a hint on the likely cause of a TOML error in `text`, or an empty string.

    The hint depends on the position in `error_message`. `syntax` is the document without strings and comments.
    """
    if re.search(r"(?m)^ *(```|~~~)", syntax):
        return "Delete the lines of Markdown, such as ```toml, that stand round the lesson."
    if re.search(r"[^\S \t\n]|\u200b", syntax):
        return "It has a no-break or invisible space outside its texts. Type a plain space there."
    position = re.search(r"line (\d+), column (\d+)", error_message)
    line = text.split("\n")[int(position[1]) - 1] if position else ""
    before, after = (line[: int(position[2]) - 1], line[int(position[2]) - 1 :]) if position else ("", "")
    is_string_truncated = before.endswith(("'", '"')) and after[:1].isalnum()
    if re.match(r"(?i)(true|false)\b", after):
        return "Write true and false in small letters."
    if is_string_truncated:
        return f"A {before[-1]} inside a text ends it. Put three such quotes round that text."
    if error_message.startswith("Unclosed"):
        return "A comma is missing before that place, or else a closing bracket."
    if error_message.startswith("Cannot overwrite"):
        return "That key stands twice. Each step starts with [[steps]]."
    if re.search("Invalid value|string|character|escape|hex|Expected \"'", error_message):
        return "Text goes in straight quotes, and in single ones, '…', if it has a backslash."
    return ""
