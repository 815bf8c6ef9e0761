"""Reads the entries of a setups table, under the names that the table gives them."""

from array import array
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from gpusa._base.errors import InputError
from gpusa._base.limits import MAX_FAMILIES, MAX_SETUPS
from gpusa._base.names import folded, match_names
from gpusa._io import headings
from gpusa._io.cells import Cell, Row, Unreadable, is_amount, text_of
from gpusa._io.durations import Amounts, Durations
from gpusa._io.hints import Hints
from gpusa._io.setups_direction import from_runs_across
from gpusa._io.setups_layout import find_layout
from gpusa._io.table import Table
from gpusa._io.vocabulary import FORBIDDEN

Indexes = NDArray[np.int32]
Matcher = Callable[[Sequence[str], Sequence[str]], list[int | None]]

UNUSED = -1  # the index of a label that matches no family or machine of the instance
_MOST_ENTRIES = MAX_SETUPS * 1.1  # initial setups come on top of the limit
_OTHER_LABELS = 2  # "initial" and "*"
_NO_SETUPS = ("counter", "article", "total", "remark", "sort")  # meanings of a row's label


class Labels:
    """The names in one column of a table, or across its header, stored as numbers.

    Attributes:
        column: where they are. None for the header, or for a column that the table lacks.
        numbers: the number of each distinct name, in the order of first appearance.
        first_rows: the row in which each distinct name first appears.
        entries: the number of each name that was added.
    """

    def __init__(self, table: Table, column: int | None) -> None:
        self._table = table
        self.column = column
        self.numbers: dict[str, int] = {}
        self.first_rows: list[int] = []
        self.entries = array("i")

    def add(self, cell: Cell, row: int) -> None:
        """Collect a cell's name."""
        name = cell if isinstance(cell, str) and cell in self.numbers else text_of(cell)
        if name not in self.numbers:
            if isinstance(cell, Unreadable):
                raise self._table.error(cell.cause, row, self.column)
            if len(self.numbers) >= MAX_FAMILIES + _OTHER_LABELS:
                raise self._table.error(f"too many families: the limit is {MAX_FAMILIES:,}", row)
            self.numbers[name] = len(self.numbers)
            self.first_rows.append(row)
        self.entries.append(self.numbers[name])

    def indexes_in(self, names: Sequence[str], match: Matcher = match_names) -> Indexes:
        """Return, for each distinct label, its index among `names` or UNUSED."""
        indexes = np.full(len(self.numbers), UNUSED, dtype=np.int32)
        for index, number in enumerate(match(names, list(self.numbers))):
            if number is not None:
                indexes[number] = index
        return indexes

    def error(self, cause: str, name: str) -> InputError:
        """Return an error about the first cell that has this name."""
        return self._table.error(cause, self.first_rows[self.numbers[name]], self.column)


class Setups:
    """The entries of a setups table.

    Attributes:
        machines: the machine of each row, which is blank if it names none.
        sources, targets: the "from" and "to" families: of each row, or of each column of a matrix.
        from_runs_across: whether the columns of a matrix are the sources.
        rows: each row's number, for messages.
        times: as [row][column], with NaN for a blank. A forbidden changeover is null.
    """

    def __init__(self, table: Table, families: Sequence[str], hints: Hints) -> None:
        """Read the whole table. The jobs' families help to find its header."""
        self.table = table
        self.layout = find_layout(table, families, hints)
        self.machines = Labels(table, self.layout.machine_column)
        self.sources = Labels(table, self.layout.from_column)
        self.targets = Labels(table, self.layout.to_column)
        self.rows = array("i")
        if not self.layout.is_long:
            self._read_headings()
        self.times = self._read_rows(families, hints)
        self.from_runs_across = False
        if not self.layout.is_long:
            self.from_runs_across = from_runs_across(table, self.layout, hints)
            form = "across and 'to' down" if self.from_runs_across else "down and 'to' across"
            table.roles.form = f"a matrix, with 'from' {form}"
        if self.from_runs_across:
            self.sources, self.targets = self.targets, self.sources
        table.pass_over(table.notes, "a note, since it is no family")

    def _read_headings(self) -> None:
        """Collect the families across a matrix."""
        table = self.table
        for column in self.layout.time_columns:
            if table.heading(column) in self.targets.numbers:
                raise table.error("two columns have this name", table.header_row, column)
            self.targets.add(table.headings[column], table.header_row)

    def _read_rows(self, families: Sequence[str], hints: Hints) -> Amounts:
        """Collect each row's labels, and return the times."""
        table, layout = self.table, self.layout
        columns = layout.time_columns
        durations = Durations(
            table,
            "setup",
            columns,
            given_unit=hints.unit,
            unit_column=layout.unit_column,
            blank=np.nan,
            null=FORBIDDEN,
        )
        row_labels = [self.sources, self.machines]
        if layout.is_long:
            row_labels.append(self.targets)
        for row, cells in self._without_notes(families):
            if len(cells) > len(table.headings):
                table.refuse_overflow(row, cells)
            for labels in row_labels:
                labels.add("" if labels.column is None else cells[labels.column], row)
            durations.add(cells, row)
            self.rows.append(row)
            if len(self.rows) * len(columns) > _MOST_ENTRIES:
                raise table.error(f"too many setup times: the limit is {MAX_SETUPS:,}", row)
        if not self.rows:
            raise table.error("there are no setups below this header", table.header_row)
        if layout.is_long:
            return durations.amounts([table.unit_of(columns[0])], table.unit_of_all(of_setups=True))
        # The other headings are the names of families.
        unit = table.unit_of_all(table.headings[layout.from_column], of_setups=True)
        return durations.amounts([None] * len(columns), unit)

    def _without_notes(self, families: Sequence[str]) -> Iterator[Row]:
        """Yield the rows, but for those whose label is no family and that hold no setups."""
        known = set(map(folded, [*families, *self.targets.numbers]))
        labels: set[Cell] = set()  # of rows that were kept, which spares most the test
        for row, cells in self.table.rows():
            label = cells[self.layout.from_column]
            if label in labels or folded(text_of(label)) in known or not self._is_a_note(cells):
                labels.add(label)
                yield row, cells
            else:
                self.table.notes.append((row, cells))

    def _is_a_note(self, cells: list[Cell]) -> bool:
        label = cells[self.layout.from_column]
        if isinstance(label, Unreadable) or headings.means_initial(text_of(label)):
            return False
        entries = [cells[column] for column in self.layout.time_columns]
        forbids = any(FORBIDDEN.fullmatch(text_of(cell)) for cell in entries)
        if forbids and headings.means_any_family(text_of(label)):
            return False
        if not any(map(is_amount, entries)):
            to_column = self.layout.to_column
            return to_column is None or cells[to_column] == ""
        return not self.layout.is_long and headings.meaning(label) in _NO_SETUPS

    def first_lacking(self, families: Sequence[str]) -> str | None:
        """Return the first of the families that the table does not cover, if there is one."""
        if any(map(headings.means_any_family, [*self.sources.numbers, *self.targets.numbers])):
            return None
        found = set(self.targets.indexes_in(families).tolist())
        found.update(self.sources.indexes_in(families).tolist())
        return next((name for index, name in enumerate(families) if index not in found), None)
