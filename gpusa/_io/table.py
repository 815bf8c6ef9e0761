"""A table of cells, whether it comes from a text file, a workbook or a DataFrame."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice

from gpusa._base.errors import InputError, warn
from gpusa._base.names import clean_name, listed, quoted
from gpusa._io import headings
from gpusa._io.cells import Cell, Row, Unreadable, filled, is_amount, text_of
from gpusa._io.hints import flag
from gpusa._io.units import heading_unit, unit_named, units_in_title
from gpusa._io.vocabulary import MENTIONS_SETUPS
from gpusa._model.origin import TableRoles

# A header is looked for in this many rows, and known by this many of its cells.
_HEAD_ROWS = 50
HEAD_COLUMNS = 50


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
        titles: the rows above the header.
        notes: the rows below it that are passed over, as far as it has been read.
        sheet: the title of its sheet, if it has one.
        is_hidden: whether that sheet is hidden.
        hidden_columns: those of a sheet, from 0.
        hidden_rows: those of a sheet, by number, as far as it has been read.
        is_transposed: whether its rows are the file's columns.
        has_made_up_corner: whether its first column is a DataFrame's index without a name.
        roles: what the reader has made of it so far.
    """

    def __init__(self, label: str, rows: Iterable[Row], *, point_is_decimal: bool = True) -> None:
        self.label = label
        self.point_is_decimal = point_is_decimal
        self._rest = ((number, cells) for number, cells in rows if cells.count("") < len(cells))
        self.head = list(islice(self._rest, _HEAD_ROWS))
        self.header_row = 0
        self.headings: list[str] = []
        self.titles: list[Row] = []
        self.notes: list[Row] = []
        self.sheet = ""
        self.is_hidden = False
        self.hidden_columns: set[int] = set()
        self.hidden_rows: set[int] = set()
        self.is_transposed = False
        self.has_made_up_corner = False
        self.roles = TableRoles(label)
        self._header: list[Cell] = []
        self._units: list[Cell] = []  # a row of units beside the header

    def use_header(self, index: int) -> None:
        """Take this row of `head` as the header, and set the titles above it aside."""
        self.header_row, cells = self.head[index]
        self._header = cells[: filled(cells)[-1] + 1]
        self.headings = [text_of(cell) for cell in self._header]
        self.titles += self.head[:index]
        self.head = self.head[index + 1 :]
        self.roles.header = self.part(self.header_row)

    def use_row_of_units(self) -> None:
        """Take the row below the header, or the one above, as the columns' units if it has them."""
        for rows, index in ((self.head, 0), (self.titles, -1)):
            if rows and is_row_of_units(rows[index][1]):
                _, self._units = rows.pop(index)
                return

    def rewrite(self, change: Callable[[list[Cell]], list[Cell]]) -> None:
        """Pass the cells of every row below the header through a function."""
        self.head = [(number, change(cells)) for number, cells in self.head]
        self._rest = ((number, change(cells)) for number, cells in self._rest)

    def rows(self) -> Iterator[Row]:
        """Yield the rows below the header, each at least as wide as it. Can be called once."""
        width = len(self.headings)
        for number, cells in chain(self.head, self._rest):
            if len(cells) < width:
                cells = cells + [""] * (width - len(cells))
            yield number, cells

    def sampled_rows(self) -> list[Row]:
        """Return those rows of the head that hold any number."""
        return [(row, cells) for row, cells in self.head if any(map(is_amount, reversed(cells)))]

    def sample(self, column: int) -> list[Cell]:
        """Return a column's cells in the sampled rows."""
        return [cells[column] if column < len(cells) else "" for _, cells in self.sampled_rows()]

    def heading(self, column: int) -> str:
        """Return a column's heading, and refuse a cell that has no value."""
        cell = self._header[column]
        if isinstance(cell, Unreadable):
            raise self.error(cell.cause, self.header_row, column)
        return self.headings[column]

    def column(self, role: str, taken: Iterable[int] = ()) -> int | None:
        """Return the column with a basic heading for a role. Its own name beats a synonym."""
        free = sorted(set(range(len(self.headings))).difference(taken))
        found = [column for column in free if headings.role(self.headings[column]) == role]
        exact = [column for column in found if headings.plain(self.headings[column]) == role]
        best = exact or found
        if len(best) > 1:
            advice = f"rename or remove one, or pick one, as in {self.role_flag(role, best[0])}"
            raise self.error(f"this is a second {role} column; {advice}", self.header_row, best[1])
        return best[0] if best else None

    def stated_units(self, column: int) -> list[str]:
        """Return what may be a column's unit: its cell in a row of units, and its brackets."""
        beside = self._units[column : column + 1]
        return [*filter(None, map(text_of, beside)), *headings.bracketed(self.headings[column])]

    def unit_of(self, column: int) -> int | None:
        """Return the unit of time that a column's heading states, if any."""
        heading = self.headings[column]
        units = [*map(unit_named, self.stated_units(column)), heading_unit(heading, self.headings)]
        if headings.meaning(heading) == "time" or headings.role(heading) == "time":
            units.append(unit_named(heading))  # "Minutes"
        return next(filter(None, units), None)

    def unit_of_all(self, *labels: str, of_setups: bool = False) -> int | None:
        """Return the unit that these labels, the titles or the notes state, if only one."""
        rows = (*self.titles, *self.notes)
        titles = [text_of(cell) for _, cells in rows for cell in cells[:HEAD_COLUMNS]]
        titles = [title for title in titles if of_setups or not MENTIONS_SETUPS.search(title)]
        units = {unit for text in (*labels, *titles, self.sheet) for unit in units_in_title(text)}
        units.update(filter(None, (unit_named(text) for text in labels if len(text) > 1)))
        return units.pop() if len(units) == 1 else None

    def part(self, row: int | None = None, column: int | None = None) -> str:
        """Name a row, a column or a cell as the file has it, such as "row 3, column 2 ('Saw')"."""
        down, across = ("column", "row") if self.is_transposed else ("row", "column")
        parts = [f"{down} {row}"] if row else []
        if column is not None:
            has_heading = column < len(self.headings) and self.headings[column]
            heading = f" ({quoted(self.headings[column])})" if has_heading else ""
            parts.append(f"{across} {column + 1}{heading}")
        return ", ".join(parts)

    def place(self, row: int | None = None, column: int | None = None) -> str:
        """Name a place in the table for a message, such as "jobs.csv, row 3, column 2 ('Saw')"."""
        return ", ".join(filter(None, (self.label, self.part(row, column))))

    def error(self, cause: str, row: int | None = None, column: int | None = None) -> InputError:
        """Return an error about a place in the table."""
        return InputError(f"{self.place(row, column)}: {cause}")

    def warn(self, doubt: str, row: int | None = None, column: int | None = None) -> None:
        """Warn about a place in the table."""
        warn(f"{self.place(row, column)}: {doubt}")

    def pass_over(self, rows: list[Row], what: str) -> None:
        """Note and warn that rows are not read. `what` says what they were taken for."""
        if not rows:
            return
        first, cells = rows[0]
        self.roles.passed_over += [self.part(number) for number, _ in rows]
        more = f"; likewise {listed(self.roles.passed_over[1 - len(rows) :])}"
        text = quoted(cells[filled(cells)[0]])
        self.warn(f"{text} is passed over as {what}{more if rows[1:] else ''}", first)

    def reference(self, column: int) -> str:
        """Return what `--columns` calls a column: its heading if that is unique, or its number."""
        heading = self.headings[column]
        is_usable = heading.isprintable() and self.headings.count(heading) == 1
        return heading if heading and is_usable else str(column + 1)

    def role_flag(self, role: str, *columns: int) -> str:
        """Return the flag that gives columns a role."""
        return flag("columns", [f"{role}={self.reference(column)}" for column in columns])

    def name(self, cell: Cell, what: str, row: int, column: int) -> str:
        """Return a cell as a checked name. A message calls it `what`."""
        if isinstance(cell, Unreadable):
            raise self.error(cell.cause, row, column)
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


def is_row_of_units(cells: list[Cell]) -> bool:
    """Tell whether a row has no number, and a unit of time in most cells after the first."""
    texts = [text_of(cell) for cell in cells[1:HEAD_COLUMNS] if cell != ""]
    units = sum(bool(unit_named(text)) for text in texts)
    others = sum(map(headings.is_no_time_unit, texts))
    if not units or any(map(is_amount, cells[:HEAD_COLUMNS])):
        return False
    return 2 * (units + others) > len(texts)
