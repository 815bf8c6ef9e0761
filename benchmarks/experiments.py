"""The experiments that a run can name. Each takes an instance, a budget in seconds and options.

Every `gpusa.Result` has been through the plain evaluator; the other schedules are checked here.
"""

import math
import os
import pkgutil
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

import gpusa
from benchmarks import probes
from benchmarks.runs import Measurement
from gpusa import Instance
from gpusa._base.choices import Mode
from gpusa._exact.improve import Proof
from gpusa._io.result_sheets import result_sheets
from gpusa._model.objective import Objective
from gpusa.paper._plain import anneal

# The settings of the paper's Table 2.
_GRID: dict[str, Any] = {
    "steps": [2000, 5000, 10000],
    "cooling": ["linear", "exponential", "hyperbolic"],
    "t0": [30, 50, 100],
}
_MEMORY_INTERVAL = 0.002  # seconds between samples
_ENDURANCE_SAMPLES = 1000
_START_UP_REPEATS = 5


def solve(instance: Instance, seconds: float, workers: int = 0, **options: Any) -> Measurement:
    """Measure one `gpusa.solve`. With `steps` among the options, the seconds are ignored."""
    search = gpusa.solve  # loads the solver before the clock starts
    if options["backend"] == "cuda":  # and NVRTC's time is not the search's either
        warm_up: dict[str, Any] = options | {"steps": 100, "checkpoint": None}
        search(instance, **warm_up)
    if "steps" not in options:
        options["time_limit"] = seconds
    with _dask_client(workers) as client:
        began = time.perf_counter()
        result = search(instance, client=client, **options)
        wall = time.perf_counter() - began
    return {
        "makespan": result.makespan,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "stop_reason": result.stop_reason,
        "backend": result.backend,
        "chains": result.chains,
        "steps": result.steps,
        "candidates": result.candidates,
        "seconds": result.seconds,
        "wall": wall,
        "distinct": len(np.unique(result.chain_makespans)),
    }


def best_of(
    instance: Instance, seconds: float, searches: int, seed: int, **options: Any
) -> Measurement:
    """Share the seconds between searches with different seeds, and measure the best of them."""
    seeds = range(seed * searches, (seed + 1) * searches)
    measured = [solve(instance, seconds / searches, seed=own, **options) for own in seeds]
    return min(measured, key=lambda own: own["makespan"])


def stopped(instance: Instance, seconds: float, limit: float, **options: Any) -> Measurement:
    """Measure a search with a far longer time limit, which is stopped after these seconds."""
    return solve(instance, limit, callback=lambda progress: progress.seconds >= seconds, **options)


def first_schedule(instance: Instance, _seconds: float, **options: Any) -> Measurement:
    """Time a solve with the default time limit, which is stopped at its first checked schedule."""
    search = gpusa.solve  # loads the solver before the clock starts
    with probes.memory_samples(_MEMORY_INTERVAL) as samples:
        began = time.perf_counter()
        result = search(instance, callback=lambda progress: progress.cost < math.inf, **options)
        wall = time.perf_counter() - began
    return {"wall": wall, "cost": result.cost, "peak": max(samples)}


def with_vectors(instance: Instance, seconds: float, simd: str, **options: Any) -> Measurement:
    """Measure a search with this instruction set. The run has its process to itself."""
    os.environ["GPUSA_SIMD"] = simd
    return solve(instance, seconds, **options)


def paper(instance: Instance, seconds: float, **options: Any) -> Measurement:
    """Run the paper's algorithm on one chain, with as many steps as a trial says will fit."""
    options |= {"preset": "paper", "chains": 1}
    steps = 1000
    trial = solve(instance, seconds, steps=steps, **options)
    while trial["seconds"] < seconds / 10:  # too short to time
        steps *= 2
        trial = solve(instance, seconds, steps=steps, **options)
    return solve(instance, seconds, steps=math.ceil(steps * seconds / trial["seconds"]), **options)


def python_share(instance: Instance, seconds: float, **options: Any) -> Measurement:
    """Measure a solve, and the per cent of it that is spent outside the kernels."""
    with probes.timed_calls(probes.LAUNCH[options["backend"]]) as launches:
        measured = solve(instance, seconds, **options)
    return measured | {"share": 100 * (1 - sum(launches) / measured["wall"])}


def memory(instance: Instance, seconds: float, **options: Any) -> Measurement:
    """Measure a solve, its peak memory, and how much of that the search has added."""
    gpusa.solve(gpusa.generate(3, 2), steps=2, backend=options["backend"])  # imports come first
    with probes.memory_samples(_MEMORY_INTERVAL) as samples:
        measured = solve(instance, seconds, **options)
    return measured | {
        "peak": max(samples),
        "added": max(samples) - samples[0],
        "step_seconds": measured["seconds"] / max(measured["steps"], 1),
    }


def endurance(instance: Instance, seconds: float, **options: Any) -> Measurement:
    """Measure a long solve: the peak memory in each tenth, and the time spent on checkpoints."""
    with (
        tempfile.TemporaryDirectory() as folder,
        probes.timed_calls(probes.SAVE_CHECKPOINT) as saves,
        probes.memory_samples(seconds / _ENDURANCE_SAMPLES) as samples,
    ):
        measured = solve(instance, seconds, checkpoint=Path(folder, "search.gpusa"), **options)
    return measured | {
        "tenths": [int(part.max()) for part in np.array_split(samples, 10)],
        "saves": len(saves),
        "share": 100 * sum(saves) / measured["wall"],
    }


