"""The paper's mathematical model, which it solves with LINGO."""

import time
from typing import TYPE_CHECKING

from gpusa import _exact
from gpusa._base.arrays import Ints
from gpusa._base.checks import whole
from gpusa._base.errors import InputError
from gpusa._base.limits import MAX_THREADS
from gpusa._model.evaluator import makespan
from gpusa._model.instance import Instance
from gpusa._model.result import Result

if TYPE_CHECKING:
    from gpusa._exact.solver import Model

MODE = "shared-families"


def solve_model(
    instance: Instance, *, time_limit: float | None = None, threads: int | None = None
) -> Result:
    """Solve equations 1-16, linearised, with OR-Tools and no help from the annealer or the bound.

    It is meant for Table 4's handful of jobs; `gpusa.exact` goes much further.
    """
    whole("threads", threads, 1, MAX_THREADS)
    seconds = _exact.checked_seconds(instance, time_limit)
    if (size := 2 * instance.n_jobs**3 * instance.n_machines) > _exact.MOST_CONSTRAINTS:
        raise InputError(
            f"the paper's model would need {size:,} constraints here, and the limit is "
            f"{_exact.MOST_CONSTRAINTS:,}; use `gpusa exact`"
        )
    from gpusa._exact.equations import PaperModel

    started, data = time.perf_counter(), instance._data

    def build(any_schedule: Ints, _bound: int) -> "Model":
        return PaperModel(data, makespan(data, any_schedule, MODE), started + seconds)

    return _exact.improve(_exact.listed_order(instance, MODE), build, 0, started, threads, None)
