"""The tasks that a Dask worker runs. An island stays in its worker's process between them."""

import threading
from collections import deque
from dataclasses import dataclass, replace
from fractions import Fraction
from time import perf_counter
from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Array
from gpusa._base.errors import InputError
from gpusa._base.version import __version__
from gpusa._device import open_device
from gpusa._device.protocol import Device
from gpusa._model.data import IntegerInstance
from gpusa._run.sweep.batches import Capacity, Row, batch_search, finished_rows
from gpusa._search.budget import Budget
from gpusa._search.findings import Findings, Incumbent, Status
from gpusa._search.options import Hardware, Run, Settings
from gpusa._search.problem import Problem
from gpusa._search.search import Search, Start

IDLE_SECONDS = 120.0  # after which an island takes its client for dead
_REMEMBERED_HALTS = 1000

# Both are by the token of a client's search. An island waits beside the timer that expires it.
_islands: dict[str, tuple[Search, threading.Timer]] = {}
_halted: deque[str] = deque(maxlen=_REMEMBERED_HALTS)


@dataclass(frozen=True)
class PackedProblem:
    """What every worker needs once: the instance in its narrowest integers, and the options."""

    version: str
    tables: list[Array]
    unit: Fraction
    settings: Settings
    bound: int
    hardware: Hardware

    @classmethod
    def of(cls, problem: Problem, hardware: Hardware) -> "PackedProblem":
        data = problem.data
        tables = [table.astype(np.min_scalar_type(table.max())) for table in data.tables()]
        return cls(__version__, tables, data.unit, problem.settings, problem.bound, hardware)

    def unpack(self, worker_threads: int) -> tuple[Problem, Device]:
        """Return the problem, and this worker's device for it."""
        if self.version != __version__:
            raise InputError(f"it has gpusa {__version__}, and the client {self.version}")
        processing, family, release, setup, initial = (t.astype(np.int64) for t in self.tables)
        data = IntegerInstance(processing, family, release, setup, initial, self.unit)
        device = open_device(self.hardware.backend, self.hardware.threads or worker_threads)
        return Problem(data, self.settings, self.bound), device


class Leg(NamedTuple):
    """What the client sends for each stretch of an island's search."""

    seconds: float
    used: float  # of the island's time, by the client's clock
    migrants: Incumbent
    known: tuple[int, int]  # the client's best makespans, which news must beat


def hold(packed: PackedProblem) -> PackedProblem:
    """Return the problem. As a task's result it is sent once, and survives any worker."""
    return packed


def begin_island(
    packed: PackedProblem, token: str, run: Run, budget: Budget, start: Incumbent, threads: int
) -> Status:
    """Set an island up on this worker, and report that it is ready."""
    problem, device = packed.unpack(threads)
    search = Search(problem, [run], budget, device, [Start(Findings(start))])
    return _report(token, search, known=(0, 0))


def run_leg(token: str, leg: Leg) -> Status | None:
    """Advance the island and report. Returns None if it is not here, as after a restart."""
    search = _take_island(token)
    if search is None:
        return None
    search.clock.set(leg.used)
    search.adopt(leg.migrants)
    until = perf_counter() + leg.seconds
    while not search.finished and perf_counter() < until and token not in _halted:
        search.advance()
    return _report(token, search, leg.known)


def halt(token: str) -> None:
    """Stop the tasks of a client's search, and free its island."""
    _halted.append(token)
    _take_island(token)


def measure_capacity(packed: PackedProblem, largest_run: int) -> Capacity:
    problem, device = packed.unpack(1)
    return Capacity.of(device, problem, largest_run)


def run_batch(
    packed: PackedProblem, token: str, runs: list[Run], histories: bool
) -> dict[int, Row]:
    """Return the rows of a sweep's batch. It takes one thread, as Dask runs a task on each."""
    problem, device = packed.unpack(1)
    capacity = Capacity.of(device, problem, max(run.chains or 1 for run in runs))
    rows: dict[int, Row] = {}
    # This worker may have less memory than the one that was measured.
    for part in replace(capacity, needs_large_batches=True).batches(runs):
        search = batch_search(problem, runs[part], device)
        while not search.finished and token not in _halted:
            search.advance()
        rows |= {part.start + run: row for run, row in finished_rows(search, histories).items()}
    return rows


def _report(token: str, search: Search, known: tuple[int, int]) -> Status:
    """Return a short status, and keep the island for its next leg unless it has finished."""
    if token in _halted and not search.finished:
        search.stop("interrupted")
    status = search.status()
    findings = status.findings
    last_rows = tuple((kind, rows[-1:]) for kind, rows in findings.history if len(rows))
    short = replace(
        findings,
        incumbent=findings.incumbent.news(*known),
        chain_costs=findings.chain_costs if search.finished else findings.chain_costs[:0],
        history=last_rows[-1:],
    )
    if not search.finished:
        expiry = threading.Timer(IDLE_SECONDS, _islands.pop, (token, None))
        expiry.daemon = True
        _islands[token] = search, expiry
        expiry.start()
    return replace(status, findings=short)


def _take_island(token: str) -> Search | None:
    kept = _islands.pop(token, None)
    if kept is None:
        return None
    search, expiry = kept
    expiry.cancel()
    return search
