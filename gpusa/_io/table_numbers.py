"""Reads the numbers in a table's cells, with the decimal and thousands marks of any country."""

import math
import re
from array import array
from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np

from gpusa._base.arrays import Array, Bools, Floats
from gpusa._base.limits import MAX_DECIMALS, MAX_TICKS
from gpusa._base.names import quoted
from gpusa._io.cells import CLOCK, ELAPSED, Cell, Formatted, Unreadable, is_number
from gpusa._io.table import Table
from gpusa._model.times import TOO_FINE, needs_more_decimals

Use = Literal["decimal", "thousands"]  # what a point or a comma may stand for

_MARKS = ".,"
_MINUS_SIGNS = ("-", "\u2212")
_WIDE_POINT = "\uff0e"  # of East Asian keyboards
_NOT_APPLICABLE = re.compile(r"(?i)n\.?/?a\.?|none|null|skip(ped)?|x|/")
_NULL = -1.0  # stands for a null until the numbers are finished
_MOST_CACHED = 200_000  # distinct cells
_HUNDREDS = 100  # among whole numbers this large, 1.200 is nearer to 1200 than to 1.2

# With thousands marks, such as 1,234,567 or 1'234.5. The first group is the mark.
_GROUPED = re.compile(r"\+?[1-9]\d{0,2}([.,'\u2019\s])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
# Such as 1,234, whose mark could be either. The first group is the mark.
_AMBIGUOUS = re.compile(r"\+?[1-9]\d{0,2}([.,])\d{3}")
# Such as 2027-01-08, 8 Jan 2027 or Jan 8, 2027.
_DATE = re.compile(
    r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}(?!\d)|"
    r"\d{1,2}[-. ]+[^\W\d]{3,9}\b[-., ]+\d|[^\W\d]{3,9}\.? \d{1,2},? \d"
)
_CLOCK_TIME = re.compile(r"\d:\d\d")
# A blank, dashes, "x" or "n/a".
_NOTHING = re.compile(r"[-\u2010-\u2015\u2212]*|x|n/?a", re.IGNORECASE)


