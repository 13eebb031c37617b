"""The results for one function f and order n that do not depend on the settings of a view."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..functions.base import Function
from ..functions.numbers.precise import MpNumber, add_logs, log_abs, mp_subtract, working_precision
from ..functions.numbers.scaled import EPS, LN10, FloatArray
from ..functions.singularities.counting import make_off_axis_angles
from ..limits import time_limit
from ..method.estimate import Estimate
from ..method.kappa.condition import compute_digits_lost
from ..method.kappa.modulus import compute_log_mean_modulus
from ..method.radius import MaxModulusTable
from ..method.series.table import CoefficientTable
from ..method.solvers import create_solver
from ..work import suspend_work_counting
from .best_radius import find_fallback_radius

MEAN_MODULUS_TOLERANCE = 1e-8  # Tolerance of M₁ for a displayed κ.
_NOISE_SAMPLE_COUNT = 32
_IMAGINARY_PART_THRESHOLD = 1e-6  # aₙ counts as complex if |Im aₙ|/|aₙ| exceeds this.


@dataclass(frozen=True, eq=False)
class OrderAnalysis:
    """The n-th coefficient of f: its accurate value, its condition number, and its best circle.

    Only measured errors need `reference`. All else derives from `estimate`, so it is known sooner and never changes.
    """

    max_modulus_table: MaxModulusTable  # Bounds the aliasing error of order n on any circle.
    estimate: Estimate  # aₙ to at least 8 digits, or else as accurately as it can be found
    optimal: float  # r*(n)
    best_radius: float | None  # r*, or just inside it if the sum does not converge there; None if r* is 0 or ∞
    log_min_mean: float  # The minimum over r of log r⁻ⁿM₁(r).
    is_estimate_final: bool = True  # `estimate` is also the `reference`

    @cached_property
    @suspend_work_counting()
    def reference(self) -> Estimate:
        """The accurate aₙ, computed on first use."""
        if self.is_estimate_final:
            return self.estimate
        with time_limit():
            return create_solver(self.f).refine_to_reference(self.n, self.estimate)

    @property
    def f(self) -> Function:
        return self.max_modulus_table.f

    @property
    def n(self) -> int:
        return self.max_modulus_table.n

    @property
    def radius_limit(self) -> float:
        return self.max_modulus_table.radius_limit

    @cached_property
    def log_coefficient(self) -> float:
        return self.estimate.log_magnitude

    @property
    def is_zero(self) -> bool:
        """Whether aₙ is zero, or indistinguishable from zero."""
        return self.log_coefficient == -np.inf

    @property
    def has_only_bound(self) -> bool:
        """Whether only an upper bound on |aₙ| is known."""
        return self.is_zero and bool(self.estimate.error)

    @property
    def log_error_scale(self) -> float:
        """The log of the denominator of relative errors: log |aₙ|, or `log_min_mean` if aₙ is zero."""
        if not self.is_zero:
            return self.log_coefficient
        return self.log_min_mean if self.log_min_mean > -np.inf else 0.0

    @property
    def min_digits_lost(self) -> float:
        """log₁₀ κ*(n)."""
        if not 0 < self.optimal < np.inf and not self.is_zero:
            return 0.0
        return max(self.log_min_mean - self.log_coefficient, 0) / LN10

    @cached_property
    @suspend_work_counting()
    def min_noise_loss(self) -> float:
        """The digits that errors in the samples of f cost on the most accurate circle, beyond the usual ones.

        It exceeds `min_digits_lost` where f cancels near r*, as exp(z) − 0.9999 does for n = 0.
        """
        with time_limit():
            loss = self.estimate_noise_loss(self.best_radius) if self.best_radius else math.inf
            if loss <= self.min_digits_lost:
                return loss
            return min(self.estimate_noise_loss(find_fallback_radius(self.max_modulus_table)), loss)

    def estimate_noise_loss(self, r: float) -> float:
        """Return the log₁₀ κ at which samples with the usual error would be as inaccurate as those at radius r."""
        expected_error = 4 * EPS * (self.n + 10)  # f magnifies the rounding of a node by about n
        with time_limit():
            samples = self.f.evaluate_doubles(r * np.exp(1j * make_off_axis_angles(_NOISE_SAMPLE_COUNT)))
            log_mean_error = float(np.logaddexp.reduce(samples.log_error())) - math.log(_NOISE_SAMPLE_COUNT)
        log_error = log_mean_error - self.n * math.log(r)
        return (log_error - math.log(expected_error) - self.log_error_scale) / LN10

    @property
    def min_height(self) -> float:
        """The minimum of `Frame.log10_condition` over all radii."""
        return 0.0 if self.is_zero else self.min_digits_lost

    def compute_log10_conditions(self, r: FloatArray, tolerance: float = MEAN_MODULUS_TOLERANCE) -> FloatArray:
        """Return `Frame.log10_condition` for each radius in `r`, all inside the disc. `tolerance` applies to M₁."""
        return compute_digits_lost(compute_log_mean_modulus(self.f, r, tolerance), self.log_error_scale, self.n, r)

    def compute_log10_error(self, computed: MpNumber) -> float:
        """Return log₁₀ of the relative error of `computed` as a value of aₙ, including the reference's error bound."""
        if self.is_zero:
            return math.inf
        log_error = add_logs(log_abs(mp_subtract(computed, self.reference.coefficient)), log_abs(self.reference.error))
        return (log_error - self.log_coefficient) / LN10

    @cached_property
    def direction(self) -> complex:
        """aₙ/|aₙ|."""
        with working_precision(64) as ctx:
            return 0j if self.is_zero else complex(ctx.sign(self.estimate.coefficient))

    @property
    def plot_direction(self) -> complex:
        """The direction onto which the integrand is projected for plotting: `direction` if aₙ is complex, otherwise 1.

        Only the component along aₙ has a nonzero integral.
        """
        return self.direction if abs(self.direction.imag) > _IMAGINARY_PART_THRESHOLD else 1

    @cached_property
    def series(self) -> CoefficientTable:
        """The Taylor coefficients up to about order 2n + 12."""
        with time_limit():
            return create_solver(self.f).compute_series(2 * self.n + 12)

    @cached_property
    def log_abs_coefficients(self) -> FloatArray:
        """log |aₖ| for the coefficients of `series`; −∞ for those below the round-off level."""
        with time_limit():
            logs = self.series.log_coefficients.real.copy()
        logs[self.n] = self.log_coefficient
        return logs
