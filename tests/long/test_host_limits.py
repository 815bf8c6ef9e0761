"""The limits that a container or a batch system sets, in made-up control groups."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import gpusa
from gpusa._base import host
from gpusa._run.devices import Machine
from gpusa._search.options import check_device_options

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="control groups are Linux's")
CORES = 64
MEMORY = 2**27
VERSION_1 = "4:memory:/docker/a1\n2:cpuset:/\n1:cpu,cpuacct:/docker/a1\n0::/\n"
# A process's groups, and their files. Each allows three cores and MEMORY.
LIMITED = {
    "a container": ("0::/\n", {"cpu.max": "250000 100000", "memory.max": MEMORY}),
    "a batch job's step": (
        "0::/job/step\n",
        {
            "job/cpu.max": "300000 100000",
            "job/memory.max": MEMORY,
            "job/step/cpu.max": "max 100000",
            "job/step/memory.max": "max",
        },
    ),
    "a container of version 1": (
        VERSION_1,
        {
            "cpu/cpu.cfs_quota_us": 300000,
            "cpu/cpu.cfs_period_us": 100000,
            "memory/memory.limit_in_bytes": MEMORY,
        },
    ),
}


@pytest.fixture
def enter_groups(tmp_path, monkeypatch):
    def enter(membership, files):
        for name, text in {"membership": membership, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(str(text))
        host._settings.cache_clear()

    monkeypatch.setattr(host, "_GROUPS", tmp_path)
    monkeypatch.setattr(host, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(CORES))
    yield enter
    host._settings.cache_clear()


@pytest.mark.parametrize("name", LIMITED)
def test_a_groups_limits_bind(enter_groups, name):
    enter_groups(*LIMITED[name])
    assert Machine.of(check_device_options("numpy", None)).threads == 3
    assert host.host_free_bytes() == MEMORY


def test_without_a_quota_every_core_is_used(enter_groups):
    enter_groups(VERSION_1, {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000})
    assert host.usable_cores() == CORES


def test_exact_keeps_to_the_quota(enter_groups, monkeypatch):
    cp_model = pytest.importorskip("ortools.sat.python.cp_model")
    solve, workers = cp_model.CpSolver.solve, []

    def noted(solver, *arguments):
        workers.append(solver.parameters.num_workers)
        return solve(solver, *arguments)

    monkeypatch.setattr(cp_model.CpSolver, "solve", noted)
    enter_groups(*LIMITED["a container"])
    gpusa.exact(gpusa.generate(4, 3, seed=1), time_limit=600, warm_start=False)
    assert set(workers) == {3}


def test_an_allowance_binds_its_own_thread_while_it_lasts():
    whole = host.host_free_bytes()
    with host.memory_allowance(1000), ThreadPoolExecutor(1) as pool:
        assert (host.host_free_bytes(), pool.submit(host.host_free_bytes).result()) == (1000, whole)
    assert host.host_free_bytes() == whole
