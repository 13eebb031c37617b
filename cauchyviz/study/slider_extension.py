"""Choose how far the radius slider extends past R."""

import math

from ..functions.numbers.scaled import LN10
from ..limits import InputError
from ..method.circles import round_radius
from ..method.notched.shape import NotchedContourBuilder, check_notchable
from .order import OrderAnalysis
from .settings import PastMode

# Distances past R are measured in log(r/R).
_LOG_DISTANCE_TIMES_N = 12.0  # At distance 12/n, z⁻ⁿ has decreased by five digits from its value at R.
_LOG_KAPPA_WEIGHT = 1.5  # Multiple of log κ* added to the above, so that a notch can recover what circles lose.
_MAX_LOG_DISTANCE = math.log(3)
_MIN_LOG_DISTANCE_TIMES_N = 0.5
_FULL_SEARCH_ORDER_LIMIT = 100  # Below this order, the singularity search extends to `_MAX_LOG_DISTANCE`.


def find_slider_extension(
    order: OrderAnalysis, past: PastMode, *, reaches_limit: bool
) -> tuple[float, NotchedContourBuilder | None]:
    """Return the slider's last radius past R, and the contour builder if `past` is "notched".

    At that radius the arc is negligible compared with the notch. Raise `InputError` if circles cannot pass R.
    """
    f = order.f
    if not f.is_on_boundary(order.radius_limit):
        raise InputError("R is not known exactly here, so the circle can't be taken past it.")
    if past == "notched":
        check_notchable(f)
    if any(singularity.kind == "natural boundary" for singularity in f.singularities):
        raise InputError("f has a natural boundary: past R it has no values.")
    if not reaches_limit:
        raise InputError("The circles lose every digit well before R, so there is nothing to see past it.")
    kappa_margin = 0 if order.is_zero else _LOG_KAPPA_WEIGHT * order.min_digits_lost * LN10
    log_distance = min((_LOG_DISTANCE_TIMES_N + kappa_margin) / (order.n + 2), _MAX_LOG_DISTANCE)
    notches = None
    if past == "notched":
        log_distance, notches = _fit_notches(order, log_distance)
    # Stay a little short of that distance, so that rounding can't go beyond it.
    return round_radius(
        order.radius_limit * math.exp(0.99 * log_distance), order.radius_limit, spacing=0.02 * log_distance
    ), notches


def _fit_notches(order: OrderAnalysis, log_distance: float) -> tuple[float, NotchedContourBuilder]:
    """Halve `log_distance` = log(r/R) until a notched contour exists; return it and the contour builder."""
    search_log_distance = _MAX_LOG_DISTANCE if order.n < _FULL_SEARCH_ORDER_LIMIT else 3 * log_distance
    notches = NotchedContourBuilder(order.f, order.n, order.radius_limit * math.exp(search_log_distance))
    log_distance = min(log_distance, notches.max_log_radius)
    while not notches.build_contour(log_distance):
        log_distance /= 2
        if log_distance < _MIN_LOG_DISTANCE_TIMES_N / (order.n + 2):
            raise InputError("No notched circle keeps clear of the cuts and singularities of f.")
    return log_distance, notches
