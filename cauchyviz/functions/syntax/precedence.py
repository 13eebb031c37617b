"""The conventions of spreadsheets and MATLAB, and the brackets that express their precedence of powers."""

import re

from lark import Token

from .ambiguity import ParseAlternatives

_CELL_OR_CAPITALS = re.compile(r"\b[A-Z]{1,3}\$?\d+\b|[A-Z]{2,}\d*\s*\(")
_NUMPY_OR_MATLAB_MARKER = re.compile(r"\b(?:j?np|numpy|s[pc]|scipy|special|torch)\.|\d\.[*/]")
_SIGN_TYPES = ("PLUS", "MINUS")
_TYPES_BEFORE_OPERAND = (*_SIGN_TYPES, "OPEN", "COMMA", "TIMES", "SLASH", "CARET")


def choose_convention(source: str, language: str, alternatives: ParseAlternatives) -> str:
    """Return the language whose conventions apply, or an empty string for those of mathematics.

    In spreadsheets and MATLAB, x^2^3 is (x^2)^3. In spreadsheets, -x^2 is (-x)^2 and LOG is to base 10. In MATLAB and
    NumPy, sinc has a factor π. Without a cell reference or an upper-case function name, a leading = may be left over
    from an equation.
    """
    if language == "MATLAB" or (language == "spreadsheets" and _CELL_OR_CAPITALS.search(source)):
        return language if alternatives.is_convention_applied(language) else ""
    if language == "spreadsheets":
        return language if alternatives.choose_boolean("=") else ""
    return (
        "NumPy"
        if "sinc" in source and _NUMPY_OR_MATLAB_MARKER.search(source) and alternatives.choose_boolean("sinc")
        else ""
    )


def insert_precedence_brackets(tokens: list[Token], convention: str) -> list[Token]:
    """Return `tokens` with brackets inserted, so that the grammar gives powers the precedence of `convention`."""
    tokens = list(tokens)
    index = 0
    while index < len(tokens):
        previous_type = tokens[index - 1].type if index else "OPEN"
        end = None
        if convention == "spreadsheets" and tokens[index].type == "MINUS" and previous_type in _TYPES_BEFORE_OPERAND:
            end = _find_operand_end(tokens, index + 1)
        elif convention in ("spreadsheets", "MATLAB") and previous_type not in ("FUNCTION", "UNDERSCORE"):
            end = _find_power_end(tokens, index)
        if end and _get_token_type(tokens, end) == "CARET":
            start_position = tokens[index].start_pos
            end_position = tokens[end - 1].end_pos
            tokens.insert(end, Token("CLOSE", ")", end_position, end_pos=end_position))
            tokens.insert(index, Token("OPEN", "(", start_position, end_pos=start_position))
        else:
            index += 1
    return tokens


def _get_token_type(tokens: list[Token], index: int) -> str:
    return tokens[index].type if index < len(tokens) else ""


def _find_operand_end(tokens: list[Token], index: int) -> int | None:
    """Return the index after the optionally signed number, name, group or call at `index`; None if there is none."""
    while _get_token_type(tokens, index) in _SIGN_TYPES:
        index += 1
    if _get_token_type(tokens, index) in ("NUMBER", "CONSTANT", "VARIABLE"):
        return index + 1
    if _get_token_type(tokens, index) == "FUNCTION":
        index += 1
    if _get_token_type(tokens, index) != "OPEN":
        return None
    depth = 0
    for end in range(index, len(tokens)):
        depth += {"OPEN": 1, "CLOSE": -1}.get(tokens[end].type, 0)
        if depth == 0:
            return end + 1
    return None


def _find_power_end(tokens: list[Token], index: int) -> int | None:
    """Return the index after the first exponent of the power at `index`; None if no power starts there."""
    if tokens[index].type in _SIGN_TYPES:
        return None
    base_end = _find_operand_end(tokens, index)
    if base_end and _get_token_type(tokens, base_end) == "CARET":
        return _find_operand_end(tokens, base_end + 1)
    return None
