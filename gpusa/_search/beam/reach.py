"""Where a beam search pays under other objectives and rules than the plain makespan."""

from gpusa._search import fitted
from gpusa._search.beam.groups import Grouping
from gpusa._search.fitted import ForwardGuide
from gpusa._search.problem import Problem


def grow_share(problem: Problem) -> float:
    """Return the share of a round that goes to growing, or 0 if no beam applies."""
    tables, factors, rules = problem.tables, problem.objective.factors, problem.data.rules
    if tables.is_tour or problem.grouping.count < fitted.FEWEST_JOBS_TO_GROW:
        return 0.0
    if problem.data.due is not None:
        return 0.0
    if tables.setup_layers:
        return fitted.RULED_GROW_SHARE_WITH_SETUPS
    if not factors.flowtime and rules.flow == "buffered":
        return 0.0
    return fitted.RULED_GROW_SHARE


def forward_guide(grouping: Grouping) -> ForwardGuide:
    """Return the fitted guide for an objective and a flow."""
    if grouping.has_dated_costs:
        return fitted.GUIDE_FOR_DATES
    if not grouping.tables.objective.factors.flowtime:
        return fitted.GUIDE_FOR_BLOCKING
    return fitted.GUIDE_FOR_FLOW_TIME
