"""Benchmark the pages' computations, and check their claims on random formulas.

    python -m benchmarks.pages [textbook|random|callables|claims|recipes|mismatches] [seed] [count]

Times are CPU seconds, without a server or a browser.
"""

import multiprocessing
import os
import re
import statistics
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import TypeVar

from cauchyviz import InputError
from cauchyviz.limits import time_limit
from cauchyviz.live.scenes import warm_up
from tests.helpers import claims, recipes
from tests.helpers.page_tasks import CALLABLE_CHECKS, PAGE_TASKS, TaskResult, choose_order, clear_caches, run_page_task
from tests.helpers.random_formulas import generate_random_case
from tests.helpers.reference import TEXTBOOK

T = TypeVar("T")
MAX_CALLABLE_ORDER = 20
ORDERS = (0, 1, 2, 3, 10)
SPECIAL_FUNCTION_PATTERN = re.compile("gamma|zeta|bessel|lambert|ellip")
# Limits on the time relative to exp(z), keyed by whether f contains a special function.
MAX_TIME_RATIOS = {False: 6, True: 10}
SLOW_SECONDS = 3.0  # A slower case is printed and counted.
TIMEOUT_SECONDS = 6.0  # A slower task is aborted and listed.
SEED = 2412
CASE_COUNT = 300
NOTEBOOK_CASE_INTERVAL = 10  # The notebook task runs on one case in this many.


def time_uncached(page: str, formula: str, n: int, z0: str = "0") -> float:
    clear_caches()
    return run_page_task(page, formula, n, z0).seconds


def check_textbook_times() -> bool:
    """Print each page's times for the textbook functions, and return whether they are within `MAX_TIME_RATIOS`.

    The reference time is that for exp(z) at n = 100, on the same page or on the Explorer, whichever is longer.
    """
    warm_up()
    print("| page | exp(z), s | median | most, elementary | most, special | slowest |\n" + "|---" * 6 + "|")
    is_passed = True
    explorer_seconds = 0.0
    for page in [page for page in PAGE_TASKS if page not in ("sliders", "chosen_panels", "parameter")]:
        base_seconds = statistics.median(time_uncached(page, "exp(z)", 100) for _ in range(5))
        explorer_seconds = explorer_seconds or base_seconds
        orders = ORDERS[2:3] if page == "notebook" else ORDERS
        ratios = {
            (f, n): time_uncached(page, f, n, z0) / max(base_seconds, explorer_seconds)
            for f, z0 in TEXTBOOK
            for n in orders
        }
        max_ratios = {
            is_special: max(x for (f, _), x in ratios.items() if bool(SPECIAL_FUNCTION_PATTERN.search(f)) == is_special)
            for is_special in MAX_TIME_RATIOS
        }
        cells = [
            f"{base_seconds:.2f}",
            *(f"{x:.1f}×" for x in (statistics.median(ratios.values()), *max_ratios.values())),
        ]
        print(
            f"| {page} | {' | '.join(cells)} | `{'`, n = '.join(map(str, max(ratios, key=ratios.get)))} |", flush=True
        )
        is_passed &= all(max_ratios[is_special] <= MAX_TIME_RATIOS[is_special] for is_special in max_ratios)
    return is_passed


def map_in_parallel(check: Callable[[int], T], count: int) -> list[T]:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as executor:
        return list(executor.map(check, range(count)))


def run_random_case(pages: list[str], seed: int, index: int) -> dict[str, TaskResult]:
    """Run the tasks `pages` on the random case `index` of `seed`, and print those that fail or are slow."""
    case = generate_random_case(seed, index, extended=index % 3 == 0)
    n = choose_order(case) if pages[0] in PAGE_TASKS else 1 + case.n % MAX_CALLABLE_ORDER
    pages = [page for page in pages if page != "notebook" or index % NOTEBOOK_CASE_INTERVAL == 0]
    results = {page: run_page_task(page, case.formula, n, case.z0, TIMEOUT_SECONDS) for page in pages}
    for page, result in results.items():
        if result.failure or result.seconds > SLOW_SECONDS:
            print(f"{index}, {page}: {case.formula!r}, n = {n}, z0 = {case.z0}: {result}", flush=True)
    return results


