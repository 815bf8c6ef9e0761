"""Finds the header of a jobs table, and makes sure that no table is dropped above it."""

from enum import IntEnum
from typing import NamedTuple

from gpusa._base.errors import InputError
from gpusa._base.names import folded
from gpusa._io import headings
from gpusa._io.cells import Cell, filled, is_amount, is_dash, is_number, text_of
from gpusa._io.hints import JOBS_ROLES, Hints
from gpusa._io.table import HEAD_COLUMNS, Table, is_row_of_units

SECOND_TABLE = "keep one table, and move the other to a sheet or a file of its own"
_NAMES_JOBS = ("job", "article", "counter")
_LEAST_COUNTED = 3  # headings 1, 2, 3
_LEAST_ROWS_OF_A_TABLE = 2
_LEAST_NUMBERS_IN_A_ROW = 2


class Evidence(IntEnum):
    """What shows a row to be the header. The lowest is the strongest."""

    JOB = 0  # the heading `job`
    BASIC = 1  # a word such as "order" in its first cell, or a blank corner above the names
    WORD = 2  # a word for jobs in any language, or the headings that the user gave
    SHAPE = 3  # text above numbers


class Header(NamedTuple):
    """A row that may be the header of a jobs table."""

    row_index: int  # in the table's head
    evidence: Evidence
    job_column: int | None  # known only from a basic heading, or a blank corner
    width: int


def find_header(table: Table, hints: Hints) -> Header | None:
    """Return the row with the best evidence: of several the widest, and then the first.

    It yields to one with weaker evidence if it is only a title above that one.
    """
    indexes = range(len(table.head))
    by_hand = [index for index in indexes if _has_given_headings(table.head[index][1], hints)]
    found = [_candidate(table, index, index in by_hand) for index in by_hand or indexes]
    candidates = [header for header in found if header is not None]
    widest = [
        max(equals, key=lambda header: header.width)
        for evidence in Evidence
        if (equals := [header for header in candidates if header.evidence == evidence])
    ]
    for rank, header in enumerate(widest):
        if not any(_is_title(table, header, other) for other in widest[rank + 1 :]):
            return header
    return None


def _has_given_headings(cells: list[Cell], hints: Hints) -> bool:
    """Tell whether a row has all the headings that `--columns` names, or else a parallel group."""
    given = [hints.columns[role] for role in JOBS_ROLES if role in hints.columns]
    if not given:
        given = next((list(group.words) for group in hints.parallel if len(group.words) > 1), [])
    wanted = {folded(heading) for heading in given if not heading.isdigit()}
    return bool(wanted) and wanted.issubset(folded(text_of(cell)) for cell in cells)


def _candidate(table: Table, index: int, is_given: bool) -> Header | None:
    _, cells = table.head[index]
    used = filled(cells)
    first = cells[used[0]]
    texts = [cells[column] for column in used[:HEAD_COLUMNS]]
    roles = [headings.role(text) for text in texts]
    if len(used) > 1 and "job" in roles:
        return Header(index, Evidence.JOB, used[roles.index("job")], len(used))
    if len(used) > 1 and headings.stands_for_job(first):
        return Header(index, Evidence.BASIC, used[0], len(used))
    if is_row_of_units(cells):
        return None
    if _has_blank_corner(table, index):
        return Header(index, Evidence.BASIC, used[0] - 1, len(used) + 1)
    is_text = not any(map(is_amount, texts)) and any(map(headings.plain, texts))
    corner = used[0] - 1 if _filled_in_head(table, index + 1)[:1] == [used[0] - 1] else None
    width = len(used) + (corner is not None)
    words = texts if is_text else [first]
    if is_given or (len(used) > 1 and any(headings.meaning(word) in _NAMES_JOBS for word in words)):
        return Header(index, Evidence.WORD, corner, width)
    numbers = [str(number) for number in range(1, len(texts))]
    counts_columns = len(texts) > _LEAST_COUNTED and list(map(text_of, texts[1:])) == numbers
    is_text = is_text or (counts_columns and not is_amount(first))
    if is_text and len(used) > 1 and _has_numbers_below(table, index):
        return Header(index, Evidence.SHAPE, corner, width)
    return None


