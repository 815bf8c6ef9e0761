"""Reads and writes CSV and TSV, as spreadsheets in any country save them."""

import csv
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Literal, TextIO

from gpusa._base.limits import MAX_SHEET_COLUMNS
from gpusa._io import headings
from gpusa._io.cells import Cell, Row, Sheet, Written, is_number
from gpusa._io.source import Source
from gpusa._io.table import Table

_DELIMITERS = "\t;|,"  # on a tie the rarer one is meant: commas also occur in names and numbers
# The delimiter is guessed from this much of the file.
_SAMPLE_LINES = 60
_SAMPLE_COLUMNS = 100

# A spreadsheet would run text that begins so. Apostrophes before it count too, or the reader
# could not tell a name's own apostrophe from a guard.
_LIKE_A_FORMULA = re.compile("'*[-=+@\t\r\uff0d\uff1d\uff0b\uff20]")
_GUARD = "'"


def text_table(source: Source) -> Table:
    """Open a text file as a table. Its delimiter is guessed, unless a `sep=` line declares it."""
    declared = re.match(r'"?sep=(.)"?\n', source.head, re.IGNORECASE)
    if declared:
        delimiter = declared[1]
    else:
        sample = source.head.split("\n")[:_SAMPLE_LINES]
        delimiter = max(_DELIMITERS, key=lambda candidate: _score(sample, candidate))
    rows = _rows(source, delimiter)
    if declared:
        next(rows)  # the declaration itself
    return Table(source.label, rows, point_is_decimal=delimiter != ";")


def _score(sample: list[str], delimiter: str) -> tuple[int, int]:
    """Count the numbers and known headings that a delimiter lays bare, and the lines it splits."""
    recognised = 0
    split_lines = 0
    for line in sample:
        if delimiter not in line:
            continue
        cells = next(csv.reader([line], delimiter=delimiter))
        if len(cells) > 1:
            split_lines += 1
            texts = [cell.strip() for cell in cells[:_SAMPLE_COLUMNS]]
            recognised += sum(is_number(text) or bool(headings.role(text)) for text in texts)
    return recognised, split_lines


def _rows(source: Source, delimiter: str) -> Iterator[Row]:
    """Yield each row's number and its stripped cells."""
    ended = False
    lines_of_row: list[str] = []

    def lines() -> Iterator[str]:
        nonlocal ended
        for line in source.lines():
            lines_of_row.append(line)
            yield line
        ended = True

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    number = 0
    try:
        for number, texts in enumerate(reader, 1):
            if ended:  # only an open quote makes the reader look past the last line
                raise source.error("a quotation mark is never closed", number)
            if len(texts) > MAX_SHEET_COLUMNS:
                cause = f"too many columns: the limit is {MAX_SHEET_COLUMNS:,}"
                raise source.error(cause, number)
            cells: list[Cell] = list(map(str.strip, texts))
            if len(lines_of_row) > 1 and _are_rows(lines_of_row, delimiter, len(texts)):
                cause = (
                    f"quotation marks join this row and the next {len(lines_of_row) - 1} into "
                    "one; remove them, or write out what a ditto mark stands for"
                )
                raise source.error(cause, number)
            if len(lines_of_row) > 1 or _GUARD in lines_of_row[0]:
                cells = [unguarded(text.strip()) for text in texts]
            lines_of_row.clear()
            yield number, cells
    except csv.Error as error:
        raise source.error(f"{error}; is a quotation mark left open?", number + 1) from None


def _are_rows(lines: list[str], delimiter: str, width: int) -> bool:
    """Tell whether the lines of one row would each be a whole row, but for quotation marks."""
    if lines[0].startswith('"') and lines[-1].rstrip("\n").endswith('"'):
        return False  # every cell is quoted
    rows = [line.split(delimiter) for line in lines if line.strip()]
    return all(
        len(texts) >= max(width, 2) and any(is_number(text.strip()) for text in texts)
        for texts in rows
    )


def guarded(cell: Written) -> Written:
    """Return a cell, with an apostrophe before text that a spreadsheet would run as a formula."""
    return _GUARD + cell if isinstance(cell, str) and _LIKE_A_FORMULA.match(cell) else cell


def unguarded(text: str) -> str:
    """Undo `guarded`."""
    return text[1:] if text.startswith(_GUARD) and _LIKE_A_FORMULA.match(text) else text


def write_delimited(path: Path, rows: Sheet, names: Collection[str]) -> None:
    """Write rows as TSV if the name ends in `.tsv`, else as CSV. See `write_rows`."""
    # Without a byte-order mark, Excel reads UTF-8 as the local code page.
    encoding = "utf-8" if all(map(str.isascii, names)) else "utf-8-sig"
    with path.open("w", newline="", encoding=encoding) as file:
        write_rows(file, rows, names, "\t" if path.suffix.lower() == ".tsv" else ",")


def write_rows(file: TextIO, rows: Sheet, names: Collection[str], delimiter: str = ",") -> None:
    """Write rows to an open file. `names` holds all the user's text that is in them."""
    if any(map(_LIKE_A_FORMULA.match, names)):
        rows = (list(map(guarded, cells)) for cells in rows)
    # Otherwise the lines of a name could pass for rows that stray quotation marks have joined.
    quote_all = any("\n" in name and delimiter in name for name in names)
    quoting: Literal[0, 1] = csv.QUOTE_ALL if quote_all else csv.QUOTE_MINIMAL
    csv.writer(file, delimiter=delimiter, lineterminator="\n", quoting=quoting).writerows(rows)
