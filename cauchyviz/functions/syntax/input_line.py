"""Split a line such as `G.f.: A(x) = 1/(1 - a*x); a = 2` into its formula, its variable and its parameters.

line    = clause, then more of them after ";", ",", "where", "with" or "and"
clause  = [label] [name, or name(variable), then "="] [arrow] expression [in powers of variable] [signature]

One clause is the formula, and the others give values. Each character belongs to one of these parts.
"""

import re
from dataclasses import dataclass

from ...limits import InputError
from ..user_code.reference import is_reference, parse_reference
from .ambiguity import ParseAlternatives
from .markup import mask_delimiters, mask_signature
from .names import normalize_name
from .normalization import detect_language, mask_bracket_contents, normalize_notation, reject_cas_commands
from .precedence import choose_convention
from .tokens import tokenize

_SEPARATOR = re.compile(r"(?<!\\)(?:;|(?<!\d),|,(?!\d))|(?<=[\s,;])(?i:where|with|and)\s")
_LABEL = re.compile(r"(?i)\s*(?:expansion\s+of\b:?\s*(?:the\s+)?)?(?:(?:[eo]\.\s?)?g\.\s?f\.?\s*(?:is\b|[:=])?)?")
_EQUALS = re.compile(r"(?<![<>!=]):?=(?!=)")
_NAME = r"[^\W\d]\w*(?:(?<=_)\{\w+\})?"
_LEFT_SIDE = re.compile(rf"({_NAME})\s*(?:[(\[]\s*({_NAME})\s*[)\]])?")
_LAMBDA_PREFIX = re.compile(rf"return\b|lambda\s+({_NAME})\s*:|@\(\s*({_NAME})\s*\)|({_NAME})\s*(?:->|↦|→|mapsto\b)")
_LATEX_COMMAND = re.compile(r"\\([a-zA-Z]+)")
_IN_POWERS_OF = re.compile(r"(?i)\s+in\s+powers\s+of\s+(.*)", re.DOTALL)

EQUATION_MESSAGE = "This is an equation, not a formula. Solve it for the function first, or pass a callable that does."


@dataclass(frozen=True)
class Clause:
    """One clause of an input line: the formula, or the assignment of a parameter."""

    text: str  # The expression, in normalized notation.
    source_slice: slice  # The position of the expression in the original line.
    name: str | None  # The name on the left of "=".
    variable: str | None  # The variable that the clause declares.
    has_label: bool


@dataclass(frozen=True)
class InputLine:
    """The clauses of an input line, and the notation detected in it."""

    formula: Clause
    parameters: dict[str, Clause]
    is_from_oeis: bool
    language: str  # The programming language, if one is evident.
    latex_commands: frozenset[str]  # The words that were typed after a backslash.
    convention: str  # See `choose_convention`.


def parse_line(source: str, alternatives: ParseAlternatives | None = None) -> InputLine:
    """Split `source` into its formula and parameter clauses. Raise `InputError` if it violates the line grammar."""
    reject_cas_commands(source)
    without_signature = mask_signature(source)
    text = mask_delimiters(without_signature)
    masked = mask_bracket_contents(text)
    boundaries = [0, *(boundary for match in _SEPARATOR.finditer(masked) for boundary in match.span()), len(text)]
    spans = [
        span for span in zip(boundaries[::2], boundaries[1::2], strict=True) if masked[slice(*span)].strip(" \t\n$`.\\")
    ]
    clauses = [_parse_clause(text, masked, *span, alternatives) for span in spans or [(0, len(text))]]
    formula = _select_formula_clause(clauses)
    parameters: dict[str, Clause] = {}
    for clause in clauses:
        if clause is not formula:
            parameters[_validate_parameter_name(clause, parameters)] = clause
    is_from_oeis = formula.has_label or without_signature != source
    commands = frozenset(_LATEX_COMMAND.findall(source))
    language = detect_language(source)
    convention = choose_convention(source, language, alternatives or ParseAlternatives())
    return InputLine(formula, parameters, is_from_oeis, language, commands, convention)


