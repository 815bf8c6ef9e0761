"""Writes the names of jobs, or of families, in the bars of a Gantt chart that have room."""

import warnings
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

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


def label_bars(ax: Axes, instance: Instance, times: Timetable, bar_height: float) -> None:
    """Name the jobs; if too few have room, the families. `bar_height` is a share of `ax`."""
    box = ax.get_window_extent()
    points_per_pixel = POINTS_PER_INCH / ax.figure.dpi
    points_per_tick = box.width * points_per_pixel / max(times.makespan, 1)
    height = bar_height * box.height * points_per_pixel

    has_room = times.duration * points_per_tick >= _SMALLEST_SIZE
    if has_room.mean() > _LEAST_SHARE_WITH_ROOM:
        names, named = instance.job_names, times.job
    elif 1 < instance.n_families <= _MOST_FAMILIES_NAMED:
        names, named = instance.family_names, instance.family[times.job]
        ax.set_title("the labels name families", loc="right", fontsize=LABEL_SIZE)
    else:
        return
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
    unit = float(instance._data.unit)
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
