"""The pages, lessons and downloads of a `py:` function, cheap or costly, computed in the test's own process."""

import cmath
import math
import re
import subprocess
import sys
from dataclasses import replace

import pytest
from scipy.integrate import solve_ivp

from cauchyviz import InputError, derivative
from cauchyviz.figures.panel import PlaceholderPanel
from cauchyviz.lessons.files import read_lesson
from cauchyviz.lessons.site import export_site
from cauchyviz.live.parameter_frames import build_parameter_frame
from cauchyviz.live.specs import EXPLORER_ROWS, Spec, get_view_model
from cauchyviz.reports import downloads, recipe
from cauchyviz.study import costly, user_functions
from cauchyviz.study.function_spec import FunctionSpec, get_study
from cauchyviz.study.input_fields import parse_fields

from ..helpers.page_tasks import run_optimal_radii, run_page_task

MODEL = """
    import cmath
    import numpy as np
    calls = []
    def root(z, a=2.0):
        return np.sqrt(1 - np.asarray(z, complex) / a)
    def counted(z, a=2.0):
        calls.append(z)
        return cmath.sqrt(1 - complex(z) / a)
"""
LESSON = """
    title = "Own"
    [[steps]]
    f = "{formula}"
    n = 6
    r = 1
    drag = "{drag}"
    panels = ["condition"]
    predict = "**Which radius?**"
    explain = "The best is {{r_star}}."
"""


def compute_root_coefficient(n, a):
    return -math.comb(2 * n, n) / ((2 * n - 1) * (4 * a) ** n)


@pytest.fixture
def costly_model(write_model, monkeypatch):
    """Write `MODEL`, and report 2 ms as the time of one value."""
    write_model(MODEL)
    monkeypatch.setattr(user_functions, "measure_seconds_per_point", lambda f: 2e-3)


@pytest.mark.long
@pytest.mark.parametrize("page", ["explorer", "optimal_radii", "saddle_points", "convergence"])
def test_page_computes_for_sampled_function(write_model, page):
    write_model(MODEL)
    result = run_page_task(page, "py:root; a = 3", 12)
    assert not (result.failure or result.input_error)


def test_study_does_not_depend_on_earlier_orders(write_model):
    write_model(MODEL)
    function_spec = FunctionSpec("formula", "py:root")
    radius_limit = get_study(function_spec, 5).radius_limit
    get_study(function_spec, 150)
    get_study.cache_clear()
    assert get_study(function_spec, 5).radius_limit == radius_limit


def test_parameter_frame_has_the_radius_of_its_own_value(write_model):
    write_model(MODEL)
    fields = parse_fields("py:root", "6", "0")
    spec = Spec(fields.function_spec, 6, (("condition",),), parameters=fields.parameters)
    inside, outside = (build_parameter_frame(spec, fields.parameters[0], a, 1.5)[0] for a in (3.0, 1.0))
    assert "R ≈ 3." in inside["subject"]["wall"]
    assert "lies beyond R" in str(outside)


def test_slow_function_is_costly_and_a_traced_one_is_not(write_model):
    write_model("""
        import cmath, time
        def sampled(z):
            time.sleep(0.001)
            return cmath.exp(z)
        def traced(z):
            time.sleep(0.001)
            return 1 / (1 - z)
    """)
    assert parse_fields("py:sampled", "5", "0").is_costly
    assert not parse_fields("py:traced", "5", "0").is_costly
    assert "explore(f, 90000, evaluations=" in parse_fields("py:sampled", "90000", "0").errors["f"]


