"""Build the data of a lesson's handout, which `static/handout.js` lays out when a page of the lesson is printed."""

import html
import json
import math
from collections.abc import Iterable
from typing import Any

from ..figures.figure_spec import to_json
from ..live.bundles import Bundle
from ..live.page import compress_to_base64, unpack_views
from ..live.typeset import typeset_latex
from . import cards
from .files import Lesson
from .step_data import StepData


def _extract_picture(bundle: Bundle, r: float) -> dict[str, Any]:
    """Return the scene of `bundle`, its f and n as HTML, and its frame along r that is nearest to `r`."""
    scene = bundle["scene"]
    radius_sequences = [sequence for sequence in bundle["tracks"] if sequence["slider"] == scene["sliders"][0]["id"]]
    frames = [bundle["frame"], *(step["frame"] for sequence in radius_sequences for step in sequence["stops"])]
    latex = rf"{scene['latex']}{scene['centerLatex']},\ n = {scene['n']}"
    return {
        "subject": typeset_latex(latex) if scene["latex"] else html.escape(scene["title"]),
        "scene": scene | {"sliders": []},
        "frame": min(frames, key=lambda frame: abs(math.log(frame["r"] / r))),
    }


def _list_pictures(step_data: StepData) -> list[dict[str, Any]]:
    """Return the picture of a step's question, and that of its explanation if it has another."""
    data = unpack_views(step_data.frames)
    question_bundle = data["views"][data["chosen"]]
    pictures = [_extract_picture(question_bundle, question_bundle["r"])]
    if data["explanation"]:
        explanation = data | data["explanation"]
        pictures.append(_extract_picture(explanation["views"][explanation["chosen"]], explanation["r"]))
    return pictures


def render_handout_script(lesson: Lesson, all_step_data: Iterable[StepData]) -> str:
    """Return a script that defines `cauchyvizHandout`. Unlike JSON, a script also loads from a `file:` URL."""
    steps = [
        {"card": cards.build_card(lesson, step_number, step_data.values), "pictures": _list_pictures(step_data)}
        for step_number, step_data in enumerate(all_step_data, start=1)
    ]
    packed_handout = compress_to_base64(to_json({"title": lesson.title, "steps": steps}))
    return f"window.cauchyvizHandout = {json.dumps(packed_handout)};"
