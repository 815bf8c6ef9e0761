"""Tables 4 and 5: the printed figures beside our repeat, our solver and the proved optimum."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

import gpusa
from gpusa._base.checks import number, whole
from gpusa._base.errors import InputError
from gpusa._exact import require_ortools
from gpusa._model.result import Result
from gpusa._run.progress import bar
from gpusa.paper import _instances, _printed
from gpusa.paper._model import solve_model

if TYPE_CHECKING:
    import pandas as pd

# The paper does not say how many runs it made, but all its means are exact to one decimal.
PAPERS_RUNS = 10

_ROWS = [*((row[-1],) * 3 for row in _printed.TABLE_4), *chain(*_printed.TABLE_5.values())]
_PRINTED = dict(zip(_instances.TABLE_4 | _instances.TABLE_5, _ROWS, strict=True))


def tables(
    names: str | Iterable[str] | None = None,
    *,
    replicates: int = 2000,
    seeds: int = 10,
    time_limit: float = 1.0,
    exact_time_limit: float = 60.0,
    backend: str = "auto",
    threads: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """A row for each instance of Tables 4 and 5. Ctrl-C returns the finished rows.

    Args:
        names: some of the instances, such as "table4-1" or "FMCSSU33"; all 36 by default.
        replicates: independent runs of the paper's algorithm, at least ten.
        seeds: runs of the default solver, each of `time_limit` seconds.
        exact_time_limit: seconds for each proof. 0 skips the proofs, and needs no OR-Tools.
        progress: whether to show a bar; by default, on a terminal or in a notebook.
    """
    import pandas as pd

    chosen = list(_PRINTED if names is None else [names] if isinstance(names, str) else names)
    if not chosen or any(name not in _PRINTED for name in chosen):
        wrong = [name for name in chosen if name not in _PRINTED]
        raise InputError(f"the tables have no instances {wrong}; choose from {', '.join(_PRINTED)}")
    whole("replicates", replicates, PAPERS_RUNS, None)
    whole("seeds", seeds, 1, None)
    number("time_limit", time_limit)
    if number("exact_time_limit", exact_time_limit, zero=True):
        require_ortools()

    def row(name: str) -> dict[str, Any]:
        instance, recipe = _instances.instance(name), _instances.BUNDLED[name]
        table = 4 if name in _instances.TABLE_4 else 5

        def solve(**options: Any) -> Result:
            return finished(gpusa.solve(instance, backend=backend, threads=threads, **options))

        repeat = solve(preset="paper", chains=replicates, seed=0).chain_makespans
        tens = repeat[: replicates - replicates % PAPERS_RUNS].reshape(-1, PAPERS_RUNS)
        runs = [solve(time_limit=time_limit, seed=seed) for seed in range(seeds)]
        makespans = np.array([run.makespan for run in runs])
        bound, model, proof_seconds = runs[0].lower_bound, np.nan, np.nan
        best = makespans.min()
        if exact_time_limit:
            proof = gpusa.exact(
                instance, time_limit=exact_time_limit, seed=seeds, backend=backend, threads=threads
            )
            bound, proof_seconds = finished(proof).lower_bound, proof.seconds
            best = min(best, proof.makespan)
            if table == 4:
                solved = finished(
                    solve_model(instance, time_limit=exact_time_limit, threads=threads)
                )
                model = solved.makespan if solved.stop_reason == "optimal" else np.nan
        return {
            "table": table,
            "instance": name,
            **{key: getattr(recipe, key) for key in ("jobs", "families", "machines", "setups")},
            **_statistics("printed", *_PRINTED[name]),
            **_statistics("repeat", repeat.min(), repeat.max(), repeat.mean()),
            "repeat_gap_of_ten": _gap(tens.mean(axis=1), tens.min(axis=1)),
            **_statistics("solver", makespans.min(), makespans.max(), makespans.mean()),
            "solver_hits": int((makespans == best).sum()),
            "model": model,
            "best": best,
            "lower_bound": bound,
            "proved": best == bound,
            "exact_seconds": proof_seconds,
        }

    rows, interrupted = [], False
    try:
        with bar(len(chosen), progress, unit="instance") as meter:
            for name in chosen:
                rows.append(row(name))
                meter.update()
    except KeyboardInterrupt:
        if not rows:
            raise
        interrupted = True
    table = pd.DataFrame(rows)
    table.attrs["interrupted"] = interrupted
    return table


def finished(result: Result) -> Result:
    """A search returns its best after Ctrl-C, but half a run must not enter a table."""
    if result.stop_reason == "interrupted":
        raise KeyboardInterrupt
    return result


def _statistics(source: str, least: float, most: float, mean: float) -> dict[str, float]:
    values = {"min": least, "max": most, "mean": float(mean), "gap": _gap(mean, least)}
    return {f"{source}_{key}": value for key, value in values.items()}


def _gap(mean: ArrayLike, least: ArrayLike) -> float:
    """The paper's measure: how far the mean run is above the best, in per cent."""
    return float(100 * np.mean(np.divide(mean, least) - 1))
