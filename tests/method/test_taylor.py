"""`taylor`, which computes all coefficients up to an order in one call."""

import math

import flint
import mpmath
import numpy as np
import pytest

from cauchyviz import InputError, Taylor, derivative, taylor

from ..helpers.callable_formulas import CountingCallable


def compute_bell_coefficient(k):
    return mpmath.mpf(int(flint.fmpz.bell_number(k))) / mpmath.factorial(k)


def compute_j0_series(u):
    return sum((-u * u / 4) ** k / math.factorial(k) ** 2 for k in range(1, 60)) + 1


EXACT_COEFFICIENTS = {
    "exp(z)": lambda k: 1 / mpmath.factorial(k),
    "sin(z)": lambda k: (0, 1, 0, -1)[k % 4] / mpmath.factorial(k),
    "exp(i*z)": lambda k: mpmath.mpc(0, 1) ** k / mpmath.factorial(k),
    "exp(exp(z)-1)": compute_bell_coefficient,
    "z/(exp(z)-1)": lambda k: mpmath.bernoulli(k) / mpmath.factorial(k),
    "(1-z)^(11/2)": lambda k: mpmath.binomial(5.5, k) * (-1) ** k,
    "z/(1-z-z^2)": mpmath.fib,
    "10^30+1/(1-z)": lambda k: 1 + 10**30 * (k == 0),
    "(1+z)^40": lambda k: mpmath.binomial(40, k),
    "1/qpochhammer(z)": lambda k: int(flint.fmpz(k).partitions_p()),
    "1/sqrt(1-2*c*t+t^2); c = 1/2": lambda k: mpmath.legendre(k, 0.5),
    "0": lambda k: 0,
}


@pytest.mark.parametrize("digits", [None, 25])
@pytest.mark.parametrize("f", EXACT_COEFFICIENTS)
def test_taylor_coefficients_meet_error_bounds_and_requested_digits(f, digits):
    result = taylor(f, 200, digits=digits)
    assert len(result.coefficients) == len(result.errors) == 201
    for k, (value, error) in enumerate(zip(result.coefficients, result.errors, strict=True)):
        exact = EXACT_COEFFICIENTS[f](k)
        assert isinstance(value, mpmath.mpf | mpmath.mpc)
        assert isinstance(error, mpmath.mpf)
        assert abs(value - exact) <= error + 1e-38 * abs(exact), k
        assert error <= 10.0 ** -(digits or 8) * abs(exact) if exact else value == 0, k


@pytest.mark.parametrize("f", ["exp(z)", "airyai(z)", "sec(z)^6", "1/gamma(z)", "log(2+z)"])
def test_taylor_error_bounds_are_close_to_derivative_bounds(f):
    result = taylor(f, 300)
    for k in (0, 1, 2, 7, 30, 31, 100, 151, 299, 300):
        single = derivative(f, k)
        assert abs(result.coefficients[k] - single.coefficient) <= result.errors[k] + single.error / math.factorial(k)
        assert result.errors[k] <= max(40 * single.error / math.factorial(k), 1e-13 * abs(single.coefficient)), k


@pytest.mark.parametrize(
    ("f", "n", "build_series"),
    [
        ("-2*z-exp(-1/z^2)", 234, lambda z, u: -2 * z - u),
        ("erfc(besselj(0,sin(exp(-1/z^2))))", 42, lambda z, u: compute_j0_series(u.sin()).erfc()),
    ],
)
def test_taylor_bounds_hold_when_f_decays_toward_essential_singularity(f, n, build_series):
    flint.ctx.prec, flint.ctx.cap = 1000, n + 1
    z = flint.arb_series([-2.125, 1])
    exact, result = build_series(z, (-1 / z**2).exp()), taylor(f, n, z0=-2.125)
    for k, (value, error) in enumerate(zip(result.coefficients, result.errors, strict=True)):
        coefficient = mpmath.ldexp(*map(int, exact[k].mid().man_exp()))
        assert abs(value - coefficient) <= error + 1e-38 * abs(coefficient), k


@pytest.mark.slow
def test_taylor_and_derivative_match_legendre_and_partition_values():
    assert float(taylor("1/sqrt(1-2*c*t+t^2); c = 1/2", 50).coefficients[50]) == pytest.approx(
        -0.03105909923960982, rel=1e-13
    )
    assert round(derivative("1/QPochhammer[x]", 100).coefficient) == 190569292
    assert (
        int(mpmath.nint(derivative("1/qpochhammer(z)", 1000, digits=35).coefficient))
        == 24061467864032622473692149727991
    )


