"""Estimate R from the outermost analytic circle of a callable, once the circles have stopped growing."""

import math

import numpy as np

from .approximant import fit_singularities
from .circle import EvaluateFunction, SampledCircle, compute_nodes

_MAX_LOG_DISTANCE = 0.5  # The largest accepted distance in log r from the circle to a singularity where |f| blows up.
_OVERSHOOT_FACTOR = 3  # The confirming circle is at this multiple of the estimated distance in log r.
_MAX_FIT_DISTANCE = 0.005  # in log r; the circles stop closer to R than this, unless f is smooth there
_APPROXIMANT_WINDOW = (0.7, 1.1)  # Accepted values of R/r; circles may pass a smooth branch point, or stop short.


def locate_blow_up(evaluate: EvaluateFunction, circle: SampledCircle) -> float:
    """Return R if the fast growth of |f| on `circle` ends in a singularity, or ∞ if it is that of an entire function.

    At a distance d in log r from a pole or an essential singularity, the derivatives κⱼ of log f by log z satisfy
    κ₄/κ₃ − κ₃/κ₂ ≈ 1/d. A larger circle must confirm that: only a singularity lets max |f| decrease with r.
    """
    orders = np.arange(circle.last_order + 1)
    peak_angle = 2 * np.pi * (np.abs(circle.samples).argmax() + 0.5) / circle.node_count
    weights = circle.to_spectrum(circle.last_order).terms / circle.max_modulus * np.exp(1j * peak_angle * orders)
    weights /= weights.sum()
    second, third, fourth = (weights @ (orders - weights @ orders) ** power for power in (2, 3, 4))
    distance = float((1 / ((fourth - 3 * second**2) / third - third / second)).real)
    if not 0 < distance < _MAX_LOG_DISTANCE:
        return math.inf
    outer_samples = evaluate(circle.radius * math.exp(_OVERSHOOT_FACTOR * distance) * compute_nodes(circle.node_count))
    return circle.radius * math.exp(distance) if np.abs(outer_samples).max() < circle.max_modulus / 2 else math.inf


def estimate_finite_radius(circle: SampledCircle) -> float:
    """Estimate R, given that `circle` is the last analytic circle before a singularity."""
    if circle.fitted_radius and abs(math.log(circle.fitted_radius / circle.radius)) < _MAX_FIT_DISTANCE:
        return circle.fitted_radius
    low, high = _APPROXIMANT_WINDOW
    ratios = [abs(point) for point, _ in fit_singularities(circle)]
    return circle.radius * min((ratio for ratio in ratios if low < ratio < high), default=1.0)
