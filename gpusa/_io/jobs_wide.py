"""Reads the usual, wide form of the jobs table: a row for each job, a column for each machine."""

from functools import partial

from gpusa._io import headings
from gpusa._io.cells import Cell, Unreadable, is_amount, text_of
from gpusa._io.columns import Columns
from gpusa._io.hints import Hints
from gpusa._io.job_columns import JobReader, Jobs
from gpusa._io.row_roles import rows_with_times, totals_error


def read_wide(columns: Columns, hints: Hints) -> Jobs:
    """Read the rows below the header."""
    table = columns.table
    reader = JobReader(columns, columns.machines, hints)
    unheaded = []
    if hints.machines is None:
        reader.times.advice = partial(_advice, columns)
        taken = columns.taken()
        unheaded = [c for c, heading in enumerate(table.headings) if not heading and c not in taken]
    for row, cells in rows_with_times(columns, columns.machines):
        _refuse_totals(columns, row, cells)
        table.refuse_overflow(row, cells)
        for column in unheaded:
            _refuse_unheaded(columns, cells[column], row, column)
        reader.add(row, cells, len(columns.machines))
        reader.times.add(cells, row)
    machines = [table.headings[column] for column in columns.machines]
    jobs = reader.finish(machines, reader.collected_times())

    is_headed_job = "job" in map(headings.role, table.headings) or "job" in hints.columns
    if not is_headed_job and _looks_like_setups(jobs):
        raise table.error("this looks like setups; give it with --setups, or head it 'job'")
    return jobs


def _advice(columns: Columns, column: int) -> str:
    """Say how to leave out a column with a bad cell, unless it has mostly numbers."""
    cells = columns.table.sample(column)
    if 2 * sum(map(is_amount, cells)) > len(cells):
        return ""
    return f"; if this column is no machine, leave it out with {columns.flag_without(column)}"


def _refuse_totals(columns: Columns, row: int, cells: list[Cell]) -> None:
    """Refuse a row that is called a total: by its name or, if it has none, in any cell."""
    job_column = columns.of("job")
    name = "" if job_column is None else text_of(cells[job_column])
    if headings.is_total(name):
        raise totals_error(columns, name, row)
    if not name:
        for column, cell in enumerate(cells):
            if isinstance(cell, Unreadable):
                advice = "or remove the row if it is a total"
                raise columns.table.error(f"{cell.cause}, {advice}", row, column)
            if isinstance(cell, str) and not cell.isdigit() and headings.mentions_total(cell):
                raise totals_error(columns, cell, row)


def _refuse_unheaded(columns: Columns, cell: Cell, row: int, column: int) -> None:
    """Refuse a filled cell under a blank heading, since it might be a machine's time."""
    # Whole numbers before the names only count the rows, as pandas does.
    counts_rows = column < (columns.of("job") or 0) and text_of(cell).isdigit()
    if cell != "" and not counts_rows:
        without = columns.flag_without(column)
        cause = f"this column has no heading; add one, or leave it out with {without}"
        raise columns.table.error(cause, row, column)


def _looks_like_setups(jobs: Jobs) -> bool:
    """Tell whether the same names run down and across, with nothing to pay where they meet."""
    times_of = dict(zip(jobs.names, jobs.processing.values, strict=True))
    return len(jobs.machines) > 1 and all(
        name in times_of and times_of[name][machine] == 0
        for machine, name in enumerate(jobs.machines)
    )
