"""How each machine spends the time up to the makespan."""

import numpy as np

from gpusa._base.arrays import Ints
from gpusa._model.times import Times
from gpusa._model.timetable import Timetable
from gpusa._model.working_time import WorkingTime


def machine_times(times: Timetable) -> dict[str, Times]:
    """Return each machine's "busy", "setup" and "idle" time, in the user's unit.

    A line that blocks also has "blocked", and one with downtime "down". A machine's times add up
    to the makespan.
    """
    data, makespan = times.data, times.makespan
    machines = range(data.processing.shape[1])

    def by_machine(lengths: Ints) -> Ints:
        return np.array([lengths[times.on(machine)].sum() for machine in machines], np.int64)

    working = {"busy": by_machine(times.duration), "setup": by_machine(times.setup)}
    for machine, _, _, start, end in zip(*times.spare_setups, strict=True):
        clock = WorkingTime(data.rules.spells(machine))
        working["setup"][machine] += clock.between(*np.minimum([start, end], makespan))
    held = {}
    if data.rules.flow == "blocking":
        held["blocked"] = by_machine(times.leaves - times.end)
    if data.rules.down is not None:
        spells = (np.minimum(data.rules.spells(machine), makespan) for machine in machines)
        held["down"] = np.array([np.diff(own).sum() for own in spells], np.int64)
    idle = makespan - np.sum([*working.values(), *held.values()], axis=0)
    spent = {**working, "idle": idle, **held}
    return {name: data.to_user_array(ticks) for name, ticks in spent.items()}
