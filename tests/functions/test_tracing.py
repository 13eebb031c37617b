"""Callables that are traced to a formula, the fallback to sampling, and singularities due to rounded constants."""

import cmath
import functools
import math
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import numpy as np
import pytest
import sympy
from scipy import special

from cauchyviz import (
    InputError,
    derivative,
    digits_lost,
    explore,
    optimal_radius,
    quasi_optimal_radius,
    radius_of_convergence,
    taylor,
)
from cauchyviz.figures import Study
from cauchyviz.functions.callables.tracing.formula import TracedFormula
from cauchyviz.functions.callables.tracing.tracer import trace_expression
from cauchyviz.functions.callables.tracing.ufuncs import UFUNC_RULES
from cauchyviz.functions.load import load_function
from cauchyviz.limits import time_limit

from ..helpers.calls import CallRunner
from ..helpers.far_singularities import generate_case
from ..helpers.random_formulas import differentiate_with_flint
from ..helpers.untraceable import make_untraceable

Q = math.exp(-0.5)
SQRT2 = math.sqrt(2)
X = sympy.Symbol("x")


def is_traced(f, z0=0):
    with time_limit():
        return isinstance(load_function(f, z0), TracedFormula)


def assert_derivative(f, compute_series, n, z0=0, min_digits=8, **options):
    """Assert that the computed derivative matches the one from FLINT's power series."""
    expected = differentiate_with_flint(compute_series, n, lambda: flint.acb(z0))
    result = derivative(f, n, z0=z0, **options)
    with mpmath.workdps(50):
        assert abs(result.value - expected) <= result.error <= abs(expected) / 10**min_digits


def evaluate_exp_over_z(z):
    return np.exp(z) / z


@pytest.mark.parametrize(
    ("f", "compute_series", "n", "z0"),
    [
        (evaluate_exp_over_z, lambda z: z.exp() / z, 50, 15),
        (special.gamma, lambda z: z.gamma(), 100, 8),
        (lambda z: np.exp(20 * (z - 1)) / (1 - 0.25 * (z - 1)), lambda z: (20 * z - 20).exp() * 4 / (5 - z), 200, 0),
        (lambda z: np.exp(z) + np.log(1 - z / 40), lambda z: z.exp() + (1 - z / 40).log(), 100, 0),
        (
            lambda z: np.exp(900 * (z - 1)) / (5 - z),  # It under- or overflows at most check points.
            lambda z: (900 * z - 900).exp() / (5 - z),
            20,
            0,
        ),
    ],
)
def test_singularity_below_round_off_is_found(f, compute_series, n, z0):
    assert_derivative(f, compute_series, n, z0)


def test_taylor_of_gamma_keeps_every_bound():
    result = taylor(special.gamma, 100, z0=8)
    flint.ctx.prec, flint.ctx.cap = 1000, 101
    series = flint.arb_series([8, 1]).gamma()
    with mpmath.workdps(50):
        for k, (value, error) in enumerate(zip(result.coefficients, result.errors, strict=True)):
            expected = mpmath.mpf(series[k].mid().str(50, radius=False))
            assert abs(value - expected) <= error <= 1e-8 * abs(expected)


@pytest.mark.parametrize(
    ("f", "expected"),
    [
        (lambda z: 1 / (2 - z) ** 32, 2),
        (lambda z: np.exp(z / (1 - z)), 1),
        (lambda z: (1 + z) ** 10.5, 1),
        (lambda z: np.exp(z**30), math.inf),
    ],
)
def test_convergence_radius_of_traced_callable_is_exact(f, expected):
    assert radius_of_convergence(f) == pytest.approx(expected, rel=1e-12)


