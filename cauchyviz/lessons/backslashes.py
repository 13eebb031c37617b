r"""Escape LaTeX backslashes before parsing: in double quotes, TOML reads \frac as a form feed and "rac"."""

import re

# Possessive quantifiers keep no backtracking state, which would take 170 bytes for each character of a string. An
# unclosed double-quoted string matches too, so that its escaped quotes do not each start another scan.
STRING_OR_COMMENT_PATTERN = re.compile(
    r"#[^\n]*+|'{3}.*?'{3,5}|'[^'\n]*+'"
    r"|(?P<formula>\b(?:f|r|z0|macros)\s*+=\s*+)?"
    r'(?P<double>"{3}(?:[^"\\]++|\\.|"(?!""))*+"{0,5}|"(?:[^"\\\n]++|\\.)*+"?)',
    re.DOTALL,
)
_ENVIRONMENT_REGEX = r"\{(?:align|alignat|equation|gather|multline|eqnarray|displaymath)\*?\}"
_MATH_PATTERN = re.compile(
    r"\$\$.+?\$\$|\$(?:[^$\\]++|\\\$(?=[^$]*\$)|\\)++\$"  # \$ is a literal dollar sign.
    rf"|\\\(.+?\\\)|\\\[.+?(?<!\\)\\\]|```math.+?```|\\begin{_ENVIRONMENT_REGEX}.+?\\end{_ENVIRONMENT_REGEX}",
    re.DOTALL,
)
_OPENING_DELIMITER_PATTERN = re.compile(rf"(?<!\\)(?:\$|\\[(\[]|```math|\\begin{_ENVIRONMENT_REGEX})")
# The TOML escapes that stay valid inside a formula: a doubled backslash, a quote, a code point, a line continuation,
# and \n or \t unless a lowercase letter follows.
_ESCAPE_PATTERN = re.compile(r'\\([\\"]|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|[ \t]*\n|[nt](?![a-z]))?')
_MULTIROW_PATTERN = re.compile(r"(?<!\\)\\(?:begin|substack)\{")
_ESCAPED_COMMAND_PATTERN = re.compile(r"\\\\[a-zA-Z]{2}")
# Outside formulas, \n and \t before a word are a newline and a tab, unless they begin one of these LaTeX commands.
_PROSE_COMMAND_PATTERN = re.compile(
    r"\\\\|\\(?=\$|[bfr][a-z]|t(?:ext|heta|imes|frac|ilde|iny|(?:au|anh?|o|op|t|ag)(?![a-z]))"
    r"|n(?:abla|ewline|ewpage|oindent|(?:u|e|eq|eg|ot|otin|mid)\b(?!\.\w)))"
)


def escape_latex_backslashes(toml: str) -> str:
    """Return `toml` with the backslashes of LaTeX commands doubled in every double-quoted string."""
    return STRING_OR_COMMENT_PATTERN.sub(_escape_string, toml) if "\\" in toml else toml


def _split_at_formulas(text: str) -> list[str]:
    """Split `text` into alternating prose and formulas, beginning and ending with prose."""
    parts = []
    end = 0
    # Opening delimiters that are known to have no closing one; searching again would take quadratic time.
    unclosed_delimiters = set()
    for opening in _OPENING_DELIMITER_PATTERN.finditer(text):
        if opening.start() < end or opening[0] in unclosed_delimiters:
            continue
        if formula := _MATH_PATTERN.match(text, opening.start()):
            parts += [text[end : formula.start()], formula[0]]
            end = formula.end()
        elif opening[0] != "$":  # After an unclosed $$, the second $ may still open a formula.
            unclosed_delimiters.add(opening[0])
    return [*parts, text[end:]]


def _escape_string(match: re.Match[str]) -> str:
    """Escape a `match` of `STRING_OR_COMMENT_PATTERN`. Comments and single-quoted strings are returned unchanged."""
    if not match["double"]:
        return match[0]
    is_escaped = bool(_ESCAPED_COMMAND_PATTERN.search(match[0]))
    if match["formula"]:
        return _escape_math(match[0], is_escaped=True)
    parts = _split_at_formulas(match[0])
    return "".join(
        _escape_math(part, is_escaped) if index % 2 else _PROSE_COMMAND_PATTERN.sub(r"\\\\", part)
        for index, part in enumerate(parts)
    )


def _escape_math(latex: str, is_escaped: bool) -> str:
    r"""Double the backslashes in the formula `latex`, except in valid TOML escapes.

    A \\ is taken as LaTeX's row separator if the formula has a \begin{…} or \substack{…}, or if whitespace follows it
    and `is_escaped` is false. `is_escaped` means that the author has already doubled other backslashes.
    """
    has_rows = _MULTIROW_PATTERN.search(latex)

    def escape_backslash(match: re.Match[str]) -> str:
        is_standalone = latex[match.start() - 1] != "\\" and latex[match.end() : match.end() + 1].isspace()
        if match[1] == "\\" and (has_rows or (is_standalone and not is_escaped)):
            return 2 * match[0]
        return match[0] if match[1] else "\\" + match[0]

    return _ESCAPE_PATTERN.sub(escape_backslash, latex)
