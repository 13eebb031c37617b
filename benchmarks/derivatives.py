"""Compare the correct digits and CPU time of `derivative` with other libraries. Nothing is cached between calls."""

import math
import re
import statistics
import time
import timeit
import warnings
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import flint
import mpmath
import numpy as np
from numdifftools import fornberg
from scipy import special
from scipy.integrate import solve_ivp

from cauchyviz import derivative, digits_lost, explore, optimal_radius, quasi_optimal_radius, taylor
from tests.helpers.callable_formulas import CountingCallable
from tests.helpers.untraceable import make_untraceable


class Case(NamedTuple):
    """One test function as a formula, and as callables for NumPy, mpmath and FLINT power series."""

    formula: str
    numpy: Callable[[Any], Any]
    mpmath: Callable[[Any], Any]
    series: Callable[[Any], Any]


CASES = [
    Case("exp(z)", np.exp, mpmath.exp, lambda z: z.exp()),
    Case("airyai(z)", lambda z: special.airy(z + 0.0)[0], mpmath.airyai, lambda z: z.airy_ai()),
    Case(
        "exp(exp(z)-1)",
        lambda z: np.exp(np.exp(z) - 1),
        lambda z: mpmath.exp(mpmath.exp(z) - 1),
        lambda z: (z.exp() - 1).exp(),
    ),
    Case("sec(z)^6", lambda z: np.cos(z) ** -6, lambda z: mpmath.sec(z) ** 6, lambda z: 1 / z.cos() ** 6),
    Case(
        "z/(exp(z)-1)",
        lambda z: z / (np.exp(z) - 1),
        lambda z: z / mpmath.expm1(z) if z else mpmath.mpf(1),
        lambda z: z / (z.exp() - 1),
    ),
    Case("1/gamma(z)", special.rgamma, mpmath.rgamma, lambda z: z.rgamma()),
]

NOTCHED_FORMULAS = ["(1-z)^(11/2)", "(1+z)^10*log(1+z)", "(1-z^2)^(7/2)"]


def differentiate_with_flint(case: Case, n: int, bits: int) -> Any:
    flint.ctx.prec = bits
    flint.ctx.cap = n + 2
    return case.series(flint.arb_series([0, 1]))[n] * flint.arb.fac_ui(n)


def find_min_precision(case: Case, n: int, digits: int) -> int:
    """Return the least precision in bits, in steps of 25%, at which FLINT certifies `digits` digits.

    FLINT is timed only at that precision; the search is not counted.
    """
    bits = 64
    while differentiate_with_flint(case, n, bits).rel_accuracy_bits() < digits * math.log2(10):
        bits += bits // 4
    return bits


def to_mpf(value: Any) -> Any:
    return mpmath.ldexp(*map(int, value.mid().man_exp())) if isinstance(value, flint.arb) else mpmath.mpmathify(value)


def measure_digits_and_time(run: Callable[[], Any], exact: Any) -> tuple[float, float]:
    """Return the correct digits of `run()` against `exact`, and its minimum CPU time over about 0.5 s of repeats."""
    times: list[float] = []
    while len(times) < 2 or (sum(times) < 0.5 and len(times) < 100):
        start_time = time.process_time()
        value = run()
        times.append(time.process_time() - start_time)
        if times[0] > 2:
            break
    with mpmath.workdps(40):
        error = abs(to_mpf(value) / exact - 1)
    return float(min(max(-mpmath.log10(error), 0), 16)) if error == error else 0.0, min(times)


def time_interleaved(*runs: Callable[[], Any]) -> list[float]:
    """Return the minimum CPU time of each of `runs`. They are interleaved, so that load changes affect all equally."""
    rounds = [[min(timeit.repeat(run, timer=time.process_time, number=1, repeat=2)) for run in runs] for _ in range(15)]
    return [min(times) for times in zip(*rounds, strict=True)]


def build_methods(case: Case, n: int) -> dict[str, Callable[[], Any]]:
    run_flint = partial(differentiate_with_flint, case, n, find_min_precision(case, n, 12))
    if n > 100:
        return {"cauchyviz, formula": lambda: derivative(case.formula, n).value, "python-flint": run_flint}
    return {
        "cauchyviz, traced callable": lambda: derivative(case.numpy, n).value,
        "cauchyviz, sampled callable": lambda: derivative(make_untraceable(case.numpy), n).value,
        "numdifftools": lambda: complex(fornberg.derivative(case.numpy, 0, n=n)[n]),
        "cauchyviz, formula": lambda: derivative(case.formula, n).value,
        "python-flint": run_flint,
        "mpmath.diff, step": lambda: mpmath.diff(case.mpmath, 0, n),
        "mpmath.diff, quad": lambda: mpmath.diff(case.mpmath, 0, n, method="quad"),
    }


def measure_row(case: Case, n: int, exact: Any) -> dict[str, tuple[float, float]]:
    """Return (correct digits, CPU seconds) by method. All but the slow mpmath methods are timed interleaved."""
    runs = build_methods(case, n)
    row = {name: measure_digits_and_time(run, exact) for name, run in runs.items()}
    fast_runs = {name: run for name, run in runs.items() if not name.startswith("mpmath")}
    for name, seconds in zip(fast_runs, time_interleaved(*fast_runs.values()), strict=True):
        row[name] = row[name][0], seconds
    return row


def compare_taylor_times() -> None:
    print("\n| n = 1000 | taylor, ms | derivative, ms | ratio |\n|---|---|---|---|")
    for case in CASES:
        taylor_seconds, derivative_seconds = time_interleaved(
            partial(taylor, case.formula, 1000), partial(derivative, case.formula, 1000)
        )
        print(
            f"| `{case.formula}` | {1e3 * taylor_seconds:.1f} | {1e3 * derivative_seconds:.1f} "
            f"| {taylor_seconds / derivative_seconds:.1f} |"
        )