def test_every_call_respects_the_hidden_pole():
    assert optimal_radius(evaluate_exp_over_z, 50, z0=15) <= 15
    assert quasi_optimal_radius(evaluate_exp_over_z, 50, z0=15) <= 15
    assert Study(evaluate_exp_over_z, 50, z0=15).optimal <= 15
    assert_derivative(evaluate_exp_over_z, lambda z: z.exp() / z, 50, 15, min_digits=14, digits=14)
    for call in (
        lambda: digits_lost(evaluate_exp_over_z, 50, 50, z0=15),
        lambda: derivative(evaluate_exp_over_z, 50, z0=15, radius=50),
        lambda: derivative(evaluate_exp_over_z, 50, z0=15, radius=50, nodes=200),
        lambda: explore(evaluate_exp_over_z, 50, z0=15, r=50, evaluations=5000),
    ):
        with pytest.raises(InputError, match="pole at z = 0"):
            call()


@pytest.mark.parametrize("index", range(8))
def test_derivative_is_accurate_for_random_far_singularities(index):
    outcome = CallRunner(generate_case(1, index)).run_call("traced")
    assert not outcome.failure
    assert not outcome.known_limitation
    assert outcome.digits >= 8


def test_options_beyond_double_precision_are_rejected():
    for call in (derivative, taylor):
        with pytest.raises(InputError, match="double precision; for 16 digits"):
            call(np.exp, 3, digits=16)


def test_weak_pole_at_expansion_point_is_rejected():
    with pytest.raises(InputError, match=r"not analytic.*pole"):
        derivative(lambda z: np.exp(z) + 1e-40 / z, 3)


def test_real_function_with_complex_constants_gives_a_real_result():
    assert isinstance(derivative(lambda z: np.exp(1j * z) + np.exp(-1j * z), 4).value, mpmath.mpf)


# Traced callables


def accumulate_in_place(z):
    total = np.zeros_like(z, dtype=complex)
    term = np.ones_like(z)
    for k in range(1, 30):
        term *= z / k
        total += term
    return total


def evaluate_legendre(z):
    previous, current = 1, z
    for k in range(1, 40):
        previous, current = current, ((2 * k + 1) * z * current - k * previous) / (k + 1)
    return current


@pytest.mark.parametrize(
    "f",
    [
        np.polynomial.Polynomial([1, 0.3, -2]),
        np.polynomial.Chebyshev([1, 0.3, -2, 5], domain=[0, 3]),
        np.poly1d([1, 0.3, -2]),
        lambda z: np.polyval([1, 2j, 1 / 3], z),
        lambda z: sum(z**k / math.factorial(k) for k in range(100)),
        lambda z: math.prod(1 - z / k for k in range(1, 9)),
        lambda z: np.prod([1 + z, 2 - z], axis=0),
        lambda z: np.sum(np.exp(np.arange(4) * z)),
        lambda z: np.prod(1 - np.multiply.outer(z, 0.5 ** np.arange(9)), axis=-1),
        lambda z: np.exp(np.asarray(z)[..., None] * [1, 2]).sum(axis=-1),
        lambda z: np.sin(np.atleast_1d(z)),
        lambda z: np.float64(2) ** z * np.e**-z * (-2) ** z,
        lambda z: special.lambertw(z / 9),
        sympy.lambdify(X, sympy.erf(X) / (3 - X)),
        np.sinc,
        accumulate_in_place,
        evaluate_legendre,
    ],
)
def test_common_idioms_are_traced(f):
    assert is_traced(f)


_PARAMETERS = dict.fromkeys(("jv", "iv", "yv", "kv", "kve", "hankel1", "hankel2", "hyp0f1", "xlogy", "xlog1py"), (1.5,))
_PARAMETERS |= dict.fromkeys(("add", "subtract", "multiply", "divide", "power", "float_power"), (-1.5,))
_PARAMETERS |= {"hyp1f1": (0.5, 2.5), "hyp2f1": (0.5, 0.25, 2.5)}


