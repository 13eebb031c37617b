"""Random formulas with reference derivatives from FLINT's power series, which use no Cauchy integral."""

import random
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import mpmath
from flint import acb, acb_poly, acb_series, arb, ctx, fmpq

SeriesFunction = Callable[[acb_series], acb_series]
IMAGINARY_UNIT = acb(0, 1)
MAX_DEPTH, MAX_ORDER = 4, 300
# Limit on a function's argument at z0; exp(exp(exp(9))) would test resource limits, not accuracy.
_MAX_ARGUMENT_MODULUS = 1e4
_CERTIFIED_BITS = 120
_PRECISION_BITS = (400, 1600, 4800)


class UnsuitableFormula(Exception):
    """A subexpression is singular at z0, lies on a branch cut there, or has an extreme magnitude."""


class Case(NamedTuple):
    """A test case: a formula, a point and an order, with the reference value `exact` of f⁽ⁿ⁾(z0)."""

    formula: str
    z0: str
    n: int
    exact: mpmath.mpc
    balls: list[tuple[mpmath.mpc, mpmath.mpf]]  # The midpoint and the radius of each of a₀ … aₙ.
    compute_coefficients: Callable[[int], list[mpmath.mpc]] | None = None  # Returns a₀ … aₖ for any order k.


def parse_exact(text):
    value = Fraction(text)
    return acb(fmpq(value.numerator, value.denominator))


def _require_off_cut(u, start=0, direction=-1):
    """Return `u`; raise `UnsuitableFormula` if its value at z0 lies on the ray from `start` in `direction`."""
    ray_coordinate = complex((u[0] - start) / direction)
    if abs(ray_coordinate.imag) < 1e-9 and ray_coordinate.real > -1e-9:
        raise UnsuitableFormula
    return u


def _invert(u):
    if not abs(u[0]) > 1e-9:
        raise UnsuitableFormula
    return 1 / u


def _raise_to_power(u, exponent):
    return (_require_off_cut(u).log() * parse_exact(exponent)).exp()


def _require_between_cuts(u, start):
    return _require_off_cut(_require_off_cut(u, start, start), -start, -start)


def _expand_sinh(u):
    return (u.exp() - (-u).exp()) / 2


def _expand_cosh(u):
    return (u.exp() + (-u).exp()) / 2


def _expand_asin(u):
    _require_between_cuts(u, 1)
    derivative = acb_series([k * u[k] for k in range(1, u.prec)], prec=u.prec - 1) * _raise_to_power(1 - u * u, "-1/2")
    return acb_series([u[0].asin(), *(derivative[k] / (k + 1) for k in range(derivative.prec))], prec=u.prec)


def _expand_hyper(upper, lower, u):
    if len(upper) > len(lower) and not abs(u[0]) < 0.8:
        raise UnsuitableFormula  # FLINT sums the series, which needs |u| < 1.
    upper, lower = [parse_exact(a) for a in upper], [parse_exact(b) for b in lower]
    # Expand at u(z0), then compose: far faster than expanding in u itself.
    local_series = acb_series.hypgeom(upper, lower, acb_series([u[0], 1]))
    return local_series(_drop_constant_term(u))


def _drop_constant_term(u):
    return acb_series([0, *u.coeffs()[1:]], prec=u.prec)


def _expand_polynomial(coefficients, u):
    local_series = acb_poly(coefficients)(acb_poly([u[0], 1]))
    return acb_series(local_series.coeffs()[: u.prec], prec=u.prec)(_drop_constant_term(u))


def _expand_qpochhammer(q, u):
    """Expand (u; q)∞ by Euler's series. Its terms decay like q^(k²/2), so the truncation error is negligible."""
    q, coefficients = parse_exact(q), [acb(1)]
    for k in range(1, u.prec + 400):
        coefficients.append(-coefficients[-1] * q ** (k - 1) / (1 - q**k))
    return _expand_polynomial(coefficients, u)


