"""The table of the functions that a formula may call. A new special function is one entry in `PRIMITIVES`."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from typing import Any

import numpy as np
from scipy import special

from ...limits import InputError
from ...work import ARITHMETIC_COST, ELEMENTARY_COST, MILLION, SPECIAL_COST, Cost, charge_work, check_budget
from ..numbers.precise import Context, MpNumber
from ..tree import (
    HALF,
    IMAGINARY_UNIT,
    MINUS_ONE,
    ONE,
    PI,
    Call,
    Node,
    Power,
    add,
    divide,
    invert,
    make_call,
    make_number,
    multiply,
    negate,
)
from . import bessel, kernels, series
from .hypergeometric import evaluate_hyper, evaluate_hyper_mpmath, is_terminating
from .kernels import KernelResult, select_cut_side
from .partitions import evaluate_euler, evaluate_euler_mpmath

Cut = tuple[complex, complex]  # A ray, as (branch point, direction).

NEGATIVE_AXIS: tuple[Cut, ...] = ((0, -1),)
_OUTER_REAL_CUTS: tuple[Cut, ...] = ((1, 1), (-1, -1))
_OUTER_IMAGINARY_CUTS: tuple[Cut, ...] = ((1j, 1j), (-1j, -1j))
_REAL_PART = attrgetter("real")
_IMAG_PART = attrgetter("imag")
_GAMMA_COST = Cost(5, doubling_bits=170)
_MAX_PARAMETER_MODULUS = 1000  # Applies to the order of a Bessel function and to the parameters of pFq.
_MAX_PARAMETER_COUNT = 12
_MIN_Q = 1e-100
_MAX_Q = 0.99

# The orders k at which a series can have nonzero terms, as (modulus, residues of k).
ALL_ORDERS = (1, (0,))
EVEN_ORDERS = (2, (0,))
ODD_ORDERS = (2, (1,))
AIRY_ORDERS = (3, (0, 1))


@dataclass(frozen=True)
class Primitive:
    """A function g(u, *parameters). It has either a `kernel` or a `macro`, and no poles of its own."""

    latex: str
    aliases: str = ""
    macro: Callable[..., Node] | None = None  # Expresses g in terms of other primitives.
    kernel: Callable[..., KernelResult] | None = None  # Evaluates g in doubles.
    #: g on arrays of doubles, where the imaginary part of the `macro` cancels near the real axis.
    ufunc: Callable[[Any], Any] | None = None
    mpmath_kernel: Callable[..., MpNumber] | None = None  # Evaluates g in mpmath; by default its function of that name.
    ulps: float = 6  # The kernel's round-off, in ulps of g (and in ulps of u, up to 24).
    max_argument: float = 1e15  # The largest |u| that is passed to mpmath.
    #: The component of u that `max_argument` limits; along the other component, g only oscillates.
    get_growing_part: Callable[[MpNumber], MpNumber] = abs
    cost: Cost = SPECIAL_COST
    parameter_count: int = 0
    is_bessel: bool = False  # If true, the one parameter is an order, which is typed first or as a subscript.
    has_zeros: bool = True
    #: A lower bound on the order of the first nonzero term at 0, where `get_nonzero_orders` does not imply it.
    get_min_order: Callable[..., int] = lambda *parameters: 0
    has_natural_boundary: bool = False  # Whether |u| = 1 is a natural boundary.
    singular_at_zeros_of: str = ""  # The name of a primitive whose zeros are further branch points, on the cut.
    check_parameters: Callable[..., None] | None = None  # Raises `InputError` for parameters out of range.
    get_cuts: Callable[..., tuple[Cut, ...]] = lambda *parameters: ()
    #: The orders k at which aₖ can be nonzero, as (modulus, residues of k).
    get_nonzero_orders: Callable[..., tuple[int, tuple[int, ...]]] = lambda *parameters: ALL_ORDERS


_define_elementary = partial(Primitive, cost=ELEMENTARY_COST)


def _define_inverse(name: str, function: Any, slope: Any, cuts: tuple[Cut, ...], orders: Any = ODD_ORDERS) -> Primitive:
    """Return the primitive for the inverse of the trigonometric or hyperbolic function `name`.

    `function` evaluates it in NumPy, and `slope` returns the modulus of its derivative.
    """
    has_imaginary_cuts = cuts is _OUTER_IMAGINARY_CUTS

    def evaluate_doubles(u: Any) -> KernelResult:
        argument = (
            select_cut_side(u, imaginary=has_imaginary_cuts, sign=1 if has_imaginary_cuts else -1)
            if len(cuts) == 2
            else u
        )
        return KernelResult(function(argument), slope(u))

    def evaluate_mpmath(ctx: Context, u: MpNumber) -> MpNumber:
        """Return g(u) with guard bits: mpmath uses a logarithm, which cancels for complex u near the zero of g."""
        lost_bits = -ctx.mag(u if orders is ODD_ORDERS else u - 1)
        if orders is ODD_ORDERS and lost_bits > ctx.prec:
            return u
        with ctx.extraprec(min(max(lost_bits, 0), ctx.prec)):
            return getattr(ctx, f"a{name}")(u)

    return _define_elementary(
        rf"\operatorname{{{'ar' if name.endswith('h') else 'arc'}{name}}}",
        f"arc{name} ar{name}",
        kernel=evaluate_doubles,
        mpmath_kernel=evaluate_mpmath,
        max_argument=math.inf,
        get_cuts=lambda: cuts,
        get_nonzero_orders=lambda: orders,
    )


def _define_reciprocal_inverse(name: str, base_name: str) -> Primitive:
    """Return the primitive for the inverse of `name`, defined as the primitive `base_name` at 1/u."""
    latex = rf"\operatorname{{{'ar' if name.endswith('h') else 'arc'}{name}}}"
    return Primitive(latex, f"arc{name} ar{name}", macro=lambda u: make_call(base_name, invert(u)))


def _make_quotient_macro(numerator: str | None, denominator: str) -> Callable[[Node], Node]:
    """Return the macro for the quotient of two named primitives. A `numerator` of None stands for 1."""
    return lambda u: (
        divide(make_call(numerator, u), make_call(denominator, u)) if numerator else invert(make_call(denominator, u))
    )


def _define_macro(
    name: str, macro: Callable[[Node], Node], aliases: str = "", ufunc: Callable[[Any], Any] | None = None
) -> Primitive:
    """Return a primitive that is typeset as `name` and expands to `macro`."""
    return Primitive(rf"\operatorname{{{name}}}", aliases, macro=macro, ufunc=ufunc)


def _make_square(u: Node) -> Node:
    return Power((u, make_number(2)))


def _make_elliptic_macro(a: float) -> Callable[[Node], Node]:
    """Return the macro for K(m) if `a` = ½, or for E(m) if `a` = −½."""
    return lambda m: multiply(HALF, PI, Call((m, make_number(a), HALF, ONE), name="hyper", upper_count=2))


def _format_parameter(value: complex) -> str:
    """Format `value` for an error message, unrounded, since it may differ from a valid one only in its last digit."""
    return str(value if abs(value.imag) > 0 else value.real).removesuffix(".0")


def _check_order(order: complex) -> None:
    if order.imag or abs(order) > _MAX_PARAMETER_MODULUS:
        raise InputError(
            f"The order of a Bessel function must be a real number from −1000 to 1000; got {_format_parameter(order)}."
        )


def _check_spherical_order(order: complex) -> None:
    if order.imag or not (0 <= order.real <= _MAX_PARAMETER_MODULUS and order.real.is_integer()):
        raise InputError(
            "The order of a spherical Bessel function must be a whole number from 0 to 1000; "
            f"got {_format_parameter(order)}."
        )


_define_bessel = partial(Primitive, ulps=100, parameter_count=1, is_bessel=True, check_parameters=_check_order)
_define_spherical = partial(_define_bessel, check_parameters=_check_spherical_order)


def _get_orders_by_parity(order: complex) -> tuple[int, tuple[int, ...]]:
    if not order.real.is_integer():
        return ALL_ORDERS
    return ODD_ORDERS if order.real % 2 else EVEN_ORDERS


def _define_first_kind(letter: str, aliases: str) -> Primitive:
    """Return the primitive for the Bessel function `letter`, which is "J" or "I"."""
    return _define_bessel(
        letter,
        aliases,
        kernel=partial(bessel.evaluate_first_kind, modified=letter == "I"),
        mpmath_kernel=bessel.evaluate_besseli_mpmath if letter == "I" else None,
        get_growing_part=_REAL_PART if letter == "I" else _IMAG_PART,
        get_cuts=lambda order: () if order.real.is_integer() else NEGATIVE_AXIS,
        get_min_order=lambda order: abs(int(order.real)) if order.real.is_integer() else 0,
        get_nonzero_orders=_get_orders_by_parity,
    )


def _define_spherical_first_kind(letter: str, aliases: str = "") -> Primitive:
    """Return the primitive for the spherical Bessel function `letter`, which is "j" or "i"."""
    return _define_spherical(
        letter,
        aliases,
        kernel=partial(bessel.evaluate_spherical_first_kind, modified=letter == "i"),
        mpmath_kernel=partial(bessel.evaluate_spherical_first_kind_mpmath, modified=letter == "i"),
        get_growing_part=_REAL_PART if letter == "i" else _IMAG_PART,
        get_min_order=lambda order: int(order.real),
        get_nonzero_orders=_get_orders_by_parity,
    )


def _make_pole_macro(entire_name: str) -> Callable[[Node, Node], Node]:
    """Return the macro for yₙ or kₙ: the entire primitive `entire_name`, divided by uⁿ⁺¹."""
    return lambda u, order: multiply(make_call(entire_name, u, order), Power((u, negate(add(order, ONE)))))


def _check_hyper(upper: list[complex], lower: list[complex]) -> None:
    if is_terminating(lower):
        raise InputError("A lower parameter of pFq cannot be 0 or a negative whole number.")
    if len(upper) > len(lower) + 1 and not is_terminating(upper):
        raise InputError(
            "pFq with p > q + 1 diverges everywhere but at 0, so it is not analytic; "
            f"got p = {len(upper)} and q = {len(lower)}."
        )
    parameters = upper + lower
    max_modulus = max(map(abs, parameters), default=0)
    if max_modulus > _MAX_PARAMETER_MODULUS or len(parameters) > _MAX_PARAMETER_COUNT:
        raise InputError(
            "pFq takes at most 12 parameters, each of size at most 1000; "
            f"got {len(parameters)}, the largest of size {max_modulus:.15g}."
        )


def _check_q(q: complex) -> None:
    if not _MIN_Q <= abs(q) <= _MAX_Q:
        raise InputError(f"qpochhammer(a, q) needs 0 < |q| ≤ 0.99, and |q| ≥ {_MIN_Q:g}; got |q| = {abs(q):.15g}.")


def _evaluate_qpochhammer_mpmath(ctx: Context, q: MpNumber, a: MpNumber) -> MpNumber:
    """Return (a; q)∞: multiply the factors while |a qᵏ| is large, then sum Euler's series for the rest."""
    product = ctx.one
    threshold = (1 - abs(q)) / 4  # For |a| below this, the terms of Euler's series decrease from the first.
    while abs(a) > threshold:
        charge_work(ARITHMETIC_COST.estimate_mpmath(ctx.prec))
        product = product * (1 - a)
        a = a * q
    total = ctx.one
    term = ctx.one
    power = ctx.one
    while abs(term) > ctx.eps:
        charge_work(2 * ARITHMETIC_COST.estimate_mpmath(ctx.prec))
        term *= -a * power / (1 - power * q)
        total = total + term
        power = power * q
    return product * total


