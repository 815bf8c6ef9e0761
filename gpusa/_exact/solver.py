"""Runs CP-SAT on a model: within a deadline, and so that a signal keeps what it has found."""

import time
from abc import ABC, abstractmethod
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from gpusa._base.arrays import Ints
from gpusa._base.host import usable_cores
from gpusa._base.signals import is_stop_requested

_SEEDS = 2**31  # CP-SAT's seed is a signed 32-bit number
_POLL_SECONDS = 0.05


class Model(ABC):
    """A CP-SAT model of an instance. A subclass adds its constraints to `cp` as it is made.

    Attributes:
        cp: the variables, constraints and objective.
        deadline: when building and solving must end, on the clock of `time.perf_counter`.
    """

    def __init__(self, deadline: float) -> None:
        self.cp = cp_model.CpModel()
        self.deadline = deadline

    def check_deadline(self) -> None:
        """Give up building, which can take seconds, after a signal or once the time is up.

        Raises:
            KeyboardInterrupt: after a signal.
            TimeoutError: past the deadline.
        """
        if is_stop_requested():
            raise KeyboardInterrupt
        if time.perf_counter() > self.deadline:
            raise TimeoutError

    @abstractmethod
    def sequence(self, solver: cp_model.CpSolver) -> Ints:
        """Return each machine's job order in the solver's solution."""


class Answer(NamedTuple):
    """What CP-SAT has found when it stops.

    Attributes:
        sequence: its best schedule, or None if it has none.
        bound: its lower bound on the makespan, in ticks.
        interrupted: whether a signal stopped it.
        failure: why it could not solve the model, in words for the user.
    """

    sequence: Ints | None = None
    bound: int = 0
    interrupted: bool = False
    failure: str | None = None


def run_cp_sat(model: Model, threads: int | None, seed: int) -> Answer:
    """Solve the model until it is proved, its deadline passes, or a signal asks it to stop."""
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = max(model.deadline - time.perf_counter(), 0)
    solver.parameters.num_workers = threads or usable_cores()
    solver.parameters.random_seed = seed % _SEEDS
    # CP-SAT's own handler would hide the interruption, and take SIGINT from Python for good.
    solver.parameters.catch_sigint_signal = False
    # The search has a thread of its own, so that the main thread can receive signals.
    with ThreadPoolExecutor(1) as pool:
        search = pool.submit(solver.solve, model.cp)
        try:
            interrupted = _wait_for(search, solver)
        finally:
            solver.stop_search()
    status = search.result()
    if status == cp_model.MODEL_INVALID:
        return Answer(failure="its times are too large for CP-SAT's 64-bit sums; round them")
    if status == cp_model.INFEASIBLE:
        return Answer(failure="CP-SAT wrongly called it infeasible")
    sequence = None if status == cp_model.UNKNOWN else model.sequence(solver)
    return Answer(sequence, round(solver.best_objective_bound), interrupted)


def _wait_for(search: Future[Any], solver: cp_model.CpSolver) -> bool:
    """Wait until the search ends, and stop it at a signal. Return whether there was one."""
    interrupted = False
    while not search.done():
        try:
            interrupted = interrupted or is_stop_requested()
            if interrupted:  # repeated, since the request is lost if the search has yet to start
                solver.stop_search()
            wait([search], timeout=_POLL_SECONDS)
        except KeyboardInterrupt:  # from a handler of the program's own
            interrupted = True
    return interrupted
