"""Reads a workbook's sheets of holidays, and warns of one of shifts, which is not read."""

import re
from collections.abc import Iterable
from contextlib import suppress

from gpusa._base.errors import InputError
from gpusa._base.names import quoted
from gpusa._io import headings, vocabulary
from gpusa._io.cells import Cell, filled, text_of
from gpusa._io.dates import settle_order
from gpusa._io.setting_values import holidays_of
from gpusa._io.sheet_roles import has_remark, warn_of_unread
from gpusa._io.table import HEAD_COLUMNS, Table
from gpusa._model.origin import Origin

Ranges = list[tuple[object, object]]  # the first and the last day of each, as they are written

_HEADING = re.compile(r"\D*(\d{4}\D*)?")  # no digits, but for a year
_LAYOUT = "give one column of days, with a range as 2027-03-26..2027-03-29"


def holidays_in(tables: Iterable[Table], origin: Origin) -> Ranges:
    """Return the holidays in the sheets that are titled so. Warn of any that cannot be read."""
    ranges: Ranges = []
    for table in tables:
        if not vocabulary.HOLIDAYS_SHEET.fullmatch(headings.words_of(table.sheet)):
            continue
        try:
            if has_remark(table.sheet):
                raise InputError("name it 'holidays' to use it")
            ranges += _listed_in(table)
            origin.sheets[table.sheet] = "holidays"
        except InputError as error:
            warn_of_unread(table, str(error))
    settle_order((end for ends in ranges for end in ends if isinstance(end, str)), origin)
    return ranges


def _listed_in(table: Table) -> Ranges:
    """Return the days in a sheet's one column of dates. With two, it may list people's leave."""
    rows = [(row, cells[:HEAD_COLUMNS]) for row, cells in table.rows()]
    columns = {column for _, cells in rows for column in filled(cells) if _days(cells[column])}
    if len(columns) > 1 or (rows[1:] and not columns):
        raise InputError(f"it has {'several columns of' if columns else 'no'} dates; {_LAYOUT}")
    column = min(columns, default=0)
    ranges: Ranges = []
    for row, cells in rows:
        cell = cells[column] if column < len(cells) else ""
        days = _days(cell)
        is_heading = not ranges and _HEADING.fullmatch(text_of(cell))
        if not (days or is_heading):
            raise InputError(f"{table.part(row, column)} has {quoted(cell)}, not a day; {_LAYOUT}")
        ranges += days
    return ranges


def _days(cell: Cell) -> Ranges:
    with suppress(InputError):
        return holidays_of([cell])
    return []


def warn_of_shifts_in(tables: Iterable[Table]) -> None:
    """Warn of each sheet that is titled "shifts"."""
    for table in tables:
        if table.head and vocabulary.SHIFTS_SHEET.fullmatch(headings.words_of(table.sheet)):
            advice = "give them in rows 'shifts' of the sheet 'settings', or with --shifts"
            warn_of_unread(table, f"shifts have no sheet of their own; {advice}")
