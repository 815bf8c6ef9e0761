"""Looks over a jobs table once it is read, for columns that are not what they seemed."""

import re

import numpy as np

from gpusa._base.arrays import Floats
from gpusa._base.errors import warn
from gpusa._io import evidence, headings
from gpusa._io.columns import Columns
from gpusa._io.durations import NO_UNIT, Amounts
from gpusa._io.job_columns import Jobs
from gpusa._io.moments import doubt_moments
from gpusa._io.times_of_day import holds_times_of_day
from gpusa._io.vocabulary import SHORT_FOR_WEIGHT, SYMBOLS, TIME_OF_DAY

# Below these counts, a sum is too often a coincidence.
_LEAST_TERMS = 3
_ROWS_FOR_A_MACHINE = 4
# A column has a scale of its own if its median is this many times the others', and its least value
# this many times a typical greatest one. Past an empty column, the second is enough.
_FAR_MEDIAN = 20
_FAR_EXTREME = 5
_SAMPLE_JOBS = 1000
_SAMPLE_MACHINES = 10  # on each side
_MAY_BE_STEPS = {"release": "release dates", "weight": "weights"}  # as "Freigabe" and "Peso"


def check_machines(columns: Columns, jobs: Jobs) -> None:
    """Warn of each column that was read as a machine, though its values or its heading differ."""
    table = columns.table
    times = jobs.processing.values[:_SAMPLE_JOBS]
    units = np.broadcast_to(jobs.processing.units[:_SAMPLE_JOBS], times.shape)
    has_unit = (units != NO_UNIT).any(axis=0)
    if len(in_use := jobs.processing.units_in_use()) > 1:
        times = times * np.where(units == NO_UNIT, 1, units / min(in_use))
    totals = times.sum(axis=1)
    for position, column in enumerate(columns.machines):
        if columns.is_by_hand(column):
            continue
        is_known = _is_surely_a_machine(columns, column)
        doubt = _as_a_sum(times, position, totals, is_known)
        doubt = doubt or _by_heading(columns, column, is_known)
        if columns.has_calendar and not is_known and _has_the_only_clock(columns, column):
            doubt = "may hold times of day, which belong in the cells of their dates"
        if not (doubt or has_unit[position] or is_known):
            doubt = _by_values(columns, times, position)
        if doubt:
            advice = (
                f"leave it out with {columns.flag_without(column)}, or confirm it with "
                f"{columns.flag_for(columns.machines)}"
            )
            role = headings.meaning(table.headings[column]) or ""
            if SHORT_FOR_WEIGHT.fullmatch(headings.words_of(table.headings[column])):
                role = "weight"
            if role in _MAY_BE_STEPS and columns.of(role) is None:
                advice += f", or read it as {_MAY_BE_STEPS[role]} with "
                advice += table.role_flag(role, column)
            place = table.place(table.header_row, column)
            warn(f"{place} {doubt}, but was read as a machine; {advice}")


def _as_a_sum(times: Floats, position: int, totals: Floats, is_known: bool) -> str | None:
    """Say whether a column follows from the others. For a known machine, that takes more rows."""
    jobs, others = len(times), times.shape[1] - 1
    values = times[:, position]
    if others < 2:
        return None
    enough = jobs >= (_ROWS_FOR_A_MACHINE if is_known else 2)
    may_be_sum = enough or (others >= _LEAST_TERMS and (position == others or jobs > 1))
    if may_be_sum and evidence.is_sum(values, totals - values):
        return "is the sum of the other columns"
    if not is_known and jobs > 2 and position == others:
        if evidence.is_sum(values, np.cumsum(totals - values)):
            return "is the running sum of the other columns"
        if jobs >= _ROWS_FOR_A_MACHINE and (values == times[:, :-1].max(axis=1)).all():
            return "is the largest of the other columns"
    may_be_mean = jobs > (_ROWS_FOR_A_MACHINE if is_known else 2) and position in (0, others)
    if may_be_mean and evidence.is_mean(values, totals - values, others):
        steps = np.diff(times, axis=0)
        is_made_up = (steps == steps[:, :1]).all()  # as 1, 2, 3 above 4, 5, 6
        return None if is_made_up else "is the mean of the other columns"
    return None


