"""All Taylor coefficients up to some order, each with a small relative error.

One FFT gives all terms aₖrᵏ of a circle with the same absolute error, so it covers the orders whose terms are close to
the largest. A few circles thus cover all orders. Each order is read from its best circle and verified on the next best.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import mpmath
import numpy as np

from ...functions.base import Function
from ...functions.numbers.precise import MpNumber, compose_mp_numbers, working_precision
from ...functions.numbers.scaled import EPS, LN2, LN10, ComplexArray, FloatArray, IntArray
from ...functions.numbers.spectrum import Spectrum
from ..estimate import Estimate, Estimates

_POWER_BLOCK_SIZE = 64  # A mantissa from ½ to 1 raised to this power is well within the range of doubles.
_MAX_EXP_ARGUMENT = 600  # exp overflows above 709.
_MAX_COMPARABLE_ERROR_RATIO = 30  # A verification term widens the bound only if its own is within this factor.
_MIN_RESOLVED_DIGITS = 0.65  # The coefficient is then over four times its error bound.


class _SelectedTerms(NamedTuple):
    """For each order, the term and the error bound from one selected spectrum."""

    spectrum_indices: IntArray  # indices into `CoefficientTable._spectra`
    terms: ComplexArray
    log_errors: FloatArray  # log of the error bound on aₖ

    @staticmethod
    def create_empty(order_count: int) -> "_SelectedTerms":
        return _SelectedTerms(np.zeros(order_count, int), np.zeros(order_count, complex), np.full(order_count, np.inf))


class CoefficientTable:
    """The coefficients up to `max_order` in double precision. `is_unverified` marks those that fail verification."""

    def __init__(self, f: Function, max_order: int, spectra: Iterable[Spectrum]) -> None:
        self._may_be_real = f.may_be_real
        self._spectra = list[Spectrum]()
        self._best = _SelectedTerms.create_empty(max_order + 1)
        second_best = _SelectedTerms.create_empty(max_order + 1)
        for spectrum in spectra:
            self._add_spectrum(spectrum, second_best)
        self._radius_limit = f.convergence_radius
        self._errors = self._compute_verified_errors(second_best)
        self.is_unverified = self._errors == np.inf

    def _add_spectrum(self, spectrum: Spectrum, second_best: _SelectedTerms) -> None:
        """Store `spectrum` in `second_best` where its error is smaller, and promote it where it is the best so far."""
        orders = np.arange(spectrum.first_order, len(second_best.terms))
        log_errors = spectrum.compute_log_errors(orders)
        indices = np.flatnonzero(log_errors < second_best.log_errors[spectrum.first_order :])
        orders = orders[indices]
        second_best.spectrum_indices[orders] = len(self._spectra)
        second_best.log_errors[orders] = log_errors[indices]
        second_best.terms[orders] = np.append(spectrum.terms, 0)[np.minimum(indices, len(spectrum.terms))]
        promoted = orders[second_best.log_errors[orders] < self._best.log_errors[orders]]
        for best_column, second_column in zip(self._best, second_best, strict=True):
            best_column[promoted], second_column[promoted] = second_column[promoted], best_column[promoted]
        self._spectra.append(replace(spectrum, terms=np.empty(0)))

    def _get_circle_parameters(self, selection: _SelectedTerms) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return for each order its circle's radius and exponent, and the bound on its term."""
        fields = np.array(
            [(s.radius, s.exponent, s.error, s.log_radius_error) for s in self._spectra] or [(1, 0, np.inf, 0)]
        )
        radii, exponents, errors, radius_errors = fields.T[:, selection.spectrum_indices]
        return radii, exponents, errors * np.exp(np.minimum(np.arange(len(radii)) * radius_errors, _MAX_EXP_ARGUMENT))

    def _compute_verified_errors(self, second_best: _SelectedTerms) -> FloatArray:
        """Return the best terms' error bounds, widened by their distance from `second_best`; ∞ if they disagree."""
        k = np.arange(len(second_best.terms))
        radii, exponents, errors = self._get_circle_parameters(self._best)
        other_radii, other_exponents, other_errors = self._get_circle_parameters(second_best)
        # Convert the second-best terms to the units of the best circle, which adds round-off.
        exponent_shift = other_exponents - exponents
        log_ratio = exponent_shift * LN2 + k * np.log1p((radii - other_radii) / other_radii)
        ratio = np.exp(np.minimum(log_ratio, _MAX_EXP_ARGUMENT))
        other_terms = second_best.terms * ratio
        rounding = 4 * EPS * (1 + np.abs(log_ratio) + np.abs(exponent_shift)) * np.abs(other_terms)
        rescaled_errors = other_errors * ratio + rounding
        distance = np.abs(self._best.terms - other_terms)
        is_consistent = (distance <= errors + rescaled_errors) & (second_best.log_errors < np.inf)
        is_comparable = rescaled_errors < _MAX_COMPARABLE_ERROR_RATIO * errors
        widened_errors = np.where(is_comparable, np.maximum(errors, 2 * distance), errors)
        return np.where(is_consistent, widened_errors, np.inf)

    @property
    def digits(self) -> FloatArray:
        """The number of digits of each coefficient that its error bound guarantees."""
        return np.where(self._errors == 0, np.inf, np.log(np.abs(self._best.terms) / self._errors) / LN10)

    @property
    def radii(self) -> FloatArray:
        """The radius of the circle from which each coefficient is read."""
        return self._get_circle_parameters(self._best)[0]

    @property
    def log_coefficients(self) -> ComplexArray:
        """log aₖ; the real part is −∞ where a coefficient is lost in round-off."""
        radii, exponents, _ = self._get_circle_parameters(self._best)
        log_scales = exponents * LN2 - np.arange(len(radii)) * np.log(radii)
        return np.where(self.digits > _MIN_RESOLVED_DIGITS, np.log(self._best.terms) + log_scales, -np.inf)

    def _compute_scales(self, orders: IntArray) -> tuple[FloatArray, IntArray]:
        """Return 2**exponent / rᵏ for the circle of each order, as a mantissa and a power of two."""
        quotients, remainders = np.divmod(orders, _POWER_BLOCK_SIZE)
        blocks, block_indices = np.unique(
            np.stack([self._best.spectrum_indices[orders], quotients]), axis=1, return_inverse=True
        )
        spectra = [self._spectra[index] for index in blocks[0]]
        with working_precision(90) as ctx:
            scales = [
                ctx.frexp(ctx.mpf(s.radius) ** -int(h * _POWER_BLOCK_SIZE))
                for s, h in zip(spectra, blocks[1], strict=True)
            ]
        mantissas = np.array([float(mantissa) for mantissa, _ in scales])
        exponents = np.array(
            [exponent + int(s.exponent) for (_, exponent), s in zip(scales, spectra, strict=True)], int
        )
        radius_mantissas, radius_exponents = np.frexp(np.array([s.radius for s in spectra])[block_indices])
        return mantissas[block_indices] * radius_mantissas**-remainders, exponents[
            block_indices
        ] - radius_exponents * remainders

    def to_mpmath(self, orders: IntArray) -> dict[int, tuple[MpNumber, MpNumber]]:
        """Return aₖ and its error bound as mpmath numbers, for each k in `orders`.

        A coefficient below its bound is set to zero, and so is such an imaginary part if f may be real.
        """
        if not orders.size:
            return {}
        terms = self._best.terms[orders]
        errors = self._errors[orders] + 4 * EPS * np.abs(terms)
        is_unresolved = np.abs(terms) <= errors
        errors = errors + np.where(is_unresolved, np.abs(terms), 0)
        terms = np.where(is_unresolved, 0, terms)
        is_real = np.abs(terms.imag) <= (errors if self._may_be_real else 0)
        errors = errors + np.where(is_real, np.abs(terms.imag), 0)
        mantissas, exponents = self._compute_scales(orders)
        real = compose_mp_numbers(terms.real, mantissas, exponents)
        imaginary = compose_mp_numbers(np.where(is_real, 0, terms.imag), mantissas, exponents)
        bounds = compose_mp_numbers(errors, mantissas, exponents)
        values = [mpmath.mp.make_mpc((x._mpf_, y._mpf_)) if y else x for x, y in zip(real, imaginary, strict=True)]
        return dict(zip(orders.tolist(), zip(values, bounds, strict=True), strict=True))

    def to_estimates(self, orders: IntArray, compute_single_order: Callable[[int], Estimate]) -> Estimates:
        """Return an `Estimate` for each of `orders`, using `compute_single_order` for the unverified ones."""
        estimates = {k: compute_single_order(k) for k in orders[self.is_unverified[orders]].tolist()}
        orders = orders[~self.is_unverified[orders]]
        if not orders.size:
            return estimates
        spectra = [self._spectra[index] for index in self._best.spectrum_indices[orders]]
        moduli = compose_mp_numbers(np.array([s.mean_modulus for s in spectra]), *self._compute_scales(orders))
        for (k, value_and_error), modulus, s in zip(self.to_mpmath(orders).items(), moduli, spectra, strict=True):
            estimates[k] = Estimate(*value_and_error, modulus, s.radius, s.node_count, radius_limit=self._radius_limit)
        return estimates
