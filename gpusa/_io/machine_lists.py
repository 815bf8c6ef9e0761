"""Reads the machines' sheets of a result's workbook, so that no edit of one goes unnoticed."""

from collections.abc import Iterator
from itertools import islice, zip_longest
from typing import NamedTuple

from gpusa._base.errors import warn
from gpusa._base.names import counted, listed, match_names, quoted
from gpusa._io.cells import Cell, Row, text_of
from gpusa._io.machine_sheets import HEADINGS, POSITION, SHARED_TITLE, machine_titles
from gpusa._io.plan import as_sequence, job_indexes
from gpusa._io.sheet_roles import Tables
from gpusa._io.table import Table
from gpusa._model.instance import Instance
from gpusa._model.sequences import Orders

_ADVICE = "to use the order in the machines' sheets, delete 'operations' and 'job lists'"

_Span = tuple[Cell, Cell]  # the cells of a start and an end


class _Entry(NamedTuple):
    """A row of a machine's list."""

    row: int
    position: Cell
    job: str
    span: _Span


def _header_index(table: Table) -> int | None:
    has_headings = (set(cells).issuperset(HEADINGS) for _, cells in table.head)
    return next((index for index, has_them in enumerate(has_headings) if has_them), None)


class MachineLists:
    """The lists of those machines whose sheets a workbook still has.

    Attributes:
        other_tables: the rest of the workbook. A machine may have any name, so only these should
            be told apart by their titles.
    """

    def __init__(self, tables: Tables, instance: Instance) -> None:
        self.other_tables = dict(tables)
        self._instance = instance
        self._titles = machine_titles(instance)
        self._lists: dict[int, tuple[Table, list[_Entry]]] = {}  # by machine
        self._spans: dict[tuple[str, str], _Span] = {}  # in the operations, by machine and job
        self._unread: dict[Table, str] = {}  # sheets that are almost lists, and what they lack
        if len(tables) == 1:
            return  # a planner's own table
        for title, table in tables.items():
            header = _header_index(table)
            has_title = title == SHARED_TITLE or title in self._titles
            if has_title and header is not None:
                table.use_header(header)
                self._read(self.other_tables.pop(title))
            elif has_title:
                self._unread[table] = f"a machine's sheet has the headings {listed(HEADINGS)}"
            elif header is not None:
                self._unread[table] = "no machine's sheet has this title"

    def __bool__(self) -> bool:
        return bool(self._lists)

    def sequence(self) -> Orders:
        """Return the jobs of each machine, in the order of its rows."""
        orders: list[list[int]] = [[] for _ in self._instance.machine_names]
        for machine, (table, entries) in self._lists.items():
            names = [entry.job for entry in entries]
            orders[machine] = job_indexes(table.label, names, self._instance)
        return as_sequence(self._instance, orders)

    def watching(self, operations: Table) -> Table:
        """Return a table to read in place of the operations, which notes their times on the way."""
        if not self:
            return operations
        watched = Table(operations.label, self._noted(operations.rows()))
        watched.sheet = operations.sheet
        return watched

    def warn_of_unread(self, read: Table | None) -> None:
        """Warn of sheets that look like a machine's but are not taken for one, nor `read`."""
        for table, cause in self._unread.items():
            if table is not read:
                warn(f"{table.label} is not read: {cause}")

    def warn_of_edits(self, sequence: Orders, read: Table) -> None:
        """Warn of lists that differ from the sheet that was `read`, in order or in times."""
        places = [self._first_edit(machine, sequence) for machine in self._lists]
        if edited := list(filter(None, places)):
            more = f" (likewise for {counted(len(edited) - 1, 'more machine')})" * (len(edited) > 1)
            warn(f"{edited[0]} differs from {read.sheet!r}, which was read{more}; {_ADVICE}")

    def warn_of_other_times(self, read: Table) -> None:
        """Warn if a list has a job at other times than the sheet that was `read`."""
        for machine, (table, entries) in self._lists.items():
            name = self._instance.machine_names[machine]
            for entry in entries:
                if self._spans.get((name, entry.job)) != entry.span:
                    place = table.place(entry.row)
                    warn(
                        f"{place} differs from {read.sheet!r}, which was read; correct times there"
                    )
                    return

    def _read(self, table: Table) -> None:
        """Add the lists in a sheet: that of its title's machine, or those of a column `machine`."""
        instance = self._instance
        position, job, start, end = map(table.headings.index, (POSITION, "job", "start", "end"))
        machine_column = table.column("machine")
        by_name: dict[str, list[_Entry]] = {table.sheet: []} if machine_column is None else {}
        for row, cells in islice(table.rows(), 2 * instance.n_jobs * instance.n_machines):
            if cells[job] != "":
                name = table.sheet if machine_column is None else text_of(cells[machine_column])
                entry = _Entry(
                    row, cells[position], text_of(cells[job]), (cells[start], cells[end])
                )
                by_name.setdefault(name, []).append(entry)
        known = self._titles if machine_column is None else instance.machine_names
        for name, machine in zip(by_name, match_names(list(by_name), known), strict=True):
            if machine is None:
                table.warn(f"a list is not read, since no machine goes by {quoted(name)}")
            elif machine in self._lists:
                table.warn(f"a second list for {quoted(name)} is not read")
            else:
                self._lists[machine] = table, by_name[name]

    def _noted(self, rows: Iterator[Row]) -> Iterator[Row]:
        """Yield the rows of the operations, and keep the times that the lists should repeat."""
        columns: list[int] = []
        for row in rows:
            _, cells = row
            if not columns:
                span = ("start_at", "end_at") if "start_at" in cells else ("start", "end")
                wanted = ("kind", "machine", "job", *span)
                columns = list(map(cells.index, wanted)) if set(cells).issuperset(wanted) else []
            elif len(cells) > max(columns):
                kind, machine, job, start, end = map(cells.__getitem__, columns)
                if kind != "setup":
                    self._spans[text_of(machine), text_of(job)] = start, end
            yield row

    def _first_edit(self, machine: int, sequence: Orders) -> str | None:
        """Return the first place where a machine's list is not as the schedule has it, if any."""
        table, entries = self._lists[machine]
        name = self._instance.machine_names[machine]
        jobs = match_names([entry.job for entry in entries], self._instance.job_names)
        rows = zip_longest(entries, jobs, sequence[machine].tolist())
        for position, (entry, job, planned) in enumerate(rows, 1):
            if entry is None:
                return table.place()
            span = self._spans.get((name, entry.job), entry.span)
            if (entry.position, job, entry.span) != (position, planned, span):
                return table.place(entry.row)
        return None
