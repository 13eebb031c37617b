"""Floating-point constants that a program supplies, as opposed to the exact decimals of a typed formula.

A float such as `1/3` or `np.pi` is replaced by the exact number that rounds to it. Any other, such as
`math.exp(-0.5)`, is marked as rounded, and `singularities.rounding` ignores a pole that depends on its last bits.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from . import tree
from .numbers.scaled import DOUBLE_BITS
from .tree import Call, Node, Number, iter_postorder, make_number

_MAX_TYPED_DIGITS = 10  # A computed double has so few digits with a probability of about 1e-6.
_MAX_DENOMINATOR = 10_000
_MAX_NUMERATOR = 1_000_000
_MAX_PI_NUMERATOR = 1000
_MAX_PI_DENOMINATOR = 360


def create_rounded_constant(value: Fraction, bits: int = DOUBLE_BITS) -> Node:
    """Return a node for `value`, marked as the result of rounding to `bits` bits."""
    return tree.make_call("_rounded", make_number(value), make_number(bits))


def get_rounded_parts(node: Node) -> tuple[Fraction, int] | None:
    """Return the value and the bits of a rounded constant, or None for any other node."""
    match node:
        case Call(name="_rounded", children=(Number(value=value), Number(value=bits))):
            return value, int(bits)
    return None


def is_short_decimal(value: Fraction) -> bool:
    """Return whether the terminating decimal `value` has at most `_MAX_TYPED_DIGITS` significant digits."""
    if not value:
        return True
    exponent = math.floor(math.log10(abs(value.numerator)) - math.log10(value.denominator))
    return (value * Fraction(10) ** (_MAX_TYPED_DIGITS - 1 - exponent)).denominator == 1


def identify_constant(decimal: Fraction, bits: int = DOUBLE_BITS) -> Node:
    """Return the node for a float of `bits` bits whose shortest decimal form is `decimal`."""
    if is_short_decimal(decimal):
        return make_number(decimal)
    tolerance = abs(decimal) / 2 ** (bits - 1)  # Half an ulp for the float, and half an ulp for its decimal form.
    ratio = decimal.limit_denominator(_MAX_DENOMINATOR)
    if abs(ratio.numerator) <= _MAX_NUMERATOR and abs(ratio - decimal) <= tolerance:
        return make_number(ratio)
    if bits == DOUBLE_BITS and abs(decimal) < math.pi * _MAX_PI_NUMERATOR:
        value = float(decimal)
        if abs(value) == math.e:
            return tree.E if value > 0 else tree.negate(tree.E)
        ratio = Fraction(value / math.pi).limit_denominator(_MAX_PI_DENOMINATOR)
        if ratio and abs(ratio * Fraction(math.pi) - decimal) <= tolerance:
            return tree.multiply(make_number(ratio), tree.PI)
    return create_rounded_constant(decimal, bits)


def find_rounded_constants(root: Node) -> list[Node]:
    """Return the distinct rounded constants under `root`, in a deterministic order."""
    visited: dict[Node, None] = {}
    stack = [root]
    while stack:
        node = stack.pop()
        if node not in visited:
            visited[node] = None
            stack.extend(node.children)
    return [node for node in visited if get_rounded_parts(node)]


def replace_rounded_constants(
    root: Node, convert: Callable[[Fraction, int], Node], *, include_parameters: bool = True
) -> dict[Node, Node]:
    """Map `root` and its non-constant descendants to copies with `convert(value, bits)` for each rounded constant.

    With `include_parameters=False`, the parameters of calls, such as a Bessel function's order, are not converted.
    """
    copies: dict[Node, Node] = {}

    def copy_node(node: Node) -> Node:
        if node not in copies:
            if parts := get_rounded_parts(node):
                copies[node] = convert(*parts)
            elif node.children:
                count = 1 if isinstance(node, Call) and not include_parameters else len(node.children)
                copies[node] = replace(node, children=(*map(copy_node, node.children[:count]), *node.children[count:]))
            else:
                copies[node] = node
        return copies[node]

    for node in (*iter_postorder(root), root):  # This order limits the recursion to constant subtrees.
        copy_node(node)
    return copies
