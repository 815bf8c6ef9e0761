"""The measurements. Each takes an instance and a budget in seconds, and returns a record.

Every `gpusa.Result` has been through the plain evaluator; the other schedules are checked here.
"""

import math
import pkgutil
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

import gpusa
from gpusa import Instance
from gpusa._base.choices import DEFAULT_MODE
from gpusa._model.evaluator import makespan
from gpusa.paper._plain import anneal

Record = dict[str, Any]

# The paper's Table 2.
GRID: dict[str, Any] = {
    "steps": [2000, 5000, 10000],
    "cooling": ["linear", "exponential", "hyperbolic"],
    "t0": [30, 50, 100],
}


def instruction_set() -> str:
    from gpusa._device import missing
    from gpusa._device.cpu import Cpu

    return "no cpu back end" if missing("cpu") else Cpu().instruction_set


def solve(instance: Instance, seconds: float, workers: int = 0, **options: Any) -> Record:
    if options["backend"] == "cuda":  # NVRTC's time is not the search's.
        brief: dict[str, Any] = options | {"steps": 100, "checkpoint": None}
        gpusa.solve(instance, **brief)
    if "steps" not in options:
        options["time_limit"] = seconds
    search = gpusa.solve  # The import is not part of the call.
    with _cluster(workers) as client:
        began = time.perf_counter()
        result = search(instance, **client, **options)
        wall = time.perf_counter() - began
    history = result._history
    return {
        **{name: getattr(result, name) for name in ("makespan", "lower_bound", "stop_reason")},
        **{name: getattr(result, name) for name in ("backend", "chains", "steps", "candidates")},
        "seconds": result.seconds,
        "wall": wall,
        "distinct": len(np.unique(result.chain_makespans)),
        "stage_ends": dict(zip(history["stage"], history["seconds"], strict=True)),
    }


def paper(instance: Instance, seconds: float, **options: Any) -> Record:
    """Figure 1 on one chain, with as many iterations as a trial says will fit in the budget."""
    options |= {"preset": "paper", "chains": 1}
    steps = 1000
    while (trial := solve(instance, 0, steps=steps, **options))["seconds"] < seconds / 10:
        steps *= 2
    return solve(instance, 0, steps=math.ceil(steps * seconds / trial["seconds"]), **options)


def python_share(instance: Instance, seconds: float, **options: Any) -> Record:
    on_gpu = options["backend"] == "cuda"
    with _timed("gpusa._device.cuda.Cuda.launch" if on_gpu else "gpusa._native.launch") as calls:
        record = solve(instance, seconds, **options)
    return record | {"share": 100 * (1 - sum(calls) / record["wall"])}


def memory(instance: Instance, seconds: float, **options: Any) -> Record:
    gpusa.solve(gpusa.generate(3, 2), steps=2, backend=options["backend"])  # Imports come first.
    with _memory_samples(0.002) as samples:
        record = solve(instance, seconds, **options)
    return record | {
        "peak": max(samples),
        "added": max(samples) - samples[0],
        "step_seconds": record["seconds"] / max(record["steps"], 1),
    }


def endurance(instance: Instance, seconds: float, **options: Any) -> Record:
    with (
        tempfile.TemporaryDirectory() as folder,
        _timed("gpusa._run.checkpoint.file.Checkpoint.save") as saves,
        _memory_samples(seconds / 1000) as samples,
    ):
        record = solve(instance, seconds, checkpoint=Path(folder, "search.npz"), **options)
    return record | {
        "tenths": [int(part.max()) for part in np.array_split(samples, 10)],
        "saves": len(saves),
        "share": 100 * sum(saves) / record["wall"],
    }


def sweep(instance: Instance, _: float, seeds: int, workers: int = 0, **options: Any) -> Record:
    options |= {"preset": "paper", "chains": 1, "progress": False}
    del options["seed"]
    with _cluster(workers) as client:
        gpusa.sweep(instance, steps=2, seeds=range(64), **client, **options)  # Imports come first.
        began = time.perf_counter()
        table = gpusa.sweep(instance, **GRID, seeds=range(seeds), **client, **options)
        seconds = time.perf_counter() - began
    return {"seconds": seconds, "candidates": int(table["candidates"].sum())}


