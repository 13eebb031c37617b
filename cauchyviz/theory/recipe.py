"""A recipe: a `SamplingRule` with guaranteed digits for a range of orders, measured by running its sums."""

import math
from dataclasses import dataclass

import numpy as np

from ..functions.base import Function
from ..functions.numbers.precise import log_abs, working_precision
from ..functions.numbers.scaled import DOUBLE_BITS, EPS, LN10, IntArray
from ..method.estimate import Estimate, Estimates
from ..method.solvers import create_solver
from ..work import MILLION, Budget
from .radius_table import RadiusTable, get_max_order
from .rules import TAIL_LENGTH, CircleTransform, SamplingRule, find_rule

# This many orders are all tested. Above them, only those of the `RadiusTable` are, which include the worst-conditioned.
EXHAUSTIVE_ORDER_COUNT = 200
_REFERENCE_DIGITS = 15
_RESOLUTION_WORK = 10 * MILLION
_REFINEMENT_WORK = 30 * MILLION
_MAX_DIGIT_DROP = 2  # An order that loses more digits than this relative to the anchor order ends the valid range.
_SUFFICIENT_DIGITS = 11  # An order with this many digits does not end the range, whatever the drop.
_ROUND_OFF_SAFETY_FACTOR = 2  # Multiplies the round-off, since the user's implementation of f rounds differently.
_MAX_LOG_MAGNITUDE = 300 * LN10  # The range of doubles, with a margin.
_ORDER_SHIFTS = (0.5, 0.25)  # tried in turn if a node is on a removable singularity

#: The generated code raises if its error estimate exceeds the guaranteed error by this factor. The estimate is the
#: largest of several noisy FFT entries, so it is a few times the typical error.
CHECK_MARGIN_FACTOR = 3
SAMPLE_ROUND_OFF = 2e-16  # Relative round-off of a sample, in the generated code's error estimate.


@dataclass(frozen=True)
class RuleMeasurement:
    """The accuracy of a rule's sum at one order."""

    digits: int  # correct digits that the generated code can verify; if aₙ = 0, relative to the nearby terms
    fits_in_doubles: bool  # whether the samples, rⁿ and aₙ are all in the range of doubles
    is_zero: bool = False
    has_singular_node: bool = False


@dataclass(frozen=True)
class Recipe:
    """A rule, with its guaranteed digits and the measurements that support them."""

    rule: SamplingRule
    orders: range  # the orders for which `guaranteed_digits` holds; may be empty
    guaranteed_digits: int
    measurements: dict[int, RuleMeasurement]  # by order
    unresolved_orders: tuple[int, ...]  # orders that are not structurally zero, but are zero or too small to resolve
    zero_window: int  # each zero coefficient in `orders` has a nonzero one within this distance; 0 if there is none

    def list_circles(self, orders: IntArray) -> list[tuple[int, float, int]]:
        """Return (n, r, m) for each of `orders` that is in the rule's range."""
        rule = self.rule
        return [(k, rule.radius_law.evaluate(k), rule.count_nodes(k)) for k in orders.tolist() if k in self.orders]

    def find_adjacent_order(self, side: int) -> int | None:
        """Return the nearest measured order below `orders` (`side` = −1) or above it (+1); None if there is none."""
        if side < 0:
            return max((k for k in self.measurements if k < self.orders.start), default=None)
        return min((k for k in self.measurements if k >= self.orders.stop), default=None)


def _is_zero(f: Function, reference: Estimate) -> bool:
    """Return whether `reference` is exactly zero, or is unresolved although its precision was raised if `f` allows."""
    return not reference.is_resolved and (
        not reference.error or reference.bits > DOUBLE_BITS or f.max_bits <= DOUBLE_BITS
    )


def _measure_rule(
    f: Function, rule: SamplingRule, n: int, reference: Estimate | None, zero_window: int
) -> RuleMeasurement:
    """Run `rule` at order `n` and compare its sum with `reference`, which is None if aₙ = 0."""
    is_zero = reference is None
    if not (zero_window if reference is None else reference.is_resolved):
        return RuleMeasurement(0, fits_in_doubles=True, is_zero=is_zero)
    r = rule.radius_law.evaluate(n)
    transform = CircleTransform.from_circle(f, r, rule.count_nodes(n))
    terms = transform.terms
    log_magnitudes = [transform.log_max_sample, n * math.log(r)]
    if reference is None:
        magnitude, error = np.abs(terms[max(n - zero_window, 0) : n + zero_window + 1]).max(), abs(terms[n])
    else:
        with working_precision(90) as ctx:
            scale = ctx.ldexp(1, round(transform.log_scale / math.log(2))) / ctx.mpf(r) ** n
            exact = complex(ctx.convert(reference.coefficient) / scale)
            magnitude, error = abs(exact), abs(terms[n] - exact) + float(reference.error / scale)
        log_magnitudes.append(log_abs(reference.coefficient))
    # z0 is rounded too, and a shift of the centre mixes the next term into this one.
    error += EPS * abs(f.center) / r * (n + 1) * abs(terms[n + 1])
    estimated_error = np.abs(terms[-TAIL_LENGTH:]).max() + SAMPLE_ROUND_OFF * transform.mean_modulus
    error = max(error, estimated_error / CHECK_MARGIN_FACTOR) + _ROUND_OFF_SAFETY_FACTOR * transform.round_off
    digits = math.floor(math.log10(magnitude / error)) if 0 < error < magnitude else 0
    fits_in_doubles = all(abs(log_magnitude) < _MAX_LOG_MAGNITUDE for log_magnitude in log_magnitudes)
    return RuleMeasurement(digits, fits_in_doubles, is_zero, transform.has_singular_node)


