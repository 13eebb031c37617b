"""The Taylor polynomial of a formula, which gives an accurate |f| where the formula itself cancels.

Close to z0, 1 − cos z is all round-off in doubles, and mpmath would have to recompute every sample. Instead, one small
inner circle in high precision gives the first terms, and Cauchy's estimate on a reference circle ρ bounds the rest.
"""

import math
from contextlib import suppress
from functools import cached_property, lru_cache

import numpy as np
from numpy.polynomial.polynomial import polyval

from ...functions.base import MAX_RADIUS, Function
from ...functions.numbers.precise import EvaluationError, MpNumber, log_abs, working_precision
from ...functions.numbers.scaled import EPS, LN2, ComplexArray, FloatArray
from ...limits import InputError
from ...work import Budget, suspend_work_counting
from ..circles import Nodes
from ..precise.sums import compute_precise_sums
from ..radius import MaxModulusTable

TERM_COUNT = 32
_LOG_SHRINK_FACTOR = -32 * LN2  # log(inner radius / ρ); it reduces the aliased terms by 1,024 bits.
_LOG_SAFETY_FACTOR = 8
# A term about 300 digits below M(ρ) counts as zero.
_LOG_ZERO_THRESHOLD = TERM_COUNT * _LOG_SHRINK_FACTOR + _LOG_SAFETY_FACTOR
_LOG_ROUND_OFF = (TERM_COUNT + 2) * _LOG_SHRINK_FACTOR
_MAX_DETECTED_DEGREE = 23  # Polynomials of higher degree are not recognised.
_VERIFICATION_BITS = 1100  # some 330 digits
_LOG_VERIFICATION_MARGIN = 4
_RELATIVE_ROUND_OFF = 4 * TERM_COUNT * EPS
_MIN_REFERENCE_RADIUS = 1e-280  # The inner radius must still be in the range of doubles.
_PROBE_RADIUS_FACTORS = 10.0 ** np.array([0, 1, 2, 4, 8, 16, 32, 64, 128])  # Multiples of ρ at which f is compared.
_CANCELLATION_PROBE_RADIUS = 1e-200  # Distance from z0 at which a formula is tested for cancellation.
_CANCELLATION_THRESHOLD = 1e-12  # A relative error of at least this indicates cancellation.
_REDUCED_WORK_DIVISOR = 40  # Divides the resolution budget of a coefficient that is already zero to 300 digits.
_PROBE_DIRECTIONS = np.exp(1j * np.array([1e-9, 0.9, 2.3]))


