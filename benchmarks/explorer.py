"""Benchmark the app in Chromium: drag performance, latency and CPU time for a new function, and page load times."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import NamedTuple

import psutil
from playwright.sync_api import Browser, Page

from tests.helpers.harness import Server, launch_chromium, locate_slider_point, wait_until_settled

from .peer import Metrics, main, serve_checkout

FORMULAS = ["airyai(z)", "exp(exp(z)-1)", "sec(z)^6", "z/(exp(z)-1)", "1/gamma(z)", "exp(z)"]
INITIAL_FORMULA = "cosh(z)"
LEGENDRE_FORMULA = "1/sqrt(1-2ct+t^2); c = 1/2"
# Viewport width, viewport height, and n.
DRAG_CASES = [(1366, 768, 100), (1366, 768, 1000), (1920, 1080, 100), (1366, 1200, 100)]
BASELINE_HTML = """<input type="range" data-testid="radius-slider" step="any" style="width: 650px; height: 24px">
<p data-testid="integrand-plot"></p>
<script>const p = document.querySelector("p");
document.querySelector("input").oninput = (event) => (p.textContent = p.dataset.radius = event.target.value)</script>"""
COUNT_REDRAWS_JS = """(what) => {
    const panel = document.querySelector("[data-testid=integrand-plot]");
    let last = panel.dataset[what];
    window.redraws = 0;
    (function watch() {
        if (panel.dataset[what] !== last) redraws++;
        last = panel.dataset[what];
        requestAnimationFrame(watch);
    })();
}"""
# Puts `text` into the formula's field, presses Enter at once if `isEntered`, and returns the seconds until the paint
# that follows each milestone. It runs in the page, so that the driver's latency is not measured.
ENTER_FORMULA_JS = """async ([text, isEntered, lastMilestone]) => {
    const find = (selector) => document.querySelector(selector);
    const isDrawn = (name) => find(`[data-testid=${name}-plot][data-radius]`);
    const readAccurate = () => find("[data-field=accurate]").textContent;
    const before = readAccurate();
    const conditions = {
        "κ and the integrand": () => readAccurate() !== before && isDrawn("condition") && isDrawn("integrand"),
        "the complete readout": () => ![before, "…"].includes(readAccurate()),
        "the slider for r": () => readAccurate() !== before && find(".cv-live[data-ready=true]"),
        "the surface": () => readAccurate() !== before && isDrawn("landscape"),
    };
    for (const panel of document.querySelectorAll("[data-radius]")) delete panel.dataset.radius;
    const [input, startTime, seconds] = [find(".st-key-field-f input"), performance.now(), {}];
    Object.assign(input, { value: text }).dispatchEvent(new Event("input"));
    if (isEntered) input.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter" }));
    const names = Object.keys(conditions).slice(0, lastMilestone);
    while (names.some((name) => !(name in seconds))) {
        await new Promise(requestAnimationFrame);
        const reached = names.filter((name) => !(name in seconds) && conditions[name]());
        if (reached.length) await new Promise((resolve) => setTimeout(resolve));
        for (const name of reached) seconds[name] = (performance.now() - startTime) / 1000;
    }
    return Object.fromEntries(names.map((name) => [name, seconds[name]]));
}"""
FLAT_PANELS_SELECTOR = ":has([data-testid=condition-plot][data-radius]) [data-testid=integrand-plot][data-radius]"
IDLE_WINDOW_SECONDS = 1.0
IDLE_CPU_FRACTION = 0.05  # The server is idle if it uses less than this fraction of one core during the window.
# Runs in each checkout, and prints the CPU seconds and the size in bytes of each offline page.
OFFLINE_PAGES_SCRIPT = """
import json, sys, time
from dataclasses import replace
import cauchyviz
from cauchyviz.live import scenes
from cauchyviz.live.page import render_demo_page
from cauchyviz.study.function_spec import FunctionSpec
try:
    from cauchyviz.live import specs
