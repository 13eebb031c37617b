"""Model a callable's cancellation near z0: on tiny circles, round-off dominates exp(z) − 1 − z and (exp(z) − 1)/z.

A formula has an error bound for each sample. For a callable, the error is measured on a few shrinking circles.
Where it is large, the Taylor terms of the innermost analytic circle give |f| more accurately than f itself.
"""

import math

import numpy as np

from ..numbers.scaled import EPS, ComplexArray, FloatArray
from ..special.series import sum_power_series
from .circle import EvaluateFunction, SampledCircle

_RADIUS_FACTORS = 10.0 ** -np.array([1, 2, 4, 6, 8, 11, 14, 18, 30])  # Test radii, relative to the analytic circle.
_MIN_NOISE_GROWTH = 1e3  # Cancellation is assumed if the relative noise grows inwards by this empirical factor.
_LOG_REFUTATION_MARGIN = 3.0  # The series is rejected where log |f| exceeds it and the error of f by this much.
_LOG_OVERFLOW_ERROR = 700.0  # The log error that is assigned to a circle on which f is not finite.


def _sample_inner_circle(evaluate: EvaluateFunction, outer: SampledCircle, r: float) -> SampledCircle:
    """Sample the circle of radius `r` with the node count that `outer` predicts, or else with all `outer.nodes`.

    The prediction is too low if the leading terms are below the noise of `outer`.
    """
    circle = SampledCircle(evaluate, r, outer.estimate_inner_nodes(r))
    return circle if circle.is_analytic or circle.overflows else SampledCircle(evaluate, r, outer.node_count)


class CancellationModel:
    """The measured error of a callable inside the analytic circle `outer`, and the Taylor series from that circle."""

    def __init__(self, evaluate: EvaluateFunction, outer: SampledCircle) -> None:
        self._radius = outer.radius
        radii = outer.radius * _RADIUS_FACTORS
        circles = [_sample_inner_circle(evaluate, outer, r) for r in radii.tolist()]
        baseline_noise = max(outer.noise, outer.measured_noise) / outer.max_modulus
        #: Whether f underflows on some inner circle, or is far noisier there than on `outer`.
        self.has_cancellation = any(
            circle.is_near_underflow or not circle.noise <= _MIN_NOISE_GROWTH * baseline_noise * circle.max_modulus
            for circle in circles
        )

        sorted_circles = [*reversed(circles), outer]
        self._log_radii = np.log([circle.radius for circle in sorted_circles])
        self._log_errors = np.array(
            [_LOG_OVERFLOW_ERROR if circle.overflows else math.log(circle.error) for circle in sorted_circles]
        )
        # Far below round-off, f may look smooth again, such as constant 0. The error from larger radii still applies.
        noisy_indices = [j for j, circle in enumerate(sorted_circles[:-1]) if not circle.error < circle.max_modulus]
        if noisy_indices:
            first_accurate = noisy_indices[-1] + 1
            self._log_errors[:first_accurate] = np.maximum(
                self._log_errors[:first_accurate], self._log_errors[first_accurate]
            )

        terms = outer.to_spectrum(outer.last_order).terms
        significant_terms = np.where(np.abs(terms) > outer.error, terms, 0)
        self._log_coefficients = np.log(significant_terms) - np.arange(len(significant_terms)) * math.log(outer.radius)

    def estimate_errors(self, w: ComplexArray) -> FloatArray:
        """Return the error of f due to cancellation at the offsets `w`, interpolated between the test radii."""
        return np.exp(np.interp(np.log(np.abs(w)), self._log_radii, self._log_errors, right=-np.inf))

    def refine_log_modulus(
        self, w: ComplexArray, log_modulus: FloatArray, log_error: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Like `Function.refine_log_modulus`, from the series. Terms below the noise of `outer` are treated as 0."""
        is_inside = np.abs(w) <= self._radius
        if not is_inside.any():
            return log_modulus, log_error
        values = sum_power_series(np.where(is_inside, w, self._radius), lambda log_radius: self._log_coefficients)
        log_series = np.log(np.abs(values.value)) + values.log_scale
        # If |f| is far above both its error and the series, one of the dropped terms was not 0.
        is_refuted = np.isfinite(log_modulus) & (
            log_modulus > np.logaddexp(log_series, log_error) + _LOG_REFUTATION_MARGIN
        )
        is_better = is_inside & ~is_refuted
        return np.where(is_better, log_series, log_modulus), np.where(is_better, log_series + math.log(EPS), log_error)
