"""gpusa.exact: a short annealing run, followed by CP-SAT."""

import time
import warnings
from dataclasses import replace
from typing import TYPE_CHECKING

from gpusa._base.arrays import Ints
from gpusa._base.checks import one_of, whole
from gpusa._base.choices import DEFAULT_MODE, MODES, Backend, Mode
from gpusa._base.errors import GpusaWarning
from gpusa._base.limits import MAX_SEED
from gpusa._base.signals import deferred_signals
from gpusa._exact.checks import MOST_CONSTRAINTS, checked_seconds, require_ortools
from gpusa._exact.improve import improve, listed_order
from gpusa._model.bounds import lower_bound
from gpusa._model.checks import require_instance
from gpusa._model.instance import Instance
from gpusa._model.result import Result
from gpusa._run.solve import solve
from gpusa._search.options import check_device_options

if TYPE_CHECKING:
    from gpusa._exact.solver import Model

# The annealer's time before CP-SAT starts: it grows with the instance, up to a share of the limit.
_WARM_START_SECONDS = 0.02
_WARM_START_OPERATIONS_PER_SECOND = 500
_WARM_START_LARGEST_SHARE = 0.25


def exact(
    instance: Instance,
    *,
    mode: Mode = DEFAULT_MODE,
    time_limit: float | None = None,
    seed: int | None = None,
    backend: Backend = "auto",
    threads: int | None = None,
    warm_start: bool = True,
) -> Result:
    """Find the shortest schedule of a small instance, and prove that none is shorter.

    The annealer runs briefly, then OR-Tools' CP-SAT improves on its schedule or proves it optimal.
    An instance that is too large for CP-SAT gets a warning, and is annealed for the whole time.
    Ctrl-C returns the best schedule and bound so far.

    Args:
        instance: the problem to solve.
        mode: what may differ between machines. The bound and the proof hold for this mode.
        time_limit: seconds for the whole search; 60 by default.
        seed: for the annealer and for CP-SAT. Both are limited by time, so a seed does not fix
            the schedule.
        backend: where the annealer runs. CP-SAT always runs on the CPU.
        threads: for the annealer and for CP-SAT; every core by default.
        warm_start: False runs CP-SAT alone, without the annealer.

    Returns:
        The best schedule found. Its `stop_reason` is "optimal" only when `lower_bound` equals
        `makespan`. After "time_limit", "interrupted" or "failure", the optimum lies between them.

    Raises:
        InputError: for a bad option, or if OR-Tools is not installed.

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
    require_ortools()
    from gpusa._exact.model import StrongModel, constraint_count

    started = time.perf_counter()
    data = instance._data
    fits = constraint_count(data, mode) <= MOST_CONSTRAINTS
    if not fits:
        consequence = "only the annealer runs" if warm_start else "its jobs stay in the order given"
        message = f"the instance is too large for CP-SAT, so {consequence}"
        warnings.warn(message, GpusaWarning, stacklevel=2)
    with deferred_signals() as signals:
        if warm_start:
            budget = _warm_start_seconds(instance, seconds) if fits else seconds
            start = solve(
                instance, mode=mode, time_limit=budget, seed=seed, backend=backend, threads=threads
            )
            if not fits or start.stop_reason == "interrupted" or start.gap == 0:
                return start
        bound = lower_bound(data, mode, seconds)
        if not warm_start:
            start = listed_order(instance, mode, bound)
            if not fits or start.gap == 0:
                return replace(start, stop_reason="interrupted") if signals.received else start

        def build(incumbent: Ints) -> "Model":
            model = StrongModel(data, mode, incumbent, bound, deadline=started + seconds)
            if not warm_start:
                model.cp.clear_hints()  # type: ignore[no-untyped-call]
            return model

        return improve(start, build, bound=bound, started=started, threads=threads, seed=seed)


def _warm_start_seconds(instance: Instance, time_limit: float) -> float:
    operations = instance.n_jobs * instance.n_machines
    wanted = _WARM_START_SECONDS + operations / _WARM_START_OPERATIONS_PER_SECOND
    return min(wanted, time_limit * _WARM_START_LARGEST_SHARE)
