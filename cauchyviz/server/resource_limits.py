"""Size the worker pool from the CPU and memory limits. In a container, `os.cpu_count()` counts all the host's cores."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_MB = 2**20
_SERVER_BYTES = 250 * _MB  # Estimated memory of the server process, including its caches.
_WORKER_BYTES = 140 * _MB  # Estimated memory of one worker.
_MIN_WORKER_COUNT = 3  # With three workers, up to two long jobs do not block the others.
_MAX_WORKER_COUNT = 8
_MAX_SPARE_COUNT = 3
_SINGLE_CORE_WORKER_COUNT = 2
_UNLIMITED_WORKER_COUNT = 99  # Keeps the count finite when memory is unlimited.
_MAX_CACHE_BYTES = 96 * _MB
_CACHE_MEMORY_FRACTION = 1 / 16


def _iter_cgroup_directories(controller: str, root: Path) -> Iterator[Path]:
    """Yield the directories of this process's cgroup (v1 or v2) for `controller`, and those of its ancestors."""
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                cgroup = Path(path.lstrip("/"))
                # The mount point of joint controllers, such as cpu,cpuacct, may list them in either order.
                for mount in dict.fromkeys([controllers, ",".join(reversed(controllers.split(",")))]):
                    yield from (root / "sys/fs/cgroup" / mount / directory for directory in (cgroup, *cgroup.parents))


def _read_limits(directory: Path, *file_names: str) -> list[int]:
    """Return the integers in `file_names` in `directory`, or [] if a file is missing or says "max" or −1 (no limit)."""
    with suppress(OSError, ValueError):
        limits = [int(token) for file_name in file_names for token in (directory / file_name).read_text().split()]
        return limits if min(limits) > 0 else []
    return []


def count_usable_cores(root: Path = Path("/")) -> int:
    """Return the core count that the CPU affinity and the cgroup quotas allow. `root` is the file system root."""
    limits = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    for directory in _iter_cgroup_directories("cpu", root):
        if quota := _read_limits(directory, "cpu.max") or _read_limits(
            directory, "cpu.cfs_quota_us", "cpu.cfs_period_us"
        ):
            limits.append(math.ceil(quota[0] / quota[-1]))
    return min(limits)


def read_memory_limit(root: Path = Path("/")) -> float:
    """Return the minimum of the physical memory and the cgroup limits, in bytes, or infinity if none is known."""
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):  # Windows has no `os.sysconf`.
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for directory in _iter_cgroup_directories("memory", root):
        for file_name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            limits += _read_limits(directory, file_name)
    return min(limits)


class PoolConfig(NamedTuple):
    """The arguments for `Pool`."""

    worker_count: int
    cache_bytes: int
    spare_count: int


def choose_pool_config(core_count: int, memory_bytes: float, worker_count: int = 0) -> PoolConfig:
    """Return the pool size for `core_count` and `memory_bytes`. A nonzero `worker_count` fixes it, without spares.

    >>> [choose_pool_config(*limits).worker_count for limits in [(2, 8e9), (1, 8e9), (64, 8e8), (1, 4e8)]]
    [3, 2, 3, 1]
    """
    max_count = int(min((memory_bytes - _SERVER_BYTES) / _WORKER_BYTES, _UNLIMITED_WORKER_COUNT))
    spare_count = 0
    if not worker_count:
        target_count = (
            _SINGLE_CORE_WORKER_COUNT if core_count == 1 else min(max(core_count, _MIN_WORKER_COUNT), _MAX_WORKER_COUNT)
        )
        worker_count = max(min(target_count, max_count), 1)
        spare_count = max(min(max_count - worker_count, _MAX_SPARE_COUNT), 0)
    return PoolConfig(worker_count, int(min(_MAX_CACHE_BYTES, _CACHE_MEMORY_FRACTION * memory_bytes)), spare_count)
