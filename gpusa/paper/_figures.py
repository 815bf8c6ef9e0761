"""Draws the paper's Figures 2 and 3."""

from typing import TYPE_CHECKING

import numpy as np

from gpusa._base.errors import InputError
from gpusa._plots.canvas import prepared
from gpusa.paper._taguchi import Calibration

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

FIGURE_2_SIZE = (8.5, 3.8)
FIGURE_3_SIZE = (10.0, 4.0)

# Both figures show triples: a factor's three values, or the three sizes of setup.
_TRIPLE = 3
_SETUP_SIZES = "SML"
_BAR_WIDTH = 0.38


def plot_figure2(calibration: Calibration, ax: "Axes | None" = None) -> "Axes":
    """Draw the paper's Figure 2: the mean S/N ratio for each value of each factor.

    A higher ratio is better, and each factor's best value is ringed.

    Args:
        calibration: what `gpusa.paper.taguchi` returned.
        ax: the matplotlib axes to draw on. Default: those of a new figure.

    Returns:
        The axes.

    Raises:
        InputError: if the calibration was interrupted, and so has no effects.

    Example:
        >>> import gpusa
        >>> instance = gpusa.paper.instance("FMCSSU33")
        >>> calibration = gpusa.paper.taguchi(instance, steps=[5, 10, 20], t0=30, replicates=4)
        >>> ax = gpusa.paper.plot_figure2(calibration)
        >>> [label.get_text() for label in ax.get_xticklabels()]
        ['5', '10', '20', 'linear', 'exponential', 'hyperbolic']
    """
    if not isinstance(calibration, Calibration) or calibration.effects.empty:
        raise InputError("Figure 2 needs a whole Calibration, as `gpusa.paper.taguchi` returns it")
    ax = prepared(ax, FIGURE_2_SIZE)
    effects = calibration.effects
    x = np.arange(len(effects))
    ratios = effects["sn_ratio"].to_numpy().reshape(-1, _TRIPLE)
    for places, row in zip(x.reshape(-1, _TRIPLE), ratios, strict=True):
        ax.plot(places, row, "o-", color="C0")
        ax.plot(places[row.argmax()], row.max(), "o", color="C3", fillstyle="none", markersize=13)
    ax.axhline(ratios.mean(), color="0.6", linestyle=":")
    labels = [value if isinstance(value, str) else f"{value:g}" for value in effects["value"]]
    ax.set_xticks(x, labels, size=8)
    _name_triples(ax, effects["factor"].tolist()[::_TRIPLE])
    ax.margins(y=0.12)
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.set(ylabel="mean S/N ratio (dB)", xlim=(-0.5, len(x) - 0.5))
    ax.set_title("Main effects: higher is better", loc="left")
    return ax


def plot_figure3(table: "pd.DataFrame", ax: "Axes | None" = None) -> "Axes":
    """Draw the paper's Figure 3: how far the mean run lies above the best, for Table 5.

    Each instance has three gaps: the one printed in the paper, that of the paper's algorithm
    repeated here, and that of `gpusa.solve`.

    Args:
        table: what `gpusa.paper.tables` returned. Only the rows of Table 5 are drawn.
        ax: the matplotlib axes to draw on. Default: those of a new figure.

    Returns:
        The axes.

    Raises:
        InputError: if the table has no row of Table 5.

    Example:
        >>> import gpusa
        >>> table = gpusa.paper.tables(["FMCSSU33"], replicates=10, seeds=1, time_limit=0.1)
        >>> ax = gpusa.paper.plot_figure3(table)
        >>> [text.get_text() for text in ax.get_legend().get_texts()]
        ['as printed', 'its algorithm, repeated', 'gpusa solve']
    """
    import pandas as pd

    is_from_tables = isinstance(table, pd.DataFrame) and "table" in table
    if not is_from_tables or not (table["table"] == 5).any():
        raise InputError("Figure 3 needs rows of Table 5, as `gpusa.paper.tables` returns them")
    ax = prepared(ax, FIGURE_3_SIZE)
    rows = table[table["table"] == 5]
    job_counts = list(dict.fromkeys(rows["jobs"]))
    triple = np.array([job_counts.index(jobs) for jobs in rows["jobs"]])
    within_triple = np.array([_SETUP_SIZES.index(size) for size in rows["setups"]])
    x = _TRIPLE * triple + within_triple

    left = x - _BAR_WIDTH / 2
    right = x + _BAR_WIDTH / 2
    printed = ax.bar(left, rows["printed_gap"], _BAR_WIDTH, color="0.7", label="as printed")
    repeated = ax.bar(right, rows["repeat_gap_of_ten"], _BAR_WIDTH, label="its algorithm, repeated")
    solver = ax.plot(x, rows["solver_gap"], "D", color="C3", ms=4, clip_on=False)[0]
    solver.set_label("gpusa solve")

    ax.set_xticks(x, rows["setups"].tolist(), size=8)
    _name_triples(ax, [f"{jobs} jobs" for jobs in job_counts])
    ax.set(ylabel="gap: mean above best run (%)", xlim=(-0.5, _TRIPLE * len(job_counts) - 0.5))
    ax.margins(y=0.15)
    ax.set_ylim(bottom=0)
    ax.legend(handles=[printed, repeated, solver], frameon=False, ncols=3, loc="upper left")
    ax.set_title("The gap for small, medium and large setups", loc="left")
    return ax


def _name_triples(ax: "Axes", names: list[str]) -> None:
    """Write a name under each triple of ticks, and draw a line between the triples."""
    below = ax.secondary_xaxis("bottom")
    below.set_xticks(_TRIPLE * np.arange(len(names)) + 1, names)
    below.tick_params(length=0, pad=20)
    for index in range(1, len(names)):
        ax.axvline(_TRIPLE * index - 0.5, color="0.9", zorder=0)
