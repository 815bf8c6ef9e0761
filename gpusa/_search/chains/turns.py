"""How the insert kernel shares its steps between families and jobs, and what they cost.

The steps depend on the instance alone, so every back end makes the same moves.
"""

from typing import NamedTuple

from gpusa._device.arguments import Turns
from gpusa._search import fitted
from gpusa._search.anneal.population import WorkModel
from gpusa._search.chains.encoding import Encoding

_MOST_JOB_STEPS = 65_000  # the kernel counts a turn's moves in 16 bits


class TurnPlan(NamedTuple):
    """The insert kernel's turns, and the work that they take."""

    turns: Turns
    work: WorkModel


def plan_turns(encoding: Encoding, *, copies_rows: bool = True) -> TurnPlan:
    """Plan the turns for an instance.

    A device that reads the jobs' rows in place, and does not copy them, gains less from holding
    a family as a matrix. That changes the cost, and never the result.
    """
    jobs, machines = encoding.data.processing.shape
    sizes = encoding.sizes
    families, largest = len(sizes), int(sizes.max())
    window = min(families, fitted.FAMILY_WINDOW)

    matrix_cells = machines * (machines + 3) // 2
    row_cells = largest * machines
    passes = fitted.FAMILY_PLACE_PASSES * min(matrix_cells, row_cells)
    family_step = window * (passes + fitted.FAMILY_PLACE_COST.on(machines)) + fitted.STEP_COST
    typical_family = 2 * int((sizes * sizes).sum()) // jobs  # the largest in a cohort decides
    places = min(2 * fitted.JOB_REACH, largest, typical_family)
    job_step = places * fitted.JOB_PLACE_COST.on(machines) + fitted.STEP_COST

    family_steps = job_steps = 0
    if families > 1:
        family_steps = max(fitted.FAMILY_SWEEPS_A_TURN * window, fitted.FEWEST_FAMILY_STEPS)
    if largest > 1:
        share = fitted.JOB_WORK_SHARE if families == window else 1.0
        balanced = round(share * family_steps * family_step / job_step)
        fewest = fitted.FEWEST_JOB_STEPS if family_steps else fitted.FEWEST_LONE_JOB_STEPS
        job_steps = min(max(jobs, balanced, fewest), _MOST_JOB_STEPS)
    else:
        family_steps *= fitted.LONE_FAMILY_TURNS

    is_short = machines <= fitted.SHORT_LINE_MACHINES
    segment = fitted.LONGEST_SEGMENT_ON_A_SHORT_LINE if is_short else fitted.LONGEST_SEGMENT
    as_matrix = (
        matrix_cells * (1 if copies_rows else fitted.MATRIX_COST_WITH_SHARED_ROWS) < row_cells
    )
    launch = jobs * fitted.LAUNCH_COST_A_JOB.on(machines)
    if as_matrix:
        launch += window * largest * matrix_cells
    turns = Turns(
        family_steps=family_steps,
        job_steps=job_steps,
        window=window,
        longest_segment=max(1, min(segment, window // 2)),
        reach=fitted.JOB_REACH,
        held_jobs=0 if as_matrix else largest,
    )
    return TurnPlan(turns, WorkModel((family_steps, job_steps), (family_step, job_step), launch))
