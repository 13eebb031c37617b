"""`derivative`: accuracy, error bounds, options and input validation."""

import dataclasses
import math
import re
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st

from cauchyviz import InputError, derivative, digits_lost, optimal_radius, quasi_optimal_radius, radius_of_convergence
from cauchyviz.functions.base import Function
from cauchyviz.functions.numbers.formatting import format_significant
from cauchyviz.functions.numbers.scaled import Scaled
from cauchyviz.limits import time_limit
from cauchyviz.method.double_precision import compute_on_best_circle

from ..helpers.reference import DERIVATIVES, HARD_CASES
from ..helpers.untraceable import make_untraceable


@pytest.mark.parametrize("case", DERIVATIVES, ids=lambda case: f"{case['f']}-{case['n']}")
def test_derivative_matches_reference_values(case):
    f, n, z0, min_digits_lost = case["f"], case["n"], complex(case["z0"]), case["log10_kappa_best"]
    exact = mpmath.mpc(case["re"], case["im"])
    assert radius_of_convergence(f, z0=z0) == pytest.approx(float(case["R"]), rel=1e-9, abs=0)
    result, precise = derivative(f, n, z0=z0), derivative(f, n, z0=z0, digits=30)
    assert abs(result.value - exact) <= result.error
    assert abs(precise.value - exact) <= precise.error + 1e-31 * abs(exact)
    assert result.nodes > n
    if min_digits_lost is None:
        assert result.kappa == mpmath.inf
        assert "value=0," in repr(result)
        return
    assert abs(precise.value - exact) <= 1e-30 * abs(exact)
    if min_digits_lost <= 8:
        bound = 1e-14 * max(n, 10) * 10**min_digits_lost * abs(exact)
        assert abs(result.value - exact) <= bound
        assert result.error <= 100 * bound


@pytest.mark.parametrize(
    ("f", "n", "options", "exact"),
    [
        ("exp(z)", 100, {"radius": 1}, 1),
        ("exp(z)", 100, {"radius": 5000}, 1),
        ("exp(z)-1-z", 2, {"radius": 1e-7}, 1),
        ("exp(z)-1-z", 2, {"radius": 1e-20}, 1),
        ("(10^30+z)-10^30+(pi^99+z^2-pi^99)", 2, {}, 2),
        ("sin(z)", 4, {"z0": 10**9}, lambda: mpmath.sin(10**9)),
        ("(1-z)^(11/2)", 100, {"radius": 1}, lambda: mpmath.rf(-5.5, 100)),
        ("sqrt(1-z)", 10, {"radius": 1}, lambda: mpmath.rf(-0.5, 10)),
        ("1/(1-z)", 10, {"radius": 1 - 1e-9}, math.factorial(10)),
        (
            "exp(fresnelc(tan(-2z)))",
            12,
            {"z0": -0.5},
            lambda: mpmath.diff(lambda z: mpmath.exp(mpmath.fresnelc(mpmath.tan(-2 * z))), -0.5, 12),
        ),
        ("exp(10^300*z)", 1, {}, 10**300),
        ("zeta(1/2+99999i)*z", 1, {}, lambda: mpmath.zeta(0.5 + 99999j)),
        ("1/(1-z^64)", 64, {}, math.factorial(64)),
        ("z^8+z^26+z^44+z^80", 8, {"radius": 1}, math.factorial(8)),
        ("z+z^(10^9)", 1, {}, 1),
        ("sin(z-1)/(z-1)", 0, {"radius": 1}, lambda: mpmath.sin(1)),
        (np.exp, 1000, {}, 1),
        (np.exp, 100, {"radius": 1}, 1),
        (lambda z: np.exp(z) - 1 - z, 2, {"radius": 1e-7}, 1),
        (lambda z: np.exp(z).astype(np.complex64), 10, {}, 1),
        (np.sin, 5, {"z0": 1000}, lambda: mpmath.cos(1000)),
    ],
)
def test_derivative_error_bound_holds_on_ill_conditioned_input(f, n, options, exact):
    for variant in (f, make_untraceable(f)) if callable(f) else (f,):
        result = derivative(variant, n, **options)
        assert abs(result.value - (exact() if callable(exact) else exact)) <= result.error < mpmath.inf


