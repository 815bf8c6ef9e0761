"""Days and moments as a user gives them: Python's, pandas' and NumPy's types, and ISO text."""

import re
from datetime import date, datetime, time, timedelta

import numpy as np

from gpusa._base.errors import InputError
from gpusa._base.names import quoted

Dated = date | datetime  # a whole day, or a moment to the second

NO_TIME_ZONES = "has a time zone; give the time on the line's own clock, without one"
YEARS = range(1900, 9000)

_ISO = re.compile(
    r"(\d{4}-\d\d-\d\d)(?:[T ](\d\d?):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)?"
    r" ?(Z|[-+]\d\d(?::?\d\d)?)?"
)
_HOURS_IN_A_DAY = 24
_HALF_A_SECOND = timedelta(seconds=0.5)


def as_dated(value: object) -> Dated | None:
    """Return a date, a timestamp or ISO text as a day or a moment, and anything else as None.

    pandas and NumPy hold a day as its midnight, so that is what their midnights stand for.
    """
    if isinstance(value, str):
        return _from_iso(value.strip())
    if not isinstance(value, date | np.datetime64) or is_not_a_time(value):
        return None
    if getattr(value, "tzinfo", None) is not None:
        raise InputError(f"{quoted(value)} {NO_TIME_ZONES}")
    plain = value.astype("datetime64[us]").item() if isinstance(value, np.datetime64) else value
    if not isinstance(plain, date) or plain.year not in YEARS:
        raise InputError(out_of_years(value))
    if not isinstance(plain, datetime):
        return plain
    moment = _to_the_second(datetime.combine(plain.date(), plain.time()))
    return moment if type(value) is datetime else day_if_midnight(moment)


def is_not_a_time(value: object) -> bool:
    """Tell whether a value is NaT, which is how pandas and NumPy leave a date out."""
    return isinstance(value, date | np.datetime64) and bool(value != value)


def out_of_years(value: object) -> str:
    """Say that a date is too early or too late to be meant."""
    return f"{quoted(value)} is not in the years {YEARS[0]} to {YEARS[-1]}"


def _from_iso(text: str) -> Dated | None:
    found = _ISO.fullmatch(text)
    if not found:
        return None
    day_text, hours, minutes, seconds, zone = found.groups()
    if zone:
        raise InputError(f"{quoted(text)} {NO_TIME_ZONES}")
    try:
        day = date.fromisoformat(day_text)
    except ValueError:
        raise InputError(f"there is no day {quoted(day_text)}") from None
    if day.year not in YEARS:
        raise InputError(out_of_years(text))
    if hours is None:
        return day
    return start_of(day) + time_of_day(text, int(hours), int(minutes), float(seconds or 0))


def time_of_day(text: str, hours: int, minutes: int, seconds: float = 0) -> timedelta:
    """Return the time since midnight, up to 24:00. A refusal quotes `text`."""
    since_midnight = timedelta(hours=hours, minutes=minutes, seconds=round(seconds))
    if since_midnight > timedelta(hours=_HOURS_IN_A_DAY):
        raise InputError(f"{quoted(text)} has a time of day past 24:00")
    return since_midnight


def _to_the_second(moment: datetime) -> datetime:
    return (moment + _HALF_A_SECOND).replace(microsecond=0)


def start_of(dated: Dated) -> datetime:
    """Return a moment as it is, and a day as the midnight that begins it."""
    return dated if isinstance(dated, datetime) else datetime.combine(dated, time())


def day_if_midnight(dated: Dated) -> Dated:
    """Return the day that a midnight begins, and anything else as it is."""
    return dated.date() if isinstance(dated, datetime) and dated.time() == time() else dated


def iso_text(dated: Dated) -> str:
    """Return text such as "2027-01-08" or "2027-01-08 06:00", with seconds only if it has any."""
    if not isinstance(dated, datetime):
        return dated.isoformat()
    return f"{dated.date()} {clock_text(dated)}"


def clock_text(moment: datetime) -> str:
    """Return a time of day such as "06:30", with the seconds if there are any."""
    return moment.time().isoformat("seconds" if moment.second else "minutes")