def sweep(
    instance: Instance, _seconds: float, seeds: int, workers: int = 0, **options: Any
) -> Measurement:
    """Time a sweep of the paper's algorithm over its 27 settings and so many seeds."""
    options |= {"preset": "paper", "chains": 1, "progress": False}
    del options["seed"]
    with _dask_client(workers) as client:
        # Imports come first, on every worker.
        gpusa.sweep(instance, steps=2, seeds=range(64), client=client, **options)
        began = time.perf_counter()
        table = gpusa.sweep(instance, **_GRID, seeds=range(seeds), client=client, **options)
        seconds = time.perf_counter() - began
    return {"seconds": seconds, "candidates": int(table["candidates"].sum())}


def one_run(instance: Instance, seconds: float, seeds: int, **options: Any) -> Measurement:
    """Time a single solve with as many chains and swaps as `sweep` has in all."""
    chains = seeds * math.prod(len(levels) for levels in _GRID.values())
    steps = round(statistics.mean(_GRID["steps"]))
    measured = solve(instance, seconds, preset="paper", chains=chains, steps=steps, **options)
    return measured | {"seconds": measured["wall"]}


def python_loop(instance: Instance, _seconds: float, steps: int, seed: int) -> Measurement:
    """Time a sample of the sweep's runs in plain Python: one for each cooling schedule and t0."""
    began = time.perf_counter()
    found = [
        anneal(instance, steps=steps, cooling=cooling, t0=t0, seed=seed)
        for cooling, t0 in product(_GRID["cooling"], _GRID["t0"])
    ]
    seconds = time.perf_counter() - began
    sequences = [sequence for _, sequence in found]
    actual = gpusa.evaluate(instance, sequences, mode="shared-families", backend="numpy")
    if actual.tolist() != [claimed for claimed, _ in found]:
        raise RuntimeError("the plain loop claims a wrong makespan")
    return {"seconds": seconds, "candidates": steps * len(found)}


def cp_sat(instance: Instance, seconds: float, threads: int = 1, **options: Any) -> Measurement:
    """Run CP-SAT alone. The makespan and the cost are None if it finds no schedule."""
    options = {"mode": "permutation", **options, "time_limit": seconds, "warm_start": False}
    with warnings.catch_warnings(record=True, category=gpusa.GpusaWarning, action="always") as said:
        result = gpusa.exact(instance, threads=threads, **options)
    # With a warning, the schedule is only the order in which the jobs were listed.
    causes = [str(warning.message) for warning in said if warning.category is gpusa.GpusaWarning]
    if causes:
        return {"makespan": None, "cost": None, "warnings": causes}
    return {"makespan": result.makespan, "cost": result.cost}


def cp_sat_from_listed(
    instance: Instance, seconds: float, threads: int, seed: int, mode: Mode, objective: str
) -> Measurement:
    """Run CP-SAT with the jobs in their listed order as a hint, so that it has a schedule."""
    from gpusa._exact.model import StrongModel

    started = time.perf_counter()
    goal = Objective.of(instance._data, objective)
    proof = Proof(instance, goal, mode, threads, seed, started)
    proof.start_from_listed_order()
    proof.search(lambda: StrongModel(goal, mode, proof.best, 0, started + seconds))
    result = proof.result()
    return {"makespan": result.makespan, "cost": result.cost}


def workbooks(instance: Instance, _seconds: float, seed: int) -> Measurement:
    """Time reading an instance and writing a result as .xlsx, and openpyxl on the same cells."""
    import openpyxl

    result = gpusa.solve(instance, steps=1, chains=1, moves="swap", backend="numpy", seed=seed)
    measured: Measurement = {}

    @contextmanager
    def timed(key: str) -> Iterator[None]:
        began = time.perf_counter()
        yield
        measured[key] = time.perf_counter() - began

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "book.xlsx")
        instance.save(path)
        with timed("read"):
            gpusa.read(path)
        with timed("peer read"):
            book = openpyxl.load_workbook(path, read_only=True, data_only=True)
            measured["rows"] = sum(1 for sheet in book for _ in sheet.values)
            book.close()
        with timed("write"):
            result.save(path)
        with timed("peer write"):
            book = openpyxl.Workbook(write_only=True)
            for title, rows in result_sheets(result).items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(path)
    return measured


def start_up(_instance: Instance, _seconds: float, **_options: Any) -> Measurement:
    """Time `gpusa --help`, as the median of a few calls."""
    times = []
    for _ in range(_START_UP_REPEATS):
        began = time.perf_counter()
        subprocess.run([sys.executable, "-m", "gpusa", "--help"], check=True, capture_output=True)
        times.append(time.perf_counter() - began)
    return {"wall": statistics.median(times)}


@contextmanager
def _dask_client(workers: int) -> Iterator[Any]:
    """Yield the client of so many local single-thread worker processes, or None for none."""
    if not workers:
        yield None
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
        client.run(pkgutil.resolve_name, "gpusa.solve")  # imports come first
        yield client


EXPERIMENTS: dict[str, Callable[..., Measurement]] = {
    "solve": solve,
    "best-of": best_of,
    "stopped": stopped,
    "first-schedule": first_schedule,
    "with-vectors": with_vectors,
    "paper": paper,
    "python-share": python_share,
    "memory": memory,
    "endurance": endurance,
    "sweep": sweep,
    "one-run": one_run,
    "python-loop": python_loop,
    "cp-sat": cp_sat,
    "cp-sat-from-listed": cp_sat_from_listed,
    "workbooks": workbooks,
    "start-up": start_up,
}
