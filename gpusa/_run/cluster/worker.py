"""The tasks that a Dask worker runs. An island stays in its worker's process between them."""

import threading
from collections import deque
from dataclasses import dataclass, replace
from fractions import Fraction
from time import perf_counter
from typing import NamedTuple

import numpy as np

import gpusa
from gpusa._base.arrays import Array
from gpusa._base.errors import InputError
from gpusa._device import open_device
from gpusa._device.protocol import Device
from gpusa._model.data import IntegerInstance
from gpusa._run.sweep.batches import Room, Row, finished_rows
from gpusa._search.options import Run, Settings
from gpusa._search.search import Search
from gpusa._search.status import Outcome, Standing

IDLE_SECONDS = 120.0  # after which an island takes its client for dead

_islands: dict[str, tuple[Search, threading.Timer]] = {}  # by their client's token
_halted: deque[str] = deque(maxlen=1000)


@dataclass(frozen=True)
class Brief:
    """What every worker needs once: the instance in its narrowest integers, and the options."""

    version: str
    tables: list[Array]
    unit: Fraction
    settings: Settings
    bound: int
    backend: str
    threads: int | None

    @classmethod
    def of(
        cls,
        data: IntegerInstance,
        settings: Settings,
        bound: int,
        backend: str,
        threads: int | None,
    ) -> "Brief":
        tables = [table.astype(np.min_scalar_type(table.max())) for table in data.tables()]
        return cls(gpusa.__version__, tables, data.unit, settings, bound, backend, threads)

    def open(self, threads: int) -> tuple[IntegerInstance, Device]:
        if self.version != gpusa.__version__:
            raise InputError(f"it has gpusa {gpusa.__version__}, and the client {self.version}")
        processing, family, release, setup, initial = (t.astype(np.int64) for t in self.tables)
        data = IntegerInstance(processing, family, release, setup, initial, self.unit)
        return data, open_device(self.backend, self.threads or threads)


class Leg(NamedTuple):
    """What the client sends for each stretch of an island's search."""

    seconds: float
    used: float  # of the island's time, by the client's clock
    migrants: Outcome
    known: tuple[int, int]  # the client's best makespans, which news must beat


def hold(brief: Brief) -> Brief:
    """As a task, the brief is sent to the scheduler once, and survives any worker."""
    return brief


def found_island(
    brief: Brief, token: str, run: Run, seconds: float | None, start: Outcome, threads: int
) -> Standing:
    data, device = brief.open(threads)
    settings = replace(brief.settings, time_limit=seconds)
    return _report(token, Search(data, settings, [run], device, start, brief.bound), (0, 0))


def run_leg(token: str, leg: Leg) -> Standing | None:
    """None if the island is not here, as after a restart of the worker."""
    if not (kept := _islands.pop(token, None)):
        return None
    search, expiry = kept
    expiry.cancel()
    search.clock.set(leg.used)
    search.adopt(leg.migrants)
    until = perf_counter() + leg.seconds
    while not search.finished and perf_counter() < until and token not in _halted:
        search.advance()
    return _report(token, search, leg.known)


def _report(token: str, search: Search, known: tuple[int, int]) -> Standing:
    if token in _halted and not search.finished:
        search.stop("interrupted")
    standing = search.standing()
    found = standing.outcome
    short = replace(
        found.news(*known),
        steps=found.steps,
        candidates=found.candidates,
        stop_reason=found.stop_reason,
        log=[(stage, rows[-1:]) for stage, rows in found.log if len(rows)][-1:],
    )
    if search.finished:
        short.spans = found.spans
    else:
        expiry = threading.Timer(IDLE_SECONDS, _islands.pop, (token, None))
        expiry.daemon = True
        _islands[token] = search, expiry
        expiry.start()
    return replace(standing, outcome=short)


def halt(token: str) -> None:
    _halted.append(token)
    if kept := _islands.pop(token, None):
        kept[1].cancel()


def measure_room(brief: Brief, widest: int) -> Room:
    data, device = brief.open(1)
    return Room.of(device, data, brief.settings, widest)


def run_batch(brief: Brief, token: str, runs: list[Run], histories: bool) -> dict[int, Row]:
    """Dask runs a task on each of a worker's threads, so a batch takes one."""
    data, device = brief.open(1)
    room = Room.of(device, data, brief.settings, max(run.chains or 1 for run in runs))
    rows: dict[int, Row] = {}
    for part in replace(room, on_gpu=True).batches(runs):  # split again only for memory
        search = Search(data, brief.settings, runs[part], device, bound=brief.bound)
        while not search.finished and token not in _halted:
            search.advance()
        rows |= {part.start + run: row for run, row in finished_rows(search, histories).items()}
    return rows
