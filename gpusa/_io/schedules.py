"""Reads a schedule from a result, a table of operations, or a planner's lists of jobs."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from gpusa._base.errors import ScheduleError, warn
from gpusa._base.files import FilePath
from gpusa._base.limits import MAX_LINE_LENGTH, MAX_OPERATIONS
from gpusa._base.names import match_names
from gpusa._io import headings
from gpusa._io.cells import Cell, is_dash, text_of
from gpusa._io.delimited import unguarded
from gpusa._io.json_plan import read_json_plan, read_json_rows
from gpusa._io.machine_lists import MachineLists
from gpusa._io.operations_table import read_operations
from gpusa._io.plan import Plan, as_sequence, fault_under, job_indexes, known_objective
from gpusa._io.sheet_roles import tables_of, titled
from gpusa._io.source import Source, reading
from gpusa._io.stage_doubts import advice_on_copies
from gpusa._io.table import HEAD_COLUMNS, Table
from gpusa._io.timed_rows import TimedRows, table_rows, with_options
from gpusa._model.instance import Instance, without_calendar
from gpusa._model.sequences import Orders

# Reading stops after twice as many rows as there are jobs, and these: enough to name what is wrong.
_SPARE_LINES = 2
_SPARE_ROWS = 100
_SPARE_ROWS_WITHOUT_HEADER = 1000  # each machine may have a row
_ROWS_THAT_SHOW_A_HEADER = 40  # fewer than a table's head has


class _Header(NamedTuple):
    """A row that may be the header of a schedule."""

    row_index: int  # in the table's head
    # Those that list jobs in order, or None for a machine left out. Operations have none.
    job_columns: Sequence[int | None]


def read_schedule(path: FilePath, instance: Instance) -> Orders:
    """Return the sequence in a file. What the file claims about it is not checked."""
    # An order may serve another week, so its times on the clock are not read.
    return read_plan(path, without_calendar(instance)).sequence


def read_plan(path: FilePath, instance: Instance) -> Plan:
    """Return the schedule in a file of any format, with what the file claims about it."""
    with reading(path) as source:
        if source.is_json:
            return read_json_plan(source, instance)
        order = None if source.is_workbook else _plain_list(source, instance)
        if order:
            return Plan(as_sequence(instance, [order]))
        with tables_of(source) as tables:
            return _plan_in_sheets(tables, instance)


def read_timed_rows(path: FilePath, instance: Instance) -> TimedRows:
    """Return the operations in a file, with their times. Its jobs need not be the instance's."""
    with reading(path) as source:
        if source.is_json:
            return read_json_rows(source)
        with tables_of(source) as tables:
            return _timed_rows_in_sheets(tables, instance, source)


def _timed_rows_in_sheets(
    tables: dict[str, Table], instance: Instance, source: Source
) -> TimedRows:
    machine_lists = MachineLists(tables, instance)
    others = machine_lists.other_tables or tables
    table = titled(others, "operations") or _naming_most_jobs(others, instance)
    table = machine_lists.watching(table)
    header = _find_header(table, instance)
    if header is not None and not header.job_columns:
        table.use_header(header.row_index)
        rows = table_rows(table, MAX_OPERATIONS, with_setups=True)
        has_clock = instance._calendar is not None and rows.start_at is not None
        if len(rows.job) and (rows.start is not None or has_clock):
            machine_lists.warn_of_other_times(table)
            return with_options(rows, _facts_in(titled(others, "summary")))
    raise source.error(
        "found no plan with times. Give one that gpusa saved, or a table with the columns "
        "'job', 'machine' and 'start'"
    )


def _plain_list(source: Source, instance: Instance) -> list[int] | None:
    """Read a name on each line, commas and all, or one line of names with spaces between them.

    Returns None if the file is no such list.
    """
    if source.size > MAX_LINE_LENGTH:
        return None
    lines = filter(None, map(str.strip, source.lines()))
    names = list(islice(lines, 2 * instance.n_jobs + _SPARE_LINES))
    if names and names[0] not in instance.job_names and headings.role(names[0]) == "job":
        del names[0]
    if len(names) == 1 and instance.n_jobs > 1:
        only_numbers = re.fullmatch(r"[\d ]+", names[0])
        names = names[0].split()
        if only_numbers:
            return job_indexes(source.label, names, instance)
    jobs = set(instance.job_names)
    names = [name if name in jobs else unguarded(name) for name in names]
    indexes = match_names(names, instance.job_names)
    if None in indexes:
        return None
    return [index for index in indexes if index is not None]


