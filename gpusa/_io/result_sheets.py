"""Lays out a result as tables: a summary, the operations, and each machine's list of jobs."""

from collections.abc import Iterator, Sequence
from itertools import chain

from gpusa._io.cells import Plain, Sheet
from gpusa._io.result_json import RESULT_VERSION, SEARCH_FIELDS
from gpusa._model.operations import OPERATION_COLUMNS, operation_rows
from gpusa._model.result import Result
from gpusa._model.timetable import timetable


def result_sheets(result: Result) -> dict[str, Sheet]:
    """Return the sheets of a result's workbook, by title."""
    return {
        "summary": _summary_sheet(result),
        "operations": operations_sheet(result),
        "job lists": _job_lists_sheet(result),
    }


def operations_sheet(result: Result) -> Sheet:
    """Return the header, and a row for each operation and each setup."""
    return chain([OPERATION_COLUMNS], operation_rows(result.instance, result.sequence))


def _job_lists_sheet(result: Result) -> Iterator[Sequence[Plain]]:
    """Yield a table with a column for each machine, which lists its jobs in order."""
    yield result.instance.machine_names
    for jobs in zip(*result.sequence, strict=True):
        yield [result.instance.job_names[job] for job in jobs]


def _summary_sheet(result: Result) -> Iterator[Sequence[Plain]]:
    """Yield the facts of the search, and below them how each machine spends its time."""
    instance = result.instance
    yield "instance", instance.name or ""
    for key in ("makespan", "lower_bound", "mode", *SEARCH_FIELDS):
        value = getattr(result, key)
        if value is None:
            value = ""
        elif key == "seed":
            value = str(value)  # a spreadsheet keeps only 15 digits of a number
        yield key.replace("_", " "), value
    yield "version", RESULT_VERSION
    if instance.unit:
        yield "unit", instance.unit
    yield ()

    yield "machine", "busy", "setup", "idle"
    times = timetable(instance._data, result.sequence)
    busy = (times.end - times.start).sum(axis=1)
    setup = (times.setup_end - times.setup_start).sum(axis=1)
    idle = times.makespan - busy - setup
    to_user = instance._data.to_user
    for machine, name in enumerate(instance.machine_names):
        yield name, to_user(busy[machine]), to_user(setup[machine]), to_user(idle[machine])
