"""Check random formulas against FLINT: `python -m benchmarks.formulas [default|calls|far] [seed] [count]`.

`default` passes the basic cases of `tests/helpers/random_formulas.py` to `derivative`, and `calls` passes the extended
ones to every call in `tests/helpers/calls.py`. `far` passes the cases of `tests/helpers/far_singularities.py` as
callables: traced, and sampled on arrays or scalars. A violated error bound of a sampled callable is "explained" if a
documented limitation caused it. Times are CPU seconds, excluding FLINT's.
"""

import multiprocessing
import os
import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from tests.helpers.calls import CALL_NAMES, CallResult, CallRunner
from tests.helpers.far_singularities import generate_case
from tests.helpers.random_formulas import generate_random_case

SLOW_SECONDS = 3.0  # A slower call is printed and counted.
MIN_CORRECT_DIGITS = 8  # A result with fewer correct digits counts as inaccurate.
MAX_SHORTFALL_FRACTION = 0.003  # The allowed fraction of explained, of rejected and of inaccurate cases.
SEED = 1221
CASE_COUNTS = {"default": 10_000, "calls": 3_000, "far": 1_000}
CALLS_BY_CHECK = {"default": CALL_NAMES[:1], "calls": CALL_NAMES, "far": ("traced", "numpy", "scalar")}


def check_case(check: str, seed: int, index: int) -> list[CallResult]:
    """Run the calls of `check` on the random case `index` of `seed`, and print the failed, slow or inaccurate ones."""
    calls = CALLS_BY_CHECK[check]
    runner = CallRunner(
        generate_case(seed, index) if check == "far" else generate_random_case(seed, index, extended=check == "calls")
    )
    results = [runner.run_call(call) for call in calls]
    for call, result in zip(calls, results, strict=True):
        is_inaccurate = call in ("default", "traced") and result.digits < MIN_CORRECT_DIGITS
        if result.failure or result.known_limitation or result.seconds > SLOW_SECONDS or is_inaccurate:
            print(f"{index}, {call}: {runner.case[:3]}: {result}", flush=True)
    return results


def main(check: str, seed: int, count: int) -> bool:
    """Run `check` on `count` random cases, print the summary table, and return whether it passed."""
    calls = CALLS_BY_CHECK[check]
    # There is one process per core, and busy-waiting BLAS threads would add CPU time.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as executor:
        rows = list(executor.map(partial(check_case, check, seed), range(count), chunksize=5))
    print(f"\n{count:,} formulas, seed {seed}\n")
    print(
        f"| call | faults | explained | refused | under {MIN_CORRECT_DIGITS} digits "
        f"| over {SLOW_SECONDS:g} s | median, s |"
    )
    print("|---" * 7 + "|")
    is_passed = True
    for call, results in zip(calls, zip(*rows, strict=True), strict=True):
        failure_count = sum(bool(result.failure) for result in results)
        explained_count = sum(bool(result.known_limitation) for result in results)
        rejected_count = sum(bool(result.input_error) for result in results)
        inaccurate_count = sum(not result.input_error and result.digits < MIN_CORRECT_DIGITS for result in results)
        slow_count = sum(result.seconds > SLOW_SECONDS for result in results)
        median = statistics.median(result.seconds for result in results)
        print(
            f"| {call} | {failure_count} | {explained_count} | {rejected_count} | {inaccurate_count} "
            f"| {slow_count} | {median:.3f} |"
        )
        requires_digits = check == "default" or (check == "far" and call == "traced")
        is_passed &= not failure_count and (
            not requires_digits
            or max(explained_count, rejected_count, inaccurate_count) <= MAX_SHORTFALL_FRACTION * count
        )
    return is_passed


if __name__ == "__main__":
    checks = sys.argv[1:2] or CASE_COUNTS
    numbers = [int(argument) for argument in sys.argv[2:]]
    seed = numbers[0] if numbers else SEED
    passed = [main(check, seed, numbers[1] if len(numbers) > 1 else CASE_COUNTS[check]) for check in checks]
    sys.exit(not all(passed))
