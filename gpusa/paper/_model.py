"""Solves the paper's mathematical model, with CP-SAT in place of its LINGO."""

import time
from functools import partial

from gpusa._base.checks import whole
from gpusa._base.choices import Mode
from gpusa._base.errors import InputError
from gpusa._base.limits import MAX_THREADS
from gpusa._base.signals import deferred_signals
from gpusa._exact.checks import MOST_CONSTRAINTS, checked_seconds, require_ortools
from gpusa._exact.improve import Proof
from gpusa._model.checks import require_instance
from gpusa._model.evaluator import makespan
from gpusa._model.instance import Instance
from gpusa._model.result import Result
from gpusa.paper._scope import papers_objective

# The equations have one family order for all machines, and a job order for each.
_MODE: Mode = "shared-families"


def solve_model(
    instance: Instance, *, time_limit: float | None = None, threads: int | None = None
) -> Result:
    """Solve an instance with the paper's equations 1-16, linearised for OR-Tools' CP-SAT.

    CP-SAT gets no help from the annealer or from gpusa's lower bound. The model is meant for the
    handful of jobs in Table 4; `gpusa.exact` goes much further.

    Args:
        instance: the problem to solve. Its due dates and weights do not count.
        time_limit: seconds for building and solving the model; 60 by default.
        threads: for CP-SAT; every core by default.

    Returns:
        The best schedule found, in mode "shared-families". Its `stop_reason` is "optimal" if
        CP-SAT has proved it, and "failure" if CP-SAT has found none. Ctrl-C returns the best
        so far.

    Raises:
        InputError: for a bad option, for a line with rules that the equations lack, such as
            blocking, if the model would be too large, or if OR-Tools is not installed.

    Example:
        >>> import gpusa
        >>> result = gpusa.paper.solve_model(gpusa.paper.instance("table4-1"))
        >>> result.stop_reason, result.makespan
        ('optimal', 47)
    """
    threads = whole("threads", threads, 1, MAX_THREADS)
    require_instance(instance)
    seconds = checked_seconds(time_limit)
    objective = papers_objective(instance, "the paper's model", "`gpusa exact`")
    require_ortools()
    from gpusa._exact.equations import PaperModel, constraint_count

    data = objective.data
    constraints = constraint_count(data)
    if constraints > MOST_CONSTRAINTS:
        raise InputError(
            f"the paper's model would need {constraints:,} constraints here, and the limit is "
            f"{MOST_CONSTRAINTS:,}; use `gpusa exact`"
        )
    started = time.perf_counter()
    proof = Proof(instance, objective, _MODE, threads, seed=0, started=started)
    proof.start_from_listed_order()
    assert proof.best is not None
    horizon = makespan(data, proof.best, _MODE)
    with deferred_signals():
        proof.improve(partial(PaperModel, data, horizon, deadline=started + seconds))
        return proof.result()
