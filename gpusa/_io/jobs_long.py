"""Reads the long form of the jobs table: a row for each operation, as an ERP exports it."""

from collections.abc import Sequence

import numpy as np

from gpusa._base.arrays import Array, Floats, Ints
from gpusa._base.names import listed
from gpusa._io import headings
from gpusa._io.columns import Columns, chosen_machines
from gpusa._io.hints import Hints
from gpusa._io.job_columns import CANNOT_TAKE, JobReader, Jobs
from gpusa._io.operation_columns import STEP_IN_EVERY_ROW
from gpusa._io.operation_rows import Operations
from gpusa._io.routes import common_route, stages_by_step
from gpusa._io.row_roles import rows_with_times
from gpusa._io.source import located
from gpusa._io.stage_doubts import likely_groups, parallel_flags
from gpusa._io.stages import Stages, alternatives, joined, machines_in, named_groups
from gpusa._io.step_doubts import refuse_false_ties
from gpusa._io.table_numbers import Numbers


def read_long(columns: Columns, hints: Hints) -> Jobs:
    """Read the rows below the header.

    Unless the user names the machines, their order is that of the column `step`, or of the rows,
    and those that share a step are alternatives.
    """
    table = columns.table
    time_column = columns.of("time")
    step_column = columns.of("step")
    assert time_column is not None
    reader = JobReader(columns, [time_column], hints)
    operations = Operations(reader)
    steps = Numbers(table, "step", [step_column or 0], beside=reader.times)
    steps.instead_of_blank = STEP_IN_EVERY_ROW
    may_have_stages = step_column is not None or bool(hints.parallel or hints.parallel_in_file)
    if may_have_stages:  # which machines are parallel shows only after the last row
        reader.times.instead_of_no_time[time_column] = (
            f"among parallel machines, {CANNOT_TAKE}; elsewhere, a dash means that the job skips it"
        )
    for row, cells in rows_with_times(columns, [time_column]):
        operations.add(row, cells)
        if may_have_stages and cells[time_column] == "":
            operations.note_blank()  # it is no fault if an alternative has a time
            reader.times.add([*cells[:time_column], "-", *cells[time_column + 1 :]], row)
        else:
            reader.times.add(cells, row)
        if step_column is not None:
            steps.add(cells, row)

    times = reader.collected_times()
    grid = operations.grid()
    step_grid = None if step_column is None else np.where(grid < 0, np.nan, steps.finish()[grid, 0])
    find_line = _line_of_the_rows if hints.machines is None else _line_of_the_user
    line, stages = find_line(reader, operations, grid, step_grid, hints)
    grid = grid[:, line]
    if len(times.units) > 1:
        times.units = times.units[grid, 0]
    skipped = grid < 0 if times.nulls is None else (grid < 0) | times.nulls[grid, 0]
    times.nulls = skipped if skipped.any() else None
    times.values = np.where(skipped, 0, times.values[grid, 0])
    times.places *= len(line)
    return reader.finish(operations.names(line), stages, times)


def _line_of_the_rows(
    reader: JobReader, operations: Operations, grid: Array, steps: Floats | None, hints: Hints
) -> tuple[list[int], Stages]:
    """Return the machines in the order of their steps or rows, and their stages."""
    jobs_skip = "blank" in hints.skip
    machines = list(range(grid.shape[1]))
    with located(reader.table.label):
        groups = list(map(machines_in, named_groups(list(operations.machines), hints)))
    by_step = np.array(machines)
    if steps is not None:
        shared = stages_by_step(steps, jobs_skip=jobs_skip)
        if _keeps_to_the_rows(reader, operations, grid, shared, joined(by_step, groups)):
            steps = None
        else:
            by_step = shared
            refuse_false_ties(reader.columns, operations, grid, steps, by_step)
            operations.refuse_two_steps(grid, steps, machines, by_step)
    labels = joined(by_step, groups)
    _check_stages(reader, operations, grid, machines, labels, hints)
    route = common_route(np.where(grid < 0, np.nan, grid) if steps is None else steps, labels)
    operations.refuse_stray(grid, route)
    line = route.line
    if steps is not None:
        _doubt_steps(reader.columns, operations, line, by_step)
    return line, reader.stages_of(operations.names(line), labels[line])


