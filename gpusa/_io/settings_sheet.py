"""Reads a workbook's sheets of settings or rules, whose rows hold a flag's name and its value."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

from gpusa._base.errors import InputError
from gpusa._base.names import folded, listed, quoted
from gpusa._io import headings, vocabulary
from gpusa._io.cells import Cell, Row, Unreadable, filled, text_of
from gpusa._io.dates import settle_order
from gpusa._io.hints import SETUPS_ROLES, Hints, checked_columns
from gpusa._io.setting_values import (
    NAMES,
    OPTIONS,
    OUTPUTS,
    REPEATABLE,
    RULES,
    is_switch_or_flow,
    value_of,
)
from gpusa._io.source import located
from gpusa._io.table import Table
from gpusa._model.calendar_arguments import checked_shifts
from gpusa._model.origin import Origin

RULES_HEADER = ("rule", "value")
SETTINGS_HEADER = ("setting", "value")

_OF_THE_LINE = (*RULES, "skip", "parallel")
_COMMON_NAMES = ("unit", "mode", "seed", "output", "columns")  # any program's settings have them
_WEIGHTS = {"weight", "rank"}  # roles that exclude each other
_LEAST_TO_BE_SURE = 3  # sound rows, by which a sheet of any title is meant for gpusa


class _Setting(NamedTuple):
    name: str
    value: Any  # None if it is blank
    row: int
    column: int


def why_no_rules(table: Table) -> str | None:
    """Say why a sheet is no table of rules, if none of its rows begins with one."""
    if any(_name(cells) in _OF_THE_LINE for _, cells in table.head):
        return None
    cause = why_no_settings(table)
    if cause == "":
        return f"no row begins with one of the rules, which are {listed(_OF_THE_LINE)}"
    return cause


def why_no_settings(table: Table) -> str | None:
    """Say why a sheet such as "settings" is not read; the text is empty if it is plainly unrelated.

    Many workbooks have such a sheet for another purpose, so a fault stops the reading only if
    most rows are sound.
    """
    found = list(_settings(table, table.head))
    faults = [own for own in found if isinstance(own, InputError)]
    settings = [own for own in found if isinstance(own, _Setting)]
    sound = [own.name for own in settings if own.value is not None]
    if settings and not faults:
        return None
    if len(sound) >= _LEAST_TO_BE_SURE and len(settings) > len(faults):
        return None
    is_related = any(name not in _COMMON_NAMES for name in sound)
    return str(faults[0]).removeprefix(f"{table.label}, ") if is_related else ""


def with_settings_of(
    tables: Sequence[Table], jobs: Table, hints: Hints, folder: Path, origin: Origin
) -> Hints:
    """Return the user's options, and where those are silent, the settings in these sheets.

    The search's options, and the outputs as paths in `folder`, are noted in `origin`.
    """
    values = _values(tables)
    keys = {name: name.replace(" ", "_") for name in values}
    origin.options = {keys[name]: values[name] for name in OPTIONS if name in values}
    origin.outputs = {name: str(folder / values[name]) for name in OUTPUTS if name in values}
    if origin.day_first is None:
        origin.day_first = values.get("day first")
    holidays = [end for ends in values.get("holidays", ()) for end in ends]
    settle_order([values.get("begin", ""), *holidays], origin)
    hints = _with_columns(hints, values.get("columns", ()), jobs)
    calendar: dict[str, Any] = {
        name: values.get(name)
        for name in ("begin", "shifts", "holidays", "unit")
        if getattr(hints, name) is None
    }
    return replace(
        hints,
        rules={**{keys[name]: values[name] for name in RULES if name in values}, **hints.rules},
        skip=hints.skip or values.get("skip", ()),
        parallel_in_file=values.get("parallel", ()),
        **calendar,
    )


def _with_columns(hints: Hints, texts: Sequence[str], jobs: Table) -> Hints:
    """Return the user's options, and the sheet's roles for the columns that those leave open."""
    roles, ignored = checked_columns(",".join(texts))
    named = {*hints.columns.values(), *hints.ignored}
    replaced = _WEIGHTS if _WEIGHTS & hints.columns.keys() else set()
    roles = {role: own for role, own in roles.items() if own not in named and role not in replaced}
    roles = {
        role: own
        for role, own in roles.items()
        if role in hints.columns or role in SETUPS_ROLES or _has_heading(jobs, own)
    }
    ignored = [own for own in ignored if _has_heading(jobs, own)]
    return replace(hints, columns={**roles, **hints.columns}, ignored=[*ignored, *hints.ignored])


def _has_heading(jobs: Table, heading: str) -> bool:
    """Tell whether a table may have a column. The settings may outlive it, which gets a warning."""
    texts = (folded(text_of(cell)) for _, cells in jobs.head for cell in cells)
    if heading.isdecimal() or folded(heading) in texts:
        return True
    cause = f"there is no column {quoted(heading)}, which the setting 'columns' names"
    jobs.warn(f"{cause}; correct the setting, or clear it")
    return False


def _values(tables: Sequence[Table]) -> dict[str, Any]:
    """Return the value of each setting that has one, or refuse the first faulty row."""
    values: dict[str, Any] = {}
    first_places: dict[str, tuple[Table, int]] = {}
    for table in tables:
        for found in _settings(table, table.rows()):
            if isinstance(found, InputError):
                raise found
            name, value, row, column = found
            first_table, first_row = first_places.setdefault(name, (table, row))
            if name not in REPEATABLE and (first_table, first_row) != (table, row):
                sheet = "" if first_table is table else f" of sheet {first_table.sheet!r}"
                raise table.error(f"duplicate of row {first_row}{sheet}; remove one", row, column)
            if value is not None:
                values[name] = [*values.get(name, ()), *value] if name in REPEATABLE else value
            if name == "shifts":  # the rows together may pass the limit
                with located(table.place(row, column + 1)):
                    checked_shifts(values.get(name))
    return values


def _settings(table: Table, rows: Iterable[Row]) -> Iterator[_Setting | InputError]:
    """Yield the setting in each row, or what is wrong with it. Titles and help are passed over."""
    in_rules = bool(vocabulary.RULES_SHEET.fullmatch(headings.words_of(table.sheet)))
    width = None  # of the columns before the help
    last: _Setting | None = None
    for row, whole_row in rows:
        cells = whole_row[:width]
        if not filled(cells):
            continue
        name, column = _name(cells), filled(cells)[0]
        if last and last.name in REPEATABLE and column == last.column + 1:
            name, column = last.name, last.column  # the list goes on below its name
        given = list(takewhile(lambda cell: cell != "", cells[column + 1 :]))
        if name in NAMES:
            last = _Setting(name, None, row, column)
            yield _with_value(table, last, given)
        elif last is None and _is_a_heading(name, given, in_rules=in_rules):
            width = _help_column(cells, column) or width
        elif not headings.opens_a_note(text_of(cells[column])):
            noun = "rule" if in_rules else "setting"
            cause = f"{quoted(cells[column])} is no {noun}; there are {listed(NAMES, len(NAMES))}"
            yield table.error(cause, row, column)


def _with_value(table: Table, setting: _Setting, cells: list[Cell]) -> _Setting | InputError:
    if not cells:
        return setting
    try:
        with located(table.place(setting.row, setting.column + 1)):
            if isinstance(cells[0], Unreadable):
                raise InputError(cells[0].cause)
            return setting._replace(value=value_of(setting.name, cells, table.place(setting.row)))
    except InputError as error:
        return error


def _name(cells: list[Cell]) -> str:
    return headings.plain(cells[filled(cells)[0]])


def _is_a_heading(name: str, cells: list[Cell], *, in_rules: bool) -> bool:
    """Tell whether a row above the first setting is a title or a header, not a misspelt one."""
    if name in (RULES_HEADER[0], SETTINGS_HEADER[0]) or not cells:
        return True
    if in_rules:
        return not is_switch_or_flow(text_of(cells[0]))
    return bool(vocabulary.VALUE.fullmatch(headings.words_of(cells[0])))


def _help_column(header: list[Cell], name_column: int) -> int | None:
    """Return the column of a header that holds help or remarks, beyond the names and values."""
    for column in range(name_column + 2, len(header)):
        heading = header[column]
        if headings.plain(heading) == "help" or headings.meaning(heading) == "remark":
            return column
    return None
