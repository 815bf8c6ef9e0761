"""Decides which of the columns without a role are machines, and what becomes of the others."""

import re
from collections.abc import Sequence

import numpy as np

from gpusa._base.arrays import Floats
from gpusa._base.errors import InputError
from gpusa._base.limits import check_size
from gpusa._base.names import listed
from gpusa._io import evidence, headings
from gpusa._io.cells import Formatted, filled, is_amount, is_dash, is_number
from gpusa._io.columns import BY_HAND, Columns, chosen_machines
from gpusa._io.hints import flag
from gpusa._io.source import located
from gpusa._io.table import Table
from gpusa._io.times_of_day import holds_dates
from gpusa._io.vocabulary import SYMBOLS

_QUANTITIES = "quantities"
_OF_EACH_JOB = ("job", "family", "release")
_TIMES = (None, "time", "step", "machine")  # meanings that a machine's heading may have
_DATES = {"release": "the earliest starts", "due": "the due dates"}
_LABELS = ("job", "article", "counter", "remark", "sort", "family", "unit")


def meaning_of(columns: Columns, column: int) -> str | None:
    """Return what a column's heading means. A symbol means nothing in a row of letters."""
    names = columns.table.headings
    heading = names[column]
    if heading in SYMBOLS:
        is_lettered = column > 0 and names[column - 1] == chr(ord(heading) - 1)
        return None if is_lettered else SYMBOLS[heading]
    return headings.meaning(heading)


def choose_machines(columns: Columns, machines: Sequence[str], job_column: int | None) -> None:
    """Give the role of a machine to the columns that the user named."""
    table = columns.table
    _check_count(columns, len(machines))
    of_each_job = [
        column
        for column, heading in enumerate(table.headings)
        if headings.role(heading) in _OF_EACH_JOB and heading not in machines
    ]
    free = [column for column in columns.free() if column not in (job_column, *of_each_job)]
    offered = [table.headings[column] for column in free]
    for index in chosen_machines(table, machines, offered):
        _add_machine(columns, free[index], offered, BY_HAND)


def settle_the_rest(columns: Columns, *, are_named: bool) -> None:
    """Leave out the columns without a role; but in wide form, make machines of them if they are.

    `are_named` says that the user has named the machines.
    """
    table = columns.table
    if columns.is_long or are_named:
        rest = columns.free()
        for column in rest:
            columns.leave_out(column, _unused(columns, column))
        if rest and columns.is_long:
            _warn_of_unused(columns, rest)
        return
    _check_count(columns, len(columns.free()))
    for column in columns.free():
        if reason := _surely_no_machine(columns, column):
            columns.leave_out(column, reason)
    _leave_out_totals(columns)
    _leave_out_hidden(columns)

    free = columns.free()
    if not free:
        raise table.error("the header needs a column for each machine", table.header_row)
    _refuse_table_beside(columns)
    doubts = {column: cause for column in free if (cause := _not_like_a_machine(columns, column))}
    if doubts:
        raise _refusal(columns, doubts)
    offered = [table.headings[column] for column in free]
    for column in free:
        _add_machine(columns, column, offered, "it holds times")


def _check_count(columns: Columns, machines: int) -> None:
    with located(columns.table.place(columns.table.header_row)):
        check_size(machines=machines)


def _add_machine(columns: Columns, column: int, offered: list[str], reason: str) -> None:
    table = columns.table
    name = table.name(table.heading(column), "machine's name", table.header_row, column)
    if offered.count(name) > 1:
        both = flag("parallel", [f"{name} {number + 1}" for number in range(offered.count(name))])
        cause = (
            "two columns have this name; rename one. If they are parallel machines, number them "
            f"and give {both}"
        )
        raise table.error(cause, table.header_row, column)
    columns.add_machine(column, reason)


