"""The plain evaluator: checks a schedule against the rules, and times its operations.

It shares nothing with the kernels, and checks every schedule that they find.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpusa._base.arrays import Bools, Ints
from gpusa._base.choices import MODES, Mode
from gpusa._base.errors import InputError, ScheduleError
from gpusa._base.names import counted, quoted
from gpusa._model.data import IntegerInstance


class Names(NamedTuple):
    """The names of jobs, families and machines. Given none, a message shows indexes."""

    jobs: Sequence[str]
    families: Sequence[str]
    machines: Sequence[str]


class Activity(NamedTuple):
    """An operation in a timetable, or the setup before it."""

    machine: int
    position: int
    is_setup: bool


@dataclass(frozen=True, eq=False)
class Timetable:
    """The times of a schedule in which every operation starts as early as it can.

    Arrays are [machine][position], and times are in ticks.
    """

    job: Ints
    start: Ints
    end: Ints
    setup_start: Ints  # a machine sets up as soon as it is free
    setup_end: Ints  # equal to setup_start where no setup is paid

    @property
    def makespan(self) -> int:
        return int(self.end[-1, -1])

    @property
    def has_setup(self) -> Bools:
        """Where a setup that takes time comes before the operation."""
        return self.setup_end > self.setup_start

    def critical_path(self) -> list[Activity]:
        """Return activities that lead to the makespan, each starting as the one before it ends."""
        machines, jobs = self.job.shape
        position_of = np.argsort(self.job, axis=1)
        # Walk back from the last operation, always to what it had to wait for.
        machine, position = machines - 1, jobs - 1
        path = []
        while position >= 0:
            here = machine, position
            path.append(Activity(machine, position, is_setup=False))
            if self.start[here] == self.setup_end[here]:  # it waited for the machine
                if self.setup_end[here] > self.setup_start[here]:
                    path.append(Activity(machine, position, is_setup=True))
                position -= 1
            elif machine > 0:  # it waited for the job to leave the machine before
                machine -= 1
                position = int(position_of[machine, self.job[here]])
            else:  # it waited for the job's release
                break
        return path[::-1]


def makespan(
    data: IntegerInstance, sequence: ArrayLike, mode: Mode, names: Names | None = None
) -> int:
    """Return a sequence's makespan in ticks, or raise a ScheduleError if it breaks a rule."""
    if mode not in MODES:
        raise InputError(f"mode must be one of {', '.join(MODES)}, not {quoted(mode)}")
    orders = _job_orders(data, sequence, names)
    family_orders = _family_orders(data, orders, names)
    if mode != "free":
        _check_shared(family_orders, "family", mode, names)
    if mode == "permutation":
        _check_shared(orders, "job", mode, names)
    return _earliest_times(data, orders).makespan


def timetable(data: IntegerInstance, sequence: ArrayLike) -> Timetable:
    """Return the times of a sequence. It is only checked to run each job once on each machine."""
    return _earliest_times(data, _job_orders(data, sequence, None))


def strictest_mode(data: IntegerInstance, sequence: ArrayLike) -> Mode:
    """Return the strictest mode that allows a sequence, or raise a ScheduleError if none does."""
    orders = _job_orders(data, sequence, None)
    family_orders = _family_orders(data, orders, None)
    if (orders == orders[0]).all():
        return "permutation"
    if (family_orders == family_orders[0]).all():
        return "shared-families"
    return "free"


def _job_orders(data: IntegerInstance, sequence: ArrayLike, names: Names | None) -> Ints:
    """Return a sequence as an array, if each machine runs each job once."""
    jobs, machines = data.processing.shape
    rule = "each machine must run each job once"
    try:
        orders = np.asarray(sequence)
    except ValueError:
        raise ScheduleError(f"{rule}, but their lists differ in length") from None
    if orders.ndim != 2 or len(orders) != machines:
        raise ScheduleError(
            f"a schedule needs one list of jobs for each of {counted(machines, 'machine')}"
        )
    are_integers = orders.dtype.kind in "iu" and orders.size > 0
    if not are_integers or orders.min() < 0 or orders.max() >= jobs:
        raise ScheduleError(f"{rule}, and jobs are whole numbers from 0 to {jobs - 1}")
    orders = orders.astype(np.int64, copy=False)
    operations = orders + jobs * np.arange(machines)[:, None]
    visits = np.bincount(operations.ravel(), minlength=machines * jobs)
    wrong = visits != 1
    if wrong.any():
        operation = int(wrong.argmax())
        machine, job = divmod(operation, jobs)
        raise ScheduleError(
            f"{rule}, but machine {_name(names, 'machines', machine)} runs job "
            f"{_name(names, 'jobs', job)} {counted(int(visits[operation]), 'time')}"
        )
    return orders


def _family_orders(data: IntegerInstance, orders: Ints, names: Names | None) -> Ints:
    """Return each machine's order of the families, if every family runs unbroken."""
    family_count = data.initial_setup.shape[1]
    families = data.family[orders]
    starts_family = np.ones(families.shape, dtype=bool)
    starts_family[:, 1:] = families[:, 1:] != families[:, :-1]
    splits = starts_family.sum(axis=1) > family_count
    if splits.any():
        machine = int(splits.argmax())
        first_jobs = orders[machine, starts_family[machine]]
        started = data.family[first_jobs]
        family = int(np.bincount(started).argmax())
        job = int(first_jobs[started == family][1])
        raise ScheduleError(
            f"family {_name(names, 'families', family)} is split on machine "
            f"{_name(names, 'machines', machine)}: it starts again at job "
            f"{_name(names, 'jobs', job)}, but a family must run unbroken"
        )
    return families[starts_family].reshape(len(orders), -1)


def _check_shared(orders: Ints, what: str, mode: Mode, names: Names | None) -> None:
    """Refuse orders, of jobs or of families, that are not the same on every machine."""
    differs = (orders != orders[0]).any(axis=1)
    if differs.any():
        raise ScheduleError(
            f"the {what} order differs between machines {_name(names, 'machines', 0)} and "
            f"{_name(names, 'machines', int(differs.argmax()))}, which mode {mode} does not allow"
        )


def _earliest_times(data: IntegerInstance, orders: Ints) -> Timetable:
    """Time each operation: it starts once its job has arrived and its machine is set up."""
    machines = np.arange(len(orders))[:, None]
    families = data.family[orders]
    setup = np.empty_like(orders)
    # The remainder is 0 where all machines share one table.
    setup[:, :1] = data.initial_setup[machines % len(data.initial_setup), families[:, :1]]
    setup[:, 1:] = data.setup[machines % len(data.setup), families[:, :-1], families[:, 1:]]
    duration = data.processing[orders, machines]
    # A job starts when it would on a machine that never waits, plus the longest wait so far.
    unhindered = np.cumsum(setup + duration, axis=1) - duration
    start = np.empty_like(orders)
    arrival = data.release.copy()
    for machine, order in enumerate(orders):
        wait = np.maximum(arrival[order] - unhindered[machine], 0)
        start[machine] = unhindered[machine] + np.maximum.accumulate(wait)
        arrival[order] = start[machine] + duration[machine]
    end = start + duration
    setup_start = np.zeros_like(end)
    setup_start[:, 1:] = end[:, :-1]
    return Timetable(orders, start, end, setup_start, setup_start + setup)


def _name(names: Names | None, kind: Literal["jobs", "families", "machines"], index: int) -> str:
    """Return a job, family or machine as a message shows it."""
    return str(index) if names is None else quoted(getattr(names, kind)[index])
