"""Sees one solve through: calls back, saves checkpoints, and never loses the best schedule."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import Protocol

import numpy as np

from gpusa._base.errors import DeviceError
from gpusa._base.signals import Signals
from gpusa._model.instance import Instance
from gpusa._model.result import Result
from gpusa._run.checkpoint.file import Checkpoint
from gpusa._run.checkpoint.schema import State, restore_standing, standing_state
from gpusa._run.progress import Progress
from gpusa._run.results import result_of
from gpusa._search.chains.population import NO_RECORD
from gpusa._search.status import Outcome, Standing
from gpusa._search.stopping import Goal

_LOOK_SECONDS, _CALL_SECONDS = 0.02, 0.1
_RESUMABLE = ("interrupted", "callback", "failure")


class Engine(Protocol):
    """Islands on this machine, or on a cluster."""

    stop_reason: str | None  # set once it has nothing more to do
    has_populations: bool  # within reach of a checkpoint

    @property
    def size(self) -> int: ...
    def advance(self) -> None: ...
    def standing(self) -> Standing:
        """Needs neither a device nor the network, and works even after a KeyboardInterrupt."""

    def state(self) -> State | None: ...
    def stop(self, reason: str) -> None: ...
    def close(self) -> None: ...


class Supervisor:
    def __init__(
        self,
        instance: Instance,
        goal: Goal,
        seed: int,
        callback: Callable[[Progress], object] | None,
        file: Checkpoint | None,
    ) -> None:
        self.instance, self.goal, self.seed = instance, goal, seed
        self.callback, self.file = callback, file
        self.earlier = Standing()  # all that came before this engine's populations
        self.total = Standing()
        self._told, self._looked, self._called = NO_RECORD, -math.inf, -math.inf

    @property
    def has_ended(self) -> bool:
        return self.total.outcome.stop_reason is not None

    def resume(self) -> State | None:
        """Read the checkpoint, and return its populations if it has any."""
        if not (self.file and self.file.stored):
            return None
        stored, self.file.stored = self.file.stored, None
        with self.file.reading():
            self.earlier, self.total = (restore_standing(stored[k]) for k in ("earlier", "total"))
            best = self.total.outcome
            if best.orders is not None and self.goal.makespan(best.orders) != best.makespan:
                raise ValueError("its best schedule has another makespan")
            populations: State | None = stored["populations"]
        self.take(best)
        return populations

    def take(self, found: Outcome) -> None:
        """The result will be no worse than this, which the populations do not see."""
        self.earlier.outcome.take(found)
        self.total.outcome.take(found)

    def begin_anew(self, start: Outcome, *, whole_budget: bool) -> Standing:
        """New populations follow all that is known so far, which is returned."""
        self.take(start)
        self.earlier = replace(self.total, fraction=0.0) if whole_budget else self.total
        return self.earlier

    def result(self) -> Result:
        return result_of(self.instance, self.total, self.goal, self.seed)

    def run(self, engine: Engine, signals: Signals) -> Result:
        reason = "interrupted"
        try:
            reason = self._search(engine, signals)
            engine.stop(reason)
            if not engine.has_populations and reason in _RESUMABLE:
                self._save(engine)  # with the workers' last reports
        except KeyboardInterrupt:
            reason = "interrupted"  # perhaps in mid-update, so the populations are not saved
        finally:
            engine.close()
        self._look(engine)
        self.goal.conclude(self.total.outcome, reason)
        result = self.result()
        with suppress(KeyboardInterrupt):
            if self.file and result.stop_reason not in _RESUMABLE:
                self.file.save(lambda: self._state(None))
            if self.callback and self.total.outcome.makespan < self._told:
                self._call(self.callback)
        return result

    def _search(self, engine: Engine, signals: Signals) -> str:
        """Returns why it ended."""
        if self.file and not self.file.resumed:
            self._save(engine)
        while not engine.stop_reason:
            engine.advance()
            if reason := "interrupted" if signals.received else self._report(engine):
                self._save(engine)
                return reason
            if self.file and self.file.due(engine.size):
                self._save(engine)
        return engine.stop_reason

    def _report(self, engine: Engine) -> str | None:
        """Call back if there is news, or if it is time. Returns a reason to stop."""
        if not self.callback or (now := perf_counter()) < self._looked + _LOOK_SECONDS:
            return None
        self._looked = now
        self._look(engine)
        if self.total.outcome.makespan >= self._told and now < self._called + _CALL_SECONDS:
            return None
        self._called = now
        try:
            return "callback" if self._call(self.callback) and not engine.stop_reason else None
        except KeyboardInterrupt:
            return "interrupted"
        except BaseException:
            self._save(engine)
            raise

    def _call(self, callback: Callable[[Progress], object]) -> bool:
        total, to_user = self.total, self.goal.data.to_user
        best = total.outcome
        improved, self._told = best.makespan < self._told, best.makespan
        progress = Progress(
            fraction=total.fraction,
            seconds=total.seconds,
            stage=total.stage,
            makespan=math.inf if best.orders is None else to_user(best.makespan),
            lower_bound=to_user(self.goal.bound),
            improved=improved,
            candidates=best.candidates,
            _best=partial(result_of, self.instance, total, self.goal, self.seed),
        )
        answer = callback(progress)
        # Not any true value: `lambda p: log.write(...)` returns a count.
        return isinstance(answer, bool | np.bool_) and bool(answer)

    def _look(self, engine: Engine) -> None:
        total = self.earlier.then(engine.standing())
        total.outcome.take(self.total.outcome.news(total.outcome.makespan, 0))
        self.total = replace(total, outcome=replace(total.outcome, stop_reason=None))

    def _save(self, engine: Engine) -> None:
        def state() -> State:
            populations = engine.state()
            self._look(engine)
            return self._state(populations)

        if self.file:
            with suppress(DeviceError):  # it has been warned of, and the last checkpoint stays
                self.file.save(state)

    def _state(self, populations: State | None) -> State:
        earlier, total = map(standing_state, (self.earlier, self.total))
        return {"earlier": earlier, "total": total, "populations": populations}
