"""The recommendation on the Optimal radii page: a circle for the current n, and NumPy code for a range of orders."""

import math
from contextlib import suppress
from functools import lru_cache
from typing import TypedDict

import numpy as np

from ..figures import style
from ..figures.descriptions import describe_zero_coefficient
from ..figures.radii import plot_node_tradeoff
from ..functions.numbers.formatting import format_count
from ..limits import MAX_APP_NODES, InputError, time_limit
from ..method.notched.integral import compute_on_notched_circle
from ..study.arithmetic import DOUBLE_PRECISION_DIGITS
from ..study.function_spec import FunctionSpec, get_study
from ..study.study import Study
from ..theory.recipe import Recipe, find_recipe
from ..theory.recommendation import build_rule
from ..work import MILLION, work_limit
from .radius_tables import get_radius_table

# No circle is called good if even the best one loses this many digits.
_MAX_ACCEPTABLE_LOSS_DIGITS = DOUBLE_PRECISION_DIGITS / 2
_MIN_REPORTED_GAIN_DIGITS = 0.15  # A smaller gain from the optimal circle is reported as insignificant.
_MIN_NOTCH_GAIN_DIGITS = 3  # The notched contour is suggested only if it gains at least this many digits.
_MAX_NOTCH_WORK = 30 * MILLION
_HIGH_PRECISION_HINT = "derivative(f, n, digits=16) raises the precision until it has them all."


class Recommendation(TypedDict):
    """The data that `createRecipe` in ui/static/state/recipe.js displays."""

    radius: float  # The radius for the current n.
    nodes: int
    digits: int  # Correct digits guaranteed both for the current n and for all of `orders`.
    orders: str  # The range of the rule, such as "1-140"; "" if there is no rule.
    headline: str
    reason: str
    rule: str  # Describes the orders for which `code` is valid, and why the range ends.
    code: str
    explorer: dict[str, str]  # The URL parameters that open the recommended circle in the Explorer.


@lru_cache(maxsize=8)
def get_recipe(function_spec: FunctionSpec, n: int) -> Recipe:
    table = get_radius_table(function_spec, n)
    with time_limit():
        return find_recipe(table, n)


def _has_finite_radius(study: Study) -> bool:
    """Return whether R is known and finite. A sampled callable's radius limit is only its outermost circle."""
    return study.radius_limit < math.inf and study.f.is_radius_limit_exact


def _suggest_alternative(study: Study, digits: int, is_callable: bool) -> str:
    """Suggest higher precision, and also the notched contour if it gains enough over `digits` correct digits."""
    if is_callable:
        return "More digits need f as a formula, which derivative(f, n, digits=16) computes in higher precision."
    if _has_finite_radius(study):
        with time_limit(), suppress(InputError), work_limit(_MAX_NOTCH_WORK):
            notched_digits = int(
                max(min(compute_on_notched_circle(study.f, study.n).digits, DOUBLE_PRECISION_DIGITS), 0)
            )
            if notched_digits >= digits + _MIN_NOTCH_GAIN_DIGITS:
                return (
                    'In Python, derivative(f, n, contour="notched") goes round the singularity '
                    f"and keeps {notched_digits} digits, and {_HIGH_PRECISION_HINT}"
                )
    return f"In Python, {_HIGH_PRECISION_HINT}"


def _explain_radius(study: Study, r: float) -> str:
    """Describe the predicted digit loss at the radius `r`, compared with that of the optimal circle."""
    with time_limit():
        digits_lost = float(study.order.compute_log10_conditions(np.array([r]))[0])
    loss_text = f"On this circle κ predicts {digits_lost:.1f} digits lost"
    excess_digits = digits_lost - study.order.min_digits_lost
    if excess_digits < _MIN_REPORTED_GAIN_DIGITS:
        return f"{loss_text}, and no circle does much better."
    if r < study.optimal and _has_finite_radius(study):
        return (
            f"{loss_text}. A circle closer to R would save up to {excess_digits:.1f} of them, "
            "at the price of more nodes."
        )
    return f"{loss_text}, which is {excess_digits:.1f} more than on the best."


def _describe_recommendation(
    study: Study, recipe: Recipe, r: float, m: int, digits: int, is_callable: bool
) -> tuple[str, str]:
    """Return the headline, and the reason for it."""
    n = study.n
    circle_text = f"r = {style.format_radius(r, study.radius_limit)} and {m:,} nodes"
    measurement = recipe.measurements[n]
    if study.order.is_zero:
        return (
            f"{describe_zero_coefficient(study.order)}, so it has no digits to keep.",
            "Any circle will give a number that is all error.",
        )
    if study.order.min_digits_lost >= _MAX_ACCEPTABLE_LOSS_DIGITS:
        best_case_text = f"Even on the best one, κ predicts {study.order.min_digits_lost:.1f} digits lost."
        expectation_text = (
            f" With {circle_text}, expect {format_count(digits, 'digit')}." if digits and n in recipe.orders else ""
        )
        return (
            f"No circle is good for n = {n:,}.",
            f"{best_case_text}{expectation_text} {_suggest_alternative(study, digits, is_callable)}",
        )
    if measurement.is_zero or not measurement.digits:
        cause = "The round-off in the samples of f, or in z0, leaves no digit that a plain sum can be sure of."
        return (
            f"The rule has no good circle for n = {n:,}.",
            f"{cause} {_suggest_alternative(study, digits, is_callable)}",
        )
    if not measurement.fits_in_doubles:
        return (
            f"For n = {n:,}, call derivative(f, n): plain NumPy runs out of range.",
            "At this order plain doubles would overflow or underflow, or nearly so. derivative(f, n) keeps its "
            f"exponents apart, and so does the Explorer, where {circle_text} give {digits} or more right digits.",
        )
    reason = (
        f"{_explain_radius(study, r)} The promise also allows for the round-off in f, and for the rule's other orders."
    )
    return f"Use {circle_text}, and expect {digits} or more right digits.", reason


def build_recommendation(function_spec: FunctionSpec, n: int) -> Recommendation:
    recipe = get_recipe(function_spec, n)
    study = get_study(function_spec, n)
    with time_limit():
        rule = build_rule(recipe, get_radius_table(function_spec, n).f, n, function_spec.display_name, function_spec.z0)
    r, m, digits = rule.radius, rule.nodes, rule.digits
    headline, reason = _describe_recommendation(study, recipe, r, m, digits, function_spec.is_callable)
    circle_query = {"r": f"{r:.10g}", "m": str(m) if m <= MAX_APP_NODES else "", "bits": "53", "past": ""}
    return Recommendation(
        radius=r,
        nodes=m,
        digits=digits,
        orders=f"{recipe.orders[0]}-{recipe.orders[-1]}" if recipe.orders else "",
        headline=headline,
        reason=reason,
        rule=rule.notes,
        code=rule.code,
        explorer={"f": function_spec.formula, "n": str(n), "z0": function_spec.z0} | circle_query,
    )


def build_tradeoff_figure(function_spec: FunctionSpec, n: int) -> str | None:
    """Return the plot of digits lost against nodes as JSON; None unless R is known and finite, `n` ≥ 2, aₙ ≠ 0."""
    study = get_study(function_spec, n)
    if not _has_finite_radius(study) or n < 2 or study.order.is_zero:
        return None
    rule = get_recipe(function_spec, n).rule
    return plot_node_tradeoff(study, rule.radius_law.evaluate(n), rule.count_nodes(n)).to_json()
