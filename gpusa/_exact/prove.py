"""gpusa.exact: a short annealing run, followed by CP-SAT."""

import time
import warnings
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from gpusa._base.checks import one_of, whole
from gpusa._base.choices import (
    DEFAULT_MODE,
    DEFAULT_OBJECTIVE,
    MODES,
    Backend,
    Mode,
    ObjectiveChoice,
)
from gpusa._base.errors import GpusaWarning, NoScheduleError
from gpusa._base.limits import MAX_SEED
from gpusa._base.signals import deferred_signals
from gpusa._exact.checks import MOST_CONSTRAINTS, checked_seconds, require_ortools
from gpusa._exact.improve import Proof
from gpusa._model.checks import require_instance
from gpusa._model.cost_bounds import cost_bound
from gpusa._model.evaluator import Measures
from gpusa._model.instance import Instance
from gpusa._model.objective import Objective
from gpusa._model.result import Result
from gpusa._model.ways_out import naming_ways_out
from gpusa._run.solve import solve
from gpusa._search.options import check_device_options

if TYPE_CHECKING:
    from gpusa._exact.solver import Model

# The annealer's time before CP-SAT starts: it grows with the instance, up to a share of the limit.
_WARM_START_SECONDS = 0.02
_WARM_START_OPERATIONS_PER_SECOND = 500
_WARM_START_LARGEST_SHARE = 0.25
# Of the limit, for the shortest schedule among those of the least cost. That can be far harder to
# prove than the cost, as when no job need be late.
_TIE_LARGEST_SHARE = 0.25


def exact(
    instance: Instance,
    *,
    objective: ObjectiveChoice = DEFAULT_OBJECTIVE,
    mode: Mode = DEFAULT_MODE,
    time_limit: float | None = None,
    seed: int | None = None,
    backend: Backend = "auto",
    threads: int | None = None,
    warm_start: bool = True,
) -> Result:
    """Find the best schedule of a small instance, and prove that none is better.

    The annealer runs briefly, then OR-Tools' CP-SAT improves on its schedule or proves it optimal.
    An instance that is too large for CP-SAT gets a warning, and is annealed for the whole time.
    Ctrl-C returns the best schedule and bound so far.

    Args:
        instance: the problem to solve.
        objective: what to minimise, as for `solve`. Once the cost is proved, up to a quarter of the
            time limit goes to finding the shortest schedule that has it.
        mode: what may differ between machines. The bound and the proof hold for this mode.
        time_limit: seconds for the whole search; 60 by default.
        seed: for the annealer and for CP-SAT. Both are limited by time, so a seed does not fix
            the schedule.
        backend: where the annealer runs. CP-SAT always runs on the CPU.
        threads: for the annealer and for CP-SAT; every core by default.
        warm_start: False runs CP-SAT alone, without the annealer.

    Returns:
        The best schedule found. Its `stop_reason` is "optimal" only when `lower_bound` equals
        `cost`. After "time_limit", "interrupted" or "failure", the optimum lies between them.

    Raises:
        InputError: for a bad option, or if OR-Tools is not installed.
        ScheduleError: if no schedule was found without a forbidden changeover. The message says
            whether it is proved that there is none.

    Example:
        >>> import gpusa
        >>> result = gpusa.exact(gpusa.read("instances/FMCSSU34.json"), backend="cpu")
        >>> result.stop_reason, result.makespan, result.lower_bound
        ('optimal', 82, 82)
    """
    threads = check_device_options(backend, threads).threads
    seed = whole("seed", seed, 0, MAX_SEED)
    mode = one_of("mode", mode, MODES)
    require_instance(instance)
    seconds = checked_seconds(time_limit)
    goal = Objective.of(instance._data, objective)
    require_ortools()
    from gpusa._exact.model import StrongModel, constraint_count

    started = time.perf_counter()
    proof = Proof(instance, goal, mode, threads, seed or 0, started)
    fits = constraint_count(goal.data, mode) <= MOST_CONSTRAINTS
    if not fits:
        consequence = "only the annealer runs" if warm_start else "its jobs stay in the order given"
        message = f"the instance is too large for CP-SAT, so {consequence}"
        warnings.warn(message, GpusaWarning, stacklevel=2)

    def build(bound: int, deadline: float, *, breaks_tie: bool = False) -> "Model":
        is_alone = not warm_start and not breaks_tie
        # With parallel machines, CP-SAT may find nothing if its first schedule must beat another.
        incumbent = None if is_alone and goal.data.rules.stage is not None else proof.best
        model = StrongModel(goal, mode, incumbent, bound, deadline, breaks_tie=breaks_tie)
        if is_alone:
            model.clear_hints()
        return model

    with deferred_signals(), naming_ways_out(goal.data, mode):
        if warm_start:
            try:
                annealed = solve(
                    instance,
                    objective=goal.text,
                    mode=mode,
                    time_limit=_warm_start_seconds(instance, seconds) if fits else seconds,
                    seed=seed,
                    backend=backend,
                    threads=threads,
                )
            except NoScheduleError as error:
                if error.proved or not fits:
                    raise
            else:
                is_shortest = goal.is_makespan and annealed.stop_reason == "optimal"
                if not fits or is_shortest or annealed.stop_reason == "interrupted":
                    return annealed
                proof.start_from(annealed)
        else:
            proof.start_from_listed_order()
        proof.bound = cost_bound(goal, mode, seconds)
        if fits and not proof.is_complete:
            proof.improve(partial(build, proof.bound, started + seconds))
        if fits and proof.is_complete and not goal.is_makespan:
            deadline = min(started + seconds, time.perf_counter() + seconds * _TIE_LARGEST_SHARE)
            shortest = cost_bound(replace(goal, factors=Measures(makespan=1)), mode, seconds)
            proof.search(partial(build, shortest, deadline, breaks_tie=True))
        return proof.result()


def _warm_start_seconds(instance: Instance, time_limit: float) -> float:
    operations = instance.n_jobs * instance.n_machines
    wanted = _WARM_START_SECONDS + operations / _WARM_START_OPERATIONS_PER_SECOND
    return min(wanted, time_limit * _WARM_START_LARGEST_SHARE)
