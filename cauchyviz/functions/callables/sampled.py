"""Find a callable's disc of convergence by growing circles outwards for as long as they are analytic.

Each new circle must also pass the tests in `hidden.py`, for singularities below the round-off of its largest samples.
"""

import copy
import math
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval

from ...limits import InputError
from ..base import MAX_RADIUS, MIN_RADIUS, check_radius_range
from ..numbers.scaled import EPS, LN10, ComplexArray, FloatArray, Scaled
from ..numbers.spectrum import Spectrum
from . import growth
from .black_box import BlackBox
from .cancellation import CancellationModel
from .circle import SampledCircle, resolve_circle
from .conjugate import reject_dropped_imaginary_part
from .evaluator import CallableEvaluator
from .hidden import HiddenSingularity, NoiseModel, find_hidden_singularity, retest_circle
from .initial_circles import find_initial_circles
from .radius_estimate import estimate_finite_radius, locate_blow_up

# The constants in this module were tuned on the catalogue's functions.

# Stopping criteria for the growth. A gap is n·log(R/r), at which κ is e^gap times its minimum.
_SUM_GAP = 2.5
_PLOT_GAP = 1.2
_GAP_MARGIN_FACTOR = 1.5  # Within this multiple of the gap from R, another circle is not worth its evaluations.
_HIDDEN_GAP_FACTOR = 0.5  # Narrows the gap next to a hidden singularity, where a circle has few accurate digits.
_HIDDEN_NODE_FACTOR = 15  # With fewer nodes than this over the gap, a hidden singularity's aliasing passes as noise.
_LOG_RADIUS_TOLERANCE = 0.1  # The estimates of log R from two circles agree if they differ by less.
_MAX_FITTED_RADIUS_RATIO = 3.0  # Slow decay indicates a nearby R only if the fitted R/r is at most this.
_RADIUS_SEARCH_ORDER = 1000  # The search for R uses the gap and the node limit of this order.
_ENTIRE_CENTRAL_INDEX = 5000  # f is treated as entire once the order of its largest term exceeds this.
_BLOW_UP_CENTRAL_INDEX = 500  # A larger central index may come from a pole of high order.
_MAX_SEARCH_RADIUS = 1e100
_OVERFLOW_THRESHOLD = 1e200  # Above this |f|, an overflow on the next circle is due to growth, not to a singularity.
_MAX_STEP_COUNT = 400
_MAX_MARGINAL_NOISE = 1e-10  # A failed circle whose tail is below this fraction of max |f| also gets the hidden tests.

# The growth of log |f| per step is small while a singularity of ordinary size is still detectable, and large once
# max |f| has grown by `_POLE_MASKING_RATIO`.
_SMALL_LOG_GROWTH = 9
_LARGE_LOG_GROWTH = 150
_POLE_MASKING_RATIO = 1e15
_MAX_UNDERFLOW_RADIUS = 1e4  # Up to this radius, an f that underflows may become representable, as exp(z − 800) does.
_MAX_LOG_STEP = 7.0

# Thresholds for interpreting the terms of a circle.
_MIN_DECAY_TERM_COUNT = 4
_MIN_BRANCH_EXPONENT = 30  # The lower bound that is assumed for the exponent β of an undetected branch point.
_SATURATED_EXCESS = 20  # Negative frequencies this many e-folds above their tolerance no longer show a growth rate.
_LOW_CENTRAL_INDEX = 20  # Below this central index, |f| has no sharp peak on the circle.
_NOISE_REUSE_RADIUS_RATIO = 0.9  # Beyond this fraction of a circle's radius, its error is reused without sampling.

# Limits for the circles that are inserted between existing ones.
_MIN_RADIUS_RATIO = 1e-12  # Relative to the outermost radius.
_MAX_EXTRA_CIRCLES = 12  # In addition to one circle per requested order.

_REALNESS_PROBE_POINTS = np.exp(1j * np.array([0.4, 1.3, 2.5]))  # Test whether f is real on a requested circle.
_MAX_NODE_FACTOR = 16  # Limits a sum's nodes relative to its enclosing circle's; more would only sample more noise.
_MAX_REMOVABLE_NODES = 8  # If f is undefined at more nodes, they are not treated as removable singularities.
_NEIGHBOR_FACTORS = 1 + 1e-4 * np.exp(2j * np.pi * (np.arange(8) + 0.5) / 8)


