"""The look that a result's sheets share: number formats, widths, and late jobs."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import chain

import numpy as np

from gpusa._base.arrays import Array, Bools
from gpusa._base.limits import MAX_DECIMALS
from gpusa._io.workbook.look import (
    ALERT,
    CENTRED,
    DAY_FORMAT,
    RIGHT,
    WRAPPED,
    Look,
    Style,
    Styled,
    letters_in,
    shown_as,
)
from gpusa._model.instance import Instance
from gpusa._model.operations import rows_of

_USUAL_DECIMALS = 2
_DIGITS_OF_A_SHORT_TIME = 3
_SHORT_UNITS = {"milliseconds": "ms", "seconds": "s", "minutes": "min", "hours": "h"}

# Widths, in letters. A late job's row is bold, and so wider.
_BOLD = 1.1
_MARGIN = 2
_BESIDE_A_HEADING = 4  # for the filter's button
_WIDEST_TEXT = 40


class Formats:
    """The number formats for the times of one instance."""

    def __init__(self, instance: Instance) -> None:
        self.time = "0." + "0" * decimals if (decimals := _decimals(instance)) else "0"
        unit = _SHORT_UNITS.get(instance.unit or "", instance.unit)
        self.length = f'{self.time}" {unit}"' if unit else self.time
        # The word shows a late job where there is no colour. Further parts are for < 0, and for 0.
        self.lateness = f'{self.length}" late";-{self.length};{self.length}'


def _decimals(instance: Instance) -> int:
    """Return the decimals that the times have, or fewer if those show a typical operation well."""
    data = instance._data
    exact = (count for count in range(MAX_DECIMALS) if (data.unit * 10**count).denominator == 1)
    work = data.processing[data.processing > 0]
    typical = float(np.median(work) if len(work) else 1) * data.unit
    enough = _DIGITS_OF_A_SHORT_TIME - 1 - math.floor(math.log10(typical))
    return min(next(exact, MAX_DECIMALS), max(enough, _USUAL_DECIMALS))


def moment_format(*columns: Array, day: str = DAY_FORMAT) -> str:
    """Return the format for moments: with their weekday, and with seconds if any has some."""
    has_seconds = any((own > own.astype("datetime64[m]")).any() for own in columns)
    return f"ddd {day} hh:mm{':ss' if has_seconds else ''}"


def table_look(
    columns: Mapping[str, Array], time: str, others: Mapping[str, str], day: str = DAY_FORMAT
) -> Look:
    """Return a look with a filter, and with a format and a width that suit all of each column.

    Args:
        columns: the table's values, by heading.
        time: the format of numbers.
        others: the formats of those that have another, by heading.
        day: the format of a moment's day.
    """
    moment = moment_format(*(own for own in columns.values() if own.dtype.kind == "M"), day=day)
    styles: dict[int, Style] = {}
    headings: dict[tuple[int, int], Style] = {}
    widths: dict[int, float] = {}
    for index, (heading, values) in enumerate(columns.items()):
        if values.dtype.kind == "M":
            styles[index], letters = CENTRED | shown_as(moment), len(moment)
        elif values.dtype.kind == "O":
            styles[index], letters = text_column(set(values))
        else:
            code = others.get(heading, time)
            styles[index], letters = shown_as(code), letters_of_numbers(values, code)
            headings[0, index] = RIGHT
        widths[index] = column_width(letters, heading)
    return Look(columns=styles, cells=headings, widths=widths, filter_row=0)


def table_sheet(columns: Mapping[str, Array], look: Look, is_late: Bools) -> Styled:
    """Return a sheet of these columns, in which the rows of late jobs stand out."""
    late_rows = dict.fromkeys((np.flatnonzero(is_late) + 1).tolist(), ALERT)
    return Styled(chain([list(columns)], rows_of(columns)), replace(look, rows=late_rows))


def text_column(texts: set[str]) -> tuple[Style, int]:
    """Return the style of a column of these texts, and the letters that it needs."""
    letters = max(map(letters_in, texts), default=0)
    wraps = letters > _WIDEST_TEXT or any("\n" in text for text in texts)
    return WRAPPED if wraps else {}, min(letters, _WIDEST_TEXT)


def letters_of_numbers(values: Array, code: str) -> int:
    """Return the letters that the longest of these numbers needs in a format."""
    digits = len(f"{np.nanmax(np.abs(values), initial=0):.0f}")
    return digits + len(code.split(";")[0].replace('"', ""))


def column_width(letters: int, heading: str) -> int:
    """Return the width of a column for so many letters in bold, and for its heading."""
    of_heading = min(letters_in(heading), _WIDEST_TEXT) + _BESIDE_A_HEADING
    return math.ceil(max(letters * _BOLD + _MARGIN, of_heading))
