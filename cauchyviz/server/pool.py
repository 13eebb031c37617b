"""Run computations in worker processes, and keep their results in a cache of bounded size.

Every session is a thread of one server, so a long computation there would hold the interpreter lock and block
all other sessions. Unlike a thread, a process can also be killed, which ends a job that times out or is abandoned.
"""

import copy
import logging
import math
import os
import pickle
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cache
from pathlib import Path
from typing import Any

from cachetools import LRUCache

from ..functions.user_code.source import compute_source_version
from ..limits import ComputationAborted, InputError, InternalError
from ..study.costly import Progress
from . import resource_limits

JOB_TIMEOUT_SECONDS = 90.0
WORKER_COMMAND = (sys.executable, "-P", "-m", "cauchyviz.server.worker")
_ABANDON_TIMEOUT_SECONDS = 3.0  # A job that no session or request has polled for this long is cancelled.
# A job waits for the worker that has its formula cached, until either that worker's job or the wait exceeds this time.
_SHORT_JOB_SECONDS = 0.4
_AFFINITY_TIMEOUT_SECONDS = 4.0  # After this queue time, a job no longer ranks lower on workers without its formula.
_BLOCKING_JOB_SECONDS = 1.5  # After this run time, a spare worker replaces the job's worker.
_WATCH_INTERVAL_SECONDS = 0.25
_DROPPED_MESSAGE = "The computation was dropped. Try again."
_AFFINITY_KEYS_PER_WORKER = 12  # The number of view models that a worker caches.
_JOB_OVERHEAD_BYTES = 2000  # The estimated size of a cached job, excluding its result.
_WARM_WORKER_COUNT = 3  # Workers that are started before any job needs them.
_WARM_UP_DELAY_SECONDS = 4  # All but one start this late, to leave the CPU to the first page load.
_SINGLE_THREAD_ENV = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
# By default, glibc returns each large NumPy array to the system, and page-faults the memory in again for the next.
_MALLOC_ENV = {"MALLOC_MMAP_THRESHOLD_": str(8 * 2**20), "MALLOC_TRIM_THRESHOLD_": str(32 * 2**20)}

_logger = logging.getLogger("cauchyviz")


class Priority(IntEnum):
    """The order in which queued jobs run."""

    HIGH = 0  # A visitor waits for the job's result with nothing else to see.
    MEDIUM = 1  # The job completes the readout, or enables the slider for r.
    LOW = 2  # The job only refines what is already displayed.


@dataclass(eq=False)
class Job:
    """A task call and its result, shared by all sessions that submit the same call."""

    key: str
    request: bytes  # The pickled task and arguments.
    affinity_key: str  # The formula; a worker that has seen it has intermediate results cached.
    input_key: str  # The first argument, such as a `Spec`. Jobs with the same one have similar costs.
    priority: Priority
    submit_time: float = field(default_factory=time.monotonic)
    start_time: float = math.inf
    last_poll_time: float = field(default_factory=time.monotonic)  # Used to detect abandoned jobs.
    done: threading.Event = field(default_factory=threading.Event)
    result: Any = None
    is_costly: bool = False  # A second worker would have to sample its Python function again.
    progress: str = ""

    def wait(self, timeout_seconds: float) -> bool:
        """Wait up to `timeout_seconds`, and return whether the job is done. Each call resets the abandonment timer."""
        self.last_poll_time = time.monotonic()
        return self.done.wait(timeout_seconds)

    def get_result(self) -> Any:
        """Wait for the result, and return it or raise its `InputError` or `InternalError`."""
        while not self.wait(_ABANDON_TIMEOUT_SECONDS / 10):
            pass
        if isinstance(self.result, InputError | InternalError):
            raise copy.copy(self.result)  # Raising the cached instance would keep each caller's traceback alive.
        return self.result

    @property
    def is_abandoned(self) -> bool:
        return time.monotonic() - self.last_poll_time > _ABANDON_TIMEOUT_SECONDS

    @property
    def run_seconds(self) -> float:
        return time.monotonic() - self.start_time


