"""One solve on a cluster: an island on each worker, and the best schedules passed between them."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, field, replace
from time import perf_counter
from typing import Any

import numpy as np

from gpusa._base.arrays import Floats
from gpusa._base.errors import DeviceError, GpusaWarning, InputError
from gpusa._run.cluster import worker
from gpusa._run.cluster.link import LOST, PATIENCE, Link
from gpusa._run.islands import island_run
from gpusa._search.options import Run, Settings
from gpusa._search.status import Outcome, Standing
from gpusa._search.stopping import Goal

SHORTEST_LEG, LONGEST_LEG = 0.5, 5.0  # seconds
LEGS_A_SECOND = 25  # of all workers together, at most
_LAST_WORDS = 2.0  # seconds to wait for the workers' reports after a stop
_REPORT_SECONDS = 0.01  # and to read each of them
_LOG_ROWS = 200


@dataclass
class _Island:
    address: str
    began: float  # by the client's clock
    before: float  # the share of the budget that was used by then
    told: tuple[int, int]  # the best makespans that it has heard of
    standing: Standing = field(default_factory=Standing)


class ClusterIslands:
    """Nobody waits for anybody: as soon as an island reports, it gets the news and goes on."""

    size, has_populations = 0, False

    def __init__(
        self,
        client: object,
        goal: Goal,
        settings: Settings,
        run: Run,
        start: Outcome,
        backend: str,
        threads: int | None,
    ) -> None:
        self.link, self.goal, self.run, self.limit = Link(client), goal, run, settings.time_limit
        self.start, self.best, self.replicates = start.news(), start.news(), bool(settings.preset)
        brief = worker.Brief.of(goal.data, settings, goal.bound, backend, threads)
        self._brief = self.link.submit(worker.hold, brief)
        self.stop_reason: str | None = "target" if start.makespan <= goal.enough else None
        self._busy: dict[Any, _Island] = {}
        self._ended: list[_Island] = []
        self._barred: set[str] = set()  # workers on which an island failed
        self._founded = self._shares = self._lost_candidates = 0
        self._zero: float | None = None  # the clock starts when the first island is ready
        self._fraction = 0.0
        self._latest = Standing(backend=backend)
        self._log: list[tuple[str, Floats]] = []
        self._logged = -1.0
        self._halted = False

    def _clock(self) -> float:
        return 0.0 if self._zero is None else perf_counter() - self._zero

    def advance(self) -> None:
        try:
            if self.link.poll():
                self._muster()
            self._receive()
        except DeviceError as error:
            if self._zero is None:
                raise InputError(str(error)) from error
            self._fail(error)
        grace = 0.05 + _REPORT_SECONDS * (len(self._busy) + len(self._ended))
        overdue = self.limit and self._clock() > 1.05 * self.limit + grace
        if self.best.makespan <= self.goal.enough:
            self.stop_reason = "target"
        elif (self._ended and not self._busy) or (overdue and self.best.orders is not None):
            self.stop_reason = "steps" if self.limit is None else "time_limit"

    def _fail(self, cause: object) -> None:
        warnings.warn(f"{cause}; this is the best schedule so far", GpusaWarning, stacklevel=2)
        self.stop_reason = "failure"

    def _muster(self) -> None:
        """Write off the islands whose workers have gone, and found one on each new worker."""
        workers, chains = self.link.workers, self.run.chains
        for task, island in list(self._busy.items()):
            if island.address not in workers:
                self._lose(self._busy.pop(task), "a worker was lost")
        self._shares = self._shares or min(len(workers), chains or len(workers))
        taken = {island.address for island in self._busy.values()} | self._barred
        for address in sorted(workers.keys() - taken):
            if not self._ended and not (chains and len(self._busy) >= self._shares):
                self._found(address)

    def _found(self, address: str) -> None:
        """It has what is left of the budget. The paper's replicates run from their beginning."""
        run, now = island_run(self.run, self._founded, self._shares), self._clock()
        before, start = (0.0, self.start) if self.replicates else (self._fraction, self.best)
        seconds = self.limit and max(self.limit - now, 1e-9)
        run = replace(run, steps=run.steps and max(math.ceil(run.steps * (1 - before)), 1))
        arguments = self._brief, self.link.token, run, seconds, start.news()
        threads = self.link.workers[address]
        task = self.link.submit(worker.found_island, *arguments, threads, on=address)
        self._busy[task] = _Island(address, now, before, _makespans(start))
        self._founded += 1

    def _receive(self) -> None:
        if (island := self._busy.pop(task := self.link.ended(), None)) is None:
            return
        try:
            report = task.result(timeout=PATIENCE)
        except LOST:
            report = None
        except Exception as error:  # whatever went wrong there, the others may go on
            return self._bar(island, error)
        if report is None:
            return self._lose(island, "a worker was lost")
        self._zero = self._zero or perf_counter()
        self._note(island, report)
        if report.outcome.stop_reason or self._halted:
            self._ended.append(island)
        else:
            self._send(island)
        return None

    def _send(self, island: _Island) -> None:
        now, known = self._clock(), _makespans(self.best)
        seconds = min(max(now / 10, SHORTEST_LEG), LONGEST_LEG)
        seconds = max(seconds, len(self._busy) / LEGS_A_SECOND)
        migrants = self.best.news(*island.told) if self.run.resample else Outcome()
        leg, island.told = worker.Leg(seconds, now - island.began, migrants, known), known
        # Listed first, so that its work is still counted if the scheduler has gone.
        self._ended.append(island)
        task = self.link.submit(worker.run_leg, self.link.token, leg, on=island.address)
        self._busy[task] = self._ended.pop()

    def _note(self, island: _Island, report: Standing) -> None:
        found = report.outcome
        self.best.take(found)
        told = map(min, island.told, _makespans(found))
        island.told = next(told), next(told)
        island.standing = self._latest = replace(
            report,
            outcome=Outcome(spans=found.spans, steps=found.steps, candidates=found.candidates),
            fraction=island.before + (1 - island.before) * report.fraction,
        )
        slowest = min(other.standing.fraction for other in (island, *self._busy.values()))
        self._fraction = max(self._fraction, slowest)
        news = found.orders is not None and found.makespan == self.best.makespan
        if found.log and (news or self._latest.fraction >= self._logged + 1 / _LOG_ROWS):
            stage, row = found.log[0][0], found.log[0][1].copy()
            steps = self._log[-1][1][0, 0] if self._log else 0
            row[0, :3] = max(row[0, 0], steps), self._clock(), self.best.makespan
            self._log.append((stage, row))
            self._logged = max(self._logged, self._latest.fraction)

    def _lose(self, island: _Island, cause: str) -> None:
        self._lost_candidates += island.standing.outcome.candidates
        if not self._halted:
            warnings.warn(f"{cause}; the search goes on without it", GpusaWarning, stacklevel=2)

    def _bar(self, island: _Island, error: Exception) -> None:
        self._barred.add(island.address)
        cause = f"worker {island.address} failed: {error or type(error).__name__}"
        if self._ended or not self._barred.issuperset(self.link.workers):
            self._lose(island, cause)
        else:
            self._lost_candidates += island.standing.outcome.candidates
            raise DeviceError(cause) from error

    def standing(self) -> Standing:
        islands = [island.standing for island in (*self._ended, *self._busy.values())]
        everyone = [self._latest, *islands]
        found = replace(
            self.best,
            spans=np.concatenate([Outcome().spans, *(own.outcome.spans for own in islands)]),
            steps=max(own.outcome.steps for own in everyone),
            candidates=self._lost_candidates + sum(own.outcome.candidates for own in islands),
            log=list(self._log),
        )
        now = self._clock()
        return Standing(
            found,
            min(now / self.limit, 1.0) if self.limit else self._fraction,
            now,
            self._latest.stage,
            sum(own.chains for own in islands) or self._latest.chains,
            "+".join(sorted({own.backend for own in islands} - {""})) or self._latest.backend,
        )

    def state(self) -> None:
        """The populations stay on the workers."""

    def stop(self, reason: str) -> None:
        self._halted = True
        if self._busy:
            self.link.halt()
        until = perf_counter() + _LAST_WORDS + _REPORT_SECONDS * len(self._busy)
        while reason not in ("time_limit", "failure") and self._busy and perf_counter() < until:
            try:
                self._receive()
            except DeviceError:
                break

    def close(self) -> None:
        if self._busy and not self._halted:
            self.link.halt()
        for task in (*self._busy, self._brief):
            task.release()


def _makespans(outcome: Outcome) -> tuple[int, int]:
    return outcome.makespan, outcome.permutation_makespan