class SampledFunction(BlackBox):
    """A callable around `center` that is known only from its samples on a growing list of analytic `circles`."""

    def __init__(self, function: Callable[[Any], Any], center: complex) -> None:
        self._evaluator = CallableEvaluator(function)
        self.center = center
        self.circles: list[SampledCircle] = []  # The analytic circles, by increasing radius.
        self._initial_circles: list[SampledCircle] = []
        self._cancellation: CancellationModel | None = None
        self._radius_estimate: float | None = None
        self._failed_circle: SampledCircle | None = None  # The smallest circle that was rejected.
        self._max_nodes_tried = 0  # The node limit under which `_failed_circle` was rejected.
        self._hidden_singularities: tuple[HiddenSingularity, ...] = ()  # Every detection inside an analytic circle.
        self.may_grow = True  # If False, only the existing circles are used.

    @property
    def evaluations(self) -> int:  # type: ignore[override]
        return self._evaluator.evaluations

    @property
    def is_vectorized(self) -> bool:  # type: ignore[override]
        return self._evaluator.is_vectorized

    def set_evaluation_limit(self, max_evaluations: float) -> None:
        """Make evaluation raise `EvaluationLimitError` beyond `max_evaluations`, including those already made."""
        self._evaluator.max_evaluations = max_evaluations

    def copy_with_initial_circles(self) -> "SampledFunction":
        """Return a copy with only the initial circles, since growth under a low node limit may have stopped early."""
        clone = copy.copy(self)
        clone.circles = list(self._initial_circles)
        clone._failed_circle = None
        clone._max_nodes_tried = 0
        return clone

    def copy_with_values(self, function: Callable[[Any], Any]) -> "SampledFunction":
        """Return a copy that keeps to the existing circles, and takes any further values from `function`."""
        clone = copy.copy(self)
        clone.circles = list(self.circles)
        clone.may_grow = False
        clone._evaluator = CallableEvaluator(function)
        return clone

    def copy_with_history(self) -> "SampledFunction":
        """Return a copy that starts from the circles sampled so far, and adds none to this function."""
        clone = copy.copy(self)
        copies = {circle: copy.copy(circle) for circle in (*self.circles, *self._initial_circles)}  # Noise is recorded.
        clone.circles = [copies[circle] for circle in self.circles]
        clone._initial_circles = [copies[circle] for circle in self._initial_circles]
        return clone

    def copy_without_history(self) -> "SampledFunction":
        if not self.may_grow:
            return self
        clone = SampledFunction(self._evaluator, self.center)
        clone._evaluator = self._evaluator  # The copy shares the evaluation count and its limit.
        return clone

    def _evaluate(self, w: ComplexArray) -> ComplexArray:
        return self._evaluator((self.center + w if self.center else w).ravel()).reshape(w.shape)

    def _evaluate_with_error(self, w: ComplexArray) -> Scaled:
        values = self._evaluate(w + 0j)
        return Scaled(values, 8 * EPS * np.abs(values) + 1e-320)

    def evaluate_doubles(self, w: ComplexArray) -> Scaled:
        samples = self._evaluate_with_error(w)
        if self._cancellation and self._cancellation.has_cancellation:
            samples = Scaled(samples.mantissa, np.maximum(samples.error, self._cancellation.estimate_errors(w)))
        return samples.normalize()

    def refine_log_modulus(
        self, w: ComplexArray, log_modulus: FloatArray, log_error: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        return (
            self._cancellation.refine_log_modulus(w, log_modulus, log_error)
            if self._cancellation and self._cancellation.has_cancellation
            else (log_modulus, log_error)
        )

    def evaluate_nodes(self, w: ComplexArray) -> Scaled:
        """Return f at the nodes `w`, treating a few non-finite values as removable singularities."""
        values = self._evaluate_with_error(w).normalize()
        is_undefined = ~np.isfinite(values.mantissa)
        if 0 < is_undefined.sum() <= _MAX_REMOVABLE_NODES:
            values = values.replace_at(is_undefined, self._evaluate_removable_points(w[is_undefined]))
        return values

    def _evaluate_removable_points(self, w: ComplexArray) -> Scaled:
        """Return f at `w` from the terms of an enclosing circle, or else as its mean on a tiny circle at each point."""
        outer = self._find_enclosing_circle(float(np.abs(w).max()))
        if outer and not outer.is_near_underflow:
            values = polyval(w / outer.radius, outer.to_spectrum(outer.resolved_order_count - 1).terms)
            return Scaled(values, np.full(w.shape, outer.error * math.sqrt(outer.node_count)))
        neighbor_values = self._evaluate(w[:, None] * _NEIGHBOR_FACTORS)
        return Scaled(neighbor_values.mean(axis=1), 1e4 * EPS * np.abs(neighbor_values).max(axis=1))

    def _find_enclosing_circle(self, r: float) -> SampledCircle | None:
        return next((circle for circle in self.circles if circle.radius >= r), None)

    def get_max_node_count(self, r: float, n: int) -> float:
        outer = self._find_enclosing_circle(r)
        return _MAX_NODE_FACTOR * (outer.node_count + n) if outer else math.inf

    def initialize_circles(self) -> None:
        if not self._initial_circles:
            self._initial_circles = find_initial_circles(self._evaluate, self.center, self._evaluator)
            self.circles = list(self._initial_circles)

    def _resolve_circle(self, radius: float, nodes: float, max_nodes: float) -> SampledCircle:
        is_noisy = any(circle.measured_noise for circle in self._initial_circles)
        return resolve_circle(self._evaluate, radius, nodes, max_nodes, may_be_rough=is_noisy)

    def _resolve_inner_circle(self, outer: SampledCircle, radius: float) -> SampledCircle:
        """Sample the circle of `radius` inside `outer`, with the node count that the terms of `outer` predict."""
        return self._resolve_circle(radius, outer.estimate_inner_nodes(radius), 2 * outer.node_count)

    def _grow_circles(self, target: growth.GrowthTarget) -> None:
        """Append circles until the outermost satisfies `target`, or is about `target.gap` from the radius limit."""
        self.initialize_circles()
        if not self.may_grow:
            return
        if target.max_nodes > self._max_nodes_tried:  # more nodes may resolve a circle that failed before
            self._failed_circle = None
            self._max_nodes_tried = target.max_nodes
        for _ in range(_MAX_STEP_COUNT):
            circle = self.circles[-1]
            clearance = math.log(min(self._failed_radius, self._hidden_limit) / circle.radius)
            min_clearance = _GAP_MARGIN_FACTOR * target.gap * (_HIDDEN_GAP_FACTOR if self._hidden_singularities else 1)
            if target.is_reached(circle) or clearance < min_clearance or circle.radius > _MAX_SEARCH_RADIUS:
                return
            if self._is_at_radius_limit(target.n, target.gap):
                return
            step = self._choose_log_step(target, clearance)
            may_leave_underflow = circle.underflows and circle.radius < _MAX_UNDERFLOW_RADIUS
            nodes = 4 * target.n if may_leave_underflow else growth.estimate_next_nodes(circle, step)
            if self._hidden_singularities and target.target_order < math.inf:
                # The circle is used for a sum, and not only for locating R.
                nodes = max(nodes, _HIDDEN_NODE_FACTOR / target.gap)
            max_nodes = max(target.max_nodes, target.nodes_per_term * circle.last_order)
            trial = self._resolve_circle(min(circle.radius * math.exp(step), target.max_radius), nodes, max_nodes)
            if trial.is_analytic and trial.check_agreement(circle):
                if not self._detect_hidden_singularity(trial, target.n):
                    self.circles.append(trial)
            else:
                self._failed_circle = trial
                if trial.noise < _MAX_MARGINAL_NOISE * trial.max_modulus:
                    self._detect_hidden_singularity(trial, target.n)

    @property
    def _failed_radius(self) -> float:
        return self._failed_circle.radius if self._failed_circle else math.inf

    @property
    def _hidden_limit(self) -> float:
        return min((singularity.radius for singularity in self._hidden_singularities), default=math.inf)

    @property
    def _is_limited_by_hidden_singularity(self) -> bool:
        return bool(self._hidden_singularities) and self._hidden_limit <= self._failed_radius

    def _detect_hidden_singularity(self, trial: SampledCircle, n: int) -> bool:
        """Search the disc of `trial`. If that finds a singularity, record it and discard the circles beyond it."""
        relative_noise = max(circle.measured_noise / (circle.max_modulus or 1) for circle in [*self.circles, trial])
        noise = NoiseModel(relative_noise, self.circles[0].max_modulus if relative_noise else 0.0)
        max_nodes = growth.compute_max_nodes(max(n, trial.central_index))
        singularity = find_hidden_singularity(self._evaluate, trial, self.circles[-1].radius, noise, max_nodes)
        if singularity is None:
            return False
        is_first_detection = not self._hidden_singularities
        while singularity:
            self._hidden_singularities += (singularity,)
            self.circles[1:] = [circle for circle in self.circles[1:] if circle.radius < singularity.radius]
            # The smaller circles may have been exempt from the test.
            must_retest = is_first_detection and len(self.circles) > 1
            singularity = retest_circle(self._evaluate, self.circles[-1], noise, max_nodes) if must_retest else None
        return True

    def _choose_log_step(self, target: growth.GrowthTarget, clearance: float) -> float:
        """Return the step in log r from the outermost circle. `clearance` is the step to the smallest failed one."""
        circle = self.circles[-1]
        gap = target.gap
        step_to_limit = (
            circle.log_radius_ratio - gap if circle.log_radius_ratio > _GAP_MARGIN_FACTOR * gap else math.inf
        )
        step = min(
            step_to_limit,
            growth.estimate_log_step(circle, target.target_order, gap),
            self._compute_max_safe_step(circle),
            clearance / 2,
        )
        min_step = min(gap, clearance / 2)
        return min(max(step, min_step), math.log(target.max_radius / circle.radius))

    def _is_at_radius_limit(self, n: int, gap: float) -> bool:
        """Return whether the terms barely decay, or two consecutive circles put R within about `gap` in log r."""
        circle = self.circles[-1]
        previous = self.circles[max(len(self.circles) - 2, 0)]
        if circle.last_order > n + growth.TREND_TERM_COUNT:
            # The terms of a high power, such as (z0 + w)¹⁰⁰, also decay slowly at first, but fit no nearby R.
            if circle.log_radius_ratio < _GAP_MARGIN_FACTOR * gap:
                return True
            if (
                circle.compute_decay_rate(circle.last_order) < _GAP_MARGIN_FACTOR * gap
                and (circle.fitted_radius or 0) <= _MAX_FITTED_RADIUS_RATIO * circle.radius
            ):
                return True
        log_step = math.log(circle.radius / previous.radius)
        return (
            log_step > 0
            and circle.log_radius_ratio < _GAP_MARGIN_FACTOR * gap
            and abs(previous.log_radius_ratio - log_step - circle.log_radius_ratio) < _LOG_RADIUS_TOLERANCE
        )

    def _compute_max_safe_step(self, circle: SampledCircle) -> float:
        """Return the largest step in log r that keeps the growth of every term of `circle` within its limit."""
        if circle.underflows:
            return 1.0 if circle.radius < _MAX_UNDERFLOW_RADIUS else math.log(circle.radius)
        masks_poles = circle.max_modulus > _POLE_MASKING_RATIO * max(self.circles[0].max_modulus, 1e-300)
        log_growth = _LARGE_LOG_GROWTH if masks_poles else _SMALL_LOG_GROWTH
        log_terms = circle.log_envelope
        max_step = max(_MAX_LOG_STEP, math.log(circle.radius))
        return float(((log_terms[0] + log_growth - log_terms[1:]) / np.arange(1, len(log_terms))).min(initial=max_step))

    def add_intermediate_circles(self, orders: range) -> None:
        """Insert circles between the existing ones, until each of `orders` is close to the central index of one."""
        for _ in range(_MAX_STEP_COUNT):
            central_indices = [(0.0, -1), *((circle.radius, circle.central_index) for circle in self.circles)]
            radii = (growth.choose_intermediate_radius(low, high, orders) for low, high in pairwise(central_indices))
            radius = next(filter(None, radii), None)
            if radius is None or radius < self.circles[-1].radius * _MIN_RADIUS_RATIO:
                return
            if len(self.circles) > _MAX_EXTRA_CIRCLES + len(orders):
                return
            index = sum(circle.radius < radius for circle in self.circles)
            outer = self.circles[index]
            circle = self._resolve_inner_circle(outer, radius)
            if not circle.is_analytic or circle.central_index == outer.central_index:
                return
            self.circles.insert(index, circle)

    def add_circle(self, radius: float) -> None:
        """Insert the circle of `radius`, inside the outermost, if it is analytic and not near underflow."""
        index = sum(circle.radius < radius for circle in self.circles)
        outer = self.circles[index]
        circle = self._resolve_inner_circle(outer, radius)
        if circle.is_analytic and not circle.is_near_underflow:
            self.circles.insert(index, circle)

    def compute_spectra(self, n: int, min_order: int | None = None) -> list[Spectrum]:
        """Return spectra that include a well-conditioned one for each order from `min_order` to `n`."""
        self._grow_circles(
            growth.create_full_target(lambda circle: growth.is_well_conditioned(circle, n), n, _SUM_GAP, target_order=n)
        )
        if self.circles[-1].underflows:  # All samples underflowed, so the larger circles may lie outside the disc.
            return [self.compute_spectrum(self.circles[0], n)]
        if self.may_grow:
            self.add_intermediate_circles(range(n if min_order is None else min_order, n + 1))
            if not self._failed_circle or any(circle.measured_noise for circle in self.circles):
                with suppress(InputError):  # f may be undefined at larger radii.
                    self.circles[-1].measure_solver_error()
        return [self.compute_spectrum(circle, n) for circle in self.circles]

    def compute_spectrum(self, circle: SampledCircle, n: int) -> Spectrum:
        """Return the terms of `circle` up to the order `n`, with the largest relative noise of any circle."""
        # A solver that looks analytic on a small circle still has the same relative error there.
        circle.record_noise(circle.max_modulus * max(c.measured_noise / (c.max_modulus or 1) for c in self.circles))
        return circle.to_spectrum(n, log_radius_error=math.log(max(circle.radius / self._compute_safe_radius(n), 1)))

    def _compute_safe_radius(self, n: int) -> float:
        """Return a radius, at most the outermost, that is inside the disc for the purposes of the order `n`.

        Circles can pass slightly beyond a smooth branch point undetected. The terms then decay far faster than the
        radius limit explains, and half of that decay rate bounds the overshoot in log r.
        """
        outermost = self.circles[-1]
        has_reached_limit = outermost.log_radius_ratio < 0 or (
            self._failed_circle is not None and not self._failed_circle.overflows
        )
        if self._is_limited_by_hidden_singularity:
            # If its negative frequencies rise faster than rⁿ, the part of a cut inside the circle adds less to aₙ than
            # the tolerance of their test.
            rises_slowly = all(
                s.log_excess < n * math.log(s.radius / outermost.radius) for s in self._hidden_singularities
            )
            has_reached_limit = rises_slowly and any(
                s.log_excess < _SATURATED_EXCESS for s in self._hidden_singularities
            )
        if not has_reached_limit or outermost.last_order < _MIN_DECAY_TERM_COUNT:
            return outermost.radius
        log_overshoot = outermost.compute_decay_rate(outermost.last_order) / 2
        decay_bound = outermost.radius * math.exp(min(-log_overshoot, outermost.log_radius_ratio - log_overshoot / 4))
        if self._failed_circle and not self._failed_circle.overflows and outermost.log_radius_ratio >= 0:
            return max(decay_bound, _bound_branch_point_distance(outermost, self._failed_circle))
        return decay_bound

    def compute_verification_spectrum(self, spectrum: Spectrum, n: int, step: float) -> Spectrum:
        """Return the terms up to the order `n` on a circle smaller than that of `spectrum` by about `step` in log r."""
        for circle in self.circles:
            is_near_step = step / 2 < math.log(spectrum.radius / circle.radius) < _GAP_MARGIN_FACTOR * step
            if is_near_step:
                return self.compute_spectrum(circle, n)
        outer = next(circle for circle in self.circles if circle.radius == spectrum.radius)
        radius = outer.radius * math.exp(-step)
        circle = SampledCircle(
            self._evaluate, radius, max(outer.estimate_inner_nodes(radius), min(n + 1, outer.node_count))
        )
        return self.compute_spectrum(circle, n)

    def compute_oversampled_spectrum(self, r: float, n: int) -> Spectrum | None:
        """Return the spectrum at radius `r` with twice the nodes that resolve it, so that its tail is pure round-off.

        Return None if no existing circle encloses `r`, or if the new one is not analytic or nearly underflows.
        """
        outer = self._find_enclosing_circle(r)
        if outer is None or outer.underflows:
            return None
        circle = SampledCircle(self._evaluate, r, 2 * max(outer.estimate_inner_nodes(r), n + 1))
        return self.compute_spectrum(circle, n) if circle.is_analytic and not circle.is_near_underflow else None

    def compute_spectrum_if_analytic(self, r: float, n: int) -> Spectrum | None:
        """Return the spectrum at radius `r` without growing circles; None if that circle alone is inconclusive."""
        if not MIN_RADIUS <= r <= MAX_RADIUS:
            return None
        probe_values = self._evaluate(r * _REALNESS_PROBE_POINTS)
        if not probe_values.imag.any() and np.ptp(probe_values.real) > 0:
            reject_dropped_imaginary_part(self._evaluate, self.center, r)
        circle = resolve_circle(
            self._evaluate, r, growth.estimate_entire_nodes(n), growth.compute_max_nodes(n), check_off_grid=True
        )
        if not circle.is_analytic or circle.underflows:
            return None
        noise = NoiseModel(
            circle.measured_noise / circle.max_modulus, abs(circle.mean) if circle.measured_noise else 0.0
        )
        singularity = find_hidden_singularity(self._evaluate, circle, 0, noise, growth.compute_max_nodes(n))
        return None if singularity else circle.to_spectrum(n)

    def grow_past_optimum(self, n: int, gap: float) -> None:
        """Add circles until they enclose the optimal radius for the order `n`, or are within `gap` of R in log r."""

        def is_reached(circle: SampledCircle) -> bool:
            is_polynomial = circle.central_index == circle.last_order
            return circle.central_index > growth.compute_order_past_optimum(n) or (
                is_polynomial and circle.central_index > n
            )

        self._grow_circles(
            growth.create_economy_target(is_reached, n, gap)._replace(target_order=growth.compute_order_past_optimum(n))
        )

    def grow_to_resolve(self, n: int, digits: float, gap: float) -> None:
        """Add circles until one gives `digits` digits of the terms near the order `n`, or is well conditioned there."""

        def is_reached(circle: SampledCircle) -> bool:
            is_accurate = n < circle.last_order and circle.log_envelope[n] > math.log(circle.error) + digits * LN10
            return is_accurate or growth.is_well_conditioned(circle, n)

        self._grow_circles(growth.create_economy_target(is_reached, n, gap)._replace(target_order=n))

    def grow_to_radius(self, r: float, gap: float) -> None:
        """Add circles up to the radius `r`, or until they are within `gap` of R in log r."""
        self._grow_circles(
            growth.create_economy_target(lambda circle: circle.radius >= r, 0, gap)._replace(max_radius=r)
        )

    @property
    def is_polynomial(self) -> bool:
        """Whether the circles have reached overflow or the search limit, with the last term being the largest."""
        if not self.circles:
            return False
        outermost = self.circles[-1]
        return (
            self._overflows or outermost.radius > _MAX_SEARCH_RADIUS
        ) and outermost.last_order == outermost.central_index

    def find_radius_limit(self, n: int) -> float:
        """Grow circles past the optimal radius for the order `n`, and return the largest usable radius."""
        self._grow_circles(
            growth.create_full_target(
                lambda circle: circle.central_index > growth.compute_order_past_optimum(n), n, _PLOT_GAP
            )
        )
        if self.may_grow and not self._cancellation and not self._initial_circles[0].is_near_underflow:
            self._cancellation = CancellationModel(self._evaluate, self._initial_circles[0])
        circle = self.circles[-1]
        # Circles can pass a smooth branch point undetected, but the decay of the terms reveals it.
        has_short_series = circle.central_index < _LOW_CENTRAL_INDEX and circle.last_order < 4 * n
        if self._failed_circle and has_short_series and circle.fitted_radius:
            return min(circle.radius, circle.fitted_radius * (1 - 1 / (n + 6)))
        return circle.radius

    @property
    def _overflows(self) -> bool:
        if self._failed_circle is None or self._is_limited_by_hidden_singularity:
            return False
        return self._failed_circle.overflows and self.circles[-1].max_modulus > _OVERFLOW_THRESHOLD

    def check_radius(self, r: float) -> None:
        """Raise `InputError` if `r` is out of range or beyond R, or if f overflows within it."""
        check_radius_range(r)
        for n in (50, 2000):  # First with few nodes, then with enough to come close to R.
            self._grow_circles(growth.create_full_target(lambda circle: circle.radius >= r, n, _PLOT_GAP))
        if self.circles[-1].radius >= r:
            return
        if self._overflows:
            raise InputError(f"The callable overflows on or inside the circle r = {r:g}. Give f as a formula.")
        self.find_convergence_radius()
        super().check_radius(r)

    def is_beyond_radius_limit(self, r: float) -> bool:
        return r > self.convergence_radius and not any(circle.radius >= r for circle in self.circles)

    @property
    def convergence_radius(self) -> float:
        """The estimate from `find_convergence_radius`; before that is called, the radius of the outermost circle."""
        return self._radius_estimate or max((circle.radius for circle in self.circles), default=0.0)

    def find_convergence_radius(self) -> float:
        if self._radius_estimate is None:
            self._grow_circles(
                growth.create_full_target(
                    lambda circle: circle.central_index > _ENTIRE_CENTRAL_INDEX, _RADIUS_SEARCH_ORDER, _PLOT_GAP
                )
            )
            circle = self.circles[-1]
            appears_entire = (
                self._overflows or circle.radius > _MAX_SEARCH_RADIUS or circle.central_index > _ENTIRE_CENTRAL_INDEX
            )
            estimate = (
                locate_blow_up(self._evaluate, circle)
                if appears_entire or circle.central_index > _BLOW_UP_CENTRAL_INDEX
                else math.inf
            )
            self._radius_estimate = (
                estimate if appears_entire or estimate < math.inf else estimate_finite_radius(circle)
            )
        return self._radius_estimate

    def measure_log_noise(self, r: float) -> float:
        """Return the log of the error of a term at the radius `r`; beyond the outermost circle, its log max |f|."""
        outer = self._find_enclosing_circle(r)
        if outer is None:
            return math.log(self.circles[-1].max_modulus + 1e-320)
        if r > _NOISE_REUSE_RADIUS_RATIO * outer.radius and outer.central_index < _LOW_CENTRAL_INDEX:
            return math.log(outer.error)
        return math.log(self._resolve_inner_circle(outer, r).error)


def _bound_branch_point_distance(analytic: SampledCircle, failed: SampledCircle) -> float:
    """Return a lower bound on the distance of a branch point that is undetected on `analytic` but evident on `failed`.

    Its negative frequencies grow like (r − R)^β, and about β terms are above the noise. So if they grow steeply,
    R is close to these circles, as for the jump across the cut of log(exp(z)).
    """
    beta = max(2 * analytic.last_order, _MIN_BRANCH_EXPONENT)
    # A lower bound on the ratio of r − R between the two circles.
    distance_ratio = (failed.noise / failed.max_modulus / (analytic.error / analytic.max_modulus)) ** (1 / beta)
    return analytic.radius - (failed.radius - analytic.radius) / (distance_ratio - 1) if distance_ratio > 1 else 0.0
