"""What explains the curves of error against step: marks at the best steps, slope guides, and notes on unseen curves.

Each trace and label belongs to one legend entry, and is hidden with it; see `static/panel/legend.js`.
"""

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from ..functions.numbers.formatting import format_power_of_ten
from ..study.best_step import BestStep, ErrorBranch
from . import style
from .style import Trace

GUIDE_NAME = "slopes"
BEST_STEP_LABEL = "h*"
CIRCLE_RADIUS_TOOLTIP = "r* is the best radius for a circle with enough nodes. It is not the best step."
# The text, the anchor and the tooltip for each side of a curve.
_ROUNDOFF_LABEL = (
    "\u2003round-off",
    "left",
    "Each value of f is rounded by a fraction ε,<br>and the step h divides that error.",
)
_TRUNCATION_LABEL = ("truncation error\u2003", "right", "The error in exact arithmetic,<br>since the step h is not 0.")
# For round-off, and for truncation errors of the first and of higher orders: the part of the branch that a guide
# accompanies, and its distance as a fraction of the plot's size. The guide for h must fit above the curve for h².
_GUIDE_PLACEMENTS = (((0.15, 0.65), 0.06), ((0.1, 0.5), 0.025), ((0.45, 0.85), 0.05))
_FIRST_NOTE_HEIGHT_FRACTION = 0.6  # A curve that needs a note leaves the plot empty from here down.
_NOTE_HEIGHT_FRACTION = 0.16
_MIN_LABEL_HEIGHT_FRACTION = 0.2  # A lower marker has no room for a label below it.
# Offsets (right, down) of a label from its marker.
_SHIFT_ABOVE_PIXELS = (0, -46)
_SHIFT_BELOW_PIXELS = (8, 30)
_SHIFT_RIGHT_PIXELS = (26, 7)
_SHIFT_ABOVE_PLATEAU_PIXELS = (-22, -18)
_SHIFT_LEFT_PIXELS = (-30, 4)
_MARKER_SIZE = 13


def describe_best_step(best: BestStep) -> str:
    if best.is_plateau:
        return "Every step from h* down is best: the truncation error is negligible, and the round-off does not grow."
    return "h* is the best step: the one at which truncation error and round-off together are least."


def _format_power(exponent: int) -> str:
    return "h" + (format_power_of_ten(exponent).removeprefix("10") if exponent > 1 else "")


def _create_marker(curve: Trace, label: str, x: float, y: float, symbol: str) -> Trace:
    name, color = f"{curve['name']}: {label}", curve["line"]["color"]
    return style.create_markers([x], [y], name, color, _MARKER_SIZE, symbol, showlegend=False, cliponaxis=False)


