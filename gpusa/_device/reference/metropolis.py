"""How a step ends, whatever its move: the Metropolis rule, the counters and the best codes."""

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._device.arguments import (
    ACCEPTED,
    CANDIDATES,
    INCUMBENT,
    QUANTILES,
    UPHILL,
    Chains,
    Level,
)


def metropolis(
    chains: Chains,
    level: Level,
    batch: Ints,
    steps_done: int,
    kind: int | Ints,
    costs: Ints,
    bits: Ints,
) -> Array:
    """Return which chains of a batch accept their proposed costs, and store and count those.

    A chain accepts a rise of up to floor(-T ln u), where its draw `bits` picks a quantile of -ln u.
    `steps_done` counts from the start of the launch.
    """
    slot = steps_done if level.slots > 1 else 0
    temperature = level.temperatures[chains.runs[batch], slot, kind]
    allowed_rise = (temperature * level.exponentials[bits % QUANTILES]) >> level.shift
    rise = costs - chains.costs[batch]
    accepted = rise <= allowed_rise
    chains.counters[batch, UPHILL + kind] += rise > 0
    chains.counters[batch, ACCEPTED + kind] += (rise > 0) & accepted
    chains.costs[batch[accepted]] = costs[accepted]
    return np.asarray(accepted)


def end_step(chains: Chains, level: Level, batch: Ints, candidates: int | Ints) -> None:
    """Count the schedules scored, and keep each code that beats its chain's and its run's best."""
    chains.counters[batch, CANDIDATES] += candidates
    incumbent = level.plan[chains.runs[batch], INCUMBENT]
    cost_to_beat = np.minimum(chains.best_costs[batch], incumbent)
    better = batch[chains.costs[batch] < cost_to_beat]
    chains.best_costs[better] = chains.costs[better]
    chains.best_codes[better] = chains.codes[better]
