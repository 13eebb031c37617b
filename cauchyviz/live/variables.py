"""The variables of a live view. Each is one object that describes its slider and builds its frame sequences."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..figures import condition, style
from ..functions.numbers.scaled import FloatArray
from ..limits import MAX_APP_NODES, InputError, time_limit
from ..method.double_precision import compute_node_cap_near_limit
from ..study.kappa_curves import compute_curves_over_orders, compute_max_slider_order, list_slider_orders
from ..study.parameters import ParameterSlider
from ..study.settings import PastMode
from ..study.sums import create_sum_evaluator
from . import frames, parameter_frames
from .messages import FrameSequence, Labels, SliderDescription, SliderStep
from .specs import Spec, ViewModel, get_view_model

COARSE_VALUE_STRIDE = 3  # Stride of a parameter's coarse sequence through its slider steps.
_RADIUS_STRIDES = (12, 4, 1)  # Stride through the radius steps at each refinement level.
_RADIUS_STEP_COUNT = 176
_EXPENSIVE_RADIUS_STEP_COUNT = 90  # Used if each frame contains dozens of sums.
_MAX_CONSECUTIVE_NODE_COUNT = 32  # Up to this m, every integer is a slider step.
_GEOMETRIC_STEP_COUNT = 36  # Number of geometrically spaced steps for larger m.
_MIN_GEOMETRIC_STEP_COUNT = 12  # Lower limit when a large n reduces the number of steps.
AUTO_NODES_VALUE = 2 * MAX_APP_NODES  # Sentinel value of the last step of the m slider, "auto".
# The coarse sequence along n skips one order per this many nodes of the preceding sum.
_NODES_PER_SKIPPED_ORDER = 20_000
_MAX_SKIPPED_ORDERS = 2


class Request(NamedTuple):
    """Identifies one frame sequence of a view."""

    variable_name: str
    fixed_radius: float | None = None  # The fixed radius, or the centre of a fine sequence; None follows r*.
    refinement: int = 0  # 0 is the coarse sequence; each refinement adds to its steps or replaces them.


class SliderVariable(ABC):
    """A variable of a live view that has a slider."""

    name: str
    can_follow_optimal = False  # True if r* depends on the variable, so that r may follow r* or stay fixed.
    refinement_count = 1  # The number of frame sequences after the coarse one.

    def normalize_spec(self, spec: Spec) -> Spec:
        """Return `spec` reduced to what this variable's frames depend on, without the variable's own value."""
        return spec

    def compute_id(self, spec: Spec) -> str:
        """Return the slider's id. Sequences with this id stay valid in the new scene after the slider is released."""
        return f"{self.name} {self.normalize_spec(spec).id}"

    @abstractmethod
    def list_steps(self, view_model: ViewModel) -> list[SliderStep]:
        """Return the provisional slider steps, which are used until a frame sequence arrives."""

    def build_labels(self, view_model: ViewModel) -> Labels:
        """Return the labels of a slider for n, m or a parameter. The radius sliders are built in and have none."""
        return {}

    def describe_slider(self, view_model: ViewModel) -> SliderDescription:
        return {
            "id": self.compute_id(view_model.spec),
            "along": self.name,
            "stops": self.list_steps(view_model),
            "canRide": self.can_follow_optimal,
            "refinements": self.refinement_count,
            **self.build_labels(view_model),
        }

    @abstractmethod
    def build_sequence(self, spec: Spec, request: Request) -> FrameSequence: ...


def _strip_extras(spec: Spec) -> Spec:
    """Return `spec` without its comparisons, required radius and parameter sliders."""
    return replace(spec, other_orders=(), versus=(), required_radius=0.0, parameters=())


class RadiusVariable(SliderVariable):
    """The radius r, over the whole slider range."""

    name = "r"
    refinement_count = len(_RADIUS_STRIDES) - 1

    @staticmethod
    def _compute_radii(view_model: ViewModel) -> FloatArray:
        is_expensive = "nodes" in view_model.spec.panels
        radii = view_model.study.slider.compute_step_radii(
            view_model.scale,
            _EXPENSIVE_RADIUS_STEP_COUNT if is_expensive else _RADIUS_STEP_COUNT,
            view_model.spec.nodes,
        )
        best = view_model.best_step
        return np.union1d(radii, [best.step]) if best and best.step > radii[0] else radii

    def list_steps(self, view_model: ViewModel) -> list[SliderStep]:
        radii = self._compute_radii(view_model)
        return [
            {"at": position, "value": r} for position, r in zip(view_model.scale.to_position(radii), radii, strict=True)
        ]

    def build_sequence(self, spec: Spec, request: Request) -> FrameSequence:
        """Return the steps that `request.refinement` adds. The coarse sequence includes the last and marked radii."""
        view_model = get_view_model(spec)
        radii = self._compute_radii(view_model)
        marked = [radii[-1], view_model.initial_radius, *view_model.study.slider.marked_radii.values()]
        marked += [view_model.best_step.step] if view_model.best_step else []
        cumulative_masks = [np.isin(radii, [*radii[::stride], *marked]) for stride in _RADIUS_STRIDES]
        is_new = cumulative_masks[request.refinement]
        if request.refinement:
            is_new &= ~cumulative_masks[request.refinement - 1]
        frames_by_radius = frames.build_radius_frames(view_model, radii[is_new])
        steps: list[SliderStep] = [
            {"at": frame["at"], "value": r, "frame": frame} for r, frame in frames_by_radius.items()
        ]
        return {"stops": steps, "isWhole": request.refinement == self.refinement_count}


