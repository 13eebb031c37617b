"""Add frames along n for further fixed radii to a bundle, so that a page without a server can hold a typed r.

Frames for every pair of r and n would need tens of megabytes. So a page gets the radii that people type, the round
ones, each with fewer orders. The browser holds the nearest of them, and names it.
"""

import json
import math
import zlib
from typing import Any

from ..figures.figure_spec import to_json
from ..work import MILLION, Budget
from .bundles import Bundle, add_radius_frames, get_bundle_spec
from .frame_sequences import build_sequence_key
from .specs import Spec, ViewModel, get_view_model
from .variables import OrderVariable, Request

_MAX_RADIUS_COUNT = 16
# No further radius is begun beyond this compressed size of the bundle. In base64 and with Plotly, that is under 7 MB.
_MAX_BUNDLE_BYTES = 2_800_000
_ORDER_STRIDE = 4  # Stride through the steps of the slider for n.
_WORK_LIMIT = 40 * MILLION  # No further radius is begun after this much work.
_MIN_SPACING_FRACTION = 0.02  # of the slider's length, between two fixed radii
_SAMPLED_RADIUS_COUNT = 12  # Radii evenly spaced on the slider; they cover the part near R, which has no round ones.


def _list_candidate_radii(view_model: ViewModel) -> list[float]:
    """Return radii on the slider, roundest first: those that leave a digit right, then the others."""
    scale = view_model.scale
    exponents = range(math.floor(math.log10(scale.span[0])), math.floor(math.log10(scale.end)) + 1)
    radii = [float(f"{digit}e{exponent}") for digit in (1, 5, 2, 3, 4, 8, 6, 7, 9) for exponent in reversed(exponents)]
    radii += scale.sample_radii(_SAMPLED_RADIUS_COUNT).tolist()
    low, high = view_model.study.slider.usable_radius_range
    radii_on_slider = [r for r in radii if scale.span[0] <= r <= scale.end and r != view_model.study.radius_limit]
    return sorted(radii_on_slider, key=lambda r: not low <= r <= high)


def add_held_radii(spec: Spec, bundle: Bundle) -> Bundle:
    """Return `bundle` with frames along n at further fixed radii, and with a step of the slider for r at each."""
    if not any(sequence["stops"] for sequence in bundle["tracks"] if sequence["slider"].startswith("n ")):
        return bundle
    bundle_spec = get_bundle_spec(spec, bundle)
    view_model = get_view_model(bundle_spec)
    budget = Budget(_WORK_LIMIT)
    positions: list[float] = []
    sequences: list[dict[str, Any]] = []
    byte_count = len(zlib.compress(to_json(bundle).encode()))
    for r in _list_candidate_radii(view_model):
        if len(sequences) == _MAX_RADIUS_COUNT or budget.remaining <= 0 or byte_count > _MAX_BUNDLE_BYTES:
            break
        position = float(view_model.scale.to_position(r))
        if r == bundle["r"] or any(abs(position - other) < _MIN_SPACING_FRACTION for other in positions):
            continue
        positions.append(position)
        request = Request("n", r)
        sequence = OrderVariable().build_sequence(bundle_spec, request, order_stride=_ORDER_STRIDE)
        if sequence["stops"]:
            sequence_json = to_json(sequence)
            byte_count += len(zlib.compress(sequence_json.encode()))
            sequences.append({**build_sequence_key(bundle_spec, request), **json.loads(sequence_json)})
    bundle = add_radius_frames(spec, bundle, [sequence["held"] for sequence in sequences])
    step_radii = {step["value"] for step in bundle["tracks"][1]["stops"]}
    return bundle | {"tracks": [*bundle["tracks"], *(item for item in sequences if item["held"] in step_radii)]}
