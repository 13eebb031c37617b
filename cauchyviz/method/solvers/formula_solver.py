"""The solver for a formula, whose radius of convergence is known and which can be evaluated in any precision."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from ...functions.base import Function
from ...functions.numbers.precise import BITS_PER_DIGIT
from ...functions.numbers.scaled import DOUBLE_BITS
from ...functions.numbers.spectrum import Spectrum
from ...limits import InputError
from ...work import MILLION, Budget, check_budget, work_limit
from .. import fixed_nodes
from ..double_precision import compute_on_best_circle
from ..estimate import Estimate, Estimates, to_exact_zero
from ..kappa.taylor_polynomial import create_resolution_budget
from ..notched.integral import compute_on_notched_circle
from ..precise.refine import create_budget, refine_estimates
from ..series.spectra import iter_spectra
from .base import DEFAULT_DIGITS, MAX_SINGLE_ORDER_COUNT, MIN_RELIABLE_DIGITS, REFERENCE_DIGITS, Solver

AUTO_REFINEMENT_WORK = 200 * MILLION  # After this much work the double result is returned, with its error bound.
_REFERENCE_WORK = 200 * MILLION
_REFERENCE_RESOLUTION_WORK = 80 * MILLION
_BUDGET_CHECK_MIN_ORDER = 2000
_KAPPA_COEFFICIENT_DIGITS = 10  # Digits of aₙ for computing κ.

# The orders of a series that still have too few digits are refined in bands.
_BAND_REFINEMENT_WORK = 150 * MILLION
_BAND_ORDER_RATIO = 1.5  # a band's last order over its first
_MIN_BAND_ORDER_COUNT = 50
_BAND_DIGITS = 10


def _compute_in_doubles(f: Function, orders: list[int]) -> Estimates:
    return FormulaSolver(f).compute_in_doubles(orders)


class FormulaSolver(Solver):
    """Computes coefficients in double precision, and refines them with mpmath where needed."""

    def __init__(self, f: Function) -> None:
        self.f = f

    def compute_on_best_circle(self, n: int) -> Estimate:
        return compute_on_best_circle(self.f, n)

    def compute_on_circle(self, n: int, r: float) -> Estimate:
        estimate, has_converged = self._sum_on_circle(n, r)
        return estimate if has_converged else self._attach_measured_error(n, estimate)

    def _compute_spectra(self, max_order: int) -> Iterable[Spectrum]:
        return iter_spectra(self.f, max_order)

    def refine_to_digits(self, estimates: Estimates, digits: int, budget: Budget, r: float | None = None) -> Estimates:
        refined = dict(estimates)
        refine_estimates(self.f, refined, digits, budget, r, _compute_in_doubles)
        return refined

    def refine_within_work_limit(self, estimates: Estimates, digits: int, budget: Budget, max_work: int) -> Estimates:
        refined = dict(estimates)
        with suppress(InputError), work_limit(max_work):
            refine_estimates(self.f, refined, digits, budget, None, _compute_in_doubles)
        return refined

    def _compute_order_to_digits(self, n: int, digits: int, budget: Budget, r: float | None = None) -> Estimate:
        """Return aₙ with a relative error below 10^−digits, or zero within a bound."""
        f = self.f
        if f.convergence_radius < math.inf and n > _BUDGET_CHECK_MIN_ORDER and not f.is_coefficient_zero(n):
            # Near a finite R no node is negligible, so without a `NodeWindow` the work is proportional to n.
            check_budget(n * f.estimate_mpmath_work(int(digits * BITS_PER_DIGIT)))
        return self.refine_to_digits({n: self.compute_on_best_circle(n)}, digits, budget, r)[n]

    def _refine_to_reliable_digits(self, estimates: Estimates, budget: Budget) -> Estimates:
        """Refine the `estimates` with fewer than `MIN_RELIABLE_DIGITS` digits, within `AUTO_REFINEMENT_WORK`."""
        inaccurate = {k: estimate for k, estimate in estimates.items() if estimate.digits < MIN_RELIABLE_DIGITS}
        return (
            estimates | self.refine_within_work_limit(inaccurate, DEFAULT_DIGITS, budget, AUTO_REFINEMENT_WORK)
            if inaccurate
            else estimates
        )

    def refine_series(self, estimates: Estimates, digits: int | None, budget: Budget) -> Estimates:
        if digits is not None:
            return self.refine_to_digits(estimates, digits, budget)
        # A few orders, as at a resonance, become accurate on a circle of their own.
        marginal_orders = [k for k, estimate in estimates.items() if estimate.digits > MIN_RELIABLE_DIGITS - 2][
            :MAX_SINGLE_ORDER_COUNT
        ]
        double_estimates = estimates | {k: self.compute_on_best_circle(k) for k in marginal_orders}
        refined = self._refine_to_reliable_digits(double_estimates, budget)
        return self._refine_in_bands(double_estimates, refined, is_resolution_complete=budget.remaining > 0)

    def _refine_in_bands(
        self, double_estimates: Estimates, refined: Estimates, *, is_resolution_complete: bool
    ) -> Estimates:
        """Refine the inaccurate orders of `refined` in ascending bands, within `_BAND_REFINEMENT_WORK`.

        The earlier pass began with the highest orders, whose circle also covers the others, and may have exhausted its
        work limit on them.
        """
        band_budget = Budget(_BAND_REFINEMENT_WORK)
        resolution_budget = create_budget(_BAND_DIGITS)
        inaccurate_orders = sorted(k for k, estimate in refined.items() if estimate.digits < MIN_RELIABLE_DIGITS)
        if is_resolution_complete and all(
            refined[k].has_no_correct_digits and refined[k].bits > DOUBLE_BITS for k in inaccurate_orders
        ):
            return refined  # they are zero within their bounds
        while inaccurate_orders and band_budget.remaining > 0:
            band = {
                k: double_estimates[k]
                for k in inaccurate_orders
                if k <= _BAND_ORDER_RATIO * (inaccurate_orders[0] + _MIN_BAND_ORDER_COUNT)
            }
            band_estimates = self.refine_within_work_limit(band, _BAND_DIGITS, resolution_budget, band_budget.remaining)
            refined |= {k: estimate for k, estimate in band_estimates.items() if estimate.error < refined[k].error}
            # If no order of this band became accurate, they are zeros, and later bands are more expensive.
            if not any(refined[k].digits >= MIN_RELIABLE_DIGITS for k in band):
                break
            inaccurate_orders = inaccurate_orders[len(band) :]
        return refined

    def compute_reference(self, n: int) -> Estimate:
        return self.refine_to_reference(n, self.compute_on_best_circle(n))

    def compute_initial_estimate(self, n: int) -> tuple[Estimate, bool]:
        estimate = self.compute_on_best_circle(n)
        if estimate.digits >= MIN_RELIABLE_DIGITS:
            return estimate, False
        return self.refine_to_reference(n, estimate), True

    def refine_to_reference(self, n: int, estimate: Estimate) -> Estimate:
        budget = create_resolution_budget(self.f, n, _REFERENCE_RESOLUTION_WORK)
        return self.refine_within_work_limit({n: estimate}, REFERENCE_DIGITS, budget, _REFERENCE_WORK)[n]

    def compute_coefficient(self, n: int, r: float | None, digits: int | None, budget: Budget) -> Estimate:
        if digits is not None:
            if r is not None:
                self.f.check_radius(r)
            return self._compute_order_to_digits(n, digits, budget, r)
        if r is not None:
            return self.compute_on_circle(n, r)
        # If doubles give too few digits, refine in higher precision. κ, r and m remain those of the best circle.
        best_estimate = self.compute_on_best_circle(n)
        refined = self._refine_to_reliable_digits({n: best_estimate}, budget)[n]
        return replace(best_estimate, coefficient=refined.coefficient, error=refined.error, bits=refined.bits)

    def compute_on_notched_circle(self, n: int, r: float | None, digits: int | None, budget: Budget) -> Estimate:
        is_entire = self.f.convergence_radius == math.inf
        is_inside_disc = r is not None and r < self.f.convergence_radius
        if is_entire or is_inside_disc:  # The circle encloses no singularity.
            return self.compute_coefficient(n, r, digits, budget)
        estimate = compute_on_notched_circle(self.f, n, r)
        if r is None and self.f.is_coefficient_zero(n):
            return to_exact_zero(estimate)
        if r is None and estimate.has_no_correct_digits:  # f grows rapidly past R, as 1/(1 − z) + exp(z⁵⁰) does.
            return self.compute_coefficient(n, r, digits, budget)
        if digits is not None and estimate.digits < digits:
            raise InputError(f"The notched contour works in double precision; for {digits} digits use the circle.")
        return estimate

    def compute_on_fixed_nodes(self, n: int, r: float | None, m: int, digits: int | None, budget: Budget) -> Estimate:
        if digits is None:
            return super().compute_on_fixed_nodes(n, r, m, digits, budget)
        best_estimate = self._check_circle_and_compute_best(n, r, budget)
        reference = self._compute_order_to_digits(n, digits + 1, budget)
        return fixed_nodes.sum_to_digits(self.f, n, r or best_estimate.radius, m, reference, digits)

    def _compute_log_coefficient(self, n: int) -> float:
        budget = create_resolution_budget(self.f, n, create_budget(_KAPPA_COEFFICIENT_DIGITS).remaining)
        return self._compute_order_to_digits(n, _KAPPA_COEFFICIENT_DIGITS, budget).log_magnitude