def test_costly_function_keeps_to_its_budget_on_all_pages(costly_model):
    n = 12
    function_spec = parse_fields("py:counted; a = 3", str(n), "0").function_spec
    calls = sys.modules["model"].calls
    calls.clear()
    rows = (EXPLORER_ROWS[0], ("passes", "nodes", "aliases"))
    view_model = get_view_model(Spec(function_spec, n, rows))
    assert [isinstance(panel, PlaceholderPanel) for panel in view_model.panels] == [False] * 4 + [True, False]
    run_optimal_radii(function_spec, n)
    frames = view_model.study.compute_frames(view_model.study.slider.sampled_radii)
    assert len(calls) <= function_spec.evaluations == 2000
    assert 5 < len(frames) < 50
    best_frame = view_model.compute_frame(view_model.initial_radius)
    assert complex(best_frame.computed) == pytest.approx(compute_root_coefficient(n, 3), rel=1e-11, abs=0)
    recommendation = recipe.build_recommendation(function_spec, n)
    namespace = {}
    exec(recommendation["code"], namespace)
    actual = namespace["coefficient"](lambda z: cmath.sqrt(1 - z / 3), n)
    assert actual == pytest.approx(compute_root_coefficient(n, 3), rel=10.0 ** -recommendation["digits"], abs=0)


def test_progress_counts_the_evaluations(write_model):
    write_model("""
        import cmath
        from cauchyviz.study.costly import describe_progress
        texts = []
        def f(z):
            texts.append(describe_progress())
            return cmath.exp(z)
    """)
    get_study(replace(FunctionSpec("formula", "py:f"), evaluations=2000, sampled_order=5), 5)
    counts = [re.fullmatch(r"([\d,]+) of 2,000 evaluations of f", text)[1] for text in sys.modules["model"].texts]
    assert len(set(counts)) > 1000
    assert not costly.describe_progress()


@pytest.mark.long
def test_noise_of_an_adaptive_solver_does_not_discard_the_best_circle():
    def solve(z):  # cosh √z
        return solve_ivp(lambda t, y: [y[1], z * y[0]], (0, 1), [1 + 0j, 0j], "DOP853", rtol=1e-12, atol=1e-14).y[0, -1]

    result = derivative(lambda z: solve(complex(z)), 8)
    expected = math.factorial(8) / math.factorial(16)
    assert abs(result.value - expected) <= result.error < 1e-9 * expected


def test_lesson_drags_a_keyword_parameter(write_model):
    write_model(MODEL)
    step = read_lesson(write_model(LESSON.format(formula="py:root", drag="a"), "own.toml")).steps[0]
    assert [(slider.name, slider.value) for slider in step.spec.parameters] == [("a", 2)]


def test_lesson_cannot_drag_a_parameter_of_a_costly_function(costly_model, write_model):
    with pytest.raises(InputError, match="too slow for a slider along a"):
        read_lesson(write_model(LESSON.format(formula="py:counted", drag="a"), "own.toml"))


@pytest.mark.long
def test_exported_site_follows_a_saved_change_and_holds_no_code(write_model, tmp_path):
    lesson_path = write_model(LESSON.format(formula="py:root", drag="r"), "own.toml")
    pages = []
    for source in (MODEL, MODEL.replace("2.0", "3.0")):
        write_model(source)
        assert export_site(tmp_path / "site", [lesson_path], lambda line: None) == (True, [])
        pages.append({path.name: path.read_text(encoding="utf-8") for path in (tmp_path / "site").glob("own*.html")})
    assert pages[0] != pages[1]
    assert not any("np.sqrt" in text or str(tmp_path) in text for text in pages[1].values())


@pytest.mark.long
@pytest.mark.parametrize("name", ["model.py", "my model-2.py"])
def test_python_script_reproduces_the_view(write_model, monkeypatch, tmp_path, name):
    monkeypatch.setenv("CAUCHYVIZ_FUNCTIONS", str(write_model(MODEL, name)))
    spec = Spec(FunctionSpec("formula", "py:root; a = 3"), 6, (), is_coefficient_mode=True, versus=("py:root",))
    script = downloads.generate_python_script(spec, 2.0)
    assert str(tmp_path) not in script
    process = subprocess.run(
        [sys.executable, write_model(script, "script.py")], capture_output=True, text=True, check=True
    )
    computed, accurate, lost = (complex(line.replace(" ", "")) for line in process.stdout.splitlines())
    assert [computed, accurate] == pytest.approx([compute_root_coefficient(6, 3)] * 2, rel=1e-11, abs=0)
    assert lost == pytest.approx(get_study(spec.function_spec, 6).at(2.0).lost, abs=1e-3)
