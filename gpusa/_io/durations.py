"""Reads times together with their units, and brings those of an instance to one unit."""

import re
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Array, Bools, Floats
from gpusa._base.errors import InputError, warn
from gpusa._base.limits import MAX_DECIMALS
from gpusa._base.names import listed, quoted
from gpusa._io import headings
from gpusa._io.cells import CLOCK, ELAPSED, Cell, Formatted, Unreadable, rough_value, text_of
from gpusa._io.date_spellings import WrittenDate, written_in
from gpusa._io.evidence import SERIAL_DATES
from gpusa._io.table import Table
from gpusa._io.table_numbers import Numbers
from gpusa._io.units import (
    DAY,
    MINUTE,
    SECOND,
    UNIT_NAMES,
    UNITS,
    duration_in,
    has_two_fields,
    unit_in_cell,
    unit_named,
)
from gpusa._model.calendar_arguments import GIVE_BEGIN
from gpusa._model.origin import Origin
from gpusa._model.times import needs_more_decimals

NO_UNIT = 0
_POINT_FOR_COLON = re.compile("(?i)hh?[.,]mm|mm?[.,]ss")
_NUMBER_AND_UNIT = re.compile(r"(\d[\d.,]*)\s*([^\W\d_]+\.?)")


class DatedCell(NamedTuple):
    """A cell that holds a date or a time of day, and its place."""

    written: WrittenDate
    row: int
    column: int


@dataclass
class Amounts:
    """The times in some columns of a table.

    Attributes:
        values: as [row][column].
        units: in milliseconds, or NO_UNIT: one for each column, or for each value.
        places: where each column is, for messages.
        first_clock_time: the place of the first value that may be a time of day, if any.
        nulls: which values are null, if any: a skipped machine, or a forbidden changeover.
        dates: by its flat index, each value that is a date or a time of day. Its number is 0.
    """

    values: Floats
    units: Array
    places: list[str]
    first_clock_time: str | None = None
    nulls: Bools | None = None
    dates: dict[int, DatedCell] = field(default_factory=dict)

    def units_in_use(self) -> set[int]:
        """Return the stated units."""
        return set(np.unique(self.units).tolist()) - {NO_UNIT}

    def place_of(self, unit: int) -> str | None:
        """Name the first column that has a time in this unit. Zero needs no unit."""
        found = ((self.units == unit) & (self.values > 0)).any(axis=0)
        return self.places[found.argmax()] if found.any() else None


