"""Approximate a callable by the power series obtained from its analytic circles.

A radius search evaluates |f| at thousands of points. The samples on an analytic circle determine f inside it to within
their noise, so the search needs no further calls of f.
"""

import math

import numpy as np
from scipy.special import logsumexp

from ..numbers.scaled import EPS, ComplexArray, FloatArray, Scaled
from ..special.series import sum_power_series
from .black_box import BlackBox
from .sampled import SampledFunction

_DEFAULT_RTOL = 1e-9  # Relative to the largest term on a circle.
_NOISE_TOLERANCE_FACTOR = 1e3  # For a noisy f, the tolerance is at least this multiple of its relative noise.
_MAX_RTOL = 2e-3  # This cap keeps the error below a thousandth of a digit.


class Interpolant(BlackBox):
    """The Taylor series of `f`, with each coefficient from its most accurate circle. Those below the noise are 0."""

    def __init__(self, f: SampledFunction) -> None:
        self.center = f.center
        self.outermost = f.circles[-1]
        #: The radius up to which the series approximates f.
        self.max_radius = self.outermost.radius
        orders = np.arange(max(circle.last_order for circle in f.circles) + 1)
        #: log aₖ, and the logarithm of a bound on the error of aₖ.
        self.log_coefficients = np.full(len(orders), -np.inf + 0j)
        self.log_errors = np.full(len(orders), np.inf)
        #: The error of a term relative to the largest sample, on the noisiest circle.
        self.relative_noise = 0.0
        for circle in f.circles:
            spectrum = f.compute_spectrum(circle, len(orders) - 1)
            k = orders[: min(len(spectrum.terms), circle.resolved_order_count)]
            k = k[spectrum.compute_log_errors(k) < self.log_errors[k]]
            terms = np.where(np.abs(spectrum.terms[k]) > spectrum.error, spectrum.terms[k], 0)
            self.log_coefficients[k] = np.log(terms) - k * math.log(circle.radius)
            self.log_errors[k] = spectrum.compute_log_errors(k)
            if not circle.is_near_underflow:
                self.relative_noise = max(self.relative_noise, spectrum.error / circle.max_modulus)
        self._is_polynomial = f.is_polynomial
        self._is_zero = not (self.log_coefficients.real > -np.inf).any()

    @property
    def convergence_radius(self) -> float:
        return self.max_radius

    @property
    def is_polynomial(self) -> bool:
        return self._is_polynomial

    def evaluate_doubles(self, w: ComplexArray) -> Scaled:
        """Sum the series at `w`. As for a callable, the error bound covers only rounding; see `is_accurate`."""
        if self._is_zero:
            return Scaled(np.zeros(w.shape, complex), np.zeros(w.shape))
        values = sum_power_series(w + 0j, lambda log_radius: self.log_coefficients)
        return Scaled.from_log(values.value, 8 * EPS * np.abs(values.value), values.log_scale)

    def compute_log_error(self, radii: FloatArray) -> FloatArray:
        """Return the logarithm of a bound on |series − f| at each of `radii`."""
        return logsumexp(self.log_errors + np.outer(np.log(radii), np.arange(len(self.log_coefficients))), axis=1)

    def compute_log_max_term(self, radii: FloatArray) -> FloatArray:
        return (self.log_coefficients.real + np.outer(np.log(radii), np.arange(len(self.log_coefficients)))).max(axis=1)

    def is_accurate(self, radii: FloatArray, tolerance: float = _DEFAULT_RTOL) -> np.ndarray:
        """Return a mask of the `radii` at which the series gives the mean or maximum of |f| to within `tolerance`."""
        tolerance = min(max(tolerance, _NOISE_TOLERANCE_FACTOR * self.relative_noise), _MAX_RTOL)
        is_inside = radii <= self.outermost.radius * (1 + 4 * EPS)
        return is_inside & (self.compute_log_error(radii) < self.compute_log_max_term(radii) + math.log(tolerance))