class Numbers:
    """Collects the numbers in some columns of a table, row by row.

    Whether `1,234` is a decimal is settled at the end, by how other cells use the comma.

    Args:
        table: the table, for messages.
        what: what messages call one of these numbers.
        columns: where they are.
        blank: the value of a blank cell, or of a dash. Without it, they are refused.
        null: the text that stands for no number at all, such as a dash for a skipped machine.
        beside: a collector for other columns, whose evidence about the marks is shared.

    Attributes:
        advice: returns what to add to the message about a cell in a column that is no number.
        instead_of_blank: the advice about a blank cell, or one such as "n/a".
        instead_of_negative: what to add to the message about a negative number.
        instead_of_date: what to add to the message about a date or a time of day.
        instead_of_no_time: by column, the advice about any cell that may stand for "never", such
            as a word, a negative number or infinity. It replaces the three above.
        nulls: after `finish`, which cells were null, if any. Their value is 0.
    """

    def __init__(
        self,
        table: Table,
        what: str,
        columns: Sequence[int],
        *,
        blank: float | None = None,
        null: re.Pattern[str] | None = None,
        beside: "Numbers | None" = None,
    ) -> None:
        self._table = table
        self._what = what
        self._columns = columns
        self._blank = blank
        self._null = null
        self.nulls: Bools | None = None
        self.advice: Callable[[int], str] = lambda column: ""
        self.instead_of_blank = "give it, as 0 if there is none"
        self.instead_of_negative = ""
        self.instead_of_date = ""
        self.instead_of_no_time: dict[int, str] = {}
        self._rows = 0
        self._values = array("d")
        self._cache: dict[Cell, float] = {}
        # For each mark: how it was used, which values are ambiguous, and the first such cell.
        self._uses: dict[str, set[Use]] = beside._uses if beside else {".": set(), ",": set()}
        self._ambiguous = {mark: array("q") for mark in _MARKS}
        self._first_ambiguous: dict[str, tuple[str, int, int]] = {}

    def add(self, cells: list[Cell], row: int) -> None:
        """Collect the cells of a row."""
        self._rows += 1
        try:
            self._values.fromlist([self._cache[cells[column]] for column in self._columns])
        except KeyError:
            for column in self._columns:
                cell = cells[column]
                value = self._cache.get(cell)
                self._values.append(self._new_value(cell, row, column) if value is None else value)

    def _new_value(self, cell: Cell, row: int, column: int) -> float:
        """Return the value of the next cell, which is not in the cache."""
        if isinstance(cell, str) and (ambiguous := _AMBIGUOUS.fullmatch(cell)):
            mark = ambiguous[1]
            self._ambiguous[mark].append(len(self._values))
            self._first_ambiguous.setdefault(mark, (cell, row, column))
            return float(cell.replace(",", "."))
        may_be_null = isinstance(cell, str) or cell == math.inf
        if may_be_null and self._null and self._null.fullmatch(str(cell)):
            value = _NULL
        else:
            value = self._checked(cell, row, column)
        if len(self._cache) < _MOST_CACHED:
            self._cache[cell] = value
        return value

    def finish(self) -> Floats:
        """Settle the ambiguous numbers, and return all as [row][column]."""
        values = np.frombuffer(self._values, dtype=np.float64)
        for mark, (text, row, column) in self._first_ambiguous.items():
            use = self._settled_use(mark)
            if use is None:
                raise self._table.error(_two_ways(text, mark), row, column)
            indexes = np.frombuffer(self._ambiguous[mark], dtype=np.int64)
            if use == "thousands":  # they were collected as decimals
                values[indexes] = np.rint(values[indexes] * 1000)
            elif not self._uses[mark]:
                self._check_points(values, indexes, (text, row, column))
            elif all("decimal" in uses for uses in self._uses.values()):  # typed by two hands
                self._table.warn(f"{_two_ways(text, mark)}, as which it was read", row, column)
        values = values.reshape(self._rows, len(self._columns))
        if self._null and (nulls := values == _NULL).any():
            self.nulls = nulls
            values[nulls] = 0
        return values

    def _check_points(self, values: Floats, indexes: Array, first: tuple[str, int, int]) -> None:
        """Doubt a decimal point that only ever has three digits after it, amid whole numbers."""
        others = np.delete(values, indexes)
        others = others[others > 0]
        if not others.size or (others % 1).any():
            return
        text, row, column = first
        are_large = np.median(others) >= _HUNDREDS
        # No program writes the decimal 1.200 beside a plain 800.
        is_padded = (np.rint(values[indexes] * 1000) % 10 == 0).any()
        if are_large and is_padded:
            raise self._table.error(_two_ways(text, "."), row, column)
        if are_large or is_padded:
            self._table.warn(f"{_two_ways(text, '.')}, as which it was read", row, column)

    def _settled_use(self, mark: str) -> Use | None:
        """Return what a mark stands for in this table, or None if the cells leave that open."""
        uses = self._uses[mark]
        if len(uses) == 1:
            return next(iter(uses))
        point_is_usual = self._table.point_is_decimal and "decimal" not in self._uses[","]
        if not uses and mark == "." and point_is_usual:
            return "decimal"
        return None

    def _checked(self, cell: Cell, row: int, column: int) -> float:
        """Return a cell's value, if it can be a time."""
        if isinstance(cell, Unreadable):
            raise self._table.error(cell.cause, row, column)
        if isinstance(cell, Formatted):
            cell = cell.text if cell.unit in (CLOCK, ELAPSED) else cell.number
        value = self._parse(cell, row, column) if isinstance(cell, str) else cell
        if (value < 0 or value == math.inf) and (advice := self.instead_of_no_time.get(column)):
            fault = "negative" if value < 0 else "infinite"
            raise self._table.error(f"the {self._what} {cell} is {fault}; {advice}", row, column)
        if value < 0:
            cause = f"the {self._what} {cell} is negative{self.instead_of_negative}"
            raise self._table.error(cause, row, column)
        if value > MAX_TICKS:
            raise self._table.error(f"{quoted(cell)} is past the limit of 2**53", row, column)
        # Two quick tests spare nearly every cell the exact one. A minus may be that of 1e-10.
        is_short = isinstance(cell, str) and len(cell) <= MAX_DECIMALS and "-" not in cell
        is_round = is_short or round(value, MAX_DECIMALS) == value
        if not is_round and needs_more_decimals(np.array(value), MAX_DECIMALS):
            of_a_day = "; if it is a share of a day, format the cells as [h]:mm:ss" * (value < 1)
            raise self._table.error(f"{quoted(cell)}: {TOO_FINE}{of_a_day}", row, column)
        return value

    def _parse(self, text: str, row: int, column: int) -> float:
        """Return the number that a text spells, and note how it uses the marks."""
        if is_number(text):
            for mark in _MARKS:
                if mark in text:
                    self._uses[mark].add("decimal")
            return float(text.replace(",", "."))
        grouped = _GROUPED.fullmatch(text)
        if grouped:
            mark = grouped[1]
            if mark in self._uses:
                self._uses[mark].add("thousands")
            return float(text.replace(mark, "").replace(",", "."))
        if self._blank is not None and _NOTHING.fullmatch(text):
            return self._blank
        if text.startswith(_MINUS_SIGNS) and is_number(text[1:]):
            return 0 - float(text[1:].replace(",", "."))  # so that "-0" is plain zero
        if _WIDE_POINT in text:
            return self._parse(text.replace(_WIDE_POINT, "."), row, column)
        raise self._table.error(self._why_not(text, column), row, column)

    def _why_not(self, text: str, column: int) -> str:
        """Say why a text is no time, and what to write instead."""
        if not text:
            return f"the {self._what} is blank; {self.instead_of_blank}{self.advice(column)}"
        subject = f"the {self._what} {quoted(text)}"
        if is_calendar_date(text):
            return (
                f"{subject} is a calendar date; give a number, counted from the start of the "
                f"schedule in the same unit as the other times{self.instead_of_date}"
            )
        if _CLOCK_TIME.search(text):
            advice = f"give a plain number, such as minutes{self.instead_of_date}"
            return f"{subject} is a clock time; {advice}"
        if instead := self.instead_of_no_time.get(column):
            return f"{subject} is not a number; {instead}"
        if self._blank is None and _NOT_APPLICABLE.fullmatch(text):
            return f"{subject} is not a number; {self.instead_of_blank}{self.advice(column)}"
        return f"{subject} is not a number{self.advice(column)}"


def is_calendar_date(text: str) -> bool:
    """Tell whether a text begins with a date, in any of the usual spellings."""
    return bool(_DATE.match(text))


def _two_ways(text: str, mark: str) -> str:
    whole = text.replace(mark, "")
    return (
        f"{quoted(text)} can be read two ways; write {whole} for the whole number, or {text}0 "
        "for the decimal"
    )