class FineRadiusVariable(SliderVariable):
    """The radius r, in small steps around the current radius."""

    name = "fine"
    refinement_count = 0

    def list_steps(self, view_model: ViewModel) -> list[SliderStep]:
        return []

    def build_sequence(self, spec: Spec, request: Request) -> FrameSequence:
        view_model = get_view_model(spec)
        frames_by_radius = frames.build_radius_frames(
            view_model,
            view_model.study.slider.compute_fine_radii(
                request.fixed_radius or view_model.initial_radius, view_model.scale
            ),
        )
        positions = np.linspace(0, 1, len(frames_by_radius)).tolist()
        steps: list[SliderStep] = [
            {"at": position, "value": r, "frame": frames_by_radius[r]}
            for position, r in zip(positions, frames_by_radius, strict=True)
        ]
        return {"stops": steps, "isWhole": True}


class NodeCountVariable(SliderVariable):
    """The node count m. The steps are consecutive values, then geometric up to twice the required m, then auto."""

    name = "m"
    refinement_count = 0

    def normalize_spec(self, spec: Spec) -> Spec:
        return replace(spec, nodes=0)

    @staticmethod
    def _compute_grid(view_model: ViewModel) -> list[int]:
        study = view_model.study
        # Near a finite radius limit the node count is unbounded, so the initial radius is used in that case.
        costliest_radius = study.slider.span[1] if study.radius_limit == math.inf else view_model.initial_radius
        with time_limit():
            required_count = max(
                study.order.max_modulus_table.estimate_aliasing(r).count_required_nodes()
                for r in (view_model.initial_radius, costliest_radius)
            )
        required_count = max(min(required_count, compute_node_cap_near_limit(study.n)), _MAX_CONSECUTIVE_NODE_COUNT)
        step_count = study.slider.limit_frame_count(_GEOMETRIC_STEP_COUNT, _MIN_GEOMETRIC_STEP_COUNT)
        geometric_counts = (
            np.geomspace(_MAX_CONSECUTIVE_NODE_COUNT, min(2 * required_count, MAX_APP_NODES), step_count)
            .round()
            .astype(int)
            .tolist()
        )
        counts_near_n = [m for m in (study.n, study.n + 1) if m]  # For m > n, no lower order is aliased onto n.
        return sorted({*range(1, _MAX_CONSECUTIVE_NODE_COUNT + 1), *geometric_counts, *counts_near_n})

    @staticmethod
    def _create_step(grid: list[int], m: int) -> SliderStep:
        if not m:
            return {"at": 1.0, "value": AUTO_NODES_VALUE, "text": "auto"}
        grid_index = float(np.interp(m, grid, np.arange(len(grid))))
        return {"at": grid_index / (len(grid) + 1), "value": m, "text": f"{m:,}"}

    def list_steps(self, view_model: ViewModel) -> list[SliderStep]:
        grid = self._compute_grid(view_model)
        return [self._create_step(grid, m) for m in [*grid, 0]]

    def build_labels(self, view_model: ViewModel) -> Labels:
        initial_step = self._create_step(self._compute_grid(view_model), view_model.spec.nodes)
        return {"symbol": "m", "label": "Number of nodes", "kind": "nodes", "host": "nodes", "home": initial_step}

    def build_sequence(self, spec: Spec, request: Request) -> FrameSequence:
        view_model = get_view_model(spec)
        grid = self._compute_grid(view_model)
        frames_by_count = frames.build_node_count_frames(
            view_model, request.fixed_radius or view_model.initial_radius, sorted({0, *grid, spec.nodes})
        )
        shared = frames.extract_shared_curves(list(frames_by_count.values()))
        steps: list[SliderStep] = [
            {**self._create_step(grid, m), "frame": frame} for m, frame in frames_by_count.items()
        ]
        return {"stops": steps, "shared": shared, "isWhole": True}


