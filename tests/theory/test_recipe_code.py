"""The printed code names its target function, rejects functions that it does not fit, and skips no usable order."""

import ast
import json
import math
from itertools import pairwise

import mpmath
import numpy as np
import pytest
from scipy import special

from cauchyviz.reports import radii, recipe
from cauchyviz.study.function_spec import FunctionSpec, get_function
from cauchyviz.theory.recipe_code import generate_code

from ..helpers import recipes


def compute_answer(formula, n, z0="0"):
    return recipe.build_recommendation(FunctionSpec("formula", formula, z0), n)


def make_tabulator(coefficient):
    def tabulate(max_order):
        with mpmath.workdps(40):
            return [coefficient(k) for k in range(max_order + 1)]

    return tabulate


def compute_sinc_coefficient(k, z0):
    """Return the Taylor coefficient of order `k` of sin(z)/z about `z0`.

    sin(z)/z is the integral of cos(tz) over 0 ≤ t ≤ 1, so the Taylor series of cos(tz) is integrated term by term.
    """
    terms = (mpmath.mpf(z0) ** j / mpmath.factorial(j) * mpmath.cospi((k + j) / 2) / (k + j + 1) for j in range(60))
    return mpmath.fsum(terms) / mpmath.factorial(k)


def test_recipe_code_documents_result_function_z0_and_parameters():
    code = compute_answer("exp(a*z); a = 0.7", 5, z0="pi/2")["code"]
    assert "# For z0 = pi/2 and f = exp(a*z); a = 0.7\n" in code
    assert ast.get_docstring(ast.parse(code).body[1]).startswith("Return a_n = f^(n)(z0) / n!")


@pytest.mark.parametrize(
    "text", ['"""\nx = 1 #', "z\rx = 1", "z \\", "z\u2028x\x0c= 1\x00\u202e", "z\ud800", r"\exp{z}"]
)
def test_recipe_code_structure_is_independent_of_input_text(text):
    base_spec = FunctionSpec("formula", "exp(z)")
    base_recipe = recipe.get_recipe(base_spec, 5)
    expected, actual = (generate_code(base_recipe, get_function(base_spec), name, name) for name in ("exp(z)", text))
    assert ast.dump(ast.parse(actual)) == ast.dump(ast.parse(expected))
    assert len(actual.splitlines()) == len(expected.splitlines())


FUNCTION_FAMILIES = {  # Each entry is the formula, its value of a, f for any a, and aₖ for k ≥ 1.
    "Borel": (
        "-lambertw(-a*exp(-a)*z)/a",
        0.7,
        lambda a, z: -special.lambertw(-a * np.exp(-a) * z) / a,
        lambda a, k: mpmath.exp(-a * k) * (a * k) ** (k - 1) / mpmath.factorial(k),
    ),
    "exponential": ("exp(a*z)", 1, lambda a, z: np.exp(a * z), lambda a, k: a**k / mpmath.factorial(k)),
    "odd": (
        "sin(a*z)",
        1,
        lambda a, z: np.sin(a * z),
        lambda a, k: mpmath.sinpi(k / 2) * a**k / mpmath.factorial(k),
    ),
    "period 5": ("1/(1-(a*z)^5)", 1, lambda a, z: 1 / (1 - (a * z) ** 5), lambda a, k: 0 if k % 5 else a**k),
    "polynomial": ("(1+a*z)^20", 1, lambda a, z: (1 + a * z) ** 20, lambda a, k: math.comb(20, k) * a**k),
}


