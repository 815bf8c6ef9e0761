"""A lower bound on the makespan, cheap enough to compute before every search.

Each machine must wait for its first family, do all its work, pay a setup between families, and
hand its last family down the line. Tables here are (machine, job) or (machine, family), with the
jobs grouped by family.
"""

import numpy as np

from gpusa._base.arrays import Ints
from gpusa._model.data import IntegerInstance

_NEVER = 2**60  # above any makespan, and safe to add twice
_EXACT_PATH_CELLS = 1_100_000  # enough for 10 families on 10 machines
_JOHNSON_CELLS = 100_000  # enough for every pair of 20 machines with 500 jobs


class Delays:
    """The idle time that any schedule in a mode has, before and after each job and family."""

    def __init__(self, data: IntegerInstance, mode: str) -> None:
        by_family = np.argsort(data.family, kind="stable")
        family, release = data.family[by_family], data.release[by_family]
        firsts = np.flatnonzero(np.diff(family, prepend=-1))
        self.times = times = np.ascontiguousarray(data.processing[by_family].T)
        self.work = np.add.reduceat(times, firsts, axis=1)
        initial = np.broadcast_to(data.initial_setup, self.work.shape)
        # A later family may start before its own initial setup would end, but not before all would.
        self.heads = _heads(times, release, initial.min(axis=1, keepdims=True))
        self.tails = times[::-1].cumsum(axis=0)[::-1] - times
        self.waits = waits = _waits(times, self.heads, family, firsts)
        self.drains = _waits(times[::-1], self.tails[::-1], family, firsts)[::-1]
        if mode != "free" and initial.any():  # the first family is the first on every machine
            waits = _waits(times, _heads(times, release, initial[:, family]), family, firsts)
        self.waits_if_first = np.maximum(waits, initial)


def lower_bound(data: IntegerInstance, mode: str) -> int:
    """No schedule in this mode is shorter than this many ticks."""
    line = Delays(data, mode)
    machines, families = line.work.shape
    load = line.work.sum(axis=1)
    into, out_of = _unavoidable_setups(data.setup)
    bounds = [
        line.heads[-1] + line.times[-1],
        _late_families(line.waits, line.work, into) + line.tails.min(axis=1),
        _late_families(line.drains, line.work, np.zeros_like(into)) + line.heads.min(axis=1),
        _johnson(line.times, line.heads, line.tails, any_pair=mode == "permutation"),
    ]
    if len(data.family) > 1:
        bounds.append(load + _cheapest_ends(line.heads, line.tails))
    # A wait and a drain add up only if they are those of two different families.
    if families > 1 and machines * families**2 * 2**families <= _EXACT_PATH_CELLS:
        bounds.append(load + _shortest_path(line.waits_if_first, data.setup, line.drains))
    elif families > 1:
        ends = _cheapest_ends(line.waits_if_first - into, line.drains - out_of)
        bounds.append(load + (into + out_of).sum(axis=1) + ends)
    return max(int(bound.max(initial=0)) for bound in bounds)


def _heads(times: Ints, release: Ints, machine_ready: Ints) -> Ints:
    """The earliest start of each operation, with the line to itself."""
    heads = np.empty_like(times)
    for machine, row in enumerate(times):
        heads[machine] = np.maximum(release, machine_ready[machine])
        release = heads[machine] + row
    return heads


def _waits(times: Ints, heads: Ints, family: Ints, firsts: Ints) -> Ints:
    """Each family's earliest end, less its work. Given the line reversed, its time to drain."""
    order = heads.argsort(axis=1)
    narrow = family.astype(np.min_scalar_type(len(firsts)))  # NumPy radix-sorts 16-bit keys
    order = np.take_along_axis(order, narrow[order].argsort(axis=1, kind="stable"), axis=1)
    order += np.arange(len(times))[:, None] * len(family)
    arriving = times.ravel()[order]
    before = arriving.cumsum(axis=1) - arriving
    waits = np.maximum.reduceat(heads.ravel()[order] - before, firsts, axis=1) + before[:, firsts]

    work = np.add.reduceat(times, firsts, axis=1)
    shortest = np.minimum.reduceat(times, firsts, axis=1).cumsum(axis=0)
    # Whichever job leaves a machine last has yet to pass the next.
    ends: Ints = np.maximum.accumulate(waits + work - shortest, axis=0) + shortest
    return ends - work


