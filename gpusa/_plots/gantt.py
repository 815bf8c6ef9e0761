"""The Gantt chart."""

import colorsys
import io
import warnings
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from numpy.typing import ArrayLike, NDArray

from gpusa._base.errors import warn
from gpusa._base.files import PLOT_SUFFIXES, FilePath, atomic_write, check_writable
from gpusa._model.evaluator import Timetable, timetable
from gpusa._model.instance import Instance

Floats = NDArray[np.floating[Any]]

_HALF_BAR = 0.34
_LABEL_POINTS, _SMALLEST_POINTS = 8, 5
_MOST_IN_LEGEND = 20
_MOST_JOBS_APART = 2_000  # beyond this a job is thinner than a pixel
_MOST_VECTOR_BARS = 20_000
_SETUP: dict[str, Any] = {"facecolor": "white", "edgecolor": "0.45", "hatch": "//////"}
_CRITICAL: dict[str, Any] = {"color": "black", "linewidth": 1.6, "solid_joinstyle": "miter"}


def plot_gantt(instance: Instance, sequence: ArrayLike, ax: Axes | None = None) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.figure(figsize=_size(instance), layout="constrained").add_subplot()
    times = timetable(instance._data, sequence)
    families = list(dict.fromkeys(instance.family[times.job[0]].tolist()))
    colours = np.empty((len(families), 3))
    colours[families] = _palette(len(families))
    _draw_frame(ax, instance, times)
    has_setups = _draw_setups(ax, instance, times)
    _draw_operations(ax, instance, times, colours)
    _draw_critical_path(ax, instance, times)
    _label_jobs(ax, instance, times)

    keys: list[tuple[str, Patch | Line2D]] = []
    if 1 < len(families) <= _MOST_IN_LEGEND:
        keys += [(instance.family_names[f], Patch(facecolor=tuple(colours[f]))) for f in families]
    keys += [("setup", Patch(**_SETUP, linewidth=0.5))] if has_setups else []
    keys += [("critical path", Line2D([], [], **_CRITICAL))]
    legend = ax.legend(
        [handle for _, handle in keys],
        ["-"] * len(keys),  # the real labels follow: matplotlib would drop any that begin with _
        loc="upper left",
        bbox_to_anchor=(1, 1),
        ncols=1 if len(keys) <= 8 + 2 * instance.n_machines else 2,
        frameon=False,
        title="family" if 1 < len(families) <= _MOST_IN_LEGEND else None,
        title_fontsize=_LABEL_POINTS,
        alignment="left",
        fontsize=_LABEL_POINTS,
    )
    for text, (label, _) in zip(legend.get_texts(), keys, strict=True):
        text.set(text=_short(label), parse_math=False, usetex=False)
    return ax


def save_gantt(instance: Instance, sequence: ArrayLike, path: FilePath) -> None:
    """Without pyplot, so that no window system is touched."""
    check_writable(path, PLOT_SUFFIXES)
    figure = Figure(figsize=_size(instance), layout="constrained")
    plot_gantt(instance, sequence, figure.add_subplot())
    # Drawn in memory: on a full disk the PDF writer fails with errors that hide the cause.
    picture, kind = io.BytesIO(), str(path).rpartition(".")[2].lower()
    with (
        mpl.rc_context({"svg.fonttype": "none", "pdf.fonttype": 42}),
        warnings.catch_warnings(record=True, action="always") as caught,
    ):
        figure.savefig(picture, format=kind, dpi=150)
    with atomic_write(path) as file:
        file.write_bytes(picture.getbuffer())
    if kind != "svg" and any("missing from font" in str(w.message) for w in caught):
        warn(f"{path}: the font lacks letters of some names; an .svg uses the viewer's fonts")


def _size(instance: Instance) -> tuple[float, float]:
    width = np.clip(9 + instance.n_jobs / 6, 10, 22)
    return float(width), float(np.clip(1.3 + 0.5 * instance.n_machines, 2.8, 16))


def _palette(count: int) -> Floats:
    """Light enough for black labels. Families that follow each other differ clearly."""
    if count <= 9:
        strong = mpl.colormaps["tab10"]([0, 1, 2, 3, 4, 9, 8, 6, 5][:count])[:, :3]
        return np.asarray(0.7 * strong + 0.3)
    golden = (5**0.5 - 1) / 2
    return np.array(
        [
            colorsys.hls_to_rgb((0.58 + f * golden) % 1, (0.68, 0.8, 0.66)[f % 3], 0.62)
            for f in range(count)
        ]
    )


def _short(name: str, most: int = 28) -> str:
    name = " ".join(name.split())
    return name if len(name) <= most else name[: most - 1] + "…"


