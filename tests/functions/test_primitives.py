"""Every primitive against mpmath: across the plane, on both axes with signed zeros, and beyond the double range."""

import math
from contextlib import suppress
from fractions import Fraction
from functools import partial

import flint
import mpmath
import numpy as np
import pytest

from cauchyviz import InputError, derivative, radius_of_convergence
from cauchyviz.functions.evaluate import Evaluator
from cauchyviz.functions.load import read_point
from cauchyviz.functions.numbers.precise import EvaluationError, working_precision
from cauchyviz.functions.numbers.scaled import Scaled
from cauchyviz.functions.simplify import simplify
from cauchyviz.functions.special.partitions import evaluate_euler_mpmath
from cauchyviz.functions.special.primitives import PRIMITIVES
from cauchyviz.functions.syntax.parser import parse_formula
from cauchyviz.functions.tree import iter_postorder
from cauchyviz.limits import time_limit


def create_spherical_bessel(cylindrical, n):
    return lambda z: mpmath.sqrt(mpmath.pi / 2) / mpmath.sqrt(z) * cylindrical(n + 0.5, z)


PARAMETERIZED_REFERENCES = {
    "besselk(0,z)": lambda z: mpmath.besselk(0, z),
    "besselk(-7/4,z)": lambda z: mpmath.besselk(1.75, z),
    "bessely(1,z)": lambda z: mpmath.bessely(1, z),
    "bessely(-1/4,z)": lambda z: mpmath.bessely(-0.25, z),
    "spherical_jn(0,z)": mpmath.sinc,
    "spherical_jn(7,z)": create_spherical_bessel(mpmath.besselj, 7),
    "spherical_in(2,z)": create_spherical_bessel(mpmath.besseli, 2),
    "spherical_yn(0,z)": lambda z: -mpmath.cos(z) / z,
    "spherical_yn(5,z)": create_spherical_bessel(mpmath.bessely, 5),
    "spherical_kn(4,z)": create_spherical_bessel(mpmath.besselk, 4),
    "besselj(0,z)": lambda z: mpmath.besselj(0, z),
    "besselj(2.5,z)": lambda z: mpmath.besselj(2.5, z),
    "besselj(-3,z)": lambda z: mpmath.besselj(-3, z),
    "besselj(300,z)": lambda z: mpmath.besselj(300, z),
    "besseli(40,z)": lambda z: mpmath.besseli(40, z),
    "besseli(-1/4,z)": lambda z: mpmath.besseli(-0.25, z),
    "hyper([1/2],[3],z)": lambda z: mpmath.hyp1f1(0.5, 3, z),
    "hyper([],[3/2],z)": lambda z: mpmath.hyp0f1(1.5, z),
    "hyper([-4,2],[1+i],z)": lambda z: mpmath.hyp2f1(-4, 2, 1 + 1j, z),
    "hyper([1/2,1/4],[2],z)": lambda z: mpmath.hyp2f1(0.5, 0.25, 2, z),
    "qpochhammer(z,1/2)": lambda z: mpmath.qp(z, 0.5),
    "qpochhammer(z,-3/4)": lambda z: mpmath.qp(z, -0.75),
    "z^2.5": lambda z: z**2.5,
    "z^-700": lambda z: z**-700,
    "(2+i)^z": lambda z: (2 + 1j) ** z,
}
UNARY_PRIMITIVES = [
    name for name, row in PRIMITIVES.items() if not row.parameter_count and name != "hyper" and name[0] != "_"
]
CUSTOM_REFERENCES = {
    "exp2": lambda z: 2**z,
    "log2": lambda z: mpmath.log(z, 2),
    "exp10": lambda z: 10**z,
    "exprel": lambda z: mpmath.expm1(z) / z,
    "expit": mpmath.sigmoid,
    "logit": lambda z: mpmath.log(z / (1 - z)),
    "square": lambda z: z * z,
    "reciprocal": lambda z: 1 / z,
    "erfcx": lambda z: mpmath.exp(z * z) * mpmath.erfc(z),
    "wofz": lambda z: mpmath.exp(-z * z) * mpmath.erfc(-1j * z),
    "dawson": lambda z: z * mpmath.hyp1f1(1, 1.5, -z * z),
    "ndtr": lambda z: mpmath.erfc(-z / mpmath.sqrt(2)) / 2,
}
REFERENCES = {
    f"{name}(z)": CUSTOM_REFERENCES.get(name) or getattr(mpmath, name) for name in UNARY_PRIMITIVES
} | PARAMETERIZED_REFERENCES

