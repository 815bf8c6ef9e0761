"""A sweep as a heat map."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusa._base.errors import InputError
from gpusa._plots.canvas import PLAIN_TEXT, prepared

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_SETTINGS = ("cooling", "t0", "tf", "steps", "chains", "resample")
_MOST_LABELS, _MOST_NUMBERS = 40, 300


def plot_sweep(
    table: pd.DataFrame,
    ax: Axes | None = None,
    *,
    x: str | Sequence[str] | None = None,
    y: str | Sequence[str] | None = None,
    value: str = "makespan",
) -> Axes:
    """The mean of `value` for each setting in a sweep's table, with the lowest cell outlined.

    `x` and `y` name columns; by default they share out the settings that vary. With several
    instances, makespans are shown in per cent above the best found for their instance.
    """
    import pandas as pd
    from matplotlib.patches import Rectangle

    if not isinstance(table, pd.DataFrame) or table.empty:
        raise InputError("plot_sweep needs the table of a sweep, with at least one row")
    across, down = _axes(table, x, y)
    for name in (*across, *down, value):
        if name not in table:
            raise InputError(f"no column is named {name!r}; there are {list(table.columns)}")
    if not pd.api.types.is_numeric_dtype(table[value]) or table[value].isna().all():
        raise InputError(f"column {value!r} holds no numbers")
    table = table.reset_index(drop=True)
    values, meaning = table[value].astype(float), f"mean of {value}"
    several = "instance" in table and table["instance"].nunique() > 1
    if several and value in ("makespan", "mean_makespan"):
        best = table.groupby("instance")["makespan" if "makespan" in table else value]
        values = 100 * (values / best.transform("min") - 1).fillna(0)
        meaning += ", % above the instance's best"

    (columns, column_names), (rows, row_names) = _places(table, across), _places(table, down)
    grid = values.groupby([rows, columns]).mean().unstack().to_numpy()
    size = np.clip([3.5 + 0.9 * len(column_names), 1.6 + 0.4 * len(row_names)], 3, 14)
    ax = prepared(ax, (size[0], size[1]))
    image = ax.imshow(grid, cmap="viridis_r", aspect="auto")
    bar = ax.figure.colorbar(image, ax=ax)
    bar.set_label(meaning, **PLAIN_TEXT)
    for axis, names, keys in (ax.xaxis, column_names, across), (ax.yaxis, row_names, down):
        shown = range(0, len(names), -(-len(names) // _MOST_LABELS))
        axis.set_ticks(shown, [names[place] for place in shown], **PLAIN_TEXT)
        axis.set_label_text(", ".join(keys), **PLAIN_TEXT)
    if sum(map(len, column_names)) > 9 * size[0] - 20:
        ax.tick_params(axis="x", labelrotation=90)
    if grid.size <= _MOST_NUMBERS:
        # Enough decimals to tell the cells apart.
        least, spread = np.nanmin(grid), np.nanmax(grid) - np.nanmin(grid)
        decimals = int(np.clip(1 - np.floor(np.log10(spread)), 0, 6)) if spread else 1
        for row, column in np.argwhere(~np.isnan(grid)):
            colour = "white" if grid[row, column] > least + 0.45 * spread or not spread else "black"
            text = f"{grid[row, column]:.{decimals}f}"
            ax.text(column, row, text, ha="center", va="center", color=colour, size=9)
    row, column = divmod(int(np.nanargmin(grid)), grid.shape[1])
    outline = Rectangle((column - 0.5, row - 0.5), 1, 1, fill=False, color="C3", lw=2, zorder=3)
    ax.add_patch(outline).set_clip_on(False)
    return ax


def _axes(
    table: pd.DataFrame, x: str | Sequence[str] | None, y: str | Sequence[str] | None
) -> tuple[list[str], list[str]]:
    across, down = ([names] if isinstance(names, str) else list(names or ()) for names in (x, y))
    varying = [key for key in _SETTINGS if key in table and table[key].nunique(dropna=False) > 1]
    unplaced = [key for key in varying if key not in across + down]
    if x is None:
        across = unplaced if y is not None else unplaced[-max(len(unplaced) // 2, 1) :]
    if y is None:
        down = [key for key in unplaced if key not in across]
    return across, down


def _places(table: pd.DataFrame, keys: list[str]) -> tuple[np.ndarray, list[str]]:
    """Each row's place along an axis, and the label of each place."""
    if not keys:
        return np.zeros(len(table), int), [""]
    places = table.groupby(keys, dropna=False).ngroup().to_numpy()
    first_rows = table[keys].iloc[np.unique(places, return_index=True)[1]]
    return places, [", ".join(map(_label, row)) for row in first_rows.itertuples(index=False)]


def _label(value: Any) -> str:
    import pandas as pd

    if pd.isna(value):
        return "auto"
    return f"{value:g}" if isinstance(value, float) else str(value)[:40]
