"""The trapezoidal sum on a node count m that the caller sets, however small (Bornemann, §2.1).

In exact arithmetic it is Σ aₙ₊ⱼₘ rʲᵐ over all j with n + jm ≥ 0. Cauchy's estimate bounds that poorly for small m,
so the error is measured against an accurate aₙ.
"""

import math
from dataclasses import replace

from ..functions.base import Function
from ..functions.numbers.precise import log_abs, to_global_context, working_precision
from ..functions.numbers.scaled import DOUBLE_BITS, LN10
from ..limits import InputError
from .circles import Nodes
from .estimate import Estimate, to_estimate
from .precise.sums import compute_precise_sums
from .trapezoid import sum_on_nodes

_GUARD_DIGITS = 2
_GUARD_BITS = 40


def _attach_measured_error(estimate: Estimate, reference: Estimate) -> Estimate:
    """Return `estimate` with its error set to its distance from `reference` plus the error of that, rounded up."""
    with working_precision(max(estimate.bits, reference.bits, DOUBLE_BITS) + _GUARD_BITS) as ctx:
        distance = abs(ctx.fsub(estimate.coefficient, reference.coefficient, exact=True))
        error = (distance + reference.error) * (1 + ctx.ldexp(1, -_GUARD_BITS))
        return replace(estimate, error=to_global_context(error))


def sum_in_doubles(f: Function, n: int, r: float, m: int, reference: Estimate) -> Estimate:
    """Return the double-precision sum on `m` nodes of radius `r`, with its error measured against `reference`."""
    trapezoidal_sum = sum_on_nodes(f, n, r, m)
    is_numerically_real = (
        abs(trapezoidal_sum.mean.imag) <= trapezoidal_sum.roundoff
        and abs(reference.coefficient.imag) <= reference.error
    )
    if f.may_be_real and is_numerically_real:
        trapezoidal_sum = replace(trapezoidal_sum, mean=trapezoidal_sum.mean.real + 0j)
    return _attach_measured_error(to_estimate(trapezoidal_sum, n, r), reference)


def sum_to_digits(f: Function, n: int, r: float, m: int, reference: Estimate, digits: int) -> Estimate:
    """Return the sum on `m` nodes of radius `r`, in a precision that puts the round-off below `digits` digits.

    Raise `InputError` if `reference` is zero within its bound, or if aliasing leaves fewer than `digits` digits.
    """
    if not reference.is_resolved:
        raise InputError("This derivative is zero, so a sum on given nodes has no right digits. Leave out digits.")
    log_tolerance = log_abs(reference.coefficient) + n * math.log(r) - (digits + _GUARD_DIGITS) * LN10
    [precise_sum] = compute_precise_sums(f, [n], r, Nodes(m, f.is_real), log_tolerance)
    estimate = _attach_measured_error(precise_sum, reference)
    if estimate.digits < digits:
        raise InputError(
            f"With nodes = {m:,} the aliasing leaves fewer than {digits} digits, in any precision. "
            "Take more nodes, or leave out nodes or digits."
        )
    return estimate
