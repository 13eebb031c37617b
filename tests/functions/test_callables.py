"""Untraceable callables, which the library can only sample."""

import cmath
import functools
import inspect
import math
import time

import mpmath
import numpy as np
import pytest
from numdifftools import fornberg
from scipy import special
from scipy.integrate import quad, solve_ivp

import cauchyviz
from cauchyviz import InputError, figures
from cauchyviz.functions import load as loading
from cauchyviz.limits import time_limit
from cauchyviz.live.readout import Readout

from ..helpers.callable_formulas import CountingCallable
from ..helpers.reference import DERIVATIVES
from ..helpers.untraceable import disable_tracing

derivative = disable_tracing(cauchyviz.derivative)
digits_lost = disable_tracing(cauchyviz.digits_lost)
optimal_radius = disable_tracing(cauchyviz.optimal_radius)
radius_of_convergence = disable_tracing(cauchyviz.radius_of_convergence)
taylor = disable_tracing(cauchyviz.taylor)
Study = disable_tracing(figures.Study)
load = disable_tracing(loading.load_function)

TRACER_CALLS = 1  # The tracer's call counts as an evaluation, although `make_untraceable` raises before f runs.

CALLABLES = {
    "exp(z)": np.exp,
    "airyai(z)": lambda z: special.airy(z + 0.0)[0],
    "exp(exp(z)-1)": lambda z: np.exp(np.exp(z) - 1),
    "sec(z)^6": lambda z: np.cos(z) ** -6,
    "z/(exp(z)-1)": lambda z: z / (np.exp(z) - 1),
    "1/gamma(z)": special.rgamma,
    "(1-z)^(11/2)": lambda z: (1 - z) ** 5.5,
    "10^6+1/(1-z)": lambda z: 1e6 + 1 / (1 - z),
    "1+z": lambda z: 1 + z,
    "log(z)": np.log,
    "exp(i*z)/(1+z^2)": lambda z: np.exp(1j * z) / (1 + z**2),
    "exp(z/10^6)": lambda z: np.exp(z / 1e6),
    "1/(1-10^8*z)": lambda z: 1 / (1 - 1e8 * z),
    "(1-sqrt(1-4*z))/(2*z)": lambda z: (1 - np.sqrt(1 - 4 * z)) / (2 * z),
    "cos(sqrt(z))": lambda z: np.cos(np.sqrt(z)),
}


@pytest.mark.parametrize(
    "case", [c for c in DERIVATIVES if c["f"] in CALLABLES], ids=lambda case: f"{case['f']}-{case['n']}"
)
def test_derivative_matches_reference_values(case):
    expected, log_kappa = mpmath.mpc(case["re"], case["im"]), case["log10_kappa_best"]
    result = derivative(CALLABLES[case["f"]], case["n"], z0=complex(case["z0"]))
    assert abs(result.value - expected) <= result.error
    if log_kappa is not None and log_kappa <= 8 and case["n"] <= 100:
        assert abs(result.value - expected) <= 1e-14 * max(case["n"], 10) * 10**log_kappa * abs(expected)


def test_circles_stop_at_detectable_pole():
    result = derivative(lambda z: np.exp(z) + 1 / (20 - z), 100)
    assert abs(result.value - 1 - mpmath.factorial(100) / 20**101) <= result.error < 0.01 * result.value
    assert radius_of_convergence(np.tan) == pytest.approx(math.pi / 2, rel=1e-6)
    assert radius_of_convergence(np.exp) == math.inf


@pytest.mark.parametrize("order", [10, 12, 20, 30])
def test_convergence_radius_detects_high_order_pole(order):
    assert radius_of_convergence(lambda z: (1 + z) ** -order) == pytest.approx(1, rel=1e-3)
    assert radius_of_convergence(lambda z: np.cos(z) ** -order) == pytest.approx(math.pi / 2, rel=1e-3)


@pytest.mark.parametrize("power", [10, 40, 50, 100])
def test_convergence_radius_is_infinite_for_steep_entire_function(power):
    assert radius_of_convergence(lambda z: np.exp(z**power)) == math.inf


