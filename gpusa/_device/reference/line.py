"""The flow line's recurrence, and the Metropolis rule."""

from collections.abc import Iterator

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._device.arguments import ACCEPTED, CANDIDATES, UPHILL, Chains, Level, Shop

_CELLS_AT_ONCE = 1 << 21


class Line:
    """A shop's tables. Job n takes no time and belongs to family F, which stands for none."""

    def __init__(self, shop: Shop) -> None:
        self.n, self.m, self.families = shop.jobs, shop.machines, shop.families
        times = shop.times[: (self.n + 1) * (self.m + 1)].reshape(self.n + 1, -1)
        self.processing: Ints = times[:, : self.m].T.astype(np.int64, order="C")  # machine, job
        self.release: Ints = times[:, self.m].astype(np.int64)
        self.starts: Ints = shop.starts.astype(np.int64)
        self.sizes = np.diff(self.starts)
        self.family = np.append(np.repeat(np.arange(self.families + 1), self.sizes), self.families)
        self._shop = shop

    def setup(self, machine: int | Ints, before: Array, after: Array) -> Ints:
        depth = self._shop.setup_layers
        at = (before * (self.families + 1) + after) * depth + machine * (depth > 1)
        return np.asarray(self._shop.setups[at], np.int64)

    def previous(self, family: Ints) -> Ints:
        """The family before each position."""
        return np.concatenate([np.full_like(family[..., :1], self.families), family[..., :-1]], -1)

    def batches(self, chains: Ints) -> Iterator[Ints]:
        """A few chains at a time, which bounds the size of temporary arrays."""
        size = max(1, _CELLS_AT_ONCE // (self.n * self.m))
        return (chains[first : first + size] for first in range(0, len(chains), size))


def finishes(ready: Ints, setups: Ints, times: Ints) -> Ints:
    """finish[i] = max(finish[i - 1] + setups[i], ready[i]) + times[i], along the last axis."""
    busy = np.cumsum(setups + times, axis=-1)
    waited = np.maximum.accumulate(np.maximum(ready + times - busy, 0), axis=-1)
    return np.asarray(busy + waited)


def metropolis(
    chains: Chains, level: Level, rows: Ints, done: int, kind: int | Ints, spans: Ints, bits: Ints
) -> Array:
    """Which of these chains accept their proposed makespans. Stores those, and counts."""
    temperature = level.temperatures[chains.runs[rows], done if level.slots > 1 else 0, kind]
    rise = spans - chains.costs[rows]
    accepted = rise <= temperature * level.exponentials[bits & 4095] >> level.shift
    chains.counters[rows, UPHILL + kind] += rise > 0
    chains.counters[rows, ACCEPTED + kind] += (rise > 0) & accepted
    chains.costs[rows[accepted]] = spans[accepted]
    return np.asarray(accepted)


def end_step(chains: Chains, level: Level, rows: Ints, candidates: int | Ints) -> None:
    chains.counters[rows, CANDIDATES] += candidates
    record = np.minimum(chains.best_costs[rows], level.plan[chains.runs[rows], 2])
    better = rows[chains.costs[rows] < record]
    chains.best_costs[better] = chains.costs[better]
    chains.best_codes[better] = chains.codes[better]
