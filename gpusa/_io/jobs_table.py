"""Reads a jobs table: first the roles of its rows and columns, then its cells, then the doubts."""

from gpusa._io import column_doubts, headings, row_doubts, stage_doubts
from gpusa._io.column_roles import decide_roles
from gpusa._io.hints import Hints
from gpusa._io.job_columns import Jobs
from gpusa._io.jobs_header import check_titles, find_header, no_header
from gpusa._io.jobs_long import read_long
from gpusa._io.jobs_wide import read_wide
from gpusa._io.orientation import upright
from gpusa._io.table import Table


def read_jobs(table: Table, hints: Hints) -> Jobs:
    """Read a jobs table in any form."""
    table = upright(table, hints)
    header = find_header(table, hints)
    if header is None:
        raise no_header(table.label)
    table.use_header(header.row_index)
    table.use_row_of_units()
    check_titles(table)
    if not table.head:
        raise table.error("there are no jobs below this header", table.header_row)
    if {"from", "to"} <= set(map(headings.role, table.headings)):
        raise table.error("this is a table of setups; give it with --setups", table.header_row)

    columns = decide_roles(table, header, hints)
    line = "column" if table.is_transposed else "row"
    table.roles.form = f"a {line} for each {'operation' if columns.is_long else 'job'}"
    table.roles.is_transposed = table.is_transposed
    jobs = read_long(columns, hints) if columns.is_long else read_wide(columns, hints)

    row_doubts.check_rows(columns, jobs)
    column_doubts.check_releases(columns, jobs, unit_is_given=hints.unit is not None)
    if not columns.is_long:
        column_doubts.check_machines(columns, jobs)
    if "zero" not in hints.skip:
        stage_doubts.doubt_zeros(jobs)
    return jobs