@pytest.mark.parametrize(
    ("f", "n", "exact"),
    [
        ("7", 0, 7),
        ("7", 1, 0),
        ("0", 0, 0),
        ("z", 0, 0),
        ("z^5", 2, 0),
        ("z^5", 5, 120),
        ("(1+z)^4", 2, 12),
        ("(1+z)^4", 4, 24),
        ("i*z", 1, 1j),
    ],
)
def test_derivative_is_accurate_for_constants_and_polynomials(f, n, exact):
    result = derivative(f, n)
    assert abs(result.value - exact) <= result.error < 1e-10


def test_derivative_computes_euler_number_with_default_options():
    assert abs(derivative("tan(z)+sec(z)", 500).value / abs(mpmath.eulernum(500)) - 1) < 1e-12


def test_digits_option_overcomes_ill_conditioned_radius_and_dominant_term():
    assert abs(derivative("exp(z)", 100, radius=1, digits=25).value - 1) < 1e-25
    assert abs(derivative("10^100+1/(1-z)", 5, digits=15).value - 120) < 1e-13
    assert abs(derivative("sin(z)+exp(z/10^6)", 100, digits=15).value * mpmath.mpf(10) ** 600 - 1) < 1e-15


def test_derivative_returns_thousand_digits_at_exact_z0():
    with mpmath.workdps(1010):
        assert (
            abs(derivative("exp(z)", 5, z0="0.1", digits=1000).value / mpmath.exp(mpmath.mpf(1) / 10) - 1)
            < mpmath.mpf(10) ** -1000
        )


@pytest.mark.parametrize(
    ("f", "n", "options", "expected_message"),
    [
        ("z", -1, {}, "negative"),
        ("z", 1.5, {}, "fractional"),
        ("z", "3", {}, "whole number"),
        ("z", math.nan, {}, "whole number"),
        ("z", 10**6 + 1, {}, "1,000,000"),
        ("z", 1, {"digits": 1001}, "1,000"),
        ("z", 1, {"digits": 0}, "at least 1"),
        ("z", 1, {"radius": 0}, "positive"),
        ("z", 1, {"radius": -2}, "positive"),
        ("z", 1, {"radius": math.inf}, "finite"),
        ("z", 1, {"radius": 1j}, "real"),
        ("z", 1, {"z0": math.nan}, "finite"),
        ("z", 1, {"z0": math.inf}, "put 1/z"),
        ("z", 1, {"z0": "∞"}, "put 1/z"),
        ("z", 1, {"z0": np.arange(3)}, "once for each point"),
        ("z", 1, {"z0": "x"}, "must be a number"),
        ("1/(1-z)", 1, {"radius": 2}, "beyond R"),
        ("1/(1-z)", 1, {"radius": 1}, "singularity"),
        ("exp(z)", 1, {"radius": 1e9}, "nodes"),
        ("zeta(z)", 10**6, {"digits": 1000}, "time limit"),
        ("qpochhammer(-z, 1/2)", 2000, {}, "beyond 1e305"),
        (np.tan, 1, {"radius": 2}, "beyond R"),
        (make_untraceable(np.tan), 1, {"radius": 2}, "beyond R"),
        (np.exp, 1, {"digits": 30}, "formula"),
        (make_untraceable(np.exp), 1, {"digits": 30}, "formula"),
        (math.exp, 1, {}, "NumPy array"),
        (None, 1, {}, "formula"),
    ],
)
def test_derivative_rejects_invalid_arguments(f, n, options, expected_message):
    with pytest.raises(InputError, match=re.escape(expected_message)):
        derivative(f, n, **options)


def test_derivative_result_is_frozen_and_shows_only_supported_digits():
    result = derivative("exp(z)", 100, radius=50)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.nodes = 0
    assert all(isinstance(x, mpmath.mpf) for x in (result.value, result.coefficient, result.error, result.kappa))
    assert result.kappa == pytest.approx(mpmath.factorial(100) * mpmath.besseli(0, 50) / 50**100, rel=1e-5)
    assert re.match(r"Derivative\(value=1\.0{2,5},", repr(result))


