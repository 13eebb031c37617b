"""The arguments `parameters`, `show` and `label` of `explore`, and the labels of a `Study`."""

import math

import numpy as np
import pytest
import sympy
from playwright.sync_api import expect

from cauchyviz import InputError, explore
from cauchyviz.figures import Aliases, Condition, Study

from ..helpers.callable_formulas import CountingCallable
from .test_scenes import compute_frame


def compute_poisson_series(z, mean=1.0):
    return np.exp(mean * (np.asarray(z, dtype=complex) - 1))


@pytest.mark.long
@pytest.mark.parametrize("f", [compute_poisson_series, "exp(mean*(z - 1))"], ids=["callable", "formula"])
def test_parameter_slider_changes_displayed_coefficient(f, page, tmp_path):
    view = explore(f, 4, parameters={"mean": 2}, show="coefficient", label="<i>Poisson", panels=["integrand"])
    view.save(tmp_path / "view.html")
    page.goto((tmp_path / "view.html").as_uri())
    expect(page.locator("h1")).to_contain_text("f = <i>Poisson")
    expect(page.locator("[data-field=quantity]")).to_have_text("a₄")
    for mean in (2, 2.2):
        expect(page.get_by_test_id("integrand-plot")).to_have_attribute("data-parameters", f"mean={mean}")
        probability = math.exp(-mean) * mean**4 / 24
        expect(page.locator("[data-field=accurate]")).to_contain_text(f"{probability:.14e}"[:11])
        page.get_by_test_id("parameter-slider").press("ArrowRight")


def test_evaluation_limit_binds_parameters_without_sliders():
    counter = CountingCallable(compute_poisson_series)
    view = explore(lambda z, scale: counter(scale * z), 1, parameters={"scale": 2}, label="g", evaluations=1300)
    assert view.title == "f = g; scale = 2, n = 1"
    assert "The parameters have no sliders" in view.left_out
    assert counter.evaluation_count <= 1300


@pytest.mark.parametrize(
    ("f", "options", "message"),
    [
        ("exp(z)", {"parameters": {"b": 1}}, "b does not occur in exp"),
        (compute_poisson_series, {"parameters": {"rate": 1}}, "unexpected keyword argument 'rate'"),
        (compute_poisson_series, {"parameters": {"mean": math.nan}}, "mean must be a finite number"),
        (compute_poisson_series, {"parameters": {1: 1}}, "must be a name"),
        (compute_poisson_series, {"parameters": [0.7]}, "must be a dict"),
        (sympy.exp(sympy.Symbol("x")), {"parameters": {"a": 1}}, "formula .text. or a callable"),
        ("exp(z)", {"show": "value"}, "show must be"),
        ("exp(z)", {"label": 3}, "label must be text"),
        ("exp(z)", {"label": " "}, "from 1 to 120 characters"),
    ],
)
def test_explore_rejects_invalid_option(f, options, message):
    with pytest.raises(InputError, match=message):
        explore(f, 3, **options)


def test_labels_name_overlaid_callables():
    first, second = (Study(lambda z, a=a: np.exp(a * z), 3, label=f"a = {a}") for a in (1, 2))
    figure = Condition(first, [second]).figure(first.at(1))
    assert {"a = 1", "a = 2"} <= {trace.name for trace in figure.data}
    with pytest.raises(InputError, match="m must"):
        Aliases(first, 0)


def test_relative_errors_do_not_depend_on_displayed_quantity():
    for is_coefficient_mode in (False, True):
        frame = compute_frame("-7/(1-z)", 30, 0.5, rows=(), nodes=31, is_coefficient_mode=is_coefficient_mode)
        assert frame["readout"]["aliasing"] == "4.7×10⁻¹⁰"  # 2⁻³¹/(1 − 2⁻³¹)
