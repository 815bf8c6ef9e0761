"""When a line works: converts between working time, which schedules count, and the wall clock.

Moments are local and have no time zone, so every day has 24 hours.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpusa._base.arrays import Floats, Ints
from gpusa._base.choices import TimeUnit
from gpusa._model.rules import merged_spells

Moments = NDArray[np.datetime64]  # to the second

MINUTE = 60  # seconds
HOUR = 60 * MINUTE
DAY = 24 * HOUR
WEEKDAYS = 7
SECONDS_IN: dict[TimeUnit, Fraction] = {
    "milliseconds": Fraction(1, 1000),
    "seconds": Fraction(1),
    "minutes": Fraction(MINUTE),
    "hours": Fraction(HOUR),
    "days": Fraction(DAY),
    "weeks": Fraction(WEEKDAYS * DAY),
}

_DAYS_A_SHIFT_MAY_REACH = 2
_FIRST_DAYS = 32  # of the calendar that are laid out; the number doubles until they are enough


class Shift(NamedTuple):
    """A stretch of work without a break. It belongs to one weekday, even if it passes midnight."""

    weekday: int  # Monday is 0
    begins: int  # seconds after that day's midnight
    ends: int


@dataclass(frozen=True)
class Calendar:
    """The moment of time 0, the unit of the times, and the hours in which they pass.

    Without shifts, the line works round the clock. A holiday cancels the shifts that belong to it.
    """

    begin: datetime
    unit: TimeUnit
    shifts: tuple[Shift, ...] = ()
    holidays: tuple[date, ...] = ()
    shift_texts: tuple[str, ...] = field(default=(), compare=False)  # as the user wrote them

    def working_time(self, moment: datetime) -> Fraction:
        """Return how long the line has worked by a moment, in the unit; 0 before it begins."""
        return self.working_times([moment])[0]

    def working_times(self, moments: Sequence[datetime]) -> list[Fraction]:
        """Return the `working_time` of each moment."""
        worked = self.worked(np.array(moments, "datetime64[s]"))
        return [own / SECONDS_IN[self.unit] for own in worked.tolist()]

    def worked(self, moments: Moments) -> Ints:
        """Return how many seconds the line has worked by each moment."""
        seconds = (moments - np.datetime64(self.begin, "s")).astype(np.int64)
        spans = self._open_spans(int(seconds.max(initial=0)) // DAY + 1)
        past = np.searchsorted(spans[:, 1], seconds)  # how many spans have ended
        in_the_next = seconds - np.append(spans[:, 0], np.iinfo(np.int64).max // 2)[past]
        return np.asarray(np.append(0, np.diff(spans).cumsum())[past] + in_the_next.clip(0))

    def end_of(self, dated: date) -> datetime:
        """Return a moment as it is, and a day as its `end_of_work`."""
        return dated if isinstance(dated, datetime) else self.end_of_work(dated)

    def end_of_work(self, day: date) -> datetime:
        """Return the midnight that ends a day, or the end of its night shift."""
        is_off = day in self.holidays
        ends = [own.ends for own in self.shifts if own.weekday == day.weekday() and not is_off]
        return datetime.combine(day, time()) + timedelta(seconds=max([DAY, *ends]))

    def starts_at(self, times: ArrayLike) -> Moments:
        """Return the last moment at each working time, so that a start falls after a break.

        NaN, or a time after the year 9999, gives NaT.
        """
        return self._moments(times, after_breaks=True)

    def ends_at(self, times: ArrayLike) -> Moments:
        """Return the first moment at each working time, so that an end falls before a break."""
        return self._moments(times, after_breaks=False)

    def closed(self, until: float) -> Moments:
        """Return a row of from and to for each pause between `begin` and a working time."""
        seconds = float(self._seconds(until))
        spans = self._spans_that_hold(seconds)
        worked_before = np.diff(spans).cumsum() - np.diff(spans).ravel()
        pauses = np.stack([np.append(0, spans[:-1, 1])[: len(spans)], spans[:, 0]], axis=1)
        wanted = (worked_before < seconds) & (pauses[:, 0] < pauses[:, 1])
        return self._after_begin(pauses[wanted])

    def _moments(self, times: ArrayLike, *, after_breaks: bool) -> Moments:
        seconds = self._seconds(times)
        spans = self._spans_that_hold(np.nanmax(seconds, initial=0))
        worked = np.diff(spans).cumsum()  # by the end of each span
        span = np.searchsorted(worked, seconds, side="right" if after_breaks else "left")
        paused = np.append(spans[:, 1] - worked, np.nan)
        return self._after_begin(seconds + paused[span])

    def _seconds(self, times: ArrayLike) -> Floats:
        return np.asarray(np.rint(np.asarray(times, np.float64) * float(SECONDS_IN[self.unit])))

    def _after_begin(self, seconds: Floats | Ints) -> Moments:
        return np.asarray(np.datetime64(self.begin, "s") + seconds.astype("timedelta64[s]"))

    def _spans_that_hold(self, seconds: float) -> Ints:
        """Return open spans that hold more work than this, or all those up to the year 9999."""
        days, last = _FIRST_DAYS, (date.max - self.begin.date()).days - _DAYS_A_SHIFT_MAY_REACH
        while True:
            spans = self._open_spans(min(days, last))
            if days >= last or np.diff(spans).sum() > seconds:
                return spans
            days *= 2

    def _open_spans(self, days: int) -> Ints:
        """Return from and to, in seconds after `begin`, of the work of its day and so many more."""
        first = self.begin.date()
        shifts = self.shifts or [Shift(weekday, 0, DAY) for weekday in range(WEEKDAYS)]
        numbers = np.arange(-_DAYS_A_SHIFT_MAY_REACH, days + 1)
        numbers = numbers[~np.isin(numbers, [(day - first).days for day in self.holidays])]
        weekdays = (first.weekday() + numbers) % WEEKDAYS
        spans = np.concatenate(
            [
                numbers[weekdays == own.weekday, None] * DAY + [own.begins, own.ends]
                for own in shifts
            ]
        )
        since_midnight = (self.begin - datetime.combine(first, time())).seconds
        # Later days are not laid out, so a night shift that reaches into them is cut short.
        return merged_spells((spans.clip(max=(days + 1) * DAY) - since_midnight).clip(0))