def one_run(instance: Instance, _: float, seeds: int, **options: Any) -> Record:
    """As many chains and swaps as `sweep` has in all."""
    steps = round(np.mean(GRID["steps"]))
    record = solve(instance, 0, preset="paper", chains=27 * seeds, steps=steps, **options)
    return record | {"seconds": record["wall"]}


def python_loop(instance: Instance, _: float, steps: int, seed: int) -> Record:
    """A sample of the sweep's runs: one for each cooling schedule and starting temperature."""
    began = time.perf_counter()
    found = [
        anneal(instance, steps=steps, cooling=cooling, t0=t0, seed=seed)
        for cooling in GRID["cooling"]
        for t0 in GRID["t0"]
    ]
    seconds = time.perf_counter() - began
    if any(span != makespan(instance._data, orders, DEFAULT_MODE) for span, orders in found):
        raise RuntimeError("the plain loop claims a wrong makespan")
    return {"seconds": seconds, "candidates": steps * len(found)}


def cp_sat(instance: Instance, seconds: float, seed: int) -> Record:
    with warnings.catch_warnings(record=True, category=gpusa.GpusaWarning, action="always") as said:
        result = gpusa.exact(
            instance, mode="permutation", time_limit=seconds, threads=1, seed=seed, warm_start=False
        )
    # With a warning, the schedule is only the order in which the jobs were listed.
    causes = [str(warning.message) for warning in said if warning.category is gpusa.GpusaWarning]
    return {"makespan": None if causes else result.makespan, "warnings": causes}


def start_up(_instance: Instance, _: float, seed: int) -> Record:
    times = []
    for _repeat in range(5):
        began = time.perf_counter()
        subprocess.run([sys.executable, "-m", "gpusa", "--help"], check=True, capture_output=True)
        times.append(time.perf_counter() - began)
    return {"wall": float(np.median(times))}


@contextmanager
def _cluster(workers: int) -> Iterator[dict[str, Any]]:
    """The `client=` argument for so many single-thread worker processes, if any."""
    if not workers:
        yield {}
        return
    distributed: Any = pkgutil.resolve_name("distributed")
    cluster = distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",  # With None, Dask still serves HTTP on port 8787.
        scheduler_kwargs={"dashboard": False},
    )
    with cluster, distributed.Client(cluster) as client:
        client.run(pkgutil.resolve_name, "gpusa.solve")  # Imports come first.
        yield {"client": client}


@contextmanager
def _timed(target: str) -> Iterator[list[float]]:
    """The seconds of each call of the function with this dotted name."""
    function, calls = pkgutil.resolve_name(target), []

    def wrapper(*args: Any, **options: Any) -> Any:
        began = time.perf_counter()
        try:
            return function(*args, **options)
        finally:
            calls.append(time.perf_counter() - began)

    with mock.patch(target, wrapper):
        yield calls


@contextmanager
def _memory_samples(interval: float) -> Iterator[list[int]]:
    """The bytes in use, on the host and the GPU together, at each interval."""
    import psutil

    process, done = psutil.Process(), threading.Event()

    def in_use() -> int:
        cupy = sys.modules.get("cupy")
        on_gpu = cupy.get_default_memory_pool().total_bytes() if cupy else 0
        return int(process.memory_info().rss + on_gpu)

    def watch() -> None:
        while not done.wait(interval):
            samples.append(in_use())

    samples = [in_use()]
    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield samples
    finally:
        done.set()
        watcher.join()


EXPERIMENTS: dict[str, Callable[..., Record]] = {
    experiment.__name__.replace("_", "-"): experiment
    for experiment in (
        *(solve, python_share, memory, endurance, start_up),
        *(sweep, one_run, paper, python_loop, cp_sat),
    )
}
