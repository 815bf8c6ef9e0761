"""Reads the sheets of an OpenDocument workbook, which are all in one part."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from gpusa._base.limits import MAX_SHEET_COLUMNS
from gpusa._io.cells import CLOCK, ELAPSED, Cell, Formatted, Row, date_cell, text_of
from gpusa._io.headings import is_no_time_unit
from gpusa._io.source import Source
from gpusa._io.units import DAY, HOUR, MINUTE, SECOND
from gpusa._io.workbook.formats import duration
from gpusa._io.workbook.stored import StoredSheet, failed, uncalculated

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"

_MOST_CELLS = 20_000_000  # a few bytes can repeat a cell thousands of times
_MOST_SPACES = 1000
_WHITE_SPACE = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_OF_A_NUMBER = re.compile(r"^-|(?<=\d)E[-+]|[\d.,'\u2019\s#]")

# A row's first number, how often it repeats, whether it is hidden, and its cells.
_Run = tuple[int, int, bool, list[Cell]]


def ods_sheets(source: Source, archive: ZipFile) -> list[StoredSheet]:
    """Return a workbook's sheets."""
    sheets: list[StoredSheet] = []
    hidden_styles = set()
    sheet = _Sheet()
    held = 0
    with archive.open("content.xml") as xml:
        for _, element in iterparse(xml):
            if element.tag == f"{_TABLE}table-row":
                held += sheet.add_row(element)
                element.clear()
                if held > _MOST_CELLS:
                    raise source.error(f"too large: the limit is {_MOST_CELLS:,} cells; use CSV")
            elif element.tag == f"{_TABLE}table-column":
                sheet.add_column(element)
            elif element.tag == f"{_TABLE}table":
                sheet.stored.title = element.get(f"{_TABLE}name", "")
                sheet.stored.is_hidden = element.get(f"{_TABLE}style-name", "") in hidden_styles
                sheets.append(sheet.stored)
                sheet = _Sheet()
            elif element.tag == f"{_STYLE}style" and _hides_sheet(element):
                hidden_styles.add(element.get(f"{_STYLE}name"))
    return sheets


class _Sheet:
    """Collects a sheet's rows and columns, each of which may stand for many equal ones."""

    def __init__(self) -> None:
        self.stored = StoredSheet("", is_hidden=False, rows=self._rows())
        self._runs: list[_Run] = []
        self._next_row = 1
        self._next_column = 0

    def add_column(self, element: Element) -> None:
        first = self._next_column
        self._next_column = min(first + _count(element, "columns-repeated"), MAX_SHEET_COLUMNS)
        if _is_hidden(element):
            self.stored.hidden_columns.update(range(first, self._next_column))

    def add_row(self, element: Element) -> int:
        """Collect a row, and return the number of cells that it takes up."""
        number = self._next_row
        repeats = _count(element, "rows-repeated")
        self._next_row += repeats
        cells: list[Cell] = []
        column = 0
        for part in element:
            end = min(column + _count(part, "columns-repeated"), MAX_SHEET_COLUMNS)
            cell = _cell(part)
            if cell != "":
                cells += [""] * (column - len(cells)) + [cell] * (end - column)
                self.stored.merge(column, number, number + _count(part, "rows-spanned") - 1)
            column = end
        if cells:
            self._runs.append((number, repeats, _is_hidden(element), cells))
        return len(cells)

    def _rows(self) -> Iterator[Row]:
        for first, repeats, is_hidden, cells in self._runs:
            for number in range(first, first + repeats):
                if is_hidden:
                    self.stored.hidden_rows.add(number)
                yield number, list(cells)


def _count(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _hides_sheet(style: Element) -> bool:
    return any(part.get(f"{_TABLE}display") == "false" for part in style)


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"


def _cell(element: Element) -> Cell:
    kind = element.get(f"{_OFFICE}value-type")
    paragraphs = element.findall(f"{_TEXT}p")
    shown = "\n".join(map(_text, paragraphs)).strip()
    formula = element.get(f"{_TABLE}formula")
    if element.get(f"{_CALC}value-type") == "error":
        return failed(shown)
    if formula and kind is None and not paragraphs:
        return uncalculated(formula)
    if kind in ("float", "percentage", "currency"):
        return _number(float(element.attrib[f"{_OFFICE}value"]), shown)
    if kind == "time":
        return _time(element.attrib[f"{_OFFICE}time-value"])
    if kind == "date":
        return date_cell(element.attrib[f"{_OFFICE}date-value"], shows_time=":" in shown)
    return shown or element.get(f"{_OFFICE}string-value", "").strip()


def _text(element: Element) -> str:
    if element.tag in _WHITE_SPACE:
        return _WHITE_SPACE[element.tag] * min(int(element.get(f"{_TEXT}c", 1)), _MOST_SPACES)
    return (element.text or "") + "".join(_text(part) + (part.tail or "") for part in element)


def _number(number: float, shown: str) -> Cell:
    """Return a number, with what the sheet shows if that is more than its digits."""
    if shown.isalpha():
        return shown  # TRUE or FALSE
    added = _OF_A_NUMBER.sub("", shown)
    if is_no_time_unit(added):
        return Formatted(number, text_of(number), added)
    if added or re.fullmatch(r"0\d+", shown):
        return Formatted(number, shown, added)
    return number


def _time(text: str) -> Cell:
    """Return the cell of an ISO duration, such as PT01H30M00S."""
    found = _DURATION.fullmatch(text)
    if not found:
        return text
    sign, *fields = found.groups()
    units = (DAY, HOUR, MINUTE, SECOND)
    length = sum(float(field or 0) * unit for field, unit in zip(fields, units, strict=True))
    return duration(-length if sign else length, CLOCK if length < DAY else ELAPSED)
