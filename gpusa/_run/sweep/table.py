"""The table that a sweep returns."""

from typing import TYPE_CHECKING

import numpy as np

from gpusa._run.results import history_columns
from gpusa._run.sweep.book import SweepBook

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
}


def sweep_table(book: SweepBook) -> "pd.DataFrame":
    """Return the finished rows in the order of the grid, in the user's unit."""
    import pandas as pd

    lines, histories = [], []
    for instance, rows in enumerate(book.rows):
        data, numbers = book.instances[instance], sorted(rows)
        unit = float(data.unit)
        bound = data.to_user(book.bounds[instance])
        makespans = data.to_user_array(np.array([rows[run].makespan for run in numbers], np.int64))
        for run, makespan in zip(numbers, makespans, strict=True):
            row = rows[run]
            found = {
                "instance": book.names[instance],
                "chains": row.chains,
                "makespan": makespan,
                "mean_makespan": row.mean_makespan * unit,
                "lower_bound": bound,
                "stop_reason": row.stop_reason,
                "candidates": row.candidates,
                "backend": row.backend,
            }
            lines.append(vars(book.runs[run]) | found)
            if book.histories:
                histories.append(pd.DataFrame(history_columns(row.history, unit)))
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