def _plan_in_sheets(tables: dict[str, Table], instance: Instance) -> Plan:
    """Read the sheet whose title says that it holds the schedule, or else the likeliest."""
    machine_lists = MachineLists(tables, instance)
    tables = machine_lists.other_tables
    operations = titled(tables, "operations")
    lists = titled(tables, "job lists")
    table = operations or lists or titled(tables, "step")
    if table is None and tables and not machine_lists:
        table = _naming_most_jobs(tables, instance)
    if table and len(tables) > 1 and table is not operations:
        warn(f"the schedule was read from {table.label}")
    machine_lists.warn_of_unread(table)
    facts = _facts_in(titled(tables, "summary"))
    try:
        if table is None:
            warn("the schedule was read from the order of the rows in the machines' sheets")
            plan = Plan(machine_lists.sequence())
        else:
            plan = _table_plan(machine_lists.watching(table), instance)
            machine_lists.warn_of_edits(plan.sequence, table)
    except ScheduleError as error:
        raise fault_under(facts.get("rules"), error, instance) from None
    if operations and lists:
        in_lists = _table_plan(lists, instance).sequence
        if not all(map(np.array_equal, in_lists, plan.sequence)):
            warn(f"{lists.label} differs from the operations, which were read; keep only one")
    # The summary's cost is left, since edits outdate it.
    objective = known_objective(facts.get("objective"))
    return replace(plan, objective=objective, rules=facts.get("rules"))


def _facts_in(summary: Table | None) -> dict[str, str]:
    """Return the values in a result's summary, by their labels."""
    rows = [] if summary is None else [cells for _, cells in summary.head]
    return {text_of(cells[0]): text_of(cells[1]) for cells in rows if len(cells) > 1}


def _naming_most_jobs(tables: dict[str, Table], instance: Instance) -> Table:
    """Return the sheet whose first rows name the most jobs."""
    jobs = set(instance.job_names)

    def mentions(table: Table) -> int:
        return sum(len(jobs.intersection(_texts(cells))) for _, cells in table.head)

    return max(tables.values(), key=mentions)


def _table_plan(table: Table, instance: Instance) -> Plan:
    """Read a table of operations, or of lists of jobs: one for all machines, or one for each."""
    header = _find_header(table, instance)
    if header is None:
        _refuse_copies(table, instance)
        lists = _lists_without_header(table, instance)
    else:
        table.use_header(header.row_index)
        if not header.job_columns:
            return read_operations(table, instance)
        rows = [cells for _, cells in islice(table.rows(), 2 * instance.n_jobs + _SPARE_ROWS)]
        lists = [
            [] if column is None else _texts([cells[column] for cells in rows])
            for column in header.job_columns
        ]
    # A lone dash keeps the place of a machine without jobs.
    lists = [[] if _is_idle(names, instance) else names for names in lists]
    orders = [job_indexes(table.label, names, instance) for names in lists]
    return Plan(as_sequence(instance, orders))


def _refuse_copies(table: Table, instance: Instance) -> None:
    """Refuse lists that are headed by copies of a machine, which the instance lacks."""
    jobs = set(instance.job_names)
    for _, cells in table.head[:1]:
        names = [name for name in _texts(cells) if name not in jobs]
        if advice := advice_on_copies(names, instance.machine_names):
            raise ScheduleError(f"its columns are not the instance's machines{advice}")


def _is_idle(names: list[str], instance: Instance) -> bool:
    return len(names) == 1 and is_dash(names[0]) and names[0] not in instance.job_names


def _lists_without_header(table: Table, instance: Instance) -> list[list[str]]:
    """Read a list of jobs from each row, or a single list down one column."""
    rows = islice(table.rows(), 2 * instance.n_jobs + _SPARE_ROWS_WITHOUT_HEADER)
    lists = [_texts(cells) for _, cells in rows]
    is_one_column = all(len(names) == 1 and not _is_idle(names, instance) for names in lists)
    if lists and is_one_column and instance.n_jobs > 1:
        lists = [[names[0] for names in lists]]
    if len(lists) not in (1, instance.n_machines):
        raise table.error(
            "found no schedule. Give the jobs in order, one to a line or in a column 'job'; "
            "or a column for each machine; or the columns 'job', 'machine' and 'start'"
        )
    return lists


def _find_header(table: Table, instance: Instance) -> _Header | None:
    """Return the header: a row that names a machine of every stage, or has the heading `job`."""
    jobs = set(instance.job_names)
    stage = instance.stage
    candidates = []
    for index, (_, cells) in enumerate(table.head):
        texts = [text_of(cell) for cell in cells]
        words = _texts(cells)
        roles = [headings.role(text) for text in texts[:HEAD_COLUMNS]]
        matches = match_names(instance.machine_names, texts)
        named = [machine for machine, column in enumerate(matches) if column is not None]
        names_all_stages = len(set(stage[named])) == stage[-1] + 1
        only_jobs = jobs.issuperset(words)
        if names_all_stages and len(words) == len(named):
            # Where jobs are named like the machines, only the rows below can show a header.
            rows_below = len(table.head) - index - 1
            if not only_jobs or rows_below >= min(instance.n_jobs, _ROWS_THAT_SHOW_A_HEADER):
                return _Header(index, matches)
        elif only_jobs:
            continue
        elif "job" in roles and "machine" in roles:
            return _Header(index, [])
        elif "job" in roles:
            candidates.append((len(words), _Header(index, [roles.index("job")])))
        elif names_all_stages:
            candidates.append((len(words), _Header(index, matches)))
    if not candidates:
        return None
    # The widest, and of those the lowest: the others are titles.
    _, header = max(candidates, key=lambda own: (own[0], own[1].row_index))
    return header


def _texts(cells: list[Cell]) -> list[str]:
    """Return the text of the cells that are not blank."""
    return [text_of(cell) for cell in cells if cell != ""]
