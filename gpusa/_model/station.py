"""Lower bounds from one machine, which hold under any rules and in any mode.

A job reaches a machine no sooner than it would with the line to itself, and afterwards still has
its later operations to do. In between, the machine runs one job at a time, and changes over to each
family at least once. Times are in ticks, and sums with weights are in Python's integers.
"""

import heapq
from dataclasses import dataclass
from operator import mul

import numpy as np

from gpusa._base.arrays import Bools, Ints
from gpusa._model.data import IntegerInstance
from gpusa._model.working_time import WorkingTime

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

    @classmethod
    def of(
        cls, data: IntegerInstance, machine: int, into: Ints, arrivals: Ints, tails: Ints
    ) -> "Station":
        """Describe a machine with all the jobs that may use it. There must be one.

        Args:
            data: the line.
            machine: its number.
            into: the cheapest setup into each family, on this machine.
            arrivals: the earliest real time at which each job of the line comes to its stage.
            tails: the least work that each has left after its stage.
        """
        jobs = np.flatnonzero(data.uses[:, machine])
        clock = WorkingTime(data.rules.spells(machine))
        family, time = data.family[jobs], data.processing[jobs, machine]
        initial = data.initial_setup[machine % len(data.initial_setup), family]
        entry = initial if (family == family[0]).all() else into[family]
        arrival = clock.at(arrivals[jobs])
        ready = np.minimum(initial, initial.min() + entry)
        if data.rules.setup_needs_job:
            first_arrival = np.full(len(into), arrival.max())
            np.minimum.at(first_arrival, family, arrival)
            ready = np.maximum(ready, first_arrival[family] + np.minimum(initial, entry))
        head = np.maximum(arrival, ready)
        saving = int((entry - initial).max())
        return cls(clock, jobs, family, head, time, tails[jobs], entry, saving)

    @property
    def load(self) -> int:
        """The machine's work."""
        return int(self.time.sum())

    @property
    def ends(self) -> Ints:
        """Each job's earliest end, in real time."""
        return self.clock.reached(self.head + self.time)

    def only(self, kept: Bools) -> "Station":
        """Return the machine with some of its jobs. `kept` has a flag for each job of the line."""
        own = kept[self.jobs]
        arrays = self.jobs, self.family, self.head, self.time, self.tail, self.entry
        jobs, family, head, time, tail, entry = (array[own] for array in arrays)
        return Station(self.clock, jobs, family, head, time, tail, entry, self.saving)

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
        for cut in arrival_cuts(len(head)):
            np.maximum(ends[cut:], arrivals[cut] + shortest[: len(head) - cut], out=ends[cut:])
        lateness = self.clock.reached(ends) - np.sort((due - self.tail)[chosen])
        return int(sum(lateness[lateness > 0].tolist()))

    def late_jobs(self, chosen: Bools, due: Ints) -> int:
        """Return how many of the chosen jobs must be late, by Moore's rule."""
        begins, work = self._with_setups(chosen)
        return fewest_late(work, self.clock.at((due - self.tail)[chosen]) - begins)

    def weighted_lateness(self, chosen: Bools, due: Ints, weight: Ints) -> int:
        """Return a bound on the chosen jobs' sum of weight x (end - due), by Smith's rule."""
        begins, work = self._with_setups(chosen)
        weight = weight[chosen]
        order, work = smiths_order(work, weight)
        lateness = begins + work[order].cumsum() + (self.tail - due)[chosen][order]
        return weighted_sum(lateness, weight[order])

    def _with_setups(self, chosen: Bools) -> tuple[int, Ints]:
        """Return when work on the chosen jobs begins, and each one's with its share of a setup."""
        family, entry = self.family[chosen], self.entry[chosen]
        begins = max(int(self.head[chosen].min() - entry.max()), -self.saving)
        return begins, self.time[chosen] + entry // np.bincount(family)[family]


def arrival_cuts(jobs: int) -> range:
    """Return the places in the order of arrival from which a queue is counted afresh."""
    return range(0, jobs, -(-jobs // _ARRIVAL_CUTS))


def fewest_late(work: Ints, deadlines: Ints) -> int:
    """Return how many jobs must miss their deadlines on a machine that starts at 0 (Moore)."""
    order = deadlines.argsort()
    clock = 0
    on_time: list[int] = []  # negated, so that the longest is on top
    for deadline, time in zip(deadlines[order].tolist(), work[order].tolist(), strict=True):
        clock += time
        if clock > deadline:
            clock += heapq.heappushpop(on_time, -time)
        else:
            heapq.heappush(on_time, -time)
    return len(order) - len(on_time)


def smiths_order(work: Ints, weight: Ints) -> tuple[Ints, Ints]:
    """Return the order with the least weighted sum of ends, and the work for which that holds.

    The work is rounded down if it is too long for floats to order the ratios exactly.
    """
    bits = int(work.max()).bit_length() + int(weight.max()).bit_length()
    dropped = max(bits - _EXACT_RATIO_BITS, 0)
    work = work >> dropped << dropped
    return (work / weight).argsort(), work


def weighted_sum(values: Ints, weights: Ints) -> int:
    """Multiply and add in Python's integers, which cannot wrap."""
    return int(sum(map(mul, values.tolist(), weights.tolist())))
