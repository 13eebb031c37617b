"""The solver for a sampled callable. The circles sampled to find its disc of analyticity also give the results."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile, tee

import numpy as np

from ...functions.base import check_radius_range
from ...functions.callables.sampled import SampledFunction
from ...functions.numbers.precise import MpNumber
from ...functions.numbers.scaled import FloatArray
from ...functions.numbers.spectrum import Spectrum
from ...limits import InputError
from ...work import Budget
from ..double_precision import FIXED_RADIUS_DENSITY, select_first_verified
from ..estimate import Estimate, to_estimate
from ..kappa.modulus import compute_log_mean_modulus
from ..radius import MaxModulusTable
from ..trapezoid import TrapezoidalSum
from ..verification import compute_verification_step, verify_estimate
from . import interpolated
from .base import MIN_RELIABLE_DIGITS, RadiusFinder, Solver

_REFERENCE_NODE_COST_WEIGHT = 0.5  # A quarter of the default: for a reference, digits matter more than sample count.
_MAX_SCALING_EXPONENT = 1000  # 2⁻¹⁰⁰⁰ is still a normal double.
_SOLVER_NOISE_FACTOR = 4  # Two neighbouring circles share most of a solver's error, so their difference understates it.
_MAX_SOLVER_NOISE = 1e-9  # Relative to the mean of |f|. A larger error shows in the spectrum of a single circle.
_MEAN_TOLERANCE = 1e-7  # Relative tolerance of M₁; it is loose because each evaluation of f may be expensive.


class CallableSolver(Solver):
    """Computes coefficients in double precision from the spectra of a `SampledFunction`."""

    f: SampledFunction

    def __init__(self, f: SampledFunction) -> None:
        self.f = f

    def compute_on_best_circle(self, n: int) -> Estimate:
        all_pairs, tried_pairs = tee(self._iter_verification_pairs(n))
        estimate = select_first_verified(self.f, n, all_pairs)
        rejected_pairs = list(takewhile(lambda pair: pair[0].radius != estimate.radius, tried_pairs))
        if estimate.digits < MIN_RELIABLE_DIGITS and self._record_solver_noise(rejected_pairs, estimate):
            return select_first_verified(self.f, n, self._iter_verification_pairs(n))
        return estimate

    def _record_solver_noise(self, rejected_pairs: list[tuple[Estimate, Estimate]], verified: Estimate) -> bool:
        """Record the disagreement of `rejected_pairs` as noise, and return True, if it is like a solver's error.

        An adaptive solver's error is nearly analytic on each circle, so it shows only between circles. It must
        be tiny on every rejected circle, and their sums must agree with each other and with the `verified` one.
        """
        if not rejected_pairs or not all(sum_.mean_modulus for sum_, _ in rejected_pairs):
            return False
        relative_noise = _SOLVER_NOISE_FACTOR * max(
            float(abs(sum_.coefficient - other.coefficient) / sum_.mean_modulus) for sum_, other in rejected_pairs
        )
        widened = [replace(sum_, error=sum_.error + relative_noise * sum_.mean_modulus) for sum_, _ in rejected_pairs]
        if not (
            relative_noise < _MAX_SOLVER_NOISE
            and all(verify_estimate(widened[0], other) for other in [*widened[1:], verified])
        ):
            return False
        for circle in self.f.circles:
            circle.record_noise(relative_noise * circle.mean_modulus)
        return True

    def _iter_verification_pairs(self, n: int) -> Iterator[tuple[Estimate, Estimate]]:
        """Yield (estimate, verification estimate) of aₙ for each analytic circle, the most accurate first."""
        for spectrum in sorted(self.f.compute_spectra(n), key=lambda spectrum: spectrum.compute_log_errors(n)):
            verification_spectrum = self.f.compute_verification_spectrum(spectrum, n, compute_verification_step(n))
            yield _extract_estimate(spectrum, n), _extract_estimate(verification_spectrum, n)

    def compute_on_circle(self, n: int, r: float) -> Estimate:
        if spectrum := self.f.compute_spectrum_if_analytic(r, n):
            return _extract_estimate(spectrum, n)
        estimate, _ = self._sum_on_circle(n, r)
        return self._attach_measured_error(n, estimate)

    def _compute_spectra(self, max_order: int) -> list[Spectrum]:
        spectra = self.f.compute_spectra(max_order, min_order=0)
        best = min(spectra, key=lambda spectrum: spectrum.compute_log_errors(max_order))
        return [*spectra, self.f.compute_verification_spectrum(best, max_order, compute_verification_step(max_order))]

    def compute_reference(self, n: int) -> Estimate:
        initial_estimate = self.compute_on_best_circle(n)
        with suppress(InputError):  # The callable may fail on the larger circles.
            return self._refine_with_more_nodes(n, initial_estimate)
        return initial_estimate

    def _refine_with_more_nodes(self, n: int, initial_estimate: Estimate) -> Estimate:
        """Return aₙ from an oversampled circle closer to r*, or `initial_estimate` if that is no more accurate."""
        r = MaxModulusTable(self.f, n, FIXED_RADIUS_DENSITY).find_best_radius(
            node_cost_weight=_REFERENCE_NODE_COST_WEIGHT
        )
        spectrum = self.f.compute_oversampled_spectrum(r, n)
        verification_spectrum = self.f.compute_oversampled_spectrum(r * math.exp(-compute_verification_step(n) / 2), n)
        if not spectrum or not verification_spectrum:
            return initial_estimate
        refined = verify_estimate(_extract_estimate(spectrum, n), _extract_estimate(verification_spectrum, n))
        if refined and refined.error < initial_estimate.error and verify_estimate(refined, initial_estimate):
            return refined
        return initial_estimate

    def compute_on_notched_circle(self, n: int, r: float | None, digits: int | None, budget: Budget) -> Estimate:
        raise InputError("A notched contour needs a formula: samples of a callable don't say where its cuts run.")

    def check_digits(self, coefficient: MpNumber, error: MpNumber, digits: int, *, has_fixed_nodes: bool) -> None:
        if error * 10**digits > abs(coefficient):
            remedy = "give f as a formula, and enough nodes" if has_fixed_nodes else "give f as a formula"
            raise InputError(f"A callable works in double precision; for {digits} digits {remedy}.")

    def find_best_radius(self, n: int, find_radius: RadiusFinder) -> float:
        """Run `find_radius` on the interpolant, and on f itself only if that result cannot be verified."""
        if n > interpolated.MAX_INTERPOLATED_ORDER:
            return find_radius(self.f, n)
        r = interpolated.find_best_radius(self.f, n, find_radius)
        return find_radius(self.f.copy_with_initial_circles(), n) if r is None else r

    def compute_kappa_terms(self, n: int, radii: FloatArray) -> tuple[FloatArray, float]:
        """Return log M₁ for each of `radii`, and log |aₙ|. Evaluate f only where the interpolant is inaccurate."""
        if n > interpolated.MAX_INTERPOLATED_ORDER or not radii.size:
            return super().compute_kappa_terms(n, radii)
        for extreme_radius in (radii.min(), radii.max()):
            check_radius_range(float(extreme_radius))
        log_means = interpolated.compute_log_means(self.f, radii)
        log_coefficient = interpolated.compute_log_coefficient(self.f, n)
        is_unknown = np.isnan(log_means)
        solver = self
        if (radii[is_unknown] > self.f.circles[-1].radius).any():
            solver = CallableSolver(self.f.copy_with_initial_circles())
            solver._check_radii(radii[is_unknown])
        log_means[is_unknown] = compute_log_mean_modulus(solver.f, radii[is_unknown], _MEAN_TOLERANCE)
        return log_means, solver._compute_log_coefficient(n) if log_coefficient is None else log_coefficient


def _extract_estimate(spectrum: Spectrum, n: int) -> Estimate:
    """Return the estimate of aₙ from `spectrum`."""
    term = complex(spectrum.terms[n]) if n < len(spectrum.terms) else 0j
    # The uncertainty of the radius multiplies the error by 2**x. The integer part of x goes into the exponent.
    fraction, integer_part = math.modf(n * spectrum.log_radius_error / math.log(2))
    scale = 2.0 ** -min(integer_part, _MAX_SCALING_EXPONENT)
    trapezoidal_sum = TrapezoidalSum(
        mean=term * scale,
        mean_modulus=spectrum.mean_modulus * scale,
        error=spectrum.error * 2**fraction,
        exponent=spectrum.exponent + integer_part,
        node_count=spectrum.node_count,
    )
    return to_estimate(trapezoidal_sum, n, spectrum.radius)
