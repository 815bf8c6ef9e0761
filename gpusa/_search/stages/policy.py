"""The search's defaults on a line with parallel machines. `fitted_stages.py` has the numbers."""

import numpy as np

from gpusa._search import fitted, fitted_stages, temperatures
from gpusa._search.anneal.cooling import CoolingSchedule
from gpusa._search.options import Run
from gpusa._search.phase import Phase, Source
from gpusa._search.problem import Problem
from gpusa._search.stages.encoding import StagedEncoding
from gpusa._search.stages.recipes import plan_menu


def staged_phases(problem: Problem, run: Run, seconds: float, *, warm: bool) -> list[Phase]:
    """Plan rounds that each begin afresh, and then a cooler phase for the best of them.

    `seconds` is the whole budget, or 0 for one round. A known schedule may be poor, so it must
    first beat a fresh one.
    """
    moves = problem.settings.moves
    source: Source = "best" if warm else "random"
    if moves == "swap":
        return [Phase("swap", 1.0, source)]
    last = Phase("insert" if moves == "insert" else "swap", 1.0, "best", fitted_stages.LAST_WARMTH)
    if run.cooling != "auto":  # A user's cooling schedule runs once.
        first = Phase("insert", 1.0, source)
        rough, complete = (_encoding(problem, kind).pooled for kind in ("insert", "swap"))
        if moves == "insert" or np.array_equal(rough, complete):
            return [first]
        return [first._replace(end=fitted_stages.ROUNDS_SHARE), last]
    share = fitted_stages.ROUNDS_SHARE_IF_WARM if warm else fitted_stages.ROUNDS_SHARE
    encoding = _encoding(problem, "insert")
    cells = share * seconds * fitted_stages.CELLS_A_SECOND
    ease = cells / plan_menu(encoding).work.mean / encoding.operations
    rounds = int((ease / fitted_stages.ROUND_EASE) ** fitted_stages.ROUNDS_EXPONENT)
    rounds = max(min(rounds, int(share * seconds / fitted_stages.SHORTEST_ROUND_SECONDS)), 1)
    ends = share * np.arange(1, rounds + 1) / rounds
    return [*(Phase("insert", end, "random") for end in ends.tolist()), last]


def staged_cooling(problem: Problem, run: Run, phase: Phase, steps: float) -> CoolingSchedule:
    """Choose how a run cools in a phase in which each chain takes about so many steps.

    A chain that cannot settle again does better to keep what its start knew.
    """
    tables = problem.tables
    if run.cooling != "auto" and phase.warmth == 1:
        return temperatures.cooling_schedule(
            tables, run, phase, warm=False, after_inserting=False, heat=1.0
        )
    pressure = fitted.RESAMPLING_PRESSURE if run.resample else 0.0
    ease = max(steps, 1.0) / _encoding(problem, phase.kind).operations
    heat = phase.warmth * min(ease / fitted_stages.HOT_EASE, 1.0) ** fitted_stages.HEAT_EXPONENT
    if tables.objective.is_makespan and not tables.setup_layers:
        # Most rises of the energy are tiny, so their share says little of the temperature.
        data = tables.data
        operation = max(float(data.processing[data.uses].mean()), 1.0)
        t0, tf = (share * operation for share in fitted_stages.MAKESPAN_TEMPERATURES)
        return CoolingSchedule("exponential", max(heat * t0, tf), tf, pressure)
    first, last = fitted_stages.ACCEPTANCE
    return CoolingSchedule(
        "auto", heat * first, min(heat * first / fitted_stages.LEAST_COOLING, last), pressure
    )


def _encoding(problem: Problem, kind: str) -> StagedEncoding:
    encoding = problem.encodings[kind]
    assert isinstance(encoding, StagedEncoding)
    return encoding
