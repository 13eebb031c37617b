"""Detect a singularity inside an analytic circle, whose negative frequencies are below the round-off of max |f|.

Each sample has its own relative accuracy, which the FFT discards. Two tests use the small samples:

1. Divide f by exp(h), with h a polynomial and Re h ≈ log |f| on the circle. The quotient has the singularities of f and
   a modulus near 1, so its negative frequencies show the pole of exp(z)/(20 + z).
2. Where a slowly varying term dominates, extrapolate it to its singularity (`subdominant.py`).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from ..numbers.scaled import ComplexArray
from .circle import EvaluateFunction, SampledCircle, compute_nodes
from .subdominant import locate_subdominant_singularity

_MIN_DYNAMIC_RANGE = 1e8  # max |f| / min |f|; below it the plain FFT resolves every sample to 8 digits
_MIN_MODULUS = 1e-280  # smaller samples are not scaled up further
_UNDERFLOW_ERROR = 1e-305  # some libraries flush subnormal numbers to 0
_MAX_DEGREE = 16  # the maximum degree of h
_RANGE_PER_DEGREE = 6  # e-folds of |f|; a higher degree gains little accuracy, and the quotient needs more nodes
_TOLERANCE = 1e-13  # for a negative frequency of the quotient, relative to its largest sample
_NOISE_FACTOR = 100  # the tolerance is at least this multiple of the measured relative noise of f

# The mismatch is the relative difference between the negative frequencies from two disjoint sets of nodes. It halves
# with each doubling of the nodes for a branch cut.
_MAX_MISMATCH = 0.3
_MIN_NODE_FACTOR = 4  # the nodes may always grow by this factor, which a detection needs
_MIN_DECREASE = 3  # if a doubling lowers the tail by less, the error of the samples is measured

_PATCH_ANGLES = 2 * np.pi * (np.arange(12) + 0.37) / 12
_SOURCE_OFFSETS = np.array([-2.3, -0.8, 0.7, 2.2])  # in node spacings
_PATCH_RADIUS = 0.05  # in node spacings
_PATCH_NODES = 12
_ERROR_PER_FREQUENCY = 10  # the error of a sample, as a multiple of a patch's largest negative frequency

# Inside the circle, N zeros make |exp(h)| exceed |f| by about N e-folds per unit of log r, which masks a singularity
# again. So smaller circles are tested too, this many e-folds apart on average. Along a ray of zeros the masking is
# about three times the average.
_MAX_MASKING = 6
_MIN_LOG_STEP = 0.05
_JENSEN_STEP = 20  # the finite-difference step in log r for Jensen's formula, times the node count


class NoiseModel(NamedTuple):
    """The error of a sample is about relative · max(|f|, floor), as for a solver with `rtol` and `atol`."""

    relative: float = 0.0
    floor: float = 0.0


class HiddenSingularity(NamedTuple):
    """One detection of a singularity inside an analytic circle."""

    radius: float  # an upper bound on R
    log_excess: float  # log of its negative frequencies over the tolerance on that circle; ∞ if `radius` is R itself


def find_hidden_singularity(
    evaluate: EvaluateFunction, circle: SampledCircle, verified_radius: float, noise: NoiseModel, max_nodes: int
) -> HiddenSingularity | None:
    """Return a hidden singularity inside `circle`, or None. The disc of `verified_radius` is already verified."""
    if circle.is_near_underflow or not _has_wide_range(circle.samples, noise):
        return None
    if (distance := locate_subdominant_singularity(evaluate, circle)) < math.inf:
        return HiddenSingularity(distance, math.inf)
    radius, samples = circle.radius, circle.samples
    while _has_wide_range(samples, noise):
        quotient = _Quotient(evaluate, radius, samples, noise)
        if singularity := quotient.detect_singularity(max_nodes):
            return singularity
        radius = quotient.estimate_unmasked_radius()
        if radius <= verified_radius:
            break
        samples = evaluate(radius * compute_nodes(circle.node_count))
    return None


def retest_circle(
    evaluate: EvaluateFunction, circle: SampledCircle, noise: NoiseModel, max_nodes: int
) -> HiddenSingularity | None:
    """Apply the quotient test to one circle, whatever its dynamic range."""
    if circle.is_near_underflow:
        return None
    return _Quotient(evaluate, circle.radius, circle.samples, noise).detect_singularity(max_nodes)


def _has_wide_range(samples: ComplexArray, noise: NoiseModel) -> bool:
    moduli = np.abs(samples)
    return bool(moduli.max() / _MIN_DYNAMIC_RANGE > max(moduli.min(), noise.floor, _MIN_MODULUS))


class _Quotient:
    """The samples of f / exp(h) on a circle, and their spectrum."""

    def __init__(self, evaluate: EvaluateFunction, radius: float, samples: ComplexArray, noise: NoiseModel) -> None:
        self._evaluate = evaluate
        self._radius = radius
        self._initial_count = len(samples)
        self._is_unresolved = False  # the node limit ended the test, as a singularity on the circle itself does
        self._first_angle = np.pi / len(samples)
        log_moduli = np.log(np.maximum(np.abs(samples), max(noise.floor, _MIN_MODULUS)))
        degree = min(math.ceil(np.ptp(log_moduli) / _RANGE_PER_DEGREE), _MAX_DEGREE)
        # The coefficients of h, in powers of exp(i·(θ − first_angle))
        self._exponent = np.fft.rfft(log_moduli, norm="forward")[: degree + 1]
        self._exponent[1:] *= 2
        h = self._evaluate_exponent(len(samples), 0)
        self._samples = _divide_by_exp(samples, h)
        self._spectrum = np.fft.fft(self._samples, norm="forward")
        self._scale = np.abs(self._samples).max()
        underflow_error = _UNDERFLOW_ERROR / np.exp(h.real.min())
        self._tolerance = max(_TOLERANCE, _NOISE_FACTOR * noise.relative) * self._scale + underflow_error

    def _evaluate_exponent(self, node_count: int, rotation: float) -> ComplexArray:
        rotated = self._exponent * np.exp(1j * rotation * np.arange(len(self._exponent)))
        return np.fft.ifft(rotated, node_count, norm="forward")

    @property
    def _tail(self) -> ComplexArray:
        return self._spectrum[-(self._initial_count // 8) :]

    def _add_midpoints(self) -> None:
        """Double the node count by sampling halfway between the nodes, and update the spectrum."""
        node_count = len(self._samples)
        rotation = np.pi / node_count
        angles = self._first_angle + rotation * (2 * np.arange(node_count) + 1)
        values = self._evaluate(self._radius * np.exp(1j * angles))
        midpoints = _divide_by_exp(values, self._evaluate_exponent(node_count, rotation))
        self._samples = np.column_stack([self._samples, midpoints]).ravel()
        self._spectrum = np.fft.fft(self._samples, norm="forward")

    def detect_singularity(self, max_nodes: int) -> HiddenSingularity | None:
        """Return a detection if the tail of the spectrum recurs on the midpoints of the nodes, unlike aliasing."""
        level = np.abs(self._tail).max()
        has_recurred = False
        while level > self._tolerance:
            if len(self._samples) >= max(max_nodes, _MIN_NODE_FACTOR * self._initial_count):
                self._is_unresolved = True
                break
            previous_tail, previous_level = self._tail, level
            self._add_midpoints()
            level = np.abs(self._tail).max()
            # The new tail is the mean over both sets of nodes.
            recurs = 2 * np.abs(self._tail - previous_tail).max() < _MAX_MISMATCH * previous_level
            if recurs and has_recurred:  # a narrow band of positive frequencies may alias alike once
                excess = level / max(self._tolerance, self._measure_local_error())
                return HiddenSingularity(self._radius, math.log(excess)) if excess > 1 else None
            if not recurs and level > previous_level / _MIN_DECREASE and level < self._measure_local_error():
                break
            has_recurred = recurs
        return None

    def _measure_local_error(self) -> float:
        """Estimate the error of the samples from the negative frequencies on tiny circles, which no singularity has.

        Where 1 + erf(z) cancels, the real part is lost and the imaginary part is not. Such an error is smooth, and
        recurs on the midpoints. Noise in a few samples may recur by chance, so patches also surround the tail's source.
        """
        step = 2 * np.pi / self._initial_count
        source = step * np.abs(np.fft.ifft(self._tail, self._initial_count)).argmax()
        directions = np.exp(1j * np.append(source + step * _SOURCE_OFFSETS, _PATCH_ANGLES))
        patches = directions[:, None] + _PATCH_RADIUS * step * compute_nodes(_PATCH_NODES)
        values = self._evaluate(self._radius * np.exp(1j * self._first_angle) * patches.ravel())
        quotients = _divide_by_exp(values.reshape(patches.shape), polyval(directions, self._exponent)[:, None])
        errors = np.abs(np.fft.fft(quotients, norm="forward")[:, -3:]).max(axis=1)
        source_errors, background_errors = np.split(errors, [len(_SOURCE_OFFSETS)])
        # The median ignores a branch cut that crosses one patch.
        return _ERROR_PER_FREQUENCY * max(np.median(source_errors), background_errors.max())

    def estimate_unmasked_radius(self) -> float:
        """Return the radius at which the mean of log |f / exp(h)| has decreased by `_MAX_MASKING`; 0 if it never does.

        By Jensen's formula, the derivative of that mean by log r is the number of zeros inside the circle.
        """
        if self._is_unresolved:
            return self._radius * math.exp(-_MIN_LOG_STEP)
        if not np.abs(self._spectrum[0]) < math.exp(-_MAX_MASKING) * self._scale:
            return 0.0
        step = _JENSEN_STEP / self._initial_count
        inner = np.fft.ifft(self._spectrum * np.exp(-step * np.arange(len(self._spectrum))), norm="forward")
        outer_mean, inner_mean = np.log(np.abs([self._samples, inner]) + self._tolerance).mean(axis=1)
        zero_count = np.fmax((outer_mean - inner_mean) / step, 1)
        return self._radius * math.exp(-max(_MAX_MASKING / zero_count, _MIN_LOG_STEP))


def _divide_by_exp(values: ComplexArray, exponents: ComplexArray) -> ComplexArray:
    factor = np.exp(-exponents / 2)  # its square may overflow
    return values * factor * factor
