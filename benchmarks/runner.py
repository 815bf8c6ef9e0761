"""Carries out runs: instance by instance, each in a process of its own."""

import multiprocessing
import signal
import sys
import tempfile
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor, as_completed
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from benchmarks import baseline, instances
from benchmarks.experiments import EXPERIMENTS
from benchmarks.runs import Measurement, Run, RunLog

_START_UP_SECONDS = 0.5  # to start a process, import gpusa and load the instance

# The runs that one process measures, by rising budget. Only the baseline has more than one.
Batch = list[Run]


def batches(runs: Iterable[Run]) -> list[Batch]:
    """Put runs in the order in which they start, with all the solvers on one instance together.

    A machine's speed drifts, so runs that are compared must be close in time.
    """
    by_process = defaultdict(list)
    for run in dict.fromkeys(runs):
        process = replace(run, seconds=0) if run.solver == "baseline" else run
        by_process[process].append(run)

    by_comparison = defaultdict(list)
    for process, batch in by_process.items():
        # Memory runs are compared with each other, across instances.
        subject = "memory" if process.solver == "memory" else process.instance
        by_comparison[process.seed, subject].append(sorted(batch, key=lambda run: run.seconds))

    ordered = []
    for compared in by_comparison.values():
        # The longest start first, so that no core idles for long before the runs that are alone.
        shared = [batch for batch in compared if not batch[-1].alone]
        ordered += sorted(shared, key=lambda batch: batch[-1].seconds, reverse=True)
        ordered += [batch for batch in compared if batch[-1].alone]
    return ordered


def expected_seconds(runs: Iterable[Run], jobs: int) -> float:
    """Estimate how long `carry_out` will take."""
    total = 0.0
    for workers, stretch in _stretches(batches(runs), jobs):
        busy_until = [0.0] * workers
        for batch in stretch:
            first_free = busy_until.index(min(busy_until))
            busy_until[first_free] += batch[-1].seconds + _START_UP_SECONDS
        total += max(busy_until)
    return total


def carry_out(runs: Collection[Run], log: RunLog, data_folder: Path | None, jobs: int) -> None:
    """Measure the runs, up to `jobs` at a time, and add them to the log.

    A run that fails is reported on standard error, and left out of the log.
    """
    todo = batches(runs)
    with tempfile.TemporaryDirectory() as folder:
        programs = Path(folder)
        for objective in {run.objective for run in runs if run.solver == "baseline"}:
            baseline.build(programs, objective)
        done = 0
        for workers, stretch in _stretches(todo, jobs):
            pool = _new_pool(workers)
            try:
                futures = {
                    pool.submit(_measure, batch, data_folder, programs): batch for batch in stretch
                }
                for future in as_completed(futures):
                    done += 1
                    _collect(futures[future], future, log, f"[{done}/{len(todo)}]")
            finally:
                pool.shutdown(cancel_futures=True)


def _stretches(todo: list[Batch], jobs: int) -> Iterator[tuple[int, list[Batch]]]:
    """Cut the list wherever the number of batches that may run at once changes, and yield both."""
    for workers, stretch in groupby(todo, key=lambda batch: 1 if batch[-1].alone else jobs):
        yield workers, list(stretch)


def _new_pool(workers: int) -> ProcessPoolExecutor:
    """Make a pool that gives each batch a new process, which inherits no memory or caches."""
    return ProcessPoolExecutor(
        max_workers=workers,
        mp_context=multiprocessing.get_context("spawn"),
        # Ctrl-C must kill a run, where `solve` would return early with a result.
        initializer=signal.signal,
        initargs=(signal.SIGINT, signal.SIG_DFL),
        max_tasks_per_child=1,
    )


def _collect(batch: Batch, future: Future[list[Measurement]], log: RunLog, counter: str) -> None:
    """Log a finished batch, or say why it failed."""
    error = future.exception()
    if error:
        print(f"{counter} {batch[-1]} FAILED: {error!r}", file=sys.stderr)
        return
    print(f"{counter} {batch[-1]}", file=sys.stderr)
    for run, measurement in zip(batch, future.result(), strict=True):
        log.add(run, measurement)


def _measure(batch: Batch, data_folder: Path | None, programs: Path) -> list[Measurement]:
    """Measure one batch. This runs in the batch's own process."""
    longest = batch[-1]
    instance = instances.load(longest.instance, longest.seed, data_folder)
    options = dict(longest.options)
    if longest.solver == "baseline":
        budgets = [run.seconds for run in batch]
        del options["revision"]
        return baseline.search(programs, instance, budgets, seed=longest.seed, **options)
    experiment = EXPERIMENTS[longest.solver]
    return [experiment(instance, longest.seconds, seed=longest.seed, **options)]
