"""Proving optima with OR-Tools, which is an extra: only this file may be imported without it."""

import time
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

import gpusa
from gpusa._arguments import positive_seconds, whole_number
from gpusa._bounds import lower_bound
from gpusa._errors import GpusaWarning, InputError
from gpusa._instance import Instance
from gpusa._result import Result, checked_result
from gpusa._schedule import DEFAULT_MODE, makespan
from gpusa._times import Ints

if TYPE_CHECKING:
    from gpusa._exact.solver import Model

DEFAULT_SECONDS = 60.0
# About a gigabyte in the solver. CP-SAT improves on neither the annealer nor the bound near it.
MOST_CONSTRAINTS = 300_000


def exact(
    instance: Instance,
    *,
    mode: str = DEFAULT_MODE,
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int | None = None,
    warm_start: bool = True,
) -> Result:
    """Anneal briefly, then let CP-SAT improve on that schedule or prove it optimal.

    `stop_reason` is "optimal" only when `lower_bound` equals `makespan`. Ctrl-C keeps both.

    Args:
        time_limit: seconds for the whole search; 60 by default.
        threads: for the annealer and for CP-SAT; every core by default.
        warm_start: False runs CP-SAT alone, without the annealer.

    Raises:
        InputError: for a bad option, or if OR-Tools is not installed.
    """
    seconds = check_options(instance, time_limit, threads, seed)
    listed = listed_order(instance, mode)
    from gpusa._exact.model import StrongModel, constraint_count

    started, ticks = time.perf_counter(), instance._ticks
    fits = constraint_count(ticks, mode) <= MOST_CONSTRAINTS
    if not fits:
        rest = "only the annealer runs" if warm_start else "its jobs stay in the order given"
        warnings.warn(f"the instance is too large for CP-SAT, so {rest}", GpusaWarning, 2)
    start = listed
    if warm_start:
        share = min(seconds / 4, 0.02 + ticks.processing.size / 500) if fits else seconds
        start = gpusa.solve(instance, mode=mode, time_limit=share, threads=threads, seed=seed)
    if not fits or start.stop_reason == "interrupted" or start.gap == 0:
        return start

    def build(incumbent: Ints, bound: int) -> "Model":
        model = StrongModel(ticks, mode, incumbent, bound, started + seconds)
        if not warm_start:
            model.cp.clear_hints()  # type: ignore[no-untyped-call]
        return model

    return improve(start, build, lower_bound(ticks, mode), started, threads, seed)


def require_ortools() -> None:
    try:
        import ortools.sat.python.cp_model  # noqa: F401
    except ImportError as error:
        raise InputError(
            f"this needs OR-Tools ({error}): pip install ortools, or install gpusa[exact]"
        ) from error


def check_options(instance: object, time_limit: object, threads: object, seed: object) -> float:
    """Returns the time limit in seconds."""
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {type(instance).__name__}; see gpusa.read")
    if threads is not None and whole_number("threads", threads, 1) > 1024:
        raise InputError(f"threads must be at most 1024, not {threads}")
    if seed is not None:
        whole_number("seed", seed, 0)
    seconds = positive_seconds("time_limit", DEFAULT_SECONDS if time_limit is None else time_limit)
    require_ortools()
    return seconds


def listed_order(instance: Instance, mode: str) -> Result:
    """The schedule that needs no search: families, and their jobs, in the order given."""
    ticks = instance._ticks
    sequence = np.tile(ticks.family.argsort(kind="stable"), (instance.n_machines, 1))
    span, bound = makespan(ticks, sequence, mode), lower_bound(ticks, mode)
    return checked_result(
        instance,
        sequence,
        claimed=span,
        lower_bound=bound,
        mode=mode,
        stop_reason="optimal" if span == bound else "failure",
        backend="cp-sat",
        seed=None,
        chains=0,
        steps=0,
        seconds=0,
        candidates=0,
    )


def improve(
    start: Result,
    build: Callable[[Ints, int], "Model"],
    bound: int,
    started: float,
    threads: int | None,
    seed: int | None,
) -> Result:
    """The better of `start` and what CP-SAT makes of the model, with the better bound."""
    from gpusa._exact.solver import Outcome, run

    ticks, sequence = start.instance._ticks, np.array(start.sequence)
    seed = int(seed or 0) if start.seed is None else start.seed
    try:
        outcome = run(build(sequence, bound), threads, seed)
    except TimeoutError:
        outcome = Outcome()
    except KeyboardInterrupt:
        outcome = Outcome(interrupted=True)

    if outcome.failure:
        warnings.warn(f"CP-SAT cannot solve the instance: {outcome.failure}", GpusaWarning, 3)
    elif outcome.sequence is None and not start.candidates:
        warnings.warn("CP-SAT found no schedule, so jobs stay in the order given", GpusaWarning, 3)
    found = [sequence] if outcome.sequence is None else [sequence, outcome.sequence]
    best = min(found, key=lambda orders: makespan(ticks, orders, start.mode))
    span, bound = makespan(ticks, best, start.mode), max(bound, outcome.bound)
    reason = "optimal" if span == bound else "failure" if outcome.failure else "time_limit"
    return checked_result(
        start.instance,
        best,
        claimed=span,
        lower_bound=bound,
        mode=start.mode,
        stop_reason="interrupted" if outcome.interrupted else reason,
        backend="cp-sat",
        seed=seed,
        chains=start.chains,
        steps=start.steps,
        seconds=time.perf_counter() - started,
        candidates=start.candidates,
        history=start._history,
    )
