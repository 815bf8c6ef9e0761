"""The plain evaluator. It shares nothing with the kernels, and checks every schedule they find."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gpusa._base.arrays import Ints
from gpusa._base.choices import MODES
from gpusa._base.errors import InputError, ScheduleError
from gpusa._base.names import counted, quoted
from gpusa._model.data import IntegerInstance

# The names of jobs, families and machines for messages; without them, indexes are shown.
Names = tuple[Sequence[str], Sequence[str], Sequence[str]]
JOB, FAMILY, MACHINE = range(3)


@dataclass(frozen=True, eq=False)
class Timetable:
    """Every operation as early as it can be. Arrays are [machine][position], times in ticks."""

    job: Ints
    start: Ints
    end: Ints
    setup_start: Ints  # a machine sets up as soon as it is free
    setup_end: Ints  # equal to setup_start where no setup is paid

    @property
    def makespan(self) -> int:
        return int(self.end[-1, -1])

    def critical_path(self) -> list[tuple[int, int, bool]]:
        """One gapless chain to the makespan, first to last, as (machine, position, is a setup)."""
        position_of = np.argsort(self.job, axis=1)
        machine, position = self.job.shape[0] - 1, self.job.shape[1] - 1
        path = []
        while position >= 0:
            here = machine, position
            path.append((*here, False))
            if self.start[here] == self.setup_end[here]:
                if self.setup_end[here] > self.setup_start[here]:
                    path.append((*here, True))
                position -= 1
            elif machine > 0:
                machine, position = machine - 1, int(position_of[machine - 1, self.job[here]])
            else:
                break  # the job waited for its release
        return path[::-1]


def makespan(
    data: IntegerInstance, sequence: ArrayLike, mode: str, names: Names | None = None
) -> int:
    """The makespan in ticks of one job order for each machine, or ScheduleError."""
    if mode not in MODES:
        raise InputError(f"mode must be one of {', '.join(MODES)}, not {quoted(mode)}")
    orders = job_orders(data, sequence, names)
    blocks = _family_orders(data, orders, names)
    for what, table, applies in (
        ("family", blocks, mode != "free"),
        ("job", orders, mode == "permutation"),
    ):
        if applies and (differs := (table != table[0]).any(axis=1)).any():
            raise ScheduleError(
                f"the {what} order differs between machines {_name(names, MACHINE, 0)} and "
                f"{_name(names, MACHINE, int(differs.argmax()))}, which mode {mode} does not allow"
            )
    return _earliest_times(data, orders).makespan


def timetable(data: IntegerInstance, sequence: ArrayLike) -> Timetable:
    return _earliest_times(data, job_orders(data, sequence))


def strictest_mode(data: IntegerInstance, sequence: ArrayLike, names: Names | None = None) -> str:
    orders = job_orders(data, sequence, names)
    blocks = _family_orders(data, orders, names)
    if (orders == orders[0]).all():
        return "permutation"
    return "shared-families" if (blocks == blocks[0]).all() else "free"


def job_orders(data: IntegerInstance, sequence: ArrayLike, names: Names | None = None) -> Ints:
    """`sequence` as an array, if each machine runs each job once."""
    n, m = data.processing.shape
    rule = "each machine must run each job once"
    try:
        orders = np.asarray(sequence)
    except ValueError:
        raise ScheduleError(f"{rule}, but their lists differ in length") from None
    if orders.ndim != 2 or len(orders) != m:
        raise ScheduleError(
            f"a schedule needs one list of jobs for each of {counted(m, 'machine')}"
        )
    if orders.dtype.kind not in "iu" or not orders.size or orders.min() < 0 or orders.max() >= n:
        raise ScheduleError(f"{rule}, and jobs are whole numbers from 0 to {n - 1}")
    orders = orders.astype(np.int64, copy=False)
    runs = np.bincount((orders + n * np.arange(m)[:, None]).ravel(), minlength=m * n)
    if (runs != 1).any():
        machine, job = divmod(int((runs != 1).argmax()), n)
        raise ScheduleError(
            f"{rule}, but machine {_name(names, MACHINE, machine)} runs job "
            f"{_name(names, JOB, job)} {counted(int(runs[machine * n + job]), 'time')}"
        )
    return orders


def _family_orders(data: IntegerInstance, orders: Ints, names: Names | None) -> Ints:
    families = data.family[orders]
    opens = np.ones(families.shape, dtype=bool)
    opens[:, 1:] = families[:, 1:] != families[:, :-1]
    split = opens.sum(axis=1) > data.initial_setup.shape[1]
    if split.any():
        machine = int(split.argmax())
        family = int(np.bincount(families[machine, opens[machine]]).argmax())
        job = int(orders[machine, opens[machine] & (families[machine] == family)][1])
        raise ScheduleError(
            f"family {_name(names, FAMILY, family)} is split on machine "
            f"{_name(names, MACHINE, machine)}: it starts again at job {_name(names, JOB, job)}, "
            "but a family must run unbroken"
        )
    return families[opens].reshape(len(orders), -1)


def _earliest_times(data: IntegerInstance, orders: Ints) -> Timetable:
    machines = np.arange(len(orders))[:, None]
    families = data.family[orders]
    setup = np.empty_like(orders)
    setup[:, :1] = data.initial_setup[machines % len(data.initial_setup), families[:, :1]]
    setup[:, 1:] = data.setup[machines % len(data.setup), families[:, :-1], families[:, 1:]]
    duration = data.processing[orders, machines]
    # A job starts when it would on a machine that never waits, plus the longest wait so far.
    unhindered = np.cumsum(setup + duration, axis=1) - duration
    start = np.empty_like(orders)
    ready = data.release.copy()
    for machine, order in enumerate(orders):
        wait = np.maximum(ready[order] - unhindered[machine], 0)
        start[machine] = unhindered[machine] + np.maximum.accumulate(wait)
        ready[order] = start[machine] + duration[machine]
    end = start + duration
    free = np.zeros_like(end)
    free[:, 1:] = end[:, :-1]
    return Timetable(orders, start, end, free, free + setup)


def _name(names: Names | None, kind: int, index: int) -> str:
    return str(index) if names is None else quoted(names[kind][index])
