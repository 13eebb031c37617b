"""Find the singularities of a formula that are nearest to z0, by searching its subexpressions.

The candidates are the zeros of denominators and the points at which an argument meets a branch point or a cut.
Inner subexpressions are searched first, so each search stays where its own function is known to be analytic.
A search that cannot continue limits the disc to its search radius.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...limits import InputError
from ...work import ELEMENTARY_COST, MILLION, Budget, charge_work, work_limit
from ..base import MAX_RADIUS, Singularity, SingularityKind, format_point, prepend_article
from ..expansion import Expansion
from ..numbers.precise import working_precision
from ..numbers.scaled import EPS, ComplexArray, Scaled
from ..special.primitives import PRIMITIVES
from ..structure import (
    clear_denominators,
    compute_degree_bound,
    find_inner_reciprocals,
    find_vanishing_factors,
    get_binomial_degree,
    get_branch_cuts,
    is_elementary,
)
from ..tree import (
    Call,
    Node,
    Power,
    add_constant,
    get_integer_exponent,
    iter_postorder,
    make_call,
    make_number,
    multiply_by_constant,
)
from .classification import SingularityProbe, is_single_exponential
from .counting import TargetFunction
from .cuts import find_cut_contact, find_unit_disc_exit
from .rounding import RoundingFilter
from .zeros import INITIAL_RADII, ZeroSearch, refine_zero_mpmath, refine_zeros

# Unless a comment gives a reason, these thresholds are empirical.
_SAME_DISTANCE_FACTOR = 1 + 1e-9
_INTERIOR_FACTOR = 1 - 1e-7
_STRICT_INTERIOR_FACTOR = _INTERIOR_FACTOR**4
_SAME_POINT_RTOL = 1e-10
_CENTER_OFFSET_FACTOR = 3  # Offsets below this multiple of `min_offset` are treated as z0 itself.
_CANDIDATE_MARGIN_FACTOR = 0.999
_MAX_REMOVABLE_ZERO_COUNT = 40  # After this many removable zeros of one denominator, the rest are only sampled.
_MAX_PROBE_COUNT = 4  # The number of nearest cancelled singularities that are probed for each factor with cuts.
_FAR_SAMPLE_FACTORS = (2.5, 11, 130)  # The distances of the sampled far zeros, relative to the farthest known zeros.
_JITTER = np.array([0.0031, 0.0117, 0.0263])  # Shifts the seeds: Newton's method fails from halfway between two zeros.
_UNIT_CIRCLE = np.exp(2j * np.pi * (np.arange(4) + 0.3) / 4)
_FINE_UNIT_CIRCLE = np.exp(2j * np.pi * (np.arange(17) + 0.3) / 16)
# The radius of the probe circle around a candidate, relative to the candidate's distance from z0.
_CUT_PROBE_RADIUS = 1e-6
_POINT_PROBE_RADIUS = 1e-8
_BETA_PROBE_FACTORS = (8, 512)  # β is estimated at these multiples of the probe radius; for a pure power they agree.
_BETA_TOLERANCE = 2e-3
_MAX_BETA_COUNT = 40  # With more singularities than this, their exponents β are not estimated.
_FIRST_STEP_WORK = 200 * MILLION  # Extra work for the first zero count, without which there is no search radius at all.
_MPMATH_INITIAL_RADII = np.array([1e-3, 0.1, 0.5, 1.1])
_MAX_MPMATH_POINTS = 1500  # The mpmath evaluations that one search may use where round-off dominates doubles.
_MPMATH_RETRY_RADIUS = 0.05  # A search that round-off stops below this fraction of min(radius, 1) is retried in mpmath.
_MAX_RELATIVE_ERROR = 1e-9  # In that retry, values with a larger relative error are recomputed in mpmath.
_FULL_SEARCH_RADIUS_RATIO = 3  # If the radius limit is within this multiple of the search radius, finishing is cheap.
_MAX_BINOMIAL_DEGREE = 400  # The most zeros that `ZeroSearch` locates in one annulus, too.
_BINOMIAL_BITS = 192
_CANDIDATE_RTOL = 1e-6  # An approximate zero with a smaller relative error bound can be refined in mpmath.

# The test in doubles compares f on two tiny circles around a candidate, with radii in the ratio 1:100.
_TEST_CIRCLES = np.outer([1e-8, 1e-6], _UNIT_CIRCLE)
_MIN_LOG_MODULUS_EXCESS = 3  # f is singular if log |f| on the inner circle exceeds that on the outer by this much.
_MIN_VARIATION_RATIO = 0.03  # Variation of f on the inner circle over that on the outer; 0.01 if f is analytic.
_ERROR_SAFETY_FACTOR = 4


class SingularCenterError(InputError):
    """The formula has a singularity at z0."""


@dataclass
class _Candidate:
    """A possible singularity at z0 + `offset`. `kind` is None until it has been classified as singular."""

    offset: complex
    is_on_cut: bool = False
    kind: SingularityKind | None = None


class SingularitySearch:
    """The `radius` of the disc of analyticity, and the singularities on its boundary.

    If `is_search_limited`, `radius` is only the search radius, and no singularity is known on that circle.
    """

    def __init__(self, steps: list[Node], expansion: Expansion, work: int, boundary_work: int) -> None:
        """Search the subexpressions `steps`, stopping at the radius reached after about `work` work units.

        After `boundary_work` units, a candidate on the circle of a known singularity counts as singular without a test.
        Raise `SingularCenterError` if z0 is singular, and `InputError` if no disc around it can be verified.
        """
        self._work = work
        self._budget = Budget(work)
        self._boundary_budget = Budget(boundary_work)
        self._steps = steps
        self._expansion = expansion
        self._rounding = RoundingFilter(steps, expansion)
        self._singular_points: list[_Candidate] = []
        self._cancelled: list[_Candidate] = []  # Singularities of a subexpression, other than z0, that cancel in f.
        self._remaining_mpmath_points = 0
        self.radius = np.inf
        searched: set[Node] = set()
        inner_reciprocals = find_inner_reciprocals(steps)
        for node in steps:
            if node in inner_reciprocals:
                continue
            for factor in find_critical_factors(node, expansion):
                if factor not in searched:
                    searched.add(factor)
                    self._search_zeros(factor)
            if isinstance(node, Call) and PRIMITIVES[node.name].has_natural_boundary:
                self._search_natural_boundary(node.children[0])
            for argument in build_cut_arguments(node, expansion):
                self._search_cut(argument)

    @property
    def is_search_limited(self) -> bool:
        return self.radius < np.inf and not self._singular_points

    @property
    def is_limited_by_cut(self) -> bool:
        return any(candidate.is_on_cut for candidate in self._singular_points)

    @property
    def offsets(self) -> ComplexArray:
        return np.array([candidate.offset for candidate in self._singular_points], complex)

    def classify_singularities(self) -> tuple[Singularity, ...]:
        """Return the singularities on the boundary with their kinds. Each is probed, unless f is rational."""
        has_only_poles = all(
            not get_branch_cuts(node, self._expansion.evaluator) and not isinstance(node, Call) for node in self._steps
        )
        return tuple(
            Singularity(
                candidate.offset, candidate.kind or (None if has_only_poles else self._classify(candidate)) or "pole"
            )
            for candidate in self._singular_points
        )

    def find_unusual_kinds(self) -> set[SingularityKind]:
        """Return the kinds other than pole and branch point. Skip the probes if the formula's form excludes them."""
        kinds: set[SingularityKind] = {s.kind or "branch cut" for s in self._singular_points if s.kind or s.is_on_cut}
        can_be_essential = any(
            isinstance(node, Call)
            and not get_branch_cuts(node, self._expansion.evaluator)
            and not clear_denominators(node)[1]
            for node in self._steps
        )
        kinds |= {s.kind for s in self.classify_singularities()} if can_be_essential else set()
        return kinds - {"pole", "branch point"}

    def estimate_beta(self) -> float:
        """Return the smallest exponent β of the first four singularities; NaN for none, or for a natural boundary."""
        if any(candidate.kind == "natural boundary" for candidate in self._singular_points):
            return np.nan
        return min((self._create_probe(s).estimate_beta() for s in self._singular_points[:4]), default=np.nan)

    def compute_singularity_exponents(self) -> list[float]:
        """Return β at each singularity; NaN where f does not behave like a power, as with a logarithmic factor."""
        if self.find_unusual_kinds() or len(self._singular_points) > _MAX_BETA_COUNT:
            return [np.nan] * len(self._singular_points)
        return [self._estimate_exponent(candidate) for candidate in self._singular_points]

    def _estimate_exponent(self, candidate: _Candidate) -> float:
        probe = self._create_probe(candidate)
        inner_probe, outer_probe = (replace(probe, delta=probe.delta * scale) for scale in _BETA_PROBE_FACTORS)
        beta = inner_probe.estimate_beta()
        if self._classify(candidate) != "branch point":
            return float(np.round(beta))  # The order of a pole is an integer.
        return beta if abs(beta - outer_probe.estimate_beta()) < _BETA_TOLERANCE else np.nan

    def _limit_search_radius(self, search_radius: float) -> None:
        """Reduce `radius` to `search_radius`. Raise `InputError` if that leaves no disc around z0."""
        if search_radius <= _CENTER_OFFSET_FACTOR * self._expansion.min_offset:
            raise InputError(
                "A denominator, or the argument of a root or logarithm, is zero everywhere, or so far lost in "
                f"round-off around z0 = {format_point(self._expansion.z0)} that no singularity can be ruled out."
            )
        if search_radius < self.radius * _STRICT_INTERIOR_FACTOR:
            self.radius = search_radius
            self._singular_points = []

    def _evaluate_steps(self, steps: list[Node], w: ComplexArray) -> Scaled:
        """Evaluate `steps` at `w` in doubles, and recompute inaccurate values in mpmath while that budget lasts."""
        values = self._expansion.evaluate_doubles(steps, w)
        if not self._remaining_mpmath_points:
            return values
        is_inaccurate = ~(values.error < _MAX_RELATIVE_ERROR * np.abs(values.mantissa))
        if is_inaccurate.sum() >= self._remaining_mpmath_points:
            return values
        self._remaining_mpmath_points -= int(is_inaccurate.sum())
        return self._expansion.recompute_in_mpmath(steps, w, values, is_inaccurate)

    def clear_singularities(self, factor: Node) -> tuple[Node, bool]:
        """Return a function with the zeros of `factor` and the fewest singularities, and whether it is entire."""
        cleared, is_entire = clear_denominators(factor)
        if any(
            isinstance(node, Call) and PRIMITIVES[node.name].has_natural_boundary for node in iter_postorder(factor)
        ):
            is_entire = False
        if any(get_branch_cuts(node, self._expansion.evaluator) for node in iter_postorder(factor)):
            cleared = Power((cleared, make_number(2)))  # sin √z has a cut; its square has none
            is_entire = False
        return cleared, is_entire

    def build_target(self, factor: Node) -> TargetFunction:
        cleared, is_entire = self.clear_singularities(factor)
        steps = list(iter_postorder(cleared))
        expansion = self._expansion
        evaluate_doubles = partial(self._evaluate_steps, steps)
        evaluate_mpmath = partial(expansion.evaluate_mpmath, steps)
        return TargetFunction(
            evaluate_doubles,
            evaluate_mpmath,
            expansion.min_offset,
            is_entire,
            is_elementary(factor),
            lambda: np.angle(self.offsets),
        )

    def _search_zeros(self, factor: Node) -> None:
        """Test the zeros of `factor` as candidates, and limit `radius` to the disc in which all of them were found."""
        if zeros := self.find_explicit_zeros(factor):
            self._test_candidates([_Candidate(zero) for zero in sorted(zeros, key=abs)])
            return
        self._limit_search_radius(self._find_branch_point_radius(factor))
        g = self.build_target(factor)
        initial_radii = INITIAL_RADII
        if not is_elementary(factor):  # A special function's kernel may be slow for large arguments.
            initial_radii = initial_radii[initial_radii < 1]
        search = self._run_zero_search(factor, g, initial_radii * max(1.0, g.min_offset * 1e10))
        if search.is_stopped_by_noise and search.search_radius < self.radius:
            if not search.zeros.size and is_single_exponential(self._expansion, factor, max(search.search_radius, 1)):
                return
            if search.search_radius < _MPMATH_RETRY_RADIUS * min(self.radius, 1):
                self._remaining_mpmath_points = _MAX_MPMATH_POINTS
                search = max(
                    search, self._run_zero_search(factor, g, _MPMATH_INITIAL_RADII), key=lambda s: s.search_radius
                )
        self._limit_search_radius(search.search_radius)

    def _find_branch_point_radius(self, factor: Node) -> float:
        """Return the radius up to which zeros of `factor` can be counted: just below its nearest branch point.

        Only branch points that cancel in an enclosing expression matter here; without one, the result is ∞.
        """
        steps = list(iter_postorder(self.clear_singularities(factor)[0]))
        if not any(get_branch_cuts(node, self._expansion.evaluator) for node in steps):
            return np.inf
        for candidate in sorted(self._cancelled, key=lambda candidate: abs(candidate.offset))[:_MAX_PROBE_COUNT]:
            if abs(candidate.offset) < self.radius:
                kind: SingularityKind | None = "branch point"  # Assumed if the probe exceeds its budget.
                with work_limit(self._get_step_budget()):
                    kind = replace(self._create_probe(candidate), steps=steps).classify()
                if kind == "branch point":
                    return _CANDIDATE_MARGIN_FACTOR * abs(candidate.offset)
        return np.inf

    def _run_zero_search(self, factor: Node, g: TargetFunction, initial_radii: np.ndarray) -> ZeroSearch:
        """Test each batch of zeros of `g` as candidates until the zeros or the budget run out; return the search."""
        search = ZeroSearch(g, lambda: self.radius * _INTERIOR_FACTOR, initial_radii)
        batches = iter(search)
        while True:
            batch = None
            with work_limit(self._get_step_budget() if search.search_radius else _FIRST_STEP_WORK + self._work):
                batch = next(batches, None)
            if batch is None:
                return search
            self._test_candidates([_Candidate(complex(w)) for w in batch[np.argsort(np.abs(batch))]])
            if len(search.zeros) >= compute_degree_bound(factor):
                search.search_radius = np.inf
                return search
            if self._budget.remaining < 0 and len(search.zeros):
                search.search_radius = max(search.search_radius, np.abs(search.zeros).max())
                return search
            is_far_from_limit = (
                compute_degree_bound(factor) == np.inf
                and _FULL_SEARCH_RADIUS_RATIO * search.search_radius < self.radius
            )
            if len(search.zeros) > _MAX_REMOVABLE_ZERO_COUNT and is_far_from_limit:
                with work_limit(self._get_step_budget()):
                    search.search_radius = np.inf if self._are_far_zeros_removable(search) else search.search_radius
                return search

    def _get_step_budget(self) -> int:
        """Return the work allowed for one step. It stays positive after the budget is spent, so cheap steps finish."""
        return max(self._budget.remaining, self._work // 10)

    def _are_far_zeros_removable(self, search: ZeroSearch) -> bool:
        """Return whether sampled far zeros on the rays of the known ones are removable too, as in Γ(1 + z) sin πz."""
        farthest = search.zeros[np.argsort(np.abs(search.zeros))[-4:]]
        for factor in _FAR_SAMPLE_FACTORS:
            seeds = np.outer(factor + _JITTER, farthest).ravel()
            points, error_bound = refine_zeros(search.g, seeds, search.search_radius, use_aberth=False)
            near_zeros = points[error_bound < _CANDIDATE_RTOL * np.abs(points)]
            zeros = np.array([refine_zero_mpmath(search.g, seed, 2) for seed in near_zeros[:4]])
            if not zeros.size or np.isnan(zeros).any():
                return False
            if any(self._classify(_Candidate(zero)) for zero in zeros[np.abs(zeros) < self.radius]):
                return False
        return True

    def find_explicit_zeros(self, factor: Node) -> list[complex]:
        """Return the offsets of all zeros of `factor` if it is linear or a + b·zᵏ, and otherwise an empty list."""
        if compute_degree_bound(factor) == 1:
            zero = self._find_linear_zero(factor)
            return [] if zero is None else [zero]
        degree = get_binomial_degree(factor)
        return self._find_binomial_zeros(factor, degree) if degree and degree <= _MAX_BINOMIAL_DEGREE else []

    def _find_binomial_zeros(self, factor: Node, degree: int) -> list[complex]:
        """Return the offsets of the zeros of `factor` = a + b·zᵏ, where k = `degree`; none if a or b is 0."""
        evaluator = self._expansion.evaluator
        steps = list(iter_postorder(factor))
        charge_work(degree * ELEMENTARY_COST.estimate_mpmath(_BINOMIAL_BITS))
        with working_precision(_BINOMIAL_BITS) as ctx:
            a = evaluator.evaluate_mpmath(ctx, steps, ctx.zero)[factor]
            b = evaluator.evaluate_mpmath(ctx, steps, ctx.one)[steps[-2]]
            if not (a and b):
                return []
            modulus = ctx.root(abs(a / b), degree)
            half_turns = ctx.arg(-a / b) / ctx.pi
            center = evaluator.get_mpmath_constant(ctx, self._expansion.center)
            return [complex(modulus * ctx.expjpi((half_turns + 2 * j) / degree) - center) for j in range(degree)]

    def _find_linear_zero(self, factor: Node) -> complex | None:
        """Return the offset at which the linear `factor` vanishes, or None if its slope is 0."""
        steps = list(iter_postorder(factor))
        with working_precision(256) as ctx:
            at_zero = self._expansion.evaluate_mpmath(steps, ctx, ctx.zero)
            step = max(abs(at_zero), ctx.one)
            increment = self._expansion.evaluate_mpmath(steps, ctx, step) - at_zero
            return complex(-at_zero * step / increment) if increment else None

    def _search_cut(self, argument: Node) -> None:
        """Test the nearest point at which `argument` is negative as a candidate, or limit `radius` to the search."""
        steps = list(iter_postorder(argument))
        if self._remaining_mpmath_points:
            self._limit_search_radius(self._find_cut_free_radius(steps))
            return
        mapping = partial(self._expansion.evaluate_doubles, steps)
        contact = find_cut_contact(mapping, self._expansion.min_offset, self.radius, np.angle(self.offsets))
        if contact is None:
            return
        # An undersampled phase also looks like a crossing, so confirm it on a tiny circle.
        phase = np.angle(mapping(contact.offset * (1 + _CUT_PROBE_RADIUS * _FINE_UNIT_CIRCLE)).mantissa)
        if contact.is_on_cut and (not contact.offset or np.abs(np.diff(phase)).max() > np.pi):
            self._test_candidates([_Candidate(contact.offset, is_on_cut=True)])
        else:
            self._limit_search_radius(abs(contact.offset))

    def _find_cut_free_radius(self, steps: list[Node]) -> float:
        """Return a radius inside which the subexpression `steps`, which needs mpmath, avoids the negative axis."""
        r = min(self.radius * _INTERIOR_FACTOR, 1e3)
        unit = np.exp(2j * np.pi * (np.arange(33) + 0.382) / 32)
        while r > self._expansion.min_offset:
            self._remaining_mpmath_points = _MAX_MPMATH_POINTS
            phase = np.angle(self._evaluate_steps(steps, r * unit).mantissa)
            if np.abs(np.diff(phase)).max() < 0.5:
                return r
            r /= 2
        return 0.0

    def _test_candidates(self, candidates: list[_Candidate]) -> None:
        """Record those `candidates`, sorted by distance, that are singular and within `radius`, and update `radius`.

        Raise `SingularCenterError` if one of them is a singularity at z0.
        """
        removable: list[complex] = []
        shows_singularity: dict[complex, bool] = {}
        for index, candidate in enumerate(candidates):
            distance = abs(candidate.offset)
            has_natural_boundary = any(point.kind == "natural boundary" for point in self._singular_points)
            if distance > self.radius * (_INTERIOR_FACTOR if has_natural_boundary else _SAME_DISTANCE_FACTOR):
                return
            if distance > MAX_RADIUS:
                self._limit_search_radius(MAX_RADIUS)
                return
            if distance < _CENTER_OFFSET_FACTOR * self._expansion.min_offset:
                candidate = _Candidate(0j, candidate.is_on_cut)
                distance = 0.0
            if (np.abs(np.append(self.offsets, removable) - candidate.offset) <= _SAME_POINT_RTOL * distance).any():
                continue
            if distance == 0 and (kind := self._classify(candidate)):
                raise self._build_singular_center_error(kind)
            is_singular: bool | None = bool(distance)
            if distance and not self._can_skip_test(distance):
                if candidate.offset not in shows_singularity:
                    # One evaluation of f serves all candidates at this distance, such as the zeros of 1 − zᵏ.
                    max_distance = distance * _SAME_DISTANCE_FACTOR
                    offsets = [other.offset for other in candidates[index:] if abs(other.offset) <= max_distance]
                    shows_singularity = dict(zip(offsets, self._test_in_doubles(np.array(offsets)), strict=True))
                is_singular = shows_singularity[candidate.offset] or self._test_in_mpmath(candidate)
            if is_singular is None:
                self._limit_search_radius(_CANDIDATE_MARGIN_FACTOR * distance)
            elif is_singular:
                self.radius = min(self.radius, distance)
                self._singular_points = [
                    s
                    for s in [*self._singular_points, candidate]
                    if abs(s.offset) <= self.radius * _SAME_DISTANCE_FACTOR
                ]
            else:
                removable.append(candidate.offset)
                if distance:
                    self._cancelled.append(candidate)

    def _build_singular_center_error(self, kind: SingularityKind) -> InputError:
        location = f"the expansion point z0 = {format_point(self._expansion.z0)}"
        laurent_hint = (
            " For Laurent coefficients, multiply the pole out: expand (z − z0)ᵏ f(z)." if kind == "pole" else ""
        )
        return SingularCenterError(
            f"f has {prepend_article(kind)} at {location}, so it has no Taylor series there. Move z0.{laurent_hint}"
        )

    def _search_natural_boundary(self, argument: Node) -> None:
        """Limit `radius` to where the `argument` of Euler's product leaves the unit disc; this never cancels."""
        mapping = partial(self._expansion.evaluate_doubles, list(iter_postorder(argument)))
        offset = find_unit_disc_exit(mapping, self._expansion.min_offset, min(self.radius, MAX_RADIUS))
        if offset == 0:
            raise InputError(
                "qpochhammer(q) has a natural boundary at |q| = 1, "
                f"and z0 = {format_point(self._expansion.z0)} does not lie inside it."
            )
        if offset is not None:
            self.radius = abs(offset)
            self._singular_points = [_Candidate(offset, kind="natural boundary")]

    def _can_skip_test(self, distance: float) -> bool:
        """Return whether a candidate at `distance` needs no test: it cannot change R, and `boundary_work` is spent."""
        is_on_boundary = bool(self._singular_points) and distance > self.radius * _INTERIOR_FACTOR
        return is_on_boundary and self._boundary_budget.remaining < 0

    def _test_in_mpmath(self, candidate: _Candidate) -> bool | None:
        """Return whether f is singular at `candidate`, or None if the probe exceeds its budget."""
        with work_limit(self._get_step_budget() if self._budget.remaining > -self._work else 0):
            return self._classify(candidate) is not None
        return None

    def _test_in_doubles(self, offsets: ComplexArray) -> list[bool]:
        """Return for each of `offsets` whether two tiny circles around it, sampled in doubles, show a singularity."""
        values = self._expansion.evaluate_doubles(self._steps, offsets[:, None, None] * (1 + _TEST_CIRCLES))
        if self._rounding.tolerance > EPS:  # The running bound allows only EPS for each constant.
            values = Scaled(values.mantissa, values.error * self._rounding.tolerance / EPS, values.exponent)
        return [_shows_singularity(values[index]) for index in range(len(offsets))]

    def _create_probe(self, candidate: _Candidate) -> SingularityProbe:
        expansion = self._expansion
        delta = (_CUT_PROBE_RADIUS if candidate.is_on_cut else _POINT_PROBE_RADIUS) * abs(
            candidate.offset
        ) or 10 * expansion.min_offset
        return SingularityProbe(expansion.evaluator, self._steps, expansion.center, candidate.offset, delta)

    def _classify(self, candidate: _Candidate) -> SingularityKind | None:
        """Return and cache the kind of `candidate`; None if f is analytic there, or singular only through rounding."""
        if candidate.kind is None and (kind := self._create_probe(candidate).classify()):
            if self._rounding.remove_if_spurious(candidate.offset):
                return None
            candidate.kind = "branch cut" if candidate.is_on_cut else kind
        return candidate.kind


def _shows_singularity(values: Scaled) -> bool:
    """Return whether the `values` of f on `_TEST_CIRCLES` show that it is not analytic at their centre.

    They do if |f| is far larger on the inner circle than on the outer, or if f varies comparably on both.
    """
    log = values.log_abs()
    log_error = values.log_error()
    log_outer_bound = np.maximum(log, log_error)[1].max()
    if (log[0] > log_error[0] + 2).all() and log[0].min() > log_outer_bound + _MIN_LOG_MODULUS_EXCESS:
        return True
    value, error = values.to_doubles(np.max(values.exponent))
    inner_variation, outer_variation = np.abs(value - value[:, :1]).max(axis=1)
    return bool(inner_variation > _MIN_VARIATION_RATIO * outer_variation + _ERROR_SAFETY_FACTOR * error.max())


def find_critical_factors(node: Node, expansion: Expansion) -> list[Node]:
    """Return the subexpressions at whose zeros the outermost operation of `node` may be singular."""
    at_branch_points = [
        add_constant(node.children[0], -start) for start, _ in get_branch_cuts(node, expansion.evaluator)
    ]
    return [
        factor
        for expression in (*_get_divisors(node), *at_branch_points)
        for factor in find_vanishing_factors(expression)
    ]


def build_cut_arguments(node: Node, expansion: Expansion) -> list[Node]:
    """Return, for each cut of the outermost operation of `node`, an expression that is negative exactly on that cut."""
    rays = get_branch_cuts(node, expansion.evaluator)
    return [multiply_by_constant(add_constant(node.children[0], -start), -1 / direction) for start, direction in rays]


def _get_divisors(node: Node) -> tuple[Node, ...]:
    """Return the expressions at whose zeros the outermost operation of `node` is singular, excluding branch points."""
    if isinstance(node, Call) and (name := PRIMITIVES[node.name].singular_at_zeros_of):
        return (make_call(name, node.children[0]),)
    return node.children[:1] if (get_integer_exponent(node) or 0) < 0 else ()
