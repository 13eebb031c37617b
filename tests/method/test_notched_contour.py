"""The notched circle, against closed forms and FLINT."""

import cmath
import math
import re

import mpmath
import numpy as np
import pytest
from flint import acb, acb_series, fmpq
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from cauchyviz import InputError, derivative

from ..helpers.random_formulas import differentiate_with_flint


def compute_series_power(u, numerator, denominator):
    exponent = acb(fmpq(numerator, denominator))
    if u.length() > 2:
        return (u.log() * exponent).exp()
    terms = [u[0] ** exponent]  # Use the binomial series, which is many times faster.
    for k in range(1, u.prec):
        terms.append(terms[-1] * (exponent - k + 1) / k * u[1] / u[0])
    return acb_series(terms, prec=u.prec)


@pytest.mark.parametrize(("n", "digits"), [(3, 11), (100, 11), (1000, 10)])
@pytest.mark.parametrize(
    ("f", "series", "z0"),
    [
        ("(1-z)^(11/2)", lambda z: compute_series_power(1 - z, 11, 2), 0),
        ("(1+z)^10*log(1+z)", lambda z: (1 + z) ** 10 * (1 + z).log(), 0),
        ("(1-z^2)^(7/2)*(1+z)", lambda z: compute_series_power(1 - z * z, 7, 2) * (1 + z), 0),
        ("(1-z^2)^(7/2)", lambda z: compute_series_power(1 - z * z, 7, 2), 0.25 + 0.25j),
        ("sec(z)^6+z*sec(z)", lambda z: 1 / z.cos() ** 6 + z / z.cos(), 0),
        ("z/(exp(z)-1)", lambda z: z / (z.exp() - 1), 0.5j),
        ("10^6+1/(1-z)", lambda z: 10**6 + 1 / (1 - z), 0),
        ("atan(z)", lambda z: z.atan(), 0.5 + 0.125j),
        ("lambertw(z)", lambda z: z.lambertw(), 0),
        ("1/(1+sqrt(1-4z))", lambda z: 1 / (1 + (1 - 4 * z).sqrt()), 0),
        (
            "sqrt(1-z)*log(1.01-z)/(1.02-z)",
            lambda z: (1 - z).sqrt() * (fmpq(101, 100) - z).log() / (fmpq(51, 50) - z),
            0,
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_notched_derivative_matches_flint(f, series, z0, n, digits):
    exact, result = differentiate_with_flint(series, n, lambda: acb(z0)), derivative(f, n, z0=z0, contour="notched")
    assert abs(result.value - exact) <= result.error
    assert abs(result.value - exact) < 10.0**-digits * abs(exact) or (n == 3 and result.kappa > 1e3)
    assert result.bits == 53


def test_notched_kappa_matches_contour_integral():
    result = derivative("(1-z)^(11/2)", 100, contour="notched")
    assert result.radius > 1
    assert result.kappa == pytest.approx(1.45, abs=0.02)
    fixed_result = derivative("(1-z)^(11/2)", 100, contour="notched", radius=1.05)
    assert fixed_result.radius == 1.05
    mean_modulus = mpmath.quad(lambda t: abs(1 - 1.05 * mpmath.expj(t)) ** 5.5, [0, mpmath.pi]) / mpmath.pi
    assert fixed_result.kappa == pytest.approx(mean_modulus / 1.05**100 / abs(mpmath.binomial(5.5, 100)), rel=1e-3)
    assert abs(fixed_result.value - mpmath.rf(-5.5, 100)) <= fixed_result.error


ENTIRE_FACTORS = {
    "1": lambda z: 1,
    "exp(z)": lambda z: z.exp(),
    "cos(2z)": lambda z: (2 * z).cos(),
    "(3+z)": lambda z: 3 + z,
}
SINGULAR_FACTORS = st.tuples(
    st.integers(1, 16), st.integers(-12, 12), st.sampled_from([-7, -3, -2, -1, 1, 5, 7, 11, None])
)


@settings(max_examples=40)
@given(
    st.lists(SINGULAR_FACTORS, min_size=1, max_size=3, unique_by=lambda factor: factor[:2]),
    st.sampled_from(list(ENTIRE_FACTORS)),
    st.sampled_from([0, -0.25, 0.0625 + 0.25j]),
    st.sampled_from([(100, 11), (1000, 10)]),
)
@pytest.mark.slow
@pytest.mark.long
def test_notched_derivative_of_random_product_matches_flint(factors, entire_factor, z0, order_and_digits):
    n, digits = order_and_digits
    singularities = [complex(x, y) / 8 for x, y, _ in factors]
    assume(all(abs(cmath.phase(point - z0)) < math.pi / 2 for point in singularities))  # The branch cuts point outward.
    factor_formulas = [
        f"log(({x}+({y})*i)/8-z)" if b is None else f"(({x}+({y})*i)/8-z)^({b}/2)" for x, y, b in factors
    ]

    def compute_series(z):
        factor_series = [
            (c - z).log() if b is None else compute_series_power(c - z, b, 2)
            for c, (_, _, b) in zip(map(acb, singularities), factors, strict=True)
        ]
        return math.prod(factor_series, start=ENTIRE_FACTORS[entire_factor](z))

    exact = differentiate_with_flint(compute_series, n, lambda: acb(z0))
    result = derivative("*".join([entire_factor, *factor_formulas]), n, z0=z0, contour="notched")
    assert abs(result.value - exact) <= result.error
    assert abs(result.value - exact) < 10.0**-digits * abs(exact)


def test_notched_contour_equals_circle_for_entire_function():
    assert derivative("exp(z)", 100, contour="notched") == derivative("exp(z)", 100)


@pytest.mark.parametrize(
    ("f", "options", "expected_message"),
    [
        ("1/qpochhammer(z)", {}, "natural boundary"),
        ("sqrt(z)", {"z0": -1 + 0.1j}, "runs inwards"),
        ("exp(1/(1-z))", {}, "essential singularity"),
        (np.tan, {}, "callable"),
        ("1/(1-z^25)", {}, "more singularities than the 24"),
        ("1/(1-z^25)", {"radius": 1.1}, "more singularities than the 24"),
        ("sqrt(1-z)", {"digits": 30}, "double precision"),
        ("sqrt(1-z)/(1+2*sqrt(1-z)-z^2)", {"radius": 5}, "keeps clear"),
        ("sqrt(1-z)", {"contour": "square"}, '"circle" or "notched"'),
        ("sqrt(1-z)", {"contour": "circle", "radius": 2}, "beyond R"),
    ],
)
def test_notched_derivative_rejects_unsupported_input(f, options, expected_message):
    with pytest.raises(InputError, match=re.escape(expected_message)):
        derivative(f, 50, **{"contour": "notched"} | options)


@pytest.mark.parametrize(("exponent", "n"), [(50, 3), (20, 3), (8, 3), (50, 10), (6, 5), (50, 101)])
def test_notched_derivative_resolves_or_rejects_peak_between_nodes(exponent, n):
    try:
        result = derivative(f"1/(1-z)+exp(z^{exponent})", n, contour="notched")
    except InputError as input_error:
        assert "varies too fast" in str(input_error)
    else:
        assert abs(result.value - math.factorial(n)) <= result.error


def test_notched_derivative_falls_back_to_circle_on_rapid_growth_beyond_radius_limit():
    assert derivative("1/(1-z)+exp(z^50)", 3, contour="notched").value == pytest.approx(6, rel=1e-12)
