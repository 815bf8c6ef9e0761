"""A lower bound on the makespan of a line without rules, cheap enough for every search.

Each machine must wait for its first family, do all its work, pay a setup between families, and
hand its last family down the line. Arrays here are [machine][job] or [machine][family], with the
jobs sorted by family, and times are in ticks.
"""

import numpy as np

from gpusa._base.arrays import Ints
from gpusa._base.choices import Mode
from gpusa._model.data import IntegerInstance
from gpusa._model.default_time import default_seconds
from gpusa._model.weighted_bound import Tours, weighted_bound

_NEVER = 2**60  # above any makespan, and safe to add twice
# The most work that the two costly bounds may take, in entries of their arrays.
_EXACT_PATH_CELLS = 1_100_000  # enough for 10 families on 10 machines
_JOHNSON_CELLS = 100_000  # enough for every pair of 20 machines with 500 jobs
_WEIGHTED_SHARE = 0.04  # of the time limit, which the weighted bound may take on a slow core


class Delays:
    """The time that must pass before and after each job and family, in any schedule of a mode.

    Attributes:
        times: each operation's processing time.
        heads: each operation's earliest start.
        tails: the work that an operation's job has left on later machines.
        work: each family's processing time on each machine.
        waits: the earliest time at which a machine can finish a family, less that work.
        waits_if_first: the same for a machine's first family, which pays its initial setup.
        drains: the least time from a family's start on a machine until it has left the line,
            less its work on that machine.
    """

    def __init__(self, data: IntegerInstance, mode: Mode) -> None:
        by_family = np.argsort(data.family, kind="stable")
        family = data.family[by_family]
        release = data.release[by_family]
        first_jobs = np.flatnonzero(np.diff(family, prepend=-1))
        times = np.ascontiguousarray(data.processing[by_family].T)
        self.times = times
        self.work = np.add.reduceat(times, first_jobs, axis=1)
        initial = np.broadcast_to(data.initial_setup, self.work.shape)
        # A later family may start before its own initial setup would end, but not before all would.
        self.heads = _heads(times, release, initial.min(axis=1, keepdims=True))
        self.tails = _sums_from_the_end(times, axis=0) - times
        self.waits = _waits(times, self.heads, family, first_jobs)
        # Draining is waiting on the line run backwards.
        self.drains = _waits(times[::-1], self.tails[::-1], family, first_jobs)[::-1]
        waits_if_first = self.waits
        if mode != "free" and initial.any():  # the first family is the first on every machine
            heads_if_first = _heads(times, release, initial[:, family])
            waits_if_first = _waits(times, heads_if_first, family, first_jobs)
        self.waits_if_first = np.maximum(waits_if_first, initial)


def lower_bound(data: IntegerInstance, mode: Mode, time_limit: float | None = None) -> int:
    """Return a makespan, in ticks, that no schedule in this mode can beat.

    The search's `time_limit`, or else the default one, sets how much work may go into it.
    """
    delays = Delays(data, mode)
    heads, tails, work = delays.heads, delays.tails, delays.work
    load = work.sum(axis=1)
    tours = Tours(load, delays.waits_if_first, data.setup, delays.drains)
    into, out_of = unavoidable_setups(data.setup)
    # Each entry of each of these arrays is a bound.
    bounds = [
        heads[-1] + delays.times[-1],  # a job with the line to itself
        _late_families(delays.waits, work, into) + tails.min(axis=1),
        _late_families(delays.drains, work, np.zeros_like(into)) + heads.min(axis=1),
        _johnson(delays.times, heads, tails, any_pair=mode == "permutation"),
    ]
    if len(data.family) > 1:
        bounds.append(load + _cheapest_ends(heads, tails))
    # A wait and a drain add up only if they are those of two different families.
    if work.shape[1] > 1:
        bounds.append(shortest_tours(tours, into, out_of))
    best = max(int(bound.max(initial=0)) for bound in bounds)
    if mode == "free" or not data.setup.any():
        return best
    return max(best, weighted_bound(tours, bound_seconds(data, time_limit)))


def bound_seconds(data: IntegerInstance, time_limit: float | None) -> float:
    """Return the time that a weighted bound may take, before a search with this limit."""
    return _WEIGHTED_SHARE * (time_limit or default_seconds(data))


def _heads(times: Ints, release: Ints, machine_ready: Ints) -> Ints:
    """Return the earliest start of each operation, if its job has the line to itself."""
    heads = np.empty_like(times)
    arrival = release
    for machine, durations in enumerate(times):
        heads[machine] = np.maximum(arrival, machine_ready[machine])
        arrival = heads[machine] + durations
    return heads


def _waits(times: Ints, heads: Ints, family: Ints, first_jobs: Ints) -> Ints:
    """Return the earliest time at which each machine can finish each family, less its work."""
    # A machine finishes a family soonest by taking its jobs as they arrive.
    by_arrival = heads.argsort(axis=1)
    narrow = family.astype(np.min_scalar_type(len(first_jobs)))  # NumPy radix-sorts 16-bit keys
    by_family = narrow[by_arrival].argsort(axis=1, kind="stable")
    order = _flat_indexes(np.take_along_axis(by_arrival, by_family, axis=1))
    durations = times.ravel()[order]
    work_before = durations.cumsum(axis=1) - durations
    longest_delay = np.maximum.reduceat(heads.ravel()[order] - work_before, first_jobs, axis=1)
    waits = longest_delay + work_before[:, first_jobs]

    # Whichever job leaves a machine last has yet to pass the later ones.
    work = np.add.reduceat(times, first_jobs, axis=1)
    shortest = np.minimum.reduceat(times, first_jobs, axis=1).cumsum(axis=0)
    ends: Ints = np.maximum.accumulate(waits + work - shortest, axis=0) + shortest
    return ends - work


