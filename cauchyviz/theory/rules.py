"""Rules that give a radius and a node count for every order, in a form that is short enough to copy.

Near a finite R a rule trades a little accuracy for far fewer nodes (Bornemann, Remark 5.3).
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache
from itertools import pairwise

import numpy as np

from ..functions.base import Function
from ..functions.numbers.scaled import EPS, LN2, LN10, ComplexArray, FloatArray, IntArray
from ..limits import MAX_APP_NODES
from ..method.radius import MaxModulusTable
from ..method.search import RadiusOutOfRange
from .radius_table import RadiusTable

# Increase in log κ that is accepted for e times fewer nodes; near a simple pole this gives the paper's α = 4.
_NODE_COST_WEIGHT = 3.0
_INITIAL_TABLE_LENGTH = 7  # before refinement
_MAX_TABLE_LENGTH = 14
_INTERPOLATION_TOLERANCE = 0.3 * LN10  # in log κ, by which an interpolated radius may be worse than the best
_LEADING_TERM_CANDIDATE_COUNT = 40  # Number of radii tried for a polynomial's leading term.
_CLOSED_FORM_TOLERANCE_DIGITS = 0.8  # A closed-form law may lose this many more digits than the table.
_RADIUS_DIGITS = 4  # Significant digits of a radius; more are kept close to R.
_MAX_EXPONENT_DENOMINATOR = 4  # Exponents such as 2/3 are written as fractions, up to this denominator.
_NODE_SAFETY_FACTOR = 1.05  # Margin on the node count for the orders between the measured ones.
_MIN_TERM_TO_ROUND_OFF_RATIO = 3  # Round-off alone does not reach this ratio, even among thousands of terms.
_FFT_RELATIVE_ROUND_OFF = 2 * EPS  # relative to a sample
# A sample whose error exceeds both its neighbours' by this factor indicates a removable singularity.
_OUTLIER_FACTOR = 30

#: The number of FFT entries, at the end, that the generated code checks. They hold the aliased terms and the negative
#: frequencies. A series in zᵖ has a nonzero term among any p consecutive entries.
TAIL_LENGTH = 12


def _round_to_digits(x: float, digits: int) -> float:
    return float(f"{x:.{digits}g}")


def _format_float(x: float) -> str:
    return f"{x:.15g}"


@dataclass(frozen=True)
class RadiusLaw(ABC):
    """A radius as a function of the order n, which can also be written as Python code."""

    #: Added to n. It moves every circle at almost no cost in κ.
    shift: float = field(default=0, kw_only=True)

    @abstractmethod
    def evaluate(self, n: int) -> float: ...

    @abstractmethod
    def to_python_lines(self) -> list[str]:
        """Return Python lines that set `r` to exactly `evaluate(n)`, given a variable `n`."""

    def _format_order(self, order: str = "n") -> str:
        return f"({order} + {self.shift})" if self.shift else order


@dataclass(frozen=True)
class FiniteRadiusLaw(RadiusLaw):
    """r = R(1 − α/n), with n shifted so that low orders also have a positive radius."""

    radius_limit: float
    alpha: int
    is_limit_exact: bool  # If False, `radius_limit` is only the largest radius at which f was found to be analytic.

    def evaluate(self, n: int) -> float:
        return self.radius_limit * (1 - self.alpha / (n + (self.alpha + 1 + self.shift)))

    def to_python_lines(self) -> list[str]:
        name, comment = ("R", "") if self.is_limit_exact else ("r_max", "  # f is analytic at least this far")
        return [
            f"{name} = {_format_float(self.radius_limit)}{comment}",
            f"r = {name} * (1 - {self.alpha} / (n + {self.alpha + 1 + self.shift}))",
        ]


@dataclass(frozen=True)
class PowerRadiusLaw(RadiusLaw):
    """r = factor · n^exponent, with the radius of order 1 for order 0."""

    factor: float
    exponent: Fraction
    has_order_zero: bool

    def evaluate(self, n: int) -> float:
        return self.factor * (max(n, 1) + self.shift) ** float(self.exponent)

    def to_python_lines(self) -> list[str]:
        base = self._format_order("max(n, 1)" if self.has_order_zero else "n")
        is_simple_fraction = 1 < self.exponent.denominator <= _MAX_EXPONENT_DENOMINATOR
        exponent = f"({self.exponent})" if is_simple_fraction else _format_float(float(self.exponent))
        return [f"r = {self.factor!r} * {base}" + ("" if self.exponent == 1 else f" ** {exponent}")]


@dataclass(frozen=True)
class TabulatedRadiusLaw(RadiusLaw):
    """Linear interpolation of `radii` over `orders`."""

    orders: tuple[int, ...]
    radii: tuple[float, ...]

    def evaluate(self, n: int) -> float:
        return float(np.interp(n + self.shift, self.orders, self.radii))

    def to_python_lines(self) -> list[str]:
        if len(self.radii) == 1:
            return [f"r = {self.radii[0]!r}"]
        return [
            f"orders = {list(self.orders)}",
            f"radii = [{', '.join(map(_format_float, self.radii))}]",
            f"r = np.interp({self._format_order().strip('()')}, orders, radii)",
        ]


@dataclass(frozen=True)
class SamplingRule:
    """A radius law and a node count that is linear in n."""

    radius_law: RadiusLaw
    nodes_per_order: int
    extra_nodes: int

    def count_nodes(self, n: int) -> int:
        return self.nodes_per_order * n + self.extra_nodes

    def shift_orders(self, shift: float) -> "SamplingRule":
        """Return the rule that gives order n the radius of order n + `shift`."""
        return replace(self, radius_law=replace(self.radius_law, shift=shift))


@dataclass(frozen=True)
class CircleTransform:
    """The terms aₖrᵏ from one FFT on a circle, as the generated code computes them, in units of exp(log_scale)."""

    terms: ComplexArray
    round_off: float  # of one term: the 2-norm of the samples' error bounds, divided by m
    log_scale: float
    log_max_sample: float
    mean_modulus: float  # of the samples
    has_singular_node: bool  # a node is on or near a removable singularity, where the formula is 0/0

    @staticmethod
    def from_circle(f: Function, r: float, m: int) -> "CircleTransform":
        points = f.center + r * np.exp(2j * np.pi * np.arange(m) / m)
        samples = f.evaluate_user_code(points - f.center)
        exponent = np.float64(np.max(samples.get_max_exponent()))
        values, errors = samples.to_doubles(exponent)
        errors = errors + _FFT_RELATIVE_ROUND_OFF * np.abs(values)
        round_off = float(np.nan_to_num(np.linalg.norm(errors), nan=np.inf)) / m
        return CircleTransform(
            terms=np.fft.fft(values) / m,
            round_off=round_off,
            log_scale=exponent * LN2,
            log_max_sample=float(np.fmax.reduce(samples.log_abs())),
            mean_modulus=float(np.abs(values).mean()),
            has_singular_node=_is_maximum_isolated(np.where(np.isfinite(errors), errors, np.inf)),
        )


def _is_maximum_isolated(errors: FloatArray) -> bool:
    """Return whether the largest error is an outlier. Overflow and cancellation affect whole arcs instead."""
    index = int(errors.argmax())
    return bool(errors[index] > _OUTLIER_FACTOR * errors.take([index - 1, index + 1], mode="wrap").max())


def _count_required_nodes(f: Function, n: int, r: float) -> int:
    """Return a node count, at most `MAX_APP_NODES`, that makes aliasing negligible by Cauchy's estimate."""
    return int(min(MaxModulusTable(f, n, density=2).estimate_aliasing(r).count_required_nodes(), MAX_APP_NODES))


