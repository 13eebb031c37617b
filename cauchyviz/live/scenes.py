"""Build the scene: the static content of a live view, as JSON. The dynamic content is in `frame_sequences`."""

from functools import lru_cache

import numpy as np

from ..figures import PANELS, Condition, style
from ..figures.descriptions import rewrite_for_z0
from ..figures.error_guides import BEST_STEP_LABEL, CIRCLE_RADIUS_TOOLTIP, describe_best_step
from ..figures.figure_spec import FigureSpec, to_json
from ..figures.formula_title import format_center_latex, format_title_latex
from ..figures.panel import Panel
from ..study.alternative_methods import is_difference_quotient
from ..study.function_spec import FunctionSpec
from ..study.input_fields import parse_fields
from ..work import suspend_work_counting
from .messages import Mark, PanelDescription, Scene
from .specs import LAST_STAGE, READOUT_PARTS, Spec, ViewModel, get_view_model
from .variables import create_variables

_MIN_TICK_SPACING_FRACTION = 0.09
_INNER_CIRCLE_NOTE = " The sum hardly converges there, so this leads to a circle just inside."


def _build_mark(
    view_model: ViewModel, key: str, r: float, target_radius: float | None, symbol: str, tooltip: str
) -> Mark:
    """Describe the button for the marked radius `r`. A click on it selects `target_radius`."""
    label, color, _ = style.RADIUS_MARKERS[key]
    text = style.format_radius(r, view_model.study.radius_limit)
    if view_model.study.f.is_search_limited and r >= view_model.study.radius_limit:
        text += " or more"
    position = float(view_model.scale.to_position(target_radius)) if target_radius else None
    return {
        "label": label,
        "sign": symbol,
        "colour": color,
        "meaning": tooltip,
        "text": text,
        "r": target_radius,
        "at": position,
    }


def _build_marks(view_model: ViewModel) -> list[Mark]:
    study = view_model.study
    tooltip = style.RADIUS_TOOLTIPS["optimal"] + (_INNER_CIRCLE_NOTE if study.best not in (None, study.optimal) else "")
    quasi_radius = study.slider.marked_radii.get("quasi")
    if best := view_model.best_step:
        step_mark = _build_mark(view_model, "optimal", best.step, best.step, "★", describe_best_step(best))
        circle_mark = _build_mark(view_model, "optimal", study.optimal, study.best, "●", CIRCLE_RADIUS_TOOLTIP)
        step_mark["label"], circle_mark["colour"] = BEST_STEP_LABEL, style.BLUE
        return [step_mark] if view_model.spec.is_central_difference else [step_mark, circle_mark]
    return [
        _build_mark(view_model, "optimal", study.optimal, study.best, "★", tooltip),
        _build_mark(view_model, "quasi", study.quasi_optimal, quasi_radius, "◆", style.RADIUS_TOOLTIPS["quasi"]),
    ]


@lru_cache(maxsize=8)  # A stage repeats the panels of the one before.
@suspend_work_counting()
def _build_views(panel: Panel, is_measured: bool) -> dict[str, FigureSpec]:
    with np.errstate(all="ignore"):
        return panel.build_views() if is_measured else panel.build_unmeasured_views()


def _describe_panel(view_model: ViewModel, name: str, stage: int) -> PanelDescription:
    panel = view_model.get_panel(name) if name in view_model.spec.list_panels(stage) else None
    # The measured losses take dozens of sums, for which the readout must not wait.
    is_measured = name != Condition.name or view_model.spec.is_complete_at(stage)
    attributes = panel or PANELS[name]
    return {
        "title": rewrite_for_z0(attributes.title, is_at_zero=not view_model.study.f.center),
        "views": _build_views(panel, is_measured) if panel else {},
        "captionTells": attributes.caption_reveals,
        "wordsTell": attributes.alt_text_reveals,
    }


def _list_omitted_parts(view_model: ViewModel) -> list[str]:
    """Return the readout parts that the figures must omit too: those in neither the readout nor a dedicated panel."""
    shown_parts = {
        *view_model.spec.readout,
        *(part for name in view_model.spec.panels for part in PANELS[name].featured_readout_parts),
    }
    return [part for part in READOUT_PARTS if part not in shown_parts]


def build_scene_json(spec: Spec, stage: int = LAST_STAGE) -> str:
    """Return the scene at `stage`. A panel that `stage` does not include has its title and no views."""
    view_model = get_view_model(spec)
    scale = view_model.scale
    latex = format_title_latex(spec.function_spec.display_name, view_model.study.f)
    content: Scene = {
        "id": spec.id,
        "stage": stage,
        "isComplete": spec.is_complete_at(stage),
        "title": spec.function_spec.format_title(spec.n),
        "formula": spec.function_spec.formula,
        "latex": latex,
        "centerLatex": format_center_latex(spec.function_spec.z0) if latex else "",
        "n": spec.n,
        "span": (scale.span[0], scale.end),
        "sliders": [variable.describe_slider(view_model) for variable in create_variables(spec).values()],
        "ticks": style.compute_slider_ticks(scale, scale.span[0], scale.end, _MIN_TICK_SPACING_FRACTION),
        "wallAt": float(scale.to_position(view_model.study.radius_limit)) if view_model.study.settings.past else None,
        "marks": _build_marks(view_model),
        "rows": spec.rows,
        "panels": {name: _describe_panel(view_model, name, stage) for name in spec.panels},
        "readout": spec.readout,
        "secret": spec.hidden_parts,
        "untold": _list_omitted_parts(view_model),
        "hasStep": is_difference_quotient(spec.n, spec.nodes) or bool(view_model.best_step),
        "rivals": [method.name for method in view_model.alternative_methods],
    }
    return to_json(content)


def warm_up() -> None:
    """Build the parser and the tables before the first request needs them."""
    parse_fields("e^z", "2", "0")
    build_scene_json(Spec(FunctionSpec("formula", "exp(z)"), 2, (("condition", "landscape"),)))
