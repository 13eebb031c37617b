"""The landscape's annotations, standalone figures, and comparison functions in the κ plot."""

import json

import numpy as np
import pytest

from cauchyviz import InputError, digits_lost, explore
from cauchyviz.figures import Condition, Integrand, Landscape, Phase, Study
from cauchyviz.lessons.files import format_step_toml, read_lesson
from cauchyviz.live import specs
from cauchyviz.reports import downloads, radii
from cauchyviz.study.function_spec import FunctionSpec
from cauchyviz.study.input_fields import parse_versus

from .test_scenes import compute_frame

EXP_SPEC = FunctionSpec("formula", "exp(z)")


def get_trace(figure, trace_name):
    [trace] = [trace for trace in figure.data if trace.name == trace_name]
    return trace


def test_landscape_has_labels_and_changes_color_at_saddle_height():
    study = Study("exp(z)", 10)
    figure = Landscape(study).figure(study.at(5), "3-D")
    labels = {label.text: label for label in figure.layout.scene.annotations}
    assert labels["<b>saddle point</b>"].x == pytest.approx(10)
    assert set(labels) == {"<b>saddle point</b>", "z⁻ⁿ is infinite at 0", "z = 20", "z = −20i"}
    surface = figure.data[0]
    offsets = np.array([offset for offset, _ in surface.colorscale])
    [break_offset] = offsets[1:][np.diff(offsets) == 0]
    z = (surface.x + 1j * surface.y)[1:]
    log_ratios = z.real - 10 * np.log(np.abs(z)) - (10 - 10 * np.log(10))
    is_upper_color = surface.z[1:] > surface.cmin + break_offset * (surface.cmax - surface.cmin)
    assert (is_upper_color == (log_ratios > 0))[np.abs(log_ratios) > 1e-4].all()
    peak_trace = get_trace(figure, "highest point of the circle")
    assert (peak_trace.x, peak_trace.y) == ((5,), (0,))


def test_circle_through_branch_point_has_no_false_peak():
    """On the unit circle |√(1 − z)| is 0 at the branch point z = 1, and largest at z = −1."""
    study = Study("sqrt(1-z)", 10)
    peak_trace = get_trace(Landscape(study).figure(study.at(1), "3-D"), "highest point of the circle")
    assert peak_trace.x == pytest.approx([-1])


def test_landscape_omits_pole_label_when_zero_cancels_pole():
    study = Study("z^3*exp(z)", 2)
    assert not any("infinite" in label.text for label in Landscape(study).figure(study.at(1)).layout.scene.annotations)


def test_landscape_caption_describes_invisible_circle():
    assert "tiny circle" in compute_frame("exp(z)", 100, 1)["captions"]["landscape"]
    assert compute_frame("1/(1-z/2)", 100, 1.5)["curves"]["landscape"]["beyond"]["says"] == "circle: r = 1.5"
    outside_frame = compute_frame("exp(z)", 100, 300)
    assert "outside" in outside_frame["captions"]["landscape"]
    assert "rim" in outside_frame["curves"]["landscape"]


def test_phase_portrait_centers_on_saddle_point_at_high_order():
    study = Study("exp(z)", 1000)
    x_min, x_max = Phase(study).figure(study.at(1000)).layout.xaxis.range
    assert 800 < x_min < 1000 < x_max < 1200


def test_standalone_figure_has_titles_and_no_cursor():
    study = Study("exp(z)", 100)
    condition, integrand = (panel_class(study).figure(study.at(50)) for panel_class in (Condition, Integrand))
    assert "n = 100, r = 50" in condition.layout.title.text
    assert "formula" in [shape.name for shape in condition.layout.shapes]
    assert "Peak 6.13×10⁹" in integrand.layout.title.text
    assert condition.layout.yaxis.title.text == "κ"
    assert condition.layout.paper_bgcolor == "white"
    assert "cursor" not in [(trace.meta or {}).get("live") for trace in condition.data]


@pytest.mark.parametrize(("f", "g"), [("exp(z)", "1/(1-z)"), ("1/(1-z)", "exp(z)"), ("1/(2-z)", "tan(z)+sec(z)")])
def test_condition_figure_has_named_curve_per_function(f, g):
    study = Study(f, 10)
    figure = Condition(study, [Study(g, 10)]).figure(study.at(0.5))
    for formula in (f, g):
        curve = get_trace(figure, formula)
        assert np.array(curve.y[::9]) == pytest.approx(digits_lost(formula, 10, np.array(curve.x[::9])), abs=1e-3)
    assert get_trace(figure, f).line.dash != get_trace(figure, g).line.dash


def test_condition_figure_numbers_anonymous_callables():
    study, other_study = Study(lambda z: np.exp(z), 5), Study(lambda z: np.exp(2 * z), 5)
    trace_names = {trace.name for trace in Condition(study, [other_study]).figure(study.at(1)).data}
    assert {"a callable (1)", "a callable (2)"} <= trace_names


def test_downloads_include_comparison_functions(tmp_path):
    spec = specs.Spec(EXP_SPEC, 10, specs.EXPLORER_ROWS, versus=("besselj(0, z)", "1/(a-z); a = 2"))
    (tmp_path / "one.toml").write_text(f'title = "One"\n{format_step_toml(spec, 1.0)}', encoding="utf-8")
    assert read_lesson(tmp_path / "one.toml").steps[0].spec.versus == spec.versus
    assert "1/(a-z); a = 2" in downloads.export_condition_csv(spec).decode()
    exec(downloads.generate_python_script(spec, 1.0), namespace := {"__name__": "lines"})
    assert get_trace(namespace["figure"], "besselj(0, z)")


@pytest.mark.parametrize(("text", "expected_message"), [("1,5z", "decimal"), ("z, z^2, z^3, z^4, z^5", "At most 4")])
def test_comparison_field_rejects_ambiguous_or_long_list(text, expected_message):
    with pytest.raises(InputError, match=expected_message):
        parse_versus(text)


def test_error_names_invalid_comparison_function():
    with pytest.raises(InputError, match="Versus 1/z"):
        specs.check_versus(specs.Spec(EXP_SPEC, 10, (), versus=("1/z",)))


def test_loss_map_marks_current_order_and_radius():
    marker = json.loads(radii.plot_loss_map(EXP_SPEC, 30, "12"))["data"][-1]
    assert (marker["name"], marker["x"], marker["y"]) == ("n = 30, r = 12", [30], [pytest.approx(np.log(12))])


def test_figure_title_names_reduced_precision():
    for bits, is_in_title in ((24, True), (53, False)):
        study = Study("exp(z)", 3, bits=bits)
        assert ("single precision" in Integrand(study).figure(study.at(1)).layout.title.text) == is_in_title


@pytest.mark.parametrize("panels", [["circel"], [], 3, "circle,,bell"])
def test_explore_rejects_unknown_panels(panels):
    with pytest.raises(InputError, match="The panels are condition, integrand, circle"):
        explore("exp(z)", 1, panels=panels)