def _unavoidable_setups(setup: Ints) -> tuple[Ints, Ints]:
    """Prices for entering and leaving each family, such that no setup costs less than its two."""
    into, out_of = np.zeros((2, *setup.shape[:2]), dtype=np.int64)
    if setup.shape[1] > 1:
        for index, matrix in enumerate(setup):
            costs = matrix.copy()
            np.fill_diagonal(costs, _NEVER)
            into[index] = costs.min(axis=0)
            costs -= into[index]
            out_of[index] = costs.min(axis=1)
    return into, out_of


def _late_families(waits: Ints, work: Ints, into: Ints) -> Ints:
    """When each machine can be done with the families that arrive after some moment."""
    latest_first = (-waits).argsort(axis=1)
    waits, work, into = (
        np.take_along_axis(table, latest_first, axis=1) for table in (waits, work, into)
    )
    # The first of them may be set up for while the machine waits.
    ends: Ints = waits + (work + into).cumsum(axis=1) - np.maximum.accumulate(into, axis=1)
    return np.asarray(ends.max(axis=1))


def _cheapest_ends(as_first: Ints, as_last: Ints) -> Ints:
    """The least cost on each machine of a first item and a different last one."""
    two_best = np.partition(as_last, 1, axis=1)[:, :2]
    other = np.where(as_last == two_best[:, :1], two_best[:, 1:], two_best[:, :1])
    return np.asarray((as_first + other).min(axis=1))


def _shortest_path(as_first: Ints, setup: Ints, as_last: Ints) -> Ints:
    """The cheapest order of the families on each machine (Held and Karp's recursion)."""
    machines, families = as_first.shape
    bits = 1 << np.arange(families)
    absent = np.arange(2**families)[:, None] & bits == 0
    missing = absent.sum(axis=1)
    cost = np.full((2**families, families, machines), _NEVER)  # set visited, last, machine
    cost[bits, np.arange(families)] = as_first.T
    steps = np.ascontiguousarray(setup.transpose(1, 2, 0))
    for left in range(families - 1, 0, -1):
        sets = np.flatnonzero(missing == left)
        row, added = np.nonzero(absent[sets])
        extended = cost[sets[row]] + steps[:, added].swapaxes(0, 1)
        cost[sets[row] | bits[added], added] = extended.min(axis=1)
    return np.asarray((cost[-1] + as_last.T).min(axis=0))


def _johnson(times: Ints, heads: Ints, tails: Ints, *, any_pair: bool) -> Ints:
    """Johnson's two-machine optimum, ignoring families, for pairs of machines.

    The machines between a pair act as delays, which is sound only if no job can overtake.
    """
    machines, jobs = times.shape
    every = any_pair and jobs * machines * (machines - 1) // 2 <= _JOHNSON_CELLS
    up, down = np.triu_indices(machines, 1)
    if not every:
        up = np.arange(machines - 1)
        down = up + 1
    first, second = times[up], times[down]
    delay = tails[up] - tails[down] - second
    order = np.where(first < second, first + delay, _NEVER - second - delay).argsort(axis=1)
    order += np.arange(len(up))[:, None] * jobs
    first, second, delay = (table.ravel()[order] for table in (first, second, delay))
    span = (first.cumsum(axis=1) + delay + second[:, ::-1].cumsum(axis=1)[:, ::-1]).max(axis=1)
    return np.asarray(heads.min(axis=1)[up] + span + tails.min(axis=1)[down])
