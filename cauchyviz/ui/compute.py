"""Run tasks in the worker pool from a page script, with a progress indicator for slow ones."""

import time
from collections.abc import Callable
from typing import Any, TypeVar

import streamlit as st

from ..server.pool import Job, Priority, get_pool

T = TypeVar("T")
_POLL_SECONDS = 0.2
_PROGRESS_DELAY_SECONDS = 0.9  # A shorter computation shows no progress indicator.
# Used while jobs are queued: each poll sends a message, and polls from many sessions would slow the server.
_BUSY_POLL_SECONDS = 0.7


def compute(task: Callable[..., T], *arguments: Any) -> T:
    """Return `task(*arguments)`, computed in a worker, or raise its `InputError` or `InternalError`."""
    job = get_pool().submit(task, *arguments)
    start_time = time.monotonic()
    progress_placeholder = st.session_state["notice"]
    while not job.wait(_BUSY_POLL_SECONDS if get_pool().has_queued_jobs else _POLL_SECONDS):
        # Updating an element also lets Streamlit cancel this run in favour of a newer one.
        elapsed_seconds = time.monotonic() - start_time
        shows_progress = elapsed_seconds > _PROGRESS_DELAY_SECONDS
        text = ", ".join(filter(None, [f"Computing… {elapsed_seconds:.0f} s", get_pool().get_progress(job)]))
        progress_placeholder.html(f'<div class="cv-busy">{text}</div>' if shows_progress else "<i></i>")
    if time.monotonic() - start_time > _POLL_SECONDS:
        progress_placeholder.empty()
    return job.get_result()


def submit_background(task: Callable[..., Any], *arguments: Any) -> Job:
    """Submit `task(*arguments)` at low priority, behind the foreground jobs of all sessions."""
    return get_pool().submit(task, *arguments, priority=Priority.LOW)


def compute_background(task: Callable[..., T], *arguments: Any) -> T:
    """Like `compute`, but at low priority and without a progress indicator."""
    job = submit_background(task, *arguments)
    placeholder = st.empty()
    while not job.wait(_BUSY_POLL_SECONDS if get_pool().has_queued_jobs else _POLL_SECONDS):
        placeholder.empty()
    return job.get_result()


def make_download_callback(task: Callable[..., T], *arguments: Any) -> Callable[[], T]:
    """Return a download button callback that computes `task(*arguments)`. Streamlit calls it outside the page's run."""
    pool = get_pool()
    return lambda: pool.submit(task, *arguments).get_result()
