"""Gives a starting schedule to CP-SAT, and turns its answer into a checked Result."""

import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from gpusa._base.choices import Mode, StopReason
from gpusa._base.errors import GpusaWarning, NoScheduleError
from gpusa._base.signals import is_stop_requested
from gpusa._model.changeovers import avoid_forbidden
from gpusa._model.evaluator import measure
from gpusa._model.instance import Instance
from gpusa._model.objective import Objective
from gpusa._model.result import Result, checked_result
from gpusa._model.sequences import Orders, job_orders

if TYPE_CHECKING:
    from gpusa._exact.solver import Answer, Model


@dataclass
class Proof:
    """The best schedule and the best bound so far, which each run of CP-SAT may improve.

    Attributes:
        instance, objective, mode: the problem.
        threads: for CP-SAT; None is every core.
        seed: for CP-SAT.
        started: when the search began, on the clock of `time.perf_counter`.
        bound: on the whole cost.
        best: the best schedule, or None if none is known to avoid the forbidden changeovers.
    """

    instance: Instance
    objective: Objective
    mode: Mode
    threads: int | None
    seed: int
    started: float
    bound: int = 0
    best: Orders | None = None
    _annealed: Result | None = None
    _has_searched: bool = False  # whether a search has found a schedule
    _is_interrupted: bool = False
    _failure: str | None = None

    def start_from(self, annealed: Result) -> None:
        """Take the annealer's schedule and seed. Its effort will be part of the result."""
        self.best = job_orders(self.objective.data, annealed.sequence)
        self.seed = annealed.seed or 0
        self._annealed = annealed
        self._has_searched = True

    def start_from_listed_order(self) -> None:
        """Take the families and their jobs as they are given, but for forbidden changeovers."""
        verdict = avoid_forbidden(self.objective.data, self.mode)
        if verdict.is_impossible:
            raise NoScheduleError(proved=True)
        self.best = verdict.sequence(self.objective.data)

    @property
    def is_complete(self) -> bool:
        """Whether the best schedule's cost meets the bound."""
        return self.best is not None and self.rank(self.best)[0] == self.bound

    def rank(self, sequence: Orders) -> tuple[int, int]:
        """Return a schedule's whole cost, and then its makespan in ticks."""
        measures = measure(self.objective.data, sequence, self.mode)
        return self.objective.cost(measures), measures.makespan

    def improve(self, build: Callable[[], "Model"]) -> None:
        """Run CP-SAT on a model of the cost, and keep whatever is better in its answer."""
        answer = self.search(build)
        if answer.is_infeasible and self.best is None:
            raise NoScheduleError(proved=True)
        self._failure = (
            "it wrongly called it infeasible" if answer.is_infeasible else answer.failure
        )
        self.bound = max(self.bound, answer.bound)
        if self._failure:
            message = f"CP-SAT cannot solve the instance: {self._failure}"
        elif self.best is not None and not self._has_searched:
            message = "CP-SAT found no schedule, so jobs stay in the order given"
        else:
            return
        warnings.warn(message, GpusaWarning, stacklevel=3)  # where the public function was called

    def search(self, build: Callable[[], "Model"]) -> "Answer":
        """Run CP-SAT on any model of the line, and keep its schedule if that is better."""
        from gpusa._exact.solver import Answer, run_cp_sat

        try:
            answer = run_cp_sat(build(), self.threads, self.seed)
        except TimeoutError:
            answer = Answer()
        except KeyboardInterrupt:
            answer = Answer(interrupted=True)
        self._is_interrupted |= answer.interrupted
        if answer.sequence is not None:
            self._has_searched = True
            if self.best is None or self.rank(answer.sequence) < self.rank(self.best):
                self.best = answer.sequence
        return answer

    def result(self) -> Result:
        """Return the best schedule, or raise NoScheduleError if there is none."""
        if self.best is None:
            raise NoScheduleError(proved=False)
        annealed = self._annealed
        return checked_result(
            self.instance,
            self.best,
            objective=self.objective,
            claimed=self.rank(self.best)[0],
            lower_bound=self.bound,
            mode=self.mode,
            stop_reason=self._stop_reason(),
            backend="cp-sat",
            seed=self.seed,
            chains=annealed.chains if annealed else 0,
            steps=annealed.steps if annealed else 0,
            seconds=time.perf_counter() - self.started,
            candidates=annealed.candidates if annealed else 0,
            history=annealed._history if annealed else None,
        )

    def _stop_reason(self) -> StopReason:
        if self._is_interrupted or is_stop_requested():
            return "interrupted"
        if self.is_complete:
            return "optimal"
        return "failure" if self._failure or not self._has_searched else "time_limit"
