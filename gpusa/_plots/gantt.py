"""Draws a schedule as a Gantt chart, with a row for each machine and time running across."""

import io
import math
import warnings
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from numpy.typing import ArrayLike

from gpusa._base.arrays import Array, Bools, Floats
from gpusa._base.errors import warn
from gpusa._base.files import PLOT_SUFFIXES, FilePath, atomic_write, check_writable
from gpusa._model.instance import Instance
from gpusa._model.timetable import Timetable, timetable
from gpusa._plots.canvas import LONGEST_TITLE_NAME, PLAIN_TEXT, prepared, shortened
from gpusa._plots.fonts import with_fonts_for
from gpusa._plots.gantt_labels import LABEL_SIZE, label_bars
from gpusa._plots.palette import palette

# Heights are in rows: machine k's bars are centred on k.
_HALF_BAR = 0.34
_CRITICAL_PATH_OFFSET = 0.04  # below the bars

_MOST_MACHINE_LABELS = 70
_MOST_IN_LEGEND = 20  # families
_MOST_OUTLINED_FAMILIES = 100  # with more, a setup would be all outline
_MOST_JOBS_APART = 2_000  # beyond this a job is thinner than a pixel
_MOST_VECTOR_BARS = 20_000  # more are stored as an image, also in SVG and PDF
_SETUPS_PER_PATH = 2_000
_SHADES = 3
_SHADE_STEP = 0.3  # towards white

_SETUP_STYLE: dict[str, Any] = {"facecolor": "white", "edgecolor": "0.45", "hatch": "//////"}
_CRITICAL_STYLE: dict[str, Any] = {"color": "black", "linewidth": 1.6, "solid_joinstyle": "miter"}
_DOTS_PER_INCH = 150


def plot_gantt(instance: Instance, sequence: ArrayLike, ax: Axes | None = None) -> Axes:
    """Draw a schedule, with a colour for each family, hatched setups and the critical path."""
    ax = prepared(ax, _figure_size(instance))
    names = (instance.name or "", *instance.job_names, *instance.family_names)
    with with_fonts_for(ax, [*names, *instance.machine_names]):
        _draw(ax, instance, sequence)
    return ax


def _draw(ax: Axes, instance: Instance, sequence: ArrayLike) -> None:
    times = timetable(instance._data, sequence)
    # Colours are dealt out in the first machine's order, so that neighbours differ.
    families = list(dict.fromkeys(instance.family[times.job[0]].tolist()))
    colours = np.empty((len(families), 3))
    colours[families] = palette(len(families))
    _draw_frame(ax, instance, times)
    _draw_setups(ax, instance, times)
    _draw_operations(ax, instance, times, colours)
    _draw_critical_path(ax, instance, times)
    label_bars(ax, instance, times, bar_height=2 * _HALF_BAR)
    _draw_legend(ax, instance, families, colours, has_setups=bool(times.has_setup.any()))


def save_gantt(instance: Instance, sequence: ArrayLike, path: FilePath) -> None:
    """Write a schedule's chart as PNG, SVG or PDF, without pyplot and so without a window."""
    check_writable(path, PLOT_SUFFIXES)
    figure = Figure(figsize=_figure_size(instance), layout="constrained")
    plot_gantt(instance, sequence, figure.add_subplot())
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


def _figure_size(instance: Instance) -> tuple[float, float]:
    """Return a width and a height, in inches, that grow with the jobs and the machines."""
    width = np.clip(9 + instance.n_jobs / 6, 10, 22)
    height = np.clip(1.3 + 0.5 * instance.n_machines, 2.8, 16)
    return float(width), float(height)


def _draw_frame(ax: Axes, instance: Instance, times: Timetable) -> None:
    """Set up the axes, the grid and the title. The first machine is at the top."""
    makespan = instance._data.to_user(times.makespan)
    machines = instance.n_machines
    shown = range(0, machines, math.ceil(machines / _MOST_MACHINE_LABELS))
    labels = [shortened(instance.machine_names[machine]) for machine in shown]
    ax.set_yticks(shown, labels, **PLAIN_TEXT)
    right = makespan * 1.005 if makespan else 1
    ax.set(xlim=(0, right), ylim=(machines - 0.4, -0.6), xlabel=instance.unit or "time")
    ax.tick_params(axis="y", length=0)
    ax.set_axisbelow(True)
    ax.grid(axis="x", color="0.9")
    name = f"{shortened(instance.name, LONGEST_TITLE_NAME)}: " if instance.name else ""
    ax.set_title(f"{name}makespan {makespan}", loc="left", **PLAIN_TEXT)


def _corners(machine: Array, start: Array, end: Array) -> Any:
    """Return the corners of bars, as [bar][corner][x or y]."""
    x = np.stack([start, end, end, start], axis=1)
    y = machine[:, None] + _HALF_BAR * np.array([-1, -1, 1, 1])
    return np.stack([x, y], axis=2)


