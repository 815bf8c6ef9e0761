"""Draws the history of a search: costs above, temperatures and acceptance beneath."""

from itertools import groupby
from operator import itemgetter

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter
from matplotlib.typing import ColorType

from gpusa._base.arrays import Floats
from gpusa._base.names import one_line
from gpusa._model.facts import cost_name, cost_title
from gpusa._model.result import HISTORY_COLUMNS, Result
from gpusa._plots.canvas import LONGEST_TITLE_NAME, PLAIN_TEXT, prepared
from gpusa._plots.fonts import with_fonts_for

_SIZE = (8, 6)
_PANELS = ("temperature", "uphill\naccepted")
_SHORTEST_NAMED_PHASE = 0.06  # as a share of the search; a shorter one has no room for its name
_RESULT = "result"
_BELOW_PHASES = (0, 0, 1, 0.97)  # the part of the axes in which the legend may lie


def plot_convergence(result: Result, ax: Axes | None = None) -> Axes:
    """Draw a result's history. A second result on the same `ax` shares its panels."""
    ax = prepared(ax, _SIZE)
    temperatures, acceptance = _panels(ax)
    history = result.history.reindex(columns=HISTORY_COLUMNS)
    column = {key: history[key].to_numpy(float) for key in HISTORY_COLUMNS if key != "stage"}
    seconds, mean, spread = column["seconds"], column["mean"], column["spread"]

    number = 1 + sum(line.get_gid() == _RESULT for line in ax.lines)
    which = "" if number == 1 else f", search {number}"

    # The dot is the result itself, which is all there is if the search stopped at once.
    (dot,) = ax.plot(result.seconds, result.cost, "o", markersize=4, gid=_RESULT)
    dot.set_label(_RESULT + which)
    colour = dot.get_color()
    if np.isfinite(column["best"]).any():
        (best,) = ax.plot(seconds, column["best"], color=colour, linewidth=2)
        best.set(drawstyle="steps-post", label=f"best so far{which}")
    if np.isfinite(mean).any():
        label = f"chains' mean ± standard deviation{which}"
        ax.plot(seconds, mean, color=colour, linewidth=0.8, label=label)
        band = ax.fill_between(seconds, mean - spread, mean + spread, color=colour, alpha=0.2)
        band.set(linewidth=0, label=label)
    ax.set_ylabel(cost_name(result.objective))

    for key, style, moved in (("family", "-", "families"), ("job", ":", "jobs")):
        heat = column[f"{key}_temperature"]
        _plot_temperature(temperatures, seconds, heat, style, colour, moved + which)
    _add_legends(ax, temperatures)

    acceptance.plot(seconds, column["acceptance"], color=colour, linewidth=1)
    acceptance.update_datalim([(0, 0)])
    acceptance.autoscale_view()

    _mark_phases(ax, history["stage"].tolist(), seconds.tolist())
    name = one_line(result.instance.name or "")[:LONGEST_TITLE_NAME]
    title = f"{cost_title(result.objective, result.cost)}, lower bound {result.lower_bound}"
    with with_fonts_for(ax, [name]):
        ax.set_title(f"{name}: {title}" if name else title, loc="left", **PLAIN_TEXT)
    return ax


def _plot_temperature(
    panel: Axes, seconds: Floats, temperature: Floats, style: str, colour: ColorType, label: str
) -> None:
    """Draw the temperatures that are above zero, since the scale is logarithmic."""
    positive = temperature > 0
    if not positive.any():
        return
    panel.plot(seconds, np.where(positive, temperature, np.nan), style, color=colour, label=label)
    # The scale covers whole decades, so that at least two of them are labelled.
    powers = np.log10(temperature[positive])
    panel.update_datalim([(0, 10 ** np.floor(powers.min())), (0, 10 ** np.ceil(powers.max()))])


def _mark_phases(ax: Axes, phases: list[str], seconds: list[float]) -> None:
    """Draw a line where each phase of the search starts, and name it if there is room."""
    if len(set(phases)) < 2:
        return
    start = 0.0
    for phase, rows in groupby(zip(phases, seconds, strict=True), key=itemgetter(0)):
        end = max(time for _, time in rows)
        ax.axvline(start, color="0.85", linewidth=0.8, zorder=0)
        if end - start > _SHORTEST_NAMED_PHASE * seconds[-1]:
            label = ax.text((start + end) / 2, 1, phase, transform=ax.get_xaxis_transform())
            label.set(ha="center", va="top", color="0.45", size=8, **PLAIN_TEXT)
        start = end


def _panels(ax: Axes) -> tuple[Axes, Axes]:
    """Return the panels of temperature and acceptance under `ax`, making them the first time."""
    labels = [f"{name} under {id(ax)}" for name in _PANELS]
    existing = {other.get_label(): other for other in ax.get_shared_x_axes().get_siblings(ax)}
    if labels[0] in existing:
        return existing[labels[0]], existing[labels[1]]
    temperatures, acceptance = _cut_panels(ax, labels)
    _label_panels(ax, temperatures, acceptance)
    return temperatures, acceptance


def _cut_panels(ax: Axes, labels: list[str]) -> list[Axes]:
    """Shrink `ax`, and put two panels with these labels in the space that it gives up."""
    place = ax.get_subplotspec()
    if place is None:  # placed by hand
        left, bottom, right, top = ax.get_position().extents
        place = ax.figure.add_gridspec(left=left, bottom=bottom, right=right, top=top)[0]
    strips = place.subgridspec(3, 1, height_ratios=[3, 1, 1])
    ax.set_subplotspec(strips[0])
    return [
        prepared(ax.figure.add_subplot(strips[row], sharex=ax, label=label), _SIZE)
        for row, label in enumerate(labels, 1)
    ]


def _label_panels(ax: Axes, temperatures: Axes, acceptance: Axes) -> None:
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.tick_params(labelbottom=False)
    temperatures.set(ylabel=_PANELS[0], yscale="log")
    temperatures.yaxis.set_major_formatter("{x:g}")
    temperatures.yaxis.set_minor_formatter(NullFormatter())
    temperatures.tick_params(labelbottom=False)
    acceptance.set(ylabel=_PANELS[1], xlabel="seconds")
    acceptance.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.3g}%")


def _add_legends(ax: Axes, temperatures: Axes) -> None:
    """Give every line a key that is drawn as it is. A mean and its band share one."""
    bands = {band.get_label(): band for band in ax.collections}
    lines = [line for line in ax.lines if not str(line.get_label()).startswith("_")]
    labels = [str(line.get_label()) for line in lines]
    keys = [
        (bands[label], line) if label in bands else line
        for label, line in zip(labels, lines, strict=True)
    ]
    ax.legend(keys, labels, edgecolor="none", loc="best", bbox_to_anchor=_BELOW_PHASES, fontsize=9)
    if temperatures.lines:
        temperatures.legend(frameon=False, ncols=4, fontsize=9, loc=(0.02, 1), borderpad=0)
