"""Turns what a run found into a checked Result, in the user's unit."""

import numpy as np

from gpusa._base.arrays import Array
from gpusa._model.instance import Instance
from gpusa._model.result import Result, checked_result
from gpusa._search.anneal.annealer import Column
from gpusa._search.findings import History, Status
from gpusa._search.problem import Problem


def history_columns(history: History, unit: float) -> dict[str, Array]:
    """Return the columns of `Result.history`, which has a row for each level."""
    rows = np.concatenate([np.zeros((0, len(Column))), *(rows for _, rows in history)])
    return {
        "stage": np.array([kind for kind, own in history for _ in own], dtype=object),
        "step": rows[:, Column.STEP].astype(np.int64),
        "seconds": rows[:, Column.SECONDS],
        "best": np.minimum.accumulate(rows[:, Column.BEST] * unit),
        "mean": rows[:, Column.MEAN] * unit,
        "spread": rows[:, Column.SPREAD] * unit,
        "family_temperature": rows[:, Column.FAMILY_TEMPERATURE] * unit,
        "job_temperature": rows[:, Column.JOB_TEMPERATURE] * unit,
        "acceptance": rows[:, Column.ACCEPTANCE],
    }


def result_of(instance: Instance, problem: Problem, status: Status, seed: int) -> Result:
    """Return the best schedule of a solve that has one."""
    findings, best = status.findings, status.incumbent
    assert best.orders is not None
    return checked_result(
        instance,
        np.broadcast_to(best.orders, (instance.n_machines, instance.n_jobs)),
        claimed=best.makespan,
        lower_bound=problem.bound,
        mode=problem.settings.mode,
        stop_reason=findings.stop_reason or "running",
        backend=status.backend,
        seed=seed,
        chains=status.chains,
        steps=findings.steps,
        seconds=status.seconds,
        candidates=findings.candidates,
        history=history_columns(findings.history, float(problem.data.unit)),
        chain_makespans=findings.chain_costs,
    )
