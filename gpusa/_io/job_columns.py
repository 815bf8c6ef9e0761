"""Reads what both forms of the jobs table say of each job, such as its name and its family."""

import re
from dataclasses import dataclass

import numpy as np

from gpusa._base.arrays import Floats, Ints
from gpusa._base.errors import InputError
from gpusa._base.limits import check_size
from gpusa._base.names import counted, listed, quoted
from gpusa._io import due_cells, headings
from gpusa._io.cells import DASH, Cell
from gpusa._io.columns import Columns
from gpusa._io.due_cells import JobCells
from gpusa._io.durations import Amounts, Durations
from gpusa._io.hints import Hints
from gpusa._io.row_roles import totals_error
from gpusa._io.source import located
from gpusa._io.stages import Stages, lay_out
from gpusa._io.table_numbers import Numbers

_DASH_OR_BLANK = re.compile(f"({DASH.pattern})?")
INSTEAD_OF_BLANK = (
    "give it, as 0 if there is none, or a dash if the job skips the machine; --skip blank says "
    "that blanks do"
)
CANNOT_TAKE = "a dash or a blank means that the machine cannot take the job"


@dataclass
class Jobs:
    """What a jobs table says. An optional field is None if it has no such column."""

    names: list[str]
    machines: list[str]  # of the table, before any is copied
    stages: Stages
    processing: Amounts  # job, machine
    family: list[str] | None
    release: Amounts | None  # job, 1
    quantity: Floats | None  # job, 1
    due: JobCells | None
    weight: JobCells | None
    table_unit: int | None  # what the titles say of the times
    rows: list[int]  # where each job is first named
    columns: Columns


class JobReader:
    """Collects the columns of each job, while a form's reader goes through the rows.

    Attributes:
        times: the collector for the processing times, which the form's reader fills.
        row_of: the row in which each job was first named, by its name.
        kept_cells: by role, the columns that are read last.
    """

    def __init__(self, columns: Columns, time_columns: list[int], hints: Hints) -> None:
        self.columns = columns
        self.table = table = columns.table
        self._hints = hints
        self.row_of: dict[str, int] = {}
        self._time_columns = time_columns
        self._families: list[str] = []
        self.times = Durations(
            table,
            "processing time",
            time_columns,
            given_unit=hints.unit,
            unit_column=columns.of("unit"),
            null=_DASH_OR_BLANK if "blank" in hints.skip else DASH,
        )
        self.times.instead_of_blank = INSTEAD_OF_BLANK
        self._releases = Durations(
            table,
            "release",
            self._optional("release"),
            given_unit=hints.unit,
            blank=np.nan,
            beside=self.times,
        )
        self._releases.hold_moments(self._optional("release"), has_calendar=hints.begin is not None)
        self._quantities = Numbers(table, "quantity", self._optional("quantity"), beside=self.times)
        optional = {"release": self._releases, "quantity": self._quantities}
        self._of_each_job = [numbers for role, numbers in optional.items() if self._optional(role)]
        self.kept_cells = {
            role: JobCells(columns, column, self.times)
            for role in due_cells.ROLES
            for column in self._optional(role)
        }

    def _optional(self, role: str) -> list[int]:
        column = self.columns.of(role)
        return [] if column is None else [column]

    def add(self, row: int, cells: list[Cell], machines: int) -> None:
        """Collect a new job. `machines` is their number so far, for the limit on operations."""
        table = self.table
        name = self._new_name(row, cells)
        self.row_of[name] = row
        self.check_size(row, machines)
        family_column = self.columns.of("family")
        if family_column is not None:
            family = cells[family_column]
            if family == "" and headings.mentions_total(name):
                raise totals_error(self.columns, name, row)
            self._families.append(table.name(family, "family", row, family_column))
        for numbers in self._of_each_job:
            numbers.add(cells, row)
        for kept in self.kept_cells.values():
            kept.add(name, row, cells)

    def _new_name(self, row: int, cells: list[Cell]) -> str:
        column = self.columns.of("job")
        if column is None:
            return str(len(self.row_of) + 1)
        name = self.table.name(cells[column], "job's name", row, column)
        if name in self.row_of:
            cause = (
                f"duplicate job {quoted(name)}, first in {self.table.part(self.row_of[name])}; "
                "give each job its own name. If each row is an operation, name the columns of "
                "its machine and its time with --columns"
            )
            raise self.table.error(cause, row, column)
        return name

    def check_size(self, row: int, machines: int) -> None:
        """Refuse the table at this row if the jobs so far, on these machines, are past a limit."""
        try:
            check_size(len(self.row_of), machines)
        except InputError as error:
            raise self.table.error(str(error), row) from None

    def collected_times(self) -> Amounts:
        """Return the processing times, with a row for each of the table."""
        return self._amounts(self.times, self._time_columns)

    def _amounts(self, durations: Durations, columns: list[int]) -> Amounts:
        column_units = [self.table.unit_of(column) for column in columns]
        return durations.amounts(column_units, self._table_unit())

    def _table_unit(self) -> int | None:
        return self.table.unit_of_all(*(self.table.headings[c] for c in self._optional("job")))

    def stages_of(self, machines: list[str], own: Ints | None = None) -> Stages:
        """Return the stages of the table's machines, given those that it shows itself."""
        with located(self.table.label):
            return lay_out(machines, self._hints, own)

    def no_machine(self, job: str, stage: list[str], row: int) -> InputError:
        """Return the error for a job that has no time on any machine of a stage."""
        cause = f"no machine of the stage {listed(stage)} can take job {quoted(job)}"
        advice = "give it a time on one, or a dash on each if it skips the stage"
        return self.table.error(f"{cause}; {advice}; --skip blank says that blanks do", row)

    def finish(self, machines: list[str], stages: Stages, processing: Amounts) -> Jobs:
        """Return the collected jobs, with these machines and processing times."""
        rows = list(self.row_of.values())
        self.check_size(self.table.header_row, len(stages.machines))
        if processing.nulls is not None and (is_idle := processing.nulls.all(axis=1)).any():
            job = int(is_idle.argmax())
            cause = f"job {quoted(list(self.row_of)[job])} skips every machine"
            raise self.table.error(f"{cause}; give it a time, or remove it", rows[job])
        return Jobs(
            names=list(self.row_of),
            machines=machines,
            stages=stages,
            processing=processing,
            family=self._families if self._optional("family") else None,
            release=self._finish_releases(rows) if self._optional("release") else None,
            quantity=self._quantities.finish() if self._optional("quantity") else None,
            due=self.kept_cells.get("due"),
            weight=self.kept_cells.get("weight") or self.kept_cells.get("rank"),
            table_unit=self._table_unit(),
            rows=rows,
            columns=self.columns,
        )

    def _finish_releases(self, rows: list[int]) -> Amounts:
        """Return the releases, with 0 for blanks. Without a calendar, those get a warning."""
        release = self._amounts(self._releases, self._optional("release"))
        blank = np.isnan(release.values)
        if blank.any() and self._hints.begin is None:
            doubt = f"{counted(int(blank.sum()), 'blank release')}, taken as 0"
            self.table.warn(doubt, rows[blank.argmax()], self.columns.of("release"))
        release.values = np.nan_to_num(release.values)
        return release