class _WorkerCrash(ComputationAborted):
    """The worker died. An earlier job, or another program, may have been the cause."""


class _Worker:
    """A worker process that is started on demand, and the affinity keys of its recent jobs."""

    def __init__(self, on_watch: Callable[[], None]) -> None:
        self.on_watch = on_watch  # Called periodically while a job runs.
        self.process: subprocess.Popen[bytes] | None = None
        self.affinity_keys: deque[str] = deque(maxlen=_AFFINITY_KEYS_PER_WORKER)
        self._start_lock = threading.Lock()

    def start(self) -> "subprocess.Popen[bytes]":
        """Return the worker's process, starting a new one if it is not running."""
        with self._start_lock:
            if self.process is None or self.process.poll() is not None:
                paths = [str(Path(__file__).parents[2]), *filter(None, [os.environ.get("PYTHONPATH")])]
                self.process = subprocess.Popen(
                    WORKER_COMMAND,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=os.environ | _SINGLE_THREAD_ENV | _MALLOC_ENV | {"PYTHONPATH": os.pathsep.join(paths)},
                )
            return self.process

    def run(self, job: Job) -> Any:
        """Return the result of `job`, retrying once after a crash.

        A worker failure is returned as `ComputationAborted`.
        """
        result = self._run_once(job)
        if isinstance(result, _WorkerCrash) and not job.is_abandoned:
            return self._run_once(job)
        return result

    def _run_once(self, job: Job) -> Any:
        try:
            process = self.start()
        except OSError as error:
            _logger.error("A worker could not be started: %s", error)
            return ComputationAborted(f"A worker process could not be started ({error.strerror}). Try again.")
        assert process.stdin and process.stdout
        finished = threading.Event()
        timed_out = threading.Event()
        threading.Thread(
            target=_watch_job, args=(process, job, finished, timed_out, self.on_watch), daemon=True
        ).start()
        try:
            process.stdin.write(job.request)
            process.stdin.flush()
            while isinstance(reply := pickle.load(process.stdout), Progress):
                job.progress = reply
            return reply
        except (EOFError, OSError, pickle.UnpicklingError):
            return self._reap_process(process, job, has_timed_out=timed_out.is_set())
        finally:
            finished.set()

    def _reap_process(self, process: "subprocess.Popen[bytes]", job: Job, *, has_timed_out: bool) -> ComputationAborted:
        """Kill and reap `process` after a pipe error, and return the exception for the timeout or crash."""
        with suppress(subprocess.TimeoutExpired):
            process.wait(1)
        process.kill()
        exit_status = process.wait()
        with suppress(OSError):
            if process.stdin:
                process.stdin.close()
        self.affinity_keys.clear()
        if has_timed_out:
            _logger.warning("A job was stopped after %.0f s: %.200s", JOB_TIMEOUT_SECONDS, job.key)
            return ComputationAborted(
                f"The computation was stopped: it ran past the limit of {JOB_TIMEOUT_SECONDS:.0f} seconds."
            )
        if not job.is_abandoned:
            _logger.error("A worker ended with status %d during %.200s", exit_status, job.key)
        return _WorkerCrash(
            f"The worker process ended unexpectedly, with status {exit_status}; it may have run out of memory. "
            "Try again, and see the server's log."
        )


def _watch_job(
    process: "subprocess.Popen[bytes]",
    job: Job,
    finished: threading.Event,
    timed_out: threading.Event,
    on_watch: Callable[[], None],
) -> None:
    """Kill `process` if `job` is abandoned or times out before `finished` is set. Set `timed_out` on a timeout."""
    start_time, progress = time.monotonic(), job.progress
    while not finished.wait(_WATCH_INTERVAL_SECONDS):
        on_watch()
        if job.progress != progress:  # The sampling of a costly function advances, and its evaluation budget ends it.
            start_time, progress = time.monotonic(), job.progress
        if time.monotonic() - start_time > JOB_TIMEOUT_SECONDS:
            timed_out.set()
        # A short job is left to finish, since that costs less than starting a new process.
        if timed_out.is_set() or (job.is_abandoned and job.run_seconds > _BLOCKING_JOB_SECONDS):
            process.kill()


