"""Finds the header of a jobs table, and hands the table to the reader of its form."""

from collections.abc import Sequence
from typing import NamedTuple

from gpusa._base.errors import InputError
from gpusa._io import headings
from gpusa._io.job_columns import JobReader, Jobs
from gpusa._io.jobs_long import read_long
from gpusa._io.jobs_wide import read_wide
from gpusa._io.table import HEAD_COLUMNS, Table, filled, role_of


class Header(NamedTuple):
    """A row that may be the header of a jobs table."""

    row_index: int  # in the table's head
    job_column: int
    width: int


def read_jobs(table: Table, machines: Sequence[str] | None) -> Jobs:
    """Read a jobs table in either form. `machines` is the line, if the user named it."""
    header = find_header(table)
    if header is None:
        raise no_header(table.label)
    table.use_header(header.row_index)
    if not table.head:
        raise table.error("there are no jobs below this header", table.header_row)
    if table.column("from") is not None and table.column("to") is not None:
        raise table.error("this is a table of setups; give it with --setups", table.header_row)
    job_column = table.column("job")
    reader = JobReader(table, header.job_column if job_column is None else job_column)
    machine_column = table.column("machine")
    if machine_column is not None:
        time_column = table.column("time")
        if time_column is not None:
            return read_long(reader, machine_column, time_column, machines)
    return read_wide(reader, machines)


def find_header(table: Table) -> Header | None:
    """Return the widest row that can be a header, or the first of several as wide.

    A row with a `job` heading beats any without. Those need a word such as "order" in their first
    cell, or a blank corner above the jobs' names.
    """
    named, unnamed = [], []
    for index, (_, cells) in enumerate(table.head):
        used = filled(cells)
        roles = [role_of(cells[column]) for column in used[:HEAD_COLUMNS]]
        if len(used) > 1 and "job" in roles:
            named.append(Header(index, used[roles.index("job")], len(used)))
        elif len(used) > 1 and headings.stands_for_job(cells[used[0]]):
            unnamed.append(Header(index, used[0], len(used)))
        elif _has_blank_corner(table, index):
            unnamed.append(Header(index, used[0] - 1, len(used) + 1))
    return max(named or unnamed, key=lambda header: header.width, default=None)


def _has_blank_corner(table: Table, index: int) -> bool:
    """Tell whether a row of the head looks like a header whose first cell was left blank."""
    above, used, below = (_filled_in_head(table, index + offset) for offset in (-1, 0, 1))
    if len(below) < 2 or below[0] != used[0] - 1:
        return False
    # A data row that lacks its name has a blank corner too, but more than a title above it.
    return len(above) < len(used) or (len(above) == 1 and above != used)


def _filled_in_head(table: Table, index: int) -> list[int]:
    """Return the filled columns in a row of the head; none if there is no such row."""
    if not 0 <= index < len(table.head):
        return []
    _, cells = table.head[index]
    return filled(cells)


def no_header(label: str) -> InputError:
    """Return the error for a file in which no jobs table was found."""
    return InputError(
        f"{label}: found no jobs table. Its header has the column 'job' (or a blank corner), "
        "optionally 'family' and 'release', then a column for each machine; or 'job', 'machine' "
        "and 'time'. Load any other layout with pandas and Instance.from_frames"
    )
