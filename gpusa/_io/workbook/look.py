"""How a sheet that is written should look, on the screen and on paper."""

import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from gpusa._io.cells import Sheet, Written

Style = dict[str, str | int]  # properties of an XlsxWriter format; join two with `|`

HEADER: Style = {"bold": True, "bg_color": "#DDE5EE", "bottom": 1}
ALERT: Style = {"bold": True, "bg_color": "#FFD9D4", "font_color": "#9C0006"}
STRONG: Style = {"bold": True}
FAINT: Style = {"font_color": "#6B6B6B"}
WRAPPED: Style = {"text_wrap": True}
TOP: Style = {"valign": "top"}
LEFT: Style = {"align": "left"}
CENTRED: Style = {"align": "center"}
RIGHT: Style = {"align": "right", "indent": 2}  # for a heading: clear of the filter's button

DAY_FORMAT = "yyyy-mm-dd"
MINUTE_FORMAT = "yyyy-mm-dd hh:mm"
SECOND_FORMAT = "yyyy-mm-dd hh:mm:ss"


def shown_as(code: str) -> Style:
    """Return the style of a number format, such as "0.00"; "@" keeps what is typed as text."""
    return {"num_format": code}


def letters_in(text: str) -> int:
    """Return the length of a text, in which a Chinese letter or an emoji counts twice."""
    if text.isascii():
        return len(text)
    return sum(1 + (unicodedata.east_asian_width(letter) in ("W", "F")) for letter in text)


class Bars(NamedTuple):
    """Cells of one column that also show their number as a bar."""

    column: int
    rows: range
    full: float  # the number that fills a cell


@dataclass(frozen=True)
class Look:
    """What a sheet has besides its values. Rows and columns count from 0.

    Attributes:
        columns: the style of each column, which also holds for cells that are typed in later.
        rows: styles that are laid over those. The first row is a HEADER unless it is given here.
        cells: styles that are laid over both, by row and column.
        widths: of columns, in letters. The others are fitted to the first rows.
        filter_row: the header that gets filter buttons, for all the rows below it.
        choices: a drop-down list for a cell, by row and column. Other values may be typed too.
        bars: numbers that are drawn as well.
        page_title: what each printed page is headed with. Default: the sheet's title.
        page_breaks: rows that begin a printed page.
    """

    columns: Mapping[int, Style] = field(default_factory=dict)
    rows: Mapping[int, Style] = field(default_factory=dict)
    cells: Mapping[tuple[int, int], Style] = field(default_factory=dict)
    widths: Mapping[int, float] = field(default_factory=dict)
    filter_row: int | None = None
    choices: Mapping[tuple[int, int], Sequence[str]] = field(default_factory=dict)
    bars: Bars | None = None
    page_title: str = ""
    page_breaks: Sequence[int] = ()


@dataclass(frozen=True)
class Styled:
    """A sheet with a look. It yields its rows, so it can stand for any sheet."""

    rows: Sheet
    look: Look

    def __iter__(self) -> Iterator[Sequence[Written]]:
        return iter(self.rows)
