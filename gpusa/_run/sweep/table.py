"""The table that a sweep returns."""

from math import nan
from typing import TYPE_CHECKING

import numpy as np

from gpusa._run.results import history_columns
from gpusa._run.sweep.batches import Row
from gpusa._run.sweep.book import SweepBook
from gpusa._search.problem import Problem

if TYPE_CHECKING:
    import pandas as pd

# In order. A type of None is the instance's own: whole numbers, or decimals.
_COLUMN_TYPES = {
    "instance": str,
    "cooling": str,
    "t0": float,
    "tf": float,
    "steps": int,
    "chains": int,
    "resample": bool,
    "seed": int,
    "makespan": None,
    "mean_makespan": float,
    "lower_bound": None,
    "stop_reason": str,
    "candidates": int,
    "backend": str,
    "objective": str,
    "cost": None,
    "mean_cost": float,
}


def sweep_table(book: SweepBook) -> "pd.DataFrame":
    """Return the finished rows in the order of the grid, in the user's unit."""
    import pandas as pd

    lines, histories = [], []
    for instance, rows in enumerate(book.rows):
        problem = book.problem(instance)
        bound = problem.objective.to_user(problem.bound)
        for run, row in sorted(rows.items()):
            found = {
                "instance": book.names[instance],
                "chains": row.chains,
                "lower_bound": bound,
                "stop_reason": row.stop_reason,
                "candidates": row.candidates,
                "backend": row.backend,
                "objective": problem.objective.text,
            }
            lines.append(vars(book.runs[run]) | found | _values(row, problem))
            if book.histories:
                histories.append(pd.DataFrame(history_columns(row.history, problem)))
    # An option of `Run` that is not listed above gets a column after those.
    columns = list({**_COLUMN_TYPES, **vars(book.runs[0])})
    table = pd.DataFrame(lines, columns=columns)
    table = table.astype({name: kind for name, kind in _COLUMN_TYPES.items() if kind})
    if book.histories:
        cells = np.empty(len(table), object)  # filled one by one, or NumPy would unpack the frames
        for place, frame in enumerate(histories):
            cells[place] = frame
        table["history"] = cells
    return table


def _values(row: Row, problem: Problem) -> dict[str, float]:
    """Return a row's makespans and costs in the user's terms, and NaN for those that it lacks."""
    if row.makespan is None:
        return dict.fromkeys(("makespan", "mean_makespan", "cost", "mean_cost"), nan)
    mean_makespan = nan if row.mean_makespan is None else row.mean_makespan
    cost, mean_cost = row.costs or (row.makespan, mean_makespan)
    return {
        "makespan": problem.data.to_user(row.makespan),
        "mean_makespan": mean_makespan * float(problem.data.unit),
        "cost": problem.objective.to_user(cost),
        "mean_cost": mean_cost * float(problem.objective.unit),
    }
