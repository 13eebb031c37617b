"""Build frame messages: the dynamic content of a live view for one position of its sliders."""

import base64
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from ..figures.figure_spec import to_json
from ..figures.integrand import FramePanel
from ..figures.panel import PanelUpdate
from ..figures.style import Curves
from ..functions.numbers.formatting import format_from_log10
from ..functions.numbers.scaled import FloatArray
from ..limits import InputError
from ..study.alternative_methods import AlternativeMethod
from ..study.frames import Frame
from ..study.sums import SumEvaluator
from . import messages
from .goal import describe_condition
from .readout import Readout, create_empty_readout
from .specs import LAST_STAGE, MEASURED_STAGE, Spec, ViewModel, get_view_model, parse_radius

_QUANTIZATION_LEVEL_COUNT = 60_000  # Levels across the range of a curve.
_NAN_SENTINEL = -32768  # The quantized value that encodes NaN or infinity.
_MAX_UNPACKED_LENGTH = 24  # An array of up to this many values is sent unpacked.
_RADIUS_FIELD_DIGITS = 7  # Significant digits of r in its input field.
_GAP_DIGITS = 3  # Digits of the gap between r and the radius limit that the field must also resolve.
_MIN_RELATIVE_GAP = 1e-10  # Lower clamp on |1 − r/R| when counting those digits.
_FIXED_NOTATION_RANGE = (1e-4, 1e6)  # Radii outside this range use scientific notation.


def _pack_array(values: Any) -> Any:
    """Quantize a long array to 16 bits around its midpoint, and encode the deltas, which compress better, in base64."""
    if not isinstance(values, np.ndarray) or values.size <= _MAX_UNPACKED_LENGTH:
        return values
    low = float(values.min())
    high = float(values.max())
    has_gaps = not math.isfinite(high - low)
    if has_gaps:
        finite = values[np.isfinite(values)]
        low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
    middle = (low + high) / 2
    step = (high - low) / _QUANTIZATION_LEVEL_COUNT or 1.0
    quantized = np.rint((values - middle) / step)
    if has_gaps:
        quantized[~np.isfinite(values)] = _NAN_SENTINEL
    deltas = quantized.astype("<i2")
    deltas[1:] = deltas[1:] - deltas[:-1]
    low_then_high_bytes = deltas.view(np.uint8).reshape(-1, 2).T.tobytes()
    return {"middle": middle, "step": step, "data": base64.b64encode(low_then_high_bytes).decode()}


def _pack_curves(curves: Curves) -> Curves:
    return {name: {axis: _pack_array(values) for axis, values in curve.items()} for name, curve in curves.items()}


def _format_radius_field(r: float, radius_limit: float) -> str:
    """Format `r` for its input field, with seven significant digits, or more near `radius_limit`."""
    relative_gap = max(abs(1 - r / radius_limit), _MIN_RELATIVE_GAP)
    digits = max(_RADIUS_FIELD_DIGITS, _GAP_DIGITS - int(math.log10(relative_gap)))
    if _FIXED_NOTATION_RANGE[0] <= r < _FIXED_NOTATION_RANGE[1]:
        return f"{r:.{digits}g}"
    return np.format_float_scientific(float(f"{r:.{digits}g}"), trim="-", exp_digits=1).replace("+", "")


def _list_violated_conditions(
    spec: Spec, sums: SumEvaluator, frame: Frame, overrides: Mapping[str, float]
) -> list[str]:
    """Return descriptions of the conditions of `spec.goal` that `frame` violates."""
    parameter_values = {parameter.name: parameter.value for parameter in spec.parameters} | dict(overrides)
    m = frame.node_count if frame.fixed_nodes else 0
    # A parameter named m takes precedence over the node count.
    state = {"m": m, **parameter_values, "n": sums.n, "bits": sums.settings.bits, "past": spec.past}

    def is_satisfied(name: str, value: object) -> bool:
        if name == "r":
            return frame.r == parse_radius(spec, str(value))
        return state.get(name, value) == value

    conditions = spec.goal.conditions if spec.goal else ()
    return [describe_condition(name, value) for name, value in conditions if not is_satisfied(name, value)]


