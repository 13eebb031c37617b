"""Split the error of a sum into aliasing (exact sum − aₙ) and round-off (computed sum − exact sum)."""

import math
from contextlib import suppress
from typing import NamedTuple

import mpmath

from ..functions.base import Function
from ..functions.numbers.precise import MpNumber, add_logs, log_abs, mp_subtract
from ..functions.numbers.scaled import DOUBLE_BITS, LN2, LN10
from ..limits import InputError
from ..method.circles import Nodes
from ..method.estimate import Estimate
from ..method.precise.sums import compute_precise_sums
from ..method.trapezoid import TrapezoidalSum
from ..work import work_limit

# Limits on the node count and the work for recomputing a sum in high precision.
_MAX_PRECISE_NODE_COUNT = 128
_PRECISE_WORK_LIMIT = 150_000
_PRECISE_DIGITS = 24
_MIN_ERROR_BOUND = 1e-300  # Replaces a bound that has underflowed.
_ZERO = mpmath.mpf(0)


class BoundedValue(NamedTuple):
    """A number whose absolute error is at most exp(`log_error_bound`)."""

    value: MpNumber
    log_error_bound: float

    @property
    def log_max_magnitude(self) -> float:
        """The logarithm of an upper bound on the magnitude."""
        return add_logs(log_abs(self.value), self.log_error_bound)

    def divide_by(self, divisor: Estimate) -> "BoundedValue":
        """Return the quotient by the resolved estimate `divisor`, with a bound that covers the errors of both."""
        log_relative_error = -divisor.digits * LN10
        log_min_divisor = divisor.log_magnitude + math.log(-math.expm1(log_relative_error))
        log_error_bound = add_logs(self.log_error_bound, log_abs(self.value) + log_relative_error) - log_min_divisor
        return BoundedValue(mpmath.fdiv(self.value, divisor.coefficient, prec=DOUBLE_BITS), log_error_bound)


class ErrorSplit(NamedTuple):
    """The aliasing error and the round-off error of a sum, in the units of aₙ."""

    aliasing: BoundedValue
    roundoff: BoundedValue

    @property
    def is_mostly_aliasing(self) -> bool:
        return log_abs(self.aliasing.value) > add_logs(self.aliasing.log_error_bound, self.roundoff.log_max_magnitude)


def _compute_log_scale(trapezoidal_sum: TrapezoidalSum, n: int, r: float) -> float:
    """Return the logarithm of the factor that converts values of `trapezoidal_sum` to the units of aₙ."""
    return trapezoidal_sum.exponent * LN2 - n * math.log(r)


def compute_exact_sum(f: Function, n: int, r: float, double_sum: TrapezoidalSum) -> BoundedValue | None:
    """Recompute `double_sum` in high precision; return None if that is impossible or too expensive."""
    if f.max_bits <= DOUBLE_BITS or double_sum.node_count > _MAX_PRECISE_NODE_COUNT or not double_sum.mean_modulus:
        return None
    # The log of the mean of |f|, not of the integrand, because the tolerance applies to aₙrⁿ.
    log_modulus = math.log(double_sum.mean_modulus) + double_sum.exponent * LN2
    with work_limit(_PRECISE_WORK_LIMIT), suppress(InputError):
        [estimate] = compute_precise_sums(
            f, [n], r, Nodes(double_sum.node_count, f.is_real), log_modulus - _PRECISE_DIGITS * LN10
        )
        return BoundedValue(estimate.coefficient, log_abs(estimate.error))
    return None


def compute_log_error_bounds(double_sum: TrapezoidalSum, n: int, r: float) -> tuple[float, float]:
    """Return the logarithms of the bounds on a sum's aliasing and on its round-off, in the units of aₙ."""
    log_scale = _compute_log_scale(double_sum, n, r)
    aliasing_bound = (
        max(double_sum.aliasing_error, _MIN_ERROR_BOUND) if double_sum.aliasing_error < math.inf else math.inf
    )
    return log_scale + math.log(aliasing_bound), log_scale + log_abs(double_sum.roundoff)


def split_error(computed: MpNumber, reference: Estimate, exact: BoundedValue, log_aliasing_bound: float) -> ErrorSplit:
    """Split the error of `computed`, given the best estimate of the `exact` sum and `log_aliasing_bound`.

    Within that bound, the `reference` aₙ also estimates the exact sum. Each error uses the estimate with the smaller
    error bound.
    """
    log_reference_error = log_abs(reference.error)

    log_error_bound = add_logs(exact.log_error_bound, log_reference_error)
    if log_error_bound <= log_aliasing_bound:
        aliasing = BoundedValue(mp_subtract(exact.value, reference.coefficient), log_error_bound)
    else:
        aliasing = BoundedValue(_ZERO, log_aliasing_bound)

    log_error_bound = add_logs(log_aliasing_bound, log_reference_error)
    if exact.log_error_bound <= log_error_bound:
        roundoff = BoundedValue(mp_subtract(computed, exact.value), exact.log_error_bound)
    else:
        roundoff = BoundedValue(mp_subtract(computed, reference.coefficient), log_error_bound)
    return ErrorSplit(aliasing, roundoff)
