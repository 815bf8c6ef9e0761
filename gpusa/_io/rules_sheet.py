"""Reads a workbook's sheet of rules, whose rows hold a flag's name and its value."""

from dataclasses import replace
from itertools import takewhile

from gpusa._base.checks import one_of
from gpusa._base.choices import FLOWS
from gpusa._base.errors import InputError
from gpusa._base.names import listed, quoted
from gpusa._io import headings, vocabulary
from gpusa._io.cells import Cell, filled, text_of
from gpusa._io.hints import Hints, Skip, skip_list
from gpusa._io.parallel_groups import Group, group_of
from gpusa._io.source import located
from gpusa._io.table import Table

HEADER = ("rule", "value")

_RULES = ("flow", "split families", "setup needs job", "skip", "parallel")


def why_no_rules(table: Table) -> str | None:
    """Say why a sheet is no table of rules, if none of its rows begins with one."""
    if any(_name(cells) in _RULES for _, cells in table.head):
        return None
    return f"no row begins with one of the rules, which are {listed(_RULES)}"


def with_rules_of(table: Table, hints: Hints) -> Hints:
    """Return the user's options, with the sheet's rules where the user gave none."""
    rules: dict[str, str | bool] = {}
    skip: list[Skip] = []
    groups: list[Group] = []
    first_rows: dict[str, int] = {}
    for row, cells in table.rows():
        name = _name(cells)
        column = filled(cells)[0]
        value = text_of(cells[column + 1]) if column + 1 < len(cells) else ""
        if name not in _RULES:
            is_heading = not first_rows and (name == HEADER[0] or not _is_a_value(value))
            if is_heading or headings.opens_a_note(text_of(cells[column])):
                continue
            cause = f"{quoted(cells[column])} is no rule; there are {listed(_RULES)}"
            raise table.error(cause, row, column)
        if first_rows.setdefault(name, row) != row and name != "parallel":
            raise table.error(f"duplicate of row {first_rows[name]}; remove one", row, column)
        with located(table.place(row, column + 1)):
            if name == "skip":
                skip = skip_list(value.lower())
            elif value and name == "parallel":
                # The names are in a cell each, or in one as the flag takes them.
                names = list(map(text_of, takewhile(lambda cell: cell != "", cells[column + 1 :])))
                is_one_text = len(names) == 1
                groups.append(group_of(value if is_one_text else names, table.place(row)))
            elif value:
                rules[name.replace(" ", "_")] = _setting(name, value)
    return replace(
        hints, rules={**rules, **hints.rules}, skip=hints.skip or skip, parallel_in_file=groups
    )


def _name(cells: list[Cell]) -> str:
    return headings.plain(cells[filled(cells)[0]])


def _is_a_value(text: str) -> bool:
    return _as_flow(text) in FLOWS or _as_switch(text) is not None


def _setting(name: str, text: str) -> str | bool:
    if name == "flow":
        return one_of(name, _as_flow(text), FLOWS)
    is_on = _as_switch(text)
    if is_on is None:
        raise InputError(f"{name} must be yes or no, not {quoted(text)}")
    return is_on


def _as_flow(text: str) -> str:
    return headings.plain(text).replace(" ", "-")


def _as_switch(text: str) -> bool | None:
    words = headings.words_of(text)
    if vocabulary.YES.fullmatch(words):
        return True
    return False if vocabulary.NO.fullmatch(words) else None
