"""Markdown parser rules and preprocessing for the LaTeX of course notes: delimiters, environments and macros."""

import re

from markdown_it.rules_block import StateBlock
from markdown_it.rules_inline import StateInline

from ..live.typeset import Macros

_DISPLAY_DELIMITER_PATTERN = re.compile(
    r"(`+).+?\1|(?P<opens>\\\[|\\begin\{)|(?P<closes>\\\]|\\end\{)|\\.|(?P<dollars>\$\$)"
)
_DELIMITED_MATH_PATTERN = re.compile(
    r"\\\((?P<inline>.+?)\\\)|\\\[(?P<display>.+?)(?<!\\)\\\]"
    r"|(?P<environment>\\begin\{(?P<name>[a-zA-Z]+\*?)\}.*?\\end\{(?P=name)\})",
    re.DOTALL,
)
# Escaped brackets around plain text, such as \[1\] or \[sic\], are not a display formula.
_PLAIN_TEXT_PATTERN = re.compile(r"(?!\s.*\s$)(?:[^\W_]|[\s,.;:?'’…&–-])*", re.DOTALL)
_PRICE_PATTERN = re.compile(r"\$(?=\d[\d.,]*(?![\d.,^_\\])(?:[^$]*$|[^$]*\$\d|[^$]*[\s(–-]\$[\w\\]))")
_TABLE_FORMULA_PATTERN = re.compile(r"`[^`]*`|(?P<formula>(?<!\\)\$(?!\s)[^$]+(?<![\s\\])\$(?!\d)|\\\(.+?\\\))")
_TABLE_BAR_ESCAPES = {"|": r"\|", r"\|": r"\Vert "}  # The table parser removes one backslash before each bar.
_TABLE_DELIMITER_ROW_PATTERN = re.compile(r"[\s>|:]*-[\s|:-]*")
_MACRO_DEFINITION_PATTERN = re.compile(
    r"\\(?P<kind>(?:re)?newcommand|providecommand|DeclareMathOperator|def)(?P<star>\*?)\s*"
    r"(?:\{\s*(?P<braced>\\[a-zA-Z]+)\s*\}|(?P<bare>\\[a-zA-Z]+))\s*(?:\[(?P<count>\d)\]|(?:#(?P<last>\d))*)\s*(?=\{)"
)
_IGNORED_PREAMBLE_PATTERN = re.compile(r"(?<!\\)%.*|\\usepackage(\[[^][]*\])?\{[^{}]*\}")
_NON_SPACE_PATTERN = re.compile(r"\S")
#: Commands that have no effect in a lesson.
NO_OP_MACROS: Macros = ((r"\label", r"\@secondoftwo{#1}{}"), (r"\ensuremath", "#1"), (r"\xspace", ""))
#: Environments that KaTeX lacks, with the opening and closing code that replaces them.
_ENVIRONMENT_SUBSTITUTES = {
    "displaymath": ("", ""),
    "eqnarray": (r"\begin{array}{rcl}", r"\end{array}"),
    "multline": (r"\begin{gathered}", r"\end{gathered}"),
}


def parse_delimited_math(state: StateInline, silent: bool) -> bool:
    r"""Parse \(…\), \[…\] or an environment as a formula (a markdown-it inline rule). Return whether it matched."""
    match = _DELIMITED_MATH_PATTERN.match(state.src, state.pos, state.posMax)
    if not match or (match["display"] and _PLAIN_TEXT_PATTERN.fullmatch(match["display"])):
        return False
    if not silent:
        token = state.push("math_inline", "math", 0)
        token.content = match["inline"] or match["display"] or match["environment"]
        token.markup = "$" if match["inline"] else "$$"
    state.pos = match.end()
    return True


def parse_price(state: StateInline, silent: bool) -> bool:
    """Parse the dollar sign of a price, as in "$5 or $6", as text (an inline rule). Return whether it matched."""
    if not _PRICE_PATTERN.match(state.src, state.pos, state.posMax):
        return False
    if not silent:
        state.push("text_special", "", 0).content = "$"
    state.pos += 1
    return True


