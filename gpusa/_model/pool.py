"""Lower bounds from parallel machines that share a load, under any rules and in any mode.

They are those of one machine, in `station.py`, with the machines' time added up at the prices of
`capacity.py`. A machine may stay unused. Times are in ticks, and real unless they are work.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Bools, Ints
from gpusa._model.capacity import Capacity, balancing_prices
from gpusa._model.station import Station, arrival_cuts, fewest_late, smiths_order, weighted_sum

_NEVER = 2**62
_LARGEST_TOTAL = 2**59  # of priced time, so that a few of them add up within 64 bits
_HIGHEST_PRICE = 2**14
_COMPARED_SETS = 16  # the commonest sets of machines to which jobs are restricted
_RESTRICTED_POOLS = 2  # the busiest of those get a pool


class _Priced(NamedTuple):
    """A pool at one set of prices."""

    prices: Ints  # machine
    work: Ints  # job: on its cheapest machine, with its share of a setup
    capacity: Capacity


class Pool:
    """Parallel machines, with an entry in each array for each job that must use one of them.

    Attributes:
        jobs: the jobs.
        tail: the least work that is left in later stages.
        load: the least work, for each machine on average.
        span: a time that is longer than any that the bounds count with.
    """

    def __init__(self, machines: list[Station]) -> None:
        """Take the machines, each with those of the pool's jobs that it can take."""
        self._machines = machines
        self.jobs = np.flatnonzero(np.bincount(np.concatenate([own.jobs for own in machines])))
        self._takes = np.zeros((len(machines), len(self.jobs)), bool)
        for takes, own in zip(self._takes, machines, strict=True):
            takes[np.searchsorted(self.jobs, own.jobs)] = True
        self._times = self._table([own.time for own in machines])
        self._entries = self._table([own.entry for own in machines])
        family = self._least([own.family for own in machines])
        self._family_size = np.bincount(family)[family]
        self._time = self._least([own.time for own in machines])
        self._head = self._least([own.clock.reached(own.head) for own in machines])
        self._end = self._least([own.ends for own in machines])
        # A machine can set up for its first job while it waits, so its work may begin that early.
        self._lead = self._least([own.clock.reached(own.head - own.entry) for own in machines])
        self._begins = np.array([(own.head - own.entry).min() for own in machines])
        self.tail = self._least([own.tail for own in machines])
        self.load = int(self._time.sum()) // len(machines)
        last_spell = max(
            int(own.clock.stops.max(initial=0) + own.clock.pauses.sum()) for own in machines
        )
        longest = (self._times + self._entries).max(axis=0)
        self.span = sum(longest.tolist()) + int(self._end.max() + self.tail.max()) + last_spell + 1

    def latest_end(self, after: Ints) -> int:
        """Return a bound on the largest sum of a job's end here and its entry in `after`."""
        most = int(after.max())
        jobs = np.flatnonzero(after >= most - self.span)  # the others cannot matter
        after = after - most
        best = [self._crowded_end(jobs) + int(after[jobs].min())]
        # Try as the critical set the jobs that come last, then those that have the most to follow.
        for key in self._lead, after:
            order = jobs[(-key[jobs]).argsort()]
            best += [self._latest_of_prefixes(own, order, after[order]) for own in self._priced]
        return most + max(best)

    def tardiness(self, chosen: Bools, due: Ints) -> int:
        """Return a bound on the unweighted tardiness of the chosen jobs.

        No schedule does better than matching the earliest possible ends with the earliest due
        dates. No first few ends have a smaller sum than with the shortest jobs dealt out in turn.
        """
        _, work, capacity = self._priced[-1]
        due = np.sort((due - self.tail)[chosen])
        ends = np.sort(self._end[chosen])
        # Of the first jobs to end, at most `cut` are among the first `cut` to arrive.
        lost, shortest = capacity.at(np.sort(self._lead[chosen])), np.sort(work[chosen]).cumsum()
        done = np.zeros_like(ends)
        for cut in arrival_cuts(len(ends)):
            np.maximum(done[cut:], lost[cut] + shortest[: len(ends) - cut], out=done[cut:])
        lateness = np.maximum(ends, capacity.reached(done)) - due

        machines = len(self._machines)
        rounds = np.pad(np.sort(self._time[chosen]), (0, -len(due) % machines))
        in_turn = self._head[chosen].min() + rounds.reshape(-1, machines).cumsum(axis=0).ravel()
        first_few = accumulate((in_turn[: len(due)] - due).tolist())
        return int(max(sum(lateness[lateness > 0].tolist()), *first_few))

    def late_jobs(self, chosen: Bools, due: Ints) -> int:
        """Return how many of the chosen jobs must be late, by Moore's rule on the total."""
        _, work, capacity = self._priced[-1]
        deadlines = (due - self.tail)[chosen]
        lost = capacity.at(self._lead[chosen].min(keepdims=True))
        # By the span, one machine could have done all the work.
        room = capacity.at(np.minimum(deadlines, 2 * self.span)) - lost
        return fewest_late(work[chosen], room)

    def weighted_lateness(self, chosen: Bools, due: Ints, weight: Ints) -> int:
        """Return a bound on the chosen jobs' sum of weight x (end - due).

        On one machine as fast as all together, Smith's rule gives the least weighted sum of the
        jobs' midpoints. A job ends half its own time later (Eastman, Even and Isaacs).
        """
        prices, work, _ = self._priced[-1]
        weight, speed = weight[chosen], int(prices.sum())
        order, work = smiths_order(work[chosen], weight)
        doubled = weighted_sum(2 * work[order].cumsum() - work[order], weight[order])
        rest = 2 * (self._lead[chosen].min() + (self.tail - due)[chosen]) + self._time[chosen]
        return -(-(doubled + speed * weighted_sum(rest, weight)) // (2 * speed))

    @cached_property
    def _priced(self) -> list[_Priced]:
        """The pool at equal prices and then, if they differ, at those that balance the load."""
        highest = min(_LARGEST_TOTAL // (self.span * len(self._machines)), _HIGHEST_PRICE)
        work = self._times + self._entries / self._family_size
        balanced = balancing_prices(work, self._takes, self._begins)
        choices = [np.full(len(work), highest)]
        if balanced.min() < 1:
            choices.append(np.rint(balanced * highest).astype(np.int64))
        return [self._at_prices(prices) for prices in choices]

    def _at_prices(self, prices: Ints) -> _Priced:
        # A machine that runs any of a family's jobs pays a whole setup, so each may bear a share.
        shares = self._entries * prices[:, None] // self._family_size
        work = np.where(self._takes, self._times * prices[:, None] + shares, _NEVER).min(axis=0)
        clocks = [own.clock for own in self._machines]
        return _Priced(prices, work, Capacity(clocks, self._begins, prices))

    def _latest_of_prefixes(self, priced: _Priced, order: Ints, after: Ints) -> int:
        """Return the best bound on the latest end that the first few jobs of an order prove."""
        prices, work, capacity = priced
        lead, total = self._lead[order], work[order].cumsum()
        ends = capacity.reached(capacity.at(np.minimum.accumulate(lead)) + total)
        with_downtime = int((ends + np.minimum.accumulate(after)).max())
        # Each machine in use waits for a first job of its own, and hands on a last one (Santos,
        # Hunsucker and Deal). Any number may be in use, and at best they are the dearest.
        ends = np.full(len(order), _NEVER)
        speed = 0
        ranked = zip(np.sort(prices)[::-1], _smallest(lead), _smallest(after), strict=False)
        for others, (price, first, last) in enumerate(ranked):
            speed += price
            total[others:] += price * (first + last)
            np.minimum(ends[others:], -(-total[others:] // speed), out=ends[others:])
        return max(with_downtime, int(ends.max()))

    def _crowded_end(self, jobs: Ints) -> int:
        """Return a bound on the last end: of r x machines + 1 jobs, some machine has r + 1."""
        totals = np.append(0, np.sort(self._time[jobs])[::-1].cumsum())
        rounds = np.arange(-(-len(jobs) // len(self._machines)))
        counts = rounds * len(self._machines) + 1
        return int(self._head[jobs].min() + (totals[counts] - totals[counts - rounds - 1]).max())

    def _table(self, rows: list[Ints], missing: int = 0) -> Ints:
        """Return the machines' own arrays as [machine][job]."""
        table = np.full(self._takes.shape, missing)
        table[self._takes] = np.concatenate(rows)
        return table

    def _least(self, rows: list[Ints]) -> Ints:
        """Return each job's least entry in the machines' own arrays."""
        return np.asarray(self._table(rows, _NEVER).min(axis=0))


def pools_of(machines: list[Station], uses: Bools) -> list[Pool]:
    """Return a stage as a pool, and the busiest sets of its machines that some jobs are kept to.

    `uses` says which machines can take each job of the line, as [job][machine].
    """
    pools = [Pool(machines)]
    choices = uses.sum(axis=1)
    restricted = uses[(choices > 1) & (choices < len(machines))]
    if len(restricted):
        packed = np.ascontiguousarray(np.packbits(restricted, axis=1))
        keys = packed.view(f"V{packed.shape[1]}").ravel()
        _, examples, counts = np.unique(keys, return_index=True, return_counts=True)
        sets = restricted[examples[(-counts).argsort(kind="stable")[:_COMPARED_SETS]]]
        parts = [_pool_within(own, machines, uses) for own in sets]
        pools += sorted(parts, key=lambda own: -own.load)[:_RESTRICTED_POOLS]
    return [own for own in pools if own.span * len(machines) <= _LARGEST_TOTAL]


def _pool_within(members: Bools, machines: list[Station], uses: Bools) -> Pool:
    """Return the pool of some machines, with the jobs that no other can take."""
    kept = np.asarray(~uses[:, ~members].any(axis=1))
    return Pool([machines[own].only(kept) for own in np.flatnonzero(members)])


def _smallest(values: Ints) -> Iterator[Ints]:
    """Yield the smallest value of each prefix, then the second of each that has two, and so on."""
    while len(values):
        least = np.minimum.accumulate(values)
        yield least
        values = np.maximum(values[1:], least[:-1])
