"""Precompute all the messages of a live view, for a standalone page without a server."""

import json
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Any

from ..figures import PANELS, Landscape
from ..limits import InputError
from ..study.arithmetic import PRECISION_NAMES
from ..work import MILLION, get_total_work
from . import frames, scenes
from .frame_sequences import build_sequence_json, build_sequence_key, list_circle_requests
from .messages import create_failed_sequence
from .specs import Spec
from .variables import COARSE_VALUE_STRIDE, Request

Bundle = dict[str, Any]  # the messages of a view, after a round trip through JSON
_MAX_UNTHINNED_STEP_COUNT = 12
PARAMETER_WORK_LIMIT = 130 * MILLION  # Total for all steps of all parameter sliders.
_NEW_FUNCTION_WORK = MILLION  # Work for one parameter value, in addition to its sums.
_OVER_BUDGET_MESSAGE = "This page has no room for these frames. The dashboard can compute them."


def _build_keyed_sequence(spec: Spec, request: Request) -> dict[str, Any]:
    """Return the frame sequence for `request` merged with its key; an `InputError` gives a failed sequence."""
    try:
        content = json.loads(build_sequence_json(spec, request))
    except InputError as input_error:
        content = create_failed_sequence(str(input_error))
    return {**build_sequence_key(spec, request), **content, "isWhole": True}  # No refinement arrives later.


def _count_parameter_sequences(spec: Spec, max_step_count: float) -> int:
    """Return the sequences per parameter that fit `max_step_count`: 2 (coarse and refined), 1 (coarse only) or 0."""
    step_count = sum(len(parameter.values) for parameter in spec.parameters)
    if step_count <= max_step_count:
        return 2
    return 1 if step_count / COARSE_VALUE_STRIDE <= max_step_count else 0


def _list_requests(spec: Spec, r: float, sequences_per_parameter: int) -> list[Request]:
    """Return the requests of a bundle. Sliders for n and parameters need sequences both at fixed `r` and along r*."""
    requests = list_circle_requests(spec, r)
    if spec.has_order_slider:
        requests.append(Request("n", fixed_radius=None))
    for variable_name, fixed_radius, refinement in product(
        spec.parameters_by_variable, (r, None), range(sequences_per_parameter)
    ):
        requests.append(Request(variable_name, fixed_radius, refinement))
    return requests


def build_bundle(
    spec: Spec,
    r: float,
    *,
    include_all_precisions: bool,
    parameter_work_limit: float = PARAMETER_WORK_LIMIT,
    report_progress: Callable[[float], None] = lambda _: None,
) -> Bundle:
    """Return the scene and frame sequences of a view that opens at `r`. `report_progress` gets the fraction done."""
    if include_all_precisions:
        spec = replace(spec, extra_bits=tuple(bits for bits in PRECISION_NAMES if bits != spec.bits))
    scene = json.loads(scenes.build_scene_json(spec))
    panels = {bits: _describe_panels(replace(spec, bits=bits)) for bits in spec.extra_bits}
    frame = json.loads(frames.build_frame_json(spec, r))

    # The fine sequence measures the work of the sums for this f, which limits the steps of the parameter sliders.
    work_before = get_total_work()
    sequences = [_build_keyed_sequence(spec, Request("fine", r))]
    work_per_step = _NEW_FUNCTION_WORK + get_total_work() - work_before
    sequences_per_parameter = _count_parameter_sequences(spec, parameter_work_limit / work_per_step)

    requests = _list_requests(spec, r, sequences_per_parameter)
    for done_count, request in enumerate(requests):
        report_progress(done_count / len(requests))
        sequences.append(_build_keyed_sequence(spec, request))
    if not sequences_per_parameter:
        for variable_name, fixed_radius in product(spec.parameters_by_variable, (r, None)):
            sequences.append(
                {
                    **build_sequence_key(spec, Request(variable_name, fixed_radius)),
                    **create_failed_sequence(_OVER_BUDGET_MESSAGE),
                }
            )
    return {"r": r, "bits": spec.bits, "scene": scene, "panels": panels, "frame": frame, "tracks": sequences}


def _describe_panels(spec: Spec) -> dict[str, Any]:
    """Return the descriptions of the panels whose static content may depend on the precision."""
    names = tuple(name for name in spec.panels if not issubclass(PANELS[name], Landscape))
    return dict(json.loads(scenes.build_scene_json(replace(spec, rows=(names,))))["panels"])


def downsample_bundle(bundle: Bundle) -> Bundle:
    """Return `bundle` with only every second step of its long sequences, the last, and one that meets the goal."""

    def halve_steps(steps: list[Any]) -> list[Any]:
        goal_steps = [step for step in steps if step["frame"]["readout"].get("meetsGoal")][:1]
        if len(steps) <= _MAX_UNTHINNED_STEP_COUNT:
            return steps
        return [*steps[:-1:2], steps[-1], *goal_steps]

    fine, coarse, *other_sequences = bundle["tracks"]  # The coarse sequence is kept whole: it contains r* and r◇.
    return bundle | {
        "tracks": [
            fine,
            coarse,
            *(sequence | {"stops": halve_steps(sequence["stops"])} for sequence in other_sequences),
        ]
    }


def get_bundle_spec(spec: Spec, bundle: Bundle) -> Spec:
    """Return `spec` with the further precisions that the frames of `bundle` include."""
    return replace(spec, extra_bits=tuple(bundle["panels"]))


def add_radius_frames(spec: Spec, bundle: Bundle, radii: Iterable[float]) -> Bundle:
    """Return `bundle` with a radius step added for each of `radii` that is valid for `spec`."""
    spec = get_bundle_spec(spec, bundle)
    steps = []
    for r in radii:
        with suppress(InputError):
            frame = json.loads(frames.build_frame_json(spec, r))
            steps.append({"at": frame["at"], "value": r, "frame": frame})
    fine, coarse, *other_sequences = bundle["tracks"]
    return bundle | {"tracks": [fine, coarse | {"stops": [*coarse["stops"], *steps]}, *other_sequences]}