class TaylorPolynomial:
    """The first `TERM_COUNT` terms of f(ρx)/M(ρ), where ρ is the best radius for the first omitted order."""

    def __init__(self, f: Function) -> None:
        self._f = f
        max_modulus_table = MaxModulusTable(f, TERM_COUNT, density=2)
        self._radius = max_modulus_table.find_best_radius()
        values = f.evaluate_doubles(self._radius * _PROBE_DIRECTIONS)
        if not (values.log_error() < values.log_abs()).any():  # The samples are all round-off, as for eᶻe⁻ᶻ.
            self._radius = min(self._radius, TERM_COUNT)
        # The margin of 2 allows for a peak between the samples.
        self._log_scale = float(max_modulus_table.estimate_log_max(np.array([self._radius]))[0]) + 2
        if not (self._log_scale < np.inf and self._radius > _MIN_REFERENCE_RADIUS):
            raise InputError("f has no good circle within the range of doubles.")

    @cached_property
    @suspend_work_counting()
    def _coefficients(self) -> list[MpNumber] | None:
        """The coefficients aₖ, with those below their error bound set to 0; None if the sums fail."""
        if self._log_scale == -np.inf:
            return [0] * TERM_COUNT
        nodes = Nodes(TERM_COUNT, self._f.is_real, is_staggered=True)
        inner_radius = self._radius * math.exp(_LOG_SHRINK_FACTOR)
        try:
            sums = compute_precise_sums(
                self._f, range(TERM_COUNT), inner_radius, nodes, self._log_scale + _LOG_ROUND_OFF
            )
        except InputError:
            return None
        log_round_off = _LOG_ROUND_OFF - np.arange(TERM_COUNT) * _LOG_SHRINK_FACTOR + _LOG_SAFETY_FACTOR
        log_errors = np.maximum(_LOG_ZERO_THRESHOLD, log_round_off) + self._log_scale
        log_errors -= np.arange(TERM_COUNT) * math.log(self._radius)
        coefficients = [estimate.coefficient for estimate in sums]
        return [a if log_abs(a) > log_error else 0 for a, log_error in zip(coefficients, log_errors, strict=True)]

    @cached_property
    def _scaled_terms(self) -> ComplexArray:
        with working_precision(64) as ctx:
            inverse_scale = ctx.exp(-self._log_scale) if any(self._coefficients or ()) else 0
            radius = ctx.mpf(self._radius)
            return np.array([complex(radius**k * inverse_scale * a) for k, a in enumerate(self._coefficients or [0])])

    @property
    def lowest_order(self) -> int:
        """The order of the first nonzero term, capped at `TERM_COUNT`; 0 if the coefficients are unknown."""
        if self._coefficients is None:
            return 0
        return next((k for k, a in enumerate(self._coefficients) if a), TERM_COUNT)

    @cached_property
    @suspend_work_counting()
    def degree(self) -> float:
        """The degree of f if it is a low-degree polynomial, even by cancellation (sin²z + cos²z); −1 for 0; else ∞."""
        if not self._is_polynomial_candidate() or not self._coefficients:
            return math.inf
        degree = max((k for k, a in enumerate(self._coefficients) if a), default=-1)
        return degree if degree <= _MAX_DETECTED_DEGREE and self._is_equal_to_polynomial(degree) else math.inf

    def _is_polynomial_candidate(self) -> bool:
        """Return whether f may be a polynomial, by a test in doubles that rules out nearly every other f."""
        nodes = Nodes(2 * TERM_COUNT, is_half_circle=False, is_staggered=True)
        values = self._f.evaluate_doubles(self._radius * nodes.compute_points(nodes.angle_indices))
        samples, errors = values.to_doubles(np.max(values.exponent))
        tail_terms = np.fft.fft(samples, norm="forward")[_MAX_DETECTED_DEGREE + 1 :]
        if not np.abs(tail_terms).max() <= 2 * errors.max() + _RELATIVE_ROUND_OFF * np.abs(samples).max():
            return False
        return all(singularity.kind in ("branch point", "branch cut") for singularity in self._f.singularities)

    def _is_equal_to_polynomial(self, degree: int) -> bool:
        """Return whether f equals its terms up to `degree`: in doubles until overflow, and to 300 digits at a point."""
        radii = self._radius * _PROBE_RADIUS_FACTORS
        w = np.outer(radii[radii < min(self._f.convergence_radius, MAX_RADIUS)], _PROBE_DIRECTIONS)
        values = self._f.evaluate_doubles(w)
        log_value_and_error = self._evaluate_log_polynomial(w, degree)
        if (values.log_abs() > np.logaddexp(np.logaddexp(*log_value_and_error), values.log_error()) + 1).any():
            return False
        with working_precision(_VERIFICATION_BITS) as ctx, suppress(EvaluationError):
            # The coefficients have full accuracy on the inner circle, and about 30 digits on the circle ρ.
            point = ctx.mpc(self._radius * _PROBE_DIRECTIONS[1])
            remainder = self._f.evaluate_mpmath(ctx, point) - ctx.polyval((self._coefficients or [])[degree::-1], point)
            log_error = max(_LOG_ZERO_THRESHOLD, _LOG_ROUND_OFF - degree * _LOG_SHRINK_FACTOR + _LOG_SAFETY_FACTOR)
            return log_abs(remainder) <= self._log_scale + log_error + _LOG_VERIFICATION_MARGIN
        return False

    def _evaluate_log_polynomial(self, w: ComplexArray, degree: int) -> tuple[FloatArray, FloatArray]:
        """Return the logarithms of the modulus and the round-off of the terms up to `degree`, at `w`.

        The dominant power of x = w/ρ is factored out first.
        """
        lowest_order = self.lowest_order
        if lowest_order > degree:
            return np.full(w.shape, -np.inf), np.full(w.shape, -np.inf)
        terms = self._scaled_terms[lowest_order : degree + 1]
        x = w / self._radius
        is_inside = np.abs(x) <= 1
        value = np.empty(w.shape, complex)
        absolute_sum = np.empty(w.shape)
        for mask, u, ordered_terms in ((is_inside, x[is_inside], terms), (~is_inside, 1 / x[~is_inside], terms[::-1])):
            if u.size:
                value[mask] = polyval(u, ordered_terms)
                absolute_sum[mask] = polyval(np.abs(u), np.abs(ordered_terms))
        log_power = self._log_scale + np.where(is_inside, lowest_order, degree) * (
            np.log(np.abs(w)) - math.log(self._radius)
        )
        return np.log(np.abs(value)) + log_power, np.log(_RELATIVE_ROUND_OFF * absolute_sum) + log_power

    def refine_log_modulus(
        self, w: ComplexArray, log_modulus: FloatArray, log_error: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Return `log_modulus` and `log_error` at `w`, replaced by the polynomial's where its error is smaller."""
        log_remainder = np.full(w.shape, -np.inf)
        if self.degree == math.inf:
            log_x = np.log(np.abs(w)) - math.log(self._radius)
            log_remainder = np.where(
                log_x < -LN2, self._log_scale + np.logaddexp(TERM_COUNT * log_x + LN2, _LOG_ZERO_THRESHOLD), np.inf
            )
            if not (log_remainder < np.nan_to_num(log_error, nan=np.inf)).any() or not self._coefficients:
                return log_modulus, log_error
        log_polynomial, log_round_off = self._evaluate_log_polynomial(w, int(min(self.degree, TERM_COUNT - 1)))
        log_polynomial_error = np.logaddexp(log_round_off, log_remainder)
        is_more_accurate = ~(log_error <= log_polynomial_error) & (log_polynomial_error < np.inf)
        return np.where(is_more_accurate, log_polynomial, log_modulus), np.where(
            is_more_accurate, log_polynomial_error, log_error
        )


@lru_cache(maxsize=16)
@suspend_work_counting()
def get_taylor_polynomial(f: Function) -> TaylorPolynomial | None:
    """Return the cached Taylor polynomial of `f`; None if `f` has too little precision or no reference circle."""
    with suppress(InputError):
        return TaylorPolynomial(f) if f.max_bits >= _VERIFICATION_BITS else None
    return None


def find_lowest_order(f: Function, n: int) -> int:
    """Return an order, at most `n` + 1, below which all coefficients vanish, structurally or by cancellation."""
    structural_order = next((k for k in range(n + 1) if not f.is_coefficient_zero(k)), n + 1)
    if structural_order >= TERM_COUNT or not (polynomial := get_taylor_polynomial(f)):
        return structural_order
    values = f.evaluate_doubles(min(f.convergence_radius, 1) * _CANCELLATION_PROBE_RADIUS * _PROBE_DIRECTIONS)
    has_cancellation = not (values.error < _CANCELLATION_THRESHOLD * np.abs(values.mantissa)).all()
    return min(max(structural_order, polynomial.lowest_order), n + 1) if has_cancellation else structural_order


def find_polynomial_degree(f: Function) -> float:
    """Return the degree of `f`: −1 for zero, and ∞ unless it is recognised as a polynomial."""
    polynomial = get_taylor_polynomial(f)
    return polynomial.degree if polynomial else math.inf


def create_resolution_budget(f: Function, n: int, max_work: int) -> Budget:
    """Return the budget for resolving aₙ: `max_work`, or a fraction of it if aₙ is already zero to 300 digits."""
    return Budget(max_work // _REDUCED_WORK_DIVISOR if n < TERM_COUNT and find_lowest_order(f, n) > n else max_work)


def describe_if_constant(f: Function) -> str:
    """Return an error message if `f` is zero or constant, and otherwise an empty string."""
    if (degree := find_polynomial_degree(f)) > 0:
        return ""
    return f"f is {'constant' if degree == 0 else 'zero'} everywhere, so all its derivatives are zero."
