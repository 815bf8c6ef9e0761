"""Reads and writes .xlsx workbooks, through openpyxl."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from gpusa._base.errors import InputError
from gpusa._base.limits import MAX_FILE_BYTES, MAX_SHEET_ROWS
from gpusa._io.source import Source
from gpusa._io.table import Cell, Row, Sheet, Table

# openpyxl streams sheets, but holds the other parts, such as all the text, in memory.
_HELD_PARTS = re.compile("sharedStrings|styles|workbook|Content_Types")
_MAX_HELD_BYTES = 32 * 2**20

# A written column is as wide as its longest text in the first rows, within limits, in letters.
_SAMPLE_ROWS = 200
_NARROWEST = 9
_WIDEST = 40
_MARGIN = 2


@contextmanager
def workbook_tables(source: Source) -> Iterator[dict[str, Table]]:
    """Yield the visible sheets that hold anything, by title.

    A hidden sheet counts if it is titled "jobs" or "setups". Formulas give their stored values.
    """
    with source.open() as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
        with _explained(source):
            _check_unpacked_size(source, zipfile.ZipFile(file))
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        tables = {
            sheet.title: Table(f"{source.label}, sheet {sheet.title!r}", _rows(source, sheet))
            for sheet in book.worksheets
            if sheet.sheet_state == "visible" or sheet.title.lower() in ("jobs", "setups")
        }
        if not any(table.head for table in tables.values()):
            raise source.error("the workbook is empty")
        yield {title: table for title, table in tables.items() if table.head}


@contextmanager
def _explained(source: Source) -> Iterator[None]:
    """Turn any failure to parse a workbook into an InputError."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise source.error(f"not an .xlsx workbook, or a damaged one ({error!s:.100})") from None


def _check_unpacked_size(source: Source, archive: zipfile.ZipFile) -> None:
    """Refuse an archive that would unpack past the limits, or that is an OpenDocument file."""
    parts = [part for part in archive.infolist() if part.filename.endswith((".xml", ".rels"))]
    if "content.xml" in archive.namelist():
        raise source.error("this is an OpenDocument file; save it as .xlsx or CSV")
    held = [part for part in parts if _HELD_PARTS.search(part.filename)]
    for size, limit in (
        (sum(part.file_size for part in parts), MAX_FILE_BYTES),
        (sum(part.file_size for part in held), _MAX_HELD_BYTES),
    ):
        if size > limit:
            raise source.error(f"too large: it unpacks past the limit of {limit >> 20} MB; use CSV")


def _rows(source: Source, sheet: Any) -> Iterator[Row]:
    """Yield each row's number and its cells."""
    with _explained(source):
        sheet.reset_dimensions()  # some programs store a wrong size, which would cut off rows
        for number, cells in enumerate(sheet.iter_rows(), 1):
            if number > MAX_SHEET_ROWS:
                raise source.error(f"too many rows: the limit for a sheet is {MAX_SHEET_ROWS:,}")
            yield number, [_value(cell) for cell in cells]


def _value(cell: Any) -> Cell:
    """Return what an openpyxl cell holds. Dates and the like become text."""
    value = cell.value
    if value is None:
        return ""
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        return f"{value:0{len(cell.number_format)}}"  # shown as 007, so named 007
    if type(value) in (int, float):
        return value  # type: ignore[no-any-return]
    return str(value).replace("_x000D_\n", "\n").strip()  # Excel's escape of a carriage return


def write_workbook(path: Path, sheets: Mapping[str, Sheet]) -> None:
    """Write a workbook with these sheets, by title."""
    book = openpyxl.Workbook(write_only=True)
    packed = io.BytesIO()
    try:
        for title, content in sheets.items():
            _fill(book.create_sheet(title), iter(content))
        book.save(packed)
    except BaseException:
        _abandon(book)
        raise
    path.write_bytes(packed.getbuffer())


def _fill(sheet: Any, rows: Iterator[Sequence[Cell]]) -> None:
    """Write a sheet's rows, the first as a bold header."""
    sample = list(islice(rows, _SAMPLE_ROWS))
    _lay_out(sheet, sample)
    sheet.append([_plain_cell(sheet, cell, Font(bold=True)) for cell in sample[0]])
    for row in chain(sample[1:], rows):
        sheet.append([_plain_cell(sheet, cell) if _needs_care(cell) else cell for cell in row])
    sheet.close()


def _abandon(book: Any) -> None:
    """Close a workbook's streams. Left to the collector, each would print a traceback."""
    for sheet in book.worksheets:
        for stream in ("_rows", "_writer"):
            with suppress(Exception):
                getattr(sheet, stream).close()


def _lay_out(sheet: Any, rows: list[Sequence[Cell]]) -> None:
    """Keep the header in view, and fit each column's width to these rows."""
    sheet.freeze_panes = "A2"
    for column in range(max(map(len, rows))):
        longest = max(len(str(row[column])) for row in rows if column < len(row))
        width = min(max(longest + _MARGIN, _NARROWEST), _WIDEST)
        sheet.column_dimensions[get_column_letter(column + 1)].width = width


def _needs_care(cell: Cell) -> bool:
    """Tell whether a value cannot be left to openpyxl, as most can, which is much faster."""
    return cell == "" or _looks_like_formula(cell)


def _looks_like_formula(cell: Cell) -> bool:
    """Tell whether openpyxl, or Excel on the next edit, would take text for a formula or error."""
    return isinstance(cell, str) and cell.startswith(("=", "#", "+", "-", "@"))


def _plain_cell(sheet: Any, value: Cell, font: Font | None = None) -> Any:
    """Return an openpyxl cell that holds exactly this value: text stays text, a blank empty."""
    cell = WriteOnlyCell(sheet, None if value == "" else value)
    if _looks_like_formula(value):
        cell.data_type = "s"
        cell.quotePrefix = True
    if font:
        cell.font = font
    return cell