def _check_table_budget(ctx: Context, reference_bits: int) -> None:
    """Check the budget for mpmath's uninterruptible ζ and Γ tables, whose cost is cubic in the precision.

    `reference_bits` is the precision at which they cost a million work units.
    """
    check_budget(MILLION * (ctx.prec / reference_bits) ** 3)


def _evaluate_entire_zeta_mpmath(ctx: Context, u: MpNumber) -> MpNumber:
    _check_table_budget(ctx, 900)
    # The number of terms grows with |Im u|.
    charge_work(ELEMENTARY_COST.estimate_mpmath(ctx.prec) * float(abs(u.imag)) / 8)
    return ctx.one if u == 1 else (u - 1) * ctx.zeta(u)


def _evaluate_loggamma_mpmath(ctx: Context, u: MpNumber) -> MpNumber:
    _check_table_budget(ctx, 900)
    return ctx.loggamma(u)


def _evaluate_rgamma_mpmath(ctx: Context, u: MpNumber) -> MpNumber:
    _check_table_budget(ctx, 1800)
    is_near_zero = ctx.mag(u) < -ctx.prec // 4  # mpmath is slow there.
    return u * ctx.rgamma(1 + u) if is_near_zero else ctx.rgamma(u)


def _evaluate_entire_digamma_mpmath(ctx: Context, u: MpNumber) -> MpNumber:
    _check_table_budget(ctx, 900)
    with ctx.extraprec(20):
        if u.real >= 0.5:
            return ctx.digamma(u) * ctx.rgamma(u)
        return (ctx.digamma(1 - u) * ctx.sinpi(u) / ctx.pi - ctx.cospi(u)) * ctx.gamma(1 - u)


