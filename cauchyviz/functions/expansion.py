"""Evaluate the subexpressions of a formula at offsets w from the expansion point."""

import numpy as np

from .evaluate import Evaluator, evaluate_pointwise
from .numbers.precise import Context, MpNumber, evaluate_to_full_precision
from .numbers.scaled import EPS, ComplexArray, Scaled
from .principal_part import SpuriousPole
from .tree import Node, get_integer_value

# Rotates a point off an axis by far less than one ulp. Branch cuts lie along the axes, and on a cut √(π/z) and √z take
# opposite sides, so that a product which is analytic there gets the wrong sign.
_OFF_AXIS_ROTATION = 1 + 1e-30j


class Expansion:
    """An `Evaluator` bound to the expansion point `center`. Its methods take offsets w = z − z0."""

    def __init__(self, center: Node) -> None:
        self.center = center
        self.evaluator = Evaluator()
        value, error = (
            (0, 0) if get_integer_value(center) == 0 else self.evaluator.get_double_constant(center).to_doubles()
        )
        self.z0 = complex(value)
        self._z0_error = float(error)
        #: Offsets below this count as z0 itself, which may have been rounded: 1/(z − π) has a pole at `math.pi`.
        self.min_offset = min(1e-14 * abs(self.z0), 1e-8) or 1e-20
        self.has_cuts = False
        #: By root node, the poles that are due to rounded constants. `evaluate_mpmath` subtracts them.
        self.spurious_poles: dict[Node, list[SpuriousPole]] = {}

    def evaluate_doubles(self, steps: list[Node], w: ComplexArray, *, avoid_cuts: bool = True) -> Scaled:
        """Return the last of `steps` at z0 + `w` in doubles. `avoid_cuts` rotates the points slightly off the axes."""
        error = 4 * EPS * np.abs(w)  # A node r·exp(iθ) is itself rounded.
        if self.z0:
            w = self.z0 + w
            error += EPS * np.abs(w) + self._z0_error
        if self.has_cuts and avoid_cuts:
            w = w * _OFF_AXIS_ROTATION
        return self.evaluator.evaluate_doubles(steps, Scaled(w, error).normalize())

    def evaluate_mpmath(self, steps: list[Node], ctx: Context, w: MpNumber) -> MpNumber:
        """Return the last of `steps` at z0 + `w` in mpmath, with the principal parts of `spurious_poles` removed."""
        poles = self.spurious_poles.get(steps[-1], [])
        nearby = next((pole for pole in poles if pole.contains(w)), None)
        value = nearby.evaluate_regular_part(ctx, w) if nearby else self.evaluate_tree(steps, ctx, w)
        for pole in poles:
            if pole is not nearby:
                value -= pole.evaluate_principal_part(ctx, w)
        return value

    def evaluate_tree(self, steps: list[Node], ctx: Context, w: MpNumber) -> MpNumber:
        """Return the value of the last step, with any spurious poles included."""
        z = w + self.evaluator.get_mpmath_constant(ctx, self.center) if self.z0 else w
        if self.has_cuts and not (z.real and z.imag):
            z = z * ctx.mpc(1, ctx.eps**2)
        return self.evaluator.evaluate_mpmath(ctx, steps, z)[steps[-1]]

    def recompute_in_mpmath(
        self, steps: list[Node], w: ComplexArray, values: Scaled, is_inaccurate: np.ndarray
    ) -> Scaled:
        """Return `values` with the entries in the mask `is_inaccurate` recomputed in mpmath."""
        if not is_inaccurate.any():
            return values
        points = w[is_inaccurate]

        def evaluate_point(ctx: Context, j: int) -> MpNumber:
            return evaluate_to_full_precision(
                lambda ctx, w: self.evaluate_mpmath(steps, ctx, w), ctx, ctx.mpc(points[j])
            )

        return values.replace_at(is_inaccurate, evaluate_pointwise(len(points), evaluate_point))
