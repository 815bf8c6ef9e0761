"""Applies a workbook's number formats, as far as they change what a number means or is called."""

import re
from collections.abc import Callable
from datetime import datetime
from functools import partial

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from gpusa._io.cells import CLOCK, ELAPSED, Cell, Formatted, date_cell, text_of
from gpusa._io.headings import is_no_time_unit
from gpusa._io.units import DAY, HOUR, MINUTE, SECOND
from gpusa._io.workbook.stored import failed

Format = Callable[[float], Cell]

# Built-in formats of East Asian editions, which openpyxl does not list.
_ASIAN_FORMATS = {
    **dict.fromkeys([*range(27, 37), *range(50, 59)], "yyyy-mm-dd"),
    **dict.fromkeys([32, 33], "h:mm:ss"),
}
_LONGEST_DURATION = 10_000  # days; a later moment is a date whose format shows only the time

# A part of a format: text in quotes, an escaped letter, a currency, padding, or anything else.
_PART = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|[_*].|\[[^\]]*\]|(?i:general)|.')
_DIGITS = ("0", "#", "?")
_OF_THE_NUMBER = (*_DIGITS, ",", ".", "general", "e", "+", "/", "@")


def builtin_code(number: int) -> str:
    """Return the code of a format that workbooks refer to by its number alone."""
    return BUILTIN_FORMATS.get(number) or _ASIAN_FORMATS.get(number, "General")


def number_format(code: str, *, from_1904: bool) -> Format | None:
    """Return what makes a cell of a number in this format; None if the number says it all."""
    parts = _parts(code)
    if is_date_format(code):
        epoch = MAC_EPOCH if from_1904 else WINDOWS_EPOCH
        letters = "".join(text for text, is_literal in parts if not is_literal).lower()
        is_elapsed = bool(re.search(r"\[(h+|m+|s+)\]", code.lower()))
        if is_elapsed or (re.search("[hs]", letters) and not re.search("[dy]", letters)):
            return partial(_time, epoch, ELAPSED if is_elapsed else CLOCK)
        return partial(_date, epoch, shows_time="h" in letters)
    added = "".join(text for text, is_literal in parts if is_literal).strip()
    if is_no_time_unit(added):
        return lambda number: Formatted(number, text_of(number), added)
    if added or re.fullmatch("00+", code):
        return lambda number: Formatted(number, _shown(number, parts), added)
    return None


def duration(milliseconds: float, kind: str) -> Formatted:
    """Return the cell of a duration. `kind` is ELAPSED or CLOCK."""
    length = round(milliseconds)  # a spreadsheet keeps no more
    hours, rest = divmod(abs(length), HOUR)
    text = f"{'-' * (length < 0)}{hours}:{rest // MINUTE:02}:{rest % MINUTE // SECOND:02}"
    return Formatted(length / MINUTE, text, kind)


def _time(epoch: datetime, kind: str, days: float) -> Cell:
    return duration(days * DAY, kind) if days < _LONGEST_DURATION else _date(epoch, days)


def _date(epoch: datetime, days: float, *, shows_time: bool = True) -> Cell:
    try:
        return date_cell(str(from_excel(days, epoch)), shows_time=shows_time)
    except (OverflowError, ValueError):
        return failed("#VALUE!")


def _parts(code: str) -> list[tuple[str, bool]]:
    """Return the parts of the format for positive numbers, and for each whether it is literal."""
    parts = []
    for found in _PART.finditer(code):
        part = found[0]
        if part == ";":
            break
        if found.lastindex:
            parts.append((found[found.lastindex], True))
        elif len(part) == 1 or part.lower() == "general":
            is_code = part.lower() in _OF_THE_NUMBER or part.lower() in "dmyhs"
            parts.append((part, not is_code))
    return parts


def _shown(number: float, parts: list[tuple[str, bool]]) -> str:
    """Return a number amid its format's text. The digits of a whole one fill in from the right."""
    places = [index for index, (_, is_literal) in enumerate(parts) if not is_literal]
    texts = [text if is_literal else "" for text, is_literal in parts]
    digits = text_of(number)
    if not places:
        return digits
    if digits.isdigit() and all(parts[index][0] in _DIGITS for index in places):
        for index in reversed(places):
            padding = "0" if parts[index][0] == "0" else ""
            texts[index] = digits[-1:] or padding
            digits = digits[:-1]
    texts[places[0]] = digits + texts[places[0]]
    return "".join(texts).strip()
