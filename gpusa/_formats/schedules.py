"""Reading schedules: stored results, tables of operations, and a planner's lists of jobs."""

import math
import re
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusa import _schedule
from gpusa._errors import ScheduleError
from gpusa._formats import headings
from gpusa._formats.json_format import check_version, parse_json
from gpusa._formats.source import FilePath, Source, reading, warn
from gpusa._formats.stated_times import check_stated_times
from gpusa._formats.table import Cell, Numbers, Table, text_of
from gpusa._formats.tables import tables_of, titled
from gpusa._instance import Instance
from gpusa._limits import MAX_TICKS
from gpusa._names import listed, match_names, quoted
from gpusa._result import RESULT_VERSION, SEARCH_FIELDS, Result, checked_result, names_of
from gpusa._times import Ints

_LARGE_RESULT = 16 * 2**20


@dataclass(frozen=True)
class Plan:
    """A job order for each machine, and whatever else its file states."""

    sequence: Ints
    mode: str | None = None
    makespan: float | None = None
    times: tuple[NDArray[np.float64], NDArray[np.float64] | None] | None = None  # start, end

    def check(self, instance: Instance, mode: str | None = None) -> int:
        """The makespan in ticks, if the schedule keeps the rules and its file tells the truth."""
        ticks = instance._ticks
        mode = mode or self.mode or "free"
        actual = _schedule.makespan(ticks, self.sequence, mode, names_of(instance))
        if self.makespan is not None and _in_ticks(instance, self.makespan) != actual:
            raise ScheduleError(f"claims makespan {self.makespan}, but has {ticks.to_user(actual)}")
        if self.times is not None:
            check_stated_times(instance, self.sequence, *self.times)
        return actual


def read_plan(path: FilePath, instance: Instance) -> Plan:
    with reading(path) as source:
        if source.is_json:
            return _json_plan(source, _load(source), instance)
        if not source.is_workbook and (order := _plain_list(source, instance)):
            return _plan(instance, [order])
        with tables_of(source) as tables:
            table = titled(tables, "operations") or titled(tables, "job lists")
            if table is None:
                jobs = set(instance.job_names)
                table = max(tables.values(), key=lambda t: len(jobs & set(_texts(t))))
            plan = _table_plan(table, instance)
            lists = titled(tables, "job lists")
            if lists and lists is not table:
                if not np.array_equal(_table_plan(lists, instance).sequence, plan.sequence):
                    warn(f"{lists.label} differs from the operations, which were read; keep one")
            return plan


def read_schedule(path: FilePath, instance: Instance) -> Ints:
    """For each machine, its jobs in order. What the file claims about them is not checked."""
    return read_plan(path, instance).sequence


def read_result(path: FilePath, instance: Instance) -> Result:
    """Read a result that was stored as JSON, and check it against its instance.

    Raises:
        InputError: if the file is no such result.
        ScheduleError: if its schedule or its makespan is not right for this instance.
    """
    with reading(path) as source:
        fields = _load(source) if source.is_json else None
        if not isinstance(fields, dict):
            raise source.error("this is not a result that gpusa stored as JSON")
        plan = _json_plan(source, fields, instance)
        fields = {"steps": 0, "history": {}, "chain_makespans": []} | fields
        for key, valid in _RESULT_FIELDS.items():
            if key not in fields or not valid(fields[key]):
                raise source.error(f"the key {key!r} is missing or damaged")
        return checked_result(
            instance,
            plan.sequence,
            claimed=plan.check(instance),
            lower_bound=round(_in_ticks(instance, fields["lower_bound"])),
            mode=fields["mode"],
            history={
                key: [math.nan if value is None else value for value in column]
                for key, column in fields["history"].items()
            },
            chain_makespans=[round(_in_ticks(instance, t)) for t in fields["chain_makespans"]],
            **{key: fields[key] for key in SEARCH_FIELDS},
        )