@pytest.mark.parametrize(("f", "formula"), [(np.exp, "exp(z)"), (lambda z: z / (1 - z - z * z), "z/(1-z-z^2)")])
def test_taylor_of_callable_costs_about_as_much_as_highest_derivative(f, formula):
    taylor_f, derivative_f = CountingCallable(f), CountingCallable(f)
    result = taylor(taylor_f, 19)
    derivative(derivative_f, 19)
    assert result.evaluations == taylor_f.evaluation_count <= 1.6 * derivative_f.evaluation_count
    for k, (value, error) in enumerate(zip(result.coefficients, result.errors, strict=True)):
        assert abs(value - EXACT_COEFFICIENTS[formula](k)) <= error < 1e-12 * (EXACT_COEFFICIENTS[formula](k) or 1)


def test_taylor_repr_is_short():
    assert repr(taylor("1/(1-2z)", 2)) == "Taylor(n=2, coefficients=(1.00000, 2.00000, 4.00000))"
    result = taylor("cos(z)", 1000)
    assert isinstance(result, Taylor)
    assert len(repr(result)) < 90


def test_taylor_rejects_negative_order_with_laurent_hint():
    with pytest.raises(InputError, match="multiply the pole out"):
        taylor("exp(z)", -1)


def test_taylor_rejects_too_many_precise_terms_before_sampling():
    f = CountingCallable(np.exp)
    with pytest.raises(InputError, match="at most 250,000 terms"):
        taylor(f, 300_000, digits=10)
    assert f.evaluation_count == 0


def test_taylor_keeps_valid_double_bounds_above_refinement_limit(monkeypatch):
    monkeypatch.setattr("cauchyviz.method.series.taylor.MAX_REFINED_ORDERS", 10)
    result = taylor("z/(exp(z)-1)", 100)
    for k, (value, error) in enumerate(zip(result.coefficients, result.errors, strict=True)):
        assert abs(value - EXACT_COEFFICIENTS["z/(exp(z)-1)"](k)) <= error < 1e-10 / 6**k
    assert result.coefficients[99] == 0


@pytest.mark.parametrize(
    ("f", "series", "last_coefficient"),
    [
        ("exp(-200*(1-z)/(1+z))", lambda z: (-200 * (1 - z) / (1 + z)).exp(), 0.0142284318),
        ("exp(-20*(1-z)/(1+z))", lambda z: (-20 * (1 - z) / (1 + z)).exp(), -0.00336645145),
        ("exp(-50z/(1-z))/(1-z)", lambda z: (-50 * z / (1 - z)).exp() / (1 - z), 2.39179935e9),
        ("exp(-400z/(1-z))/(1-z)", lambda z: (-400 * z / (1 - z)).exp() / (1 - z), 8.51948977e84),
        pytest.param(
            "exp(-100*(1-z)/(1+z))/(1+z^2)",
            lambda z: (-100 * (1 - z) / (1 + z)).exp() / (1 + z * z),
            None,
            marks=pytest.mark.long,
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.slow
@pytest.mark.long
def test_taylor_keeps_eight_digits_for_laguerre_generating_functions(f, series, last_coefficient):
    flint.ctx.prec, flint.ctx.cap = 6000, 1001
    balls, result = series(flint.arb_series([0, 1])).coeffs(), taylor(f, 1000)
    for k, (ball, value, error) in enumerate(zip(balls, result.coefficients, result.errors, strict=True)):
        exact = mpmath.ldexp(*map(int, ball.mid().man_exp()))
        assert ball.rel_accuracy_bits() > 100, k
        assert abs(value - exact) <= error < 1e-8 * abs(exact), k
    assert last_coefficient is None or result.coefficients[-1] == pytest.approx(last_coefficient, rel=5e-9)


@pytest.mark.parametrize("f", ["exp(z)", lambda z: np.exp(np.asarray(z, dtype=complex))], ids=["formula", "callable"])
def test_radii_are_well_conditioned_and_explain_error_bounds(f):
    series = taylor(f, 120)
    assert len(series.radii) == 121
    for k, r in enumerate(series.radii):
        kappa = mpmath.besseli(0, r) * mpmath.factorial(k) / mpmath.mpf(r) ** k
        assert kappa < 1e4
        assert 1e-17 < series.errors[k] / series.coefficients[k] / kappa < 1e-12


def test_radii_cover_refined_orders_and_are_nan_for_structural_zeros():
    radii = taylor("tan(z)", 9, digits=30).radii
    assert np.isnan(radii[::2]).all()
    assert all(0 < r < np.pi / 2 for r in radii[1::2])
