"""Measures one instance of Table 4 or 5: the paper's algorithm, the default solver, the optimum."""

from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from gpusa._base.choices import Backend
from gpusa._exact import exact
from gpusa._model.instance import Instance
from gpusa._model.result import Result
from gpusa._run.solve import solve
from gpusa.paper import _instances, _printed
from gpusa.paper._generator import SetupClass
from gpusa.paper._interrupts import finished
from gpusa.paper._model import solve_model

# The paper does not say how many runs it made, but all its means are exact to one decimal.
PAPERS_RUNS = 10

Columns = dict[str, Any]


@dataclass(frozen=True)
class Effort:
    """How much work goes into each row, and where it runs. The fields are those of `tables`."""

    replicates: int
    seeds: int
    time_limit: float | None
    exact_time_limit: float | None
    backend: Backend
    threads: int | None


def table_row(name: str, effort: Effort) -> Columns:
    """Run all the searches on the named instance, and return its row of `tables`."""
    instance = _instances.instance(name)
    recipe = _instances.BUNDLED[name]
    table = 4 if name in _instances.TABLE_4 else 5
    repeat_columns = _repeat_columns(instance, effort)

    runs = [
        _solve(instance, effort, time_limit=effort.time_limit, seed=seed)
        for seed in range(effort.seeds)
    ]
    makespans = np.array([run.makespan for run in runs])
    best = makespans.min()
    bound = runs[0].lower_bound

    proof_seconds = np.nan
    model_optimum = np.nan
    if effort.exact_time_limit:
        proof = _prove(instance, effort)
        best = min(best, proof.makespan)
        bound = proof.lower_bound
        proof_seconds = proof.seconds
        if table == 4:
            model_optimum = _model_optimum(instance, effort)

    return {
        "table": table,
        "instance": name,
        "jobs": recipe.jobs,
        "families": recipe.families,
        "machines": recipe.machines,
        "setups": recipe.setups,
        **_printed_columns(table, instance, recipe.setups),
        **repeat_columns,
        **_statistics("solver", makespans.min(), makespans.max(), makespans.mean()),
        "solver_hits": int((makespans == best).sum()),
        "model": model_optimum,
        "best": best,
        "lower_bound": bound,
        "proved": best == bound,
        "exact_seconds": proof_seconds,
    }


def _printed_columns(table: int, instance: Instance, setups: SetupClass) -> Columns:
    """Look up what the paper prints for its own instance of this size and setup class."""
    size = (instance.n_jobs, instance.n_families, instance.n_machines)
    if table == 4:
        makespan = _printed.TABLE_4[size]
        return _statistics("printed", makespan, makespan, makespan)
    least, most, mean = _printed.TABLE_5[size][get_args(SetupClass).index(setups)]
    return _statistics("printed", least, most, mean)


def _repeat_columns(instance: Instance, effort: Effort) -> Columns:
    """Run the paper's algorithm, each chain a replicate, and describe their last makespans."""
    result = _solve(instance, effort, preset="paper", chains=effort.replicates, seed=0)
    makespans = result.chain_makespans
    columns = _statistics("repeat", makespans.min(), makespans.max(), makespans.mean())
    # The gap grows with the number of runs, so it is also taken over as many as the paper made.
    left_over = effort.replicates % PAPERS_RUNS
    tens = makespans[: effort.replicates - left_over].reshape(-1, PAPERS_RUNS)
    columns["repeat_gap_of_ten"] = _gap(tens.mean(axis=1), tens.min(axis=1))
    return columns


def _solve(instance: Instance, effort: Effort, **options: Any) -> Result:
    return finished(solve(instance, backend=effort.backend, threads=effort.threads, **options))


def _prove(instance: Instance, effort: Effort) -> Result:
    proof = exact(
        instance,
        time_limit=effort.exact_time_limit,
        seed=effort.seeds,  # the first that the solver's runs have not used
        backend=effort.backend,
        threads=effort.threads,
    )
    return finished(proof)


def _model_optimum(instance: Instance, effort: Effort) -> float:
    """Return the optimum of the paper's equations, or NaN if it is not proved in time."""
    result = solve_model(instance, time_limit=effort.exact_time_limit, threads=effort.threads)
    return result.makespan if finished(result).stop_reason == "optimal" else np.nan


def _statistics(source: str, least: float, most: float, mean: float) -> Columns:
    return {
        f"{source}_min": least,
        f"{source}_max": most,
        f"{source}_mean": float(mean),
        f"{source}_gap": _gap(mean, least),
    }


def _gap(mean: ArrayLike, least: ArrayLike) -> float:
    """Return the paper's measure: how far the mean run is above the best, in per cent.

    Given several sets of runs, it is the average over the sets.
    """
    return float(100 * np.mean(np.divide(mean, least) - 1))
