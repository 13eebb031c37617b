"""The base class of a sampled callable and of the series that approximate it."""

import numpy as np

from ..base import Function
from ..numbers.scaled import DOUBLE_BITS, FloatArray


class BlackBox(Function):
    """A function of which only values in double precision are available."""

    max_bits = DOUBLE_BITS
    may_be_real = True
    may_be_undefined = True
    is_radius_limit_exact = False  # The limit is only the radius of the outermost analytic circle.
    noise_cause = "the samples of f are worse than one rounding"

    def get_sampled_function(self) -> "BlackBox":
        """Return the function whose analytic circles give the coefficients of this one."""
        return self

    def is_on_boundary(self, r: FloatArray | float) -> np.ndarray:
        return np.zeros(np.shape(r), bool)