class Durations(Numbers):
    """Collects times whose unit may be in the cell, its format, its heading, its row or a title.

    The first of these that states one holds. The other arguments are those of Numbers.

    Args:
        unit_column: a column that gives each row's unit.
        given_unit: what the user said that the unit is.
    """

    def __init__(
        self,
        table: Table,
        what: str,
        columns: Sequence[int],
        *,
        given_unit: int | None,
        unit_column: int | None = None,
        blank: float | None = None,
        null: re.Pattern[str] | None = None,
        beside: Numbers | None = None,
    ) -> None:
        super().__init__(table, what, columns, blank=blank, null=null, beside=beside)
        self._given_unit = given_unit
        self._unit_column = unit_column
        self._row_units = array("i")
        self._with_own_unit = array("q")  # indexes of values
        self._own_units = array("i")
        self._first_clock_time: str | None = None
        self._has_warned = False
        self._dated_columns: Sequence[int] = ()
        self._dates: dict[int, DatedCell] = {}

    def hold_moments(self, columns: Sequence[int], *, has_calendar: bool) -> None:
        """Say that these columns hold moments, which may be dates if there is a calendar."""
        self._dated_columns = columns if has_calendar else ()
        self.instead_of_date = "" if has_calendar else f", or {GIVE_BEGIN}"

    def add(self, cells: list[Cell], row: int) -> None:
        super().add(cells, row)
        if self._unit_column is not None:
            name = text_of(cells[self._unit_column])
            unit = unit_in_cell(name)
            if name and unit is None:
                raise self._table.error(
                    f"{quoted(name)} is no unit of time", row, self._unit_column
                )
            self._row_units.append(unit or NO_UNIT)

    def amounts(self, column_units: Sequence[int | None], table_unit: int | None) -> Amounts:
        """Return the collected times, given what each heading and the titles say of their unit."""
        for column in self._columns:
            if any(_POINT_FOR_COLON.fullmatch(unit) for unit in self._table.stated_units(column)):
                cause = "minutes after a point would be read as a decimal; write 1:30, under h:mm"
                raise self._table.error(cause, self._table.header_row, column)
        values = self.finish()
        units = np.array([[unit or NO_UNIT for unit in column_units]], dtype=np.int32)
        if self._row_units:
            units = np.where(units == NO_UNIT, np.array(self._row_units)[:, None], units)
        if self._own_units:
            units = np.broadcast_to(units, values.shape).copy()
            units.flat[np.array(self._with_own_unit)] = self._own_units
        units[units == NO_UNIT] = table_unit or NO_UNIT
        places = [self._table.place(self._table.header_row, column) for column in self._columns]
        return Amounts(values, units, places, self._first_clock_time, self.nulls, self._dates)

    def _new_value(self, cell: Cell, row: int, column: int) -> float:
        if column in self._dated_columns and self._keeps_date(cell, row, column):
            return 0
        found = self._with_unit(cell, row, column)
        if found is None:
            return super()._new_value(cell, row, column)
        value, unit = found
        if value < 0:
            raise self._table.error(f"the {self._what} {cell} is negative", row, column)
        self._with_own_unit.append(len(self._values))
        self._own_units.append(unit)
        return value

    def _keeps_date(self, cell: Cell, row: int, column: int) -> bool:
        """Keep a cell that is a date or a time of day, and tell whether it is one."""
        try:
            written = written_in(cell)
        except InputError as error:
            raise self._table.error(str(error), row, column) from None
        if written is not None:
            self._dates[len(self._values)] = DatedCell(written, row, column)
        elif _is_a_serial_moment(rough_value(cell)):
            cause = f"{quoted(cell)} seems to be a date as a spreadsheet counts it"
            raise self._table.error(f"{cause}; format the cells as dates", row, column)
        return written is not None

    def _why_not(self, text: str, column: int) -> str:
        if text and column in self._dated_columns:
            forms = "a number nor a whole date, such as 2027-01-13 or 13.01.2027 14:30"
            return f"the {self._what} {quoted(text)} is neither {forms}"
        return super()._why_not(text, column)

    def _with_unit(self, cell: Cell, row: int, column: int) -> tuple[float, int] | None:
        """Return the value and the unit of a cell that states its own."""
        if isinstance(cell, Formatted):
            return self._formatted(cell, row, column)
        if isinstance(cell, Unreadable | int | float) or cell.isdigit():
            return None
        found = duration_in(cell)
        if found is None:
            return None
        if simple := _NUMBER_AND_UNIT.fullmatch(cell):  # the marks of 1.200 min need evidence too
            return super()._new_value(simple[1], row, column), found[1]
        if ":" in cell:
            self._first_clock_time = self._first_clock_time or self._table.place(row, column)
        return self._two_fields(cell, found[0], row, column) if has_two_fields(cell) else found

    def _formatted(self, cell: Formatted, row: int, column: int) -> tuple[float, int] | None:
        if cell.unit == CLOCK:
            self._first_clock_time = self._first_clock_time or self._table.place(row, column)
        unit = MINUTE if cell.unit in (CLOCK, ELAPSED) else unit_named(cell.unit)
        return (cell.number, unit) if unit else None

    def _two_fields(self, text: str, minutes: float, row: int, column: int) -> tuple[float, int]:
        """Return a time such as 1:30. It is h:mm, unless the heading or the user says m:ss."""
        brackets = " ".join(headings.bracketed(self._table.headings[column])).lower()
        if ":s" in brackets or (self._given_unit == SECOND and "h:" not in brackets):
            return minutes, SECOND
        if not (self._given_unit or "h:" in brackets or self._has_warned):
            doubt = (
                f"{quoted(text)} was read as hours and minutes; confirm that with --unit minutes, "
                "or give --unit seconds if it is minutes and seconds"
            )
            self._table.warn(doubt, row, column)
            self._has_warned = True
        return minutes, MINUTE


def _is_a_serial_moment(number: float) -> bool:
    """Tell whether a number is as large as a spreadsheet's date, and too fine for a time."""
    first, last = SERIAL_DATES
    return first <= number <= last and bool(needs_more_decimals(np.array(number), MAX_DECIMALS))


