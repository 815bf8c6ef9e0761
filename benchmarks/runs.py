"""What a run is, and how a set of runs is carried out and remembered."""

import json
import multiprocessing
import signal
import sys
import tempfile
from collections import defaultdict
from collections.abc import Collection, Iterable
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from benchmarks import baseline, instances
from benchmarks.experiments import EXPERIMENTS, Record


@dataclass(frozen=True)
class Run:
    solver: str  # "baseline", or a name in EXPERIMENTS
    instance: str
    seconds: float  # the budget; where `options` has steps, only a guess for the plan
    seed: int
    alone: bool  # nothing else may run meanwhile
    options: tuple[tuple[str, Any], ...]

    @property
    def key(self) -> str:
        return json.dumps(asdict(self))

    def __str__(self) -> str:
        options = " ".join(f"{name}={value}" for name, value in self.options)
        return f"{self.solver} {self.instance} {self.seconds:g} s {options}"


class Store:
    """Finished runs, as a JSON-lines file. The last line about a run counts."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.records: dict[str, Record] = {}
        for line in path.read_text().splitlines() if path.exists() else ():
            try:
                record = json.loads(line)
            except ValueError:  # Cut short by a kill.
                continue
            self.records[json.dumps(record["run"])] = record

    def __contains__(self, run: Run) -> bool:
        return run.key in self.records

    def __getitem__(self, run: Run) -> Record:
        return self.records[run.key]

    def add(self, run: Run, measured: Record) -> None:
        now = datetime.now(UTC).isoformat(timespec="seconds")
        self.records[run.key] = record = {"version": 1, "run": asdict(run), "at": now, **measured}
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("a+b") as file:
            file.seek(max(0, file.tell() - 1))
            gap = "" if file.read() in (b"", b"\n") else "\n"
            file.write(f"{gap}{json.dumps(record)}\n".encode())


def batches(runs: Iterable[Run]) -> list[list[Run]]:
    """Group the runs that one process yields: the baseline reports at several budgets."""
    groups = defaultdict(list)
    for run in dict.fromkeys(runs):
        groups[replace(run, seconds=0) if run.solver == "baseline" else run].append(run)
    return [sorted(group, key=lambda run: run.seconds) for group in groups.values()]


def duration(runs: Iterable[Run], jobs: int) -> float:
    """Roughly the seconds that `carry_out` will take."""
    start_up = 0.4
    lasts = [batch[-1] for batch in batches(runs)]
    return sum((run.seconds + start_up) / (1 if run.alone else jobs) for run in lasts)


def carry_out(runs: Collection[Run], store: Store, data: Path, jobs: int) -> None:
    """Each batch gets a new process, so that none inherits another's memory or caches.

    A run that fails is reported and left out of the store.
    """
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder)
        if any(run.solver == "baseline" for run in runs):
            program = baseline.build(program)
        for alone in (False, True):
            pool = ProcessPoolExecutor(
                max_workers=1 if alone else jobs,
                mp_context=multiprocessing.get_context("spawn"),
                # Ctrl-C must kill a run, where `solve` would return early with a result.
                initializer=signal.signal,
                initargs=(signal.SIGINT, signal.SIG_DFL),
                max_tasks_per_child=1,
            )
            todo = batches(run for run in runs if run.alone == alone)
            try:
                futures = {pool.submit(_measure, batch, data, program): batch for batch in todo}
                for count, future in enumerate(as_completed(futures), 1):
                    batch, error = futures[future], future.exception()
                    outcome = f" FAILED: {error!r}" if error else ""
                    print(f"[{count}/{len(todo)}] {batch[-1]}{outcome}", file=sys.stderr)
                    if not error:
                        for run, record in zip(batch, future.result(), strict=True):
                            store.add(run, record)
            finally:
                pool.shutdown(cancel_futures=True)


def _measure(batch: list[Run], data: Path, program: Path) -> list[Record]:
    run = batch[-1]
    instance = instances.load(run.instance, data, run.seed)
    options = {"seed": run.seed, **dict(run.options)}
    if run.solver == "baseline":
        return baseline.search(program, instance, [run.seconds for run in batch], **options)
    return [EXPERIMENTS[run.solver](instance, run.seconds, **options)]
