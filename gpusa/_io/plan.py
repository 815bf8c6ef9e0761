"""A schedule as a file states it, and the check of what it states."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpusa._base.arrays import Bools, Floats, Ints
from gpusa._base.choices import Mode
from gpusa._base.errors import ScheduleError, warn
from gpusa._base.limits import MAX_DECIMALS, MAX_TICKS
from gpusa._base.names import listed, match_names, quoted
from gpusa._model import evaluator
from gpusa._model.instance import Instance, names_of
from gpusa._model.timetable import timetable

# Relative errors that floating-point arithmetic may leave in a file's times.
_CONVERSION_NOISE = 1e-14
_ADDITION_NOISE = 1e-13


@dataclass(frozen=True)
class Plan:
    """A schedule as a file states it: the sequence, and any claims about it, still unchecked.

    Arrays are [machine][position], and times are in the user's unit.
    """

    sequence: Ints
    mode: Mode | None = None
    makespan: float | None = None
    start: Floats | None = None
    end: Floats | None = None

    def check(self, instance: Instance, mode: Mode | None = None) -> int:
        """Return the makespan in ticks, if the schedule keeps the rules and its claims are true.

        The rules are those of `mode`, else of the mode that the file names, else "free".
        """
        data = instance._data
        mode = mode or self.mode or "free"
        actual = evaluator.makespan(data, self.sequence, mode, names_of(instance))
        if self.makespan is not None and in_ticks(instance, self.makespan) != actual:
            raise ScheduleError(f"claims makespan {self.makespan}, but has {data.to_user(actual)}")
        if self.start is not None:
            _check_times(instance, self.sequence, self.start, self.end)
        return actual


def in_ticks(instance: Instance, time: float) -> float:
    """Return a time in ticks: as a whole number, if only floating-point noise keeps it from one."""
    unit = instance._data.unit
    # Capped at the next float above any makespan, so that a huge claim stays finite and wrong.
    ticks = min(time * unit.denominator / unit.numerator, MAX_TICKS + 2)
    whole = round(ticks)
    return whole if abs(ticks - whole) <= _CONVERSION_NOISE * ticks else ticks


def as_sequence(instance: Instance, orders: Sequence[Sequence[int] | Ints]) -> Ints:
    """Make a sequence of an order for each machine, or one for all. Each needs each job once."""
    for machine, order in zip(instance.machine_names, orders, strict=False):
        visits = np.bincount(np.asarray(order, dtype=np.int64), minlength=instance.n_jobs)
        faults = []
        for fault, is_affected in (("missing", visits == 0), ("more than once", visits > 1)):
            if is_affected.any():
                names = [instance.job_names[job] for job in np.flatnonzero(is_affected)]
                faults.append(f"{fault}: {listed(names)}")
        if faults:
            where = f" on machine {quoted(machine)}" if len(orders) > 1 else ""
            raise ScheduleError(f"each job must run once{where}; {'; '.join(faults)}")
    shape = instance.n_machines, instance.n_jobs
    return np.broadcast_to(np.array(orders, dtype=np.int64), shape).copy()


def job_indexes(label: str, names: Sequence[str], instance: Instance) -> list[int]:
    """Return the index of each named job.

    Names that are not the jobs' but count them all, from 0 or from 1, are read as such numbers,
    with a warning about `label`.
    """
    indexes = match_names(names, instance.job_names)
    if None not in indexes:
        return [index for index in indexes if index is not None]
    for first in (0, 1):
        if set(names) == set(map(str, range(first, first + instance.n_jobs))):
            warn(f"{label}: these are not the jobs' names, and were read as numbers from {first}")
            return [int(name) - first for name in names]
    raise ScheduleError(f"the instance has no job {quoted(names[indexes.index(None)])}")


def _check_times(instance: Instance, sequence: Ints, start: Floats, end: Floats | None) -> None:
    """Refuse an operation that starts too soon, or lasts another time than it should.

    Operations may wait longer than they must.
    """
    data = instance._data
    earliest = timetable(data, sequence)
    duration = data.to_user_array(earliest.end - earliest.start)
    setup = data.to_user_array(earliest.setup_end - earliest.setup_start)
    done = start + duration
    noise = _ADDITION_NOISE * done

    if end is not None:
        here = _first(abs(end - done) > noise)
        if here is not None:
            lasts = np.round(end[here] - start[here], MAX_DECIMALS)
            fault = f"lasts {lasts:.15g}, but its processing time is {duration[here]:.15g}"
            raise _operation_error(instance, sequence, here, fault)

    machine_free = np.zeros_like(done)
    machine_free[:, 1:] = done[:, :-1]
    done_by_job = np.take_along_axis(done, np.argsort(sequence, axis=1), axis=1)
    arrival_by_job = np.vstack([instance.release, done_by_job[:-1]])
    arrival = np.take_along_axis(arrival_by_job, sequence, axis=1)
    release = np.zeros_like(arrival)
    release[0] = arrival[0]
    for event, limit in (
        ("its release", release),
        ("it leaves the previous machine", arrival),
        ("the previous job ends", machine_free),
        ("the setup for its family can end", machine_free + setup),
    ):
        here = _first(start < limit - noise)
        if here is not None:
            fault = f"starts at {start[here]:.15g}, before {event} at {limit[here]:.15g}"
            raise _operation_error(instance, sequence, here, fault)


def _first(wrong: Bools) -> tuple[int, int] | None:
    """Return the machine and position of the first operation that is wrong, if any is."""
    return divmod(int(wrong.argmax()), wrong.shape[1]) if wrong.any() else None


def _operation_error(
    instance: Instance, sequence: Ints, here: tuple[int, int], fault: str
) -> ScheduleError:
    job = instance.job_names[sequence[here]]
    machine = instance.machine_names[here[0]]
    return ScheduleError(f"job {quoted(job)} on machine {quoted(machine)} {fault}")