def _unused(columns: Columns, column: int) -> str:
    """Say what a column seems to hold that is not read."""
    meaning = meaning_of(columns, column)
    if meaning == "quantity":
        settle = columns.table.role_flag("quantity", column)
        return f"{_QUANTITIES}, by which {settle} would multiply the times"
    if meaning == "due":
        return f"perhaps due dates, which {columns.table.role_flag('due', column)} would read"
    if meaning in ("weight", "priority") and evidence.is_text(columns.table.sample(column)):
        return "text, where weights are numbers"
    return "not needed" if columns.is_long else "not in --machines"


def _warn_of_unused(columns: Columns, unused: list[int]) -> None:
    table = columns.table
    known = ("due", "quantity")
    names = listed([table.headings[column] for column in unused])
    doubts = [_unused(columns, c) for c in unused if meaning_of(columns, c) in known]
    among = f", among them {' and '.join(doubts)}" if doubts else ""
    confirm = f"confirm that with {table.role_flag('ignore', *unused)}"
    table.warn(f"these columns are not used: {names}{among}; {confirm}", table.header_row)


def _surely_no_machine(columns: Columns, column: int) -> str | None:
    """Say why a column can be left out without a word, if its heading and its cells agree."""
    table = columns.table
    meaning = meaning_of(columns, column)
    cells = table.sample(column)
    if meaning == "counter" and evidence.counts_rows(evidence.sample_values(table, column)):
        return "it counts the rows"
    may_be_families = meaning in ("sort", "article", "family") and columns.of("family") is None
    if may_be_families and not evidence.are_distinct(cells):
        return None
    if meaning in _LABELS and evidence.is_text(cells):
        return "it holds text"
    if meaning == "remark" and not any(map(is_amount, cells)):
        return "it is blank"
    return None


def _leave_out_totals(columns: Columns) -> None:
    """Leave out a column that is headed as a total, and is the sum or the mean of the others."""
    table = columns.table
    totals = [column for column in columns.free() if meaning_of(columns, column) == "total"]
    others = [column for column in columns.free() if meaning_of(columns, column) in _TIMES]
    if not totals or not others:
        return
    terms = np.nansum([evidence.sample_values(table, column) for column in others], axis=0)
    for column in totals:
        values = evidence.sample_values(table, column)
        if evidence.is_sum(values, terms):
            columns.leave_out(column, "it is the sum of the machines")
        elif evidence.is_mean(values, terms, len(others)):
            columns.leave_out(column, "it is the mean of the machines")


def _leave_out_hidden(columns: Columns) -> None:
    table = columns.table
    free = columns.free()
    hidden = [column for column in free if column in table.hidden_columns]
    if not hidden or hidden == free:
        return
    line = [column for column in free if not _not_like_a_machine(columns, column)]
    for column in hidden:
        columns.leave_out(column, "it is hidden")
        confirm = table.role_flag("ignore", column)
        doubt = f"left out, since it is hidden; confirm that with {confirm}"
        if column in line:
            doubt += f", or give {columns.flag_for(line)} if it is a machine"
        table.warn(doubt, table.header_row, column)


def _not_like_a_machine(columns: Columns, column: int) -> str | None:
    """Say why a column is hardly a machine, if so."""
    table = columns.table
    heading = table.heading(column)
    meaning = meaning_of(columns, column)
    cells = [cell for cell in table.sample(column) if not is_dash(cell)]
    if meaning == "due":
        return "this does not look like a machine, nor surely like due dates"
    if meaning == "quantity" and not headings.may_be_either(heading):
        return f"this does not look like a machine, but like {_QUANTITIES}"
    if unit := other_unit(table, column):
        return f"this does not look like a machine: its unit is {unit}"
    if _has_dates(columns, column):
        return "this does not look like a machine: it holds dates"
    if evidence.is_text(cells) and len(cells) > 1:
        return "this does not look like a machine: it holds text"
    is_ruled_out = headings.rules_out_machine(heading) and not _has_a_machine_too(heading, meaning)
    if is_ruled_out or (meaning not in _TIMES and not headings.may_be_either(heading)):
        return "this does not look like a machine"
    return None


def _has_dates(columns: Columns, column: int) -> bool:
    """Tell whether a column has dates, and no plain number."""
    cells = columns.table.sample(column)
    return not any(map(is_number, cells)) and holds_dates(cells)


