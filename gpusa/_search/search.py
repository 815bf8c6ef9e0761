"""A whole search on one device: its phases, one after another."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gpusa._base.arrays import Array
from gpusa._base.choices import StopReason
from gpusa._device.protocol import Device
from gpusa._search import policy
from gpusa._search.annealing_phase import AnnealingPhase, AnnealingState, starting_schedules
from gpusa._search.budget import Budget
from gpusa._search.chains.memory import require_room
from gpusa._search.chains.sizes import chains_for_steps
from gpusa._search.clock import Clock
from gpusa._search.context import Context
from gpusa._search.findings import Findings, Incumbent, Status
from gpusa._search.growing_phase import GrowingPhase, GrowingState
from gpusa._search.options import Run
from gpusa._search.phase import NO_LEVEL, ActivePhase, Handover, Phase
from gpusa._search.pool import Pool
from gpusa._search.problem import Problem
from gpusa._search.tables import DeviceTables

# Starting a population cannot be cut short, and may take this much longer than the last time.
_START_UP_GROWTH = 4


@dataclass(frozen=True)
class Start:
    """What a run takes over from before."""

    findings: Findings = field(default_factory=Findings)
    # The chains of a stored search that cannot go on as it was: count x orders x jobs, best first.
    population: Array | None = None


@dataclass(frozen=True)
class SearchState:
    """A search between two calls of `advance`, with all that the policy has decided for it."""

    runs: list[Run]
    budget: Budget
    seconds: float
    findings: list[Findings]
    phases: list[Phase]
    number: int
    handover: Handover
    pool: Pool
    inherited: dict[int, Array]
    chains: int
    active: GrowingState | AnnealingState | None


class Search:
    """Call `advance` until `finished`, or call `stop`; then read `findings`.

    With a budget of steps there may be many runs. They share their launches, and each ends as it
    would alone.
    """

    def __init__(
        self,
        problem: Problem,
        runs: Sequence[Run],
        budget: Budget,
        device: Device,
        starts: Sequence[Start] | None = None,
    ) -> None:
        starts = starts or [Start()] * len(runs)
        self.problem = problem
        self.runs = list(runs)
        self.budget = budget
        self.device = device
        self.clock = Clock(device)
        self.findings = [start.findings for start in starts]  # without the active phase's work
        self.active: GrowingPhase | AnnealingPhase | None = None

        warm = self.findings[0].incumbent.orders is not None
        self._phases = policy.phases(problem, runs[0], budget, warm=warm, compiled=device.compiled)
        self._number = 0  # of the phase that is active, or next
        self._tables = DeviceTables(problem.tables, device)
        self._handover: Handover = {}
        self._pool = Pool()
        self._inherited = {
            run: start.population
            for run, start in enumerate(starts)
            if start.population is not None
        }
        self._start_up_seconds = 0.0
        self._running = {run for run, own in enumerate(self.findings) if not own.stop_reason}

        if budget.repeatable:  # otherwise each phase sizes its population by the time that it has
            default = chains_for_steps(device, problem.encodings["swap"])
            self.runs = [run if run.chains else replace(run, chains=default) for run in runs]
        self._chains = self.runs[0].chains or 0  # the first run's, in its largest population
        all_chains = sum(run.chains or 1 for run in self.runs)
        # Swapping comes first: its chains are the largest, so its advice holds for the others.
        for kind in sorted({phase.kind for phase in self._phases} - {"grow"}, reverse=True):
            require_room(device, problem.encodings[kind], all_chains)
        self._stop_the_good_enough()

    def advance(self) -> None:
        """Work for a fraction of a second."""
        if self.clock() >= self.budget.seconds and not self.status().findings.candidates:
            self.clock.set(self.budget.seconds / 2)  # getting ready may not use the time up
        if self._number == len(self._phases) or self.clock() >= self.budget.seconds:
            self.stop(self.budget.stop_reason)
        elif self.active is None and self._is_overdue():
            self._skip_phase()
        elif self.active is None and self._dispatch():
            self._stop_runs(self._runs_at(self.problem.stopping_rule.urgent), "target")
        elif self.active is None and self._phases[self._number].kind == "grow":
            self._begin_growing()
        elif self.active is None:
            self._begin_annealing()
        elif self.active.finished:
            self._end_phase(self.active)
        else:
            good_enough = self.active.advance()
            self._stop_runs(good_enough, "target")

    def stop(self, cause: StopReason) -> None:
        """End the runs that are still going, with the best that they have."""
        self._stop_runs(self._running, cause)

    def adopt(self, others: Incumbent) -> None:
        """Take in the schedules of other islands, where they beat all that this one has seen."""
        news = others.news(*self.status().incumbent.scores)
        if self.active:
            self.active.admit(news)
        self.findings[0] = self.findings[0].with_schedules(news)

    def release(self) -> None:
        """Free the device's memory, and give up the active phase's work."""
        self.active = None
        self._tables.clear()
        self.device.release()

    @property
    def finished(self) -> bool:
        return not self._running

    @property
    def fraction(self) -> float:
        """The share of the budget that is used."""
        ends = [0.0, *(phase.end for phase in self._phases), 1.0]
        begin, end = ends[self._number], ends[self._number + 1]
        planned = begin + (self.active.fraction if self.active else 0.0) * (end - begin)
        return self.budget.fraction_used(self.clock(), planned if self._phases else 1.0)

    @property
    def milestone(self) -> tuple[int, int]:
        """The phase and the level. With steps, the state there does not depend on timing."""
        return self._number, self.active.level if self.active else NO_LEVEL

    @property
    def state_bytes(self) -> int:
        """About the size of a checkpoint."""
        return self.active.state_bytes if self.active else 0

    def status(self) -> Status:
        """Return where the first run stands. This needs no device, which may have failed."""
        findings = self.findings[0]
        if self.active and 0 in self._running:
            findings = self.active.peek(0, findings)
        begun = self._phases[: self._number + 1]
        kind = begun[-1].kind if begun else ""
        return Status(findings, self.fraction, self.clock(), kind, self._chains, self.device.name)

    def state(self) -> SearchState:
        """Return all that `restore` needs."""
        return SearchState(
            runs=self.runs,
            budget=self.budget,
            seconds=self.clock(),
            findings=list(self.findings),
            phases=list(self._phases),
            number=self._number,
            handover=dict(self._handover),
            pool=self._pool,
            inherited=dict(self._inherited),
            chains=self._chains,
            active=self.active.state() if self.active else None,
        )

    @classmethod
    def restore(cls, problem: Problem, device: Device, state: SearchState) -> Search:
        """Go on exactly where a search stood. Raises ValueError if its chains do not fit."""
        search = cls(problem, state.runs, state.budget, device)
        search.findings = list(state.findings)
        search._running = {run for run, own in enumerate(state.findings) if not own.stop_reason}
        search._phases = list(state.phases)
        search._number = state.number
        search._handover = dict(state.handover)
        search._pool = state.pool
        search._inherited = dict(state.inherited)
        search._chains = state.chains
        if isinstance(state.active, GrowingState):
            runs, widths, passes = state.active
            incumbent = state.findings[0].incumbent
            search.active = GrowingPhase(
                search._context(), runs, widths, incumbent, state.pool, passes
            )
        elif state.active:
            search.active = AnnealingPhase.restore(search._context(), state.active)
        search.clock.set(state.seconds)
        return search

    def _context(self) -> Context:
        return Context(
            self.problem,
            self._tables,
            self.runs,
            self.budget,
            self.clock,
            self._phases,
            self._number,
        )

    def _is_overdue(self) -> bool:
        """Return whether earlier phases have taken all of the next one's time."""
        has_followers = self._number < len(self._phases) - 1
        is_late = self.clock() >= self.budget.seconds * self._phases[self._number].end
        return has_followers and is_late and bool(self.findings[0].history)

    def _skip_phase(self) -> None:
        """Go on to the next phase. A beam that has ended late still hands its schedules over."""
        phase, following = self._phases[self._number : self._number + 2]
        if phase.kind != "grow" or following.kind == "grow":
            self._handover = {}
        self._number += 1

    def _dispatch(self) -> bool:
        """Give the runs on a line of stages their first schedule. Returns whether any gained."""
        is_due = self.problem.has_stages and not self._number
        return is_due and self._offer_dispatched(self._running)

    def _offer_dispatched(self, runs: Iterable[int]) -> bool:
        """Give these runs the dispatching rules' schedule. Returns whether any gained."""
        has_gained = False
        for run in runs:
            first = Incumbent().improved_by(*self.problem.dispatched(self._tables))
            if first.score < self.findings[run].incumbent.score:
                self.findings[run] = self.findings[run].with_schedules(first)
                has_gained = True
        return has_gained

    def _begin_growing(self) -> None:
        """Begin the next beam search, or the next phase if every run has had its own.

        A run with a fixed cooling schedule starts at random instead.
        """
        waiting = [
            run
            for run in sorted(self._running)
            if self.runs[run].cooling == "auto" and run not in self._handover
        ]
        # A first pass may take seconds, or meet a forbidden changeover that dispatching avoids.
        # A run that has a start needs this too, since that may be a poor one.
        if self._offer_dispatched(
            run for run in waiting if policy.starts_by_dispatching(self.problem, self.runs[run])
        ):
            return
        if waiting:
            incumbent = self.findings[0].incumbent
            self.active = GrowingPhase.begin(self._context(), waiting, incumbent, self._pool)
        else:
            self._number += 1

    def _begin_annealing(self) -> None:
        began = self.clock()
        if not self.budget.allows(began, _START_UP_GROWTH * self._start_up_seconds):
            self.stop(self.budget.stop_reason)
            return
        starts = [self._starting_schedules(run) for run in range(len(self.runs))]
        self.active = AnnealingPhase.begin(self._context(), starts)
        self._handover = {}
        self._chains = max(self._chains, int(self.active.plan.sizes[0]))
        self._start_up_seconds = self.clock() - began

    def _starting_schedules(self, run: int) -> Array | None:
        """Return a run's starts. An inherited population joins the first phase that can hold it."""
        phase = self._phases[self._number]
        incumbent = self.findings[run].incumbent
        own = starting_schedules(phase, incumbent, self._handover.get(run), self._pool)
        if own is None and policy.starts_by_dispatching(self.problem, self.runs[run]):
            own = self.problem.starts(self._tables)
        inherited = self._inherited.get(run)
        if inherited is None or not self.problem.encodings[phase.kind].holds(inherited):
            return own
        del self._inherited[run]
        if own is None:
            return inherited
        best, inherited = np.broadcast_arrays(own[:1], inherited)
        return np.concatenate([best[:1], inherited])

    def _end_phase(self, active: ActivePhase) -> None:
        phase = self._phases[self._number]
        self._collect(self._running)
        if self._number == len(self._phases) - 1 and phase.end < 1:
            incumbent = self.findings[0].incumbent
            self._phases += policy.after_trial(
                self.problem, self.budget, phase.end, incumbent, compiled=self.device.compiled
            )
        if not self.budget.repeatable:
            self._pool = active.pooled(self._pool)
        following = self._phases[self._number + 1 : self._number + 2]
        handed = active.handover(following[0]) if following else {}
        self.active = None
        if phase.kind == "grow":  # other runs may still wait for a beam search of their own
            self._handover |= handed
        else:
            self._handover = handed
            self._number += 1
            self._stop_the_good_enough()

    def _collect(self, runs: Iterable[int]) -> None:
        """Add the active phase's work to the findings of these runs."""
        before = {run: self.findings[run] for run in runs}
        if self.active and before:
            for run, after in self.active.collect(before).items():
                self.findings[run] = after

    def _stop_the_good_enough(self) -> None:
        self._stop_runs(self._runs_at(self.problem.stopping_rule.good_enough), "target")

    def _runs_at(self, score: int) -> list[int]:
        """Return the runs that have reached a score."""
        return [run for run, own in enumerate(self.findings) if own.incumbent.score <= score]

    def _stop_runs(self, runs: Iterable[int], cause: StopReason) -> None:
        stopping = self._running.intersection(runs)
        if not stopping:
            return
        self._collect(stopping)
        for run in stopping:
            self.findings[run] = self.problem.concluded(self.findings[run], cause)
        self._running -= stopping
        if self.finished:
            self.release()
