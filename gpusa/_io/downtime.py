"""Reads a table of downtime: a row for each spell, with its machine, from, and to or duration."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gpusa._base.limits import MAX_DECIMALS, MAX_SPELLS
from gpusa._base.names import folded, listed, quoted
from gpusa._io import headings, vocabulary
from gpusa._io.cells import Cell, text_of
from gpusa._io.columns import BY_HEADING, Columns
from gpusa._io.dated_spells import DatedSpells
from gpusa._io.durations import Durations, to_unit_of_instance
from gpusa._io.hints import Hints
from gpusa._io.moments import doubt_moments
from gpusa._io.name_lists import find_names
from gpusa._io.table import HEAD_COLUMNS, Table
from gpusa._io.table_numbers import is_calendar_date
from gpusa._io.times_of_day import join_times_of_day
from gpusa._model.calendar_arguments import GIVE_BEGIN
from gpusa._model.instance import Instance
from gpusa._model.origin import Origin

HEADER = ("machine", "from", "to")

_MOMENTS = ("day", "from", "to")  # roles
_NO_HEADER = "a table of downtime needs the headings 'machine', 'from', and 'to' or 'duration'"


def why_no_downtime(table: Table) -> str | None:
    """Say why a sheet is no table of downtime that can be read, if it plainly is not."""
    return _NO_HEADER if _header_index(table) is None else None


def why_it_needs_begin(table: Table) -> str | None:
    """Say why a table of downtime cannot be read without a calendar, if it plainly cannot."""
    if any(is_calendar_date(text_of(cell)) for cell in first_moments(table)):
        advice = "give numbers, counted from the start of the schedule"
        return f"it has calendar dates; {advice}, or {GIVE_BEGIN}"
    return None


def first_moments(table: Table) -> list[Cell]:
    """Return the cells in the first rows of a table of downtime that may be dates."""
    index = _header_index(table)
    if index is None:
        return []
    roles = _roles(table.head[index][1])
    pairs = (zip(roles, cells, strict=False) for _, cells in table.head[index + 1 :])
    return [cell for row in pairs for role, cell in row if role in _MOMENTS]


def read_downtime(
    table: Table, instance: Instance, hints: Hints, origin: Origin
) -> list[list[list[Any]]]:
    """Return each machine's spells, as dates or in the instance's unit."""
    origin.tables["downtime"] = table.roles
    named = {name: [machine] for machine, name in enumerate(instance.machine_names)}
    named |= {name: [named[copy][0] for copy in own] for name, own in origin.copies.items()}
    columns = _decide_roles(table, list(named), has_calendar=instance._calendar is not None)
    ends = [column for column in map(columns.of, ("from", "to", "time")) if column is not None]
    times = Durations(table, "time", ends, given_unit=hints.unit, unit_column=columns.of("unit"))
    times.instead_of_blank = "a spell needs a beginning and an end"
    calendar = instance._calendar
    times.hold_moments(
        ends if columns.of("to") is not None else ends[:1], has_calendar=bool(calendar)
    )
    day_column = columns.of("day")
    days: list[tuple[int, Cell]] = []
    machine_column = columns.of("machine")
    machines_of: dict[Cell, Sequence[int]] = {}
    rows: list[tuple[int, Sequence[int]]] = []
    count = 0
    for row, cells in table.rows():
        label = "" if machine_column is None else cells[machine_column]
        if all(cells[column] == "" for column in ends):
            table.notes.append((row, cells))
            continue
        table.refuse_overflow(row, cells)
        if label not in machines_of:
            machines_of[label] = _machines_called(text_of(label), named, hints, columns, row)
        times.add(cells, row)
        days += [] if day_column is None else [(row, cells[day_column])]
        rows.append((row, machines_of[label]))
        count += max(len(machines_of[label]), 1)
        if count > MAX_SPELLS:
            raise table.error(f"too many spells of downtime: the limit is {MAX_SPELLS:,}", row)
    table.pass_over(table.notes, "a note, since it has no times")

    spells = times.amounts([table.unit_of(column) for column in ends], table.unit_of_all())
    starts = replace(spells, values=spells.values[:, :1])
    doubt_moments(starts, np.asarray(instance.processing, float), has_unit=bool(origin.unit))
    values = to_unit_of_instance(spells, hints.unit, origin)
    if columns.of("to") is None:
        values[:, 1] = values.sum(axis=1).round(MAX_DECIMALS)
    pairs = values.tolist()
    if calendar:
        DatedSpells(columns, calendar, origin).fill_in(pairs, spells, days)
    down: list[list[list[Any]]] = [[] for _ in instance.machine_names]
    for (row, machines), (begins, finishes) in zip(rows, pairs, strict=True):
        if isinstance(begins, float) and isinstance(finishes, float) and finishes < begins:
            cause = f"the downtime ends at {finishes:.15g}, before it begins at {begins:.15g}"
            raise table.error(cause, row, ends[1])
        for machine in machines:
            down[machine].append([begins, finishes])
    return down


def _roles(cells: list[Cell]) -> list[str | None]:
    """Return the role that each cell of a row would give its column."""
    return [_role(cell) for cell in cells[:HEAD_COLUMNS]]


def _role(heading: Cell) -> str | None:
    words = headings.words_of(heading)
    if vocabulary.DOWN_FROM.fullmatch(words):
        return "from"
    if vocabulary.DOWN_DAY.fullmatch(words):
        return "day"
    return "to" if vocabulary.DOWN_TO.fullmatch(words) else headings.meaning(heading)


def _header_index(table: Table) -> int | None:
    for index, (_, cells) in enumerate(table.head):
        roles = _roles(cells)
        if "from" in roles and ("to" in roles or "time" in roles):
            return index
    return None


def _decide_roles(table: Table, machines: Sequence[str], *, has_calendar: bool) -> Columns:
    """Set the table's header, and find its columns."""
    index = _header_index(table)
    if index is None:
        raise table.error(_NO_HEADER)
    table.use_header(index)
    table.use_row_of_units()
    table.roles.form = "a row for each spell"
    columns = Columns(table)
    roles = _roles(list(table.headings))
    ends = ("from", "to" if "to" in roles else "time")
    for column, role in enumerate(roles):
        if column in columns.taken():
            continue
        if has_calendar and role in ("from", "to"):
            join_times_of_day(columns, column, may_be_durations="to" not in roles)
        if role in ends and columns.of(role) is not None:
            cause = f"this is a second {role!r} column; rename or remove one"
            raise table.error(cause, table.header_row, column)
        if role in ("machine", *ends, "unit", *["day"] * has_calendar) and columns.of(role) is None:
            columns.assign(role, column, BY_HEADING)
    known = set(map(folded, machines))
    others = [column for column in range(len(table.headings)) if column not in columns.taken()]
    for column in others:
        has_machines = any(folded(text_of(cell)) in known for cell in table.sample(column))
        if has_machines and columns.of("machine") is None:
            columns.assign("machine", column, "it holds the machines' names")
        elif table.headings[column]:
            columns.leave_out(column, "not needed")
    # Any other text may be the machines, misspelt; all would then stop by mistake.
    unknown = [column for column in others if not _holds_remarks(table.headings[column])]
    if columns.of("machine") is None and any(any(table.sample(column)) for column in unknown):
        advice = "head it so, or add one that is blank if all machines stop"
        raise table.error(f"no column is headed 'machine'; {advice}", table.header_row)
    return columns


def _holds_remarks(heading: Cell) -> bool:
    is_reason = vocabulary.DOWN_REASON.fullmatch(headings.words_of(heading))
    return bool(is_reason) or headings.meaning(heading) == "remark"


def _machines_called(
    name: str, named: Mapping[str, Sequence[int]], hints: Hints, columns: Columns, row: int
) -> Sequence[int]:
    """Return the machines that a row is about: one, its copies, all, or none in the line."""
    names = list(named)
    (index,) = find_names([name], names)
    if index is not None:
        return named[names[index]]
    if folded(name) in vocabulary.ALL_MACHINES:
        return sorted(set().union(*named.values()))
    cause = f"there is no machine {quoted(name)}; there are {listed(names)}"
    if not hints.machines:
        raise columns.table.error(cause, row, columns.of("machine"))
    columns.table.warn(f"{cause}, so its downtime is not used", row, columns.of("machine"))
    return []