rng = np.random.default_rng(7)
POINTS = np.concatenate(
    [
        10 ** rng.uniform(-3, 3.3, 50) * np.exp(2j * np.pi * rng.random(50)),
        np.exp(0.003 * rng.normal(size=8) + 2j * np.pi * rng.random(8)),
        [complex(*p) for x in (0.3, 1.7, 5.5, 900.3) for s in (x, -x) for o in (0.0, -0.0) for p in ((s, o), (o, s))],
    ]
)


def evaluate_in_doubles(formula, points):
    with time_limit():
        values = Evaluator().evaluate_doubles(
            list(iter_postorder(simplify(parse_formula(formula).root))), Scaled(points, 0 * abs(points))
        )
    scales = [mpmath.ldexp(1, int(e)) for e in values.exponent + np.zeros(len(points))]
    return [
        (mpmath.mpc(m) * scale, e * scale) for m, e, scale in zip(values.mantissa, values.error, scales, strict=True)
    ]


@pytest.mark.parametrize("formula", REFERENCES)
def test_primitive_error_bound_holds_and_is_tight(formula):
    reference = REFERENCES[formula]
    for z, (value, error) in zip(POINTS, evaluate_in_doubles(formula, POINTS), strict=True):
        expected = reference(mpmath.mpc(z))
        assert abs(value - expected) <= error, z
        # A series is accurate relative to its largest value on the circle, which is all that a Cauchy integral needs.
        magnitude = (
            max(abs(expected), abs(reference(mpmath.mpf(abs(z))))) if formula.startswith("hyper") else abs(expected)
        )
        assert error <= 1e-10 * (1 + abs(z) ** 2) * magnitude + 1e-15, z


@pytest.mark.parametrize(
    ("formula", "reference", "z"),
    [
        ("airyai(z)", mpmath.airyai, 3e6 + 1e6j),
        ("airybi(z)", mpmath.airybi, -2e6 + 1e5j),
        ("besseli(1,z)", lambda z: mpmath.besseli(1, z), 3e9 + 1j),
        ("log(1+exp(z))", lambda z: mpmath.log(1 + mpmath.exp(z)), 5000 + 1j),
        ("sqrt(exp(z))", lambda z: mpmath.sqrt(mpmath.exp(z)), -5000 + 1j),
        ("sin(exp(z))", lambda z: mpmath.sin(mpmath.exp(z)), -5000 + 1j),
        ("asinh(exp(z))", lambda z: mpmath.asinh(mpmath.exp(z)), 5000 + 1j),
        ("lambertw(exp(z))", lambda z: mpmath.lambertw(mpmath.exp(z)), 5000 + 1j),
        ("log1p(z)", mpmath.log1p, 1e-18 + 1e-18j),
        ("zeta(z)", mpmath.zeta, 1 + 1e-11j),
        ("zeta(z)", mpmath.zeta, 25 + 143.5j),
        ("hyp2f1(1/2,1/2,1,z)", lambda z: mpmath.hyp2f1(0.5, 0.5, 1, z), 1 - 1e-7 + 1e-8j),
    ],
)
def test_primitive_error_bound_holds_at_extreme_arguments(formula, reference, z):
    [(value, error)] = evaluate_in_doubles(formula, np.array([z]))
    expected = reference(mpmath.mpc(z))
    assert abs(value - expected) <= error <= 1e-3 * abs(expected)


@pytest.mark.parametrize("formula", REFERENCES)
def test_mpmath_evaluation_terminates_at_extreme_exponents(formula):
    nodes, tiny = list(iter_postorder(simplify(parse_formula(formula).root))), mpmath.ldexp(1, -(10**12))
    for z in (tiny * (1 + 2j), 1 + tiny * 1j, tiny + 1j, (1 + 2j) / tiny):
        with time_limit(5), working_precision(100) as ctx, suppress(EvaluationError):
            assert nodes[-1] in Evaluator().evaluate_mpmath(ctx, nodes, ctx.convert(z))


