"""Automatic differentiation: evaluate a formula on truncated power series, in double precision.

A series is the array of its first coefficients. Each rule comes from a differential equation: g = exp u has g′ = u′g,
so k·gₖ = Σ j·uⱼ·gₖ₋ⱼ.
"""

from functools import reduce

import numpy as np

from ..functions.base import Function
from ..functions.evaluate import evaluate_constant
from ..functions.numbers.scaled import ComplexArray
from ..functions.tree import Call, Node, Power, Product, Sum, Variable, get_integer_exponent, iter_postorder
from ..limits import InputError

_SUPPORTED_OPERATIONS = "sums, products, powers, exp, log, and the trigonometric and hyperbolic functions"


def _multiply_series(u: ComplexArray, v: ComplexArray) -> ComplexArray:
    return np.convolve(u, v)[: len(u)]


def _compute_exp(u: ComplexArray) -> ComplexArray:
    g = np.zeros_like(u)
    j = np.arange(len(u))
    g[0] = np.exp(u[0])
    for k in j[1:]:
        g[k] = (j[1 : k + 1] * u[1 : k + 1]) @ g[k - 1 :: -1] / k
    return g


def _compute_power(u: ComplexArray, exponent: complex) -> ComplexArray:
    """Return the series of g = uᵖ with p = `exponent`, from u·g′ = p·u′·g."""
    g = np.zeros_like(u)
    j = np.arange(len(u))
    g[0] = u[0] ** exponent
    for k in j[1:]:
        g[k] = (((exponent + 1) * j[1 : k + 1] - k) * u[1 : k + 1]) @ g[k - 1 :: -1] / (k * u[0])
    return g


def _compute_log(u: ComplexArray) -> ComplexArray:
    k = np.arange(1, len(u))
    log_derivative = _multiply_series(np.append(k * u[1:], 0), _compute_power(u, -1))
    return np.append(np.log(u[0]), log_derivative[:-1] / k)


def _apply_function(name: str, u: ComplexArray) -> ComplexArray:
    unit_series = np.eye(1, len(u))[0]
    rules = {
        "exp": lambda: _compute_exp(u),
        "expm1": lambda: _compute_exp(u) - unit_series,
        "log": lambda: _compute_log(u),
        "log1p": lambda: _compute_log(u + unit_series),
        "sin": lambda: (_compute_exp(1j * u) - _compute_exp(-1j * u)) / 2j,
        "cos": lambda: (_compute_exp(1j * u) + _compute_exp(-1j * u)) / 2,
        "sinh": lambda: (_compute_exp(u) - _compute_exp(-u)) / 2,
        "cosh": lambda: (_compute_exp(u) + _compute_exp(-u)) / 2,
    }
    if name not in rules:
        raise InputError(f"Power series are compared for {_SUPPORTED_OPERATIONS}, but not for {name}.")
    return rules[name]()


def _evaluate_node(node: Node, variable: ComplexArray, series_by_node: dict[Node, ComplexArray]) -> ComplexArray:
    """Return the series of `node`. `series_by_node` holds those of its non-constant children."""
    if not node.depends_on_z:
        return complex(evaluate_constant(node, 53)) * np.eye(1, len(variable))[0]
    if isinstance(node, Variable):
        return variable
    operands = [
        series_by_node[child] if child.depends_on_z else _evaluate_node(child, variable, series_by_node)
        for child in node.children
    ]
    if isinstance(node, Sum):
        return np.sum(operands, axis=0)
    if isinstance(node, Product):
        return reduce(_multiply_series, operands)
    if isinstance(node, Power):
        integer_exponent = get_integer_exponent(node)
        if integer_exponent and integer_exponent > 0 and not operands[0][0]:
            # Without a constant term, every power from len(variable) on is zero after truncation.
            return reduce(_multiply_series, [operands[0]] * min(integer_exponent, len(variable)))
        return _compute_power(operands[0], operands[1][0])
    assert isinstance(node, Call)
    return _apply_function(node.name, operands[0])


def compute_coefficient(f: Function, n: int) -> complex:
    """Return aₙ of `f` by power series arithmetic in doubles.

    Raise `InputError` for an unsupported function or a non-finite result.
    """
    variable = np.zeros(max(n + 1, 2), complex)
    variable[:2] = f.center, 1
    root = f.get_expression_tree()
    series_by_node: dict[Node, ComplexArray] = {}
    for node in list(iter_postorder(root)) or [root]:
        series_by_node[node] = _evaluate_node(node, variable, series_by_node)
    coefficient = complex(series_by_node[root][n])
    if not np.isfinite(coefficient):
        raise InputError("Power series in doubles give no number here: they overflow, or divide by a zero at z0.")
    return coefficient
