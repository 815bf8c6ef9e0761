"""A schedule as tables: with a row for each operation and each setup, or for each job."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gpusa._base.arrays import Array
from gpusa._model.data import NO_DUE
from gpusa._model.instance import Instance, names_of
from gpusa._model.objective import Objective
from gpusa._model.sequences import AnySequence, Names
from gpusa._model.timetable import timetable

OPERATION_COLUMNS = ("kind", "job", "family", "machine", "start", "end")
JOB_COLUMNS = ("job", "family", "start", "end", "due", "lateness", "weight")
_ROWS_AT_ONCE = 10_000


def operation_columns(
    instance: Instance, sequence: AnySequence, names: Names | None = None
) -> dict[str, Array]:
    """Return the table's columns. Rows go machine by machine, in the order of time.

    A setup's row has the job and the family that it prepares for. A row that downtime
    interrupts has its first start and its last end. `names` replaces the instance's own.
    """
    data = Objective.of(instance._data).data  # due dates with decimals leave whole times whole
    names = names or names_of(instance)
    times = timetable(data, sequence)
    # These arrays are [operation][kind], where kind 0 is the setup and 1 the operation.
    start = np.stack([times.setup_start, times.start], axis=-1)
    end = np.stack([times.setup_end, times.end], axis=-1)
    shown = np.stack([times.has_setup, np.ones_like(times.job, bool)], axis=-1)
    operation, kind = np.nonzero(shown)
    machine, job = times.machine[operation], times.job[operation]
    return {
        "kind": np.array(["setup", "operation"], dtype=object)[kind],
        "job": np.array(names.jobs, dtype=object)[job],
        "family": np.array(names.families, dtype=object)[data.family[job]],
        "machine": np.array(names.machines, dtype=object)[machine],
        "start": data.to_user_array(start[shown]),
        "end": data.to_user_array(end[shown]),
    }


def operation_rows(
    instance: Instance, sequence: AnySequence, names: Names | None = None
) -> Iterator[tuple[Any, ...]]:
    """Yield the rows of `operation_columns` as tuples of plain Python values."""
    columns = operation_columns(instance, sequence, names)
    # In batches, because millions of Python tuples would not fit where their arrays do.
    for first in range(0, len(columns["job"]), _ROWS_AT_ONCE):
        batch = [column[first : first + _ROWS_AT_ONCE].tolist() for column in columns.values()]
        yield from zip(*batch, strict=True)


def job_columns(instance: Instance, sequence: AnySequence) -> dict[str, Array]:
    """Return the columns of the table of jobs, in the order in which the jobs start.

    Lateness is the end less the due date. Both are NaN for a job that has no due date.
    """
    data = instance._data
    times = timetable(data, sequence)
    starts, ends = times.job_starts, times.completions
    job = np.lexsort((ends, starts))
    has_due = data.due_dates[job] != NO_DUE
    due = np.where(has_due, data.due_dates[job], 0)

    def where_due(ticks: Array) -> Array:
        values = data.to_user_array(ticks)
        return values if has_due.all() else np.where(has_due, values, np.nan)

    return {
        "job": np.array(instance.job_names, dtype=object)[job],
        "family": np.array(instance.family_names, dtype=object)[data.family[job]],
        "start": data.to_user_array(starts[job]),
        "end": data.to_user_array(ends[job]),
        "due": where_due(due),
        "lateness": where_due(ends[job] - due),
        "weight": instance.weight[job],
    }
