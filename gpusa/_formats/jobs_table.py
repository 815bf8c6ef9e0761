"""The jobs table: a row for each job (wide), or for each operation (long)."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from gpusa._errors import InputError
from gpusa._formats import headings
from gpusa._formats.source import warn
from gpusa._formats.table import Cell, Numbers, Table, filled, is_number, text_of
from gpusa._limits import MAX_OPERATIONS, check_size
from gpusa._names import counted, listed, match_names, quoted

Floats = NDArray[np.float64]
_NAME_THEM = "name the machine columns with --machines (in Python, machines=[...])"


@dataclass
class Jobs:
    names: list[str]
    machines: list[str]
    processing: Floats
    family: list[str] | None
    release: Floats | None
    rows: list[int] = field(default_factory=list)  # where each job is first named
    family_column: int | None = None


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
            if len(above) <= len(used):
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
    reader = _JobReader(table, header[1] if job is None else job)
    machine, time = table.column("machine"), None
    if machine is not None:
        time = table.column("time")
    if machine is None or time is None:
        return _wide(reader, machines)
    return _long(reader, machine, time, machines)


class _JobReader:
    """The columns that both forms share: job, family and release."""

    def __init__(self, table: Table, job: int) -> None:
        self.table, self.job = table, job
        self.family, self.release = table.column("family"), table.column("release")
        self.columns = {job, self.family, self.release}
        self.times = Numbers(table, "processing time")
        self._releases = self.times.sibling("release", blank=np.nan)
        self.rows: dict[str, int] = {}
        self._families: list[str] = []

    def add(self, row: int, cells: list[Cell], machines: int) -> None:
        table, name = self.table, self.table.name(cells[self.job], "job's name", row, self.job)
        if name in self.rows:
            cause = f"duplicate job {quoted(name)}, first in row {self.rows[name]}"
            raise table.error(f"{cause}; give each job its own name", row, self.job)
        self.rows[name] = row
        self.check_size(row, machines)
        if self.family is not None:
            if cells[self.family] == "" and headings.mentions_total(name):
                raise self.totals_row(name, row)
            self._families.append(table.name(cells[self.family], "family", row, self.family))
        if self.release is not None:
            self._releases.append(cells[self.release], row, self.release)

    def check_size(self, row: int, machines: int) -> None:
        try:
            check_size(len(self.rows), machines)
        except InputError as error:
            raise self.table.error(str(error), row) from None

    def totals_row(self, name: str, row: int) -> InputError:
        cause = f"{quoted(name)} looks like a totals row; remove it, or rename it if it is a job"
        return self.table.error(cause, row, self.job)

    def finish(self, machines: list[str], processing: Floats) -> Jobs:
        release, rows = None, list(self.rows.values())
        if self.release is not None:
            release = self._releases.finish()
            if (blank := np.isnan(release)).any():
                place = self.table.place(rows[blank.argmax()], self.release)
                warn(f"{place}: {counted(int(blank.sum()), 'blank release')}, taken as 0")
                release = np.nan_to_num(release)
        family = None if self.family is None else self._families
        return Jobs(list(self.rows), machines, processing, family, release, rows, self.family)


def _chosen(table: Table, machines: Sequence[str], offered: list[str]) -> list[int]:
    places = match_names(machines, offered)
    for name, place in zip(machines, places, strict=True):
        if place is None:
            raise table.error(f"there is no machine {quoted(name)}; there are {listed(offered)}")
    return [place for place in places if place is not None]


def _machine_columns(reader: _JobReader, machines: Sequence[str] | None) -> list[int]:
    table, row = reader.table, reader.table.header_row
    columns = [c for c in filled(table.headings) if c not in reader.columns]
    offered = [table.headings[c] for c in columns]
    reader.check_size(row, len(machines or columns))
    if machines is not None:
        columns = [columns[place] for place in _chosen(table, machines, offered)]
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


def _wide(reader: _JobReader, machines: Sequence[str] | None) -> Jobs:
    table, columns = reader.table, _machine_columns(reader, machines)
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
    if _last_is_sum(processing, 1) and headings.mentions_total(jobs.names[-1]):
        raise reader.totals_row(jobs.names[-1], jobs.rows[-1])
    if _last_is_sum(processing, 3):
        warn(f"{table.place(jobs.rows[-1])} is the sum of the rows above, but was read as a job")
    if machines is None and _last_is_sum(processing.T, 3):
        place = table.place(table.header_row, columns[-1])
        warn(f"{place} is the sum of the columns before it, but was read as a machine")
    return jobs


def _last_is_sum(times: Floats, of_at_least: int) -> bool:
    enough = len(times) > of_at_least and times[-1].any()
    return bool(enough and np.allclose(times[:-1].sum(axis=0), times[-1], rtol=1e-3))


def _long(reader: _JobReader, machine: int, time: int, machines: Sequence[str] | None) -> Jobs:
    table, step = reader.table, reader.table.column("step")
    if step is not None and not all(
        is_number(cells[step]) for _, cells in table.head if cells[step:]
    ):
        step = None  # the operations' descriptions, not their order
    used = reader.columns | {machine, time, step}
    if ignored := [table.headings[c] for c in filled(table.headings) if c not in used]:
        warn(f"{table.place(table.header_row)}: these columns are not used: {listed(ignored)}")
    repeated = [c for c in (reader.family, reader.release) if c is not None]
    steps = reader.times.sibling("step")
    firsts: dict[str, tuple[int, list[Cell]]] = {}
    seen: dict[str, int] = {}
    job_of, machine_of, row_of = array("i"), array("i"), array("i")
    for row, cells in table.rows():
        name, on = text_of(cells[reader.job]), text_of(cells[machine])
        if len(cells) > len(table.headings):
            table.refuse_overflow(row, cells)
        if on not in seen:
            if not on and headings.mentions_total(name):
                raise reader.totals_row(name, row)
            seen[table.name(on, "machine", row, machine)] = len(seen)
            reader.check_size(row, len(seen))
        if name not in firsts:
            reader.add(row, cells, len(seen))
            firsts[name] = len(firsts), [cells[c] for c in repeated]
        job, first = firsts[name]
        for column, value in zip(repeated, first, strict=True):
            if cells[column] != value and text_of(cells[column]) not in ("", text_of(value)):
                cause = f"job {quoted(name)} has {quoted(value)} in row {reader.rows[name]}"
                raise table.error(f"{cause}; make its rows agree", row, column)
        if len(row_of) == MAX_OPERATIONS:
            raise table.error(f"too many operations: the limit is {MAX_OPERATIONS:,}", row)
        reader.times.append(cells[time], row, time)
        if step is not None:
            steps.append(cells[step], row, step)
        job_of.append(job)
        machine_of.append(seen[on])
        row_of.append(row)

    jobs, names = list(firsts), list(seen)
    line = list(range(len(names))) if machines is None else _chosen(table, machines, names)
    # For each job and machine, which of the rows holds it.
    entry = np.full((len(jobs), len(names)), -1, dtype=np.int32)
    entry[job_of, machine_of] = np.arange(len(row_of))
    if (lost := entry[job_of, machine_of] != np.arange(len(row_of))).any():
        job, k = job_of[lost.argmax()], machine_of[lost.argmax()]
        cause = f"duplicate of row {row_of[lost.argmax()]}: job {quoted(jobs[job])} is on"
        raise table.error(f"{cause} {quoted(names[k])} twice", row_of[entry[job, k]], machine)
    for job, k in np.argwhere(entry[:, line] < 0)[:1]:
        cause = f"job {quoted(jobs[job])} has no row for machine {quoted(names[line[k]])}"
        raise table.error(f"{cause}; add one, with time 0 if it passes by", reader.rows[jobs[job]])
    if machines is None:
        rank = entry if step is None else steps.finish()[entry]
        line = np.argsort(rank[0], kind="stable").tolist()
        for job, k in np.argwhere(np.diff(rank[:, line]) <= 0)[:1]:
            cause = (
                f"job {quoted(jobs[job])} does not visit the machines in the order "
                f"{listed([names[k] for k in line])}; give the line's order with --machines"
            )
            raise table.error(cause, row_of[entry[job, line[k + 1]]], machine)
    return reader.finish([names[k] for k in line], reader.times.finish()[entry[:, line]])
