"""The paper's Figures 2 and 3."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from gpusa._base.errors import InputError
from gpusa._plots.canvas import prepared

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from gpusa.paper._taguchi import Calibration

FIGURE_2_SIZE, FIGURE_3_SIZE = (8.5, 3.8), (10.0, 4.0)


def plot_figure2(calibration: Calibration, ax: Axes | None = None) -> Axes:
    """The mean S/N ratio at each level of each factor, with the best levels ringed."""
    ax = prepared(ax, FIGURE_2_SIZE)
    effects = calibration.effects
    x = np.arange(len(effects))
    ratios = effects["sn_ratio"].to_numpy().reshape(-1, 3)
    for places, row in zip(x.reshape(-1, 3), ratios, strict=True):
        ax.plot(places, row, "o-", color="C0")
        ax.plot(places[row.argmax()], row.max(), "o", color="C3", fillstyle="none", markersize=13)
    ax.axhline(ratios.mean(), color="0.6", linestyle=":")
    ax.set_xticks(x, [v if isinstance(v, str) else f"{v:g}" for v in effects["value"]], size=8)
    _name_triples(ax, effects["factor"].tolist()[::3])
    ax.margins(y=0.12)
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.set(ylabel="mean S/N ratio (dB)", xlim=(-0.5, len(x) - 0.5))
    ax.set_title("Main effects: higher is better", loc="left")
    return ax


def plot_figure3(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """The gap of each Table 5 instance in `tables()`: printed, repeated, and by our solver."""
    if "table" not in table or not (table["table"] == 5).any():
        raise InputError("Figure 3 needs rows of Table 5, as `gpusa.paper.tables` returns them")
    ax = prepared(ax, FIGURE_3_SIZE)
    rows = table[table["table"] == 5]
    sizes = list(dict.fromkeys(rows["jobs"]))
    places = zip(rows["jobs"], rows["setups"], strict=True)
    x = np.array([3 * sizes.index(jobs) + "SML".index(setups) for jobs, setups in places])
    drawn = [
        ax.bar(x - 0.19, rows["printed_gap"], 0.38, color="0.7", label="as printed"),
        ax.bar(x + 0.19, rows["repeat_gap_of_ten"], 0.38, label="its algorithm, repeated"),
        *ax.plot(x, rows["solver_gap"], "D", color="C3", ms=4, clip_on=False, label="gpusa solve"),
    ]
    ax.set_xticks(x, rows["setups"].tolist(), size=8)
    _name_triples(ax, [f"{jobs} jobs" for jobs in sizes])
    ax.set(ylabel="gap: mean above best run (%)", xlim=(-0.5, 3 * len(sizes) - 0.5))
    ax.margins(y=0.15)
    ax.set_ylim(bottom=0)
    ax.legend(handles=drawn, frameon=False, ncols=3, loc="upper left")
    ax.set_title("The gap for small, medium and large setups", loc="left")
    return ax


def _name_triples(ax: Axes, names: list[str]) -> None:
    below = ax.secondary_xaxis("bottom")
    below.set_xticks(3 * np.arange(len(names)) + 1, names)
    below.tick_params(length=0, pad=20)
    for index in range(1, len(names)):
        ax.axvline(3 * index - 0.5, color="0.9", zorder=0)