def other_unit(table: Table, column: int) -> str | None:
    """Return a column's unit, if it is one of something other than time, such as "kg"."""
    heading = table.headings[column]
    formats = [cell.unit for cell in table.sample(column) if isinstance(cell, Formatted)]
    # "Weight kg" has a unit, where "Drill 8 mm" has a size.
    last_word = heading.rpartition(" ")[2] if re.fullmatch(r"\D+ \S{2,}", heading) else ""
    units = (*table.stated_units(column), *formats, last_word)
    return next(filter(headings.is_no_time_unit, units), None)


def _has_a_machine_too(heading: str, meaning: str | None) -> bool:
    """Tell whether a heading such as "Weight check" ends in a machine, and means nothing else."""
    *before, last = headings.words_of(heading).split() or [""]
    is_of_a_machine = any(headings.meaning(word) in ("setup", "total") for word in before)
    return bool(before) and not meaning and not is_of_a_machine and headings.names_a_machine(last)


def _refusal(columns: Columns, doubts: dict[int, str]) -> InputError:
    """Return the error about the first column that is no machine, with flags that settle all."""
    table = columns.table
    column, cause = next(iter(doubts.items()))
    others = [other for other in doubts if other != column]
    if len(doubts) == len(columns.free()):
        confirm = columns.flag_for(columns.free())
        advice = f"give each machine's times, or confirm these with {confirm}"
        return table.error(f"{cause}; {advice}", table.header_row, column)
    without = columns.flag_without(*doubts, among=columns.free())
    also = f" (and {listed([table.headings[other] for other in others])})" if others else ""
    advice = f"leave it out{also} with {without}"
    if columns.has_calendar and table.sheet:
        advice += ", or add that to the setting 'columns'"
    meaning = meaning_of(columns, column)
    is_text = evidence.is_text(table.sample(column))
    if meaning == "quantity":
        multiply = table.role_flag("quantity", column)
        advice = f"if the times are for one piece, give {multiply}; if not, {advice}"
    elif meaning == "due":
        advice = f"if it holds them, give {table.role_flag('due', column)}; if not, {advice}"
    elif _has_dates(columns, column):
        free = [role for role in _DATES if columns.of(role) is None]
        offers = [f"if it has {_DATES[own]}, give {table.role_flag(own, column)}" for own in free]
        advice = "; ".join([*offers, f"if not, {advice}"]) if offers else advice
    elif is_text and meaning in ("weight", "priority"):
        advice = f"write weights as numbers, larger for a more urgent job, or {advice}"
    elif columns.of("family") is None and (is_text or meaning == "sort"):
        as_family = table.role_flag("family", column)
        advice = f"if it has the families, give {as_family}; if not, {advice}"
    elif not is_text and without.startswith("--machines"):
        advice += ", where you can also name it if it is one"
    return table.error(f"{cause}; {advice}", table.header_row, column)


def _refuse_table_beside(columns: Columns) -> None:
    """Refuse columns past an empty one, if they differ in kind from the machines before it."""
    table = columns.table
    free = columns.free()
    headed = filled(table.headings)
    gaps = [column for column in range(free[0], free[-1]) if column not in headed]
    if not gaps:
        return
    before = [column for column in free if column < gaps[0]]
    beside = [column for column in free if column > gaps[0]]
    if any(_not_like_a_machine(columns, column) for column in before):
        return  # the gap may well stand before the machines
    for column in beside:
        is_odd = _not_like_a_machine(columns, column) or meaning_of(columns, column) == "time"
        values = evidence.sample_values(table, column)
        if is_odd or "" in table.sample(column) or _counts_from_one(values):
            without = columns.flag_without(*beside, among=free)
            cause = f"a second table seems to start here; leave it out with {without}, or"
            advice = "delete the empty column if it is none"
            raise table.error(f"{cause} {advice}", table.header_row, beside[0])


def _counts_from_one(values: Floats) -> bool:
    return len(values) > 1 and values[0] == 1 and evidence.counts_rows(values)
