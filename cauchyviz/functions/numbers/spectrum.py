"""The result of one FFT of the samples on a circle: the terms aₖrᵏ of many orders, with one absolute error bound."""

import math
from dataclasses import dataclass
from typing import Any

from .scaled import LN2, ComplexArray


@dataclass(frozen=True)
class Spectrum:
    """The terms aₖrᵏ at r = `radius`, in units of 2**`exponent`. Terms outside `terms` are below `error`."""

    radius: float
    terms: ComplexArray  # `terms[0]` has the order `first_order`.
    error: float
    mean_modulus: float  # The mean of |f| on the circle.
    node_count: int
    first_order: int = 0
    exponent: float = 0.0
    # An upper bound on log(r/R). It multiplies the error of order k by exp(k·log_radius_error).
    log_radius_error: float = 0.0

    def compute_log_errors(self, orders: Any) -> Any:
        """Return the logarithm of the error bound of the coefficient aₖ, for each k in `orders`."""
        log_error = math.log(self.error) if self.error else -math.inf
        return log_error + self.exponent * LN2 + orders * (self.log_radius_error - math.log(self.radius))
