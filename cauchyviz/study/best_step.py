"""The best step h* of a difference quotient, and the slopes of its error on either side.

Round-off is erratic, and may vanish by chance at one step. So both are read from many neighbouring steps.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import convolve1d

from ..functions.numbers.scaled import LN2, LN10, FloatArray
from .alternative_methods import AlternativeMethod, compute_min_step
from .digit_breakdown import count_correct_digits
from .study import Study

_COARSE_SAMPLE_COUNT = 64
_FINE_SAMPLE_COUNT = 100
_COARSE_WINDOW_SIZE = 3  # Steps over which the squared error is averaged.
_FINE_WINDOW_SIZE = 23
_FINE_HALF_WIDTH = 4  # In steps of the coarse search.
_MAX_LOG10_ERROR = 100  # A larger error is clamped, so that its square is finite.
_PLATEAU_TOLERANCE_DIGITS = 0.5  # The error is flat if that at the smallest steps is this close to the minimum.
_PLATEAU_END_DIGITS = 0.2  # A flat stretch ends where the error has risen by this much.
_BRANCH_MARGIN_DIGITS = 0.5  # A slope is fitted this far from both the least error and the error 1.
_MIN_BRANCH_POINT_COUNT = 5
_MAX_TRUNCATION_SCATTER_DIGITS = 0.25  # A rising error that scatters more is round-off, as for a polynomial.
_SLOPE_TOLERANCE = 0.3  # Maximum distance of a fitted slope from an integer.


class BestStep(NamedTuple):
    """The step at which a difference quotient is most accurate."""

    step: float  # Rounded to one digit; to two if n > 2, where the error varies faster.
    log10_error: float  # The relative error, in the quadratic mean over neighbouring steps.
    is_plateau: bool  # Every smaller step is as good.

    @property
    def is_useful(self) -> bool:
        """Whether the step gives more than one correct digit."""
        return count_correct_digits(self.log10_error, 2) > 1


class ErrorBranch(NamedTuple):
    """A range of steps h in which the error is proportional to h^`slope`."""

    slope: int
    log10_steps: tuple[float, float]
    log10_errors: tuple[float, float]  # The fitted line at `log10_steps`.


def _compute_smoothed_errors(
    study: Study, method: AlternativeMethod, steps: FloatArray, window_size: int
) -> FloatArray:
    """Return log₁₀ of the quadratic mean of the relative error over `window_size` neighbours of each of `steps`."""
    log10_roundoff = -study.settings.bits * LN2 / LN10
    log10_errors = np.nan_to_num(method.compute_log10_errors(study, steps), nan=_MAX_LOG10_ERROR)
    squares = 100.0 ** np.clip(log10_errors, log10_roundoff, _MAX_LOG10_ERROR)
    return np.log10(convolve1d(squares, np.full(window_size, 1 / window_size), mode="nearest")) / 2


def find_best_step(study: Study, method: AlternativeMethod) -> BestStep | None:
    """Return the best step of `method`, or None if no step gives a correct digit except by chance.

    Raise `InputError` if `method` does not apply to `study`.

    >>> from .alternative_methods import CENTRAL_DIFFERENCE
    >>> 3e-6 <= find_best_step(Study("exp(z)", 1), CENTRAL_DIFFERENCE).step <= 1e-5
    True
    """
    min_step = compute_min_step(study.n, min(study.slider.initial_radius, 1), study.settings.precision_digits)
    steps = np.geomspace(min_step, study.slider.span[1], _COARSE_SAMPLE_COUNT)
    errors = _compute_smoothed_errors(study, method, steps, _COARSE_WINDOW_SIZE)
    is_plateau = bool(errors[: 2 * _COARSE_WINDOW_SIZE].max() < errors.min() + _PLATEAU_TOLERANCE_DIGITS)

    def find_best_index(log10_errors: FloatArray) -> int:
        tolerance = _PLATEAU_END_DIGITS if is_plateau else 0
        return int(np.flatnonzero(log10_errors <= log10_errors.min() + tolerance)[-1])

    index = find_best_index(errors)
    low, high = steps[np.clip([index - _FINE_HALF_WIDTH, index + _FINE_HALF_WIDTH], 0, len(steps) - 1)]
    steps = np.geomspace(low, high, _FINE_SAMPLE_COUNT)
    errors = _compute_smoothed_errors(study, method, steps, _FINE_WINDOW_SIZE)
    index = find_best_index(errors)
    if not count_correct_digits(errors[index], 1):
        return None
    rounded_step = float(f"{steps[index]:.{1 if study.n <= 2 else 2}g}")
    return BestStep(min(rounded_step, study.slider.span[1]), float(errors[index]), is_plateau)


def fit_error_branch(steps: FloatArray, log10_errors: FloatArray, best: BestStep, side: int) -> ErrorBranch | None:
    """Return the power law of the round-off below the best step (`side` = −1), or of the truncation error above it (1).

    Return None if the error on that side follows no such law.
    """
    log10_steps = np.log10(steps)
    is_on_branch = (
        (side * (log10_steps - math.log10(best.step)) > 0)
        & (log10_errors > best.log10_error + _BRANCH_MARGIN_DIGITS)
        & (log10_errors < -_BRANCH_MARGIN_DIGITS)
    )
    if is_on_branch.sum() < _MIN_BRANCH_POINT_COUNT:
        return None
    x, y = log10_steps[is_on_branch], log10_errors[is_on_branch]
    fitted_slope = np.polyfit(x, y, 1)[0]
    slope = round(fitted_slope)
    if side * slope < 1 or abs(fitted_slope - slope) > _SLOPE_TOLERANCE:
        return None
    intercepts = y - slope * x
    if side > 0 and intercepts.std() > _MAX_TRUNCATION_SCATTER_DIGITS:
        return None
    intercept = float(np.median(intercepts))
    return ErrorBranch(slope, (x[0], x[-1]), (intercept + slope * x[0], intercept + slope * x[-1]))
