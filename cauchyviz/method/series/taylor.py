"""The whole Taylor series up to some order."""

import math
from dataclasses import dataclass

import mpmath
import numpy as np

from ...functions.formula import QUICK_SEARCH_WORK
from ...functions.load import FunctionLike, Point, is_callable, load_function
from ...functions.numbers.formatting import format_significant
from ...functions.numbers.precise import MpNumber, to_global_context, working_precision
from ...functions.numbers.scaled import IntArray
from ...limits import MAX_DIGITS, MAX_ORDER, MAX_REFINED_ORDERS, InputError, time_limit, validate_integer
from ...work import iter_budgeted_slices
from ..derivative import compute_result_bits, finalize_coefficient
from ..precise.refine import create_budget
from ..solvers import create_solver
from ..solvers.base import MIN_RELIABLE_DIGITS, Solver
from .table import CoefficientTable

_CHUNK_SIZE = 2**14
_REPR_LEADING_TERM_COUNT = 4
_REPR_DIGITS = 6


@dataclass(frozen=True, repr=False)
class Taylor:
    """The result of `taylor`.

    Attributes
    ----------
    coefficients : tuple of mpf or mpc
        a₀ … aₙ, as mpmath numbers.
    errors : tuple of mpf
        A bound on the absolute error of each.
    evaluations : int
        The number of points at which f was computed.
    radii : tuple of float
        The radius of the circle that gave each coefficient; NaN for one that is zero by the structure of f.

    See Also
    --------
    taylor, Derivative

    References
    ----------
    Bornemann, arXiv:0910.1841, §3.1, on why one circle can't give all orders.

    Examples
    --------
    >>> series = taylor("1/(1 - 2z)", 3)
    >>> [round(a) for a in series.coefficients], max(series.errors) < 1e-10
    ([1, 2, 4, 8], True)
    """

    coefficients: tuple[MpNumber, ...]
    errors: tuple[MpNumber, ...]
    evaluations: int = 0
    radii: tuple[float, ...] = ()

    def __repr__(self) -> str:
        n = len(self.coefficients) - 1
        orders = range(n + 1) if n <= _REPR_LEADING_TERM_COUNT + 1 else [*range(_REPR_LEADING_TERM_COUNT), n]
        texts = [
            format_significant(self.coefficients[k], self.errors[k], ascii_only=True, max_digits=_REPR_DIGITS)
            for k in orders
        ]
        if len(texts) <= n:
            texts.insert(-1, "...")
        return f"Taylor(n={n}, coefficients=({', '.join(texts)}))"


def taylor(f: FunctionLike, n: int, *, z0: Point = 0, digits: int | None = None) -> Taylor:
    """Compute the Taylor coefficients a₀ … aₙ of an analytic function, each with a small relative error.

    One FFT is taken on each of a few circles, and every order is read from the circle that suits it best.

    Parameters
    ----------
    f : str or callable
        A formula such as ``"tan(z) + sec(z)"``, a SymPy expression, or a function of a complex number or of a NumPy
        array of them.
    n : int
        The last order, from 0 to 1,000,000.
    z0 : complex or str, optional
        The expansion point. Text such as ``"pi/2"`` or ``"0.1"`` is taken exactly.
    digits : int, optional
        Raise the precision until this many digits of each are right, at most 1,000.

    Returns
    -------
    Taylor
        The `coefficients`, bounds on their `errors`, and the `radii` of their circles.

    Raises
    ------
    InputError
        If an argument is invalid or the result cannot be computed; the message gives the reason.

    See Also
    --------
    derivative : One order, on a circle of its own.

    References
    ----------
    Bornemann, arXiv:0910.1841, §3.1 for one FFT, and §4 for the radius of each order.

    Examples
    --------
    >>> taylor("exp(z)", 100)
    Taylor(n=100, coefficients=(1.00000, 1.00000, 0.500000, 0.166667, ..., 1.07151e-158))
    >>> [round(a) for a in taylor("z/(1 - z - z^2)", 11).coefficients]
    [0, 1, 1, 2, 3, 5, 8, 13, 21, 34, 55, 89]
    """
    n = validate_integer(n, "n", 0, MAX_ORDER)
    if digits is not None:
        digits = validate_integer(digits, "digits", 1, MAX_DIGITS)
    if is_callable(f):  # Reject before f is called; only a formula has terms that are known to vanish.
        _check_term_count(n + 1, digits)
    coefficients = [mpmath.mpf(0)] * (n + 1)
    errors = [mpmath.mpf(0)] * (n + 1)
    radii = [math.nan] * (n + 1)
    with time_limit():
        budget = create_budget(digits)
        solver = create_solver(load_function(f, z0, search_work=QUICK_SEARCH_WORK))
        evaluations_before = solver.f.evaluations if solver.f is f else 0
        series, accurate_orders, inaccurate_orders = _compute_in_doubles(solver, n, digits)
        estimates = solver.refine_series(
            series.to_estimates(inaccurate_orders, solver.compute_on_best_circle), digits, budget
        )
        with working_precision(compute_result_bits(digits)) as ctx:
            for k, estimate in estimates.items():
                coefficients[k], errors[k] = map(to_global_context, finalize_coefficient(ctx, solver, estimate, digits))
                radii[k] = float(estimate.radius)
        for k, radius in zip(accurate_orders.tolist(), series.radii[accurate_orders].tolist(), strict=True):
            radii[k] = radius
        evaluations = solver.f.evaluations - evaluations_before
        del solver  # A callable's sampled circles take as much memory as the result will.
        for chunk in iter_budgeted_slices(len(accurate_orders), _CHUNK_SIZE):
            for k, value_and_error in series.to_mpmath(accurate_orders[chunk]).items():
                coefficients[k], errors[k] = value_and_error
    return Taylor(tuple(coefficients), tuple(errors), evaluations, tuple(radii))


def _check_term_count(term_count: int, digits: int | None) -> None:
    """Raise `InputError` if `digits` is given and `term_count` exceeds `MAX_REFINED_ORDERS`."""
    if digits and term_count > MAX_REFINED_ORDERS:
        raise InputError(
            f"With digits, a series can have at most {MAX_REFINED_ORDERS:,} terms, which keeps the memory "
            f"under 1 GB. Take a smaller n, or use derivative for single orders. This series has {term_count:,} terms."
        )


def _compute_in_doubles(solver: Solver, n: int, digits: int | None) -> tuple[CoefficientTable, IntArray, IntArray]:
    """Return the coefficient table, its sufficiently accurate orders, and the orders that need refinement.

    All other orders up to `n` are structurally zero.
    """
    orders = np.array([k for k in range(n + 1) if not solver.f.is_coefficient_zero(k)], int)
    _check_term_count(len(orders), digits)
    series = solver.compute_series(n)
    is_accurate = series.digits[orders] >= MIN_RELIABLE_DIGITS
    if digits is not None:  # Every order is then summed again.
        is_accurate[:] = False
    if np.count_nonzero(~is_accurate) > MAX_REFINED_ORDERS:  # Too many to refine; keep the verified double results.
        is_accurate = ~series.is_unverified[orders]
    return series, orders[is_accurate], orders[~is_accurate]
