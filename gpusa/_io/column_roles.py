"""Decides the role of each column of a jobs table, from its heading and its first cells.

The user's word comes first, then a basic heading, then one in any language. `machine_columns`
deals with the columns that are left.
"""

from gpusa._io import evidence, headings
from gpusa._io.cells import is_amount, text_of
from gpusa._io.columns import BY_HAND, BY_HEADING, Columns, given_column
from gpusa._io.due_columns import find_due_and_weight
from gpusa._io.hints import JOBS_ROLES, Hints
from gpusa._io.jobs_header import Evidence, Header
from gpusa._io.machine_columns import choose_machines, meaning_of, settle_the_rest
from gpusa._io.name_column import find_job_column
from gpusa._io.name_lists import find_names
from gpusa._io.operation_columns import find_form, find_step_column, refuse_operations
from gpusa._io.table import Table
from gpusa._io.times_of_day import join_times_of_day
from gpusa._io.units import unit_in_cell

_DATED = ("release", "due")
_OPTIONAL = {"family": "families", "release": "release dates", "unit": "units"}


def decide_roles(table: Table, header: Header, hints: Hints) -> Columns:
    """Return the roles of the columns, or refuse a column that cannot be given one for certain."""
    columns = Columns(table, has_calendar=hints.begin is not None)
    _assign_by_hand(columns, hints)
    if columns.has_calendar:
        _join_times_of_day(columns, hints)
    is_basic_form = find_form(columns, hints)
    # Beside --machines and a basic header, no column is read for anything but a basic heading.
    basic_only = bool(hints.machines) and header.evidence <= Evidence.BASIC and is_basic_form
    if hints.machines and not columns.is_long:
        choose_machines(columns, hints.machines, header.job_column)
    for role in ("family", "release"):
        columns.assign_by_basic_heading(role)
    find_job_column(columns, header, hints, basic_only)
    for role in _OPTIONAL:
        _assign_by_meaning(columns, role, basic_only)
    find_due_and_weight(columns, are_named=bool(hints.machines))
    if columns.is_long:
        find_step_column(columns)
    elif not hints.machines:
        refuse_operations(columns)
    settle_the_rest(columns, are_named=bool(hints.machines))
    return columns


def _assign_by_hand(columns: Columns, hints: Hints) -> None:
    table = columns.table
    for role in JOBS_ROLES:
        if role not in hints.columns:
            continue
        column = given_column(table, hints.columns[role])
        # Jobs may be their own families, and nothing else can share a column.
        if column in columns.taken() and (role, columns.of("job")) != ("family", column):
            raise table.error("--columns gives this column two roles", table.header_row, column)
        columns.assign(role, column, BY_HAND)
    for reference in hints.ignored:
        column = given_column(table, reference)
        if column not in columns.taken():
            columns.leave_out(column, BY_HAND)


def _join_times_of_day(columns: Columns, hints: Hints) -> None:
    """Give the releases and the due dates their times of day, if those have their own columns."""
    table = columns.table
    meanings = {column: meaning_of(columns, column) for column in columns.free()}
    is_long = columns.of("machine") is not None or bool({"machine", "step"} & {*meanings.values()})
    others = (table.sample(column) for column, meaning in meanings.items() if meaning is None)
    has_machines = not is_long and any(any(map(is_amount, cells)) for cells in others)
    named = find_names(hints.machines or (), table.headings)
    for column in range(len(table.headings)):
        is_dated = any(
            column == columns.of(role) or meanings.get(column) == role for role in _DATED
        )
        if is_dated and column + 1 not in named:
            join_times_of_day(columns, column, may_be_durations=not has_machines)


def _assign_by_meaning(columns: Columns, role: str, basic_only: bool) -> None:
    """Give a role to the column whose heading means it in any language."""
    table = columns.table
    found = [column for column in columns.free() if meaning_of(columns, column) == role]
    if role == "unit":
        found = [column for column in columns.free() if _holds_units(table, column)]
    if columns.of(role) is not None or not found:
        return
    column = found[0]
    settle = table.role_flag(role, column)
    if basic_only:
        columns.leave_out(column, f"{_OPTIONAL[role]}, which {settle} would read")
        doubt = f"left out, but seems to hold {_OPTIONAL[role]}; read them with {settle}"
        confirm = f"or confirm with {table.role_flag('ignore', column)}"
        table.warn(f"{doubt}, {confirm}", table.header_row, column)
        return
    if len(found) > 1:
        cause = f"this is a second {role} column; pick one, as in {settle}"
        raise table.error(cause, table.header_row, found[1])
    if role == "release" and _may_be_a_last_step(columns, column):
        return
    columns.assign(role, column, BY_HEADING)
    columns.need_flag.append(role)


def _holds_units(table: Table, column: int) -> bool:
    names = [text_of(cell) for cell in table.sample(column) if cell != ""]
    is_headed = headings.meaning(table.headings[column]) == "unit"
    is_spelt_out = any(len(name) > 1 for name in names)  # S and M may be sizes
    return bool(names) and (is_headed or is_spelt_out) and all(map(unit_in_cell, names))


def _may_be_a_last_step(columns: Columns, column: int) -> bool:
    """Tell whether a heading such as "Freigabe" is rather that of a step of the line."""
    table = columns.table
    if columns.is_long or columns.machines or not headings.may_be_either(table.headings[column]):
        return False
    follows_a_machine = any(not meaning_of(columns, c) for c in columns.free() if c < column)
    return follows_a_machine and bool((evidence.sample_values(table, column) > 0).all())
