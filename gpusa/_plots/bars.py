"""The bars of a Gantt chart: their corners, their pieces between spells of downtime."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from gpusa._base.arrays import Array, Floats, Ints
from gpusa._model.data import IntegerInstance
from gpusa._model.timetable import NO_OPERATION, Timetable

# Heights are in rows: machine k's bars are centred on k.
HALF_BAR = 0.34
FULL_HEIGHT = (-HALF_BAR, HALF_BAR)
MOST_VECTOR_BARS = 20_000  # more are stored as an image, also in SVG and PDF


class Bars(NamedTuple):
    """Spans of time in ticks, machine by machine. Each belongs to an operation of a timetable."""

    operation: Ints
    machine: Ints
    start: Ints
    end: Ints

    def only(self, chosen: Array) -> "Bars":
        """Return the bars that a mask or a list of indexes picks."""
        return Bars(*(column[chosen] for column in self))

    def corners(self, data: IntegerInstance, heights: tuple[float, float] = FULL_HEIGHT) -> Floats:
        """Return the corners in the chart's units, as [bar][corner][x or y]."""
        x = np.stack([self.start, self.end, self.end, self.start], axis=1) * float(data.unit)
        y = self.machine[:, None] + np.repeat(heights, 2)
        return np.stack([x, y], axis=2)

    def around_downtime(self, data: IntegerInstance) -> tuple["Bars", "Bars"]:
        """Cut the bars at their machines' downtime. Returns the pieces, and the pauses between."""
        down = data.rules.down
        if down is None:
            return self, self.only(np.zeros(0, int))
        # The spells within each bar are the rows of `down` from `first` up to `after`.
        first, after = np.zeros((2, len(self.start)), np.int64)
        for machine in np.unique(down[:, 0]).tolist():
            own = slice(*np.searchsorted(self.machine, [machine, machine + 1]))
            begins, ends = data.rules.spells(machine).T
            offset = np.searchsorted(down[:, 0], machine)
            first[own] = offset + np.searchsorted(ends, self.start[own], "right")
            after[own] = offset + np.searchsorted(begins, self.end[own])
        counts = np.maximum(after - first, 0)
        bar = np.repeat(np.arange(len(counts)), counts)
        spell = first[bar] + np.arange(len(bar)) - (np.cumsum(counts) - counts)[bar]
        begins, ends = np.clip(down[spell, 1:].T, self.start[bar], self.end[bar])
        pauses = self.only(bar)._replace(start=begins, end=ends)
        pieces = self.only(np.repeat(np.arange(len(counts)), counts + 1))._replace(
            start=np.insert(self.start, bar + 1, pauses.end),
            end=np.insert(self.end, bar, pauses.start),
        )
        return pieces, pauses.only(ends > begins)


def setup_bars(times: Timetable) -> tuple[Bars, Ints]:
    """Return the setups, with those that a re-plan abandoned, and the job of each.

    Here `operation` is a setup's place among those jobs.
    """
    spare = times.spare_setups
    used = np.array([times.machine, times.job, times.setup_start, times.setup_end])
    table = np.hstack(
        [used[:, times.has_setup], [spare.machine, spare.job, spare.start, spare.end]]
    )
    machine, job, start, end = table[:, np.lexsort((table[2], table[0]))]
    return Bars(np.arange(len(job)), machine, start, end), job


def downtime_bars(times: Timetable) -> Bars:
    """Return the spells of downtime that begin before a schedule ends."""
    down = times.data.rules.down
    if down is None:
        return Bars(*np.zeros((4, 0), np.int64))
    machine, begins, ends = down[down[:, 1] < times.makespan].T
    return Bars(np.full(len(machine), NO_OPERATION), machine, begins, ends)


def draw_bars(ax: Axes, corners: Any, gid: str, **style: Any) -> None:
    """Draw bars that have these corners, if there are any. `gid` names them in an SVG."""
    if len(corners):
        style = {"linewidth": 0, "rasterized": len(corners) > MOST_VECTOR_BARS, **style}
        ax.add_collection(PolyCollection(corners, gid=gid, **style), autolim=False)