def _build_readout_values(
    spec: Spec,
    readout: Readout,
    frame: Frame,
    overrides: Mapping[str, float],
    alternative_methods: Sequence[AlternativeMethod],
    stage: int,
) -> messages.ReadoutValues:
    quantity_label = spec.format_quantity(readout.sums)
    if stage < MEASURED_STAGE:
        return readout.build_unmeasured_values(frame, quantity_label)
    values = readout.build_values(frame, quantity_label, has_subtraction="subtraction" in spec.list_panels(stage))
    if alternative_methods:
        values["rivals"] = [readout.format_method_digits(method, frame) for method in alternative_methods]
    if spec.goal:
        is_reached = spec.goal.is_met({**values, "peak": format_from_log10(frame.log10_peak, 3)})
        violated = _list_violated_conditions(spec, readout.sums, frame, overrides) if is_reached else []
        values["meetsGoal"] = is_reached and not violated
        if violated:
            values["goalNote"] = f"That counts only with {' and '.join(violated)}."
    return values


def _build_frame_message(
    spec: Spec,
    readout: Readout,
    frame: Frame,
    panel_updates: dict[str, PanelUpdate],
    overrides: Mapping[str, float],
    alternative_methods: Sequence[AlternativeMethod] = (),
    stage: int = LAST_STAGE,
) -> messages.FrameMessage:
    """Return the message for `frame`. `overrides` maps a parameter to its value, if that differs from `spec`."""
    message: messages.FrameMessage = {
        "r": frame.r,
        "n": readout.sums.n,
        "m": frame.node_count,
        "isAuto": not frame.fixed_nodes,
        "parameters": spec.format_parameter_values(**overrides),
        "text": _format_radius_field(frame.r, readout.sums.radius_limit),
        "curves": {panel: _pack_curves(update.curves) for panel, update in panel_updates.items()},
        "captions": {panel: update.caption for panel, update in panel_updates.items()},
        "words": {panel: (update.alt_text, update.answer_alt_text) for panel, update in panel_updates.items()},
        "readout": _build_readout_values(spec, readout, frame, overrides, alternative_methods, stage),
    }
    for bits in spec.extra_bits:
        sums = SumEvaluator(readout.sums.order, replace(readout.sums.settings, bits=bits), readout.sums.notches)
        values = _build_readout_values(
            spec, Readout(sums), sums.recompute_frame(frame), overrides, alternative_methods, stage
        )
        message.setdefault("readouts", {})[bits] = values
    return message


def _build_radius_frame(
    view_model: ViewModel,
    frame: Frame,
    cached_updates: Mapping[str, PanelUpdate] | None = None,
    stage: int = LAST_STAGE,
) -> messages.FrameMessage:
    """Return the message for a `frame` of the scene's f and n. Panels in `cached_updates` are not recomputed."""
    cached_updates = cached_updates or {}
    with np.errstate(all="ignore"):
        panel_updates = {
            name: cached_updates.get(name) or view_model.get_panel(name).build_update(frame)
            for name in view_model.spec.list_panels(stage)
        }
        message = _build_frame_message(
            view_model.spec, view_model.readout, frame, panel_updates, {}, view_model.alternative_methods, stage
        )
        message["at"] = float(view_model.scale.to_position(frame.r))
    if not view_model.spec.is_complete_at(stage):
        message["stage"] = stage
    return message


def build_radius_frames(view_model: ViewModel, radii: FloatArray) -> dict[float, messages.FrameMessage]:
    """Return the frame messages for `radii`, keyed by radius, omitting the circles that have no sum."""
    return {
        frame.r: _build_radius_frame(view_model, frame)
        for frame in view_model.study.compute_frames(radii, view_model.spec.nodes)
    }


