"""Reads the columns that both forms of the jobs table have: job, family and release."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpusa._base.arrays import Floats
from gpusa._base.errors import InputError, warn
from gpusa._base.limits import check_size
from gpusa._base.names import counted, listed, match_names, quoted
from gpusa._io import headings
from gpusa._io.table import Cell, Table
from gpusa._io.table_numbers import Numbers


@dataclass
class Jobs:
    """What a jobs table says. `family` and `release` are None if it has no such column."""

    names: list[str]
    machines: list[str]
    processing: Floats  # job, machine
    family: list[str] | None
    release: Floats | None
    rows: list[int]  # where each job is first named
    family_column: int | None


class JobReader:
    """Collects each job's name, family and release, while a form's reader collects the times.

    Attributes:
        job_column, family_column, release_column: where these are; the last two may be None.
        own_columns: the same three, as a set.
        times: the collector for the processing times.
        row_of: the row in which each job was first named, by its name.
    """

    def __init__(self, table: Table, job_column: int) -> None:
        self.table = table
        self.job_column = job_column
        self.family_column = table.column("family")
        self.release_column = table.column("release")
        self.own_columns = {job_column, self.family_column, self.release_column}
        self.times = Numbers(table, "processing time")
        self.row_of: dict[str, int] = {}
        self._families: list[str] = []
        self._releases = self.times.sibling("release", blank=np.nan)

    def add(self, row: int, cells: list[Cell], machines: int) -> None:
        """Collect a new job. `machines` is their number so far, for the limit on operations."""
        table = self.table
        name = table.name(cells[self.job_column], "job's name", row, self.job_column)
        if name in self.row_of:
            cause = f"duplicate job {quoted(name)}, first in row {self.row_of[name]}"
            raise table.error(f"{cause}; give each job its own name", row, self.job_column)
        self.row_of[name] = row
        self.check_size(row, machines)
        if self.family_column is not None:
            family = cells[self.family_column]
            if family == "" and headings.mentions_total(name):
                raise self.totals_error(name, row)
            self._families.append(table.name(family, "family", row, self.family_column))
        if self.release_column is not None:
            self._releases.append(cells[self.release_column], row, self.release_column)

    def check_size(self, row: int, machines: int) -> None:
        """Refuse the table at this row if the jobs so far, on these machines, are past a limit."""
        try:
            check_size(len(self.row_of), machines)
        except InputError as error:
            raise self.table.error(str(error), row) from None

    def totals_error(self, name: str, row: int) -> InputError:
        """Return the error for a row that seems to add up the others."""
        cause = f"{quoted(name)} looks like a totals row; remove it, or rename it if it is a job"
        return self.table.error(cause, row, self.job_column)

    def finish(self, machines: list[str], processing: Floats) -> Jobs:
        """Return the collected jobs, with these machines and processing times."""
        rows = list(self.row_of.values())
        return Jobs(
            names=list(self.row_of),
            machines=machines,
            processing=processing,
            family=None if self.family_column is None else self._families,
            release=None if self.release_column is None else self._finish_releases(rows),
            rows=rows,
            family_column=self.family_column,
        )

    def _finish_releases(self, rows: list[int]) -> Floats:
        """Return the releases, with a warning and 0 for those that are blank."""
        release = self._releases.finish()
        blank = np.isnan(release)
        if not blank.any():
            return release
        place = self.table.place(rows[blank.argmax()], self.release_column)
        warn(f"{place}: {counted(int(blank.sum()), 'blank release')}, taken as 0")
        return np.nan_to_num(release)


def chosen_machines(table: Table, machines: Sequence[str], offered: list[str]) -> list[int]:
    """Return the index of each machine that the user named, among those the table offers."""
    indexes = []
    for name, index in zip(machines, match_names(machines, offered), strict=True):
        if index is None:
            raise table.error(f"there is no machine {quoted(name)}; there are {listed(offered)}")
        indexes.append(index)
    return indexes
