"""The cell in `cases/`, and helpers that the tests of the formats share."""

import math
from pathlib import Path

import numpy as np

import gpusa
from gpusa._io.plan import as_sequence
from gpusa._io.result_json import result_json_parts
from gpusa._model.evaluator import measure
from gpusa._model.objective import Objective
from gpusa._model.result import checked_result

HERE = Path(__file__).parent
CASES = HERE / "cases"
JOBS, SETUPS = CASES / "clean/jobs.csv", CASES / "clean/setups.csv"
CELL = gpusa.read(JOBS, setups=SETUPS)
BEST_ORDER = [8, 4, 0, 3, 2, 6, 1, 5, 7]  # the shortest permutation schedule: 89.5


def result_for(instance, sequence=None, mode="free", objective="makespan"):
    if sequence is None:
        sequence = as_sequence(instance, [np.argsort(instance.family, kind="stable")])
    objective = Objective.of(instance._data, objective)
    measures = measure(objective.data, sequence, mode)
    length, cost = measures.makespan, objective.cost(measures)
    history = {"stage": ["grow", "insert"], "step": [0, 9], "acceptance": [math.nan, 0.25]}
    search = {"stop_reason": "steps", "backend": "cpu", "seed": 2**63 + 1, "chains": 2, "steps": 9}
    return checked_result(
        instance,
        sequence,
        objective=objective,
        claimed=cost,
        lower_bound=cost // 2,
        mode=mode,
        seconds=0.5,
        candidates=18,
        history=history,
        chain_makespans=[length, length + 1],
        **search,
    )


BEST = result_for(CELL, [BEST_ORDER] * 4, "permutation")


def result_json(result):
    return "".join(result_json_parts(result))


def write(folder, text, name="jobs.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(text.encode(encoding) if isinstance(text, str) else text)
    return path
