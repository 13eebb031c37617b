"""The numbers published in Bornemann's paper, with the corrections listed in docs/paper.md."""

import math
from math import inf, log, pi

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

from cauchyviz import InputError, digits_lost, optimal_radius, quasi_optimal_radius
from cauchyviz.functions.catalogue import ENTRIES, find_entry, find_known_properties
from cauchyviz.functions.load import load_function
from cauchyviz.limits import time_limit
from cauchyviz.method.series.log_coefficients import compute_log_coefficients, has_nonnegative_coefficients
from cauchyviz.study import required_nodes
from cauchyviz.theory import hardy
from cauchyviz.theory.growth import compute_high_order_condition, estimate_growth, estimate_indicator
from cauchyviz.theory.node_counts import predict_nodes_for_entire, predict_nodes_in_disc
from cauchyviz.theory.radius_table import build_radius_table
from cauchyviz.theory.saddles import estimate_from_saddles, evaluate_log_integrand, find_saddles, trace_descent_paths

from ..helpers.reference import matches_printed


@pytest.fixture(autouse=True)
def _apply_time_limit():
    with time_limit():
        yield


def compute_kappa(f, n, r):
    return 10 ** digits_lost(f, n, r)


@pytest.mark.parametrize(
    ("f", "n", "r", "published"),
    [
        ("exp(z)", 100, 1, "1.18157e158"),
        ("exp(z)", 100, 100, "1.00209"),
        ("exp(z)", 100, 200, "1.50165e13"),
        (np.exp, 100, 1, "1.18157e158"),
        ("(1-z)^(11/2)", 100, 1, "1.33810e12"),
        ("1/(1-z)", 100, 1 - 1 / (100 * log(100)), "3.25170"),
        ("1/(1-z)", 100, 0.96, "101.629"),
        ("(1-z)^-6", 100, 0.95, "1.07690"),
        ("(1+z)^10*log(1+z)", 50, 1, "7.40189e13"),
        ("10^6+1/(1-z)", 100, 0.99, "2.73200e6"),
        ("sec(z)^6", 100, 0.95 * pi / 2, "1.07671"),
        ("z/(exp(z)-1)", 100, 0.99 * 2 * pi, "7.23554"),
    ],
)
def test_kappa_matches_paper_values(f, n, r, published):
    assert matches_printed(compute_kappa(f, n, r), published)


@settings(max_examples=40)
@given(st.integers(0, 1000), st.floats(0.01, 3000))
def test_digits_lost_for_exp_matches_closed_form(n, r):
    exact = mpmath.log10(mpmath.factorial(n) * mpmath.besseli(0, r) / mpmath.mpf(r) ** n)
    assert digits_lost("exp(z)", n, r) == pytest.approx(float(exact), abs=1e-9)


def test_digits_lost_handles_arrays_zero_coefficients_and_invalid_radii():
    assert digits_lost("exp(z)", 3, np.ones((2, 3))).shape == (2, 3)
    assert digits_lost("sin(z)", 10, 1.0) == digits_lost("z/(exp(z)-1)", 11, 1) == digits_lost("1/(1-z)", 3, 1) == inf
    assert digits_lost("exp(z)-1-z", 2, 1e-9) == pytest.approx(0, abs=1e-9)
    for invalid_radius in (0, -1, [0.5, 2], math.nan, "x", 1j, None):
        with pytest.raises(InputError):
            digits_lost("1/(1-z)", 3, invalid_radius)


