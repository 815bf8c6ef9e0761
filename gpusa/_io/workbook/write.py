"""Writes .xlsx workbooks, through XlsxWriter."""

import io
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from itertools import chain, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from gpusa._base.names import one_line
from gpusa._io.cells import Sheet, Written
from gpusa._io.workbook.look import (
    DAY_FORMAT,
    HEADER,
    MINUTE_FORMAT,
    SECOND_FORMAT,
    Look,
    Style,
    Styled,
    letters_in,
    shown_as,
)

# A column is as wide as its longest text in the first rows, within limits, in letters.
_SAMPLE_ROWS = 200
_NARROWEST = 9
_WIDEST = 40
_MARGIN = 2
_FILTER_BUTTON = 3
_LINE_HEIGHT = 15  # points
_HIGHEST_ROW = 409
_FILL_OF_A_LINE = 0.85  # the share of a column's width that wrapped words use

# The letters across a page. A wider sheet is turned, and shrunk as long as it stays legible.
_UPRIGHT_PAGE = 100
_SHRUNK_PAGE = 220
_PAGE_MARGIN = 0.5  # inches
_LONGEST_PAGE_TITLE = 100  # a page's header holds 255 letters, and "&" counts twice
_BAR_COLOUR = "#9DBAD9"

# Excel would take such text for a formula or an error on the next edit, unless it is marked.
_LIKE_A_FORMULA = ("=", "#", "+", "-", "@")
_LIKE_RICH_TEXT = "<r>"  # XlsxWriter would copy such text into the sheet as XML
_NEEDS_CARE = (*_LIKE_A_FORMULA, _LIKE_RICH_TEXT)
_AS_TEXT: Style = {"quote_prefix": True}

_DAY_ZERO = datetime(1899, 12, 30)
_ONE_DAY = timedelta(days=1)
_LAST_YEAR_AS_TEXT = 1900  # spreadsheets disagree about its days, and Excel has no earlier ones

_NUMBERS = (int, float)
_StyleKey = tuple[tuple[str, str | int], ...]


def write_workbook(path: Path, sheets: Mapping[str, Sheet]) -> None:
    """Write a workbook with these sheets, by title. Those that are `Styled` get their look."""
    packed = io.BytesIO()
    with TemporaryDirectory(prefix="gpusa-") as scratch:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        book = xlsxwriter.Workbook(packed, options)
        try:
            for title, content in sheets.items():
                look = content.look if isinstance(content, Styled) else Look()
                _SheetWriter(book, title, look).write(iter(content))
            book.close()
        except FileCreateError as error:
            raise OSError(*error.args[0].args) from None
        finally:
            for sheet in book.worksheets():
                # Left to the collector, a full disk would be reported again.
                with suppress(OSError):
                    sheet.row_data_fh.close()
    path.write_bytes(packed.getbuffer())


