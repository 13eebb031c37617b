"""Format a parsed formula as unambiguous text: divisors come last, and every argument has brackets."""

from collections.abc import Sequence

from ..tree import MINUS_ONE, Call, Constant, E, Node, Number, Parameter, Power, Product, Sum, Z
from .names import DEFAULT_VARIABLES, FUNCTIONS

_CONSTANT_SPELLINGS = {
    "pi": ("pi", "Pi"),
    "e": ("e", "exp(1)"),
    "j": ("i", "sqrt(-1)"),
    "euler": ("eulergamma", "EulerGamma"),
}


def to_plain_text(root: Node, variable: str = "z", parameters: Sequence[Parameter] = ()) -> str:
    r"""Return an input line for the parsed tree `root`, with its `variable` and `parameters`.

    >>> from cauchyviz.functions.syntax.parser import parse_formula
    >>> parsed = parse_formula(r"\\cos\frac{n\\pi}{2}x, n = 3")
    >>> to_plain_text(parsed.root, parsed.variable, parsed.parameters)
    'cos(n*pi*x/2); n = 3'
    """
    used_names = {name.lower() for name in (variable, *(parameter.name for parameter in parameters))}

    def format_operand(node: Node, *bracketed_types: type[Node]) -> str:
        text = format_node(node)
        return f"({text})" if isinstance(node, bracketed_types) or text[0] == "-" else text

    def format_product(factors: Sequence[Node]) -> str:
        if factors[0] is MINUS_ONE:
            return "-" + format_operand(factors[1] if len(factors) == 2 else Product(tuple(factors[1:])), Sum)
        flat_factors: list[Node] = []
        for factor in factors:
            flat_factors += (
                factor.children if isinstance(factor, Product) and factor.children[0] is not MINUS_ONE else [factor]
            )
        divisors = [part for part in flat_factors if isinstance(part, Power) and part.children[1] is MINUS_ONE]
        numerator_factors = [
            part
            for part in flat_factors
            if part not in divisors and not (isinstance(part, Number) and format_node(part) == "1")
        ]
        numerator_factors.sort(
            key=lambda part: isinstance(part, Power) and part.children[0] is E and not part.depends_on_z
        )  # z*e^2
        text = "*".join(format_operand(part, Sum) for part in numerator_factors) or "1"
        if variable in DEFAULT_VARIABLES and numerator_factors[1:2] == [Z] and isinstance(numerator_factors[0], Number):
            text = text.replace("*", "", 1)  # 2z
        return "/".join([text, *(format_operand(part.children[0], Sum, Product) for part in divisors)])

    def format_call(node: Call) -> str:
        argument, *call_parameters = map(format_node, node.children)
        if node.name == "hyper":
            upper = ", ".join(call_parameters[: node.upper_count])
            lower = ", ".join(call_parameters[node.upper_count :])
            return f"hyper([{upper}], [{lower}], {argument})"
        name = f"arc{node.name[1:]}" if FUNCTIONS.get(f"arc{node.name[1:]}") == node.name else node.name
        arguments = [argument, *call_parameters] if node.name == "qpochhammer" else [*call_parameters, argument]
        return f"{name.upper() if name in used_names else name}({', '.join(arguments)})"

    def format_node(node: Node) -> str:
        match node:
            case Number():
                return node.text.rstrip(".") or str(node.value)
            case Constant():
                preferred, fallback = _CONSTANT_SPELLINGS[node.name]
                return fallback if preferred in used_names else preferred
            case Parameter():
                return node.name
            case Sum():
                first, *other_terms = (
                    f"({format_node(term)})" if isinstance(term, Sum) else format_node(term) for term in node.children
                )
                return first + "".join(f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in other_terms)
            case Product():
                return format_product(node.children)
            case Power():
                return "^".join(format_operand(part, Sum, Product, Power) for part in node.children)
            case Call():
                return format_call(node)
        return variable

    prefix = f"f({variable}) = " if variable not in DEFAULT_VARIABLES else ""
    return "; ".join([prefix + format_node(root), *(f"{p.name} = {format_node(p.children[0])}" for p in parameters)])
