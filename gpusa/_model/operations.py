"""A schedule as tables: with a row for each operation and each setup, or for each job."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._model.calendar import Calendar, Moments
from gpusa._model.data import NO_DUE
from gpusa._model.instance import Instance, names_of
from gpusa._model.objective import Objective
from gpusa._model.sequences import AnySequence, Names
from gpusa._model.timetable import Timetable, timetable

NO_MOMENT = np.datetime64("NaT", "s")
KEPT = "kept"  # the column that only a re-plan has
_ROWS_AT_ONCE = 10_000


def operation_columns(
    instance: Instance, sequence: AnySequence, names: Names | None = None
) -> dict[str, Array]:
    """Return the table's columns. Rows go machine by machine, in the order of time.

    A setup's row has the job and the family that it prepares for. A row that downtime
    interrupts has its first start and its last end. `names` replaces the instance's own.
    A calendar adds `start_at` and `end_at`, and a re-plan `kept`.
    """
    data = Objective.of(instance._data).data  # due dates with decimals leave whole times whole
    names = names or names_of(instance)
    times = timetable(data, sequence)
    rows = _rows(times)
    columns: dict[str, Array] = {
        "kind": np.array(["operation", "setup"], dtype=object)[rows.is_setup],
        "job": np.array(names.jobs, dtype=object)[rows.job],
        "family": np.array(names.families, dtype=object)[data.family[rows.job]],
        "machine": np.array(names.machines, dtype=object)[rows.machine],
        "start": data.to_user_array(rows.start),
        "end": data.to_user_array(rows.end),
    }
    if calendar := instance._calendar:
        moments = clock_times(calendar, times, rows.job, rows.start, rows.end)
        columns["start_at"], columns["end_at"] = moments
    if data.begun is not None:
        columns[KEPT] = rows.is_kept.astype(bool)
    return columns


class _Rows(NamedTuple):
    """The operations and the setups of a timetable, in ticks."""

    machine: Ints
    job: Ints
    start: Ints
    end: Ints
    is_setup: Ints  # 0 or 1
    is_kept: Ints  # likewise


def _rows(times: Timetable) -> _Rows:
    """Return the rows of a timetable, machine by machine in the order of time."""
    # These arrays are [operation][kind], where kind 0 is the setup and 1 the operation.
    start = np.stack([times.setup_start, times.start], axis=-1)
    end = np.stack([times.setup_end, times.end], axis=-1)
    shown = np.stack([times.has_setup, np.ones_like(times.job, bool)], axis=-1)
    operation, kind = np.nonzero(shown)
    machine, job = times.machine[operation], times.job[operation]
    begun = times.data.begun
    if begun is None:
        return _Rows(machine, job, start[shown], end[shown], 1 - kind, np.zeros_like(kind))
    is_kept = times.is_kept[operation] | (start[shown] < begun.now)
    spare = times.spare_setups
    ones = np.ones_like(spare.job)
    table = np.hstack(
        [
            [machine, job, start[shown], end[shown], 1 - kind, is_kept],
            [spare.machine, spare.job, spare.start, spare.end, ones, ones],
        ]
    )
    rows = _Rows(*table)
    return _Rows(*table[:, np.lexsort((rows.end, rows.start, rows.machine))])


def job_columns(instance: Instance, sequence: AnySequence) -> dict[str, Array]:
    """Return the columns of the table of jobs, in the order in which the jobs start.

    Lateness is the end less the due date. Both are NaN for a job that has no due date.
    A calendar adds `start_at`, `end_at` and `due_at`.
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

    columns: dict[str, Array] = {
        "job": np.array(instance.job_names, dtype=object)[job],
        "family": np.array(instance.family_names, dtype=object)[data.family[job]],
        "start": data.to_user_array(starts[job]),
        "end": data.to_user_array(ends[job]),
        "due": where_due(due),
        "lateness": where_due(ends[job] - due),
        "weight": instance.weight[job],
    }
    if calendar := instance._calendar:
        moments = clock_times(calendar, times, job, starts[job], ends[job])
        columns["start_at"], columns["end_at"] = moments
        due_at = instance._due_at
        columns["due_at"] = np.full(len(job), NO_MOMENT) if due_at is None else due_at[job]
    return columns


def clock_times(
    calendar: Calendar, times: Timetable, job: Ints, start: Ints, end: Ints
) -> tuple[Moments, Moments]:
    """Return when some work for these jobs starts and ends on the clock, given its ticks.

    A start falls after a break, and an end before it. Work of no length at a break stays with the
    rest of its job: before the break if the job has begun, and otherwise after it.
    """
    start_at = calendar.starts_at(times.data.to_user_array(start))
    end_at = calendar.ends_at(times.data.to_user_array(end))
    has_begun = times.job_starts[job] < start
    start_at = np.where(has_begun & (end_at < start_at), end_at, start_at)
    return start_at, np.maximum(start_at, end_at)


def plan_span(calendar: Calendar, times: Timetable) -> Moments:
    """Return when the first setup or operation starts on the clock, and when the last ends."""
    start = np.where(times.has_setup, times.setup_start, times.start)
    start_at, _ = clock_times(calendar, times, times.job, start, times.end)
    _, end_at = clock_times(calendar, times, times.job, times.start, times.end)
    return np.array([np.fmin.reduce(start_at), end_at.max()])


def rows_of(columns: Mapping[str, Array]) -> Iterator[tuple[Any, ...]]:
    """Yield a table's rows as tuples of plain Python values, with None for NaN and NaT."""
    # In batches, because millions of Python tuples would not fit where their arrays do.
    for first in range(0, len(columns["job"]), _ROWS_AT_ONCE):
        batch = [_values(column[first : first + _ROWS_AT_ONCE]) for column in columns.values()]
        yield from zip(*batch, strict=True)


def _values(column: Array) -> Any:
    if column.dtype.kind == "f":
        return np.ma.masked_invalid(column).tolist()
    return column.tolist()