def build_node_count_frames(
    view_model: ViewModel, r: float, node_counts: Sequence[int]
) -> dict[int, messages.FrameMessage]:
    """Return the frame messages at radius `r` for `node_counts`, keyed by m, where 0 means automatic."""
    automatic_frame = view_model.study.at(r)
    with np.errstate(all="ignore"):
        static_updates = {
            panel.name: panel.build_update(automatic_frame)
            for panel in view_model.panels
            if "m" not in panel.tracked_variables
        }
    frames_by_count = {}
    for m in node_counts:
        with suppress(InputError):  # a node may lie on a singularity
            frames_by_count[m] = _build_radius_frame(
                view_model, view_model.study.resample_frame(automatic_frame, m), static_updates
            )
    return frames_by_count


def extract_shared_curves(frames: Sequence[messages.FrameMessage]) -> dict[str, Curves]:
    """Remove the curves that are the same in all these frames, and return them by panel."""
    shared: dict[str, Curves] = {}
    for panel, first_curves in frames[0]["curves"].items():
        curves_per_frame = [frame["curves"][panel] for frame in frames]
        names = [name for name in first_curves if len({to_json(curves.get(name)) for curves in curves_per_frame}) == 1]
        shared[panel] = {name: first_curves[name] for name in names}
        for curves, name in product(curves_per_frame, names):
            del curves[name]
    return shared


def build_frame_json(spec: Spec, r: float, stage: int = LAST_STAGE) -> str:
    view_model = get_view_model(spec)
    return to_json(_build_radius_frame(view_model, view_model.compute_frame(r), stage=stage))


def format_round_trip(number: float) -> str:
    """Format `number` so that parsing the text gives the same float."""
    return repr(float(number)).removesuffix(".0")


def resolve_radius_text(spec: Spec, radius_text: str | None, fallback_position: float | None) -> tuple[float, str]:
    """Return the radius that `radius_text` denotes (the initial radius for None), and its text for the URL.

    If that circle has no sum, use the slider position `fallback_position`; if that is None, raise the `InputError`.
    """
    try:
        r = get_view_model(spec).initial_radius if radius_text is None else parse_radius(spec, radius_text)
        get_view_model(spec).compute_frame(r)
    except InputError:
        if fallback_position is None:
            raise
        return resolve_radius_text(spec, f"@{fallback_position}", None)
    is_named = radius_text is None or radius_text.strip() in ("r*", "r◇", "h*") or radius_text.strip().startswith("@")
    return r, format_round_trip(r) if is_named else str(radius_text)


def build_variant_frame(
    spec: Spec, sums: SumEvaluator, frame: Frame, kappa_update: PanelUpdate, overrides: Mapping[str, float]
) -> messages.FrameMessage:
    """Return the message for a `frame` whose n or f differs from the scene's. `kappa_update` is its own κ curve."""
    dependent_panels = spec.list_dependent_panels("parameter" if overrides else "n")
    frame = sums.resample_frame(frame, spec.nodes)
    panel_updates = {
        panel.name: panel(sums).build_update(frame) for panel in dependent_panels if issubclass(panel, FramePanel)
    }
    if "condition" in spec.panels:
        panel_updates["condition"] = kappa_update
    return _build_frame_message(spec, Readout(sums), frame, panel_updates, overrides)


def build_error_frame(spec: Spec, r: float | None, message: str) -> messages.FrameMessage:
    """Return a frame without a sum: its figures are empty, and its readout shows `message`."""
    names = [panel.name for panel in spec.list_dependent_panels("parameter")]
    return {
        "r": r,
        "n": spec.n,
        "text": _format_radius_field(r, math.inf) if r else "–",
        "curves": {name: {} for name in names},
        "captions": dict.fromkeys(names, "There is no sum to show at this value"),
        "words": dict.fromkeys(names, ("", "")),
        "readout": create_empty_readout(message),
        "isRefused": True,
    }
