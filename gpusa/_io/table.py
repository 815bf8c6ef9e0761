"""A table of cells, whether it comes from a text file, a workbook or a DataFrame."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from gpusa._base.errors import InputError
from gpusa._base.names import clean_name, quoted
from gpusa._io import headings

Cell = str | int | float  # text is stripped, and a blank is ""
Row = tuple[int, list[Cell]]  # its number as the user sees it, and its cells
Sheet = Iterable[Sequence[Cell]]  # the rows of a table to be written, header first

# A header is looked for in this many rows, and known by this many of its cells.
_HEAD_ROWS = 50
HEAD_COLUMNS = 50

_LONGEST_NUMBER = 99
_PLAIN_NUMBER = re.compile(r"\+?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")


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


def role_of(cell: Cell) -> str | None:
    """Return the role that a cell would have as a heading. A number has none."""
    return None if is_number(cell) else headings.role(cell)


class Table:
    """The rows of a table that are not blank, streamed so that its text is never all in memory.

    A reader looks for the header in `head`, calls `use_header`, and then goes through `rows`.

    Attributes:
        label: what messages call the table, such as its file and sheet.
        point_is_decimal: whether `1.234` is a decimal without further evidence. In a file with
            semicolons it is not.
        head: the first rows; after `use_header`, those of them below the header.
        header_row: the header's row number.
        headings: the header's cells, up to the last that is filled.
    """

    def __init__(self, label: str, rows: Iterable[Row], *, point_is_decimal: bool = True) -> None:
        self.label = label
        self.point_is_decimal = point_is_decimal
        self._rest = ((number, cells) for number, cells in rows if cells.count("") < len(cells))
        self.head = list(islice(self._rest, _HEAD_ROWS))
        self.header_row = 0
        self.headings: list[str] = []

    def use_header(self, index: int) -> None:
        """Take this row of `head` as the header, and drop the titles above it."""
        self.header_row, cells = self.head[index]
        width = filled(cells)[-1] + 1
        self.headings = [text_of(cell) for cell in cells[:width]]
        self.head = self.head[index + 1 :]

    def rows(self) -> Iterator[Row]:
        """Yield the rows below the header, each at least as wide as it. Can be called once."""
        width = len(self.headings)
        for number, cells in chain(self.head, self._rest):
            if len(cells) < width:
                cells = cells + [""] * (width - len(cells))
            yield number, cells

    def column(self, role: str) -> int | None:
        """Return the column that has this role, if any. The role's own name beats a synonym."""
        found = [
            column for column, heading in enumerate(self.headings) if headings.role(heading) == role
        ]
        exact = [column for column in found if headings.plain(self.headings[column]) == role]
        best = exact or found
        if len(best) > 1:
            cause = f"this is a second {role} column; rename or remove one"
            raise self.error(cause, self.header_row, best[1])
        return best[0] if best else None

    def place(self, row: int | None = None, column: int | None = None) -> str:
        """Name a place in the table for a message, such as "jobs.csv, row 3, column 2 ('Saw')"."""
        place = self.label
        if row:
            place += f", row {row}"
        if column is not None:
            place += f", column {column + 1}"
            if column < len(self.headings) and self.headings[column]:
                place += f" ({quoted(self.headings[column])})"
        return place

    def error(self, cause: str, row: int | None = None, column: int | None = None) -> InputError:
        """Return an error about a place in the table."""
        return InputError(f"{self.place(row, column)}: {cause}")

    def name(self, cell: Cell, what: str, row: int, column: int) -> str:
        """Return a cell as a checked name. A message calls it `what`."""
        try:
            return clean_name(text_of(cell), f"the {what}")
        except InputError as error:
            raise self.error(str(error), row, column) from None

    def refuse_overflow(self, row: int, cells: list[Cell]) -> None:
        """Refuse a cell past the header, which often means that a comma split a name or number."""
        extra = filled(cells[len(self.headings) :])
        if extra:
            column = len(self.headings) + extra[0]
            cause = f"{quoted(cells[column])} has no heading; add one, or look for a stray comma"
            raise self.error(cause, row, column)