@given(st.floats(-1e30, 1e30), st.floats(1e-30, 1e30))
def test_formatted_value_is_within_one_unit_in_last_digit(value, error):
    text = format_significant(mpmath.mpf(value), mpmath.mpf(error), ascii_only=True)
    assume(text != "0" and text[0] != "~")
    mantissa, _, exponent = text.partition("e")
    ulp = mpmath.mpf(10) ** (int(exponent or 0) - len(mantissa.partition(".")[2]))
    with mpmath.workdps(100):
        assert abs(mpmath.mpf(text) - value) + error <= ulp * (1 + 1e-9)


@pytest.mark.long
def test_derivative_is_thread_safe_and_preserves_mpmath_precision():
    jobs = [("1/gamma(z)", 30, 60), ("z/(exp(z)-1)", 40, 200), ("airyai(z)", 10, 30), ("zeta(z)", 8, None)] * 3

    def run_job(job):
        return derivative(job[0], job[1], digits=job[2])

    with mpmath.workdps(7), ThreadPoolExecutor(6) as executor:
        concurrent_results = list(executor.map(run_job, jobs))
        assert mpmath.mp.dps == 7
    assert list(map(repr, concurrent_results)) == [repr(run_job(job)) for job in jobs]


@pytest.mark.long
def test_node_count_and_memory_grow_at_most_linearly_with_order():
    costs = []
    for n in (10**4, 10**5):
        tracemalloc.start()
        result = derivative("1/(1-z)", n)
        costs.append((result.nodes, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
        assert abs(result.coefficient - 1) < 1e-14 * n
    assert all(high_order_cost < 15 * low_order_cost for low_order_cost, high_order_cost in zip(*costs, strict=True))


@pytest.mark.parametrize(
    "create_z0",
    [
        lambda: mpmath.mpf(1) / 3,
        lambda: mpmath.mpc(1, 2) / 7,
        lambda: mpmath.pi,
        lambda: Fraction(1, 3),
        lambda: Decimal("0.1"),
        lambda: np.int64(2**53 + 1),
        lambda: sympy.Rational(1, 3),
        lambda: sympy.Float("0.1", 45),
        lambda: sympy.pi / 2 + sympy.I / 3,
    ],
)
def test_derivative_converts_z0_exactly(create_z0):
    z0 = create_z0()
    result = derivative("z^2", 1, z0=z0, digits=45)
    with mpmath.workdps(60):
        exact = mpmath.mpmathify(z0.evalf(60) if hasattr(z0, "evalf") else z0)
        assert abs(result.value - 2 * exact) <= result.error < 1e-45 * abs(result.value)


@pytest.mark.parametrize("case", HARD_CASES, ids=lambda case: f"{case['f']}-{case['n']}")
@pytest.mark.slow
def test_derivative_matches_reference_on_hard_cases(case):
    exact = mpmath.mpc(case["re"], case["im"])
    for digits in (None, 20):
        result = derivative(case["f"], case["n"], z0=case["z0"], digits=digits)
        assert abs(result.value - exact) <= result.error + 1e-31 * abs(exact)
        assert result.error <= 10.0 ** -(digits or 8) * (abs(exact) or 1)


@pytest.mark.parametrize(
    ("f", "n", "z0", "exact"),
    [
        ("sqrt(pi/(i*z))*erf(sqrt(i*z))/2", 2, "0", lambda: mpmath.mpf(-1) / 5),
        ("sqrt(-1/z)*sin(sqrt(-z))", 1, "0", lambda: mpmath.mpf(1) / 6),
        ("sin(z)", 3, "1e20", lambda: -mpmath.cos(10**20)),
        ("1/(1-tanh(z))", 4, "20", lambda: 8 * mpmath.exp(40)),
        ("log(1-tanh(z))", 1, "25", lambda: -1 - mpmath.tanh(25)),
        ("1/(cosh(z)-sinh(z))", 5, "40", lambda: mpmath.exp(40)),
        ("exp(z)+z^900", 1000, "0", lambda: 1),
        ("exp(z)*(1+z^40)-z^40*exp(z)", 60, "0", lambda: 1),
        ("fresnels(z^200)", 1, "1/4", lambda: 100 * mpmath.pi / mpmath.mpf(4) ** 599),
        ("log(z)", 300, "-2+i/1000", lambda: -mpmath.factorial(299) / mpmath.mpc(-2, "0.001") ** 300),
        ("cos(2*asin(z))", 40, "0", lambda: 0),
        ("z/(exp(z)-1)", 999, "0", lambda: 0),
        ("hyper([1],[-2.99999999999999999999],z)", 4, "0", lambda: 24 / mpmath.rf(mpmath.mpf(10) ** -20 - 3, 4)),
    ],
)
@pytest.mark.slow
def test_derivative_matches_closed_form_on_hard_cases(f, n, z0, exact):
    result = derivative(f, n, z0=z0)
    assert abs(result.value - exact()) <= result.error + 1e-18 * abs(exact())
    assert result.error < 1e-8 * abs(exact()) if exact() else result.value == 0


def test_derivative_raises_precision_only_for_automatic_radius():
    automatic, fixed = derivative("(1-z)^(11/2)", 100), derivative("(1-z)^(11/2)", 100, radius=0.99)
    assert automatic.bits > 53 == fixed.bits == derivative("exp(z)", 100).bits
    assert abs(automatic.value / mpmath.rf(-5.5, 100) - 1) < 1e-16 < 1e-6 < fixed.error / abs(fixed.value)
    assert 0.95 < automatic.radius < 1
    assert mpmath.log10(automatic.kappa) == pytest.approx(digits_lost("(1-z)^(11/2)", 100, automatic.radius), abs=0.01)


def test_derivative_repr_distinguishes_exact_zero_from_zero_within_bound():
    assert repr(derivative("z/(exp(z)-1)", 11)).endswith("zero within the error bound")
    assert repr(derivative("sin(z)", 10)).endswith("exactly zero")


class HiddenPoleFunction(Function):
    """1/(1 − z), with an additional pole at 0.99 that it does not report as a singularity."""

    convergence_radius = 1.0

    def evaluate_doubles(self, w):
        values = 1 / (1 - w) + 1e-6 / (0.99 - w)
        return Scaled(values, 1e-14 * abs(values))


def test_verification_sum_detects_missed_singularity():
    with time_limit():
        result = compute_on_best_circle(HiddenPoleFunction(), 1000)
    assert result.radius < 0.99
    assert abs(result.coefficient - 1 - 1e-6 / mpmath.mpf(0.99) ** 1001) <= result.error < 1e-3


@pytest.mark.parametrize("f", ["hyper([-5],[1],z)", "1+z^5"])
def test_optimal_radii_are_infinite_above_polynomial_degree(f):
    assert optimal_radius(f, 100) == quasi_optimal_radius(f, 100) == mpmath.inf


@pytest.mark.parametrize("zero_formula", ["z-z", "i*z-i*z", "2*sin(z)-sin(z)-sin(z)", "z/3-z/3"])
def test_identically_cancelling_terms_add_no_roundoff(zero_formula):
    result = derivative(f"sinh(erf(z)*({zero_formula})) + 2*z - z", 200, z0="-2+2*i")
    assert (result.value, result.error) == (0, 0)
    assert derivative(f"({zero_formula}) + 2*z - z", 1).value == pytest.approx(1, rel=1e-14)


@pytest.mark.parametrize(("f", "n"), [("cosh(z)+tanh(z)", 300), ("exp(z)+sec(z)", 2001), ("exp(z)-1/(1-z^3)", 1000)])
def test_term_with_zero_coefficient_does_not_mask_other_terms(f, n):
    result = derivative(f, n)
    assert abs(result.value - 1) <= result.error < 1e-8


@pytest.mark.parametrize(
    "identity_formula", ["exp(log(u))", "sinh(asinh(u))", "tan(atan(u))", "tanh(atanh(u))", "cos(acos(u))"]
)
def test_composition_with_inverse_has_no_branch_cuts(identity_formula):
    f = identity_formula.replace("u", "exp(z)/3")
    assert radius_of_convergence(f) == math.inf
    assert derivative(f, 250).value == pytest.approx(1 / 3, rel=1e-12)


def test_verification_rejects_infinite_error_bound():
    result, exact = derivative("sin(1/z^2)", 203, z0=-2.125), mpmath.mpf("9.0149115813218e327")
    assert abs(result.value - exact) <= result.error + 1e-13 * exact < 1e-8 * exact


@pytest.mark.parametrize("f", ["0", "sin(pi)", "log(1)*exp(z)", "airyai(z)", "z^2*airybi(2z)+z^5-z^5", "sin(z)+z^3"])
def test_structural_zero_has_zero_error_for_all_options(f):
    n = 4 if "airybi" in f else 8
    for options in ({}, {"digits": 20}, {"digits": 20, "radius": 2}, {"contour": "notched"}):
        result = derivative(f, n, **options)
        assert (result.value, result.error) == (0, 0)


def test_error_bound_covers_rounding_of_parameter():
    result, q = derivative("qpochhammer(z,1/3)", 300), mpmath.mpf(1) / 3
    exact = mpmath.factorial(300) * q ** (300 * 299 // 2) / mpmath.qp(q, q, 300)
    assert abs(result.value - exact) <= result.error < 1e-8 * exact


@pytest.mark.parametrize("z0", ["1e-21", "4.8e-26", "1e-200"])
@pytest.mark.parametrize(
    ("f", "reference"),
    [
        ("log(z)", mpmath.log),
        ("exp(-t^(1/20))", lambda t: mpmath.exp(-mpmath.root(t, 20))),
        ("1/sin(z)", mpmath.csc),
    ],
)
def test_derivative_distinguishes_tiny_z0_from_singularity_at_origin(f, reference, z0):
    result, point = derivative(f, 3, z0=z0), mpmath.mpf(z0)
    exact = mpmath.diff(lambda u: reference(point * u), 1, 3) / point**3
    assert abs(result.value - exact) <= result.error < 1e-8 * abs(exact)


def test_error_bound_covers_node_rounding_in_mpmath_samples():
    """At this circle's peak, f cancels in doubles, and its phase changes about 4,000 times as fast as the nodes'."""
    f, exact = "sin(hyper([-5/3],[-2.9999],z^20))-z", mpmath.mpc("-2.2006312e190", "-3.9013195e189")
    result = derivative(f, 74, z0="-1/2+3/4*i", radius=0.12214906074931392)
    assert abs(result.value - exact) <= result.error


@pytest.mark.parametrize("digits", [None, 10])
@pytest.mark.parametrize(
    ("f", "n", "z0", "exact"),
    [
        ("hyp1f1(1,2,z)", 1, -2000, lambda: mpmath.mpf("2.5e-7")),
        (
            "hyp1f1(2,12,150*(z-1))",
            75,
            0,
            lambda: 150**75 * mpmath.rf(2, 75) / mpmath.rf(12, 75) * mpmath.hyp1f1(77, 87, -150),
        ),
        ("hyp1f1(11/10,3/10,z)", 1, "-900+700i", lambda: 11 * mpmath.hyp1f1((21, 10), (13, 10), -900 + 700j) / 3),
        ("hyp0f1(1,z)", 2, -(10**6), lambda: mpmath.hyp0f1(3, -(10**6)) / 2),
    ],
)
@pytest.mark.long
def test_derivative_is_accurate_for_hypergeometric_at_large_negative_argument(f, n, z0, exact, digits):
    result = derivative(f, n, z0=z0, digits=digits)
    assert abs(result.value - exact()) <= result.error < 1e-8 * abs(exact())


def test_derivative_is_accurate_for_elliptic_integral_at_high_order():
    assert abs(derivative("ellipk(4*x*(1-x))", 1000).value / mpmath.mpf("4.31161628825136e2865") - 1) < 1e-14
