"""Finds the header of a setups table, and what its columns hold.

The table is a matrix, with "from" families down and "to" families across, or in long form, with a
row for each changeover. Either may have a column that names the machine.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from gpusa._base.names import folded
from gpusa._io import headings
from gpusa._io.table import HEAD_COLUMNS, Table, filled, role_of, text_of


@dataclass(frozen=True)
class Layout:
    """The columns of a setups table."""

    machine_column: int | None
    from_column: int | None
    to_column: int | None  # None in a matrix, whose headings are the "to" families
    time_columns: list[int]

    @property
    def is_long(self) -> bool:
        return self.to_column is not None


def find_layout(table: Table, families: Sequence[str]) -> Layout:
    """Set the table's header, and return its layout. `families` are those of the jobs."""
    if not table.head:
        raise table.error("the table is empty")
    return _long_layout(table) or _matrix_layout(table, families)


def _long_layout(table: Table) -> Layout | None:
    """Look for a header with the columns `from`, `to`, and `setup` or `time`."""
    for index, (_, cells) in enumerate(table.head):
        roles = {role_of(cell) for cell in cells[:HEAD_COLUMNS]}
        if "from" in roles and "to" in roles and ("setup" in roles or "time" in roles):
            table.use_header(index)
            time_column = table.column("setup" if "setup" in roles else "time")
            assert time_column is not None
            return Layout(
                machine_column=table.column("machine"),
                from_column=table.column("from"),
                to_column=table.column("to"),
                time_columns=[time_column],
            )
    return None


def _matrix_layout(table: Table, families: Sequence[str]) -> Layout:
    """Find a matrix: an optional column of machines, one of "from" families, then the times."""
    table.use_header(_matrix_header(table, families))
    # The header may lack its corner, so the rows below it also say where the table begins.
    corner = filled(table.headings)[0]
    for _, cells in table.head:
        corner = min(corner, filled(cells)[0])
    machine_column = None
    if headings.role(table.headings[corner]) == "machine":
        machine_column = corner
        corner += 1
    time_columns = [column for column in filled(table.headings) if column > corner]
    if not time_columns:
        raise table.error(
            "found no setups table. It has 'from' families down and 'to' families across, "
            "or the columns 'from', 'to' and 'setup'"
        )
    if headings.plain(table.headings[corner]).partition(" ")[0] == "to":
        cause = "'from' families must run down and 'to' families across; transpose the table"
        raise table.error(cause, table.header_row, corner)
    return Layout(machine_column, from_column=corner, to_column=None, time_columns=time_columns)


def _matrix_header(table: Table, families: Sequence[str]) -> int:
    """Return the index in the table's head of the first row that names two of the families.

    Failing that, it is the first row that reaches furthest right, since a title is narrower.
    """
    known = set(map(folded, families))
    for index, (_, cells) in enumerate(table.head):
        named = sum(folded(text_of(cell)) in known for cell in cells)
        if named >= min(len(known), 2):
            return index
    last_columns = [filled(cells)[-1] for _, cells in table.head]
    return last_columns.index(max(last_columns))
