"""Reads a schedule from a table with a row for each operation, such as `Result.save` writes."""

from functools import partial

import numpy as np

from gpusa._base.arrays import Ints, by_machine
from gpusa._base.errors import ScheduleError
from gpusa._base.names import match_names, quoted
from gpusa._io.clock_columns import by_the_clock
from gpusa._io.plan import Plan, as_sequence, job_indexes
from gpusa._io.replan.begun_work import as_replanned
from gpusa._io.stage_doubts import advice_on_copies
from gpusa._io.table import Table
from gpusa._io.timed_rows import table_rows
from gpusa._model.instance import Instance


def read_operations(table: Table, instance: Instance) -> Plan:
    """Read the rows below a header that has `job` and `machine`.

    Each machine's jobs are in the order of their `start` and `end`, or else of the rows.
    """
    all_rows = table_rows(table, 2 * instance.n_jobs * instance.n_machines, with_setups=False)
    all_rows = by_the_clock(all_rows, instance)
    rows = all_rows.where(~all_rows.is_setup)
    machine = _machine_indexes(rows.machine_names, instance)[rows.machine]
    job = np.array(job_indexes(table.label, rows.job_names, instance), np.int64)[rows.job]

    keys = [own for own in (rows.start, rows.end) if own is not None]
    if len(keys) == 1:  # of two that start together, the one without work is first
        keys.append(instance._data.processing[job, machine].astype(np.float64))
    order = np.lexsort([*reversed(keys), machine])  # by machine, then start, then end
    sequence = as_sequence(instance, by_machine(job[order], machine[order], instance.n_machines))
    start, end = (None if own is None else own[order] for own in (rows.start, rows.end))
    replan = None if rows.is_kept is None else partial(as_replanned, rows=all_rows)
    return Plan(sequence, start=start, end=end, replan=replan)


def _machine_indexes(names: list[str], instance: Instance) -> Ints:
    """Return the index in the line of each machine that a table names."""
    indexes = match_names(names, instance.machine_names)
    if None in indexes:
        cause = f"the instance has no machine {quoted(names[indexes.index(None)])}"
        raise ScheduleError(cause + advice_on_copies(names, instance.machine_names))
    return np.array(indexes, dtype=np.int64)
