"""What all the parts of a page need to know of a schedule, and how they word its times."""

from datetime import datetime
from functools import cached_property

import numpy as np
from matplotlib.colors import to_hex

from gpusa._base.arrays import Ints
from gpusa._model.calendar import HOUR, MINUTE, SECONDS_IN
from gpusa._model.data import NO_DUE
from gpusa._model.dates import clock_text
from gpusa._model.facts import with_unit
from gpusa._model.instance import Instance
from gpusa._model.result import Result
from gpusa._model.sequences import AnySequence
from gpusa._model.timetable import timetable
from gpusa._plots.palette import family_colours, in_order_of_appearance
from gpusa._plots.time_axis import calendar_of, day_text

MOST_COLOURS = 20  # further families repeat them, since each colour costs the page a trace


class Schedule:
    """A timed schedule. Its texts match those that web/clock.js makes.

    Attributes:
        calendar: the instance's, if it has dates for the whole schedule.
        families: the families, in the order in which they appear.
        colours: the colours in use, and `colour_of` each family's place among them.
        lateness: each job's, in ticks.
    """

    def __init__(
        self, instance: Instance, sequence: AnySequence, objective: str, search: Result | None
    ) -> None:
        self.instance = instance
        self.sequence = sequence
        self.objective = objective
        self.search = search
        self.data = data = instance._data
        self.times = timetable(data, sequence)
        self.calendar = calendar_of(instance, data.to_user(self.times.makespan))
        self.has_due = data.due_dates != NO_DUE
        self.lateness = self.times.completions - data.due_dates
        self.families = in_order_of_appearance(data.family[self.times.job])
        palette = family_colours(self.families, with_red=instance.due is None)
        coloured = palette[self.families[:MOST_COLOURS]]
        self.colours = [to_hex(tuple(colour)) for colour in coloured]
        self.colour_of = np.argsort(self.families) % MOST_COLOURS

    @cached_property
    def due_texts(self) -> list[str]:
        """Each job's due date as it was given, or "" if it has none."""
        due_at = self.instance._due_at
        if self.calendar is None or due_at is None:
            due = self.data.to_user_array(self.data.due_dates * self.has_due)
            texts = map(number_text, due.tolist())
        else:
            texts = map(moment_text, due_at.tolist())
        return [text if has else "" for text, has in zip(texts, self.has_due, strict=True)]

    def ends(self, ticks: Ints) -> list[str]:
        """Return the times at which something ends as text: moments, or else numbers."""
        times = self.data.to_user_array(ticks)
        if self.calendar is None:
            return list(map(number_text, times.tolist()))
        return list(map(moment_text, self.calendar.ends_at(times).tolist()))

    def duration(self, time: float) -> str:
        """Return a length of time in the user's unit as text, such as "26 h 5 min"."""
        if self.calendar is None:
            return with_unit(self.instance, number_text(time))
        hours, rest = divmod(round(time * SECONDS_IN[self.calendar.unit]), HOUR)
        minutes, seconds = divmod(rest, MINUTE)
        parts = {"h": hours, "min": minutes, "s": seconds}
        return " ".join(f"{count:,} {unit}" for unit, count in parts.items() if count) or "0 min"


def number_text(number: float) -> str:
    """Return a number with its thousands apart, and without the noise of floating point."""
    return f"{number:,.15g}"


def moment_text(moment: datetime | None) -> str:
    """Return a moment such as "Mon 11 Jan 2027, 06:30"."""
    if moment is None:
        return f"after the year {datetime.max.year}"
    return f"{day_text(moment)} {moment.year}, {clock_text(moment)}"