def test_time_limit_aborts_single_mpmath_call():
    with pytest.raises(InputError, match="time limit"), time_limit(-1), working_precision(3000) as ctx:
        ctx.hyp2f1(1, 1, 2, ctx.expj(1))


@pytest.mark.parametrize("z0", ["0", "1/2", "-3", "1+i", "3+i/2"])
def test_3f2_derivative_is_accurate_on_cut_plane(z0):
    z = mpmath.mpc(read_point(z0))  # z·₃F₂(1, 1, 1; 2, 2; z) is the dilogarithm, whose derivative is −log(1 − z)/z.
    expected = mpmath.diff(lambda x: -mpmath.log(1 - x) / x, z, 6, singular=True)
    for digits in (None, 25):
        result = derivative("z*hyper([1,1,1],[2,2],z)", 7, z0=z0, digits=digits)
        assert abs(result.value - expected) <= result.error < 10.0 ** -(digits or 6) * abs(expected)


def _parse_rational(text):
    return mpmath.mpf(Fraction(text).numerator) / Fraction(text).denominator


def _evaluate_bessel_with_flint(name, order, z):
    for bits in (200, 1000, 5000, 20_000):
        flint.ctx.prec = bits
        ball = getattr(flint.acb(z), name)(flint.acb(flint.fmpq(*Fraction(order).as_integer_ratio())))
        if ball.rel_accuracy_bits() > 80:
            return get_midpoint(ball)
    raise AssertionError("FLINT has no digits")


BESSEL_ORDERS = [
    "0",
    "1/3",
    "7",
    "-7",
    "-0.5",
    "-2.999",
    "-3.00000000000000000001",
    "-85.5",
    "-100.5",
    "-250.25",
    "86.7",
]
BESSEL_ORDERS += ["400.1", "-999.9", "1000", "-1000"]
HYPERGEOMETRIC_PARAMETERS = [
    (["1"], ["-2.9999"]),
    (["-4.99999999"], ["3/2"]),
    (["-3.00000000000000000001"], ["1"]),
    (["1000"], ["1/3"]),
    (["-999.5"], ["1000"]),
    (["1/3"], ["-999.9"]),
    ([], ["-200.5"]),
    (["-1000", "1/7"], ["5"]),
    (["30.1", "-20.3"], ["1/3"]),
    (["1000", "999.1"], ["1000"]),
    (["1/2", "1/3"], ["-40.001"]),
    (["1/2"] * 5, ["2", "3", "1/3", "-7/2", "9", "1000", "1/1000"]),
]
PARAMETER_RANGE_REFERENCES = (
    {
        f"{name}({v},z)": partial(lambda g, v, z: g(_parse_rational(v), z, maxprec=50_000), getattr(mpmath, name), v)
        for name in ("besselj", "besseli")
        for v in BESSEL_ORDERS
    }
    | {
        f"bessel{letter}({v},z)": partial(_evaluate_bessel_with_flint, f"bessel_{letter}", v)
        for letter in "yk"
        for v in ("0", "1/3", "-7", "-0.5", "-2.999", "-100.5", "86.7", "1000")
    }
    | {
        f"spherical_{letter}n({n},z)": create_spherical_bessel(
            partial(_evaluate_bessel_with_flint, f"bessel_{letter}"), n
        )
        for letter in "jiyk"
        for n in (1, 30, 1000)
    }
    | {f"besseli(-{n},z)": partial(mpmath.besseli, n) for n in (7, 1000)}  # I₋ₙ = Iₙ; mpmath 1.3 hangs on I₋ₙ.
    | {
        f"hyper([{', '.join(a)}],[{', '.join(b)}],z/100)": partial(
            lambda a, b, z: mpmath.hyper(
                parse_rationals(a), parse_rationals(b), z / 100, maxterms=10**6, maxprec=50_000
            ),
            a,
            b,
        )
        for a, b in HYPERGEOMETRIC_PARAMETERS
    }
    | {
        f"qpochhammer(z/100,{q})": partial(lambda q, z: compute_q_pochhammer(z / 100, Fraction(q)), q)
        for q in ("1e-100", "0.001", "-0.3", "0.9", "0.99", "-0.99")
    }
)


