"""The solver of a traced callable: that of a formula, but with constants that are known only to double precision."""

from contextlib import suppress
from dataclasses import replace

from ...functions.callables.tracing.formula import TracedFormula
from ...functions.numbers.precise import MpNumber, mp_subtract, to_global_context, working_precision
from ...functions.numbers.scaled import DOUBLE_BITS
from ...limits import InputError
from ...work import Budget
from ..estimate import Estimate, Estimates
from ..precise.refine import create_budget
from .formula_solver import AUTO_REFINEMENT_WORK, FormulaSolver

_MAX_DIGITS = 15
_SENSITIVITY_FACTOR = 4  # The perturbations of several constants may partly cancel.


def _create_digits_error(digits: int) -> InputError:
    """Return the error for a request of more `digits` than a callable can give."""
    return InputError(f"A callable works in double precision; for {digits} digits give f as a formula.")


def _check_digit_count(digits: int | None) -> None:
    if digits is not None and digits > _MAX_DIGITS:
        raise _create_digits_error(digits)


class TracedSolver(FormulaSolver):
    """A `FormulaSolver` whose error bounds include the rounding of the traced constants."""

    f: TracedFormula

    def refine_to_digits(self, estimates: Estimates, digits: int, budget: Budget, r: float | None = None) -> Estimates:
        return self._add_constant_errors(estimates, super().refine_to_digits(estimates, digits, budget, r), digits, r)

    def refine_within_work_limit(self, estimates: Estimates, digits: int, budget: Budget, max_work: int) -> Estimates:
        return self._add_constant_errors(
            estimates, super().refine_within_work_limit(estimates, digits, budget, max_work), digits
        )

    def _add_constant_errors(
        self, known: Estimates, refined: Estimates, digits: int, r: float | None = None
    ) -> Estimates:
        """Return `refined` with the constants' round-off added to its errors; the bounds in `known` include it."""
        orders = [k for k, estimate in refined.items() if estimate.error and estimate is not known[k]]
        perturbed: Estimates = {}
        with suppress(InputError):
            if not orders or self.f.perturbed_formula is None:
                return refined
            solver = FormulaSolver(self.f.perturbed_formula)
            perturbed = solver.refine_within_work_limit(
                solver.compute_in_doubles(orders), digits, create_budget(None), AUTO_REFINEMENT_WORK
            )
        results = dict(refined)
        for k in orders:
            results[k] = _widen_error(refined[k], perturbed[k]) if perturbed else known[k]
            if r is None and known[k].error < results[k].error:
                results[k] = known[k]
        return results

    def compute_coefficient(self, n: int, r: float | None, digits: int | None, budget: Budget) -> Estimate:
        _check_digit_count(digits)
        return super().compute_coefficient(n, r, digits, budget)

    def compute_on_notched_circle(self, n: int, r: float | None, digits: int | None, budget: Budget) -> Estimate:
        """Reject the option, so that its availability does not depend on whether a trace succeeds."""
        raise InputError("A notched contour needs a formula, not a callable.")

    def compute_on_fixed_nodes(self, n: int, r: float | None, m: int, digits: int | None, budget: Budget) -> Estimate:
        _check_digit_count(digits)
        return super().compute_on_fixed_nodes(n, r, m, digits, budget)

    def refine_series(self, estimates: Estimates, digits: int | None, budget: Budget) -> Estimates:
        _check_digit_count(digits)
        return super().refine_series(estimates, digits, budget)

    def check_digits(self, coefficient: MpNumber, error: MpNumber, digits: int, *, has_fixed_nodes: bool) -> None:
        if coefficient and error * 10**digits > abs(coefficient):
            raise _create_digits_error(digits)


def _widen_error(estimate: Estimate, perturbed: Estimate) -> Estimate:
    """Return `estimate` with its error bound widened by its distance from `perturbed`."""
    with working_precision(DOUBLE_BITS) as ctx:
        change = abs(ctx.convert(mp_subtract(estimate.coefficient, perturbed.coefficient)))
        return replace(
            estimate, error=to_global_context(_SENSITIVITY_FACTOR * change + estimate.error + perturbed.error)
        )
