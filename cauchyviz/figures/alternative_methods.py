"""Panels that compare the error of finite differences, the complex step or power series with that of the circle."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..functions.numbers.scaled import DOUBLE_BITS, FloatArray
from ..study.alternative_methods import (
    CENTRAL_DIFFERENCE,
    COMPLEX_STEP,
    FORWARD_DIFFERENCE,
    POWER_SERIES,
    AlternativeMethod,
    check_order,
    compute_min_step,
)
from ..study.best_step import BestStep, find_best_step, fit_error_branch
from ..study.frames import Frame
from ..study.study import Study
from . import style
from .condition import CURSOR_LINE
from .error_guides import ErrorGuides
from .figure_spec import FigureSpec
from .panel import Panel
from .style import Curves, Trace, create_line

_Y_MAX_LOG10 = 4  # Upper end of the y-axis, as log₁₀ of the relative error.
_LOW_PRECISION_MARGIN_DIGITS = 2  # The x-axis begins where round-off exceeds the value by this many digits.
_FORWARD_COLOR = "#B5703A"  # Grey is for the guides.
_LINE_STYLES = {
    FORWARD_DIFFERENCE.name: (_FORWARD_COLOR, "dot"),
    CENTRAL_DIFFERENCE.name: (style.GOLD, "dash"),
    COMPLEX_STEP.name: (style.QUASI_COLOR, "dashdot"),
    POWER_SERIES.name: (style.OPTIMAL_COLOR, "dash"),
}
CIRCLE_CURVE_NAME = "circle"
_DIFFERENCES_BY_NAME = {method.name: method for method in (CENTRAL_DIFFERENCE, FORWARD_DIFFERENCE, COMPLEX_STEP)}
CURVE_NAMES = (*_DIFFERENCES_BY_NAME, CIRCLE_CURVE_NAME)  # The curves that a lesson can choose.


class Differences(Panel):
    """The relative errors of finite differences and of the sum on the circle, against the step h = r.

    `curve_names` selects some of `CURVE_NAMES`. By default the panel shows the circle and `list_default_methods`.
    """

    name = "differences"
    title = "Finite differences and the circle"
    alt_text_subject = "The errors of the methods"
    featured_readout_parts = ("digits",)
    sampling_caption = "They take f in the real direction, within the step h of z0"

    def __init__(self, study: Study, curve_names: Sequence[str] = ()) -> None:
        super().__init__(study)
        chosen_methods = [_DIFFERENCES_BY_NAME[name] for name in curve_names if name != CIRCLE_CURVE_NAME]
        self.methods = chosen_methods if curve_names else self.list_default_methods()
        self._has_circle = not curve_names or CIRCLE_CURVE_NAME in curve_names
        if not self._has_circle:
            self.title = "Finite differences"
        check_order(study)
        for method in self.methods:
            # Fail early, with the reason, if the method does not apply.
            method.compute_coefficients(study, np.array([study.slider.initial_radius]))

    def list_default_methods(self) -> list[AlternativeMethod]:
        """Return the methods to compare: the central difference, and at n = 1 also the forward difference.

        That is the standard exercise of a first course. The complex step is added at n = 1 if f is real.
        """
        study = self.study
        if study.n != 1:
            return [CENTRAL_DIFFERENCE]
        is_real = study.f.is_real or (study.f.may_be_real and study.order.plot_direction == 1)
        return [CENTRAL_DIFFERENCE, FORWARD_DIFFERENCE, *([COMPLEX_STEP] if is_real else [])]

    @cached_property
    def best_steps(self) -> dict[AlternativeMethod, BestStep | None]:
        """The best step of each method that has a step; None if no step gives a correct digit."""
        return {method: find_best_step(self.study, method) for method in self.methods if method is not POWER_SERIES}

    def compute_curves(self, frame: Frame) -> Curves:
        return {"cursor": {"x": [frame.r] * 2, "y": [-self.study.settings.precision_digits - 2, _Y_MAX_LOG10 + 1]}}

    def format_caption(self, frame: Frame) -> str:
        return self.sampling_caption if self.study.f.center else self.sampling_caption.replace("z0", "0")

    def _sample_radii(self) -> FloatArray:
        slider = self.study.slider
        low, high = slider.span
        if self.study.settings.bits < DOUBLE_BITS and self.best_steps:  # The slider's range is that for doubles.
            digits = self.study.settings.precision_digits + _LOW_PRECISION_MARGIN_DIGITS
            low = max(low, compute_min_step(self.study.n, min(slider.initial_radius, 1), digits))
        radii = np.union1d(
            slider.build_scale().sample_radii(slider.limit_frame_count(80, 16)),
            np.geomspace(low, high, slider.limit_frame_count(80, 8)),
        )
        return radii[(radii >= low) & (radii <= high)]

    def _explain_method(self, guides: ErrorGuides, method: AlternativeMethod, curve: Trace) -> None:
        """Add the best step and the slopes of `method` to `guides`, or a note on why there are none."""
        if guides.add_note_if_unseen(curve) or method not in self.best_steps:
            return
        if not (best := self.best_steps[method]):
            guides.add_note(curve, f"{method.name}:<br>no step is sure of a digit")
            return
        branches = [branch for side in (-1, 1) if (branch := fit_error_branch(curve["x"], curve["y"], best, side))]
        guides.add_best_step(curve, best, [branch.slope for branch in branches])
        for branch in branches:
            guides.add_slope_guide(branch)

    def _explain_circle(self, guides: ErrorGuides, curve: Trace) -> None:
        """Mark the best circle on `curve`, or add a note if that is outside the plot."""
        r = self.study.best
        is_measured = np.isfinite(curve["y"])
        if not guides.add_note_if_unseen(curve) and r:
            log10_error = float(np.interp(r, curve["x"][is_measured], curve["y"][is_measured]))
            if log10_error < _Y_MAX_LOG10:
                guides.add_best_radius(curve, r, log10_error)

    def build_figure_spec(self) -> FigureSpec:
        study = self.study
        precision_digits = study.settings.precision_digits
        radii = self._sample_radii()
        curves = []
        for method in self.methods:
            color, dash = _LINE_STYLES[method.name]
            curves.append(create_line(radii, method.compute_log10_errors(study, radii), method.name, color, 2.5, dash))
        if self._has_circle:
            curves.append(create_line(radii, study.measure_digits_lost(radii) - precision_digits, CIRCLE_CURVE_NAME))
        x_axis = style.create_log_axis("step h = r" if self.best_steps else "radius r", radii[0], radii[-1])
        y_axis = style.create_power_axis("relative error", -math.ceil(precision_digits) - 1, _Y_MAX_LOG10)
        guides = ErrorGuides(x_axis, y_axis)
        for method, curve in zip(self.methods, curves, strict=False):
            self._explain_method(guides, method, curve)
        if self._has_circle:
            self._explain_circle(guides, curves[-1])
        return style.create_figure_spec(
            [*(style.mark_as_trail(curve, "digits") for curve in curves), *guides.traces, CURSOR_LINE],
            x_axis,
            y_axis,
            shapes=[style.create_horizontal_line(0)],
            annotations=guides.annotations,
            meta={"grab": "x"},
        )


class ComplexStep(Differences):
    """The relative errors of the complex step and of the sum on the circle, against r."""

    name = "complex-step"
    title = "The complex step and the circle"
    sampling_caption = "It takes f in the imaginary direction, within the step h of z0"

    def list_default_methods(self) -> list[AlternativeMethod]:
        return [COMPLEX_STEP]


class PowerSeries(Differences):
    """The relative errors of power-series arithmetic and of the sum on the circle, against r."""

    name = "power-series"
    title = "Automatic differentiation and the circle"
    sampling_caption = "Power series take no samples, and so no radius"

    def list_default_methods(self) -> list[AlternativeMethod]:
        return [POWER_SERIES]
