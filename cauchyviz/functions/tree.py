"""The expression tree of a formula. Subtraction is represented by a factor −1, and division by a power −1."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction


@dataclass(frozen=True, eq=False)
class Node:
    """A node of an expression tree. Nodes compare by identity, so a shared subexpression is evaluated once."""

    children: tuple[Node, ...] = ()
    depends_on_z: bool = field(init=False)

    def __post_init__(self) -> None:
        depends_on_z = isinstance(self, Variable) or any(child.depends_on_z for child in self.children)
        object.__setattr__(self, "depends_on_z", depends_on_z)


@dataclass(frozen=True, eq=False, kw_only=True)
class Number(Node):
    """An exact rational number."""

    value: Fraction
    text: str = ""  # The source text, for typesetting.


@dataclass(frozen=True, eq=False, kw_only=True)
class Constant(Node):
    """A named mathematical constant."""

    name: str  # The name in mpmath: pi, e, j or euler.


class Variable(Node):
    """The variable z."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Parameter(Node):
    """A named parameter, whose only child is its value. `name` is kept for typesetting."""

    name: str


class Sum(Node):
    """The sum of its children."""


class Product(Node):
    """The product of its children."""


class Power(Node):
    """A power, with `children` = (base, exponent)."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Call(Node):
    """A call of the primitive `name`, with `children` = (argument, *constant parameters).

    For pFq, the first `upper_count` parameters are the upper ones.
    """

    name: str
    upper_count: int = 0


Z = Variable()
PI = Constant(name="pi")
E = Constant(name="e")
IMAGINARY_UNIT = Constant(name="j")


def make_number(value: int | float | Fraction) -> Number:
    return Number(value=Fraction(value))


ONE = make_number(1)
MINUS_ONE = make_number(-1)
HALF = make_number(0.5)


def add(*terms: Node) -> Node:
    return Sum(terms)


def multiply(*factors: Node) -> Node:
    return Product(factors)


def make_complex(real: float | Fraction, imaginary: float | Fraction) -> Node:
    return add(make_number(real), multiply(make_number(imaginary), IMAGINARY_UNIT)) if imaginary else make_number(real)


def add_constant(node: Node, constant: complex) -> Node:
    return add(node, make_complex(constant.real, constant.imag)) if constant else node


def multiply_by_constant(node: Node, constant: complex) -> Node:
    return multiply(node, make_complex(constant.real, constant.imag))


def negate(node: Node) -> Node:
    return multiply(MINUS_ONE, node)


def invert(node: Node) -> Node:
    return Power((node, MINUS_ONE))


def divide(numerator: Node, denominator: Node) -> Node:
    return multiply(numerator, invert(denominator))


def make_call(name: str, argument: Node, *parameters: Node) -> Node:
    return Call((argument, *parameters), name=name)


def get_integer_value(node: Node) -> int | None:
    """Return the value of `node` if it is an integer `Number`, else None."""
    return int(node.value) if isinstance(node, Number) and node.value.denominator == 1 else None


def get_integer_exponent(node: Node) -> int | None:
    """Return the exponent of `node` if it is a `Power` with an integer exponent, else None."""
    return get_integer_value(node.children[1]) if isinstance(node, Power) else None


def iter_postorder(root: Node) -> Iterator[Node]:
    """Yield each distinct node under `root` that depends on z, children before parents."""
    visited: set[Node] = set()
    stack = [(root, False)]
    while stack:
        node, is_expanded = stack.pop()
        if is_expanded:
            yield node
        elif node.depends_on_z and node not in visited:
            visited.add(node)
            stack.append((node, True))
            stack.extend((child, False) for child in reversed(node.children))