def _draw_frame(ax: Axes, instance: Instance, times: Timetable) -> None:
    makespan, m = instance._data.to_user(times.makespan), instance.n_machines
    shown = range(0, m, -(-m // 70))
    labels = [_short(instance.machine_names[k]) for k in shown]
    ax.set_yticks(shown, labels, parse_math=False, usetex=False)
    ax.set(xlim=(0, makespan * 1.005 or 1), ylim=(m - 0.4, -0.6), xlabel="time")
    ax.tick_params(axis="y", length=0)
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(True)
    ax.grid(axis="x", color="0.9")
    title = f"{_short(instance.name, 60)}: " if instance.name else ""
    ax.set_title(f"{title}makespan {makespan}", loc="left", parse_math=False, usetex=False)


def _bars(machine: NDArray[np.intp], start: Floats, end: Floats) -> Any:
    """The four corners of each."""
    x = np.stack([start, end, end, start], axis=1)
    return np.stack([x, machine[:, None] + _HALF_BAR * np.array([-1, -1, 1, 1])], axis=2)


def _draw_setups(ax: Axes, instance: Instance, times: Timetable) -> bool:
    unit = float(instance._data.unit)
    paid = times.setup_end > times.setup_start
    bars = _bars(np.nonzero(paid)[0], times.setup_start[paid] * unit, times.setup_end[paid] * unit)
    outline = 0.4 if instance.n_families <= 100 else 0
    style = {"linewidth": outline, "rasterized": len(bars) > _MOST_VECTOR_BARS, **_SETUP}
    # Few paths of many bars each, because the hatching is rendered anew for every path.
    for first in range(0, len(bars), 2_000):
        path = Path.make_compound_path_from_polys(bars[first : first + 2_000])
        ax.add_artist(PathPatch(path, gid=f"setups-{first}", in_layout=False, **style))
    return bool(paid.any())


def _draw_operations(ax: Axes, instance: Instance, times: Timetable, colours: Floats) -> None:
    unit, family = float(instance._data.unit), instance.family[times.job]
    opens = np.ones(family.shape, dtype=bool)
    if instance.n_jobs > _MOST_JOBS_APART:
        waits = times.start[:, 1:] - times.end[:, :-1] > times.makespan / (2 * _MOST_JOBS_APART)
        opens[:, 1:] = waits | (family[:, 1:] != family[:, :-1])
    closes = np.roll(opens, -1, axis=1)
    fill = colours[family[opens]]
    if instance.n_families == 1 and instance.n_jobs <= _MOST_JOBS_APART:
        # One colour says nothing, so three shades of it let the eye follow a job down the line.
        shade = np.argsort(times.job[0])[times.job[opens]] % 3
        fill += (1 - fill) * 0.3 * shade[:, None]
    bars = PolyCollection(
        _bars(np.nonzero(opens)[0], times.start[opens] * unit, times.end[closes] * unit),
        facecolor=fill,
        edgecolor="white",
        linewidth=min(0.8, 50 / instance.n_jobs) if instance.n_jobs <= _MOST_JOBS_APART else 0,
        rasterized=len(fill) > _MOST_VECTOR_BARS,
        gid="operations",
    )
    ax.add_collection(bars, autolim=False)


def _draw_critical_path(ax: Axes, instance: Instance, times: Timetable) -> None:
    """A line under the operations and setups that decide the makespan."""
    x, y = [], []
    for machine, position, is_setup in times.critical_path():
        spans = (times.setup_start, times.setup_end) if is_setup else (times.start, times.end)
        x += [instance._data.to_user(span[machine, position]) for span in spans]
        y += [machine + _HALF_BAR + 0.04] * 2
    ax.plot(x, y, **_CRITICAL, gid="critical-path")


def _label_jobs(ax: Axes, instance: Instance, times: Timetable) -> None:
    """In the bars that have room, across or upright. With little room, families are named."""
    box, points = ax.get_window_extent(), 72 / ax.figure.dpi
    scale = box.width * points / max(times.makespan, 1)
    height = 2 * _HALF_BAR * box.height * points / instance.n_machines
    if ((times.end - times.start) * scale >= _SMALLEST_POINTS).mean() > 0.3:
        names, label = instance.job_names, times.job
    elif 1 < instance.n_families <= 200:
        names, label = instance.family_names, instance.family[times.job]
        ax.set_title("the labels name families", loc="right", fontsize=_LABEL_POINTS)
    else:
        return
    opens = np.diff(label, prepend=-1) != 0
    start, end = times.start[opens], times.end[np.roll(opens, -1, axis=1)]
    names = tuple(map(_short, names))
    font = FontProperties(size=_LABEL_POINTS)
    with warnings.catch_warnings(action="ignore"):  # a missing letter is reported when it is drawn
        lengths = [text_to_path.get_text_width_height_descent(n, font, False)[0] for n in names]
    for machine, index, first, last in zip(
        np.nonzero(opens)[0], label[opens], start, end, strict=True
    ):
        width, per_point = (last - first) * scale, (lengths[index] + 2) / _LABEL_POINTS
        across = min(width / per_point, height, _LABEL_POINTS)
        upright = min(height / per_point, width, _LABEL_POINTS)
        if (size := across if across >= _SMALLEST_POINTS else upright) >= _SMALLEST_POINTS:
            ax.text(
                float((first + last) * float(instance._data.unit) / 2),
                int(machine),
                names[index],
                rotation=0 if size == across else 90,
                ha="center",
                va="center",
                fontsize=size,
                parse_math=False,
                usetex=False,
                clip_on=True,
                in_layout=False,
            )
