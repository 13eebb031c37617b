"""SymPy expressions as input, which must keep their SymPy semantics."""

import subprocess
import sys

import mpmath
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy.codegen import cfunctions

from cauchyviz import InputError, derivative
from cauchyviz.functions import structure, symbolic
from cauchyviz.functions.load import get_function_name

x, t, M, E, e = sympy.symbols("x t M E e")
POINT = sympy.Rational(3, 10) + sympy.I / 5


def assert_derivative_equals(expression, n, expected, z0=0):
    result = derivative(expression, n, z0=z0, digits=20)
    with mpmath.workdps(40):
        expected = mpmath.mpc(*map(str, sympy.N(expected, 40).as_real_imag()))
        assert abs(result.value - expected) <= 1e-20 * max(abs(expected), 1e-10)


@pytest.mark.parametrize(
    ("expression", "n", "expected"),
    [
        (sympy.jn(0, x), 2, -sympy.Rational(1, 3)),
        (sympy.jn(3, x), 3, sympy.Rational(2, 35)),
        (sympy.elliptic_k(x), 1, sympy.pi / 8),
        (sympy.elliptic_e(x), 1, -sympy.pi / 8),
        (sympy.exp(-sympy.E * t), 2, sympy.E**2),
        (1 / (sympy.exp(E) + 1), 1, -sympy.Rational(1, 4)),
        (sympy.exp(sympy.GoldenRatio * x), 2, sympy.GoldenRatio + 1),
        (sympy.log(1 + x, 2, evaluate=False), 1, 1 / sympy.log(2)),
        (sympy.UnevaluatedExpr(x + 1) ** 3, 2, 6),
        (x * sympy.Symbol("x", positive=True), 2, 2),
        ((sympy.exp(0.1 * x) - 1 - x / 10) / x**2, 0, sympy.Rational(1, 200)),
        (sympy.Float(1 / 3) * x, 1, sympy.Rational(1, 3)),
        (sympy.exp(sum(x**k / k for k in range(1, 200))), 5, 120),  # Exceeds the length limit of a text formula.
    ],
    ids=lambda value: str(value)[:30],
)
def test_derivative_of_sympy_expression_matches_exact_value(expression, n, expected):
    assert_derivative_equals(expression, n, expected)


@pytest.mark.parametrize("name", [*symbolic._UNARY_FUNCTIONS, *symbolic._BESSEL_FUNCTIONS])
def test_each_supported_function_matches_sympy_value(name):
    function = getattr(sympy, name, None) or getattr(cfunctions, name)
    expression = function(2, x) if name in symbolic._BESSEL_FUNCTIONS else function(x)
    expanded = expression if hasattr(sympy, name) else expression.expand(func=True)
    assert_derivative_equals(expression, 0, expanded.subs(x, POINT), z0=POINT)


@settings(max_examples=25, deadline=None)
@given(
    st.recursive(
        st.sampled_from([x, x / 3, sympy.I * x, sympy.pi, sympy.Rational(2, 3)]),
        lambda parts: (
            st.builds(lambda g, u: g(u), st.sampled_from([sympy.exp, sympy.sin, sympy.cosh, sympy.erf]), parts)
            | st.builds(lambda u, v: u * v - v, parts, parts)
            | st.builds(lambda u, v: u / sympy.exp(v / 100), parts, parts)
        ),
        max_leaves=4,
    ).filter(lambda expression: expression.count(sympy.Function) < 4)
)
def test_derivative_of_random_expression_matches_sympy(expression):
    assert_derivative_equals(expression, 2, expression.diff(x, 2).subs(x, POINT), z0=POINT)


class sin(sympy.Function):
    """A user-defined function that shares only its name with `sympy.sin`."""


@pytest.mark.parametrize(
    ("expression", "expected_message"),
    [
        (sympy.exp(-E * t), "two symbols, E and t"),
        (M - e * sympy.sin(M), "two symbols, M and e"),
        (x * sympy.Symbol("pi") * sympy.Symbol("I"), "3 symbols"),
        (sympy.Lambda(x, t**2), "not its variable: t"),
        (sympy.Function("W")(x), "W is undefined"),
        (sympy.Function("exp")(x), "exp is undefined"),
        (sin(x), "sin is undefined"),
        (sympy.Ei(1 + x), "Ei is not supported"),
        (sympy.LambertW(x, -1), "LambertW with these arguments"),
        (sympy.polygamma(1, 1 + x), "polygamma with these arguments"),
        (sympy.elliptic_e(x, sympy.S.Half), "elliptic_e with these arguments"),
        (sympy.Piecewise((x, x > 0), (1, True)), "Piecewise"),
        (sympy.Abs(x), "Abs is not analytic"),
        (sympy.Integral(x, x), "doit"),
        (sympy.exp(x).series(x), "removeO"),
        (sympy.Matrix([x, 1]), "Matrix"),
        (sympy.Eq(x, 1), "Equality"),
        (x + sympy.oo, "not a finite number"),
        (sympy.Float(10) ** 200_000 * x, "too large"),
        (sympy.besselj(x, 1), "must be constants"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_unsupported_sympy_expression_is_rejected_by_name(expression, expected_message):
    with pytest.raises(InputError, match=expected_message):
        derivative(expression, 1)


def test_deeply_nested_sympy_expression_is_rejected():
    expression = x
    for _ in range(160):
        expression = sympy.sin(expression, evaluate=False)
    with pytest.raises(InputError, match="nested too deeply"):
        derivative(expression, 1)


def test_derivative_rejects_symbol_as_z0():
    with pytest.raises(InputError, match="z0 must be a number"):
        derivative("exp(z)", 1, z0=E)


@pytest.mark.slow
def test_derivative_of_formula_does_not_import_sympy():
    script = "import sys, cauchyviz; cauchyviz.derivative('exp(z)', 2); print('sympy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


def build_nested_expression(transform, depth):
    expression = x
    for _ in range(depth):
        expression = transform(expression)
    return expression


def test_shared_subexpressions_are_visited_once():
    """Expanded as a tree, the expression has 2³⁰ nodes."""
    expression = build_nested_expression(lambda u: sympy.sin(u) + sympy.cos(u), 30)
    value, slope = mpmath.mpf(0), mpmath.mpf(1)
    for _ in range(30):
        value, slope = mpmath.sin(value) + mpmath.cos(value), slope * (mpmath.cos(value) - mpmath.sin(value))
    assert derivative(expression, 1).value == pytest.approx(slope, rel=1e-8)
    assert get_function_name(expression) == "a long SymPy expression"
    assert get_function_name(x**2) == "x**2"


def test_polynomial_cost_is_linear_in_term_count(monkeypatch):
    monkeypatch.setattr(
        structure, "compute_residue_classes", lambda *_: pytest.fail("each term is tried with each term's power")
    )
    polynomial = sympy.Add(*(x ** (2 * k) / (k + 1) for k in range(300)))
    assert derivative(polynomial, 4).value == pytest.approx(8)
    assert derivative(polynomial, 5).value == 0


def test_sympy_expression_beyond_depth_or_size_limit_is_rejected(monkeypatch):
    with pytest.raises(InputError, match="nested too deeply; the limit is 150"):
        derivative(build_nested_expression(lambda u: 1 / (1 + x * u), 170), 2)
    monkeypatch.setattr(symbolic, "MAX_SUBEXPRESSIONS", 50)
    with pytest.raises(InputError, match="too large; the limit is 50"):
        derivative(sympy.Add(*(x**k for k in range(60))), 2)
