"""The analytic continuation of F = pFq with p = q + 1, outside the disc of convergence of its series.

The map √(1 − u) = (1 − t)/(1 + ct), with c = 1, takes the unit disc onto the plane cut from 1 to ∞, which is
where F is analytic. So the Taylor series of F in t converges at every u off the cut, and near |u| = 1 far faster
than that in u. For u near the cut, c = ±i rotates the cut away by a right angle.
"""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np

from ...limits import check_deadline
from ...work import TERM_COST, charge_work
from ..numbers.precise import Context, EvaluationTooExpensive, MpNumber, to_global_context, working_precision
from ..numbers.scaled import LN2, ComplexArray

Parameters = tuple[Any, ...]
MAX_CONTINUATION_TERMS = 2**12


def select_rotation(u: Any) -> Any:
    """Return the map's constant c (1 or ±i) for `u`. On the cut, F takes its limit from below, as in mpmath."""
    return np.where(u.real < 1, 1, np.where(u.imag > 0, 1j, -1j))


def map_to_disc(root: Any, c: complex) -> Any:
    """Return t, given root = √(1 − u)."""
    return (1 - root) / (1 + c * root)


def _expand_product(shifts: Iterable[MpNumber]) -> list[MpNumber]:
    """Return the coefficients of ∏ (θ + shift) over `shifts`, in increasing powers of θ."""
    product = [1]
    for shift in shifts:
        product = [shift * current + previous for current, previous in zip([*product, 0], [0, *product], strict=True)]
    return product


def estimate_growth_bits(parameters: Iterable[MpNumber]) -> float:
    """Return a bound, in bits, on the growth of the coefficients and of the other solutions of their recurrence.

    Both grow like a power of the index k.
    """
    return 2 * sum(float(abs(a)) for a in parameters) * math.log2(MAX_CONTINUATION_TERMS)


@lru_cache(maxsize=16)
def _compute_coefficients(
    upper: Parameters, lower: Parameters, rotation: complex, term_count: int, bits: int
) -> list[tuple[int, int]]:
    """Return the real and imaginary parts of the first `term_count` coefficients in t, in units of 2^−bits.

    They come from the differential equation B(θ)F = u A(θ)F, in which
    u = (1 + c)(2 + (c − 1)t) t/(1 + ct)²  and  θ = u d/du = (1 + pt + qt²)/(1 − t) · t d/dt.
    """
    with working_precision(bits + int(estimate_growth_bits(upper + lower)) + 40) as ctx:
        c = ctx.convert(rotation if rotation.imag else rotation.real)
        p = (3 * c - 1) / 2
        q = c * (c - 1) / 2
        a_coefficients = _expand_product(ctx.convert(a) for a in upper)
        b_coefficients = _expand_product([0, *(ctx.convert(b) - 1 for b in lower)])
        # Row k holds the k-th coefficients of F, θF, θ²F, …; `left` and `right` those of B(θ)F and A(θ)F.
        zeros = [ctx.zero] * len(upper)
        rows = [[0, *zeros], [ctx.one, *zeros]]
        left = [0, 0]
        right = [0, a_coefficients[0]]
        for k in range(1, term_count):
            check_deadline()
            left.append(ctx.fdot([2 + 2 * c, c * c - 1, -2 * c, -c * c], [right[-1], right[-2], left[-1], left[-2]]))
            partial_row = [ctx.zero]  # Row k, with the k-th coefficient of F set to 0.
            weights = [k, p * (k - 1), q * (k - 2), 1]
            for j in range(len(upper)):
                partial_row.append(ctx.fdot(weights, [partial_row[j], rows[-1][j], rows[-2][j], rows[-1][j + 1]]))
            powers = [k**j for j in range(len(partial_row))]
            coefficient = (left[-1] - ctx.fdot(b_coefficients, partial_row)) / ctx.fdot(b_coefficients, powers)
            rows.append([part + power * coefficient for part, power in zip(partial_row, powers, strict=True)])
            right.append(ctx.fdot(a_coefficients, rows[-1]))
        return [(int(ctx.ldexp(row[0].real, bits)), int(ctx.ldexp(row[0].imag, bits))) for row in rows[1:]]


def _next_power_of_two(x: float) -> int:
    return 2 ** int(x).bit_length()


@lru_cache(maxsize=24)
def compute_log_coefficients(upper: Parameters, lower: Parameters, rotation: complex, term_count: int) -> ComplexArray:
    """Return the logarithms of the first `term_count` coefficients in t."""
    bits = 128
    with working_precision(64) as ctx:
        parts = _compute_coefficients(upper, lower, rotation, term_count, bits)
        return np.array([complex(ctx.log(ctx.mpc(x or 1, y) / 2**bits)) for x, y in parts])


def evaluate_continuation_mpmath(ctx: Context, upper: list[MpNumber], lower: list[MpNumber], u: MpNumber) -> MpNumber:
    """Return F(u) in the precision of `ctx`.

    Raises `EvaluationTooExpensive` near u = 1 and u = ∞, where more than `MAX_CONTINUATION_TERMS` terms are needed.
    """
    bits = _next_power_of_two(ctx.prec + 60)
    rotation = complex(select_rotation(u))
    with ctx.workprec(bits):
        t = ctx.mpc(map_to_disc(ctx.sqrt(1 - u), rotation))
        x, y = int(ctx.ldexp(t.real, bits)), int(ctx.ldexp(t.imag, bits))
        bits_per_term = -float(ctx.log(abs(t))) / LN2
    required_bits = ctx.prec + 20 + estimate_growth_bits((*upper, *lower))
    if min(bits_per_term, 1) * MAX_CONTINUATION_TERMS <= required_bits:
        raise EvaluationTooExpensive
    term_count = int(required_bits / bits_per_term) + 1
    charge_work(term_count * TERM_COST.estimate_mpmath(bits))
    series = _compute_coefficients(
        tuple(map(to_global_context, upper)),
        tuple(map(to_global_context, lower)),
        rotation,
        _next_power_of_two(term_count),
        bits,
    )
    real = imaginary = 0
    for a, b in series[term_count - 1 :: -1]:
        real, imaginary = ((real * x - imaginary * y) >> bits) + a, ((real * y + imaginary * x) >> bits) + b
    return ctx.mpc(ctx.ldexp(real, -bits), ctx.ldexp(imaginary, -bits))
