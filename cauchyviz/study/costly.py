"""Show a costly Python function on the pages, within an evaluation budget.

A page evaluates f at about a million points. For a costly f, a `SamplingPlan` samples analytic circles and the sums of
a few frames. Every other value comes from the series that those circles determine.
"""

import math
import time
from contextlib import suppress

import numpy as np

from ..functions.base import RADIUS_LIMIT_RTOL, Function, check_radius_range
from ..functions.callables.evaluator import EvaluationLimitError
from ..functions.callables.sampled import SampledFunction
from ..functions.numbers.scaled import ComplexArray, Scaled
from ..limits import ComputationAborted, InputError, suspend_deadline, time_limit
from ..theory.radius_table import get_max_order
from ..work import suspend_work_counting
from .sampling_plan import CachingExtrapolant, SamplingPlan, compute_min_evaluations
from .study import Study

COSTLY_SECONDS_PER_POINT = 2e-5  # From here on, the Explorer's first picture would take about ten seconds.
MAX_SAMPLING_SECONDS = 120.0  # As predicted. The timeout of a worker's job restarts whenever its progress changes.
_TARGET_SAMPLING_SECONDS = 5.0
_MAX_EVALUATIONS = 100_000
_RULE_BUDGET_FACTOR = 2  # With this multiple of their minimum, circles are sampled for all orders of Optimal radii.
_BUDGET_MANTISSAS = (1, 2, 5)  # A budget is one of these times a power of ten, so that timing noise seldom changes it.
_PROBE_RADII = (0.5, 0.01, 1e-4, 1e-8)  # The first one on which f is defined is used.
_PROBE_POINT_COUNTS = (*[1] * 12, 8, 64, 256, 256)  # On a busy machine, only a short call runs without interruption.
_MAX_PROBE_SECONDS = 0.5
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))

_active_sampling: list[tuple[SampledFunction, int]] = []  # The function that is being sampled, and its budget.


def measure_seconds_per_point(f: Function) -> float:
    """Return the least time per point of growing batches. The minimum excludes compilation and the machine's load."""
    for radius in _PROBE_RADII:
        with suppress(InputError):
            if seconds := _time_batches(f, radius):
                return seconds
    return 0.0  # The search for the first circles reports the error of f.


def _time_batches(f: Function, radius: float) -> float:
    """Return the least time per point on the circle of `radius`; 0 if f is undefined at one of the points."""
    min_seconds = math.inf
    first_index = 1
    for batch_index, count in enumerate(_PROBE_POINT_COUNTS):
        if batch_index > 1 and (first_index if count == 1 else count) * min_seconds > _MAX_PROBE_SECONDS:
            break
        # No point is repeated, since f may cache its values.
        w = radius * np.exp(1j * _GOLDEN_ANGLE * np.arange(first_index, first_index + count))
        first_index += count
        start_time = time.perf_counter()
        if not np.isfinite(f.evaluate_doubles(w).mantissa).all():
            return 0.0
        min_seconds = min(min_seconds, (time.perf_counter() - start_time) / count)
    return min_seconds


def format_duration(seconds: float) -> str:
    """Format `seconds` to one significant digit.

    >>> [format_duration(seconds) for seconds in (3.4e-5, 0.0021, 140)]
    ['0.03 ms', '2 ms', '100 s']
    """
    value, unit = (seconds * 1000, "ms") if seconds < 1 else (seconds, "s")
    return f"{float(f'{value:.1g}'):,g} {unit}"


