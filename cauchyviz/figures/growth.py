"""Panels for the indicator function, and for series with non-negative coefficients (convexity, Hayman's Gaussian)."""

import math

import numpy as np

from ..functions.catalogue import Curve
from ..functions.numbers.formatting import format_from_log10, format_real
from ..functions.numbers.scaled import LN10, FloatArray
from ..limits import time_limit
from ..study.frames import Frame
from ..study.study import Study
from ..theory.growth import estimate_indicator
from ..theory.saddles import compute_log_derivatives, evaluate_log_integrand
from . import style
from .figure_spec import FigureSpec
from .integrand import Terms
from .panel import Panel
from .style import UNIT_CIRCLE, Curves, create_line, create_markers, make_dynamic

_ANGLES = np.linspace(-np.pi, np.pi, 361)


class Indicator(Panel):
    """A polar plot of the indicator h(θ), and of log |f| / r^ρ on the current circle.

    A value v in the direction θ is drawn at the distance 1.5 + v/τ, so that negative values fit.
    """

    name = "indicator"
    title = "The indicator h(θ)"
    alt_text_subject = "The growth of f in each direction"

    def __init__(self, study: Study, order: float, type_: float, indicator: Curve, *, is_estimated: bool) -> None:
        super().__init__(study)
        self.order = order
        self.type = type_
        self.indicator = indicator
        self.is_estimated = is_estimated

    def _to_polar_curve(self, values: FloatArray) -> dict[str, FloatArray]:
        points = np.clip(1.5 + values / self.type, 0, 4) * np.exp(1j * _ANGLES)
        return {"x": points.real, "y": points.imag}

    def compute_curves(self, frame: Frame) -> Curves:
        with time_limit():
            return {"growth": self._to_polar_curve(estimate_indicator(self.study.f, frame.r, self.order, _ANGLES))}

    def format_caption(self, frame: Frame) -> str:
        return "As r → ∞, the solid curve closes in on h"

    def build_figure_spec(self) -> FigureSpec:
        ring_radii = {"−τ": 0.5, "0": 1.5, "τ": 2.5}
        with time_limit():
            indicator_curve = self._to_polar_curve(self.indicator(_ANGLES))
        traces = [
            create_line(k * UNIT_CIRCLE.real, k * UNIT_CIRCLE.imag, "", style.GREY, 1, "dot")
            for k in ring_radii.values()
        ]
        traces += [
            create_line(
                indicator_curve["x"],
                indicator_curve["y"],
                "h(θ), estimated" if self.is_estimated else "h(θ)",
                style.GOLD,
                4,
                "dash",
            ),
            make_dynamic(create_line([], [], "log |f| / r<sup>ρ</sup>", style.RADIUS_COLOR), "growth"),
        ]
        labels = [
            style.create_label(text, -k, 0, anchor="right", xref="x", yanchor="middle")
            for text, k in ring_radii.items()
        ]
        labels += [
            style.create_label("θ = 0", 2.6, 0, xref="x"),
            style.create_label("π/2", 0, 2.55, anchor="center", xref="x"),
        ]
        hidden_axis = style.HIDDEN_AXIS | {"range": [-3, 3]}
        return style.create_figure_spec(traces, hidden_axis, hidden_axis | {"scaleanchor": "x"}, annotations=labels)