class Pool:
    """A pool of `worker_count` processes, with a job queue and an LRU result cache of `cache_bytes`.

    Up to `spare_count` more processes replace those that slow jobs block, so that other visitors need not wait.
    """

    def __init__(self, worker_count: int, cache_bytes: int, spare_count: int = 0) -> None:
        self._job_cache = LRUCache[str, Job](
            cache_bytes, lambda job: len(pickle.dumps(job.result)) + _JOB_OVERHEAD_BYTES
        )
        self._worker_count = worker_count
        self._spare_count = spare_count
        self._pending_jobs: dict[str, Job] = {}
        self._queue: list[Job] = []
        self._running_jobs: dict[_Worker, Job] = {}
        self._workers = [_Worker(self._reschedule) for _ in range(worker_count)]
        self._idle_workers = list(self._workers)  # The most recently used is last.
        self._lock = threading.Lock()

    @property
    def has_queued_jobs(self) -> bool:
        return bool(self._queue)

    def warm_up(self) -> None:
        """Start one worker now, and up to `_WARM_WORKER_COUNT` in total after `_WARM_UP_DELAY_SECONDS`."""

        def start_workers(count: int) -> None:
            for worker in self._workers[-count:]:
                with suppress(OSError):  # The first job retries the start, and reports the error.
                    worker.start()

        start_workers(1)
        timer = threading.Timer(_WARM_UP_DELAY_SECONDS, start_workers, [_WARM_WORKER_COUNT])
        timer.daemon = True
        timer.start()

    def get_progress(self, job: Job) -> str:
        """Return the progress of `job`, or of the running job for the same function that it waits for; or ""."""
        with self._lock:
            return max(
                (j.progress for j in self._running_jobs.values() if j.affinity_key == job.affinity_key), default=""
            )

    def is_cached(self, task: Callable[..., Any], *arguments: Any) -> bool:
        with self._lock:
            return _get_job_key(task, arguments) in self._job_cache

    def submit(self, task: Callable[..., Any], *arguments: Any, priority: Priority = Priority.HIGH) -> Job:
        """Return the job for `task(*arguments)`: a cached one, a pending one from any session, or a new one."""
        key = _get_job_key(task, arguments)
        with self._lock:
            job = self._job_cache.get(key) or self._pending_jobs.get(key)
            if job is None:
                request = pickle.dumps((task, arguments))
                job = Job(key, request, _get_affinity_key(arguments), repr(arguments[:1]), priority)
                job.is_costly = bool(getattr(_get_function_spec(arguments), "evaluations", 0))
                self._pending_jobs[key] = job
                self._queue.append(job)
            job.priority = min(job.priority, priority)  # A shared job has the highest priority of its submissions.
            job.last_poll_time = time.monotonic()
            if not job.done.is_set():
                self._dispatch()
            return job

    def _reschedule(self) -> None:
        """Start a spare worker if more workers are blocked than replaced, and dispatch the jobs that may now run."""
        with self._lock:
            blocked_count = sum(job.run_seconds > _BLOCKING_JOB_SECONDS for job in self._running_jobs.values())
            started_spare_count = len(self._workers) - self._worker_count
            # The first blocked worker needs no replacement: the pool has one more than the cores need, or many.
            if started_spare_count < min(blocked_count - 1, self._spare_count):
                spare = _Worker(self._reschedule)
                self._workers.append(spare)
                self._idle_workers.insert(0, spare)
                with suppress(OSError):  # The first job retries the start, and reports the error.
                    spare.start()
            self._dispatch()

    def _dispatch(self) -> None:
        """Assign queued jobs to idle workers, in the order of `_rank_job`. The caller must hold `_lock`."""
        for job in sorted(self._queue, key=self._rank_job) if self._idle_workers else ():
            if job.is_abandoned:  # It is dropped under the lock, so no new request can join it meanwhile.
                self._queue.remove(job)
                del self._pending_jobs[job.key]
                job.result = ComputationAborted(_DROPPED_MESSAGE)
                job.done.set()
            elif worker := self._select_worker(job):
                self._queue.remove(job)
                self._idle_workers.remove(worker)
                self._running_jobs[worker] = job
                job.start_time = time.monotonic()
                if job.affinity_key not in worker.affinity_keys:
                    worker.affinity_keys.append(job.affinity_key)
                threading.Thread(target=self._run_job, args=(job, worker), daemon=True).start()

    def _rank_job(self, job: Job) -> tuple[Priority, bool]:
        """Rank by priority. Within one, a job ranks lower while only busy workers have its formula cached."""
        holders = [worker for worker in self._workers if job.affinity_key in worker.affinity_keys]
        is_cached_elsewhere = bool(holders) and all(worker in self._running_jobs for worker in holders)
        return job.priority, is_cached_elsewhere and time.monotonic() - job.submit_time < _AFFINITY_TIMEOUT_SECONDS

    def _select_worker(self, job: Job) -> _Worker | None:
        """Return the idle worker that should run `job` now, or None if the job should wait."""
        is_beside_slow_job = any(
            other.input_key == job.input_key and other.run_seconds > _SHORT_JOB_SECONDS
            for other in self._running_jobs.values()
        )
        # The jobs of one slow input would otherwise occupy every worker.
        if is_beside_slow_job and job.priority != Priority.HIGH and len(self._running_jobs) >= self._worker_count - 1:
            return None
        if job.is_costly and any(other.affinity_key == job.affinity_key for other in self._running_jobs.values()):
            return None
        for worker in reversed(self._idle_workers):
            if job.affinity_key in worker.affinity_keys:
                return worker
        is_cached_soon = time.monotonic() - job.submit_time < _SHORT_JOB_SECONDS and any(
            job.affinity_key in worker.affinity_keys and other.run_seconds < _SHORT_JOB_SECONDS
            for worker, other in self._running_jobs.items()
        )
        return self._idle_workers[-1] if self._idle_workers and not is_cached_soon else None

    def _run_job(self, job: Job, worker: _Worker) -> None:
        """Run `job` on `worker`, cache its result unless it is an abort or internal error, and release the worker."""
        job.result = ComputationAborted(_DROPPED_MESSAGE)
        try:
            job.result = worker.run(job)
        finally:
            with self._lock:
                del self._pending_jobs[job.key]
                if not isinstance(job.result, ComputationAborted | InternalError):
                    with suppress(ValueError):  # Raised if the result is larger than the whole cache.
                        self._job_cache[job.key] = job
                del self._running_jobs[worker]
                self._idle_workers.append(worker)
                self._dispatch()
            job.done.set()