def _keeps_to_the_rows(
    reader: JobReader, operations: Operations, grid: Array, by_step: Ints, by_flag: Ints
) -> bool:
    """Leave out doubtful steps that would group the machines of a whole line in series.

    A file that has always been such a line must not get another answer. `by_step` and `by_flag`
    label the stages that the steps and the user's groups make. Returns whether they were left out.
    """
    columns, table = reader.columns, reader.table
    column = columns.of("step")
    assert column is not None
    in_series = [stage for stage in alternatives(by_step) if np.ptp(by_flag[stage])]
    if not in_series or _are_surely_steps(columns, column):
        return False
    is_whole = (grid >= 0).all() and reader.times.nulls is None
    if not is_whole or common_route(grid.astype(float), by_flag).stray is not None:
        return False
    columns.withdraw(column, "perhaps no steps, as machines share a number")
    doubt = (
        f"not read as the steps, so {listed(operations.names(in_series[0].tolist()))} run in "
        f"series; confirm that with {table.role_flag('ignore', column)}; if machines that share a "
        f"number are alternatives, give {table.role_flag('step', column)}"
    )
    table.warn(doubt, table.header_row, column)
    return True


def _are_surely_steps(columns: Columns, column: int) -> bool:
    """Tell whether the user or a basic heading says that a column holds the steps."""
    return headings.role(columns.table.headings[column]) == "step" or columns.is_by_hand(column)


def _check_stages(
    reader: JobReader,
    operations: Operations,
    grid: Array,
    line: list[int],
    labels: Ints,
    hints: Hints,
    sharing: Sequence[Ints] = (),
) -> None:
    """Refuse a job that lacks a stage, and warn of machines that share a step but run in series.

    `labels` tells the stages of the machines in `line` apart, and `sharing` has the places in it
    of the machines with equal steps.
    """
    table, names = reader.table, operations.names(line)
    column, why = reader.columns.of("step"), "beside --machines"
    if column is None:
        column, why = operations.unread_steps, "as not every step is a number"
        sharing = operations.sharing_a_step_name(line)
    in_series = [[names[place] for place in group] for group in sharing if np.ptp(labels[group])]
    groups = in_series or likely_groups(names, labels.tolist())
    advice = f"; if they are alternatives, give {parallel_flags(groups)}"
    doubt = f"{listed(groups[0])} run in series" if groups else ""
    if in_series:
        doubt = f"{listed(groups[0])} share a step, but run in series {why}"
    if "blank" not in hints.skip:
        operations.refuse_gaps(grid, line, labels, doubt and f". {doubt}{advice}")
    if in_series and column is not None:
        confirm = f"confirm that with {table.role_flag('ignore', column)}"
        table.warn(f"{doubt}; {confirm}{advice}", table.header_row, column)


def _line_of_the_user(
    reader: JobReader, operations: Operations, grid: Array, steps: Floats | None, hints: Hints
) -> tuple[list[int], Stages]:
    """Return the machines that the user named, and their stages.

    Beside named machines, steps group them only if the user named that column too. A program that
    has always had such machines run in series must not get another answer.
    """
    columns, table = reader.columns, reader.table
    jobs_skip = "blank" in hints.skip
    line = chosen_machines(table, hints.machines or (), list(operations.machines))
    column = columns.of("step")
    by_step = own = np.arange(len(line))
    if steps is not None and column is not None:
        steps = steps[:, line]
        by_step = stages_by_step(steps, jobs_skip=jobs_skip)
        if columns.is_by_hand(column):
            operations.refuse_two_steps(grid, steps, line, by_step)
            own = by_step
    stages = reader.stages_of(operations.names(line), own)
    stage = stages.stage_in_file
    sharing = alternatives(by_step)
    _check_stages(reader, operations, grid, line, stage, hints, sharing)
    if steps is not None and column is not None and _routes_differ(steps, stage):
        doubt = "the jobs' routes differ, but all were put in the order of --machines"
        confirm = f"confirm that with {table.role_flag('ignore', column)}"
        table.warn(f"{doubt}; {confirm}", table.header_row, column)
    return line, stages


def _routes_differ(steps: Floats, stage: Ints) -> bool:
    """Tell whether the jobs that visit every stage do so in different orders."""
    by_stage = np.fmin.reduceat(steps, np.flatnonzero(np.diff(stage, prepend=-1)), axis=1)
    routes = np.argsort(by_stage[~np.isnan(by_stage).any(axis=1)], axis=1, kind="stable")
    return bool((routes != routes[:1]).any())


def _doubt_steps(columns: Columns, operations: Operations, line: list[int], labels: Ints) -> None:
    """Warn if numbers that may be mere codes give another line than the rows do."""
    table = columns.table
    column = columns.of("step")
    assert column is not None
    if _are_surely_steps(columns, column):
        return
    if shared := alternatives(labels):
        effect = f"makes alternatives of {listed(operations.names(shared[0].tolist()))}"
    elif line != sorted(line):
        effect = f"puts the machines in the order {listed(operations.names(line))}"
    else:
        return
    doubt = (
        f"read as the steps, which {effect}; confirm that with "
        f"{table.role_flag('step', column)}, or give {table.role_flag('ignore', column)}"
    )
    table.warn(doubt, table.header_row, column)
