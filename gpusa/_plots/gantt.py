"""Draws a schedule as a Gantt chart, with a row for each machine and time running across."""

import io
import math
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch, Rectangle
from matplotlib.path import Path
from matplotlib.transforms import ScaledTranslation

from gpusa._base.arrays import Bools, Floats
from gpusa._base.choices import DEFAULT_OBJECTIVE
from gpusa._base.errors import warn
from gpusa._base.files import PLOT_SUFFIXES, FilePath, atomic_write, check_writable
from gpusa._model.dates import clock_text
from gpusa._model.evaluator import measures_of
from gpusa._model.facts import cost_title
from gpusa._model.instance import Instance
from gpusa._model.objective import Objective
from gpusa._model.sequences import AnySequence
from gpusa._model.timetable import Timetable, timetable
from gpusa._plots.bars import HALF_BAR, MOST_VECTOR_BARS, Bars, downtime_bars, draw_bars, setup_bars
from gpusa._plots.canvas import LONGEST_TITLE_NAME, PLAIN_TEXT, prepared, shortened
from gpusa._plots.fonts import with_fonts_for
from gpusa._plots.gantt_labels import LABEL_SIZE, POINTS_PER_INCH, label_bars
from gpusa._plots.gantt_lateness import (
    DUE_STYLE,
    LANE_HEIGHT,
    LATE_COLOUR,
    draw_lateness,
    due_date_lanes,
)
from gpusa._plots.palette import family_colours, in_order_of_appearance
from gpusa._plots.time_axis import (
    CLOSED_STYLE,
    calendar_of,
    day_text,
    draw_time_axis,
    moment_of,
)

# Heights are in rows, from the middle of a machine's own.
_CRITICAL_PATH_OFFSET = 0.04  # below the bars
_HELD = (-0.09, 0.09)  # a job that is on its machine, but blocked or paused
_DOWN = (-0.44, 0.44)
_BAND = 0.45  # beyond a stage's outer rows, which leaves a gap between two stages

_MOST_MACHINE_LABELS = 70
_MOST_IN_LEGEND = 20  # families
_MOST_OUTLINED_SETUPS = 100  # on a machine; with more, a setup would be all outline
_MOST_JOBS_APART = 2_000  # beyond this a job is thinner than a pixel
_SETUPS_PER_PATH = 2_000
_SHADES = 3
_SHADE_STEP = 0.3  # towards white

_SETUP_STYLE: dict[str, Any] = {"facecolor": "white", "edgecolor": "0.45", "hatch": "//////"}
_CRITICAL_STYLE: dict[str, Any] = {"color": "black", "linewidth": 1.6, "solid_joinstyle": "miter"}
_NOW_STYLE: dict[str, Any] = {"color": "#6a1fb0", "linewidth": 2}
_DOWN_COLOUR = "0.78"
_BAND_STYLE: dict[str, Any] = {"facecolor": "#f6f3ec", "edgecolor": "#b5ab95", "linewidth": 0.6}
_BRACKET_STYLE: dict[str, Any] = {"color": "#7d7259", "linewidth": 3, "solid_capstyle": "butt"}
_BRACKET_OFFSET = 5  # points, to the left of the axis
_HELD_KEY: dict[str, Any] = {"color": "0.45", "linewidth": 3, "solid_capstyle": "butt"}
_LATE_KEY: dict[str, Any] = _HELD_KEY | {"color": LATE_COLOUR}
_DOTS_PER_INCH = 150

Key = tuple[str, Patch | Line2D]  # an entry of the legend


def plot_gantt(
    instance: Instance,
    sequence: AnySequence,
    ax: Axes | None = None,
    objective: str = DEFAULT_OBJECTIVE,
) -> Axes:
    """Draw a schedule, with a colour for each family and its cost in the title."""
    return _Chart(instance, sequence, objective).draw(ax)


