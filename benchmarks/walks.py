"""Run long random action sequences on every page, at a user's pace and with 100 ms of latency each way.

Any disagreement with the reference model is a failure.
Usage: `python -m benchmarks.walks [seed] [walks per page] [page ...]`.
"""

import argparse
import sys
import traceback

from tests.helpers.harness import launch_chromium, serve
from tests.helpers.latency_proxy import start_latency_proxy
from tests.helpers.walks import WALK_CLASSES, run_walk

CHECKPOINT_COUNT = 5
STEPS_PER_CHECKPOINT = 8


def main(seed: int, count: int, pages: list[str]) -> int:
    """Run `count` random walks on each of `pages`, and return the number that failed."""
    failure_count = 0
    with serve() as server, start_latency_proxy(server) as proxy, launch_chromium() as browser:
        for index in range(count):
            for page in pages:
                try:
                    run_walk(
                        browser,
                        proxy,
                        page,
                        f"{seed} {index} {page}",
                        checkpoint_count=CHECKPOINT_COUNT,
                        step_count=STEPS_PER_CHECKPOINT,
                    )
                except Exception:
                    failure_count += 1
                    traceback.print_exc(limit=5, file=sys.stdout)
            print(
                f"{(index + 1) * len(pages)} walks of {CHECKPOINT_COUNT * STEPS_PER_CHECKPOINT} steps: "
                f"{failure_count} faults",
                flush=True,
            )
    return failure_count


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("seed", type=int, nargs="?", default=1)
    parser.add_argument("count", type=int, nargs="?", default=3)
    parser.add_argument("pages", nargs="*", default=list(WALK_CLASSES), help='URL paths; the Explorer is ""')
    sys.exit(bool(main(**vars(parser.parse_args()))))
