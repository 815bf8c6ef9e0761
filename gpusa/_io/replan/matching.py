"""Matches a plan's rows with an instance whose jobs may have changed."""

from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Bools, Ints
from gpusa._base.errors import ScheduleError
from gpusa._base.names import match_names
from gpusa._io.cells import text_of
from gpusa._io.stated_times import in_ticks, operation_name
from gpusa._io.timed_rows import TimedRows
from gpusa._model.data import IntegerInstance
from gpusa._model.instance import Instance
from gpusa._model.ticks import with_ticks_for

UNKNOWN = -1  # in place of a job or a machine that the instance lacks


class Matched(NamedTuple):
    """A plan's rows in an instance's numbers and ticks, machine by machine in the order of time.

    A setup's row comes before that of its operation.
    """

    rows: TimedRows
    data: IntegerInstance
    machine: Ints
    job: Ints
    start: Ints
    end: Ints | None
    family_names: tuple[str, ...]  # the instance's

    @property
    def is_operation(self) -> Bools:
        return ~self.rows.is_setup

    def fault(self, row: int, cause: str) -> ScheduleError:
        """Return the error for a kept operation that contradicts the instance."""
        rows = self.rows
        name = operation_name(rows.job_names[rows.job[row]], rows.machine_names[rows.machine[row]])
        return ScheduleError(f"{name} has begun, but {cause}")

    def job_of_its_family(self, row: int) -> int:
        """Return any job of the instance that has the family which a row names, or UNKNOWN."""
        if self.rows.family is None:
            return UNKNOWN
        (family,) = _numbers([text_of(self.rows.family[row])], self.family_names)
        return UNKNOWN if family == UNKNOWN else int((self.data.family == family).argmax())


def matched(instance: Instance, rows: TimedRows, now: float) -> Matched:
    """Match a plan's jobs and machines with the instance's, by name."""
    assert rows.start is not None
    stated = [own for own in (rows.start, rows.end) if own is not None]
    machine = _numbers(rows.machine_names, instance.machine_names)[rows.machine]
    order = np.lexsort([*reversed(stated), machine])
    rows = rows.where(order)
    data = with_ticks_for(instance._data, np.append(stated, now))
    start, end, *_ = *(in_ticks(data, own[order]) for own in stated), None
    assert start is not None
    job = _numbers(rows.job_names, instance.job_names)[rows.job]
    return Matched(rows, data, machine[order], job, start, end, instance.family_names)


def _numbers(names: list[str], offered: tuple[str, ...]) -> Ints:
    found = match_names(names, offered)
    return np.array([UNKNOWN if own is None else own for own in found], np.int64)
