"""Marks the late jobs in a Gantt chart, and shows their due dates in lanes below the machines."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from gpusa._base.arrays import Bools
from gpusa._model.instance import Instance
from gpusa._model.timetable import Timetable
from gpusa._plots.bars import HALF_BAR, Bars, draw_bars
from gpusa._plots.canvas import PLAIN_TEXT, shortened

LATE_COLOUR = "#c00020"
DUE_STYLE: dict[str, Any] = {"color": LATE_COLOUR, "linewidth": 1, "marker": "D", "markersize": 3.5}
LANE_HEIGHT = 0.4  # in rows

_CAP = (-HALF_BAR - 0.12, -HALF_BAR - 0.02)  # above a bar
_NAME_SIZE = 7  # points
_LETTERS_ACROSS = 130  # of that size, in the narrowest chart
# Past any of these, due dates would not be legible.
_MOST_LANES = 8
_MOST_DUE_DATES = 40
_MOST_MACHINES = 25


def are_late(times: Timetable) -> Bools:
    """Tell for each job whether it ends after its due date."""
    return times.completions > times.data.due_dates


def due_date_lanes(instance: Instance, times: Timetable) -> list[list[int]]:
    """Share out the late jobs between lanes in which none overlap; no lanes, if too many would."""
    late = np.flatnonzero(are_late(times))
    if len(late) > _MOST_DUE_DATES or instance.n_machines > _MOST_MACHINES:
        return []
    ends, due = times.completions, times.data.due_dates
    letter = times.makespan / _LETTERS_ACROSS
    lanes: list[list[int]] = []
    for job in late[np.argsort(ends[late], kind="stable")].tolist():
        name_begins = ends[job] - letter * len(shortened(instance.job_names[job]))
        begins = min(due[job], name_begins) - letter
        lane = next((lane for lane in lanes if ends[lane[-1]] < begins), None)
        if lane is None:
            lanes.append([job])
        else:
            lane.append(job)
    return lanes if len(lanes) <= _MOST_LANES else []


def draw_lateness(
    ax: Axes, instance: Instance, times: Timetable, operations: Bars, lanes: list[list[int]]
) -> None:
    """Cap each late job's last operation, and in its lane draw a line from due date to end."""
    data, ends = times.data, times.completions
    is_last = np.isin(operations.operation, times.upstream, invert=True)
    capped = operations.only(is_last & are_late(times)[times.job])
    # The outline keeps a cap in sight that is thinner than a pixel.
    draw_bars(ax, capped.corners(data, _CAP), "late", color=LATE_COLOUR, linewidth=0.3)
    for number, lane in enumerate(lanes, 1):
        y = instance.n_machines - 0.5 + number * LANE_HEIGHT
        for job in lane:
            due, end = data.to_user(data.due_dates[job]), data.to_user(ends[job])
            ax.plot([due, end], [y, y], **DUE_STYLE, markevery=[0], clip_on=False, in_layout=False)
            ax.annotate(
                shortened(instance.job_names[job]),
                (end, y),
                xytext=(0, 2),
                textcoords="offset points",
                ha="right",
                va="bottom",
                color=LATE_COLOUR,
                fontsize=_NAME_SIZE,
                in_layout=False,
                **PLAIN_TEXT,
            )
