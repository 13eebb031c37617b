"""The optimal radius r*(n), the quasi-optimal radius r◇(n), and the radius of convergence R."""

from ...functions.base import Function
from ...functions.load import FunctionLike, Point, get_timeout_advice, load_function
from ...limits import MAX_ORDER, InputError, time_limit, validate_integer
from ..solvers import create_solver
from ..solvers.base import RadiusFinder
from .optimal import find_optimal_radius, find_quasi_optimal_radius


def _find_best_radius(f: FunctionLike, n: int, z0: Point, search: RadiusFinder) -> float:
    n = validate_integer(n, "n", 0, MAX_ORDER)
    with time_limit(advice=get_timeout_advice(f)):
        function = load_function(f, z0)
        return _require_inside_search_radius(function, create_solver(function).find_best_radius(n, search))


def _require_inside_search_radius(f: Function, r: float) -> float:
    """Return `r`; raise `InputError` if it is at or beyond the radius where the search for singularities stopped."""
    if f.is_search_limited and r >= f.convergence_radius:
        raise InputError(
            f"The search for singularities could see only as far as |z − z0| = {f.convergence_radius:.6g}. "
            "f is analytic inside that circle, and the radius asked for lies on it or beyond."
        )
    return r


def optimal_radius(f: FunctionLike, n: int, *, z0: Point = 0) -> float:
    """Return r*(n), the radius with the smallest condition number.

    It minimises r⁻ⁿM₁(r), where M₁ is the mean of |f| on the circle.

    This ignores the node count. r* can be the radius of convergence R, or next to it, as for ``"sqrt(1+z)"``, and
    there the sum hardly converges. Then give `derivative` no `radius`, or pass ``R * (1 - 0.5/(n + 5))``, which costs
    about 0.2 digits of κ.

    Parameters
    ----------
    f : str or callable
        A formula such as ``"tan(z) + sec(z)"``, a SymPy expression, or a function of a complex number or of a NumPy
        array of them.
    n : int
        The order, from 0 to 1,000,000.
    z0 : complex or str, optional
        The expansion point. Text such as ``"pi/2"`` or ``"0.1"`` is taken exactly.

    Returns
    -------
    float
        The radius. If κ is monotonic in r, it is 0, the radius of convergence, or infinity.

    Raises
    ------
    InputError
        If an argument is invalid or the computation fails, or if the result lies beyond the singularity search radius.

    See Also
    --------
    quasi_optimal_radius, digits_lost

    References
    ----------
    Bornemann, arXiv:0910.1841, §4.2; §5 has examples.

    Examples
    --------
    >>> round(optimal_radius("exp(z)", 100), 6)
    100.501256
    """
    return _find_best_radius(f, n, z0, find_optimal_radius)


def quasi_optimal_radius(f: FunctionLike, n: int, *, z0: Point = 0) -> float:
    """Return r◇(n), the radius of the circle through the dominant saddles of |z⁻ⁿf(z)|.

    It minimises r⁻ⁿM(r), where M is the maximum of |f| on the circle, and is often nearly as good as r*(n).

    Parameters
    ----------
    f : str or callable
        A formula such as ``"tan(z) + sec(z)"``, a SymPy expression, or a function of a complex number or of a NumPy
        array of them.
    n : int
        The order, from 0 to 1,000,000.
    z0 : complex or str, optional
        The expansion point. Text such as ``"pi/2"`` or ``"0.1"`` is taken exactly.

    Returns
    -------
    float
        The radius. It may be 0, the radius of convergence, or infinity.

    Raises
    ------
    InputError
        If an argument is invalid or the computation fails, or if the result lies beyond the singularity search radius.

    See Also
    --------
    optimal_radius, digits_lost

    References
    ----------
    Bornemann, arXiv:0910.1841, §7; §9 for the saddles.

    Examples
    --------
    >>> round(quasi_optimal_radius("airyai(z)", 100), 5)
    21.58047
    """
    return _find_best_radius(f, n, z0, find_quasi_optimal_radius)


def radius_of_convergence(f: FunctionLike, *, z0: Point = 0) -> float:
    """Return the radius R of the largest disc around z0 in which f is analytic.

    Where the cut of a principal branch comes before any singularity, R is the distance to the cut.
    For a callable, R is an estimate from samples.

    Parameters
    ----------
    f : str or callable
        A formula such as ``"tan(z) + sec(z)"``, a SymPy expression, or a function of a complex number or of a NumPy
        array of them.
    z0 : complex or str, optional
        The expansion point. Text such as ``"pi/2"`` or ``"0.1"`` is taken exactly.

    Returns
    -------
    float
        R; `math.inf` if f is entire.

    Raises
    ------
    InputError
        If an argument is invalid, or if the search for singularities has to stop before it finds one.

    See Also
    --------
    optimal_radius : The best circle inside it.

    References
    ----------
    Bornemann, arXiv:0910.1841, §2.2, on the nodes that a circle near R needs.

    Examples
    --------
    >>> round(radius_of_convergence("z/(exp(z) - 1)"), 6)
    6.283185
    """
    with time_limit():
        function = load_function(f, z0)
        return _require_inside_search_radius(function, function.find_convergence_radius())
