"""The worker tasks that each page requests for one function, run in the page's order without a server."""

import json
import math
import random
import re
import sys
import time
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cauchyviz import (
    InputError,
    derivative,
    digits_lost,
    explore,
    optimal_radius,
    quasi_optimal_radius,
    radius_of_convergence,
)
from cauchyviz.figures import Study
from cauchyviz.limits import time_limit
from cauchyviz.live import frames, scenes, specs
from cauchyviz.live.frame_sequences import build_sequence_json
from cauchyviz.live.variables import Request
from cauchyviz.reports import convergence, downloads, radii, recipe, saddles, symbols
from cauchyviz.study.function_spec import FunctionSpec
from cauchyviz.study.input_fields import parse_fields
from cauchyviz.study.sampling_plan import compute_min_evaluations

from .callable_formulas import CountingCallable, to_callable
from .digit_checks import check_digit_consistency
from .untraceable import make_untraceable


def compute_readout(spec, radius_text=None):
    """Return the complete readout of `spec` at `radius_text`, or at the initial radius."""
    r, _ = frames.resolve_radius_text(spec, radius_text, None)
    return json.loads(frames.build_frame_json(spec, r))["readout"]


def _render_initial_view(spec):
    """Build the scene of `spec`, check the frames of its radius slider, and return its initial radius."""
    json.loads(scenes.build_scene_json(spec))
    r = frames.resolve_radius_text(spec, None, None)[0]
    _check_frames(spec, Request("r"))
    return r


def _compute_frames(spec, request):
    """Return the frames for `request`, sorted by slider value.

    For r, a page receives the first refinement together with the coarse frame sequence, so both are included.
    """
    requests = [request, request._replace(refinement=1)] if request == Request("r") else [request]
    slider_steps = [step for item in requests for step in json.loads(build_sequence_json(spec, item))["stops"]]
    return [step["frame"] for step in sorted(slider_steps, key=lambda step: step["value"])]


def _check_frames(spec, request):
    computed_frames = _compute_frames(spec, request)
    if not {"nodes", "transform"} & {*spec.panels}:  # The captions of these panels describe other sums than the bar's.
        for frame in computed_frames:
            check_digit_consistency(frame, spec.bits)
    return computed_frames


def compute_slider_frames(spec, variable, *request_args):
    spec = replace(spec, has_order_slider=True) if variable == "n" else spec
    return _compute_frames(spec, Request(variable, *request_args))


def run_explorer(function_spec, n):
    parse_fields(function_spec.formula, str(n), function_spec.z0)
    _render_initial_view(specs.Spec(function_spec, n, specs.EXPLORER_ROWS))


def run_sliders(function_spec, n):
    spec = specs.Spec(function_spec, n, specs.EXPLORER_ROWS, has_order_slider=True, has_nodes_slider=True)
    r = specs.get_view_model(spec).initial_radius
    downloads.export_condition_csv(spec)
    for request in (Request("r", refinement=2), Request("fine", r), Request("m", r), Request("n", r), Request("n")):
        _check_frames(spec, request)
    for request in (Request("r"), Request("n", r)):
        _check_frames(replace(spec, nodes=n + 3, bits=24), request)


def run_chosen_panels(function_spec, n):
    """Render the panels that no page shows by default, then again with n + 1 nodes in single precision."""
    spec = specs.Spec(function_spec, n, (("circle", "differences", "complex-step"), ("power-series", "subtraction")))
    _render_initial_view(spec)
    _render_initial_view(replace(spec, nodes=n + 1, bits=24))


def run_parameter(function_spec, n):
    """Replace z by a·z in the formula, and compute the frames of the slider for the parameter a."""
    formula = re.sub(r"\bz\b", "(a*z)", function_spec.formula) + "; a = 1"
    parameters = parse_fields(formula, str(n), function_spec.z0).parameters
    spec = specs.Spec(replace(function_spec, formula=formula), n, specs.EXPLORER_ROWS, parameters=parameters)
    for variable in spec.parameters_by_variable:
        compute_slider_frames(spec, variable, None if n % 2 else 0.7)


def run_optimal_radii(function_spec, n):
    (
        radii.format_summary(function_spec, n),
        recipe.build_recommendation(function_spec, n),
        recipe.build_tradeoff_figure(function_spec, n),
    )
    if radii.has_optimal_radii(function_spec, n):
        radii.plot_loss_map(function_spec, n), radii.plot_radii(function_spec, n, ())
        for properties in radii.build_verdict(function_spec, n).properties:
            symbols.build_definition_rows(properties)
    else:
        radii.plot_extreme_orders(function_spec, n)


def run_saddle_points(function_spec, n):
    saddles.format_summary(function_spec, n)
    rows = [("passes", "phase")]
    if extra_panels := saddles.select_panels(function_spec, n):
        rows.append(extra_panels)
    _render_initial_view(specs.Spec(function_spec, n, tuple(rows), has_order_slider=True))
    for properties in saddles.build_report(function_spec, n).growth:
        symbols.build_definition_rows(properties)


def run_convergence(function_spec, n):
    spec = specs.Spec(function_spec, n, (("nodes", "aliases", "transform"),), has_nodes_slider=True)
    r = _render_initial_view(spec)
    compute_slider_frames(spec, "m", r)
    convergence.build_node_table(function_spec, n, r)
    convergence.format_summary(function_spec, n, r)


def run_library(function_spec, n):
    f, z0 = function_spec.formula, function_spec.z0
    for find_radius in (optimal_radius, quasi_optimal_radius):
        with suppress(InputError):  # The radius may lie beyond the search radius.
            find_radius(f, n, z0=z0)
    digits_lost(f, n, [1e-12, 1e-6, 1e-3], z0=z0)


