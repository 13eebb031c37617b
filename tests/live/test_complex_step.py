"""The complex step keeps its digits for special functions that are evaluated as products, quotients or sums."""

import mpmath
import numpy as np
import pytest

from cauchyviz.functions.load import load_function
from cauchyviz.limits import time_limit

REFERENCES = {
    "zeta": mpmath.zeta,
    "erfcx": lambda x: mpmath.exp(x * x) * mpmath.erfc(x),
    "dawson": lambda x: mpmath.sqrt(mpmath.pi) / 2 * mpmath.exp(-x * x) * mpmath.erfi(x),
    "fresnels": mpmath.fresnels,
    "fresnelc": mpmath.fresnelc,
}


@pytest.mark.parametrize(
    ("name", "points"),
    [
        ("zeta", (-21.5, -2.25, 0.25, 1.75, 8.5, 25, 90)),
        ("erfcx", (-2.25, 1.75, 25, 3000)),
        ("dawson", (-2.25, 1.75, 80, 3000)),
        ("fresnels", (-2.25, 0.25, 6.125)),
        ("fresnelc", (1.75, 20.25)),
    ],
)
def test_imaginary_part_gives_derivative(name, points):
    steps = np.array([1e-10, 1e-20, 1e-100])
    for x in points:
        with time_limit():
            values = load_function(f"{name}(z)", x).evaluate_exact_points(1j * steps).to_doubles()[0]
        with mpmath.workdps(60):
            expected = float(mpmath.diff(REFERENCES[name], x))
        assert values.imag / steps == pytest.approx(expected, rel=1e-12, abs=0), x