@pytest.mark.parametrize("f", [np.abs, np.conj, np.real, np.log, np.sqrt, lambda z: 1 / z, lambda z: 1 + abs(z) ** 2])
def test_derivative_rejects_non_analytic_callable(f):
    with pytest.raises(InputError, match="not analytic"):
        derivative(f, 2)


def solve_exp_ode(z):
    return solve_ivp(lambda t, y: z * y, (0, 1), [1 + 0j], rtol=1e-8).y[0, -1]


def evaluate_in_place(z):
    z *= 2
    return np.exp(z[:])


@pytest.mark.parametrize(
    ("f", "n", "expected", "digits"),
    [
        (cmath.exp, 100, 1, 12),
        (mpmath.sin, 21, 1, 12),
        (lambda z: 1 if z == 0 else cmath.sin(z) / z, 10, lambda: -mpmath.mpf(1) / 11, 12),
        (lambda z: np.linalg.det(np.eye(3) + z * np.diag([1, 2, 3])), 2, 22, 12),
        (lambda z: np.prod([0.5 + 0.5 * z for _ in range(20)]), 10, lambda: mpmath.ff(20, 10) / 2**20, 12),
        (lambda z: z * np.sum(z), 2, 2, 12),
        (evaluate_in_place, 5, 32, 12),
        (lambda z: 1 + z**150, 150, math.factorial(150), 12),
        (lambda z: np.exp(700 * (z - 1)), 700, lambda: mpmath.mpf(700) ** 700 * mpmath.exp(-700), 11),
        (lambda z: cmath.exp(700 * (z - 1)), 700, lambda: mpmath.mpf(700) ** 700 * mpmath.exp(-700), 11),
        (lambda z: np.exp(2000 * (z - 1)), 2000, lambda: mpmath.mpf(2000) ** 2000 * mpmath.exp(-2000), 11),
        (cmath.exp, 800, 1, 9),
        (solve_exp_ode, 10, 1, 4.5),
    ],
)
def test_derivative_is_accurate_for_common_callable_idioms(f, n, expected, digits):
    expected, result = expected() if callable(expected) else expected, derivative(f, n)
    assert abs(result.value - expected) <= result.error < 10**-digits * abs(expected)
    assert abs(result.value - expected) < 1e-5 * abs(expected)


@pytest.mark.parametrize("beta", [-0.5, 0.5, 5.5, 10.5, 14.5, 20.5, 30.5])
@pytest.mark.parametrize("n", [12, 50, 200, 500])
def test_error_bound_holds_near_smooth_branch_point(beta, n):
    result = derivative(lambda z: (1 - z) ** beta, n)
    assert abs(result.value - mpmath.rf(-beta, n)) <= result.error


def test_input_error_chains_cause_and_omits_nodes():
    def raise_key_error(z):
        raise KeyError(f"no table for {z}")

    with pytest.raises(InputError, match="KeyError") as raised:
        derivative(raise_key_error, 2)
    assert isinstance(raised.value.__cause__, KeyError)
    assert len(str(raised.value)) < 160


@pytest.mark.parametrize("n", [1, 3, 5, 10, 19, 20])
def test_evaluation_count_is_exact_and_comparable_to_fornberg(n):
    counted, fornberg_counted = CountingCallable(lambda z: 1 / (1 - z)), CountingCallable(lambda z: 1 / (1 - z))
    result, fornberg_value = derivative(counted, n), fornberg.derivative(fornberg_counted, 0, n=n)[n]
    assert result.evaluations == counted.evaluation_count + TRACER_CALLS <= 3 * fornberg_counted.evaluation_count
    assert abs(result.value / math.factorial(n) - 1) <= max(abs(fornberg_value / math.factorial(n) - 1), 2**-52)


