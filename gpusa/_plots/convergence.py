"""The history of a search: makespans above, temperatures and acceptance beneath."""

from itertools import groupby
from operator import itemgetter

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import NullFormatter

from gpusa._model.result import HISTORY_COLUMNS, Result
from gpusa._plots.canvas import PLAIN_TEXT, prepared

_SIZE = (8, 6)
_PANELS = ("temperature", "uphill\naccepted")


def plot_convergence(result: Result, ax: Axes | None = None) -> Axes:
    """A second result drawn on the same `ax` shares its panels, in the next colour."""
    ax = prepared(ax, _SIZE)
    heat, accepted = _panels(ax)
    history = result.history.reindex(columns=HISTORY_COLUMNS)
    column = {key: history[key].to_numpy(float) for key in HISTORY_COLUMNS if key != "stage"}
    seconds, mean, spread = column["seconds"], column["mean"], column["spread"]

    # The dot is the result itself, which is all there is if the search stopped at once.
    colour = ax.plot(result.seconds, result.makespan, "o", markersize=4)[0].get_color()
    ax.plot(seconds, column["best"], color=colour, drawstyle="steps-post", linewidth=2)
    ax.plot(seconds, mean, color=colour, linewidth=0.8)
    ax.fill_between(seconds, mean - spread, mean + spread, color=colour, alpha=0.2, linewidth=0)
    for key, style in ("family_temperature", "-"), ("job_temperature", ":"):
        if (positive := column[key] > 0).any():
            heat.plot(seconds, np.where(positive, column[key], np.nan), style, color=colour)
            powers = np.log10(column[key][positive])  # whole decades, so that two ticks show
            decades = 10 ** np.floor(powers.min()), 10 ** np.ceil(powers.max())
            heat.update_datalim([(0, decade) for decade in decades])
    accepted.plot(seconds, column["acceptance"], color=colour, linewidth=1)
    accepted.update_datalim([(0, 0)])
    accepted.autoscale_view()

    _name_stages(ax, history["stage"].tolist(), seconds.tolist())
    name = " ".join((result.instance.name or "").split())[:60]
    title = f"makespan {result.makespan}, lower bound {result.lower_bound}"
    ax.set_title(f"{name}: {title}" if name else title, loc="left", **PLAIN_TEXT)
    return ax


def _name_stages(ax: Axes, stages: list[str], seconds: list[float]) -> None:
    if len(set(stages)) < 2:
        return
    start = 0.0
    for stage, rows in groupby(zip(stages, seconds, strict=True), key=itemgetter(0)):
        end = max(time for _, time in rows)
        ax.axvline(start, color="0.85", linewidth=0.8, zorder=0)
        if end - start > 0.06 * seconds[-1]:  # or the name would not fit
            label = ax.text((start + end) / 2, 1, stage, transform=ax.get_xaxis_transform())
            label.set(ha="center", va="top", color="0.45", size=8, **PLAIN_TEXT)
        start = end


def _panels(ax: Axes) -> list[Axes]:
    """The two strips under `ax`, cut from its own space the first time."""
    known = {other.get_label(): other for other in ax.get_shared_x_axes().get_siblings(ax)}
    labels = [f"{name} under {id(ax)}" for name in _PANELS]
    if labels[0] in known:
        return [known[label] for label in labels]
    place = ax.get_subplotspec()
    if place is None:  # placed by hand
        left, bottom, right, top = ax.get_position().extents
        place = ax.figure.add_gridspec(left=left, bottom=bottom, right=right, top=top)[0]
    strips = place.subgridspec(3, 1, height_ratios=[3, 1, 1])
    ax.set_subplotspec(strips[0])
    heat, accepted = (
        prepared(ax.figure.add_subplot(strips[row], sharex=ax, label=label), _SIZE)
        for row, label in enumerate(labels, 1)
    )
    ax.set_ylabel("makespan")
    ax.ticklabel_format(axis="y", useOffset=False)
    heat.set(ylabel=_PANELS[0], yscale="log")
    heat.yaxis.set_major_formatter("{x:g}")
    heat.yaxis.set_minor_formatter(NullFormatter())
    accepted.set(ylabel=_PANELS[1], xlabel="seconds")
    accepted.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.3g}%")
    for upper in ax, heat:
        upper.tick_params(labelbottom=False)
    keys = [
        Line2D([], [], color="0.3", linewidth=2, label="best so far"),
        Patch(color="0.3", alpha=0.2, linewidth=0, label="population: mean ± sd"),
    ]
    ax.legend(
        handles=keys, edgecolor="none", loc="upper right", bbox_to_anchor=(1, 0.97), fontsize=9
    )
    keys = [
        Line2D([], [], color="0.3", label="families"),
        Line2D([], [], color="0.3", linestyle=":", label="jobs"),
    ]
    heat.legend(handles=keys, frameon=False, ncols=2, fontsize=9, loc=(0.02, 1), borderpad=0)
    return [heat, accepted]
