"""Makes days and moments of written dates, once the order of day and month is settled."""

from calendar import month_name
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import Any

from gpusa._base.errors import InputError
from gpusa._base.names import quoted
from gpusa._io.cells import Cell, Formatted, Unreadable
from gpusa._io.date_spellings import WrittenDate, written_in
from gpusa._io.hints import Hints
from gpusa._io.source import located
from gpusa._model.calendar import Calendar
from gpusa._model.calendar_arguments import GIVE_BEGIN, holidays_between
from gpusa._model.dates import YEARS, Dated, as_dated, out_of_years, start_of
from gpusa._model.instance import Instance
from gpusa._model.origin import Origin
from gpusa._model.shifts import DAY_NAMES

EXAMPLE = "2027-01-13 14:30"

_MONTHS = 12
_CENTURY = 2000  # of a year that has two digits
_SHORT_YEARS = range(100)
_FAR = timedelta(days=180)
_ONE_DAY = timedelta(days=1)


def moment_in(value: object, instance: Instance) -> datetime:
    """Return the moment that a text, a cell, a date or a timestamp gives on an instance's clock.

    A day stands for its midnight, and a bare time of day is on the day that the plan begins.
    Day and month are in the order of the instance's own dates. The caller places a refusal.
    """
    calendar = instance._calendar
    if calendar is None:
        raise InputError(f"{quoted(value)} needs a calendar; {GIVE_BEGIN}")
    written = written_in(value) if isinstance(value, str | Formatted) else None
    if written and written.numbers is None:
        return on_the_first_day(written, calendar)
    return start_of(given_date(value, instance._origin.day_first, calendar.begin))


def settle_order(cells: Iterable[Cell], origin: Origin) -> None:
    """Note whether the day comes first, if that is still open and one of these cells shows it."""
    for cell in cells:
        if origin.day_first is not None:
            return
        with suppress(InputError):  # it is refused in its turn, with its place
            origin.day_first = _order_in(written_in(cell))


def _order_in(written: WrittenDate | None) -> bool | None:
    """Tell whether a date must have its day first, or its month; None if it does not show."""
    if written is None or written.numbers is None or not written.may_swap:
        return None
    _, second, first = written.numbers
    return None if (first > _MONTHS) == (second > _MONTHS) else first > _MONTHS


def dated_of(written: WrittenDate, day_first: bool | None, near: datetime | None) -> Dated:
    """Return the day or the moment of a cell that has a date. `near` is when the plan begins."""
    assert written.numbers is not None
    year, month, day = written.numbers
    if written.may_swap and not _has_day_first(written, day_first):
        month, day = day, month
    try:
        found = date(full_year(year), month, day)
    except ValueError:
        raise InputError(f"there is no day {quoted(written.text)}") from None
    if found.year not in YEARS:
        raise InputError(out_of_years(written.text))
    if written.may_swap and year in _SHORT_YEARS and near:
        _refuse_year_first(written, found, near.date())
    if written.weekdays and found.weekday() not in written.weekdays:
        cause = f"has the wrong weekday: {found} is a {DAY_NAMES[found.weekday()]}"
        raise InputError(f"{quoted(written.text)} {cause}")
    return found if written.clock is None else start_of(found) + written.clock


def full_year(year: int) -> int:
    """Return a year with its century."""
    return year + _CENTURY * (year in _SHORT_YEARS)


def _has_day_first(written: WrittenDate, day_first: bool | None) -> bool:
    """Tell how a date such as 03/04/2027 is meant, or refuse it if that is open or contradicted."""
    assert written.numbers is not None
    _, second, first = written.numbers
    own = _order_in(written)
    if own is not None and day_first not in (None, own):
        has, others = ("day", "month") if own else ("month", "day")
        cause = f"has the {has} first, but another date or --{others}-first puts the {others} first"
        raise InputError(f"{quoted(written.text)} {cause}; write all dates in one way")
    is_open = first != second and all(0 < number <= _MONTHS for number in (first, second))
    if is_open and day_first is None:
        one, other = f"{first} {month_name[second]}", f"{second} {month_name[first]}"
        advice = "give --day-first or --no-day-first (in Python, day_first=)"
        raise InputError(f"{quoted(written.text)} may be {one} or {other}; {advice}")
    return bool(day_first if own is None else own)


def _refuse_year_first(written: WrittenDate, found: date, near: date) -> None:
    """Refuse a date such as 27/01/13 that is far off, but would be close with its year first."""
    assert written.numbers is not None
    last, second, first = written.numbers
    try:
        other = date(_CENTURY + first, second, last)
    except ValueError:
        return
    if abs(other - near) < _FAR < abs(found - near):
        advice = "write the year with four digits"
        raise InputError(f"{quoted(written.text)} may be {found} or {other}; {advice}")


def on_the_first_day(written: WrittenDate, calendar: Calendar) -> datetime:
    """Return a bare time of day on the day that a plan begins, or in the night that follows it."""
    assert written.clock is not None
    day = calendar.begin.date()
    moment = start_of(day) + written.clock
    in_night_shift = moment + _ONE_DAY <= calendar.end_of_work(day) and bool(calendar.shifts)
    is_long_past = calendar.begin - moment > _ONE_DAY / 2
    is_tomorrow = moment < calendar.begin and (in_night_shift or is_long_past)
    return moment + _ONE_DAY * is_tomorrow


def given_date(value: object, day_first: bool | None, near: datetime | None = None) -> Dated:
    """Return the day or the moment in an option, which may be a cell or one of Python's dates."""
    if isinstance(value, Unreadable):
        raise InputError(value.cause)
    written = written_in(value) if isinstance(value, str) else None
    dated = dated_of(written, day_first, near) if written and written.numbers else as_dated(value)
    if dated is None:
        raise InputError(f'{quoted(value)} is no date; write one such as "{EXAMPLE}"')
    return dated


def calendar_arguments(hints: Hints, origin: Origin) -> dict[str, Any]:
    """Return the arguments of Instance for the parts of a calendar that are given, and its unit."""
    arguments: dict[str, Any] = {"unit": origin.unit} if origin.unit else {}
    if hints.begin is not None:
        with located("begin"):
            arguments["begin"] = start_of(given_date(hints.begin, origin.day_first))
    if hints.shifts is not None:
        arguments["shifts"] = hints.shifts
    if hints.holidays is not None:
        # The holidays may settle their own order, but say nothing about a file's.
        own = Origin(day_first=origin.day_first)
        settle_order((end for ends in hints.holidays for end in ends if isinstance(end, str)), own)

        def read(value: object) -> Dated:
            with located("holidays"):
                return given_date(value, own.day_first, arguments.get("begin"))

        arguments["holidays"] = holidays_between(hints.holidays, read)
    return arguments
