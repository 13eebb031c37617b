"""Locate the singularity of a term that is below round-off near it, but dominates f in another sector.

In exp(z) + log(1 − z/40) the logarithm is 17 digits below exp(z) at z = 40, and is all of f for Re z < −40. Its Taylor
terms on a probe circle in that sector give its singularities.
"""

import math

import numpy as np

from .approximant import fit_singularities
from .circle import MIN_NODE_COUNT, EvaluateFunction, SampledCircle

_MAX_SLOPE = 10  # |d log f/dθ| on a slowly varying arc
_MIN_ARC_FRACTION = 1 / 16  # of the circle
_MAX_ARC_MODULUS = 1e-6  # relative to max |f|
_PROBE_DISTANCE = 2  # from z0 to the centre of the probe circle, in radii
_MAX_PROBE_ANGLE = np.pi / 6  # the half-angle under which z0 sees the probe circle
_SECTOR_FRACTION = 0.7  # the probe's half-angle is also at most this fraction of the arc's half-angle
_MAX_DECAY_MISMATCH = 0.35  # between the decay of the last terms per order and the log of the nearest zero of Q
_CHECK_RADIUS = 2  # of the circle around a candidate, in units of the distance over which |f| changes by a factor e
_MIN_LOG_FACTOR = -9  # lower bound on the log of the term's scaling to that circle; a spurious fit has any exponent
_MAX_CHECK_NOISE = 1e-6  # relative to max |f| on that circle
_MIN_VISIBLE = 1e4  # a singular term of this multiple of the noise would show there


def locate_subdominant_singularity(evaluate: EvaluateFunction, circle: SampledCircle) -> float:
    """Return the distance from z0 to such a singularity inside `circle`, or ∞ if there is no evidence of one."""
    arc = _find_slowly_varying_arc(circle)
    if arc is None:
        return math.inf
    direction, half_angle = arc
    center = _PROBE_DISTANCE * circle.radius * direction
    radius = abs(center) * math.sin(min(_SECTOR_FRACTION * half_angle, _MAX_PROBE_ANGLE))
    probe = SampledCircle(lambda w: evaluate(center + w), radius, MIN_NODE_COUNT)
    if probe.is_near_underflow or not probe.is_analytic:
        return math.inf
    singularities = fit_singularities(probe)
    if not singularities:
        return math.inf
    expected_decay = np.log(min(abs(zero) for zero, _ in singularities))
    # The decay rate must confirm the nearest zero of Q, since Q also vanishes at zeros of the term.
    if not abs(expected_decay - probe.compute_decay_rate(probe.last_order)) < _MAX_DECAY_MISMATCH:
        return math.inf
    min_distance = math.inf
    check_radius = _CHECK_RADIUS * circle.radius / (circle.central_index + _MAX_SLOPE)
    for zero, exponent in singularities:
        point = center + radius * zero
        log_factor = max(exponent * math.log(check_radius / abs(point - center)), _MIN_LOG_FACTOR)
        log_size = np.log(probe.magnitudes[1:].max()) + log_factor
        if abs(point) < min(min_distance, circle.radius) and not _is_removable(evaluate, point, check_radius, log_size):
            min_distance = abs(point)
    return min_distance


def _find_slowly_varying_arc(circle: SampledCircle) -> tuple[complex, float] | None:
    """Return the direction and the half-angle of the longest arc on which f is small and varies slowly."""
    samples = circle.samples
    step = 2 * np.pi / circle.node_count
    moduli = np.abs(samples)
    differences = samples - np.concatenate([samples[-1:], samples[:-1]])
    is_slow = (np.abs(differences) < _MAX_SLOPE * step * moduli) & (moduli < _MAX_ARC_MODULUS * circle.max_modulus)
    if np.count_nonzero(is_slow) < _MIN_ARC_FRACTION * circle.node_count:
        return None
    excluded_indices = np.flatnonzero(~is_slow)
    lengths = np.diff(excluded_indices, append=excluded_indices[0] + circle.node_count)
    longest_index = lengths.argmax()
    if lengths[longest_index] < _MIN_ARC_FRACTION * circle.node_count:
        return None
    half_angle = float(step * lengths[longest_index] / 2)
    return complex(np.exp(1j * (step * excluded_indices[longest_index] + half_angle))), half_angle


def _is_removable(evaluate: EvaluateFunction, point: complex, radius: float, log_size: float) -> bool:
    """Return whether f is analytic around `point` although a term of `log_size` would show, as for (exp(z) − 1)/z."""
    circle = SampledCircle(lambda w: evaluate(point + w), radius, MIN_NODE_COUNT)
    return circle.noise < _MAX_CHECK_NOISE * circle.max_modulus and math.log(_MIN_VISIBLE * circle.noise) < log_size
