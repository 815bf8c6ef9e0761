"""Gives a starting schedule to CP-SAT, and turns its answer into a checked Result."""

import time
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from gpusa._base.arrays import Ints
from gpusa._base.choices import Mode, StopReason
from gpusa._base.errors import GpusaWarning
from gpusa._base.signals import is_stop_requested
from gpusa._model.evaluator import makespan
from gpusa._model.instance import Instance
from gpusa._model.result import Result, checked_result

if TYPE_CHECKING:
    from gpusa._exact.solver import Answer, Model


def listed_order(instance: Instance, mode: Mode, bound: int = 0) -> Result:
    """Return the schedule that needs no search: families, and their jobs, in the order given."""
    data = instance._data
    order = data.family.argsort(kind="stable")
    sequence = np.tile(order, (instance.n_machines, 1))
    ticks = makespan(data, sequence, mode)
    return checked_result(
        instance,
        sequence,
        claimed=ticks,
        lower_bound=bound,
        mode=mode,
        stop_reason="optimal" if ticks == bound else "failure",
        backend="cp-sat",
        seed=None,
        chains=0,
        steps=0,
        seconds=0,
        candidates=0,
    )


def improve(
    start: Result,
    build: Callable[[Ints], "Model"],
    *,
    bound: int,
    started: float,
    threads: int | None,
    seed: int | None,
) -> Result:
    """Run CP-SAT, and return the better of its schedule and `start`, with the better bound.

    Args:
        start: the schedule to keep if CP-SAT finds none that is shorter.
        build: makes the model from the sequence of `start`.
        bound: a lower bound that is already known, in ticks.
        started: when the search began, on the clock of `time.perf_counter`.
        threads: for CP-SAT; None is every core.
        seed: for CP-SAT, unless `start` has its own.
    """
    from gpusa._exact.solver import Answer, run_cp_sat

    data = start.instance._data
    incumbent = np.array(start.sequence)
    seed = (seed or 0) if start.seed is None else start.seed
    try:
        answer = run_cp_sat(build(incumbent), threads, seed)
    except TimeoutError:
        answer = Answer()
    except KeyboardInterrupt:
        answer = Answer(interrupted=True)
    is_fruitless = answer.sequence is None and not start.candidates
    _warn_of_failure(answer, is_fruitless=is_fruitless)

    best = makespan(data, incumbent, start.mode)
    if answer.sequence is not None:
        found = makespan(data, answer.sequence, start.mode)
        if found < best:
            incumbent = answer.sequence
            best = found
    bound = max(bound, answer.bound)
    return checked_result(
        start.instance,
        incumbent,
        claimed=best,
        lower_bound=bound,
        mode=start.mode,
        stop_reason=_stop_reason(answer, proved=best == bound, is_fruitless=is_fruitless),
        backend="cp-sat",
        seed=seed,
        chains=start.chains,
        steps=start.steps,
        seconds=time.perf_counter() - started,
        candidates=start.candidates,
        history=start._history,
    )


def _warn_of_failure(answer: "Answer", *, is_fruitless: bool) -> None:
    """Warn if CP-SAT failed, or if no search at all has found a schedule."""
    if answer.failure:
        message = f"CP-SAT cannot solve the instance: {answer.failure}"
    elif is_fruitless:
        message = "CP-SAT found no schedule, so jobs stay in the order given"
    else:
        return
    warnings.warn(message, GpusaWarning, stacklevel=4)  # the line that called the public function


def _stop_reason(answer: "Answer", *, proved: bool, is_fruitless: bool) -> StopReason:
    if answer.interrupted or is_stop_requested():
        return "interrupted"
    if proved:
        return "optimal"
    return "failure" if answer.failure or is_fruitless else "time_limit"
