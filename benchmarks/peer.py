"""Run benchmarks on this checkout, optionally alternating with another commit, and print the results side by side."""

import argparse
import statistics
import subprocess
import tempfile
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path

from tests.helpers.harness import ROOT, Server, serve

Metrics = dict[str, float]  # Measured values, by label.
Benchmark = Callable[[Path], Metrics]  # Takes the directory of a checkout.


def serve_checkout(directory: Path) -> AbstractContextManager[Server]:
    return serve(directory=directory, PYTHONPATH=str(directory))


def _print_medians(benchmark: Benchmark, checkouts: dict[str, Path], run_count: int) -> None:
    """Run `benchmark` `run_count` times on each of `checkouts`, interleaved, and print a table of the medians."""
    rounds = [[benchmark(directory) for directory in checkouts.values()] for _ in range(run_count)]
    has_baseline = len(checkouts) > 1
    headings = [*checkouts, "ratio"] if has_baseline else list(checkouts)
    print("\n| |", " | ".join(headings), "|")
    for label in rounds[0][0]:
        medians = [
            statistics.median(run.get(label, float("nan")) for run in checkout_runs)
            for checkout_runs in zip(*rounds, strict=True)
        ]
        cells = [*medians, medians[0] / medians[-1]] if has_baseline else medians
        print(f"| {label} |", " | ".join(f"{cell:.2f}" for cell in cells), "|", flush=True)


def main(benchmarks: dict[str, Benchmark]) -> None:
    """Run those of `benchmarks` that the command line names, or all of them."""
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", help=" ".join(benchmarks))
    parser.add_argument("--beside", metavar="COMMIT", help="also measure this commit, from git history")
    parser.add_argument("--runs", type=int, default=1, help="number of runs; the median is shown")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as baseline_directory:
        checkouts = {"this checkout": ROOT}
        if arguments.beside:
            archive = subprocess.check_output(["git", "archive", arguments.beside], cwd=ROOT)
            subprocess.run(["tar", "-x", "-C", baseline_directory], input=archive, check=True)
            checkouts[arguments.beside] = Path(baseline_directory)
        for name in arguments.parts or benchmarks:
            _print_medians(benchmarks[name], checkouts, arguments.runs)
