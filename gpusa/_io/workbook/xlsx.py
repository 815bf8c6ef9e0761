"""Streams the sheets of an .xlsx workbook, in Transitional or Strict Open XML."""

import posixpath
import re
from collections.abc import Iterator
from functools import cache
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from openpyxl.utils.cell import column_index_from_string

from gpusa._base.limits import MAX_SHEET_COLUMNS
from gpusa._io.cells import Cell, Row, date_cell
from gpusa._io.workbook.formats import Format, builtin_code, number_format
from gpusa._io.workbook.stored import StoredSheet, failed, uncalculated

_TRUE = ("1", "true")
_DIGITS = "0123456789"
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_RETURN = "_x000D_\n"  # a Windows line break
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d+):[A-Z]{1,3}(\d+)["']""")
_CHUNK_BYTES = 2**20
_LONGEST_MERGED = 100  # bytes that the pattern can match


def xlsx_sheets(archive: ZipFile) -> list[StoredSheet]:
    """Return a workbook's sheets. Their rows are read when they are asked for."""
    return _Workbook(archive).sheets()


def _related(archive: ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """Return the kind and the path of each part that a part refers to, by the reference."""
    folder, name = posixpath.split(part)
    links = fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    related = {}
    for link in links:
        path = posixpath.normpath(posixpath.join(folder, link.attrib["Target"]))
        related[link.attrib["Id"]] = posixpath.basename(link.attrib["Type"]), path.lstrip("/")
    return related


def _unescaped(text: str) -> str:
    """Return text with the letter for each escape such as _x000A_."""
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)