@pytest.mark.parametrize("name", [name for name in UFUNC_RULES if name[0] != "_" and name != "exp10"])
def test_ufunc_rule_matches_the_library_in_every_quadrant(name):
    """The check points of a trace surround z0 up to a distance of 12, so they also compare the branches."""
    ufunc = getattr(np, name, None) or getattr(special, name)
    for index in {"airy": (0, 2), "fresnel": (0, 1)}.get(name, [None]):

        def f(z, index=index):
            result = ufunc(*_PARAMETERS.get(name, ()), z)
            return result if index is None else result[index]

        assert is_traced(f, 0.4 + 0.3j)


# Sampled callables


def catch_comparison_error(z):
    try:
        is_far = abs(z) > 100
    except TypeError:
        is_far = False
    return np.where(is_far, 0, np.exp(z))


@pytest.mark.parametrize(
    "f",
    [
        cmath.exp,
        make_untraceable(np.exp),
        lambda z: np.exp(z) if abs(z) < 50 else 0,
        catch_comparison_error,
        lambda z: np.exp(z) if isinstance(z, np.ndarray | complex) else np.exp(z) * (1 + 1e-9),
        functools.cache(np.exp),
    ],
)
def test_untraceable_callable_is_sampled(f):
    assert not is_traced(f)
    assert_derivative(f, lambda z: z.exp(), 10)


@pytest.mark.parametrize(
    "f", [lambda z: special.lambertw(z, 1), lambda z: special.airy(z)[1], lambda z: special.jv(z, 2), np.cbrt]
)
def test_unsupported_ufunc_call_is_not_traced(f):
    assert not is_traced(f, 1 + 1j)


@pytest.mark.parametrize("step", [lambda u: u + u, lambda u: np.sin(u), lambda u: u * u * u + 0 * u, lambda u: u + 1])
def test_trace_of_a_long_loop_is_abandoned(step):
    iteration_count = 0

    def f(z):
        nonlocal iteration_count
        while True:
            iteration_count += 1
            z = step(z)

    assert trace_expression(f) is None
    assert iteration_count <= 10_001


def test_shared_subexpressions_are_not_expanded():
    def f(z):
        for _ in range(60):
            z = np.sin(z) * np.cos(z / 9)
        return z

    assert trace_expression(f) is not None
    assert derivative(f, 1).value == pytest.approx(1, rel=1e-10)


def test_nested_call_is_not_traced():
    def compute_inner_derivative(a):
        return complex(derivative(lambda z: np.exp(a * z), 2).value)

    assert trace_expression(compute_inner_derivative) is None


@pytest.mark.parametrize("f", [np.exp, make_untraceable(np.exp)])
@pytest.mark.parametrize("call", [derivative, taylor])
def test_evaluations_equal_the_points_passed_to_f(call, f):
    sizes = []
    assert call(lambda z: sizes.append(np.size(z)) or f(z), 20).evaluations == sum(sizes)


def test_trace_is_checked_only_on_requested_circle():
    arguments = []
    derivative(lambda z: arguments.append(z) or np.exp(z), 5, radius=3)
    assert np.abs(np.hstack(arguments[1:])) == pytest.approx(3)


def test_input_error_chains_exception_from_numeric_call():
    with pytest.raises(InputError) as caught:
        derivative(special.j0, 2)
    assert isinstance(caught.value.__cause__, TypeError)


def test_traces_in_parallel_threads_are_independent():
    with ThreadPoolExecutor(4) as executor:
        radii = executor.map(lambda p: radius_of_convergence(lambda z: np.exp(z) / (p - z)), range(50, 66))
    assert list(radii) == pytest.approx(list(range(50, 66)))


# Rounded constants


def compute_exp_quotient_series(z):
    return ((-z / 2).exp() - flint.arb(-0.5).exp()) / (z - 1)


def evaluate_exp_quotient(z):
    return (np.exp(-z / 2) - Q) / (z - 1)


