"""Verify each automatic-radius sum against a second sum at radius r·exp(−2/(n + 5)).

The verification sum has different nodes, none on an axis. A missed singularity, a peak that the `MaxModulusTable`
missed, or a value on the wrong side of a branch cut makes the two sums differ by more than their error bounds.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from ..functions.base import Function
from ..functions.numbers.precise import log_abs, to_global_context, working_precision
from ..limits import InputError
from .estimate import Estimate
from .radius import MaxModulusTable

_RETRY_DENSITY_FACTOR = 8  # Multiplies the sample density of the `MaxModulusTable` after the first disagreement.
_MAX_ATTEMPT_COUNT = 12
_MAX_UNVERIFIED_BITS = 10  # A verified error bound is at least 2⁻¹⁰ times that of the verification sum.
_COMPARISON_BITS = 64
_STEP_GROWTH_FACTOR = 4  # Each retry reduces log r by this many times the previous step.
_MAX_LOG_STEP = math.log(1e3)


def compute_verification_step(n: int) -> float:
    """Return log(r / verification radius) for order `n`. The smaller radius raises κ by a factor of e² at most."""
    return 2 / (n + 5)


def verify_estimate(primary: Estimate, verification_sum: Estimate) -> Estimate | None:
    """Return `primary` with an error bound that covers its distance from `verification_sum`; None if they disagree.

    An error bound of 0 or ∞ carries no information, so it counts as disagreement. The verification sum cannot confirm
    an accuracy far above its own; see `_MAX_UNVERIFIED_BITS`.
    """
    if not all(math.isfinite(log_abs(estimate.error)) for estimate in (primary, verification_sum)):
        return None
    with working_precision(_COMPARISON_BITS) as ctx:
        distance = abs(ctx.fsub(primary.coefficient, verification_sum.coefficient))
        if not distance <= ctx.fadd(primary.error, verification_sum.error):
            return None
        min_error = max(2 * distance, ctx.ldexp(verification_sum.error, -_MAX_UNVERIFIED_BITS))
        return primary if min_error <= primary.error else replace(primary, error=to_global_context(min_error))


def iter_candidate_radii(
    f: Function, n: int, radius_limit: float, select_radius: Callable[[MaxModulusTable], float], density: int = 1
) -> Iterator[tuple[MaxModulusTable, float]]:
    """Yield up to `_MAX_ATTEMPT_COUNT` tables, each with the radius that `select_radius` chooses from it."""
    max_modulus_table = MaxModulusTable(f, n, density, radius_limit)
    yield max_modulus_table, select_radius(max_modulus_table)

    # The first retry only samples more densely. Later ones move the radius limit below the last r, by growing steps.
    log_step = compute_verification_step(n) / _STEP_GROWTH_FACTOR
    for _ in range(_MAX_ATTEMPT_COUNT - 1):
        max_modulus_table = MaxModulusTable(f, n, _RETRY_DENSITY_FACTOR * density, radius_limit)
        r = select_radius(max_modulus_table)
        yield max_modulus_table, r
        radius_limit = r * math.exp(-log_step)
        log_step = min(_STEP_GROWTH_FACTOR * log_step, _MAX_LOG_STEP)


def create_verification_error(n: int) -> InputError:
    return InputError(
        f"No two circles agree on the derivative of order {n}, so no value is given. "
        "f may have a singularity very close to z0, or no usable values around it."
    )