def get_midpoint(ball):
    return mpmath.mpc(*(mpmath.ldexp(*map(int, part.mid().man_exp())) for part in (ball.real, ball.imag)))


def compute_q_pochhammer(a, q):
    """Return (a; q)∞ as a product in FLINT, truncated where the factors equal 1 to 40 digits. mpmath is 20× slower."""
    flint.ctx.prec = 200
    term, ratio, product = flint.acb(a), flint.acb(flint.fmpq(q.numerator, q.denominator)), flint.acb(1)
    for _ in range(int(-45 / math.log10(abs(q))) + 2):
        product, term = (product * (1 - term)).mid(), term * ratio
    return get_midpoint(product)


def parse_rationals(texts):
    return [_parse_rational(text) for text in texts]


@pytest.mark.parametrize("formula", PARAMETER_RANGE_REFERENCES)
@pytest.mark.slow
def test_primitive_error_bound_holds_over_parameter_range(formula):
    is_bessel = formula.startswith(("bessel", "spherical"))
    moduli = [0.01, 0.5, 7, 60, 150, 1100] if is_bessel else [0.01, 7, 70, 300]
    points = np.outer(moduli, [1, 1j, np.exp(0.3j), np.exp(-2.2j)] + ([-1, -1j] if is_bessel else [])).ravel()
    for z, (value, error) in zip(points, evaluate_in_doubles(formula, points), strict=True):
        assert abs(value - PARAMETER_RANGE_REFERENCES[formula](mpmath.mpc(z))) <= error < mpmath.inf, z


@pytest.mark.parametrize("distance_bits", [20, 60, 300, 700])
@pytest.mark.parametrize(
    ("name", "zero"), [("asin", 0), ("atan", 0), ("asinh", 0), ("atanh", 0), ("acos", 1), ("acosh", 1)]
)
def test_inverse_function_is_accurate_near_its_zero(name, zero, distance_bits):
    flint.ctx.prec = 3000
    u = zero + flint.acb(3, 2) * flint.acb(2) ** -distance_bits
    expected = get_midpoint(getattr(u, name)())
    with working_precision(130 + zero * distance_bits) as ctx:
        point = zero + ctx.mpc(3, 2) * ctx.ldexp(1, -distance_bits)
        assert abs(PRIMITIVES[name].mpmath_kernel(ctx, point) / expected - 1) < 1e-37


def test_euler_product_is_accurate_near_natural_boundary():
    points = (1 - 10 ** rng.uniform(-5, 0, 60)) * np.exp(
        2j * np.pi * np.append(rng.random(54), [0, 0, 0.5, 1 / 3, 0, 0.2])
    )
    flint.ctx.prec = 200
    for q, (value, error) in zip(points, evaluate_in_doubles("qpochhammer(z)", points), strict=True):
        tau = flint.acb(q).log() / (2j * flint.acb.pi())
        ball = tau.modular_eta() / (tau / 12).exp_pi_i()
        expected = mpmath.mpc(*(mpmath.ldexp(*map(int, part.mid().man_exp())) for part in (ball.real, ball.imag)))
        assert abs(value - expected) <= error < 1e-13 / (1 - abs(q)) ** 2 * abs(expected), q
        with working_precision(110) as ctx:
            assert abs(evaluate_euler_mpmath(ctx, ctx.mpc(q)) / expected - 1) < 1e-30


def test_evaluator_skips_mpmath_beyond_natural_boundary(monkeypatch):
    mpmath_calls = []
    monkeypatch.setattr(
        Evaluator, "_apply_mpmath_fallback", lambda _, node, points: mpmath_calls.append(points) or points
    )
    values, errors = zip(*evaluate_in_doubles("qpochhammer(z)", np.array([0.5, 1.001, -2, 3j])), strict=True)
    assert abs(values[0] - mpmath.qp(0.5)) < 1e-15
    assert all(mpmath.isnan(value) for value in values[1:])
    assert not any(mpmath.isfinite(error) for error in errors[1:])
    assert not mpmath_calls


