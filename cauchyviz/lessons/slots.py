"""Slots: the computed values that a lesson's text refers to as {name}, {name:radius} or {name:m=8}."""

import math
import re
from collections.abc import Callable

import mpmath
import numpy as np

from ..figures.style import format_radius
from ..figures.subtraction import build_subtraction
from ..functions.numbers.formatting import format_from_log10, format_real
from ..functions.numbers.precise import MpNumber
from ..functions.numbers.scaled import FloatArray
from ..limits import ComputationAborted, InputError, time_limit
from ..live import specs
from ..live.goal import TO_ASCII_DIGITS
from ..live.readout import Readout
from ..live.specs import Spec
from ..method.kappa.condition import compute_digits_lost
from ..method.kappa.modulus import compute_log_mean_modulus
from ..method.series.log_coefficients import compute_log_coefficients
from ..study.alternative_methods import (
    CENTRAL_DIFFERENCE,
    COMPLEX_STEP,
    FORWARD_DIFFERENCE,
    POWER_SERIES,
    AlternativeMethod,
    compute_min_step,
)
from ..study.best_step import find_best_step
from ..study.digit_breakdown import DigitCounter
from ..study.frames import Frame
from ..study.input_fields import parse_node_count
from ..study.study import Study

_SAFE_MARGIN_DIGITS = 6  # If κ leaves at least this many digits, a radius is usable without trial sums.
_TRIAL_SUM_COUNT = 5  # Trial sums per radius; round-off is erratic, so one is not enough.
_MIN_TRIAL_DIGITS = 1.4  # Correct digits that each trial sum must keep: one, plus a margin.
_MIN_RADIUS_COUNT = 12  # With fewer radii of two significant digits in the range, three digits are used.
_MAX_SEARCHED_ORDER = 1000  # The highest order that {last_order} examines.
_MIN_INCONCLUSIVE_ORDER = 990  # A usable order this close to `_MAX_SEARCHED_ORDER` may not be the highest.
_REPORTED_ORDER_LOWER_BOUND = 900  # An inconclusive search is reported as "over" this order.
_STEP_SIZE_COUNT = 120  # Step sizes at which an alternative method is evaluated.
_MAX_CANCELLED_DIGITS = 20  # Digits lost to cancellation at the smallest of those step sizes.
_MAX_LISTED_TERM_COUNT = 16  # The largest node count for {terms}.
_SHORT_FORMAT_DIGITS = 6  # Significant digits of {computed} and {terms}.
# A slot that fails has this prefix and the error message as its value, so that the rest of the text still renders.
ERROR_PREFIX = "refused: "


def _format_max_correct_digits(study: Study, method: AlternativeMethod) -> str:
    """Return the correct digits of `method` at its best step size, which may lie far below the slider's range.

    At an isolated step size, round-off may cancel by chance and on one CPU only. So each step size counts with the
    minimum over itself and its two neighbours.
    """
    min_step_size = min(
        study.slider.span[0], compute_min_step(study.n, min(study.slider.initial_radius, 1), _MAX_CANCELLED_DIGITS)
    )
    counter = DigitCounter(study)
    coefficients = method.compute_coefficients(
        study, np.geomspace(min_step_size, study.slider.span[1], _STEP_SIZE_COUNT)
    )
    digits = [counter.count_correct(coefficient) for coefficient in coefficients]
    return str(max(map(min, digits, digits[1:], digits[2:])))


def _format_best_step(study: Study, method: AlternativeMethod) -> str:
    best = find_best_step(study, method)
    return format_radius(best.step) if best else "none"


def _list_round_radii(low: float, high: float, digits: int) -> FloatArray:
    """Return all numbers in [`low`, `high`] that have at most `digits` significant digits."""
    decades = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    radii = np.array([float(f"{k}e{d - digits + 1}") for d in decades for k in range(10 ** (digits - 1), 10**digits)])
    return radii[(low <= radii) & (radii <= high)]