except ImportError:
    specs = scenes

def make_demo(formula):
    spec = specs.Spec(FunctionSpec("formula", formula), 100, specs.EXPLORER_ROWS, has_order_slider=True)
    spec = replace(spec, has_nodes_slider=True) if hasattr(spec, "has_nodes_slider") else spec
    return render_demo_page(spec, specs.get_view_model(spec).initial_radius)

def measure_page(make, formula):
    start_time = time.process_time()
    size = len(make(formula).encode())
    return time.process_time() - start_time, size

scenes.warm_up()
makers = {"demo": make_demo}
if hasattr(cauchyviz, "explore"):
    makers["notebook view"] = lambda formula: cauchyviz.explore(formula, 100)._repr_html_()
print(json.dumps({kind: [measure_page(make, formula) for formula in sys.argv[1:]] for kind, make in makers.items()}))
"""
# Runs in each checkout, and prints the CPU seconds for each slider's first frame sequence on m = n + 1 nodes, or NaN on
# a timeout or another `InputError`.
FRAME_SEQUENCES_SCRIPT = """
import json, math, time
from cauchyviz import InputError
from cauchyviz.limits import time_limit
from cauchyviz.live import scenes, specs
from cauchyviz.live.frame_sequences import build_sequence_json
from cauchyviz.live.variables import Request
from cauchyviz.study.function_spec import FunctionSpec

scenes.warm_up()
seconds = {}
for formula in ("exp(z)", "1/(1-z)"):
    for n in (1000, 10_000, 100_000):
        function_spec = FunctionSpec("formula", formula)
        spec = specs.Spec(
            function_spec, n, specs.EXPLORER_ROWS, nodes=n + 1, has_order_slider=True, has_nodes_slider=True
        )
        r = specs.get_view_model(spec).initial_radius
        for request in (Request("r"), Request("m", r), Request("n", r)):
            label, start_time = f"{formula}, n = {n:,}: along {request.variable_name}", time.process_time()
            try:
                with time_limit(90):
                    build_sequence_json(spec, request)
                seconds[label] = time.process_time() - start_time
            except InputError:
                seconds[label] = math.nan
print(json.dumps(seconds))
"""
EXPORT_SCRIPT = "import atexit, cauchyviz.cli; atexit.register(print, {}); cauchyviz.cli.main()"
AWAIT_PAINT_JS = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


def create_page(browser: Browser, width: int = 1366, height: int = 768) -> Page:
    page = browser.new_page(viewport={"width": width, "height": height})
    page.set_default_timeout(120_000)
    return page


class DragMetrics(NamedTuple):
    """The rate and cost of redraws during a drag. A redraw is an animation frame that shows a new slider value."""

    redraw_rate: float  # Redraws per second.
    main_thread_ms: float  # CPU time of the main thread, per redraw.
    total_cpu_ms: float  # CPU time of all browser processes, per redraw.


def get_browser_cpu_seconds() -> float:
    processes = [process for process in psutil.Process().children(recursive=True) if "chrom" in process.name()]
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def measure_drag(
    page: Page, slider_name: str = "radius", steps: int = 125, *, is_immediate: bool = False
) -> DragMetrics:
    """Drag the slider `slider_name` across and back, in `steps` pointer moves each way, and close `page`.

    If `is_immediate`, do not wait for the browser's precomputation first.
    """
    devtools = page.context.new_cdp_session(page)
    devtools.send("Performance.enable", {"timeDomain": "threadTicks"})

    def get_main_thread_seconds() -> float:
        return next(
            metric["value"]
            for metric in devtools.send("Performance.getMetrics")["metrics"]
            if metric["name"] == "TaskDuration"
        )

    page.wait_for_timeout(0 if is_immediate else 2500)  # Let the browser precompute its paths.
    endpoints = [locate_slider_point(page, position, f"{slider_name}-slider") for position in (0.02, 0.98)]
    page.mouse.move(*endpoints[0])
    page.mouse.down()
    page.evaluate(COUNT_REDRAWS_JS, slider_name)
    start_time = time.perf_counter()
    before = (get_main_thread_seconds(), get_browser_cpu_seconds())
    for end in (1, 0):
        page.mouse.move(*endpoints[end], steps=steps)
    redraw_count = page.evaluate("redraws")
    rate = redraw_count / (time.perf_counter() - start_time)
    after = (get_main_thread_seconds(), get_browser_cpu_seconds())
    result = DragMetrics(rate, *(1000 * (end - start) / redraw_count for start, end in zip(before, after, strict=True)))
    page.close()
    return result


def load_explorer(browser: Browser, server: Server, width: int, height: int, **query: object) -> Page:
    """Open the Explorer with the URL parameters `query`, and return the page once the server is idle."""
    page = create_page(browser, width, height)
    page.goto(server.build_url(**query))
    page.wait_for_selector("[data-testid=landscape-plot][data-radius]")
    wait_until_settled(page)
    page.get_by_test_id("radius-slider").hover()
    wait_until_idle(server)
    return page


def measure_baseline_rate(browser: Browser, width: int = 1366, height: int = 768) -> float:
    """Return the redraw rate of a plain HTML slider, as the reference for the app's rates."""
    page = create_page(browser, width, height)
    page.set_content(BASELINE_HTML)
    return measure_drag(page).redraw_rate


