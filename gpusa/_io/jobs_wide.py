"""Reads the usual, wide form of the jobs table: a row for each job, a column for each machine."""

from collections.abc import Sequence

import numpy as np

from gpusa._base.arrays import Floats
from gpusa._base.errors import warn
from gpusa._io import headings
from gpusa._io.job_columns import JobReader, Jobs, chosen_machines
from gpusa._io.table import Cell, filled, text_of

_NAME_THEM = "name the machine columns with --machines (in Python, machines=[...])"
_SUM_TOLERANCE = 1e-3  # relative: a total may have been rounded
_LEAST_TERMS_TO_WARN = 3  # a sum of fewer is too often a coincidence


def read_wide(reader: JobReader, machines: Sequence[str] | None) -> Jobs:
    """Read the rows below the header. Without `machines`, every other column must be a machine."""
    table = reader.table
    columns = _machine_columns(reader, machines)
    unheaded = []
    if machines is None:
        reader.times.advice = f"; if this column is no machine, {_NAME_THEM}"
        unheaded = [
            column
            for column, heading in enumerate(table.headings)
            if not heading and column != reader.job_column
        ]
    for row, cells in table.rows():
        _refuse_totals(reader, row, cells)
        table.refuse_overflow(row, cells)
        for column in unheaded:
            _refuse_unheaded(reader, cells[column], row, column)
        reader.add(row, cells, len(columns))
        reader.times.extend(cells, row, columns)
    processing = reader.times.finish().reshape(-1, len(columns))
    jobs = reader.finish([table.headings[column] for column in columns], processing)

    if table.column("job") is None and _looks_like_setups(jobs):
        raise table.error("this looks like setups; give it with --setups, or head it 'job'")
    if _last_is_sum(processing, 1) and headings.mentions_total(jobs.names[-1]):
        raise reader.totals_error(jobs.names[-1], jobs.rows[-1])
    if _last_is_sum(processing, _LEAST_TERMS_TO_WARN):
        warn(f"{table.place(jobs.rows[-1])} is the sum of the rows above, but was read as a job")
    if machines is None and _last_is_sum(processing.T, _LEAST_TERMS_TO_WARN):
        place = table.place(table.header_row, columns[-1])
        warn(f"{place} is the sum of the columns before it, but was read as a machine")
    return jobs


def _machine_columns(reader: JobReader, machines: Sequence[str] | None) -> list[int]:
    """Return the columns of the machines, in line order."""
    table = reader.table
    row = table.header_row
    columns = [column for column in filled(table.headings) if column not in reader.own_columns]
    offered = [table.headings[column] for column in columns]
    reader.check_size(row, len(machines or columns))
    if machines is not None:
        columns = [columns[index] for index in chosen_machines(table, machines, offered)]
    if not columns:
        raise table.error("the header needs a column for each machine", row)
    for column in columns:
        name = table.name(table.headings[column], "machine's name", row, column)
        if offered.count(name) > 1:
            raise table.error("two columns have this name; rename one", row, column)
        if machines is None and headings.is_no_machine(name):
            cause = f"this does not look like a machine; remove or rename it, or {_NAME_THEM}"
            raise table.error(cause, row, column)
    return columns


def _refuse_totals(reader: JobReader, row: int, cells: list[Cell]) -> None:
    """Refuse a row that is called a total: by its name or, if it has none, in any cell."""
    name = text_of(cells[reader.job_column])
    if headings.is_total(name):
        raise reader.totals_error(name, row)
    if not name and any(headings.is_total(text_of(cell)) for cell in cells):
        raise reader.totals_error("Total", row)


def _refuse_unheaded(reader: JobReader, cell: Cell, row: int, column: int) -> None:
    """Refuse a filled cell under a blank heading, since it might be a machine's time."""
    # Whole numbers before the names only count the rows, as pandas does.
    counts_rows = column < reader.job_column and text_of(cell).isdigit()
    if cell != "" and not counts_rows:
        cause = f"this column has no heading; add one, or {_NAME_THEM}"
        raise reader.table.error(cause, row, column)


def _looks_like_setups(jobs: Jobs) -> bool:
    """Tell whether the same names run down and across, with nothing to pay where they meet."""
    times_of = dict(zip(jobs.names, jobs.processing, strict=True))
    return len(jobs.machines) > 1 and all(
        name in times_of and times_of[name][machine] == 0
        for machine, name in enumerate(jobs.machines)
    )


def _last_is_sum(times: Floats, least_terms: int) -> bool:
    """Tell whether the last row is the sum of the others, if there are at least so many."""
    others, last = times[:-1], times[-1]
    if len(others) < least_terms or not last.any():
        return False
    return np.allclose(others.sum(axis=0), last, rtol=_SUM_TOLERANCE)
