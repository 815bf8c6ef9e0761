"""Reads the sheets of an old, binary .xls workbook, through xlrd."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd

from gpusa._io.cells import Cell, Row
from gpusa._io.workbook.formats import Format, number_format
from gpusa._io.workbook.stored import StoredSheet, failed


def xls_sheets(content: bytes) -> list[StoredSheet]:
    """Return a workbook's sheets."""
    book = xlrd.open_workbook(
        file_contents=content,
        formatting_info=True,
        ragged_rows=True,
        logfile=io.StringIO(),  # or it would print its remarks
    )
    codes = [book.format_map[style.format_key].format_str or "General" for style in book.xf_list]
    formats = [number_format(code, from_1904=bool(book.datemode)) for code in codes]
    return [_stored(sheet, formats) for sheet in book.sheets()]


def _stored(sheet: Any, formats: list[Format | None]) -> StoredSheet:
    stored = StoredSheet(sheet.name, bool(sheet.visibility), _rows(sheet, formats))
    stored.hidden_columns = {column for column, info in sheet.colinfo_map.items() if info.hidden}
    stored.hidden_rows = {row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden}
    for first_row, end_row, column, _ in sheet.merged_cells:
        stored.merge(column, first_row + 1, end_row)
    return stored


def _rows(sheet: Any, formats: list[Format | None]) -> Iterator[Row]:
    for number, cells in enumerate(sheet.get_rows(), 1):
        yield number, [_cell(cell, formats) for cell in cells]


def _cell(cell: Any, formats: list[Format | None]) -> Cell:
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        apply = formats[cell.xf_index]
        return apply(cell.value) if apply else float(cell.value)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return failed(xlrd.error_text_from_code.get(cell.value, "#N/A"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    return str(cell.value).strip()
