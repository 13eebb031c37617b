"""κ and the best radii of a callable from few evaluations, since each may be expensive (an ODE solve, for example).

The searches run on an interpolant of the analytic circles. Where its result cannot be verified, these functions return
None or NaN, and the caller evaluates f itself.
"""

import math
from contextlib import suppress

import numpy as np

from ...functions.callables.extrapolant import Extrapolant
from ...functions.callables.interpolant import Interpolant
from ...functions.callables.sampled import SampledFunction
from ...functions.numbers.scaled import LN10, FloatArray
from ...limits import InputError
from ...work import MILLION, work_limit
from ..kappa.modulus import compute_log_mean_modulus
from .base import RadiusFinder

MAX_INTERPOLATED_ORDER = 200  # Above this order, the interpolant's long series costs more than a cheap f.
_MAX_EXTRAPOLATED_ORDER = 30  # A relative error δ in R causes an error n·δ in log κ.
# Successive distances in log r from the outermost circle to a singularity, tried until samples confirm the model.
_SINGULARITY_LOG_GAPS = (0.25, 0.12, 0.03)
_BOUNDARY_RELATIVE_TOLERANCE = 1e-6  # A radius this close to the model's `max_radius` counts as on the boundary.
_TARGET_DIGITS = 9  # Digits of aₙ for κ; larger circles are sampled until it has them.
_MIN_DIGITS = 6  # Digits of aₙ that are accepted if the target is not reached.
_NEAR_R_GAP_FACTOR = 0.02  # A radius within this multiple of R/n from R counts as near R.
_MAX_LOG_KAPPA_ERROR = 0.018  # Limit on the error in log κ that the uncertainty of R may cause.
_SEARCH_WORK = 40 * MILLION
_WORK_PER_CIRCLE = MILLION
_PROBE_TERM_MAGNITUDE = 1e-100
_PROBE_DIRECTIONS = np.exp(1j * np.array([0.7, 2.1, 4.4]))


def find_best_radius(f: SampledFunction, n: int, find_radius: RadiusFinder) -> float | None:
    """Return the r* or r◇ that `find_radius` finds on the interpolant; None unless the samples of `f` confirm it."""
    for log_gap in _SINGULARITY_LOG_GAPS[1:]:  # the first is too wide for a good estimate of R
        f.grow_past_optimum(n, log_gap)
        if any(circle.is_near_underflow for circle in f.circles):
            return None
        model = Interpolant(f)
        r = _search_within_work_limit(model, n, find_radius)
        if 0 < r < model.max_radius * (1 - _BOUNDARY_RELATIVE_TOLERANCE) and not model.is_accurate(np.array([r]))[0]:
            f.add_circle(r)  # The adjacent circles are too far apart for a noisy f.
            model = Interpolant(f)
            r = _search_within_work_limit(model, n, find_radius)
        if r == 0:
            return r if n == 0 or _is_model_valid_near_center(f, model, n) else None
        if r < model.max_radius * (1 - _BOUNDARY_RELATIVE_TOLERANCE):
            return r if model.is_accurate(np.array([r]))[0] else None
        if math.isnan(r):
            return None
        if r == math.inf:
            return r
        if n > _MAX_EXTRAPOLATED_ORDER:
            return None
        if extrapolated_radius := _extrapolate_radius(f, n, find_radius):
            return extrapolated_radius
    return None


def _search_within_work_limit(model: Interpolant, n: int, find_radius: RadiusFinder) -> float:
    """Return `find_radius(model, n)`; NaN if it fails or exceeds `_SEARCH_WORK`, as it does on a non-smooth model."""
    with work_limit(_SEARCH_WORK), suppress(InputError):
        return find_radius(model, n)
    return math.nan


def _extrapolate_radius(f: SampledFunction, n: int, find_radius: RadiusFinder) -> float | None:
    """Return a best radius beyond the outermost circle; None if samples contradict it or R is too uncertain."""
    model = Extrapolant(f)
    r = _search_within_work_limit(model, n, find_radius)
    is_near_r = r > model.max_radius * (1 - _NEAR_R_GAP_FACTOR / (n + 1))
    if is_near_r and n * model.radius_uncertainty > _MAX_LOG_KAPPA_ERROR:
        return None
    return r if model.matches_samples(r) else None


def _is_model_valid_near_center(f: SampledFunction, model: Interpolant, n: int) -> bool:
    """Return whether `f` is no larger than `model` on a very small circle.

    The model treats the terms below order `n` as 0. If they are merely small, f is far larger there.
    """
    w = model.max_radius * _PROBE_TERM_MAGNITUDE ** (1 / n) * _PROBE_DIRECTIONS
    return bool((f.evaluate_doubles(w).log_abs() < model.evaluate_doubles(w).log_abs() + 1).all())


def compute_log_coefficient(f: SampledFunction, n: int) -> float | None:
    """Return log |aₙ| to the digits that κ needs, or None; −∞ if aₙ is below the noise while aₙ₊₁ is resolved."""
    f.grow_to_resolve(n, _TARGET_DIGITS, _SINGULARITY_LOG_GAPS[0])
    model = Interpolant(f)
    digits = (model.log_coefficients.real - model.log_errors) / LN10
    if n < len(digits) and digits[n] >= _MIN_DIGITS:
        return float(model.log_coefficients.real[n])
    if n + 1 < len(digits) and digits[n] == -np.inf and digits[n + 1] >= _TARGET_DIGITS:
        return -math.inf
    return None


def compute_log_means(f: SampledFunction, radii: FloatArray) -> FloatArray:
    """Return log M₁ for each of `radii`; NaN where f itself must be evaluated, if only to check that r ≤ R."""
    log_means = np.full(len(radii), np.nan)
    for log_gap in _SINGULARITY_LOG_GAPS:
        f.grow_to_radius(float(radii.max()), log_gap)
        model = Extrapolant(f)
        is_known = model.is_accurate(radii)
        outer_radii = radii[radii > model.outermost.radius]
        if outer_radii.size and model.matches_samples(float(outer_radii.max())):
            is_known |= radii > model.outermost.radius
        if not outer_radii.size or is_known[radii.argmax()]:
            break
    with work_limit(_SEARCH_WORK + _WORK_PER_CIRCLE * len(radii)), suppress(InputError):
        log_means[is_known] = compute_log_mean_modulus(model, radii[is_known])
    return log_means
