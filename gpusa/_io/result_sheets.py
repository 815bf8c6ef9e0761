"""Lays out a result as tables: a summary, the operations, the jobs, and each machine's list."""

from itertools import chain, zip_longest

import numpy as np

from gpusa._base.arrays import Array
from gpusa._io.cells import Sheet
from gpusa._io.machine_sheets import machine_sheets
from gpusa._io.result_look import Formats, column_width, table_look, table_sheet, text_column
from gpusa._io.summary_sheet import summary_sheet
from gpusa._io.workbook.look import Look, Styled
from gpusa._model.operations import KEPT, job_columns, operation_columns, rows_of
from gpusa._model.result import Result


def result_sheets(result: Result) -> dict[str, Sheet]:
    """Return the sheets of a result's workbook, by title."""
    formats = Formats(result.instance)
    operations = _operations(result)
    jobs = job_columns(result._line, result.sequence)
    is_late = jobs["lateness"] > 0
    late_jobs = set(jobs["job"][is_late])
    of_late_job = np.array([job in late_jobs for job in operations["job"]])
    codes = {"lateness": formats.lateness, "weight": "General"}
    return {
        "summary": summary_sheet(result, formats),
        "operations": table_sheet(
            operations, table_look(operations, formats.time, {}), of_late_job
        ),
        "job lists": _job_lists_sheet(result),
        "jobs": table_sheet(jobs, table_look(jobs, formats.time, codes), is_late),
        **machine_sheets(result, formats),
    }


def operations_sheet(result: Result) -> Sheet:
    """Return the header, and a row for each operation and each setup."""
    columns = _operations(result)
    return chain([list(columns)], rows_of(columns))


def _operations(result: Result) -> dict[str, Array]:
    """Return the columns of the operations, with words in place of truth values."""
    columns = operation_columns(result._line, result.sequence)
    if KEPT in columns:
        columns[KEPT] = np.array(["no", "yes"], object)[columns[KEPT].astype(int)]
    return columns


def _job_lists_sheet(result: Result) -> Styled:
    """Return a table with a column for each machine, which lists its jobs in order."""
    jobs, machines = result.instance.job_names, result.instance.machine_names
    rows = zip_longest(*(map(jobs.__getitem__, own) for own in result.sequence))
    style, letters = text_column(set(jobs))
    look = Look(
        columns=dict.fromkeys(range(len(machines)), style),
        widths={column: column_width(letters, name) for column, name in enumerate(machines)},
        filter_row=0,
    )
    return Styled(chain([machines], rows), look)
