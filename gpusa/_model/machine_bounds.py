"""Lower bounds from one machine at a time, which hold under any rules and in any mode.

A job reaches a machine no sooner than it would with the line to itself, and afterwards still has
its later operations to do. In between, the machine runs one job at a time, and changes over to each
family at least once. Times are in ticks, and sums with weights are in Python's integers.
"""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from operator import mul

import numpy as np

from gpusa._base.arrays import Bools, Ints
from gpusa._model.data import NO_DUE, IntegerInstance
from gpusa._model.working_time import WorkingTime

_SUMMED_OPERATIONS = 20_000  # the sums look at the busiest machines, up to so many operations
_WEIGHT_LEVELS = 5  # weights are rounded down to so many values
_ARRIVAL_CUTS = 8  # the number of arrivals from which a machine's queue is counted afresh
_EXACT_RATIO_BITS = 51  # floats order p/w exactly while every product of a p and a w is this short


@dataclass(frozen=True, eq=False)
class Station:
    """One machine, with an entry in each array for each job that uses it."""

    clock: WorkingTime
    jobs: Ints
    family: Ints
    head: Ints  # the earliest start, in working time
    time: Ints
    tail: Ints  # the work that is left on later machines
    entry: Ints  # the cheapest setup from another family into the job's
    saving: int  # the most by which an initial setup is shorter than that

    def latest_end(self, after: Ints) -> int:
        """Return a bound on the largest sum of a job's end here and its entry in `after`."""
        # Try as the critical set the jobs that come last, then those that have the most to follow.
        best = []
        for order in (-self.head).argsort(), (-after).argsort():
            entry = self.entry[order]
            first_of_family = np.unique(self.family[order], return_index=True)[1]
            work = self.time[order]
            work[first_of_family] += entry[first_of_family]
            # The machine can set up for the first of them while it waits.
            begins = np.minimum.accumulate(self.head[order]) - np.maximum.accumulate(entry)
            ends = self.clock.reached(np.maximum(begins, -self.saving) + work.cumsum())
            best.append(int((ends + np.minimum.accumulate(after[order])).max()))
        return max(best)

    def tardiness(self, chosen: Bools, due: Ints) -> int:
        """Return a bound on the unweighted tardiness of the chosen jobs.

        No order does better than matching the earliest possible ends with the earliest due dates.
        """
        head, time = self.head[chosen], self.time[chosen]
        begins, work = self._with_setups(chosen)
        ends = np.maximum(np.sort(head + time), begins + np.sort(work).cumsum())
        # Of the first jobs to end, at most `cut` are among the first `cut` to arrive.
        arrivals, shortest = np.sort(head), np.sort(time).cumsum()
        for cut in range(0, len(head), -(-len(head) // _ARRIVAL_CUTS)):
            np.maximum(ends[cut:], arrivals[cut] + shortest[: len(head) - cut], out=ends[cut:])
        lateness = self.clock.reached(ends) - np.sort((due - self.tail)[chosen])
        return int(sum(lateness[lateness > 0].tolist()))

    def late_jobs(self, chosen: Bools, due: Ints) -> int:
        """Return how many of the chosen jobs must be late, by Moore's rule."""
        clock, work = self._with_setups(chosen)
        deadlines = self.clock.at((due - self.tail)[chosen])
        order = deadlines.argsort()
        on_time: list[int] = []  # negated, so that the longest is on top
        for deadline, time in zip(deadlines[order].tolist(), work[order].tolist(), strict=True):
            clock += time
            if clock > deadline:
                clock += heapq.heappushpop(on_time, -time)
            else:
                heapq.heappush(on_time, -time)
        return len(order) - len(on_time)

    def weighted_lateness(self, chosen: Bools, due: Ints, weight: Ints) -> int:
        """Return a bound on the chosen jobs' sum of weight x (end - due), by Smith's rule."""
        begins, work = self._with_setups(chosen)
        weight = weight[chosen]
        bits = int(work.max()).bit_length() + int(weight.max()).bit_length()
        dropped = max(bits - _EXACT_RATIO_BITS, 0)
        work = work >> dropped << dropped
        order = (work / weight).argsort()
        lateness = begins + work[order].cumsum() + (self.tail - due)[chosen][order]
        return _weighted(lateness, weight[order])

    def _with_setups(self, chosen: Bools) -> tuple[int, Ints]:
        """Return when work on the chosen jobs begins, and each one's with its share of a setup."""
        family, entry = self.family[chosen], self.entry[chosen]
        begins = max(int(self.head[chosen].min() - entry.max()), -self.saving)
        return begins, self.time[chosen] + entry // np.bincount(family)[family]


class Stations:
    """The machines of a line, each relaxed as if it were the only one with a queue.

    Attributes:
        alone: each job's earliest completion.
    """

    def __init__(self, data: IntegerInstance, into: Ints) -> None:
        """Take the cheapest setup `into` each family, as [machine (or 1)][family]."""
        self._weight = data.weights
        self.alone = data.release.copy()
        self._all: list[Station] = []
        left = data.processing.sum(axis=1)
        for machine, uses in enumerate(data.uses.T):
            left = left - data.processing[:, machine]
            if uses.any():
                self._add(data, machine, np.flatnonzero(uses), into[machine % len(into)], left)
        by_load = sorted(self._all, key=lambda own: -int(own.time.sum()))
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
                best = max(best, here + _weighted(*elsewhere))
        return max(best, _weighted(alone, self._weight))

    def late_jobs(self, due: Ints) -> int:
        """Return a bound on the weight of the late jobs."""
        is_lost = self.alone > due
        counts = (due != NO_DUE) & (self._weight > 0) & ~is_lost
        others = self._by_weight(
            counts, np.zeros_like(due), lambda own, chosen: own.late_jobs(chosen, due[own.jobs])
        )
        return int(sum(self._weight[is_lost].tolist())) + others

    def _add(self, data: IntegerInstance, machine: int, jobs: Ints, into: Ints, left: Ints) -> None:
        """Add the next machine of the line, and move its jobs' earliest completions past it."""
        clock = WorkingTime(data.rules.spells(machine))
        family, time = data.family[jobs], data.processing[jobs, machine]
        initial = data.initial_setup[machine % len(data.initial_setup), family]
        entry = initial if (family == family[0]).all() else into[family]
        arrival = clock.at(self.alone[jobs])
        ready = np.minimum(initial, initial.min() + entry)
        if data.rules.setup_needs_job:
            first_arrival = np.full(len(into), arrival.max())
            np.minimum.at(first_arrival, family, arrival)
            ready = np.maximum(ready, first_arrival[family] + np.minimum(initial, entry))
        head = np.maximum(arrival, ready)
        self.alone[jobs] = np.maximum(self.alone[jobs], clock.reached(head + time))
        saving = int((entry - initial).max())
        self._all.append(Station(clock, jobs, family, head, time, left[jobs], entry, saving))

    def _by_weight(self, counts: Bools, alone: Ints, bound: Callable[[Station, Bools], int]) -> int:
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


def _weighted(values: Ints, weights: Ints) -> int:
    return int(sum(map(mul, values.tolist(), weights.tolist())))
