"""One solve on a cluster: an island on each worker, and the best schedules passed between them."""

from dataclasses import dataclass, field, replace
from time import perf_counter
from typing import Any

import numpy as np

from gpusa._base.arrays import Floats
from gpusa._base.choices import StopReason
from gpusa._base.errors import DeviceError, InputError, warn
from gpusa._run.cluster import worker
from gpusa._run.cluster.link import MEMORY_ADVICE, Link
from gpusa._run.fallback import going_on
from gpusa._run.islands import island_run
from gpusa._search.anneal.annealer import Column
from gpusa._search.budget import Budget
from gpusa._search.findings import Findings, Incumbent, Status, backends_of
from gpusa._search.options import Hardware, Run
from gpusa._search.problem import Problem

# A leg lasts a tenth of the search's age, within these seconds.
SHORTEST_LEG = 0.5
LONGEST_LEG = 5.0
_AGE_OVER_LEG = 10
LEGS_A_SECOND = 25  # of all workers together, at most
# Reports are waited for this long past the time limit, and after a stop.
_GRACE_SHARE = 0.05
_GRACE_SECONDS = 0.05
_LAST_REPORTS_SECONDS = 2.0
_SECONDS_FOR_A_REPORT = 0.01  # on top, to read each one
_HISTORY_ROWS = 200  # beside those for new best schedules
# An island may be what kills its worker, so each is replaced only so often, on average. One that
# had lived long does not count: a batch system or a cloud may take workers away all day.
_REPLACEMENTS = 2
_LONG_LIFE_SECONDS = 300.0


@dataclass
class _Island:
    """What the client knows of a worker's island."""

    address: str
    lease: worker.Lease
    began: float  # by the client's clock
    fraction_before: float  # the share of the budget that was used by then
    told: tuple[int, int]  # the best scores that it has heard of
    status: Status = field(default_factory=Status)


