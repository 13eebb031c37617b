"""The parser never drops, merges or misinterprets a token of its input."""

import inspect
import re
from typing import NamedTuple

import mpmath
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import special

from cauchyviz import InputError
from cauchyviz.functions.evaluate import evaluate_constant
from cauchyviz.functions.simplify import simplify
from cauchyviz.functions.syntax.foreign_names import get_foreign_names
from cauchyviz.functions.syntax.names import FUNCTIONS
from cauchyviz.functions.syntax.parser import parse_formula
from cauchyviz.functions.tree import Z, make_complex

POINT = 0.3125 + 0.1875j


def evaluate_line(line):
    """Return the line's value at `POINT`, regardless of its singularities."""

    def substitute_point(node):
        if node is Z:
            return make_complex(POINT.real, POINT.imag)
        fields = {name: value for name, value in vars(node).items() if name not in ("children", "depends_on_z")}
        return type(node)(tuple(map(substitute_point, node.children)), **fields) if node.depends_on_z else node

    return evaluate_constant(simplify(substitute_point(parse_formula(line).root)), 100)


class Notation(NamedTuple):
    """The syntax in which one language or source writes formulas."""

    line_template: str  # Format string: {0} is the formula, and {1} the variable.
    product_template: str
    quotient_template: str
    power_template: str
    call_template: str
    function_names: dict = {}  # noqa: RUF012


NOTATIONS = {
    "plain": Notation("f({1}) = {0}", "{} {}", "({})/({})", "({})^{}", "{}({})"),
    "Python": Notation("lambda {1}: {0}", "{}*{}", "({})/({})", "({})**{}", "np.{}({})", {"atan": "arctan"}),
    "MATLAB": Notation("@({1}) {0}", "{}.*{}", "({})./({})", "({}).^{}", "{}({})"),
    "Mathematica": Notation(
        "f[{1}_] := {0}",
        "{} {}",
        "({})/({})",
        "({})^{}",
        "{}[{}]",
        {"exp": "Exp", "sin": "Sin", "cosh": "Cosh", "atan": "ArcTan", "log": "Log"},
    ),
    "LaTeX": Notation(
        "${0}$", r"{}\,{}", r"\frac{{{}}}{{{}}}", r"\left({}\right)^{{{}}}", r"\{}\left({}\right)", {"atan": "arctan"}
    ),
    "Unicode": Notation("{0}", "{}·{}", "({})÷({})", "({}){}", "{}({})", {"log": "ln"}),
    "OEIS": Notation("Expansion of e.g.f. {0} in powers of {1}", "{}*{}", "({})/({})", "({})^{}", "{}({})"),
    "signed": Notation("G.f.: F({1}) = {0}", "{}*{}", "({})/({})", "({})^{}", "{}({})"),
}
OEIS_SIGNATURE = ". - _A. Author_, Jan 01 2000"
PARAMETER_NAMES = ["a", "A", "b", "T", "R", "w", "k", "σ", "μ", "c_1"]


@st.composite
def generate_trees(draw, leaves, depth=3):
    if not depth:
        return draw(st.sampled_from(leaves))
    operation = draw(st.sampled_from(["+", "-", "*", "/", "^", "exp", "sin", "cosh", "atan", "log"]))
    first = draw(generate_trees(leaves, depth - 1))
    if operation in "+-*/":
        return operation, first, draw(generate_trees(leaves, draw(st.integers(0, depth - 1))))
    return (operation, first, draw(st.sampled_from("23"))) if operation == "^" else (operation, first)


def format_tree(tree, notation):
    if isinstance(tree, str):
        return tree
    operation, *operands = tree
    texts = [format_tree(operand, notation) for operand in operands]
    if operation in "+-*":
        texts = [
            text if isinstance(operand, str) and not text[0].isdigit() else f"({text})"
            for operand, text in zip(operands, texts, strict=True)
        ]
        return notation.product_template.format(*texts) if operation == "*" else operation.join(texts)
    if operation == "^" and notation is NOTATIONS["Unicode"]:
        texts[1] = "²³"[int(texts[1]) - 2]
    template = {"/": notation.quotient_template, "^": notation.power_template}.get(operation)
    return (
        template.format(*texts)
        if template
        else notation.call_template.format(notation.function_names.get(operation, operation), *texts)
    )


def evaluate_tree_with_mpmath(tree, values):
    if isinstance(tree, str):
        return values.get(tree) or mpmath.mpf(tree)
    operation, *operands = tree
    operations = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv", "^": "power"}
    return getattr(mpmath, operations.get(operation, operation))(
        *(evaluate_tree_with_mpmath(operand, values) for operand in operands)
    )


