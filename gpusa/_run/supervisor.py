"""Sees one solve through: calls back, saves checkpoints, and never loses the best schedule."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import Protocol

import numpy as np

from gpusa._base.choices import StopReason
from gpusa._base.errors import DeviceError, warn
from gpusa._base.signals import Signals, interruptible
from gpusa._model.instance import Instance
from gpusa._model.result import Result
from gpusa._run.checkpoint import schema
from gpusa._run.checkpoint.archive import Tree
from gpusa._run.checkpoint.file import Checkpoint
from gpusa._run.islands import IslandsState
from gpusa._run.progress import Progress
from gpusa._run.results import result_of
from gpusa._search.anneal.annealer import NO_COST
from gpusa._search.findings import Incumbent, Status
from gpusa._search.problem import Problem

_LOOK_SECONDS = 0.02  # between looks for a new best schedule
_CALL_SECONDS = 0.1  # between calls of the callback when there is none
_RESUMABLE = ("interrupted", "callback", "failure")
_NO_SEARCH = "the time limit ran out before any search, so the schedule is only a starting point"


class Engine(Protocol):
    """The islands of a solve, on this machine or on a cluster."""

    stop_reason: StopReason | None  # set once it has nothing more to do
    has_populations: bool  # within reach of a checkpoint

    @property
    def state_bytes(self) -> int:
        """About the size of its `state`."""

    def advance(self) -> None:
        """Work, or wait, for a fraction of a second."""

    def status(self) -> Status:
        """Return where it stands. Needs no device or network, and works after a Ctrl-C."""

    def state(self) -> IslandsState | None:
        """Return the populations, if it has them."""

    def stop(self, cause: StopReason) -> None:
        """End every island with the best that it has."""

    def close(self) -> None:
        """Let go of threads, devices and workers, without waiting for them."""


class Supervisor:
    """Drives an engine, and keeps the solve's total across resumptions."""

    def __init__(
        self,
        instance: Instance,
        problem: Problem,
        seed: int,
        callback: Callable[[Progress], object] | None,
        file: Checkpoint | None,
    ) -> None:
        self._instance = instance
        self._problem = problem
        self._seed = seed
        self._callback = callback
        self._file = file
        self._earlier = Status()  # all that came before this engine's populations
        self._total = Status()
        self._stored_score: int | None = None  # the checkpoint's, once it holds a state
        self._reported_score = NO_COST
        self._reported_values: tuple[float, float] = math.inf, math.inf
        self._reported_fraction = 0.0
        self._looked = self._called = -math.inf

    @property
    def has_ended(self) -> bool:
        return self._total.findings.stop_reason is not None

    @property
    def fraction(self) -> float:
        """The share of the budget that was used at the last look."""
        return self._total.fraction

    def resume(self) -> Tree | None:
        """Take up the checkpoint's totals, and return its state, if there is one."""
        if self._file is None or not self._file.resumed:
            return None
        with self._file.reading():
            stored = self._file.take_stored() or {}
            self._earlier, self._total = schema.solve_statuses(stored)
            schema.solve_searches(stored)
            best = self._total.incumbent
            if best.orders is not None and self._problem.score(best.orders) != best.score:
                raise ValueError("its best schedule has another score")
        self._stored_score = best.score
        self.consider(best)
        return stored

    def consider(self, found: Incumbent) -> None:
        """See to it that the result is no worse than this, whatever the populations find."""
        self._earlier = self._earlier.with_schedules(found)
        self._total = self._total.with_schedules(found)

    def begin_anew(self, *, whole_budget: bool) -> Status:
        """Let new populations follow all that has been done so far, and return that."""
        self._earlier = replace(self._total, fraction=0.0) if whole_budget else self._total
        return self._earlier

    def result(self) -> Result:
        return result_of(self._instance, self._problem, self._total, self._seed)

    def store_best(self) -> None:
        """See to it that a search resumed from the checkpoint is no worse than the result.

        The last save lacks what came after it, such as the schedule of a beam that was cut short.
        """
        best, stored = self._total.incumbent, self._stored_score
        if self._file and stored is not None and best.score < stored:
            self._file.amend(partial(schema.with_best, best=best))

    def see_through(self, engine: Engine, signals: Signals) -> Result:
        """Run the engine until something stops it, and return the checked result."""
        try:
            cause = self._search(engine, signals)
            engine.stop(cause)
            if not engine.has_populations and cause in _RESUMABLE:
                self._save(engine)  # with the workers' last reports
        except KeyboardInterrupt:
            cause = "interrupted"  # perhaps in mid-update, so the populations are not saved
        finally:
            engine.close()
        self.look(engine)
        self._conclude(cause)
        if not self._problem.layout.is_allowed(self._total.incumbent.score) and signals.received:
            raise KeyboardInterrupt  # there is no schedule to return in its place
        result = self.result()
        with suppress(KeyboardInterrupt):
            if self._file and result.stop_reason not in _RESUMABLE:
                self._file.save(partial(self._tree, None))
            else:
                self.store_best()
            if self._callback and self._has_news:
                self._call(self._callback)
        return result

    def _search(self, engine: Engine, signals: Signals) -> StopReason:
        """Advance the engine, calling back and saving on the way. Returns why that ended."""
        if self._file and not self._file.resumed:
            self._save(engine)
        while not engine.stop_reason:
            with interruptible():
                engine.advance()
            cause = "interrupted" if signals.received else self._report(engine)
            if cause:
                self._save(engine)
                return cause
            if self._file and self._file.due(engine.state_bytes):
                self._save(engine)
        return engine.stop_reason

    def _conclude(self, cause: StopReason) -> None:
        """Give the total its stop reason. A time limit cannot end a search that never began."""
        findings = self._problem.concluded(self._total.findings, cause)
        if findings.stop_reason == "time_limit" and not findings.candidates:
            warn(_NO_SEARCH)
            findings = replace(findings, stop_reason="failure")
        self._total = replace(self._total, findings=findings)

    @property
    def _has_news(self) -> bool:
        score = self._total.incumbent.score
        return score < self._reported_score and self._problem.layout.is_allowed(score)

    def _report(self, engine: Engine) -> StopReason | None:
        """Call back if there is news, or if it is time. Returns a reason to stop, if any."""
        now = perf_counter()
        if not self._callback or now < self._looked + _LOOK_SECONDS:
            return None
        self._looked = now
        self.look(engine)
        if not self._has_news and now < self._called + _CALL_SECONDS:
            return None
        self._called = now
        try:
            wants_to_stop = self._call(self._callback)
        except KeyboardInterrupt:
            return "interrupted"
        except BaseException:
            self._save(engine)
            raise
        return "callback" if wants_to_stop and not engine.stop_reason else None

    def _call(self, callback: Callable[[Progress], object]) -> bool:
        """Call back, and return whether the callback asks to stop."""
        total, best, problem = self._total, self._total.incumbent, self._problem
        if self._has_news:
            self._reported_values = self._cost_and_makespan(best)
        cost, makespan = self._reported_values
        # The CPU may do a failed GPU's last steps again.
        self._reported_fraction = max(self._reported_fraction, total.fraction)
        progress = Progress(
            fraction=self._reported_fraction,
            seconds=total.seconds,
            stage=total.phase,
            makespan=makespan,
            lower_bound=problem.objective.to_user(problem.bound),
            improved=self._has_news,
            candidates=total.findings.candidates,
            _best=partial(result_of, self._instance, self._problem, total, self._seed),
            _cost=cost,
        )
        self._reported_score = best.score
        with interruptible():
            answer = callback(progress)
        # Not any true value: `lambda p: log.write(...)` returns a count.
        return isinstance(answer, bool | np.bool_) and bool(answer)

    def _cost_and_makespan(self, best: Incumbent) -> tuple[float, float]:
        """Return those of an allowed schedule, in the user's terms."""
        problem = self._problem
        assert best.orders is not None
        in_score = problem.makespans(np.array([best.score])).tolist()
        makespan = in_score[0] if in_score else problem.measure(best.orders)[0].makespan
        cost = problem.layout.cost(best.score)
        return problem.objective.to_user(cost), problem.data.to_user(makespan)

    def look(self, engine: Engine) -> None:
        """Bring the total up to date. It keeps its schedule if the engine has lost a better one."""
        total = self._earlier.followed_by(engine.status())
        total = total.with_schedules(self._total.incumbent.news(total.incumbent.score, 0))
        self._total = replace(total, findings=replace(total.findings, stop_reason=None))

    def _save(self, engine: Engine) -> None:
        def state() -> Tree:
            islands = engine.state()
            self.look(engine)
            return self._tree(islands)

        with suppress(DeviceError):  # it has been warned of, and the last checkpoint stays
            if self._file and self._file.save(state):
                self._stored_score = self._total.incumbent.score

    def _tree(self, islands: IslandsState | None) -> Tree:
        return schema.solve_tree(self._earlier, self._total, islands, self._problem.settings)
