"""Runs CP-SAT on a model: within a deadline, and so that a signal keeps what it has found."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from gpusa._base.host import usable_cores
from gpusa._base.signals import is_stop_requested
from gpusa._model.sequences import Orders

_SEEDS = 2**31  # CP-SAT's seed is a signed 32-bit number
_POLL_SECONDS = 0.05


class Model(ABC):
    """A CP-SAT model of an instance. A subclass adds its constraints to `cp` as it is made.

    What it minimises must be one variable.

    Attributes:
        cp: the variables, constraints and objective.
        deadline: when building and solving must end, on the clock of `time.perf_counter`.
        has_twins: whether machines may be interchangeable.
    """

    def __init__(self, deadline: float) -> None:
        self.cp = cp_model.CpModel()
        self.deadline = deadline
        self.has_twins = False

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

    def integer(self, least: int, most: int, *, hint: int) -> cp_model.IntVar:
        """Add a variable, and hint its value."""
        variable = self.cp.new_int_var(int(least), int(most), "")
        self.cp.add_hint(variable, int(hint))
        return variable

    def boolean(self, *, hint: bool) -> cp_model.IntVar:
        """Add a Boolean, and hint its value."""
        return self.integer(0, 1, hint=hint)

    def at_least(
        self, values: Iterable[cp_model.LinearExpr | int], most: int, *, hint: int
    ) -> cp_model.IntVar:
        """Add a variable from 0 to `most` that is not below any of the values."""
        variable = self.integer(0, most, hint=hint)
        for value in values:
            self.cp.add(variable >= value)
        return variable

    def clear_hints(self) -> None:
        """Let CP-SAT search without the hinted schedule."""
        self.cp.clear_hints()  # type: ignore[no-untyped-call]

    @abstractmethod
    def sequence(self, solver: cp_model.CpSolver) -> Orders:
        """Return each machine's job order in the solver's solution."""


class Answer(NamedTuple):
    """What CP-SAT has found when it stops.

    Attributes:
        sequence: its best schedule, or None if it has none.
        bound: its lower bound on what the model minimises.
        interrupted: whether a signal stopped it.
        failure: why it could not solve the model, in words for the user.
        is_infeasible: whether it has proved that the model has no solution.
    """

    sequence: Orders | None = None
    bound: int = 0
    interrupted: bool = False
    failure: str | None = None
    is_infeasible: bool = False


def run_cp_sat(model: Model, threads: int | None, seed: int) -> Answer:
    """Solve the model until it is proved, its deadline passes, or a signal asks it to stop."""
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = max(model.deadline - time.perf_counter(), 0)
    solver.parameters.num_workers = threads or usable_cores()
    solver.parameters.random_seed = seed % _SEEDS
    # The gap is measured in floats, which cannot tell large costs apart.
    solver.parameters.absolute_gap_limit = 0
    # CP-SAT's own handler would hide the interruption, and take SIGINT from Python for good.
    solver.parameters.catch_sigint_signal = False
    # In OR-Tools 9.15, each of these steps cuts off valid schedules once times reach about 2**31
    # ticks, and so gives false proofs. The first adds up 64-bit coefficients in 32 bits:
    # https://github.com/google/or-tools/issues/5293
    solver.parameters.presolve_inclusion_work_limit = 0
    solver.parameters.auto_detect_greater_than_at_least_one_of = False
    if model.has_twins:
        # Where presolve breaks such a symmetry, it can raise IndexError as it mends the hints.
        solver.parameters.keep_symmetry_in_presolve = True
    # The search has a thread of its own, so that the main thread can receive signals.
    with ThreadPoolExecutor(1) as pool:
        search = pool.submit(solver.solve, model.cp)
        try:
            interrupted = _wait_for(search, solver)
        finally:
            solver.stop_search()
    status = search.result()
    if status == cp_model.MODEL_INVALID:
        return Answer(failure="its numbers are too large for CP-SAT's 64-bit sums; round them")
    if status == cp_model.INFEASIBLE:
        return Answer(is_infeasible=True)
    sequence = None if status == cp_model.UNKNOWN else model.sequence(solver)
    return Answer(sequence, solver.response_proto.inner_objective_lower_bound, interrupted)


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