class _Workbook:
    """What a workbook's sheets share: their text, their formats, and how they were saved."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        package = dict(_related(archive, "").values())
        self._root = fromstring(archive.read(package["officeDocument"]))
        self._parts = _related(archive, package["officeDocument"])
        paths = dict(self._parts.values())
        namespace = self._root.tag.removesuffix("workbook")  # Strict has one of its own
        self._row = namespace + "row"
        self._column = namespace + "col"
        self._value = namespace + "v"
        self._formula = namespace + "f"
        self._string = namespace + "is"
        self._run = namespace + "r"
        self._letters = namespace + "t"
        # A program that cannot calculate stores 0 for each formula, and asks for this.
        self._asks_to_calculate = self._is_set("calcPr", "fullCalcOnLoad")
        # openpyxl, which wrote gpusa's first workbooks, does not escape a literal _x0041_.
        self._escapes_inline = b"openpyxl" not in self._read("docProps/core.xml")
        shared = self._parsed(paths.get("sharedStrings"))
        self._strings = [self._text(item, has_escapes=True) for item in shared]
        self._formats = self._number_formats(self._parsed(paths.get("styles")))
        self._has_results = cache(self._any_formula_has_result)

    def sheets(self) -> list[StoredSheet]:
        sheets = []
        for entry in self._root.iterfind("{*}sheets/{*}sheet"):
            (reference,) = (value for key, value in entry.items() if key.endswith("}id"))
            kind, path = self._parts[reference]
            if kind == "worksheet":
                sheet = StoredSheet(
                    entry.attrib["name"], entry.get("state", "visible") != "visible"
                )
                sheet.rows = self._rows(sheet, path)
                sheets.append(sheet)
        return sheets

    def _read(self, path: str | None) -> bytes:
        return self._archive.read(path) if path and path in self._archive.namelist() else b""

    def _parsed(self, path: str | None) -> Element:
        return fromstring(self._read(path) or b"<missing/>")

    def _is_set(self, tag: str, option: str) -> bool:
        return any(entry.get(option) in _TRUE for entry in self._root.iterfind("{*}" + tag))

    def _number_formats(self, styles: Element) -> dict[str | None, Format]:
        """Return the formats that matter, by the number of their style as a cell gives it."""
        from_1904 = self._is_set("workbookPr", "date1904")
        codes = {
            entry.get("numFmtId"): entry.get("formatCode")
            for entry in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        parse = cache(number_format)
        formats: dict[str | None, Format] = {}
        for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
            reference = style.get("numFmtId", "0")
            code = codes.get(reference) or builtin_code(int(reference))
            if found := parse(code, from_1904=from_1904):
                formats[str(number)] = found
        return formats

    def _text(self, item: Element, *, has_escapes: bool) -> str:
        """Return a string with all its runs, but without the phonetic guide."""
        runs = [run.findtext(self._letters) or "" for run in (item, *item.findall(self._run))]
        runs = [run.replace(_RETURN, "\n") for run in runs]
        return "".join(map(_unescaped, runs) if has_escapes else runs).strip()

    def _rows(self, sheet: StoredSheet, path: str) -> Iterator[Row]:
        self._find_merged(sheet, path)
        number = 0
        with self._archive.open(path) as xml:
            for _, element in iterparse(xml):
                if element.tag == self._row:
                    number = int(float(element.get("r", number + 1)))
                    if element.get("hidden") in _TRUE:
                        sheet.hidden_rows.add(number)
                    yield number, self._cells(element, path)
                    element.clear()
                elif element.tag == self._column and element.get("hidden") in _TRUE:
                    last = min(int(element.attrib["max"]), MAX_SHEET_COLUMNS)
                    sheet.hidden_columns.update(range(int(element.attrib["min"]) - 1, last))

    def _find_merged(self, sheet: StoredSheet, path: str) -> None:
        """Note the merged cells. They are stored below the rows, and a search is far quicker."""
        found = set()
        text = b""
        with self._archive.open(path) as xml:
            while chunk := xml.read(_CHUNK_BYTES):
                text = text[-_LONGEST_MERGED:] + chunk
                found.update(_MERGED.findall(text))
        for letters, first_row, last_row in found:
            column = column_index_from_string(letters.decode()) - 1
            sheet.merge(column, int(first_row), int(last_row))

    def _cells(self, row: Element, path: str) -> list[Cell]:
        cells: list[Cell] = []
        column = 0  # from 1
        for element in row:
            address = element.get("r")
            column = column_index_from_string(address.rstrip(_DIGITS)) if address else column + 1
            if len(element):
                if column != len(cells) + 1:
                    cells += [""] * (column - len(cells))
                    cells[column - 1] = self._cell(element, path)
                else:
                    cells.append(self._cell(element, path))
        return cells

    def _cell(self, element: Element, path: str) -> Cell:
        kind = element.get("t", "n")
        value = element.findtext(self._value)
        formula = element.find(self._formula)
        if formula is not None and self._lacks_result(kind, value, path):
            return uncalculated(f"={formula.text or ''}")
        if kind == "inlineStr":
            item = element.find(self._string)
            return "" if item is None else self._text(item, has_escapes=self._escapes_inline)
        if not value:
            return ""
        if kind == "n":
            number = int(value) if value.isdigit() else float(value)
            apply = self._formats.get(element.get("s"))
            return apply(number) if apply else number
        if kind == "s":
            return self._strings[int(value)]
        if kind == "d":
            return date_cell(value.strip().removesuffix("Z"))  # some writers add it to local times
        if kind == "b":
            return str(value in _TRUE)
        return failed(value) if kind == "e" else _unescaped(value).strip()

    def _lacks_result(self, kind: str, value: str | None, path: str) -> bool:
        """Tell whether a formula's stored value is missing, or is only a placeholder."""
        if value is None or (not value and kind != "str"):
            return kind != "inlineStr"
        return value == "0" and self._asks_to_calculate and not self._has_results(path)

    def _any_formula_has_result(self, path: str) -> bool:
        """Tell whether a formula of a sheet stores more than 0, so that its zeros are real too."""
        with self._archive.open(path) as xml:
            for _, element in iterparse(xml):
                if element.tag == self._row:
                    formulas = (cell for cell in element if cell.find(self._formula) is not None)
                    if any(cell.findtext(self._value) not in (None, "", "0") for cell in formulas):
                        return True
                    element.clear()
        return False
