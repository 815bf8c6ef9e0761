"""Finds the setups that have begun in a plan. Those that it does not list follow from the rules."""

from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Bools
from gpusa._base.errors import warn
from gpusa._base.names import quoted
from gpusa._io.replan.matching import UNKNOWN, Matched
from gpusa._model.begun import Setups
from gpusa._model.openings import changes_from
from gpusa._model.timetable import Downtime, Timetable
from gpusa._model.working_time import WorkingTime


class Setup(NamedTuple):
    """A row of Setups."""

    machine: int
    job: int
    length: int
    start: int
    end: int


def begun_setups(
    plan: Matched, is_kept: Bools, times: Timetable, now: int
) -> tuple[Setups, Setups, Setups]:
    """Return the fields `setups`, `changeovers` and `abandoned` of `Begun`.

    `times` are those of the kept operations.
    """
    setups = np.array([times.machine, times.job, times.setup, times.setup_start, times.setup_end])
    changeovers: list[Setup] = []
    abandoned: list[Setup] = []
    for machine in range(plan.data.processing.shape[1]):
        reader = _Machine(plan, machine, now)
        place = times.on(machine).start
        waiting: list[int] = []  # the rows of the setups since the last operation
        for row in np.flatnonzero(is_kept & (plan.machine == machine)).tolist():
            if plan.rows.is_setup[row]:
                waiting.append(row)
                continue
            stated = reader.setups(waiting)
            if stated and _fit(stated, times, place):
                is_for_it = plan.data.family[stated[-1].job] == plan.data.family[times.job[place]]
                if is_for_it:
                    setups[2:, place] = stated.pop()[2:]
                else:  # the way back takes no time
                    setups[2:, place] = 0, stated[-1].end, stated[-1].end
                abandoned += stated
            reader.follow(int(times.job[place]), int(times.end[place]))
            waiting = []
            place += 1
        stated = reader.last_setups(waiting)
        changeovers += stated[-1:]
        abandoned += stated[:-1]
    return Setups(*setups), _table(changeovers), _table(abandoned)


def _fit(stated: list[Setup], times: Timetable, place: int) -> bool:
    """Tell whether setups end in time for a kept operation, and are enough for it."""
    table = _table(stated)
    is_in_time = table.end[-1] <= times.start[place]
    return bool(is_in_time and table.length.sum() >= times.setup[place])


def _table(rows: list[Setup]) -> Setups:
    return Setups(*np.array(rows, np.int64).reshape(-1, len(Setups._fields)).T)


class _Machine:
    """Goes through the kept rows of one machine."""

    def __init__(self, plan: Matched, machine: int, now: int) -> None:
        self._plan = plan
        self._machine = machine
        self._now = now
        self._downtime = Downtime(plan.data.rules.spells(machine))
        self._clock = WorkingTime(plan.data.rules.spells(machine))
        self._family: int | None = None
        self._free = 0

    def follow(self, job: int, end: int) -> None:
        """Move on past an operation."""
        self._family = int(self._plan.data.family[job])
        self._free = end

    def setups(self, rows: list[int]) -> list[Setup]:
        """Return setups that follow each other. Each takes at least what the instance says."""
        plan = self._plan
        found = []
        family, free = self._family, self._free
        for row in rows:
            job = self._job_of(row)
            if job == UNKNOWN:
                continue
            least = changes_from(plan.data, self._machine, family).length
            family = int(plan.data.family[job])
            stated = 0 if plan.end is None else self._clock.between(plan.start[row], plan.end[row])
            length = int(max(least[family], stated))
            start, free = self._downtime.work(max(int(plan.start[row]), free), length)
            if length:
                found.append(Setup(self._machine, job, length, start, free))
        return found

    def last_setups(self, rows: list[int]) -> list[Setup]:
        """Return the setups after the last kept operation, and warn if they are in vain."""
        plan = self._plan
        if rows and (plan.data.rules.setup_needs_job or self._job_of(rows[-1]) == UNKNOWN):
            names = plan.rows
            machine = quoted(names.machine_names[names.machine[rows[-1]]])
            job = quoted(names.job_names[names.job[rows[-1]]])
            warn(
                f"{names.label}: machine {machine} has begun to set up for job {job}, which is "
                "gone; its next setup is planned as if it had not"
            )
            return []
        # One that downtime puts off until now has not begun after all.
        return [own for own in self.setups(rows) if own.start < self._now]

    def _job_of(self, row: int) -> int:
        """Return the job of a setup's row or, if that is cancelled, another of its family."""
        plan = self._plan
        for later in range(row, len(plan.job)):
            is_another = later > row and plan.rows.is_setup[later]
            if is_another or plan.machine[later] != self._machine:
                break
            if plan.job[later] != UNKNOWN:
                return int(plan.job[later])
        return plan.job_of_its_family(row)
