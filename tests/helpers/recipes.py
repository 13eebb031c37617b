"""Run the code that the Optimal radii page prints, and count its correct digits against FLINT."""

import math

import mpmath
import numpy as np

from cauchyviz.functions.load import read_point
from cauchyviz.reports import recipe
from cauchyviz.study.function_spec import FunctionSpec

from .callable_formulas import to_callable
from .page_tasks import choose_order
from .random_formulas import generate_random_case

SCALES = (0.5, 0.9, 0.99, 1.01, 1.1, 2)  # Factors on z − z0, which give functions that a rule was not fitted to.
MISMATCH_ORDER_COUNT = 12  # Number of orders tried for each pair of rule and function.
MISMATCH_TOLERANCE = 10  # In units of the promised error, so one digit.


def load_code(answer):
    """Return the function that the printed code defines, and its range of orders."""
    namespace = {}
    exec(answer["code"], namespace)
    first, last = map(int, answer["orders"].split("-"))
    return namespace["coefficient"], range(first, last + 1)


def measure_error(coefficient, f, n, exact):
    """Return the relative error of `coefficient(f, n)`, or None if it raises. It is 0 if `exact` is 0."""
    try:
        with np.errstate(all="ignore"):
            value = coefficient(f, n)
    except ValueError as error:
        assert "does not fit" in str(error)
        return None
    return float(abs(mpmath.mpc(value) / exact - 1)) if exact else 0.0


def find_violations(function_spec, n, f, compute_exact):
    """Return the relative error, by order, wherever the code misses its promised digits; ∞ where it raises."""
    answer = recipe.build_recommendation(function_spec, n)
    if not answer["code"]:
        return {}
    coefficient, orders = load_code(answer)
    rule = recipe.get_recipe(function_spec, n)
    assert answer["digits"] <= rule.guaranteed_digits
    assert f"to {rule.guaranteed_digits} digit" in answer["code"]
    exact = compute_exact(orders[-1])
    errors = {k: measure_error(coefficient, f, k, 0 if k in rule.unresolved_orders else exact[k]) for k in orders}
    return {
        k: error or math.inf
        for k, error in errors.items()
        if error is None or not error <= 10.0**-rule.guaranteed_digits
    }


def check_random_recipe(seed, index):
    """Return the title of the random case for `seed` and `index`, and the result of `find_violations` for it."""
    case = generate_random_case(seed, index, extended=index % 3 == 0)
    f = to_callable(case.formula, vectorised=True)
    function_spec, n = FunctionSpec("formula", case.formula, case.z0), choose_order(case)
    return function_spec.format_title(n), find_violations(function_spec, n, f, case.compute_coefficients)


def measure_mismatches(seed, index):
    """Apply a random formula's rule to that formula rescaled, and to the next formula.

    Return a label for each call, with its error in units of the promised error, or None if it raises.
    """
    rule_case, other_case = generate_random_case(seed, index), generate_random_case(seed, index + 1)
    function_spec, n = FunctionSpec("formula", rule_case.formula, rule_case.z0), choose_order(rule_case)
    if not (answer := recipe.build_recommendation(function_spec, n))["code"]:
        return {}
    coefficient, orders = load_code(answer)
    promised_error = 10.0 ** -recipe.get_recipe(function_spec, n).guaranteed_digits
    results = {}
    for source, scales in ((rule_case, SCALES), (other_case, (1,))):
        f, exact = to_callable(source.formula, vectorised=True), source.compute_coefficients(orders[-1])
        for scale in scales:
            g = _rescale(f, scale, read_point(rule_case.z0), read_point(source.z0))
            for k in np.unique(np.geomspace(max(orders[0], 1), max(orders[-1], 1), MISMATCH_ORDER_COUNT).astype(int)):
                with mpmath.workdps(30):
                    expected = exact[k] * mpmath.mpf(scale) ** int(k)
                if 1e-300 < abs(expected) < 1e300 and k in orders:
                    error = measure_error(coefficient, g, int(k), expected)
                    results[f"{source.formula}, scale {scale}, n = {k}"] = error and error / promised_error
    return results


def _rescale(f, scale, new_center, center):
    return lambda z: f(center + scale * (z - new_center))
