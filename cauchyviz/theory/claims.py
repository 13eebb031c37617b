"""The predictions of the paper's theorems for the curves of a `RadiusTable`, as data to compare with those curves.

A claim is made only if its theorem's conditions hold and the computed curve supports it. The theorems concern
n → ∞, so a limit, a law or a rate is tested on the high orders: those from half the maximum order on.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..functions.numbers.scaled import FloatArray
from . import hardy
from .radius_table import RadiusTable

ClaimKind = Literal["bound", "limit", "rate", "law"]
CurveName = Literal[
    "optimal_digits_lost", "quasi_digits_lost", "bound_digits_lost", "optimal", "quasi_optimal"
]  # `RadiusTable` fields

_BOUND_TOLERANCE_DIGITS = 0.02  # The bounds are asymptotic; that for eᶻ is exceeded by 1/(12n).
_LIMIT_TOLERANCE_DIGITS = 0.05
_RATE_TOLERANCE_DIGITS = 0.1  # Multiplied by the digits over which the rate rises, if that is more than one.
# Above this fraction of the maximum order, the singularities alone determine which coefficients vanish.
_ASYMPTOTIC_ORDER_FRACTION = 0.25
_RADIUS_TOLERANCE_FACTOR = 1.25  # Maximum ratio between the computed and the predicted r, for an entire function.
_GAP_TOLERANCE_FACTOR = 3.0  # Maximum ratio between the computed and the predicted R − r.
_NEAR_LIMIT_FRACTION = 0.7  # From this r*/R on, the singularity is considered to limit the radius.
_MIN_ASYMPTOTIC_ORDER = 10  # Below this order an asymptotic bound need not hold.


@dataclass(frozen=True)
class Claim:
    """A theorem's prediction for one curve of a `RadiusTable`."""

    kind: ClaimKind
    curve: CurveName
    name: str
    values: FloatArray  # at the table's orders, in the curve's units; NaN where nothing is claimed

    def is_supported_by(self, radius_table: RadiusTable) -> bool:
        """Return whether the curve in `radius_table` agrees with `values`.

        A bound must hold at every order, and other claims at the high orders; a rate only up to a constant factor.
        """
        computed = getattr(radius_table, self.curve)
        is_comparable = np.isfinite(computed) & np.isfinite(self.values)
        is_high_order = is_comparable & (radius_table.orders >= radius_table.orders[-1] / 2)
        if is_high_order.sum() < 2:
            return False
        if self.kind == "bound":
            return bool((computed - self.values)[is_comparable].max() <= _BOUND_TOLERANCE_DIGITS)
        if self.kind == "law":
            return _is_consistent_with_law(
                computed[is_high_order],
                self.values[is_high_order],
                radius_table.orders[is_high_order],
                radius_table.radius_limit,
            )
        difference = (computed - self.values)[is_high_order]
        if self.kind == "limit":
            return bool(np.abs(difference).max() <= _LIMIT_TOLERANCE_DIGITS)
        return bool(np.ptp(difference) <= _RATE_TOLERANCE_DIGITS * max(np.ptp(self.values[is_high_order]), 1))


def _is_consistent_with_law(
    radii: FloatArray, predicted_radii: FloatArray, orders: FloatArray, radius_limit: float
) -> bool:
    """Return whether `radii` match `predicted_radii`: in r if `radius_limit` is infinite, and otherwise in R − r."""
    if radius_limit == math.inf:
        return bool(np.abs(np.log(radii / predicted_radii)).max() <= math.log(_RADIUS_TOLERANCE_FACTOR))
    gaps = orders * (1 - radii / radius_limit)  # in units of R/n
    predicted_gaps = orders * (1 - predicted_radii / radius_limit)
    if not predicted_gaps.any():
        return bool(gaps.max() <= 1 / _GAP_TOLERANCE_FACTOR)
    return bool(
        ((gaps <= _GAP_TOLERANCE_FACTOR * predicted_gaps) & (predicted_gaps <= _GAP_TOLERANCE_FACTOR * gaps)).all()
    )


