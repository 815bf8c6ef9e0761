"""Writes .xlsx workbooks, through XlsxWriter."""

import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from gpusa._io.cells import Plain, Sheet

# A column is as wide as its longest text in the first rows, within limits, in letters.
_SAMPLE_ROWS = 200
_NARROWEST = 9
_WIDEST = 40
_MARGIN = 2

# Excel would take such text for a formula or an error on the next edit, unless it is marked.
_LIKE_A_FORMULA = ("=", "#", "+", "-", "@")
_LIKE_RICH_TEXT = "<r>"  # XlsxWriter would copy such text into the sheet as XML
_NEEDS_CARE = (*_LIKE_A_FORMULA, _LIKE_RICH_TEXT)


def write_workbook(path: Path, sheets: Mapping[str, Sheet]) -> None:
    """Write a workbook with these sheets, by title."""
    packed = io.BytesIO()
    with TemporaryDirectory(prefix="gpusa-") as scratch:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        book = xlsxwriter.Workbook(packed, options)
        try:
            for title, content in sheets.items():
                _fill(book, book.add_worksheet(title), iter(content))
            book.close()
        except FileCreateError as error:
            raise OSError(*error.args[0].args) from None
        finally:
            for sheet in book.worksheets():
                with suppress(
                    OSError
                ):  # left to the collector, a full disk would be reported again
                    sheet.row_data_fh.close()
    path.write_bytes(packed.getbuffer())


def _fill(book: Any, sheet: Any, rows: Iterator[Sequence[Plain]]) -> None:
    """Write a sheet's rows, the first as a bold header."""
    sample = list(islice(rows, _SAMPLE_ROWS))
    _lay_out(sheet, sample)
    bold = book.add_format({"bold": True, "quote_prefix": True})
    marked = book.add_format({"quote_prefix": True})
    write_text, write_number = sheet.write_string, sheet.write_number
    for row, cells in enumerate(chain(sample, rows)):
        for column, cell in enumerate(cells):
            if not isinstance(cell, str):
                write_number(row, column, cell)
            elif row == 0 or cell.startswith(_NEEDS_CARE):
                _write_with_care(sheet, row, column, cell, marked if row else bold)
            elif cell:
                write_text(row, column, cell)


def _write_with_care(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith(_LIKE_RICH_TEXT):
        sheet.write_rich_string(row, column, *text, style)
    elif text:
        sheet.write_string(row, column, text, style)


def _lay_out(sheet: Any, rows: list[Sequence[Plain]]) -> None:
    """Keep the header in view, and fit each column's width to these rows."""
    sheet.freeze_panes(1, 0)
    for column in range(max(map(len, rows))):
        longest = max(len(str(row[column])) for row in rows if column < len(row))
        sheet.set_column(column, column, min(max(longest + _MARGIN, _NARROWEST), _WIDEST))
