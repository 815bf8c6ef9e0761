"""Finds the columns of a jobs table that hold the due dates and the weights."""

from gpusa._base.names import quoted
from gpusa._io import evidence, headings, vocabulary
from gpusa._io.cells import is_dash
from gpusa._io.columns import BY_HEADING, Columns
from gpusa._io.machine_columns import meaning_of, other_unit

_NOUNS = {"due": "due dates", "weight": "weights"}
_AS_A_WEIGHT = "its heading; a larger number is taken to be more urgent"


def find_due_and_weight(columns: Columns, *, are_named: bool) -> None:
    """Give out the roles `due` and `weight`. `are_named` says that the user named the machines.

    A table in long form, or with named machines, may have any other columns. A fault in one that
    was only found by its heading then does not stop the rest being read.
    """
    may_have_others = are_named or columns.is_long
    visible = [column for column in columns.free() if column not in columns.table.hidden_columns]
    due_dates = [column for column in visible if _holds_due_dates(columns, column)]
    _assign(columns, "due", due_dates, is_spare=may_have_others)
    # "Peso" may be a step of the line, unless the machines are known or there are due dates.
    may_weigh = not (may_have_others or due_dates)
    for meaning in ("weight", "priority"):
        found = [c for c in visible if _holds_weights(columns, c, meaning, may_weigh=may_weigh)]
        _assign(columns, "weight", found, is_spare=may_have_others)


def _holds_due_dates(columns: Columns, column: int) -> bool:
    if meaning_of(columns, column) != "due" or other_unit(columns.table, column):
        return False
    return not vocabulary.NO_DUE_DATE.search(headings.words_of(columns.table.headings[column]))


def _holds_weights(columns: Columns, column: int, meaning: str, *, may_weigh: bool) -> bool:
    table = columns.table
    if meaning_of(columns, column) != meaning or other_unit(table, column):
        return False
    if may_weigh and headings.may_be_either(table.headings[column]):
        return False
    if evidence.is_text([cell for cell in table.sample(column) if not is_dash(cell)]):
        return False
    units = map(headings.plain, table.stated_units(column))
    return meaning == "priority" or all(map(vocabulary.BESIDE_A_WEIGHT.fullmatch, units))


def _assign(columns: Columns, role: str, found: list[int], *, is_spare: bool) -> None:
    """Give a role to the column that was found for it, unless there are several."""
    table = columns.table
    chosen = columns.of(role)
    if chosen is None and role == "weight":
        chosen = columns.of("rank")
    if chosen is not None:
        for column in found:
            columns.leave_out(column, f"the {_NOUNS[role]} are in {quoted(table.headings[chosen])}")
    elif len(found) > 1:
        settle = table.role_flag(role, found[0])
        cause = f"this is a second column of {_NOUNS[role]}; pick one, as in {settle}"
        if not is_spare:
            raise table.error(cause, table.header_row, found[1])
        table.warn(f"{cause}, or neither is read", table.header_row, found[1])
        for column in found:
            columns.leave_out(column, f"one of several with {_NOUNS[role]}")
    elif found:
        is_priority = meaning_of(columns, found[0]) == "priority"
        columns.assign(role, found[0], _AS_A_WEIGHT if is_priority else BY_HEADING)
        columns.spare += found * is_spare
