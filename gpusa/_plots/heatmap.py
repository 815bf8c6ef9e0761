"""Draws a sweep's table as a heat map."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gpusa._base.arrays import Array, Floats
from gpusa._base.choices import DEFAULT_OBJECTIVE
from gpusa._base.errors import InputError
from gpusa._base.names import counted
from gpusa._plots.canvas import PLAIN_TEXT, prepared, shortened

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

_SETTINGS = ("cooling", "t0", "tf", "steps", "chains", "resample")
_GROWING_WITH_SIZE = ("makespan", "mean_makespan", "cost", "mean_cost")
_MOST_LABELS = 40  # on an axis
_LONGEST_LABEL = 40
_MOST_NUMBERED_CELLS = 300
_MOST_DECIMALS = 6
_DARK_FROM = 0.45  # the share of the colour scale past which a cell needs white text
_TITLE_PAD = 20  # points, which leave room for the legend
_LETTERS_PER_INCH = 9
_MARGIN_LETTERS = 20  # the width of the colour bar and the rows' labels


class _Side(NamedTuple):
    """One axis of the heat map."""

    columns: list[str]  # the columns of the table that vary along it
    cell_of_row: Array  # where each row of the table lies on it
    labels: list[str]


def plot_sweep(
    table: "pd.DataFrame",
    ax: "Axes | None" = None,
    *,
    x: str | Sequence[str] | None = None,
    y: str | Sequence[str] | None = None,
    value: str | None = None,
) -> "Axes":
    """Draw a sweep as a heat map of each setting's mean, with the lowest cell outlined.

    With several instances, costs are shown in per cent above the best found for their instance,
    so that large instances do not outweigh small ones. If a best is zero, they are shown in per
    cent of the way from their instance's best to its worst.

    Args:
        table: the table that `gpusa.sweep` returned.
        ax: the matplotlib axes to draw on. Default: those of a new figure.
        x: the column, or columns, to lay out across. By default, `x` and `y` share out the
            settings that vary.
        y: the column, or columns, to lay out downwards.
        value: the column whose mean colours the cells. Default: `makespan`, or `cost` if the
            sweep had another objective.

    Returns:
        The axes.

    Raises:
        InputError: if the table is empty, lacks a column, or has no numbers under `value`.

    Example:
        >>> import gpusa
        >>> instance = gpusa.read("instances/FMCSSU55.json")
        >>> table = gpusa.sweep(instance, t0=[5, 50], steps=[20, 40], chains=[4], seeds=[0, 1])
        >>> ax = gpusa.plot_sweep(table, x="t0", y="steps")
        >>> [label.get_text() for label in ax.get_xticklabels()]
        ['5', '50']
    """
    import pandas as pd

    if not isinstance(table, pd.DataFrame) or table.empty:
        raise InputError("plot_sweep needs the table of a sweep, with at least one row")
    x_columns, y_columns = _share_out(table, x, y)
    objective = _objective_of(table)
    if value is None:
        value = "makespan" if objective == DEFAULT_OBJECTIVE else "cost"
    for name in (*x_columns, *y_columns, value):
        if name not in table:
            raise InputError(f"no column is named {name!r}; there are {list(table.columns)}")
    if not pd.api.types.is_numeric_dtype(table[value]) or table[value].isna().all():
        raise InputError(f"column {value!r} holds no numbers")

    table = table.reset_index(drop=True)
    values, scale = _comparable_values(table, value)
    what = objective if value == "cost" else value
    across = _side(table, x_columns)
    down = _side(table, y_columns)
    grid = values.groupby([down.cell_of_row, across.cell_of_row]).mean().unstack().to_numpy()

    from gpusa._plots.fonts import with_fonts_for  # imports Matplotlib

    width, height = _figure_size(across, down)
    ax = prepared(ax, (width, height))
    image = ax.imshow(grid, cmap="viridis_r", aspect="auto")
    ax.figure.colorbar(image, ax=ax).set_label(scale, **PLAIN_TEXT)
    title = _title(table, what)
    with with_fonts_for(ax, [title, *across.labels, *down.labels]):
        ax.set_title(title, loc="left", pad=_TITLE_PAD, **PLAIN_TEXT)
        _label_axis(ax.xaxis, across)
        _label_axis(ax.yaxis, down)
    if sum(map(len, across.labels)) > _LETTERS_PER_INCH * width - _MARGIN_LETTERS:
        ax.tick_params(axis="x", labelrotation=90)
    if grid.size <= _MOST_NUMBERED_CELLS:
        _write_numbers(ax, grid)
    _outline_lowest(ax, grid)
    return ax


def _share_out(
    table: "pd.DataFrame", x: str | Sequence[str] | None, y: str | Sequence[str] | None
) -> tuple[list[str], list[str]]:
    """Return the columns across and down. An axis left open gets settings that vary."""
    across = _column_list(x)
    down = _column_list(y)
    varying = [key for key in _SETTINGS if key in table and table[key].nunique(dropna=False) > 1]
    unplaced = [key for key in varying if key not in across + down]
    if x is None and y is None:
        half = max(len(unplaced) // 2, 1)
        return unplaced[-half:], unplaced[:-half]
    if x is None:
        return unplaced, down
    if y is None:
        return across, unplaced
    return across, down


def _column_list(names: str | Sequence[str] | None) -> list[str]:
    if names is None:
        return []
    return [names] if isinstance(names, str) or not isinstance(names, Iterable) else list(names)


def _objective_of(table: "pd.DataFrame") -> str:
    """Return what the runs minimised; "cost", if the table joins sweeps that differ in it."""
    objectives = table["objective"].unique() if "objective" in table else [DEFAULT_OBJECTIVE]
    return str(objectives[0]) if len(objectives) == 1 else "cost"


def _title(table: "pd.DataFrame", what: str) -> str:
    """Say what the cells hold, and of which instances."""
    names = table["instance"].unique() if "instance" in table else []
    if not len(names):
        return f"mean of {what}"
    subject = shortened(str(names[0])) if len(names) == 1 else counted(len(names), "instance")
    return f"{subject}: mean of {what}"


def _comparable_values(table: "pd.DataFrame", value: str) -> tuple["pd.Series[float]", str]:
    """Return the numbers to be averaged, and the label of their scale."""
    values = table[value].astype(float)
    values = values.where(np.isfinite(values))  # a run that found no schedule is left out
    several_instances = "instance" in table and table["instance"].nunique() > 1
    if not (several_instances and value in _GROWING_WITH_SIZE):
        return values, f"mean of {value}"
    reference = value.removeprefix("mean_")
    best = table.groupby("instance")[reference if reference in table else value].transform("min")
    span, scale = best, "% above the instance's best"
    if (best == 0).any():
        span = values.groupby(table["instance"]).transform("max") - best
        scale = "% of the way from best to worst"
    return 100 * (values - best) / span.where(span > 0, 1), scale


def _side(table: "pd.DataFrame", columns: list[str]) -> _Side:
    """Lay out an axis, with a cell for each combination of values in these columns."""
    if not columns:
        return _Side(columns, np.zeros(len(table), int), [""])
    cell_of_row = table.groupby(columns, dropna=False).ngroup().to_numpy()
    _, first_rows = np.unique(cell_of_row, return_index=True)
    settings = table[columns].iloc[first_rows].itertuples(index=False)
    return _Side(columns, cell_of_row, [", ".join(map(_label, row)) for row in settings])


def _label(value: Any) -> str:
    """Return a setting as text. One that was left to the search is missing in the table."""
    import pandas as pd

    if pd.isna(value):
        return "auto"
    return f"{value:g}" if isinstance(value, float) else str(value)[:_LONGEST_LABEL]


def _figure_size(across: _Side, down: _Side) -> tuple[float, float]:
    """Return a width and a height, in inches, that grow with the cells."""
    width = np.clip(3.5 + 0.9 * len(across.labels), 5.5, 14)
    height = np.clip(2 + 0.4 * len(down.labels), 3, 14)
    return float(width), float(height)


def _label_axis(axis: "Axis", side: _Side) -> None:
    """Label an axis and its cells, or only some of them if there are many."""
    stride = math.ceil(len(side.labels) / _MOST_LABELS)
    axis.set_ticks(range(0, len(side.labels), stride), side.labels[::stride], **PLAIN_TEXT)
    axis.set_label_text(", ".join(side.columns), **PLAIN_TEXT)


def _write_numbers(ax: "Axes", grid: Floats) -> None:
    """Write each cell's value in it, with enough decimals to tell the cells apart."""
    least = np.nanmin(grid)
    spread = np.nanmax(grid) - least
    decimals = int(np.clip(1 - np.floor(np.log10(spread)), 0, _MOST_DECIMALS)) if spread else 1
    for row, column in np.argwhere(~np.isnan(grid)):
        value = grid[row, column]
        is_dark = not spread or value > least + _DARK_FROM * spread
        colour = "white" if is_dark else "black"
        text = f"{value:.{decimals}f}"
        ax.text(column, row, text, ha="center", va="center", color=colour, size=9)


def _outline_lowest(ax: "Axes", grid: Floats) -> None:
    """Outline the lowest cell, or all that tie for it, and say so in a legend."""
    from matplotlib.patches import Rectangle

    for row, column in np.argwhere(grid == np.nanmin(grid)).tolist():
        outline = Rectangle((column - 0.5, row - 0.5), 1, 1, fill=False, color="C3", lw=2, zorder=3)
        ax.add_patch(outline).set_clip_on(False)
    # Between the cells and the title.
    ax.legend([outline], ["the lowest mean"], loc=(0, 1.01), frameon=False, fontsize=9, borderpad=0)
