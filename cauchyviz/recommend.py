"""`recommend_rule`, which gives Python the rule of the Optimal radii page."""

import math
from collections.abc import Callable
from typing import Any

from .functions.base import Function, format_point
from .functions.callables.sampled import SampledFunction
from .functions.load import FunctionLike, Point, get_function_name, is_callable, load_function, read_point
from .limits import MAX_APP_ORDER, time_limit, validate_integer
from .theory.radius_table import build_radius_table, get_max_order
from .theory.recipe import find_recipe
from .theory.recommendation import Rule, build_rule

_MAX_EVALUATIONS = 10**12
_TIMEOUT_ADVICE = "For a slow f, recommend_rule(f, n, evaluations=5000) keeps to a count instead."


def _build_model(f: Callable[[Any], Any], n: int, z0: Point, evaluations: int) -> Function:
    """Return the series that at most `evaluations` samples of `f` determine, as the pages do for a costly function."""
    from .study.costly import build_budgeted_study  # Importing the package loads no layer above the computation.
    from .study.sampling_plan import find_first_circles

    sampled = SampledFunction(f, read_point(z0))
    with time_limit(math.inf):
        find_first_circles(sampled, n, evaluations, 0)
        model = build_budgeted_study(sampled, n, evaluations).f
    sampled.set_evaluation_limit(evaluations)
    return model


def recommend_rule(f: FunctionLike, n: int, *, z0: Point = 0, evaluations: int | None = None) -> Rule:
    """Return the rule of the Optimal radii page: a circle for the order `n`, and code for the orders around it.

    Parameters
    ----------
    f : str or callable
        A formula such as ``"tan(z) + sec(z)"``, a SymPy expression, or a function of a complex number or of a NumPy
        array of them. A sampled callable is evaluated at 100,000 points or more.
    n : int
        The order, from 0 to 100,000. The rule's orders reach max(2n, 100) at most.
    z0 : complex or str, optional
        The expansion point. Text such as ``"pi/2"`` or ``"0.1"`` is taken exactly.
    evaluations : int, optional
        The maximum number of points at which a callable is evaluated; it is then not traced, and the time spent in it
        is not limited. The rule is tested on the series that those samples determine, and may have fewer digits and
        orders. A count that is too small raises `InputError`, whose message gives the minimum. A formula ignores it.

    Returns
    -------
    Rule
        The radius, the node count, the promised digits, the range of orders, and the code.

    Raises
    ------
    InputError
        If an argument is invalid, if f is constant, or if the time limit is exceeded.

    See Also
    --------
    optimal_radius : The radius with the least κ, whatever the number of nodes.
    cauchyviz.figures.LossMap : The digits lost over n and r, with this rule.

    References
    ----------
    Bornemann, arXiv:0910.1841, Remark 5.3.

    Examples
    --------
    >>> import numpy as np
    >>> rule = recommend_rule(np.tan, 31)
    >>> namespace = {}
    >>> exec(rule.code, namespace)
    >>> round(namespace["coefficient"](np.tan, 5).real * 15, rule.digits - 1)
    2.0
    """
    n = validate_integer(n, "n", 0, MAX_APP_ORDER)
    if evaluations is not None:
        evaluations = validate_integer(evaluations, "evaluations", 0, _MAX_EVALUATIONS)
    with time_limit(math.inf, _TIMEOUT_ADVICE if is_callable(f) else ""):  # Each step has its own time limit.
        source = _build_model(f, n, z0, evaluations) if evaluations is not None and is_callable(f) else f
        with time_limit():
            table = build_radius_table(load_function(source, z0), get_max_order(n), n)
        with time_limit():
            z0_text = z0 if isinstance(z0, str) else format_point(table.f.center, digits=15)
            return build_rule(find_recipe(table, n), table.f, n, get_function_name(f), z0_text)