def parse_display_paragraph(state: StateBlock, start: int, end: int, silent: bool) -> bool:
    """Parse a paragraph with a multi-line display formula (a block rule). Return whether it matched.

    Inside the formula, a line that begins with - or + starts no list, and an empty line does not end the paragraph.
    """
    has_open_dollars = False
    depth = 0
    spans_lines = False
    line = start
    terminator_rules = state.md.block.ruler.getRules("paragraph")
    while line < end:
        is_paragraph_end = state.isEmpty(line) or any(rule(state, line, end, True) for rule in terminator_rules)
        if line > start and not (has_open_dollars or depth) and is_paragraph_end:
            break
        for delimiter in _DISPLAY_DELIMITER_PATTERN.finditer(state.src[state.bMarks[line] : state.eMarks[line]]):
            if delimiter["dollars"]:
                has_open_dollars = not has_open_dollars
            elif delimiter["opens"]:
                depth += 1
            elif delimiter["closes"]:
                depth = max(depth - 1, 0)
        spans_lines = spans_lines or has_open_dollars or depth > 0
        line += 1
    if has_open_dollars or depth or not spans_lines:
        return False
    state.push("paragraph_open", "p", 1)
    inline = state.push("inline", "", 0)
    inline.content = state.getLines(start, line, state.blkIndent, False).strip()
    inline.children = []
    state.push("paragraph_close", "p", -1)
    state.line = line
    return True


def escape_table_bars(text: str) -> str:
    """Escape the bars inside formulas in the tables of `text`, so that $|z|$ does not end a cell."""

    def escape_formula(match: re.Match[str]) -> str:
        if not match["formula"]:
            return match[0]
        return re.sub(r"\\.|\|", lambda symbol: _TABLE_BAR_ESCAPES.get(symbol[0], symbol[0]), match[0])

    lines = text.split("\n")
    is_in_table = False
    for index, (line, next_line) in enumerate(zip(lines, [*lines[1:], ""], strict=True)):
        is_header = "|" in next_line and bool(_TABLE_DELIMITER_ROW_PATTERN.fullmatch(next_line))
        is_in_table = is_header or (is_in_table and bool(line.strip()))
        if is_in_table:
            lines[index] = _TABLE_FORMULA_PATTERN.sub(escape_formula, line)
    return "\n".join(lines)


def replace_unsupported_environments(latex: str) -> str:
    """Return `latex` with the environments that KaTeX lacks replaced by `_ENVIRONMENT_SUBSTITUTES`."""

    def replace_delimiter(match: re.Match[str]) -> str:
        opening, closing = _ENVIRONMENT_SUBSTITUTES[match[2]]
        return opening if match[1] == "begin" else closing

    return re.sub(rf"\\(begin|end)\{{({'|'.join(_ENVIRONMENT_SUBSTITUTES)})\*?\}}", replace_delimiter, latex)


def _find_group_ends(text: str) -> dict[int, int]:
    """Map the index of each opening brace that is closed to the index after its closing brace."""
    starts = []
    ends = {}
    for match in re.finditer(r"\\.|[{}]", text):
        if match[0] == "{":
            starts.append(match.start())
        elif match[0] == "}" and starts:
            ends[starts.pop()] = match.end()
    return ends


def parse_macros(preamble: str) -> tuple[Macros, list[str]]:
    r"""Return the macros that `preamble` defines, and an error message for each line that is not a valid definition.

    >>> parse_macros(r"\newcommand{\C}{\mathbb{C}} \DeclareMathOperator{\Res}{Res}")[0]
    (('\\C', '\\mathbb{C}'), ('\\Res', '\\operatorname{Res}'))
    """
    text = _IGNORED_PREAMBLE_PATTERN.sub("", preamble).strip()
    group_ends = _find_group_ends(text)
    macros = {}
    errors = []
    position = 0
    while start := _NON_SPACE_PATTERN.search(text, position):
        match = _MACRO_DEFINITION_PATTERN.match(text, start.start())
        if match and (end := group_ends.get(match.end())):
            body = text[match.end() + 1 : end - 1]
            if match["kind"] == "DeclareMathOperator":
                body = rf"\operatorname{match['star']}{{{body}}}"
            # KaTeX infers the argument count from the body, so the body must consume the unused arguments too.
            arguments = [f"#{k}" for k in range(1, int(match["count"] or match["last"] or 0) + 1)]
            if unused := "".join(argument for argument in arguments if argument not in body):
                body = rf"\@secondoftwo{{{unused}}}{{}}{body}"
            macros[match["braced"] or match["bare"]] = body
            position = end
        else:
            line_end = text.find("\n", start.start())
            position = line_end if line_end >= 0 else len(text)
            line = text[start.start() : position]
            errors.append(rf"macros: {line[:60]} is no whole \newcommand or \DeclareMathOperator without defaults.")
    return tuple(macros.items()), errors