class OrderVariable(SliderVariable):
    """The order n, on a logarithmic slider."""

    name = "n"
    can_follow_optimal = True

    def normalize_spec(self, spec: Spec) -> Spec:
        return replace(_strip_extras(spec), n=compute_max_slider_order(spec.n))

    @staticmethod
    def _create_step(spec: Spec, n: int) -> SliderStep:
        return {"at": math.log(max(n, 1)) / math.log(compute_max_slider_order(spec.n)), "value": n, "text": str(n)}

    def list_steps(self, view_model: ViewModel) -> list[SliderStep]:
        return [self._create_step(view_model.spec, n) for n in list_slider_orders(view_model.spec.n)]

    def build_labels(self, view_model: ViewModel) -> Labels:
        initial_step = self._create_step(view_model.spec, view_model.spec.n)
        return {"symbol": "n", "label": "Order, logarithmic", "kind": "order", "host": "order", "home": initial_step}

    def build_sequence(self, spec: Spec, request: Request, order_stride: int = 1) -> FrameSequence:
        """Return the frames along n, at every `order_stride`-th step.

        The coarse sequence uses double-precision references, and skips steps after long sums.
        """
        is_refined = request.refinement > 0
        kappa_curves = compute_curves_over_orders(spec.function_spec, compute_max_slider_order(spec.n), is_refined)
        orders = list(kappa_curves.orders.values())
        never_skipped = (spec.n, orders[-1].n)
        steps: list[SliderStep] = []
        remaining_skips = 0
        for order, (r, log_mean) in zip(orders, kappa_curves.select_circles(request.fixed_radius), strict=True):
            remaining_skips -= 1
            if remaining_skips >= 0 and order.n not in never_skipped:
                continue
            with time_limit():
                try:
                    sums = create_sum_evaluator(order, spec.settings, r)
                    frame = sums.compute_frame_from_mean(r, log_mean)
                except InputError:  # This order has no sum on this circle.
                    continue
                kappa_update = condition.build_order_update(kappa_curves, order, frame)
                message = frames.build_variant_frame(spec, sums, frame, kappa_update, {})
            message["subject"] = {
                "title": spec.function_spec.format_title(order.n),
                "task": spec.describe_task(order.n),
            }
            steps.append({**self._create_step(spec, order.n), "frame": message})
            remaining_skips = (order_stride - 1) + (
                0 if is_refined else min(frame.node_count // _NODES_PER_SKIPPED_ORDER, _MAX_SKIPPED_ORDERS)
            )
        with time_limit():
            view = condition.build_dynamic_spec(spec.bits, max(order.min_digits_lost for order in orders))
        return {"stops": steps, "views": {"condition": view}, "isWhole": True}


@dataclass
class ParameterVariable(SliderVariable):
    """One real parameter of the formula."""

    parameter: ParameterSlider
    can_follow_optimal = True

    def __post_init__(self) -> None:
        self.name = self.parameter.variable_name

    def normalize_spec(self, spec: Spec) -> Spec:
        # Where a plain circle is past R, its frame is the same whether or not the scene allows that.
        past: PastMode = spec.past or "circle"
        blank_function_spec = replace(spec.function_spec, formula="")
        return replace(
            _strip_extras(spec),
            function_spec=blank_function_spec,
            parameters=(self.parameter.clear_value(),),
            past=past,
        )

    def _create_step(self, value: float) -> SliderStep:
        low, high, _ = self.parameter.span
        return {"at": (value - low) / (high - low), "value": value, "text": style.format_tick(float(f"{value:.5g}"))}

    def list_steps(self, view_model: ViewModel) -> list[SliderStep]:
        return [self._create_step(value) for value in self.parameter.values]

    def build_labels(self, view_model: ViewModel) -> Labels:
        parameter = self.parameter
        initial_step = self._create_step(parameter.value)
        return {
            "symbol": parameter.symbol,
            "label": parameter.label,
            "kind": "parameter",
            "host": "parameters",
            "home": initial_step,
        }

    def _select_values(self, *, is_refined: bool) -> list[float]:
        """Return the coarse values (every third grid value and an off-grid typed one), or the rest if `is_refined`."""
        grid = self.parameter.grid
        coarse = [value for value in self.parameter.values if value in grid[::COARSE_VALUE_STRIDE] or value not in grid]
        return [value for value in grid if value not in coarse] if is_refined else coarse

    def build_sequence(self, spec: Spec, request: Request) -> FrameSequence:
        steps: list[SliderStep] = []
        max_digits_lost = 0.0
        is_refined = request.refinement > 0
        for value in self._select_values(is_refined=is_refined):
            frame, digits_lost = parameter_frames.build_parameter_frame(
                spec, self.parameter, value, request.fixed_radius
            )
            max_digits_lost = max(max_digits_lost, digits_lost)
            steps.append({**self._create_step(value), "frame": frame})
        view = condition.build_dynamic_spec(spec.bits, max_digits_lost, has_radius_limit=True)
        return {"stops": steps, "views": {"condition": view}, "isWhole": is_refined}


def create_variables(spec: Spec) -> dict[str, SliderVariable]:
    """Return the variables for which `spec` has a slider, keyed by name."""
    variables: list[SliderVariable] = [RadiusVariable(), FineRadiusVariable(), *map(ParameterVariable, spec.parameters)]
    if spec.has_order_slider:
        variables.append(OrderVariable())
    if spec.has_nodes_slider:
        variables.append(NodeCountVariable())
    return {variable.name: variable for variable in variables}