@st.composite
def generate_lines(draw):
    """Return a line in a random notation, its value and its variable.

    Every subexpression affects the value: none cancels or is negligible.
    """
    variable = draw(st.sampled_from("zxtr"))
    first, second = draw(st.lists(st.sampled_from(PARAMETER_NAMES), min_size=2, max_size=2, unique=True))
    subtree = draw(generate_trees([variable, variable, first, second, "2", "0.7"], draw(st.integers(1, 3))))
    tree = ("+", ("*", first, variable), ("/", subtree, second))
    values = {variable: mpmath.mpc(POINT), first: mpmath.mpf("1.25"), second: mpmath.mpf("1.25") / 3 + 1}
    try:
        expected = evaluate_tree_with_mpmath(tree, values)
    except ZeroDivisionError:
        expected = mpmath.nan
    assume(abs(expected) < 1e6)
    notation_name = draw(st.sampled_from(list(NOTATIONS)))
    formula = NOTATIONS[notation_name].line_template.format(format_tree(tree, NOTATIONS[notation_name]), variable)
    template = draw(st.sampled_from(["{0}; {1}; {2}", "{1}; {2}; {0}", "{1}; {0}, {2}", "{0} where {1} and {2}"]))
    line = template.format(formula, f"{first} = 1.25", f"{second}={first}/3+1")
    if notation_name == "signed":
        line += OEIS_SIGNATURE
    return line, expected, variable


@settings(max_examples=300)
@given(generate_lines())
@pytest.mark.long
def test_formula_round_trips_in_every_notation(case):
    line, expected, _ = case
    try:
        value = evaluate_line(line)
    except InputError as error:
        assert "has no value: a division by zero" in str(error)
    else:
        assert abs(value - expected) <= 1e-20 * (1 + abs(expected))


def parse_to_tuples(line):
    """Return the parse tree as nested tuples, with each parameter replaced by its value."""

    def to_tuple(node):
        fields = [value for name, value in vars(node).items() if name in ("value", "upper_count")]
        name = getattr(node, "name", "")
        return type(node), name, *fields, *map(to_tuple, node.children)

    return to_tuple(parse_formula(line).root)


@settings(max_examples=150)
@given(generate_lines(), st.data())
@pytest.mark.long
def test_changing_digit_or_letter_changes_parse_tree(case, data):
    """Exempt are the function's name, a variable that occurs once, and the signature, which do not affect the value."""
    line, _, variable = case
    try:
        original_tree = parse_to_tuples(line)
    except InputError:
        assume(False)
    positions = [match.start() for match in re.finditer(r"[^\W_]", line.removesuffix(OEIS_SIGNATURE))]
    for position in data.draw(st.lists(st.sampled_from(positions), min_size=8, max_size=8)):
        replacements = "1489" if line[position].isdigit() else "abcdhkquvyzABT"
        replacement = data.draw(st.sampled_from(replacements))
        mutated_line = line[:position] + replacement + line[position + 1 :]
        is_function_name = re.match(r"[fF](\(.\) =|\[._\] :=)", line[position:])
        try:
            is_tree_unchanged = parse_to_tuples(mutated_line) == original_tree
        except InputError:
            continue
        is_case_change = replacement.lower() == line[position].lower()
        is_variable_rename = line[position] == variable and parse_formula(mutated_line).variable == replacement
        assert not is_tree_unchanged or is_function_name or is_case_change or is_variable_rename, mutated_line


def has_multiple_parameters(function):
    try:
        kinds = [parameter.kind for parameter in inspect.signature(function).parameters.values()]
    except (TypeError, ValueError):
        kinds = []
    positional = [kind for kind in kinds if kind < inspect.Parameter.VAR_POSITIONAL]
    return function.nin > 1 if isinstance(function, np.ufunc) else len(positional) > 1


# These functions take a second argument in Mathematica, Maple or MATLAB.
FOREIGN_BINARY_NAMES = "Gamma Zeta ArcTan arctan Erf erfc LambertW ProductLog EllipticE AiryAi AiryBi airy log"
UNARY_OR_CONSTANT_NAMES = {"e", "pi", "eulergamma", "i0", "i1", "j0", "j1"}  # These take one argument or none.
BINARY_FUNCTIONS = {
    name: function
    for module in (np, special, mpmath)
    for name, function in vars(module).items()
    if name[0] != "_" and callable(function) and has_multiple_parameters(function)
}


@pytest.mark.parametrize("template", ["{}(2,3+z)", "{}(z+2,3)", "{}[2,3+z]", "{}[z+2,3]"])
def test_argument_separator_is_never_parsed_as_decimal_comma(template):
    arguments = (2, 3 + POINT) if template.endswith(("z)", "z]")) else (POINT + 2, 3)
    accepted_names = []
    for name in {
        *BINARY_FUNCTIONS,
        *FOREIGN_BINARY_NAMES.split(),
        *(get_foreign_names() - FUNCTIONS.keys()),
    } - UNARY_OR_CONSTANT_NAMES:
        try:
            simplify(parse_formula(template.format(name)).root)  # Raises InputError if the order is not constant.
            value = evaluate_line(template.format(name))
        except InputError:
            continue
        argument_step = -1 if name == "log" and "[" in template else 1
        function = special.kv if name == "kn" else BINARY_FUNCTIONS[name]  # SciPy's kn takes only real arguments.
        assert complex(value) == pytest.approx(complex(function(*arguments[::argument_step]))), name
        accepted_names.append(name)
    assert "power" in accepted_names
