"""Find the first analytic circles of a callable, and verify that they lie inside its disc of convergence.

Outside all its singularities a function may fit a power series again, but not its Taylor series at z0.
"""

import cmath
import math
from contextlib import suppress

import numpy as np

from ...limits import InputError
from ..base import format_point
from . import conjugate
from .circle import MAX_RELATIVE_NOISE, MIN_NODE_COUNT, EvaluateFunction, SampledCircle, resolve_circle
from .evaluator import CallableEvaluator

_INITIAL_RADIUS = 0.31
_RADIUS_STEP_FACTOR = 8.0
_MAX_OUTWARD_STEPS = 11
_MAX_TRIAL_NODES = 256
_HIGH_POWER_NODES = 2048  # Enough to resolve any power zᵏ that does not underflow.
_MIN_SIGNAL_TO_NOISE = 100
_MAX_BISECTION_COUNT = 8
_MAX_NOISE_TAIL_RATIO = 10  # A larger `tail_ratio` indicates a singularity rather than noise; empirical.


def find_initial_circles(
    evaluate: EvaluateFunction, center: complex, evaluator: CallableEvaluator
) -> list[SampledCircle]:
    """Return one or two consistent analytic circles around `center`. Raise `InputError` if there are none."""
    min_radius = max(1e-30, 1e-11 * abs(center))
    radius = max(_INITIAL_RADIUS, 1e5 * min_radius)
    conjugate.reject_dropped_imaginary_part(evaluate, center, radius)
    trials: list[SampledCircle] = []
    fallback_circles: list[SampledCircle] = []  # Analytic, but their mean is not f(z0), which may itself be round-off.
    while radius >= min_radius:
        circle = resolve_circle(evaluate, radius, MIN_NODE_COUNT, _MAX_TRIAL_NODES, may_be_rough=not trials)
        if circle.is_analytic:
            if not (circles := _verify_circle(evaluate, circle, trials[-1] if trials else None)):
                break
            if _has_mean_value_property(evaluate, circles[-1]):
                return circles
            fallback_circles = fallback_circles or circles
        trials.append(circle)
        radius /= _RADIUS_STEP_FACTOR
    if circles := fallback_circles or (trials and _search_outward(evaluate, trials[0])):
        return circles
    raise _create_input_error(center, evaluator, [*trials, circle])


def _verify_circle(
    evaluate: EvaluateFunction, circle: SampledCircle, failed: SampledCircle | None
) -> list[SampledCircle]:
    """Return `circle`, with a second circle that agrees with it if that is analytic; empty if none agrees.

    If f is constant on `circle` and the larger circle `failed` was not analytic, the second must be non-constant.
    """
    if failed and circle.is_constant:
        outer = _find_nonconstant_circle(evaluate, circle.radius, failed.radius)
        return [circle, outer] if outer and outer.check_agreement(circle) else []
    inner = resolve_circle(
        evaluate, 0.7 * circle.radius, circle.node_count - 4, _MAX_TRIAL_NODES, may_be_rough=circle.measured_noise > 0
    )
    if not circle.check_agreement(inner):
        return []
    return [inner, circle] if inner.is_analytic else [circle]


def _find_nonconstant_circle(evaluate: EvaluateFunction, low: float, high: float) -> SampledCircle | None:
    """Bisect between the radii `low` (f constant) and `high` (not analytic) for a circle with a steep f, like z²³⁰."""
    for _ in range(_MAX_BISECTION_COUNT):
        radius = math.sqrt(low * high)
        if SampledCircle(evaluate, radius, MIN_NODE_COUNT).underflows:
            low = radius
            continue
        circle = resolve_circle(evaluate, radius, _HIGH_POWER_NODES, _HIGH_POWER_NODES, check_off_grid=True)
        if circle.is_analytic and not circle.is_constant:
            return circle
        low, high = (radius, high) if circle.is_analytic else (low, radius)
    return None


def _has_mean_value_property(evaluate: EvaluateFunction, circle: SampledCircle) -> bool:
    """Return whether the mean of f on `circle` equals f(z0), as it does inside the disc; True if f(z0) is undefined."""
    center_value = complex(math.nan)
    with suppress(InputError):
        center_value = complex(evaluate(np.zeros(1, complex))[0])
    distance = float(np.abs(circle.mean - center_value))
    return not cmath.isfinite(center_value) or distance <= MAX_RELATIVE_NOISE * circle.max_modulus + circle.error


def _search_outward(evaluate: EvaluateFunction, first: SampledCircle) -> list[SampledCircle]:
    """Return analytic circles beyond `first`, for an f that round-off dominates on small circles; empty if none.

    The search stops at the first circle whose tail is not explained by round-off.
    """
    circle = first
    for _ in range(_MAX_OUTWARD_STEPS):
        if circle.overflows or circle.tail_ratio > _MAX_NOISE_TAIL_RATIO:
            break
        circle = resolve_circle(evaluate, _RADIUS_STEP_FACTOR * circle.radius, MIN_NODE_COUNT, _MAX_TRIAL_NODES)
        if circle.is_analytic:
            # Round-off preserves the mean; an enclosed pole changes it.
            has_same_mean = abs(circle.mean - first.mean) <= first.error + circle.error
            is_above_noise = first.noise < circle.max_modulus / _MIN_SIGNAL_TO_NOISE
            is_same_series = has_same_mean and is_above_noise and circle.check_agreement(first)
            return _verify_circle(evaluate, circle, None) if is_same_series else []
    return []


def _create_input_error(center: complex, evaluator: CallableEvaluator, trials: list[SampledCircle]) -> InputError:
    """Return the error that explains why none of the circles in `trials` was accepted."""
    location = f"the expansion point z0 = {format_point(center)}"
    if all(circle.overflows for circle in trials):
        overflow_message = (
            f"f overflows, or has no finite value, on every circle around {location}. Give f as a formula."
        )
        return evaluator.domain_error or InputError(overflow_message)
    if not evaluator.has_complex_values:
        return conjugate.create_conjugate_error(center, is_real=True)
    if trials[-1].underflows:
        return InputError(
            f"f underflows close to {location}, and further out its samples fit no power series. Give f as a formula."
        )
    return InputError(
        f"f is not analytic at {location}, or is lost in round-off there: on no circle around it do its samples fit a "
        "power series. A common cause is a step that drops the imaginary part, as eigvalsh and quad do."
    )