def check_random_formulas(pages: list[str], seed: int = SEED, count: int = CASE_COUNT) -> bool:
    """Print a summary of the tasks `pages` on `count` random formulas, and return whether none failed."""
    rows = map_in_parallel(partial(run_random_case, pages, seed), count)
    print(f"\n{count:,} formulas, seed {seed}\n")
    print(f"| page | faults | refused | of those, after {TIMEOUT_SECONDS:g} s | over {SLOW_SECONDS:g} s | median, s |")
    print("|---" * 6 + "|")
    for page in pages:
        results = [row[page] for row in rows if page in row]
        flags = [
            (bool(r.failure), bool(r.input_error), "time limit" in r.input_error, r.seconds > SLOW_SECONDS)
            for r in results
        ]
        counts = " | ".join(str(sum(column)) for column in zip(*flags, strict=True))
        print(f"| {page} | {counts} | {statistics.median(r.seconds for r in results):.2f} |")
    return not any(result.failure for row in rows for result in row.values())


def find_false_claims(seed: int, index: int) -> list[str] | None:
    """Return a message for each false claim on the random case `index` of `seed`, or None on an `InputError`."""
    function_spec, n = claims.generate_case(seed, index)
    try:
        messages = claims.find_errors(function_spec, n)
    except InputError as input_error:
        print(f"{index}: {function_spec.format_title(n)} is refused: {input_error}", flush=True)
        return None
    for message in messages:
        print(f"{index}: {function_spec.format_title(n)}: {message}", flush=True)
    return messages


def check_random_claims(seed: int = SEED, count: int = CASE_COUNT) -> bool:
    rows = map_in_parallel(partial(find_false_claims, seed), count)
    print(f"{count:,} functions, seed {seed}: {sum(map(bool, rows))} with a false claim, {rows.count(None)} refused")
    return not any(rows)


def find_recipe_violations(seed: int, index: int) -> dict[int, float] | None:
    """Return the recipe's violations by order for the random case `index` of `seed`, or None on an `InputError`."""
    try:
        with time_limit(10 * TIMEOUT_SECONDS):
            title, violations = recipes.check_random_recipe(seed, index)
    except InputError as input_error:
        print(f"{index} is refused: {input_error}", flush=True)
        return None
    if violations:
        print(f"{index}: {title}: {len(violations)} orders, such as {list(violations.items())[:3]}", flush=True)
    return violations


def check_random_recipes(seed: int = SEED, count: int = CASE_COUNT) -> bool:
    rows = map_in_parallel(partial(find_recipe_violations, seed), count)
    print(f"{count:,} formulas, seed {seed}: {sum(map(bool, rows))} with a broken promise, {rows.count(None)} refused")
    return not any(rows)


def measure_mismatches(seed: int, index: int) -> list[float | None]:
    """Return each call's error relative to the promised error (None if it raises), or [] for a rejected formula."""
    try:
        with time_limit(10 * TIMEOUT_SECONDS):
            errors = recipes.measure_mismatches(seed, index)
    except InputError as error:
        print(f"{index} is refused: {error}", flush=True)
        return []
    if undetected := {label: error for label, error in errors.items() if is_undetected_mismatch(error)}:
        print(f"{index}: {len(undetected)} calls, such as {list(undetected.items())[:3]}", flush=True)
    return list(errors.values())


def is_undetected_mismatch(error: float | None) -> bool:
    return error is not None and not error <= recipes.MISMATCH_TOLERANCE


def check_mismatches(seed: int = SEED, count: int = CASE_COUNT) -> bool:
    errors = [error for row in map_in_parallel(partial(measure_mismatches, seed), count) for error in row]
    wrong_count = sum(map(is_undetected_mismatch, errors))
    print(f"{count:,} rules, seed {seed}: of {len(errors):,} calls, {errors.count(None):,} raise, {wrong_count} wrong")
    return not wrong_count


if __name__ == "__main__":
    numbers = [int(text) for text in sys.argv[2:]]
    checks = {
        "textbook": check_textbook_times,
        "random": partial(check_random_formulas, list(PAGE_TASKS), *numbers),
        "callables": partial(check_random_formulas, list(CALLABLE_CHECKS), *numbers),
        "claims": partial(check_random_claims, *numbers),
        "recipes": partial(check_random_recipes, *numbers),
        "mismatches": partial(check_mismatches, *numbers),
    }
    passed = [checks[name]() for name in sys.argv[1:2] or checks]
    sys.exit(not all(passed))
