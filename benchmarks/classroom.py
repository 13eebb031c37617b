"""Load-test one server with 30 clients over loopback: correctness, latency beside an expensive job, and memory."""

import math
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import mpmath
import psutil

from tests.helpers.harness import (
    STREAMLIT_COMMAND,
    Server,
    hover_order_slider,
    launch_chromium,
    serve,
    wait_until_settled,
)
from tests.helpers.protocol_client import PageLoad, load_page

from .peer import Metrics, main, serve_checkout

HEAVY_FORMULA = "zeta(z)*airyai(z)*besselj(1,z)+gamma(z+3)"


def build_case(k: int, n: int = 100) -> tuple[str, mpmath.mpf]:
    """Return the k-th of a family of functions, and its n-th derivative in closed form."""
    return (f"exp({k}z)", mpmath.mpf(k) ** n) if k % 2 else (f"1/({k}-z)", math.factorial(n) / mpmath.mpf(k) ** (n + 1))


def load_and_verify(server: Server, k: int) -> PageLoad:
    """Load the Explorer for `build_case(k)`, and assert that its reference value matches the closed form."""
    formula, exact = build_case(k)
    result = load_page(server, f=formula, n=100)
    assert abs(mpmath.mpf(result.reference_value) / exact - 1) < 1e-14, (formula, result)
    return result


def measure_memory_mb(server: Server) -> float:
    parent = psutil.Process(server.process.pid)
    return sum(process.memory_info().rss for process in [parent, *parent.children()]) / 1e6


def measure_concurrent_clients(directory: Path) -> Metrics:
    """Measure 30 concurrent clients, each with a different function, and then 30 more beside three slow inputs."""
    with serve_checkout(directory) as server, ThreadPoolExecutor(33) as executor:
        load_and_verify(server, 1)
        time.sleep(8)  # Let the remaining workers start.
        results = list(executor.map(lambda k: load_and_verify(server, k), range(2, 32)))
        heavy_futures = [executor.submit(load_page, server, f=f"{k}+{HEAVY_FORMULA}", n=100_000) for k in (1, 2, 3)]
        time.sleep(8)
        assert not any(future.done() for future in heavy_futures)
        results_beside_heavy = list(executor.map(lambda k: load_and_verify(server, k), range(32, 62)))
        server.process.terminate()  # This ends the slow inputs, which the executor would wait for.
    assert all(result.slider_ready_seconds for result in results)
    first_seconds, first_seconds_beside_heavy = (
        min(result.first_picture_seconds for result in group) for group in (results, results_beside_heavy)
    )
    return {
        "the last of 30 has a first picture, s": max(result.first_picture_seconds for result in results),
        "the last of 30 has a live slider, s": max(result.slider_ready_seconds for result in results),
        "the last of 30 has a complete page, s": max(result.seconds for result in results),
        "the first of 30 has a first picture, s": first_seconds,
        "the same beside three slow inputs, s": first_seconds_beside_heavy,
        "the ratio of those two": first_seconds_beside_heavy / first_seconds,
    }


def measure_under_load(directory: Path) -> Metrics:
    """Measure the latency for a shared URL and beside `HEAVY_FORMULA`, and the memory after 300 distinct inputs."""
    metrics = {}
    with serve_checkout(directory) as server, ThreadPoolExecutor(30) as executor:
        load_and_verify(server, 1)
        time.sleep(8)
        metrics["the last of 30 on one link, s"] = max(
            executor.map(lambda _: load_and_verify(server, 33).seconds, range(30))
        )
        metrics["one visitor alone, s"] = statistics.mean(load_and_verify(server, k).seconds for k in range(40, 46))
        heavy_future = executor.submit(load_page, server, f=HEAVY_FORMULA, n=100_000)
        time.sleep(1)
        metrics["beside a heavy input, s"] = statistics.mean(load_and_verify(server, k).seconds for k in range(46, 52))
        assert not heavy_future.done()
        metrics["the heavy input itself, s"] = heavy_future.result().seconds
        for start in range(0, 300, 100):
            with ThreadPoolExecutor(3) as small_executor:
                list(small_executor.map(lambda k: load_and_verify(server, k), range(100 + start, 200 + start)))
            metrics[f"memory after {start + 100} different inputs, MB"] = measure_memory_mb(server)
    return metrics


def measure_single_core(directory: Path) -> Metrics:
    """Measure the worker count and the memory of a single-core server after it has served every page.

    Memory is the proportional set size, which counts shared pages only once.
    """
    pages = [(name, {}) for name in ("", "optimal_radii", "saddle_points", "convergence", "lessons")]
    pages += [("applications", {"section": name}) for name in ("gamma", "gaps", "subsequences")]
    command = ("taskset", "--cpu-list", "0", *STREAMLIT_COMMAND, "dashboard.py")
    with serve(command, directory, PYTHONPATH=str(directory)) as server, launch_chromium() as browser:
        page = browser.new_page()
        for name, query in pages:
            page.goto(server.build_url(name, **query))
            wait_until_settled(page)
            if not name:
                hover_order_slider(page)
        parent = psutil.Process(server.process.pid)
        pss_mb = [process.memory_full_info().pss / 1e6 for process in [parent, *parent.children()]]
    return {"workers": len(pss_mb) - 1, "server and workers after every page, MB": sum(pss_mb)}


if __name__ == "__main__":
    main({"class": measure_concurrent_clients, "strain": measure_under_load, "small": measure_single_core})
