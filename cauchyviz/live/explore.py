"""Build the Explorer's view, as a standalone page, for a function passed through the Python interface."""

import importlib
import math
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, NamedTuple

from ..functions.callables.sampled import SampledFunction
from ..functions.load import (
    FunctionLike,
    Point,
    get_timeout_advice,
    is_callable,
    load_function,
    read_point,
    read_radius,
)
from ..limits import MAX_APP_NODES, MAX_APP_ORDER, InputError, ReadingWarning, read_clock, time_limit, validate_integer
from ..study.sampling_plan import SamplingPlan, compute_min_evaluations
from ..study.study import Study
from . import specs
from .bundles import build_bundle
from .function_arguments import create_sliders, describe_function
from .page import render_view_page
from .panels import MAX_PANELS_PER_ROW, PanelRows, parse_panels

_PROGRESS_DELAY_SECONDS = 1.0
_MAX_EVALUATIONS = 10**12
_SUM_ONLY_PANELS = ("condition", "integrand", "subtraction", "circle", "walk")  # Other panels evaluate f further.


@contextmanager
def _open_progress_display() -> Iterator[Callable[[float], None]]:
    """Yield a function that displays the fraction done after `_PROGRESS_DELAY_SECONDS`. Erase the display on exit."""
    if "ipykernel" in sys.modules:  # A notebook keeps all printed text, even text overwritten by \r.
        ipython_display = importlib.import_module("IPython.display")
        handles = list[Any]()

        def show_status(text: str) -> None:
            if handles:
                handles[0].update({"text/plain": text} if text else {}, raw=True)
            elif text:
                handles.append(ipython_display.display({"text/plain": text}, raw=True, display_id=True))
    else:
        lines = [""]

        def show_status(text: str) -> None:
            if text or lines[-1]:
                print(f"\r{text.ljust(len(lines[-1]))}", end="" if text else "\r", file=sys.stderr, flush=True)
                lines.append(text)

    start_time = read_clock()
    try:
        yield lambda fraction: show_status(
            f"Computing the frames: {fraction:.0%}" if read_clock() - start_time > _PROGRESS_DELAY_SECONDS else ""
        )
    finally:
        show_status("")


class ExplorerPage(NamedTuple):
    """A rendered page. `left_out` describes what an evaluation limit made it omit."""

    title: str
    html: str
    left_out: str


def build_explorer_page(
    f: FunctionLike,
    n: int,
    z0: Point,
    r: float | str | None,
    nodes: int | None,
    evaluations: int | None,
    panels: Iterable[str] | None,
    parameters: Mapping[str, Point] | None,
    show: str,
    label: str | None,
) -> ExplorerPage:
    """Validate the arguments of `explore` and render its page. Raise `InputError` for an invalid argument."""
    if not isinstance(show, str) or show not in ("derivative", "coefficient"):
        raise InputError(f'show must be "derivative" or "coefficient", not {show!r:.40}.')
    rows = None if panels is None else parse_panels(panels)
    n = validate_integer(n, "n", 0, MAX_APP_ORDER)
    nodes = 0 if nodes is None else validate_integer(nodes, "nodes", 1, MAX_APP_NODES)
    if evaluations is not None:
        evaluations = validate_integer(evaluations, "evaluations", 0, _MAX_EVALUATIONS)
    # Each step has its own time limit. A timeout aborts the whole call instead of omitting a part of the page.
    with time_limit(math.inf, get_timeout_advice(f)), _open_progress_display() as report_progress:
        with time_limit():
            function_spec = describe_function(f, z0, parameters, label)
            bound_f = function_spec.formula if isinstance(f, str) else f
            if is_callable(f):
                bound_f = function_spec.bind_callable()
            if evaluations is not None and evaluations < compute_min_evaluations(n, nodes) and is_callable(bound_f):
                # `SamplingPlan` rejects the count before f is called or traced.
                bound_f = SampledFunction(bound_f, read_point(z0))
            function = load_function(bound_f, z0)
            if r is not None and not isinstance(r, str):
                r = repr(read_radius(r))
        function_spec = replace(function_spec, custom_function=function)
        sliders = create_sliders(f, function_spec)
        omissions = []
        if evaluations is not None and is_callable(f) and sliders:
            sliders = ()
            omissions.append("The parameters have no sliders, since each of their values would evaluate f further.")
        if evaluations is not None and isinstance(function, SampledFunction):
            rows = _require_sum_only_panels(rows)
            study, note = _build_budgeted_study(function, n, r, nodes, evaluations, report_progress)
            omissions.insert(0, note)
            spec = specs.Spec(replace(function_spec, prebuilt_study=study), n, rows)
        else:
            rows = rows or specs.EXPLORER_ROWS[:1]
            spec = specs.Spec(function_spec, n, rows, has_order_slider=True, has_nodes_slider=True, parameters=sliders)
        spec = replace(spec, nodes=nodes, is_coefficient_mode=show == "coefficient")
        left_out = " ".join(omissions)
        view_model = specs.get_view_model(spec)
        report_progress(0)
        radius = view_model.initial_radius if r is None else specs.parse_radius(spec, r)
        view_model.study.at(radius)  # Raises `InputError` if this circle has no sum.
        with warnings.catch_warnings(action="ignore", category=ReadingWarning):  # It was already issued above.
            view = build_bundle(spec, radius, include_all_precisions=False, report_progress=report_progress)
        return ExplorerPage(spec.function_spec.format_title(n), render_view_page(spec, view, left_out), left_out)


def _require_sum_only_panels(rows: PanelRows | None) -> PanelRows:
    """Return `rows`, or the default rows for None. Raise `InputError` for a panel that needs extra evaluations."""
    if rows is None:
        return (_SUM_ONLY_PANELS[:MAX_PANELS_PER_ROW],)
    if unsupported := [name for row in rows for name in row if name not in _SUM_ONLY_PANELS]:
        allowed = ", ".join(_SUM_ONLY_PANELS)
        raise InputError(
            f"The panel {unsupported[0]} takes samples beyond the count. With evaluations, choose of {allowed}."
        )
    return rows


def _build_budgeted_study(
    f: SampledFunction,
    n: int,
    r: str | None,
    node_count: int,
    max_evaluations: int,
    report_progress: Callable[[float], None],
) -> tuple[Study, str]:
    """Take all samples of the view within `max_evaluations`. Return the study and a note on what it omits."""
    numeric_radius = None
    with suppress(InputError):  # r* and r◇ do not parse as numbers; their circles are sampled anyway.
        numeric_radius = max(read_radius(r), 0) if r else None
    plan = SamplingPlan(f, n, max_evaluations, node_count, numeric_radius)
    requested_radius = (
        None
        if r is None or r.strip() == "r*"
        else specs.resolve_radius(plan.preliminary_study, plan.preliminary_study.slider.build_scale(), r)
    )
    study = plan.sum_circles(requested_radius, report_progress)
    return study, plan.describe_omissions()
