"""Where a beam search pays under other objectives and rules than the plain makespan."""

from gpusa._search.problem import Problem


def grow_share(problem: Problem) -> float:
    """Return the share of a round that goes to growing, or 0 if no beam applies."""
    return 0.0
