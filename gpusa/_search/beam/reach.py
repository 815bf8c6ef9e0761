"""Where a beam search pays under other objectives and rules than the plain makespan."""

from gpusa._search import fitted
from gpusa._search.beam.groups import Grouping
from gpusa._search.fitted import ForwardGuide
from gpusa._search.problem import Problem


def grow_share(problem: Problem) -> float:
    """Return the share of a round that goes to growing, or 0 if no beam applies."""
    tables, grouping, data = problem.tables, problem.grouping, problem.data
    if tables.is_tour or grouping.count < fitted.FEWEST_JOBS_TO_GROW:
        return 0.0
    seconds = problem.settings.time_limit
    if (
        seconds
        and grouping.count * data.processing.size > seconds * fitted.MOST_PASS_CELLS_A_SECOND
    ):
        return 0.0
    if data.due is not None:
        return fitted.ROUGH_GROW_SHARE if _can_meet_due_dates(problem) else 0.0
    if tables.setup_layers:
        return fitted.RULED_GROW_SHARE_WITH_SETUPS
    # A beam knows nothing of downtime, nor that a job overtakes others where it skips a machine.
    is_rough = data.rules.down is not None or data.rules.skipped is not None
    if is_rough or grouping.count <= fitted.MOST_JOBS_TO_GROW_BRIEFLY:
        return fitted.ROUGH_GROW_SHARE
    return fitted.RULED_GROW_SHARE


def warmth_after_growing(problem: Problem) -> float:
    """Return how much hotter than usual to anneal a beam's schedules."""
    return fitted.WARMTH_AFTER_GROWING_TO_DATES if problem.objective.factors.tardiness else 1.0


def _can_meet_due_dates(problem: Problem) -> bool:
    """Tell whether a beam's schedules rival those of annealing, where due dates count."""
    data = problem.data
    if problem.objective.factors.max_tardiness or data.rules.skipped is not None:
        return False
    families: int = data.setup.shape[1]
    if not problem.grouping.groups_are_jobs:  # Each family's jobs then keep one order.
        return families >= fitted.FEWEST_FAMILIES_WITH_DUE_DATES
    # Nothing tells the jobs of a large family that may be split to stay together.
    are_small = len(data.family) <= fitted.LARGEST_SPLIT_FAMILY * families
    return are_small or families == 1 or not problem.tables.setup_layers


def forward_guide(grouping: Grouping) -> ForwardGuide:
    """Return the fitted guide for an objective and a flow."""
    if grouping.has_dated_costs:
        return fitted.GUIDE_FOR_DATES
    if not grouping.tables.objective.factors.flowtime:
        return fitted.GUIDE_FOR_BLOCKING
    return fitted.GUIDE_FOR_FLOW_TIME
