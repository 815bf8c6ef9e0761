"""Reads the jobs' due dates and weights, after all else, so that they change nothing else."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from gpusa._base.arrays import Floats
from gpusa._base.errors import InputError, warn
from gpusa._base.names import counted, quoted
from gpusa._io import headings
from gpusa._io.cells import Cell, text_of
from gpusa._io.columns import Columns
from gpusa._io.durations import Amounts, Durations
from gpusa._io.hints import Hints
from gpusa._io.table_numbers import Numbers

ROLES = ("due", "weight", "rank")


class JobCells:
    """The cell of each job in one column, which is kept as it is until the table has been read.

    Args:
        columns: the roles of the table's columns.
        column: the one to collect.
        beside: the collector of the processing times, which knows the decimal mark.
    """

    def __init__(self, columns: Columns, column: int, beside: Numbers) -> None:
        self.column = column
        self.is_spare = column in columns.spare
        self._columns = columns
        self._table = columns.table
        self._beside = beside
        self._cells: dict[str, tuple[int, Cell]] = {}  # by the job's name, with the row
        self._conflict: InputError | None = None

    def add(self, job: str, row: int, cells: list[Cell]) -> None:
        """Collect a row's cell. Of a job's several rows, any may be blank."""
        cell = cells[self.column]
        first_row, first = self._cells.setdefault(job, (row, cell))
        if first == "":
            self._cells[job] = row, cell
        elif text_of(cell) not in ("", text_of(first)) and self._conflict is None:
            cause = f"job {quoted(job)} has {quoted(first)} in row {first_row}"
            self._conflict = self._table.error(f"{cause}; make its rows agree", row, self.column)

    @contextmanager
    def unless_faulty(self) -> Iterator[None]:
        """Turn a refusal into a warning if the column is spare, and leave the column out."""
        try:
            yield
        except InputError as error:
            ignore = self._table.role_flag("ignore", self.column)
            if self._columns.is_by_hand(self.column):
                raise
            if not self.is_spare:
                raise InputError(f"{error}. To do without the column, give {ignore}") from None
            self._columns.withdraw(self.column, "it cannot be read")
            warn(f"{error}. The column was left out; confirm that with {ignore}")

    def cells(self) -> Iterator[Cell]:
        """Yield each job's cell."""
        return (cell for _, cell in self._cells.values())

    def due_dates(self, hints: Hints, table_unit: int | None) -> Amounts:
        """Return the cells as due dates. A job whose cell is blank has none, which is null."""
        table = self._table
        durations = Durations(
            table,
            "due date",
            [self.column],
            given_unit=hints.unit,
            blank=np.nan,
            beside=self._beside,
        )
        durations.instead_of_negative = "; give 0 for a job that is overdue at the start"
        durations.hold_moments([self.column], has_calendar=hints.begin is not None)
        self._fill(durations)
        due = durations.amounts([table.unit_of(self.column)], table_unit)
        due.nulls = np.isnan(due.values)
        due.values = np.nan_to_num(due.values)
        return due

    def weights(self) -> Floats:
        """Return the cells as weights. A blank is 1. Of ranks, the last has the weight 1."""
        table, column = self._table, self.column
        numbers = Numbers(table, "weight", [column], blank=np.nan, beside=self._beside)
        self._fill(numbers)
        values = numbers.finish()[:, 0]
        blank = np.isnan(values)
        if blank.any():
            row, _ = list(self._cells.values())[blank.argmax()]
            table.warn(f"{counted(int(blank.sum()), 'blank weight')}, taken as 1", row, column)
        if self._columns.of("rank") == column:
            values = values[~blank].max(initial=0) + 1 - values
        is_priority = headings.meaning(table.headings[column]) == "priority"
        if is_priority and not self._columns.is_by_hand(column) and len(set(values[~blank])) > 1:
            doubt = "read as weights, so a larger number is more urgent; confirm that with"
            advice = f"or give {table.role_flag('rank', column)} if 1 is the most urgent"
            confirm = table.role_flag("weight", column)
            table.warn(f"{doubt} {confirm}, {advice}", table.header_row, column)
        return np.where(blank, 1.0, values)

    def _fill(self, numbers: Numbers) -> None:
        if self._conflict is not None:
            raise self._conflict
        cells: list[Cell] = [""] * (self.column + 1)
        for row, cell in self._cells.values():
            cells[self.column] = cell
            numbers.add(cells, row)
