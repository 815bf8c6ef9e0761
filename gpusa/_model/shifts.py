"""Reads shifts as a user writes them, such as "Mon-Fri 06:00-09:00,09:30-14:00"."""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Ints
from gpusa._base.errors import InputError, warn
from gpusa._base.names import quoted
from gpusa._model.calendar import DAY, HOUR, MINUTE, WEEKDAYS, Shift

DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")

_NOON = 12 * HOUR  # seconds
_LONGEST_BREAK = 3 * HOUR  # around midnight; after a longer pause, a span is not of that night
_LONGEST_HANDOVER = HOUR
_EARLIEST_MORNING = 6 * HOUR  # "3-11" is more often an afternoon
_HALF_A_DAY = 12  # hours
_SHORTEST_NAME = 2  # letters of a day
_EVERY_DAY = ("", "daily")
_EXAMPLE = 'write days and then hours, as in "Mon-Fri 06:00-09:00,09:30-14:00"'

_DASH = re.compile(r"\s*[-\u2010-\u2015]\s*")
_DAYS_AND_HOURS = re.compile(r"(\D*)(\d.*)")
_AM_OR_PM = re.compile(r"(?i)(?<=\d)\s*([ap])\.? ?m\b\.?")
_CLOCK = r"(\d\d?)(?:[:.]([0-5]\d))?([ap]m)?"
_SPAN = re.compile(f"{_CLOCK}-{_CLOCK}")
_BETWEEN = re.compile(r"[,\s]+")
# New days follow the hours.
_BETWEEN_TEXTS = re.compile(r"[;\n]|(?:(?<=\d)|(?<=\d[ap]m))[,\s]+(?=[^\W\d]{2})")


class _Clock(NamedTuple):
    """A time of day as it is written."""

    hours: str
    minutes: str | None
    half: str | None  # "am" or "pm"

    @property
    def seconds(self) -> int:
        """The seconds since midnight."""
        hours = int(self.hours)
        if self.half:
            hours = hours % _HALF_A_DAY + _HALF_A_DAY * (self.half == "pm")
        seconds = hours * HOUR + int(self.minutes or 0) * MINUTE
        if seconds > DAY or (self.half and self.needs_24_hours):
            written = f"{self.hours}:{self.minutes or '00'}{self.half or ''}"
            raise InputError(f"there is no time of day {written}")
        return seconds

    @property
    def needs_24_hours(self) -> bool:
        """Whether a 12-hour clock has no such hour."""
        return not 0 < int(self.hours) <= _HALF_A_DAY

    @property
    def is_open(self) -> bool:
        """Whether nothing in its spelling tells the half of the day."""
        return not (self.half or self.needs_24_hours or self.hours.startswith("0"))


def shift_texts(text: str) -> list[str]:
    """Return the parts of a text that each have their own days, with tidy spaces and dashes."""
    text = _AM_OR_PM.sub(lambda found: f"{found[1].lower()}m", text)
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
    return [Shift(weekday, *span) for weekday in dict.fromkeys(weekdays) for span in spans]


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
    items = [(item, *_clocks(item)) for item in _BETWEEN.split(text)]
    if not any(clock.needs_24_hours for _, *clocks in items for clock in clocks):
        _refuse_twelve_hours(items)
    for item, first, last in items:
        begins, ends = first.seconds, last.seconds
        length = (ends - begins) % DAY or DAY
        if _goes_on_overnight(before, begins):
            begins += DAY
        before = begins, begins + length
        if begins + length > 2 * DAY:
            raise InputError(f"{quoted(item)} would end two days after the day that it belongs to")
        yield before


def _clocks(item: str) -> tuple[_Clock, _Clock]:
    found = _SPAN.fullmatch(item)
    if not found:
        raise InputError(f"{quoted(item)} is no span of hours; {_EXAMPLE}")
    first, last = _Clock(*found.groups()[:3]), _Clock(*found.groups()[3:])
    if bool(first.half) != bool(last.half):
        raise InputError(
            f"{quoted(item)} needs am or pm on both times, as in 9am-5pm, or on neither"
        )
    return first, last


