"""Makes a sequence of one order of all the jobs, by choosing their machines."""

import numpy as np

from gpusa._base.arrays import Ints
from gpusa._model.data import IntegerInstance
from gpusa._model.openings import changes_from
from gpusa._model.sequences import Orders
from gpusa._model.timetable import Downtime


def sequence_in_order(data: IntegerInstance, order: Ints) -> Orders:
    """Return each machine's jobs, if every stage takes them in this order.

    A job goes to the machine on which it would end soonest, and to the first of equals. It takes a
    forbidden changeover only if it has no other choice.
    """
    uses = data.uses
    if data.rules.stage is None:
        return [order[own[order]] for own in uses.T]
    machines = [_Machine(data, number) for number in range(uses.shape[1])]
    stages = data.stages
    for job in order.tolist():
        family, arrival = int(data.family[job]), int(data.release[job])
        times, may_use = data.processing[job].tolist(), uses[job].tolist()
        for stage in stages:
            offers = [
                (*machines[number].offer(family, arrival, times[number]), number)
                for number in range(stage.start, stage.stop)
                if may_use[number]
            ]
            if offers:
                _, arrival, chosen = min(offers)
                machines[chosen].take(job, family, arrival)
    return [np.array(machine.jobs, np.int64) for machine in machines]


class _Machine:
    """A machine with the jobs that it has been given so far."""

    def __init__(self, data: IntegerInstance, number: int) -> None:
        self.jobs: list[int] = []
        self._data = data
        self._number = number
        self._downtime = Downtime(data.rules.spells(number))
        self._next = changes_from(data, number, None)
        self._free = 0

    def offer(self, family: int, arrival: int, time: int) -> tuple[bool, int]:
        """Return whether a job's changeover is forbidden here, and when the job would end."""
        is_forbidden, setup = bool(self._next.is_forbidden[family]), int(self._next.length[family])
        ready = max(self._free, arrival) if self._data.rules.setup_needs_job else self._free
        _, set_up = self._downtime.work(ready, setup)
        _, end = self._downtime.work(max(set_up, arrival), time)
        return is_forbidden, end

    def take(self, job: int, family: int, end: int) -> None:
        """Add a job to the end of the list."""
        self.jobs.append(job)
        self._next = changes_from(self._data, self._number, family)
        self._free = end
