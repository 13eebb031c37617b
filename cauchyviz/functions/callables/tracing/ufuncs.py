"""The expression tree of each traceable ufunc of NumPy and SciPy, by the ufunc's `__name__`."""

from collections.abc import Callable
from functools import partial

from ... import tree
from ...tree import (
    Call,
    Node,
    Number,
    Power,
    Product,
    Sum,
    get_integer_exponent,
    get_integer_value,
    make_call,
    make_number,
)

#: Returns None if the arguments are not supported, and a tuple for several outputs, with None for an unsupported one.
Rule = Callable[..., Node | tuple[Node | None, ...] | None]

_MAX_FLATTENED_COUNT = 64  # Operands of one node, so that an accumulation loop is neither deep nor quadratic.
_UNCHANGED_NAMES = (
    *("exp", "expm1", "exp2", "exp10", "log", "log1p", "log2", "log10", "sqrt", "square", "reciprocal"),
    *("sin", "cos", "tan", "sinh", "cosh", "tanh"),
    *("erf", "erfc", "erfi", "erfcx", "wofz", "ndtr", "gamma", "rgamma", "loggamma"),
)
_PRIMITIVE_NAMES = (
    {name: name for name in _UNCHANGED_NAMES}
    | {f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")}
    | {"sinc": "sincpi", "psi": "digamma", "dawsn": "dawson", "_riemann_zeta": "zeta"}
)
_BESSEL_NAMES = {"jv": "besselj", "iv": "besseli", "yv": "bessely", "kv": "besselk"}


def _get_operands(node: Node, kind: type[Node]) -> tuple[Node, ...]:
    return node.children if type(node) is kind and len(node.children) < _MAX_FLATTENED_COUNT else (node,)


def _add(left: Node, right: Node) -> Node:
    return Sum((*_get_operands(left, Sum), right))


def _multiply(left: Node, right: Node) -> Node:
    """Merge a repeated factor into a power, as in `term *= z`."""
    factors = list(_get_operands(left, Product))
    for index, factor in enumerate(factors):
        exponent = get_integer_exponent(factor)
        if factor is right or (exponent is not None and factor.children[0] is right):
            factors[index] = Power((right, make_number(2 if factor is right else (exponent or 0) + 1)))
            return Product(tuple(factors))
    return Product((*factors, right))


def _divide(left: Node, right: Node) -> Node:
    is_nonzero_number = isinstance(right, Number) and right.value
    return _multiply(left, make_number(1 / right.value) if is_nonzero_number else tree.invert(right))  # type: ignore[attr-defined]


def _raise_to_power(base: Node, exponent: Node) -> Node:
    return tree.ONE if get_integer_value(exponent) == 0 else Power((base, exponent))


def _call_bessel(name: str, order: Node, u: Node) -> Node:
    return make_call(name, u, order)


def _call_hankel(sign: int, order: Node, u: Node) -> Node:
    second_kind = tree.multiply(make_number(sign), tree.IMAGINARY_UNIT, make_call("bessely", u, order))
    return tree.add(make_call("besselj", u, order), second_kind)


def _call_hypergeometric(upper_count: int, *operands: Node) -> Node:
    *parameters, u = operands
    return Call((u, *parameters), name="hyper", upper_count=upper_count)


OUTPUT_COUNTS = {"airy": 4, "fresnel": 2}
UFUNC_RULES: dict[str, Rule] = {
    **{name: partial(make_call, primitive) for name, primitive in _PRIMITIVE_NAMES.items()},
    **{name: partial(_call_bessel, primitive) for name, primitive in _BESSEL_NAMES.items()},
    "add": _add,
    "subtract": lambda left, right: _add(left, tree.negate(right)),
    "multiply": _multiply,
    "divide": _divide,
    "power": _raise_to_power,
    "float_power": _raise_to_power,
    "negative": tree.negate,
    "positive": lambda u: u,
    "xlogy": lambda factor, u: tree.multiply(factor, make_call("log", u)),
    "xlog1py": lambda factor, u: tree.multiply(factor, make_call("log1p", u)),
    "airy": lambda u: (make_call("airyai", u), None, make_call("airybi", u), None),
    "fresnel": lambda u: (make_call("fresnels", u), make_call("fresnelc", u)),
    "kve": lambda order, u: tree.multiply(make_call("besselk", u, order), make_call("exp", u)),
    "hankel1": partial(_call_hankel, 1),
    "hankel2": partial(_call_hankel, -1),
    "hyp0f1": partial(_call_hypergeometric, 0),
    "hyp1f1": partial(_call_hypergeometric, 1),
    "hyp2f1": partial(_call_hypergeometric, 2),
    "_lambertw": lambda u, branch, tolerance: make_call("lambertw", u) if get_integer_value(branch) == 0 else None,
}
