"""A function given by a formula: it can be evaluated in any precision, and its singularities found."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property, partial

import numpy as np

from ..limits import InputError
from ..work import MILLION, suspend_work_counting, work_limit
from .base import Function, Singularity, SingularityKind
from .evaluate import get_node_cost
from .expansion import Expansion
from .numbers.precise import Context, MpNumber, evaluate_to_full_precision
from .numbers.scaled import EPS, ComplexArray, FloatArray, Scaled
from .simplify import simplify
from .singularities.counting import make_off_axis_angles
from .singularities.cut_rotation import rotate_cuts
from .singularities.exterior import ExteriorRegion
from .singularities.search import SingularitySearch
from .structure import CoefficientSupport, compute_support, find_candidate_periods, get_branch_cuts
from .tree import Call, Node, Sum, iter_postorder, make_number

# Work budgets for the singularity search. A derivative is correct inside any search radius, so it does not need the
# thorough search for R.
QUICK_SEARCH_WORK = 12 * MILLION
THOROUGH_SEARCH_WORK = 160 * MILLION
_QUICK_BOUNDARY_WORK = MILLION  # A derivative needs R, but not the exact set of singularities on that circle.
_TRIAL_RADII = np.array([0.9, 0.3, 0.1, 1e-2, 1e-4])  # Fractions of min(R, 1) at which f is probed.
_DIFFERENCE_STEP = 2.0**-30  # The relative step of a difference quotient.
_MAX_SAMPLE_WORK = MILLION // 8  # The work allowed for one sample in mpmath; a call takes thousands of samples.
_ACCURATE_DIGITS = 12
_MIN_USABLE_DIGITS = 4
_MIN_RADIUS_GAIN = 1.001  # A new R counts as larger only above this ratio, which exceeds the error of R.

# `evaluate_nodes` recomputes a value in mpmath if its error exceeds all three thresholds.
_PEAK_RTOL = 1e-13  # Relative to the largest modulus.
_OUTLIER_FACTOR = 1e3  # Relative to the typical error, the 90th percentile.
_POINTWISE_RTOL = 1e-9  # Relative to the value itself.


def _has_digits(values: Scaled, digits: int) -> np.ndarray:
    """Return a mask of the `values` whose relative error is below 10**−`digits`."""
    return values.error < 10.0**-digits * np.abs(values.mantissa)


def _exceeds_tolerance(value: ComplexArray, error: FloatArray, tolerance: float) -> np.ndarray:
    """Return a mask of the errors that exceed `tolerance` times the largest modulus along the last axis."""
    max_modulus = np.fmax.reduce(np.abs(value) - error, axis=-1, keepdims=True, initial=0.0)
    return ~(error <= tolerance * max_modulus)


class Formula(Function):
    """The function with the expression tree `root`, expanded at `center`.

    `search_work` is the budget of the singularity search. Raises `InputError` if f is not analytic at `center`.
    """

    def __init__(self, root: Node, center: Node | None = None, *, search_work: int = THOROUGH_SEARCH_WORK) -> None:
        self._unsimplified_root = root
        self.root = simplify(root)
        self._expansion = Expansion(simplify(center or make_number(0)))
        self._steps = list(iter_postorder(self.root))
        self.center = self._expansion.z0
        self._terms = self.root.children if isinstance(self.root, Sum) else (self.root,)
        constants = [child for node in self._steps for child in node.children if not child.depends_on_z]
        values = [
            self._expansion.evaluator.get_double_constant(node) for node in (constants if self._steps else [self.root])
        ]
        self.is_real = not self.center.imag and not any(value.mantissa.imag for value in values)
        self._expansion.has_cuts = any(get_branch_cuts(node, self._expansion.evaluator) for node in self._steps)
        boundary_work = search_work if search_work > QUICK_SEARCH_WORK else _QUICK_BOUNDARY_WORK
        self._singularity_search = SingularitySearch(self._steps, self._expansion, search_work, boundary_work)
        self._support_by_term: dict[Node, CoefficientSupport] = {}

    @cached_property
    @suspend_work_counting()
    def _fails_on_every_circle(self) -> bool:
        """Whether every trial circle has a point with an unbounded error in doubles, as for sin z at z0 = 10²⁰."""
        w = min(self.convergence_radius, 1.0) * np.outer(_TRIAL_RADII, np.exp(1j * make_off_axis_angles(8)))
        return bool((~np.isfinite(self._expansion.evaluate_doubles(self._steps, w).error)).any(axis=1).all())

    @cached_property
    @suspend_work_counting()
    def _needs_mpmath_for_series(self) -> bool:
        """Whether a pFq is inaccurate in doubles all around z0, as ₀F₁ is far to the left, and is cheap in mpmath."""
        w = min(self.convergence_radius, 1.0) * _TRIAL_RADII[2] * np.exp(1j * make_off_axis_angles(4))
        for node in self._steps:
            if isinstance(node, Call) and node.name == "hyper":
                steps = list(iter_postorder(node))
                argument, values = (self._expansion.evaluate_doubles(part, w) for part in (steps[:-1], steps))
                if _has_digits(argument, _ACCURATE_DIGITS).all() and not _has_digits(values, _MIN_USABLE_DIGITS).any():
                    with work_limit(_MAX_SAMPLE_WORK):
                        self._expansion.recompute_in_mpmath(steps, w[:1], values[:1], np.array([True]))
                        return True
        return False

    def evaluate_doubles(self, w: ComplexArray) -> Scaled:
        self.evaluations += w.size
        if not self._steps:
            value = self._expansion.evaluator.get_double_constant(self.root)
            return Scaled(np.full(w.shape, value.mantissa), np.full(w.shape, value.error), float(value.exponent))
        values = self._expansion.evaluate_doubles(self._steps, w)
        has_nonfinite_error = not values.error.max(initial=0) < np.inf
        if self._needs_mpmath_for_series or (has_nonfinite_error and self._fails_on_every_circle):
            return self._recompute_inaccurate(w, values, ~_has_digits(values, _ACCURATE_DIGITS))
        return values

    def evaluate_nodes(self, w: ComplexArray) -> Scaled:
        values = self.evaluate_doubles(w)
        value, error = values.to_doubles(values.get_max_exponent())
        is_inaccurate = _exceeds_tolerance(value, error, _PEAK_RTOL)
        if is_inaccurate.any():
            # A few inaccurate values indicate a removable singularity; many indicate cancellation in the formula.
            decile_index = int(0.9 * (error.size - 1))
            typical_error = np.partition(error, decile_index, axis=None)[decile_index]
            is_outlier = (error > _OUTLIER_FACTOR * typical_error) & (error > _POINTWISE_RTOL * np.abs(value))
            is_inaccurate = ~np.isfinite(values.error) | (is_inaccurate & is_outlier)
        return self._recompute_inaccurate(w, values, is_inaccurate) if self._steps else values

    def evaluate_to_tolerance(self, w: ComplexArray, tolerance: float) -> Scaled:
        values = self.evaluate_doubles(w)
        is_inaccurate = _exceeds_tolerance(*values.to_doubles(values.get_max_exponent()), tolerance)
        return self._recompute_inaccurate(w, values, is_inaccurate) if self._steps else values

    @cached_property
    def _ufunc_steps(self) -> list[Node]:
        """The steps with tanh and the like unexpanded: Im(sinh u / cosh u) cancels by a factor of cosh² u."""
        return list(iter_postorder(simplify(self._unsimplified_root, keep_ufuncs=True)))

    def evaluate_exact_points(self, w: ComplexArray) -> Scaled:
        if not self._steps:
            return self.evaluate_doubles(w)
        self.evaluations += w.size
        values = self._expansion.evaluate_doubles(self._ufunc_steps, w, avoid_cuts=False)
        return self._expansion.recompute_in_mpmath(self._steps, w, values, ~np.isfinite(values.mantissa))  # 0/0 at z0

    def _recompute_inaccurate(self, w: ComplexArray, values: Scaled, is_inaccurate: np.ndarray) -> Scaled:
        """Return `values` with the entries in the mask `is_inaccurate` recomputed in mpmath.

        The nodes `w` are still rounded; the resulting error is estimated from the slope at the largest such value.
        """
        values = self._expansion.recompute_in_mpmath(self._steps, w, values, is_inaccurate)
        if not is_inaccurate.any():
            return values
        peak_index = [np.nan_to_num(values[is_inaccurate].log_abs(), nan=-np.inf).argmax()]
        peak = values[is_inaccurate][peak_index]
        perturbed = self._expansion.recompute_in_mpmath(
            self._steps, w[is_inaccurate][peak_index] * (1 - _DIFFERENCE_STEP), peak, np.array([True])
        )
        slope = np.nan_to_num(np.abs(perturbed.log_ratio(peak)[0]) / _DIFFERENCE_STEP, posinf=0)
        values.error[is_inaccurate] += 4 * EPS * slope * np.abs(values.mantissa[is_inaccurate])
        return values

    def evaluate_mpmath(self, ctx: Context, w: MpNumber) -> MpNumber:
        self.evaluations += 1
        if not self._steps:
            return self._expansion.evaluator.get_mpmath_constant(ctx, self.root)
        evaluate = partial(self._expansion.evaluate_mpmath, self._steps)
        return evaluate_to_full_precision(evaluate, ctx, w) if self._fails_on_every_circle else evaluate(ctx, w)

    def estimate_mpmath_work(self, bits: int) -> float:
        return sum(get_node_cost(node).estimate_mpmath(bits) for node in self._steps)

    @property
    def is_search_limited(self) -> bool:
        return self._singularity_search.is_search_limited

    @property
    def convergence_radius(self) -> float:
        return float(self._singularity_search.radius)

    @cached_property
    def singularity_angles(self) -> FloatArray:
        return np.angle(self._singularity_search.offsets)

    @cached_property
    @suspend_work_counting()
    def singularities(self) -> tuple[Singularity, ...]:
        return self._singularity_search.classify_singularities()

    @cached_property
    @suspend_work_counting()
    def beta(self) -> float:
        return self._singularity_search.estimate_beta()

    def compute_singularity_exponents(self) -> list[float]:
        return self._singularity_search.compute_singularity_exponents()

    def find_unusual_kinds(self) -> set[SingularityKind]:
        return self._singularity_search.find_unusual_kinds()

    def find_exterior_region(self, distance: float) -> ExteriorRegion:
        return ExteriorRegion(self.root, self._expansion, self._singularity_search, distance)

    def get_expression_tree(self) -> Node:
        return self.root

    @cached_property
    def _candidate_periods(self) -> set[int]:
        return find_candidate_periods(self.root)

    def _can_contribute(self, term: Node, n: int) -> bool:
        """Return whether the structure of `term` allows a nonzero coefficient of order `n`."""
        if term not in self._support_by_term:
            self._support_by_term[term] = compute_support(
                term, self._candidate_periods, self._expansion.evaluator, at_zero=not self.center
            )
        return self._support_by_term[term].contains(n)

    def is_coefficient_zero(self, n: int) -> bool:
        return not any(self._can_contribute(term, n) for term in self._terms)

    def iter_better_conditioned(self, orders: Iterable[int]) -> Iterator[tuple[Function, list[int]]]:
        """Yield better-conditioned variants of f, each with those of `orders` for which it is valid.

        A variant omits the terms that do not contribute to those orders, which may dominate as in exp(z) + z²⁰⁰ or cosh
        z + tanh z, and rotates away a branch cut that is nearer than any singularity.
        """
        groups: dict[tuple[Node, ...], list[int]] = defaultdict(list)
        for n in orders:
            groups[tuple(term for term in self._terms if self._can_contribute(term, n))].append(n)
        for terms, group in groups.items():
            if reduced := self._build_better_conditioned(terms):
                yield reduced, group

    def _build_better_conditioned(self, terms: tuple[Node, ...]) -> Function | None:
        """Return the sum of `terms` with its cuts rotated, or None if that neither drops a term nor increases R."""
        has_fewer_terms = len(terms) < len(self._terms)
        root = Sum(terms) if has_fewer_terms else self.root
        with suppress(InputError):
            if self._singularity_search.is_limited_by_cut or self.is_search_limited:
                root = rotate_cuts(root, self._expansion)
            if root is not self.root:
                reduced = Formula(root, self._expansion.center, search_work=QUICK_SEARCH_WORK)
                reduced.is_real = reduced.is_real or self.is_real
                if has_fewer_terms or reduced.convergence_radius > self.convergence_radius * _MIN_RADIUS_GAIN:
                    return reduced
        return None