def _draw_setups(ax: Axes, instance: Instance, times: Timetable) -> None:
    """Draw a hatched bar for each setup that takes time."""
    unit = float(instance._data.unit)
    paid = times.has_setup
    machines, _ = np.nonzero(paid)
    bars = _corners(machines, times.setup_start[paid] * unit, times.setup_end[paid] * unit)
    outline = 0.4 if instance.n_families <= _MOST_OUTLINED_FAMILIES else 0
    style = {"linewidth": outline, "rasterized": len(bars) > _MOST_VECTOR_BARS, **_SETUP_STYLE}
    # Few paths of many bars each, because the hatching is rendered anew for every path.
    for first in range(0, len(bars), _SETUPS_PER_PATH):
        path = Path.make_compound_path_from_polys(bars[first : first + _SETUPS_PER_PATH])
        ax.add_artist(PathPatch(path, gid=f"setups-{first}", in_layout=False, **style))


def _draw_operations(ax: Axes, instance: Instance, times: Timetable, colours: Floats) -> None:
    """Draw a bar for each operation, or for several where they are too thin to tell apart."""
    unit = float(instance._data.unit)
    family = instance.family[times.job]
    jobs_apart = instance.n_jobs <= _MOST_JOBS_APART
    starts_bar = np.ones(family.shape, dtype=bool)
    if not jobs_apart:
        starts_bar[:, 1:] = _visible_breaks(times, family)
    ends_bar = np.roll(starts_bar, -1, axis=1)

    fill = colours[family[starts_bar]]
    if instance.n_families == 1 and jobs_apart:
        # One colour says nothing, so shades of it let the eye follow a job down the line.
        first_position = np.argsort(times.job[0])
        shade = first_position[times.job[starts_bar]] % _SHADES
        fill += (1 - fill) * _SHADE_STEP * shade[:, None]
    machines, _ = np.nonzero(starts_bar)
    bars = PolyCollection(
        _corners(machines, times.start[starts_bar] * unit, times.end[ends_bar] * unit),
        facecolor=fill,
        edgecolor="white",
        linewidth=min(0.8, 50 / instance.n_jobs) if jobs_apart else 0,
        rasterized=len(fill) > _MOST_VECTOR_BARS,
        gid="operations",
    )
    ax.add_collection(bars, autolim=False)


def _visible_breaks(times: Timetable, family: Array) -> Bools:
    """Tell, between each two operations, if the family changes or the pause is wide enough."""
    pause = times.start[:, 1:] - times.end[:, :-1]
    half_a_pixel = times.makespan / (2 * _MOST_JOBS_APART)
    return np.asarray((pause > half_a_pixel) | (family[:, 1:] != family[:, :-1]))


def _draw_critical_path(ax: Axes, instance: Instance, times: Timetable) -> None:
    """Draw a line under the operations and setups that decide the makespan."""
    x, y = [], []
    for machine, position, is_setup in times.critical_path():
        starts, ends = (
            (times.setup_start, times.setup_end) if is_setup else (times.start, times.end)
        )
        for ticks in (starts[machine, position], ends[machine, position]):
            x.append(instance._data.to_user(ticks))
            y.append(machine + _HALF_BAR + _CRITICAL_PATH_OFFSET)
    ax.plot(x, y, **_CRITICAL_STYLE, gid="critical-path")


def _draw_legend(
    ax: Axes, instance: Instance, families: list[int], colours: Floats, *, has_setups: bool
) -> None:
    """Draw the keys to the right of the chart: the families too, unless there are too many."""
    lists_families = 1 < len(families) <= _MOST_IN_LEGEND
    keys: list[tuple[str, Patch | Line2D]] = []
    if lists_families:
        for family in families:
            keys.append((instance.family_names[family], Patch(facecolor=tuple(colours[family]))))
    if has_setups:
        keys.append(("setup", Patch(**_SETUP_STYLE, linewidth=0.5)))
    keys.append(("critical path", Line2D([], [], **_CRITICAL_STYLE)))
    fit_in_a_column = 8 + 2 * instance.n_machines
    legend = ax.legend(
        [handle for _, handle in keys],
        ["-"] * len(keys),  # the real labels follow: matplotlib would drop any that begin with _
        loc="upper left",
        bbox_to_anchor=(1, 1),
        ncols=1 if len(keys) <= fit_in_a_column else 2,
        frameon=False,
        title="family" if lists_families else None,
        title_fontsize=LABEL_SIZE,
        alignment="left",
        fontsize=LABEL_SIZE,
    )
    for text, (label, _) in zip(legend.get_texts(), keys, strict=True):
        text.set(text=shortened(label), **PLAIN_TEXT)