def compare_evaluation_counts() -> None:
    """Print the number of evaluations of 1/(1 − z), as a sampled callable, by cauchyviz and by numdifftools."""
    print("\n| n | derivative | taylor | numdifftools | ratio |\n|---|---|---|---|---|")
    for n in (1, 5, 10, 19, 100):
        batch_sizes: list[int] = []
        peer_value = fornberg.derivative(
            lambda z, batch_sizes=batch_sizes: batch_sizes.append(np.size(z)) or 1 / (1 - z), 0, n=n
        )[n]
        result = derivative(make_untraceable(lambda z: 1 / (1 - z)), n)
        series = taylor(make_untraceable(lambda z: 1 / (1 - z)), n)
        digits = [
            measure_digits_and_time(lambda value=value: value, math.factorial(n))[0]
            for value in (result.value, complex(peer_value))
        ]
        print(
            f"| {n} | {result.evaluations:,} for {digits[0]:.1f} digits | {series.evaluations:,} "
            f"| {sum(batch_sizes):,} for {digits[1]:.1f} digits | {result.evaluations / sum(batch_sizes):.1f} |"
        )


def solve_ode(z: complex) -> complex:
    """Return y(1), where y″ = (`z` − t)y, y(0) = 1 and y′(0) = 0."""
    return solve_ivp(lambda t, y: [y[1], (z - t) * y[0]], (0, 1), [1 + 0j, 0j], rtol=1e-8, atol=1e-10).y[0, -1]


def compare_callable_costs() -> None:
    """Print the evaluation count of each public function. That of numdifftools covers both radius and derivative."""
    functions = {
        "a differential equation": np.vectorize(solve_ode),
        "eᶻ": np.exp,
        "1/(1 − z)": lambda z: 1 / (1 - z),
        "√(1 + z)": lambda z: np.sqrt(1 + z),
    }
    print("\n| f | n | `derivative` | `optimal_radius` | `quasi_optimal_radius` | `digits_lost` at 0.9 r* |", end="")
    print(" numdifftools | circles in a view of 5,000 |\n" + "|---" * 8 + "|")
    for (name, f), n in product(functions.items(), (5, 19)):
        calls = [
            derivative,
            optimal_radius,
            quasi_optimal_radius,
            partial(digits_lost, r=0.9 * optimal_radius(f, n)),
            lambda f, n: fornberg.derivative(f, 0, n=n),
        ]
        counts = []
        for call in calls:
            call(counter := CountingCallable(f), n)
            counts.append(f"{counter.evaluation_count:,}")
        circle_count = re.search(r"on (\d+) circles", explore(make_untraceable(f), n, evaluations=5000).left_out)[1]
        print(f"| {name} | {n} | {' | '.join(counts)} | {circle_count} |")


def compare_notched_contour() -> None:
    """Compare the notched contour with the circle that `derivative` chooses. The radius search is not timed."""
    print("\n| f | n | κ, circle | κ, notched | right digits | time over the circle's |\n|---|---|---|---|---|---|")
    for formula in NOTCHED_FORMULAS:
        for n in (100, 1000):
            best = derivative(formula, n)
            exact = derivative(formula, n, digits=20).value
            run_circle = partial(derivative, formula, n, radius=best.radius)
            run_contour = partial(derivative, formula, n, contour="notched")
            digits = measure_digits_and_time(lambda run_contour=run_contour: run_contour().value, exact)[0]
            contour_seconds, circle_seconds = time_interleaved(run_contour, run_circle)
            kappas = f"{float(best.kappa):.2g} | {float(run_contour().kappa):.2f}"
            print(f"| `{formula}` | {n} | {kappas} | {digits:.1f} | {contour_seconds / circle_seconds:.1f} |")


def main() -> None:
    warnings.simplefilter("ignore")
    for n in (100, 1000):
        rows = []
        for case in CASES:
            with mpmath.workdps(40):
                exact = to_mpf(differentiate_with_flint(case, n, find_min_precision(case, n, 25)))
            rows.append(measure_row(case, n, exact))
        names = list(rows[0])
        print(f"\n| n = {n} | " + " | ".join(names) + " |\n" + "|---" * (len(names) + 1) + "|")
        for case, row in zip(CASES, rows, strict=True):
            print(f"| `{case.formula}` | " + " | ".join(f"{d:.1f} in {1e3 * t:,.1f}" for d, t in row.values()) + " |")
        means = [statistics.geometric_mean(row[name][1] for row in rows) for name in names]
        print("| geometric mean | " + " | ".join(f"{1e3 * mean:,.1f}" for mean in means) + " |")
        peer_index = next(index for index, name in enumerate(names) if not name.startswith("cauchyviz"))
        for name, mean in zip(names[:peer_index], means, strict=False):
            print(f"\nTime of {name} over {names[peer_index]}: {mean / means[peer_index]:.2f}")
    low_order_seconds, high_order_seconds = (
        measure_digits_and_time(lambda n=n: derivative("sec(z)^6", n).value, 1)[1] for n in (10**4, 10**5)
    )
    print(f"\nsec(z)^6 from n = 10⁴ to 10⁵: {high_order_seconds / low_order_seconds:.1f}× the time")
    compare_taylor_times()
    compare_evaluation_counts()
    compare_callable_costs()
    compare_notched_contour()


if __name__ == "__main__":
    main()
