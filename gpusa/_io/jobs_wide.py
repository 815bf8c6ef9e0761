"""Reads the usual, wide form of the jobs table: a row for each job, a column for each machine."""

import re
from functools import partial

from gpusa._io import headings
from gpusa._io.cells import Cell, Unreadable, is_amount, is_dash, text_of
from gpusa._io.columns import Columns
from gpusa._io.hints import Hints
from gpusa._io.job_columns import CANNOT_TAKE, JobReader, Jobs
from gpusa._io.row_roles import rows_with_times, totals_error
from gpusa._io.stage_doubts import likely_groups, parallel_flags
from gpusa._io.stages import Stages, alternatives

_NO_TIME = re.compile(r"(?i)|n\.?/?a\.?")  # not "x", which may as well mean "yes"


def read_wide(columns: Columns, hints: Hints) -> Jobs:
    """Read the rows below the header."""
    table = columns.table
    reader = JobReader(columns, columns.machines, hints)
    machines = [table.headings[column] for column in columns.machines]
    stages = reader.stages_of(machines)
    choices = [[columns.machines[k] for k in own] for own in alternatives(stages.stage_in_file)]
    reader.times.instead_of_no_time = {column: CANNOT_TAKE for own in choices for column in own}
    unheaded = []
    if hints.machines is None:
        reader.times.advice = partial(_advice, columns, stages)
        taken = columns.taken()
        unheaded = [c for c, heading in enumerate(table.headings) if not heading and c not in taken]
    for row, cells in rows_with_times(columns, columns.machines):
        _refuse_totals(columns, row, cells)
        table.refuse_overflow(row, cells)
        for column in unheaded:
            _refuse_unheaded(columns, cells[column], row, column)
        reader.add(row, cells, len(columns.machines))
        if choices:
            cells = _with_dashes(reader, choices, cells, row, may_skip="blank" in hints.skip)
        reader.times.add(cells, row)
    jobs = reader.finish(machines, stages, reader.collected_times())

    is_headed_job = "job" in map(headings.role, table.headings) or "job" in hints.columns
    if not is_headed_job and _looks_like_setups(jobs):
        raise table.error("this looks like setups; give it with --setups, or head it 'job'")
    return jobs


def _with_dashes(
    reader: JobReader, choices: list[list[int]], cells: list[Cell], row: int, *, may_skip: bool
) -> list[Cell]:
    """Return a row with a dash for each blank or "n/a" beside an alternative's time.

    `choices` has the columns of each stage that has several. `may_skip` lets a job be blank in all.
    """
    cells = list(cells)
    for stage in choices:
        blanks = [column for column in stage if _NO_TIME.fullmatch(str(cells[column]))]
        for column in blanks:
            cells[column] = "-"
        if blanks and not may_skip and all(is_dash(cells[column]) for column in stage):
            machines = [reader.table.headings[column] for column in stage]
            raise reader.no_machine(next(reversed(reader.row_of)), machines, row)
    return cells


def _advice(columns: Columns, stages: Stages, column: int) -> str:
    """Say how to group a column with a bad cell, or to leave it out if it has few numbers."""
    table = columns.table
    cells = table.sample(column)
    machines = [table.headings[own] for own in columns.machines]
    for group in likely_groups(machines, stages.stage_in_file.tolist()):
        if table.headings[column] in group and "" in cells:
            return f"; if a job takes only one of these machines, give {parallel_flags([group])}"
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
