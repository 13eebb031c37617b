"""The options of a view that determine how the sums of a study are computed and displayed."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

from ..functions.numbers.precise import MpNumber, mp_multiply, to_global_context, working_precision
from ..functions.numbers.scaled import DOUBLE_BITS, LN10
from ..limits import InputError
from .arithmetic import PRECISION_NAMES, to_decimal_digits
from .frames import Frame

PastMode = Literal["", "circle", "notched"]  # The contour for a radius beyond R; "" rejects such a radius.


@dataclass(frozen=True)
class SumSettings:
    """The precision of the sums, their contour past R, and the displayed quantity."""

    bits: int = DOUBLE_BITS  # Significand bits of the arithmetic.
    past: PastMode = ""
    shows_coefficient: bool = False  # Captions refer to aₙ instead of f⁽ⁿ⁾(z0).

    def __post_init__(self) -> None:
        if self.bits not in list(PRECISION_NAMES):
            raise InputError(f"bits must be 11, 24 or 53, not {self.bits}.")
        if self.past not in ("", "circle", "notched"):
            raise InputError(f"past must be circle or notched, not {self.past}.")

    @property
    def precision_digits(self) -> float:
        """The precision of the sums, in decimal digits."""
        return to_decimal_digits(self.bits)


@lru_cache(maxsize=256)
def _compute_factorial(n: int) -> MpNumber:
    with working_precision(100) as ctx:
        return to_global_context(ctx.factorial(n))


class DisplayedQuantity(NamedTuple):
    """The quantity on screen: the coefficient aₙ, or the derivative n!·aₙ."""

    n: int
    is_coefficient: bool

    @property
    def symbol(self) -> str:
        return "aₙ" if self.is_coefficient else "f⁽ⁿ⁾"

    def convert_coefficient(self, coefficient: MpNumber) -> MpNumber:
        """Convert `coefficient` from the units of aₙ to the units of this quantity."""
        return coefficient if self.is_coefficient else mp_multiply(coefficient, _compute_factorial(self.n))

    @property
    def log10_factor(self) -> float:
        """log₁₀ of the factor that `convert_coefficient` applies."""
        return 0.0 if self.is_coefficient else math.lgamma(self.n + 1) / LN10

    def compute_log10_peak(self, frame: Frame) -> float:
        """Return log₁₀ of the peak of the integrand of `frame`, in the units of this quantity."""
        return frame.log10_peak + self.log10_factor
