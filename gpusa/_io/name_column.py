"""Finds the column of a jobs table that has the jobs' names."""

import numpy as np

from gpusa._io import evidence, headings
from gpusa._io.cells import Cell, Formatted, is_dash
from gpusa._io.columns import BY_HEADING, Columns
from gpusa._io.hints import Hints
from gpusa._io.jobs_header import Header
from gpusa._io.machine_columns import meaning_of
from gpusa._io.parallel_groups import mentions
from gpusa._io.units import unit_named
from gpusa._io.vocabulary import SHORT_FOR_JOB

_NO_NAMES = ("family", "release", "unit", "due", "sort")  # meanings of headings
_LEAST_COUNTED = 3  # rows, for numbers that count up to be taken for names


def find_job_column(columns: Columns, header: Header, hints: Hints, basic_only: bool) -> None:
    """Find the jobs' names. If no column has them, the jobs are numbered."""
    table = columns.table
    corner = header.job_column
    is_index = corner is not None and (not table.headings[corner] or table.has_made_up_corner)
    if not table.has_made_up_corner:
        columns.assign_by_basic_heading("job")
    if corner is None or corner in columns.taken():
        if columns.of("job") is None and not _assign_names(columns):
            _weigh_first_column(columns, hints)
        return
    only_counts = is_index and evidence.counts_rows(evidence.sample_values(table, corner))
    if columns.of("job") is None and only_counts and not basic_only:
        _assign_names(columns, skip=corner)
    if columns.of("job") is None:
        columns.assign("job", corner, "the names below a blank corner" if is_index else BY_HEADING)
    elif is_index:
        columns.leave_out(corner, "it counts the rows" if only_counts else "it has no heading")


def _assign_names(columns: Columns, skip: int | None = None) -> bool:
    """Give the role `job` to a column whose heading, or whose text, shows that it has the names."""
    table = columns.table
    free = [column for column in columns.free() if column != skip]
    usable = [c for c in free if columns.is_long or evidence.are_distinct(table.sample(c))]
    # Beside an index, names that repeat are a mere remark; without one, they are a fault.
    for offered in (usable, free) if skip is None else (usable,):
        for wanted in ("job", "article", "counter"):
            for column in offered:
                if meaning_of(columns, column) == wanted:
                    columns.assign("job", column, BY_HEADING)
                    columns.need_flag += ["job"] * (skip is not None)
                    return True
    if not free or meaning_of(columns, free[0]) in _NO_NAMES:
        return False
    cells = [cell for cell in table.sample(free[0]) if not is_dash(cell)]
    if not evidence.is_text(cells) or (skip is not None and free[0] not in usable):
        return False
    columns.assign("job", free[0], "it is first, and holds text")
    columns.need_flag += ["job"] * (skip is not None)
    return True


def _weigh_first_column(columns: Columns, hints: Hints) -> None:
    """Decide whether numbers in a first column with an unknown heading are names or times."""
    table = columns.table
    free = columns.free()
    if columns.is_long and not free:
        raise table.error("a row for each operation needs a column 'job'", table.header_row)
    if not free or (meaning_of(columns, free[0]) is not None and not columns.is_long):
        return
    first = free[0]
    groups = (*hints.parallel_in_file, *hints.parallel)
    if not columns.is_long and any(mentions(group, table.headings[first]) for group in groups):
        return
    values = evidence.sample_values(table, first)
    if not columns.is_long and not columns.machines:
        # A skipped machine has no number either, but that is no sign of a name.
        values = values[[not _is_a_skip(cell, hints) for cell in table.sample(first)]]
    is_like_names = (
        evidence.are_serials(values)
        or (len(values) >= _LEAST_COUNTED and evidence.counts_rows(values))
        or np.isnan(values).any()
        or any(_is_padded(cell) for cell in table.sample(first))
    )
    if columns.is_long or columns.machines:
        if columns.is_long or is_like_names:
            columns.assign("job", first, "it is first, and is no machine")
        return
    heading = table.headings[first]
    if headings.names_a_machine(heading) or table.unit_of(first) or len(free) == 1:
        return
    are_distinct = evidence.are_distinct(table.sample(first))
    if are_distinct and heading.lower() in SHORT_FOR_JOB:
        columns.assign("job", first, BY_HEADING)
        return
    others = [table.headings[column] for column in free[1:]]
    is_like_names |= are_distinct and all(map(headings.numbers_a_machine, others))
    as_job = table.role_flag("job", first)
    as_machine = columns.flag_for([column for column in free if not meaning_of(columns, column)])
    if is_like_names:
        columns.assign("job", first, "it is first, and its numbers may be names")
        doubt = f"read as the jobs' names; confirm that with {as_job}, or give {as_machine}"
        table.warn(f"{doubt} if it is a machine", table.header_row, first)
    elif are_distinct:
        doubt = f"read as a machine; confirm that with {as_machine}, or give {as_job}"
        table.warn(f"{doubt} if it has the jobs' names", table.header_row, first)


def _is_a_skip(cell: Cell, hints: Hints) -> bool:
    return is_dash(cell) or (cell == "" and "blank" in hints.skip)


def _is_padded(cell: object) -> bool:
    """Tell whether a number is shown as a name is, such as 007."""
    if isinstance(cell, Formatted):
        return not unit_named(cell.unit) and ":" not in cell.text
    return isinstance(cell, str) and len(cell) > 1 and cell.isdigit() and cell.startswith("0")
