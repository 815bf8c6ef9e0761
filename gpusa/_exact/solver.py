"""Running CP-SAT on a model: within a deadline, and so that Ctrl-C keeps what it has found."""

import os
import time
from abc import ABC, abstractmethod
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

from ortools.sat.python import cp_model

from gpusa._base.arrays import Ints


class Model(ABC):
    def __init__(self, deadline: float) -> None:
        self.cp = cp_model.CpModel()
        self.deadline = deadline  # on the clock of time.perf_counter

    def keep_time(self) -> None:
        """Building a large model takes seconds, which count against the time limit."""
        if time.perf_counter() > self.deadline:
            raise TimeoutError

    @abstractmethod
    def sequence(self, solver: cp_model.CpSolver) -> Ints:
        """The job orders in the solver's solution."""


class Outcome(NamedTuple):
    sequence: Ints | None = None
    bound: int = 0
    interrupted: bool = False
    failure: str | None = None


def run(model: Model, threads: int | None, seed: int) -> Outcome:
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = max(model.deadline - time.perf_counter(), 0)
    solver.parameters.num_workers = threads or _usable_cores()
    solver.parameters.random_seed = seed % 2**31
    # CP-SAT's own handler would hide the interruption, and take SIGINT from Python for good.
    solver.parameters.catch_sigint_signal = False
    interrupted = False
    with ThreadPoolExecutor(1) as pool:
        search = pool.submit(solver.solve, model.cp)
        try:
            while not search.done():
                try:
                    if interrupted:  # repeated, since it is lost if the search has yet to start
                        solver.stop_search()
                    wait([search], timeout=0.05)
                except KeyboardInterrupt:
                    interrupted = True
        finally:
            solver.stop_search()
    status = search.result()
    if status == cp_model.MODEL_INVALID:
        return Outcome(failure="its times are too large for CP-SAT's 64-bit sums; round them")
    if status == cp_model.INFEASIBLE:
        return Outcome(failure="CP-SAT wrongly called it infeasible")
    sequence = None if status == cp_model.UNKNOWN else model.sequence(solver)
    return Outcome(sequence, round(solver.best_objective_bound), interrupted)


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
