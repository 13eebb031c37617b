"""A view arrives in stages: the first is cheap, and no later one changes what an earlier one has shown."""

import json
import random

import pytest

from cauchyviz import InputError
from cauchyviz.figures import Landscape
from cauchyviz.live import frames, scenes, specs
from cauchyviz.live.frame_sequences import build_sequence_json
from cauchyviz.live.variables import Request
from cauchyviz.method.solvers.formula_solver import FormulaSolver
from cauchyviz.study.function_spec import FunctionSpec, get_study

FORMULA_TEMPLATES = (
    "exp(z)",  # Its derivatives are exactly 1, so the computed value may be 0.999… or 1.000…
    "exp({c}*z)",
    "sin({c}*z)",  # Every second coefficient is zero.
    "1/({c}-z)",
    "exp(i*z)/({c}+z^2)",
    "sqrt({c}+z)",
    "exp({c}*z)+1/(9-z)",
    "({c}+z)^4",
    "log({c}+z)*cos(z)",
)
PENDING_FIELDS = ("accurate", "bar", "right", "aliasing", "roundoff", "sentence")
MEASURED_LOSS_LABEL = "actual loss"


def create_spec(formula, n, rows=specs.EXPLORER_ROWS, z0="0", **options):
    return specs.Spec(FunctionSpec("formula", formula, z0), n, rows, **options)


def create_random_spec(seed):
    generator = random.Random(seed)
    formula = FORMULA_TEMPLATES[seed % len(FORMULA_TEMPLATES)].format(c=round(generator.uniform(1, 3), 2))
    n = generator.choice([0, 1, 2, 7, 20, 45, 100])
    return create_spec(
        formula,
        n,
        z0=generator.choice(["0", "0", "0.25", "0.1i"]),
        nodes=generator.choice([0, 0, n + 3]),
        bits=generator.choice([53, 53, 24]),
        is_coefficient_mode=generator.random() < 0.3,
        other_orders=generator.choice([(), (), (n + 2,)]),
        has_order_slider=True,
        has_nodes_slider=True,
    )


def clear_caches():
    get_study.cache_clear()
    specs.get_view_model.cache_clear()


def build_stage(spec, radius_text, stage):
    r, _ = frames.resolve_radius_text(spec, radius_text, None)
    return json.loads(scenes.build_scene_json(spec, stage)), json.loads(frames.build_frame_json(spec, r, stage))


def remove_measured_loss(view):
    layout = view["layout"]
    annotations = [label for label in layout.get("annotations", []) if MEASURED_LOSS_LABEL not in label["text"]]
    traces = [trace for trace in view["data"] if MEASURED_LOSS_LABEL not in trace.get("name", "")]
    return {"data": traces, "layout": layout | {"annotations": annotations}}


def assert_scene_refines(early, final):
    for key in final.keys() - {"stage", "isComplete", "panels"}:
        assert early[key] == final[key], key
    for name, panel in early["panels"].items():
        final_panel = final["panels"][name]
        assert panel | {"views": None} == final_panel | {"views": None}
        assert not panel["views"] or panel["views"].keys() == final_panel["views"].keys()
        for label, view in panel["views"].items():
            assert remove_measured_loss(view) == remove_measured_loss(final_panel["views"][label])


def assert_frame_refines(early, final):
    for key in final.keys() - {"readout", "curves", "captions", "words"}:
        assert early[key] == final[key], key
    for key in ("curves", "captions", "words"):
        assert early[key] == {name: final[key][name] for name in early[key]}
    for key in early["readout"].keys() - {"computed"}:
        if not (early["stage"] == specs.FIRST_STAGE and key in PENDING_FIELDS):
            assert early["readout"][key] == final["readout"][key], key
    early_text, final_text = ("".join(text for text, _ in frame["readout"]["computed"]) for frame in (early, final))
    assert early_text == final_text