def measure_drags(directory: Path) -> Metrics:
    """Measure drags of the sliders for r, n and m, for the checkout in `directory`."""
    metrics = {}
    with launch_chromium() as browser, serve_checkout(directory) as server:
        for width, height, n in DRAG_CASES:
            drag = measure_drag(load_explorer(browser, server, width, height, n=n))
            name = f"r at n = {n}, {width}×{height}"
            metrics[f"{name}: main thread, ms a frame"] = drag.main_thread_ms
            metrics[f"{name}: all processes, ms a frame"] = drag.total_cpu_ms
            metrics[f"{name}: redraws over a bare slider's"] = drag.redraw_rate / measure_baseline_rate(
                browser, width, height
            )
        page = load_explorer(browser, server, 1366, 768, n=100)
        page.locator(".cv-orders").hover()
        wait_until_idle(server)
        drag = measure_drag(page, "order", steps=60)
        metrics["n: main thread, ms a frame"] = drag.main_thread_ms
        metrics["n: all processes, ms a frame"] = drag.total_cpu_ms
        metrics["n: redraws over a bare slider's"] = drag.redraw_rate / measure_baseline_rate(browser)
        page = load_explorer(browser, server, 1366, 768, n=100, more="open")
        if page.get_by_test_id("nodes-slider").count():
            page.get_by_test_id("nodes-slider").hover()
            page.wait_for_selector(".cv-nodes[data-ready=true]")
            drag = measure_drag(page, "nodes", steps=60)
            metrics["m: main thread, ms a frame"] = drag.main_thread_ms
            metrics["m: all processes, ms a frame"] = drag.total_cpu_ms
            metrics["m: redraws over a bare slider's"] = drag.redraw_rate / measure_baseline_rate(browser)
    return metrics


def measure_early_drag(directory: Path) -> Metrics:
    """Measure a drag of r that begins as soon as the slider for a new function is ready."""
    with launch_chromium() as browser, serve_checkout(directory) as server:
        rates = []
        for formula in FORMULAS[:3]:
            page = load_explorer(browser, server, 1366, 768, f=INITIAL_FORMULA, n=100)
            page.get_by_label("Formula").click()
            page.evaluate(ENTER_FORMULA_JS, [formula, True, 3])
            rates.append(measure_drag(page, is_immediate=True).redraw_rate)
        return {
            "an early drag of r: redraws over a bare slider's": statistics.mean(rates) / measure_baseline_rate(browser)
        }


