"""Detection of the cores and the memory available under a container's cgroup limits."""

import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cauchyviz.server import resource_limits

GB = 2**30
CGROUP_V1_LISTING = "4:memory:/docker/abc\n2:cpu,cpuacct:/docker/abc\n0::/"


@pytest.mark.parametrize(
    ("cgroup_listing", "files", "expected_cores", "expected_bytes"),
    [
        ("0::/", {"cpu.max": "100000 100000", "memory.max": GB}, 1, GB),
        ("0::/a/b", {"a/b/cpu.max": "max 100000", "a/cpu.max": "250000 100000", "a/b/memory.max": "max"}, 3, 64 * GB),
        ("0::/a", {"a/cpu.max": "7800 100000", "a/memory.high": GB, "a/memory.max": 2 * GB}, 1, GB),
        (CGROUP_V1_LISTING, {"cpu,cpuacct/cpu.cfs_quota_us": 2, "cpu,cpuacct/cpu.cfs_period_us": 1}, 2, 64 * GB),
        (
            CGROUP_V1_LISTING,
            {"cpu,cpuacct/cpu.cfs_quota_us": -1, "memory/docker/abc/memory.limit_in_bytes": GB},
            48,
            GB,
        ),
        (CGROUP_V1_LISTING, {"cpuacct,cpu/cpu.cfs_quota_us": 2, "cpuacct,cpu/cpu.cfs_period_us": 1}, 2, 64 * GB),
        ("garbage", {}, 48, 64 * GB),
    ],
)
def test_usable_cores_and_memory_respect_cgroup_limits(
    tmp_path, monkeypatch, cgroup_listing, files, expected_cores, expected_bytes
):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(48), raising=False)
    monkeypatch.setattr(os, "sysconf", lambda name: 64 if name == "SC_PAGE_SIZE" else GB)
    for name, text in {
        "proc/self/cgroup": cgroup_listing,
        **{f"sys/fs/cgroup/{k}": v for k, v in files.items()},
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert (resource_limits.count_usable_cores(tmp_path), resource_limits.read_memory_limit(tmp_path)) == (
        expected_cores,
        expected_bytes,
    )


@given(st.integers(1, 256), st.floats(4e8, 1e12) | st.just(float("inf")))
def test_worker_count_fits_cores_and_memory(core_count, memory_bytes):
    worker_count = resource_limits.choose_pool_config(core_count, memory_bytes).worker_count
    assert 1 <= worker_count <= min(core_count + 1, 8)
    assert worker_count == 1 or 2.5e8 + worker_count * 1.4e8 <= memory_bytes
