"""Checks the arguments of Instance that give its calendar, and says what a calendar is in words."""

import re
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime, timedelta
from itertools import groupby

import numpy as np

from gpusa._base.checks import one_of
from gpusa._base.choices import TimeUnit
from gpusa._base.errors import InputError
from gpusa._base.names import as_list, first_few, quoted
from gpusa._model.calendar import DAY, SECONDS_IN, Calendar
from gpusa._model.dates import Dated, as_dated, day_if_midnight, iso_text, start_of
from gpusa._model.shifts import DAY_NAMES, doubt_overlaps, shift_texts, shifts_in

GIVE_BEGIN = 'say when the plan begins, as in --begin "2027-01-08 06:00" (in Python, begin=)'
DAYS_AND_SHIFTS = "beside shifts, a day may be 24 hours or one day's work; use hours or minutes"

_MOST_HOLIDAYS = 10_000
_MOST_SHIFTS = 200  # spans in a week
_MOST_HOLIDAYS_NAMED = 4
# A comma before a year is that of "Jan 11, 2027".
_BETWEEN_HOLIDAYS = re.compile(r"[;\n]|,(?!\s*\d{4}(?![-/.\d年]))")
_TO = re.compile(r"\.\.+|\s(?:to|-)\s|[\u2013\u2014]|(?<=\d{4}-\d\d-\d\d)[-/:]|(?<=[./]\d{4})-")


def checked_unit(unit: object) -> TimeUnit | None:
    """Return the name of a unit of time, or None if none is given."""
    return None if unit is None else one_of("unit", unit, list(SECONDS_IN))


def checked_calendar(
    begin: object = None,
    unit: TimeUnit | None = None,
    shifts: object = None,
    holidays: object = None,
) -> Calendar | None:
    """Return the calendar that these arguments give, if any."""
    texts = checked_shifts(shifts)
    days_off = holidays_between(holiday_ranges(holidays), _iso_holiday)
    if begin is None:
        if texts or days_off:
            raise InputError(f"{'shifts' if texts else 'holidays'} need a date: {GIVE_BEGIN}")
        return None
    moment = start_of(_dated_argument(begin, "begin", "2027-01-08 06:00"))
    if unit is None:
        advice = "give it, as in --unit minutes (in Python, unit=)"
        raise InputError(f"a calendar needs the unit of the times, and none is stated; {advice}")
    if texts and SECONDS_IN[unit] >= DAY:
        raise InputError(f"the times are in {unit}, but {DAYS_AND_SHIFTS}")
    doubt_overlaps(texts)
    spans = sorted({shift for text in texts for shift in shifts_in(text)})
    return Calendar(moment, unit, tuple(spans), days_off, texts)


def checked_shifts(shifts: object) -> tuple[str, ...]:
    """Return a text for each set of days, from one text or a list of them."""
    if shifts is None:
        return ()
    texts: list[str] = []
    for text in [shifts] if isinstance(shifts, str) else as_list(shifts, "shifts"):
        if not isinstance(text, str):
            example = '"Mon-Fri 06:00-14:00"'
            raise InputError(f"shifts has {quoted(text)}, but takes text such as {example}")
        texts += shift_texts(text)
    if sum(len(shifts_in(text)) for text in texts) > _MOST_SHIFTS:
        raise InputError(f"too many shifts: the limit is {_MOST_SHIFTS} spans in a week")
    return tuple(texts)


def holiday_ranges(holidays: object) -> list[tuple[object, object]]:
    """Return the first and the last day of each holiday or range, as they are written."""
    if holidays is None:
        return []
    if isinstance(holidays, np.ndarray):
        holidays = list(holidays.flat)  # as_list would turn its dates into integers
    elif isinstance(holidays, set):
        holidays = list(holidays)
    elif isinstance(holidays, str | date | np.datetime64):
        holidays = [holidays]
    return [ends for item in as_list(holidays, "holidays") for ends in _ranges_in(item)]


def _ranges_in(item: object) -> Iterator[tuple[object, object]]:
    if not isinstance(item, str):
        yield item, item
        return
    for part in filter(str.strip, _BETWEEN_HOLIDAYS.split(item)):
        ends = _TO.split(part, maxsplit=1)
        yield ends[0].strip(), ends[-1].strip()


def holidays_between(
    ranges: Iterable[tuple[object, object]], read: Callable[[object], Dated]
) -> tuple[date, ...]:
    """Return every day of these ranges, in order. `read` makes a date of either end."""
    days: set[date] = set()
    for ends in ranges:
        first, last = (_whole_day(read(end)) for end in ends)
        if last < first:
            raise InputError(f"the holidays from {first} to {last} end before they begin")
        count = min((last - first).days, _MOST_HOLIDAYS) + 1
        days.update(first + timedelta(days=step) for step in range(count))
        if len(days) > _MOST_HOLIDAYS:
            raise InputError(f"too many holidays: the limit is {_MOST_HOLIDAYS:,} days")
    return tuple(sorted(days))


def _whole_day(dated: Dated) -> date:
    day = day_if_midnight(dated)
    if isinstance(day, datetime):
        advice = "give hours without work as downtime"
        raise InputError(f"holidays are whole days, not {quoted(iso_text(day))}; {advice}")
    return day


def _iso_holiday(value: object) -> Dated:
    return _dated_argument(value, "holidays", "2027-01-11")


def _dated_argument(value: object, key: str, example: str) -> Dated:
    try:
        dated = as_dated(value)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    if dated is None:
        raise InputError(f'{key} has {quoted(value)}, but takes a date such as "{example}"')
    return dated


def holiday_runs(calendar: Calendar) -> list[tuple[date, date]]:
    """Return the first and the last day of each run of holidays."""
    runs = groupby(enumerate(calendar.holidays), lambda pair: pair[1].toordinal() - pair[0])
    days = ([day for _, day in run] for _, run in runs)
    return [(run[0], run[-1]) for run in days]


def holiday_texts(calendar: Calendar) -> list[str]:
    """Return the holidays as text, with a range such as "2027-01-11..2027-01-13" for each run."""
    runs = holiday_runs(calendar)
    return [str(first) if first == last else f"{first}..{last}" for first, last in runs]


def calendar_text(calendar: Calendar) -> str:
    """Say in one line when a plan begins, and when the line works."""
    weekday = DAY_NAMES[calendar.begin.weekday()][:3]
    parts = [f"from {weekday} {iso_text(calendar.begin)}"]
    parts += calendar.shift_texts or ["round the clock"]
    if calendar.holidays:
        parts.append(f"not on {first_few(holiday_texts(calendar), _MOST_HOLIDAYS_NAMED)}")
    return "; ".join(parts)
