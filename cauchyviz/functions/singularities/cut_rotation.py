"""Rotate the branch cuts of a formula away from z0. This changes neither f near z0 nor its Taylor series."""

from dataclasses import replace

import numpy as np

from ..expansion import Expansion
from ..structure import compute_degree_bound
from ..tree import (
    HALF,
    IMAGINARY_UNIT,
    ONE,
    Call,
    Node,
    Power,
    Variable,
    add,
    divide,
    get_integer_exponent,
    iter_postorder,
    make_call,
    multiply,
    negate,
)

_MIN_VALUE_TO_ERROR_RATIO = 10  # An argument counts as nonzero at z0 if it exceeds its error bound by this factor.


def rotate_cuts(root: Node, expansion: Expansion, *, only_linear: bool = False) -> Node:
    """Return `root` rewritten by addition theorems about each argument's value u₀ at z0: log u = log u₀ + log(u/u₀).

    For a linear u, the cut then points radially away from z0. With `only_linear`, other arguments are left unchanged.
    """
    rotated: dict[Node, Node] = {}
    at_center: dict[Node, Node] = {}
    for node in iter_postorder(root):
        is_variable = isinstance(node, Variable)
        at_center[node] = expansion.center if is_variable else _substitute_children(node, at_center)
        rotated[node] = node if is_variable else _substitute_children(node, rotated)
        if is_variable or (only_linear and compute_degree_bound(node.children[0]) != 1):
            continue
        argument = node.children[0]
        if argument.depends_on_z and (
            rewritten := _apply_addition_theorem(rotated[node], at_center[argument], at_center[node])
        ):
            value = expansion.evaluate_doubles(list(iter_postorder(argument)), np.zeros(1, complex))
            if abs(value.mantissa[0]) > _MIN_VALUE_TO_ERROR_RATIO * value.error[0]:  # u₀ is neither 0 nor 0/0
                rotated[node] = rewritten
    return rotated.get(root, root)


def _apply_addition_theorem(node: Node, u0: Node, value: Node) -> Node | None:
    """Return `node` rewritten by its addition theorem, or None if it has none. `value` is its value at `u0`."""
    u = node.children[0]
    name = node.name if isinstance(node, Call) else ""
    if isinstance(node, Power) and get_integer_exponent(node) is None:
        return multiply(value, Power((divide(u, u0), node.children[1])))
    if name == "log":
        return add(value, make_call("log", divide(u, u0)))
    if name in ("atan", "atanh"):
        # These are differences of two logarithms, of 1 + ku and 1 − ku.
        k = IMAGINARY_UNIT if name == "atan" else ONE
        logs = [make_call("log", divide(add(ONE, multiply(s, u)), add(ONE, multiply(s, u0)))) for s in (k, negate(k))]
        return add(value, divide(multiply(HALF, add(logs[0], negate(logs[1]))), k))
    return None


def _substitute_children(node: Node, replacements: dict[Node, Node]) -> Node:
    return replace(node, children=tuple(replacements.get(child, child) for child in node.children))
