"""A GPU that fails under `auto` and under `cuda`, and idle cores beside one that works."""

import contextlib
import json
import threading

import numpy as np
import pandas as pd
import pytest
from searches import CELL, HOST, after_calls, assert_valid, essence

import gpusa
import host_gpu
from gpusa._cli import main
from gpusa._device import cuda_install
from gpusa._device.cpu import Cpu
from gpusa._device.cuda import Cuda
from gpusa._run import devices, fallback
from gpusa._run.sweep.book import SweepBook
from gpusa._search import annealing_phase, search
from gpusa._search.anneal.pacing import Pacer
from gpusa._search.search import Search

pytestmark = pytest.mark.skipif(not host_gpu.cards, reason="needs CUDA on the pretend GPUs")
needs_cpu = pytest.mark.skipif(HOST != "cpu", reason="no cpu back end")
REPEATABLE = {"steps": 300, "chains": 9, "seed": 2, "moves": "swap"}
TIMED = {"time_limit": 600, "seed": 2, "moves": "swap"}
GRID = {"steps": [100, 60], "chains": 3, "seeds": range(2), "moves": "swap"}
LISTED = np.argsort(CELL._data.family, kind="stable")[None]


def going_on():
    return pytest.warns(gpusa.GpusaWarning, match="going on with the CPU")


@pytest.fixture(autouse=True)
def _four_cores(monkeypatch):
    monkeypatch.setattr(devices, "usable_cores", lambda: 4)


@pytest.fixture(autouse=True)
def _little_work(_steady_launches, monkeypatch):
    """A pretend GPU takes milliseconds over each step of a chain."""
    monkeypatch.setattr(Pacer, "_steps_for", lambda *_: 10)
    monkeypatch.setattr(annealing_phase, "chains_for_seconds", lambda *_: 8)
    monkeypatch.setattr(search, "chains_for_steps", lambda own, _: 7 if own.name == "cuda" else 5)


@pytest.fixture(params=["start", "compile", "allocate", "launch"])
def useless_gpu(request, monkeypatch):
    """GPU 0 fails at this point, before it has searched."""
    from cupy.cuda import runtime

    def busy():
        raise runtime.CUDARuntimeError(46)  # as when another process has it in exclusive mode

    with contextlib.ExitStack() as faults:
        if request.param == "start":
            monkeypatch.setattr(runtime, "memGetInfo", busy)
        elif request.param == "compile":
            monkeypatch.setattr(cuda_install, "source", lambda _: "no kernel\nat all")
        elif request.param == "allocate":
            faults.enter_context(host_gpu.memory_limit(0))
        else:
            faults.enter_context(host_gpu.failing(0))
        yield


@pytest.fixture
def cpu_launches(monkeypatch):
    """The number of threads of each launch on the cpu back end."""
    threads, launch = [], Cpu.launch

    def noted(self, args):
        threads.append(self.threads)
        launch(self, args)

    monkeypatch.setattr(Cpu, "launch", noted)
    return threads


def without_backend(table):
    return table.drop(columns="backend")


@pytest.mark.parametrize("chains", [9, None])
def test_auto_solves_as_if_there_were_no_gpu(useless_gpu, chains):
    options = REPEATABLE | {"chains": chains}
    with going_on() as warnings:
        result = gpusa.solve(CELL, **options)
    assert (len(warnings), "\n" in str(warnings[0].message)) == (1, False)
    assert essence(result) == essence(gpusa.solve(CELL, backend=HOST, **options))
    assert result.backend == HOST


def test_auto_sweeps_and_evaluates_as_if_there_were_no_gpu(useless_gpu):
    with going_on():
        table = gpusa.sweep(CELL, **GRID)
    pd.testing.assert_frame_equal(table, gpusa.sweep(CELL, backend=HOST, **GRID))
    with going_on():
        assert gpusa.evaluate(CELL, LISTED) == gpusa.evaluate(CELL, LISTED, backend=HOST)


@pytest.mark.parametrize(
    "flags",
    [
        "solve --backend cuda --steps 300 --chains 9",
        "solve --devices 0 --time-limit 600",
        "sweep --backend cuda --steps 300 --chains 3",
    ],
)
def test_a_gpu_that_was_asked_for_is_an_error(useless_gpu, flags, tmp_path, capsys):
    CELL.save(path := tmp_path / "cell.json")
    command, *flags = flags.split()
    assert main([command, str(path), "--moves", "swap", *flags]) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n"), "GPU 0" in printed.err) == ("", 1, True)