class ErrorGuides:
    """Collects the `traces` and the `annotations` that explain curves of log₁₀ of the relative error.

    Such a curve is a V, and a method of higher order has a deeper one. So the best step of a first-order method is
    labelled inside its V, and that of any other outside.
    """

    def __init__(self, x_axis: style.Axis, y_axis: style.Axis) -> None:
        self.traces: list[Trace] = []
        self.annotations: list[dict[str, Any]] = []
        self._x_range, self._y_range = x_axis["range"], y_axis["range"]
        self._guide_slopes: set[int] = set()
        self._note_count = 0

    def _add_trace(self, trace: Trace, owner: str, *parts: str) -> None:
        self.traces.append(style.mark_as_answer(trace | {"meta": {"owner": owner}}, "digits", *parts))

    def _add_annotation(self, annotation: dict[str, Any], owner: str, *parts: str) -> None:
        """Add `annotation`, which belongs to the legend entry `owner`, and reveals the answer and `parts`."""
        self.annotations.append(annotation | {"name": " ".join(["answer", "digits", *parts, f"of:{owner}"])})

    def add_best_step(self, curve: Trace, best: BestStep, slopes: Collection[int]) -> None:
        """Mark `best` on `curve`, whose branches have `slopes`."""
        text = f"{BEST_STEP_LABEL} {'≤' if best.is_plateau else '='} {style.format_radius(best.step)}"
        is_near_bottom = best.log10_error < np.interp(_MIN_LABEL_HEIGHT_FRACTION, [0, 1], self._y_range)
        if best.is_plateau:
            shift = _SHIFT_ABOVE_PLATEAU_PIXELS
        elif max(slopes, default=0) > 1:  # Between the right branch and the circle's curve, which keeps falling.
            shift = _SHIFT_RIGHT_PIXELS
        else:
            shift = _SHIFT_ABOVE_PIXELS if 1 in slopes or is_near_bottom else _SHIFT_BELOW_PIXELS
        callout = style.create_callout(
            text,
            math.log10(best.step),
            best.log10_error,
            curve["line"]["color"],
            shift,
            describe_best_step(best),
        )
        self._add_trace(_create_marker(curve, "best step", best.step, best.log10_error, "star"), curve["name"])
        self._add_annotation(callout, curve["name"])

    def add_best_radius(self, curve: Trace, r: float, log10_error: float) -> None:
        color = curve["line"]["color"]
        callout = style.create_callout(
            "r*", math.log10(r), log10_error, color, _SHIFT_LEFT_PIXELS, CIRCLE_RADIUS_TOOLTIP
        )
        self._add_trace(_create_marker(curve, "best radius", r, log10_error, "circle"), curve["name"], "radii")
        self._add_annotation(callout, curve["name"], "radii")

    def add_slope_guide(self, branch: ErrorBranch) -> None:
        """Add a labelled line below `branch`, unless its slope has one already."""
        if branch.slope in self._guide_slopes:
            return
        extent, gap_fraction = _GUIDE_PLACEMENTS[min(max(branch.slope, 0), 2)]
        gap = gap_fraction * math.hypot(np.ptp(self._y_range), branch.slope * np.ptp(self._x_range))
        x = np.interp(extent, [0, 1], branch.log10_steps)
        y = np.interp(extent, [0, 1], branch.log10_errors) - gap
        line = style.create_line(10**x, y, GUIDE_NAME, style.GREY, 1.5, showlegend=not self._guide_slopes)
        power = _format_power(abs(branch.slope))
        label = style.create_label(
            f"ε/{power}" if branch.slope < 0 else power,
            float(x.mean()),
            float(y.mean()),
            anchor="left" if branch.slope > 0 else "right",
            font={},
            xref="x",
            yanchor="top",
        )
        if not any(slope * branch.slope > 0 for slope in self._guide_slopes):
            self._add_branch_name(branch)
        self._guide_slopes.add(branch.slope)
        self._add_trace(line, GUIDE_NAME)
        self._add_annotation(label, GUIDE_NAME)

    def _add_branch_name(self, branch: ErrorBranch) -> None:
        """Name the error of `branch` where it reaches 1, on the inside of the V."""
        x = branch.log10_steps[0] - branch.log10_errors[0] / branch.slope
        text, anchor, tooltip = _ROUNDOFF_LABEL if branch.slope < 0 else _TRUNCATION_LABEL
        x = float(np.clip(x, *self._x_range))
        label = style.create_label(text, x, 0, anchor=anchor, font={}, xref="x", hovertext=tooltip)
        self._add_annotation(label, GUIDE_NAME)

    def add_note_if_unseen(self, curve: Trace) -> bool:
        """Add a note if `curve` has no point in the plot, and return whether that is so."""
        log10_errors = np.asarray(curve["y"], float)
        finite_errors = log10_errors[np.isfinite(log10_errors)]
        if not finite_errors.size:
            self.add_note(curve, f"{curve['name']}:<br>no error can be measured")
            return True
        is_above = bool(finite_errors.min() > self._y_range[1])
        if is_above:
            lower_bound = format_power_of_ten(math.floor(finite_errors.min()))
            self.add_note(curve, f"↑ {curve['name']}:<br>above the plot, over {lower_bound}")
        return is_above

    def add_note(self, curve: Trace, text: str) -> None:
        """Add the two lines `text` about `curve` at the left of the plot, below the earlier notes."""
        height = _FIRST_NOTE_HEIGHT_FRACTION - _NOTE_HEIGHT_FRACTION * self._note_count
        self._note_count += 1
        note = style.create_label(text, 0.01, height, font={}, yref="paper", yanchor="top")
        self._add_annotation(note, curve["name"])
