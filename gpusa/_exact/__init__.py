"""Proving optima with OR-Tools, which is an extra: only this file may be imported without it."""

import time
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

import gpusa
from gpusa._base.arrays import Ints
from gpusa._base.checks import number, whole
from gpusa._base.choices import DEFAULT_MODE
from gpusa._base.errors import GpusaWarning, InputError
from gpusa._model.bounds import lower_bound
from gpusa._model.evaluator import makespan
from gpusa._model.instance import Instance
from gpusa._model.result import Result, checked_result
from gpusa._search.options import check_device_options

if TYPE_CHECKING:
    from gpusa._exact.solver import Model

DEFAULT_SECONDS = 60.0
# Near this size CP-SAT needs half a gigabyte, and adds little to the annealer and the bound.
MOST_CONSTRAINTS = 300_000


def exact(
    instance: Instance,
    *,
    mode: str = DEFAULT_MODE,
    time_limit: float | None = None,
    seed: int | None = None,
    backend: str = "auto",
    threads: int | None = None,
    warm_start: bool = True,
) -> Result:
    """Anneal briefly, then let CP-SAT improve on that schedule or prove it optimal.

    `stop_reason` is "optimal" only when `lower_bound` equals `makespan`. Ctrl-C keeps both.

    Args:
        time_limit: seconds for the whole search; 60 by default.
        backend: for the annealer.
        threads: for the annealer and for CP-SAT; every core by default.
        warm_start: False runs CP-SAT alone, without the annealer.

    Raises:
        InputError: for a bad option, or if OR-Tools is not installed.
    """
    check_device_options(backend, threads)
    whole("seed", seed, 0, 2**63 - 1)
    seconds = checked_seconds(instance, time_limit)
    listed = listed_order(instance, mode)
    from gpusa._exact.model import StrongModel, constraint_count

    started, data = time.perf_counter(), instance._data
    fits = constraint_count(data, mode) <= MOST_CONSTRAINTS
    if not fits:
        rest = "only the annealer runs" if warm_start else "its jobs stay in the order given"
        warnings.warn(f"the instance is too large for CP-SAT, so {rest}", GpusaWarning, 2)
    start = listed
    if warm_start:
        share = min(seconds / 4, 0.02 + data.processing.size / 500) if fits else seconds
        start = gpusa.solve(
            instance, mode=mode, time_limit=share, seed=seed, backend=backend, threads=threads
        )
    if not fits or start.stop_reason == "interrupted" or start.gap == 0:
        return start

    def build(incumbent: Ints, bound: int) -> "Model":
        model = StrongModel(data, mode, incumbent, bound, started + seconds)
        if not warm_start:
            model.cp.clear_hints()  # type: ignore[no-untyped-call]
        return model

    return improve(start, build, lower_bound(data, mode), started, threads, seed)


def require_ortools() -> None:
    try:
        import ortools.sat.python.cp_model  # noqa: F401
    except ImportError as error:
        raise InputError(
            f"this needs OR-Tools ({error}): pip install ortools, or install gpusa[exact]"
        ) from error


def checked_seconds(instance: object, time_limit: object) -> float:
    """The time limit, once it is clear that CP-SAT can be run."""
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {type(instance).__name__}; see gpusa.read")
    seconds = number("time_limit", time_limit) or DEFAULT_SECONDS
    require_ortools()
    return seconds


def listed_order(instance: Instance, mode: str) -> Result:
    """The schedule that needs no search: families, and their jobs, in the order given."""
    data = instance._data
    sequence = np.tile(data.family.argsort(kind="stable"), (instance.n_machines, 1))
    span, bound = makespan(data, sequence, mode), lower_bound(data, mode)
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

    data, sequence = start.instance._data, np.array(start.sequence)
    seed = int(seed or 0) if start.seed is None else start.seed
    try:
        outcome = run(build(sequence, bound), threads, seed)
    except TimeoutError:
        outcome = Outcome()
    except KeyboardInterrupt:
        outcome = Outcome(interrupted=True)

    if outcome.failure:
        warnings.warn(f"CP-SAT cannot solve the instance: {outcome.failure}", GpusaWarning, 3)
    elif outcome.sequence is None and not start.chains:
        warnings.warn("CP-SAT found no schedule, so jobs stay in the order given", GpusaWarning, 3)
    found = [sequence] if outcome.sequence is None else [sequence, outcome.sequence]
    best = min(found, key=lambda orders: makespan(data, orders, start.mode))
    span, bound = makespan(data, best, start.mode), max(bound, outcome.bound)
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
