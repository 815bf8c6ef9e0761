"""Decides the role of each column of a jobs table, from its heading and its first cells.

The user's word comes first, then a basic heading, then one in any language. `machine_columns`
deals with the columns that are left.
"""

import numpy as np

from gpusa._io import evidence, headings
from gpusa._io.cells import Formatted, text_of
from gpusa._io.columns import BY_HAND, BY_HEADING, Columns, find_names, given_column
from gpusa._io.hints import JOBS_ROLES, Hints
from gpusa._io.jobs_header import Evidence, Header
from gpusa._io.machine_columns import DUE_DATES, choose_machines, meaning_of, settle_the_rest
from gpusa._io.table import Table
from gpusa._io.units import unit_in_cell, unit_named
from gpusa._io.vocabulary import SHORT_FOR_JOB

_OPTIONAL = {"family": "families", "release": "release dates", "unit": "units"}
_LEAST_COUNTED = 3  # rows, for numbers that count up to be taken for names


def decide_roles(table: Table, header: Header, hints: Hints) -> Columns:
    """Return the roles of the columns, or refuse a column that cannot be given one for certain."""
    columns = Columns(table)
    _assign_by_hand(columns, hints)
    is_basic_form = _find_form(columns, hints)
    # Beside --machines and a basic header, no column is read for anything but a basic heading.
    basic_only = bool(hints.machines) and header.evidence <= Evidence.BASIC and is_basic_form
    if hints.machines and not columns.is_long:
        choose_machines(columns, hints.machines, header.job_column)
    for role in ("family", "release"):
        _assign_by_basic_heading(columns, role)
    _find_job_column(columns, header, basic_only)
    for role in _OPTIONAL:
        _assign_by_meaning(columns, role, basic_only)
    if columns.is_long:
        _find_step_column(columns)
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
        if role == "due":
            columns.leave_out(column, DUE_DATES)
        else:
            columns.assign(role, column, BY_HAND)
    for reference in hints.ignored:
        column = given_column(table, reference)
        if column not in columns.taken():
            columns.leave_out(column, BY_HAND)


def _find_form(columns: Columns, hints: Hints) -> bool:
    """Assign the columns of the long form, if it is that. Tell if basic headings were enough."""
    table = columns.table
    given = {role: columns.of(role) for role in ("machine", "time")}
    machine, time = given["machine"], given["time"]
    if machine is None:
        machine = table.column("machine", columns.taken())
    if time is None and machine is not None:
        time = table.column("time", columns.taken())
    is_given = any(column is not None for column in given.values())
    is_basic = machine is not None and time is not None
    if not is_basic:
        if (
            hints.machines
            and not is_given
            and None not in find_names(hints.machines, table.headings)
        ):
            return True
        machine = _first_meaning(columns, "machine", "step") if machine is None else machine
        time = _first_meaning(columns, "time") if time is None else time
    if machine is None or time is None:
        if is_given:
            cause = "a row for each operation needs both columns, as in --columns machine=A,time=B"
            raise table.error(cause, table.header_row)
        return True
    if not (is_basic or is_given or _lists_operations(columns, machine)):
        return True
    columns.is_long = True
    for role, column in (("machine", machine), ("time", time)):
        if given[role] is None:
            columns.assign(role, column, BY_HEADING)
    return is_basic


def _first_meaning(columns: Columns, *meanings: str) -> int | None:
    """Return the first free column with the first of these meanings that any has."""
    free = columns.free()
    found = (
        column for wanted in meanings for column in free if meaning_of(columns, column) == wanted
    )
    return next(found, None)


def _lists_operations(columns: Columns, machine_column: int) -> bool:
    """Tell whether a column names machines: by text, or by numbers beside jobs that repeat."""
    table = columns.table
    job_column = _first_meaning(columns, "job", "article") or 0
    jobs_repeat = not evidence.are_distinct(table.sample(job_column))
    return jobs_repeat or evidence.is_text(table.sample(machine_column))


def _assign_by_basic_heading(columns: Columns, role: str) -> None:
    if columns.of(role) is None:
        column = columns.table.column(role, columns.taken())
        if column is not None:
            columns.assign(role, column, BY_HEADING)


def _find_job_column(columns: Columns, header: Header, basic_only: bool) -> None:
    """Find the jobs' names. If no column has them, the jobs are numbered."""
    table = columns.table
    corner = header.job_column
    is_index = corner is not None and (not table.headings[corner] or table.has_made_up_corner)
    if not table.has_made_up_corner:
        _assign_by_basic_heading(columns, "job")
    if corner is None or corner in columns.taken():
        if columns.of("job") is None and not _assign_names(columns):
            _weigh_first_column(columns)
        return
    only_counts = is_index and evidence.counts_rows(evidence.sample_values(table, corner))
    if columns.of("job") is None and only_counts and not basic_only:
        _assign_names(columns, skip=corner)
    if columns.of("job") is None:
        columns.assign("job", corner, "the names below a blank corner" if is_index else BY_HEADING)
    elif is_index:
        columns.leave_out(corner, "it counts the rows" if only_counts else "it has no heading")


