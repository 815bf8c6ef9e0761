"""Tells whether a jobs table has a row for each operation, and finds the columns of that form."""

import numpy as np

from gpusa._base.names import quoted
from gpusa._io import evidence
from gpusa._io.cells import rough_value
from gpusa._io.columns import BY_HEADING, Columns
from gpusa._io.hints import Hints, flag
from gpusa._io.machine_columns import meaning_of
from gpusa._io.name_lists import find_names

STEP_IN_EVERY_ROW = "give every row its number, also within merged cells"


def find_form(columns: Columns, hints: Hints) -> bool:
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
        are_headings = hints.machines and None not in find_names(hints.machines, table.headings)
        if are_headings and not is_given:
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


def refuse_operations(columns: Columns) -> None:
    """Refuse a table whose values show a row for each operation, though its headings do not."""
    table = columns.table
    free = columns.free()
    job = columns.of("job")
    if job is None and free:
        job, *free = free
    if job is None or len(free) < 2:
        return
    *others, time = free
    for machine in others:
        if evidence.are_crossed(table.sample(job), table.sample(machine)):
            roles = {"job": job, "machine": machine, "time": time}
            settle = flag("columns", [f"{key}={table.reference(c)}" for key, c in roles.items()])
            cause = f"each row seems to be an operation; if so, give {settle}"
            if columns.of("job") is not None:
                raise table.error(cause, table.header_row)
            table.warn(f"{cause}, and if not, {columns.flag_for([job, *free])}", table.header_row)
            return


def find_step_column(columns: Columns) -> None:
    """Find the column that numbers each job's operations. One that describes them is not it."""
    table = columns.table
    if columns.of("step") is not None:
        return
    column = table.column("step", columns.taken())
    if column is None:
        column = _first_meaning(columns, "step")
    if column is None:
        return
    is_missing = np.isnan(evidence.sample_values(table, column))
    if not is_missing.any():
        columns.assign("step", column, BY_HEADING)
    elif not is_missing.all():
        _leave_out_steps(columns, column)


def _leave_out_steps(columns: Columns, column: int) -> None:
    """Leave out a column of steps in which some are no numbers, and warn of the first such."""
    table = columns.table
    cells = ((row, own[column] if column < len(own) else "") for row, own in table.sampled_rows())
    row, cell = next((row, cell) for row, cell in cells if np.isnan(rough_value(cell)))
    columns.leave_out(column, "not every step is a number")
    fault = "the step is blank" if cell == "" else f"the step {quoted(cell)} is not a number"
    doubt = (
        f"{fault}, so no step is used, and none makes alternatives; {STEP_IN_EVERY_ROW}, or "
        f"leave the column out with {table.role_flag('ignore', column)}"
    )
    table.warn(doubt, row, column)