def _is_amount(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value < 2**80


def _is_history(value: object) -> bool:
    columns = list(value.values()) if isinstance(value, dict) else [None]
    return all(
        isinstance(column, list)
        and len(column) == len(columns[0])
        and not set(map(type, column)) & {list, dict}
        for column in columns
    )


_RESULT_FIELDS = {
    **dict.fromkeys(
        ("makespan", "lower_bound", "chains", "steps", "seconds", "candidates"), _is_amount
    ),
    **dict.fromkeys(("mode", "stop_reason", "backend"), lambda value: isinstance(value, str)),
    "seed": lambda value: value is None or isinstance(value, int),
    "history": _is_history,
    "chain_makespans": lambda value: isinstance(value, list) and all(map(_is_amount, value)),
}


def _in_ticks(instance: Instance, time: float) -> float:
    """Whole, if only floating-point noise keeps it from being so."""
    unit = instance._ticks.unit
    ticks = min(time * unit.denominator / unit.numerator, 2 * MAX_TICKS)
    return round(ticks) if abs(ticks - round(ticks)) <= 1e-14 * ticks else ticks


def _load(source: Source) -> Any:
    if source.size > _LARGE_RESULT:
        # The operations follow from the sequence, come last, and are nearly all of the file.
        lines = []
        for line in source.lines():
            if line == '  "operations": [\n' and any(x.startswith('  "sequence"') for x in lines):
                return parse_json(source, "".join(lines) + '"operations": []}')
            lines.append(line)
            if len(lines) > 100 or not line.startswith(("{\n", '  "')):
                break
    return parse_json(source, source.text())


def _json_plan(source: Source, fields: Any, instance: Instance) -> Plan:
    fields = fields if isinstance(fields, dict) else {"sequence": fields}
    check_version(source, fields.get("version", 1), RESULT_VERSION)
    orders, mode, makespan = (fields.get(key) for key in ("sequence", "mode", "makespan"))
    if not isinstance(orders, list):
        raise source.error("found no schedule: 'sequence' must list each machine's jobs in order")
    if mode is not None and mode not in _schedule.MODES:
        raise source.error(f"mode must be one of {listed(_schedule.MODES)}, not {quoted(mode)}")
    if makespan is not None and not _is_amount(makespan):
        raise source.error(f"makespan must be a number from 0, not {quoted(makespan)}")
    for_all = not any(isinstance(order, list) for order in orders)
    orders = [orders] if for_all else orders
    if not for_all and len(orders) != instance.n_machines:
        count = instance.n_machines
        raise ScheduleError(f"there are {count} machines, but the sequence has {len(orders)}")
    # If the jobs table has been sorted since, the stored names still say which job is which.
    stored, place = fields.get("job_names"), {name: j for j, name in enumerate(instance.job_names)}
    same_jobs = isinstance(stored, list) and sorted(map(str, stored)) == sorted(place)
    now = (
        [place[str(name)] for name in fields["job_names"]] if same_jobs else range(instance.n_jobs)
    )
    for index, order in enumerate(orders):
        kinds = set(map(type, order)) if isinstance(order, list) else {None}
        if kinds == {str}:
            orders[index] = _job_indexes(source.label, order, instance)
        elif not kinds <= {int}:
            raise source.error("a machine's jobs are a list of indexes from 0, or of names")
        elif order and not 0 <= min(order) <= max(order) < instance.n_jobs:
            wrong = min(order) if min(order) < 0 else max(order)
            raise ScheduleError(
                f"there is no job {wrong}: they are numbered 0 to {instance.n_jobs - 1}"
            )
        else:
            orders[index] = [now[job] for job in order]
    return Plan(_plan(instance, orders).sequence, mode, makespan)


def _plan(instance: Instance, orders: Sequence[Sequence[int] | Ints]) -> Plan:
    """One order holds for all machines."""
    for machine, order in zip(instance.machine_names, orders, strict=False):
        runs = np.bincount(np.asarray(order, dtype=np.int64), minlength=instance.n_jobs)
        faults = [
            f"{fault}: {listed([instance.job_names[job] for job in np.flatnonzero(jobs)])}"
            for fault, jobs in (("missing", runs == 0), ("more than once", runs > 1))
            if jobs.any()
        ]
        if faults:
            where = f" on machine {quoted(machine)}" if len(orders) > 1 else ""
            raise ScheduleError(f"each job must run once{where}; {'; '.join(faults)}")
    shape = instance.n_machines, instance.n_jobs
    return Plan(np.broadcast_to(np.array(orders, dtype=np.int64), shape).copy())


def _job_indexes(label: str, names: Sequence[str], instance: Instance) -> list[int]:
    places = match_names(names, instance.job_names)
    if None not in places:
        return [place for place in places if place is not None]
    for first in (0, 1):
        if set(names) == set(map(str, range(first, first + instance.n_jobs))):
            warn(f"{label}: these are not the jobs' names, and were read as numbers from {first}")
            return [int(name) - first for name in names]
    raise ScheduleError(f"the instance has no job {quoted(names[places.index(None)])}")


def _plain_list(source: Source, instance: Instance) -> list[int] | None:
    """A name on each line, commas and all, or names with spaces between; else None."""
    if source.size > _LARGE_RESULT:
        return None
    lines = [text for line in source.lines() if (text := line.strip())]
    if lines and lines[0] not in instance.job_names and headings.role(lines[0]) == "job":
        del lines[0]
    for names in (lines, re.split(r"\s+", lines[0]) if len(lines) == 1 else []):
        places = match_names(names, instance.job_names) if len(names) <= 2 * instance.n_jobs else []
        if places and None not in places:
            return [place for place in places if place is not None]
    if len(lines) == 1 and re.fullmatch(r"[\d ]+", lines[0]):
        return _job_indexes(source.label, lines[0].split(), instance)
    return None


def _texts(table: Table) -> list[str]:
    return [text_of(cell) for _, cells in table.head for cell in cells if cell != ""]


def _table_plan(table: Table, instance: Instance) -> Plan:
    for index, (_, cells) in enumerate(table.head):
        texts = [text_of(cell) for cell in cells]
        columns = match_names(instance.machine_names, texts)
        named = [t for t in texts if headings.role(t) == "job" and t not in instance.job_names]
        below = table.head[index + 1][1] if index + 1 < len(table.head) else []
        if named and not any(
            headings.role(cell) == "job" for cell in below[:50] if cell not in instance.job_names
        ):
            table.use_header(index)
            if table.column("machine") is not None:
                return _operations_plan(table, instance)
            return _lists_plan(table, instance, [table.column("job") or 0])
        if (
            None not in columns
            and not set(texts) <= {"", *instance.job_names}
            or (
                index == 0
                and tuple(texts) == instance.machine_names
                and len(table.head) > 1
                and below[1:]
            )
        ):
            table.use_header(index)
            return _lists_plan(table, instance, [c for c in columns if c is not None])
    rows = [
        [text_of(c) for c in cells if c != ""]
        for _, cells in islice(table.rows(), 2 * instance.n_jobs + instance.n_machines)
    ]
    if rows and all(len(row) == 1 for row in rows):
        rows = [[row[0] for row in rows]]
    if len(rows) not in (1, instance.n_machines):
        raise table.error(
            "found no schedule. Give the jobs in order, one to a line or in a column 'job'; or a "
            "column for each machine; or the columns 'job', 'machine' and 'start'"
        )
    return _plan(instance, [_job_indexes(table.label, row, instance) for row in rows])


def _lists_plan(table: Table, instance: Instance, columns: list[int]) -> Plan:
    lists: list[list[str]] = [[] for _ in columns]
    for _, cells in islice(table.rows(), 10 * instance.n_jobs + 100):
        for names, column in zip(lists, columns, strict=True):
            if cells[column] != "":
                names.append(text_of(cells[column]))
    return _plan(instance, [_job_indexes(table.label, names, instance) for names in lists])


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
    runs = np.array(_job_indexes(table.label, list(map(text_of, jobs)), instance), np.int64)[job_of]
    stated = times.finish().reshape(len(job_of), len(clocks))
    order = np.lexsort((*stated.T[::-1], on))
    cuts = np.searchsorted(on[order], range(1, instance.n_machines))
    sequence = _plan(instance, np.split(runs[order], cuts)).sequence
    starts, ends, *_ = (*(clock[order].reshape(sequence.shape) for clock in stated.T), None, None)
    return Plan(sequence, times=None if starts is None else (starts, ends))
