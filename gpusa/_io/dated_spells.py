"""Reads the spells of downtime that begin or end at a date or a time of day."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import Any

from gpusa._base.names import counted, quoted
from gpusa._io.cells import Cell
from gpusa._io.columns import Columns
from gpusa._io.date_doubts import doubt_missing_years
from gpusa._io.dated_cells import DatedCells, refuse_days_beside_shifts
from gpusa._io.dates import given_date, settle_order
from gpusa._io.durations import Amounts, DatedCell
from gpusa._io.source import located
from gpusa._model.calendar import SECONDS_IN, Calendar
from gpusa._model.dated_times import check_spell
from gpusa._model.dates import Dated, day_if_midnight, iso_text, start_of
from gpusa._model.origin import Origin

_LONGEST = timedelta(days=100 * 365)
_LONG_AGO = timedelta(days=30)


class DatedSpells:
    """Puts the dates of a table of downtime in place among its numbers.

    Args:
        columns: the roles of the table's columns.
        calendar: that of the instance.
        origin: where the order of day and month is noted.
    """

    def __init__(self, columns: Columns, calendar: Calendar, origin: Origin) -> None:
        self._columns = columns
        self._table = columns.table
        self._calendar = calendar
        self._origin = origin

    def fill_in(
        self, pairs: list[list[Any]], spells: Amounts, days: Sequence[tuple[int, Cell]]
    ) -> None:
        """Replace from and to in `pairs` where they are dates.

        Args:
            pairs: each spell's from and to, with 0 for a date.
            spells: the cells that they came from.
            days: each spell's row and its day, if the table has a column for that.
        """
        texts = [cell.written.text for cell in spells.dates.values()]
        settle_order([*texts, *(cell for _, cell in days)], self._origin)
        cells = DatedCells(self._table, self._calendar, self._origin.day_first)
        in_working_time = spells.values.copy()
        long_past: list[tuple[DatedCell, Dated]] = []
        for number, pair in enumerate(pairs):
            first, last = spells.dates.get(2 * number), spells.dates.get(2 * number + 1)
            day = self._day(*days[number], first) if days else None
            if first is not None:
                pair[0] = cells.dated(first, day)
            if first is not None and self._columns.of("to") is None:
                pair[1] = self._after(start_of(pair[0]), pair[1], first.row)
                in_working_time[number] = 0
            if last is not None:
                pair[1] = _end(cells, last, pair[0])
            if cell := last or first:
                with located(self._table.place(cell.row, self._columns.of("to"))):
                    check_spell(pair[0], pair[1], self._calendar)
                if (
                    isinstance(pair[1], date)
                    and start_of(pair[1]) < self._calendar.begin - _LONG_AGO
                ):
                    long_past.append((cell, pair[1]))
        self._doubt_the_past(long_past)
        doubt_missing_years(spells, self._calendar)
        refuse_days_beside_shifts([replace(spells, values=in_working_time)], self._calendar)
        if not days:
            self._doubt_bare_times(spells)

    def _day(self, row: int, cell: Cell, first: DatedCell | None) -> date | None:
        """Return the day in a column of its own, which a bare time of day is on."""
        if cell == "" and (first is None or first.written.numbers is not None):
            return None
        if first is None:
            cause = f"beside the day {quoted(cell)}, give a time of day such as 08:00"
            raise self._table.error(cause, row, self._columns.of("from"))
        if first.written.numbers is not None:
            return None
        with located(self._table.place(row, self._columns.of("day"))):
            return start_of(given_date(cell, self._origin.day_first, self._calendar.begin)).date()

    def _after(self, begins: datetime, length: float, row: int) -> datetime:
        """Return the end of a spell that lasts so long by the clock."""
        seconds = round(length * SECONDS_IN[self._calendar.unit])
        if seconds > _LONGEST.total_seconds():
            cause = "the downtime lasts more than 100 years"
            raise self._table.error(cause, row, self._columns.of("time"))
        return begins + timedelta(seconds=seconds)

    def _doubt_the_past(self, ends: Sequence[tuple[DatedCell, Dated]]) -> None:
        """Warn of spells that end long before the plan begins, as one in the wrong year does."""
        if not ends:
            return
        cell, dated = ends[0]
        more = f" (likewise {counted(len(ends) - 1, 'more row')})" if ends[1:] else ""
        doubt = f"this downtime ends {iso_text(dated)}, long before the plan begins{more}"
        self._table.warn(f"{doubt}; correct the date, or delete the row", cell.row, cell.column)

    def _doubt_bare_times(self, spells: Amounts) -> None:
        """Warn of a spell without any date, which may be meant for every day."""
        starts = (cell for index, cell in spells.dates.items() if index % 2 == 0)
        if cell := next((cell for cell in starts if cell.written.numbers is None), None):
            doubt = f"{quoted(cell.written.text)} has no date, so it holds on the first day only"
            advice = "write its date too, or leave a daily break out of the shifts"
            self._table.warn(f"{doubt}; {advice}", cell.row, cell.column)


def _end(cells: DatedCells, cell: DatedCell, begins: object) -> Dated:
    """Return the end of a spell. A bare time of day is the next such after the spell begins."""
    if not isinstance(begins, date):
        return cells.dated(cell)
    start = start_of(begins)
    ends = cells.dated(cell, start.date())
    if cell.written.numbers is None:
        return ends + timedelta(days=1) * (ends < start)
    is_in_days = cell.written.may_be_a_day and not isinstance(day_if_midnight(start), datetime)
    return day_if_midnight(ends) if is_in_days else ends
