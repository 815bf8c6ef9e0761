"""The tasks that a Dask worker runs. An island stays in its worker's process between them."""

import pickle
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from time import perf_counter
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gpusa._base.arrays import Array
from gpusa._base.errors import DeviceError
from gpusa._base.host import memory_allowance
from gpusa._device import open_device
from gpusa._device.protocol import Device
from gpusa._model.data import IntegerInstance
from gpusa._run.cluster import dask
from gpusa._run.devices import Machine
from gpusa._run.fallback import GPU_FAILURES, falling_back
from gpusa._run.sweep.batches import Capacity, Row, batch_search, finished_rows
from gpusa._search.budget import Budget
from gpusa._search.findings import Findings, Incumbent, Status
from gpusa._search.options import Hardware, Run, Settings
from gpusa._search.problem import Problem
from gpusa._search.search import Search, Start

IDLE_SECONDS = 120.0  # after which an island takes its client for dead
_REMEMBERED_SEARCHES = 1000

Answer = TypeVar("Answer")
# A client's search on one worker: its token, and the worker's id. Workers may share a process.
Key = tuple[str, str]

# An island waits beside the timer that expires it.
_islands: dict[Key, tuple[Search, threading.Timer]] = {}
_halted: deque[Key] = deque(maxlen=_REMEMBERED_SEARCHES)
_without_gpu: deque[Key] = deque(maxlen=_REMEMBERED_SEARCHES)  # it has failed them


class Lease(NamedTuple):
    """Whose task it is, and what of the worker it may use."""

    token: str  # of the client's search
    threads: int
    memory: int | None  # bytes; None if the worker has no limit

    @property
    def key(self) -> Key:
        return self.token, dask().get_worker().id


@dataclass(frozen=True)
class PackedProblem:
    """What every worker needs once: the instance in its narrowest integers, and the options."""

    tables: list[Array]
    rest: dict[str, Any]  # the other fields of the instance
    settings: Settings
    bound: int
    hardware: Hardware

    @classmethod
    def of(cls, problem: Problem, hardware: Hardware) -> "PackedProblem":
        data = problem.data
        tables = [table.astype(np.min_scalar_type(table.max())) for table in data.tables()]
        rest = {field.name: getattr(data, field.name) for field in fields(data)[len(tables) :]}
        return cls(tables, rest, problem.settings, problem.bound, hardware)

    def unpack(self, lease: Lease) -> tuple[Problem, Machine]:
        """Return the problem, and what of this worker the client's search may use."""
        processing, family, release, setup, initial = (t.astype(np.int64) for t in self.tables)
        data = IntegerInstance(processing, family, release, setup, initial, **self.rest)
        hardware = replace(self.hardware, threads=self.hardware.threads or lease.threads)
        machine = Machine.of(hardware)
        if machine.falls_back and lease.key in _without_gpu:
            machine = machine.without_gpu()
        return Problem(data, self.settings, self.bound), machine


class Leg(NamedTuple):
    """What the client sends for each stretch of an island's search."""

    seconds: float
    used: float  # of the island's time, by the client's clock
    migrants: Incumbent
    known: tuple[int, int]  # the client's best scores, which news must beat


def begin_island(held: bytes, lease: Lease, run: Run, budget: Budget, start: Incumbent) -> Status:
    """Set an island up on this worker, and report that it is ready."""
    problem, machine = _unpack(held, lease)
    with _using(lease, machine.backend):
        device = open_device(machine.backend, machine.threads)
        with _closing_on_error(device):
            search = Search(problem, [run], budget, device, [Start(Findings(start))])
            return _report(lease.key, search, known=(0, 0))


def run_leg(lease: Lease, leg: Leg) -> Status | None:
    """Advance the island and report. Returns None if it is not here, as after a restart."""
    key = lease.key
    search = _take_island(key)
    if search is None:
        return None
    search.clock.set(leg.used)
    with _using(lease, search.device.name), _closing_on_error(search.device):
        search.adopt(leg.migrants)
        until = perf_counter() + leg.seconds
        while not search.finished and perf_counter() < until and key not in _halted:
            search.advance()
        return _report(key, search, leg.known)


def halt(token: str, dask_worker: Any) -> None:
    """Stop the tasks of a client's search, and free its island. Dask passes the worker."""
    key = token, dask_worker.id
    _halted.append(key)
    _free_island(key)


def measure_capacity(held: bytes, lease: Lease, largest_run: int) -> tuple[Capacity, list[str]]:
    """Return what this worker can take of an instance at a time, and warnings for the client."""

    def measured(problem: Problem, device: Device) -> Capacity:
        return Capacity.of(device, problem, largest_run)

    return _sweep_task(held, lease, measured)


def run_batch(
    held: bytes, lease: Lease, runs: list[Run], histories: bool
) -> tuple[dict[int, Row], list[str]]:
    """Return the rows of a sweep's batch, and warnings for the client."""
    key = lease.key

    def rows_of(problem: Problem, device: Device) -> dict[int, Row]:
        capacity = Capacity.of(device, problem, max(run.chains or 1 for run in runs))
        rows: dict[int, Row] = {}
        # This worker may have less memory than the one that was measured.
        for part in replace(capacity, needs_large_batches=True).batches(runs):
            search = batch_search(problem, runs[part], device)
            while not search.finished and key not in _halted:
                search.advance()
            rows |= {part.start + run: row for run, row in finished_rows(search, histories).items()}
        return rows

    return _sweep_task(held, lease, rows_of)


def _unpack(held: bytes, lease: Lease) -> tuple[Problem, Machine]:
    packed: PackedProblem = pickle.loads(held)
    return packed.unpack(lease)


def _sweep_task(
    held: bytes, lease: Lease, task: Callable[[Problem, Device], Answer]
) -> tuple[Answer, list[str]]:
    """Do a task, on the CPU if the GPU fails."""
    problem, machine = _unpack(held, lease)

    def on(machine: Machine) -> Answer:
        with _using(lease, machine.backend), machine.device() as device:
            return task(problem, device)

    warnings: list[str] = []
    return falling_back(machine, on, warnings.append), warnings


@contextmanager
def _using(lease: Lease, backend: str) -> Iterator[None]:
    """Work within a lease's memory.

    Any failure of a GPU is raised as DeviceError, and keeps this search's `auto` off it from then.
    """
    try:
        with memory_allowance(lease.memory):
            yield
    except GPU_FAILURES as error:
        if backend != "cuda":
            raise
        _without_gpu.append(lease.key)
        raise DeviceError(str(error)) from error


@contextmanager
def _closing_on_error(device: Device) -> Iterator[None]:
    try:
        yield
    except BaseException:
        device.close()
        raise


def _report(key: Key, search: Search, known: tuple[int, int]) -> Status:
    """Return a short status, and keep the island for its next leg unless it has finished."""
    if key in _halted and not search.finished:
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
    if search.finished:
        search.device.close()
    else:
        expiry = threading.Timer(IDLE_SECONDS, _free_island, (key,))
        expiry.daemon = True
        _islands[key] = search, expiry
        expiry.start()
    return replace(status, findings=short)


def _free_island(key: Key) -> None:
    if search := _take_island(key):
        search.device.close()


def _take_island(key: Key) -> Search | None:
    kept = _islands.pop(key, None)
    if kept is None:
        return None
    search, expiry = kept
    expiry.cancel()
    return search
