"""The surface |z⁻ⁿf(z)| with the circle and the saddle points on it (Bornemann, Figure 5).

Heights span hundreds of digits, so they are drawn as asinh of the logarithm, measured from the saddle point.
"""

import math
from functools import cached_property
from itertools import compress
from typing import Any, ClassVar, NamedTuple, get_args

import numpy as np
import plotly.graph_objects as go

from ..functions.base import MAX_RADIUS, Singularity, SingularityKind, format_point, prepend_article
from ..functions.numbers.formatting import format_from_log10, format_power_of_ten
from ..functions.numbers.scaled import LN10, ComplexArray, FloatArray
from ..limits import InputError, time_limit
from ..method.kappa.modulus import compute_log_max_modulus
from ..study.frames import Frame
from ..study.scale import INSIDE_FACTOR
from ..study.study import Study
from ..theory.saddles import Saddle, find_saddles, trace_descent_paths
from . import nodes, style
from .camera import choose_azimuth, fit_camera, place_callouts, project_points
from .close_up import CloseUp
from .figure_spec import FigureSpec
from .panel import Panel, check_frame
from .style import UNIT_CIRCLE, Curves, Trace, create_line, create_markers, make_dynamic
from .surface_geometry import INNER_RADIUS_FRACTION, SCENE_SIZE, SurfaceGeometry, build_polar_mesh

_FLAT_FIRST_EXTENT_RATIO = 1.4  # With a plain circle past R, the flat view comes first if extent / R exceeds this.
_CLOSE_UP_RADIUS_FRACTION = 0.7  # A close-up is offered if the reference radius is at least this fraction of R.
_UNSCALED_EXTENT_RANGE = (1e-3, 1e5)  # Other extents are rescaled, because WebGL works in single precision.
_MAX_VISIBLE_RADIUS_RATIO = 1.001  # A circle is drawn if r / extent is at most this.
_HEIGHT_TOLERANCE = 1e-6  # Compressed heights that differ by less count as equal.
_EQUAL_HEIGHT_TOLERANCE_LOG10 = 0.03  # A ratio of heights with a smaller log₁₀ would be displayed as about 1.0.
_MAX_SINGULARITY_COUNT = 64
_MAX_DESCENT_PATH_COUNT = 8
_MIN_COLORBAR_TICK_RATIO = 0.8  # In units of `asinh_scale`; the colours cannot resolve a smaller height.
_DEPTH_SLOPE = 0.3  # Far below the saddle point the 3-D view flattens heights by this factor, so circles tilt less.
_Z_MARGIN_FRACTION = 0.06  # The z-axis extends this far beyond the heights: for the side wall, and for markers.
#: The colours from the lowest point to the saddle point, and from there to the highest point.
_LOWER_COLORS = ("#27508F", "#4585C4", "#86BFE8")
_UPPER_COLORS = ("#F7F0CF", "#E2CF98", "#B89C6A")
_QUESTION_BLEND_FRACTION = 0.25  # During a question, the two sets blend over this fraction of each part of the scale.
_AXIS_COLOR = "rgba(20, 30, 50, 0.45)"
_DESCENT_PATH_COLOR = "#5B6472"  # It is legible on the surface and in the legend of both themes.
_CAMERA_RADIUS_FRACTIONS = (0.5, 0.75, 1.0)  # The circles that the camera shows best, relative to the reference radius.
_MAX_LARGE_SADDLE_MARKER_COUNT = 5
_CONTOUR_LEVEL_COUNT = 18
_MIN_AXIS_CLEARANCE_RADIANS = 0.2  # A half-axis that is nearer to a singularity is not drawn.
_MIN_VISIBLE_RADIUS_FRACTION = 0.03  # A circle with a smaller r / extent is too small to see.
_SADDLE_MARKERS = {
    "dominant": ("saddle point", style.QUASI_COLOR, 13, "diamond"),
    "contributing": ("lower saddle point", "#E3A9DD", 9, "diamond"),
    "other": ("other saddle points", style.GREY, 7, "circle"),
}


class _Label(NamedTuple):
    """A label of the 3-D view, for the surface point at `height` above the offset `point`."""

    text: str
    point: complex
    height: float
    leader_color: str = style.GREY
    revealed_parts: str = ""  # See `style.mark_revealing`.


