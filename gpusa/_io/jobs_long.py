"""Reads the long form of the jobs table: a row for each operation, as an ERP exports it."""

from array import array

import numpy as np

from gpusa._base.arrays import Array
from gpusa._base.limits import MAX_OPERATIONS
from gpusa._base.names import listed, quoted
from gpusa._io import headings
from gpusa._io.cells import Cell, text_of
from gpusa._io.columns import Columns, chosen_machines
from gpusa._io.hints import Hints
from gpusa._io.job_columns import JobReader, Jobs
from gpusa._io.row_roles import rows_with_times, totals_error
from gpusa._io.table_numbers import Numbers


def read_long(columns: Columns, hints: Hints) -> Jobs:
    """Read the rows below the header.

    Unless the user names the machines, their order is that of the column `step`, or of the rows.
    """
    table = columns.table
    time_column = columns.of("time")
    step_column = columns.of("step")
    assert time_column is not None
    reader = JobReader(columns, [time_column], hints)
    operations = _Operations(reader, may_lack="blank" in hints.skip)
    steps = Numbers(table, "step", [step_column or 0], beside=reader.times)
    for row, cells in rows_with_times(columns, [time_column]):
        operations.add(row, cells)
        reader.times.add(cells, row)
        if step_column is not None:
            steps.add(cells, row)

    names = list(operations.machines)
    if hints.machines is None:
        grid = operations.grid(list(range(len(names))))
        rank = grid if step_column is None else steps.finish()[grid, 0]
        line = operations.common_route(grid, np.where(grid < 0, np.nan, rank))
        if step_column is not None and line != sorted(line):
            _doubt_steps(columns, step_column, [names[machine] for machine in line])
    else:
        line = chosen_machines(table, hints.machines, names)
        grid = operations.grid(line)
        if step_column is not None:
            whole = grid[:, line][(grid[:, line] >= 0).all(axis=1)]
            routes = np.argsort(steps.finish()[whole, 0], axis=1, kind="stable")
            if (routes != routes[:1]).any():
                doubt = "the jobs' routes differ, but all were put in the order of --machines"
                confirm = f"confirm that with {table.role_flag('ignore', step_column)}"
                table.warn(f"{doubt}; {confirm}", table.header_row, step_column)
    times = reader.collected_times()
    grid = grid[:, line]
    if len(times.units) > 1:
        times.units = times.units[grid, 0]
    skipped = grid < 0 if times.nulls is None else (grid < 0) | times.nulls[grid, 0]
    times.nulls = skipped if skipped.any() else None
    times.values = np.where(skipped, 0, times.values[grid, 0])
    times.places *= len(line)
    return reader.finish([names[machine] for machine in line], times)


def _doubt_steps(columns: Columns, column: int, line: list[str]) -> None:
    """Warn if numbers that may be mere codes put the machines in another order than the rows do."""
    table = columns.table
    if headings.role(table.headings[column]) != "step" and not columns.is_by_hand(column):
        doubt = (
            f"read as the steps, which puts the machines in the order {listed(line)}; confirm that "
            f"with {table.role_flag('step', column)}, or give {table.role_flag('ignore', column)}"
        )
        table.warn(doubt, table.header_row, column)


class _Operations:
    """The job and the machine of each row. All three are numbered as they first appear.

    `may_lack` says that a job skips each machine for which it has no row.
    """

    def __init__(self, reader: JobReader, *, may_lack: bool) -> None:
        job_column = reader.columns.of("job")
        machine_column = reader.columns.of("machine")
        assert job_column is not None and machine_column is not None
        self._reader = reader
        self._may_lack = may_lack
        self._table = reader.table
        self._job_column = job_column
        self._machine_column = machine_column
        self.machines: dict[str, int] = {}
        # These columns repeat in each row of a job.
        repeated = map(reader.columns.of, ("family", "release", "quantity"))
        self._repeated = [column for column in repeated if column is not None]
        # By a job's name: its number, and the repeated cells of its first row.
        self._jobs: dict[str, tuple[int, dict[int, Cell]]] = {}
        self._job_of = array("i")
        self._machine_of = array("i")
        self._row_of = array("i")

    def add(self, row: int, cells: list[Cell]) -> None:
        """Collect a row's job and machine."""
        reader, table = self._reader, self._table
        job_name = text_of(cells[self._job_column])
        machine_name = text_of(cells[self._machine_column])
        if len(cells) > len(table.headings):
            table.refuse_overflow(row, cells)
        if machine_name not in self.machines:
            self._add_machine(cells[self._machine_column], job_name, row)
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

    def grid(self, line: list[int]) -> Array:
        """Return each operation's number as [job][machine], or -1 where there is none.

        No operation may be listed twice. Unless it may lack one, a job needs one on each machine
        in `line`.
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

        missing = np.argwhere(grid[:, line] < 0)
        if len(missing) and not self._may_lack:
            job, position = missing[0]
            cause = (
                f"job {quoted(jobs[job])} has no row for machine "
                f"{quoted(machines[line[position]])}; add one, with time 0 if it passes by, or "
                "give --skip blank if jobs skip the machines for which they have no row"
            )
            raise self._table.error(cause, self._reader.row_of[jobs[job]])
        return grid

    def common_route(self, grid: Array, rank: Array) -> list[int]:
        """Return the machines in the order of rising `rank`, which must hold for every job.

        The rank is NaN where a job has no row.
        """
        line: list[int] = np.argsort(rank[0], kind="stable").tolist()
        if np.isnan(rank[0]).any():
            line = _joined_routes(rank)
        reached = np.fmax.accumulate(rank[:, line], axis=1)
        out_of_order = np.argwhere(rank[:, line[1:]] <= reached[:, :-1])
        if len(out_of_order):
            job, position = out_of_order[0]
            jobs, machines = list(self._reader.row_of), list(self.machines)
            route = listed([machines[machine] for machine in line])
            cause = (
                f"job {quoted(jobs[job])} does not visit the machines in the order {route}; "
                "all jobs must take one route; if they do, give its order with --machines"
            )
            row = self._row_of[grid[job, line[position + 1]]]
            raise self._table.error(cause, row, self._machine_column)
        return line


def _joined_routes(rank: Array) -> list[int]:
    """Return an order of the machines that fits every job's own, if there is one."""
    machines = rank.shape[1]
    routes = np.argsort(rank, axis=1)  # NaN comes last
    is_visited = ~np.isnan(np.take_along_axis(rank, routes, axis=1))[:, 1:]
    precedes = np.zeros((machines, machines), bool)
    precedes[routes[:, :-1][is_visited], routes[:, 1:][is_visited]] = True
    waits_for = precedes.sum(axis=0)
    # Where the routes leave a choice, the lowest step or the earliest row comes first.
    left = np.argsort(np.nanmin(rank, axis=0), kind="stable").tolist()
    line: list[int] = []
    while left:
        line.append(left.pop(waits_for[left].argmin()))
        waits_for -= precedes[line[-1]]
    return line
