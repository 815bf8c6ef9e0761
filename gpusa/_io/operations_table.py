"""Reads a schedule from a table with a row for each operation, such as `Result.save` writes."""

from array import array

import numpy as np

from gpusa._base.arrays import Ints
from gpusa._base.errors import ScheduleError
from gpusa._base.names import match_names, quoted
from gpusa._io.cells import Cell, text_of
from gpusa._io.plan import Plan, as_sequence, job_indexes
from gpusa._io.stage_doubts import advice_on_copies
from gpusa._io.table import Table
from gpusa._io.table_numbers import Numbers
from gpusa._model.instance import Instance


def read_operations(table: Table, instance: Instance) -> Plan:
    """Read the rows below a header that has `job` and `machine`. Rows of setups are skipped.

    Each machine's jobs are in the order of their `start` and `end`, or else of the rows.
    """
    job_column = table.column("job")
    machine_column = table.column("machine")
    assert job_column is not None and machine_column is not None
    kind_column = table.column("kind")
    time_columns = _time_columns(table)

    times = Numbers(table, "time", time_columns)
    # Jobs and machines are numbered as they first appear, and matched with the instance's later.
    jobs: dict[Cell, int] = {}
    machines: dict[Cell, int] = {}
    job_of, machine_of = array("i"), array("i")
    most_rows = 2 * instance.n_jobs * instance.n_machines
    for row, cells in table.rows():
        if kind_column is not None and str(cells[kind_column]).lower() == "setup":
            continue
        job_of.append(jobs.setdefault(cells[job_column], len(jobs)))
        machine_of.append(machines.setdefault(cells[machine_column], len(machines)))
        times.add(cells, row)
        if len(job_of) > most_rows:
            raise ScheduleError("it has far more operations than the instance")

    machine = _machine_indexes(list(machines), instance)[machine_of]
    job_names = [text_of(cell) for cell in jobs]
    job = np.array(job_indexes(table.label, job_names, instance), np.int64)[job_of]
    stated = list(times.finish().T)

    keys = stated
    if len(stated) == 1:  # of two that start together, the one without work is first
        keys = [*stated, instance._data.processing[job, machine]]
    order = np.lexsort([*reversed(keys), machine])  # by machine, then start, then end
    firsts = np.searchsorted(machine[order], range(1, instance.n_machines))
    sequence = as_sequence(instance, np.split(job[order], firsts))
    stated = [column[order] for column in stated]
    start = stated[0] if stated else None
    end = stated[1] if len(stated) > 1 else None
    return Plan(sequence, start=start, end=end)


def _time_columns(table: Table) -> list[int]:
    """Return the columns `start` and `end`, as far as they exist. An end alone is not used."""
    start, end = table.column("start"), table.column("end")
    if start is None:
        return []
    return [start] if end is None else [start, end]


def _machine_indexes(cells: list[Cell], instance: Instance) -> Ints:
    """Return the index in the line of each machine that a table names."""
    names = [text_of(cell) for cell in cells]
    indexes = match_names(names, instance.machine_names)
    if None in indexes:
        cause = f"the instance has no machine {quoted(cells[indexes.index(None)])}"
        raise ScheduleError(cause + advice_on_copies(names, instance.machine_names))
    return np.array(indexes, dtype=np.int64)
