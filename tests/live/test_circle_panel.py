"""The circle panel: its nodes, singularities and zoom."""

import numpy as np
import pytest

from cauchyviz.figures import Circle, Integrand, Study
from cauchyviz.live import specs
from cauchyviz.study.function_spec import FunctionSpec

from ..helpers.page_tasks import compute_slider_frames


def get_trace_points(figure, trace_name):
    trace_points = [np.array(trace.x) + 1j * np.array(trace.y) for trace in figure.data if trace.name == trace_name]
    return np.concatenate(trace_points)[np.isfinite(np.concatenate(trace_points))]


@pytest.mark.parametrize(("n", "r", "m"), [(1, 1e-9, 2), (3, 0.5, 8), (2, 0.3, 7), (20, 0.9, 300)])
def test_circle_panel_colors_nodes_by_sign_of_term(n, r, m):
    study = Study("exp(z)/(1-z)", n)
    figure = Circle(study).figure(study.at(r, nodes=m))
    positive, negative = (get_trace_points(figure, f"{sign} terms") for sign in ("positive", "negative"))
    assert len(positive) + len(negative) == m
    assert np.concatenate([positive, negative]) ** m == pytest.approx(1)
    for unit_nodes, sign in ((positive, 1), (negative, -1)):
        assert (np.sign((np.exp(r * unit_nodes) / (1 - r * unit_nodes) / unit_nodes**n).real) == sign).all()
    assert ("central difference" in figure.layout.title.text) == (m == 2)


def test_circle_panel_draws_singularities_at_scaled_positions():
    study = Study("1/(4+z^2)", 2, z0=1)
    singularities = get_trace_points(Circle(study).figure(study.at(1.5)), "singularity")
    assert sorted(1 + 1.5 * singularities, key=np.imag) == pytest.approx([-2j, 2j])


@pytest.mark.parametrize("f", ["exp(z)", "1/(1-z)"])
def test_circle_panel_zoom_increases_with_radius(f):
    frames = compute_slider_frames(specs.Spec(FunctionSpec("formula", f), 10, (("circle",),)), "r")
    zoom_factors = [frame["curves"]["circle"]["zoom"]["factor"] for frame in frames]
    assert (np.diff(zoom_factors) > 0).all()
    assert 0.4 < zoom_factors[0] < zoom_factors[-1] < 1.2


def test_integrand_panel_shows_all_nodes_despite_narrow_peak():
    study = Study("exp(z)", 100)
    figure = Integrand(study).figure(study.at(100, nodes=12))
    [node_trace] = [trace for trace in figure.data if trace.name == "nodes"]
    x_min, x_max = figure.layout.xaxis.range
    assert len(node_trace.x) == 12
    assert x_min <= min(node_trace.x)
    assert max(node_trace.x) <= x_max + 1e-12
    assert node_trace.cliponaxis is False
