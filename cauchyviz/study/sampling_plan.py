"""Build the study of a callable within a limit on the number of evaluations.

Part of the budget goes to circles on which f is verified to be analytic. They give aₙ and, through their interpolant,
the κ curve. The rest goes to sums of actual samples, on as many of the slider's circles as it allows. All samples are
taken here and none while figures are drawn, so a slow f meets no time limit.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..functions.base import check_radius_range
from ..functions.callables.evaluator import EvaluationLimitError
from ..functions.callables.extrapolant import Extrapolant
from ..functions.callables.sampled import SampledFunction
from ..functions.load import get_function_name
from ..functions.numbers.scaled import ComplexArray, FloatArray, Scaled
from ..limits import InputError, time_limit
from ..method.double_precision import sum_on_circle
from ..method.solvers import create_solver
from ..method.trapezoid import compute_initial_node_count, sum_on_nodes
from .scale import compute_max_inner_radius
from .slider import RadiusSlider
from .study import Study, build_study, compute_covering_order

# Terms of `compute_min_evaluations`. Nearly every f finds its first circles within `_INITIAL_EVALUATIONS`.
_INITIAL_EVALUATIONS = 700
_BASE_EVALUATIONS = 500
_EVALUATIONS_PER_ORDER = 38
# Fraction of the budget left after the first circles. A verification sum may cost nearly as much again.
_ANALYTIC_CIRCLES_FRACTION = 0.45
# Distances in log r from a singularity to the outermost analytic circle.
_WIDE_LOG_GAP = 0.3
_DEFAULT_LOG_GAP = 0.12
_NARROW_LOG_GAP = 0.03
_INTERPOLANT_TOLERANCE = 5e-5  # Error of the interpolant relative to f; κ is displayed with four digits.
_BEST_CIRCLE_FRACTION = 0.4  # Fraction of the remaining budget that the best circle should cost at most.
_MAX_FRAME_FRACTION = 0.1  # Fraction of the remaining budget that any other frame may cost.
_ALLOWED_COST_RATIO = 1.5  # A frame may always cost this multiple of the cheapest frame.
_COST_OVERRUN_FACTOR = 2.1  # A sum may cost this multiple of its estimate, which allows one more doubling.
_CANDIDATE_RADIUS_COUNT = 176


def compute_min_evaluations(n: int, node_count: int, initial_evaluations: int = 0) -> int:
    """Return the minimum evaluation budget of a view, given the `initial_evaluations` used for the first circles."""
    return (
        max(initial_evaluations, _INITIAL_EVALUATIONS)
        + _BASE_EVALUATIONS
        + _EVALUATIONS_PER_ORDER * n
        + math.ceil(node_count / _MAX_FRAME_FRACTION)
    )


class CachingExtrapolant(Extrapolant):
    """An extrapolant that gives sums actual, cached samples of f, and gives searches and curves the interpolant."""

    def __init__(self, f: SampledFunction, n: int) -> None:
        super().__init__(f)
        self._sample_cache: dict[bytes, Scaled] = {}
        max_inner_radius = compute_max_inner_radius(self.max_radius, n)
        self.reaches_convergence_radius = False
        with suppress(EvaluationLimitError):
            self.reaches_convergence_radius = self.matches_samples(max_inner_radius, _INTERPOLANT_TOLERANCE)
        if not self.reaches_convergence_radius:
            self.max_radius = self.outermost.radius

    @property
    def is_search_limited(self) -> bool:
        return True  # `max_radius` is at best slightly less than R.

    @property
    def is_finite_on_boundary(self) -> bool:
        return False  # This makes the slider end one step before the radius limit.

    def evaluate_to_tolerance(self, w: ComplexArray, tolerance: float) -> Scaled:
        return self.evaluate_doubles(w)

    def evaluate_nodes(self, w: ComplexArray) -> Scaled:
        if w.tobytes() not in self._sample_cache:
            self._sample_cache[w.tobytes()] = self._f.evaluate_nodes(w)
        return self._sample_cache[w.tobytes()]

    def measure_log_noise(self, r: float) -> float:
        clamped_radii = np.array([min(r, self.outermost.radius)])
        log_sample_noise = math.log(self.relative_noise or 1) + self.compute_log_max_term(clamped_radii)[0]
        return float(np.logaddexp(log_sample_noise, self.compute_log_error(clamped_radii)[0]))

    def is_reliable_on(self, radii: FloatArray) -> np.ndarray:
        return self.is_accurate(radii, _INTERPOLANT_TOLERANCE) | (
            (radii > self.outermost.radius) & (radii <= self.max_radius)
        )

    def check_radius(self, r: float) -> None:
        check_radius_range(r)
        if not self.is_reliable_on(np.array([r]))[0]:
            raise InputError(
                f"The circle r = {r:.6g} is not among those on which these evaluations have shown f to be analytic. "
                "Take another, or allow more."
            )


class SamplingPlan:
    """Allocates the evaluation budget: to analytic circles on construction, and to frames in `sum_circles`."""

    def __init__(
        self,
        f: SampledFunction,
        n: int,
        max_evaluations: int,
        node_count: int = 0,
        r: float | None = None,
        model_type: type[CachingExtrapolant] = CachingExtrapolant,
    ) -> None:
        """Sample the analytic circles of `f`.

        `r` is a radius that will be requested later. `node_count` is the m of every frame, or 0 for automatic.
        """
        self._f = f
        self._max_evaluations = max_evaluations
        self._node_count = node_count
        self._summed_radii = np.empty(0)
        find_first_circles(f, n, max_evaluations, node_count)
        _add_analytic_circles(f, n, r, f.evaluations + _ANALYTIC_CIRCLES_FRACTION * (max_evaluations - f.evaluations))
        f.set_evaluation_limit(max_evaluations)
        reference = create_solver(f).compute_on_best_circle(n)
        self._model = model = model_type(f, n)
        with time_limit():
            study = build_study(model, n, reference, get_function_name(model))
        #: Has no sums yet, but provides r*, r◇ and the slider range.
        self.preliminary_study = study.replace_fields(slider=_restrict_to_reliable_range(study.slider, model))

    @property
    def _remaining_evaluations(self) -> int:
        return self._max_evaluations - self._f.evaluations

    def _estimate_cost(self, r: float) -> float:
        """Return the estimated number of evaluations for the frame at radius `r`."""
        order = self.preliminary_study.order
        return (
            2 * compute_initial_node_count(order.n, order.max_modulus_table.estimate_aliasing(r), self._max_evaluations)
            + self._node_count
        )

    def _try_sum(self, r: float) -> bool:
        """Sample the circle of radius `r`, and return whether the evaluation budget sufficed."""
        self._f.set_evaluation_limit(
            self._f.evaluations + min(_COST_OVERRUN_FACTOR * self._estimate_cost(r), self._remaining_evaluations)
        )
        try:
            sum_on_circle(self.preliminary_study.order.max_modulus_table, r, [])
            if self._node_count:
                sum_on_nodes(self._model, self.preliminary_study.n, r, self._node_count)
        except InputError:
            return False
        finally:
            self._f.set_evaluation_limit(self._f.evaluations)
        self._summed_radii = np.union1d(self._summed_radii, [r])
        return True

    def sum_circles(self, requested_radius: float | None, report_progress: Callable[[float], None]) -> Study:
        """Use the remaining budget on `requested_radius`, then on the best circle, then evenly along the slider.

        Return a study restricted to these circles. Raise `InputError` if `requested_radius` exceeds the budget.
        """
        if requested_radius and not self._try_sum(requested_radius):
            shortfall = max(
                self._estimate_cost(requested_radius) * _COST_OVERRUN_FACTOR - self._remaining_evaluations, 1
            ) / (1 - _ANALYTIC_CIRCLES_FRACTION)
            raise InputError(
                f"The circle r = {requested_radius:.6g} takes about {shortfall:,.0f} more evaluations than are allowed."
            )
        slider = self.preliminary_study.slider
        candidates = slider.build_scale().sample_radii(_CANDIDATE_RADIUS_COUNT)
        best_radius = self._sum_best_circle(candidates)
        initial_radius = best_radius or float(self._summed_radii[0])
        max_cost = max(
            _MAX_FRAME_FRACTION * self._remaining_evaluations,
            _ALLOWED_COST_RATIO * self._estimate_cost(float(candidates[0])),
        )
        for r in [*slider.marked_radii.values(), *candidates[list(_iter_coarse_to_fine(len(candidates)))].tolist()]:
            if slider.span[0] <= r <= slider.span[1] and self._estimate_cost(r) <= min(
                max_cost, self._remaining_evaluations
            ):
                self._try_sum(r)
                report_progress(self._f.evaluations / self._max_evaluations)
        order = replace(self.preliminary_study.order, best_radius=best_radius if self.preliminary_study.best else None)
        return self.preliminary_study.replace_fields(
            order=order, slider=replace(slider, initial_radius=initial_radius, sampled_radii=self._summed_radii)
        )

    def _sum_best_circle(self, candidates: FloatArray) -> float | None:
        """Sum the best circle within the budget, and return its radius, or None.

        Near a singularity the best circle needs many nodes, so a smaller one from `candidates` may replace it.
        """
        initial_radius = self.preliminary_study.slider.initial_radius
        for fraction in (_BEST_CIRCLE_FRACTION, 1.0):
            for r in [initial_radius, *candidates[candidates < initial_radius][::-1].tolist()]:
                if r in self._summed_radii or (
                    self._estimate_cost(r) <= fraction * self._remaining_evaluations and self._try_sum(r)
                ):
                    return r
        if not self._summed_radii.size:
            raise EvaluationLimitError(f"f needs more than {self._max_evaluations:,} evaluations here.")
        return None

    def describe_omissions(self) -> str:
        """Return a note for the user on which circles were summed and what the view omits."""
        radius_limit = self.preliminary_study.radius_limit
        sentences = [
            f"{self._f.evaluations:,} of the {self._max_evaluations:,} evaluations gave sums on "
            f"{len(self._summed_radii)} circles, from r = {self._summed_radii[0]:.3g} to {self._summed_radii[-1]:.3g}.",
            "Left out are all other circles, the sliders for n and m, and the surface.",
        ]
        if radius_limit <= self.preliminary_study.optimal < math.inf and not self._model.reaches_convergence_radius:
            sentences.append(f"So is r*: it lies past {radius_limit:.3g}, which is as far as f was followed.")
        return " ".join(sentences)


def _restrict_to_reliable_range(slider: RadiusSlider, model: CachingExtrapolant) -> RadiusSlider:
    """Restrict `slider` to the interval around its initial radius in which `model` gives a reliable κ."""
    radii = slider.build_scale().sample_radii(_CANDIDATE_RADIUS_COUNT)
    unreliable_radii = radii[~model.is_reliable_on(radii)]
    low = unreliable_radii[unreliable_radii <= slider.initial_radius].max(initial=0)
    high = unreliable_radii[unreliable_radii >= slider.initial_radius].min(initial=np.inf)
    reliable_radii = radii[(radii > low) & (radii < high)]
    if len(reliable_radii) < 2:
        raise InputError("The samples of f are too faint or too noisy to spare any. Leave out evaluations.")
    span = float(reliable_radii[0]), float(reliable_radii[-1])
    return replace(
        slider,
        span=span,
        usable_radius_range=(max(slider.usable_radius_range[0], span[0]), min(slider.usable_radius_range[1], span[1])),
    )


def find_first_circles(f: SampledFunction, n: int, max_evaluations: int, node_count: int) -> None:
    """Sample the first circles of `f`. Raise `InputError` if `max_evaluations` is too small.

    The error is raised before f is called if possible, and otherwise as soon as the minimum is known.
    """
    if max_evaluations >= compute_min_evaluations(n, node_count):
        f.set_evaluation_limit(max_evaluations)
        f.initialize_circles()
    if max_evaluations < (min_evaluations := compute_min_evaluations(n, node_count, f.evaluations)):
        raise InputError(f"Too few evaluations: at least {min_evaluations} are needed, not {max_evaluations}.")


def _add_analytic_circles(f: SampledFunction, n: int, r: float | None, max_evaluations: float) -> None:
    """Add analytic circles to `f` in order of importance, until it has used `max_evaluations`."""
    f.set_evaluation_limit(max_evaluations)
    with suppress(EvaluationLimitError):
        f.grow_past_optimum(n, _WIDE_LOG_GAP)
        f.grow_past_optimum(n, _DEFAULT_LOG_GAP)
        if r:
            f.grow_to_radius(r, _DEFAULT_LOG_GAP)
        f.compute_spectra(n)
        f.grow_past_optimum(compute_covering_order(n), _DEFAULT_LOG_GAP)
        f.add_intermediate_circles(range(compute_covering_order(n)))
        if not CachingExtrapolant(f, n).reaches_convergence_radius:
            f.grow_past_optimum(compute_covering_order(n), _NARROW_LOG_GAP)
    f.may_grow = False


def _iter_coarse_to_fine(count: int) -> Iterator[int]:
    """Yield 0 … count − 1, so that those yielded so far are always evenly spread."""
    yield from sorted({0, count - 1})
    step = 1 << count.bit_length()
    while step > 1:
        yield from range(step // 2, count - 1, step)
        step //= 2
