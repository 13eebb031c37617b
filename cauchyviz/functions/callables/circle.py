"""Sample a callable on one circle, and analyse the spectrum of the samples.

Inside its disc of convergence a function has no negative frequencies, which the FFT puts in the tail of the spectrum.
A circle is called *analytic* if that tail does not exceed the noise of the samples.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import fft

from ...limits import MAX_ORDER
from ..numbers.scaled import EPS, ComplexArray, FloatArray
from ..numbers.spectrum import Spectrum
from .jumps import measure_jump_size

EvaluateFunction = Callable[[ComplexArray], ComplexArray]

_UNDERFLOW_THRESHOLD = 1e-306  # Doubles near this value begin to lose digits to underflow.
_OVERFLOW_THRESHOLD = 1e290
_FFT_SCALE_FACTOR = 2.0**32
_MIN_MAGNITUDE = 1e-320
_OFF_GRID_ANGLE = 0.7231  # The interpolant is checked at this angle, which lies on no grid of nodes.
_OFF_GRID_CHECK_NODES = 400  # Fewer nodes always get the off-grid check: z¹⁵⁰ would alias to a lower power.
MIN_NODE_COUNT = 64
_MIN_TAIL_LENGTH = 12

# The factors below were tuned on the catalogue's functions and on ODE solves, as the smallest for which every error
# bound held.
_MIN_SIGNAL_TO_NOISE = 30  # A term is significant if it exceeds the noise by this factor.
_AGREEMENT_FACTOR = 1e3  # The terms of two analytic circles may differ by this multiple of the noise.
_ERROR_PER_NOISE = 8  # The error bound of a term, as a multiple of the noise.
_PLATEAU_FACTOR = 3  # Terms below this multiple of the noise have stopped decaying.
_NOISE_TOLERANCE_FACTOR = 4  # The tail of an analytic circle may reach this multiple of the measured noise.
# A `tail_ratio` above the strong threshold shows negative frequencies at once; the weak one must be exceeded twice.
_WEAK_TAIL_RATIO = 3
_STRONG_TAIL_RATIO = 1e3
_MAX_POSITIVE_RESIDUAL = 0.1  # An off-grid residual below this fraction of the tail means positive frequencies.
_MAX_GAP_LEVEL = 1e-2  # A term is isolated if its neighbours are below this fraction of it.

# Thresholds for the estimates of R.
_MIN_FIT_TERM_COUNT = 32
_RATIO_LIMIT_TOLERANCE = 0.002  # Two extrapolated limits of aₖ₊₁/aₖ may differ by this much.
_CORRECTION_FRACTION = 0.2  # That tolerance grows by this fraction of the distance from the last ratio to its limit.

# Thresholds for the noise of f itself.
MAX_RELATIVE_NOISE = 1e-4  # Relative to the largest sample.
_MAX_RELATIVE_JUMP = 1e-5
_ERROR_PER_JUMP = 30  # The error of a slowly converging iteration is many times its last step.
_PATCH_RADIUS = 0.4
_PATCH_NODES = 32
_PATCH_ANGLES = np.array([0.5, 2.3, 4.4])
_MAX_RELATIVE_ROUGHNESS = 1e-6
_PATCH_ATTENUATION = 1e3
_PROBE_RADIUS = 1e-3
_PROBE_NODES = 12
_PROBE_ANGLES = np.array([-0.31, 0.07, 0.43])
_MIN_SMOOTHNESS_RATIO = 10  # An error is smooth if the frequency −1 exceeds the other negative ones by this factor.
# Caps a smooth error, which tiny circles overestimate, relative to the largest sample. It is `solve_ivp`'s default
# `rtol`.
_MAX_SMOOTH_ERROR = 1e-3
_SOLVER_PROBE_FACTOR = 2  # A solver's error is probed at this multiple of the circle's radius.
_MIN_SOLVER_ERROR_RATIO = 100

# Growth of the node count for a circle that is not yet resolved.
_LOG_DECAY_TO_ROUND_OFF = 35  # The decay from the largest term to round-off, in e-folds.
_LOG_DECAY_MARGIN = 3  # A safety margin in e-folds, subtracted from the observed decay.
_MIN_NODE_GROWTH = 1.5
_MAX_NODE_GROWTH = 4


def _compute_shifted_roots(node_count: int) -> ComplexArray:
    """Return the roots of unity rotated by half a step. As `node_count` is a multiple of 4, none lies on an axis."""
    quadrant = np.exp((np.arange(node_count // 4) + 0.5) * (2j * np.pi / node_count))
    return np.concatenate([quadrant, 1j * quadrant, -quadrant, -1j * quadrant])


def compute_nodes(min_count: float) -> ComplexArray:
    """Return at least `min_count` nodes on the unit circle, in a number for which the FFT is fast."""
    return _compute_shifted_roots(4 * fft.next_fast_len(math.ceil(min_count / 4)))


def _compute_fft(samples: ComplexArray, max_modulus: float) -> ComplexArray:
    """Return the normalized FFT of `samples`. Huge samples are scaled first, as the FFT sums before it divides."""
    if max_modulus < _OVERFLOW_THRESHOLD:
        return np.fft.fft(samples, norm="forward")
    return np.fft.fft(samples / _FFT_SCALE_FACTOR, norm="forward") * _FFT_SCALE_FACTOR


class SampledCircle:
    """The samples of f at `node_count` or more points on the circle |w| = `radius`, with their spectrum and noise.

    With `check_off_grid`, one more sample between the nodes is taken to detect aliasing.
    """

    def __init__(
        self, evaluate: EvaluateFunction, radius: float, nodes: float, *, check_off_grid: bool = False
    ) -> None:
        self.radius = radius
        self._evaluate = evaluate
        points = compute_nodes(nodes)
        self.node_count = m = len(points)
        check_off_grid = check_off_grid or m < _OFF_GRID_CHECK_NODES
        values = evaluate(radius * (np.append(points, np.exp(1j * _OFF_GRID_ANGLE)) if check_off_grid else points))
        self.samples = values[:m]
        moduli = np.abs(self.samples)
        self.max_modulus = float(moduli.max())
        self._peak_index = int(moduli.argmax())
        self.mean_modulus = float((moduli / m).sum())
        self.overflows = not self.max_modulus < math.inf
        self.is_near_underflow = self.max_modulus < _UNDERFLOW_THRESHOLD
        self.underflows = self.is_near_underflow and float(moduli.min()) < _MIN_MAGNITUDE  # Some samples are lost.
        self._rotated_terms = np.zeros(m, complex) if self.overflows else _compute_fft(values[:m], self.max_modulus)
        self.magnitudes = np.abs(self._rotated_terms)  # |aₖ|rᵏ, aliased
        self.central_index = int(self.magnitudes.argmax())  # The order of the largest term.
        self._tail_length = max(m // 8, _MIN_TAIL_LENGTH)
        tail_max = math.inf if self.overflows else float(self.magnitudes[-self._tail_length :].max())
        self.noise = max(tail_max, self.max_modulus if self.underflows else EPS * self.max_modulus, _MIN_MAGNITUDE)
        #: The expected noise level: round-off, unless `measure_noise` finds more.
        self.noise_tolerance = 16 * EPS * (8 + self.central_index) * self.max_modulus + 16 * _MIN_MAGNITUDE
        self.measured_noise = 0.0
        self._off_grid_residual = 0.0
        if check_off_grid and self.noise < MAX_RELATIVE_NOISE * self.max_modulus:
            self._off_grid_residual = abs(
                np.exp((1j * (_OFF_GRID_ANGLE - np.pi / m)) * np.arange(m)) @ self._rotated_terms - values[m]
            )
        if m > MAX_ORDER:  # Higher orders are never requested, so free their memory.
            self._rotated_terms = self._rotated_terms[: MAX_ORDER + 1].copy()

    @property
    def resolved_order_count(self) -> int:
        """The number of terms before the tail, which is reserved for the negative frequencies."""
        return self.node_count - self._tail_length

    @property
    def is_analytic(self) -> bool:
        """Whether the tail and the off-grid residual are within `noise_tolerance`; also true if f underflows."""
        is_within_tolerance = max(self.noise, self._off_grid_residual / _AGREEMENT_FACTOR) <= self.noise_tolerance
        return self.underflows or (is_within_tolerance and not self.overflows)

    @property
    def is_constant(self) -> bool:
        """Whether f is numerically constant on this circle, as any function is on a small enough one."""
        return self.underflows or self.last_order == 0

    @property
    def has_plateau(self) -> bool:
        """Whether the tail is level with the terms before it, and so does not consist of unresolved decaying terms."""
        reference_band = self.magnitudes[-3 * self._tail_length : -2 * self._tail_length]
        return bool(reference_band.max() < _PLATEAU_FACTOR * self.noise)

    @property
    def tail_ratio(self) -> float:
        """The ratio of the frequencies −1 to −4 to the terms just before the tail."""
        return float(
            self.magnitudes[-4:].max()
            / max(self.magnitudes[-2 * self._tail_length : -self._tail_length].max(), _MIN_MAGNITUDE)
        )

    @property
    def may_have_gaps(self) -> bool:
        """Whether the end of the spectrum may be an isolated positive order, as z⁶⁰ is on 64 nodes."""
        *_, second_largest, largest = np.sort(self.magnitudes[-4:])
        fits_as_positive = 0 < self._off_grid_residual < _MAX_POSITIVE_RESIDUAL * self.noise
        return bool(fits_as_positive or second_largest < _MAX_GAP_LEVEL * largest)

    def measure_noise(self, *, may_be_rough: bool = False) -> None:
        """Measure and record the noise of f itself, such as that of an adaptive solver.

        A singularity gives negative frequencies on a large circle, but not on three tiny ones near the largest sample;
        noise gives them on all. Rounding appears there at every negative frequency. A smooth non-analytic error
        appears at the frequency −1, scaled by the ratio of the radii. `may_be_rough` also enables `_is_rough`.
        """
        smooth, rough, _ = self._sample_probes(self.radius)
        round_off = EPS * self.max_modulus * (8 + self.central_index)
        is_smooth = smooth > _MIN_SMOOTHNESS_RATIO * max(rough, round_off)
        measured_noise = self._scale_smooth_error(smooth, self.max_modulus) if is_smooth else 4 * rough
        if self.noise_tolerance < _NOISE_TOLERANCE_FACTOR * measured_noise and (
            is_smooth or measured_noise < MAX_RELATIVE_NOISE * self.max_modulus
        ):
            self.record_noise(measured_noise)
        if (
            may_be_rough
            and not self.is_analytic
            and self.noise < _MAX_RELATIVE_ROUGHNESS * self.max_modulus
            and self._is_rough()
        ):
            self.record_noise(_ERROR_PER_JUMP * self.noise)
        if not self.is_analytic and self.noise < _MAX_RELATIVE_JUMP * self.max_modulus:
            jump = measure_jump_size(self._evaluate, self.radius, _MAX_RELATIVE_JUMP * self.max_modulus)
            if self.noise < _ERROR_PER_JUMP * jump:
                self.record_noise(_ERROR_PER_JUMP * jump)

    def measure_solver_error(self) -> None:
        """Probe for a smooth non-analytic error at a larger radius, and record the same relative error here.

        Until a solver has to adapt its steps to z, its result is a polynomial in z, whose error no circle detects.
        """
        smooth, rough, modulus = self._sample_probes(_SOLVER_PROBE_FACTOR * self.radius)
        round_off = EPS * modulus * (8 + self.central_index)
        if (
            _MIN_SOLVER_ERROR_RATIO * max(rough, round_off, _UNDERFLOW_THRESHOLD)
            < smooth
            < MAX_RELATIVE_NOISE * modulus
        ):
            self.record_noise(self._scale_smooth_error(smooth, modulus) / modulus * self.max_modulus)

    def _sample_probes(self, radius: float) -> tuple[float, float, float]:
        """Return the medians of the frequency −1, the frequencies −2 to −4, and |f| on tiny circles near the peak."""
        peak_angle = 2 * np.pi * (self._peak_index + 0.5) / self.node_count
        probe_centers = np.exp(1j * (peak_angle + _PROBE_ANGLES / math.sqrt(1 + self.central_index / 10)))
        w = radius * (
            probe_centers[:, None]
            + _PROBE_RADIUS * _compute_shifted_roots(_PROBE_NODES) / (1 + self.central_index / 10)
        )
        magnitudes = np.abs(fft.fft(self._evaluate(w.ravel()).reshape(w.shape), norm="forward"))
        smooth, rough, modulus = np.sort([magnitudes[:, -1], magnitudes[:, -4:-1].max(axis=1), magnitudes[:, 0]])[
            :, 1
        ].tolist()
        return smooth, rough, modulus

    def _scale_smooth_error(self, probe_error: float, modulus: float) -> float:
        """Scale the frequency −1 of a probe, `probe_error`, up to this circle; cap it relative to `modulus`."""
        return min(3 * probe_error / _PROBE_RADIUS * (1 + self.central_index / 10), _MAX_SMOOTH_ERROR * modulus)

    def _is_rough(self) -> bool:
        """Return whether f has negative frequencies on each of three distant patches, which no single cut crosses.

        The error of a solver with a tight tolerance is so small that tiny circles show only round-off.
        """
        for direction in np.exp(1j * _PATCH_ANGLES):
            values = self._evaluate(self.radius * (direction + _PATCH_RADIUS * _compute_shifted_roots(_PATCH_NODES)))
            magnitudes = np.abs(fft.fft(values, norm="forward"))
            negative_level = magnitudes[-3:].max()
            middle_level = magnitudes[_PATCH_NODES // 2 : -8].max()
            if not negative_level > max(middle_level, self.noise / _PATCH_ATTENUATION, 2 * EPS * np.abs(values).max()):
                return False
        return True

    def record_noise(self, noise: float) -> None:
        self.measured_noise = max(self.measured_noise, noise)
        self.noise_tolerance = max(self.noise_tolerance, _NOISE_TOLERANCE_FACTOR * noise)

    @property
    def mean(self) -> complex:
        return complex(self._rotated_terms[0])

    @cached_property
    def last_order(self) -> int:
        """The highest order whose term is significantly above the noise."""
        significant_orders = np.flatnonzero(
            self.magnitudes > _MIN_SIGNAL_TO_NOISE * max(self.noise, self.measured_noise / _MIN_SIGNAL_TO_NOISE)
        )
        return int(significant_orders[-1]) if significant_orders.size else 0

    @cached_property
    def log_envelope(self) -> FloatArray:
        """The non-increasing upper envelope of log |aₖ|rᵏ up to `last_order`; gaps are filled from the right."""
        return np.log(np.maximum.accumulate(self.magnitudes[self.last_order :: -1])[::-1] + _MIN_MAGNITUDE)

    def compute_decay_rate(self, k: int) -> float:
        """Return the decrease of log |aₖ|rᵏ per order, just below the order `k` ≤ `last_order`."""
        # `log_envelope` is non-increasing, so the count of larger entries is an index.
        order_before_gap = max(int(np.count_nonzero(self.log_envelope > self.log_envelope[k])) - 1, 0)
        start = max(min(k - max(k // 4, 4), order_before_gap), 0)
        return float(self.log_envelope[start] - self.log_envelope[k]) / (k - start)

    @cached_property
    def log_radius_ratio(self) -> float:
        """An estimate of log(R/r); ∞ unless the last terms follow the law of Domb and Sykes.

        Near a singularity, aₖ₊₁/aₖ is linear in 1/k, with the limit 1/R.
        """
        width = 2 * max(self.last_order // 16, 1)
        first_order = self.last_order - 3 * width  # The first of four orders, which give three ratios.
        if first_order < 2:
            return math.inf
        ratios = np.exp(np.diff(self.log_envelope[first_order::width]) / width).tolist()
        if ratios == [1, 1, 1]:  # A gap in the series, which `log_envelope` has filled.
            return math.inf
        middle_order = self.last_order - 3 * width / 2 + 0.5  # the order of the second ratio
        early_limit = ratios[1] + (ratios[1] - ratios[0]) * (middle_order - width) / width
        late_limit = ratios[2] + (ratios[2] - ratios[1]) * middle_order / width
        is_plausible = late_limit > ratios[2] / 3  # for an entire function the limit is 0
        tolerance = _RATIO_LIMIT_TOLERANCE + _CORRECTION_FRACTION * abs(late_limit - ratios[2])
        has_converged = is_plausible and abs(early_limit - late_limit) < tolerance
        return -math.log(late_limit) if has_converged else math.inf

    @cached_property
    def fitted_radius(self) -> float | None:
        """R from the fit |aₖ| ≈ C kᵝ R⁻ᵏ; None if too few terms are significantly above the noise."""
        last_order = np.flatnonzero(self.magnitudes > _AGREEMENT_FACTOR * self.noise).max(initial=0)
        if last_order < _MIN_FIT_TERM_COUNT:
            return None
        k = np.array(
            [
                block[self.magnitudes[block].argmax()]
                for block in np.array_split(np.arange(last_order // 4, last_order), 12)
            ]
        )
        basis = np.stack([k / last_order, np.log(k), last_order / k, (last_order / k) ** 2, np.ones(len(k))], axis=1)
        slope = np.linalg.lstsq(basis, np.log(self.magnitudes[k]))[0][0]
        return float(self.radius * np.exp(np.clip(-slope, -10, 60) / last_order))

    def estimate_inner_nodes(self, radius: float) -> float:
        """Return the node count that resolves the smaller circle of `radius`, by rescaling the terms of this one."""
        log_terms = self.log_envelope + math.log(radius / self.radius) * np.arange(self.last_order + 1)
        last_order = np.flatnonzero(log_terms > log_terms.max() + math.log(EPS))[-1]
        return min(1.25 * last_order + 20, self.node_count - 4)

    def check_agreement(self, inner: "SampledCircle") -> bool:
        """Return whether the rescaled terms of this circle match those of `inner`.

        A small difference is accepted and recorded as noise: a noisy f causes one, and a singularity does not.
        """
        count = min(self.node_count // 2, inner.node_count // 2, MAX_ORDER)
        log_ratio = complex(math.log(inner.radius / self.radius), np.pi * (1 / inner.node_count - 1 / self.node_count))
        rescaled_terms = self._rotated_terms[:count] * np.exp(log_ratio * np.arange(count))
        tolerance = _AGREEMENT_FACTOR * (self.noise + inner.noise) + _MIN_SIGNAL_TO_NOISE * (
            self.measured_noise + inner.measured_noise
        )
        distance = float(np.abs(rescaled_terms - inner._rotated_terms[:count]).max())
        if tolerance < distance < MAX_RELATIVE_NOISE * inner.max_modulus / _MIN_SIGNAL_TO_NOISE and inner.is_analytic:
            self.record_noise(3 * distance * self.max_modulus / inner.max_modulus)
            return True
        return distance <= tolerance

    @property
    def error(self) -> float:
        """An error bound for one term, including the correlated round-off of a high power or a large exponential."""
        ulps = 8 + max(self.central_index, abs(math.log(self.max_modulus or 1)))
        return _ERROR_PER_NOISE * self.noise + EPS * ulps * self.mean_modulus + self.measured_noise

    def to_spectrum(self, n: int, log_radius_error: float = 0.0) -> Spectrum:
        """Return the terms up to the order `n`, with their error bound."""
        rotated_terms = self._rotated_terms[: n + 1]
        terms = rotated_terms * np.exp((-1j * np.pi / self.node_count) * np.arange(len(rotated_terms)))
        return Spectrum(
            self.radius, terms, self.error, self.mean_modulus, self.node_count, log_radius_error=log_radius_error
        )


def resolve_circle(
    evaluate: EvaluateFunction,
    radius: float,
    nodes: float,
    max_nodes: float,
    *,
    check_off_grid: bool = False,
    may_be_rough: bool = False,
) -> SampledCircle:
    """Sample the circle of `radius`, raising `nodes` until it is analytic, clearly is not, or has `max_nodes`.

    Set `may_be_rough` only for the initial circles, or if f was noisy on those: at large radii, many weak branch
    cuts would look like noise.
    """
    had_raised_tail = False
    previous_level = 0.0
    while True:
        nodes = min(max(nodes, MIN_NODE_COUNT), max(max_nodes, MIN_NODE_COUNT))
        circle = SampledCircle(evaluate, radius, nodes, check_off_grid=check_off_grid)
        if circle.is_analytic or circle.overflows:
            return circle
        if circle.noise < MAX_RELATIVE_NOISE * circle.max_modulus and circle.has_plateau:
            circle.measure_noise(may_be_rough=may_be_rough)
        # More nodes do not remove negative frequencies. A pole's are evident at once, a cut's on the second pass.
        has_negative_frequencies = circle.tail_ratio > (_WEAK_TAIL_RATIO if had_raised_tail else _STRONG_TAIL_RATIO)
        tail_level = circle.magnitudes[-4:].max()
        if has_negative_frequencies and circle.may_have_gaps:
            has_negative_frequencies = math.isclose(tail_level, previous_level, rel_tol=0.5)
        previous_level = tail_level
        had_raised_tail = circle.tail_ratio > _WEAK_TAIL_RATIO
        if circle.is_analytic or has_negative_frequencies or nodes >= max_nodes:
            return circle
        nodes = circle.node_count * (_MIN_NODE_GROWTH if had_raised_tail else _estimate_node_growth(circle))


def _estimate_node_growth(circle: SampledCircle) -> float:
    """Return the factor on the node count at which the terms reach round-off, at their observed decay rate."""
    log_decay = math.log(circle.max_modulus / circle.noise) - _LOG_DECAY_MARGIN
    return min(max(_LOG_DECAY_TO_ROUND_OFF / max(log_decay, 1), _MIN_NODE_GROWTH), _MAX_NODE_GROWTH)
