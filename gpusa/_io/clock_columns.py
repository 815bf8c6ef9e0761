"""Lets a schedule's `start_at` and `end_at` decide, where they disagree with `start` and `end`.

They do after an edit, or once the calendar has changed. People work by the clock.
"""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime

import numpy as np

from gpusa._base.arrays import Array, Floats
from gpusa._base.errors import InputError, ScheduleError, warn
from gpusa._base.names import match_names
from gpusa._io.cells import Cell
from gpusa._io.dates import given_date, settle_order
from gpusa._io.stated_times import operation_name
from gpusa._io.timed_rows import TimedRows
from gpusa._model.calendar import SECONDS_IN, Calendar, Moments
from gpusa._model.dates import start_of
from gpusa._model.facts import moment_text
from gpusa._model.instance import Instance
from gpusa._model.origin import Origin

_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?")
_LEAST_DIFFERENCE = 60  # seconds: a spreadsheet may drop those of a moment
_DECIMALS = 4  # of a time that the clock gives


def by_the_clock(rows: TimedRows, instance: Instance, now: float = math.inf) -> TimedRows:
    """Return the rows in the working time of the instance's calendar, if it has one.

    Work that has not ended by `now` keeps its length, whatever shifts there are from then on.
    """
    calendar = instance._calendar
    if calendar is None or rows.start_at is None:
        return rows
    day_first = _has_day_first(rows, instance)
    start_at = _moments(rows.start_at, day_first, rows.place("start_at"))
    for row in np.flatnonzero(start_at < np.datetime64(calendar.begin))[:1].tolist():
        starts, begins = moment_text(start_at[row].item()), moment_text(calendar.begin)
        raise ScheduleError(
            f"{_name(rows, row)} starts at {starts}, before the calendar begins at {begins}; "
            "leave --begin as it was for that plan"
        )
    start = _settled(rows.start, start_at, calendar, rows.place("start_at"))
    end = rows.end
    if rows.start is not None and end is not None:
        end = np.where(start == rows.start, end, (end + start - rows.start).round(_DECIMALS))
    if rows.end_at is not None:
        end_at = _moments(rows.end_at, day_first, rows.place("end_at"))
        on_the_clock = _settled(end, end_at, calendar, rows.place("end_at"))
        if end is not None:
            on_the_clock = _with_lengths_kept(
                replace(rows, start=start, end=end), on_the_clock, instance, now
            )
        end = on_the_clock
    if rows.start is not None:
        for row in np.flatnonzero((start != rows.start) & (start < now))[:1].tolist():
            warn(
                f"{rows.label}: 'start' and 'start_at' disagree under this calendar, first for "
                f"{_name(rows, row)}; the times on the clock are used"
            )
    return replace(rows, start=start, end=end)


def _with_lengths_kept(rows: TimedRows, clock: Floats, instance: Instance, now: float) -> Floats:
    """Return the ends on the clock up to now, and the rows' own after it.

    A running operation takes its end on the clock too, if the instance's time bears that out.
    """
    assert rows.start is not None and rows.end is not None
    ends = np.where(clock > now, rows.end, clock)
    jobs = match_names(rows.job_names, instance.job_names)
    machines = match_names(rows.machine_names, instance.machine_names)
    for row in np.flatnonzero((rows.start < now) & (ends != clock) & ~rows.is_setup).tolist():
        job, machine = jobs[rows.job[row]], machines[rows.machine[row]]
        if job is None or machine is None:
            continue  # it is refused by name
        if np.isclose(clock[row] - rows.start[row], instance.processing[job, machine]):
            ends[row] = clock[row]
        else:
            place = rows.place("end_at")(row)
            warn(
                f"{place}: this end of {_name(rows, row)} does not fit its time under this "
                "calendar, and is not used; to let it run longer, raise that time too"
            )
    return ends


def _name(rows: TimedRows, row: int) -> str:
    return operation_name(rows.job_names[rows.job[row]], rows.machine_names[rows.machine[row]])


def _has_day_first(rows: TimedRows, instance: Instance) -> bool | None:
    """Return the order of day and month that the schedule shows, or else the instance's."""
    origin = Origin()
    for cells in (rows.start_at, rows.end_at):
        if cells is not None:
            settle_order((cell for cell in cells if not _ISO.fullmatch(str(cell))), origin)
    return instance._origin.day_first if origin.day_first is None else origin.day_first


def _moments(cells: Array, day_first: bool | None, place: Callable[[int], str]) -> Moments:
    """Return the moments in a column, with NaT for a blank."""
    known: dict[Cell, datetime | None] = {"": None}
    for row, cell in enumerate(cells):
        if cell not in known:
            try:
                known[cell] = _as_written_by_gpusa(cell) or start_of(given_date(cell, day_first))
            except InputError as error:
                raise InputError(f"{place(row)}: {error}") from None
    return np.array([known[cell] for cell in cells], "datetime64[s]")


def _as_written_by_gpusa(cell: Cell) -> datetime | None:
    """Return the moment in ISO text, which is many times quicker to read than any spelling."""
    try:
        return datetime.fromisoformat(str(cell)) if _ISO.fullmatch(str(cell)) else None
    except ValueError:
        return None


def _settled(
    times: Floats | None, moments: Moments, calendar: Calendar, place: Callable[[int], str]
) -> Floats:
    """Return these times, but the moments' own where the two differ by a minute or more."""
    is_stated = ~np.isnat(moments)
    worked = np.full(len(moments), np.nan)
    worked[is_stated] = calendar.worked(moments[is_stated]) / float(SECONDS_IN[calendar.unit])
    if times is None:
        for row in np.flatnonzero(~is_stated)[:1].tolist():
            raise InputError(f"{place(row)}: the time is blank")
        return worked.round(_DECIMALS)
    seconds_apart = abs(worked - times) * float(SECONDS_IN[calendar.unit])
    return np.where(seconds_apart.round() >= _LEAST_DIFFERENCE, worked.round(_DECIMALS), times)
