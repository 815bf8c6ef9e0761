"""Lays out a result as tables: a summary, the operations, each machine's list, and the jobs."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, zip_longest

from gpusa._base.choices import DEFAULT_OBJECTIVE
from gpusa._io.cells import Plain, Sheet
from gpusa._io.result_json import SEARCH_FIELDS, version_of
from gpusa._model.facts import late_job_facts, rule_facts, stage_facts
from gpusa._model.operations import OPERATION_COLUMNS, job_columns, operation_rows
from gpusa._model.result import Result
from gpusa._model.timetable import timetable
from gpusa._model.utilisation import machine_times


def result_sheets(result: Result) -> dict[str, Sheet]:
    """Return the sheets of a result's workbook, by title."""
    return {
        "summary": chain(_facts(result), [()], _machine_times(result)),
        "operations": operations_sheet(result),
        "job lists": _job_lists_sheet(result),
        "jobs": _jobs_sheet(result),
    }


def operations_sheet(result: Result) -> Sheet:
    """Return the header, and a row for each operation and each setup."""
    return chain([OPERATION_COLUMNS], operation_rows(result._line, result.sequence))


def _job_lists_sheet(result: Result) -> Iterator[Sequence[Plain]]:
    """Yield a table with a column for each machine, which lists its jobs in order."""
    names = result.instance.job_names
    yield result.instance.machine_names
    yield from zip_longest(*(map(names.__getitem__, own) for own in result.sequence), fillvalue="")


def _jobs_sheet(result: Result) -> Iterator[Sequence[Plain]]:
    """Yield the rows of `Result.jobs`, with blanks for a job that has no due date."""
    columns = job_columns(result._line, result.sequence)
    yield list(columns)
    for row in zip(*(column.tolist() for column in columns.values()), strict=True):
        yield ["" if isinstance(cell, float) and math.isnan(cell) else cell for cell in row]


def _facts(result: Result) -> Iterator[Sequence[Plain]]:
    """Yield the facts of the schedule and of its search."""
    instance = result.instance
    yield "instance", instance.name or ""
    figures: tuple[str, ...] = ("makespan", "lower_bound")
    if result.objective != DEFAULT_OBJECTIVE:
        figures = ("objective", "cost", "lower_bound", "makespan")  # the bound follows its figure
    for key in (*figures, "mode", *SEARCH_FIELDS):
        value = getattr(result, key)
        if value is None:
            value = ""
        elif key == "seed":
            value = str(value)  # a spreadsheet keeps only 15 digits of a number
        yield key.replace("_", " "), value
    yield "version", version_of(result)
    if instance.unit:
        yield "unit", instance.unit
    yield from stage_facts(instance).items()
    yield from rule_facts(instance).items()
    yield from late_job_facts(result._line, result.sequence, result.objective).items()


def _machine_times(result: Result) -> Iterator[Sequence[Plain]]:
    """Yield a table of how each machine spends its time, up to the makespan."""
    spent = machine_times(timetable(result._line._data, result.sequence))
    yield "machine", *spent
    columns = (column.tolist() for column in spent.values())
    yield from zip(result.instance.machine_names, *columns, strict=True)
