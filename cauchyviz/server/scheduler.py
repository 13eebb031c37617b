"""Run the jobs of one HTTP request in the pool, until the request's deadline."""

import time
from collections.abc import Callable
from typing import Any, TypeVar

from ..live.variables import Request
from .pool import Pool, Priority

T = TypeVar("T")
_POLL_SECONDS = 0.25  # The interval at which a waiting request checks its deadline; a result ends the wait at once.


class StillRunning(Exception):
    """A job has not finished by the deadline. The browser repeats the request, which finds the earlier jobs cached."""


class RequestScheduler:
    """Submits jobs to `pool` for one request, and waits for them for `timeout_seconds` in total."""

    def __init__(self, pool: Pool, timeout_seconds: float) -> None:
        self._pool = pool
        self._deadline = time.monotonic() + timeout_seconds
        self.is_cancelled = False  # Set when the client disconnects; no further job is then submitted.

    def compute(self, task: Callable[..., T], *arguments: Any, priority: Priority = Priority.HIGH) -> T:
        """Return `task(*arguments)`, or raise its error or `StillRunning`."""
        if self.is_cancelled:
            raise StillRunning
        job = self._pool.submit(task, *arguments, priority=priority)
        while not job.wait(_POLL_SECONDS):
            if self.is_cancelled or time.monotonic() > self._deadline:
                raise StillRunning
        return job.get_result()

    def prefetch(self, task: Callable[..., Any], *arguments: Any, priority: Priority) -> None:
        """Submit `task(*arguments)` without waiting. The pool cancels it unless a later request needs it."""
        if not self.is_cancelled:
            self._pool.submit(task, *arguments, priority=priority)

    def is_cached(self, task: Callable[..., Any], *arguments: Any) -> bool:
        return self._pool.is_cached(task, *arguments)


def get_sequence_priority(request: Request) -> Priority:
    """Return the priority of a frame sequence. The coarse one along r enables its slider, and precedes the others."""
    return Priority.MEDIUM if request == Request("r") else Priority.LOW