def _measure_circle(f: Function, n: int, r: float) -> tuple[float, int]:
    """Return log₁₀ of the round-off in aₙ on radius `r`, and the node count that puts the FFT's tail below it."""
    transform = CircleTransform.from_circle(f, r, n + _count_required_nodes(f, n, r) + 1)
    last_significant_order = np.flatnonzero(
        np.abs(transform.terms) > _MIN_TERM_TO_ROUND_OFF_RATIO * transform.round_off
    ).max(initial=0)
    log_round_off = np.log(transform.round_off) + transform.log_scale - n * math.log(r)
    return float(log_round_off) / LN10, max(int(last_significant_order), n) + 1 + TAIL_LENGTH


def _compute_costs(f: Function, n: int, radii: FloatArray) -> FloatArray:
    """Return log r⁻ⁿM(r) for each r in `radii`, which is log κ(n, r) up to about a constant."""
    return MaxModulusTable(f, n, density=2).estimate_log_max(radii) - n * np.log(radii)


def _round_radius(f: Function, r: float) -> float:
    """Round `r` to `_RADIUS_DIGITS` digits, and more as it approaches R."""
    gap = max(1 - r / f.convergence_radius, EPS)
    return _round_to_digits(r, _RADIUS_DIGITS - math.ceil(math.log10(gap)))


def _find_radius(f: Function, n: int) -> float:
    return _round_radius(f, MaxModulusTable(f, n, density=2).find_best_radius(_NODE_COST_WEIGHT))


def _build_table(f: Function, orders: IntArray, n: int) -> TabulatedRadiusLaw:
    """Return a table of the best radii for `n` and for a few of `orders`, spaced uniformly in log n."""
    indices = np.searchsorted(orders, np.geomspace(orders[0], orders[-1], _INITIAL_TABLE_LENGTH) - 1e-6)
    radii = {}
    for k in sorted({*orders[indices].tolist(), *([] if f.is_coefficient_zero(n) else [n])}):
        with suppress(RadiusOutOfRange):
            radii[k] = _find_radius(f, k)
    return TabulatedRadiusLaw(tuple(radii), tuple(radii.values()))


