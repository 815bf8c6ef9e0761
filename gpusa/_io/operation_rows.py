"""Collects the rows of a jobs table in long form, and refuses those that make no line."""

from array import array
from itertools import compress

import numpy as np

from gpusa._base.arrays import Array, Floats, Ints
from gpusa._base.limits import MAX_OPERATIONS
from gpusa._base.names import listed, quoted
from gpusa._io import headings
from gpusa._io.cells import Cell, text_of
from gpusa._io.columns import Columns
from gpusa._io.job_columns import INSTEAD_OF_BLANK, JobReader
from gpusa._io.routes import Route
from gpusa._io.row_roles import totals_error
from gpusa._io.stages import alternatives


class Operations:
    """The job and the machine of each row. All three are numbered as they first appear."""

    def __init__(self, reader: JobReader) -> None:
        job_column = reader.columns.of("job")
        machine_column = reader.columns.of("machine")
        assert job_column is not None and machine_column is not None
        self._reader = reader
        self._table = reader.table
        self._job_column = job_column
        self._machine_column = machine_column
        self.machines: dict[str, int] = {}
        self.unread_steps = _unread_steps(reader.columns)
        step_column = reader.columns.of("step")
        self._step_column = self.unread_steps if step_column is None else step_column
        self.step_names: list[str] = []  # of each machine, in its first row
        # These columns repeat in each row of a job.
        repeated = map(reader.columns.of, ("family", "release", "quantity"))
        self._repeated = [column for column in repeated if column is not None]
        # By a job's name: its number, and the repeated cells of its first row.
        self._jobs: dict[str, tuple[int, dict[int, Cell]]] = {}
        self._job_of = array("i")
        self._machine_of = array("i")
        self._row_of = array("i")
        self._blanks = array("i")  # the operations without a time

    def add(self, row: int, cells: list[Cell]) -> None:
        """Collect a row's job and machine."""
        reader, table = self._reader, self._table
        job_name = text_of(cells[self._job_column])
        machine_name = text_of(cells[self._machine_column])
        if len(cells) > len(table.headings):
            table.refuse_overflow(row, cells)
        if machine_name not in self.machines:
            self._add_machine(cells[self._machine_column], job_name, row)
            column = self._step_column
            self.step_names.append("" if column is None else text_of(cells[column]))
        if job_name not in self._jobs:
            reader.add(row, cells, len(self.machines))
            first_cells = {column: cells[column] for column in self._repeated}
            self._jobs[job_name] = len(self._jobs), first_cells
        job, first_cells = self._jobs[job_name]
        for column in self._repeated:
            if cells[column] != first_cells[column]:
                self._check_repeat(job_name, first_cells[column], cells[column], row, column)
        for kept in reader.kept_cells.values():
            kept.add(job_name, row, cells)
        if len(self._row_of) == MAX_OPERATIONS:
            raise table.error(f"too many operations: the limit is {MAX_OPERATIONS:,}", row)
        self._job_of.append(job)
        self._machine_of.append(self.machines[machine_name])
        self._row_of.append(row)

    def note_blank(self) -> None:
        """Note that the last operation has no time."""
        self._blanks.append(len(self._row_of) - 1)

    def names(self, line: list[int]) -> list[str]:
        """Return the names of these machines."""
        names = list(self.machines)
        return [names[machine] for machine in line]

    def sharing_a_step_name(self, line: list[int]) -> list[Ints]:
        """Return the places in `line` of each group that has one text under `unread_steps`."""
        names = [self.step_names[machine] for machine in line]
        groups = alternatives(np.unique(names, return_inverse=True)[1])
        return [group for group in groups if names[group[0]]]

    def _add_machine(self, cell: Cell, job_name: str, row: int) -> None:
        """Number a machine that appears for the first time. A totals row has a blank one."""
        if cell == "" and headings.mentions_total(job_name):
            raise totals_error(self._reader.columns, job_name, row)
        name = self._table.name(cell, "machine", row, self._machine_column)
        self.machines[name] = len(self.machines)
        self._reader.check_size(row, len(self.machines))

    def _check_repeat(self, job_name: str, first: Cell, cell: Cell, row: int, column: int) -> None:
        """Refuse a repeated cell that is neither blank nor as in the job's first row."""
        if text_of(cell) not in ("", text_of(first)):
            first_row = self._reader.row_of[job_name]
            cause = f"job {quoted(job_name)} has {quoted(first)} in row {first_row}"
            raise self._table.error(f"{cause}; make its rows agree", row, column)

    def grid(self) -> Array:
        """Return each operation's number as [job][machine], or -1 where there is none.

        No operation may be listed twice.
        """
        jobs, machines = list(self._reader.row_of), list(self.machines)
        numbers = np.arange(len(self._row_of))
        grid = np.full((len(jobs), len(machines)), -1, dtype=np.int32)
        grid[self._job_of, self._machine_of] = numbers

        overwritten = grid[self._job_of, self._machine_of] != numbers
        if overwritten.any():
            earlier = overwritten.argmax()
            job, machine = self._job_of[earlier], self._machine_of[earlier]
            cause = (
                f"duplicate of row {self._row_of[earlier]}: job {quoted(jobs[job])} is on "
                f"{quoted(machines[machine])} twice"
            )
            raise self._table.error(cause, self._row_of[grid[job, machine]], self._machine_column)

        return grid

    def refuse_gaps(self, grid: Array, line: list[int], labels: Ints, advice: str = "") -> None:
        """Refuse a job that lacks a row or a time in a stage, unless a dash says that it skips it.

        `labels` tells the stages of the machines in `line` apart.
        """
        own = grid[:, line]
        is_gap = (own < 0) | np.isin(own, self._blanks)
        if not is_gap.any():
            return
        nulls = self._reader.times.nulls
        has_time = ~is_gap if nulls is None else ~is_gap & ~nulls[own, 0]
        for stage in alternatives(labels):
            is_gap[:, stage] &= ~has_time[:, stage].any(axis=1, keepdims=True)
        for job, position in np.argwhere(is_gap)[:1].tolist():
            name, row = list(self._reader.row_of.items())[job]
            machines = self.names(line)
            stage_names = list(compress(machines, labels == labels[position]))
            if len(stage_names) > 1:
                raise self._reader.no_machine(name, stage_names, row)
            if own[job, position] >= 0:
                cause = f"the processing time is blank; {INSTEAD_OF_BLANK}{advice}"
                row = self._row_of[own[job, position]]
                raise self._table.error(cause, row, self._reader.columns.of("time"))
            cause = (
                f"job {quoted(name)} has no row for machine {quoted(machines[position])}; add one, "
                "with time 0 if it passes by, or give --skip blank if jobs skip the machines for "
                f"which they have no row{advice}"
            )
            raise self._table.error(cause, row)

    def refuse_two_steps(self, grid: Array, steps: Floats, line: list[int], labels: Ints) -> None:
        """Refuse a job with two steps on machines that share one in other jobs.

        `steps` and `labels` are those of the machines in `line`.
        """
        for stage in alternatives(labels):
            own = steps[:, stage]
            differs = np.fmin.reduce(own, axis=1) < np.fmax.reduce(own, axis=1)
            for job in np.flatnonzero(differs)[:1].tolist():
                first, last = (line[stage[pick(own[job])]] for pick in (np.nanargmin, np.nanargmax))
                names = list(self.machines)
                cause = (
                    f"job {quoted(list(self._reader.row_of)[job])} has {quoted(names[first])} and "
                    f"{quoted(names[last])} at different steps, but in other rows they share one, "
                    "as alternatives do; make the steps agree"
                )
                row = self._row_of[grid[job, last]]
                raise self._table.error(cause, row, self._reader.columns.of("step"))

    def refuse_stray(self, grid: Array, route: Route) -> None:
        """Refuse a job that does not keep to the line's order."""
        if route.stray is None:
            return
        job, machine = route.stray
        name, machines = list(self._reader.row_of)[job], list(self.machines)
        if route.is_between:
            cause = (
                f"job {quoted(name)} has {quoted(machines[machine])} between two machines that "
                "share a stage: a stage's machines must be neighbours"
            )
        else:
            order = listed([machines[machine] for machine in route.line])
            cause = (
                f"job {quoted(name)} does not visit the machines in the order {order}; "
                "all jobs must take one route; if they do, give its order with --machines"
            )
        raise self._table.error(cause, self._row_of[grid[job, machine]], self._machine_column)


def _unread_steps(columns: Columns) -> int | None:
    """Return a column that is headed as the steps, but was left out for not being all numbers."""
    if columns.of("step") is not None:
        return None
    headed = enumerate(map(headings.role, columns.table.headings))
    steps = (column for column, role in headed if role == "step")
    taken = [columns.of(role) for role in ("job", "machine")]
    return next((c for c in steps if c not in taken and not columns.is_by_hand(c)), None)