def test_derivative_samples_only_requested_radius():
    f = CountingCallable(cmath.exp)
    result = derivative(f, 100, radius=100)
    assert f.radii == {100}
    assert abs(result.value - 1) <= result.error < 1e-12
    assert result.evaluations == f.evaluation_count + TRACER_CALLS < 400


def create_poisson_case(mean):
    return lambda z: np.exp(mean * (z - 1)), mean, 0, lambda: mpmath.mpf(mean) ** mean * mpmath.exp(-mean)


def evaluate_exp_near_zero(z):
    return cmath.exp(z) if abs(z) < 0.1 else math.sqrt(-1)


@pytest.mark.parametrize(
    ("f", "n", "z0", "expected"),
    [
        *map(create_poisson_case, range(700, 1101, 25)),
        (lambda z: (0.5 + 0.5 * z) ** 1200, 600, 0, lambda: mpmath.ff(1200, 600) / 2**1200),
        *((lambda z, k=k: z**k, k, 0, lambda k=k: mpmath.factorial(k)) for k in (63, 127, 191, 230, 255, 511)),
        *((lambda z, c=c: np.exp(z - c), n, 0, lambda c=c: mpmath.exp(-c)) for c in (800, 900) for n in (255, 900)),
        (np.exp, 3, 700, lambda: mpmath.exp(700)),
        (np.exp, 1, 709, lambda: mpmath.exp(709)),
        (lambda z: 1 / (1 - (10 * z) ** 50), 50, 0, lambda: math.factorial(50) * mpmath.mpf(10) ** 50),
        (lambda z: 1 + 1 / (1 + (10 * z) ** 50), 0, 0, lambda: 2),
        (lambda z: 1 / (1 + (10 * z) ** 200), 0, 0, lambda: 1),
        (lambda z: np.sin(z) / (z + 1e-300), 0, 0, lambda: 1),
        (evaluate_exp_near_zero, 2, 0, lambda: 1),
        (lambda z: cmath.sin(cmath.exp(z) * cmath.exp(z)) * 0 + cmath.exp(z), 3, 0, lambda: 1),
    ],
)
def test_derivative_is_accurate_near_overflow_and_underflow(f, n, z0, expected):
    result = derivative(f, n, z0=z0)
    assert abs(result.value - expected()) <= result.error < 1e-9 * expected()


@pytest.mark.parametrize("scale", [1e-305, 1e-307, 1e-310, 1e-313])
@pytest.mark.parametrize(("beta", "slope"), [(-1, 1), (-1, 10), (0.5, 1), (0.5, 10)])
@pytest.mark.parametrize("n", [3, 60])
def test_derivative_uses_samples_near_underflow(scale, beta, slope, n):
    result = derivative(lambda z: scale * (1 - slope * z) ** beta, n)
    expected = mpmath.rf(-beta, n) * slope**n * scale
    assert abs(result.value - expected) <= result.error < 0.1 * abs(expected)


@pytest.mark.parametrize("n", [3, 255])
def test_underflowed_circles_do_not_tighten_error_bound(n):
    def evaluate_with_underflow(z):
        return 1e-200 * (1e-200 / (1 - z))

    result, series = derivative(evaluate_with_underflow, n), taylor(evaluate_with_underflow, n)
    assert result.value == series.coefficients[n] == 0
    assert min(result.error / mpmath.factorial(n), series.errors[n]) >= mpmath.mpf("1e-400")


def test_underflowed_requested_circle_is_checked_against_radius_limit():
    with pytest.raises(InputError, match="beyond R"):
        derivative(lambda z: (1 / (1 + z)) ** 4, 1, radius=1e90)
    with pytest.raises(InputError, match="overflows on or inside"):
        derivative(lambda z: (1 / (1 + z)) ** 200, 1, radius=100)
    result = derivative(lambda z: 0 * z, 3, radius=100)
    assert result.value == 0 < result.error < 1e-300


@pytest.mark.parametrize("exp", [np.exp, cmath.exp])
def test_derivative_rejects_overflowing_modulus_with_finite_parts(exp):
    with pytest.raises(InputError, match="overflows"):
        derivative(lambda z: (1.3e308 + 1.3e308j) * exp(z / 1000), 3)


