"""Compute the trapezoidal sums for one coefficient, in the precision and on the contours that a view selects."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..functions.base import Function
from ..functions.numbers.precise import MpNumber, log_abs
from ..functions.numbers.scaled import DOUBLE_BITS, LN2, LN10, ComplexArray, FloatArray
from ..limits import InputError, time_limit
from ..method.circles import Nodes, assemble_samples
from ..method.double_precision import sum_on_circle
from ..method.estimate import Estimate, to_estimate
from ..method.kappa.condition import compute_digits_lost
from ..method.notched.integral import integrate_contour
from ..method.notched.shape import Contour, NotchedContourBuilder
from ..method.trapezoid import SampleChunks, TrapezoidalSum, sum_on_nodes, sum_until_stable
from .arithmetic import sum_in_low_precision
from .error_split import BoundedValue, ErrorSplit, compute_exact_sum, compute_log_error_bounds, split_error
from .frames import FixedNodes, Frame
from .integrand import IntegrandProfile, compute_contour_profile, compute_profile
from .order import OrderAnalysis
from .settings import DisplayedQuantity, SumSettings

_TAIL_TERM_COUNT = 64  # Terms inspected beyond n; more than the run of zeros in a series with gaps.
_ROUNDOFF_MARGIN_DIGITS = 0.7  # Digits by which the round-off error may exceed κε.
_MAX_LOG_MEAN_TO_PEAK = 9  # Cap on log(|aₙ|/peak of the integrand), which can be positive past R.


@dataclass(frozen=True, eq=False, repr=False)
class SumEvaluator:
    """Computes the frames of `order` under `settings`."""

    order: OrderAnalysis
    settings: SumSettings
    notches: NotchedContourBuilder | None = None  # Set if circles past R are notched.

    @property
    def f(self) -> Function:
        return self.order.f

    @property
    def n(self) -> int:
        return self.order.n

    @property
    def radius_limit(self) -> float:
        return self.order.radius_limit

    @property
    def quantity(self) -> DisplayedQuantity:
        return DisplayedQuantity(self.n, self.settings.shows_coefficient)

    def is_past_limit(self, r: float) -> bool:
        return bool(self.settings.past) and self.f.is_beyond_radius_limit(r)

    def can_measure_error(self, log10_error: float) -> bool:
        """Return whether the reference aₙ is clearly more accurate than a sum with relative error 10^`log10_error`."""
        return (
            self.order.is_zero
            or self.order.reference.digits > self.settings.precision_digits
            or log10_error > 0.5 - self.order.reference.digits
        )

    def is_aliased(self, frame: Frame) -> bool:
        """Return whether aliasing, and not round-off, dominates the error of `frame`. It is False past R."""
        if frame.converged or frame.is_past_limit or self.order.is_zero:
            return False
        if frame.fixed_nodes:
            return True
        # The terms aliased onto the n-th directly follow the highest ones that the nodes resolve, and are no larger.
        tail_terms = frame.terms[-min(frame.node_count // 4, self.n + _TAIL_TERM_COUNT) :]
        log_tail_term = math.log(np.abs(tail_terms).max() or math.ulp(0)) + frame.log_scale
        log_relative_tail = log_tail_term - self.n * math.log(frame.r) - self.order.log_coefficient
        exceeds_roundoff = frame.log10_error > frame.lost - self.settings.precision_digits + _ROUNDOFF_MARGIN_DIGITS
        return exceeds_roundoff and log_relative_tail / LN10 > frame.log10_error - 1

    def measure_digits_lost(self, radii: FloatArray) -> FloatArray:
        """Return the measured digits lost at each of `radii`; NaN if the sum does not converge or is unmeasurable."""
        losses = []
        for r in radii.tolist():
            with time_limit():
                trapezoidal_sum = self._convert_precision(sum_on_circle(self.order.max_modulus_table, r), r)
            log10_error = self.order.compute_log10_error(to_estimate(trapezoidal_sum, self.n, r).coefficient)
            is_measurable = trapezoidal_sum.converged and self.can_measure_error(log10_error)
            losses.append(max(log10_error + self.settings.precision_digits, 0) if is_measurable else np.nan)
        return np.array(losses)

    def compute_frame(self, r: float, log10_condition: float) -> Frame:
        """Return the frame at radius `r`. `log10_condition` becomes its field of that name, except past R."""
        with time_limit():
            if not self.is_past_limit(r):
                return self._compute_circle_frame(r, log10_condition)
            return self._compute_notched_frame(r) if self.notches else self._compute_circle_frame(r, math.nan)

    def compute_frame_from_mean(self, r: float, log_mean: float) -> Frame:
        """Return the frame at radius `r`, given `log_mean` = log M₁(r)."""
        return self.compute_frame(
            r, float(compute_digits_lost(np.array(log_mean), self.order.log_error_scale, self.n, np.array(r)))
        )

    def _convert_precision(self, double_sum: TrapezoidalSum, r: float) -> TrapezoidalSum:
        return (
            double_sum
            if self.settings.bits == DOUBLE_BITS
            else sum_in_low_precision(self.f, self.n, r, double_sum, self.settings.bits)
        )

    def _build_frame_fields(
        self, r: float, log10_condition: float, computed: MpNumber, profile: IntegrandProfile, log_peak: float
    ) -> dict:
        """Return the `Frame` fields that are common to plain and notched circles."""
        mean_to_peak = (
            math.exp(min(self.order.log_coefficient - log_peak, _MAX_LOG_MEAN_TO_PEAK)) if log_peak > -math.inf else 0.0
        )
        return {
            "order": self.order,
            "n": self.n,
            "r": r,
            "lost": math.inf if self.order.is_zero else log10_condition,
            "log10_condition": log10_condition,
            "computed": computed,
            "profile": profile,
            "log10_peak": log_peak / LN10,
            "scaled_mean": self.order.direction * mean_to_peak,
            "is_past_limit": self.is_past_limit(r),
        }

    def _assemble_samples(self, sample_batches: SampleChunks, m: int) -> tuple[ComplexArray, float]:
        """Return the samples at all `m` nodes, divided by 2**exponent, and that exponent."""
        angle_indices = np.rint(
            np.concatenate([angle_fractions for angle_fractions, _ in sample_batches]) * 2 * m
        ).astype(int)
        samples, _, exponent = assemble_samples(
            [values for _, values in sample_batches], angle_indices, Nodes(m, self.f.is_real)
        )
        return samples, exponent

    def resample_frame(self, frame: Frame, m: int | None) -> Frame:
        """Return the automatic `frame` with its sum recomputed on `m` nodes. A notched frame is returned unchanged."""
        if not m or frame.contour:
            return frame
        sample_batches: SampleChunks = []
        with time_limit():
            trapezoidal_sum = sum_on_nodes(self.f, self.n, frame.r, m, sample_batches)
            if m > self.n and not frame.is_past_limit:
                log_aliasing_bound = self.order.max_modulus_table.estimate_aliasing(frame.r).compute_log_bound(m)
                trapezoidal_sum = replace(
                    trapezoidal_sum, aliasing_error=float(np.exp(log_aliasing_bound - trapezoidal_sum.exponent * LN2))
                )
            samples, exponent = self._assemble_samples(sample_batches, m)
            samples *= np.exp2(exponent - round(frame.log_scale / LN2))  # A power of two changes no digit.
            exact = None if frame.is_past_limit else compute_exact_sum(self.f, self.n, frame.r, trapezoidal_sum)
        fixed_nodes = FixedNodes(frame, samples, exact, self.split_frame_error)
        return self.recompute_frame(
            replace(frame, node_count=m, double_sum=trapezoidal_sum, fixed_nodes=fixed_nodes), frame
        )

    def split_frame_error(self, frame: Frame) -> ErrorSplit | None:
        """Split the error of `frame` into aliasing and round-off; None past R, where residues add a third error."""
        if frame.is_past_limit or not frame.double_sum:
            return None
        log_aliasing_bound, log_roundoff_bound = compute_log_error_bounds(frame.double_sum, self.n, frame.r)
        exact = frame.fixed_nodes.exact_sum if frame.fixed_nodes else None
        if exact is None or exact.log_error_bound >= log_roundoff_bound:
            is_double_precision = self.settings.bits == DOUBLE_BITS
            value = (
                frame.computed if is_double_precision else to_estimate(frame.double_sum, self.n, frame.r).coefficient
            )
            exact = BoundedValue(value, log_roundoff_bound)
        return split_error(frame.computed, self.order.reference, exact, log_aliasing_bound)

    def _compute_circle_frame(self, r: float, log10_condition: float) -> Frame:
        sample_batches: SampleChunks = []
        is_past_limit = self.is_past_limit(r)
        trapezoidal_sum = (
            sum_until_stable(self.f, self.n, r, sample_batches)
            if is_past_limit
            else sum_on_circle(self.order.max_modulus_table, r, sample_batches)
        )
        samples, exponent = self._assemble_samples(sample_batches, trapezoidal_sum.node_count)
        profile = compute_profile(samples, self.n, self.order.plot_direction, is_past_limit=is_past_limit)
        log_unit = exponent * LN2
        log_peak = float(np.log(profile.max_modulus) + log_unit - self.n * math.log(r))
        computed = to_estimate(self._convert_precision(trapezoidal_sum, r), self.n, r).coefficient
        fields = self._build_frame_fields(r, log10_condition, computed, profile, log_peak)
        return Frame(
            **fields,
            node_count=trapezoidal_sum.node_count,
            has_automatic_sum_converged=trapezoidal_sum.converged,
            samples=samples,
            log_scale=log_unit,
            double_sum=trapezoidal_sum,
        )

    def recompute_frame(self, frame: Frame, automatic_frame: Frame | None = None) -> Frame:
        """Return `frame` with its sum recomputed in the precision of `settings`. The curves are unchanged.

        For a frame with fixed nodes, pass `automatic_frame` if it is already available in this precision.
        """
        if not frame.double_sum:
            return frame
        with time_limit():
            computed = to_estimate(self._convert_precision(frame.double_sum, frame.r), self.n, frame.r).coefficient
        fixed_nodes = frame.fixed_nodes and frame.fixed_nodes._replace(
            automatic_frame=automatic_frame or self.recompute_frame(frame.automatic_frame),
            split_error=self.split_frame_error,
        )
        return replace(frame, computed=computed, fixed_nodes=fixed_nodes)

    def integrate_notched_circle(self, r: float) -> tuple[Contour, Estimate, float]:
        """Return the notched contour of radius `r`, its integral, and its `Frame.log10_condition`.

        Raise `InputError` if no such contour avoids the cuts and singularities of f.
        """
        assert self.notches
        log_distance = math.log(r / self.radius_limit)
        contour = (
            self.notches.build_contour(log_distance) if self.notches.is_within_search_radius(log_distance) else None
        )
        if not contour:
            raise InputError(f"No notching of the circle r = {r:.6g} keeps clear of the cuts and singularities of f.")
        estimate = integrate_contour(self.notches, contour)
        return contour, estimate, max(log_abs(estimate.mean_modulus) - self.order.log_error_scale, 0) / LN10

    def _compute_notched_frame(self, r: float) -> Frame:
        assert self.notches
        contour, estimate, log10_condition = self.integrate_notched_circle(r)
        profile, log_scale = compute_contour_profile(self.notches, contour, self.order.plot_direction)
        log_peak = float(np.log(profile.max_modulus)) + log_scale - self.n * math.log(self.radius_limit)
        fields = self._build_frame_fields(r, log10_condition, estimate.coefficient, profile, log_peak)
        no_samples = np.empty(0, complex)
        return Frame(
            **fields,
            node_count=estimate.node_count,
            has_automatic_sum_converged=True,
            samples=no_samples,
            log_scale=0.0,
            contour=contour,
        )


def create_sum_evaluator(order: OrderAnalysis, settings: SumSettings, r: float) -> SumEvaluator:
    """Return an evaluator for the single radius `r`, with a notched contour only if `r` needs one."""
    is_notched = settings.past == "notched" and order.f.is_beyond_radius_limit(r)
    return SumEvaluator(order, settings, NotchedContourBuilder(order.f, order.n, r) if is_notched else None)
