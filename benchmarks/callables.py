"""Time each page for one function in three forms: `python -m benchmarks.callables [n] [function ...]`.

Times are CPU seconds of a worker's tasks, without a server or a browser, up to the coarse frames along r.
"""

import os
import sys
import time
from pathlib import Path

from cauchyviz.functions.user_code.source import FUNCTIONS_VARIABLE
from cauchyviz.live import frames, scenes
from cauchyviz.live.frame_sequences import build_sequence_json
from cauchyviz.live.specs import get_view_model
from cauchyviz.live.variables import Request
from cauchyviz.reports import convergence, saddles
from cauchyviz.ui.state.actions import StateReducer
from cauchyviz.ui.state.declarations import parse_state
from cauchyviz.ui.state.page_view import build_page_view
from tests.helpers.page_tasks import clear_caches, run_optimal_radii

PAGES = ("explorer", "optimal_radii", "saddle_points", "convergence")
FORMULAS = {
    "formula": "-lambertw(-0.7*z*exp(-0.7))/0.7",
    **{name: f"py:{name}" for name in ("vectorised", "scalar", "ode")},
}


def run_page(page: str, formula: str, n: int) -> None:
    reducer = StateReducer(parse_state(None), lambda task, *arguments: task(*arguments))
    reducer.apply_action({"kind": "open", "page": page, "query": {"f": formula, "n": str(n)}})
    function_spec = reducer.get_valid_function()[0]
    if page == "optimal_radii":
        run_optimal_radii(function_spec, n)
        return
    spec = build_page_view(reducer).spec
    scenes.build_scene_json(spec)
    r = get_view_model(spec).initial_radius
    frames.build_frame_json(spec, r)
    build_sequence_json(spec, Request("r"))
    if page == "saddle_points":
        saddles.build_report(function_spec, n)
    elif page == "convergence":
        convergence.build_node_table(function_spec, n, r)


def main(n: int, names: list[str]) -> None:
    os.environ[FUNCTIONS_VARIABLE] = str(Path(__file__).with_name("callable_models.py"))
    scenes.warm_up()
    print(f"| n = {n}: s (evaluations) | {' | '.join(PAGES)} |\n" + "|---" * (len(PAGES) + 1) + "|")
    for name in names:
        cells = []
        for page in PAGES:
            clear_caches()
            point_counts = getattr(sys.modules.get("callable_models"), "point_counts", [])
            point_counts.clear()
            start_time = time.process_time()
            run_page(page, FORMULAS[name], n)
            count = sum(getattr(sys.modules.get("callable_models"), "point_counts", []))
            cells.append(f"{time.process_time() - start_time:.1f}" + (f" ({count:,})" if count else ""))
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 50, sys.argv[2:] or list(FORMULAS))
