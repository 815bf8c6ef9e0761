"""Repeats Tables 4 and 5: the printed figures beside our repeat, our solver and the optimum."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from gpusa._base.checks import number, required_whole
from gpusa._base.choices import Backend
from gpusa._base.errors import InputError
from gpusa._base.signals import deferred_signals
from gpusa._exact.checks import require_ortools
from gpusa._run.progress import bar
from gpusa.paper._instances import TABLE_4, TABLE_5
from gpusa.paper._interrupts import finished_rows
from gpusa.paper._table_row import PAPERS_RUNS, Columns, Effort, table_row

if TYPE_CHECKING:
    import pandas as pd

_NAMES = list(TABLE_4 | TABLE_5)


def tables(
    names: str | Iterable[str] | None = None,
    *,
    replicates: int = 2000,
    seeds: int = 10,
    time_limit: float = 1.0,
    exact_time_limit: float = 60.0,
    backend: Backend = "auto",
    threads: int | None = None,
    progress: bool | None = None,
) -> "pd.DataFrame":
    """Repeat the paper's Tables 4 and 5, beside gpusa's default solver and the proved optimum.

    The paper's instances are unpublished, so ours match them in size but not in value. All 36
    take about eight minutes.

    Args:
        names: some of the instances, such as "table4-1" or "FMCSSU33"; all 36 by default.
        replicates: independent runs of the paper's algorithm, at least ten.
        seeds: runs of the default solver.
        time_limit: seconds for each run of the default solver.
        exact_time_limit: seconds for each proof. 0 skips the proofs, and needs no OR-Tools.
        backend: where the annealers run.
        threads: for the cpu back end and for CP-SAT; every core by default.
        progress: whether to show a bar; by default, on a terminal or in a notebook.

    Returns:
        A row for each instance. After Ctrl-C it holds the finished rows, and
        `attrs["interrupted"]` is true. The columns are:

        - `table`, `instance`, `jobs`, `families`, `machines` and `setups`.
        - `printed_`, `repeat_` and `solver_`, each with `min`, `max`, `mean` and `gap`: the
          makespans that the paper prints, those of its algorithm on our instance, and those of
          the default solver. The gap is 100 (mean - min) / min.
        - `repeat_gap_of_ten`: the mean gap of ten replicates at a time, to compare with the paper.
        - `solver_hits`: how many seeds reached `best`.
        - `model`: in Table 4, the optimum of equations 1-16, if it was proved.
        - `best`, `lower_bound` and `proved`: the shortest makespan of the solver and the proof,
          the bound, and whether the two are equal.
        - `exact_seconds`: the time that the proof took.

    Raises:
        InputError: for an unknown name or a bad option, or if the proofs lack OR-Tools.

    Example:
        >>> import gpusa
        >>> table = gpusa.paper.tables(
        ...     "FMCSSU33", replicates=20, seeds=1, time_limit=0.05, backend="cpu", progress=False
        ... )
        >>> table[["instance", "printed_min", "repeat_min", "best", "proved"]]
           instance  printed_min  repeat_min  best  proved
        0  FMCSSU33           67          46    46    True
    """
    import pandas as pd

    chosen = _checked_names(names)
    effort = Effort(
        replicates=required_whole("replicates", replicates, PAPERS_RUNS),
        seeds=required_whole("seeds", seeds, 1),
        time_limit=number("time_limit", time_limit),
        exact_time_limit=number("exact_time_limit", exact_time_limit, zero=True),
        backend=backend,
        threads=threads,
    )
    if effort.exact_time_limit:
        require_ortools()

    with deferred_signals():
        table = pd.DataFrame(finished_rows(_rows(chosen, effort, progress)))
        table.attrs["interrupted"] = len(table) < len(chosen)
    return table


def _rows(names: list[str], effort: Effort, progress: bool | None) -> Iterator[Columns]:
    with bar(len(names), progress, unit="instance") as meter:
        for name in names:
            yield table_row(name, effort)
            meter.update()


def _checked_names(names: str | Iterable[str] | None) -> list[str]:
    if names is None:
        return _NAMES
    chosen = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    unknown = [name for name in chosen if name not in _NAMES]
    if unknown or not chosen:
        raise InputError(f"the tables have no instances {unknown}; choose from {', '.join(_NAMES)}")
    return chosen