def unavoidable_setups(setup: Ints) -> tuple[Ints, Ints]:
    """Return the least that a setup costs to enter each family, and on top of that to leave it.

    No setup from a to b is shorter than `out_of[a] + into[b]`.
    """
    into = np.zeros(setup.shape[:2], dtype=np.int64)
    out_of = np.zeros_like(into)
    if setup.shape[1] > 1:
        for machine, matrix in enumerate(setup):
            remaining = matrix.copy()
            np.fill_diagonal(remaining, _NEVER)
            into[machine] = remaining.min(axis=0)
            remaining -= into[machine]
            out_of[machine] = remaining.min(axis=1)
    return into, out_of


def _late_families(waits: Ints, work: Ints, into: Ints) -> Ints:
    """Return the earliest time at which each machine can have done all its work.

    The families that cannot begin before some moment must all be worked after it. Each family's
    wait is tried as that moment.
    """
    latest_first = (-waits).argsort(axis=1)
    waits = np.take_along_axis(waits, latest_first, axis=1)
    work = np.take_along_axis(work, latest_first, axis=1)
    into = np.take_along_axis(into, latest_first, axis=1)
    # The machine can set up for the first of them while it waits.
    hidden_setup = np.maximum.accumulate(into, axis=1)
    ends = waits + (work + into).cumsum(axis=1) - hidden_setup
    return np.asarray(ends.max(axis=1))


def shortest_tours(tours: Tours, into: Ints, out_of: Ints, share: float = 1) -> Ints:
    """Return for each machine a bound on its load, its first wait, its setups and its last drain.

    There must be two or more families. The bound is exact if that takes at most this share of the
    usual work.
    """
    machines, families = tours.as_first.shape
    if machines * families**2 * 2**families <= share * _EXACT_PATH_CELLS:
        return tours.load + _shortest_path(tours.as_first, tours.setup, tours.as_last)
    # Every family is entered but the first, and left but the last.
    ends = _cheapest_ends(tours.as_first - into, tours.as_last - out_of)
    return np.asarray(tours.load + (into + out_of).sum(axis=1) + ends)


def _cheapest_ends(as_first: Ints, as_last: Ints) -> Ints:
    """Return for each machine the least sum of a first item's time and a different last one's."""
    ranked = np.partition(as_last, 1, axis=1)
    best, second_best = ranked[:, :1], ranked[:, 1:2]
    best_other = np.where(as_last == best, second_best, best)
    return np.asarray((as_first + best_other).min(axis=1))


def _shortest_path(as_first: Ints, setup: Ints, as_last: Ints) -> Ints:
    """Return for each machine the least time of any order of the families, without their work.

    This is Held and Karp's recursion. A set of families is a number with a bit for each.
    """
    machines, families = as_first.shape
    bits = 1 << np.arange(families)
    is_absent = (np.arange(2**families)[:, None] & bits) == 0  # set, family
    absent_count = is_absent.sum(axis=1)
    shortest = np.full((2**families, families, machines), _NEVER)  # set, its last family, machine
    shortest[bits, np.arange(families)] = as_first.T
    changeover = np.ascontiguousarray(setup.transpose(1, 2, 0))  # from, to, machine
    for left in range(families - 1, 0, -1):
        sets = np.flatnonzero(absent_count == left)
        row, added = np.nonzero(is_absent[sets])
        visited = sets[row]
        extended = shortest[visited] + changeover[:, added].swapaxes(0, 1)
        shortest[visited | bits[added], added] = extended.min(axis=1)
    return np.asarray((shortest[-1] + as_last.T).min(axis=0))


def _johnson(times: Ints, heads: Ints, tails: Ints, *, any_pair: bool) -> Ints:
    """Return for pairs of machines the optimum of Johnson's rule, which ignores the families.

    The machines between a pair act as a lag. That is sound only if no job can overtake, so
    without `any_pair` only neighbours are paired.
    """
    machines, jobs = times.shape
    if any_pair and jobs * machines * (machines - 1) // 2 <= _JOHNSON_CELLS:
        upstream, downstream = np.triu_indices(machines, 1)
    else:
        upstream = np.arange(machines - 1)
        downstream = upstream + 1
    first, second = times[upstream], times[downstream]
    lag = tails[upstream] - tails[downstream] - second
    # Jobs that are shorter on the first machine lead, shortest first; the rest, longest first.
    rank = np.where(first < second, first + lag, _NEVER - second - lag)
    order = _flat_indexes(rank.argsort(axis=1))
    first, second, lag = (table.ravel()[order] for table in (first, second, lag))
    through_each_job = first.cumsum(axis=1) + lag + _sums_from_the_end(second, axis=1)
    optimum = through_each_job.max(axis=1)
    return np.asarray(heads.min(axis=1)[upstream] + optimum + tails.min(axis=1)[downstream])


def _flat_indexes(order: Ints) -> Ints:
    """Shift indexes within each row, in place, to index the flattened array: that is faster."""
    rows, columns = order.shape
    order += np.arange(rows)[:, None] * columns
    return order


def _sums_from_the_end(table: Ints, axis: int) -> Ints:
    """Return the sum of each entry and all those after it along an axis."""
    return np.flip(np.flip(table, axis).cumsum(axis), axis)
