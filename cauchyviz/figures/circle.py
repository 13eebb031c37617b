"""A diagram of the z-plane: z0, the circle around it, its nodes, and the nearest singularities.

The unit of length is r, which spans many decades. Each frame has a zoom factor, the size at which the browser draws
that unit. It grows with r, so that the circle follows the pointer, and has a minimum that keeps the nodes
distinguishable.
"""

from functools import cached_property

import numpy as np

from ..functions.base import format_point
from ..functions.numbers.formatting import format_count
from ..functions.numbers.scaled import ComplexArray
from ..study.frames import Frame
from ..study.scale import RadiusScale
from ..study.study import Study
from . import nodes, style
from .figure_spec import FigureSpec
from .integrand import FramePanel
from .style import UNIT_CIRCLE, Curves, create_line, create_markers, make_dynamic

_MAX_DRAWN_NODES = 512
_AXIS_HALF_RANGE = 1.3  # In these units the drawn radius lies between `_MIN_ZOOM` and `_MAX_ZOOM`.
_MIN_ZOOM = 0.45
_MAX_ZOOM = 1.12
_FAR_ZOOM_SLOPE = 0.12  # Increase of the zoom per unit of slider position, until the singularity is visible.
_NODE_SIZE_RANGE_PIXELS = (3.0, 15.0)
_CIRCUMFERENCE_PIXELS = 600  # Length that is divided among the node markers at zoom 1.
_SIGN_RELATIVE_TOLERANCE = 1e-12  # A real part below this fraction of the term's modulus is round-off.
_MAX_SINGULARITY_DISTANCE_RADII = 10  # A more distant singularity is outside the plot at every zoom.
_MAX_SINGULARITY_COUNT = 64
_LINE_BREAK = complex(np.nan, np.nan)
_RADIUS_DIRECTION = np.exp(0.9j)  # Direction of the line that shows the radius.
_SIGN_STYLES = (
    ("positive terms", style.POSITIVE_COLOR, "circle", "+"),
    ("negative terms", style.NEGATIVE_COLOR, "square", "-"),
    ("zero terms", style.GREY, "circle", "0"),
)


def _to_curve(points: ComplexArray | list[complex]) -> dict[str, object]:
    return {"x": np.real(points), "y": np.imag(points)}