@pytest.mark.parametrize(
    ("f", "z0", "expected"),
    [(lambda z: z**300 / (1 + z**300), 0, 0), (lambda z: np.exp(-1 / z**2), 0.03, mpmath.mpf("2.8e-483"))],
)
def test_initial_circle_does_not_enclose_singularities(f, z0, expected):
    result = derivative(f, 0, z0=z0)
    assert abs(result.value - expected) <= result.error < 1e-100


def test_derivative_searches_outward_past_round_off():
    result = derivative(lambda z: np.exp(z / 1e6) - 1 - z / 1e6, 2)
    assert abs(result.value - 1e-12) <= result.error < 1e-15


@pytest.mark.parametrize("noise", [1e-3, 3e-3, 1e-2])
def test_outward_search_does_not_cross_singularities(noise):
    rng = np.random.default_rng(0)

    def evaluate_with_noise(z):
        return 1 + z**30 / (1 + z**30) + noise * rng.normal(size=np.shape(z)) * (np.abs(z) < 1)

    with pytest.raises(InputError, match="lost in round-off"):
        derivative(evaluate_with_noise, 0)


def test_domain_error_is_reported_if_every_circle_fails():
    with pytest.raises(InputError, match=r"ValueError.*math domain error") as raised:
        derivative(lambda z: math.sqrt(-abs(z)), 2)
    assert isinstance(raised.value.__cause__, ValueError)
    with pytest.raises(InputError, match="overflows"):
        derivative(np.exp, 1, z0=800)


def integrate_with_quad(z):
    return quad(lambda t: np.exp(np.complex128(z) * t), 0, 1)[0]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "f",
    [
        lambda z: np.linalg.eigvalsh(np.array([[1 + z, z], [z, 3]]))[0],
        integrate_with_quad,
        lambda z: quad(lambda t: np.cos(np.complex128(z) * t), 0, 1)[0],
        lambda z: np.exp(1j * z) * integrate_with_quad(z),
        lambda z: z + integrate_with_quad(z),
    ],
)
@pytest.mark.parametrize("z0", [0, 2 + 1j])
def test_dropped_imaginary_part_is_reported_within_36_evaluations(f, z0):
    for call in (derivative, taylor, optimal_radius, lambda f, n, z0: digits_lost(f, n, 1, z0=z0)):
        counted = CountingCallable(f)
        with pytest.raises(InputError, match="likely cause is a step that drops the imaginary part"):
            call(counted, 2, z0=z0)
        assert counted.evaluation_count <= 36


@pytest.mark.filterwarnings("ignore")
def test_dropped_imaginary_part_is_reported_for_requested_radius():
    counted = CountingCallable(integrate_with_quad)
    with pytest.raises(InputError, match="drops the imaginary part"):
        derivative(counted, 2, radius=1)
    assert counted.evaluation_count <= 36


def test_round_off_is_not_reported_as_dropped_imaginary_part():
    result = derivative(lambda z: (1 + z**20) - 1, 20)
    assert abs(result.value - math.factorial(20)) <= result.error < 1e-4 * result.value


def test_array_call_is_skipped_if_it_would_exceed_time_limit(monkeypatch):
    clock = [0.0]

    def evaluate_slowly(z):
        clock[0] += 0.1 * np.size(z)
        return 1 / (1 - z)

    monkeypatch.setattr(time, "monotonic", lambda: clock[0])
    with pytest.raises(InputError, match="time limit"):
        derivative(evaluate_slowly, 100)
    assert clock[0] < 30


def create_fixed_point_function(step, tolerance):
    def f(z):
        y = 1
        for _ in range(10_000):
            y, previous = step(y, z), y
            if not abs(y - previous) > tolerance:
                break
        return y

    return f