def get_server_cpu_seconds(server: Server) -> float:
    """Return the total CPU time of `server` and its workers, including terminated ones."""
    process = psutil.Process(server.process.pid)
    return sum(sum(member.cpu_times()[:4]) for member in [process, *process.children(recursive=True)])


def wait_until_idle(server: Server) -> float:
    """Wait until `server` is idle, and return its total CPU seconds."""
    while True:
        before = get_server_cpu_seconds(server)
        time.sleep(IDLE_WINDOW_SECONDS)
        if (after := get_server_cpu_seconds(server)) - before < IDLE_CPU_FRACTION * IDLE_WINDOW_SECONDS:
            return after


def measure_formula_entry(page: Page, server: Server, formula: str) -> Metrics:
    """Enter `formula`, and return the seconds until each milestone and the server's CPU time until it is idle."""
    page.get_by_label("Formula").click()
    page.mouse.move(0, 0)
    cpu_seconds_before = wait_until_idle(server)
    metrics = page.evaluate(ENTER_FORMULA_JS, [formula, True, 4])
    wait_until_settled(page)
    return metrics | {"server's processor time": wait_until_idle(server) - cpu_seconds_before}


def measure_new_functions(n: int, directory: Path) -> Metrics:
    """Return the medians of `measure_formula_entry` over `FORMULAS`, at order `n`."""
    with launch_chromium() as browser, serve_checkout(directory) as server:
        page = load_explorer(browser, server, 1366, 768, f=INITIAL_FORMULA, n=n)
        runs = [measure_formula_entry(page, server, formula) for formula in FORMULAS]
    return {f"n = {n}: {label}, s": statistics.median(run[label] for run in runs) for label in runs[0]}


def measure_high_order(directory: Path) -> Metrics:
    """Measure the time to the first picture for a function whose accurate value is expensive."""
    with launch_chromium() as browser, serve_checkout(directory) as server:
        page = load_explorer(browser, server, 1366, 768, f=INITIAL_FORMULA, n=10_000)
        seconds = page.evaluate(ENTER_FORMULA_JS, ["atan(z)/(2+z)", True, 2])
    return {f"atan(z)/(2+z) at n = 10,000: {label}, s": value for label, value in seconds.items()}


def measure_typing(directory: Path) -> Metrics:
    """Measure the time from the last keystroke to the first picture, which includes the pause, without Enter."""
    with launch_chromium() as browser, serve_checkout(directory) as server:
        page = load_explorer(browser, server, 1366, 768, f=INITIAL_FORMULA, n=100)
        page.get_by_label("Formula").click()
        runs = []
        for formula in FORMULAS:
            wait_until_idle(server)
            runs += page.evaluate(ENTER_FORMULA_JS, [formula, False, 1]).values()
    return {"from the last key to κ and the integrand, s": statistics.median(runs)}


def measure_visit_seconds(url: str) -> float:
    """Return the median time until a new browser, with an empty cache, has painted the flat panels of `url`."""
    durations = []
    for _ in range(3):
        with launch_chromium() as browser:
            page = create_page(browser)
            start_time = time.perf_counter()
            page.goto(url, wait_until="commit")
            page.wait_for_function("(selector) => document.querySelector(selector)", arg=FLAT_PANELS_SELECTOR)
            page.evaluate(AWAIT_PAINT_JS)
            durations.append(time.perf_counter() - start_time)
    return statistics.median(durations)


def measure_first_visits(directory: Path) -> Metrics:
    """Measure first visits to the Explorer on a running server, and to the file of an exported lesson."""
    with serve_checkout(directory) as server:
        measure_visit_seconds(server.build_url(f=INITIAL_FORMULA))
        wait_until_idle(server)
        app_seconds = measure_visit_seconds(server.build_url())
    with tempfile.TemporaryDirectory() as site_directory:
        lesson_path = next((directory / "cauchyviz" / "lessons" / "built-in").glob("*-drain.toml"))
        _run_script(directory, EXPORT_SCRIPT, "export", site_directory, str(lesson_path))
        lesson_seconds = measure_visit_seconds(next(Path(site_directory).rglob("*drain*.html")).as_uri())
    return {"first visit to the app, s": app_seconds, "first visit to an exported lesson, s": lesson_seconds}