def _limit_last_radius(f: Function, radius_table: RadiusTable, table: TabulatedRadiusLaw) -> TabulatedRadiusLaw:
    """Return `table` with its last radius reduced to the smallest nearly optimal one, if r◇ is infinite there.

    That happens for a polynomial's leading term, where κ decreases up to r = ∞.
    """
    max_order = table.orders[-1]
    if len(table.orders) < 2 or np.isfinite(radius_table.quasi_optimal[radius_table.orders == max_order]).any():
        return table
    radii = np.geomspace(table.radii[-2], table.radii[-1], _LEADING_TERM_CANDIDATE_COUNT)
    costs = _compute_costs(f, max_order, radii)
    r = radii[np.argmax(costs <= costs[-1] + _INTERPOLATION_TOLERANCE)]
    return replace(table, radii=(*table.radii[:-1], _round_radius(f, r)))


def _refine_table(f: Function, table: TabulatedRadiusLaw, orders: IntArray) -> TabulatedRadiusLaw:
    """Bisect the interval in which interpolation loses most, until all are within tolerance or the table is full."""

    @cache
    def measure_midpoint(low: int, high: int) -> tuple[float, int, float]:
        """Return the loss in log κ at the middle order between `low` and `high`, that order, and its best radius."""
        interior_orders = orders[(low < orders) & (orders < high)]
        if interior_orders.size:
            k = int(interior_orders[(interior_orders.size - 1) // 2])
            with suppress(RadiusOutOfRange):
                r = _find_radius(f, k)
                interpolated_cost, best_cost = _compute_costs(f, k, np.array([table.evaluate(k), r]))
                return interpolated_cost - best_cost, k, r
        return 0.0, low, table.evaluate(low)

    while 1 < len(table.orders) < _MAX_TABLE_LENGTH:
        loss, k, r = max(measure_midpoint(*interval) for interval in pairwise(table.orders))
        if not loss > _INTERPOLATION_TOLERANCE:
            break
        radii = dict(sorted([*zip(table.orders, table.radii, strict=True), (k, r)]))
        table = TabulatedRadiusLaw(tuple(radii), tuple(radii.values()))
    return table


def _iter_closed_form_laws(radius_table: RadiusTable, table: TabulatedRadiusLaw) -> Iterator[RadiusLaw]:
    """Yield the closed-form laws that match the best radii at the highest orders, the simplest first."""
    max_order = table.orders[-1]
    if radius_table.radius_limit < math.inf:
        alpha = round((max_order + 1) * (radius_table.radius_limit / table.radii[-1] - 1))
        if 0 < alpha < max_order:
            radius_limit = _round_to_digits(radius_table.radius_limit, _RADIUS_DIGITS + len(str(max_order)))
            yield FiniteRadiusLaw(radius_limit, alpha, radius_table.f.is_radius_limit_exact)
    is_high_order = (
        (radius_table.orders >= max_order / 4)
        & (radius_table.orders <= max_order)
        & (radius_table.quasi_optimal < radius_table.radius_limit)
    )
    if is_high_order.sum() < 2:
        return
    orders, radii = radius_table.orders[is_high_order], radius_table.quasi_optimal[is_high_order]
    slope = float(np.polyfit(np.log(orders), np.log(radii), 1)[0])
    for exponent in (Fraction(slope).limit_denominator(_MAX_EXPONENT_DENOMINATOR), Fraction(round(100 * slope), 100)):
        factor = _round_to_digits(radii[-1] / orders[-1] ** float(exponent), len(str(max_order)) - 1 or 1)
        law = PowerRadiusLaw(factor, exponent, has_order_zero=table.orders[0] == 0)
        if exponent > 0 and 0 < law.evaluate(max_order) < radius_table.f.convergence_radius:
            yield law


def _fit_node_count_line(orders: FloatArray, required_nodes: FloatArray) -> tuple[int, int]:
    """Return integers a and b such that m = a n + b covers `required_nodes` at `orders`, with the least excess."""
    max_slope = math.ceil((required_nodes / np.maximum(orders, 1)).max())
    slopes = np.arange(1, max_slope + 1)[:, None]
    offsets = np.maximum(
        np.ceil((_NODE_SAFETY_FACTOR * required_nodes - slopes * orders).max(axis=1, keepdims=True)), 1
    )
    best_index = ((slopes * orders + offsets) / required_nodes).sum(axis=1).argmin()
    return int(slopes[best_index, 0]), int(offsets[best_index, 0])


def find_rule(f: Function, radius_table: RadiusTable, orders: IntArray, n: int) -> SamplingRule:
    """Return a rule for `n` and the ascending `orders`: a closed-form law if one is about as accurate as a table."""
    table = _limit_last_radius(f, radius_table, _build_table(f, orders, n))

    def measure_law(law: RadiusLaw) -> FloatArray:
        return np.array([_measure_circle(f, k, law.evaluate(k)) for k in table.orders]).T

    table_round_off, required_nodes = measure_law(table)
    for law in _iter_closed_form_laws(radius_table, table):
        round_off, law_nodes = measure_law(law)
        if (round_off <= table_round_off + _CLOSED_FORM_TOLERANCE_DIGITS).all():
            return SamplingRule(law, *_fit_node_count_line(np.array(table.orders), law_nodes))
    refined = _refine_table(f, table, orders)
    if refined != table:
        table = refined
        _, required_nodes = measure_law(table)
    return SamplingRule(table, *_fit_node_count_line(np.array(table.orders), required_nodes))
