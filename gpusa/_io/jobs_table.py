"""The jobs table: finding its header, and reading its usual form, a row for each job."""

from collections.abc import Sequence

import numpy as np

from gpusa._base.arrays import Floats
from gpusa._base.errors import InputError, warn
from gpusa._io import headings
from gpusa._io.job_columns import JobReader, Jobs, chosen_machines
from gpusa._io.jobs_long import read_long
from gpusa._io.table import Table, filled, is_number, text_of

_NAME_THEM = "name the machine columns with --machines (in Python, machines=[...])"


def find_header(table: Table) -> tuple[int, int] | None:
    """The header's place in `table.head` and the column of job names: the widest row that fits."""
    named, bare = [], []
    for index, (_, cells) in enumerate(table.head):
        used = filled(cells)
        roles = [headings.role(cells[c]) if not is_number(cells[c]) else None for c in used[:50]]
        below = filled(table.head[index + 1][1]) if index + 1 < len(table.head) else []
        if len(used) > 1 and "job" in roles:
            named.append((-len(used), index, used[roles.index("job")]))
        elif len(used) > 1 and headings.stands_for_job(cells[used[0]]):
            bare.append((-len(used), index, used[0]))
        elif below[:1] == [used[0] - 1] and len(below) > 1:
            # A data row that lacks its name also has a blank corner, but it has rows above.
            above = filled(table.head[index - 1][1]) if index else []
            if len(above) < len(used) or (len(above) == 1 and above != used):
                bare.append((-len(used) - 1, index, used[0] - 1))
    return min(named or bare)[1:] if named or bare else None


def no_header(label: str) -> InputError:
    return InputError(
        f"{label}: found no jobs table. Its header has the column 'job' (or a blank corner), "
        "optionally 'family' and 'release', then a column for each machine; or 'job', 'machine' "
        "and 'time'. Load any other layout with pandas and Instance.from_frames"
    )


def read_jobs(table: Table, machines: Sequence[str] | None) -> Jobs:
    if (header := find_header(table)) is None:
        raise no_header(table.label)
    table.use_header(header[0])
    if not table.head:
        raise table.error("there are no jobs below this header", table.header_row)
    if table.column("from") is not None and table.column("to") is not None:
        raise table.error("this is a table of setups; give it with --setups", table.header_row)
    job = table.column("job")
    reader = JobReader(table, header[1] if job is None else job)
    machine, time = table.column("machine"), None
    if machine is not None:
        time = table.column("time")
    if machine is None or time is None:
        return _wide(reader, machines)
    return read_long(reader, machine, time, machines)


def _machine_columns(reader: JobReader, machines: Sequence[str] | None) -> list[int]:
    table, row = reader.table, reader.table.header_row
    columns = [c for c in filled(table.headings) if c not in reader.columns]
    offered = [table.headings[c] for c in columns]
    reader.check_size(row, len(machines or columns))
    if machines is not None:
        columns = [columns[place] for place in chosen_machines(table, machines, offered)]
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


def _wide(reader: JobReader, machines: Sequence[str] | None) -> Jobs:
    table, columns = reader.table, _machine_columns(reader, machines)
    reader.times.advice = (
        f"; if this column is no machine, {_NAME_THEM}" if machines is None else ""
    )
    unnamed = [c for c, text in enumerate(table.headings) if not text and c != reader.job]
    for row, cells in table.rows():
        if headings.is_total(name := text_of(cells[reader.job])):
            raise reader.totals_row(name, row)
        if not name and any(headings.is_total(text_of(cell)) for cell in cells):
            raise reader.totals_row("Total", row)
        table.refuse_overflow(row, cells)
        for column in unnamed if machines is None else ():
            # Whole numbers before the names only count the rows, as pandas does.
            if cells[column] != "" and not (
                column < reader.job and text_of(cells[column]).isdigit()
            ):
                raise table.error(
                    f"this column has no heading; add one, or {_NAME_THEM}", row, column
                )
        reader.add(row, cells, len(columns))
        reader.times.extend(cells, row, columns)
    processing = reader.times.finish().reshape(-1, len(columns))
    jobs = reader.finish([table.headings[c] for c in columns], processing)
    if table.column("job") is None and _is_setups(jobs):
        raise table.error("this looks like setups; give it with --setups, or head it 'job'")
    if _last_is_sum(processing, 1) and headings.mentions_total(jobs.names[-1]):
        raise reader.totals_row(jobs.names[-1], jobs.rows[-1])
    if _last_is_sum(processing, 3):
        warn(f"{table.place(jobs.rows[-1])} is the sum of the rows above, but was read as a job")
    if machines is None and _last_is_sum(processing.T, 3):
        place = table.place(table.header_row, columns[-1])
        warn(f"{place} is the sum of the columns before it, but was read as a machine")
    return jobs


def _is_setups(jobs: Jobs) -> bool:
    """The same names down and across, with nothing to pay where they meet."""
    rows = dict(zip(jobs.names, jobs.processing, strict=True))
    diagonal = [rows[name][k] if name in rows else 1 for k, name in enumerate(jobs.machines)]
    return len(diagonal) > 1 and not any(diagonal)


def _last_is_sum(times: Floats, of_at_least: int) -> bool:
    enough = len(times) > of_at_least and times[-1].any()
    return bool(enough and np.allclose(times[:-1].sum(axis=0), times[-1], rtol=1e-3))
