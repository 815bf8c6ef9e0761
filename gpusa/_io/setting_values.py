"""The settings that a workbook may hold, and how the cells of each are read."""

import re
from collections.abc import Callable
from typing import Any

from gpusa._base import checks
from gpusa._base.choices import FLOWS, MODES
from gpusa._base.errors import InputError
from gpusa._base.limits import MAX_SEED
from gpusa._base.names import clean_name, quoted
from gpusa._base.objectives import objective_text
from gpusa._io import headings, vocabulary
from gpusa._io.cells import Cell, Formatted, rough_value, text_of
from gpusa._io.dates import given_date
from gpusa._io.hints import checked_columns, skip_list, unit_length
from gpusa._io.parallel_groups import group_of
from gpusa._io.units import SECOND, duration_in, unit_named
from gpusa._model.calendar_arguments import checked_shifts, holiday_ranges

RULES = ("flow", "split families", "setup needs job")
OPTIONS = ("objective", "time limit", "mode", "seed")
OUTPUTS = ("output", "gantt")
REPEATABLE = ("parallel", "shifts", "holidays", "columns")  # in rows, and in a row's cells

_NO_BARE_NAME = re.compile(r"[/\\:]|^[.~]")


def _switch(name: str, cell: Cell) -> bool:
    words = headings.words_of(text_of(cell))
    if not (vocabulary.YES.fullmatch(words) or vocabulary.NO.fullmatch(words)):
        raise InputError(f"{name} must be yes or no, not {quoted(text_of(cell))}")
    return bool(vocabulary.YES.fullmatch(words))


def _hyphenated(cell: Cell) -> str:
    return headings.plain(text_of(cell)).replace(" ", "-")


def _date(cell: object) -> object:
    """Return a cell that is a date. Its order of day and month is settled later."""
    try:
        given_date(cell, day_first=True)
    except InputError:
        given_date(cell, day_first=False)
    return cell


def holidays_of(cells: list[Cell]) -> list[tuple[object, object]]:
    """Return the first and the last day of each holiday or range, or refuse what is no date."""
    return [(_date(first), _date(last)) for first, last in holiday_ranges(cells)]


def _seconds(name: str, cell: Cell) -> float | None:
    """Return a number of seconds, or those of a text such as "2 min"."""
    text = text_of(cell)
    if isinstance(cell, Formatted) and (unit := unit_named(cell.unit)):
        return checks.number(name, cell.number * unit / SECOND)
    if ":" in text:
        raise InputError(f"{name} is a number of seconds, not {quoted(text)}")
    if found := duration_in(text):
        return checks.number(name, found[0] * found[1] / SECOND)
    seconds = rough_value(cell)
    return checks.number(name, seconds if seconds > 0 else text)


def _objective(_: str, cell: Cell) -> str:
    return objective_text(re.sub(r"(?<=\w) (?=\w)", "-", text_of(cell).lower()))  # "Late jobs"


def _seed(name: str, cell: Cell) -> int | None:
    text = text_of(cell)
    is_whole = text.isdecimal() and len(text) <= len(str(MAX_SEED))
    return checks.whole(name, int(text) if is_whole else text, 0, MAX_SEED)


def _file_name(name: str, cell: Cell) -> str:
    """Return the name of a file beside the workbook, which may come from anyone."""
    text = clean_name(text_of(cell), name)
    if _NO_BARE_NAME.search(text):
        cause = f"{name} is the bare name of a file beside the workbook, not {quoted(text)}"
        raise InputError(f"{cause}; for another place, give --{name}")
    return text


def _columns(cells: list[Cell]) -> list[str]:
    texts = list(map(text_of, cells))
    checked_columns(",".join(texts))
    return texts


_OF_ONE_CELL: dict[str, Callable[[str, Cell], Any]] = {
    "flow": lambda name, cell: checks.one_of(name, _hyphenated(cell), FLOWS),
    "split families": _switch,
    "setup needs job": _switch,
    "skip": lambda _, cell: skip_list(text_of(cell).lower()),
    "begin": lambda _, cell: _date(cell),
    "day first": _switch,
    "unit": lambda _, cell: unit_length(text_of(cell)),
    "objective": _objective,
    "time limit": _seconds,
    "mode": lambda name, cell: checks.one_of(name, _hyphenated(cell), MODES),
    "seed": _seed,
    "output": _file_name,
    "gantt": _file_name,
}
NAMES = (*_OF_ONE_CELL, *REPEATABLE)


def value_of(name: str, cells: list[Cell], place: str) -> Any:
    """Return the value in a setting's filled cells. For one that is REPEATABLE, it is a list."""
    texts = list(map(text_of, cells))
    if name == "parallel":  # the names are in a cell each, or in one as the flag takes them
        return [group_of(texts if texts[1:] else texts[0], place)]
    if name == "shifts":  # the days and the hours may have a cell each
        return list(checked_shifts(" ".join(texts)))
    if name == "holidays":
        return holidays_of(cells)
    return _columns(cells) if name == "columns" else _OF_ONE_CELL[name](name, cells[0])


def is_switch_or_flow(text: str) -> bool:
    """Tell whether a text is a flow, or yes or no."""
    words = headings.words_of(text)
    is_switch = vocabulary.YES.fullmatch(words) or vocabulary.NO.fullmatch(words)
    return _hyphenated(text) in FLOWS or bool(is_switch)
