"""A schedule as a file states it, and the check of what it states."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpusa._base.arrays import Floats, Ints
from gpusa._base.errors import ScheduleError, warn
from gpusa._base.limits import MAX_TICKS
from gpusa._base.names import listed, match_names, quoted
from gpusa._model import evaluator
from gpusa._model.instance import Instance, names_of


@dataclass(frozen=True)
class Plan:
    sequence: Ints  # machine, position
    mode: str | None = None
    makespan: float | None = None
    start: Floats | None = None  # like sequence, in the user's unit
    end: Floats | None = None

    def check(self, instance: Instance, mode: str | None = None) -> int:
        """The makespan in ticks, if the schedule keeps the rules and its file tells the truth."""
        data = instance._data
        mode = mode or self.mode or "free"
        actual = evaluator.makespan(data, self.sequence, mode, names_of(instance))
        if self.makespan is not None and in_ticks(instance, self.makespan) != actual:
            raise ScheduleError(f"claims makespan {self.makespan}, but has {data.to_user(actual)}")
        if self.start is not None:
            _check_times(instance, self.sequence, self.start, self.end)
        return actual


def in_ticks(instance: Instance, time: float) -> float:
    """Whole, if only floating-point noise keeps it from being so."""
    unit = instance._data.unit
    ticks = min(time * unit.denominator / unit.numerator, MAX_TICKS + 2)
    return round(ticks) if abs(ticks - round(ticks)) <= 1e-14 * ticks else ticks


def as_sequence(instance: Instance, orders: Sequence[Sequence[int] | Ints]) -> Ints:
    """An order for each machine, or one for all of them, if each has each job once."""
    for machine, order in zip(instance.machine_names, orders, strict=False):
        runs = np.bincount(np.asarray(order, dtype=np.int64), minlength=instance.n_jobs)
        faults = [
            f"{fault}: {listed([instance.job_names[job] for job in np.flatnonzero(jobs)])}"
            for fault, jobs in (("missing", runs == 0), ("more than once", runs > 1))
            if jobs.any()
        ]
        if faults:
            where = f" on machine {quoted(machine)}" if len(orders) > 1 else ""
            raise ScheduleError(f"each job must run once{where}; {'; '.join(faults)}")
    shape = instance.n_machines, instance.n_jobs
    return np.broadcast_to(np.array(orders, dtype=np.int64), shape).copy()


def job_indexes(label: str, names: Sequence[str], instance: Instance) -> list[int]:
    places = match_names(names, instance.job_names)
    if None not in places:
        return [place for place in places if place is not None]
    for first in (0, 1):
        if set(names) == set(map(str, range(first, first + instance.n_jobs))):
            warn(f"{label}: these are not the jobs' names, and were read as numbers from {first}")
            return [int(name) - first for name in names]
    raise ScheduleError(f"the instance has no job {quoted(names[places.index(None)])}")


def _check_times(instance: Instance, sequence: Ints, start: Floats, end: Floats | None) -> None:
    """Operations may wait longer than they must, but not start sooner or last another time."""
    data = instance._data
    earliest = evaluator.timetable(data, sequence)
    duration = data.to_user_array(earliest.end - earliest.start)
    setup = data.to_user_array(earliest.setup_end - earliest.setup_start)
    done = start + duration
    free = np.pad(done[:, :-1], ((0, 0), (1, 0)))
    by_job = np.take_along_axis(done, np.argsort(sequence, axis=1), axis=1)
    arrives = np.take_along_axis(np.vstack([instance.release, by_job[:-1]]), sequence, axis=1)
    released = np.where(np.arange(len(sequence))[:, None] == 0, arrives, 0)
    noise = 1e-13 * done
    rules = [
        (start < limit - noise, f"starts at {{:.15g}}, before {event} at {{:.15g}}", start, limit)
        for event, limit in (
            ("its release", released),
            ("it leaves the previous machine", arrives),
            ("the previous job ends", free),
            ("the setup for its family can end", free + setup),
        )
    ]
    if end is not None:
        fault = "lasts {:.15g}, but its processing time is {:.15g}"
        rules.insert(0, (abs(end - done) > noise, fault, np.round(end - start, 9), duration))
    for broken, fault, stated, right in rules:
        for machine, position in np.argwhere(broken)[:1]:
            here = machine, position
            raise ScheduleError(
                f"job {quoted(instance.job_names[sequence[here]])} on machine "
                f"{quoted(instance.machine_names[machine])} "
                + fault.format(stated[here], right[here])
            )