def _format_extreme_usable_radius(study: Study, direction: int) -> str:
    """Return the last round radius up to which the sum keeps a correct digit, or "none".

    The search starts at the best radius and runs inwards (`direction` = −1) or outwards (1). Round-off is erratic, so
    several trial sums between consecutive radii must each keep `_MIN_TRIAL_DIGITS`.
    """
    radii = _list_round_radii(*study.slider.usable_radius_range, 2)
    if len(radii) < _MIN_RADIUS_COUNT:
        radii = _list_round_radii(*study.slider.usable_radius_range, 3)
    if study.order.is_zero or not radii.size:
        return "none"
    with time_limit():
        lost_digits = study.order.compute_log10_conditions(radii)
    last_usable_radius = None
    for index in range(int(lost_digits.argmin()), len(radii) if direction > 0 else -1, direction):
        if lost_digits[index] > study.settings.precision_digits - _SAFE_MARGIN_DIGITS:
            trial_radii = np.linspace(
                radii[index], last_usable_radius or radii[index], _TRIAL_SUM_COUNT, endpoint=False
            )
            if not (study.measure_digits_lost(trial_radii) < study.settings.precision_digits - _MIN_TRIAL_DIGITS).all():
                break
        last_usable_radius = radii[index]
    return f"{last_usable_radius:g}" if last_usable_radius else "none"


def _format_max_usable_order(study: Study, frame: Frame) -> str:
    """Return the highest order at which κ leaves a correct digit at radius `frame.r`, or "none"."""
    with time_limit():
        log_magnitudes = compute_log_coefficients(study.f, _MAX_SEARCHED_ORDER).real
        log_mean = compute_log_mean_modulus(study.f, np.array([frame.r]))
    usable_orders = np.flatnonzero(
        compute_digits_lost(log_mean, log_magnitudes, np.arange(len(log_magnitudes)), np.array(frame.r))
        < study.settings.precision_digits - 1
    )
    if not usable_orders.size:
        return "none"
    return (
        str(usable_orders[-1]) if usable_orders[-1] < _MIN_INCONCLUSIVE_ORDER else f"over {_REPORTED_ORDER_LOWER_BOUND}"
    )


def _format_short(number: MpNumber) -> str:
    """Format `number` with at most six digits, for manual checking. A negligible real or imaginary part is omitted."""

    def format_part(part: MpNumber) -> str:
        # Strip trailing zeros.
        return re.sub(r"\.0*(?=×|$)|(\.\d*?[1-9])0+(?=×|$)", r"\1", format_real(part, _SHORT_FORMAT_DIGITS))

    threshold = abs(number) / 10**_SHORT_FORMAT_DIGITS
    parts = []
    if abs(number.real) > threshold:
        parts.append(format_part(number.real))
    if abs(number.imag) > threshold:
        parts.append(f"{format_part(number.imag)}i")
    return " + ".join(parts).replace("+ −", "− ") or "0"


def _format_terms(study: Study, frame: Frame) -> str:
    """List the integrand's values at the nodes of `frame`, from θ = 0. Raise `InputError` if there are too many."""
    if frame.node_count > _MAX_LISTED_TERM_COUNT:
        raise InputError(
            f"{{terms}} lists up to {_MAX_LISTED_TERM_COUNT} nodes, and this sum has {frame.node_count:,}. Set m."
        )
    peak = mpmath.mpf(10) ** study.quantity.compute_log10_peak(frame)
    return ", ".join(_format_short(peak * complex(term)) for term in frame.summands.round(12))


def _format_cancelled_digits(study: Study, frame: Frame) -> str:
    counter = DigitCounter(study)
    lines = build_subtraction(counter, frame, counter.compute_breakdown(frame))
    return str(lines["cancelled"]) if lines else "none"


def _compute_slot_frame(spec: Spec, argument: str) -> Frame:
    """Return the frame for a slot's `argument`: a radius, or a node count such as m=8 at the step's own radius."""
    view_model = specs.get_view_model(spec)
    if nodes_match := re.fullmatch(r"\s*m\s*=(.+)", argument):
        return view_model.study.at(
            specs.parse_radius(spec, spec.lesson_radius), nodes=parse_node_count(nodes_match[1]) or None
        )
    return view_model.compute_frame(specs.parse_radius(spec, argument or spec.lesson_radius))


