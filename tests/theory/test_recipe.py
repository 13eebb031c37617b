"""The code that the Optimal radii page prints, run and checked against FLINT and closed forms."""

import json
import math

import mpmath
import numpy as np
import pytest
from scipy import special

from cauchyviz import derivative, digits_lost, optimal_radius
from cauchyviz.reports import radii, recipe
from cauchyviz.study.function_spec import FunctionSpec

from ..helpers import recipes


def make_spec(formula, z0="0"):
    return FunctionSpec("formula", formula, z0)


def make_tabulator(coefficient):
    def tabulate(max_order):
        with mpmath.workdps(40):
            return [coefficient(mpmath.mpf(k)) if k else 0 for k in range(max_order + 1)]

    return tabulate


@pytest.mark.parametrize("index", [2, 9, 12, 19, *(pytest.param(j, marks=pytest.mark.long) for j in range(28, 44))])
def test_recipe_code_meets_stated_accuracy_on_random_formulas(index):
    _, violations = recipes.check_random_recipe(5101, index)
    assert violations == {}


@pytest.mark.long
def test_recipe_for_tree_function_trades_one_digit_for_fewer_nodes():
    tree_spec = make_spec("-lambertw(-z)")
    answer = recipe.build_recommendation(tree_spec, 100)
    assert answer["orders"] == "1-200"
    assert answer["digits"] >= 10
    assert answer["nodes"] < 1000
    assert "r = R * (1 - " in answer["code"]
    assert len(answer["code"].splitlines()) <= 16
    exact = make_tabulator(lambda k: k ** (k - 1) / mpmath.factorial(k))
    assert recipes.find_violations(tree_spec, 100, lambda z: -special.lambertw(-z), exact) == {}
    lost, min_lost = digits_lost(tree_spec.formula, 100, [answer["radius"], optimal_radius(tree_spec.formula, 100)])
    assert f"predicts {lost:.1f} digits lost" in answer["reason"]
    assert f"up to {lost - min_lost:.1f}" in answer["reason"]


@pytest.mark.parametrize("n", [0, 2, 100, 500])
def test_recipe_for_exp_uses_r_equal_to_n_until_overflow(n):
    answer = recipe.build_recommendation(make_spec("exp(z)"), n)
    assert answer["radius"] == max(n, 1)
    assert answer["digits"] >= 12
    max_order = int(answer["orders"].partition("-")[2])
    assert max_order == 100 if n < 100 else 135 < max_order < 144  # 144¹⁴⁴ overflows a double.
    assert ("would overflow" in answer["reason"]) == (n > max_order) != answer["headline"].startswith("Use r")
    assert (
        recipes.find_violations(make_spec("exp(z)"), n, np.exp, make_tabulator(lambda k: 1 / mpmath.factorial(k))) == {}
    )


def test_recipe_meets_stated_accuracy_beyond_exhaustively_checked_orders():
    function_spec, z0 = make_spec("1/(1+z^2)", "0.5"), mpmath.mpf(0.5)
    exact = make_tabulator(lambda k: ((1j - z0) ** -(k + 1)).imag * -1)
    assert recipes.find_violations(function_spec, 300, lambda z: 1 / (1 + z * z), exact) == {}
    assert int(recipe.build_recommendation(function_spec, 300)["orders"].partition("-")[2]) > 300


def test_recipe_falls_back_to_table_when_no_law_fits():
    assert "np.interp" in recipe.build_recommendation(make_spec("exp(z)/(1-z/100)"), 100)["code"]


def test_recipe_excludes_and_reports_ill_conditioned_orders():
    answer = recipe.build_recommendation(make_spec("sec(z)+exp(z)"), 30)  # a₃₁ = 1/31!
    assert answer["orders"] == "30-30"
    assert "At n = 31 it would be sure of no digit" in answer["rule"]
    assert "nothing for n = 3, 5, 7" in recipe.build_recommendation(make_spec("z/(exp(z)-1)"), 20)["rule"]
    assert recipe.build_recommendation(make_spec("sin(z)"), 2)["headline"].startswith("aₙ = 0")


@pytest.mark.long
def test_recipe_without_usable_radius_suggests_only_effective_options():
    answer = recipe.build_recommendation(make_spec("(1-z)^(11/2)"), 100)
    notched = derivative("(1-z)^(11/2)", 100, contour="notched").coefficient
    correct_digits = -math.log10(abs(notched / mpmath.binomial(5.5, 100) - 1))
    assert answer["headline"] == "No circle is good for n = 100."
    assert "digits=16" in answer["reason"]
    assert 8 < int(answer["reason"].partition("and keeps ")[2].split()[0]) <= correct_digits
    entire_answer = recipe.build_recommendation(make_spec("exp(z)+z^50"), 30)
    assert entire_answer["digits"] == 0
    assert "notched" not in entire_answer["reason"]
    assert "digits=16" in entire_answer["reason"]


def test_loss_map_and_cost_figure_mark_recipe_radius():
    function_spec = make_spec("1/(1-z)")
    answer = recipe.build_recommendation(function_spec, 100)
    map_trace, cost_trace = (
        next(trace for trace in json.loads(figure)["data"] if trace.get("name") == "the rule")
        for figure in (radii.plot_loss_map(function_spec, 100), recipe.build_tradeoff_figure(function_spec, 100))
    )
    assert [100, answer["explorer"]["r"], answer["nodes"]] in map_trace["customdata"]
    assert cost_trace["x"] == [answer["nodes"]]
    assert cost_trace["y"][0] == pytest.approx(digits_lost("1/(1-z)", 100, answer["radius"]), abs=0.01)
