"""Reading and writing .xlsx through openpyxl."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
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
from gpusa._io.table import Cell, Row, Table

# openpyxl streams sheets, but holds the other parts, such as all the text, in memory.
_MAX_HELD_BYTES = 32 * 2**20


@contextmanager
def workbook_tables(source: Source) -> Iterator[dict[str, Table]]:
    """The visible sheets that hold anything, by title. Formulas give their stored values."""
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
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise source.error(f"not an .xlsx workbook, or a damaged one ({error!s:.100})") from None


def _check_unpacked_size(source: Source, archive: zipfile.ZipFile) -> None:
    parts = [part for part in archive.infolist() if part.filename.endswith((".xml", ".rels"))]
    if "content.xml" in archive.namelist():
        raise source.error("this is an OpenDocument file; save it as .xlsx or CSV")
    held = (
        p for p in parts if re.search("sharedStrings|styles|workbook|Content_Types", p.filename)
    )
    for size, limit in (
        (sum(part.file_size for part in parts), MAX_FILE_BYTES),
        (sum(part.file_size for part in held), _MAX_HELD_BYTES),
    ):
        if size > limit:
            raise source.error(f"too large: it unpacks past the limit of {limit >> 20} MB; use CSV")


def _rows(source: Source, sheet: Any) -> Iterator[Row]:
    with _explained(source):
        sheet.reset_dimensions()  # some programs store a wrong size, which would cut off rows
        for number, cells in enumerate(sheet.iter_rows(), 1):
            if number > MAX_SHEET_ROWS:
                raise source.error(f"too many rows: the limit for a sheet is {MAX_SHEET_ROWS:,}")
            yield number, [_value(cell) for cell in cells]


def _value(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        return f"{value:0{len(cell.number_format)}}"  # shown as 007, so named 007
    if type(value) in (int, float):
        return value  # type: ignore[no-any-return]
    return str(value).replace("_x000D_\n", "\n").strip()


def write_workbook(path: Path, sheets: Mapping[str, Iterable[Sequence[Cell]]]) -> None:
    """Each sheet's first row is its header."""
    book, packed = openpyxl.Workbook(write_only=True), io.BytesIO()
    try:
        for title, content in sheets.items():
            _fill(book.create_sheet(title), iter(content))
        book.save(packed)
    except BaseException:
        _abandon(book)
        raise
    path.write_bytes(packed.getbuffer())


def _fill(sheet: Any, rows: Iterator[Sequence[Cell]]) -> None:
    sample = list(islice(rows, 200))
    _lay_out(sheet, sample)
    sheet.append([_text(sheet, cell, Font(bold=True)) for cell in sample[0]])
    for row in chain(sample[1:], rows):
        sheet.append([_text(sheet, c) if c == "" or _is_risky(c) else c for c in row])
    sheet.close()


def _abandon(book: Any) -> None:
    """Left to the collector, openpyxl's open streams would each print a traceback."""
    for sheet in book.worksheets:
        for stream in ("_rows", "_writer"):
            with suppress(Exception):
                getattr(sheet, stream).close()


def _lay_out(sheet: Any, rows: list[Sequence[Cell]]) -> None:
    sheet.freeze_panes = "A2"
    for column in range(max(map(len, rows))):
        longest = max(len(str(row[column])) for row in rows if column < len(row))
        sheet.column_dimensions[get_column_letter(column + 1)].width = min(max(longest + 2, 9), 40)


def _is_risky(cell: Cell) -> bool:
    """openpyxl would store it as a formula or an error, or Excel would on the next edit."""
    return isinstance(cell, str) and cell.startswith(("=", "#", "+", "-", "@"))


def _text(sheet: Any, value: Cell, font: Font | None = None) -> Any:
    cell = WriteOnlyCell(sheet, None if value == "" else value)
    if _is_risky(value):
        cell.data_type, cell.quotePrefix = "s", True
    if font:
        cell.font = font
    return cell
