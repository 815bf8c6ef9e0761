"""The moves that chains draw from on a line with parallel machines, and what a step costs.

They depend on the instance and the mode alone, so every back end makes the same moves.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Array
from gpusa._device.arguments import FAMILY_MOVE, JOB_MOVE, PROPOSALS, Recipe
from gpusa._search import fitted, fitted_stages
from gpusa._search.anneal.population import WorkModel
from gpusa._search.fitted_stages import Stages, Template
from gpusa._search.stages.encoding import StagedEncoding


class Menu(NamedTuple):
    """The recipes from which each step draws one, and the work of a step on average."""

    recipes: Array
    most_moved: int  # jobs in the two blocks of a move
    work: WorkModel


def plan_menu(encoding: StagedEncoding) -> Menu:
    """Return the moves for an encoding."""
    data = encoding.data
    jobs, families = len(data.family), data.setup.shape[1]
    has_runs = 1 < families < jobs and (len(encoding.sizes) > 1 or encoding.tables.setup_layers > 0)
    run_length = jobs / families
    if data.rules.split_families:
        run_length = min(run_length, fitted_stages.LONGEST_SPLIT_RUN)
    of_families: list[Recipe] = []
    if has_runs:
        of_families += _recipes(encoding, fitted_stages.RUN_MOVES, run_length)
    of_jobs = list(_recipes(encoding, fitted_stages.JOB_MOVES, None))

    def step_cells(block: float) -> float:
        places = jobs + PROPOSALS * (block + fitted_stages.PLACES_FOR_A_BLOCK)
        costs = np.where(encoding.pooled, *fitted_stages.PLACE_COSTS)
        return PROPOSALS * (places * float(costs.sum()) + fitted.STEP_COST)

    longest_block = int(np.bincount(data.family).max()) if has_runs else 1
    recipes = of_families + of_jobs
    mean_block = (len(of_families) * run_length + len(of_jobs)) / len(recipes)
    work = WorkModel((0, 1), (1.0, step_cells(mean_block)), launch=step_cells(0))
    return Menu(np.array(recipes, np.int32), min(2 * longest_block, jobs), work)


def _recipes(
    encoding: StagedEncoding, templates: Sequence[Template], run_length: float | None
) -> Iterator[Recipe]:
    """Yield recipes in the proportions of their templates. Only runs have a `run_length`."""
    every_stage = np.arange(encoding.stages)
    with_a_choice = every_stage[~encoding.pooled & (encoding.widths > 1)]
    # With a job for each family, moving a job is moving a family.
    moves_families = run_length is not None or len(encoding.sizes) == len(encoding.jobs)
    is_shared = encoding.shares_jobs or (moves_families and encoding.shares_families)
    for template in templates:
        if template.cuts and template.reordered != "none" and encoding.shares_families:
            continue
        if is_shared and template.reordered != "none":
            template = template._replace(reordered="all")
        stages = every_stage if template.reordered != "none" else with_a_choice
        if not len(stages):
            continue
        crosses = moves_families or len(encoding.sizes) == 1
        crosses |= encoding.guards_families and template.strays
        for stage in np.resize(stages, template.weight * encoding.stages).tolist():
            yield Recipe(
                JOB_MOVE if run_length is None else FAMILY_MOVE,
                stage,
                *_zone_and_reach(encoding, template, stage, run_length or 1, crosses),
                template.swaps,
                template.cuts,
                crosses,
                *_stage_range(template.reordered, stage, encoding.stages),
                *_stage_range(template.reassigned, stage, encoding.stages),
                template.any_machine,
                template.every_other,
                template.gathers,
            )


def _zone_and_reach(
    encoding: StagedEncoding, template: Template, stage: int, block: float, crosses: bool
) -> tuple[int, int]:
    """Return those of a recipe, in places."""
    jobs, width = len(encoding.jobs), int(encoding.widths[stage])
    zone = float(jobs)
    if template.zone and encoding.tables.objective.is_makespan:
        zone = template.zone * (width + encoding.stages * fitted_stages.ZONE_A_STAGE) * block
    reach = template.reach * (width + fitted_stages.NEAR_BLOCKS) * block
    if not crosses and template.reordered != "none":
        reach = min(reach, int(encoding.sizes.max()) * fitted_stages.REACH_IN_A_FAMILY)
    return int(min(max(zone, 1), jobs)), int(min(max(reach, 1), jobs))


def _stage_range(which: Stages, stage: int, stages: int) -> tuple[int, int]:
    return {
        "none": (0, 0),
        "one": (stage, stage + 1),
        "up to": (0, stage + 1),
        "from": (stage, stages),
        "all": (0, stages),
    }[which]