@pytest.mark.parametrize(
    ("step", "tolerance", "expected"),
    [
        (lambda y, z: 1 + z * y * y, 1e-10, 16796 * 3628800),
        (lambda y, s: 1 / (1.5 + s - y / 2), 1e-12, 7.658377445376e14),
        (lambda y, z: z * np.exp(y), 1e-9, 10**9),
    ],
)
def test_iteration_jumps_are_treated_as_noise(step, tolerance, expected):
    result = derivative(create_fixed_point_function(step, tolerance), 10)
    assert abs(result.value - expected) <= result.error < 1e-5 * expected


def test_weak_branch_cut_is_not_treated_as_jump_noise():
    result = derivative(lambda z: np.exp(z) + 1e-6 * np.log(1 - z), 30)
    assert abs(result.value - (1 - 1e-6 * mpmath.factorial(29))) <= result.error < 1e-3 * abs(result.value)


def test_readout_reports_twelve_correct_digits_for_callable():
    study = Study(lambda z: 1 / (1 - z) ** 6, 100)
    assert abs(study.order.reference.coefficient - mpmath.binomial(105, 5)) <= study.order.reference.error
    assert study.order.reference.digits > 12.5
    assert Readout(study).build_values(study.at(0.9935))["right"] == "12"


@pytest.mark.parametrize("has_circles", [False, True])
def test_properties_and_queries_do_not_evaluate_callable(has_circles):
    counted = CountingCallable(lambda z: np.exp(z) / (3 - z))
    f = load(counted)
    if has_circles:
        with time_limit():
            f.find_radius_limit(5)
    initial_count = counted.evaluation_count
    for name, member in inspect.getmembers(type(f)):
        if isinstance(member, property | functools.cached_property):
            getattr(f, name)
    assert f.is_beyond_radius_limit(10)
    assert f.describe_radius_limit()
    assert counted.evaluation_count == initial_count


def test_abrupt_branch_cut_does_not_inflate_error_bound():
    """The cumulants of a Poisson distribution, from its moment generating function, all equal its mean."""
    result = derivative(lambda t: np.log(np.exp(20 * (np.exp(t) - 1))), 8)
    assert abs(result.value - 20) <= result.error < 0.02


@pytest.mark.parametrize("beta", [5.5, 10.5, 20.5, 40.5])
@pytest.mark.parametrize("n", [8, 30, 60])
def test_error_bound_covers_smooth_branch_point_in_sum(beta, n):
    result = derivative(lambda z: np.exp(z) + (1 - z) ** beta, n)
    assert abs(result.value - 1 - (-1) ** n * mpmath.ff(beta, n)) <= result.error


CANCELLATION_CASES = [  # Each case is f, n, and aₙ at z0 = 0.
    (lambda z: (np.exp(z) - 1 - z) / z**2, 0, 1 / 2),
    (lambda z: (np.exp(z) - 1) / z, 0, 1),
    (lambda z: np.exp(z) - 1 - z, 2, 1 / 2),
    (lambda z: np.sin(z) - z, 3, -1 / 6),
    (lambda z: (1 - np.cos(z)) / z**2, 0, 1 / 2),
]


@pytest.mark.parametrize(("f", "n", "coefficient"), CANCELLATION_CASES)
def test_initial_radius_is_accurate_with_cancellation_at_z0(f, n, coefficient):
    study = Study(f, n)
    assert study.optimal == optimal_radius(f, n) == 0
    assert complex(study.at(study.slider.initial_radius).computed) == pytest.approx(coefficient, rel=1e-13)
    assert study.at(1e-12).lost == pytest.approx(0, abs=1e-6)  # κ refers to the exact f, not to its round-off.


def test_initial_radius_is_accurate_with_cancellation_near_z0():
    study = Study(lambda z: (np.exp(z) - 1) / z, 0, z0=1e-9)
    assert complex(study.at(study.slider.initial_radius).computed) == pytest.approx(1 + 0.5e-9, rel=1e-13)


@pytest.mark.parametrize("n", [0, 1, 2])
def test_study_detects_coefficients_that_cancel_to_zero(n):
    assert Study(lambda z: np.sin(z) - z, n).order.is_zero


