"""The condition number κ(n, r) = M₁(r) / (|aₙ| rⁿ) of the Cauchy integral, in logarithms.

The sum's own κₘ saturates near 1e16; with aₙ computed once, accurately, κ has no such upper limit.
"""

from typing import Any

import numpy as np

from ...functions.load import FunctionLike, Point, get_timeout_advice, load_function, read_radius
from ...functions.numbers.scaled import LN10, FloatArray
from ...limits import MAX_ORDER, InputError, time_limit, validate_integer
from ..solvers import create_solver


def compute_digits_lost(log_mean: FloatArray, log_coefficient: Any, n: Any, r: FloatArray) -> FloatArray:
    """Return log₁₀ κ from log M₁(r) and log |aₙ|."""
    digits = np.maximum(log_mean - log_coefficient - n * np.log(r), 0) / LN10
    return np.where(log_coefficient == -np.inf, np.inf, digits)


def digits_lost(f: FunctionLike, n: int, r: Any, *, z0: Point = 0) -> Any:
    """Return log₁₀ κ(n, r), the digits that the Cauchy integral loses on the circle of radius r.

    κ is the mean of |z⁻ⁿf(z)| on the circle, divided by |aₙ|.

    Parameters
    ----------
    f : str or callable
        A formula such as ``"tan(z) + sec(z)"``, a SymPy expression, or a function of a complex number or of a NumPy
        array of them.
    n : int
        The order, from 0 to 1,000,000.
    r : float, str or array_like
        One radius or many, each at most the radius of convergence.
    z0 : complex or str, optional
        The expansion point. Text such as ``"pi/2"`` or ``"0.1"`` is taken exactly.

    Returns
    -------
    float or ndarray
        The digits lost, in the shape of `r`; infinite where aₙ = 0.

    Raises
    ------
    InputError
        If an argument is invalid or the result cannot be computed; the message gives the reason.

    See Also
    --------
    optimal_radius : The radius that minimises the digits lost.
    derivative : With `radius`, the sum on that circle.

    References
    ----------
    Bornemann, arXiv:0910.1841, §3.2 and §4.1; Figure 1 shows it.

    Examples
    --------
    >>> digits_lost("exp(z)", 100, [1, 100, 200]).round(3).tolist()
    [158.072, 0.001, 13.177]
    """
    n = validate_integer(n, "n", 0, MAX_ORDER)
    with time_limit(advice=get_timeout_advice(f)):
        if isinstance(r, str):
            r = read_radius(r)
        try:
            raw_radii = np.asarray(r)
            radii = raw_radii.astype(float, casting="same_kind" if raw_radii.dtype != object else "unsafe")
        except (TypeError, ValueError, OverflowError):
            raise InputError("The radius r must be a positive real number, or an array of them.") from None
        log_means, log_coefficient = create_solver(load_function(f, z0)).compute_kappa_terms(n, radii.ravel())
        digits = compute_digits_lost(log_means, log_coefficient, n, radii.ravel()).reshape(radii.shape)
    return digits if digits.ndim else float(digits)
