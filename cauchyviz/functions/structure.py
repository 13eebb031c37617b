"""Structural analysis of a formula: which Taylor coefficients can be nonzero, and its cuts, zeros and denominators."""

import math
from collections import Counter
from typing import NamedTuple

from ..limits import check_deadline
from .evaluate import Evaluator
from .special.primitives import NEGATIVE_AXIS, PRIMITIVES, Cut
from .tree import (
    Call,
    Node,
    Power,
    Product,
    Sum,
    Variable,
    get_integer_exponent,
    get_integer_value,
    iter_postorder,
    make_number,
    multiply,
)

_MAX_PERIOD = 10_000
_MAX_RESIDUE_CLASS_COUNT = 16  # An operand with more residue classes is treated as having all of them.
_MAX_PERIOD_COUNT = 200  # More distinct exponents than a typed formula can contain.


def get_branch_cuts(node: Node, evaluator: Evaluator) -> tuple[Cut, ...]:
    """Return the branch cuts of the outermost operation of `node`, in the plane of its argument."""
    if isinstance(node, Call):
        return PRIMITIVES[node.name].get_cuts(*evaluator.get_parameters(node))
    return NEGATIVE_AXIS if isinstance(node, Power) and get_integer_exponent(node) is None else ()


def is_elementary(root: Node) -> bool:
    """Return whether `root` consists only of arithmetic, powers, and exponential, trigonometric or hyperbolic calls."""
    elementary_names = ("exp", "expm1", "sin", "cos", "sinh", "cosh")
    return all(node.name in elementary_names for node in iter_postorder(root) if isinstance(node, Call))


def compute_degree_bound(root: Node) -> float:
    """Return an upper bound on the degree of `root` if it is a polynomial, else infinity."""
    degrees: dict[Node, float] = {}
    for node in iter_postorder(root):
        child_degrees = [degrees.get(child, 0) for child in node.children]
        match node:
            case Variable():
                degrees[node] = 1
            case Sum():
                degrees[node] = max(child_degrees)
            case Product():
                degrees[node] = sum(child_degrees)
            case Call(name="hyper"):
                cutoffs = [
                    -k
                    for a in node.children[1 : 1 + node.upper_count]
                    if (k := get_integer_value(a)) is not None and k <= 0
                ]
                degrees[node] = child_degrees[0] * min(cutoffs, default=math.inf) if all(cutoffs) else 0
            case _:
                power = get_integer_exponent(node) or 0
                degrees[node] = child_degrees[0] * float(power) if power > 0 else math.inf
    return degrees.get(root, 0)


def compute_min_order(root: Node, evaluator: Evaluator) -> float:
    """Return an order below which all coefficients of `root` at 0 vanish; −∞ if it is not evidently analytic at 0."""
    min_orders: dict[Node, float] = {}
    for node in iter_postorder(root):
        child_orders = [min_orders.get(child, 0) for child in node.children]
        power = get_integer_exponent(node)
        if isinstance(node, Variable):
            min_orders[node] = 1
        elif isinstance(node, Sum | Product):
            min_orders[node] = min(child_orders) if isinstance(node, Sum) else sum(child_orders)
        elif power is not None and power > 0:
            min_orders[node] = child_orders[0] * power
        elif (
            isinstance(node, Call)
            and (child_orders[0] > 0 or not get_branch_cuts(node, evaluator))
            and child_orders[0] >= 0
        ):
            primitive = PRIMITIVES[node.name]
            parameters = evaluator.get_parameters(node)
            leading_order = max(primitive.get_min_order(*parameters), min(primitive.get_nonzero_orders(*parameters)[1]))
            is_regular = all(start for start, _ in get_branch_cuts(node, evaluator))
            min_orders[node] = child_orders[0] * leading_order if is_regular else -math.inf
        else:
            min_orders[node] = -math.inf
    return min_orders.get(root, 0)


def find_candidate_periods(root: Node) -> set[int]:
    """Return the moduli to try in `compute_residue_classes`: the primitives' periods, and the exponents in `root`."""
    powers = (abs(get_integer_exponent(node) or 2) for node in iter_postorder(root) if isinstance(node, Power))
    return {2, 3, 4, *sorted({power for power in powers if 1 < power <= _MAX_PERIOD})[:_MAX_PERIOD_COUNT]}


def compute_residue_classes(root: Node, modulus: int, evaluator: Evaluator) -> set[int]:
    """Return the classes k mod `modulus` in which a coefficient aₖ of `root` at 0 can be nonzero."""
    check_deadline()
    all_classes = set(range(modulus))
    node_classes: dict[Node, set[int]] = {}
    for node in iter_postorder(root):
        operands = [node_classes.get(child, {0}) for child in node.children]
        if isinstance(node, Variable):
            node_classes[node] = {1}
        elif isinstance(node, Sum):
            node_classes[node] = set().union(*operands)
        elif any(len(operand) > _MAX_RESIDUE_CLASS_COUNT for operand in operands):
            node_classes[node] = all_classes
        elif isinstance(node, Product):
            node_classes[node] = {0}
            for operand in operands:
                node_classes[node] = {(a + b) % modulus for a in node_classes[node] for b in operand}
        elif len(operands[0]) > 1:
            node_classes[node] = all_classes
        elif isinstance(node, Call):
            period, classes = PRIMITIVES[node.name].get_nonzero_orders(*evaluator.get_parameters(node))
            powers = [k for k in range(period * modulus) if k % period in classes]
            node_classes[node] = {k * min(operands[0]) % modulus for k in powers}
        elif (power := get_integer_exponent(node)) is not None:
            node_classes[node] = {power * min(operands[0]) % modulus}
        else:
            node_classes[node] = {0} if operands[0] == {0} else all_classes
    return node_classes.get(root, {0})


