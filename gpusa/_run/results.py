"""Turns what a run found into a checked Result."""

import numpy as np

from gpusa._base.arrays import Array
from gpusa._model.instance import Instance
from gpusa._model.result import Result, checked_result
from gpusa._search.anneal.annealer import LOG
from gpusa._search.status import Outcome, Standing
from gpusa._search.stopping import Goal

_TIMES = ("best", "mean", "spread", "family_temperature", "job_temperature")


def history(outcome: Outcome, unit: float) -> dict[str, Array]:
    """A row for each level, in the user's unit."""
    rows = np.concatenate([np.zeros((0, len(LOG))), *(rows for _, rows in outcome.log)])
    columns = {name: rows[:, i] * (unit if name in _TIMES else 1) for i, name in enumerate(LOG)}
    columns["step"] = columns["step"].astype(np.int64)
    columns["best"] = np.minimum.accumulate(columns["best"])
    stages = [stage for stage, own in outcome.log for _ in own]
    return {"stage": np.array(stages, dtype=object), **columns}


def result_of(instance: Instance, standing: Standing, goal: Goal, seed: int) -> Result:
    outcome = standing.outcome
    assert outcome.orders is not None
    return checked_result(
        instance,
        np.broadcast_to(outcome.orders, (instance.n_machines, instance.n_jobs)),
        claimed=outcome.makespan,
        lower_bound=goal.bound,
        mode=goal.mode,
        stop_reason=outcome.stop_reason or "running",
        backend=standing.backend,
        seed=seed,
        chains=standing.chains,
        steps=outcome.steps,
        seconds=standing.seconds,
        candidates=outcome.candidates,
        history=history(outcome, float(instance._data.unit)),
        chain_makespans=outcome.spans,
    )