def _has_numbers_below(table: Table, index: int) -> bool:
    below = [cells for _, cells in table.head[index + 1 : index + 3] if not is_row_of_units(cells)]
    return bool(below) and any(is_amount(cell) for cell in below[0][:HEAD_COLUMNS])


def _is_title(table: Table, header: Header, other: Header) -> bool:
    """Tell whether one candidate stands above another that is wider, or that follows at once."""
    if other.row_index <= header.row_index:
        return False
    _, cells = table.head[header.row_index]
    _, lower = table.head[other.row_index]
    if filled(lower)[-1] > filled(cells)[-1]:
        return True
    has_times = any(is_amount(cell) or is_dash(cell) for cell in lower)
    follows = other.row_index == header.row_index + 1 and not has_times
    # Below a plain `job` header, a row of text is a second line of headings.
    is_plain = header.evidence == Evidence.JOB and not any(map(is_amount, cells))
    return follows and other.width >= header.width and not is_plain


def _has_blank_corner(table: Table, index: int) -> bool:
    """Tell whether a row of the head looks like a header whose first cell was left blank."""
    above, used, below = (_filled_in_head(table, index + offset) for offset in (-1, 0, 1))
    if below and is_row_of_units(table.head[index + 1][1]):
        below = _filled_in_head(table, index + 2)
    if len(below) < 2 or below[0] != used[0] - 1:
        return False
    # A data row that lacks its name has a blank corner too, but more than a title above it.
    return len(above) < len(used) or (len(above) == 1 and above != used)


def _filled_in_head(table: Table, index: int) -> list[int]:
    """Return the filled columns in a row of the head; none if there is no such row."""
    if not 0 <= index < len(table.head):
        return []
    _, cells = table.head[index]
    return filled(cells)


def heads_jobs(cells: list[Cell]) -> bool:
    """Tell whether a row has only text, and a word for jobs before other headings."""
    texts = [cell for cell in cells[:HEAD_COLUMNS] if cell != ""]
    if len(texts) < 2 or any(map(is_amount, texts)):
        return False
    return any(headings.meaning(text) in ("job", "article") for text in texts[:-1])


def check_titles(table: Table) -> None:
    """Refuse a jobs table among the rows above the header, and warn of other rows of numbers."""
    numbers = [sum(map(is_number, cells)) for _, cells in table.titles]
    for index, (row, cells) in enumerate(table.titles[:-1]):
        below = table.titles[index + 1][1]
        times = filled(cells)[1:]
        has_times = times and all(column < len(below) for column in times)
        is_basic = "job" in map(headings.role, cells[:HEAD_COLUMNS])
        repeats = text_of(cells[filled(cells)[0]]) in table.headings
        if (
            heads_jobs(cells)
            and (is_basic or repeats)
            and has_times
            and is_amount(below[times[-1]])
        ):
            cause = f"a table of jobs starts here, and another in {table.part(table.header_row)}"
            raise table.error(f"{cause}; {SECOND_TABLE}", row)
    with_numbers = [
        row
        for row, count in zip(table.titles, numbers, strict=True)
        if count >= _LEAST_NUMBERS_IN_A_ROW
    ]
    is_like_a_job = any(filled(cells) == filled(table.headings) for _, cells in with_numbers)
    if is_like_a_job or len(with_numbers) >= _LEAST_ROWS_OF_A_TABLE:
        table.pass_over(with_numbers, "a title, since it is above the header")


def no_header(label: str) -> InputError:
    """Return the error for a file in which no jobs table was found."""
    return InputError(
        f"{label}: found no jobs table. Its header has the column 'job' (or a blank corner), "
        "optionally 'family', 'release' and 'due', then a column for each machine; or 'job', "
        "'machine' and 'time'. Load any other layout with pandas and Instance.from_frames"
    )
