"""Reads shifts as a user writes them, such as "Mon-Fri 06:00-09:00,09:30-14:00"."""

import re
from collections.abc import Iterator

from gpusa._base.errors import InputError
from gpusa._base.names import quoted
from gpusa._model.calendar import DAY, WEEKDAYS, Shift

DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")

_HOUR = 60 * 60  # seconds
_MINUTE = 60
_NOON = 12 * _HOUR
_LONGEST_BREAK = 3 * _HOUR  # around midnight; after a longer pause, a span is not of that night
_SHORTEST_NAME = 2  # letters of a day
_EVERY_DAY = ("", "daily")
_EXAMPLE = 'write days and then hours, as in "Mon-Fri 06:00-09:00,09:30-14:00"'

_DASH = re.compile(r"\s*[-\u2010-\u2015]\s*")
_DAYS_AND_HOURS = re.compile(r"(\D*)(\d.*)")
_CLOCK = r"(\d\d?)(?:[:.]([0-5]\d))?"
_SPAN = re.compile(f"{_CLOCK}-{_CLOCK}")
_BETWEEN = re.compile(r"[,\s]+")
_BETWEEN_TEXTS = re.compile(r"[;\n]|(?<=\d)[,\s]+(?=[^\W\d]{2})")  # new days follow the hours


def shift_texts(text: str) -> list[str]:
    """Return the parts of a text that each have their own days, with tidy spaces and dashes."""
    parts = _BETWEEN_TEXTS.split(_DASH.sub("-", text))
    return [" ".join(part.split()) for part in parts if part.strip()]


def shifts_in(text: str) -> list[Shift]:
    """Return the shifts of one of `shift_texts`. Without days, they are those of every day."""
    found = _DAYS_AND_HOURS.fullmatch(text)
    try:
        if not found:
            raise InputError(f"it has no hours; {_EXAMPLE}")
        weekdays = _weekdays(found[1].strip(" :,"))
        spans = list(_spans(found[2].strip(" ,")))
    except InputError as error:
        raise InputError(f"shifts has {quoted(text)}: {error}") from None
    return [Shift(weekday, *span) for weekday in weekdays for span in spans]


def _weekdays(text: str) -> list[int]:
    """Return the days of a list of names and ranges. A range may pass Sunday."""
    if text.lower() in _EVERY_DAY:
        return list(range(WEEKDAYS))
    weekdays = []
    for item in _BETWEEN.split(text):
        first_name, dash, last_name = item.partition("-")
        first = _weekday(first_name)
        more = (_weekday(last_name) - first) % WEEKDAYS if dash else 0
        weekdays += [(first + step) % WEEKDAYS for step in range(more + 1)]
    return weekdays


def _weekday(name: str) -> int:
    start = name.rstrip(".").title()
    for weekday, own in enumerate(DAY_NAMES):
        if len(start) >= _SHORTEST_NAME and own.startswith(start):
            return weekday
    raise InputError(f"{quoted(name)} is no day; write Mon, Tue, Wed, Thu, Fri, Sat or Sun")


def _spans(text: str) -> Iterator[tuple[int, int]]:
    """Yield from and to of each span, in seconds after the midnight that begins the day."""
    before = (0, 0)
    for item in _BETWEEN.split(text):
        found = _SPAN.fullmatch(item)
        if not found:
            raise InputError(f"{quoted(item)} is no span of hours; {_EXAMPLE}")
        begins, ends = _seconds(found[1], found[2]), _seconds(found[3], found[4])
        length = (ends - begins) % DAY or DAY
        if _goes_on_overnight(before, begins):
            begins += DAY
        before = begins, begins + length
        if begins + length > 2 * DAY:
            raise InputError(f"{quoted(item)} would end two days after the day that it belongs to")
        yield before


def _seconds(hours: str, minutes: str | None) -> int:
    seconds = int(hours) * _HOUR + int(minutes or 0) * _MINUTE
    if seconds > DAY:
        raise InputError(f"there is no time of day {hours}:{minutes or '00'}")
    return seconds


def _goes_on_overnight(before: tuple[int, int], begins: int) -> bool:
    """Tell whether a span that begins at this time of day lies past the midnight after another."""
    began, ended = before
    follows_at_once = 0 <= begins + DAY - ended <= _LONGEST_BREAK
    return begins < began and (follows_at_once or (ended > DAY and begins < _NOON))