@pytest.mark.parametrize("z0", [1, 0.5, -2, 1j, 0.1 + 0.2])
def test_derivative_handles_node_on_removable_singularity(z0):
    def f(z):
        return (np.exp(z) - 1 - z - z * z / 2 - z**3 / 6) / z**4

    expected = mpmath.nsum(lambda k: mpmath.mpmathify(z0) ** k / mpmath.factorial(k + 4), [0, mpmath.inf])
    result = derivative(f, 0, z0=z0, radius=abs(z0))
    assert abs(result.value - expected) <= result.error < 1e-7
    assert result.evaluations < 20_000


def test_optimal_radius_near_weak_pole_matches_formula():
    radius = optimal_radius(lambda z: 1 / np.cos(1 / (1 - z) + np.exp(z**50)), 8, z0=1 / 32)
    assert radius == pytest.approx(optimal_radius("sec(1/(1-z)+exp(z^50))", 8, z0=1 / 32), rel=1e-5)


def test_optimal_radius_is_zero_for_underflowing_high_power():
    counted = CountingCallable(lambda z: z**20 / (3 + 1 / (1 - z**25)))
    assert Study(counted, 4).optimal == 0
    assert counted.evaluation_count < 10**6


def test_slow_decay_of_high_power_does_not_limit_radius():
    def f(z):
        return special.zeta(1 / np.cos(special.psi(1 + z**50)))

    z0 = 1 / 8 + 1j / 4
    assert derivative(f, 20, z0=z0).error < 1000 * derivative(f, 20, z0=z0, radius=0.67).error


@pytest.mark.parametrize(
    ("f", "expected"),
    [
        (lambda z: 1 / (2 - z) ** 32, 2),
        (lambda z: np.cos(z) ** -50, math.pi / 2),
        (lambda z: np.exp(z / (1 - z)), 1),
        (lambda z: np.sin(1 / (1 - z)), 1),
        (lambda z: (1 + z) ** 10.5, 1),
        (lambda z: (1 + z * z) ** 10.5, 1),
        (lambda z: np.exp(z) * (3 - z) ** 20.5, 3),
        (lambda z: 1 / (1 - z**30), 1),
        (lambda z: np.exp(z**30), math.inf),
        (lambda z: np.exp(z**60), math.inf),
        (lambda z: np.exp(z**30 + z), math.inf),
        (lambda z: np.exp(np.exp(np.exp(z))), math.inf),
    ],
)
def test_radius_of_convergence_for_steep_growth_smooth_branch_points_and_gaps(f, expected):
    assert radius_of_convergence(f) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("rate", "end_time", "n", "expected"),
    [
        (lambda t: 1, 1, 5, 1),
        pytest.param(lambda t: 1, 1, 10, 1, marks=pytest.mark.long),
        pytest.param(lambda t: -t, 2, 5, -32, marks=pytest.mark.long),
    ],
)
def test_error_bound_holds_for_solve_ivp_at_default_tolerances(rate, end_time, n, expected):
    result = derivative(lambda z: solve_ivp(lambda t, y: z * rate(t) * y, (0, end_time), [1 + 0j]).y[0, -1], n)
    assert abs(result.value - expected) <= result.error < 0.05 * abs(expected)


@pytest.mark.parametrize(
    ("f", "name"),
    [(math.sin, "sin"), (lambda z: 1 + math.atanh(z), "atanh"), (lambda z: np.exp(z) * math.log(2 + z), "log")],
)
def test_error_for_math_function_names_cmath_equivalent(f, name):
    for call in (derivative, cauchyviz.derivative):
        with pytest.raises(InputError, match=rf"Replace math\.{name} with cmath\.{name}\.$"):
            call(f, 2)


def test_error_omits_hint_without_cmath_equivalent():
    with pytest.raises(InputError, match="must take a complex number") as raised:
        derivative(math.gamma, 2)
    assert "cmath" not in str(raised.value)