@pytest.mark.parametrize(
    ("f", "n", "expected_radius", "expected_kappa"),
    [
        ("airyai(z)", 1, "1.21575", "1.37414"),
        ("airyai(z)", 10, "4.72421", "1.19188"),
        ("airyai(z)", 100, "21.58047", "1.15832"),
        ("airyai(z)", 1000, "100.01668", "1.15506"),
        ("airybi(z)", 1, "1.17771", "1.42843"),
        ("airybi(z)", 10, "4.72421", "1.37605"),
        ("airybi(z)", 100, "21.58047", "1.33751"),
        ("airybi(z)", 1000, "100.01668", "1.33375"),
        ("exp(exp(z)-1)", 100, "3.38563", "1.01299"),
        ("1/gamma(z)", 2006, "315.47338", "47067.16"),
        ("qpochhammer(-z, 1/2)", 20, "741454.507", "1.000000000"),
    ],
)
def test_quasi_optimal_radius_and_kappa_match_paper_tables(f, n, expected_radius, expected_kappa):
    r = quasi_optimal_radius(f, n)
    assert matches_printed(r, expected_radius)
    assert matches_printed(compute_kappa(f, n, r), expected_kappa)


@pytest.mark.parametrize(
    ("f", "n", "expected_radius", "expected_kappa"),
    [("exp(z)", 100, "100.501256", "1.00083578"), ("1/gamma(z)", 2006, "315.551", "47063.9")],
)
def test_optimal_radius_and_kappa_match_paper_values(f, n, expected_radius, expected_kappa):
    r = optimal_radius(f, n)
    assert matches_printed(r, expected_radius)
    assert matches_printed(compute_kappa(f, n, r), expected_kappa)


@pytest.mark.parametrize(
    ("f", "n", "limit"),
    [("1+z", 0, 0), ("1+z", 1, inf), ("1+z", 2, inf), ("sin(z)", 1, 0), ("exp(z)", 0, 0), ("(1-z)^(11/2)", 100, 1)],
)
def test_optimal_radii_can_be_zero_infinite_or_on_boundary(f, n, limit):
    assert optimal_radius(f, n) == quasi_optimal_radius(f, n) == limit


@pytest.mark.parametrize("n", [3, 100, 100_000])
def test_quasi_optimal_radius_matches_modulus_of_complex_saddles(n):
    upper_saddle = mpmath.findroot(lambda z: z * mpmath.digamma(z) + n, mpmath.exp(mpmath.lambertw(0.5 - n)))
    cases = {
        "exp(exp((3+4i)z/5))": special.lambertw(n).real,
        "exp(-z^2)": math.sqrt(n / 2),
        "exp(i*z^7)": (n / 7) ** (1 / 7),
        "exp(z-z^2)": math.sqrt(n / 2),  # Two complex saddle points, whose product is n/2.
        "1/gamma(z)": abs(upper_saddle),
    }
    for f, exact in cases.items():
        assert quasi_optimal_radius(f, n) == pytest.approx(float(exact), rel=1e-7), f


def test_quasi_optimal_radius_finds_kink_of_max_modulus():
    """The maximum of |f| jumps to the opposite side of the circle where 100 e^r = e^(2r)."""
    exact = mpmath.findroot(lambda r: 1e20 * mpmath.exp(r) / (1e20 * mpmath.exp(-r) + mpmath.exp(2 * r)) - 1, 46)
    assert quasi_optimal_radius("10^20*exp(z)+exp(-2z)", 70) == pytest.approx(float(exact), rel=1e-7)


@pytest.mark.parametrize(
    ("digits", "min_node_count", "bound"), [(12, 32, "48.21"), (100, 126, "140.30"), (1000, 694, "706.73")]
)
def test_min_node_count_for_exp_matches_paper(digits, min_node_count, bound):
    assert required_nodes.find_min_node_count(load_function("exp(z)"), 10, 10, digits) == min_node_count
    assert matches_printed(predict_nodes_for_entire(digits, 10, 1, 1), bound)


def test_min_node_count_for_bernoulli_matches_paper():
    assert required_nodes.find_min_node_count(load_function("z/(exp(z)-1)"), 100, 6.22, 12) == 2733
    assert matches_printed(predict_nodes_in_disc(12, 6.22, 2 * pi), "2733.80", tolerance_ulps=1)


