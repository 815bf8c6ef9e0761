"""A table of cells from any origin, and the numbers and names in it."""

import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from gpusa._base.errors import InputError
from gpusa._base.limits import MAX_DECIMALS, MAX_TICKS
from gpusa._base.names import clean_name, quoted
from gpusa._io import headings
from gpusa._model.times import TOO_FINE, needs_more_decimals

Cell = str | int | float  # text is stripped, and a blank is ""
Row = tuple[int, list[Cell]]  # its number as the user sees it, and its cells

_HEAD_ROWS = 50
_DIGITS = re.compile(r"\+?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_GROUPED = re.compile(r"\+?[1-9]\d{0,2}([.,'\u2019\s])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
_TWO_WAYS = re.compile(r"\+?[1-9]\d{0,2}[.,]\d{3}")
_DATE = re.compile(
    r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}(?!\d)|"
    r"\d{1,2}[-. ]+[^\W\d]{3,9}\b[-., ]+\d|[^\W\d]{3,9}\.? \d{1,2},? \d"
)
_NOTHING = re.compile(r"[-\u2010-\u2015\u2212]*|x|n/?a", re.IGNORECASE)


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell.replace("\xa0", " ")
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def filled(cells: Sequence[Cell]) -> list[int]:
    return [column for column, cell in enumerate(cells) if cell != ""]


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or (len(cell) < 100 and bool(_DIGITS.fullmatch(cell)))


class Table:
    """Streams its rows, so that memory follows the numbers and not the text.

    `point_is_decimal` says that `1.234` needs no further evidence; after semicolons it does.
    """

    def __init__(self, label: str, rows: Iterable[Row], *, point_is_decimal: bool = True) -> None:
        self.label = label
        self.point_is_decimal = point_is_decimal
        self._rest = (row for row in rows if row[1].count("") < len(row[1]))
        self.head = list(islice(self._rest, _HEAD_ROWS))
        self.header_row = 0
        self.headings: list[str] = []

    def use_header(self, index: int) -> None:
        """Take this row of `head` as the header, and drop the titles above it."""
        self.header_row, cells = self.head[index]
        self.headings = [text_of(cell) for cell in cells[: filled(cells)[-1] + 1]]
        self.head = self.head[index + 1 :]

    def rows(self) -> Iterator[Row]:
        """The rows below the header, each at least as wide as it. Can be called once."""
        width = len(self.headings)
        for number, cells in chain(self.head, self._rest):
            yield number, cells if len(cells) >= width else cells + [""] * (width - len(cells))

    def column(self, role: str) -> int | None:
        found = [c for c, heading in enumerate(self.headings) if headings.role(heading) == role]
        exact = [c for c in found if headings.plain(self.headings[c]) == role]
        if len(exact or found) > 1:
            cause = f"this is a second {role} column; rename or remove one"
            raise self.error(cause, self.header_row, (exact or found)[1])
        return (exact or found)[0] if found else None

    def place(self, row: int | None = None, column: int | None = None) -> str:
        place = self.label + (f", row {row}" if row else "")
        if column is not None:
            heading = self.headings[column] if column < len(self.headings) else ""
            place += f", column {column + 1}" + (f" ({quoted(heading)})" if heading else "")
        return place

    def error(self, cause: str, row: int | None = None, column: int | None = None) -> InputError:
        return InputError(f"{self.place(row, column)}: {cause}")

    def name(self, cell: Cell, what: str, row: int, column: int) -> str:
        try:
            return clean_name(text_of(cell), f"the {what}")
        except InputError as error:
            raise self.error(str(error), row, column) from None

    def refuse_overflow(self, row: int, cells: list[Cell]) -> None:
        """A cell past the header often means that a comma in a name or a number split it."""
        if extra := filled(cells[len(self.headings) :]):
            column = len(self.headings) + extra[0]
            cause = f"{quoted(cells[column])} has no heading; add one, or look for a stray comma"
            raise self.error(cause, row, column)


class Numbers:
    """Collects a table's times. What `1,234` means is settled at the end, by the others."""

    def __init__(self, table: Table, what: str, *, blank: float | None = None) -> None:
        self._table, self._what, self._blank = table, what, blank
        self.advice = ""  # for a cell that is no number
        self._values = array("d")
        self._known: dict[Cell, float] = {}
        self._marks: dict[str, set[str]] = {".": set(), ",": set()}  # "decimal", "thousands"
        self._doubts = {".": array("q"), ",": array("q")}
        self._first_doubt: dict[str, tuple[str, int, int]] = {}

    def sibling(self, what: str, *, blank: float | None = None) -> "Numbers":
        """A collector for other columns of the table, sharing the evidence about its marks."""
        other = Numbers(self._table, what, blank=blank)
        other._marks = self._marks
        return other

    def extend(self, cells: list[Cell], row: int, columns: Sequence[int]) -> None:
        try:
            self._values.fromlist([self._known[cells[column]] for column in columns])
        except KeyError:
            for column in columns:
                self.append(cells[column], row, column)

    def append(self, cell: Cell, row: int, column: int) -> None:
        value = self._known.get(cell)
        if value is None:
            if isinstance(cell, str) and _TWO_WAYS.fullmatch(cell):
                self._doubts[cell[-4]].append(len(self._values))
                self._first_doubt.setdefault(cell[-4], (cell, row, column))
                value = float(cell.replace(",", "."))
            else:
                value = self._checked(cell, row, column)
                if len(self._known) < 200_000:
                    self._known[cell] = value
        self._values.append(value)

    def _checked(self, cell: Cell, row: int, column: int) -> float:
        value = self._parse(cell, row, column) if isinstance(cell, str) else cell
        if value < 0:
            raise self._table.error(f"the {self._what} {cell} is negative", row, column)
        if value > MAX_TICKS:
            raise self._table.error(f"{quoted(cell)} is past the limit of 2**53", row, column)
        short = isinstance(cell, str) and len(cell) <= MAX_DECIMALS and "-" not in cell
        exact = short or round(value, MAX_DECIMALS) == value
        if not exact and needs_more_decimals(np.array(value), MAX_DECIMALS):
            raise self._table.error(f"{quoted(cell)}: {TOO_FINE}", row, column)
        return value

    def _parse(self, text: str, row: int, column: int) -> float:
        if is_number(text):
            for mark in ".,":
                if mark in text:
                    self._marks[mark].add("decimal")
            return float(text.replace(",", "."))
        if grouped := _GROUPED.fullmatch(text):
            self._marks.get(grouped[1], set()).add("thousands")
            return float(text.replace(grouped[1], "").replace(",", "."))
        if self._blank is not None and _NOTHING.fullmatch(text):
            return self._blank
        if text[:1] in ("-", "\u2212") and is_number(text[1:]):
            return 0 - float(text[1:].replace(",", "."))
        if "\uff0e" in text:  # the wide point of East Asian keyboards
            return self._parse(text.replace("\uff0e", "."), row, column)
        raise self._table.error(self._why_not(text), row, column)

    def _why_not(self, text: str) -> str:
        if not text:
            return f"the {self._what} is blank; fill it in, with 0 if it takes no time"
        subject = f"the {self._what} {quoted(text)}"
        if _DATE.match(text):
            return (
                f"{subject} is a calendar date; give a number, counted from the start of the "
                "schedule in the same unit as the other times"
            )
        if re.search(r"\d:\d\d", text):
            return f"{subject} is a clock time; give a plain number, such as minutes"
        return f"{subject} is not a number{self.advice}"

    def finish(self) -> NDArray[np.float64]:
        values = np.frombuffer(self._values, dtype=np.float64)
        for mark, (text, row, column) in self._first_doubt.items():
            uses = self._marks[mark]
            usual = mark == "." and self._table.point_is_decimal
            if not uses and usual and "decimal" not in self._marks[","]:
                continue
            if uses == {"thousands"}:
                doubts = np.frombuffer(self._doubts[mark], dtype=np.int64)
                values[doubts] = np.rint(values[doubts] * 1000)
            elif uses != {"decimal"}:
                cause = (
                    f"{quoted(text)} can be read two ways; write {text.replace(mark, '')} for "
                    f"the whole number, or {text}0 for the decimal"
                )
                raise self._table.error(cause, row, column)
        return values
