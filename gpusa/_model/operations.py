"""A schedule as a table, with a row for each operation and each setup."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpusa._base.arrays import Array
from gpusa._model.evaluator import Names, timetable
from gpusa._model.instance import Instance, names_of

OPERATION_COLUMNS = ("kind", "job", "family", "machine", "start", "end")
_ROWS_AT_ONCE = 10_000


def operation_columns(
    instance: Instance, sequence: ArrayLike, names: Names | None = None
) -> dict[str, Array]:
    """Return the table's columns. Rows go machine by machine, in the order of time.

    A setup's row has the job and the family that it prepares for. `names` replaces the
    instance's own.
    """
    data = instance._data
    names = names or names_of(instance)
    times = timetable(data, sequence)
    # These arrays are [machine][position][kind], where kind 0 is the setup and 1 the operation.
    start = np.stack([times.setup_start, times.start], axis=-1)
    end = np.stack([times.setup_end, times.end], axis=-1)
    shown = np.stack([times.has_setup, np.ones_like(times.job, bool)], axis=-1)
    machine, position, kind = np.nonzero(shown)
    job = times.job[machine, position]
    return {
        "kind": np.array(["setup", "operation"], dtype=object)[kind],
        "job": np.array(names.jobs, dtype=object)[job],
        "family": np.array(names.families, dtype=object)[data.family[job]],
        "machine": np.array(names.machines, dtype=object)[machine],
        "start": data.to_user_array(start[shown]),
        "end": data.to_user_array(end[shown]),
    }


def operation_rows(
    instance: Instance, sequence: ArrayLike, names: Names | None = None
) -> Iterator[tuple[Any, ...]]:
    """Yield the rows of `operation_columns` as tuples of plain Python values."""
    columns = operation_columns(instance, sequence, names)
    # In batches, because millions of Python tuples would not fit where their arrays do.
    for first in range(0, len(columns["job"]), _ROWS_AT_ONCE):
        batch = [column[first : first + _ROWS_AT_ONCE].tolist() for column in columns.values()]
        yield from zip(*batch, strict=True)
