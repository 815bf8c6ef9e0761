"""Finds the header of a setups table, and what its columns hold.

The table is a matrix, with families down and across, or in long form, with a row for each
changeover. Either may have a column that names the machine.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from gpusa._base.names import folded
from gpusa._io import headings, vocabulary
from gpusa._io.cells import Cell, filled, text_of
from gpusa._io.columns import BY_HAND, BY_HEADING, Columns, given_column
from gpusa._io.hints import SETUPS_ROLES, Hints
from gpusa._io.table import HEAD_COLUMNS, Table

_AXES = ("rows", "columns")  # what --columns says of a matrix


@dataclass(frozen=True)
class Layout:
    """The columns of a setups table."""

    machine_column: int | None
    from_column: int  # in a matrix, that of the families down its side
    to_column: int | None  # None in a matrix
    time_columns: list[int]
    unit_column: int | None = None

    @property
    def is_long(self) -> bool:
        return self.to_column is not None


def find_layout(table: Table, families: Sequence[str], hints: Hints) -> Layout:
    """Set the table's header, and return its layout. `families` are those of the jobs."""
    if not table.head:
        raise table.error("the table is empty")
    given = {
        role: heading
        for role, heading in hints.columns.items()
        if role in SETUPS_ROLES and heading.lower() not in _AXES
    }
    index = _long_header(table, families, given)
    if index is None:
        return _matrix_layout(table, families)
    table.use_header(index)
    return _long_layout(table, given, hints)


def looks_like_setups(table: Table, families: Sequence[str]) -> bool:
    """Tell whether a table has the header of the long form, or two families down and across."""
    known = set(map(folded, families))
    named = [
        [
            column
            for column, cell in enumerate(cells[:HEAD_COLUMNS])
            if folded(text_of(cell)) in known
        ]
        for _, cells in table.head
    ]
    for index, across in enumerate(named):
        down = [below[0] for below in named[index + 1 :] if below]
        if len(across) > 1 and sum(column < across[0] for column in down) > 1:
            return True
    return _long_header(table, families, {}) is not None


def _role(heading: Cell) -> str | None:
    """Return the role that a heading gives a column of the long form, in any language."""
    role = headings.role(heading) or headings.meaning(heading)
    words = headings.words_of(heading).split()
    if role in ("setup", "time", "machine", "unit") or not 0 < len(words) <= 2:
        return role
    if vocabulary.FROM.fullmatch(words[0]) and vocabulary.TO.fullmatch(words[-1]):
        return None  # the corner of a matrix
    for side, pattern, short in (
        ("from", vocabulary.FROM, vocabulary.SHORT_FROM),
        ("to", vocabulary.TO, vocabulary.SHORT_TO),
    ):
        if words[0] in short or any(map(pattern.fullmatch, [*words, words[0][0]])):
            return side
    return role


def _long_header(table: Table, families: Sequence[str], given: dict[str, str]) -> int | None:
    """Return the index in the head of a row with `from`, `to`, and `setup` or `time`."""
    known = set(map(folded, families))
    by_hand = {folded(heading): role for role, heading in given.items()}
    side = [folded(text_of(cells[filled(cells)[0]])) for _, cells in table.head]
    for index, (_, cells) in enumerate(table.head):
        texts = [text_of(cell) for cell in cells[:HEAD_COLUMNS]]
        labels = set(map(folded, filter(None, texts[1:])))
        if "from/to" in texts or labels <= set(side[index + 1 :]):
            continue  # a matrix, whatever its families are called
        roles = {role for role, heading in given.items() if heading.isdecimal()}
        roles.update(filter(None, (by_hand.get(folded(text)) for text in texts)))
        # The headings of a matrix are families, which appear again below.
        names = known.union(side[index + 1 :])
        others = [text for text in texts if folded(text) not in names]
        roles.update(filter(None, [*map(headings.role, texts), *map(_role, others)]))
        if "from" in roles and "to" in roles and ("setup" in roles or "time" in roles):
            return index
    return None


def _long_layout(table: Table, given: dict[str, str], hints: Hints) -> Layout:
    columns = Columns(table)
    for role, heading in given.items():
        columns.assign(role, given_column(table, heading), BY_HAND)
    basic_only = bool(hints.machines) and {"from", "to"} <= set(map(headings.role, table.headings))
    for name in ("from", "to", "setup", "time", "machine", "unit"):
        role = "setup" if name == "time" else name
        if columns.of(role) is not None:
            continue
        found = table.column(name, columns.taken())
        if found is None and not (basic_only and role in ("machine", "unit")):
            found = next((c for c in columns.free() if _role(table.headings[c]) == name), None)
        if found is not None:
            columns.assign(role, found, BY_HEADING)
    for column in columns.free():
        columns.leave_out(column, "not needed")
    source, target, time = (columns.of(role) for role in SETUPS_ROLES)
    if source is None or target is None or time is None:
        cause = "name the columns of the setups, as in --columns from=A,to=B,setup=C"
        raise table.error(cause, table.header_row)
    table.roles.form = "a row for each changeover"
    return Layout(columns.of("machine"), source, target, [time], columns.of("unit"))


def _matrix_layout(table: Table, families: Sequence[str]) -> Layout:
    """Find a matrix: an optional column of machines, one of families, then the times."""
    table.use_header(_matrix_header(table, families))
    # The header may lack its corner, so the rows below it also say where the table begins.
    corner = filled(table.headings)[0]
    for _, cells in table.head:
        corner = min(corner, filled(cells)[0])
    machine_column = None
    if headings.meaning(table.headings[corner]) == "machine":
        machine_column = corner
        corner += 1
    columns = Columns(table)
    known = set(map(folded, families))
    for column, heading in enumerate(table.headings):
        is_remark = headings.meaning(heading) == "remark" and folded(heading) not in known
        if column > corner and is_remark:
            columns.leave_out(column, "it holds remarks")
    time_columns = [column for column in columns.free() if column > corner]
    if not time_columns:
        raise table.error(
            "found no setups table. It has 'from' families down and 'to' families across, "
            "or the columns 'from', 'to' and 'setup'"
        )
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
