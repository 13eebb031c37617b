"""Detect early that a callable drops the imaginary part, which saves sampling many circles that must all fail.

On a tiny circle around any point, such an f has a term in conj(z) as large as the one in z. That violates the
Cauchy–Riemann equations, and appears at the frequency −1. Round-off and noise appear at all negative frequencies alike.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...limits import InputError
from ..base import format_point
from ..numbers.scaled import EPS
from .circle import MAX_RELATIVE_NOISE, EvaluateFunction

_PROBE_NODES = np.exp(2j * np.pi * (np.arange(8) + 0.5) / 8)
_PROBE_DIRECTION = np.exp(0.7j)  # The direction of the probe circles from z0.
_PROBE_RELATIVE_RADIUS = 1e-3  # The radius of a probe circle, relative to its distance from z0.
# The distances of the two confirming probes from z0, as multiples of the first probe's.
_INNER_DISTANCE_FACTOR = 0.01
_OUTER_DISTANCE_FACTOR = 8.0
_MIN_CONJUGATE_RATIO = 0.1  # The term in conj(z) must reach this fraction of the term in z; empirical.
_MIN_SIGNIFICANT_ERROR = 10 * MAX_RELATIVE_NOISE
_MIN_SIGNAL_TO_NOISE = 100


class _ProbeResult(NamedTuple):
    """The properties of f on one tiny probe circle."""

    is_finite: bool
    is_real: bool
    has_conjugate: bool
    is_significant: bool  # Over the distance from z0, the term in conj(z) adds more to f than any accepted noise.


def _sample_probe(evaluate: EvaluateFunction, distance: float) -> _ProbeResult:
    values = evaluate(distance * (_PROBE_DIRECTION + _PROBE_RELATIVE_RADIUS * _PROBE_NODES))
    if not np.isfinite(values).all():
        return _ProbeResult(is_finite=False, is_real=False, has_conjugate=False, is_significant=False)
    max_modulus = float(np.abs(values).max())
    magnitudes = np.abs(np.fft.fft(values / (max_modulus or 1), norm="forward"))
    noise = max(magnitudes[-3], magnitudes[-4], EPS)
    has_conjugate = magnitudes[-1] > max(_MIN_CONJUGATE_RATIO * magnitudes[1], _MIN_SIGNAL_TO_NOISE * noise)
    is_significant = magnitudes[-1] / _PROBE_RELATIVE_RADIUS > _MIN_SIGNIFICANT_ERROR
    return _ProbeResult(True, not values.imag.any(), bool(has_conjugate), bool(is_significant))


def reject_dropped_imaginary_part(evaluate: EvaluateFunction, center: complex, distance: float) -> None:
    """Raise `InputError` if f depends on conj(z) at `distance` from `center`, and at a nearer and a farther probe.

    The other two probes run only if the first fails. They are needed because f may be analytic closer to z0, and
    because in (1 + z⁴⁰) − 1 only round-off drops a component.
    """
    first = _sample_probe(evaluate, distance)
    if not (first.has_conjugate and first.is_significant):
        return
    inner = _sample_probe(evaluate, _INNER_DISTANCE_FACTOR * distance)
    if not inner.has_conjugate:
        return
    with suppress(InputError):  # f may be undefined at that distance.
        outer = _sample_probe(evaluate, _OUTER_DISTANCE_FACTOR * distance)
        if outer.is_finite and not (outer.has_conjugate or outer.is_real):
            return
    raise create_conjugate_error(center, is_real=first.is_real)


def create_conjugate_error(center: complex, *, is_real: bool) -> InputError:
    symptom = "its values are real where z is not" if is_real else "it depends on conj(z) as well as on z"
    return InputError(
        f"f is not analytic at the expansion point z0 = {format_point(center)}: {symptom}. The likely cause is a "
        "step that drops the imaginary part, as abs, float, eigvalsh and quad do. quad keeps it with complex_func=True."
    )
