"""Writes the experiments as Markdown tables, aligned so that they read well in a terminal too."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from gpusa.paper._printed import TABLE_3

if TYPE_CHECKING:
    import pandas as pd

    from gpusa.paper._taguchi import Calibration

# One line of a table, by heading.
Cells = dict[str, object]

_NARROWEST_COLUMN = 3
_LEGEND = """\
printed: the paper's figures, for unpublished instances of the same sizes; values cannot match ours.
repeat: the paper's algorithm. Gaps grow with the number of runs, so "of ten" takes ten at a time.
solver: `gpusa solve` with default options; hits are the seeds that reached the best makespan.
gap: 100 (mean - min) / min."""


def tables_text(table: pd.DataFrame) -> str:
    """Write the rows that `tables` returns as Tables 4 and 5, with a legend."""
    sections = []
    for number, cells in ((4, _table4_cells), (5, _table5_cells)):
        rows = table[table["table"] == number]
        if not rows.empty:
            sections.append(f"Table {number}")
            sections.append(_markdown([cells(row) for row in rows.itertuples()]))
    sections.append(_LEGEND)
    return "\n\n".join(sections)


def taguchi_text(calibration: Calibration) -> str:
    """Write a calibration as a table of its trials, and one of its factors' effects."""
    settings = list(calibration.trials.columns.drop(["mean_makespan", "sn_ratio"]))
    trials = [_trial_cells(row, settings) for row in calibration.trials.itertuples()]
    effects = [
        _effect_cells(str(factor), levels, calibration.best[str(factor)])
        for factor, levels in calibration.effects.groupby("factor", sort=False)
    ]
    sections = ["Trials", _markdown(trials)]
    if effects:
        sections += ["Mean S/N ratio of each level, in dB; higher is better", _markdown(effects)]
    return "\n\n".join(sections)


def _trial_cells(row: Any, settings: list[str]) -> Cells:
    return {
        "trial": row.Index,
        **{name: _setting(getattr(row, name)) for name in settings},
        "mean makespan": f"{row.mean_makespan:.2f}",
        "S/N": f"{row.sn_ratio:.3f}",
    }


def _effect_cells(factor: str, levels: pd.DataFrame, best: object) -> Cells:
    ratios = levels["sn_ratio"]
    cells: Cells = {"factor": factor}
    for level, value, ratio in zip(levels["level"], levels["value"], ratios, strict=True):
        cells[str(level)] = f"{_setting(value)}: {ratio:.3f}"
    cells["range"] = f"{ratios.max() - ratios.min():.3f}"
    cells["best"] = _setting(best)
    cells["the paper's"] = TABLE_3.get(factor, "")
    return cells


def _table4_cells(row: Any) -> Cells:
    return {
        **_instance_cells(row),
        "printed": f"{row.printed_min:g}",
        "equations 1-16": "-" if math.isnan(row.model) else f"{row.model:g}",
        "repeat min": row.repeat_min,
        "gap": f"{row.repeat_gap:.2f}",
        "solver min": row.solver_min,
        **_optimum_cells(row),
    }


def _table5_cells(row: Any) -> Cells:
    return {
        **_instance_cells(row),
        "printed min mean max gap": _spread(row, "printed"),
        "repeat min mean max gap": _spread(row, "repeat"),
        "of ten": f"{row.repeat_gap_of_ten:.2f}",
        "solver min mean max gap": _spread(row, "solver"),
        **_optimum_cells(row),
    }


def _instance_cells(row: Any) -> Cells:
    return {"instance": row.instance, "n F m": f"{row.jobs} {row.families} {row.machines}"}


def _optimum_cells(row: Any) -> Cells:
    optimum = row.best if row.proved else f"{row.lower_bound}..{row.best}"
    return {"hits": row.solver_hits, "optimum": optimum}


def _spread(row: Any, source: str) -> str:
    """Put the least, mean and greatest makespan from one source in one cell, with their gap."""
    least = getattr(row, f"{source}_min")
    mean = getattr(row, f"{source}_mean")
    most = getattr(row, f"{source}_max")
    gap = getattr(row, f"{source}_gap")
    return f"{least:g} {mean:.1f} {most:g} {gap:5.2f}"


def _setting(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _markdown(rows: list[Cells]) -> str:
    """Lay out rows with the same headings as a table with right-aligned columns."""
    headings = list(rows[0])
    body = [[str(cell) for cell in row.values()] for row in rows]
    widths = [
        max(_NARROWEST_COLUMN, *(len(cell) for cell in column))
        for column in zip(headings, *body, strict=True)
    ]
    rule = ["-" * (width - 1) + ":" for width in widths]
    lines = []
    for cells in [headings, rule, *body]:
        aligned = [cell.rjust(width) for cell, width in zip(cells, widths, strict=True)]
        lines.append(f"| {' | '.join(aligned)} |")
    return "\n".join(lines)
