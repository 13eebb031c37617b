"""Locate singularities with a first-order differential approximant to the Taylor terms of an analytic circle.

Products of powers (x − x₀)^β and exponentials, and their integrals, satisfy Q·f′ + P·f = S with polynomials Q, P and S.
That is a linear recurrence for the Taylor terms, and the singularities are zeros of Q. A fit is accepted only if its
residual is at the noise level.
"""

import numpy as np
from numpy.polynomial.polynomial import polyder, polyroots, polyval

from .circle import SampledCircle

_MAX_DEGREE = 3  # The maximum degree of Q.
_FIRST_ORDER = 5  # The fit starts at this order, since S affects only the lower terms.
_MIN_EXTRA_EQUATIONS = 6
_MAX_RESIDUAL = 10  # In units of the noise of one equation; empirical.


def fit_singularities(circle: SampledCircle) -> list[tuple[complex, float]]:
    """Return (x₀, Re β) for each singularity (x − x₀)^β, with x₀ in units of `circle.radius`; empty if no fit holds."""
    terms = circle.to_spectrum(circle.last_order).terms / circle.max_modulus
    orders = np.arange(_FIRST_ORDER, circle.last_order + 1)
    for degree in range(1, _MAX_DEGREE + 1):
        if len(orders) < 2 * degree + _MIN_EXTRA_EQUATIONS:
            break
        # k·tₖ + Σ (qⱼ·(k − j) + pⱼ)·tₖ₋ⱼ = 0 for j = 1 … degree; dividing by k gives all equations the same noise
        lagged_orders = orders[:, None] - np.arange(1, degree + 1)
        matrix = np.hstack([lagged_orders * terms[lagged_orders], terms[lagged_orders]]) / orders[:, None]
        solution = np.linalg.lstsq(matrix, -terms[orders])[0]
        if np.abs(matrix @ solution + terms[orders]).max() < _MAX_RESIDUAL * circle.noise / circle.max_modulus:
            q, p = np.append(1, solution[:degree]), solution[degree:]
            zeros = polyroots(q)
            exponents = -polyval(zeros, p) / polyval(zeros, polyder(q))
            return list(zip(zeros.tolist(), exponents.real.tolist(), strict=True))
    return []
