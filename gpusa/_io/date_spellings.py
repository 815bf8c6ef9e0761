"""Recognises dates and times of day in their regional spellings, without guessing what is open.

dateutil and pandas are not used for this: they fill in what a text lacks, and swap day and month
cell by cell where the preferred order does not fit.
"""

import re
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import lru_cache

from gpusa._base.errors import InputError
from gpusa._base.names import quoted
from gpusa._io import vocabulary
from gpusa._io.cells import CLOCK, Cell, DateCell, Formatted, text_of
from gpusa._model.dates import NO_TIME_ZONES, time_of_day

_LONGEST = 60  # letters of a date
_NOON = 12
_LAST_HOUR = 23

_HALF_OF_DAY = r" ?(?P<half>[ap])\.? ?m\.?"
_ZONE = r"(?P<zone> ?(z|utc|gmt|[a-z]{1,2}[sd]?t|(utc|gmt)?[-+]\d\d?(:?\d\d)?))?"
_SECONDS = r"(:(?P<seconds>[0-5]\d([.,]\d+)?))?"
_HOURS = r"(?P<hours>\d\d?)"
_MINUTES = r"(?P<minutes>[0-5]\d)"
_AFTER_A_DATE = r"(?P<day>.*\d[.日]?)(t|,? (at |um |a |- )?)"
_CLOCKS = [
    re.compile(pattern + _ZONE)
    for pattern in (
        rf"({_AFTER_A_DATE})?{_HOURS}([:.]{_MINUTES}{_SECONDS})?{_HALF_OF_DAY}",
        rf"({_AFTER_A_DATE})?{_HOURS}:{_MINUTES}{_SECONDS}( ?uhr)?",
        rf"{_AFTER_A_DATE}{_HOURS}[:.h]{_MINUTES}( ?(uhr|h))?",  # alone, these are durations
    )
]

_YEAR = r"(?P<year>\d{4}|\d\d)"
_DAY = r"(?P<day>\d\d?)(st|nd|rd|th|er)?"
_NAME = r"(?P<name>[a-z]{3,})"
_GAP = r"[-/., ]*(de |of )?"
_DAYS = [
    re.compile(pattern)
    for pattern in (
        r"(?P<year>\d{4}) ?[-/.年] ?(?P<month>\d\d?) ?[-/.月] ?(?P<day>\d\d?) ?[.日]?",
        r"(?P<year>20\d\d)(?P<month>0[1-9]|1[0-2])(?P<day>0[1-9]|[12]\d|3[01])",
        rf"(?P<day>\d\d?)(?P<mark>[-/.]) ?(?P<month>\d\d?)(?P=mark) ?{_YEAR}\.?",
        rf"{_DAY}{_GAP}{_NAME}{_GAP}{_YEAR}",
        rf"{_NAME}{_GAP}{_DAY}[-/., ]+{_YEAR}",
        rf"(?P<year>\d{{4}}){_GAP}{_NAME}{_GAP}{_DAY}",
    )
]
_WEEKDAY = re.compile(r"([a-z]{2,3})[a-z-]*[., ]+(.*)")


@dataclass(frozen=True, slots=True)
class WrittenDate:
    """A date, a time of day or both, as far as one cell tells.

    Attributes:
        text: the cell, for messages.
        numbers: the year as it is written, the month and the day; None for a bare time of day.
        may_swap: whether month and day are as they would be with the day first, which is not sure.
        clock: the time since midnight, if there is one.
        may_be_a_day: whether its midnight may only be how a program stores a day.
        weekdays: those that its name for a weekday may mean, if it has one. Monday is 0.
    """

    text: str
    numbers: tuple[int, int, int] | None = None
    may_swap: bool = False
    clock: timedelta | None = None
    may_be_a_day: bool = False
    weekdays: tuple[int, ...] = ()


def written_in(cell: Cell) -> WrittenDate | None:
    """Return the date or the time of day in a cell, if it has one. A time zone is refused."""
    if isinstance(cell, Formatted):
        return _parsed(cell.text) if cell.unit == CLOCK else None
    text = text_of(cell)
    written = _parsed(text) if len(text) <= _LONGEST else None
    if written and written.numbers and isinstance(cell, DateCell) and not written.clock:
        return replace(written, clock=written.clock if cell.shows_time else None, may_be_a_day=True)
    return written


@lru_cache(maxsize=4096)
def _parsed(text: str) -> WrittenDate | None:
    words = " ".join(vocabulary.unaccented(text).casefold().split())
    found = next(filter(None, (pattern.fullmatch(words) for pattern in _CLOCKS)), None)
    if found is None:
        return _day(text, words)
    written = _day(text, found["day"]) if found["day"] else WrittenDate(text)
    is_duration = not found["day"] and int(found["hours"]) > _LAST_HOUR and words != "24:00"
    if written is None or is_duration:
        return None
    if found["zone"]:
        raise InputError(f"{quoted(text)} {NO_TIME_ZONES}")
    return replace(written, clock=_clock(text, found.groupdict()))


def _clock(text: str, fields: dict[str, str | None]) -> timedelta:
    hours = int(fields["hours"] or 0)
    if half := fields.get("half"):
        if hours > _NOON:
            raise InputError(f"{quoted(text)} has an hour past 12 beside AM or PM")
        hours = hours % _NOON + _NOON * (half == "p")
    seconds = float((fields.get("seconds") or "0").replace(",", "."))
    return time_of_day(text, hours, int(fields["minutes"] or 0), seconds)


def _day(text: str, words: str) -> WrittenDate | None:
    if written := _without_weekday(text, words):  # "mar" is a month, and a Tuesday
        return written
    found = _WEEKDAY.fullmatch(words)
    if found is None:
        return None
    weekdays = tuple(_called(found[1], vocabulary.WEEKDAYS))
    written = _without_weekday(text, found[2])
    return replace(written, weekdays=weekdays) if written and weekdays else None


def _without_weekday(text: str, words: str) -> WrittenDate | None:
    for found in filter(None, (pattern.fullmatch(words) for pattern in _DAYS)):
        fields = found.groupdict()
        month = _month(fields["name"]) if "name" in fields else int(fields["month"])
        if month is not None:
            numbers = int(fields["year"]), month, int(fields["day"])
            return WrittenDate(text, numbers, may_swap="mark" in fields)
    return None


def _month(name: str) -> int | None:
    """Return the month whose name begins so in any language, if only one does."""
    months = _called(name, vocabulary.MONTHS)
    return months[0] + 1 if len(months) == 1 else None


def _called(start: str, names: tuple[str, ...]) -> list[int]:
    """Return the index of each month or weekday that has a name which begins so."""
    return [k for k, own in enumerate(names) if any(name.startswith(start) for name in own.split())]