def choose_evaluation_budget(seconds_per_point: float, n: int) -> int:
    """Return the evaluation budget of a view at order `n`, or 0 if f is cheap enough to need none.

    Raise `ComputationAborted` if the smallest budget would exceed `MAX_SAMPLING_SECONDS`.

    >>> [choose_evaluation_budget(seconds, 10) for seconds in (1e-6, 1e-4, 2e-3)]
    [0, 50000, 2000]
    """
    if seconds_per_point < COSTLY_SECONDS_PER_POINT:
        return 0
    min_count = compute_min_evaluations(n, 0)
    if min_count * seconds_per_point > MAX_SAMPLING_SECONDS:
        raise ComputationAborted(
            f"One value of f takes about {format_duration(seconds_per_point)}, and n = {n:,} needs {min_count:,} "
            f"values; a page allows {MAX_SAMPLING_SECONDS:.0f} s for them. Try a smaller n, or in Python "
            f"explore(f, {n}, evaluations={min_count}), which has no time limit."
        )
    target_count = min(_TARGET_SAMPLING_SECONDS / seconds_per_point, _MAX_EVALUATIONS) * (1 + RADIUS_LIMIT_RTOL)
    power_of_ten = 10 ** max(math.floor(math.log10(target_count)), 0)
    return max([min_count, *(k * power_of_ten for k in _BUDGET_MANTISSAS if k * power_of_ten <= target_count)])


class PageExtrapolant(CachingExtrapolant):
    """The model of a costly f for every page. It has the noise of f, and no values where it is unverified."""

    def __init__(self, f: SampledFunction, n: int) -> None:
        self._relative_sample_noise = 0.0
        super().__init__(f, n)
        self.is_vectorized = f.is_vectorized
        # A term averages the noise of all samples of its circle.
        self._relative_sample_noise = max(
            circle.measured_noise / (circle.max_modulus or 1) * math.sqrt(circle.node_count) for circle in f.circles
        )
        self._coefficient_source = f.copy_with_values(lambda z: self.evaluate_doubles(z - f.center).to_doubles()[0])

    def get_sampled_function(self) -> SampledFunction:
        return self._coefficient_source

    def check_radius(self, r: float) -> None:
        check_radius_range(r)
        if not self.is_reliable_on(np.array([r]))[0]:
            raise InputError(
                f"The samples of this costly f do not determine it on the circle r = {r:.6g}. "
                f"They reach r = {self.max_radius:.4g}."
            )

    def evaluate_doubles(self, w: ComplexArray) -> Scaled:
        is_outside = np.abs(w) > self.max_radius * (1 + RADIUS_LIMIT_RTOL)
        values = super().evaluate_doubles(np.where(is_outside, 0, w))
        errors = values.error + self._relative_sample_noise * np.abs(values.mantissa)
        return Scaled(np.where(is_outside, np.nan, values.mantissa), errors, values.exponent)


def build_budgeted_study(f: SampledFunction, n: int, max_evaluations: int) -> Study:
    """Sample `f` for a view at order `n`. The time limit of the caller does not include the sampling."""
    _active_sampling.append((f, max_evaluations))
    try:
        with suspend_deadline(), time_limit(math.inf), suspend_work_counting():
            f.initialize_circles()
            max_evaluations = max(max_evaluations, compute_min_evaluations(n, 0, f.evaluations))
            _active_sampling[0] = (f, max_evaluations)
            if max_evaluations >= compute_min_evaluations(get_max_order(n), 0) * _RULE_BUDGET_FACTOR:
                f.set_evaluation_limit(max_evaluations / _RULE_BUDGET_FACTOR)
                with suppress(EvaluationLimitError):
                    f.compute_spectra(get_max_order(n), min_order=0)
            study = SamplingPlan(f, n, max_evaluations, model_type=PageExtrapolant).sum_circles(None, lambda _: None)
    finally:
        _active_sampling.clear()
    f.set_evaluation_limit(math.inf)  # A typed r or m is summed on demand.
    return study


class Progress(str):
    """The text of `describe_progress`, which a worker sends ahead of a task's result."""

    __slots__ = ()


def describe_progress() -> str:
    """Return the progress of the running `build_budgeted_study`, or "". Any thread may call this."""
    return "".join(f"{min(f.evaluations, budget):,} of {budget:,} evaluations of f" for f, budget in _active_sampling)
