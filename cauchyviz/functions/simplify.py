"""Convert a parsed formula to the tree that is evaluated: expand macros and fold constants."""

import math
from collections import defaultdict
from fractions import Fraction

from ..limits import InputError
from .evaluate import Evaluator, evaluate_constant
from .special.primitives import PRIMITIVES
from .tree import (
    ONE,
    Call,
    E,
    Node,
    Number,
    Parameter,
    Power,
    Product,
    Sum,
    get_integer_value,
    make_call,
    make_number,
    multiply,
)

_MAX_EXACT_BITS = 8_000  # A rational power is folded exactly only if the result has fewer bits.
_MAX_EXPONENT = 10**15
_INTEGER_RTOL = 1e-80  # An exponent within this relative distance of an integer is replaced by that integer.
# sin(asin u) = u on every branch, so the pair is removed, and the inner function's cuts do not limit the radius.
_INVERSE_NAMES = {"exp": "log"} | {name: f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")}


def simplify(root: Node, *, keep_ufuncs: bool = False) -> Node:
    """Return a tree with the same values as `root`, in which equal subexpressions are one node.

    With `keep_ufuncs`, a primitive that has a `ufunc` is not expanded. Such a tree is only for evaluation in doubles.
    Raises `InputError` for an undefined or out-of-range constant, exponent or parameter.
    """
    return _Simplifier(keep_ufuncs=keep_ufuncs).visit(root)


class _Simplifier:
    """A memoizing bottom-up rewriter that interns equal nodes."""

    def __init__(self, *, keep_ufuncs: bool) -> None:
        self._keep_ufuncs = keep_ufuncs
        self._cache: dict[Node, Node] = {}
        self._interned: dict[object, Node] = {}

    def visit(self, node: Node) -> Node:
        if node not in self._cache:
            result = self._rewrite(node, [self.visit(child) for child in node.children])
            self._cache[node] = self._cache[result] = result
        return self._cache[node]

    def _intern(self, node: Node) -> Node:
        """Return the canonical node that equals `node`, whose children must already be interned."""
        key = node.value if isinstance(node, Number) else (type(node), *vars(node).values())
        return self._interned.setdefault(key, node)

    def _rewrite(self, node: Node, children: list[Node]) -> Node:
        match node:
            case Sum() | Product():
                return self._combine_operands(type(node), children)
            case Parameter():
                return children[0]
            case Power():
                return self._simplify_power(*children)
            case Call():
                return self._simplify_call(Call(tuple(children), name=node.name, upper_count=node.upper_count))
        return self._intern(node)

    def _combine_operands(self, node_type: type[Node], children: list[Node]) -> Node:
        """Return the `Sum` or `Product` of `children`, flattened and with its constants folded into one operand."""
        operands = [
            operand for child in children for operand in (child.children if type(child) is node_type else [child])
        ]
        numbers = [operand.value for operand in operands if isinstance(operand, Number)]
        constants = [operand for operand in operands if not operand.depends_on_z and not isinstance(operand, Number)]
        varying = [operand for operand in operands if operand.depends_on_z]
        if node_type is Sum:
            varying = _remove_cancelling_terms(varying)
        total = sum(numbers) if node_type is Sum else math.prod(numbers)
        identity = 0 if node_type is Sum else 1
        if node_type is Product and (total == 0 or varying):
            # Evaluate the constants, so that 0/0 raises `InputError` instead of giving 0.
            values = [total, *(evaluate_constant(constant, 53) for constant in constants)]
            if not all(values):
                return self._intern(make_number(0))
        if node_type is Sum and len(varying) == 1 and (erfc_term := _rewrite_as_erfc(varying[0], Fraction(total))):
            return self._combine_operands(Sum, [*constants, self.visit(erfc_term)])
        if total != identity or not (constants or varying):
            constants.insert(0, self._intern(make_number(total)))
        if len(constants) > 1 and varying:
            constants = [self._intern(node_type(tuple(constants)))]
        operands = constants + varying
        return operands[0] if len(operands) == 1 else self._intern(node_type(tuple(operands)))

    def _simplify_power(self, base: Node, exponent: Node) -> Node:
        if base is E:
            return self._simplify_call(Call((exponent,), name="exp"))
        if exponent.depends_on_z:
            return self.visit(make_call("exp", Product((exponent, make_call("log", base)))))
        if not isinstance(exponent, Number):
            value = evaluate_constant(exponent, 300)
            if abs(value) <= _MAX_EXPONENT:
                nearest = round(float(value.real))
                if abs(value - nearest) < _INTEGER_RTOL * abs(nearest):
                    exponent = make_number(nearest)
        if abs(exponent.value if isinstance(exponent, Number) else value) > _MAX_EXPONENT:
            raise InputError("A number in the formula is too large: an exponent can be at most 10^15.")
        if (k := get_integer_value(exponent)) is None:
            return self._intern(Power((base, exponent)))
        if k in (0, 1):
            return base if k else self._intern(ONE)
        if isinstance(base, Number):
            if base.value == 0 and k < 0:
                raise InputError("The formula divides by zero.")
            if _count_bits(base.value) * abs(k) < _MAX_EXACT_BITS:
                return self._intern(make_number(base.value**k))
        if isinstance(base, Product):
            return self._combine_operands(Product, [self._simplify_power(factor, exponent) for factor in base.children])
        if isinstance(base, Power) and (inner_exponent := get_integer_value(base.children[1])) is not None:
            return self._simplify_power(base.children[0], make_number(k * inner_exponent))
        return self._intern(Power((base, self._intern(exponent))))

    def _simplify_call(self, node: Call) -> Node:
        if node.name == "qpochhammer" and node.children[0] is node.children[1]:
            return self._intern(make_call("_euler", node.children[0]))
        argument = node.children[0]
        if isinstance(argument, Call) and argument.depends_on_z and _INVERSE_NAMES.get(node.name) == argument.name:
            return argument.children[0]
        primitive = PRIMITIVES[node.name]
        if any(parameter.depends_on_z for parameter in node.children[1:]):
            raise InputError(f"The parameters of {node.name} must be constants; only its argument may vary.")
        if primitive.check_parameters:
            primitive.check_parameters(*Evaluator().get_parameters(node))
        if primitive.macro and not (self._keep_ufuncs and primitive.ufunc and node.depends_on_z):
            expanded = primitive.macro(*node.children)
            if not (isinstance(expanded, Call) and expanded.name == node.name):
                return self.visit(expanded)
        return self._intern(node)


def _remove_cancelling_terms(terms: list[Node]) -> list[Node]:
    """Return `terms` without those that cancel exactly, as in z − z, since their round-off would pollute f."""
    if len(terms) < 2:
        return terms
    factorizations = [_split_coefficient(term) for term in terms]
    totals: dict[tuple[Node, ...], Fraction | int] = defaultdict(int)
    for coefficient, factors in factorizations:
        totals[factors] += coefficient
    return [term for term, (_, factors) in zip(terms, factorizations, strict=True) if totals[factors]]


def _split_coefficient(term: Node) -> tuple[Fraction | int, tuple[Node, ...]]:
    """Return the rational factor of a term, and its other factors."""
    if isinstance(term, Number):
        return term.value, ()
    if not isinstance(term, Product):
        return 1, (term,)
    coefficients, factor_groups = zip(*map(_split_coefficient, term.children), strict=True)
    return math.prod(coefficients[1:], start=coefficients[0]), sum(factor_groups, ())


def _rewrite_as_erfc(term: Node, constant: Fraction) -> Node | None:
    """Return `constant` + `term` as c·erfc(∓u) if it has the form c(1 ± erf u), else None.

    This avoids cancellation in doubles where erf u rounds to ∓1.
    """
    factor, function = term.children if isinstance(term, Product) and len(term.children) == 2 else (ONE, term)
    if not (isinstance(factor, Number) and isinstance(function, Call) and function.name == "erf"):
        return None
    if abs(factor.value) != abs(constant):
        return None
    return multiply(
        make_number(constant), make_call("erfc", multiply(make_number(-constant / factor.value), function.children[0]))
    )


def _count_bits(value: Fraction) -> int:
    return max(value.numerator.bit_length(), value.denominator.bit_length())