@given(st.integers(1, 60), st.integers(0, 59))
def test_aliasing_sums_match_definition(term_count, n):
    terms, n = np.arange(1.0, term_count + 1) ** 2 + 0j, n % term_count
    expected = [sum(t for k, t in enumerate(terms) if k != n and (k - n) % m == 0) for m in range(1, term_count + 1)]
    assert required_nodes.sum_aliased_terms(terms, n).tolist() == expected


SQRT3 = math.sqrt(3)


@pytest.mark.parametrize(
    ("f", "order", "type_", "kappa_limit", "peak_count", "omega"),
    [
        ("exp(z)", 1, 1, 1, 1, 1),
        ("cos(z)", 1, 1, 1, 2, 1 / 2),
        ("sin(z)", 1, 1, 1, 2, 1 / 2),
        ("besselj(3,z)", 1, 1, 1, 2, 1 / 2),
        ("besseli(2,z)", 1, 1, 1, 2, 1 / 2),
        ("z^(-2/2)*besseli(2,2*sqrt(z))", 1 / 2, 2, 1, 1, 1),
        ("erf(z)", 2, 1, 1, 2, 1 / 2),
        ("e^(-x^2)", 2, 1, 1, 2, 1 / 2),
        ("airyai(z)", 3 / 2, 2 / 3, 2 / SQRT3, 2, 1 / SQRT3),
        ("airybi(z)", 3 / 2, 2 / 3, 4 / 3, 3, 2 / 3),
        ("fresnelc(z)", 2, pi / 2, 1, 4, 1 / 4),
        ("fresnels(z)", 2, pi / 2, 1, 4, 1 / 4),
        ("hyper([1/2],[3/2, 2],z)", 1 / 2, 2, 1, 1, 1),
    ],
)
def test_growth_of_entire_functions_matches_paper_table(f, order, type_, kappa_limit, peak_count, omega):
    function, properties = load_function(f), find_known_properties(f)
    growth, (_, asymptotic_kappa, bound) = estimate_growth(function), compute_high_order_condition(function, 2000)
    expected = pytest.approx((order, type_, kappa_limit, peak_count, omega), rel=2e-3)
    assert (growth.order, growth.type, asymptotic_kappa, growth.peak_count, bound / math.sqrt(order)) == expected
    assert (
        properties.order,
        properties.type,
        properties.kappa_limit,
        properties.maxima_count,
        properties.omega,
    ) == expected
    if properties.indicator:
        angles = np.linspace(-3, 3, 20)
        assert estimate_indicator(function, growth.asymptotic_radius, order, angles) == pytest.approx(
            properties.indicator(angles), abs=2e-3
        )


@pytest.mark.parametrize(
    ("f", "n", "order"), [("qpochhammer(-z,0.5)", 30, 0), ("exp(exp(z)-1)", 5000, inf), ("1/gamma(z)", 5000, None)]
)
def test_irregular_growth_has_no_type_and_follows_radius_law(f, n, order):
    growth, properties = estimate_growth(load_function(f)), find_known_properties(f)
    assert growth.type is None
    assert order is None or growth.order == order
    radius, asymptotic_kappa, _ = compute_high_order_condition(load_function(f), n)
    assert radius == pytest.approx(properties.radius_law[1](np.array([n]))[0], rel=1e-6)
    assert properties.kappa_limit is None or asymptotic_kappa == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry.format_formula())
def test_catalogue_properties_match_formula(entry):
    assert find_entry(entry.format_formula())[0] is entry
    assert load_function(entry.format_formula()).convergence_radius == pytest.approx(
        find_known_properties(entry.format_formula()).radius
    )


def test_hardy_space_constants_match_paper():
    boundary = hardy.classify_boundary(load_function("(1+z)^10*log(1+z)"))
    assert matches_printed(math.exp(boundary.log_norm), "180.1423")
    assert matches_printed(boundary.nu, "5.7277")
    assert matches_printed(hardy.compute_kappa_limit(-6), "1.06857")
    assert matches_printed(hardy.classify_boundary(load_function("z/(exp(z)-1)")).darboux_factor, "6.2949")
    assert matches_printed(hardy.classify_boundary(load_function("sec(z)^6")).darboux_factor, "1.0000")
    assert matches_printed(10 ** hardy.compute_binomial_digits_lost(-6, np.array(100), np.array(0.95)), "1.07690")