def run_notebook(function_spec, n):
    explore(function_spec.formula, n, z0=function_spec.z0)


def check_evaluation_budget(function_spec, n):
    """Assert that `explore` on the formula as a callable respects a budget of the minimum plus 1000 evaluations."""
    f, max_evaluations = (
        CountingCallable(to_callable(function_spec.formula, vectorised=True)),
        compute_min_evaluations(n, 0) + 1000,
    )
    try:
        explore(f, n, z0=function_spec.z0, evaluations=max_evaluations)
    finally:
        assert f.evaluation_count <= max_evaluations, f"{f.evaluation_count} evaluations"


def _create_sampled_callable(function_spec):
    return make_untraceable(to_callable(function_spec.formula, vectorised=True))


def check_best_radii(function_spec, n):
    """Assert that the formula as a callable gives nearly the same loss at r*, and the same κ, as the formula itself."""
    f, z0 = _create_sampled_callable(function_spec), function_spec.z0
    sampled_radius, formula_radius = optimal_radius(f, n, z0=z0), optimal_radius(function_spec.formula, n, z0=z0)
    max_radius = radius_of_convergence(function_spec.formula, z0=z0) * (1 - 1e-9)
    if min(sampled_radius, formula_radius) > 0 and max(sampled_radius, formula_radius) < math.inf:
        lost, min_lost = digits_lost(
            function_spec.formula, n, np.minimum([sampled_radius, formula_radius], max_radius), z0=z0
        )
        if min_lost < _MAX_DIGITS_LOST:
            assert lost - min_lost <= 0.01, f"r* = {sampled_radius} loses {lost}, and {formula_radius} only {min_lost}"
            assert (
                abs(
                    digits_lost(f, n, formula_radius / 2, z0=z0)
                    - digits_lost(function_spec.formula, n, formula_radius / 2, z0=z0)
                )
                < 0.01
            )


def check_default_circle(function_spec, n):
    """Assert that, for the formula as a callable, the default radius has nearly the best bound that `radius=` gives."""
    f, z0 = _create_sampled_callable(function_spec), function_spec.z0
    default, best = derivative(f, n, z0=z0), optimal_radius(f, n, z0=z0)
    radius_limit = radius_of_convergence(function_spec.formula, z0=z0)
    base_radius = min(best, radius_limit * (1 - 1 / (n + 5))) if 0 < best < math.inf else default.radius
    for r in (base_radius, 0.7 * base_radius):
        with suppress(InputError):
            explicit = derivative(f, n, z0=z0, radius=r)
            is_comparable = r < radius_limit and abs(explicit.value) > 10 * explicit.error
            assert not is_comparable or default.error <= _MAX_ERROR_RATIO * explicit.error, f"{default}, but {explicit}"


def check_opening_circle(function_spec, n):
    """Assert that a `Study` of the formula as a callable has an initial radius about as accurate as the formula's."""
    studies = [
        Study(f, n, z0=function_spec.z0) for f in (_create_sampled_callable(function_spec), function_spec.formula)
    ]
    callable_sum, formula_sum = (study.at(study.slider.initial_radius) for study in studies)
    log_reachable = max(formula_sum.log10_error, -studies[0].order.reference.digits)
    if log_reachable < -_MAX_DIGITS_LOST and callable_sum.converged:
        assert callable_sum.log10_error <= log_reachable + math.log10(_MAX_ERROR_RATIO), (
            f"r = {callable_sum.r} gives {-callable_sum.log10_error} digits"
        )


PAGE_TASKS = {
    page.__name__.removeprefix("run_"): page
    for page in (
        run_explorer,
        run_sliders,
        run_chosen_panels,
        run_parameter,
        run_optimal_radii,
        run_saddle_points,
        run_convergence,
        run_library,
        run_notebook,
    )
}
CALLABLE_CHECKS = {
    page.__name__.removeprefix("check_"): page
    for page in (check_evaluation_budget, check_best_radii, check_default_circle, check_opening_circle)
}
_MAX_ERROR_RATIO = 1000  # The library trades a digit or two for far fewer samples.
_MAX_DIGITS_LOST = 6  # Up to this loss, a callable's samples reliably resolve aₙ.


class TaskResult(NamedTuple):
    """The outcome of one page task."""

    seconds: float  # CPU time.
    input_error: str = ""
    failure: str = ""  # An exception other than InputError.


def choose_order(case):
    """Return an order for `case`: usually 0 to 3, which dominate in an introductory course, and otherwise `case.n`."""
    return random.Random(repr(case[:3])).choice([0, 1, 2, 3, case.n, case.n])


def clear_caches():
    """Clear the caches that a worker retains between tasks."""
    for module in [
        module
        for name, module in sys.modules.items()
        if name.startswith(("cauchyviz.study", "cauchyviz.live", "cauchyviz.reports"))
    ]:
        for member in vars(module).values():
            getattr(member, "cache_clear", lambda: None)()


def run_page_task(page, formula, n, z0="0", timeout_seconds=math.inf):
    """Run the task named `page`, a key of `PAGE_TASKS` or `CALLABLE_CHECKS`, and return its `TaskResult`."""
    start_time = time.process_time()
    try:
        with time_limit(timeout_seconds):
            (PAGE_TASKS | CALLABLE_CHECKS)[page](FunctionSpec("formula", formula, z0), n)
    except InputError as input_error:
        return TaskResult(time.process_time() - start_time, input_error=str(input_error))
    except Exception as error:
        return TaskResult(time.process_time() - start_time, failure=repr(error))
    return TaskResult(time.process_time() - start_time)
