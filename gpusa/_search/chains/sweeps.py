"""How the exchange kernel shares its steps between runs and jobs, and what they cost.

The steps depend on the instance alone, so every back end makes the same moves.
"""

from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Array
from gpusa._device.arguments import CHOICES, PROPOSALS, Shortcut
from gpusa._search import fitted
from gpusa._search.anneal.population import WorkModel
from gpusa._search.tables import Tables


class SweepPlan(NamedTuple):
    """The fields of `Sweeps`, on the host, and the work that they take."""

    reaches: Array
    shapes: Array
    family_steps: int
    job_steps: int
    spread: int
    shortcut: Shortcut
    work: WorkModel


def plan_sweeps(tables: Tables) -> SweepPlan:
    """Plan the sweeps for an instance and its objective."""
    if tables.is_tour:
        work = WorkModel((0, 1), (1.0, PROPOSALS * fitted.STEP_COST))
        unused = np.zeros(1, np.int32)
        return SweepPlan(unused, unused, 0, 1, 0, Shortcut.TOUR, work)
    data, rules = tables.data, tables.data.rules
    jobs, machines = data.processing.shape
    families = data.setup.shape[1]
    longest_section = int(np.bincount(tables.sections).max())
    family_steps = job_steps = 0
    if families > 1 and not rules.split_families:
        family_steps = _steps(families, fitted.FAMILIES_A_STEP)
    elif 1 < families < jobs and tables.setup_layers:
        family_steps = _steps(jobs, fitted.SPLIT_JOBS_A_FAMILY_STEP)
    if longest_section > 1:
        job_steps = _steps(jobs, fitted.JOBS_A_STEP)

    is_regular = rules.skipped is None and rules.down is None and not rules.setup_needs_job
    has_tails = tables.objective.is_makespan and is_regular
    runs = max(families, jobs // fitted.SPLIT_JOBS_A_RUN) if rules.split_families else families
    reaches = np.array([_reaches(runs), _reaches(longest_section)], np.int32)
    shapes = fitted.RUN_SHAPES, fitted.JOB_SHAPES
    job_cells = fitted.CROSSING_COST.on(machines) * (1 if is_regular else fitted.IRREGULAR_COST)

    def step_cells(window: float) -> float:
        crossed = fitted.WINDOW_COST * min(window, jobs / 2) + (0 if has_tails else jobs / 2)
        return PROPOSALS * (crossed * job_cells + fitted.STEP_COST)

    windows = (reaches.mean(axis=1) + fitted.SPREAD) * [jobs / runs, 1]
    return SweepPlan(
        reaches=reaches,
        shapes=np.array([np.resize(own, (CHOICES, 2)) for own in shapes], np.int32),
        family_steps=family_steps,
        job_steps=job_steps,
        spread=fitted.SPREAD,
        shortcut=Shortcut.TAILS if has_tails else Shortcut.NONE,
        work=WorkModel(
            (family_steps, job_steps),
            (step_cells(windows[0]), step_cells(windows[1])),
            launch=PROPOSALS * jobs * job_cells / 2,
        ),
    )


def _steps(units: int, units_a_step: float) -> int:
    """Return the steps of a sweep. They must be enough for its spread to reach every unit."""
    return int(np.ceil(units / min(units_a_step, fitted.SPREAD)))


def _reaches(units: int) -> Array:
    """Return the reaches that a step draws from. Most are short, and the last spans all."""
    shares = np.linspace(0.0, 1.0, CHOICES) ** fitted.REACH_SKEW
    shortest = min(fitted.SHORTEST_REACH, units)
    return np.asarray(np.round(shortest * (units / shortest) ** shares))
