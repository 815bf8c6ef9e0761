"""Lays out each machine's list of jobs as a sheet to print and hand to its operator."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpusa._base.arrays import Array
from gpusa._io.cells import Sheet
from gpusa._io.pauses import pause_texts
from gpusa._io.result_look import Formats, table_look, table_sheet
from gpusa._io.workbook.look import CENTRED, DAY_FORMAT, Look
from gpusa._io.workbook.titles import sheet_titles
from gpusa._model.instance import Instance
from gpusa._model.operations import KEPT, NO_MOMENT, clock_times
from gpusa._model.result import Result
from gpusa._model.timetable import Timetable, timetable

POSITION = "no."
PAUSED = "paused"
HEADINGS = (POSITION, "job", "family", "setup", "start", "end")  # which every list has
# Past this, the lists share a sheet: nobody finds a tab among more, and each takes an open file.
MOST_SHEETS = 100
# Past this, there are no lists: they double the time that a workbook takes to write and to read.
MOST_OPERATIONS = 100_000

_SHORT_DAY = "dd mmm"
_CLEAR_WITHOUT_A_YEAR = np.timedelta64(180, "D")
SHARED_TITLE = "machine lists"
_OTHER_TITLES = ("summary", "operations", "job lists", "jobs", SHARED_TITLE)


def machine_titles(instance: Instance) -> list[str]:
    """Return the title of each machine's sheet."""
    return sheet_titles(instance.machine_names, _OTHER_TITLES)


def has_machine_sheets(sequence: Sequence[Sequence[int]]) -> bool:
    """Tell whether a schedule is small enough for a workbook to hold its machines' lists."""
    return sum(map(len, sequence)) <= MOST_OPERATIONS


def machine_sheets(result: Result, formats: Formats) -> dict[str, Sheet]:
    """Return a sheet for each machine, by title; or one for all, with a page for each."""
    if not has_machine_sheets(result.sequence):
        return {}
    instance = result._line
    times = timetable(instance._data, result.sequence)
    columns = _columns(instance, times)
    is_late = (times.completions > times.data.due_dates)[times.job]

    if instance.n_machines > MOST_SHEETS:
        columns = {"machine": np.array(instance.machine_names, object)[times.machine], **columns}
        first_rows = np.flatnonzero(columns[POSITION] == 1) + 1
        look = replace(_look(columns, formats), page_breaks=first_rows[1:].tolist())
        return {SHARED_TITLE: table_sheet(columns, look, is_late)}

    unpaused = {heading: column for heading, column in columns.items() if heading != PAUSED}
    looks = _look(unpaused, formats), _look(columns, formats)
    sheets: dict[str, Sheet] = {}
    for machine, title in enumerate(machine_titles(instance)):
        own = times.on(machine)
        pauses = PAUSED in columns and any(columns[PAUSED][own])
        rows = {heading: columns[heading][own] for heading in (columns if pauses else unpaused)}
        titled = replace(looks[pauses], page_title=instance.machine_names[machine])
        sheets[title] = table_sheet(rows, titled, is_late[own])
    return sheets


def _look(columns: dict[str, Array], formats: Formats) -> Look:
    codes = {POSITION: "0", "setup": formats.length, "late": formats.lateness}
    look = table_look(columns, formats.time, codes, _day_format(columns))
    return replace(look, columns={**look.columns, list(columns).index(POSITION): CENTRED})


def _day_format(columns: dict[str, Array]) -> str:
    """Return a format without the year if the dates lie close together, so that print is larger."""
    moments = [own[~np.isnat(own)] for own in columns.values() if own.dtype.kind == "M"]
    if sum(map(len, moments)) and np.ptp(np.concatenate(moments)) < _CLEAR_WITHOUT_A_YEAR:
        return _SHORT_DAY
    return DAY_FORMAT


def _columns(instance: Instance, times: Timetable) -> dict[str, Array]:
    """Return the lists' columns, machine after machine. With a calendar, moments are dates."""
    data, calendar, job = times.data, instance._calendar, times.job

    def span(start: Array, end: Array) -> tuple[Array, Array]:
        if calendar is None:
            return data.to_user_array(start), data.to_user_array(end)
        return clock_times(calendar, times, job, start, end)

    columns = {
        POSITION: np.arange(len(job)) - np.searchsorted(times.machine, times.machine) + 1,
        "job": np.array(instance.job_names, object)[job],
        "family": np.array(instance.family_names, object)[data.family[job]],
        "setup": np.where(times.has_setup, data.to_user_array(times.setup), np.nan),
    }
    if times.has_setup.any():
        setup_start, _ = span(times.setup_start, times.setup_end)
        blank = np.nan if calendar is None else NO_MOMENT
        columns["setup start"] = np.where(times.has_setup, setup_start, blank)
    columns["start"], columns["end"] = span(times.start, times.end)
    if instance.due is not None:
        due, due_at = np.ma.filled(instance.due.astype(float), np.nan), instance._due_at
        columns["due"] = (due if due_at is None else due_at)[job]
        late = data.to_user_array((times.completions - data.due_dates).clip(0))
        columns["late"] = np.where(late > 0, late, np.nan)[job]
    if data.begun is not None:
        columns[KEPT] = np.array(["", "yes"], object)[times.is_kept.astype(int)]
    if any(paused := pause_texts(times, calendar)):
        columns[PAUSED] = paused
    return columns
