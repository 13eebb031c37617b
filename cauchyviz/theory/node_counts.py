"""How many nodes the trapezoidal sum needs as ε → 0 (Bornemann, §2)."""

import math

import numpy as np
from scipy import special

from ..functions.numbers.scaled import LN10, FloatArray


def predict_nodes_in_disc(digits: FloatArray | float, r: FloatArray | float, radius_limit: float) -> FloatArray:
    """Return the node count log(1/ε) / log(R/r), for ε = 10^−`digits` and R = `radius_limit`."""
    return digits * LN10 / np.log(radius_limit / r)


def predict_nodes_for_entire(
    digits: FloatArray | float, r: float, growth_order: float, growth_type: float
) -> FloatArray:
    """Return the node count ρ log(1/ε) / W(log(1/ε) / (e τ r^ρ)), with Lambert's W and ε = 10^−`digits`."""
    return (
        growth_order
        * digits
        * LN10
        / special.lambertw(digits * LN10 / (math.e * growth_type * np.float64(r) ** growth_order)).real
    )


def predict_nodes_on_best_circle(digits: FloatArray | float, n: int, growth_order: float) -> FloatArray | float:
    """Return the node count e n + ρ log(1/ε) at the radius r◇(n), for ε = 10^−`digits`."""
    return math.e * n + growth_order * digits * LN10