def test_a_start_does_not_hide_that_the_gpu_never_searched():
    with host_gpu.failing(0), pytest.raises(gpusa.InputError, match="GPU 0 failed"):
        gpusa.solve(CELL, backend="cuda", start=LISTED[0], **REPEATABLE)
    with host_gpu.failing(0), pytest.raises(gpusa.InputError, match="GPU 0 failed"):
        gpusa.evaluate(CELL, LISTED, backend="cuda")


def test_the_command_searches_for_its_time_limit_on_the_cpu(useless_gpu, tmp_path, capsys):
    CELL.save(path := tmp_path / "cell.json")
    target = gpusa.evaluate(CELL, LISTED, backend=HOST)[0] - 1
    flags = f"--time-limit 600 --threads 1 --moves swap --target {target} --json"
    assert main(["solve", str(path), *flags.split()]) == 0
    printed = capsys.readouterr()
    result = json.loads(printed.out)
    assert (result["stop_reason"], "going on with the CPU" in printed.err) == ("target", True)


@pytest.mark.parametrize("launches", [3, 12, 13, 14])
@pytest.mark.parametrize("snapshots", [False, True])
def test_a_repeatable_search_ends_the_same_after_a_failure(launches, snapshots, monkeypatch):
    monkeypatch.setattr(fallback.SnapshotTimer, "due", lambda *_: snapshots)
    restore, restored = Search.restore, []
    monkeypatch.setattr(Search, "restore", lambda *own: restored.append(own[2]) or restore(*own))
    with host_gpu.failing(0, after=launches), going_on():
        result = gpusa.solve(CELL, **REPEATABLE)
    assert essence(result) == essence(gpusa.solve(CELL, backend=HOST, **REPEATABLE))
    assert (restored[0].active is not None) == snapshots


def test_a_resumed_search_falls_back_to_its_checkpoint(useless_gpu, tmp_path):
    options = REPEATABLE | {"checkpoint": tmp_path / "c"}
    with after_calls(6):
        assert gpusa.solve(CELL, backend=HOST, **options).stop_reason == "interrupted"
    with going_on():
        result = gpusa.solve(CELL, **options)
    assert essence(result) == essence(gpusa.solve(CELL, backend=HOST, **REPEATABLE))


def test_default_chains_take_the_steps_that_are_left():
    options = REPEATABLE | {"chains": None}
    with host_gpu.failing(0, after=25), going_on():
        result = gpusa.solve(CELL, **options)
    assert (result.stop_reason, result.steps) == ("steps", pytest.approx(300, abs=30))
    assert result.chains == gpusa.solve(CELL, backend=HOST, **options).chains
    assert result.makespan == result.history["best"].min()


@needs_cpu
def test_all_cores_go_on_with_a_timed_search(cpu_launches):
    seen = []

    def watch(progress):
        seen.append(progress)
        if progress.best and not host_gpu.cards[0].failed:
            faults.enter_context(host_gpu.failing(0))
        return cpu_launches.count(4) > 2

    with contextlib.ExitStack() as faults, going_on():
        result = gpusa.solve(CELL, callback=watch, **TIMED)
    assert (result.stop_reason, result.backend) == ("callback", "cpu")
    for name, sign in (("fraction", 1), ("seconds", 1), ("makespan", -1)):
        values = [sign * getattr(progress, name) for progress in seen]
        assert values == sorted(values), name
    assert result.makespan <= seen[-1].makespan
    assert_valid(result)


def test_the_best_schedule_outlives_a_cpu_that_cannot_take_over(monkeypatch):
    monkeypatch.setattr("gpusa._device.protocol.host_free_bytes", lambda: 0)
    with host_gpu.failing(0, after=25), pytest.warns(match="too little memory; this is the best"):
        result = gpusa.solve(CELL, **REPEATABLE)
    assert (result.stop_reason, result.steps > 0) == ("failure", True)