def to_one_unit(parts: Sequence[Amounts], given: int | None, origin: Origin) -> list[Floats]:
    """Return the values of each part in the given unit, or else in the smallest that is in use.

    The first part holds the processing times. The units are noted in `origin`.
    """
    in_use = sorted(set().union(*(part.units_in_use() for part in parts)))
    if given is None and not in_use:
        return [part.values for part in parts]
    if given is None:
        _doubt_plain_numbers(parts, in_use)
    plain = given or in_use[0]
    for unit in (plain, *(unit for unit in (MINUTE, SECOND) if unit < plain)):
        values = [_converted(part, plain, unit) for part in parts]
        if all(converted is not None for converted in values):
            break
    if given and unit != given:
        warn(f"not every time is exact in {UNIT_NAMES[given]}, so all are in {UNIT_NAMES[unit]}")
    if given is None:
        _doubt_days(parts, in_use[-1], unit)
    origin.unit = UNIT_NAMES[unit]
    origin.converted = [UNIT_NAMES[other] for other in sorted({plain, *in_use} - {unit})]
    return [converted for converted in values if converted is not None]


def to_unit_of_instance(part: Amounts, given: int | None, origin: Origin) -> Floats:
    """Return further times in the unit that an instance has already, which they do not change."""
    in_use = sorted(part.units_in_use())
    if origin.unit is None and not in_use:
        return part.values
    unit = in_use[0] if origin.unit is None else UNITS[origin.unit]
    advice = "say which with --unit, as in --unit minutes"
    if origin.unit is None and in_use != [MINUTE]:
        doubt = f"{part.places[0]} has {listed([UNIT_NAMES[own] for own in in_use])}"
        if len(in_use) > 1:
            raise InputError(f"{doubt}, but the other times have no unit; {advice}")
        warn(f"{doubt}, and the times without a unit were read so too; {advice}")
    if given is None and origin.converted and (place := part.place_of(NO_UNIT)):
        raise InputError(f"{place} has no unit, beside times in several; {advice}")
    values = _converted(part, given or unit, unit)
    if values is None:
        cause = f"not every time is exact in {UNIT_NAMES[unit]}, the unit of the other times"
        raise InputError(f"{part.places[0]}: {cause}; round it, or use a smaller unit for all")
    if given is None and in_use:
        _doubt_days([part], in_use[-1], unit)
    return values


def _doubt_days(parts: Sequence[Amounts], longest: int, unit: int) -> None:
    """Warn if days or weeks were converted, since a working day may have been meant."""
    places = (part.place_of(longest) for part in parts)
    if longest >= DAY and unit != longest and (place := next(filter(None, places), None)):
        advice = f"confirm that with --unit {UNIT_NAMES[unit]}"
        warn(f"{place}: {UNIT_NAMES[longest]} were counted round the clock; {advice}")


def _converted(part: Amounts, plain: int, unit: int) -> Floats | None:
    """Return a part's values in a unit, or None if a smaller one is needed to hold them exactly."""
    units = np.where(part.units == NO_UNIT, plain, part.units)
    if (units == unit).all() and part.units.shape[0] == 1 < len(part.values):
        return part.values  # plain numbers, which are checked already
    values: Floats = part.values * (units / unit)
    if unit > SECOND and needs_more_decimals(values, MAX_DECIMALS).any():
        return None
    return values.round(MAX_DECIMALS)


def _doubt_plain_numbers(parts: Sequence[Amounts], in_use: list[int]) -> None:
    """Refuse, or warn of, times without a unit beside others that have one."""
    names = [UNIT_NAMES[unit] for unit in in_use]
    for part in parts:
        place = part.place_of(NO_UNIT)
        if place is None:
            continue
        advice = f"say which with --unit, as in --unit {names[0] if names[1:] else 'minutes'}"
        if len(names) > 1:
            raise InputError(f"{place} has no unit, beside times in {listed(names)}; {advice}")
        # Plain numbers are most often minutes, or in the unit of the processing times.
        follows_processing = part is not parts[0] and parts[0].units_in_use()
        if in_use != [MINUTE] and (not follows_processing or _is_far_above(part, parts[0])):
            warn(f"{place} has no unit, and was read in {names[0]}, as other times are; {advice}")
            return


def _is_far_above(part: Amounts, processing: Amounts) -> bool:
    """Tell whether even the shorter half of some times exceeds the work of a whole machine."""
    times = part.values[part.values > 0]
    return bool(np.median(times) > processing.values.sum(axis=0).max())
