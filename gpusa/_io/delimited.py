"""Reads and writes CSV and TSV, as spreadsheets in any country save them."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path

from gpusa._io import headings
from gpusa._io.source import Source
from gpusa._io.table import Row, Sheet, Table, is_number

_DELIMITERS = "\t;|,"  # on a tie the rarer one is meant: commas also occur in names and numbers
_MAX_COLUMNS = 16_384  # as in a workbook
# The delimiter is guessed from this much of the file.
_SAMPLE_LINES = 60
_SAMPLE_COLUMNS = 100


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

    def lines() -> Iterator[str]:
        nonlocal ended
        yield from source.lines()
        ended = True

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            if ended:  # only an open quote makes the reader look past the last line
                raise source.error("a quotation mark is never closed", number)
            if len(cells) > _MAX_COLUMNS:
                raise source.error(f"too many columns: the limit is {_MAX_COLUMNS:,}", number)
            yield number, list(map(str.strip, cells))
    except csv.Error as error:
        raise source.error(f"{error}; is a quotation mark left open?", number + 1) from None


def write_delimited(path: Path, rows: Sheet, *, ascii_only: bool) -> None:
    """Write rows as TSV if the name ends in `.tsv`, else as CSV.

    `ascii_only` promises that no cell needs more than ASCII.
    """
    # Without a byte-order mark, Excel reads UTF-8 as the local code page.
    encoding = "utf-8" if ascii_only else "utf-8-sig"
    delimiter = "\t" if path.suffix.lower() == ".tsv" else ","
    with path.open("w", newline="", encoding=encoding) as file:
        csv.writer(file, delimiter=delimiter, lineterminator="\n").writerows(rows)