def _expand_euler(u):
    """Expand Euler's function (u; u)∞ by the pentagonal number theorem."""
    if not abs(u[0]) < 0.45:
        raise UnsuitableFormula
    signs = {k * (3 * k - 1) // 2: 1 - 2 * (k % 2) for k in range(-50, 51)}
    return _expand_polynomial([signs.get(k, 0) for k in range(4 * u.prec + 900)], u)


def _expand_bessel(order, u, sign):
    """Expand the Bessel function J (`sign` = −1) or I (`sign` = 1) of the given `order`, through ₀F₁."""
    prefactor = (u / 2) ** int(order) if order.isdigit() else _raise_to_power(u / 2, order)
    return prefactor * _expand_hyper([], [Fraction(order) + 1], sign * u * u / 4) * (parse_exact(order) + 1).rgamma()


def _solve_bessel_ode(name, order, u):
    """Expand the Bessel function Y or K, selected by `name`, from its value and first derivative at u(z0).

    The equation u²y″ + uy′ + (±u² − ν²)y = 0 gives a recurrence for the remaining coefficients.
    """
    a, nu, sign = _require_off_cut(u)[0], parse_exact(order), 1 if name == "bessel_y" else -1
    value, next_order_value = (getattr(a, name)(nu + k) for k in (0, 1))
    c = [acb(0), acb(0), value, nu * value / a - next_order_value]  # The coefficients, starting at order −2.
    for k in range(u.prec - 2):
        lower_terms = sign * (c[-4] + 2 * a * c[-3] + a * a * c[-2]) + (k * k - nu * nu) * c[-2]
        c.append(-(lower_terms + a * (k + 1) * (2 * k + 1) * c[-1]) / (a * a * (k + 1) * (k + 2)))
    return acb_series(c[2:], prec=u.prec)(_drop_constant_term(u))


def _expand_digamma(u):
    rgamma = acb_series([u[0], 1], prec=u.prec).rgamma()
    derivative = acb_series([(k + 1) * rgamma[k + 1] for k in range(u.prec - 1)], prec=u.prec - 1)
    return (-derivative * _invert(rgamma))(_drop_constant_term(u))


ELEMENTARY = {
    "exp({})": lambda u: u.exp(),
    "sin({})": lambda u: u.sin(),
    "cos({})": lambda u: u.cos(),
    "tan({})": lambda u: u.sin() * _invert(u.cos()),
    "sec({})": lambda u: _invert(u.cos()),
    "sinh({})": _expand_sinh,
    "cosh({})": _expand_cosh,
    "tanh({})": lambda u: _expand_sinh(u) * _invert(_expand_cosh(u)),
    "atan({})": lambda u: _require_between_cuts(u, IMAGINARY_UNIT).atan(),
    "atanh({})": lambda u: (_require_between_cuts(u, 1) * IMAGINARY_UNIT).atan() / IMAGINARY_UNIT,
    "asin({})": _expand_asin,
    "asinh({})": lambda u: _expand_asin(u * IMAGINARY_UNIT) / IMAGINARY_UNIT,
    "log({})": lambda u: _require_off_cut(u).log(),
    "log(1+{})": lambda u: _require_off_cut(1 + u).log(),
    "sqrt({})": lambda u: _raise_to_power(u, "1/2"),
    "sqrt(2+{})": lambda u: _raise_to_power(2 + u, "1/2"),
    "(1-{})^(7/3)": lambda u: _raise_to_power(1 - u, "7/3"),
    "(3+{})^(-1/2)": lambda u: _raise_to_power(3 + u, "-1/2"),
    "1/(2-{})": lambda u: _invert(2 - u),
    "({})^2": lambda u: u * u,
    "({})^5": lambda u: u**5,
}
SPECIAL = {
    "erf({})": lambda u: u.erf(),
    "erfc({})": lambda u: u.erfc(),
    "fresnels({})": lambda u: u.fresnel_s(),
    "fresnelc({})": lambda u: u.fresnel_c(),
    "airyai({})": lambda u: u.airy_ai(),
    "airybi({})": lambda u: u.airy_bi(),
    "1/gamma({})": lambda u: u.rgamma(),
    "gamma(1+{})": lambda u: _invert((1 + u).rgamma()),
    "loggamma(2+{})": lambda u: _require_off_cut(2 + u).lgamma(),
    "zeta({})": lambda u: u.zeta(),
    "lambertw({})": lambda u: _require_off_cut(u, -(arb(-1).exp())).lambertw(),
    "besselj(0,{})": lambda u: _expand_bessel("0", u, -1),
    "besseli(2,{})": lambda u: _expand_bessel("2", u, 1),
    "besselj(-7/3,1+{})": lambda u: _expand_bessel("-7/3", 1 + u, -1),
    "besselk(0,2+{})": lambda u: _solve_bessel_ode("bessel_k", "0", 2 + u),
    "bessely(4/3,1+{})": lambda u: _solve_bessel_ode("bessel_y", "4/3", 1 + u),
    "digamma(1+{})": lambda u: _expand_digamma(1 + u),
    "spherical_jn(2,{})": lambda u: u * u / 15 * _expand_hyper([], ["7/2"], -u * u / 4),
    "spherical_yn(1,2+{})": lambda u: -((2 + u).cos() * _invert(2 + u) + (2 + u).sin()) * _invert(2 + u),
    "hyper([1/3],[5/2],{})": lambda u: _expand_hyper(["1/3"], ["5/2"], u),
    "hyper([1/2,1/3],[2],{})": lambda u: _expand_hyper(["1/2", "1/3"], ["2"], u),
    "hyper([1,1,1/2],[2,3/2],{})": lambda u: _expand_hyper(["1", "1", "1/2"], ["2", "3/2"], u),
}
BINARY = {
    "({}+{})": lambda a, b: a + b,
    "({}-{})": lambda a, b: a - b,
    "({})*({})": lambda a, b: a * b,
    "({})/(3+{})": lambda a, b: a * _invert(3 + b),
}
LEAVES = {
    "z": lambda z: z,
    "z/4": lambda z: z / 4,
    "(-2*z)": lambda z: -2 * z,
    "i*z": lambda z: z * IMAGINARY_UNIT,
    "z^2": lambda z: z * z,
    "z/(1+z^2)": lambda z: z * _invert(1 + z * z),
}
HIGH_POWERS = (3, 7, 20, 50, 200)
POINTS = (("0", "0"), ("0", "0"), ("1/4", "0"), ("-3/8", "0"), ("1", "0"), ("1/8", "1/4"), ("-1/2", "3/4"), ("-2", "2"))


# Additional building blocks for the cases with `extended=True`.
DIFFICULT = {
    "({}/3+0.1)": lambda u: u / 3 + parse_exact("0.1"),
    "(pi*{}-sqrt(2))": lambda u: arb.pi() * u - arb(2).sqrt(),
    "(1.1+{})^(100/7)": lambda u: _raise_to_power(parse_exact("1.1") + u, "100/7"),
    "exp(1/(0.1-{}))": lambda u: _require_moderate_size(_invert(parse_exact("0.1") - u)).exp(),
    "besselj(20.1,1+{})": lambda u: _expand_bessel("20.1", 1 + u, -1),
    "besselj(-2.999,1+{})": lambda u: _expand_bessel("-2.999", 1 + u, -1),
    "besseli(301/3,2+{})": lambda u: _expand_bessel("301/3", 2 + u, 1),
    "besselj(40,{})": lambda u: _expand_bessel("40", u, -1),
    "bessely(1,{})": lambda u: _solve_bessel_ode("bessel_y", "1", u),
    "besselk(20.1,1+{})": lambda u: _solve_bessel_ode("bessel_k", "20.1", 1 + u),
    "spherical_in(1,{})": lambda u: u / 3 * _expand_hyper([], ["5/2"], u * u / 4),
    "spherical_kn(1,1+{})": lambda u: arb.pi() / 2 * (-1 - u).exp() * (2 + u) * _invert((1 + u) ** 2),
    "hyper([-5/3],[-2.9999],{})": lambda u: _expand_hyper(["-5/3"], ["-2.9999"], u),
    "hyper([],[0.1,7/3],{})": lambda u: _expand_hyper([], ["0.1", "7/3"], u),
    "hyper([10.1,1/3],[0.7],{})": lambda u: _expand_hyper(["10.1", "1/3"], ["0.7"], u),
    "qpochhammer({},1/3)": lambda u: _expand_qpochhammer("1/3", u),
    "qpochhammer({},-0.7)": lambda u: _expand_qpochhammer("-0.7", u),
    "qpochhammer({})": _expand_euler,
}
DIFFICULT_LEAVES = {
    "sin(1/z^2)": lambda z: _require_moderate_size(_invert(z * z)).sin(),
    "exp(-1/z^2)": lambda z: (-_require_moderate_size(_invert(z * z))).exp(),
    "(1/(1-z^25))": lambda z: _invert(1 - z**25),
    "(z^300/(1+z^300))": lambda z: z**300 * _invert(1 + z**300),
    "sqrt(2-z^36)": lambda z: _raise_to_power(2 - z**36, "1/2"),
    "exp(z^50)": lambda z: _require_moderate_size(z**50).exp(),
    "(1/(1-z)+exp(z^50))": lambda z: _invert(1 - z) + _require_moderate_size(z**50).exp(),
    "exp(850*(z-1))": lambda z: (850 * (z - 1)).exp(),
    "((0.5+0.5*z)^1200)": lambda z: ((1 + z) / 2) ** 1200,
    "log(z)": lambda z: z.log() if z[0].real > 0 else _require_off_cut(z).log(),
}
DIFFICULT_POINTS = (("1/32", "0"), ("-17/8", "0"), ("1/3", "0.1"), ("1e-21", "0"))


def _draw_leaf(rng, extended):
    if extended and rng.random() < 0.3:
        return rng.choice(list(DIFFICULT_LEAVES.items()))
    if rng.random() < 0.12:
        power = rng.choice(HIGH_POWERS)
        return f"z^{power}", lambda z: z**power
    text = rng.choice(["z", "z", *LEAVES])
    return text, LEAVES[text]


def _require_moderate_size(u):
    if not abs(u[0]) < _MAX_ARGUMENT_MODULUS or 0 < abs(u[0]) < arb(2) ** -100_000:
        raise UnsuitableFormula
    return u


def _draw_formula(rng: random.Random, depth: int, special: bool, extended: bool) -> tuple[str, SeriesFunction]:
    """Return a random formula of nesting depth exactly `depth`, and the function that expands it in FLINT."""
    if depth == 0:
        return _draw_leaf(rng, extended)
    text, inner = _draw_formula(rng, depth - 1, special, extended)
    [table] = rng.choices([ELEMENTARY, SPECIAL, BINARY, DIFFICULT], [5, 3 * special, 2, 4 * extended])
    template = rng.choice(list(table))
    if table is BINARY:
        other_text, other = _draw_formula(rng, rng.randrange(depth), special, extended)
        return template.format(text, other_text), lambda z: table[template](inner(z), other(z))
    return template.format(text), lambda z: table[template](_require_moderate_size(inner(z)))


def _get_midpoint(ball):
    return mpmath.mpc(*(mpmath.ldexp(*map(int, part.mid().man_exp())) for part in (ball.real, ball.imag)))


def _expand_certified(series: SeriesFunction, n: int, z0: Callable[[], acb]) -> tuple[mpmath.mpc, acb_series]:
    """Return f⁽ⁿ⁾(z0) to 36 digits, and the power series. A value indistinguishable from 0 at 4,800 bits is 0.

    Raise `UnsuitableFormula` if the value is not finite or cannot be certified.
    """
    for bits in _PRECISION_BITS:
        ctx.prec, ctx.cap = bits, n + 2 + MAX_DEPTH  # Each digamma differentiates the series, which loses one term.
        expansion = series(acb_series([z0(), 1]))
        ball = expansion[n] * arb.fac_ui(n)
        if not ball.is_finite():
            raise UnsuitableFormula
        if ball.is_zero() or ball.rel_accuracy_bits() > _CERTIFIED_BITS:
            with mpmath.workprec(2 * _CERTIFIED_BITS):
                return _get_midpoint(ball), expansion
    if not (ball.contains(0) and abs(ball) < arb(2) ** (-_PRECISION_BITS[-1] // 2)):
        raise UnsuitableFormula
    return mpmath.mpc(0), expansion


def differentiate_with_flint(series: SeriesFunction, n: int, z0: Callable[[], acb]) -> mpmath.mpc:
    return _expand_certified(series, n, z0)[0]


def _compute_coefficients(series: SeriesFunction, z0: Callable[[], acb], max_order: int) -> list[mpmath.mpc]:
    """Return the Taylor coefficients at `z0` up to `max_order`.

    The precision that certifies the last coefficient may not certify the others, so it is raised as needed.
    """
    expansion = _expand_certified(series, max_order, z0)[1]
    for bits in [precision for precision in _PRECISION_BITS if precision > ctx.prec]:
        if any(
            not expansion[k].is_zero() and expansion[k].rel_accuracy_bits() < _CERTIFIED_BITS for k in range(max_order)
        ):
            ctx.prec = bits
            expansion = series(acb_series([z0(), 1]))
    with mpmath.workprec(2 * _CERTIFIED_BITS):
        return [
            mpmath.mpc(0) if expansion[k].contains(0) else _get_midpoint(expansion[k]) for k in range(max_order + 1)
        ]


def generate_random_case(seed: int, index: int, *, special: bool = True, extended: bool = False) -> Case:
    """Return a random case, which is determined by `seed` and `index`.

    `special` allows special functions. `extended` reduces the depth by one, and adds the `DIFFICULT` building blocks.
    """
    rng = random.Random(f"{seed}/{index}")
    while True:
        text, series = _draw_formula(rng, rng.randint(1, MAX_DEPTH) - extended, special, extended)
        real, imaginary = rng.choice(POINTS + DIFFICULT_POINTS if extended else POINTS)
        n = rng.randint(0, rng.choice([10, 30, 100, MAX_ORDER]))

        def compute_z0(x=real, y=imaginary):
            return parse_exact(x) + IMAGINARY_UNIT * parse_exact(y)

        try:
            exact, expansion = _expand_certified(series, n, compute_z0)
            with mpmath.workprec(2 * _CERTIFIED_BITS):
                balls = [
                    (_get_midpoint(expansion[k]), _get_midpoint(acb(expansion[k].rad())).real) for k in range(n + 1)
                ]
        except (UnsuitableFormula, ZeroDivisionError, ValueError):
            continue
        point = real if imaginary == "0" else f"{real}+{imaginary}*i"
        return Case(text, point, n, exact, balls, partial(_compute_coefficients, series, compute_z0))