class _SheetWriter:
    """Adds one sheet to a workbook."""

    def __init__(self, book: Any, title: str, look: Look) -> None:
        self._book = book
        self._sheet = book.add_worksheet(title)
        self._title = title
        self._look = look
        self._row_styles = {0: HEADER, **look.rows}
        self._formats: dict[_StyleKey, Any] = {(): None}
        self._row_formats: dict[_StyleKey, list[Any]] = {}

    def write(self, rows: Iterator[Sequence[Written]]) -> None:
        """Write the rows, of which the first stays in view and heads each printed page."""
        sample = list(islice(rows, _SAMPLE_ROWS))
        widths = self._widths(sample)
        for column, width in enumerate(widths):
            style = self._look.columns.get(column, {})
            self._sheet.set_column(column, column, width, self._format(style))
        self._sheet.freeze_panes(1, 0)
        last_row = self._write_rows(self._with_heights(chain(sample, rows), widths), len(widths))
        if self._look.filter_row is not None:
            self._sheet.autofilter(self._look.filter_row, 0, last_row, len(widths) - 1)
        self._add_choices()
        self._add_bars()
        self._set_up_pages(sum(widths))

    def _widths(self, sample: list[Sequence[Written]]) -> list[float]:
        """Return each column's width: the one that is given, or one that fits these rows."""
        widths = []
        for column in range(max(map(len, sample))):
            lengths = [
                len(str(cells[column])) + _FILTER_BUTTON * (row == self._look.filter_row)
                for row, cells in enumerate(sample)
                if column < len(cells)
            ]
            fitted = min(max(max(lengths) + _MARGIN, _NARROWEST), _WIDEST)
            widths.append(self._look.widths.get(column, fitted))
        return widths

    def _with_heights(
        self, rows: Iterator[Sequence[Written]], widths: list[float]
    ) -> Iterator[Sequence[Written]]:
        """Yield the rows, and make room for wrapped text, which LibreOffice would not."""
        look = self._look
        wrapped = {column for column, style in look.columns.items() if "text_wrap" in style}
        wrapped |= {column for (_, column), style in look.cells.items() if "text_wrap" in style}
        for row, cells in enumerate(rows):
            lines = 1
            for column in wrapped:
                if column < len(cells) and isinstance(text := cells[column], str):
                    lines = max(lines, _lines_of(text, widths[column]))
            if lines > 1:
                self._sheet.set_row(row, min(lines * _LINE_HEIGHT, _HIGHEST_ROW))
            yield cells

    def _write_rows(self, rows: Iterator[Sequence[Written]], width: int) -> int:
        """Write the cells, and return the number of the last row.

        The usual cell takes a shortcut, with a format that it shares with others of its column.
        """
        look = self._look
        unusual_rows = {0, *(row for row, _ in look.cells)}
        formatted = {column for column, style in look.columns.items() if "num_format" in style}
        write_text, write_number = self._sheet.write_string, self._sheet.write_number
        no_formats = [None] * width  # XlsxWriter then takes the column's
        row = 0
        for row, cells in enumerate(rows):
            if row in unusual_rows or len(cells) > width:
                for column, cell in enumerate(cells):
                    self._write_styled(row, column, cell)
                continue
            is_plain = row not in look.rows
            formats = no_formats if is_plain else self._formats_in(look.rows[row], width)
            for column, cell in enumerate(cells):
                if isinstance(cell, str) and cell and not cell.startswith(_NEEDS_CARE):
                    write_text(row, column, cell, formats[column])
                elif isinstance(cell, _NUMBERS):
                    write_number(row, column, cell, formats[column])
                elif (
                    isinstance(cell, datetime)
                    and column in formatted
                    and cell.year > _LAST_YEAR_AS_TEXT
                ):
                    write_number(row, column, (cell - _DAY_ZERO) / _ONE_DAY, formats[column])
                elif not (is_plain and cell is None):
                    self._write_styled(row, column, cell)
        return row

    def _formats_in(self, row_style: Style, width: int) -> list[Any]:
        """Return each column's format in a row of this style."""
        key = tuple(row_style.items())
        if key not in self._row_formats:
            styles = (self._look.columns.get(column, {}) | row_style for column in range(width))
            self._row_formats[key] = list(map(self._format, styles))
        return self._row_formats[key]

    def _write_styled(self, row: int, column: int, cell: Written) -> None:
        """Write a cell of any kind, in the styles of its column, its row and its own."""
        sheet, look = self._sheet, self._look
        style = look.columns.get(column, {}) | self._row_styles.get(row, {})
        style |= look.cells.get((row, column), {})
        if isinstance(cell, date) and cell.year <= _LAST_YEAR_AS_TEXT:
            cell = str(cell)
        if cell is None or cell == "":
            sheet.write_blank(row, column, None, self._format(style))
        elif isinstance(cell, date):
            sheet.write_datetime(row, column, cell, self._format(_date_style(cell) | style))
        elif not isinstance(cell, str):
            sheet.write_number(row, column, cell, self._format(style))
        elif cell.startswith(_LIKE_RICH_TEXT):
            sheet.write_rich_string(row, column, *cell, self._format(style | _AS_TEXT))
        elif row == 0 or cell.startswith(_LIKE_A_FORMULA):
            sheet.write_string(row, column, cell, self._format(style | _AS_TEXT))
        else:
            sheet.write_string(row, column, cell, self._format(style))

    def _format(self, style: Style) -> Any:
        key = tuple(style.items())
        if key not in self._formats:
            self._formats[key] = self._book.add_format(style)
        return self._formats[key]

    def _add_choices(self) -> None:
        for (row, column), choices in self._look.choices.items():
            rule = {"validate": "list", "source": list(choices), "show_error": False}
            self._sheet.data_validation(row, column, row, column, rule)

    def _add_bars(self) -> None:
        if self._look.bars is None:
            return
        column, rows, full = self._look.bars
        scale = {"min_type": "num", "min_value": 0, "max_type": "num", "max_value": full}
        # A solid bar would need an extension, which openpyxl warns of in a user's program.
        scale |= {"min_length": 0, "max_length": 100}
        rule = {"type": "data_bar", "bar_color": _BAR_COLOUR, **scale}
        self._sheet.conditional_format(rows[0], column, rows[-1], column, rule)

    def _set_up_pages(self, width: float) -> None:
        """Print the sheet one page wide, with its title, its header, a grid and page numbers."""
        sheet = self._sheet
        title = one_line(self._look.page_title or self._title)[:_LONGEST_PAGE_TITLE]
        # "&" begins a code. The font's code keeps a title's digits out of the size's.
        sheet.set_header(f'&L&14&"-,Bold"{title.replace("&", "&&")}')
        sheet.set_footer("&L&F&R&P / &N")
        sheet.set_margins(left=_PAGE_MARGIN, right=_PAGE_MARGIN)
        sheet.hide_gridlines(0)  # 0 hides none, even on paper
        sheet.repeat_rows(0)
        sheet.set_h_pagebreaks(list(self._look.page_breaks))
        if width > _UPRIGHT_PAGE:
            sheet.set_landscape()
        if width <= _SHRUNK_PAGE:
            sheet.fit_to_pages(1, 0)


def _lines_of(text: str, width: float) -> int:
    """Estimate the lines that a text takes when it is wrapped in a column of this width."""
    return sum(
        1 if letters <= width - _MARGIN else math.ceil(letters / (width * _FILL_OF_A_LINE))
        for letters in map(letters_in, text.split("\n"))
    )


def _date_style(day: date) -> Style:
    """Return the shortest format that shows all of a date or a moment."""
    if not isinstance(day, datetime):
        return shown_as(DAY_FORMAT)
    return shown_as(SECOND_FORMAT if day.second else MINUTE_FORMAT)