@cache
def get_pool() -> Pool:
    """Return the pool that all sessions and routes share. The first call, at the server's start, creates it.

    Its size follows this machine's cores and memory. CAUCHYVIZ_WORKERS overrides the worker count.
    """
    raw_count = os.environ.get("CAUCHYVIZ_WORKERS", "")
    config = resource_limits.choose_pool_config(
        resource_limits.count_usable_cores(),
        resource_limits.read_memory_limit(),
        int(raw_count) if raw_count.strip().isdecimal() else 0,
    )
    pool = Pool(*config)
    pool.warm_up()
    return pool


def _get_job_key(task: Callable[..., Any], arguments: tuple[Any, ...]) -> str:
    """Return the cache key of a call. It includes the version of the user's code, which any text may refer to."""
    return repr((task.__module__, task.__name__, arguments, compute_source_version()))


def _get_function_spec(arguments: tuple[Any, ...]) -> Any:
    """Return f from the first of a task's `arguments`, which is a `Spec`, a `FunctionSpec` or a string."""
    return getattr(arguments[0], "function_spec", arguments[0]) if arguments else ""


def _get_affinity_key(arguments: tuple[Any, ...]) -> str:
    function_spec = _get_function_spec(arguments)
    return str(getattr(function_spec, "formula", function_spec))
