"""Tells from its labels which way a matrix of setups runs. Without any, "from" runs down."""

import re

from gpusa._base.names import quoted
from gpusa._io import vocabulary
from gpusa._io.cells import filled, text_of
from gpusa._io.hints import Hints
from gpusa._io.setups_layout import Layout
from gpusa._io.table import HEAD_COLUMNS, Table

_FROM, _TO, _ROWS, _COLUMNS = "from", "to", "rows", "columns"
_SETTLE = "say where 'from' is with --columns from=rows or --columns from=columns"
_WORD = re.compile(r"[a-z]+|[^\x00-\x7f]")
_LONGEST_LABEL = 300


def from_runs_across(table: Table, layout: Layout, hints: Hints) -> bool:
    """Tell whether the "from" families head the columns, and refuse labels that leave it open."""
    for side, across in ((_FROM, _COLUMNS), (_TO, _ROWS)):
        if side in hints.columns:
            axis = hints.columns[side].lower()
            if axis not in (_ROWS, _COLUMNS):
                raise table.error(f"this is a matrix, without a column {quoted(axis)}; {_SETTLE}")
            return axis == across

    corner = table.headings[layout.from_column]
    sides, axes = _terms(corner)
    if sides and len(sides) == len(axes):
        return _is_across(sides, axes)
    for row, cells in (*table.titles, *table.notes):
        text = " ".join(map(text_of, cells[:HEAD_COLUMNS])).strip()
        words, their_axes = _terms(text)
        if len(words) == len(their_axes) == 2:
            return _is_across(words, their_axes)
        if (words, their_axes) == ([_FROM], [_COLUMNS]):
            raise table.error(f"{quoted(text)} may say which way the setups run; {_SETTLE}", row)
    above = _label_above(table, layout)
    if above and sides != [above]:
        return above == _FROM
    opens_with_to = _terms(corner.partition(" ")[0])[0] == [_TO]
    if sides == [_TO, _FROM] or (sides == [_TO] and opens_with_to):
        cause = f"{quoted(corner)} leaves open which way the setups run; {_SETTLE}"
        raise table.error(cause, table.header_row, layout.from_column)
    return False


def _is_across(sides: list[str], axes: list[str]) -> bool:
    return (sides[0] == _FROM) == (axes[0] == _COLUMNS)


def _terms(label: str) -> tuple[list[str], list[str]]:
    """Return the sides and the axes that a label names, each once, in their order."""
    label = label[:_LONGEST_LABEL].replace("->", "→")
    words = _WORD.findall(vocabulary.unaccented(label).casefold())
    others = [word for word in words if not _axis(word)]
    has_short_pair = len(others) == 2 and not set(others).isdisjoint(vocabulary.SHORT_FROM)
    sides, axes = [], []
    for word in words:
        if vocabulary.FROM.fullmatch(word) or (has_short_pair and word in vocabulary.SHORT_FROM):
            sides.append(_FROM)
        elif vocabulary.TO.fullmatch(word) or (has_short_pair and word in vocabulary.SHORT_TO):
            sides.append(_TO)
        elif axis := _axis(word):
            axes.append(axis)
    return list(dict.fromkeys(sides)), list(dict.fromkeys(axes))


def _axis(word: str) -> str | None:
    if vocabulary.ROWS.fullmatch(word):
        return _ROWS
    return _COLUMNS if vocabulary.COLUMNS.fullmatch(word) else None


def _label_above(table: Table, layout: Layout) -> str | None:
    """Return the side that a label names which stands just above the families across."""
    if not table.titles:
        return None
    _, cells = table.titles[-1]
    above = [text_of(cells[column]) for column in filled(cells) if column > layout.from_column]
    if len(set(above)) != 1 or len(above[0].split()) > 2:
        return None
    sides, _ = _terms(above[0])
    return sides[0] if len(sides) == 1 else None
