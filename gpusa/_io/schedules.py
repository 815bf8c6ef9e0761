"""Reading a schedule: from a result, a table of operations, or a planner's lists of jobs."""

import re
from array import array
from itertools import islice

import numpy as np

from gpusa._base.arrays import Ints
from gpusa._base.errors import ScheduleError, warn
from gpusa._base.files import FilePath
from gpusa._base.limits import MAX_LINE_LENGTH
from gpusa._base.names import match_names, quoted
from gpusa._io import headings
from gpusa._io.plan import Plan, as_sequence, job_indexes
from gpusa._io.source import Source, reading
from gpusa._io.stored_result import read_json_plan
from gpusa._io.table import Cell, Numbers, Table, text_of
from gpusa._io.tables import tables_of, titled
from gpusa._model.instance import Instance


def read_schedule(path: FilePath, instance: Instance) -> Ints:
    """For each machine, its jobs in order. What the file claims about them is not checked."""
    return read_plan(path, instance).sequence


def read_plan(path: FilePath, instance: Instance) -> Plan:
    with reading(path) as source:
        if source.is_json:
            return read_json_plan(source, instance)
        if not source.is_workbook and (order := _plain_list(source, instance)):
            return Plan(as_sequence(instance, [order]))
        with tables_of(source) as tables:
            operations, lists = titled(tables, "operations"), titled(tables, "job lists")
            jobs = set(instance.job_names)
            likeliest = max(
                tables.values(),
                key=lambda table: sum(len(jobs & set(_texts(cells))) for _, cells in table.head),
            )
            table = operations or lists or titled(tables, "step") or likeliest
            if len(tables) > 1 and table is not operations:
                warn(f"the schedule was read from {table.label}")
            plan = _table_plan(table, instance)
            if (
                operations
                and lists
                and (_table_plan(lists, instance).sequence != plan.sequence).any()
            ):
                warn(f"{lists.label} differs from the operations, which were read; keep only one")
            return plan


def _plain_list(source: Source, instance: Instance) -> list[int] | None:
    """A name on each line, commas and all, or one line with spaces between them; else None."""
    if source.size > MAX_LINE_LENGTH:
        return None
    names = list(islice(filter(None, map(str.strip, source.lines())), 2 * instance.n_jobs + 2))
    if names and names[0] not in instance.job_names and headings.role(names[0]) == "job":
        del names[0]
    if len(names) == 1 and instance.n_jobs > 1:
        if re.fullmatch(r"[\d ]+", names[0]):
            return job_indexes(source.label, names[0].split(), instance)
        names = names[0].split()
    places = match_names(names, instance.job_names)
    return None if None in places else [place for place in places if place is not None]


def _texts(cells: list[Cell]) -> list[str]:
    return [text_of(cell) for cell in cells if cell != ""]


def _find_header(table: Table, instance: Instance) -> tuple[int, list[int]] | None:
    """Its place in `table.head`, and the columns that list jobs: none in a table of operations."""
    jobs, found = set(instance.job_names), []
    for index, (_, cells) in enumerate(table.head):
        texts, width = [text_of(cell) for cell in cells], len(_texts(cells))
        roles = [headings.role(text) for text in texts[:50]]
        columns = [c for c in match_names(instance.machine_names, texts) if c is not None]
        only_jobs = jobs.issuperset(_texts(cells))
        if len(columns) == instance.n_machines == width:
            if not only_jobs or len(table.head) - index > min(instance.n_jobs, 40):
                return index, columns
        elif only_jobs:
            continue
        elif "job" in roles and "machine" in roles:
            return index, []
        elif "job" in roles:
            found.append((width, index, [roles.index("job")]))
        elif len(columns) == instance.n_machines:
            found.append((width, index, columns))
    return max(found)[1:] if found else None  # the widest and lowest: the others are titles


def _table_plan(table: Table, instance: Instance) -> Plan:
    if header := _find_header(table, instance):
        index, columns = header
        table.use_header(index)
        if not columns:
            return _operations_plan(table, instance)
        rows = [cells for _, cells in islice(table.rows(), 2 * instance.n_jobs + 100)]
        lists = [_texts([cells[column] for cells in rows]) for column in columns]
    else:
        lists = [_texts(cells) for _, cells in islice(table.rows(), 2 * instance.n_jobs + 1000)]
        if lists and all(len(names) == 1 for names in lists) and instance.n_jobs > 1:
            lists = [[names[0] for names in lists]]
        if len(lists) not in (1, instance.n_machines):
            raise table.error(
                "found no schedule. Give the jobs in order, one to a line or in a column 'job'; "
                "or a column for each machine; or the columns 'job', 'machine' and 'start'"
            )
    return Plan(
        as_sequence(instance, [job_indexes(table.label, names, instance) for names in lists])
    )


def _operations_plan(table: Table, instance: Instance) -> Plan:
    job, machine = table.column("job") or 0, table.column("machine") or 0
    kind, start, end = (table.column(role) for role in ("kind", "start", "end"))
    clocks = [] if start is None else [c for c in (start, end) if c is not None]
    times = Numbers(table, "time")
    jobs: dict[Cell, int] = {}
    machines: dict[Cell, int] = {}
    job_of, machine_of = array("i"), array("i")
    for row, cells in table.rows():
        if kind is None or str(cells[kind]).lower() != "setup":
            job_of.append(jobs.setdefault(cells[job], len(jobs)))
            machine_of.append(machines.setdefault(cells[machine], len(machines)))
            times.extend(cells, row, clocks)
            if len(job_of) > 2 * instance.n_jobs * instance.n_machines:
                raise ScheduleError("it has far more operations than the instance")
    line = match_names([text_of(name) for name in machines], instance.machine_names)
    if None in line:
        raise ScheduleError(
            f"the instance has no machine {quoted(list(machines)[line.index(None)])}"
        )
    on = np.array(line, dtype=np.int64)[machine_of]
    runs = np.array(job_indexes(table.label, list(map(text_of, jobs)), instance), np.int64)[job_of]
    stated = times.finish().reshape(len(job_of), len(clocks))
    order = np.lexsort((*stated.T[::-1], on))
    cuts = np.searchsorted(on[order], range(1, instance.n_machines))
    sequence = as_sequence(instance, np.split(runs[order], cuts))
    return Plan(sequence, None, None, *(clock[order].reshape(sequence.shape) for clock in stated.T))
