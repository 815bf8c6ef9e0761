"""Labels an axis of working time with dates and clock times. Closed hours take no room on it.

The page does the same in page/web/ticks.js.
"""

import math
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any, NamedTuple, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.ticker import Formatter, Locator

from gpusa._model.calendar import DAY, HOUR, MINUTE, SECONDS_IN, WEEKDAYS, Calendar, Moments
from gpusa._model.dates import clock_text
from gpusa._model.instance import Instance
from gpusa._model.shifts import DAY_NAMES
from gpusa._plots.gantt_labels import POINTS_PER_INCH

CLOSED_STYLE: dict[str, Any] = {"color": "0.2", "linewidth": 0.7, "linestyle": (0, (2, 2))}

# In seconds.
_WEEK = WEEKDAYS * DAY
_STEPS_IN_A_DAY = (
    *(1, 5, 15),
    *(minutes * MINUTE for minutes in (1, 5, 15, 30)),
    *(hours * HOUR for hours in (1, 2, 4, 6, 12)),
)
_LONG_PAUSE = np.timedelta64(4, "h")  # a night, as against a break

_TICK_GAP = 7  # the least between two ticks, in font sizes
_DATELESS_SHARE = 0.6  # of that, for a tick that shows only a time of day
_MOST_PAUSES = 40  # that get a line
_SPARE = 1.5  # an axis may reach past the makespan
# Spelt out, because strftime would follow the locale.
_MONTH_NAMES = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


class _Tick(NamedTuple):
    """A place on the axis, with the moment at which work there would start."""

    time: float
    moment: datetime


def calendar_of(instance: Instance, makespan: float) -> Calendar | None:
    """Return an instance's calendar, unless a chart of this length would run out of dates."""
    calendar = instance._calendar
    return None if calendar is None or np.isnat(calendar.ends_at(_SPARE * makespan)) else calendar


def moment_of(moments: Moments) -> datetime | None:
    """Return a single moment as a datetime, or None if it is past all dates."""
    return cast("datetime | None", moments.item())


def day_text(moment: datetime) -> str:
    """Return a day such as "Mon 11 Jan"."""
    return f"{DAY_NAMES[moment.weekday()][:3]} {moment.day} {_MONTH_NAMES[moment.month - 1]}"


def draw_time_axis(ax: Axes, calendar: Calendar, makespan: float) -> None:
    """Put dates on the x axis, and a line wherever closed hours are left out, if those are few."""
    ticks = _ClockLocator(ax, calendar)
    ax.xaxis.set_major_locator(ticks)
    ax.xaxis.set_major_formatter(_ClockFormatter(ticks))
    closed = calendar.closed(makespan)
    closed = closed[closed[:, 0] > np.datetime64(calendar.begin)]
    ax.set_xlabel("closed hours are left out" if len(closed) else "")
    if len(closed) > _MOST_PAUSES:
        closed = closed[closed[:, 1] - closed[:, 0] >= _LONG_PAUSE]
    if 0 < len(closed) <= _MOST_PAUSES:
        times = [float(calendar.working_time(moment)) for moment in closed[:, 0].tolist()]
        across = ax.get_xaxis_transform()
        ax.vlines(times, 0, 1, transform=across, gid="closed", zorder=1.5).set(**CLOSED_STYLE)


class _ClockLocator(Locator):
    """Puts ticks at round moments of the wall clock, as many as the axis has room for."""

    def __init__(self, ax: Axes, calendar: Calendar) -> None:
        self._ax = ax
        self.calendar = calendar
        self.step = DAY  # seconds; that of the latest ticks
        self._font_inches = FontProperties().get_size_in_points() / POINTS_PER_INCH

    def __call__(self) -> list[float]:
        return self.tick_values(*self._ax.get_xlim())

    def tick_values(self, vmin: float, vmax: float) -> list[float]:
        low, high = sorted((max(vmin, 0), max(vmax, 0)))
        first = moment_of(self.calendar.starts_at(low))
        last = moment_of(self.calendar.ends_at(high))
        if first is None or last is None or low == high:
            return []
        inches = self._ax.bbox.width / self._ax.figure.dpi
        share = _TICK_GAP * self._font_inches / inches
        gap = share * (high - low)
        working_gap = gap * SECONDS_IN[self.calendar.unit]
        self.step = _step(working_gap, share * (last - first).total_seconds())
        ticks = [tick for tick in self._round_ticks(first, last) if tick.time >= low]
        return _spaced(ticks, gap)

    def _round_ticks(self, first: datetime, last: datetime) -> list[_Tick]:
        """Return a tick at each multiple of the step. One in closed hours moves to their end."""
        step = timedelta(seconds=self.step)

        def floor(moment: datetime) -> datetime:
            return moment - (moment - datetime.min) % step  # that day was a Monday

        ticks = []
        moment = floor(first)
        while moment <= last:
            time = float(self.calendar.working_time(moment))
            opens = moment_of(self.calendar.starts_at(time))
            if opens is None or datetime.max - opens < step:
                break
            ticks.append(_Tick(time, opens))
            moment = floor(max(opens, moment)) + step
        return ticks


class _ClockFormatter(Formatter):
    """Gives each tick its time of day, and the first of a day its date too."""

    def __init__(self, locator: _ClockLocator) -> None:
        self._locator = locator

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0].replace("\n", " ")

    def format_ticks(self, values: list[float]) -> list[str]:
        labels = []
        before = None
        for moment in self._locator.calendar.starts_at(values).tolist():
            if moment is None:
                labels.append("")
            elif self._locator.step >= _WEEK:
                labels.append(f"{day_text(moment)}\n{moment.year}")
            elif before is None:
                labels.append(f"{clock_text(moment)}\n{day_text(moment)}\n{moment.year}")
            elif moment.date() != before.date():
                labels.append(f"{clock_text(moment)}\n{day_text(moment)}")
            else:
                labels.append(clock_text(moment))
            before = moment
        return labels


def _step(working_gap: float, wall_gap: float) -> int:
    """Return the seconds between ticks, from the least gap in working and in wall-clock seconds."""
    if wall_gap > _WEEK / 2:
        return _WEEK * math.ceil(wall_gap / _WEEK)
    return next((step for step in _STEPS_IN_A_DAY if step >= working_gap), DAY)


def _spaced(ticks: list[_Tick], gap: float) -> list[float]:
    """Drop ticks until the rest are a gap apart. Those that start a day are the last to go."""
    day_starts = [
        tick for before, tick in pairwise(ticks) if tick.moment.date() != before.moment.date()
    ]
    begin = [tick for tick in ticks if tick.time == 0]
    kept: list[_Tick] = []
    for tick in [*begin, *day_starts, *ticks]:
        has_date = any(other.moment.date() == tick.moment.date() for other in kept)
        least = gap * _DATELESS_SHARE if has_date else gap
        if all(abs(tick.time - other.time) >= least for other in kept):
            kept.append(tick)
    return sorted(tick.time for tick in kept)
