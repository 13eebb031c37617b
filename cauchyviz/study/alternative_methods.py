"""Alternatives to the Cauchy integral in hardware arithmetic: difference quotients, complex step, power series."""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy import special

from ..functions.base import MIN_RADIUS, Function
from ..functions.numbers.precise import MpNumber, log_abs, mp_subtract, to_global_context, working_precision
from ..functions.numbers.scaled import DOUBLE_BITS, LN2, LN10, FloatArray
from ..limits import InputError, time_limit
from . import power_series
from .arithmetic import round_to_bits
from .frames import Frame
from .sums import SumEvaluator

_MAX_ORDER = 1000


class AlternativeMethod(NamedTuple):
    """A differentiation method that is compared with the trapezoidal sum."""

    name: str
    #: Returns aₙ for each step size r, in the precision of the sums.
    compute_coefficients: Callable[[SumEvaluator, FloatArray], list[MpNumber]]

    def compute_log10_errors(self, sums: SumEvaluator, radii: FloatArray) -> FloatArray:
        """Return log₁₀ of the relative error for each of `radii`.

        An error can be 0 by chance, so errors are clamped from below at a quarter of the unit round-off.
        """
        log_errors = [
            log_abs(mp_subtract(a, sums.order.reference.coefficient)) for a in self.compute_coefficients(sums, radii)
        ]
        return np.maximum(np.array(log_errors) - sums.order.log_coefficient, -(sums.settings.bits + 2) * LN2) / LN10


def is_difference_quotient(n: int, node_count: int) -> bool:
    """Return whether the sum for order `n` on `node_count` nodes is a difference quotient with the real step r.

    That is the central difference for n = 1, and the single value f(z0 + r) for n = 0. The aliasing of such a sum is
    called its truncation error.
    """
    return (n, node_count) in ((0, 1), (1, 2))


def has_real_step(frame: Frame) -> bool:
    """Return whether the sum of `frame` is a difference quotient inside the disc of convergence."""
    return bool(frame.fixed_nodes) and not frame.is_past_limit and is_difference_quotient(frame.n, frame.node_count)


def check_order(sums: SumEvaluator) -> None:
    """Raise `InputError` unless 1 ≤ n ≤ `_MAX_ORDER` and aₙ is nonzero."""
    if not 1 <= sums.n <= _MAX_ORDER or sums.order.is_zero:
        raise InputError(
            f"The circle's rivals are compared for 1 ≤ n ≤ {_MAX_ORDER} and a derivative that is not zero."
        )


def compute_min_step(n: int, radius: float, digits: float) -> float:
    """Return the power of ten at which the `n`-th difference quotient loses `digits` more digits than at `radius`."""
    return max(10.0 ** math.floor(math.log10(radius) - digits / max(n, 1)), MIN_RADIUS)


def _compute_difference_quotients(
    start: complex, end: complex, sums: SumEvaluator, radii: FloatArray
) -> list[MpNumber]:
    """Return aₙ for each r in `radii`, by the n-th difference on n + 1 points from z0 + `start`·r to z0 + `end`·r."""
    check_order(sums)
    n = sums.n
    k = np.arange(n + 1)
    with time_limit():
        values = sums.f.evaluate_exact_points(
            round_to_bits(radii[:, None] * (start + (end - start) * k / n), sums.settings.bits)
        )
        exponent = values.get_max_exponent() + np.zeros((len(radii), 1))
        samples = round_to_bits(values.to_doubles(exponent)[0], sums.settings.bits)
        totals = round_to_bits(samples @ (special.comb(n, k) * (-1.0) ** (n - k)), sums.settings.bits)
    with working_precision(90) as ctx:
        spacings = [ctx.mpc(end - start) * r / n for r in radii.tolist()]
        parts = zip(totals, exponent[:, 0], spacings, strict=True)
        quotients = [ctx.mpc(total) * ctx.ldexp(1, int(e)) / spacing**n for total, e, spacing in parts]
        with ctx.workprec(sums.settings.bits):  # The final division is rounded too.
            quotients = [+quotient for quotient in quotients]
        return [to_global_context(quotient / ctx.factorial(n)) for quotient in quotients]


@lru_cache(maxsize=8)
def _get_power_series_coefficient(f: Function, n: int) -> MpNumber:
    with time_limit(), working_precision(DOUBLE_BITS) as ctx:
        return to_global_context(ctx.mpc(power_series.compute_coefficient(f, n)))


def _compute_by_power_series(sums: SumEvaluator, radii: FloatArray) -> list[MpNumber]:
    """Return the same aₙ for each of `radii`: automatic differentiation has no step size, and always uses doubles."""
    check_order(sums)
    return [_get_power_series_coefficient(sums.f, sums.n)] * len(radii)


FORWARD_DIFFERENCE = AlternativeMethod("forward difference", partial(_compute_difference_quotients, 0j, 1))
CENTRAL_DIFFERENCE = AlternativeMethod("central difference", partial(_compute_difference_quotients, -1 + 0j, 1))
#: For n = 1 and a real f, the quotient along the imaginary axis is Im f(z0 + ir) / r.
COMPLEX_STEP = AlternativeMethod("complex step", partial(_compute_difference_quotients, -1j, 1j))
POWER_SERIES = AlternativeMethod("power series", _compute_by_power_series)
