"""Opens a workbook of any kind, and makes a table of each sheet."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from gpusa._base.errors import InputError
from gpusa._base.limits import MAX_FILE_BYTES, MAX_SHEET_ROWS
from gpusa._io.cells import Cell, Row
from gpusa._io.source import Source
from gpusa._io.table import Table
from gpusa._io.workbook.stored import StoredSheet

# Sheets are streamed, but the other parts, such as all the text, are held in memory.
_HELD_PARTS = re.compile("sharedStrings|styles|workbook|Content_Types")
_MAX_HELD_BYTES = 32 * 2**20


@contextmanager
def workbook_tables(source: Source) -> Iterator[dict[str, Table]]:
    """Yield the visible sheets that hold anything, by title.

    A hidden sheet counts if it is titled "jobs" or "setups". Formulas give their stored values.
    """
    with source.open() as file:
        with _explained(source):
            sheets = _stored_sheets(source, file)
        tables = {
            sheet.title: _table(source, sheet)
            for sheet in sheets
            if not sheet.is_hidden or sheet.title.lower() in ("jobs", "setups")
        }
        if not any(table.head for table in tables.values()):
            raise source.error("the workbook is empty")
        yield {title: table for title, table in tables.items() if table.head}


def _stored_sheets(source: Source, file: BinaryIO) -> list[StoredSheet]:
    """Hand the file to the reader of its format."""
    if not source.is_archive:
        from gpusa._io.workbook.xls import xls_sheets

        return xls_sheets(file.read())
    archive = zipfile.ZipFile(file)
    _check_unpacked_size(source, archive)
    if "content.xml" in archive.namelist():
        from gpusa._io.workbook.ods import ods_sheets

        return ods_sheets(source, archive)
    if "xl/workbook.bin" in archive.namelist():
        raise source.error("this is a binary .xlsb workbook; save it as .xlsx")
    from gpusa._io.workbook.xlsx import xlsx_sheets

    return xlsx_sheets(archive)


@contextmanager
def _explained(source: Source) -> Iterator[None]:
    """Turn any failure to parse a workbook into an InputError."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # archives, XML and xlrd raise errors of many kinds
        cause = "not a workbook, or one that is damaged or has a password"
        detail = " ".join(str(error).split())
        raise source.error(f"{cause} ({detail:.100})") from None


def _check_unpacked_size(source: Source, archive: zipfile.ZipFile) -> None:
    """Refuse an archive that would unpack past the limits."""
    parts = [part for part in archive.infolist() if part.filename.endswith((".xml", ".rels"))]
    held = [part for part in parts if _HELD_PARTS.search(part.filename)]
    for size, limit in (
        (sum(part.file_size for part in parts), MAX_FILE_BYTES),
        (sum(part.file_size for part in held), _MAX_HELD_BYTES),
    ):
        if size > limit:
            raise source.error(f"too large: it unpacks past the limit of {limit >> 20} MB; use CSV")


def _table(source: Source, sheet: StoredSheet) -> Table:
    table = Table(f"{source.label}, sheet {sheet.title!r}", _rows(source, sheet))
    table.sheet = sheet.title
    table.is_hidden = sheet.is_hidden
    table.hidden_columns = sheet.hidden_columns
    table.hidden_rows = sheet.hidden_rows
    return table


def _rows(source: Source, sheet: StoredSheet) -> Iterator[Row]:
    """Yield a sheet's rows, with the value of a merged cell in each of its rows.

    It is not spread to the right, where it would make a title look like a header.
    """
    merged: dict[int, tuple[int, Cell]] = {}  # by column: the last row, and the value
    with _explained(source):
        for number, cells in sheet.rows:
            if number > MAX_SHEET_ROWS:
                raise source.error(f"too many rows: the limit for a sheet is {MAX_SHEET_ROWS:,}")
            if cells.count("") == len(cells):
                continue
            merged = {column: kept for column, kept in merged.items() if kept[0] >= number}
            for column, (_, value) in merged.items():
                cells += [""] * (column + 1 - len(cells))
                cells[column] = value
            for column, last_row in sheet.merged.get(number, ()):
                if column < len(cells):
                    merged[column] = last_row, cells[column]
            yield number, cells
