"""Format a parsed formula as LaTeX, so that the user can check how it was parsed."""

import re
from collections.abc import Sequence

from ..special.primitives import PRIMITIVES
from ..tree import MINUS_ONE, Call, Constant, Node, Number, Parameter, Power, Product, Sum
from .names import GREEK_CHARACTERS, GREEK_NAMES

_LATEX_CONSTANTS = {"pi": r"\pi", "e": "e", "j": "i", "euler": r"\gamma"}


def format_latex_symbol(variable: str) -> str:
    name, _, subscript = re.sub(r"^([^\W\d_]+)(?=\d+$)", r"\1_", variable).partition("_")
    if name in GREEK_NAMES or name in GREEK_CHARACTERS or name in ("Gamma", "Sigma"):
        letter = f"\\{name}"
    elif len(name) == 1:
        letter = name
    else:
        letter = rf"\mathit{{{name}}}"
    if not subscript:
        return letter
    return f"{letter}_{{{re.sub(r'[^a-zA-Z0-9]', '', subscript)}}}"


def to_latex(root: Node, variable: str = "z", parameters: Sequence[Parameter] = ()) -> str:
    """Return LaTeX for the parsed tree `root`. Only letters and digits of the input text reach the output."""

    def format_bracketed(node: Node) -> str:
        return rf"\left({format_node(node)}\right)"

    def format_factors(factors: list[Node]) -> str:
        if len(factors) < 2:
            return format_node(factors[0]) if factors else "1"
        text = ""
        for factor in factors:
            factor_text = format_node(factor)
            if isinstance(factor, Sum) or factor_text[0] == "-":
                factor_text = format_bracketed(factor)
            if text:
                starts_with_number = re.match(r"\d|\\frac", factor_text)
                text += r"\cdot " if starts_with_number else r"\,"
            text += factor_text
        return text

    def format_product(factors: list[Node]) -> str:
        if factors[0] is MINUS_ONE:
            negated_text = format_product(factors[1:])
            needs_brackets = negated_text[0] == "-" or (len(factors) == 2 and isinstance(factors[1], Sum))
            return rf"-\left({negated_text}\right)" if needs_brackets else f"-{negated_text}"
        divisors = [f for f in factors if isinstance(f, Power) and f.children[1] is MINUS_ONE]
        numerator = format_factors([f for f in factors if f not in divisors])
        return (
            rf"\frac{{{numerator}}}{{{format_factors([f.children[0] for f in divisors])}}}" if divisors else numerator
        )

    def format_call(node: Call, power: str = "") -> str:
        argument, *parameters = map(format_node, node.children)
        head = PRIMITIVES[node.name].latex
        if node.name == "hyper":
            upper = ", ".join(parameters[: node.upper_count])
            lower = ", ".join(parameters[node.upper_count :])
            head = f"{{}}_{{{node.upper_count}}}F_{{{len(parameters) - node.upper_count}}}"
            argument = f"{upper}; {lower}; {argument}"
        elif node.name == "qpochhammer":
            return rf"\left({argument}; {parameters[0]}\right)_\infty{power}"
        elif parameters:
            head += f"_{{{parameters[0]}}}"
        elif head.startswith(r"\sqrt"):
            return f"{head}{{{argument}}}{power}"
        return rf"{head}{power}\left({argument}\right)"

    def format_node(node: Node) -> str:
        match node:
            case Number():
                return node.text or str(node.value)
            case Constant():
                return _LATEX_CONSTANTS[node.name]
            case Parameter():
                return format_latex_symbol(node.name)
            case Sum():
                terms = [
                    format_bracketed(term) if isinstance(term, Sum) else format_node(term) for term in node.children
                ]
                return terms[0] + "".join(term if term[0] == "-" else f"+{term}" for term in terms[1:])
            case Product():
                return format_product(list(node.children))
            case Power(children=(base, exponent)):
                power = f"^{{{re.sub(r'^.frac{([0-9]+)}{([0-9]+)}$', _format_inline_fraction, format_node(exponent))}}}"
                if isinstance(base, Call) and isinstance(exponent, Number):
                    return format_call(base, power)
                return (
                    format_bracketed(base) if base.children and not isinstance(base, Parameter) else format_node(base)
                ) + power
            case Call():
                return format_call(node)
        return format_latex_symbol(variable)

    return ",\\ ".join(
        [format_node(root), *(f"{format_latex_symbol(p.name)} = {format_node(p.children[0])}" for p in parameters)]
    )


def _format_inline_fraction(fraction: re.Match[str]) -> str:
    return f"{fraction[1]}/{fraction[2]}"
