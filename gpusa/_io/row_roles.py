"""Tells the rows of a jobs table that hold times from notes, totals and a second table."""

from collections.abc import Iterator

from gpusa._base.errors import InputError
from gpusa._base.names import quoted
from gpusa._io import headings
from gpusa._io.cells import Cell, Row, filled, is_amount, is_dash, text_of
from gpusa._io.columns import Columns
from gpusa._io.jobs_header import SECOND_TABLE, heads_jobs

_LEAST_WORDS_OF_A_NOTE = 3


def rows_with_times(columns: Columns, time_columns: list[int]) -> Iterator[Row]:
    """Yield the rows that should hold times. Notes are passed over, with a warning."""
    table = columns.table
    job_column = columns.of("job")
    machine_column = columns.of("machine")
    own = [columns.of(role) for role in ("job", "family", "release", "machine")]
    used = [*(column for column in own if column is not None), *time_columns]
    notes: list[Row] = []
    footer: list[Row] = []  # rows that are notes only if no job follows
    last_row = table.header_row
    count = hidden = 0
    for row, cells in table.rows():
        has_times = is_amount(cells[time_columns[0]]) or any(
            is_amount(cells[column]) for column in time_columns
        )
        if not has_times and machine_column is not None and cells[machine_column] != "":
            has_times = is_dash(cells[time_columns[0]])  # an operation that is skipped
        if job_column is not None and cells[job_column] == table.headings[job_column]:
            _refuse_header(columns, row, cells, has_times)
        if not has_times:
            if all(cells[column] == "" for column in used) and columns.left_out_in(cells):
                continue
            if heads_jobs(cells) and (footer or row > last_row + 1):
                raise table.error(f"a second table starts here; {SECOND_TABLE}", row)
            is_subheading = not count and job_column is not None and cells[job_column] == ""
            if is_subheading or headings.opens_a_note(_first_text(cells)):
                notes.append((row, cells))
                continue
            if footer or (count and _reads_like_a_note(cells, is_apart=row > last_row + 1)):
                footer.append((row, cells))
                continue
            is_operation = columns.is_long and len(filled(cells)) > 1
            if not is_operation and all(cells[column] == "" for column in time_columns):
                raise _no_times(columns, row, cells)
        if footer:
            raise _no_times(columns, *footer[0])
        last_row = row
        count += 1
        hidden += row in table.hidden_rows
        yield row, cells
    if not count:
        raise table.error("there are no jobs below this header", table.header_row)
    table.notes = notes + footer
    table.pass_over(table.notes, "a note, since it has no times")
    if hidden:
        first = min(row for row in table.hidden_rows if row > table.header_row)
        doubt = f"hidden or filtered rows count like the others, and there are {hidden:,}"
        table.warn(f"{doubt}; show them, or delete those that are no jobs", first)


def totals_error(columns: Columns, name: str, row: int) -> InputError:
    """Return the error for a row that seems to add up others."""
    cause = f"{quoted(name)} looks like a totals row; remove it, or rename it if it is a job"
    return columns.table.error(cause, row, columns.of("job"))


def _first_text(cells: list[Cell]) -> str:
    return text_of(cells[filled(cells)[0]])


def _refuse_header(columns: Columns, row: int, cells: list[Cell], has_times: bool) -> None:
    """Refuse a row that begins as the header does, unless it is a job that is called so."""
    table = columns.table
    repeats = list(map(text_of, cells[: len(table.headings)])) == table.headings
    if repeats or (not has_times and len(filled(cells)) > 1):
        advice = f"remove this row if its jobs belong to the first; if not, {SECOND_TABLE}"
        raise table.error(f"a second table starts here; {advice}", row)


def _reads_like_a_note(cells: list[Cell], *, is_apart: bool) -> bool:
    """Tell whether a row is rather a sentence than a job whose times are missing."""
    first = _first_text(cells)
    words = len(first.split())
    if ":" in first or first.endswith((".", "。")):
        return True
    if is_apart:
        return words > 1 or len(filled(cells)) > 1 or not first.isascii()
    return words > _LEAST_WORDS_OF_A_NOTE


def _no_times(columns: Columns, row: int, cells: list[Cell]) -> InputError:
    first = _first_text(cells)
    if headings.mentions_total(first):
        return totals_error(columns, first, row)
    cause = (
        f"{quoted(first)} has no times; give them if it is a job, and remove the row if it is a "
        "heading or a note, or move it to a sheet of its own if it starts a second table"
    )
    return columns.table.error(cause, row)
