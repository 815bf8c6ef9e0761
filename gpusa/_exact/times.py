"""The time of each operation as CP-SAT variables, and the rules that follow a job down the line.

A machine's times are on its own clock, which stands still while it is down, so that work and setups
keep their lengths. They become real times where a job passes from one machine to the next.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import IntVar, LinearExpr

from gpusa._base.arrays import Ints
from gpusa._exact.solver import Model
from gpusa._model.timetable import Timetable
from gpusa._model.working_time import WorkingTime

Time = LinearExpr | int


class Hint(NamedTuple):
    """An operation in the hinted schedule. Only `real_end` is not on its machine's clock."""

    place: int  # rises along each machine's order
    arrival: int
    start: int
    leaves: int
    real_end: int


class Operation(NamedTuple):
    """One job on one machine. Only `real_end` is not on the machine's clock."""

    job: int
    time: int
    arrival: Time
    start: IntVar
    leaves: LinearExpr  # later than its end only if the line blocks
    real_end: LinearExpr
    # Whether it takes no time, on a machine with downtime. It may then fall within a spell, where
    # only real time tells it from its neighbours.
    is_instant: bool
    hint: Hint


class Times:
    """Adds every job's way down the line to a model. No operation may end after `horizon`.

    Attributes:
        operations: for each machine, those of the jobs that use it, by job.
        completions: each job's last end, in real time.
    """

    def __init__(self, model: Model, hinted: Timetable, horizon: int) -> None:
        self._model = model
        self._data = data = hinted.data
        self._horizon = horizon
        jobs, machines = data.processing.shape
        spells = (spells_until(data.rules.spells(own), horizon) for own in range(machines))
        self._clocks = [WorkingTime(own) for own in spells]
        self._hints = _hints(hinted, self._clocks)
        self.operations: list[dict[int, Operation]] = [{} for _ in range(machines)]
        self.completions = [self._add_route(job) for job in range(jobs)]

    def _add_route(self, job: int) -> LinearExpr:
        """Add a job's operations, and return its last end."""
        model = self._model
        model.check_deadline()
        times = self._data.processing[job].tolist()
        route = [machine for machine, hints in enumerate(self._hints) if job in hints]
        earliest = int(self._data.release[job])
        latest = self._horizon - sum(times)
        real_arrival: Time = earliest
        for machine in route:
            hint, time = self._hints[machine][job], times[machine]
            least = int(self._clocks[machine].at(np.array(earliest)))
            start = model.integer(least, latest, hint=hint.start)
            arrival = self._on_the_clock(machine, real_arrival, hint.arrival)
            model.cp.add(start >= arrival)
            paused = self._paused(machine, start + time, hint.start + time)
            real_end: LinearExpr = start + time + paused
            is_instant = not time and len(self._clocks[machine].stops) > 0
            if is_instant:
                ends = [real_end, real_arrival]
                real_end = model.at_least(ends, self._horizon, hint=hint.real_end)
            self.operations[machine][job] = Operation(
                job, time, arrival, start, start + time, real_end, is_instant, hint
            )
            real_arrival = real_end
            earliest += time
            latest += time
        self._apply_flow(job, route)
        return real_end

    def _apply_flow(self, job: int, route: list[int]) -> None:
        """Keep a job from queueing between machines, on a line without buffers."""
        flow = self._data.rules.flow
        for machine, following in pairwise(route):
            here, there = self.operations[machine][job], self.operations[following][job]
            if flow == "no-wait":
                self._model.cp.add(there.start == here.leaves)
            elif flow == "blocking":
                self.operations[machine][job] = here._replace(leaves=there.start)

    def _on_the_clock(self, machine: int, real: Time, hint: int) -> Time:
        """Return a time on a machine's clock that does not pass before the real one."""
        if not len(self._clocks[machine].stops):
            return real
        working = self._model.integer(0, self._horizon, hint=hint)
        # The clock shows one time throughout a spell, so a spell that begins then counts too.
        self._model.cp.add(real <= working + self._paused(machine, working + 1, hint + 1))
        return working

    def _paused(self, machine: int, working: LinearExpr, hint: int) -> Time:
        """Return for how long a machine has been down, when its clock first shows this time."""
        model, clock = self._model, self._clocks[machine]
        if not len(clock.stops):
            return 0
        model.check_deadline()
        passed = []
        for stop in clock.stops.tolist():
            passed.append(model.boolean(hint=hint > stop))
            model.cp.add(working > stop).only_enforce_if(passed[-1])
            model.cp.add(working <= stop).only_enforce_if(~passed[-1])
        return LinearExpr.weighted_sum(passed, clock.pauses.tolist())


def spells_until(spells: Ints, horizon: int) -> Ints:
    """Return as much of a machine's downtime as a schedule that ends by `horizon` can meet."""
    return np.minimum(spells[spells[:, 0] <= horizon], horizon + 1)


def _hints(hinted: Timetable, clocks: list[WorkingTime]) -> list[dict[int, Hint]]:
    """Return for each machine the hint of each job that uses it."""
    real_times = np.stack([hinted.arrival, hinted.start, hinted.leaves])
    hints = []
    for machine, clock in enumerate(clocks):
        own = hinted.on(machine)
        jobs = hinted.job[own].tolist()
        rows = np.vstack([np.arange(len(jobs)), clock.at(real_times[:, own]), hinted.end[own]]).T
        hints.append({job: Hint(*row) for job, row in zip(jobs, rows.tolist(), strict=True)})
    return hints
