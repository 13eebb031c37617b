"""Arrays of complex numbers with an unbounded exponent and a running bound on their error.

e^z at |z| = 1000 overflows a double, and exp(z) − 1 − z near 0 is all round-off. A `Scaled` number
represents the first and bounds the error of the second. The bound is a first-order running error analysis
(Higham, *Accuracy and Stability of Numerical Algorithms*, §3.3); it is infinite where first order fails.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating]
ComplexArray = NDArray[np.inexact]  # Real arrays are accepted too.
IntArray = NDArray[np.integer]

DOUBLE_BITS = 53
EPS = 2.0**-53
LN2 = math.log(2)
LN10 = math.log(10)
# ln 2 split into two parts; the first has few enough bits that an integer multiple of it is exact.
_LN2_HIGH = 0.693147180369123816490
_LN2_LOW = 1.90821492927058770002e-10
_MAX_MANTISSA = 2.0**300  # A product of three mantissas below this cannot overflow.
_MAX_UNSCALED_LOG = 200  # A value with |log modulus| below this needs no separate exponent.
_MAX_FIRST_ORDER_ERROR = 1e-3  # For an error δ of u below this, the relative error of exp(u) is at most 1.001·δ.
_EXPONENT_OF_ZERO = -1e18  # Below every other exponent, so that a zero never sets the scale of a sum.


def compute_power_of_two(exponent: Any) -> Any:
    """Return 2**exponent, exactly; 0 or inf beyond the range of a double."""
    return np.ldexp(1.0, np.minimum(np.maximum(exponent, -1100), 1100).astype(np.int32))


@dataclass(slots=True)
class Scaled:
    """(mantissa ± error) · 2**exponent. The exponent is the plain float 0.0 until it is needed."""

    mantissa: Any
    error: Any
    exponent: Any = 0.0

    @staticmethod
    def from_log(mantissa: Any, error: Any, log_scale: Any) -> Scaled:
        """Return (mantissa ± error) · exp(log_scale), for a real `log_scale` of any size."""
        if np.abs(log_scale).max() < _MAX_UNSCALED_LOG:
            factor = np.exp(log_scale)
            exponent = 0.0
        else:
            exponent = np.rint(log_scale / LN2)
            factor = np.exp(np.clip(log_scale - exponent * _LN2_HIGH - exponent * _LN2_LOW, -1, 1))
        return Scaled(mantissa * factor, error * factor, exponent).normalize()

    @property
    def is_unscaled(self) -> bool:
        return type(self.exponent) is float and self.exponent == 0.0

    def normalize(self) -> Scaled:
        """Move powers of two into the exponent if a product of mantissas could overflow or underflow."""
        size = np.abs(self.mantissa)
        if size.max() < _MAX_MANTISSA and size.min() > 1 / _MAX_MANTISSA:
            return self
        size = size + np.where(np.isfinite(self.error), self.error, 0.0)
        shift = np.maximum(np.frexp(size)[1], -1000)
        factor = np.ldexp(1.0, -shift)
        exponent = np.where(size == 0, _EXPONENT_OF_ZERO, self.exponent + shift)
        return Scaled(self.mantissa * factor, self.error * factor, exponent)

    def to_doubles(self, exponent: Any = 0.0) -> tuple[Any, Any]:
        """Return the values and their errors as doubles, divided by 2**exponent."""
        if self.is_unscaled and type(exponent) is float and exponent == 0.0:
            return self.mantissa, self.error
        factor = compute_power_of_two(self.exponent - exponent)
        return self.mantissa * factor, self.error * factor

    def get_max_exponent(self) -> Any:
        """Return the largest exponent along the last axis. With it, `to_doubles` does not overflow."""
        if np.ndim(self.exponent) == 0:
            return self.exponent
        return np.fmax.reduce(self.exponent, axis=-1, keepdims=True)

    def log_abs(self) -> FloatArray:
        return np.log(np.abs(self.mantissa)) + self.exponent * LN2

    def log_error(self) -> FloatArray:
        return np.log(self.error) + self.exponent * LN2

    def log_ratio(self, other: Scaled) -> ComplexArray:
        """Return the principal logarithm of self / other."""
        return np.log(self.mantissa / other.mantissa) + (self.exponent - other.exponent) * LN2

    def __getitem__(self, index: Any) -> Scaled:
        exponent = self.exponent[index] if np.ndim(self.exponent) else self.exponent
        return Scaled(self.mantissa[index], self.error[index], exponent)

    def replace_at(self, index: Any, values: Scaled) -> Scaled:
        """Return a copy with `values` at `index`."""
        mantissa = np.array(self.mantissa, complex)
        error = np.array(self.error, float)
        exponent = self.exponent + np.zeros(mantissa.shape)
        mantissa[index] = values.mantissa
        error[index] = values.error
        exponent[index] = values.exponent
        return Scaled(mantissa, error, exponent)

    def __add__(self, other: Scaled) -> Scaled:
        exponent = 0.0 if self.is_unscaled and other.is_unscaled else np.maximum(self.exponent, other.exponent)
        a, a_error = self.to_doubles(exponent)
        b, b_error = other.to_doubles(exponent)
        total = a + b
        return Scaled(total, a_error + b_error + EPS * np.abs(total), exponent).normalize()

    def __mul__(self, other: Scaled) -> Scaled:
        a, b = np.abs(self.mantissa), np.abs(other.mantissa)
        error = a * (other.error + 3 * EPS * b) + self.error * (b + other.error)
        return Scaled(self.mantissa * other.mantissa, error, self.exponent + other.exponent).normalize()

    def reciprocal(self) -> Scaled:
        size = np.abs(self.mantissa)
        error = (self.error + 4 * EPS * size) / (size * np.maximum(size - 2 * self.error, 0.0))
        return Scaled(1 / self.mantissa, error, 0.0 - self.exponent)

    def __pow__(self, k: int) -> Scaled:
        return self.compute_power(k, {})

    def compute_power(self, k: int, cache: dict[int, Scaled]) -> Scaled:
        """Return the integer power `k` ≠ 0 by repeated squaring. `cache` holds the powers of `self` by exponent."""
        if k < 0:
            return self.compute_power(-k, cache).reciprocal()
        if k == 1:
            return self
        if k not in cache:
            factor = self.compute_power(k - 1 if k % 2 else k // 2, cache)
            cache[k] = factor * (self if k % 2 else factor)
        return cache[k]

    def log(self) -> Scaled:
        """Return the principal logarithm. Adding 0.0 clears a negative zero, which selects the cut's lower side."""
        value = np.log(self.mantissa + 0.0)
        size = np.abs(self.mantissa)
        error = self.error / np.maximum(size - 2 * self.error, 0.0) + EPS * (1 + 2 * np.abs(value))
        shift = self.exponent * LN2
        return Scaled(value + shift, error + 3 * EPS * np.abs(shift))

    def exp(self) -> Scaled:
        u, u_error = self.to_doubles()
        if u_error.max() < _MAX_FIRST_ORDER_ERROR and np.abs(u.real).max() < _MAX_UNSCALED_LOG:
            value = np.exp(u)
            return Scaled(value, np.abs(value) * (1.001 * u_error + 3 * EPS))
        # The scale is that of the largest value that the error in u allows.
        u_error = u_error + 2 * EPS * np.abs(u.real)
        log_scale = u.real + u_error
        return Scaled.from_log(np.exp(u - log_scale), 4 * EPS - np.expm1(-u_error), log_scale)
