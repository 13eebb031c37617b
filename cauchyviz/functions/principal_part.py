"""The Laurent series of f around a pole that exists only because a constant was rounded."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import dropwhile
from operator import not_

from ..work import ARITHMETIC_COST, charge_work
from .numbers.precise import Context, MpNumber, to_global_context, working_precision

_NOISE_BITS = 60  # A coefficient within this many bits of the samples' rounding error is treated as 0.


@dataclass(frozen=True)
class SpuriousPole:
    """The regular and principal parts of f's Laurent series around `center`.

    Both series are in u = (w − center)/radius, with the highest power of u or of 1/u first.
    """

    center: complex
    radius: float
    regular_part: list[MpNumber]
    principal_part: list[MpNumber]

    @classmethod
    def from_samples(
        cls,
        evaluate: Callable[[Context, MpNumber], MpNumber],
        center: complex,
        radius: float,
        node_count: int,
        bits: int,
    ) -> "SpuriousPole":
        """Compute the series by the trapezoidal rule on the circle |w − center| = radius."""
        with working_precision(bits) as ctx:
            roots = ctx.unitroots(node_count)
            samples = [evaluate(ctx, center + radius * root) for root in roots]
            noise = ctx.ldexp(max(map(abs, samples)), _NOISE_BITS - bits)

            def compute_coefficient(order: int) -> MpNumber:
                weights = [roots[-order * index % node_count] for index in range(node_count)]
                coefficient = ctx.fdot(weights, samples) / node_count
                return to_global_context(coefficient if abs(coefficient) > noise else ctx.zero)

            half = node_count // 2
            regular_part = [compute_coefficient(order) for order in reversed(range(half))]
            principal_part = [compute_coefficient(order) for order in range(1 - half, 0)]
        return cls(center, radius, list(dropwhile(not_, regular_part)), list(dropwhile(not_, principal_part)))

    def contains(self, w: MpNumber) -> bool:
        return bool(abs(w - self.center) < self.radius)

    def evaluate_regular_part(self, ctx: Context, w: MpNumber) -> MpNumber:
        """Return f without the pole, for `w` inside the circle."""
        return _evaluate_polynomial(ctx, self.regular_part, (w - self.center) / self.radius)

    def evaluate_principal_part(self, ctx: Context, w: MpNumber) -> MpNumber:
        """Return the pole's contribution to f, for `w` outside the circle."""
        return _evaluate_polynomial(ctx, [*self.principal_part, 0], self.radius / (w - self.center))


def _evaluate_polynomial(ctx: Context, coefficients: list[MpNumber], u: MpNumber) -> MpNumber:
    """Evaluate a polynomial at `u` by Horner's rule, with the highest power first in `coefficients`.

    mpmath's `polyval` is avoided because its default coefficient order is deprecated in 1.4.
    """
    charge_work(len(coefficients) * ARITHMETIC_COST.estimate_mpmath(ctx.prec))
    total = ctx.zero
    for coefficient in coefficients:
        total = total * u + coefficient
    return total
