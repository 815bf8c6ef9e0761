"""The time of each operation as CP-SAT variables, and the rules that follow a job down the line.

A machine's times are on its own clock, which stands still while it is down, so that work and setups
keep their lengths. They become real times where a job passes from one machine to the next.
Where several machines of a stage can take a job, it has an optional operation on each.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import IntervalVar, IntVar, LinearExpr

from gpusa._base.arrays import Ints
from gpusa._exact.solver import Model
from gpusa._model.deals import shortest_times
from gpusa._model.timetable import Timetable
from gpusa._model.working_time import WorkingTime

Time = LinearExpr | int
Condition = tuple[IntVar, ...]  # a Boolean, or none if it always holds


class Hint(NamedTuple):
    """An operation in the hinted schedule. Only `real_end` is not on its machine's clock."""

    place: int  # rises along each machine's order
    arrival: int
    start: int
    leaves: int
    real_end: int
    is_chosen: bool = True  # False if the job takes another machine of the stage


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
    chosen: Condition = ()  # that the job takes this machine


class Times:
    """Adds every job's way down the line to a model. No operation may end after `horizon`.

    Attributes:
        operations: for each machine, those of the jobs that may use it, by job.
        completions: each job's last end, in real time.

    Args:
        model: gets the variables and constraints.
        hinted: the schedule that the hints come from.
        horizon: the latest end.
        places: each job's place in an order that all the hinted machines fit, if they must.
    """

    def __init__(self, model: Model, hinted: Timetable, horizon: int, places: Ints | None) -> None:
        self._model = model
        self._data = data = hinted.data
        self._horizon = horizon
        jobs, machines = data.processing.shape
        spells = (spells_until(data.rules.spells(own), horizon) for own in range(machines))
        self._clocks = [WorkingTime(own) for own in spells]
        self._hints = _hints(hinted, self._clocks, places)
        self._uses, self._shortest = data.uses, shortest_times(data)
        self._stages = [range(machines)[own] for own in data.stages]
        self._stays: list[list[IntervalVar]] = [[] for _ in self._stages]
        self.operations: list[dict[int, Operation]] = [{} for _ in range(machines)]
        self.completions = [self._add_route(job) for job in range(jobs)]
        for stage, stays in zip(self._stages, self._stays, strict=True):
            if stays:  # redundant, but it sees a stage's load before any machine is chosen
                model.cp.add_cumulative(stays, [1] * len(stays), len(stage))

    def _add_route(self, job: int) -> LinearExpr:
        """Add a job's operations, and return its last end."""
        self._model.check_deadline()
        times, uses = self._shortest[job].tolist(), self._uses[job].tolist()
        earliest = int(self._data.release[job])
        latest = self._horizon - sum(times)
        arrival: Time = earliest
        route = []
        for stage, time in enumerate(times):
            machines = [own for own in self._stages[stage] if uses[own]]
            if len(machines) == 1:
                route += machines
                arrival = end = self._add_operation(job, machines[0], arrival, earliest, latest)
            elif machines:
                arrival = end = self._add_choice(job, stage, machines, arrival, earliest, latest)
            earliest += time
            latest += time
        self._apply_flow(job, route)
        return end

    def _add_operation(
        self,
        job: int,
        machine: int,
        real_arrival: Time,
        earliest: int,
        latest: int,
        chosen: Condition = (),
    ) -> LinearExpr:
        """Add an operation that starts between two real times, and return its real end."""
        model = self._model
        hint, time = self._hints[machine][job], int(self._data.processing[job, machine])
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
            job, time, arrival, start, start + time, real_end, is_instant, hint, chosen
        )
        return real_end

    def _add_choice(
        self, job: int, stage: int, machines: list[int], arrival: Time, earliest: int, latest: int
    ) -> LinearExpr:
        """Add a job's operations in a stage, of which it takes one; return that one's real end."""
        model, cp = self._model, self._model.cp
        hints = [self._hints[own][job] for own in machines]
        chosen = [model.boolean(hint=own.is_chosen) for own in hints]
        cp.add_exactly_one(chosen)
        times = self._data.processing[job, machines].tolist()
        taken = [own.is_chosen for own in hints].index(True)
        hinted_end, hinted_time = hints[taken].real_end, times[taken]
        end = model.integer(earliest + min(times), latest + min(times), hint=hinted_end)
        # The job holds one of the stage's machines for at least its time before its end.
        time = model.integer(min(times), max(times), hint=hinted_time)
        cp.add(time == LinearExpr.weighted_sum(chosen, times))
        start = model.integer(earliest, latest, hint=hinted_end - hinted_time)
        cp.add(start >= arrival)
        self._stays[stage].append(cp.new_interval_var(start, time, end, ""))
        has_downtime = any(len(self._clocks[own].stops) for own in machines)
        for machine, takes, own_time, hint in zip(machines, chosen, times, hints, strict=True):
            if has_downtime:
                own_end = self._add_operation(job, machine, arrival, earliest, latest, (takes,))
                cp.add(end == own_end).only_enforce_if(takes)
            else:  # on one clock they can share a start, which leaves far less to search
                leaves = start + own_time
                self.operations[machine][job] = Operation(
                    job, own_time, arrival, start, leaves, leaves, False, hint, (takes,)
                )
        return end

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


def _hints(
    hinted: Timetable, clocks: list[WorkingTime], places: Ints | None
) -> list[dict[int, Hint]]:
    """Return for each machine the hint of each job that may use it.

    An operation that is not chosen is hinted to start as its job arrives.
    """
    data = hinted.data
    real_times = np.stack([hinted.arrival, hinted.start, hinted.leaves])
    arrivals = np.zeros_like(data.visits, np.int64)
    arrivals[hinted.job, data.stage_of[hinted.machine]] = real_times[0]
    hints = []
    for machine, (clock, uses) in enumerate(zip(clocks, data.uses.T, strict=True)):
        own = hinted.on(machine)
        others = np.setdiff1d(np.flatnonzero(uses), hinted.job[own])
        arrival = arrivals[others, data.stage_of[machine]]
        start = clock.at(arrival)
        leaves = start + data.processing[others, machine]
        jobs = np.append(hinted.job[own], others)
        times = np.hstack(
            [
                [*clock.at(real_times[:, own]), hinted.end[own]],
                [start, start, leaves, np.maximum(clock.reached(leaves), arrival)],
            ]
        )
        place = np.arange(len(jobs)) if places is None else places[jobs]
        is_chosen = np.arange(len(jobs)) < len(jobs) - len(others)
        rows = zip(place.tolist(), *times.tolist(), is_chosen.tolist(), strict=True)
        hints.append(dict(zip(jobs.tolist(), map(Hint._make, rows), strict=True)))
    return hints


def work_of(operations: list[Operation]) -> Time:
    """Return the total time of those operations that are chosen."""
    return sum(own.time * own.chosen[0] if own.chosen else own.time for own in operations)


def first_hinted_place(operations: list[Operation]) -> int | None:
    """Return the first place of those operations that the hints choose, or None if none."""
    return min((own.hint.place for own in operations if own.hint.is_chosen), default=None)
