"""The experiments as text: Markdown tables, aligned so that they read well in a terminal too."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from gpusa.paper._printed import TABLE_3

if TYPE_CHECKING:
    import pandas as pd

    from gpusa.paper._taguchi import Calibration

_KEY = """\
printed: the paper's figures, for unpublished instances of the same sizes; values cannot match ours.
repeat: the paper's algorithm. Gaps grow with the number of runs, so "of ten" takes ten at a time.
solver: `gpusa solve` with default options; hits are the seeds that reached the best makespan.
gap: 100 (mean - min) / min."""


def tables_text(table: pd.DataFrame) -> str:
    sections = []
    for number, cells in (4, _table4_cells), (5, _table5_cells):
        if rows := [cells(row) for row in table[table["table"] == number].itertuples()]:
            sections += [f"Table {number}", _markdown(list(rows[0]), (r.values() for r in rows))]
    return "\n\n".join([*sections, _KEY])


def taguchi_text(calibration: Calibration) -> str:
    trials = [
        (trial, *map(_level, levels), f"{mean:.2f}", f"{ratio:.3f}")
        for trial, *levels, mean, ratio in calibration.trials.itertuples(name=None)
    ]
    effects = []
    for factor, rows in calibration.effects.groupby("factor", sort=False):
        ratios, name = rows["sn_ratio"], str(factor)
        levels = [f"{_level(v)}: {r:.3f}" for v, r in zip(rows["value"], ratios, strict=True)]
        best = _level(calibration.best[name])
        effects.append(
            (name, *levels, f"{ratios.max() - ratios.min():.3f}", best, TABLE_3.get(name, ""))
        )
    return "\n\n".join(
        [
            "Trials",
            _markdown(["trial", *calibration.best, "mean makespan", "S/N"], trials),
            "Mean S/N ratio of each level, in dB; higher is better",
            _markdown(["factor", "1", "2", "3", "range", "best", "the paper's"], effects),
        ]
    )


def _table4_cells(row: Any) -> dict[str, object]:
    return {
        **_size(row),
        "printed": f"{row.printed_min:g}",
        "equations 1-16": "-" if math.isnan(row.model) else f"{row.model:g}",
        "repeat min": row.repeat_min,
        "gap": f"{row.repeat_gap:.2f}",
        "solver min": row.solver_min,
        **_proof(row),
    }


def _table5_cells(row: Any) -> dict[str, object]:
    def spread(source: str) -> str:
        least, mean, most = (getattr(row, f"{source}_{key}") for key in ("min", "mean", "max"))
        return f"{least:g} {mean:.1f} {most:g} {getattr(row, f'{source}_gap'):5.2f}"

    return {
        **_size(row),
        "printed min mean max gap": spread("printed"),
        "repeat min mean max gap": spread("repeat"),
        "of ten": f"{row.repeat_gap_of_ten:.2f}",
        "solver min mean max gap": spread("solver"),
        **_proof(row),
    }


def _size(row: Any) -> dict[str, object]:
    return {"instance": row.instance, "n F m": f"{row.jobs} {row.families} {row.machines}"}


def _proof(row: Any) -> dict[str, object]:
    optimum = row.best if row.proved else f"{row.lower_bound}..{row.best}"
    return {"hits": row.solver_hits, "optimum": optimum}


def _level(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _markdown(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    lines = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * (width - 1) + ":" for width in widths])
    return "\n".join(f"| {' | '.join(map(str.rjust, line, widths))} |" for line in lines)
