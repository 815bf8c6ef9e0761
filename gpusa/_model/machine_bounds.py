"""Lower bounds on a cost from one machine or stage at a time, under any rules and in any mode.

Times are in ticks, and sums with weights are in Python's integers.
"""

from collections.abc import Callable, Iterator

import numpy as np

from gpusa._base.arrays import Bools, Ints
from gpusa._model.data import NO_DUE, IntegerInstance
from gpusa._model.deals import shortest_times
from gpusa._model.pool import Pool, pools_of
from gpusa._model.station import Station, weighted_sum

_SUMMED_OPERATIONS = 20_000  # the sums look at the busiest machines, up to so many operations
_WEIGHT_LEVELS = 5  # weights are rounded down to so many values


class Stations:
    """The machines and stages of a line, each relaxed as if it were the only one with a queue.

    Attributes:
        alone: each job's earliest completion.
    """

    def __init__(self, data: IntegerInstance, into: Ints) -> None:
        """Take the cheapest setup `into` each family, as [machine (or 1)][family]."""
        self._weight = data.weights
        self.alone = data.release.copy()
        self._all: list[Station | Pool] = []
        uses, shortest = data.uses, shortest_times(data)
        left = shortest.sum(axis=1)
        for stage, times in zip(data.stages, shortest.T, strict=True):
            left = left - times
            used = (stage.start + np.flatnonzero(uses[:, stage].any(axis=0))).tolist()
            machines = [Station.of(data, k, into[k % len(into)], self.alone, left) for k in used]
            self._add_stage(machines, uses[:, used])
        by_load = sorted(self._all, key=lambda own: -own.load)
        self._busiest = by_load[: max(_SUMMED_OPERATIONS // len(self.alone), 1)]

    def max_tardiness(self, due: Ints) -> int:
        """Return a bound on the largest tardiness, which with no time allowed is the makespan."""
        ends = (own.latest_end(own.tail - due[own.jobs]) for own in self._all)
        return max(0, int((self.alone - due).max()), *ends)

    def tardiness(self, due: Ints) -> int:
        """Return a bound on the weighted tardiness. With releases as due dates, it is flow time."""
        alone = np.maximum(self.alone - due, 0)
        counts = (due != NO_DUE) & (self._weight > 0)
        best = self._by_weight(
            counts, alone, lambda own, chosen: own.tardiness(chosen, due[own.jobs])
        )
        for own in self._busiest:
            chosen = counts[own.jobs]
            if chosen.any():
                here = own.weighted_lateness(chosen, due[own.jobs], self._weight[own.jobs])
                elsewhere = np.delete(alone, own.jobs), np.delete(self._weight, own.jobs)
                best = max(best, here + weighted_sum(*elsewhere))
        return max(best, weighted_sum(alone, self._weight))

    def late_jobs(self, due: Ints) -> int:
        """Return a bound on the weight of the late jobs."""
        is_lost = self.alone > due
        counts = (due != NO_DUE) & (self._weight > 0) & ~is_lost
        others = self._by_weight(
            counts, np.zeros_like(due), lambda own, chosen: own.late_jobs(chosen, due[own.jobs])
        )
        return int(sum(self._weight[is_lost].tolist())) + others

    def _add_stage(self, machines: list[Station], uses: Bools) -> None:
        """Add the next stage of the line, and move its jobs' earliest completions past it."""
        ends = np.full(len(uses), NO_DUE)
        for own in machines:
            ends[own.jobs] = np.minimum(ends[own.jobs], own.ends)
        choices = uses.sum(axis=1)
        self.alone = np.where(choices > 0, np.maximum(self.alone, ends), self.alone)
        without_choice = (own.only(choices == 1) for own in machines)
        self._all += [own for own in without_choice if len(own.jobs)]
        if choices.max() > 1:
            self._all += pools_of(machines, uses)

    def _by_weight(
        self, counts: Bools, alone: Ints, bound: Callable[[Station | Pool, Bools], int]
    ) -> int:
        """Turn a bound on an unweighted sum into one on the weighted sum over the jobs that count.

        A weighted sum is a stack of unweighted ones: for each level, that of the jobs which weigh
        as much or more. `alone` is what each job adds if it does not use the machine.
        """
        total = 0
        for height, layer in self._layers(counts):
            best = everywhere = sum(alone[layer].tolist())
            for own in self._busiest:
                chosen = layer[own.jobs]
                if chosen.any():
                    elsewhere = everywhere - sum(alone[own.jobs[chosen]].tolist())
                    best = max(best, bound(own, chosen) + elsewhere)
            total += height * best
        return total

    def _layers(self, counts: Bools) -> Iterator[tuple[int, Bools]]:
        """Yield each level's height above the one before, and the jobs that reach it."""
        levels = np.unique(self._weight[counts])
        below = 0
        for level in levels[:: max(-(-len(levels) // _WEIGHT_LEVELS), 1)].tolist():
            yield level - below, counts & (self._weight >= level)
            below = level