class ClusterIslands:
    """The engine of a solve on a cluster.

    Nobody waits for anybody: as soon as an island reports, it gets the news and goes on.
    """

    state_bytes = 0
    has_populations = False

    def __init__(
        self,
        client: object,
        problem: Problem,
        run: Run,
        budget: Budget,
        start: Incumbent,
        hardware: Hardware,
    ) -> None:
        self._link = Link(client)
        self._problem = problem
        self._run = run
        self._budget = budget
        self._start = self._best = start.news()
        self._packed = self._link.hold(worker.PackedProblem.of(problem, hardware))
        is_done = problem.stopping_rule.is_met(start.score)
        self.stop_reason: StopReason | None = "target" if is_done else None

        self._busy: dict[Any, _Island] = {}  # by the task that each is running
        self._ended: list[_Island] = []
        self._falls_back = hardware.backend == "auto"
        self._islands_begun = 0
        self._shares = 0  # into which the chains are divided
        self._most_islands = 0  # at once
        self._early_losses = 0
        self._given_up: str | None = None  # why no more islands are begun
        self._is_halted = False

        self._clock_zero: float | None = None  # the clock starts when the first island is ready
        self._fraction = 0.0  # of the slowest island
        self._latest = Status(backend=hardware.backend)
        self._lost_candidates = 0
        self._history: list[tuple[str, Floats]] = []
        self._logged_fraction = -1.0

    def advance(self) -> None:
        try:
            if self._link.poll():
                self._follow_workers()
            self._receive()
            if self._given_up and not self._busy and not self._ended:
                raise DeviceError(self._given_up)
        except DeviceError as error:
            if self._best.orders is None or not self.status().findings.candidates:
                raise InputError(str(error)) from error
            warn(f"{error}; this is the best schedule so far")
            self.stop_reason = "failure"
        grace = _GRACE_SECONDS + _SECONDS_FOR_A_REPORT * (len(self._busy) + len(self._ended))
        is_overdue = self._clock() > (1 + _GRACE_SHARE) * self._budget.seconds + grace
        if self._problem.stopping_rule.is_met(self._best.score):
            self.stop_reason = "target"
        elif (self._ended and not self._busy) or (is_overdue and self._best.orders is not None):
            self.stop_reason = self._budget.stop_reason

    def status(self) -> Status:
        """Add up the islands' last reports."""
        islands = [island.status for island in (*self._ended, *self._busy.values())]
        parts = [Findings(), *(island.findings for island in islands)]
        findings = Findings(
            self._best,
            chain_costs=np.concatenate([part.chain_costs for part in parts]),
            steps=max(part.steps for part in (self._latest.findings, *parts)),
            candidates=self._lost_candidates + sum(part.candidates for part in parts),
            history=tuple(self._history),
        )
        now = self._clock()
        return Status(
            findings,
            fraction=self._budget.fraction_used(now, self._fraction),
            seconds=now,
            phase=self._latest.phase,
            chains=sum(island.chains for island in islands) or self._latest.chains,
            backend=backends_of(islands) or self._latest.backend,
        )

    def state(self) -> None:
        """Return nothing, since the populations stay on the workers."""

    def stop(self, cause: StopReason) -> None:
        """Halt the workers, and wait briefly for their last reports if there is time."""
        self._is_halted = True
        if self._busy:
            self._link.halt()
        until = perf_counter() + _LAST_REPORTS_SECONDS + _SECONDS_FOR_A_REPORT * len(self._busy)
        while cause not in ("time_limit", "failure") and self._busy and perf_counter() < until:
            try:
                self._receive()
            except DeviceError:
                break

    def close(self) -> None:
        self._link.close()

    def _clock(self) -> float:
        return 0.0 if self._clock_zero is None else perf_counter() - self._clock_zero

    def _follow_workers(self) -> None:
        """Begin an island on each worker that has none."""
        workers, chains = self._link.workers, self._run.chains
        if not workers or self._ended or self._given_up:
            return
        expected = len(workers) + self._link.roster.undecided
        self._shares = self._shares or min(expected, chains or expected)
        taken = {island.address for island in self._busy.values()}
        for address in sorted(workers.keys() - taken):
            if chains is None or len(self._busy) < self._shares:
                self._begin_island(address)
        living = sum(island.address in workers for island in self._busy.values())
        self._most_islands = max(self._most_islands, living)

    def _begin_island(self, address: str) -> None:
        """Begin an island from the best schedule, with what is left of the budget."""
        now = self._clock()
        used, start = self._budget.fraction_used(now, self._fraction), self._best
        if self._problem.settings.preset:  # the paper's replicates run from their beginning
            used, start = 0.0, self._start
        link = self._link
        threads = link.workers[address].threads
        lease = worker.Lease(link.token, threads, link.roster.allowance(address))
        task = link.submit(
            worker.begin_island,
            self._packed,
            lease,
            island_run(self._run, self._islands_begun, self._shares),
            self._budget.rest(used),
            start.news(),
            on=address,
        )
        self._busy[task] = _Island(address, lease, now, used, start.scores)
        self._islands_begun += 1

    def _receive(self) -> None:
        """Wait a moment for an island's report, and send that island on its next leg."""
        ending = self._link.ended()
        if ending is None:
            return
        island, report = self._busy.pop(ending.task), ending.result
        if report is None:
            self._write_off(island, ending.error)
            return
        self._clock_zero = self._clock_zero or perf_counter()
        self._note(island, report)
        # Listed as ended first, so that its work is still counted if the scheduler has gone.
        self._ended.append(island)
        if not report.findings.stop_reason and not self._is_halted:
            task = self._send_on_leg(island)
            self._busy[task] = self._ended.pop()

    def _send_on_leg(self, island: _Island) -> Any:
        """Submit an island's next leg, with the schedules that it has not heard of."""
        now = self._clock()
        seconds = min(max(now / _AGE_OVER_LEG, SHORTEST_LEG), LONGEST_LEG)
        leg = worker.Leg(
            seconds=max(seconds, len(self._busy) / LEGS_A_SECOND),
            used=now - island.began,
            migrants=self._best.news(*island.told) if self._run.resample else Incumbent(),
            known=self._best.scores,
        )
        island.told = leg.known
        return self._link.submit(worker.run_leg, island.lease, leg, on=island.address)

    def _note(self, island: _Island, report: Status) -> None:
        """Take in an island's report."""
        found = report.incumbent
        self._best = self._best.merged(found)
        told, told_permutation = island.told
        island.told = min(told, found.score), min(told_permutation, found.permutation_score)
        island.status = self._latest = replace(
            report,
            findings=replace(report.findings, incumbent=Incumbent(), history=()),
            fraction=island.fraction_before + (1 - island.fraction_before) * report.fraction,
        )
        slowest = min(other.status.fraction for other in (island, *self._busy.values()))
        self._fraction = max(self._fraction, slowest)

        is_best = found.orders is not None and found.score == self._best.score
        is_due = self._latest.fraction >= self._logged_fraction + 1 / _HISTORY_ROWS
        if report.findings.history and (is_best or is_due):
            self._log(*report.findings.history[0])

    def _log(self, kind: str, rows: Floats) -> None:
        """Add an island's last level to the history, with the whole search's time and best."""
        rows = rows.copy()
        if self._history:
            _, previous = self._history[-1]
            rows[0, Column.STEP] = max(rows[0, Column.STEP], previous[0, Column.STEP])
        rows[0, Column.SECONDS] = self._clock()
        rows[0, Column.BEST] = self._best.score
        self._history.append((kind, rows))
        self._logged_fraction = max(self._logged_fraction, self._latest.fraction)

    def _write_off(self, island: _Island, error: BaseException | None) -> None:
        """Go on without an island that has failed with this error, or is lost."""
        link, address = self._link, island.address
        self._lost_candidates += island.status.findings.candidates
        if self._is_halted or address in link.roster.left_out:  # that has been warned of
            return
        if error is None:
            self._note_loss(island)
        elif self._falls_back and isinstance(error, DeviceError):
            # Its worker knows not to use that GPU again.
            warn(going_on(f"on worker {address}, {error}"))
            self._begin_island(address)
        else:
            link.bar(address, error, is_needed=not self._ended)

    def _note_loss(self, island: _Island) -> None:
        """Warn of a lost island, and begin no more if too many have been lost."""
        cause = self._link.loss(island.address)
        # The paper's replicates begin anew, so however long they lived, they may never end.
        has_lived = self._clock() - island.began > _LONG_LIFE_SECONDS
        if not has_lived or self._problem.settings.preset:
            self._early_losses += 1
        if self._given_up or self._early_losses <= _REPLACEMENTS * self._most_islands:
            warn(f"{cause}; the search goes on without it")
            return
        count = f"{self._early_losses} islands were lost with their workers"
        self._given_up = f"{count}, so no more are begun ({cause}); {MEMORY_ADVICE}"
        if self._busy or self._ended:
            warn(self._given_up)