@pytest.mark.parametrize("snapshots", [False, True])
def test_a_sweep_keeps_its_rows_and_its_batch(snapshots, monkeypatch):
    monkeypatch.setattr(fallback.SnapshotTimer, "due", lambda *_: snapshots)
    restore, restored = Search.restore, []
    monkeypatch.setattr(Search, "restore", lambda *own: restored.append(own[2]) or restore(*own))

    def fail():
        faults.enter_context(host_gpu.failing(0, after=9))

    with contextlib.ExitStack() as faults, after_calls(1, fail, SweepBook, "enter"), going_on():
        table = gpusa.sweep([CELL, CELL], **GRID)
    assert list(table["backend"]) == ["cuda"] * 4 + [HOST] * 4
    assert len(restored) == snapshots
    whole = gpusa.sweep([CELL, CELL], backend=HOST, **GRID)
    pd.testing.assert_frame_equal(without_backend(table), without_backend(whole))


def test_a_dask_worker_falls_back():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with (
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=1, processes=False, **local
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        for launches in (0, 25):
            with host_gpu.failing(0, after=launches), going_on():
                result = gpusa.solve(CELL, client=client, **REPEATABLE)
            assert (result.stop_reason, result.backend) == ("steps", HOST)
        with host_gpu.failing(0), going_on():
            table = gpusa.sweep(CELL, client=client, **GRID)
        pd.testing.assert_frame_equal(table, gpusa.sweep(CELL, backend=HOST, **GRID))
        with host_gpu.failing(0), pytest.raises(gpusa.InputError, match="GPU 0 failed"):
            gpusa.solve(CELL, client=client, backend="cuda", **REPEATABLE)


@needs_cpu
@pytest.mark.parametrize(
    ("options", "threads"),
    [
        ({}, {3}),
        ({"threads": 3}, {2}),
        ({"threads": 64}, {3}),
        ({"devices": "all"}, {2}),
        ({"chains": 9}, {3}),
        ({"threads": 1}, set()),
        ({"backend": "cuda"}, set()),
        ({"time_limit": None, "steps": 10**6}, set()),
    ],
    ids=str,
)
def test_idle_cores_search_beside_the_gpu(options, threads, cpu_launches):
    def both_have_searched(progress):
        has_all_chains = progress.best and progress.best.chains >= options.get("chains", 1)
        return bool(has_all_chains and len(cpu_launches) >= len(threads))

    result = gpusa.solve(CELL, callback=both_have_searched, **TIMED | options)
    assert set(cpu_launches) == threads
    assert result.backend == ("cpu+cuda" if threads else "cuda")
    assert result.chains == options.get("chains", result.chains)
    assert_valid(result)


@needs_cpu
def test_a_search_on_gpu_and_cores_resumes_with_and_without_the_gpu(tmp_path, cpu_launches):
    options = TIMED | {"checkpoint": tmp_path / "c", "chains": 9}
    done, best = 0, float("inf")

    def has_gone_on(progress):
        return progress.candidates > done and len(cpu_launches) > 2 and progress.best is not None

    for backend, threads in (("auto", 3), ("auto", 3), ("cpu", 2), ("auto", 3)):
        cpu_launches.clear()
        result = gpusa.solve(CELL, backend=backend, callback=has_gone_on, **options)
        assert (set(cpu_launches), result.makespan <= best) == ({threads}, True)
        assert result.backend == ("cpu" if backend == "cpu" else "cpu+cuda")
        done, best = result.candidates, result.makespan


@needs_cpu
def test_memory_is_given_back_after_the_launch_that_an_error_did_not_wait_for(monkeypatch):
    launch, close = Cuda.launch, Cuda.close
    launching, may_go_on, closed = (threading.Event() for _ in range(3))

    def held_up(self, args):
        launching.set()
        may_go_on.wait()
        launch(self, args)

    monkeypatch.setattr(Cuda, "launch", held_up)
    monkeypatch.setattr(Cuda, "close", lambda self: close(self) or closed.set())
    before = set(host_gpu.cards[0].allocations)
    with pytest.raises(ZeroDivisionError) as _kept:
        gpusa.solve(CELL, callback=lambda _: 1 / (not launching.is_set()), **TIMED)
    was_held = not set(host_gpu.cards[0].allocations) <= before
    may_go_on.set()
    assert (was_held, closed.wait(timeout=120)) == (True, True)
    assert set(host_gpu.cards[0].allocations) <= before
