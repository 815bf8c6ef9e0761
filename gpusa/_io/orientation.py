"""Tells whether a jobs table has its machines in rows, and turns such a table round."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from gpusa._base.limits import MAX_MACHINES
from gpusa._base.names import folded
from gpusa._io import headings
from gpusa._io.cells import Cell, Row, filled, is_amount, text_of
from gpusa._io.hints import Hints
from gpusa._io.table import HEAD_COLUMNS, Table
from gpusa._io.vocabulary import SHORT_FOR_JOB

_OF_EACH_JOB = ("family", "release", "due", "weight", "priority", "quantity")
_OF_THE_HEADER = ("job", "time", "from", "to", *_OF_EACH_JOB)
_CERTAIN = 2  # points of evidence
_MOST_ROWS = 2 * MAX_MACHINES


class _Grid(NamedTuple):
    """The labels of a table: in its corner, across its top and down its side."""

    top: int  # an index in the table's head
    corner: str
    across: list[str]
    down: list[str]


def upright(table: Table, hints: Hints) -> Table:
    """Return a jobs table with a row for each job: itself, or its transpose."""
    grid = _grid(table)
    if grid is None or hints.transposed is False:
        return table
    if hints.transposed or _has_machines_in_rows(table, grid, hints):
        return _transpose(table, grid.top)
    return table


def evidence_for_rows(corner: str, *, across: Sequence[str], down: Sequence[str]) -> int:
    """Return the points of evidence that the labels down a table's side are its machines."""
    across, down = across[:HEAD_COLUMNS], down[:HEAD_COLUMNS]
    machines = [label for label in down if headings.meaning(label) not in _OF_EACH_JOB]
    if any(headings.meaning(label) in _OF_THE_HEADER for label in across):
        return 0
    if headings.like_machines(across) or headings.like_jobs(machines) or len(set(down)) < len(down):
        return 0
    of_jobs = headings.like_jobs(across)
    has_row_of_each_job = len(machines) < len(down)
    of_machines = headings.like_machines(machines) + has_row_of_each_job
    if has_row_of_each_job and "time" in map(headings.meaning, machines):
        return _CERTAIN  # the rows p_j and d_j of a textbook
    is_counted = list(across) == [str(number) for number in range(1, len(across) + 1)]
    if is_counted and len(down) > 1 and _counts_machines(machines):
        return _CERTAIN
    if headings.meaning(corner) in ("job", "article") or (corner in SHORT_FOR_JOB and is_counted):
        # The corner most often heads the labels below it, and a plant may well make machines.
        if of_machines and (of_jobs or has_row_of_each_job):
            return of_jobs + of_machines
        are_numbered = all(len(label) == 1 or label.isdigit() for label in across)
        if of_machines == headings.SURELY:
            return _CERTAIN if are_numbered else 1
        are_words = all(len(label) > 1 and not label[-1].isdigit() for label in down)
        is_like_a_textbook = is_counted and len(down) < len(across) and are_words
        return int(bool(of_jobs or (of_machines and are_numbered) or is_like_a_textbook))
    first, *rest = map(headings.meaning, headings.words_of(corner).split() or [""])
    of_corner = (1 + (rest == ["job"])) if first in ("machine", "step") else 0  # Machine/Job
    return of_jobs + of_machines + of_corner


def _counts_machines(labels: Sequence[str]) -> bool:
    """Tell whether labels are M1, M2 and so on."""
    numbers = ["".join(filter(str.isdigit, label)) for label in labels]
    is_counted = numbers == [str(number) for number in range(1, len(labels) + 1)]
    return is_counted and all(map(headings.numbers_a_machine, labels))


def _grid(table: Table) -> _Grid | None:
    """Return the labels of the first row that reaches furthest right, and of the rows below."""
    last_columns = [filled(cells)[-1] for _, cells in table.head]
    if not last_columns:
        return None
    top = last_columns.index(max(last_columns))
    rows = [cells for _, cells in table.head[top:] if len(filled(cells)) > 1]
    if not rows:
        return None
    side = min(filled(cells)[0] for cells in rows)
    corner, *across = map(text_of, rows[0][side : side + HEAD_COLUMNS])
    return _Grid(top, corner, list(filter(None, across)), [text_of(row[side]) for row in rows[1:]])


def _has_machines_in_rows(table: Table, grid: _Grid, hints: Hints) -> bool:
    """Weigh the evidence, and say so if it leaves doubt."""
    if hints.columns.keys() & {"machine", "time"} or not grid.down or not grid.across:
        return False
    named = set(map(folded, hints.machines or ()))
    if named & set(map(folded, grid.across)):
        return False
    corner = "" if table.has_made_up_corner else grid.corner
    points = evidence_for_rows(corner, across=grid.across, down=grid.down)
    is_long = any(headings.meaning(label) in _OF_THE_HEADER for label in grid.across)
    if named and not is_long and len(set(grid.down)) == len(grid.down):
        points += _CERTAIN * named.issubset(map(folded, grid.down))
    if 0 < points < _CERTAIN:
        row, _ = table.head[grid.top]
        doubt = (
            "each row may be a machine, and each column a job; give --transposed if so, and "
            "--no-transposed if not"
        )
        if headings.meaning(corner) in ("machine", "step"):
            raise table.error(doubt, row)
        table.warn(f"each row was read as a job, but {doubt}", row)
    return points >= _CERTAIN


def _transpose(table: Table, top: int) -> Table:
    """Return the table from this row of its head down, with its columns as rows."""
    titles, table.head = table.head[:top], table.head[top:]
    rows: list[Row] = []
    for row in table.rows():
        rows.append(row)
        if row[0] > _MOST_ROWS:
            raise table.error(f"too many machines: the limit is {MAX_MACHINES:,}", row[0])
    notes: list[Row] = []
    while len(rows) > 1 and _is_a_note(rows[-1][1]):
        notes.insert(0, rows.pop())
    table.pass_over(notes, "a note")

    by_number = dict(rows)
    # Blank rows stay, so that each column of the result has the number of its row in the file.
    lines = [by_number.get(number, []) for number in range(1, rows[-1][0] + 1)]
    columns = enumerate(map(list, zip_longest(*lines, fillvalue="")), 1)
    turned = Table(table.label, columns, point_is_decimal=table.point_is_decimal)
    turned.is_transposed = True
    turned.roles = table.roles
    turned.sheet = " ".join([table.sheet, *(text_of(c) for _, cells in titles for c in cells)])
    turned.hidden_columns = {number - 1 for number in table.hidden_rows}
    turned.hidden_rows = {column + 1 for column in table.hidden_columns}
    _, header = turned.head[0]
    corner = rows[0][0] - 1
    if not is_amount(header[corner]) and headings.meaning(header[corner]) not in _OF_EACH_JOB:
        header[corner] = "job"  # it was blank, or it headed the machines
    return turned


def _is_a_note(cells: list[Cell]) -> bool:
    used = filled(cells)
    return len(used) == 1 and " " in text_of(cells[used[0]]) and not is_amount(cells[used[0]])
