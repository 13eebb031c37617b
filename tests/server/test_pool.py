"""The worker pool: caching, priorities, timeouts and crash recovery."""

import math
import os
import subprocess
import sys
import time

import psutil
import pytest

from cauchyviz import InputError, derivative
from cauchyviz.functions.syntax.symbols import UnsetParametersError
from cauchyviz.limits import ComputationAborted, InternalError
from cauchyviz.live.frame_sequences import build_sequence_json
from cauchyviz.live.specs import Spec
from cauchyviz.live.variables import Request
from cauchyviz.server import pool
from cauchyviz.study.function_spec import FunctionSpec

from ..helpers.harness import ROOT

pytestmark = pytest.mark.slow  # Each test starts a process.


get_result = pool.Job.get_result


@pytest.mark.long
def test_pool_bounds_cache_and_kills_runaway_jobs(monkeypatch):
    worker_pool = pool.Pool(1, cache_bytes=50_000)
    first_job = worker_pool.submit(os.urandom, 20_000)
    assert get_result(first_job) == get_result(worker_pool.submit(os.urandom, 20_000))
    for size in (20_001, 20_002):
        get_result(worker_pool.submit(os.urandom, size))
    assert worker_pool.submit(os.urandom, 20_000) is not first_job
    with pytest.raises(InputError, match="negative"):
        get_result(worker_pool.submit(derivative, "z", -1))
    worker_pool.submit(time.sleep, 600)  # No caller waits for this job, so it is killed.
    assert get_result(worker_pool.submit(math.factorial, 5)) == 120
    monkeypatch.setattr(pool, "JOB_TIMEOUT_SECONDS", 1)
    with pytest.raises(ComputationAborted, match="stopped"):
        get_result(worker_pool.submit(time.sleep, 601))


def test_pool_recovers_after_worker_start_failure(monkeypatch, caplog):
    worker_pool = pool.Pool(1, 10**6)
    with monkeypatch.context() as patch:
        patch.setattr(pool, "WORKER_COMMAND", ("/no/such/python",))
        with pytest.raises(InputError, match="could not be started"):
            get_result(worker_pool.submit(math.factorial, 5))
        patch.setattr(pool, "WORKER_COMMAND", (sys.executable, "-c", "raise SystemExit(3)"))
        with pytest.raises(InputError, match="status 3"):
            get_result(worker_pool.submit(math.factorial, 5))
    assert "could not be started" in caplog.text
    assert get_result(worker_pool.submit(math.factorial, 5)) == 120


@pytest.mark.long
def test_job_is_retried_after_worker_is_killed(caplog):
    worker_pool = pool.Pool(1, 10**6)
    process = psutil.Process(get_result(worker_pool.submit(os.getpid)))
    job = worker_pool.submit(time.sleep, 1)
    job.wait(0.3)
    process.kill()
    assert get_result(job) is None
    assert "A worker ended" in caplog.text


TIMEOUT_SCRIPT = "from cauchyviz.limits import *\nwith time_limit(1): check_deadline(2)"


@pytest.mark.long
def test_pool_caches_input_errors_but_not_crashes_or_timeouts():
    worker_pool = pool.Pool(1, 10**6)
    for call, expected_message, is_cached in [
        ((derivative, "z", -1), "negative", True),
        ((os._exit, 7), "ended unexpectedly", False),
        ((exec, TIMEOUT_SCRIPT, {}), "time limit", False),
    ]:
        job = worker_pool.submit(*call)
        with pytest.raises(InputError, match=expected_message) as raised:
            get_result(job)
        assert isinstance(raised.value, ComputationAborted) != is_cached
        assert (worker_pool.submit(*call) is job) == is_cached


