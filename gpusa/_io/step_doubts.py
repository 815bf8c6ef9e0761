"""Looks for equal steps that are not meant to make alternatives of their machines.

`steps` and `grid` are [job][machine]: an operation's step or NaN, and its number or -1.
"""

import numpy as np

from gpusa._base.arrays import Array, Floats, Ints
from gpusa._base.names import listed, quoted
from gpusa._io.cells import rough_value
from gpusa._io.columns import Columns
from gpusa._io.operation_rows import Operations
from gpusa._io.stages import alternatives


def refuse_false_ties(
    columns: Columns, operations: Operations, grid: Array, steps: Floats, labels: Ints
) -> None:
    """Refuse steps that number the jobs, or that are equal only as decimals, as 1.1 and 1.10 are.

    `labels` is the same for the machines that share a step.
    """
    table, column = columns.table, columns.of("step")
    assert column is not None
    if columns.is_by_hand(column):
        return
    for stage in alternatives(labels):
        machines = listed(operations.names(stage.tolist()))
        if _number_the_jobs(steps):
            cause = "this column seems to number the jobs, as each has one value in all its rows"
        elif texts := _one_decimal_two_ways([operations.step_names[own] for own in stage]):
            cause = f"the steps {quoted(texts[0])} and {quoted(texts[1])} are the same number"
        elif (step := _decimal_that_returns(grid, steps, stage)) is not None:
            cause = f"the step {step} comes back after another, perhaps in place of {step}0"
        else:
            continue
        advice = (
            f"to take the order of the rows, give {table.role_flag('ignore', column)}; if they "
            f"are alternatives, give {table.role_flag('step', column)}"
        )
        cause += f", which would make alternatives of {machines}"
        raise table.error(f"{cause}; {advice}", table.header_row, column)


def _number_the_jobs(steps: Floats) -> bool:
    """Tell whether the steps differ between the jobs on a machine, but never within a job."""
    return not _vary(steps) and _vary(steps.T)


def _vary(rows: Floats) -> bool:
    return bool((np.fmin.reduce(rows, axis=1) < np.fmax.reduce(rows, axis=1)).any())


def _one_decimal_two_ways(texts: list[str]) -> tuple[str, str] | None:
    """Return two texts that differ only in the zeros that end a fraction, if there are any."""
    first_of: dict[float, str] = {}
    for text in texts:
        value = rough_value(text)
        first = first_of.setdefault(value, text)
        if value % 1 > 0 and len(first.lstrip("0")) != len(text.lstrip("0")):
            return first, text
    return None


def _decimal_that_returns(grid: Array, steps: Floats, stage: Ints) -> float | None:
    """Return a stage's step if it has a fraction, and a job has another step between its rows.

    A workbook or a data frame stores 1.10 as 1.1, so only the rows still show the difference.
    """
    rows = np.where(grid < 0, np.nan, grid)
    first, last = (pick.reduce(rows[:, stage], axis=1)[:, None] for pick in (np.fmin, np.fmax))
    others = np.delete(rows, stage, axis=1)
    is_split = ((first < others) & (others < last)).any(axis=1)
    own = np.fmin.reduce(steps[is_split][:, stage], axis=1)
    return next(iter(own[own % 1 > 0].tolist()), None)
