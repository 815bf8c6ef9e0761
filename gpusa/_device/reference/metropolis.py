"""How a step ends, whatever its move: the Metropolis rule, the counters and the best codes."""

import numpy as np

from gpusa._base.arrays import Bools, Ints
from gpusa._device.arguments import (
    ACCEPTED,
    CANDIDATES,
    INCUMBENT,
    QUANTILES,
    UPHILL,
    Chains,
    ExchangeArgs,
    InsertArgs,
    Level,
    RuledSwapArgs,
    StagedArgs,
    SwapArgs,
)

Annealing = InsertArgs | SwapArgs | RuledSwapArgs | ExchangeArgs | StagedArgs

TIE_FRACTION_BITS = 20  # quantiles have 12, and `Scoring.tie_temperature` has 8
ESCAPE_ODDS = 16  # a chain that has forbidden changeovers accepts more with one draw in so many


def metropolis(
    args: Annealing, batch: Ints, steps_done: int, kind: int | Ints, costs: Ints, bits: Ints
) -> Bools:
    """Return which chains of a batch accept their proposed costs, and store and count those."""
    excess, is_uphill = judge(args, batch, steps_done, kind, costs[:, None], bits[:, None])
    count_trials(args.chains, batch, kind, is_uphill, excess <= 0)
    accepted = excess[:, 0] <= 0
    args.chains.costs[batch[accepted]] = costs[accepted]
    return accepted


def judge(
    args: Annealing, batch: Ints, steps_done: int, kind: int | Ints, proposed: Ints, bits: Ints
) -> tuple[Ints, Bools]:
    """Return how far each proposed score is above the highest accepted, and if it is uphill.

    The arrays are chains x proposals. A chain accepts a rise in cost of up to floor(-T ln u), where
    `bits` picks a quantile of -ln u. `steps_done` counts from the start of the launch. The twin,
    kernels/base/metropolis.hpp, explains the rest.
    """
    level, own = args.level, args.chains.costs[batch, None]
    slot = steps_done if level.slots > 1 else 0
    temperature = level.temperatures[args.chains.runs[batch], slot, kind][:, None]
    quantile = level.exponentials[bits % QUANTILES].astype(np.int64)
    allowed = (temperature * quantile) >> level.shift
    if isinstance(args, InsertArgs | SwapArgs):
        return proposed - own - allowed, proposed > own

    scoring = args.scoring
    rise = (proposed >> scoring.tie_bits) - (own >> scoring.tie_bits)
    of_cost = (rise - np.minimum(allowed, 1 << scoring.cost_bits)) << scoring.tie_bits
    of_tie = proposed - own - (scoring.tie_temperature * quantile >> TIE_FRACTION_BITS)
    violations = own >> (scoring.cost_bits + scoring.tie_bits)
    more = (proposed >> (scoring.cost_bits + scoring.tie_bits)) - violations
    escapes = (violations > 0) & (bits % ESCAPE_ODDS == 0)
    of_violations = np.where(escapes, np.minimum(more, 0), more)
    is_allowed = (violations == 0) & (more == 0)
    excess = np.where(is_allowed, np.where(rise == 0, of_tie, of_cost), of_violations)
    return excess, is_allowed & (rise > 0)


def count_trials(
    chains: Chains, batch: Ints, kind: int | Ints, is_uphill: Bools, passes: Bools
) -> None:
    """Count the uphill proposals of each chain, and those of them that passed."""
    chains.counters[batch, UPHILL + kind] += is_uphill.sum(axis=1)
    chains.counters[batch, ACCEPTED + kind] += (is_uphill & passes).sum(axis=1)


def end_step(chains: Chains, level: Level, batch: Ints, candidates: int | Ints) -> None:
    """Count the schedules scored, and keep each code that beats its chain's and its run's best."""
    chains.counters[batch, CANDIDATES] += candidates
    incumbent = level.plan[chains.runs[batch], INCUMBENT]
    cost_to_beat = np.minimum(chains.best_costs[batch], incumbent)
    better = batch[chains.costs[batch] < cost_to_beat]
    chains.best_costs[better] = chains.costs[better]
    chains.best_codes[better] = chains.codes[better]
