"""CSV and TSV, as spreadsheets in any country save them."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from gpusa._io import headings
from gpusa._io.source import Source
from gpusa._io.table import Cell, Row, Table, is_number

_DELIMITERS = "\t;|,"  # on a tie the rarer one is meant: commas also occur in names and numbers
_MAX_COLUMNS = 16_384  # as in a workbook


def text_table(source: Source) -> Table:
    declared = re.match(r'"?sep=(.)"?\n', source.head, re.IGNORECASE)
    sample = source.head.split("\n")[:60]
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda d: _fit(sample, d))
    rows = _rows(source, delimiter)
    if declared:
        next(rows)
    return Table(source.label, rows, point_is_decimal=delimiter != ";")


def _fit(sample: list[str], delimiter: str) -> tuple[int, int]:
    """The right delimiter lays bare the most numbers and known headings."""
    rows = [next(csv.reader([line], delimiter=delimiter)) for line in sample if delimiter in line]
    rows = [[cell.strip() for cell in row[:100]] for row in rows if len(row) > 1]
    known = sum(is_number(cell) or bool(headings.role(cell)) for row in rows for cell in row)
    return known, len(rows)


def _rows(source: Source, delimiter: str) -> Iterator[Row]:
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        yield from source.lines()
        ended = True

    number = 0
    try:
        for number, cells in enumerate(
            csv.reader(lines(), delimiter=delimiter, skipinitialspace=True), 1
        ):
            if ended:  # only an open quote makes the reader look past the last line
                raise source.error("a quotation mark is never closed", number)
            if len(cells) > _MAX_COLUMNS:
                raise source.error(f"too many columns: the limit is {_MAX_COLUMNS:,}", number)
            yield number, list(map(str.strip, cells))
    except csv.Error as error:
        raise source.error(f"{error}; is a quotation mark left open?", number + 1) from None


def write_delimited(path: Path, rows: Iterable[Sequence[Cell]], *, ascii_only: bool) -> None:
    # Without a byte-order mark, Excel reads UTF-8 as the local code page.
    with path.open("w", newline="", encoding="utf-8" if ascii_only else "utf-8-sig") as file:
        delimiter = "\t" if path.suffix.lower() == ".tsv" else ","
        csv.writer(file, delimiter=delimiter, lineterminator="\n").writerows(rows)
