"""What a cell of a table can hold: text, a number, a number in a format, or nothing usable."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from gpusa._io.units import duration_in

# What a format may make of a number of minutes, in `Formatted.unit`.
ELAPSED = "[h]:mm"  # surely a duration
CLOCK = "h:mm"  # a duration, or a time of day

DASH = re.compile(r"[-\u2010-\u2015\u2212\uff0d]+")

_LONGEST_NUMBER = 99
_PLAIN_NUMBER = re.compile(r"\+?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_DIGITS_AND_MARKS = re.compile(r"[-+\u2212]?[.,]?\d[\d.,:'\u2019\uff0e\s]*")


@dataclass(frozen=True, slots=True)
class Formatted:
    """A workbook's number whose format says more than the number does.

    Attributes:
        number: its value.
        text: what the sheet shows, such as "WO-0007".
        unit: what the format adds to it, such as "min" or "%"; or ELAPSED or CLOCK.
    """

    number: float
    text: str
    unit: str = ""

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, slots=True)
class Unreadable:
    """A workbook's cell that has no value, such as an error. It is refused if it is used."""

    text: str
    cause: str

    def __str__(self) -> str:
        return self.text


class DateCell(str):
    """A date that a workbook or a DataFrame stores as such, in ISO text.

    Attributes:
        shows_time: whether it is shown with its time of day. If not, a midnight is a bare day.
    """

    shows_time = True


def date_cell(text: str, *, shows_time: bool = True) -> DateCell:
    """Return ISO text as the cell of a stored date."""
    cell = DateCell(text)
    cell.shows_time = shows_time
    return cell


Plain = str | int | float  # text is stripped, and a blank is ""
Cell = Plain | Formatted | Unreadable
Row = tuple[int, list[Cell]]  # its number as the user sees it, and its cells
Written = Plain | date | None  # a datetime is a date too, and None is a blank
Sheet = Iterable[Sequence[Written]]  # the rows of a table to be written, header first


def text_of(cell: Cell) -> str:
    """Return a cell as a spreadsheet shows it: the number 7.0 is "7"."""
    if isinstance(cell, str):
        return cell.replace("\xa0", " ")
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)


def filled(cells: Sequence[Cell]) -> list[int]:
    """Return the columns whose cells are not blank."""
    return [column for column, cell in enumerate(cells) if cell != ""]


def is_number(cell: Cell) -> bool:
    """Tell whether a cell is a number, or text of one with no minus and no thousands marks."""
    if not isinstance(cell, str):
        return True
    return len(cell) <= _LONGEST_NUMBER and bool(_PLAIN_NUMBER.fullmatch(cell))


def is_amount(cell: Cell) -> bool:
    """Tell whether a cell is meant as a number or a duration, even if it cannot be a time."""
    if not isinstance(cell, str) or cell.isdigit() or is_number(cell):
        return True
    if len(cell) > _LONGEST_NUMBER:
        return False
    return bool(_DIGITS_AND_MARKS.fullmatch(cell) or duration_in(cell))


def is_dash(cell: Cell) -> bool:
    """Tell whether a cell is a dash, which in place of a time says that a machine is skipped."""
    return isinstance(cell, str) and bool(DASH.fullmatch(cell))


def rough_value(cell: Cell) -> float:
    """Return a cell's number as evidence, taking any mark for a decimal one; NaN if it has none."""
    if isinstance(cell, Formatted):
        cell = cell.number
    if isinstance(cell, Unreadable) or not is_number(cell):
        return math.nan
    value = float(str(cell).replace(",", "."))
    return value if math.isfinite(value) else math.nan
