"""The phase portrait of z⁻ⁿf(z), over the same plane as the surface."""

import base64
import io
import math
from functools import cached_property
from typing import Any

import numpy as np
from PIL import Image

from ..functions.numbers.scaled import LN10
from ..limits import time_limit
from ..study.frames import Frame
from ..theory.saddles import evaluate_log_integrand
from . import style
from .figure_spec import FigureSpec
from .landscape import Landscape
from .style import Curves

_WINDOW_DEPTH_DIGITS = 3.5  # Change of log₁₀ |z⁻ⁿf(z)| from the saddle point to the edge of its window.
_MAX_WINDOW_FRACTION = 0.25  # Largest window relative to the full view; a larger one would add no detail.


class Phase(Landscape):
    """The phase of z⁻ⁿf(z) as a colour. Along a good circle it is stationary where the modulus is large.

    `figure(frame)` returns it as a Plotly figure.

    Parameters
    ----------
    study : Study
        The function and the order.

    See Also
    --------
    Passes, Integrand

    References
    ----------
    Bornemann, arXiv:0910.1841, §9.3.

    Examples
    --------
    >>> from cauchyviz.figures import Study
    >>> study = Study("exp(z)", 10)
    >>> figure = Phase(study).figure(study.at(5))
    >>> figure.layout.xaxis.title.text
    'Re z'
    """

    name = "phase"
    title = "Phase portrait of z⁻ⁿf(z)"
    is_detailed = True
    caption_reveals = ()
    extent_in_radii = 1.5

    def compute_curves(self, frame: Frame) -> Curves:
        curves = {"circle": self._build_contour_curve(frame)[0]} | self._compute_node_curves(frame)
        if self._window:
            center, half_width = self._window
            arc_midpoint = frame.r * center / abs(center) / self.unit
            curves["summit"] = {
                "x": [arc_midpoint.real],
                "y": [arc_midpoint.imag],
                "says": self._format_circle_label(frame),
            }
            if not frame.contour:  # The points of `UNIT_CIRCLE` are too far apart for the window.
                arc = arc_midpoint * np.exp(1j * np.linspace(-1, 1, 41) * min(2 * half_width / abs(center), np.pi))
                curves["arc"] = {"x": arc.real, "y": arc.imag}
        return curves

    @cached_property
    def _window(self) -> tuple[complex, float] | None:
        """The centre and the half-width of a square around the dominant saddle point.

        It is None unless the phase varies too fast to be resolved in the full view.
        """
        if not self.dominant_saddles:
            return None
        center = self.dominant_saddles[0]
        distances = abs(self.dominant_saddles[0]) * np.geomspace(1e-6, 1, 80)
        with time_limit():
            log10_heights = self._compute_log10_heights(
                center + distances * center / abs(center) * np.array([[-1], [1j]])
            )
        is_far = np.abs(log10_heights).max(axis=0) > _WINDOW_DEPTH_DIGITS
        half_width = float(distances[is_far.argmax()]) if is_far.any() else math.inf
        return (center, half_width) if half_width < _MAX_WINDOW_FRACTION * self.flat_extent else None

    def format_caption(self, frame: Frame) -> str:
        return "Hue: the phase. Lightness: the height. Grey: too many turns"

    def build_views(self) -> dict[str, FigureSpec]:
        full_view = self._build_plane_spec([], images=[self._render_image(0j, self.flat_extent)])
        if not self._window:
            return {"": full_view}
        center, half_width = self._window
        saddle_view = self._build_plane_spec([], images=[self._render_image(center, half_width)])
        for name, midpoint in (("xaxis", center.real), ("yaxis", center.imag)):
            axis = style.create_linear_axis(
                "", (midpoint - half_width) / self.unit, (midpoint + half_width) / self.unit, 4
            )
            saddle_view.layout[name] |= {key: axis[key] for key in ("range", "tickvals", "ticktext")}
        for trace in saddle_view.data:
            if trace.get("meta", {}).get("live") == "circle":
                trace["meta"] = {"live": "arc", "otherwise": "circle"}
        full_view.data[:] = [trace for trace in full_view.data if trace.get("meta", {}).get("live") != "summit"]
        return {"At the saddle point": saddle_view, "Whole plane": full_view}

    def _render_image(self, center: complex, half_width: float) -> dict[str, Any]:
        """Return the phase portrait of the square `center` ± `half_width` as a Plotly layout image."""
        w = center + self._build_square_grid(400 if not self._window else 280)[1] * (half_width / self.flat_extent)
        f = self.study.f
        n = self.study.n
        with time_limit():
            log_values = evaluate_log_integrand(f, n, w)
            # |F′/F| is the gradient magnitude of both log |F| and the phase.
            phase_gradient = np.hypot(*np.gradient(log_values.real))
            height = self._compress_heights(np.nan_to_num((log_values.real - self.log_base_height) / LN10, nan=-np.inf))
            height = (height - height.min()) / (np.ptp(height) or 1)
            chroma = 0.125 * np.nan_to_num(np.clip((2.6 - phase_gradient) / 1.4, 0, 1))
        pixels = style.compute_phase_colors(np.nan_to_num(log_values.imag), 0.52 + 0.36 * height, chroma)[::-1]
        corner = (center + half_width * (1j - 1)) / self.unit
        side = 2 * half_width / self.unit
        placement = {"xref": "x", "yref": "y", "x": corner.real, "y": corner.imag, "sizex": side, "sizey": side}
        return placement | {"source": _encode_png(pixels), "sizing": "stretch", "layer": "below"}


def _encode_png(pixels: np.ndarray) -> str:
    """Encode the RGB array `pixels` as a PNG data URL."""
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, "png", compress_level=4)  # Higher levels cost time and save little.
    return f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"