def _compute_references(f: Function, orders: list[int]) -> Estimates:
    orders = [k for k in orders if not f.is_coefficient_zero(k)]
    solver = create_solver(f)
    return solver.refine_within_work_limit(
        solver.compute_in_doubles(orders), _REFERENCE_DIGITS, Budget(_RESOLUTION_WORK), _REFINEMENT_WORK
    )


def _select_anchor_order(measurements: dict[int, RuleMeasurement], n: int) -> int | None:
    """Return the order around which the valid range is built; None if no order has a correct digit.

    That is the nonzero order nearest to `n` that fits in doubles or, if it has no correct digit, the most accurate one.
    """
    usable_orders = [
        k for k, measurement in measurements.items() if measurement.fits_in_doubles and not measurement.is_zero
    ]
    nearest_order = min(usable_orders, key=lambda k: abs(k - n), default=None)
    if nearest_order is None or measurements[nearest_order].digits:
        return nearest_order
    best_order = max(usable_orders, key=lambda k: measurements[k].digits)
    return best_order if measurements[best_order].digits else None


def _find_valid_order_range(anchor: int, measurements: dict[int, RuleMeasurement], all_orders: range) -> range:
    """Return the largest range around `anchor` in which all measured orders have enough digits and fit in doubles."""
    min_digits = min(max(measurements[anchor].digits - _MAX_DIGIT_DROP, 1), _SUFFICIENT_DIGITS)
    failing_orders = [
        k
        for k, measurement in measurements.items()
        if measurement.digits < min_digits or not measurement.fits_in_doubles
    ]
    failure_below = max((k for k in failing_orders if k < anchor), default=None)
    failure_above = min((k for k in failing_orders if k > anchor), default=None)
    first_order = all_orders.start if failure_below is None else min(k for k in measurements if k > failure_below)
    last_order = all_orders[-1] if failure_above is None else max(k for k in measurements if k < failure_above)
    return range(first_order, last_order + 1)


def find_recipe(radius_table: RadiusTable, n: int) -> Recipe:
    """Return the recipe for a range of orders around `n`, up to `get_max_order(n)` at most."""
    f = radius_table.f
    max_order = get_max_order(n)
    all_orders = range(min(n, 1), max_order + 1)
    tested_orders = sorted({*all_orders[:EXHAUSTIVE_ORDER_COUNT], *radius_table.orders.tolist(), n, max_order})
    references = _compute_references(f, tested_orders)
    representable_orders = [
        k for k in radius_table.orders.tolist() if abs(log_abs(references[k].coefficient)) < _MAX_LOG_MAGNITUDE
    ]
    unresolved_orders = {k for k, entry in references.items() if _is_zero(f, entry) and entry.error}
    unresolved_orders |= {k for k in radius_table.unresolved_orders.tolist() if k not in references}
    nonzero_references = {k: entry for k, entry in references.items() if not _is_zero(f, entry)}
    nonzero_orders = {*nonzero_references, *(k for k in radius_table.resolved_orders.tolist() if k not in references)}
    zero_window = int(np.diff(sorted(nonzero_orders)).max(initial=0)) // 2

    def evaluate_rule(rule: SamplingRule) -> Recipe:
        measurements = {k: _measure_rule(f, rule, k, nonzero_references.get(k), zero_window) for k in tested_orders}
        anchor = _select_anchor_order(measurements, n)
        orders = range(0) if anchor is None else _find_valid_order_range(anchor, measurements, all_orders)
        digits = min((measurements[k].digits for k in orders if k in measurements), default=0)
        window = 0 if nonzero_orders.issuperset(orders) else zero_window
        return Recipe(rule, orders, digits, measurements, tuple(sorted(unresolved_orders)), window)

    recipes = [evaluate_rule(find_rule(f, radius_table, np.array(representable_orders or radius_table.orders), n))]
    for shift in _ORDER_SHIFTS:
        if any(entry.has_singular_node for entry in recipes[-1].measurements.values()):
            recipes.append(evaluate_rule(recipes[-1].rule.shift_orders(shift)))
    return max(recipes, key=lambda recipe: (n in recipe.orders, len(recipe.orders), recipe.guaranteed_digits))
