"""Turns the dates among an instance's releases, due dates and downtime into working time.

An instance keeps such a list as it was given, so that it can be saved or given another calendar.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import numpy as np

from gpusa._base.choices import TimeUnit
from gpusa._base.errors import InputError
from gpusa._base.names import quoted
from gpusa._model.calendar import SECONDS_IN, WEEKDAYS, Calendar, Moments
from gpusa._model.calendar_arguments import GIVE_BEGIN
from gpusa._model.dates import Dated, as_dated, day_if_midnight, is_not_a_time, iso_text, start_of
from gpusa._model.times import Times, count_decimals, is_list

Stated = tuple[Any, ...]  # days, moments, numbers and None; for downtime, nested

# A moment such as 10:10 is no decimal number of hours. Rounding it to about a minute keeps the
# ticks long, and so the search's integers narrow.
_DECIMALS: dict[TimeUnit, int] = {"hours": 2, "days": 4, "weeks": 4}
_YEARS_AHEAD = 100


def stated_dates(values: Any, place: str, calendar: Calendar | None, depth: int = 1) -> Stated:
    """Return lists that are nested so deep as tuples, if they hold a date; and else nothing."""
    found: list[Dated] = []

    def entry(value: Any, place: str, depth: int) -> Any:
        if depth and is_list(value):
            if _holds_only_numbers(value):
                return tuple(value.tolist() if hasattr(value, "tolist") else value)
            return tuple(entry(own, f"{place}[{k}]", depth - 1) for k, own in enumerate(value))
        try:
            dated = None if depth else _dated_entry(value, calendar)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        if dated is not None:
            found.append(dated)
            return dated
        is_missing = is_not_a_time(value) or (isinstance(value, float) and math.isnan(value))
        return None if is_missing else _plain(value)

    stated = () if _holds_only_numbers(values) else entry(values, place, depth)
    return stated if found else ()


def _plain(value: Any) -> Any:
    """Return a number of any type as an int or a float, which every format can hold."""
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, Real | Decimal):
        return value
    if isinstance(value, Integral):
        return int(value)
    number = float(str(value) if isinstance(value, np.floating) else value)  # float32's 0.1 is 0.1
    return int(number) if number.is_integer() else number


def _holds_only_numbers(values: Any) -> bool:
    if isinstance(values, list | tuple):
        return set(map(type, values)) <= {int, float, type(None)}
    return getattr(getattr(values, "dtype", None), "kind", "O") in "iufm"


def _dated_entry(value: object, calendar: Calendar | None) -> Dated | None:
    dated = as_dated(value)
    if dated is None:
        if calendar and isinstance(value, str):
            raise InputError(f'{quoted(value)} is neither a number nor like "2027-01-08 06:00"')
        return None
    if calendar is None:
        raise InputError(f"{quoted(iso_text(dated))} is a calendar date; {GIVE_BEGIN}")
    check_near(dated, calendar)
    return dated


def check_near(dated: Dated, calendar: Calendar) -> None:
    """Refuse a date so far ahead that it can only stand for "never"."""
    if dated.year > calendar.begin.year + _YEARS_AHEAD:
        cause = f"is more than {_YEARS_AHEAD} years after the plan begins"
        raise InputError(f"{quoted(iso_text(dated))} {cause}; correct it, or leave it out")


def as_starts(stated: Stated) -> Stated:
    """Return releases in one spelling: to start on a day is to start at its midnight."""
    return tuple(day_if_midnight(own) if isinstance(own, date) else own for own in stated)


def as_spells(stated: Stated) -> Stated:
    """Return each machine's downtime in one spelling, or refuse what is no list of spells."""
    machines = []
    for machine, spells in enumerate(stated):
        spells = () if spells is None else spells
        if not is_list(spells) or any(not is_list(own) or len(own) != 2 for own in spells):
            raise InputError(f"down[{machine}] must be a list of [from, to]")
        machines.append(tuple((*as_starts(spell[:1]), spell[1]) for spell in spells))
    return tuple(machines)


