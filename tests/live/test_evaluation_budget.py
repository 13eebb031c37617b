"""`explore` with a limit on the number of function evaluations."""

import base64
import gzip
import json
import re
import time

import numpy as np
import pytest

from cauchyviz import InputError, digits_lost, explore, optimal_radius
from cauchyviz.live.goal import parse_displayed_number

from ..helpers.callable_formulas import CountingCallable
from ..helpers.untraceable import make_untraceable
from ..method.test_callable_evaluations import SMOOTH_CALLABLES, solve_oscillator_ode


def decode_view_data(view):
    encoded = re.search(r'id="data">(.*?)<', view.page)[1]
    return json.loads(gzip.decompress(base64.b64decode(encoded)))["views"][""]


def extract_frames(view):
    return [step["frame"] for sequence in decode_view_data(view)["tracks"] for step in sequence["stops"]]


@pytest.mark.parametrize(
    ("formula", "f", "n", "budget", "min_circle_count"),
    [
        ("exp(z)", np.exp, 10, 5000, 40),
        ("1/(1-z)", SMOOTH_CALLABLES["1/(1-z)"], 10, 5000, 40),
        ("sqrt(1+z)", SMOOTH_CALLABLES["sqrt(1+z)"], 2, 1276, 20),
        ("exp(exp(z)-1)", SMOOTH_CALLABLES["exp(exp(z)-1)"], 100, 5000, 4),
        pytest.param("cos(sqrt(z))", solve_oscillator_ode, 6, 2000, 15, marks=pytest.mark.long),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_explore_computes_each_frame_from_samples_within_budget(formula, f, n, budget, min_circle_count):
    counted_f = CountingCallable(f)
    view = explore(counted_f, n, evaluations=budget)
    frames = extract_frames(view)
    radii = sorted({frame["r"] for frame in frames})
    assert counted_f.evaluation_count <= budget
    assert len(radii) >= min_circle_count
    assert set(np.round(radii, 9)) <= counted_f.radii
    for frame, lost in zip(frames, digits_lost(formula, n, [frame["r"] for frame in frames]), strict=True):
        assert parse_displayed_number(frame["readout"]["kappa"]) == pytest.approx(10**lost, rel=6e-4)
    assert (
        f"{counted_f.evaluation_count:,} of the {budget:,} evaluations gave sums on {len(radii)} circles"
        in view.left_out
    )
    assert view.left_out in view.page
    assert "Left out" in repr(view)


@pytest.mark.long
def test_best_radius_mark_is_optimal_or_labeled_as_lower_bound():
    [best_mark, _] = decode_view_data(explore(make_untraceable(SMOOTH_CALLABLES["1/(1-z)"]), 10, evaluations=5000))[
        "scene"
    ]["marks"]
    assert float(best_mark["text"]) == pytest.approx(optimal_radius("1/(1-z)", 10), abs=1e-5)
    view = explore(lambda z: np.where(np.abs(z) < 5, np.exp(z), np.nan), 10, evaluations=5000)
    assert decode_view_data(view)["scene"]["marks"][0]["text"].endswith("or more")
    assert "So is r*" in view.left_out


@pytest.mark.parametrize("nodes", [None, 16])
def test_explore_rejects_small_budget_and_reports_minimum(nodes):
    counted_f = CountingCallable(np.exp)
    with pytest.raises(InputError, match="at least") as error_info:
        explore(counted_f, 5, nodes=nodes, evaluations=100)
    min_budget = int(re.search(r"\d+", str(error_info.value))[0])
    with pytest.raises(InputError, match=f"at least {min_budget}"):
        explore(counted_f, 5, nodes=nodes, evaluations=min_budget - 1)
    assert counted_f.evaluation_count == 0
    frames = extract_frames(explore(counted_f, 5, nodes=nodes, evaluations=min_budget))
    assert counted_f.evaluation_count <= min_budget
    assert len(frames) > 10
    assert all(frame["m"] == (nodes or frame["m"]) for frame in frames)


@pytest.mark.parametrize("r", [3.7, "r◇", "r*"])
@pytest.mark.long
def test_explore_opens_at_requested_radius(r):
    expected = {3.7: 3.7, "r◇": 5, "r*": optimal_radius("exp(z)", 5)}[r]
    assert decode_view_data(explore(make_untraceable(np.exp), 5, r=r, evaluations=2000))["r"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "expected_message"),
    [({"evaluations": -1}, "negative"), ({"evaluations": "many"}, "whole number"), ({"r": 2}, "not among those")],
)
def test_explore_rejects_invalid_budget_or_unsampled_radius(options, expected_message):
    with pytest.raises(InputError, match=expected_message):
        explore(make_untraceable(SMOOTH_CALLABLES["1/(1-z)"]), 3, **{"evaluations": 2000} | options)


def test_time_limit_error_suggests_budget_and_budget_disables_limit(monkeypatch):
    clock_seconds = [0.0]

    def evaluate_slowly(z):
        clock_seconds[0] += 0.1 * np.size(z)
        return make_untraceable(np.exp)(z)

    monkeypatch.setattr(time, "monotonic", lambda: clock_seconds[0])
    for call in (explore, optimal_radius):
        with pytest.raises(InputError, match=r"time limit.*evaluations="):
            call(evaluate_slowly, 20)
    assert explore(evaluate_slowly, 20, evaluations=3000).left_out


def test_explore_ignores_budget_for_formula():
    assert explore("1+z", 1, evaluations=1).left_out == ""
