"""The round-off of a formula at single points, which shows where the formula cancels inside."""

import math

import numpy as np

from ..functions.numbers.precise import log_abs, mp_subtract, to_global_context, working_precision
from ..functions.numbers.scaled import LN10, FloatArray
from ..limits import ComputationAborted, InputError, time_limit
from .study import Study

_REFERENCE_BITS = 80


def _measure_point_loss(study: Study, r: float) -> float:
    try:
        computed = study.at(r, nodes=1).computed
        with time_limit(), working_precision(_REFERENCE_BITS) as ctx:
            exact = to_global_context(study.f.evaluate_to_full_precision(ctx, ctx.mpc(r)))
    except ComputationAborted:
        raise
    except InputError:  # f is undefined at the point.
        return math.nan
    if not exact:
        return math.nan
    return max((log_abs(mp_subtract(computed, exact)) - log_abs(exact)) / LN10 + study.settings.precision_digits, 0)


def measure_point_losses(study: Study, radii: FloatArray) -> FloatArray:
    """Return the digits that the computed f(z0 + r) loses, for each r in `radii`; NaN where f is zero or undefined.

    `study` must have the order 0, and a function that can be evaluated in high precision.
    """
    return np.array([_measure_point_loss(study, r) for r in radii.tolist()])
