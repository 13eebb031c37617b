"""A few hundred of the random formulas of `benchmarks/formulas.py`, against FLINT."""

import mpmath
import pytest

from cauchyviz import InputError, derivative, digits_lost, optimal_radius, radius_of_convergence

from ..helpers.calls import CALL_NAMES, CallRunner
from ..helpers.page_tasks import CALLABLE_CHECKS, PAGE_TASKS, choose_order, run_page_task
from ..helpers.random_formulas import generate_random_case

SEED, CASE_COUNT, BATCH_SIZE = 2, 120, 20
REJECTABLE_CALLS = {"radius", "notched", "notched_radius"}  # These may request a radius that is invalid for f.


@pytest.mark.parametrize("start_index", range(0, CASE_COUNT, BATCH_SIZE))
@pytest.mark.slow
def test_derivative_satisfies_error_bound_with_eight_correct_digits(start_index):
    cases = [generate_random_case(SEED, index) for index in range(start_index, start_index + BATCH_SIZE)]
    outcomes = [(random_case[:3], CallRunner(random_case).run_call("default")) for random_case in cases]
    assert [pair for pair in outcomes if pair[1].failure] == []
    assert [pair for pair in outcomes if pair[1].input_error] == []
    assert sum(outcome.digits < 8 for _, outcome in outcomes) <= 1, outcomes


@pytest.mark.parametrize("index", [*range(3), *(pytest.param(index, marks=pytest.mark.long) for index in range(3, 14))])
@pytest.mark.slow
def test_every_call_variant_satisfies_error_bound(index):
    calls = CallRunner(generate_random_case(SEED, index, extended=True))
    outcomes = {call: calls.run_call(call) for call in CALL_NAMES}
    assert {call: outcome.failure for call, outcome in outcomes.items() if outcome.failure} == {}, calls.case[:3]
    rejected_calls = {call for call, outcome in outcomes.items() if outcome.input_error}
    assert rejected_calls <= REJECTABLE_CALLS, calls.case[:3]


@pytest.mark.parametrize("index", range(200, 225))
@pytest.mark.slow
@pytest.mark.long
def test_derivative_returns_twenty_requested_digits(index):
    formula, z0, n, exact, *_ = generate_random_case(SEED, index)
    result = derivative(formula, n, z0=z0, digits=20)
    assert abs(result.value - exact) <= result.error + 1e-35 * abs(exact)
    assert result.error <= 1e-20 * abs(exact) or result.value == exact == 0


@pytest.mark.parametrize("index", range(25))
@pytest.mark.slow
@pytest.mark.long
def test_derivative_error_is_bounded_by_optimal_kappa(index):
    formula, z0, n, exact, *_ = generate_random_case(SEED, index, special=False)
    result = derivative(formula, n, z0=z0)
    try:
        best_radius = min(optimal_radius(formula, n, z0=z0), radius_of_convergence(formula, z0=z0) * (1 - 1 / (n + 20)))
    except InputError:  # The singularity search stopped at its search radius.
        best_radius = result.radius
    lost_digits = digits_lost(formula, n, best_radius, z0=z0) if 0 < best_radius < mpmath.inf else 0
    assert abs(result.value - exact) <= 1e-14 * max(n, 10) * 10 ** min(lost_digits, 8) * abs(exact)


def assert_pages_succeed(results):
    assert results
    assert {page: result for page, result in results.items() if result.failure or result.input_error} == {}


@pytest.mark.parametrize("index", [304, 306, 308])
@pytest.mark.slow
@pytest.mark.long
def test_pages_succeed_on_random_formula(index):
    """These cases were selected for speed; `benchmarks/pages.py` runs unselected ones."""
    random_case = generate_random_case(SEED, index, special=False)
    pages = [page for page in PAGE_TASKS if page != "notebook" or index == 308]
    assert_pages_succeed(
        {page: run_page_task(page, random_case.formula, choose_order(random_case), random_case.z0) for page in pages}
    )


@pytest.mark.parametrize(
    "index", [400, 402, *(pytest.param(index, marks=pytest.mark.long) for index in (401, 403, 404, 405))]
)
@pytest.mark.slow
def test_pages_succeed_on_callable_with_evaluation_budget(index):
    random_case = generate_random_case(SEED, index, special=False)
    assert_pages_succeed(
        {
            page: run_page_task(page, random_case.formula, 1 + random_case.n % 20, random_case.z0)
            for page in CALLABLE_CHECKS
        }
    )
