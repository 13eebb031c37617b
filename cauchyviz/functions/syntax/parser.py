"""The grammar and the parser of formulas. Text is parsed into a tree and is never executed as code.

>>> from cauchyviz.functions.syntax.latex import to_latex
>>> print(to_latex(*parse_formula("2x sin²x")))
2\\,x\\,\\sin^{2}\\left(x\\right)
"""

from collections.abc import Iterator
from functools import cache, partial
from typing import Any, NamedTuple

from lark import Lark, Token, UnexpectedToken
from lark.lexer import Lexer

from ...limits import MAX_FORMULA_CHARACTERS, InputError
from ..simplify import simplify
from ..tree import Node, Parameter
from .ambiguity import Ambiguity, ParseAlternatives, resolve_ambiguities
from .builder import TreeBuilder
from .input_line import InputLine, parse_line
from .plain_form import to_plain_text
from .precedence import insert_precedence_brackets
from .symbols import SymbolResolver, create_assigned_variable_error

# A `juxtaposition` is a sequence of factors without operators. `TreeBuilder` decides where an unbracketed argument in
# it ends, and whether it has a second plausible reading.
_GRAMMAR = """
sum: term ((PLUS | MINUS) term)*
term: juxtaposition ((TIMES | SLASH) juxtaposition)*
juxtaposition: (PLUS | MINUS)* (power | head)+
head: FUNCTION [UNDERSCORE atom] [CARET exponent]
power: atom BANG* [CARET exponent]
exponent: (PLUS | MINUS)* (power | FUNCTION group)
?atom: NUMBER | CONSTANT | VARIABLE | group
group: OPEN sum? (COMMA sum?)* CLOSE
%declare PLUS MINUS TIMES SLASH CARET UNDERSCORE BANG OPEN CLOSE COMMA NUMBER CONSTANT VARIABLE FUNCTION
"""


class _PassThroughLexer(Lexer):
    """Passes an existing list of tokens to Lark."""

    def __init__(self, _: Any) -> None:
        pass

    def lex(self, tokens: Any) -> Iterator[Token]:  # type: ignore[override]
        return iter(tokens)


@cache
def _get_parser() -> Lark:
    return Lark(_GRAMMAR, start="sum", parser="lalr", lexer=_PassThroughLexer, maybe_placeholders=True)


class ParsedFormula(NamedTuple):
    """An expression tree with the name of its variable and its parameters."""

    root: Node
    variable: str
    parameters: tuple[Parameter, ...] = ()


def parse_with_ambiguity(source: str, *, is_function: bool = True) -> tuple[ParsedFormula, Ambiguity | None]:
    """Parse `source`, and return it with an `Ambiguity` if a language's convention changes its meaning.

    Raise `InputError` for invalid or ambiguous text. Unless `is_function`, E and γ are always constants.
    """
    if len(source) > MAX_FORMULA_CHARACTERS:
        raise InputError(f"The formula has {len(source):,} characters; the limit is {MAX_FORMULA_CHARACTERS:,}.")
    return resolve_ambiguities(
        source, partial(_parse_reading, source, is_function), partial(_validate_and_format, is_function)
    )


def parse_formula(source: str) -> ParsedFormula:
    """Parse `source` like `parse_with_ambiguity`, and return only the formula."""
    return parse_with_ambiguity(source)[0]


def _validate_and_format(is_function: bool, parsed: ParsedFormula) -> str:
    """Return the plain form of `parsed`. Raise `InputError` if it has a variable although `is_function` is False."""
    if simplify(parsed.root).depends_on_z and not is_function:
        raise InputError("This is no number.")
    return to_plain_text(*parsed)


def _parse_reading(source: str, is_function: bool, alternatives: ParseAlternatives) -> ParsedFormula:
    """Parse the one reading of `source` that `alternatives` selects."""
    line = parse_line(source, alternatives)
    parameters = dict[str, Parameter]()
    if line.formula.variable in line.parameters:
        raise create_assigned_variable_error(line.formula.variable)
    symbols = SymbolResolver(line, line.formula, line.formula.variable, alternatives, is_function=is_function)
    symbols.reject_unset_parameters()
    for name, clause in line.parameters.items():
        if name == "z0" and name not in symbols.tokens and symbols.variable == "z":
            raise InputError(f"{name} is not used in the formula. The point of expansion is given apart from it.")
        tokens = SymbolResolver(line, clause, symbols.variable, alternatives, is_function=False).tokens
        value = _build_tree(line, clause.text, tokens, parameters, alternatives)
        if value.depends_on_z:
            raise InputError(f"The parameter {name} must be a number, as in {name} = 2. It may use earlier ones.")
        parameters[name] = Parameter((value,), name=name)
    root = _build_tree(line, line.formula.text, symbols.tokens, parameters, alternatives)
    return ParsedFormula(root, symbols.variable or "z", tuple(parameters.values()))


def _build_tree(
    line: InputLine, text: str, tokens: list[Token], parameters: dict[str, Parameter], alternatives: ParseAlternatives
) -> Node:
    return TreeBuilder(text, parameters, alternatives, line).build_sum(
        _parse_tokens(text, insert_precedence_brackets(tokens, line.convention))
    )


def _parse_tokens(text: str, tokens: list[Token]) -> Any:
    """Return Lark's parse tree for `tokens`. Raise `InputError` with an excerpt of `text` for a syntax error."""
    try:
        return _get_parser().parse(tokens)
    except UnexpectedToken as error:
        token = error.token
        if token.type == "$END":
            raise InputError(f"The formula stops short: something must follow {text[-12:]}") from None
        excerpt = text[max(0, (token.start_pos or 0) - 12) : token.end_pos]
        raise InputError(f"The sign {token} is out of place in {excerpt}.") from None