def save_gantt(
    instance: Instance, sequence: AnySequence, path: FilePath, objective: str = DEFAULT_OBJECTIVE
) -> None:
    """Write a schedule's chart as PNG, SVG or PDF, without pyplot and so without a window."""
    check_writable(path, PLOT_SUFFIXES)
    chart = _Chart(instance, sequence, objective)
    figure = Figure(figsize=chart.size, layout="constrained")
    chart.draw(figure.add_subplot())
    kind = str(path).rpartition(".")[2].lower()
    # Drawn in memory: on a full disk the PDF writer fails with errors that hide the cause.
    picture = io.BytesIO()
    with (
        mpl.rc_context({"svg.fonttype": "none", "pdf.fonttype": 42}),  # text stays searchable
        warnings.catch_warnings(record=True, action="always") as caught,
    ):
        figure.savefig(picture, format=kind, dpi=_DOTS_PER_INCH)
    with atomic_write(path) as file:
        file.write_bytes(picture.getbuffer())
    if kind != "svg" and any("missing from font" in str(warning.message) for warning in caught):
        warn(f"{path}: no installed font has all the letters; an .svg uses the viewer's fonts")


class _Chart:
    """A schedule with what its chart needs: times, colours, and lanes for the due dates."""

    def __init__(self, instance: Instance, sequence: AnySequence, objective: str) -> None:
        self._instance = instance
        self._data = data = instance._data
        self._objective = Objective.of(data, objective)
        self._times = times = timetable(data, sequence)
        is_same = self._objective.data is data
        self._measures = measures_of(
            times if is_same else timetable(self._objective.data, sequence)
        )
        self._operations = Bars(np.arange(len(times.job)), times.machine, times.start, times.end)
        self._lanes = due_date_lanes(instance, times)
        self._rows = instance.n_machines + len(self._lanes) * LANE_HEIGHT
        self._families = in_order_of_appearance(data.family[times.job])
        self._colours = family_colours(self._families, with_red=instance.due is None)

    @property
    def size(self) -> tuple[float, float]:
        """A width and a height, in inches, that grow with the jobs and the machines."""
        width = np.clip(9 + self._instance.n_jobs / 6, 10, 22)
        height = np.clip(1.3 + 0.5 * self._rows, 2.8, 16)
        return float(width), float(height)

    def draw(self, ax: Axes | None) -> Axes:
        """Draw the chart on `ax`, or on a new figure."""
        instance, times = self._instance, self._times
        ax = prepared(ax, self.size)
        names = (instance.name or "", *instance.job_names, *instance.family_names)
        with with_fonts_for(ax, [*names, *instance.machine_names]):
            self._draw_frame(ax)
            self._draw_stages(ax)
            self._draw_downtime(ax)
            self._draw_setups(ax)
            self._draw_operations(ax)
            self._draw_critical_path(ax)
            if self._data.begun is not None:
                ax.axvline(self._data.to_user(self._data.begun.now), gid="now", **_NOW_STYLE)
            draw_lateness(ax, instance, times, self._operations, self._lanes)
            label_bars(ax, instance, times, bar_height=2 * HALF_BAR / self._rows)
            listed = self._families if 1 < len(self._families) <= _MOST_IN_LEGEND else []
            keys = [
                (instance.family_names[family], Patch(facecolor=tuple(self._colours[family])))
                for family in listed
            ]
            marks = _keys_to_marks(ax, has_lanes=bool(self._lanes))
            if self._data.rules.stage is not None:
                marks.append(("parallel machines", Patch(**_BAND_STYLE)))
            _draw_legend(ax, instance, keys, marks)
        return ax

    def _draw_frame(self, ax: Axes) -> None:
        """Set up the axes, the grid and the title. The first machine is at the top."""
        instance, objective = self._instance, self._objective
        makespan = objective.data.to_user(self._measures.makespan)
        machines = instance.n_machines
        shown = range(0, machines, math.ceil(machines / _MOST_MACHINE_LABELS))
        labels = [shortened(instance.machine_names[machine]) for machine in shown]
        ax.set_yticks(shown, labels, **PLAIN_TEXT)
        right = makespan * 1.005 if makespan else 1
        ax.set(xlim=(0, right), ylim=(self._rows - 0.4, -0.6), xlabel=instance.unit or "time")
        ax.tick_params(axis="y", length=0)
        ax.set_axisbelow(True)
        ax.grid(axis="x", color="0.9")
        title = f"makespan {makespan}"
        calendar = calendar_of(instance, makespan)
        if calendar and (end := moment_of(calendar.ends_at(makespan))):
            draw_time_axis(ax, calendar, makespan)
            title += f" {calendar.unit}, ends {day_text(end)} {clock_text(end)}"
        if objective.text != DEFAULT_OBJECTIVE:
            cost = objective.to_user(objective.cost(self._measures))
            title = f"{cost_title(objective.text, cost)}, {title}"
        name = f"{shortened(instance.name, LONGEST_TITLE_NAME)}: " if instance.name else ""
        ax.set_title(name + title, loc="left", **PLAIN_TEXT)

    def _draw_stages(self, ax: Axes) -> None:
        """Draw a band behind the machines of each stage that has several, and a bar beside it."""
        if self._data.rules.stage is None:
            return
        across = ax.get_yaxis_transform()  # x is a share of the width, whatever the limits become
        beside = across + ScaledTranslation(
            -_BRACKET_OFFSET / POINTS_PER_INCH, 0, ax.figure.dpi_scale_trans
        )
        ax.tick_params(axis="y", pad=2 * _BRACKET_OFFSET)
        for stage in self._data.stages:
            if stage.stop - stage.start > 1:
                top, bottom = stage.start - _BAND, stage.stop - 1 + _BAND
                band = Rectangle((0, top), 1, bottom - top, **_BAND_STYLE)
                band.set(transform=across, gid=f"stage-{stage.start}", zorder=0, in_layout=False)
                ax.add_artist(band)
                ends = [stage.start - HALF_BAR, stage.stop - 1 + HALF_BAR]
                bracket = Line2D([0, 0], ends, **_BRACKET_STYLE, transform=beside)
                bracket.set(clip_on=False, in_layout=False)
                ax.add_artist(bracket)

    def _draw_downtime(self, ax: Axes) -> None:
        corners = downtime_bars(self._times).corners(self._data, _DOWN)
        draw_bars(ax, corners, "down", facecolor=_DOWN_COLOUR)

    def _draw_setups(self, ax: Axes) -> None:
        """Draw a hatched bar for each setup that takes time."""
        data = self._data
        setups, _ = setup_bars(self._times)
        pieces, pauses = setups.around_downtime(data)
        bars = np.concatenate([pieces.corners(data), pauses.corners(data, _HELD)])
        is_outlined = len(bars) <= _MOST_OUTLINED_SETUPS * self._instance.n_machines
        style = {"linewidth": 0.4 * is_outlined, "rasterized": len(bars) > MOST_VECTOR_BARS}
        # Few paths of many bars each, because the hatching is rendered anew for every path.
        for first in range(0, len(bars), _SETUPS_PER_PATH):
            path = Path.make_compound_path_from_polys(bars[first : first + _SETUPS_PER_PATH])
            gid = f"setups-{first}"
            ax.add_artist(PathPatch(path, gid=gid, in_layout=False, **style, **_SETUP_STYLE))

    def _draw_operations(self, ax: Axes) -> None:
        """Draw a bar for each operation, or for several where they are too thin to tell apart."""
        times, data, bars = self._times, self._data, self._operations
        jobs = self._instance.n_jobs
        blocked = bars._replace(start=times.end, end=times.leaves)
        blocked = blocked.only(blocked.end > blocked.start)
        outline = min(0.8, 50 / jobs)
        if jobs > _MOST_JOBS_APART:
            starts_bar = np.append(True, _visible_breaks(times))
            bars = bars.only(starts_bar)._replace(end=times.end[np.roll(starts_bar, -1)])
            blocked = blocked.only(np.roll(starts_bar, -1)[blocked.operation])
            outline = 0
        pieces, pauses = bars.around_downtime(data)
        style = {"facecolor": self._fill(pieces), "edgecolor": "white", "linewidth": outline}
        draw_bars(ax, pieces.corners(data), "operations", **style)
        for gid, held in (("blocked", blocked), ("paused", pauses)):
            draw_bars(ax, held.corners(data, _HELD), gid, facecolor=self._fill(held))

    def _fill(self, bars: Bars) -> Floats:
        """Return the colour of each bar."""
        job = self._times.job[bars.operation]
        fill: Floats = self._colours[self._data.family[job]]
        if len(self._families) == 1 and self._instance.n_jobs <= _MOST_JOBS_APART:
            # One colour says nothing, so shades of it let the eye follow a job down the line.
            position = np.argsort(in_order_of_appearance(self._times.job))
            fill += (1 - fill) * _SHADE_STEP * (position[job, None] % _SHADES)
        return fill

    def _draw_critical_path(self, ax: Axes) -> None:
        """Draw a line under the operations and setups that decide the makespan, if that counts."""
        times = self._times
        x, y = [], []
        for operation, is_setup in (
            times.critical_path() if self._objective.factors.makespan else ()
        ):
            span = (times.setup_start, times.setup_end) if is_setup else (times.start, times.end)
            x += [self._data.to_user(ticks[operation]) for ticks in span]
            y += [times.machine[operation] + HALF_BAR + _CRITICAL_PATH_OFFSET] * len(span)
        if x:
            # In steps, since a job may reach a machine that is down, and wait there.
            ax.plot(x, y, **_CRITICAL_STYLE, drawstyle="steps-pre", gid="critical-path")


