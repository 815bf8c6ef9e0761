"""Writes the names of jobs, or of families, in the bars of a Gantt chart that have room."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from gpusa._base.arrays import Ints
from gpusa._model.instance import Instance
from gpusa._model.timetable import Timetable
from gpusa._plots.bars import Bars
from gpusa._plots.canvas import PLAIN_TEXT, shortened

# Sizes of type and lengths are in points.
LABEL_SIZE = 8
_SMALLEST_SIZE = 5
_PADDING = 2
POINTS_PER_INCH = 72

_LEAST_SHARE_WITH_ROOM = 0.3  # of the operations, for jobs to be named
_MOST_FAMILIES_NAMED = 200
_SIGNPOST_SPACING = 130  # points
_SIGNPOST_STYLE: dict[str, Any] = {
    "va": "center",
    "bbox": {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1},
    "clip_on": True,
    "in_layout": False,
}


def label_bars(ax: Axes, instance: Instance, times: Timetable, bar_height: float) -> None:
    """Name the jobs; if too few have room, the families; or else a few jobs, as signposts.

    `bar_height` is a share of `ax`.
    """
    box = ax.get_window_extent()
    points_per_pixel = POINTS_PER_INCH / ax.figure.dpi
    points_per_tick = box.width * points_per_pixel / max(times.makespan, 1)
    height = bar_height * box.height * points_per_pixel

    has_room = times.duration * points_per_tick >= _SMALLEST_SIZE
    if has_room.mean() > _LEAST_SHARE_WITH_ROOM:
        _write_names(ax, times, instance.job_names, times.job, points_per_tick, height)
        return
    names, named = instance.family_names, instance.family[times.job]
    may_name_families = 1 < len(names) <= _MOST_FAMILIES_NAMED
    if may_name_families and _write_names(ax, times, names, named, points_per_tick, height):
        note = "the labels name families"
    else:
        note = "a few jobs are named where they start"
        _write_signposts(ax, instance, times, points_per_tick, height)
    ax.set_title(f"{note};\nan .html chart zooms in to each job", loc="right", fontsize=LABEL_SIZE)


def _write_names(
    ax: Axes,
    times: Timetable,
    names: Sequence[str],
    named: Ints,
    points_per_tick: float,
    height: float,
) -> bool:
    """Write the name that `named` picks for each operation, where it fits. Tell if any did."""
    texts = [shortened(name) for name in names]
    lengths = _lengths(texts)

    # Neighbouring operations with the same name share one label.
    is_first = (np.diff(named, prepend=-1) != 0) | (np.diff(times.machine, prepend=-1) != 0)
    first, last = np.flatnonzero(is_first), np.roll(is_first, -1)
    bars = Bars(first, times.machine[first], times.start[first], times.end[last])
    # The label goes in the longest piece that downtime leaves.
    pieces, _ = bars.around_downtime(times.data)
    pieces = pieces.only(np.lexsort((pieces.start - pieces.end, pieces.operation)))
    bars = pieces.only(np.diff(pieces.operation, prepend=-1) != 0)
    labels = zip(bars.machine, named[bars.operation], bars.start, bars.end, strict=True)
    unit = float(times.data.unit)
    texts_before = len(ax.texts)
    for machine, index, start, end in labels:
        size, rotation = _fit(lengths[index], (end - start) * points_per_tick, height)
        if size >= _SMALLEST_SIZE:
            ax.text(
                float((start + end) * unit / 2),
                int(machine),
                texts[index],
                rotation=rotation,
                ha="center",
                va="center",
                fontsize=size,
                clip_on=True,
                in_layout=False,
                **PLAIN_TEXT,
            )
    return len(ax.texts) > texts_before


def _write_signposts(
    ax: Axes, instance: Instance, times: Timetable, points_per_tick: float, height: float
) -> None:
    """Name evenly spaced jobs on every machine, so that the eye can follow them down the line."""
    size = min(height, LABEL_SIZE)
    if size < _SMALLEST_SIZE:
        return
    starts = times.job_starts
    by_start = np.argsort(starts, kind="stable")
    marks = np.arange(0, starts.max() + 1, _SIGNPOST_SPACING / points_per_tick)
    jobs = by_start[np.searchsorted(starts[by_start], marks.clip(max=starts.max()))]
    taken = (-1, 0.0)  # the machine of the last label, and the points up to which it reaches
    for operation in np.flatnonzero(np.isin(times.job, jobs)):
        machine, start = int(times.machine[operation]), times.start[operation]
        text = shortened(instance.job_names[times.job[operation]])
        left = start * points_per_tick
        right = left + size * _lengths([text])[0] + 2 * _PADDING
        if (machine, left) >= taken and right <= times.makespan * points_per_tick:
            taken = (machine, right)
            x = times.data.to_user(start)
            ax.text(x, machine, text, fontsize=size, **_SIGNPOST_STYLE, **PLAIN_TEXT)


def _lengths(texts: Sequence[str]) -> list[float]:
    """Return the length of each text, padding included, for each point of its size."""
    font = FontProperties(size=LABEL_SIZE)
    with warnings.catch_warnings(action="ignore"):  # a missing letter is reported when it is drawn
        extents = [text_to_path.get_text_width_height_descent(text, font, False) for text in texts]
    return [(width + _PADDING) / LABEL_SIZE for width, _, _ in extents]


def _fit(length: float, width: float, height: float) -> tuple[float, int]:
    """Return the size and rotation of a label in a bar: across if that is legible, else upright."""
    across = min(width / length, height, LABEL_SIZE)
    if across >= _SMALLEST_SIZE:
        return across, 0
    return min(height / length, width, LABEL_SIZE), 90