def measure_parameter_slider(directory: Path) -> Metrics:
    """Measure the server's CPU time for a new function, and for its parameter slider's frames after a hover."""
    with launch_chromium() as browser, serve_checkout(directory) as server:
        page = load_explorer(browser, server, 1366, 768, f=INITIAL_FORMULA, n=100)
        metrics = {"the function, s": measure_formula_entry(page, server, LEGENDRE_FORMULA)["server's processor time"]}
        if page.get_by_test_id("parameter-slider").count():
            before = wait_until_idle(server)
            page.get_by_test_id("parameter-slider").hover()
            page.wait_for_selector(".cv-parameter[data-ready=true]")
            metrics["the 25 stops of c, s"] = wait_until_idle(server) - before
    return metrics


def measure_large_orders(directory: Path) -> Metrics:
    """Run `FRAME_SEQUENCES_SCRIPT` in the checkout `directory`, and return its timings."""
    timings = _run_script(directory, FRAME_SEQUENCES_SCRIPT)
    return {f"{label}, processor s": seconds for label, seconds in timings.items()}


def _run_script(directory: Path, script: str, *arguments: str) -> dict:
    """Run the Python source `script` in the checkout `directory`, and parse its last output line as JSON."""
    environment = os.environ | {"PYTHONPATH": str(directory), "OPENBLAS_NUM_THREADS": "1"}
    output = subprocess.check_output([sys.executable, "-c", script, *arguments], cwd=directory, env=environment)
    return json.loads(output.splitlines()[-1])


def measure_first_render(directory: Path) -> Metrics:
    """Measure each page's time to its first figure and to completion, on a new server with nothing cached for it."""
    views = [(name, {}) for name in ("", "optimal_radii", "saddle_points", "convergence")]
    views += [("applications", {"section": name}) for name in ("gamma", "gaps", "subsequences")]
    metrics = {}
    for name, query in views:
        with launch_chromium() as browser, serve_checkout(directory) as server:
            page = load_explorer(browser, server, 1366, 768, f=INITIAL_FORMULA, n=3)
            label = query.get("section") or name or "explorer"
            start_time = time.perf_counter()
            page.goto(server.build_url(name, **query))
            page.wait_for_selector("[data-radius], [data-drawn]")
            page.evaluate(AWAIT_PAINT_JS)
            metrics[f"{label}: first picture, s"] = time.perf_counter() - start_time
            wait_until_settled(page)
            metrics[f"{label}: complete, s"] = time.perf_counter() - start_time
    return metrics


def measure_offline_pages(directory: Path) -> Metrics:
    """Run `OFFLINE_PAGES_SCRIPT` in the checkout `directory`, and return the mean CPU time and the maximum size."""
    metrics = {}
    for kind, pages in _run_script(directory, OFFLINE_PAGES_SCRIPT, *FORMULAS).items():
        metrics[f"{kind}: mean processor time, s"] = statistics.mean(seconds for seconds, _ in pages)
        metrics[f"{kind}: largest, MB"] = max(size for _, size in pages) / 1e6
    return metrics


if __name__ == "__main__":
    new_function_benchmarks = {f"new{n}": partial(measure_new_functions, n) for n in (100, 1000)}
    drag_benchmarks = {"drag": measure_drags, "early": measure_early_drag}
    main(
        new_function_benchmarks
        | drag_benchmarks
        | {
            "high": measure_high_order,
            "typing": measure_typing,
            "visit": measure_first_visits,
            "parameter": measure_parameter_slider,
            "sizes": measure_large_orders,
            "pages": measure_first_render,
            "offline": measure_offline_pages,
        }
    )
