"""Puts the dates in a table's releases, due dates and downtime in place among their numbers."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from gpusa._base.arrays import Floats
from gpusa._base.errors import InputError
from gpusa._base.names import quoted
from gpusa._io.dates import dated_of, on_the_first_day
from gpusa._io.durations import Amounts, DatedCell
from gpusa._io.source import located
from gpusa._io.table import Table
from gpusa._io.units import DAY, UNIT_NAMES
from gpusa._model.calendar import Calendar
from gpusa._model.calendar_arguments import DAYS_AND_SHIFTS
from gpusa._model.dated_times import check_near
from gpusa._model.dates import Dated, day_if_midnight, iso_text, start_of


class DatedCells:
    """Reads the cells of a table that hold dates or times of day.

    Args:
        table: the table, for messages.
        calendar: that of the instance.
        day_first: whether the day comes before the month, if that is settled.
    """

    def __init__(self, table: Table, calendar: Calendar, day_first: bool | None) -> None:
        self._table = table
        self._calendar = calendar
        self._day_first = day_first
        self._has_warned = False

    def of_each_job(self, times: Floats, part: Amounts) -> list[Any]:
        """Return the times of one column, with a date in place of each that the table has so."""
        entries: list[Any] = times.tolist()
        for job, cell in part.dates.items():
            dated = self.dated(cell)
            entries[job] = day_if_midnight(dated) if cell.written.may_be_a_day else dated
        return entries

    def dated(self, cell: DatedCell, day: date | None = None) -> Dated:
        """Return a cell's day or moment. A bare time is on `day`, by default the plan's first."""
        written = cell.written
        if written.numbers is not None:
            with located(self._table.place(cell.row, cell.column)):
                dated = dated_of(written, self._day_first, self._calendar.begin)
                check_near(dated, self._calendar)
            return dated
        assert written.clock is not None
        if day is not None:
            return start_of(day) + written.clock
        moment = on_the_first_day(written, self._calendar)
        if moment < self._calendar.begin and not self._has_warned:
            doubt = f"{quoted(written.text)} was read as {iso_text(moment)}, before the plan begins"
            self._table.warn(f"{doubt}; write its date too", cell.row, cell.column)
            self._has_warned = True
        return moment


def refuse_days_beside_shifts(parts: Iterable[Amounts], calendar: Calendar | None) -> None:
    """Refuse working time in days or weeks, whose length the shifts put in doubt."""
    if calendar is None or not calendar.shifts:
        return
    for part in parts:
        for unit in part.units_in_use():
            if unit >= DAY and (place := part.place_of(unit)):
                raise InputError(f"{place} has {UNIT_NAMES[unit]}, but {DAYS_AND_SHIFTS}")