class CoefficientSupport(NamedTuple):
    """The orders at which a Taylor coefficient can be nonzero."""

    min_order: float
    max_order: float
    residue_classes: dict[int, set[int]]  # Keyed by modulus.

    def contains(self, n: int) -> bool:
        return self.min_order <= n <= self.max_order and all(
            n % m in allowed for m, allowed in self.residue_classes.items()
        )


def compute_support(term: Node, moduli: set[int], evaluator: Evaluator, *, at_zero: bool) -> CoefficientSupport:
    """Return the orders at which `term` can have a nonzero coefficient. Unless `at_zero`, only the degree is used."""
    if not term.depends_on_z:
        return CoefficientSupport(0, 0 if evaluator.get_double_constant(term).mantissa else -1, {})
    if not at_zero:
        return CoefficientSupport(0, compute_degree_bound(term), {})
    min_order, max_order = compute_min_order(term, evaluator), compute_degree_bound(term)
    if min_order == max_order:  # A monomial, as each term of a long polynomial is, needs no residue classes.
        return CoefficientSupport(min_order, max_order, {})
    return CoefficientSupport(
        min_order, max_order, {modulus: compute_residue_classes(term, modulus, evaluator) for modulus in moduli}
    )


def find_vanishing_factors(node: Node) -> list[Node]:
    """Return subexpressions of `node` whose zeros together are all the zeros of `node`."""
    if not node.depends_on_z or (isinstance(node, Call) and not PRIMITIVES[node.name].has_zeros):
        return []
    if isinstance(node, Product):
        return [factor for child in node.children for factor in find_vanishing_factors(child)]
    if isinstance(node, Power):
        return [] if (get_integer_exponent(node) or 0) < 0 else find_vanishing_factors(node.children[0])
    return [node]


def find_inner_reciprocals(steps: list[Node]) -> set[Node]:
    """Return the negative powers in `steps` that reach the last step only through a sum in another denominator.

    Their poles need no search. `clear_denominators` turns such a sum t into an analytic t·d, and 1/t = d/(t·d) is
    singular only at the zeros of t·d. So a continued fraction has one denominator to search, not one for each level.
    """
    exposed = set(steps[-1:])  # The nodes whose poles may be singularities of the last step.
    for node in reversed(steps):
        power = get_integer_exponent(node)
        if power is not None and power < 0 and isinstance(node.children[0], Sum):
            continue
        is_cleared = isinstance(node, Sum | Product) or (power is not None and power > 0)
        if node in exposed or not is_cleared:
            exposed.update(node.children)
    return {node for node in steps if node not in exposed and (get_integer_exponent(node) or 0) < 0}


def get_binomial_degree(root: Node) -> int | None:
    """Return k if `root` has the form a + b·zᵏ with constants a and b and an integer k > 1, else None."""
    terms = [child for child in root.children if child.depends_on_z]
    if not isinstance(root, Sum) or len(terms) > 1:
        return None
    [power, *others] = (
        [child for child in terms[0].children if child.depends_on_z] if isinstance(terms[0], Product) else terms
    )
    degree = get_integer_exponent(power) or 0
    return degree if degree > 1 and not others and isinstance(power.children[0], Variable) else None


def clear_denominators(root: Node) -> tuple[Node, bool]:
    """Return `root` multiplied by its denominators, which keeps its zeros and removes its poles.

    Also return whether the result is entire; a pole inside a function's argument cannot be cleared.
    """
    denominators: dict[Node, Counter[Node]] = {}
    is_entire = True

    def multiply_by_denominators(node: Node) -> Node:
        factors = [Power((base, make_number(k))) for base, k in denominators[node].items()]
        return multiply(node, *factors) if factors else node

    for node in iter_postorder(root):
        child_denominators = [denominators.get(child, Counter()) for child in node.children]
        power = get_integer_exponent(node)
        total = Counter[Node]()
        if isinstance(node, Sum | Product):
            for part in child_denominators:
                total = total | part if isinstance(node, Sum) else total + part
        elif power is not None and power < 0:
            total[multiply_by_denominators(node.children[0])] = -power
        elif power is not None:
            total.update({part: k * power for part, k in child_denominators[0].items()})
        elif any(child_denominators):
            is_entire = False
        denominators[node] = total
    return multiply_by_denominators(root), is_entire