def _assign_names(columns: Columns, skip: int | None = None) -> bool:
    """Give the role `job` to a column whose heading, or whose text, shows that it has the names."""
    table = columns.table
    free = [column for column in columns.free() if column != skip]
    usable = [c for c in free if columns.is_long or evidence.are_distinct(table.sample(c))]
    # Beside an index, names that repeat are a mere remark; without one, they are a fault.
    for offered in (usable, free) if skip is None else (usable,):
        for wanted in ("job", "article", "counter"):
            for column in offered:
                if meaning_of(columns, column) == wanted:
                    columns.assign("job", column, BY_HEADING)
                    columns.need_flag += ["job"] * (skip is not None)
                    return True
    if not free or meaning_of(columns, free[0]) in (*_OPTIONAL, "due", "sort"):
        return False
    if not evidence.is_text(table.sample(free[0])) or (skip is not None and free[0] not in usable):
        return False
    columns.assign("job", free[0], "it is first, and holds text")
    columns.need_flag += ["job"] * (skip is not None)
    return True


def _weigh_first_column(columns: Columns) -> None:
    """Decide whether numbers in a first column with an unknown heading are names or times."""
    table = columns.table
    free = columns.free()
    if columns.is_long and not free:
        raise table.error("a row for each operation needs a column 'job'", table.header_row)
    if not free or (meaning_of(columns, free[0]) is not None and not columns.is_long):
        return
    first = free[0]
    values = evidence.sample_values(table, first)
    is_like_names = (
        evidence.are_serials(values)
        or (len(values) >= _LEAST_COUNTED and evidence.counts_rows(values))
        or np.isnan(values).any()
        or any(_is_padded(cell) for cell in table.sample(first))
    )
    if columns.is_long or columns.machines:
        if columns.is_long or is_like_names:
            columns.assign("job", first, "it is first, and is no machine")
        return
    heading = table.headings[first]
    if headings.names_a_machine(heading) or table.unit_of(first) or len(free) == 1:
        return
    are_distinct = evidence.are_distinct(table.sample(first))
    if are_distinct and heading.lower() in SHORT_FOR_JOB:
        columns.assign("job", first, BY_HEADING)
        return
    others = [table.headings[column] for column in free[1:]]
    is_like_names |= are_distinct and all(map(headings.numbers_a_machine, others))
    as_job = table.role_flag("job", first)
    as_machine = columns.flag_for([column for column in free if not meaning_of(columns, column)])
    if is_like_names:
        columns.assign("job", first, "it is first, and its numbers may be names")
        doubt = f"read as the jobs' names; confirm that with {as_job}, or give {as_machine}"
        table.warn(f"{doubt} if it is a machine", table.header_row, first)
    elif are_distinct:
        doubt = f"read as a machine; confirm that with {as_machine}, or give {as_job}"
        table.warn(f"{doubt} if it has the jobs' names", table.header_row, first)


def _is_padded(cell: object) -> bool:
    """Tell whether a number is shown as a name is, such as 007."""
    if isinstance(cell, Formatted):
        return not unit_named(cell.unit) and ":" not in cell.text
    return isinstance(cell, str) and len(cell) > 1 and cell.isdigit() and cell.startswith("0")


def _assign_by_meaning(columns: Columns, role: str, basic_only: bool) -> None:
    """Give a role to the column whose heading means it in any language."""
    table = columns.table
    found = [column for column in columns.free() if meaning_of(columns, column) == role]
    if role == "unit":
        found = [column for column in found if _holds_units(table, column)]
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
        line = columns.flag_for(
            [c for c in columns.free() if c == column or not meaning_of(columns, c)]
        )
        doubt = f"read as release dates; confirm that with {settle}, or give {line}"
        table.warn(f"{doubt} if it is a machine", table.header_row, column)
    columns.assign(role, column, BY_HEADING)
    columns.need_flag.append(role)


def _holds_units(table: Table, column: int) -> bool:
    names = [text_of(cell) for cell in table.sample(column) if cell != ""]
    return bool(names) and all(map(unit_in_cell, names))


def _may_be_a_last_step(columns: Columns, column: int) -> bool:
    """Tell whether a one-word heading, such as "Freigabe", may be a step of the line instead."""
    words = headings.words_of(columns.table.headings[column])
    if columns.is_long or columns.machines or " " in words or len(words) == len("rj"):
        return False
    follows_a_machine = any(not meaning_of(columns, c) for c in columns.free() if c < column)
    values = evidence.sample_values(columns.table, column)
    return follows_a_machine and bool((values > 0).all()) and "zeit" not in words


def _find_step_column(columns: Columns) -> None:
    """Find the column that numbers each job's operations. One that describes them is not it."""
    table = columns.table
    if columns.of("step") is not None:
        return
    column = table.column("step", columns.taken())
    if column is None:
        column = _first_meaning(columns, "step")
    if column is not None and not np.isnan(evidence.sample_values(table, column)).any():
        columns.assign("step", column, BY_HEADING)