def _compute_arcsin_slope(u: Any) -> Any:
    return 1 / (np.sqrt(np.abs(1 - u)) * np.sqrt(np.abs(1 + u)))


PRIMITIVES: dict[str, Primitive] = {
    # exp and log have no kernel: they are methods of `Scaled`, since their arguments may also overflow a double.
    "exp": _define_elementary(r"\exp", get_growing_part=_REAL_PART, has_zeros=False),
    "log": _define_elementary(r"\log", "ln", max_argument=math.inf, get_cuts=lambda: NEGATIVE_AXIS),
    "expm1": _define_elementary(r"\operatorname{expm1}", kernel=kernels.expm1, get_min_order=lambda: 1),
    "log1p": _define_elementary(
        r"\operatorname{log1p}",
        kernel=lambda u: KernelResult(special.log1p(u), 1 / np.abs(1 + u)),
        max_argument=math.inf,
        get_cuts=lambda: ((-1, -1),),
    ),
    "log2": Primitive(r"\log_2", macro=lambda u: divide(make_call("log", u), make_call("log", make_number(2)))),
    "log10": Primitive(r"\log_{10}", macro=lambda u: divide(make_call("log", u), make_call("log", make_number(10)))),
    "exp2": _define_macro("exp2", lambda u: Power((make_number(2), u))),
    "exp10": _define_macro("exp10", lambda u: Power((make_number(10), u))),
    "expj": _define_macro("expj", lambda u: make_call("exp", multiply(IMAGINARY_UNIT, u))),
    "exprel": _define_macro("exprel", lambda u: divide(make_call("expm1", u), u)),
    "expit": _define_macro("expit", lambda u: invert(add(ONE, make_call("exp", negate(u)))), "sigmoid logisticsigmoid"),
    "logit": _define_macro("logit", lambda u: make_call("log", divide(u, add(ONE, negate(u))))),
    "square": _define_macro("square", _make_square),
    "reciprocal": _define_macro("reciprocal", invert),
    "sqrt": Primitive(r"\sqrt", macro=lambda u: Power((u, HALF))),
    "cbrt": Primitive(r"\sqrt[3]", macro=lambda u: Power((u, invert(make_number(3))))),
    "sin": _define_elementary(
        r"\sin", kernel=kernels.sin, get_growing_part=_IMAG_PART, get_nonzero_orders=lambda: ODD_ORDERS
    ),
    "cos": _define_elementary(
        r"\cos", kernel=kernels.cos, get_growing_part=_IMAG_PART, get_nonzero_orders=lambda: EVEN_ORDERS
    ),
    "tan": Primitive(r"\tan", "tg", macro=_make_quotient_macro("sin", "cos"), ufunc=np.tan),
    "cot": Primitive(r"\cot", "cotan ctg", macro=_make_quotient_macro("cos", "sin"), ufunc=lambda u: 1 / np.tan(u)),
    "sec": Primitive(r"\sec", macro=_make_quotient_macro(None, "cos")),
    "csc": Primitive(r"\csc", "cosec", macro=_make_quotient_macro(None, "sin")),
    "sinh": _define_elementary(
        r"\sinh", kernel=kernels.sinh, get_growing_part=_REAL_PART, get_nonzero_orders=lambda: ODD_ORDERS
    ),
    "cosh": _define_elementary(
        r"\cosh",
        kernel=lambda u: kernels.cos(1j * u),
        get_growing_part=_REAL_PART,
        get_nonzero_orders=lambda: EVEN_ORDERS,
    ),
    "tanh": Primitive(r"\tanh", macro=_make_quotient_macro("sinh", "cosh"), ufunc=np.tanh),
    "coth": Primitive(r"\coth", macro=_make_quotient_macro("cosh", "sinh"), ufunc=lambda u: 1 / np.tanh(u)),
    "sech": Primitive(r"\operatorname{sech}", macro=_make_quotient_macro(None, "cosh")),
    "csch": Primitive(r"\operatorname{csch}", "cosech", macro=_make_quotient_macro(None, "sinh")),
    "asin": _define_inverse("sin", np.arcsin, _compute_arcsin_slope, _OUTER_REAL_CUTS),
    "acos": _define_inverse("cos", np.arccos, _compute_arcsin_slope, _OUTER_REAL_CUTS, ALL_ORDERS),
    "atan": _define_inverse("tan", kernels.arctan, lambda u: _compute_arcsin_slope(1j * u) ** 2, _OUTER_IMAGINARY_CUTS),
    "asinh": _define_inverse("sinh", np.arcsinh, lambda u: _compute_arcsin_slope(1j * u), _OUTER_IMAGINARY_CUTS),
    "acosh": _define_inverse("cosh", np.arccosh, _compute_arcsin_slope, ((1, -1),), ALL_ORDERS),
    "atanh": _define_inverse("tanh", kernels.arctanh, lambda u: _compute_arcsin_slope(u) ** 2, _OUTER_REAL_CUTS),
    "acot": _define_reciprocal_inverse("cot", "atan"),
    "asec": _define_reciprocal_inverse("sec", "acos"),
    "acsc": _define_reciprocal_inverse("csc", "asin"),
    "acoth": _define_reciprocal_inverse("coth", "atanh"),
    "asech": _define_reciprocal_inverse("sech", "acosh"),
    "acsch": _define_reciprocal_inverse("csch", "asinh"),
    "sinc": Primitive(
        r"\operatorname{sinc}",
        macro=lambda u: divide(make_call("sin", u), u) if u.depends_on_z else make_call("sinc", u),
    ),
    "sincpi": Primitive(r"\operatorname{sinc}_\pi", macro=lambda u: make_call("sinc", multiply(PI, u))),
    "erf": Primitive(r"\operatorname{erf}", kernel=kernels.erf, ulps=200, get_nonzero_orders=lambda: ODD_ORDERS),
    "erfc": Primitive(r"\operatorname{erfc}", kernel=kernels.erfc, ulps=200),
    "erfi": Primitive(
        r"\operatorname{erfi}", macro=lambda u: divide(make_call("erf", multiply(IMAGINARY_UNIT, u)), IMAGINARY_UNIT)
    ),
    "erfcx": _define_macro(
        "erfcx", lambda u: multiply(make_call("exp", _make_square(u)), make_call("erfc", u)), ufunc=special.erfcx
    ),
    "wofz": _define_macro("wofz", lambda u: make_call("erfcx", negate(multiply(IMAGINARY_UNIT, u)))),
    "dawson": _define_macro(
        "dawson",
        lambda u: multiply(
            HALF, make_call("sqrt", PI), make_call("exp", negate(_make_square(u))), make_call("erfi", u)
        ),
        "dawsn",
        special.dawsn,
    ),
    "ndtr": _define_macro(
        "ndtr", lambda u: multiply(HALF, make_call("erfc", negate(multiply(make_call("sqrt", HALF), u)))), "ncdf"
    ),
    "ellipk": _define_macro("K", _make_elliptic_macro(0.5), "elliptick"),
    "ellipe": _define_macro("E", _make_elliptic_macro(-0.5), "elliptice"),
    "fresnelc": Primitive(
        "C", kernel=partial(kernels.fresnel, sine=False), ulps=200, get_nonzero_orders=lambda: (4, (1,))
    ),
    "fresnels": Primitive(
        "S", kernel=partial(kernels.fresnel, sine=True), ulps=200, get_nonzero_orders=lambda: (4, (3,))
    ),
    "airyai": Primitive(
        r"\operatorname{Ai}",
        "ai airy",
        kernel=partial(kernels.airy, second=False),
        ulps=100,
        get_nonzero_orders=lambda: AIRY_ORDERS,
    ),
    "airybi": Primitive(
        r"\operatorname{Bi}",
        "bi",
        kernel=partial(kernels.airy, second=True),
        ulps=100,
        get_nonzero_orders=lambda: AIRY_ORDERS,
    ),
    "besselj": _define_first_kind("J", "jv jn"),
    "besseli": _define_first_kind("I", "iv"),
    "bessely": _define_bessel(
        "Y", kernel=bessel.bessely, get_growing_part=_IMAG_PART, get_cuts=lambda order: NEGATIVE_AXIS
    ),
    "besselk": _define_bessel(
        "K", kernel=bessel.besselk, get_growing_part=_REAL_PART, get_cuts=lambda order: NEGATIVE_AXIS
    ),
    "spherical_jn": _define_spherical_first_kind("j", "sphericalbesselj"),
    "spherical_in": _define_spherical_first_kind("i"),
    "spherical_yn": _define_spherical("y", "sphericalbessely", macro=_make_pole_macro("_spherical_y")),
    "spherical_kn": _define_spherical("k", macro=_make_pole_macro("_spherical_k")),
    "_spherical_y": _define_spherical(
        "",
        kernel=bessel.evaluate_entire_spherical_y,
        mpmath_kernel=bessel.evaluate_entire_spherical_y_mpmath,
        get_growing_part=_IMAG_PART,
        get_nonzero_orders=lambda order: EVEN_ORDERS,
    ),
    "_spherical_k": _define_spherical(
        "",
        kernel=bessel.evaluate_entire_spherical_k,
        mpmath_kernel=bessel.evaluate_entire_spherical_k_mpmath,
        get_growing_part=_REAL_PART,
    ),
    "rgamma": Primitive(
        r"\operatorname{rgamma}",
        kernel=kernels.rgamma,
        get_min_order=lambda: 1,
        mpmath_kernel=_evaluate_rgamma_mpmath,
        ulps=24,
        cost=_GAMMA_COST,
    ),
    "gamma": Primitive(r"\Gamma", macro=_make_quotient_macro(None, "rgamma")),
    "loggamma": Primitive(
        r"\operatorname{log\Gamma}",
        "gammaln lgamma lngamma",
        kernel=kernels.loggamma,
        mpmath_kernel=_evaluate_loggamma_mpmath,
        cost=_GAMMA_COST,
        ulps=24,
        get_cuts=lambda: NEGATIVE_AXIS,
        singular_at_zeros_of="rgamma",
    ),
    "_digamma": Primitive(
        "",
        kernel=kernels.evaluate_entire_digamma,
        mpmath_kernel=_evaluate_entire_digamma_mpmath,
        ulps=24,
        cost=_GAMMA_COST,
    ),
    "digamma": Primitive(r"\psi", macro=_make_quotient_macro("_digamma", "rgamma"), ufunc=special.psi),
    "factorial": Primitive(r"\operatorname{factorial}", macro=lambda u: make_call("gamma", add(u, make_number(1)))),
    "_zeta": Primitive(
        "",
        kernel=kernels.evaluate_entire_zeta,
        mpmath_kernel=_evaluate_entire_zeta_mpmath,
        cost=Cost(18, doubling_bits=110),
        ulps=16,
        max_argument=1e5,
    ),
    "zeta": Primitive(
        r"\zeta",
        "riemannzeta",
        macro=lambda u: divide(make_call("_zeta", u), add(u, MINUS_ONE)),
        ufunc=kernels.evaluate_zeta_unscaled,
    ),
    "lambertw": Primitive(
        "W", "productlog", kernel=kernels.lambertw, ulps=8, max_argument=math.inf, get_cuts=lambda: ((-1 / math.e, -1),)
    ),
    "hyper": Primitive(
        "F",
        "pfq hypergeom hypergeometricpfq",
        kernel=evaluate_hyper,
        mpmath_kernel=evaluate_hyper_mpmath,
        cost=Cost(10, doubling_bits=250),
        ulps=8,
        max_argument=1e12,
        check_parameters=_check_hyper,
        get_cuts=lambda upper, lower: ((1, 1),) if len(upper) > len(lower) and not is_terminating(upper) else (),
    ),
    # The identity. Its parameter is the number of bits to which its constant argument was rounded; see `rounded.py`.
    "_rounded": Primitive(
        "",
        kernel=lambda u, bits: KernelResult(u, np.ones(u.shape)),
        mpmath_kernel=lambda ctx, bits, u: u,
        max_argument=math.inf,
        cost=ARITHMETIC_COST,
        parameter_count=1,
    ),
    "_euler": Primitive(
        "",
        kernel=evaluate_euler,
        mpmath_kernel=evaluate_euler_mpmath,
        ulps=24,
        has_zeros=False,
        has_natural_boundary=True,
    ),
    "qpochhammer": Primitive(
        "",
        "qp",
        kernel=series.qpochhammer,
        mpmath_kernel=_evaluate_qpochhammer_mpmath,
        ulps=8,
        max_argument=1e308,
        parameter_count=1,
        check_parameters=_check_q,
    ),
}