@pytest.mark.parametrize("beta", [-1.25, -1, -0.75, 0.5, 5.5])
def test_binomial_is_in_hardy_space_for_beta_above_minus_one(beta):
    boundary = hardy.classify_boundary(load_function(f"(1-z)^({beta})"))
    norm = 2**beta * math.gamma((beta + 1) / 2) / math.sqrt(pi) / math.gamma(beta / 2 + 1) if beta > -1 else inf
    assert (boundary.beta, math.exp(boundary.log_norm)) == pytest.approx((beta, norm), rel=1e-7)
    assert boundary.nu == pytest.approx(beta / 2 if beta > 0 else inf, rel=1e-4)


def test_find_saddles_identifies_dominant_saddle_of_airy_bi():
    f = load_function("airybi(z)")
    dominant, *other_saddles = find_saddles(f, 1, quasi_optimal_radius(f, 1), 2.0)
    assert (dominant.role, round(abs(dominant.point), 5)) == ("dominant", 1.17771)
    # The pair of saddle points in the paper.
    assert {round(abs(s.point), 5) for s in other_saddles if s.role != "dominant"} >= {1.36603}
    saddles = find_saddles(f, 100, quasi_optimal_radius(f, 100), 30.0)
    assert [s.role for s in saddles[:3]] == ["dominant", "contributing", "contributing"]
    log_estimate, kappa_estimate = estimate_from_saddles(saddles)
    assert kappa_estimate == pytest.approx(1.33751, rel=0.01)
    assert mpmath.exp(log_estimate) * mpmath.factorial(100) / 4.965431e51 == pytest.approx(1, rel=0.01)


def test_steepest_descent_path_has_constant_phase():
    f = load_function("exp(z)")
    [saddle] = find_saddles(f, 30, 30.0, 60.0)
    assert (saddle.point, saddle.a, saddle.b, saddle.tilt_degrees) == pytest.approx((30, 30, 30, 0), abs=1e-6)
    [path] = trace_descent_paths(f, 30, [saddle], 60.0)
    assert np.ptp(np.angle(path)) > 3
    assert np.abs(np.angle(np.exp(1j * evaluate_log_integrand(f, 30, path).imag))).max() < 0.02


def test_log_coefficients_match_closed_forms():
    k = np.arange(3001)
    assert compute_log_coefficients(load_function("exp(z)"), 3000).real == pytest.approx(
        -special.gammaln(k + 1), abs=1e-8
    )
    binomial_logs = compute_log_coefficients(load_function("(1-z)^(11/2)"), 400, allow_high_precision=True).real
    assert binomial_logs == pytest.approx(
        special.gammaln(k[:401] - 5.5) - special.gammaln(-5.5) - special.gammaln(k[:401] + 1), abs=1e-6
    )
    assert np.isinf(compute_log_coefficients(load_function("z/(exp(z)-1)"), 100).real[3::2]).all()
    assert has_nonnegative_coefficients(load_function("cosh(z)"), 50)
    assert not has_nonnegative_coefficients(load_function("cos(z)"), 50)


def test_radius_table_matches_closed_forms():
    table = build_radius_table(load_function("exp(z)"), 200)
    n = table.orders
    assert table.quasi_optimal == pytest.approx(n, rel=1e-4)
    assert table.optimal * special.i1e(table.optimal) / special.i0e(table.optimal) == pytest.approx(n, rel=1e-4)
    assert table.central_radii == pytest.approx(np.sqrt(n * (n + 1))) == table.ratio_radii
    assert table.bound_digits_lost * log(10) == pytest.approx(special.gammaln(n + 1) + n - n * np.log(n), abs=1e-6)
    assert (build_radius_table(load_function("sin(z)"), 100).orders % 2 == 1).all()