def _by_heading(columns: Columns, column: int, is_known: bool) -> str | None:
    heading = columns.table.headings[column]
    is_unlike = headings.is_unlike_a_machine(heading) or headings.meaning(heading) == "time"
    # Beside numbered machines, R and DD are the field's symbols.
    is_symbol = heading.lower().rstrip("ijd") in (*SYMBOLS, "") and any(
        re.search(r"\d$", columns.table.headings[other]) for other in columns.machines
    )
    is_odd = (is_unlike or is_symbol) and not is_known and len(columns.machines) > 1
    if is_odd or headings.may_be_either(heading) or _is_one_of_a_pair(columns, column):
        return "has a heading that may mean something else"
    return None


def _has_the_only_clock(columns: Columns, column: int) -> bool:
    """Tell whether a column is headed as times of day, or is the only machine to look so."""
    table = columns.table
    if TIME_OF_DAY.fullmatch(headings.words_of(table.headings[column])):
        return True
    others = [other for other in columns.machines[: _SAMPLE_MACHINES + 1] if other != column]
    if not (others and holds_times_of_day(table.sample(column))):
        return False
    return not any(holds_times_of_day([cell]) for own in others for cell in table.sample(own))


def _is_one_of_a_pair(columns: Columns, column: int) -> bool:
    """Tell whether a column follows another of its machine: "Saw actual", or "time 1"."""
    if column - 1 not in columns.machines:
        return False
    before, heading = columns.table.headings[column - 1 : column + 1]
    words = headings.words_of(heading)
    if headings.is_a_version(heading):
        return headings.words_of(before).startswith(words.rpartition(" ")[0])
    is_a_time = headings.meaning(words.rstrip("0123456789 ")) == "time"
    return is_a_time and headings.numbers_a_machine(before)


def _is_surely_a_machine(columns: Columns, column: int) -> bool:
    heading = columns.table.headings[column]
    return headings.names_a_machine(heading) or _has_siblings(columns, column)


def _has_siblings(columns: Columns, column: int) -> bool:
    """Tell whether a neighbour has the same heading but for a number or a letter, as P1 and P2."""

    def stem(other: int) -> str:
        return re.sub(r"\d+|\b[a-z]$", "", headings.words_of(columns.table.headings[other])).strip()

    position = columns.machines.index(column)
    neighbours = columns.machines[max(position - 1, 0) : position + 2]
    return any(stem(other) == stem(column) for other in neighbours if other != column)


def _by_values(columns: Columns, times: Floats, position: int) -> str | None:
    """Say whether a column holds serial numbers or dates, or has a scale of its own."""
    values = times[:, position]
    first = max(position - _SAMPLE_MACHINES, 0)
    others = np.delete(times[:, first : position + _SAMPLE_MACHINES], position - first, axis=1)
    if not others.any():
        return None
    is_far_above = values.min() > _FAR_EXTREME * np.median(others.max(axis=0))
    if is_far_above and (kind := evidence.kind_of_dates(values)):
        return f"may hold {kind}"
    if evidence.are_serials(values) and (is_far_above or evidence.counts_rows(values)):
        return "holds serial numbers"
    line = columns.machines
    is_apart = position > 0 and "" in columns.table.headings[line[0] : line[position]]
    typical = np.median(others[others > 0])
    if is_far_above and (is_apart or np.median(values) > _FAR_MEDIAN * typical):
        return "has far larger numbers than the other columns"
    return None


def check_releases(columns: Columns, jobs: Jobs, *, unit_is_given: bool) -> None:
    """Refuse, or warn of, releases that seem to be dates, times of day, or yes and no."""
    column = columns.of("release")
    if jobs.release is None or column is None or columns.is_by_hand(column):
        return
    table = columns.table
    check_moments(jobs, jobs.release, "release", unit_is_given=unit_is_given)
    words = headings.words_of(table.headings[column])
    may_ask = words.isalpha() and words not in ("release", "rj", "ri", "r")  # "Ready", yes or no
    if may_ask and set(jobs.release.values[:, 0]) == {0, 1}:
        doubt = "this column has only 0 and 1, but was read as release dates; leave it out with"
        confirm = table.role_flag("release", column)
        advice = f"{table.role_flag('ignore', column)}, or confirm it with {confirm}"
        table.warn(f"{doubt} {advice}", table.header_row, column)


def check_moments(jobs: Jobs, moments: Amounts, role: str, *, unit_is_given: bool) -> None:
    """Refuse, or warn of, releases or due dates that seem to be calendar dates or times of day."""
    column = jobs.columns.of(role)
    if column is not None and not jobs.columns.is_by_hand(column):
        doubt_moments(
            moments,
            jobs.processing.values,
            has_unit=unit_is_given or bool(jobs.processing.units_in_use()),
            confirm=jobs.columns.table.role_flag(role, column),
        )