class Circle(FramePanel):
    """The circle in the z-plane, with its nodes in the colours of their terms' signs.

    Lengths are in units of r. `figure(frame)` returns it as a Plotly figure.

    Parameters
    ----------
    study : Study
        The function and the order.

    See Also
    --------
    Integrand

    References
    ----------
    Bornemann, arXiv:0910.1841, §2.1.

    Examples
    --------
    >>> from cauchyviz.figures import Study
    >>> study = Study("exp(z)", 1)
    >>> figure = Circle(study).figure(study.at(0.1, nodes=2))
    >>> [trace.x for trace in figure.data if trace.name in ("positive terms", "negative terms")]
    [(1.0,), (-1.0,)]
    """

    name = "circle"
    title = "The circle and its nodes"
    caption_reveals = featured_readout_parts = ("nodes",)
    past_limit_message = ""

    def compute_curves(self, frame: Frame) -> Curves:
        radius_label = f"r = {style.format_radius(frame.r, self.study.radius_limit)}"
        labels = {0j: format_point(self.study.f.center), 0.55 * _RADIUS_DIRECTION: radius_label}
        curves: Curves = {"spoke": _to_curve([0, _RADIUS_DIRECTION]), "centre": _to_curve([0j])}
        if zoom := self._compute_zoom(frame.r):
            curves["zoom"] = {"factor": zoom}
        if frame.contour:
            curves["circle"] = _to_curve(nodes.sample_notched_circle(frame, self.study.radius_limit) / frame.r)
        else:
            curves["circle"] = {"scale": 1}
            curves |= self._compute_node_curves(frame, zoom or _MIN_ZOOM)

        if singularities := self.study.f.singularities[:_MAX_SINGULARITY_COUNT]:
            distance = min(self.study.radius_limit / frame.r, _MAX_SINGULARITY_DISTANCE_RADII)
            first_point, *other_points = (
                distance * singularity.offset / abs(singularity.offset) for singularity in singularities
            )
            singularity_label = (
                f"{singularities[0].kind} at "
                f"{format_point(self.study.f.center + singularities[0].offset, abs(singularities[0].offset), 4)}"
            )
            curves["singularity"] = _to_curve([first_point]) | {"says": singularity_label}
            # The padding prevents a single marker, which would become an arrowhead outside the plot.
            curves["others"] = _to_curve([*other_points, _LINE_BREAK, _LINE_BREAK])
            labels[first_point] = singularity_label
        return curves | {"words": _to_curve(list(labels)) | {"text": list(labels.values())}}

    @cached_property
    def _scale(self) -> RadiusScale:
        return self.study.slider.build_scale()

    def _compute_zoom(self, r: float) -> float | None:
        """Return the zoom factor for `r`. Near R it is proportional to `r`, so that the plane keeps a fixed scale.

        Return None for a frame at another n or parameter value, which keeps the scene's zoom.
        """
        if not isinstance(self.study, Study):
            return None
        position = float(self._scale.to_position(r))
        if not (self._scale.reaches_limit and self.study.f.singularities):
            return round(_MIN_ZOOM + (_MAX_ZOOM - _MIN_ZOOM) * position, 4)
        return round(max(_MIN_ZOOM + _FAR_ZOOM_SLOPE * position, _MAX_ZOOM * min(r / self._scale.end, 1)), 6)

    def _compute_node_curves(self, frame: Frame, zoom: float) -> Curves:
        """Return the sign of each term and the marker size at `zoom`; nothing if there are too many nodes."""
        if frame.node_count > _MAX_DRAWN_NODES:
            return {}
        terms = frame.summands / self.study.order.plot_direction
        signs = np.where(
            np.abs(terms.real) > _SIGN_RELATIVE_TOLERANCE * np.abs(terms), np.where(terms.real > 0, "+", "-"), "0"
        )
        size = round(float(np.clip(zoom * _CIRCUMFERENCE_PIXELS / frame.node_count, *_NODE_SIZE_RANGE_PIXELS)), 1)
        return {"nodes": {"signs": "".join(signs), "size": size}}

    def format_caption(self, frame: Frame) -> str:
        if frame.contour:
            return "The notch keeps the singularity outside"
        if frame.node_count > _MAX_DRAWN_NODES:
            return f"Its {frame.node_count:,} nodes lie too close to be drawn"
        if (frame.node_count, frame.n) == (2, 1):
            return "2 nodes: the central difference"
        return format_count(frame.node_count, "node")

    def build_figure_spec(self) -> FigureSpec:
        singularity_trace = create_markers([], [], "singularity", style.SINGULARITY_COLOR, 13, "x", showlegend=False)
        traces = [
            make_dynamic(create_line([], [], "radius", style.RADIUS_COLOR, 1.5, "dot", showlegend=False), "spoke"),
            make_dynamic(
                create_line(UNIT_CIRCLE.real, UNIT_CIRCLE.imag, "circle", style.RADIUS_COLOR, 2, showlegend=False),
                "circle",
            ),
            make_dynamic(create_markers([], [], "z0", style.GREY, 7, showlegend=False), "centre"),
            *(
                make_dynamic(
                    create_markers([], [], name, color, 11, symbol, showlegend=sign != "0"), "nodes", sign=sign
                )
                for name, color, symbol, sign in _SIGN_STYLES
            ),
            make_dynamic(singularity_trace, "singularity"),
            make_dynamic(singularity_trace, "others"),
            make_dynamic(style.create_text_trace(), "words"),
        ]
        axis_properties = {"range": [-_AXIS_HALF_RANGE, _AXIS_HALF_RANGE], "showticklabels": False, "showgrid": False}
        axis_properties |= {"zeroline": True, "zerolinecolor": style.GRID_COLOR, "zerolinewidth": 2}
        quantities = {"x": "Re(z − z0) / r", "y": "Im(z − z0) / r"}
        meta = {"grab": "zoom", "quantities": quantities}
        return style.create_figure_spec(
            traces,
            style.create_axis("real part", **axis_properties),
            style.create_axis("imaginary part", scaleanchor="x", **axis_properties),
            meta=meta,
        )
