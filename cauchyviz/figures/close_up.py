"""The surface near the dominant singularity in log-polar coordinates (θ, log r), where the circle is a line."""

import math
from collections.abc import Callable

import numpy as np

from ..functions.numbers.scaled import ComplexArray, FloatArray
from ..limits import time_limit
from ..study.frames import Frame
from ..study.study import Study
from . import style
from .figure_spec import FigureSpec
from .style import Curves, Trace, create_line, make_dynamic

# The half-widths of the window are in units of 1/n, the scale on which z⁻ⁿ varies.
_HALF_WIDTH_TIMES_N = 2.5
_PAST_LIMIT_HALF_WIDTH_TIMES_N = 16
_GRID_SIZE = 56
_CONTOUR_LEVEL_COUNT = 22
_COLUMN_META = {"height": "radius r", "quantities": {"y": "log(r/R)", "z": "log10 of the height"}}


class CloseUp:
    """A square window centred on θ = `angle` that contains both r = `radius` and r = R."""

    def __init__(self, study: Study, radius: float, angle: float) -> None:
        self.study = study
        self.angle = angle
        log_gap = math.log(study.radius_limit / radius)
        default_half_width = (_PAST_LIMIT_HALF_WIDTH_TIMES_N if study.settings.past else _HALF_WIDTH_TIMES_N) / (
            study.n + 5
        )
        self.half_width = min(max(default_half_width, 2 * log_gap), 1.0)
        # The y-coordinate is log(r/R).
        self.center_y = self.half_width / 3 if study.settings.past else -log_gap / 2 - self.half_width / 8

    def _to_log_polar(self, points: ComplexArray) -> tuple[FloatArray, FloatArray]:
        """Return θ and log(r/R) of `points`; θ is NaN far outside the window."""
        log_points = np.log(points * np.exp(-1j * self.angle) / self.study.radius_limit)
        return np.where(
            np.abs(log_points.imag) < 2 * self.half_width, self.angle + log_points.imag, np.nan
        ), log_points.real

    def compute_curves(self, frame: Frame) -> Curves:
        """Return the contour of `frame` as a line, and an arrowhead if a plain circle is outside the window."""
        end_angles = self.angle + np.array([-self.half_width, self.half_width])
        y = math.log(frame.r / self.study.radius_limit)
        if not frame.contour:
            is_outside = abs(y - self.center_y) > self.half_width
            label = f"circle: r = {style.format_radius(frame.r, self.study.radius_limit)}"
            arrow = {"beyond": {"x": [self.angle], "y": [y], "says": label}} if is_outside else {}
            return {"line": {"x": end_angles, "y": [y] * 2}} | arrow
        corners = (frame.contour.corners + 2j * np.pi * np.array([[-1], [0], [1]])).ravel()
        angles = np.union1d(end_angles, corners.imag[np.abs(corners.imag - self.angle) < self.half_width])
        return {"line": {"x": angles, "y": np.interp(angles, corners.imag, corners.real)}}

    def build_figure_spec(
        self, compute_log10_heights: Callable[[ComplexArray], FloatArray], markers: list[tuple[Trace, ComplexArray]]
    ) -> FigureSpec:
        """Return a contour plot of `compute_log10_heights`, with each trace of `markers` at its points."""
        offsets = np.linspace(-self.half_width, self.half_width, _GRID_SIZE)
        radius_limit = self.study.radius_limit
        with time_limit():
            heights = compute_log10_heights(
                radius_limit * np.exp(self.center_y + offsets[:, None] + 1j * (self.angle + offsets))
            )
            positions = [self._to_log_polar(points) for _, points in markers]
        low, high = np.quantile(np.append(heights[np.isfinite(heights)], 0), [0.02, 0.98])
        heights = np.clip(np.where(np.isfinite(heights), heights, np.nan), low, high)
        traces = [
            style.create_contours(
                self.angle + offsets,
                self.center_y + offsets,
                heights,
                low,
                high,
                (high - low) / _CONTOUR_LEVEL_COUNT or 1,
            ),
            make_dynamic(create_line([], [], "", "white", 6), "line"),
            make_dynamic(create_line([], [], "circle", style.RADIUS_COLOR, 3.5), "line"),
            make_dynamic(style.create_markers([], [], "", style.RADIUS_COLOR, 14), "beyond"),
            *(trace | {"x": x, "y": y} for (trace, _), (x, y) in zip(markers, positions, strict=True)),
        ]
        y_min, y_max = self.center_y - self.half_width, self.center_y + self.half_width
        fractions = style.compute_linear_ticks(math.exp(y_min), math.exp(y_max), 5)
        labels = [
            "R" if math.isclose(fraction, 1, rel_tol=1e-12) else f"{style.format_tick(fraction)} R"
            for fraction in fractions
        ]
        x_axis = style.create_linear_axis(
            "angle θ", self.angle - self.half_width, self.angle + self.half_width, showgrid=False
        )
        y_axis = style.create_axis(
            "", range=[y_min, y_max], tickvals=np.log(fractions), ticktext=labels, showgrid=False
        )
        limit_line = style.create_horizontal_line(0, "white", "dash")
        return style.create_figure_spec(
            traces, x_axis, y_axis, shapes=[limit_line], meta={"grab": "y", "unit": radius_limit} | _COLUMN_META
        )