@pytest.mark.parametrize("x", ["1/3", "-7/3", "-2000001/1000", "1/1000000", "5/2", "4"])
def test_gamma_without_mpmath_table_has_full_precision(x):
    with flint.ctx.workprec(3200), working_precision(3000) as ctx:
        argument = ctx.mpf(ctx.fraction(*Fraction(x).as_integer_ratio()))
        mantissa, exponent = argument.man_exp
        expected = (flint.arb(int(ctx.sign(argument)) * abs(mantissa)) * flint.arb(2) ** exponent).gamma()
        expected = ctx.ldexp(*map(int, expected.mid().man_exp()))
        assert abs(ctx.gamma(argument) / expected - 1) < 4 * ctx.eps
        assert abs(ctx.rgamma(argument) * expected - 1) < 4 * ctx.eps


@pytest.mark.parametrize(
    ("formula", "n", "z0", "compute_expected", "radius"),
    [
        ("spherical_jn(0,z)", 2, 0, lambda: -mpmath.mpf(1) / 3, math.inf),
        ("spherical_jn(3,z)", 3, 0, lambda: mpmath.mpf(2) / 35, math.inf),
        ("spherical_in(0,z)", 100, 0, lambda: 1 / mpmath.mpf(101), math.inf),
        ("z*spherical_yn(0,z)", 10, 0, lambda: 1, math.inf),
        ("spherical_yn(0,z)", 1, -2, lambda: (mpmath.cos(2) + 2 * mpmath.sin(2)) / 4, 2),
        ("z^2*spherical_kn(1,z)", 5, 0, lambda: 2 * mpmath.pi, math.inf),
        ("digamma(1+z)", 100, 0, lambda: -mpmath.factorial(100) * mpmath.zeta(101), 1),
        ("digamma(z)", 7, -2.5, lambda: mpmath.psi(7, -2.5), 0.5),
        ("z*digamma(z)", 0, 0, lambda: -1, 1),
        ("besselk(0,z)", 1, 2, lambda: -mpmath.besselk(1, 2), 2),
        ("sqrt(z)*besselk(1/2,z)", 30, 1, lambda: mpmath.sqrt(mpmath.pi / 2) / mpmath.e, math.inf),
        ("bessely(0,z)", 20, 3, lambda: mpmath.bessely(0, 3, derivative=20), 3),
    ],
)
def test_bessel_and_digamma_have_expected_derivative_and_radius(formula, n, z0, compute_expected, radius):
    with mpmath.workdps(45):
        for digits in (None, 25):
            result = derivative(formula, n, z0=z0, digits=digits)
            assert (
                abs(result.value - compute_expected())
                <= result.error
                < 10.0 ** -(digits or 8) * abs(compute_expected())
            )
    assert radius_of_convergence(formula, z0=z0) == pytest.approx(radius)


@pytest.mark.parametrize(
    ("formula", "expected_message"),
    [
        ("besselk(0,z)", "branch point"),
        ("bessely(1,z)", "branch point"),
        ("digamma(z)", "pole"),
        ("spherical_yn(2,z)", "pole"),
        ("spherical_jn(1/2,z)", "whole number"),
        ("spherical_kn(z,1)", "must be constants"),
    ],
)
def test_bessel_and_digamma_reject_singular_point_or_invalid_order(formula, expected_message):
    with pytest.raises(InputError, match=expected_message):
        derivative(formula, 1)


@pytest.mark.parametrize("name", ["atan", "atanh"])
def test_inverse_tangent_is_accurate_near_unit_circle_and_branch_points(name):
    rng = np.random.default_rng(0)
    directions = np.exp(2j * np.pi * rng.random(100))
    offsets = 10 ** rng.uniform(-14, 0, 100) * directions
    u = np.concatenate([directions, offsets, 1 / offsets, *(point + offsets for point in (1, -1, 1j, -1j))])
    with mpmath.workdps(60):
        for point, value in zip(u.tolist(), PRIMITIVES[name].kernel(u).value.tolist(), strict=True):
            expected = getattr(mpmath, name)(point)
            assert abs(value - expected) <= 4 * 2.0**-53 * abs(expected)
