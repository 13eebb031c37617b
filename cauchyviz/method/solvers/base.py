"""The interface for computations that differ between formulas and callables."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from ...functions.base import Function
from ...functions.numbers.precise import MpNumber, to_global_context, working_precision
from ...functions.numbers.scaled import FloatArray
from ...functions.numbers.spectrum import Spectrum
from ...work import Budget
from .. import fixed_nodes
from ..double_precision import FIXED_RADIUS_DENSITY, check_circle, sum_on_circle
from ..estimate import Estimate, Estimates, to_estimate
from ..kappa.modulus import compute_log_mean_modulus
from ..radius import MaxModulusTable
from ..series.table import CoefficientTable

RadiusFinder = Callable[[Function, int], float]  # for r* or for r◇

MIN_RELIABLE_DIGITS = 8.3  # Below this many digits from doubles, the precision is raised automatically if possible.
DEFAULT_DIGITS = 16  # Target of the automatic refinement.
REFERENCE_DIGITS = 20
MAX_SINGLE_ORDER_COUNT = 4  # Up to this many orders, one circle for each is faster than a series.
_ERROR_MEASUREMENT_BITS = 90


class Solver(ABC):
    """Computes Taylor coefficients of one function. The default implementations use double precision only."""

    f: Function

    # In double precision

    @abstractmethod
    def compute_on_best_circle(self, n: int) -> Estimate:
        """Return aₙ from a nearly optimal radius, verified on a second circle."""

    @abstractmethod
    def compute_on_circle(self, n: int, r: float) -> Estimate:
        """Return aₙ from the sum on the circle of radius `r`."""

    @abstractmethod
    def _compute_spectra(self, max_order: int) -> Iterable[Spectrum]:
        """Return spectra that cover all orders up to `max_order`, including verification spectra."""

    def compute_series(self, max_order: int) -> CoefficientTable:
        return CoefficientTable(self.f, max_order, self._compute_spectra(max_order))

    def compute_in_doubles(self, orders: list[int]) -> Estimates:
        """Return double-precision estimates of `orders`, from one circle each or, for many orders, from a series."""
        if len(orders) <= MAX_SINGLE_ORDER_COUNT:
            return {k: self.compute_on_best_circle(k) for k in orders}
        return self.compute_series(max(orders)).to_estimates(np.array(orders), self.compute_on_best_circle)

    def _sum_on_circle(self, n: int, r: float) -> tuple[Estimate, bool]:
        """Return the sum on the given radius `r`, and whether it has converged."""
        self.f.check_radius(r)
        trapezoidal_sum = sum_on_circle(MaxModulusTable(self.f, n, FIXED_RADIUS_DENSITY), r)
        return to_estimate(trapezoidal_sum, n, r), trapezoidal_sum.converged

    def _attach_measured_error(self, n: int, estimate: Estimate) -> Estimate:
        """Return `estimate` with its error measured against the best circle, for lack of an aliasing or noise bound."""
        reference = self.compute_on_best_circle(n)
        with working_precision(_ERROR_MEASUREMENT_BITS) as ctx:
            error = abs(ctx.convert(estimate.coefficient) - reference.coefficient) + reference.error
        return replace(estimate, error=to_global_context(error))

    # In higher precision

    def refine_to_digits(self, estimates: Estimates, digits: int, budget: Budget) -> Estimates:
        """Return `estimates` refined to `digits` digits. `budget` limits only the resolution of near-zero ones."""
        return estimates

    def refine_within_work_limit(self, estimates: Estimates, digits: int, budget: Budget, max_work: int) -> Estimates:
        """Return `estimates` refined to `digits` digits, or as far as `max_work` allows."""
        return estimates

    def refine_series(self, estimates: Estimates, digits: int | None, budget: Budget) -> Estimates:
        """Return `estimates` refined, for the orders of `taylor` that have too few digits from the FFTs."""
        return estimates

    @abstractmethod
    def compute_reference(self, n: int) -> Estimate:
        """Return an accurate aₙ with its error bound, as the reference for measuring the error of other sums."""

    def compute_initial_estimate(self, n: int) -> tuple[Estimate, bool]:
        """Return aₙ to the few digits that κ needs, and whether that is already the result of `compute_reference`."""
        return self.compute_reference(n), True

    def refine_to_reference(self, n: int, estimate: Estimate) -> Estimate:
        """Return the result of `compute_reference`, given the `estimate` from `compute_on_best_circle`."""
        return self.compute_reference(n)

    # The modes of `derivative`. If `r` is None, the radius is chosen automatically.

    def compute_coefficient(self, n: int, r: float | None, digits: int | None, budget: Budget) -> Estimate:
        """Return aₙ from the circle of radius `r`, to `digits` digits if the solver supports higher precision."""
        return self.compute_on_best_circle(n) if r is None else self.compute_on_circle(n, r)

    @abstractmethod
    def compute_on_notched_circle(self, n: int, r: float | None, digits: int | None, budget: Budget) -> Estimate:
        """Return aₙ from a contour around the singularities, or from a plain circle if that is as accurate."""

    def compute_on_fixed_nodes(self, n: int, r: float | None, m: int, digits: int | None, budget: Budget) -> Estimate:
        """Return the sum on `m` nodes. Its error is measured against aₙ from the best circle."""
        best_estimate = self._check_circle_and_compute_best(n, r, budget)
        return fixed_nodes.sum_in_doubles(self.f, n, r or best_estimate.radius, m, best_estimate)

    def _check_circle_and_compute_best(self, n: int, r: float | None, budget: Budget) -> Estimate:
        """Validate `r`, if given, with `check_circle`, and return aₙ from the best circle."""
        if r is not None:
            check_circle(self.f, r)
        return self.compute_coefficient(n, None, None, budget)

    def check_digits(self, coefficient: MpNumber, error: MpNumber, digits: int, *, has_fixed_nodes: bool) -> None:
        """Raise `InputError` if `error` leaves fewer than `digits` digits, unless an earlier step checks that."""
        return

    # The condition number

    def find_best_radius(self, n: int, find_radius: RadiusFinder) -> float:
        return find_radius(self.f, n)

    def compute_kappa_terms(self, n: int, radii: FloatArray) -> tuple[FloatArray, float]:
        """Return log M₁ for each of `radii`, and log |aₙ|."""
        self._check_radii(radii)
        return compute_log_mean_modulus(self.f, radii), self._compute_log_coefficient(n)

    def _compute_log_coefficient(self, n: int) -> float:
        return self.compute_on_best_circle(n).log_magnitude

    def _check_radii(self, radii: FloatArray) -> None:
        if radii.size:
            self.f.check_radius(float(radii.min()))
            self.f.check_radius(float(radii.max()))