class Landscape(Panel):
    """The surface |z⁻ⁿf(z)|, with the circle, the saddle points and the singularities.

    Its views are "3-D", "Flat", and near a finite R "Close-up".

    `figure(frame)` returns it as a Plotly figure.

    Parameters
    ----------
    study : Study
        The function and the order.

    See Also
    --------
    Passes, Phase, cauchyviz.quasi_optimal_radius

    References
    ----------
    Bornemann, arXiv:0910.1841, §9 and Figure 5.

    Examples
    --------
    >>> from cauchyviz.figures import Study
    >>> study = Study("exp(z)", 10)
    >>> figure = Landscape(study).figure(study.at(5), "Flat")
    >>> figure.layout.xaxis.title.text
    'Re z'
    """

    name = "landscape"
    title = "Surface |z⁻ⁿf(z)|"
    tracked_variables = ("r", "m")
    caption_reveals: ClassVar[tuple[str, ...]] = ("answer",)
    past_limit_message = ""
    extent_in_radii = 2.0  # The preferred radius of the plotted disc, in units of r◇.
    is_detailed = False  # Whether to show the minor saddle points and the paths of steepest descent too.

    def __init__(self, study: Study) -> None:
        super().__init__(study)
        self.reference_radius = study.slider.marked_radii.get("quasi", study.slider.initial_radius)
        preferred_extent = max(
            min(study.slider.usable_radius_range[1], self.extent_in_radii * self.reference_radius),
            1.5 * self.reference_radius,
        )
        self.extent = min(preferred_extent, 1.25 * study.radius_limit, MAX_RADIUS)
        # The half-width of a flat view. It is smaller because the corners of the square extend further.
        self.flat_extent = min(self.extent, 1.06 * study.radius_limit)
        if study.slider.outer_end:
            self.extent = self.flat_extent = 1.06 * study.slider.outer_end
        is_unscaled = _UNSCALED_EXTENT_RANGE[0] < self.extent < _UNSCALED_EXTENT_RANGE[1]
        # The unit of length of the plotted coordinates.
        self.unit = 1.0 if is_unscaled else 10.0 ** math.floor(math.log10(self.extent))
        with time_limit():
            log_maximum = compute_log_max_modulus(
                study.f, np.array([min(self.reference_radius, study.radius_limit * INSIDE_FACTOR)])
            )[0]
            self.log_base_height = (
                float(log_maximum - study.n * math.log(self.reference_radius)) if log_maximum > -np.inf else 0.0
            )
            # A coarse mesh suffices for the range of heights.
            coarse_radii = np.linspace(INNER_RADIUS_FRACTION, 1, 36) * self.extent
            coarse_radii = np.append(coarse_radii, min(self.reference_radius, self.extent))
            log10_heights = self._compute_log10_heights(coarse_radii[:, None] * UNIT_CIRCLE[:-1:10] * np.exp(1e-9j))
        if np.isnan(log10_heights).all():
            raise InputError(
                "The surface reaches beyond the circles on which f gives values. "
                f"No point of its mesh, up to r = {self.extent:.3g}, has a value."
            )
        low, high = np.nanquantile(np.append(log10_heights[np.isfinite(log10_heights)], [-1, 1]), [0.01, 0.975])
        self.height_range = min(float(low), -0.5), max(float(high), 0.5)
        self.asinh_scale = max(self.height_range[1] - self.height_range[0], 4) / 25

    def _compute_log10_heights(self, w: ComplexArray) -> FloatArray:
        """Return log₁₀ |w⁻ⁿf(z0 + w)| relative to its maximum on the reference circle."""
        values = self.study.f.evaluate_doubles(w)  # Where the round-off exceeds |f|, the error bound is drawn instead.
        return (
            np.fmax(values.log_abs(), values.log_error()) - self.study.n * np.log(np.abs(w)) - self.log_base_height
        ) / LN10

    def _compress_heights(self, log10_heights: Any) -> FloatArray:
        """Clip `log10_heights` to `height_range` and compress them with asinh."""
        return np.arcsinh(np.clip(log10_heights, *self.height_range) / self.asinh_scale)

    def compute_heights(self, w: ComplexArray) -> FloatArray:
        """Return the plotted heights at the offsets `w` from z0. Undefined values get the maximum height."""
        with time_limit():
            return self._compress_heights(np.nan_to_num(self._compute_log10_heights(w), nan=np.inf))

    def _to_3d_heights(self, heights: Any) -> FloatArray:
        """Return the z of the 3-D view for compressed `heights`. The map is smooth, increasing, and keeps 0."""
        return ((1 + _DEPTH_SLOPE) * heights + (1 - _DEPTH_SLOPE) * (np.hypot(heights, 1) - 1)) / 2

    def _compute_3d_heights(self, w: ComplexArray) -> FloatArray:
        """Return the z just inside `w`. At a branch point itself the error bound is infinite, even where f is 0."""
        return self._to_3d_heights(self.compute_heights(w * INSIDE_FACTOR))

    @cached_property
    def saddles(self) -> list[Saddle]:
        if not 0 < self.study.quasi_optimal < np.inf:
            return []
        with time_limit():
            all_saddles = find_saddles(self.study.f, self.study.n, self.reference_radius, self.extent)
        return [saddle for saddle in all_saddles if self.is_detailed or saddle.role != "other"]

    def _build_contour_curve(self, frame: Frame) -> tuple[dict[str, Any], ComplexArray]:
        """Return the plain or notched circle of `frame`, as a dynamic curve and as complex points."""
        if not frame.contour:
            return {"scale": frame.r / self.unit}, frame.r * UNIT_CIRCLE
        points = nodes.sample_notched_circle(frame, self.study.radius_limit)
        return {"x": points.real / self.unit, "y": points.imag / self.unit}, points

    def compute_curves(self, frame: Frame) -> Curves:
        circle, points = self._build_contour_curve(frame)
        is_in_view = frame.r <= self.extent * _MAX_VISIBLE_RADIUS_RATIO
        curves = {"circle": circle, "ridge": {"x": [], "y": [], "z": []}} | self._compute_node_curves(frame)
        if is_in_view:
            heights = self._compute_3d_heights(points)
            curves["ridge"] = circle | {"z": heights}
            curves |= self._compute_maximum_curves(frame, points, heights)
        else:
            curves["rim"] = self._boundary_curve
            curves["summit"] = {"x": [0], "y": [frame.r / self.unit], "says": self._format_circle_label(frame)}
        if "nodes" in curves and is_in_view:
            curves["raised_nodes"] = curves["nodes"] | {"z": self._compute_3d_heights(nodes.compute_positions(frame))}
        return curves | (self.close_up.compute_curves(frame) if self.close_up else {})

    def _format_circle_label(self, frame: Frame) -> str:
        return f"circle: r = {style.format_radius(frame.r, self.study.radius_limit)}"

    @cached_property
    def _boundary_curve(self) -> dict[str, Any]:
        """The boundary of the plotted disc, which is drawn instead of a circle that lies outside it."""
        return {"scale": self.extent / self.unit, "z": self._compute_3d_heights(self.extent * UNIT_CIRCLE)}

    def _compute_maximum_curves(self, frame: Frame, points: ComplexArray, heights: FloatArray) -> Curves:
        """Return the curves that mark the highest of `points`. Ties go to the point nearest the saddle point."""
        max_indices = np.flatnonzero(heights >= heights.max() - _HEIGHT_TOLERANCE)
        j = max_indices[np.abs(np.angle(points[max_indices] * np.exp(-1j * self._saddle_angle))).argmin()]
        x = points[j].real / self.unit
        y = points[j].imag / self.unit
        z = float(heights[j])
        return {
            "summit": {"x": [x], "y": [y], "says": self._format_circle_label(frame)},
            "raised_summit": {"x": [x], "y": [y], "z": [z]},
        }

    @cached_property
    def dominant_saddles(self) -> list[complex]:
        return [saddle.point for saddle in self.saddles if saddle.role == "dominant"]

    @property
    def _saddle_angle(self) -> float:
        return float(np.angle(self.saddles[0].point)) if self.saddles else 0.0

    def _compute_node_curves(self, frame: Frame) -> Curves:
        if not nodes.has_drawn_nodes(frame):
            return {}
        points = nodes.compute_positions(frame) / self.unit
        return {"nodes": {"x": points.real, "y": points.imag}}

    @cached_property
    def close_up(self) -> CloseUp | None:
        """The close-up view, or None. Near R the saddle point is too small to see in the full view."""
        if (
            not self.study.f.singularities
            or self.reference_radius < _CLOSE_UP_RADIUS_FRACTION * self.study.radius_limit
        ):
            return None
        points = np.array([singularity.offset for singularity in self.study.f.singularities])
        # The second term breaks the tie in a conjugate pair in favour of the upper singularity.
        heights = self.compute_heights(0.999 * points) + _HEIGHT_TOLERANCE * points.imag / self.study.radius_limit
        highest_point = points[np.argmax(heights)]
        return CloseUp(
            self.study,
            self.reference_radius,
            float(np.angle(self.dominant_saddles[0] if self.dominant_saddles else highest_point)),
        )

    def format_caption(self, frame: Frame) -> str:
        if frame.r > self.extent * _MAX_VISIBLE_RADIUS_RATIO:
            return "The circle lies outside this view"
        if frame.is_past_limit:
            kind = self.study.f.singularities[0].kind
            if frame.contour:
                return f"The notch keeps the {kind} outside"
            return f"The circle has swallowed {prepend_article(kind)}"
        is_tiny = frame.r < _MIN_VISIBLE_RADIUS_FRACTION * self.extent
        if not self.dominant_saddles:
            return "The circle is a speck round z0" if is_tiny else "No saddle point is found on the lowest circle"
        log10_ratio = frame.log10_peak - self.log_base_height / LN10
        if log10_ratio < _EQUAL_HEIGHT_TOLERANCE_LOG10:
            return "The circle rises no higher than the saddle point"
        return (
            f"The {'tiny ' if is_tiny else ''}circle rises {format_from_log10(log10_ratio, 2)} times "
            "as high as the saddle point"
        )

    @property
    def _visible_singularities(self) -> list[Singularity]:
        return [s for s in self.study.f.singularities[:_MAX_SINGULARITY_COUNT] if abs(s.offset) <= self.extent]

    def _build_markers(self) -> list[tuple[Trace, ComplexArray]]:
        """Return the static traces (descent paths, saddle points, singularities), each with its complex points."""
        markers = []
        if self.is_detailed and (
            contributing := [s for s in self.saddles if s.role != "other"][:_MAX_DESCENT_PATH_COUNT]
        ):
            with time_limit():
                paths = trace_descent_paths(self.study.f, self.study.n, contributing, 0.97 * self.extent)
            points = np.concatenate([np.append(path, complex(np.nan, np.nan)) for path in paths])
            markers.append((create_line([], [], "steepest descent", style.TEXT_COLOR, 2.5), points))
        for role, (name, color, size, symbol) in _SADDLE_MARKERS.items():
            if role_points := [saddle.point for saddle in self.saddles if saddle.role == role]:
                markers.append((create_markers([], [], name, color, size, symbol), np.array(role_points)))
        if singularities := self._visible_singularities:
            singularity_trace = create_markers([], [], singularities[0].kind, style.SINGULARITY_COLOR, 10, "square")
            markers.append((singularity_trace, np.array([s.offset for s in singularities])))
        for trace, points in markers:
            trace |= {"x": points.real / self.unit, "y": points.imag / self.unit}
            if "marker" in trace:
                trace["marker"]["line"] = {"color": "white", "width": 1.5}
                trace |= style.add_hover_text(
                    trace, [f"z = {format_point(self.study.f.center + p, abs(p))}" for p in points]
                )
        return [
            (trace if trace["name"] in get_args(SingularityKind) else style.mark_as_answer(trace), points)
            for trace, points in markers
        ]

    def _create_plane_axis(self, part: str, half_range: float) -> dict[str, Any]:
        title = f"{part}(z − z0)" if self.study.f.center else f"{part} z"
        if self.unit != 1:
            title += f" / {style.format_tick(self.unit)}"
        return style.create_linear_axis(title, -half_range / self.unit, half_range / self.unit)

    @cached_property
    def _z_limits(self) -> tuple[float, float]:
        """The lowest and the highest z of the 3-D view."""
        low, high = self._to_3d_heights(self._compress_heights(np.array(self.height_range)))
        return float(low), float(high)

    @cached_property
    def _geometry(self) -> SurfaceGeometry:
        singular_points = np.array([singularity.offset for singularity in self._visible_singularities], complex)
        mesh = build_polar_mesh(self.extent, self.study.n, [*singular_points, *self.dominant_saddles])
        with time_limit():
            heights = self._to_3d_heights(self._compress_heights(self._compute_log10_heights(mesh)))
        for point, height in zip(singular_points, self._singularity_heights, strict=True):
            heights[np.abs(mesh - point) < 1e-6 * abs(point)] = height
        low, high = self._z_limits
        margin = _Z_MARGIN_FRACTION * (high - low)
        return SurfaceGeometry(mesh, heights, (low - margin, high + margin))

    @cached_property
    def _singularity_heights(self) -> FloatArray:
        """The z of each visible singularity: the maximum for a pole, and otherwise as high as a circle gets near it."""
        if not (singularities := self._visible_singularities):
            return np.zeros(0)
        radius_fractions = [1 - 0.05 / (self.study.n + 20), min(self.study.slider.span[1] / self.study.radius_limit, 1)]
        near_heights = self._compute_3d_heights(np.outer([s.offset for s in singularities], radius_fractions))
        return np.where([s.kind == "pole" for s in singularities], self._z_limits[1], near_heights.max(axis=1))

    def _build_colorbar(self) -> dict[str, Any]:
        """Return the colour bar, which shows heights relative to the saddle point, or else to the best circle.

        The ticks are in order of preference, because the live view omits those that have no room.
        """
        round_exponents = [factor * 10**k for k in range(7) for factor in (1, 2, 5)]
        powers = [d for d in round_exponents if d > _MIN_COLORBAR_TICK_RATIO * self.asinh_scale]
        exponents = [sign * power for power in powers[::-1] for sign in (-1, 1)]
        labels = {0: "saddle point" if self.dominant_saddles else "lowest circle"} | {
            d: f"×{format_power_of_ten(d) if d != 1 else 10}"
            for d in exponents
            if self.height_range[0] <= d <= self.height_range[1]
        }
        ticks = [(float(self._to_3d_heights(self._compress_heights(d))), text) for d, text in labels.items()]
        spaced_ticks = style.filter_ticks(ticks, (self._z_limits[1] - self._z_limits[0]) / 6)
        positions, texts = zip(*(tick for tick in ticks if tick in spaced_ticks), strict=True)
        placement = {"orientation": "h", "y": 0, "yanchor": "top", "ypad": 0, "thickness": 8, "len": 0.8}
        title = {"text": "height", "side": "right"}
        return {"tickvals": positions, "ticktext": texts, "tickangle": 0, "title": title, "outlinewidth": 0} | placement

    def _build_surface_trace(self) -> Trace:
        """Return the surface, whose colour changes from blue to beige at the height of the saddle point."""
        low, high = self._z_limits
        step = (high - low) / _CONTOUR_LEVEL_COUNT
        levels = {"show": True, "start": step * math.ceil(low / step), "end": high, "size": step, "color": "#667"}
        saddle_offset = -low / (high - low)

        def build_colorscale(blend_fraction: float) -> list[tuple[float, str]]:
            lower_offsets = np.linspace(0, saddle_offset * (1 - blend_fraction), len(_LOWER_COLORS))
            upper_offsets = np.linspace(saddle_offset + blend_fraction * (1 - saddle_offset), 1, len(_UPPER_COLORS))
            offsets = np.append(lower_offsets, upper_offsets).tolist()
            return list(zip(offsets, (*_LOWER_COLORS, *_UPPER_COLORS), strict=True))

        return {
            "type": "surface",
            **self._geometry.build_grid(self.unit),
            "cmin": low,
            "cmax": high,
            "colorscale": build_colorscale(0),
            "meta": {"questionColorscale": build_colorscale(_QUESTION_BLEND_FRACTION)},
            "colorbar": self._build_colorbar(),
            "hoverinfo": "skip",
            "contours": {"x": {"highlight": False}, "y": {"highlight": False}, "z": levels | {"highlight": False}},
            "lighting": {"ambient": 0.75, "diffuse": 0.35, "specular": 0.02},
        }

    def _choose_azimuth(self) -> float:
        radii = min(self.reference_radius, self.extent) * np.array(_CAMERA_RADIUS_FRACTIONS)
        circles = radii[:, None] * UNIT_CIRCLE[:-1:5]
        saddles = np.array(self.dominant_saddles, complex)
        minor_saddles = np.array([saddle.point for saddle in self.saddles if saddle.role != "dominant"], complex)
        circle_points, saddle_points, minor_points = (
            self._geometry.to_scene_points(w, self._compute_3d_heights(w) if w.size else np.zeros(0))
            for w in (circles, saddles, minor_saddles)
        )
        return choose_azimuth(circle_points, saddle_points, minor_points, self._geometry.get_scene_heights)

    def _find_axis_endpoints(self, azimuth: float) -> list[complex]:
        """Return a point near the boundary on the real and on the imaginary axis, facing a camera at `azimuth`.

        If both halves of an axis are about equally near, it is the positive half. A half that leads to a singularity
        is omitted, since the singularity's label shows the direction, and so is one where f has no value.
        """
        distance = style.compute_linear_ticks(0, self.extent * (1 + 1e-9), 40)[-1]
        points = [distance * axis * (1 if (axis * np.exp(-1j * azimuth)).real > -0.6 else -1) for axis in (1 + 0j, 1j)]
        offsets = np.array([singularity.offset for singularity in self._visible_singularities], complex)
        with time_limit():
            is_defined = ~np.isnan(self._compute_log10_heights(np.array(points)))
        is_clear = (np.abs(np.angle(np.outer(np.conj(points) / distance, offsets))) > _MIN_AXIS_CLEARANCE_RADIANS).all(
            axis=1
        )
        return list(compress(points, is_defined & is_clear))

    def _list_labels(self, azimuth: float) -> list[_Label]:
        """Return the labels of the nearest saddle point and singularity, of z0 and of the axes, by priority."""
        f = self.study.f
        eye = self.extent * np.exp(1j * azimuth)
        saddles = sorted(self.dominant_saddles, key=lambda point: abs(point - eye))
        labels = [_Label("<b>saddle point</b>", point, 0.0, style.QUASI_COLOR, "answer") for point in saddles[:1]]
        singularities = zip(self._visible_singularities, self._singularity_heights.tolist(), strict=True)
        nearest, height = min(singularities, key=lambda pair: abs(pair[0].offset - eye), default=(None, 0.0))
        if nearest:
            text = f"{nearest.kind} at {format_point(f.center + nearest.offset, abs(nearest.offset))}"
            labels.append(_Label(text, nearest.offset, height, style.SINGULARITY_COLOR))
        if self.study.quasi_optimal > 0:  # Otherwise a zero of f at z0 cancels the pole of z⁻ⁿ.
            text = self.rewrite_for_z0(f"z⁻ⁿ is infinite at {'z0' if f.center else 0}")
            labels.append(_Label(text, 0j, float(np.nan_to_num(self._geometry.heights[0]).max())))
        for point in self._find_axis_endpoints(azimuth):
            height = float(self._compute_3d_heights(np.array([point]))[0])
            labels.append(_Label(f"z = {format_point(f.center + point, abs(point))}", point, height))
        return labels

    def _build_scene_layout(self, azimuth: float) -> dict[str, Any]:
        """Return the camera, the size and the annotations of the 3-D scene."""
        geometry, labels = self._geometry, self._list_labels(azimuth)
        mesh_points = geometry.to_scene_points(geometry.mesh, geometry.heights).reshape(-1, 3)
        camera, zoom = fit_camera(mesh_points, azimuth)
        points = np.array([label.point for label in labels], complex)
        anchors = geometry.to_scene_points(points, np.array([label.height for label in labels]))
        placements = place_callouts(
            zoom * project_points(anchors, azimuth),
            [label.text for label in labels],
            zoom * project_points(mesh_points, azimuth),
        )
        annotations = [
            {"x": point.real, "y": point.imag, "z": label.height, "text": label.text, "name": label.revealed_parts}
            | {"arrowhead": 0, "arrowcolor": label.leader_color, "arrowwidth": 1}
            | placement
            for label, point, placement in zip(labels, (points / self.unit).tolist(), placements, strict=True)
        ]
        aspect_ratio = {axis: zoom * size for axis, size in SCENE_SIZE.items()}
        return {"camera": camera, "aspectmode": "manual", "aspectratio": aspect_ratio, "annotations": annotations}

    def _build_axis_lines(self, azimuth: float) -> list[Trace]:
        """Return the two labelled half-axes, drawn on the surface."""
        rays = [point * np.linspace(0.03, 1, 40) for point in self._find_axis_endpoints(azimuth)]
        return [
            create_line(ray.real / self.unit, ray.imag / self.unit, "", _AXIS_COLOR, 1, type="scatter3d")
            | {"z": self._compute_3d_heights(ray)}
            for ray in rays
        ]

    def _build_3d_markers(self) -> list[Trace]:
        """Return the traces of `_build_markers`, raised onto the surface."""
        traces = []
        for trace, points in self._build_markers():
            if trace["name"] in get_args(SingularityKind):
                heights = self._singularity_heights
            else:
                heights = self._compute_3d_heights(np.nan_to_num(points, nan=self.reference_radius))
            if trace["name"] == _SADDLE_MARKERS["dominant"][0]:
                if len(points) <= _MAX_LARGE_SADDLE_MARKER_COUNT:
                    trace["marker"]["size"] = 18  # The marker of the circle's highest point fits inside it.
                trace["meta"] |= {"isShownWhenHidden": True}
            if "line" in trace:
                trace["line"] |= {"color": _DESCENT_PATH_COLOR, "width": 1.8}
            traces.append(trace | {"type": "scatter3d", "z": np.where(np.isnan(points), np.nan, heights)})
        return traces

    def build_3d_view(self) -> FigureSpec:
        azimuth = self._choose_azimuth()
        trace_3d: dict[str, Any] = {"type": "scatter3d", "z": []}
        x, y = UNIT_CIRCLE.real, UNIT_CIRCLE.imag
        maximum_marker = create_markers([], [], "highest point of the circle", style.RADIUS_COLOR, 11, **trace_3d)
        maximum_marker["marker"]["line"] = {"color": "white", "width": 1.5}
        traces = [
            self._build_surface_trace(),
            *self._build_axis_lines(azimuth),
            *self._build_3d_markers(),
            make_dynamic(create_line(x, y, "circle", style.RADIUS_COLOR, 3.5, **trace_3d), "ridge", hasOutline=True),
            make_dynamic(create_line(x, y, "", style.RADIUS_COLOR, 3, "dot", **trace_3d), "rim"),
            make_dynamic(nodes.create_markers(size=7, **trace_3d), "raised_nodes"),
            make_dynamic(maximum_marker | {"showlegend": False}, "raised_summit", isOnColorbar=True),
        ]
        # 3-D axes have overlapping labels and shrink the surface, so they are hidden and two rays are labelled.
        half_range = 1.001 * self.extent  # Plotly omits an annotation that lies on the boundary of the scene.
        axes = {
            "xaxis": self._create_plane_axis("Re", half_range),
            "yaxis": self._create_plane_axis("Im", half_range),
            "zaxis": style.create_axis("", range=list(self._geometry.z_range)),
        }
        hidden = {"visible": False, "showspikes": False}
        axes = {name: hidden | {"title": {"text": a["title"]["text"]}, "range": a["range"]} for name, a in axes.items()}
        scene = axes | self._build_scene_layout(azimuth)
        if not self.is_detailed:  # Every trace has its own label, so no legend is needed.
            traces = [trace | {"showlegend": False} for trace in traces]
        margin = {"l": 0, "r": 0, "t": 28 if self.is_detailed else 0, "b": 52}
        height_text = self._column_meta["quantities"]["z"]
        z_text = f"{(1 + _DEPTH_SLOPE) / 2:g} h + {(1 - _DEPTH_SLOPE) / 2:g} (sqrt(h^2 + 1) - 1), h = {height_text}"
        return style.create_figure_spec(traces, {}, {}, scene=scene, margin=margin, meta={"quantities": {"z": z_text}})

    @property
    def _column_meta(self) -> dict[str, Any]:
        return {"quantities": {"z": f"asinh(log10 of the height / {self.asinh_scale:.6g})"}}

    def _build_square_grid(self, size: int) -> tuple[FloatArray, ComplexArray]:
        """Return the axis coordinates and the complex cell centres of a `size` × `size` grid over the flat view."""
        steps = (np.arange(size) + 0.5) / size * 2 - 1
        return steps * self.flat_extent / self.unit, self.flat_extent * (steps + 1j * steps[:, None])

    def _build_plane_spec(self, background_traces: list[Trace], **layout: Any) -> FigureSpec:
        """Return a 2-D view with the circle, its nodes and the static markers on top of `background_traces`."""
        circle = make_dynamic(
            create_line(UNIT_CIRCLE.real, UNIT_CIRCLE.imag, "circle", style.RADIUS_COLOR, 3.5), "circle"
        )
        outline = make_dynamic(create_line(UNIT_CIRCLE.real, UNIT_CIRCLE.imag, "", "white", 6), "circle")
        maximum_marker = make_dynamic(create_markers([], [], "", style.RADIUS_COLOR, 13), "summit")
        axis_properties = {"constrain": "domain", "showgrid": False}
        x_axis, y_axis = (self._create_plane_axis(part, self.flat_extent) | axis_properties for part in ("Re", "Im"))
        traces = [
            *background_traces,
            outline,
            circle | {"showlegend": self.is_detailed},  # Each legend entry is a button; the first view has few.
            make_dynamic(nodes.create_markers(), "nodes"),
            maximum_marker,
            *(trace for trace, _ in self._build_markers()),
        ]
        meta = {"grab": "circle", "unit": self.unit} | self._column_meta
        return style.create_figure_spec(traces, x_axis, y_axis | {"scaleanchor": "x"}, meta=meta, **layout)

    def build_flat_view(self) -> FigureSpec:
        coordinates, w = self._build_square_grid(80)
        return self._build_plane_spec(
            [style.create_contours(coordinates, coordinates, self.compute_heights(w), -4, 4, 0.4)]
        )

    def build_views(self) -> dict[str, FigureSpec]:
        close_up_view = (
            {"Close-up": self.close_up.build_figure_spec(self._compute_log10_heights, self._build_markers())}
            if self.close_up
            else {}
        )
        view_3d = {"3-D": self.build_3d_view()}
        flat_view = {"Flat": self.build_flat_view()}
        # Far past R, the flat view comes first because it shows the singularity inside the circle.
        if self.study.settings.past == "circle" and self.extent > _FLAT_FIRST_EXTENT_RATIO * self.study.radius_limit:
            return flat_view | view_3d | close_up_view
        return close_up_view | view_3d | flat_view

    def figure(self, frame: Frame, view: str | None = None, *, title: bool = True, cursor: bool = True) -> go.Figure:
        check_frame(frame)
        extended_study = self.study.extend_to_radius(frame.r)
        return Panel.figure(
            self if extended_study is self.study else type(self)(extended_study),
            frame,
            view,
            title=title,
            cursor=cursor,
        )


class Passes(Landscape):
    """The `Landscape` with its minor saddle points too, and the paths of steepest descent.

    `figure(frame)` returns it as a Plotly figure.

    Parameters
    ----------
    study : Study
        The function and the order.

    See Also
    --------
    Landscape, Phase

    References
    ----------
    Bornemann, arXiv:0910.1841, §9.3 and Figure 5.

    Examples
    --------
    >>> from cauchyviz.figures import Study
    >>> study = Study("exp(z)", 10)
    >>> figure = Passes(study).figure(study.at(5), "Flat")
    >>> figure.layout.xaxis.title.text
    'Re z'
    """

    name = "passes"
    title = "Surface |z⁻ⁿf(z)|, with all saddle points"
    is_detailed = True
