"""The Bessel functions in doubles, all from I and K in the right half-plane, and the spherical ones in mpmath."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from ...work import ARITHMETIC_COST, charge_work
from ..numbers.precise import Context, MpNumber
from ..numbers.scaled import ComplexArray, FloatArray
from .kernels import KernelResult, evaluate_piecewise

_POWERS_OF_I = np.array([1, 1j, -1, -1j])
_UNDERFLOW_THRESHOLD = 1e-280
_DIVISION_GUARD = 1e-300  # Added to |u| to keep a slope finite at u = 0.


def _evaluate_scaled_i(u: ComplexArray, order: float) -> tuple[ComplexArray, FloatArray]:
    """Return I(order, u) and the summed magnitude of its terms, both divided by exp(Re u), for Re u ≥ 0.

    SciPy is wrong for complex u at negative orders below about −86, so those are reflected (DLMF 10.27.2).
    """
    value = special.ive(abs(order), u)
    if order >= 0 or order.is_integer():
        return value, np.abs(value)
    k_term = 2 / np.pi * _evaluate_scaled_k(u, order)
    nearest = round(order)
    sine = math.sin(math.pi * (nearest - order)) * (-1) ** nearest
    # Rounding the order changes the sine by π·order·ε, however small the sine is.
    return value + sine * k_term, np.abs(value) + (abs(sine) - order / 20) * np.abs(k_term)


def _evaluate_scaled_k(u: ComplexArray, order: float) -> ComplexArray:
    """Return K(order, u) divided by exp(Re u), the same scale as in `_evaluate_scaled_i`."""
    return special.kve(abs(order), u) * np.exp(-u - u.real)


def _compute_rotation_factor(quarter_turns: np.ndarray, order: float) -> ComplexArray:
    """Return exp(iπ·`order`·`quarter_turns`/2)."""
    return np.exp(0.5j * np.pi * (quarter_turns * order % 4))


def _get_imag_sign(u: ComplexArray) -> np.ndarray:
    return np.where(u.imag < 0, -1, 1)


def evaluate_first_kind(u: ComplexArray, order: complex, *, modified: bool) -> KernelResult:
    """Return I(order, u) if `modified`, else J(order, u).

    `u` is rotated into the right half-plane by a multiple of π/2, which changes only the phase of the value.
    """
    quarter_turns = np.where(u.real < 0, 2 * _get_imag_sign(u), 0) if modified else _get_imag_sign(u)
    rotated = u * _POWERS_OF_I[-quarter_turns]
    value, size = _evaluate_scaled_i(rotated, order.real)
    slope = _evaluate_scaled_i(rotated, order.real + 1)[1] + abs(order) * size / (np.abs(u) + _DIVISION_GUARD)
    underflowed = (size < _UNDERFLOW_THRESHOLD) & (u != 0)
    return KernelResult(
        np.where(underflowed, np.nan, value * _compute_rotation_factor(quarter_turns, order.real)),
        slope,
        rotated.real,
        size,
    )


def _combine_i_and_k(u: ComplexArray, order: float, i_weight: ComplexArray, k_weight: ComplexArray) -> KernelResult:
    """Return `i_weight`·I(order, u) + `k_weight`·K(order, u), for Re u ≥ 0."""
    i, i_size = _evaluate_scaled_i(u, order)
    k = _evaluate_scaled_k(u, order)
    size = np.abs(i_weight) * i_size + np.abs(k_weight * k)
    next_size = np.abs(i_weight) * _evaluate_scaled_i(u, order + 1)[1] + np.abs(
        k_weight * _evaluate_scaled_k(u, order + 1)
    )
    slope = next_size + abs(order) * size / (np.abs(u) + _DIVISION_GUARD)
    is_in_range = (size > _UNDERFLOW_THRESHOLD) & np.isfinite(slope)
    # Rounding the order also perturbs the two weights.
    return KernelResult(
        np.where(is_in_range, i_weight * i + k_weight * k, np.nan), slope, u.real, size * (1 + abs(order) / 20)
    )


def besselk(u: ComplexArray, order: complex) -> KernelResult:
    nu = abs(order.real)

    def evaluate_right_half(u: ComplexArray) -> KernelResult:
        value = special.kve(nu, u) * np.exp(-1j * u.imag)
        slope = np.abs(special.kve(nu + 1, u)) + nu * np.abs(value) / (np.abs(u) + _DIVISION_GUARD)
        return KernelResult(np.where(np.isfinite(slope) & (value != 0), value, np.nan), slope, -u.real)

    def evaluate_left_half(u: ComplexArray) -> KernelResult:  # DLMF 10.34.2
        return _combine_i_and_k(
            -u, nu, -1j * np.pi * _get_imag_sign(u), _compute_rotation_factor(-2 * _get_imag_sign(u), nu)
        )

    return evaluate_piecewise(u, u.real >= 0, evaluate_right_half, evaluate_left_half)


def bessely(u: ComplexArray, order: complex) -> KernelResult:
    """Return Y(order, u) from I and K (DLMF 10.27.11)."""
    side = _get_imag_sign(u)
    nu = order.real
    return _combine_i_and_k(
        u * _POWERS_OF_I[-side],
        nu,
        _compute_rotation_factor(side, nu + 1),
        -2 / np.pi * _compute_rotation_factor(-side, nu),
    )


def _evaluate_spherical(
    cylindrical: Callable[[ComplexArray], KernelResult], u: ComplexArray, power: float
) -> KernelResult:
    """Return u^`power`·√(π/2u) times `cylindrical(u)`, a Bessel function of half-integer order.

    The branch cuts of the two factors cancel.
    """
    inner = cylindrical(u)
    log_factor = (power - 0.5) * np.log(u)
    factor = math.sqrt(math.pi / 2) * np.exp(1j * log_factor.imag)
    size = np.abs(factor) * (np.abs(inner.value) if inner.size is None else inner.size)
    slope = np.abs(factor) * inner.slope + abs(power - 0.5) * size / (np.abs(u) + _DIVISION_GUARD)
    is_zero = u == 0
    value = np.where(is_zero, np.nan, factor * inner.value)
    log_scale = inner.log_scale + np.where(is_zero, 0, log_factor.real)
    return KernelResult(value, slope, log_scale, size * (1 + np.abs(log_factor) / 50))


def evaluate_spherical_first_kind(u: ComplexArray, order: complex, *, modified: bool) -> KernelResult:
    """Return iₙ(u) if `modified`, else jₙ(u), for n = `order`."""
    return _evaluate_spherical(lambda u: evaluate_first_kind(u, order + 0.5, modified=modified), u, 0)


def evaluate_entire_spherical_y(u: ComplexArray, order: complex) -> KernelResult:
    """Return the entire function uⁿ⁺¹yₙ(u), for n = `order`."""
    return _evaluate_spherical(lambda u: bessely(u, order + 0.5), u, order.real + 1)


def evaluate_entire_spherical_k(u: ComplexArray, order: complex) -> KernelResult:
    """Return the entire function uⁿ⁺¹kₙ(u), for n = `order`."""
    return _evaluate_spherical(lambda u: besselk(u, order + 0.5), u, order.real + 1)


def evaluate_besseli_mpmath(ctx: Context, order: MpNumber, u: MpNumber) -> MpNumber:
    return ctx.besseli(-order if ctx.isnpint(order) else order, u)  # I₋ₙ = Iₙ, which mpmath 1.3 does not use


def _compute_double_factorial(n: int) -> int:
    """Return 1·3·5 ⋯ (2n − 1)."""
    return math.prod(range(1, 2 * n, 2))


def _compute_quarter_square(ctx: Context, u: MpNumber) -> MpNumber:
    """Return u²/4 without rounding the product."""
    return ctx.fmul(u / 2, u / 2, exact=True)


def evaluate_spherical_first_kind_mpmath(ctx: Context, order: MpNumber, u: MpNumber, *, modified: bool) -> MpNumber:
    """Return iₙ(u) if `modified`, else jₙ(u), for n = `order` (DLMF 10.53.1 and 10.53.3)."""
    n = int(order)
    argument = _compute_quarter_square(ctx, u if modified else u * ctx.j)
    return u**n / _compute_double_factorial(n + 1) * _match_realness(u, ctx.hyp0f1((2 * n + 3, 2), argument))


def evaluate_entire_spherical_y_mpmath(ctx: Context, order: MpNumber, u: MpNumber) -> MpNumber:
    """Return uⁿ⁺¹yₙ(u) for n = `order` (DLMF 10.53.2)."""
    n = int(order)
    return -_compute_double_factorial(n) * _match_realness(
        u, ctx.hyp0f1((1 - 2 * n, 2), _compute_quarter_square(ctx, u * ctx.j))
    )


def evaluate_entire_spherical_k_mpmath(ctx: Context, order: MpNumber, u: MpNumber) -> MpNumber:
    """Return uⁿ⁺¹kₙ(u) for n = `order` (DLMF 10.49.12). For Re u < 0, cancellation loses under 3 bits per order."""
    n = int(order)
    with ctx.extraprec(3 * n + 10):
        charge_work(n * ARITHMETIC_COST.estimate_mpmath(ctx.prec))
        polynomial = ctx.one
        coefficient = 1
        for k in range(1, n + 1):
            coefficient = coefficient * (n + k) * (n - k + 1) // (2 * k)
            polynomial = polynomial * u + coefficient
    return ctx.pi / 2 * ctx.exp(-u) * polynomial


def _match_realness(u: MpNumber, value: MpNumber) -> MpNumber:
    """Return the real part of `value` if `u` is real, else `value`."""
    return value if u.imag else value.real
