"""Warns of dates that were read, but perhaps not as they were meant."""

from datetime import timedelta

import numpy as np

from gpusa._base.errors import warn
from gpusa._io.durations import NO_UNIT, Amounts
from gpusa._io.table import Table
from gpusa._model.calendar import SECONDS_IN, Calendar
from gpusa._model.dates import iso_text
from gpusa._model.instance import Instance

_MONTHS = 12
_LAST_DAY = 31
_MONTHS_NEAR = 3  # from that in which a plan begins


def doubt_midnights(due: Amounts, table: Table) -> None:
    """Warn of due dates whose text has the time 00:00, as a program may write bare days."""
    at_midnight = (cell for cell in due.dates.values() if cell.written.clock == timedelta())
    if cells := [cell for cell in at_midnight if not cell.written.may_be_a_day]:
        jobs = f"this job and {len(cells) - 1:,} more are" if cells[1:] else "this job is"
        doubt = f"{jobs} due as the day begins, at 00:00"
        advice = "leave the time out for the end of its work, or write 24:00 on the day before"
        table.warn(f"{doubt}; {advice}", cells[0].row, cells[0].column)


def doubt_missing_years(moments: Amounts, calendar: Calendar) -> None:
    """Warn of numbers such as 13.01, if they stand among dates or all look so."""
    is_plain = (moments.values > 0) & (moments.units == NO_UNIT)
    values = moments.values[is_plain]
    day, hundredths = np.divmod((values * 100).round(6), 100)
    has_month = np.isin(hundredths, np.arange(_MONTHS) + 1)
    # 1.5 is far more often a time than 1 May, unless May is near.
    near = (calendar.begin.month - 1 + np.arange(_MONTHS_NEAR)) % _MONTHS + 1
    is_like = (day >= 1) & (day <= _LAST_DAY) & (has_month | np.isin(hundredths, 10 * near))
    if is_like.any() and (moments.dates or (is_like & has_month).all()):
        first = int(is_like.argmax())
        place = moments.places[np.nonzero(is_plain)[1][first]]
        doubt = f"{values[first]:g} may be a date without its year, but was read as {calendar.unit}"
        advice = f"write its year too, or its unit, as in '{values[first]:g} {calendar.unit}'"
        warn(f"{place}: {doubt}; {advice}")


def warn_of_rounding(label: str, instance: Instance) -> None:
    """Warn once if dates had to be rounded, and name the unit in which they are exact."""
    if not instance._rounded:
        return
    first, *others = instance._rounded
    has_seconds = any(own % SECONDS_IN["minutes"] for own in instance._rounded.values())
    unit = "seconds" if has_seconds else "minutes"
    dates = (
        f"{iso_text(first)} and {len(others):,} more were" if others else f"{iso_text(first)} was"
    )
    doubt = f"in {instance.unit}, {dates} rounded to the safe side, so a job may seem just late"
    advice = f"to be exact, give --unit {unit}, and convert the times that state no unit to {unit}"
    warn(f"{label}: {doubt}; {advice}")
