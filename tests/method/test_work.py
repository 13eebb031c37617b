"""A result depends only on the arguments: the time limit can abort a computation, but never changes its result."""

import re
import time

import mpmath
import numpy as np
import pytest

from cauchyviz import InputError, derivative, taylor
from cauchyviz.functions.load import load_function
from cauchyviz.limits import time_limit
from cauchyviz.live import frames
from cauchyviz.live.specs import Spec
from cauchyviz.method.kappa.modulus import compute_log_max_modulus
from cauchyviz.method.solvers import create_solver
from cauchyviz.server.worker import _run_task
from cauchyviz.study.function_spec import FunctionSpec
from cauchyviz.work import MILLION, Budget, charge_work, iter_budgeted_slices, work_limit

from ..helpers.calls import CallRunner
from ..helpers.harness import ROOT
from ..helpers.random_formulas import generate_random_case

CLOCK_FUNCTION_NAMES = ("monotonic", "perf_counter", "process_time", "thread_time", "time")


def scale_clocks(patch, factor):
    for name in CLOCK_FUNCTION_NAMES:
        patch.setattr(time, name, lambda clock=getattr(time, name): factor * clock())  # noqa: B008


@pytest.mark.parametrize(
    ("f", "n", "exact"),
    [("exp(erfc(5*z))", 36, "2.1876685824745896e59"), ("z^7/(asin(atan(z))-atan(asin(z)))", 2, "-650/21")],
)
def test_derivative_is_accurate_after_long_search(f, n, exact):
    result, exact = derivative(f, n), mpmath.mpmathify(exact)
    assert abs(result.value - exact) <= result.error + 1e-16 * abs(exact) < 1e-8 * abs(exact)


def test_taylor_stays_accurate_despite_dominant_monomial():
    result = taylor("exp(z)+z^200", 300)
    for k, (value, error) in enumerate(zip(result.coefficients, result.errors, strict=True)):
        exact = 1 / mpmath.factorial(k) + (k == 200)
        assert abs(value - exact) <= error + 1e-38 * exact < 1e-8 * exact


def iter_call_results(cases):
    for random_case in cases:
        calls = CallRunner(random_case)
        for call_name in ("call_default", "call_taylor", "call_explorer", "call_numpy"):
            try:
                yield getattr(calls, call_name)()
            except InputError as input_error:
                yield str(input_error)


def run_with_scaled_clocks(monkeypatch, compute):
    """Yield the results under a slowed clock, and under an accelerated clock."""
    for factor in (1 / 8, 8):
        with monkeypatch.context() as patch:
            scale_clocks(patch, factor)
            yield compute()


@pytest.mark.slow
@pytest.mark.long
def test_results_are_independent_of_clock_speed(monkeypatch):
    cases = [generate_random_case(17, index, special=False) for index in range(36)]
    slow_results, fast_results = run_with_scaled_clocks(monkeypatch, lambda: list(iter_call_results(cases)))
    mismatches = [actual for actual, expected in zip(fast_results, slow_results, strict=True) if actual != expected]
    assert all("time limit" in str(actual) for actual in mismatches)
    assert len(mismatches) < len(cases) / 5


@pytest.mark.slow
def test_long_search_result_is_independent_of_clock_speed(monkeypatch):
    results = run_with_scaled_clocks(monkeypatch, lambda: derivative("exp(erfc(5*z))", 36))
    expected = next(results)
    try:
        assert list(results) == [expected]
    except InputError as input_error:
        assert "time limit" in str(input_error)


def test_only_limits_and_worker_modules_import_time():
    importers = [
        p.name for p in (ROOT / "cauchyviz").rglob("*.py") if re.search(r"(import|from) time\b", p.read_text())
    ]
    # costly.py times a user's function to choose its evaluation budget. All others but limits.py wait or time out.
    assert sorted(importers) == ["compute.py", "costly.py", "limits.py", "pool.py", "scheduler.py", "worker.py"]


def test_charged_work_is_independent_of_earlier_calls():
    f, charged_work = load_function("hyper([1/5,1/7],[3],z)*airyai(z)/gamma(1+pi*z)"), []
    for _ in range(2):
        budget = Budget(0)
        with time_limit():
            create_solver(f).compute_reference(12)
        charged_work.append(-budget.remaining)
    assert charged_work[0] == charged_work[1] > 0


def test_work_limit_exits_only_innermost_block():
    steps = []
    with work_limit(100):
        with work_limit(10):
            charge_work(11)
            steps.append("inner")
        charge_work(90)
        steps.append("outer")
        charge_work(11)
        steps.append("too much")
    assert steps == ["outer"]


def test_time_limit_allows_loop_bounded_by_work_limit(monkeypatch):
    steps = []
    monkeypatch.setattr(time, "monotonic", lambda: len(steps))  # Each step takes one simulated second.
    with time_limit(30), work_limit(200 * MILLION):
        for step in iter_budgeted_slices(1000, 1):
            charge_work(MILLION)
            steps.append(step)
    assert 0 < len(steps) < 30


def test_worker_rejects_fallback_result_after_timeout(monkeypatch):
    """`resolve_radius_text` falls back to another radius after an `InputError`, and that result would be cached."""
    spec = Spec(FunctionSpec("formula", "exp(2z)"), 5, (("integrand",),))
    original_radius = frames.parse_radius

    def resolve_radius_after_timeout(*arguments):
        with time_limit(-1):
            derivative("exp(z)", 1)
        return original_radius(*arguments)

    monkeypatch.setattr(frames, "parse_radius", resolve_radius_after_timeout)
    reply = _run_task(frames.resolve_radius_text, (spec, "3", 1.0))
    assert isinstance(reply, InputError)
    assert "time limit" in str(reply)


def test_time_limit_tolerates_slow_first_iterations(monkeypatch):
    """The first iterations may be slow because they build lookup tables."""
    steps = []
    monkeypatch.setattr(time, "monotonic", lambda: min(len(steps), 4) + len(steps) / 1000)
    with time_limit(30):
        for step in iter_budgeted_slices(1000, 1):
            steps.append(step)
    assert len(steps) == 1000


@pytest.mark.parametrize("r", [16.0, 20.0, 24.0])
def test_huge_max_modulus_is_computed_in_double_precision(r):
    """M(r) is e^(cosh r) − e. Its logarithm is so large that mpmath would not change it visibly."""
    f, log_moduli = load_function("exp(cos(z))-e"), []
    with time_limit(), work_limit(MILLION // 10):
        log_moduli.extend(compute_log_max_modulus(f, np.array([r])))
    assert log_moduli == [pytest.approx(float(mpmath.cosh(r)), rel=1e-13)]
