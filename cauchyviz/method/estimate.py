"""A Taylor coefficient with its error bound."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import mpmath

from ..functions.numbers.precise import MpNumber, divide_by_power, log_abs, mp_multiply
from ..functions.numbers.scaled import DOUBLE_BITS, LN2, LN10
from .trapezoid import TrapezoidalSum


@dataclass(frozen=True)
class Estimate:
    """A computed coefficient aₙ, with its error bound and the circle, node count and precision that gave it."""

    coefficient: MpNumber  # aₙ
    error: MpNumber  # a bound on its absolute error
    mean_modulus: MpNumber  # the mean of |f| / rⁿ on the nodes
    radius: float
    node_count: int
    bits: int = DOUBLE_BITS
    radius_limit: float = math.inf  # the upper limit on radii for this order

    @property
    def is_resolved(self) -> bool:
        """Whether the modulus of the coefficient exceeds its error bound."""
        return bool(self.coefficient) and self.digits > 0

    @property
    def has_no_correct_digits(self) -> bool:
        """Whether the error bound guarantees less than one digit."""
        return self.digits < 1

    @property
    def log_magnitude(self) -> float:
        """log |aₙ|, or −∞ for a coefficient that is zero within its bound."""
        return log_abs(self.coefficient) if self.is_resolved else -math.inf

    @property
    def log_integrand_scale(self) -> float:
        """The logarithm of the integrand's magnitude, which a sum in doubles resolves to 16 digits."""
        return max(log_abs(self.mean_modulus), log_abs(self.error))

    @cached_property
    def digits(self) -> float:
        """The number of digits that the error bound guarantees; negative if the bound exceeds the coefficient."""
        return (log_abs(self.coefficient) - log_abs(self.error)) / LN10 if self.error else math.inf


Estimates = dict[int, Estimate]  # by order


def to_exact_zero(estimate: Estimate) -> Estimate:
    """Return `estimate` as zero with no error. Only the structure of f can prove that, never a sum."""
    return replace(estimate, coefficient=mpmath.mpf(0), error=mpmath.mpf(0))


def to_bounded_zero(estimate: Estimate, log_error: float) -> Estimate:
    """Return `estimate` as zero, with the error bound exp(`log_error`) rounded up to a power of two."""
    return replace(estimate, coefficient=mpmath.mpf(0), error=mpmath.ldexp(1, math.ceil(log_error / LN2)))


def to_estimate(trapezoidal_sum: TrapezoidalSum, n: int, r: float, radius_limit: float = math.inf) -> Estimate:
    """Convert `trapezoidal_sum`, which approximates rⁿaₙ, to an estimate of aₙ."""
    scale = divide_by_power(1.0, int(trapezoidal_sum.exponent), r, n)
    mean = trapezoidal_sum.mean if trapezoidal_sum.mean.imag else trapezoidal_sum.mean.real
    coefficient, error, mean_modulus = (
        mp_multiply(scale, value) for value in (mean, trapezoidal_sum.error, trapezoidal_sum.mean_modulus)
    )
    return Estimate(coefficient, error, mean_modulus, r, trapezoidal_sum.node_count, radius_limit=radius_limit)