@pytest.mark.parametrize(
    ("f", "compute_series"),
    [
        (lambda z: np.sin(z) / (z - np.pi), lambda z: z.sin() / (z - flint.arb.pi())),
        (evaluate_exp_quotient, compute_exp_quotient_series),
        (lambda z: evaluate_exp_quotient(z) / (40 + z), lambda z: compute_exp_quotient_series(z) / (40 + z)),
        (
            lambda z: (evaluate_exp_quotient(z) + Q / 2) / (z - 1),
            lambda z: (compute_exp_quotient_series(z) + flint.arb(-0.5).exp() / 2) / (z - 1),
        ),
        (lambda z: (z - math.log(2)) / (np.exp(z) - 2), lambda z: (z - flint.arb(2).log()) / (z.exp() - 2)),
        (lambda z: np.log(3 + (z * z - 2) / (z - SQRT2)), lambda z: (3 + z + flint.arb(2).sqrt()).log()),
        (lambda z: np.exp(z) * (z - SQRT2) ** 3 / np.polyval(np.poly([SQRT2] * 3), z), lambda z: z.exp()),
        (lambda z: np.exp(z) * (z - 0.1 * 3) / (z - 0.3), lambda z: z.exp()),
        ((sympy.exp(-X / 2) - Q) / (X - 1), compute_exp_quotient_series),
        (sympy.sin((1 / 3) * X) / (X - 3 * sympy.pi), lambda z: (z / 3).sin() / (z - 3 * flint.arb.pi())),
        (sympy.exp(X) * ((1 / 3) * X - 1) / (X - 3), lambda z: z.exp() / 3),
    ],
)
def test_pole_that_depends_on_rounding_is_removable(f, compute_series):
    assert_derivative(f, compute_series, 60)


@pytest.mark.parametrize("options", [{"z0": 1}, {"z0": 1, "radius": 0.1}, {"radius": 1}])
def test_error_bound_holds_for_removable_point_at_center_or_node(options):
    z0 = options.get("z0", 0)
    result = derivative(evaluate_exp_quotient, 3, **options)
    with mpmath.workdps(30):  # The quotient is the mean of the derivative of exp(−z/2) from 1 to z.
        expected = mpmath.quad(lambda t: t**3 * mpmath.exp(-(1 + t * (z0 - 1)) / 2) / 16, [0, 1])
        assert abs(result.value - expected) <= result.error < 1e-6 * expected


def test_no_digits_are_lost_near_removable_center():
    assert digits_lost(evaluate_exp_quotient, 0, [1e-20, 1e-9], z0=1) == pytest.approx([0, 0], abs=1e-3)


@pytest.mark.parametrize(
    ("f", "expected"),
    [
        (lambda z: (np.exp(-z / 2) - Q + 1e-12) / (z - 1), 1),
        (lambda z: np.sin(z) / (z - 3.14159265358), 3.14159265358),
        (lambda z: evaluate_exp_quotient(z) / (z - 1), 1),
        (lambda z: evaluate_exp_quotient(z) + 1e-30 / (z - 20 * SQRT2), 20 * SQRT2),
        (lambda z: (np.exp(z) * (40 * SQRT2 - z) + 1) / (40 * SQRT2 - z), 40 * SQRT2),
        (lambda z: np.exp(z) + 1e-90 / (z - SQRT2) ** 9, SQRT2),
        (lambda z: np.exp(z) + 1e-40 / np.polyval(np.poly([SQRT2] * 3), z), SQRT2),
        (lambda z: np.exp(Q * z) + 1e-30 * np.sqrt(SQRT2 - z), SQRT2),
        (sympy.sin(X) / (X - SQRT2), SQRT2),
    ],
)
def test_true_singularity_with_rounded_constants_remains(f, expected):
    assert radius_of_convergence(f) == pytest.approx(expected, rel=1e-4)


def test_error_covers_the_rounding_of_constants():
    result = derivative(lambda z: np.log(2 + z) - math.log(2), 0)
    assert abs(result.value) <= result.error < 1e-13
    for exponent in (flint.fmpq(51, 10), flint.fmpq(*(5.1).as_integer_ratio())):
        assert_derivative(lambda z: (1 - z) ** 5.1, lambda z, a=exponent: ((1 - z).log() * flint.arb(a)).exp(), 150)
