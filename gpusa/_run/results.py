"""Turns what a run found into a checked Result, in the user's unit."""

import numpy as np

from gpusa._base.arrays import Array
from gpusa._base.errors import NoScheduleError
from gpusa._model.instance import Instance
from gpusa._model.result import Result, checked_result
from gpusa._search.anneal.annealer import Column
from gpusa._search.findings import History, Status
from gpusa._search.orders import as_sequence
from gpusa._search.problem import Problem


def history_columns(history: History, problem: Problem) -> dict[str, Array]:
    """Return the columns of `Result.history`, which has a row for each level."""
    rows = np.concatenate([np.zeros((0, len(Column))), *(rows for _, rows in history)])
    unit = float(problem.objective.unit)
    best, mean = problem.layout.rough_costs(rows[:, [Column.BEST, Column.MEAN]].T)
    # The chains' makespans are near the best one's, which is thus taken out of their mean.
    mean = np.maximum(mean - best % 1, np.floor(best))
    spread = np.where(np.isnan(mean), np.nan, rows[:, Column.SPREAD] / 2.0**problem.layout.tie_bits)
    return {
        "stage": np.array([kind for kind, own in history for _ in own], dtype=object),
        "step": rows[:, Column.STEP].astype(np.int64),
        "seconds": rows[:, Column.SECONDS],
        "best": np.fmin.accumulate(np.floor(best) * unit),
        "mean": mean * unit,
        "spread": spread * unit,
        "family_temperature": rows[:, Column.FAMILY_TEMPERATURE] * unit,
        "job_temperature": rows[:, Column.JOB_TEMPERATURE] * unit,
        "acceptance": rows[:, Column.ACCEPTANCE],
    }


def result_of(instance: Instance, problem: Problem, status: Status, seed: int) -> Result:
    """Return the best schedule of a solve, or raise NoScheduleError if it is not allowed."""
    findings, best = status.findings, status.incumbent
    assert best.orders is not None
    if not problem.layout.is_allowed(best.score):
        raise NoScheduleError(proved=False)
    return checked_result(
        instance,
        as_sequence(problem.data, best.orders),
        objective=problem.objective,
        claimed=problem.layout.cost(best.score),
        lower_bound=problem.bound,
        mode=problem.settings.mode,
        stop_reason=findings.stop_reason or "running",
        backend=status.backend,
        seed=seed,
        chains=status.chains,
        steps=findings.steps,
        seconds=status.seconds,
        candidates=findings.candidates,
        history=history_columns(findings.history, problem),
        chain_makespans=problem.makespans(findings.chain_costs),
    )