def _parse_clause(source: str, masked: str, start: int, end: int, alternatives: ParseAlternatives | None) -> Clause:
    """Parse `source[start:end]`. `masked` is `source` with the contents of its brackets masked."""
    label = _LABEL.match(source, start, end)
    assert label  # Every part of the pattern is optional.
    start = label.end()
    name = None
    variables = []
    if equals := _EQUALS.search(masked, start, end):
        if not (left_side := _LEFT_SIDE.fullmatch(normalize_notation(source[start : equals.start()]))):
            raise InputError(EQUATION_MESSAGE)
        start = equals.end()
        name = normalize_name(left_side[1])
        variables.append(left_side[2])
        if not source[start:end].strip():
            raise InputError(f"Something must follow the =, as in {name} = 2.")
    if powers := _IN_POWERS_OF.search(source, start, end):
        end = powers.start()
        variables.append(_parse_expansion_variable(normalize_notation(powers[1])))
    text = normalize_notation(source[start:end], alternatives)
    if lambda_prefix := _LAMBDA_PREFIX.match(text):
        text = text[lambda_prefix.end() :].strip() or normalize_notation("")
        variables += lambda_prefix.groups()
    declared_variables = sorted({normalize_name(variable) for variable in variables if variable})
    if len(declared_variables) > 1:
        raise InputError(f"Both {declared_variables[0]} and {declared_variables[1]} are named as the variable.")
    source_slice = slice(end - len(source[start:end].lstrip()), start + len(source[start:end].rstrip()))
    return Clause(
        text, source_slice, name, declared_variables[0] if declared_variables else None, bool(label[0].strip())
    )


def _parse_expansion_variable(text: str) -> str:
    """Return the variable in "in powers of `text`". Raise `InputError` unless `text` is a single name."""
    if re.fullmatch(_NAME, text):
        return text
    if inverse := re.fullmatch(rf"\(?1\s*/\s*({_NAME})\)?|({_NAME})\^[({{]?-1[)}}]?", text):
        x = inverse[1] or inverse[2]
        raise InputError(f"Powers of {text} make a series at ∞. Put 1/{x} in place of {x}, and expand at 0.")
    raise InputError(f"Powers of {text} can't be asked for here. Make that the variable, or set the point z0.")


def _select_formula_clause(clauses: list[Clause]) -> Clause:
    """Return the clause that is not an assignment or, if all are, the one with a free variable.

    Raise `InputError` if two clauses are formulas.
    """
    formulas = [clause for clause in clauses if not clause.name or clause.variable or clause.has_label]
    if len(formulas) > 1:
        first, second = (clause.text[:30] for clause in formulas[:2])
        raise InputError(
            f"There are two formulas here, {first} and {second}. Write one, with any other function written out "
            "in it, and a decimal as 0.5 or 0,5, with no space."
        )
    if formulas or len(clauses) == 1:
        return (formulas or clauses)[0]
    names = [str(clause.name) for clause in clauses]
    symbol_sets = [{t.lower() for t in tokenize(clause.text, names) if t.type == "VARIABLE"} for clause in clauses]
    with_variable = [c for c, symbols in zip(clauses, symbol_sets, strict=True) if symbols - set(map(str.lower, names))]
    unused = [c for c in clauses if str(c.name).lower() not in set().union(*symbol_sets)]
    # As in x = r*x*(1-x).
    self_referencing = [c for c, symbols in zip(clauses, symbol_sets, strict=True) if str(c.name).lower() in symbols]
    return (with_variable or self_referencing or unused or clauses)[0]


def _validate_parameter_name(clause: Clause, parameters: dict[str, Clause]) -> str:
    name = str(clause.name)
    if name in parameters:
        raise InputError(f"The parameter {name} is given two values.")
    return name


def set_parameter_values(source: str, values: dict[str, str]) -> str:
    """Return `source` with the parameters in `values` set, and the rest of the text unchanged.

    >>> set_parameter_values("exp(a*z+b) where a = 2", {"a": "-1/2", "b": "1"})
    'exp(a*z+b) where a = -1/2; b = 1'
    """
    if is_reference(source):
        return parse_reference(source).set_arguments(values).format()
    for name, value in values.items():
        if clause := parse_line(source).parameters.get(name):
            source = source[: clause.source_slice.start] + value + source[clause.source_slice.stop :]
        else:
            source = f"{source.strip().rstrip(';,')}; {name} = {value}"
    return source