def test_task_defect_is_logged_as_internal_error_and_not_cached(capfd):
    worker_pool = pool.Pool(1, 10**6)
    job = worker_pool.submit(exec, "import no_such_module", {})
    with pytest.raises(InternalError, match=r"Internal error \(ModuleNotFoundError\)"):
        job.get_result()
    assert "No module named 'no_such_module'" in capfd.readouterr().err
    assert worker_pool.submit(exec, "import no_such_module", {}) is not job
    with pytest.raises(UnsetParametersError) as raised:
        worker_pool.submit(derivative, "1/(a-z)", 1).get_result()
    assert raised.value.names == ("a",)


EXITING_SERVER_SCRIPT = """
import os, time
from cauchyviz.server.pool import Pool
workers = Pool(1, 10**6)
job = workers.submit(os.getpid)
print(job.get_result(), flush=True)
workers.submit(time.sleep, 600).wait(0.5)
os._exit(0)
"""


def test_busy_worker_exits_silently_with_server():
    # The worker inherits the stderr pipe, so this returns only after the worker has also exited.
    result = subprocess.run(
        [sys.executable, "-c", EXITING_SERVER_SCRIPT], cwd=ROOT, capture_output=True, text=True, timeout=120
    )
    assert int(result.stdout) > 0
    assert result.stderr == ""


def test_high_priority_jobs_run_first():
    worker_pool = pool.Pool(1, 10**6)
    worker_pool.submit(time.sleep, 0.2)
    low_priority_job, high_priority_job = (
        worker_pool.submit(time.monotonic_ns, priority=pool.Priority.LOW),
        worker_pool.submit(time.monotonic),
    )
    while not all([low_priority_job.wait(0.05), high_priority_job.wait(0.05)]):
        pass
    assert high_priority_job.get_result() < low_priority_job.get_result() / 1e9


@pytest.mark.long
def test_high_priority_request_promotes_identical_queued_job():
    worker_pool = pool.Pool(1, 10**6)
    worker_pool.submit(time.sleep, 0.2)
    earlier_job, promoted_job = (
        worker_pool.submit(time.monotonic_ns, priority=pool.Priority.LOW),
        worker_pool.submit(time.monotonic, priority=pool.Priority.LOW),
    )
    assert worker_pool.submit(time.monotonic) is promoted_job
    while not all([earlier_job.wait(0.05), promoted_job.wait(0.05)]):
        pass
    assert promoted_job.get_result() < earlier_job.get_result() / 1e9


@pytest.mark.skipif(sys.platform != "linux", reason="other systems hand the memory back themselves")
@pytest.mark.long
def test_worker_releases_memory_after_million_nodes():
    worker_pool = pool.Pool(1, 10**8)
    worker = psutil.Process(worker_pool.submit(os.getpid).get_result())
    baseline_rss_bytes = worker.memory_info().rss
    spec = Spec(FunctionSpec("formula", "1/(1-z)"), 2000, (("nodes", "aliases", "transform"),), nodes=10**6)
    worker_pool.submit(build_sequence_json, spec, Request("r")).get_result()
    worker_pool.submit(os.getppid).get_result()
    assert worker.memory_info().rss < baseline_rss_bytes + 100e6
    worker.kill()


@pytest.mark.long
def test_spare_worker_serves_jobs_while_slow_ones_block_the_pool():
    worker_pool = pool.Pool(2, 10**6, spare_count=1)
    slow_jobs = [worker_pool.submit(time.sleep, seconds) for seconds in (600, 601)]
    quick_job = worker_pool.submit(math.factorial, 5)
    while not quick_job.wait(0.2):
        assert not any(job.wait(0) for job in slow_jobs)
    assert quick_job.get_result() == 120


@pytest.mark.long
def test_slow_input_leaves_a_worker_to_others():
    worker_pool = pool.Pool(2, 10**6)
    script = "import time; time.sleep(600)"
    jobs = [worker_pool.submit(exec, script, {"index": index}, priority=pool.Priority.LOW) for index in range(3)]
    for _ in range(5):
        assert not any(job.wait(0.1) for job in jobs)
    quick_job = worker_pool.submit(math.factorial, 5)
    while not quick_job.wait(0.2):
        assert not any(job.wait(0) for job in jobs)
    assert quick_job.get_result() == 120
