"""Compute the frames and slot values of an exported step. The pages of an earlier export serve as a cache."""

import hashlib
import json
import math
import re
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..limits import InputError, time_limit
from ..live import specs
from ..live.bundles import Bundle, add_radius_frames, build_bundle, downsample_bundle
from ..live.page import pack_views
from ..live.specs import Spec
from . import slots
from .answers import check_goal_reachable
from .explanation_view import check_radius, resolve_explanation_spec
from .files import Step
from .site_writer import report_file_errors

MAX_PACKED_FRAME_BYTES = 2_800_000  # Leaves room for the script, styles and text in a page of 3 MB.
_MAX_DOWNSAMPLING_COUNT = 3  # After this many passes, the frames are kept even if they are still too large.
_EMBEDDED_DATA_PATTERN = re.compile(r'id="step">(.*?)</script>.*?id="data">([^<]*)<', re.DOTALL)


@dataclass(frozen=True)
class StepData:
    """The computed data that an exported page embeds."""

    key: str  # A hash of all inputs to the computation.
    values: dict[str, str]  # The slot values, by slot.
    frames: str  # The output of `pack_views`.


class StepDataCache:
    """Holds each `StepData` in a JSON file in `directory`, so that memory use does not grow with the steps."""

    def __init__(self, directory: Path) -> None:
        self._directory = directory
        self._paths: dict[str, Path] = {}

    def __len__(self) -> int:
        return len(self._paths)

    def get(self, key: str) -> StepData | None:
        return StepData(**json.loads(self._paths[key].read_bytes())) if key in self._paths else None

    def put(self, step_data: StepData) -> None:
        path = self._paths.get(step_data.key, self._directory / f"{len(self)}.json")
        with report_file_errors(f"The temporary file {path} can't be written"):
            path.write_text(json.dumps(asdict(step_data)), encoding="ascii")
        self._paths[step_data.key] = path


@cache
def _compute_code_fingerprint() -> str:
    """Return a hash of the package's sources plus library versions, so that a code change invalidates cached data."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    return hashlib.sha256(sources).hexdigest() + "".join(map(version, ("mpmath", "numpy", "plotly", "scipy")))


def extract_step_data(page: str) -> StepData | None:
    """Return the data embedded in the exported HTML `page`, or None if it has none."""
    if not (match := _EMBEDDED_DATA_PATTERN.search(page)):
        return None
    step = json.loads(match[1])
    return StepData(step["key"], step["values"], match[2])


def _build_views(spec: Spec, radius: str, step: Step) -> dict[str, Bundle]:
    """Return the frame bundles of `spec` with the initial `radius`, keyed by `past` mode.

    If `step` goes past R, every mode that f allows gets a bundle. Each has a frame at every radius in `step.radii` that
    lies within its slider's range.
    """
    spec = replace(spec, required_radius=specs.find_required_radius(spec, radius))
    r = specs.parse_radius(spec, radius)
    views = {}
    specs.get_view_model(spec).study.at(r)  # Called only to raise `InputError` if the sum fails at r.
    named_radii = []
    for text in step.radii:
        with suppress(InputError):
            named_radii.append(specs.parse_radius(spec, text))
    has_contour_choice = step.spec.past and specs.get_view_model(spec).study.settings.past
    for past in ("", "circle", "notched") if has_contour_choice else (spec.past,):
        variant_spec = replace(spec, past=past)
        try:
            view_model = specs.get_view_model(variant_spec)
        except InputError:
            continue
        start_radius = view_model.initial_radius if past != spec.past and r > view_model.scale.end else r
        view = build_bundle(
            variant_spec, start_radius, include_all_precisions=step.has_arithmetic_choice, parameter_work_limit=math.inf
        )
        low, high = view["scene"]["span"]
        views[past] = add_radius_frames(
            variant_spec,
            view,
            {start_radius, *(named_radius for named_radius in named_radii if low <= named_radius <= high)},
        )
    return views


def _build_explanation(step: Step) -> dict[str, Any] | None:
    """Return the radius of the explanation view, or None if `step` has no such view.

    Separate bundles are included only if those of the question do not cover that view.
    """
    if not step.explanation_view:
        return None
    check_radius(step.explanation_view, "then")
    spec = resolve_explanation_spec(step.explanation_view)
    r = specs.parse_radius(spec, step.explanation_view.radius)
    scale = specs.get_view_model(step.spec).scale
    if spec == step.spec and scale.span[0] <= r <= scale.end:
        return {"r": r}
    return {"r": r, "views": _build_views(spec, step.explanation_view.radius, step), "chosen": spec.past}


def _build_packed_frames(step: Step) -> str:
    """Return the packed frames of `step`, downsampled to fit `MAX_PACKED_FRAME_BYTES` if possible."""
    views = _build_views(step.spec, step.spec.lesson_radius, step)
    explanation = _build_explanation(step)
    if step.spec.goal:
        check_goal_reachable(step.spec, step.has_arithmetic_choice)
    for _ in range(_MAX_DOWNSAMPLING_COUNT):
        if len(packed := pack_views(views, step.spec.past, explanation)) <= MAX_PACKED_FRAME_BYTES:
            return packed
        for view_group in (views, (explanation or {}).get("views", {})):
            view_group |= {past: downsample_bundle(view) for past, view in view_group.items()}
    return pack_views(views, step.spec.past, explanation)


def compute_step_data(step: Step, step_cache: StepDataCache) -> StepData:
    """Return the frames and slot values of `step`, computing and storing whatever `step_cache` lacks."""
    dependencies = (
        step.spec,
        step.explanation_view,
        step.radii,
        step.has_arithmetic_choice,
        MAX_PACKED_FRAME_BYTES,
        _compute_code_fingerprint(),
    )
    key = hashlib.sha256(repr(dependencies).encode()).hexdigest()[:24]
    with time_limit(math.inf):
        cached = step_cache.get(key)
        step_data = cached or StepData(key, {}, _build_packed_frames(step))
        missing_slots = tuple(slot for slot in step.slots if slot not in step_data.values)
        slot_values = step_data.values | (slots.compute_values(step.spec, missing_slots) if missing_slots else {})
    if missing_slots or not cached:
        step_cache.put(replace(step_data, values=slot_values))
    return replace(step_data, values={slot: slot_values[slot] for slot in step.slots})
