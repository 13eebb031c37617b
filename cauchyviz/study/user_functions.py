"""What a page or a lesson needs to know about a `py:` reference: its sliders, its cost and its evaluation budget."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any, TypeVar

from ..functions.user_code.loader import get_user_function
from ..functions.user_code.reference import parse_reference
from ..functions.user_code.signature import read_defaults
from ..limits import time_limit
from .costly import choose_evaluation_budget, format_duration, measure_seconds_per_point
from .function_spec import FunctionSpec, get_function
from .parameters import ParameterSlider, create_callable_sliders

T = TypeVar("T")
_task_runners: list[Callable[..., Any]] = []  # Empty outside the server's process.


def set_task_runner(run_task: Callable[..., Any]) -> None:
    """Make `run_isolated` call `run_task(task, *arguments)`. The server passes one that uses its workers."""
    _task_runners[:] = [run_task]


def run_isolated(task: Callable[..., T], *arguments: Any) -> T:
    """Return `task(*arguments)`, which runs the user's code. In the server's process, a worker computes it."""
    return _task_runners[0](task, *arguments) if _task_runners else task(*arguments)


def create_reference_sliders(formula: str) -> tuple[ParameterSlider, ...]:
    """Return a slider for each real keyword parameter of the function that `formula` refers to."""
    with time_limit():
        return create_callable_sliders(formula, read_defaults(get_user_function(parse_reference(formula))))


@lru_cache(maxsize=64)
def _measure_cost(function_spec: FunctionSpec) -> float:
    """Return the seconds that one value takes; 0 if f was traced, since its formula is then evaluated instead."""
    with time_limit():
        f = function_spec.load_function()
        return 0.0 if f.is_radius_limit_exact else measure_seconds_per_point(f)


def apply_evaluation_budget(function_spec: FunctionSpec, n: int) -> FunctionSpec:
    """Return `function_spec`, with an evaluation budget for the order `n` if it is a costly Python function.

    The budget depends on a measured time. It is part of the spec, so that all workers use the same.
    """
    if not function_spec.is_callable:
        return function_spec
    function_spec = replace(function_spec, evaluations=0, sampled_order=0)
    evaluations = choose_evaluation_budget(_measure_cost(function_spec), n)
    return replace(function_spec, evaluations=evaluations, sampled_order=n if evaluations else 0)


def take_samples(function_spec: FunctionSpec) -> None:
    """Sample a costly function in this worker. A page waits for this task, to show its progress."""
    get_function(function_spec)


def describe_budget(function_spec: FunctionSpec) -> str:
    """Return the note on a costly function: what its view is computed from."""
    seconds = _measure_cost(replace(function_spec, evaluations=0, sampled_order=0))
    return (
        f"One value takes {format_duration(seconds)}, so f is sampled at about {function_spec.evaluations:,} points. "
        "Fewer circles have sums, and the pictures come from the series that these samples determine."
    )