STUDY_SLOTS: dict[str, Callable[[Study], str]] = {
    "n": lambda study: str(study.n),
    "r_star": lambda study: format_radius(study.optimal, study.radius_limit),
    "r_diamond": lambda study: format_radius(study.quasi_optimal, study.radius_limit),
    "R": lambda study: format_radius(study.radius_limit),
    "kappa_best": lambda study: format_from_log10(study.order.min_digits_lost),
    "lost_best": lambda study: f"{study.order.min_digits_lost:.1f}",
    "coefficient": lambda study: format_real(abs(study.order.reference.coefficient), 3),
    "value": lambda study: format_real(abs(study.quantity.convert_coefficient(study.order.reference.coefficient)), 3),
    "first_radius": lambda study: _format_extreme_usable_radius(study, -1),
    "last_radius": lambda study: _format_extreme_usable_radius(study, 1),
    "difference_digits": lambda study: _format_max_correct_digits(study, CENTRAL_DIFFERENCE),
    "difference_step": lambda study: _format_best_step(study, CENTRAL_DIFFERENCE),
    "forward_digits": lambda study: _format_max_correct_digits(study, FORWARD_DIFFERENCE),
    "forward_step": lambda study: _format_best_step(study, FORWARD_DIFFERENCE),
    "complex_step_digits": lambda study: _format_max_correct_digits(study, COMPLEX_STEP),
    "power_series_digits": lambda study: _format_max_correct_digits(study, POWER_SERIES),
}
FRAME_SLOTS: dict[str, Callable[[Study, Frame], str]] = {
    "kappa": lambda _, frame: format_from_log10(frame.lost),
    "lost": lambda _, frame: f"{frame.lost:.1f}",
    "right": lambda study, frame: str(DigitCounter(study).count_correct(frame.computed)),
    "nodes": lambda _, frame: f"{frame.node_count:,}",
    "last_order": _format_max_usable_order,
    "peak": lambda _, frame: format_from_log10(frame.log10_peak, 3),
    "height": lambda study, frame: format_from_log10(study.quantity.compute_log10_peak(frame), 3),
    "computed": lambda study, frame: _format_short(study.quantity.convert_coefficient(frame.computed)),
    "aliasing": lambda study, frame: Readout(study).format_errors(frame)[0],
    "roundoff": lambda study, frame: Readout(study).format_errors(frame)[1],
    "cancelled": _format_cancelled_digits,
    "terms": _format_terms,
}
SLOT_NAMES = [*STUDY_SLOTS, *FRAME_SLOTS]


def compute_values(spec: Spec, slots: tuple[str, ...]) -> dict[str, str]:
    """Return the formatted value of each of `slots` for `spec`.

    A frame slot that raises `InputError` gets `ERROR_PREFIX` and the message as its value. `ComputationAborted`
    propagates.
    """
    study = specs.get_view_model(spec).study
    slot_values = {}
    for slot in slots:
        name, _, argument = slot.partition(":")
        if name in STUDY_SLOTS:
            slot_values[slot] = STUDY_SLOTS[name](study)
        # κ is available even if the sum at r* does not converge.
        elif name in ("kappa", "lost") and argument.strip() == "r*" and study.best:
            slot_values[slot] = STUDY_SLOTS[f"{name}_best"](study)
        else:
            try:
                slot_values[slot] = FRAME_SLOTS[name](study, _compute_slot_frame(spec, argument))
            except ComputationAborted:
                raise
            except InputError as error:
                slot_values[slot] = f"{ERROR_PREFIX}{error}"
    return slot_values


def format_as_latex(value: str) -> str:
    r"""Return the slot `value` as LaTeX that is valid in both math mode and text mode.

    >>> print(format_as_latex("1.5×10⁻¹³"))
    {\TextOrMath{$1.5\times10^{-13}$}{1.5\times10^{-13}}}
    """
    latex = re.sub("×10(.+)", r"\\times10^{\1}", value.translate(TO_ASCII_DIGITS)).replace(",", "{,}")
    latex = rf"\text{{{value}}}" if value in ("none", "–") else latex
    return rf"{{\TextOrMath{{${latex}$}}{{{latex}}}}}"