class Convex(Panel):
    """The curve r⁻ⁿf(r) / aₙ against r, whose logarithm is convex in log r and has its minimum at r◇."""

    name = "convex"
    title = "The convex problem: minimise r⁻ⁿf(r)"
    alt_text_subject = "A point on a convex curve"

    def _compute_log10_heights(self, radii: FloatArray) -> FloatArray:
        """Return log₁₀(r⁻ⁿf(r) / aₙ) for each r in `radii`."""
        with time_limit():
            return (
                evaluate_log_integrand(self.study.f, self.study.n, radii + 0j).real - self.study.order.log_coefficient
            ) / LN10

    def compute_curves(self, frame: Frame) -> Curves:
        return {"here": {"x": [frame.r], "y": self._compute_log10_heights(np.array([frame.r]))}}

    def format_caption(self, frame: Frame) -> str:
        return self.rewrite_for_z0(
            f"Here r⁻ⁿf(r) = {format_from_log10(self._compute_log10_heights(np.array([frame.r]))[0])} aₙ"
        )

    def build_figure_spec(self) -> FigureSpec:
        radii = self.study.slider.sample_radii(*self.study.slider.usable_radius_range, 120)
        quasi_optimal = np.array([self.study.quasi_optimal])
        log10_heights = self._compute_log10_heights(radii)
        traces = [
            create_line(radii, log10_heights, self.rewrite_for_z0("r⁻ⁿf(r) / aₙ"), width=3),
            style.create_radius_marker(quasi_optimal, self._compute_log10_heights(quasi_optimal), "quasi"),
            make_dynamic(create_markers([], [], "r", style.RADIUS_COLOR, 11), "here"),
        ]
        y_max = max(style.find_finite_range(log10_heights)[1], 1)
        return style.create_figure_spec(
            traces,
            style.create_log_axis("radius r", *self.study.slider.usable_radius_range),
            style.create_power_axis("", 0, y_max),
        )


class Bell(Terms):
    """The terms aₖrᵏ/f(r) and the Gaussian with mean a(r) and variance b(r), both multiplied by √(2πb)."""

    name = "bell"
    title = "The terms aₖrᵏ/f(r) as a distribution"

    @property
    def _max_order(self) -> int:
        return len(self.study.order.log_abs_coefficients) - 1

    def _compute_moments(self, r: float) -> tuple[float, float, float]:
        """Return the mean a(r), the variance b(r) and log f(r)."""
        f = self.study.f
        point = np.array([r + 0j])
        with time_limit():
            a, b = compute_log_derivatives(f, self.study.n, point)
            a, b = compute_log_derivatives(f, a.real, point, b)
            return (
                float(a[0].real),
                max(float(b[0].real), 1e-12),
                float(f.evaluate_to_tolerance(point, 1e-9).log_abs()[0]),
            )

    def compute_curves(self, frame: Frame) -> Curves:
        mean, variance, log_value = self._compute_moments(frame.r)
        if not math.isfinite(mean + variance):  # This happens at r = R.
            return {}
        z_scores = np.linspace(-5, 5, 81)
        k = np.unique(np.clip(np.rint(mean + math.sqrt(variance) * z_scores), 0, self._max_order)).astype(int)
        probabilities = np.exp(self.study.order.log_abs_coefficients[k] + k * math.log(frame.r) - log_value)
        return {
            "shares": {"x": k, "y": np.minimum(probabilities * math.sqrt(2 * math.pi * variance), 9)},
            "gauss": {"x": mean + math.sqrt(variance) * z_scores, "y": np.exp(-(z_scores**2) / 2)},
        }

    def format_caption(self, frame: Frame) -> str:
        mean, variance, _ = self._compute_moments(frame.r)
        return f"Mean a(r) = {format_real(mean)}, variance b(r) = {format_real(variance, 3)}"

    def build_figure_spec(self) -> FigureSpec:
        n = self.study.n
        traces = [
            make_dynamic(create_line([], [], "Gaussian", style.GOLD, 3), "gauss"),
            make_dynamic(create_markers([], [], "terms", size=5), "shares"),
        ]
        # Zero coefficients, as in cosh z, make the other terms proportionally larger.
        y_max = 1.15 * max(
            1.0, float(np.max(self.compute_curves(self.study.at(self.study.slider.initial_radius))["shares"]["y"]))
        )
        x_axis = style.create_linear_axis("order k", 0, self._max_order)
        y_axis = style.create_linear_axis("share of the Gaussian's peak", -0.03, y_max)
        label = style.create_label(" n", n, 0.93, style.RADIUS_COLOR, xref="x", yref="paper")
        return style.create_figure_spec(
            traces,
            x_axis,
            y_axis,
            shapes=[style.create_vertical_line(n, style.RADIUS_COLOR, "dot")],
            annotations=[label],
        )