def check_spell(begins: object, ends: object, calendar: Calendar) -> None:
    """Refuse downtime that has a date, and ends before it begins."""
    if isinstance(begins, date) and isinstance(ends, date):
        is_the_day_before = type(ends) is date and calendar.end_of(ends) == start_of(begins)
        is_backwards = is_the_day_before or calendar.end_of(ends) < start_of(begins)
    elif isinstance(begins, date) and isinstance(ends, int | float):
        is_backwards = ends < calendar.working_time(start_of(begins))
    elif isinstance(ends, date) and isinstance(begins, int | float):
        is_backwards = calendar.working_time(calendar.end_of(ends)) < begins
    else:
        return
    if is_backwards:
        first, last = (iso_text(x) if isinstance(x, date) else _plain(x) for x in (begins, ends))
        raise InputError(f"the downtime ends at {last}, before it begins at {first}")


class InWorkingTime:
    """Gives dates as working time, rounded to the safe side. Numbers pass as they are.

    Args:
        calendar: the line's.
        others: the instance's other times. A date gets at least as many decimals as they have.

    Attributes:
        rounded: the dates so far that are not exact, each with its seconds of working time.
    """

    def __init__(self, calendar: Calendar, others: dict[str, Times]) -> None:
        self._calendar = calendar
        self.rounded: dict[Dated, Fraction] = {}
        decimals = [count_decimals(table, key) for key, table in others.items() if key != "weight"]
        self._scale: int = 10 ** max(_DECIMALS.get(calendar.unit, 0), *decimals)

    def releases(self, stated: Stated) -> list[Any]:
        """Return releases, rounded up."""
        return [self._up(own) for own in self._exact(stated, are_ends=False)]

    def due_dates(self, stated: Stated) -> list[Any]:
        """Return due dates, rounded down."""
        return [self._down(own) for own in self._exact(stated, are_ends=True)]

    def downtime(self, stated: Stated) -> list[list[list[Any]]]:
        """Return each machine's spells, rounded outwards."""
        return [list(self._spells(own, machine)) for machine, own in enumerate(stated)]

    def _spells(self, spells: Stated, machine: int) -> Iterable[list[Any]]:
        for number, (first, last) in enumerate(spells):
            try:
                check_spell(first, last, self._calendar)
            except InputError as error:
                raise InputError(f"down[{machine}][{number}]: {error}") from None
        starts = self._exact([first for first, _ in spells], are_ends=False)
        ends = self._exact([last for _, last in spells], are_ends=True)
        for first, last in zip(starts, ends, strict=True):
            is_empty = isinstance(first, Fraction) and first == last  # the line is closed anyway
            yield [0, 0] if is_empty else [self._down(first), self._up(last)]

    def _exact(self, entries: Sequence[Any], *, are_ends: bool) -> list[Any]:
        """Return the entries with a Fraction for each date."""
        moment_of = self._calendar.end_of if are_ends else start_of
        dates = list(dict.fromkeys(own for own in entries if isinstance(own, date)))
        times = self._calendar.working_times([moment_of(own) for own in dates])
        exact = dict(zip(dates, times, strict=True))
        seconds = SECONDS_IN[self._calendar.unit]
        self.rounded |= {
            own: time * seconds for own, time in exact.items() if time * self._scale % 1
        }
        return [exact[own] if isinstance(own, date) else own for own in entries]

    def _up(self, time: Any) -> Any:
        return math.ceil(time * self._scale) / self._scale if isinstance(time, Fraction) else time

    def _down(self, time: Any) -> Any:
        return math.floor(time * self._scale) / self._scale if isinstance(time, Fraction) else time


def due_moments(stated: Stated, due: Times, calendar: Calendar) -> Moments:
    """Return each job's due date on the clock, or NaT. `due` has them in working time.

    A day stands for the end of its work, or for its last minute if the line is closed on it.
    """
    moments = calendar.ends_at(np.ma.filled(due.astype(float), np.nan))
    days = list({own for own in stated if type(own) is date})
    # A day before the plan begins has had an end of work too.
    earliest = min([calendar.begin, *map(start_of, days)])
    calendar = replace(calendar, begin=earliest - timedelta(days=WEEKDAYS))
    worked = calendar.working_times([calendar.end_of(day) for day in days])
    closing = {}
    for day, last in zip(days, calendar.ends_at(list(map(float, worked))).tolist(), strict=True):
        has_work = start_of(day) < last <= calendar.end_of(day)
        closing[day] = last if has_work else start_of(day) + timedelta(days=1, minutes=-1)
    for job, own in enumerate(stated):
        if isinstance(own, date):
            moments[job] = closing.get(own, own)
    return moments
