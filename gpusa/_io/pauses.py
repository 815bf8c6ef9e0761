"""Says which downtime interrupts each operation of a timetable, or its setup."""

from datetime import datetime

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._base.names import first_few
from gpusa._model.calendar import Calendar
from gpusa._model.data import IntegerInstance
from gpusa._model.dates import clock_text
from gpusa._model.timetable import Timetable

_MOST_NAMED = 3  # spells in one row


def pause_texts(times: Timetable, calendar: Calendar | None) -> Array:
    """Return a text such as "Wed 13 Jan 10:00 to 14:30" for each operation, or else ""."""
    texts = np.full(len(times.job), "", object)
    down = times.data.rules.down
    for machine in [] if down is None else np.unique(down[:, 0]).tolist():
        spells = times.data.rules.spells(machine)
        spells = spells[spells[:, 0] < times.makespan]
        names = _spell_texts(spells, times.data, calendar)
        own = np.flatnonzero(times.machine == machine)
        in_setup = _within(spells, times.setup_start[own], times.setup_end[own])
        in_work = _within(spells, times.start[own], times.end[own])
        for operation, setup, work in zip(own, in_setup, in_work, strict=True):
            if found := names[setup] * bool(times.has_setup[operation]) + names[work]:
                texts[operation] = first_few(found, _MOST_NAMED)
    return texts


def _within(spells: Ints, start: Ints, end: Ints) -> list[slice]:
    """Return for each stretch of work the spells that begin within it."""
    first = np.searchsorted(spells[:, 0], start)
    after = np.searchsorted(spells[:, 0], end)
    return list(map(slice, first.tolist(), after.tolist()))


def _spell_texts(spells: Ints, data: IntegerInstance, calendar: Calendar | None) -> list[str]:
    begins, ends = data.to_user_array(spells).T
    texts = [f"{first:.15g} to {last:.15g}" for first, last in zip(begins, ends, strict=True)]
    if calendar is None:
        return texts
    moments = zip(calendar.starts_at(begins).tolist(), calendar.ends_at(ends).tolist(), strict=True)
    for spell, (first, last) in enumerate(moments):
        if first and last:  # or else they lie past the year 9999
            day = "" if first.date() == last.date() else _day_text(last)
            texts[spell] = f"{_day_text(first)}{clock_text(first)} to {day}{clock_text(last)}"
    return texts


def _day_text(moment: datetime) -> str:
    return f"{moment:%a %d %b} "