def _refuse_twelve_hours(items: Sequence[tuple[str, _Clock, _Clock]]) -> None:
    """Refuse a span such as 9-5, which is night work only if its clock has 24 hours."""
    earliest = _EARLIEST_MORNING
    for item, first, last in items:
        begins, ends = first.seconds, last.seconds
        begins_later = first.is_open and begins < earliest
        if begins_later or (last.is_open and ends <= begins):
            start = begins + _NOON * begins_later
            end = start + ((ends - start) % _NOON or _NOON)
            if_so = f"{_hours_text(start, end)} or {_am_pm_text(start, end)} if so"
            advice = f"write {if_so}, and {_am_pm_text(begins, ends)} if not"
            raise InputError(f"{quoted(item)} may be on a 12-hour clock; {advice}")
        earliest = begins


def _hours_text(*times: int) -> str:
    """Return a span such as "09:00-17:30", given its seconds."""
    return "-".join(f"{own % DAY // HOUR:02}:{own % HOUR // MINUTE:02}" for own in times)


def _am_pm_text(*times: int) -> str:
    """Return a span such as "9am-5:30pm", given its seconds."""
    texts = []
    for own in times:
        clock = f"{own % _NOON // HOUR or _HALF_A_DAY}:{own % HOUR // MINUTE:02}"
        texts.append(clock.removesuffix(":00") + ("am" if own % DAY < _NOON else "pm"))
    return "-".join(texts)


def _goes_on_overnight(before: tuple[int, int], begins: int) -> bool:
    """Tell whether a span that begins at this time of day lies past the midnight after another."""
    began, ended = before
    follows_at_once = 0 <= begins + DAY - ended <= _LONGEST_BREAK
    return begins < began and (follows_at_once or (ended > DAY and begins < _NOON))


def doubt_overlaps(texts: Sequence[str]) -> None:
    """Warn of spans that seem meant as a break or as a day's own hours, since all spans add up."""
    spans = [(shift, text) for text in texts for shift in shifts_in(text)]
    crews = np.zeros(WEEKDAYS * DAY // MINUTE, int)  # at work in each minute of the week
    for shift, _ in spans:
        crews[_minutes_of(shift)] += 1
    days = {text: {shift.weekday for shift in shifts_in(text)} for text in texts}
    one_day = 'name each day once, as in "Mon-Thu 06:00-14:00" and "Fri 06:00-12:00"'
    # The shortest span is the one to name, and of equal ones, that which was written last.
    for shift, text in sorted(
        spans, key=lambda own: (own[0].ends - own[0].begins, -texts.index(own[1]))
    ):
        if crews[_minutes_of(shift)].min() > 1:
            cause = f"{_span_text(shift)} lies within other spans, so it changes nothing"
            advice = f'leave a break out, as in "06:00-09:00,09:30-14:00", and {one_day}'
            warn(f"shifts has {quoted(text)}: {cause}; {advice}")
            return
    for (first, first_text), (shift, text) in combinations(spans, 2):
        shared = min(first.ends, shift.ends) - max(first.begins, shift.begins)
        is_exception = first.weekday == shift.weekday and days[first_text] != days[text]
        if is_exception and shared > _LONGEST_HANDOVER:
            cause = f"{_span_text(shift)} adds to {_span_text(first)}, and does not replace it"
            warn(f"shifts has {quoted(text)}: {cause}; {one_day}")
            return


def _minutes_of(shift: Shift) -> Ints:
    """Return the minutes of the week that a shift takes. Sunday's night ends on Monday."""
    seconds = shift.weekday * DAY + np.arange(shift.begins, shift.ends, MINUTE)
    return seconds % (WEEKDAYS * DAY) // MINUTE


def _span_text(shift: Shift) -> str:
    return f"{DAY_NAMES[shift.weekday][:3]} {_hours_text(shift.begins, shift.ends)}"