@pytest.mark.parametrize("family", FUNCTION_FAMILIES)
def test_recipe_code_accepts_target_function_and_is_accurate_or_raises_for_others(family):
    formula, target_value, target_function, target_coefficient = FUNCTION_FAMILIES[family]
    function_spec = FunctionSpec("formula", f"{formula}; a = {target_value}")
    exact = make_tabulator(lambda k: k and target_coefficient(mpmath.mpf(target_value), k))
    assert recipes.find_violations(function_spec, 20, lambda z: target_function(target_value, z), exact) == {}

    coefficient, orders = recipes.load_code(recipe.build_recommendation(function_spec, 20))
    errors = {}
    for other_family, (_, value, function, other_coefficient) in FUNCTION_FAMILIES.items():
        for a in value * np.array([0.1, 0.7, 0.99, 1.01, 8 / 7, 1.4]):
            for k in orders[::7]:
                with mpmath.workdps(30):
                    expected = other_coefficient(mpmath.mpf(a), k)
                errors[other_family, a, k] = recipes.measure_error(coefficient, lambda z: function(a, z), k, expected)  # noqa: B023
    tolerance = recipes.MISMATCH_TOLERANCE * 10.0 ** -recipe.get_recipe(function_spec, 20).guaranteed_digits
    assert {key: error for key, error in errors.items() if error is not None and not error <= tolerance} == {}
    assert None in errors.values()
    assert any(error for key, error in errors.items() if key[0] == family)


@pytest.mark.parametrize("index", [3, 5, *(pytest.param(j, marks=pytest.mark.long) for j in range(10, 18))])
def test_random_recipe_code_is_accurate_or_raises_for_other_functions(index):
    errors = recipes.measure_mismatches(7301, index).values()
    assert None in errors
    assert all(error is None or error <= recipes.MISMATCH_TOLERANCE for error in errors)


def test_recipe_code_rejects_nonfinite_sample_and_out_of_range_order():
    coefficient, _ = recipes.load_code(compute_answer("exp(z)", 5))
    for value in (np.inf, np.nan):
        assert recipes.measure_error(coefficient, lambda z: np.append(value, np.exp(z[1:])), 5, 1) is None  # noqa: B023
    with pytest.raises(ValueError, match="n must be from 1 to 100"):
        coefficient(np.exp, 101)


@pytest.mark.parametrize("z0", [-2, -3, -2.0000001, 4])
def test_recipe_nodes_avoid_removable_singularity(z0):
    function_spec = FunctionSpec("formula", "sin(z)/z", str(z0))
    assert recipe.build_recommendation(function_spec, 20)["orders"] == "1-100"
    exact = make_tabulator(lambda k: compute_sinc_coefficient(k, z0))
    assert recipes.find_violations(function_spec, 20, lambda z: np.sin(z) / z, exact) == {}


@pytest.mark.parametrize(("degree", "n"), [(20, 10), (20, 100), (7, 2), (100, 50)])
def test_recipe_table_covers_every_order_of_polynomial(degree, n):
    function_spec = FunctionSpec("formula", f"(1+z)^{degree}")
    result = recipe.get_recipe(function_spec, n)
    assert result.orders == range(1, degree + 1)
    assert result.guaranteed_digits >= 12
    assert all(
        1 < larger / smaller < 20 for smaller, larger in pairwise(map(result.rule.radius_law.evaluate, result.orders))
    )
    exact = make_tabulator(lambda k: math.comb(degree, k))
    assert recipes.find_violations(function_spec, n, lambda z: (1 + z) ** degree, exact) == {}


@pytest.mark.parametrize(("formula", "n"), [("exp(z)", 200), ("1/(1-z/1000)", 110), ("1/(1-1000*z)", 110)])
def test_recipe_recommends_no_radius_outside_its_order_range(formula, n):
    answer = compute_answer(formula, n)
    _, orders = recipes.load_code(answer)
    assert n not in orders
    assert "r =" not in answer["headline"]
    assert "derivative(f, n)" in answer["headline"]
    traces = json.loads(radii.plot_loss_map(FunctionSpec("formula", formula), n))["data"]
    [rule_trace] = (trace for trace in traces if trace.get("name") == "the rule")
    assert all(point[0] in orders for point in rule_trace["customdata"])