def _build_asymptotic_bound(radius_table: RadiusTable, curve: CurveName, name: str, values: FloatArray) -> Claim:
    """Return the bound `values`, omitting orders up to its last violation below `_MIN_ASYMPTOTIC_ORDER`."""
    is_violated = (getattr(radius_table, curve) > values + _BOUND_TOLERANCE_DIGITS) & (
        radius_table.orders < _MIN_ASYMPTOTIC_ORDER
    )
    is_claimed = radius_table.orders > radius_table.orders[is_violated].max(initial=0)
    return Claim("bound", curve, name, np.where(is_claimed, values, np.nan))


def build_wiman_bound(radius_table: RadiusTable, growth_order: float) -> Claim:
    """Return the claim κ̄◇(n) ≤ √(2πρn) (eq:kappabarbound), with ρ = `growth_order`.

    It assumes that each nonzero term is close to the maximum term at some radius.
    """
    return _build_asymptotic_bound(
        radius_table, "bound_digits_lost", "√(2πρn)", np.log10(2 * np.pi * growth_order * radius_table.orders) / 2
    )


def build_limit(radius_table: RadiusTable, curve: CurveName, kappa: float) -> Claim:
    """Return the claim that the condition number of `curve` tends to `kappa`."""
    return Claim("limit", curve, f"limit {kappa:.4g}", np.full(len(radius_table.orders), math.log10(kappa)))


def can_singularities_cancel(radius_table: RadiusTable, boundary: hardy.BoundaryBehavior) -> bool:
    """Return whether the contributions of the dominant singularities on |z| = R can cancel in some nonzero aₙ.

    They cannot if there is only one, or if k of them form a regular polygon and only every k-th high-order coefficient
    is nonzero.
    """
    points = np.array(boundary.dominant_points)
    point_count = len(points)
    is_regular_polygon = np.allclose((points / points[0]) ** point_count, 1, atol=1e-5)
    high_orders = radius_table.resolved_orders[
        radius_table.resolved_orders >= _ASYMPTOTIC_ORDER_FRACTION * radius_table.resolved_orders[-1]
    ]
    return not (is_regular_polygon and len(set(high_orders % point_count)) == 1)


def is_limited_by_singularity(radius_table: RadiusTable) -> bool:
    """Return whether r*(n) is near the radius limit at all high orders, so that the singularity limits it."""
    high_order_radii = radius_table.optimal[radius_table.orders >= radius_table.orders[-1] / 2]
    return bool((high_order_radii >= _NEAR_LIMIT_FRACTION * radius_table.radius_limit).all())


def build_darboux_radius_law(radius_table: RadiusTable, beta: float) -> Claim:
    """Return the claim that r*(n) follows the asymptotic law for a singularity of exponent `beta`."""
    name, fractions = hardy.predict_darboux_radius(beta, radius_table.orders.astype(float))
    return Claim("law", "optimal", f"Darboux: {name}", radius_table.radius_limit * fractions)


def build_darboux_rate(radius_table: RadiusTable, beta: float) -> Claim:
    """Return the claim that κ*(n) grows like n^(β+1), like log n, or not at all (eq:darbouxradius)."""
    n = radius_table.orders.astype(float)
    rate = Claim("rate", "optimal_digits_lost", "not at all", np.zeros(len(n)))
    if beta > -1:
        power = f"$n^{{{beta + 1:.4g}}}$" if beta else "n"
        return replace(rate, name=f"like {power}", values=(beta + 1) * np.log10(n))
    return replace(rate, name="like log n", values=np.log10(np.log(n))) if beta == -1 else rate


def build_darboux_bound(radius_table: RadiusTable, beta: float, factor: float) -> Claim:
    """Return the claim that κ(n, r) is at most `factor` times that of (1 − z)^β (eq:darbouxest2)."""
    binomial_digits_lost = hardy.compute_binomial_digits_lost(
        beta, radius_table.orders.astype(float), radius_table.optimal / radius_table.radius_limit
    )
    return _build_asymptotic_bound(
        radius_table, "optimal_digits_lost", "Darboux bound", math.log10(factor) + binomial_digits_lost
    )