@pytest.mark.parametrize("seed", [*range(2), *(pytest.param(seed, marks=pytest.mark.long) for seed in range(2, 18))])
def test_no_stage_changes_what_an_earlier_one_shows(seed):
    spec = create_random_spec(seed)
    for radius_text in (None, f"@{random.Random(seed).random()}"):
        first, second, final = (build_stage(spec, radius_text, stage) for stage in (1, 2, 3))
        for scene, frame in (first, second):
            assert_scene_refines(scene, final[0])
            assert_frame_refines(frame, final[1])
        assert not any(character.isdigit() for key in PENDING_FIELDS for character in str(first[1]["readout"][key]))
        assert {kind for _, kind in first[1]["readout"]["computed"]} <= {"", "digits"}


@pytest.mark.parametrize("radius_text", ["60", "80", "100", "110", "130"])
def test_value_below_a_power_of_ten_keeps_its_notation(radius_text):
    spec = create_spec("exp(z)", 100, (("integrand",),))
    assert_frame_refines(build_stage(spec, radius_text, 1)[1], build_stage(spec, radius_text, 2)[1])


def test_stage_does_not_depend_on_the_stages_computed_before():
    spec = create_spec("tan(z)", 21)
    clear_caches()
    ascending = [build_stage(spec, "1", stage) for stage in (1, 2, 3)]
    clear_caches()
    assert [build_stage(spec, "1", stage) for stage in (3, 2, 1)] == ascending[::-1]


@pytest.mark.parametrize(
    "options", [{}, {"nodes": 40}, {"bits": 24}, {"past": "circle"}, {"past": "notched"}, {"versus": ("exp(z)",)}]
)
def test_first_stage_needs_neither_the_accurate_value_nor_other_panels(monkeypatch, options):
    clear_caches()
    monkeypatch.setattr(FormulaSolver, "refine_to_reference", lambda *_: pytest.fail("computed the accurate value"))
    monkeypatch.setattr(Landscape, "__init__", lambda *_: pytest.fail("created the surface"))
    spec = create_spec("1/(2-z)", 30, has_order_slider=True, has_nodes_slider=True, **options)
    specs.check_spec(spec)
    specs.check_versus(spec)
    specs.find_required_radius(spec, "1.5")
    scene, frame = build_stage(spec, "2.1" if "past" in options else "1", 1)
    assert [name for name, panel in scene["panels"].items() if panel["views"]] == ["condition", "integrand"]
    assert list(frame["curves"]) == ["condition", "integrand"]
    assert not scene["isComplete"]


def test_first_stage_has_kappa_where_doubles_give_no_digit():
    # aₙ = 1/n! + 10⁻³⁰ is about 10⁻³⁰, and M₁(r) = I₀(r) up to 10⁻³⁰; I₀(0.5)·2¹⁰⁰·10³⁰ = 1.348×10⁶⁰.
    _, frame = build_stage(create_spec("exp(z) + 10^(-30)/(1-z)", 100), "0.5", 1)
    assert frame["readout"]["kappa"] == "1.348×10⁶⁰"


def test_frames_along_r_do_not_wait_for_the_surface(monkeypatch):
    monkeypatch.setattr(Landscape, "build_views", lambda *_: pytest.fail("built the surface"))
    steps = json.loads(build_sequence_json(create_spec("exp(z)", 11), Request("r")))["stops"]
    assert all(step["frame"]["curves"]["landscape"] and "stage" not in step["frame"] for step in steps)


def test_view_of_flat_panels_in_one_row_is_complete_at_the_second_stage():
    spec = create_spec("exp(z)", 11, (("circle", "subtraction"),))
    (scene, frame), (final_scene, final_frame) = (build_stage(spec, None, stage) for stage in (2, 3))
    assert scene["isComplete"]
    assert (scene | {"stage": 3}, frame) == (final_scene, final_frame)


def test_invalid_radius_is_rejected_or_replaced_by_the_fallback_position():
    spec = create_spec("1/(2-z)", 30)
    with pytest.raises(InputError, match="R = 2"):
        frames.resolve_radius_text(spec, "3", None)
    r, text = frames.resolve_radius_text(spec, "3", 0.5)
    assert 0 < r < 2
    assert float(text) == r