def _visible_breaks(times: Timetable) -> Bools:
    """Tell, between each two operations, if the machine or family changes, or a pause shows."""
    pause = times.start[1:] - times.end[:-1]
    half_a_pixel = times.makespan / (2 * _MOST_JOBS_APART)
    changes = (np.diff(times.machine) != 0) | (np.diff(times.data.family[times.job]) != 0)
    return np.asarray(changes | (pause > half_a_pixel))


def _keys_to_marks(ax: Axes, *, has_lanes: bool) -> list[Key]:
    """Return the legend's entries for the kinds of marks that have been drawn."""
    keys: dict[str, Key] = {
        "setups-0": ("setup", Patch(**_SETUP_STYLE, linewidth=0.5)),
        "down": ("down", Patch(facecolor=_DOWN_COLOUR)),
        "closed": ("line closed", Line2D([], [], **CLOSED_STYLE)),
        "now": ("planned again", Line2D([], [], **_NOW_STYLE)),
        "paused": ("paused", Line2D([], [], **_HELD_KEY)),
        "blocked": ("blocked", Line2D([], [], **_HELD_KEY)),
        "late": ("late job", Line2D([], [], **_LATE_KEY)),
        "due": ("due date", Line2D([], [], **DUE_STYLE)),
        "critical-path": ("critical path", Line2D([], [], **_CRITICAL_STYLE)),
    }
    drawn = {artist.get_gid() for artist in ax.get_children()}
    return [key for gid, key in keys.items() if gid in drawn or (gid == "due" and has_lanes)]


def _draw_legend(ax: Axes, instance: Instance, families: Sequence[Key], marks: list[Key]) -> None:
    """Draw the keys to the right of the chart."""
    keys = [*families, *marks]
    if not keys:
        return
    fit_in_a_column = 8 + 2 * instance.n_machines
    legend = ax.legend(
        [handle for _, handle in keys],
        ["-"] * len(keys),  # the real labels follow: matplotlib would drop any that begin with _
        loc="upper left",
        bbox_to_anchor=(1, 1),
        ncols=1 if len(keys) <= fit_in_a_column else 2,
        frameon=False,
        title="family" if families else None,
        title_fontsize=LABEL_SIZE,
        alignment="left",
        fontsize=LABEL_SIZE,
    )
    for text, (label, _) in zip(legend.get_texts(), keys, strict=True):
        text.set(text=shortened(label), **PLAIN_TEXT)
