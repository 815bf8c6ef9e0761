"""Joins a column of times of day to the column of dates before it."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta
from functools import partial

from gpusa._base.errors import InputError
from gpusa._base.names import quoted
from gpusa._io import headings, vocabulary
from gpusa._io.cells import Cell, Unreadable, text_of
from gpusa._io.columns import Columns
from gpusa._io.date_spellings import WrittenDate, written_in
from gpusa._io.dates import full_year

_ROLE = "time of day"


def holds_dates(cells: Sequence[Cell]) -> bool:
    """Tell whether any cell is a date."""
    return any(written.numbers for written in map(_written, cells) if written)


def holds_times_of_day(cells: Sequence[Cell]) -> bool:
    """Tell whether the cells that are not blank, of which there are some, may be times of day."""
    found = [_written(cell) for cell in cells if cell != ""]
    return bool(found) and all(written and not written.numbers for written in found)


def _written(cell: Cell) -> WrittenDate | None:
    with suppress(InputError):  # it is refused in its turn, with its place
        return written_in(cell)
    return None


def join_times_of_day(columns: Columns, dated: int, *, may_be_durations: bool) -> None:
    """Add the next column's times to the dates in a column, if its heading says so.

    `may_be_durations` says that a bare heading such as "Time" may have its usual meaning here.
    """
    table, column = columns.table, dated + 1
    if column not in columns.free():
        return
    days = [cells[dated] for _, cells in table.head if dated < len(cells)]
    times = [cells[column] for _, cells in table.head if column < len(cells)]
    if not (
        holds_dates(days) and _heads_times_of_day(table.headings, dated, times, may_be_durations)
    ):
        return
    columns.assign(_ROLE, column, f"that of the dates in {quoted(table.headings[dated])}")
    table.rewrite(partial(_joined_row, dated))


def _heads_times_of_day(
    header: Sequence[str], dated: int, times: Sequence[Cell], may_be_durations: bool
) -> bool:
    """Tell whether the heading after that of some dates is "Uhrzeit", "Due time" or the like."""
    before, heading = header[dated : dated + 2]
    words, meaning = headings.words_of(heading), headings.meaning(heading)
    if meaning == "time":
        is_bare = " " not in words and vocabulary.ENDS_IN_TIME.fullmatch(words)
        return bool(is_bare) and not may_be_durations and holds_times_of_day(times)
    if meaning not in (None, headings.meaning(before)):
        return False  # "Due time" after "Release date"
    if vocabulary.TIME_OF_DAY.fullmatch(words):
        return True
    is_its_own = meaning or words.split()[:1] == headings.words_of(before).split()[:1]
    return bool(is_its_own and vocabulary.ENDS_IN_TIME.fullmatch(words)) and not holds_dates(times)


def _joined_row(dated: int, cells: list[Cell]) -> list[Cell]:
    if len(cells) <= dated + 1 or cells[dated + 1] == "":
        return cells
    return [*cells[:dated], _joined(cells[dated], cells[dated + 1]), *cells[dated + 1 :]]


def _joined(day_cell: Cell, time_cell: Cell) -> Cell:
    """Return a date with its time of day, or a cell that is refused if it is used."""
    day, time = _written(day_cell), _written(time_cell)
    beside = f"{quoted(time_cell)} in the next column"
    if time is None or time.clock is None or time.numbers:
        cause = f"{beside} is no time of day; write one such as 14:30"
    elif day is None or day.numbers is None:
        if not time.clock:
            return day_cell  # a program's way to leave the time blank
        cause = f"{beside} needs a date here, such as 2027-01-13"
    elif day.clock and day.clock != time.clock:
        cause = f"{quoted(day_cell)} has another time than {beside}; give only one"
    else:
        return f"{_day_text(day)} {_clock_text(time.clock)}"
    return Unreadable(f"{text_of(day_cell)} | {text_of(time_cell)}", cause)


def _day_text(day: WrittenDate) -> str:
    """Return a date without any time of day, and with its order of day and month still open."""
    assert day.numbers is not None
    if day.clock is None and not day.may_be_a_day:
        return day.text
    year, month, number = day.numbers
    if day.may_swap:
        return f"{number:02}/{month:02}/{year:02}"
    return f"{full_year(year)}-{month:02}-{number:02}"


def _clock_text(clock: timedelta) -> str:
    hours, rest = divmod(clock, timedelta(hours=1))
    minutes, seconds = divmod(rest.seconds, 60)
    return f"{hours:02}:{minutes:02}" + f":{seconds:02}" * bool(seconds)
