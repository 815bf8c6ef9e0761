"""The roles of a jobs table's columns, and the flags that would change them."""

from collections.abc import Iterable, Sequence

from gpusa._base.names import listed, quoted
from gpusa._io import headings
from gpusa._io.cells import Cell
from gpusa._io.hints import flag
from gpusa._io.name_lists import find_names
from gpusa._io.table import Table
from gpusa._io.units import UNIT_NAMES
from gpusa._model.origin import LEFT_OUT, ColumnRole

BY_HAND = "named by hand"
BY_HEADING = "its heading"
_MOST_IN_A_FLAG = 40  # machines
_TIMES = ("machine", "time", "release", "due")


class Columns:
    """The role of each column that has one so far. All are also noted in the table's `roles`.

    Attributes:
        has_calendar: whether moments may be dates.
        machines: in wide form, the columns of the machines, in line order.
        is_long: whether there is a row for each operation.
        need_flag: the roles that `--machines` would drop, unless `--columns` gives them.
        spare: the columns whose faults only leave them out, with a warning.
    """

    def __init__(self, table: Table, *, has_calendar: bool = False) -> None:
        self.table = table
        self.has_calendar = has_calendar
        self.machines: list[int] = []
        self.is_long = False
        self.need_flag: list[str] = []
        self.spare: list[int] = []
        self._by_role: dict[str, int] = {}
        self._reasons: dict[int, str] = {}

    def of(self, role: str) -> int | None:
        """Return the column that has a role, if any."""
        return self._by_role.get(role)

    def taken(self) -> list[int]:
        """Return the columns that have a role, or are left out."""
        return list(self._reasons)

    def free(self) -> list[int]:
        """Return the columns with a heading that have no role yet."""
        headed = enumerate(self.table.headings)
        return [column for column, heading in headed if heading and column not in self._reasons]

    def left_out_in(self, cells: Sequence[Cell]) -> bool:
        """Tell whether a row has anything in a column that is left out, or that may yet be."""
        left_out = [role.number - 1 for role in self.table.roles.columns if role.role == LEFT_OUT]
        return any(cells[column] != "" for column in (*left_out, *self.spare))

    def is_by_hand(self, column: int) -> bool:
        """Tell whether the user gave a column its role, which settles any doubt."""
        return self._reasons.get(column) == BY_HAND

    def assign(self, role: str, column: int, reason: str) -> None:
        """Give a column a role that only one can have."""
        self._by_role[role] = column
        self._note(column, "machine name" if role == "machine" else role, reason)

    def assign_by_basic_heading(self, role: str) -> None:
        """Give a role that is still free to the column with a basic heading for it, if any."""
        column = self.table.column(role, self.taken()) if self.of(role) is None else None
        if column is not None:
            self.assign(role, column, BY_HEADING)

    def add_machine(self, column: int, reason: str) -> None:
        """Make a column the next machine of the line."""
        self.machines.append(column)
        self._note(column, "machine", reason)

    def leave_out(self, column: int, reason: str) -> None:
        """Decide that a column is not read."""
        self._note(column, LEFT_OUT, reason)

    def withdraw(self, column: int, reason: str) -> None:
        """Leave out a column that has a role."""
        self._by_role = {role: own for role, own in self._by_role.items() if own != column}
        noted = self.table.roles.columns
        noted[:] = [role for role in noted if role.number != column + 1]
        self.leave_out(column, reason)

    def _note(self, column: int, role: str, reason: str) -> None:
        self._reasons[column] = reason
        unit = self.table.unit_of(column) if role in _TIMES else None
        heading = self.table.headings[column]
        noted = ColumnRole(column + 1, heading, role, reason, UNIT_NAMES.get(unit or 0))
        self.table.roles.columns.append(noted)

    def flag_without(self, *columns: int, among: Iterable[int] | None = None) -> str:
        """Return the flags that leave these columns out of the machines, or of `among`."""
        line = [other for other in among or self.machines if other not in columns]
        names = [self.table.headings[other] for other in line]
        # Beside --machines, such a column would get a warning of its own.
        meanings = {headings.meaning(self.table.headings[column]) for column in columns}
        is_usable = 0 < len(line) <= _MOST_IN_A_FLAG and len(set(names)) == len(names)
        has_role = meanings & {"family", "release", "due", "weight", "priority"}
        # A workbook's settings, which hold its calendar, can ignore columns but not name machines.
        if not is_usable or has_role or self.has_calendar:
            return self.table.role_flag("ignore", *columns)
        return self.flag_for(line)

    def flag_for(self, line: Sequence[int]) -> str:
        """Return the flags that make these columns the machines, and keep the other roles."""
        if len(line) > _MOST_IN_A_FLAG:
            return "--machines and all their names"
        text = flag("machines", [self.table.headings[column] for column in line])
        roles = [f"{role}={self.table.reference(self._by_role[role])}" for role in self.need_flag]
        return f"{text} {flag('columns', roles)}" if roles else text


def column_called(table: Table, reference: str) -> int | None:
    """Return the column that has this heading, or else this number from 1."""
    (column,) = find_names([reference], table.headings)
    if column is not None and table.headings.count(table.headings[column]) > 1:
        cause = f"two columns are headed {quoted(reference)}; give --columns the number of one"
        raise table.error(cause, table.header_row, column)
    if column is None and reference.isdecimal() and 0 < int(reference) <= len(table.headings):
        return int(reference) - 1
    return column


def given_column(table: Table, reference: str) -> int:
    """Return the column that `--columns` names, or refuse the name."""
    column = column_called(table, reference)
    if column is None:
        offered = listed(list(filter(None, table.headings)))
        cause = f"--columns names {quoted(reference)}, but the headings are {offered}"
        raise table.error(cause, table.header_row)
    return column


def chosen_machines(table: Table, machines: Sequence[str], offered: list[str]) -> list[int]:
    """Return the index of each machine that the user named, among those the table offers."""
    indexes = []
    for name, index in zip(machines, find_names(machines, offered), strict=True):
        if index is None:
            raise table.error(f"there is no machine {quoted(name)}; there are {listed(offered)}")
        indexes.append(index)
    return indexes
