"""The time of long launches, estimated from short ones on the model."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks.gpu_model import ModelledGpu
from benchmarks.gpu_model.device import Timing
from gpusa._device.arguments import (
    FAMILY_MOVE,
    FIRST_STEP,
    JOB_MOVE,
    STEPS,
    Buffer,
    ExchangeArgs,
    InsertArgs,
    RuledStartArgs,
    RuledSwapArgs,
    StagedArgs,
    StartArgs,
    SwapArgs,
)
from gpusa._device.gpu import launch_calls
from gpusa._search.chains.population import ChainState

_Starting = StartArgs | RuledStartArgs
_Swapping = SwapArgs | RuledSwapArgs | StagedArgs  # whose steps are not in turns
_Moving = _Swapping | InsertArgs | ExchangeArgs
ChainArgs = _Starting | _Moving

_FEWEST_STEPS = 2  # that a sample adds to a launch of one step
_MOST_STEPS = 256


class _TurnCost(NamedTuple):
    """The seconds of a turn of one kind of move."""

    set_up: float
    step: float
    sampled_steps: int = 0

    def seconds(self, steps: int) -> float:
        return self.set_up + self.step * steps


class ChainCosts:
    """What launches of one kernel cost for one population, as sampled in its present state.

    A launch is a series of turns, each with a set-up and then steps. A swap launch is one turn.
    """

    def __init__(self, gpu: ModelledGpu, args: ChainArgs, known: int, effort: float) -> None:
        """Sample copies of the first `known` chains, with about `effort` instructions a kind."""
        self._gpu = gpu
        self._effort = effort
        self._host_seconds = 0.0
        args = _with_copied_chains(gpu, args, known)
        if isinstance(args, _Starting) or is_start(args):
            self._costs = {0: _TurnCost(self._sample(args)[0], 0.0)}
        elif isinstance(args, _Swapping):
            self._costs = {0: self._fit(args, _first_step(args), _MOST_STEPS)}
        elif isinstance(args, ExchangeArgs):
            self._costs = self._fit_sweeps(args)
        else:
            self._costs = {}
            if steps := args.turns.family_steps:
                self._costs[FAMILY_MOVE] = self._fit(args, steps // 4, steps // 2)
            if args.turns.job_steps:
                self._costs[JOB_MOVE] = self._fit_job_turn(args)

    def timing(self, args: ChainArgs) -> Timing:
        """Return the seconds of a launch."""
        seconds = sum(self._costs[kind].seconds(steps) for kind, steps in _turns(args))
        return Timing(self._host_seconds, seconds)

    def _fit(self, args: _Moving, first: int, most_steps: int) -> _TurnCost:
        """Find a turn's costs from a launch of one step, and one of as many as are affordable."""
        steps = _FEWEST_STEPS
        short, short_effort = self._sample(_with_steps(args, first, 1))
        long, long_effort = self._sample(_with_steps(args, first, 1 + steps))
        effort_a_step = max(long_effort - short_effort, 1) / steps
        # After a long set-up, the first steps find cold caches, so more are worth their effort.
        spare_effort = max(self._effort - short_effort, short_effort / 2)
        affordable = min(int(spare_effort / effort_a_step), most_steps, _MOST_STEPS)
        if affordable > 2 * steps:
            steps = affordable
            long, _ = self._sample(_with_steps(args, first + 1 + _FEWEST_STEPS, 1 + steps))
        step = (long - short) / steps
        if step <= 0:  # Steps vary, and a few may hide in the set-up.
            return _TurnCost(0.0, long / (1 + steps), steps)
        return _TurnCost(max(short - step, 0.0), step, steps)

    def _fit_sweeps(self, args: ExchangeArgs) -> dict[int, _TurnCost]:
        """Fit each turn in its middle, since steps get cheaper as a sweep goes along the order."""
        family_steps, job_steps = _turn_steps(args)
        turns = {FAMILY_MOVE: (0, family_steps), JOB_MOVE: (family_steps, job_steps)}
        return {
            kind: self._fit(args, first + steps * 2 // 5, steps // 5)
            for kind, (first, steps) in turns.items()
            if steps
        }

    def _fit_job_turn(self, args: InsertArgs) -> _TurnCost:
        """Fit a turn that sweeps the jobs. Its steps share the extra cost of starting a sweep."""
        jobs, turns = args.shop.jobs, args.turns
        cost = self._fit(args, turns.family_steps + jobs // 4, jobs // 2)
        steps = 1 + cost.sampled_steps
        if jobs + steps > turns.job_steps:  # Then a new sweep is mostly a new turn.
            return cost
        across, _ = self._sample(_with_steps(args, turns.family_steps + jobs - steps // 2, steps))
        extra = across - cost.seconds(steps)
        return cost._replace(step=cost.step + extra / jobs)

    def _sample(self, args: ChainArgs) -> tuple[float, int]:
        """Return a launch's seconds in kernels, and the instructions that were run to find them."""
        timings = self._gpu.sample(args)
        self._host_seconds = sum(timing.host for timing in timings)
        instructions = sum(report.instructions for report in self._gpu.reports[-len(timings) :])
        return sum(timing.kernel for timing in timings), instructions


def is_start(args: ChainArgs) -> bool:
    """Tell whether a launch starts chains, and takes no steps."""
    return isinstance(args, _Starting) or (isinstance(args, StagedArgs) and args.staging.starts > 0)


def _turn_steps(args: InsertArgs | ExchangeArgs) -> tuple[int, int]:
    turns = args.turns if isinstance(args, InsertArgs) else args.sweeps
    return turns.family_steps, turns.job_steps


def _first_step(args: _Moving) -> int:
    return int(args.level.plan[0, FIRST_STEP])


def _turns(args: ChainArgs) -> Iterator[tuple[int, int]]:
    """Yield the kind of each turn in a launch of one run, and its steps."""
    if isinstance(args, _Starting) or is_start(args):
        yield 0, 0
        return
    step = _first_step(args)
    end = step + int(args.level.plan[0, STEPS])
    if isinstance(args, _Swapping):
        yield 0, end - step
        return
    family_steps, job_steps = _turn_steps(args)
    cycle = family_steps + job_steps
    while step < end:
        moves_jobs = step % cycle >= family_steps
        left_in_turn = (cycle if moves_jobs else family_steps) - step % cycle
        steps = min(left_in_turn, end - step)
        yield JOB_MOVE if moves_jobs else FAMILY_MOVE, steps
        step += steps


def _with_steps(args: _Moving, first: int, steps: int) -> _Moving:
    plan = args.level.plan.copy()
    plan[0, FIRST_STEP] = first
    plan[0, STEPS] = steps
    return args._replace(level=args.level._replace(plan=plan))


def _with_copied_chains(gpu: ModelledGpu, args: ChainArgs, known: int) -> ChainArgs:
    """Return the launch for chains that a sample may change: copies of the first `known`.

    Only the rows that one multiprocessor reaches are filled, so the rest take no memory.
    """
    size = args.chains.size
    blocks = next(iter(launch_calls(args, gpu.card))).blocks
    sampled_blocks = math.ceil(blocks / gpu.card.multiprocessors)
    # The last block may be nearly empty, which hides how many chains the others have.
    rows = np.arange(min(size, sampled_blocks * math.ceil(size / max(blocks - 1, 1))))
    copies: dict[str, Buffer] = {}
    for name in ChainState._fields:
        buffer = getattr(args.chains, name)
        copies[name] = np.zeros(buffer.shape, buffer.dtype)
        copies[name][rows] = buffer[rows % known]
    return args._replace(chains=args.chains._replace(**copies))
