"""Lower bounds for costs that are a sum over neighbours in an order, as a salesman's tour is.

These are the setup time, and the makespan of a line that has no buffers. Times are in ticks.
"""

from collections import defaultdict

import numpy as np

from gpusa._base.arrays import Bools, Floats, Ints
from gpusa._base.choices import Mode
from gpusa._model.bounds import shortest_tours, unavoidable_setups
from gpusa._model.data import IntegerInstance
from gpusa._model.deals import lone_machines
from gpusa._model.sharing import families_by_machine, shares_families, shares_jobs
from gpusa._model.weighted_bound import Tours, weighted_bound, weights_and_prices

# The most work, in entries of arrays.
_SETUP_CELLS = 2_000_000  # to bound each tour with a matrix of its own
_DETOUR_CELLS = 30_000_000  # to find the cheapest detours between families
_DELAY_CELLS = 20_000_000  # enough for every pair of 1,000 jobs on 20 machines
_MOST_NO_WAIT_JOBS = 1_000
# With this, no-wait delays of Taillard's instances came within 0.2% of their assignment bound.
_FIRST_SOFTNESS = 12


def setup_time_bound(
    data: IntegerInstance, mode: Mode, into: Ints, out_of: Ints, seconds: float
) -> int:
    """Return a bound on all the setups. `into` and `out_of` are from `unavoidable_setups`."""
    visits = families_by_machine(data)
    groups = _machines_with_one_tour(data, mode, visits)
    cells = len(groups) * data.setup[0].size
    is_small = cells <= _SETUP_CELLS
    if data.rules.split_families:
        is_small &= cells * visits.shape[1] <= _DETOUR_CELLS
    stages = [own for own in data.stages if own.stop - own.start > 1]
    share = 1 / (len(groups) + len(stages))
    total = sum(_stage_setups(data, own, visits, into, seconds, share) for own in stages)
    for machines in groups:
        families = np.flatnonzero(visits[machines[0]])
        first = _summed(data.initial_setup[:, families], machines)
        if len(families) < 2:
            total += int(first.sum())
        elif is_small:
            setup = _summed(data.setup[:, families[:, None], families], machines)
            if data.rules.split_families:
                _take_detours(setup[0], len(families))
            tours = Tours(np.zeros(1, np.int64), first, setup, np.zeros_like(first))
            total += _tour_bound(tours, seconds, share)
        else:
            # A machine enters all its families but the first, and leaves all but the last new one.
            enter, leave = (_summed(own[:, families], machines) for own in (into, out_of))
            total += int(enter.sum() + (first - enter).min() + leave.sum() - leave.max())
    return total


def no_wait_tours(data: IntegerInstance) -> Tours:
    """Return the least delays between the starts of jobs, if they neither wait nor skip."""
    ends = data.processing.cumsum(axis=1).T
    starts = ends - data.processing.T
    jobs = len(data.family)
    delay = np.zeros((jobs, jobs), np.int64)
    setup: Ints | int = 0
    for machine, (end, start) in enumerate(zip(ends, starts, strict=True)):
        if machine < len(data.setup) and data.setup.any():
            setup = data.setup[machine][data.family][:, data.family]
        here = np.subtract.outer(end, start)
        here += setup
        np.maximum(delay, here, out=delay)
    as_first = np.maximum((data.initial_setup[:, data.family] - starts).max(axis=0), data.release)
    return Tours(np.zeros(1, np.int64), as_first[None], delay[None], ends[-1:])


def no_wait_prices(tours: Tours, rounds: int) -> Floats:
    """Return the price of entering each stop: nearly the duals of the assignment problem."""
    return weights_and_prices(tours, rounds, _FIRST_SOFTNESS)[1]


def no_wait_bound(data: IntegerInstance, seconds: float) -> int:
    """Return a bound on a no-wait line's makespan, or 0 if it has skips or too many jobs."""
    jobs, machines = data.processing.shape
    is_small = jobs <= _MOST_NO_WAIT_JOBS and jobs**2 * machines <= _DELAY_CELLS
    if jobs < 2 or not is_small or data.rules.skipped is not None:
        return 0
    return _tour_bound(no_wait_tours(data), seconds)


def blocking_bound(data: IntegerInstance) -> int:
    """Return a bound on the makespan of a line without buffers, from neighbouring machines.

    Between two handovers from one machine to the next, both must do a job. That takes as long as
    the longer of the two, and the sum of those is least if the times are paired by size.
    """
    times, uses = data.processing.T, data.uses.T
    done = times.cumsum(axis=0)
    best = 0
    for machine in range(len(times) - 1):
        jobs = np.flatnonzero(uses[machine] & uses[machine + 1])
        if len(jobs):
            first, second = (np.sort(own[jobs]) for own in times[machine : machine + 2])
            head = (data.release + done[machine] - times[machine])[jobs].min()
            tail = (done[-1] - done[machine + 1])[jobs].min()
            best = max(best, int(head + np.maximum(first, second).sum() + tail))
    return best


def _machines_with_one_tour(data: IntegerInstance, mode: Mode, visits: Bools) -> list[list[int]]:
    """Group the lone machines that must take one tour of the families, or face the same choice."""
    rules = data.rules
    if rules.split_families:
        agree = shares_jobs(rules, mode) and rules.skipped is None
    else:
        agree = shares_families(rules, mode)
    are_alike = len(data.setup) == len(data.initial_setup) == 1
    groups = defaultdict(list)
    for machine in np.flatnonzero(lone_machines(data)).tolist():
        groups[visits[machine].tobytes() if agree or are_alike else machine].append(machine)
    return list(groups.values())


def _summed(table: Ints, machines: list[int]) -> Ints:
    """Add up these machines' layers of a table, which may have one layer for all."""
    if len(table) == 1:
        return table * len(machines)
    return np.asarray(table[machines].sum(axis=0, keepdims=True))


def _stage_setups(
    data: IntegerInstance, stage: slice, visits: Bools, into: Ints, seconds: float, share: float
) -> int:
    """Return a bound on the setups of a stage of parallel machines, with a share of the work.

    The machines' orders, end to end, are one tour with a stop for each change of machine. It may
    come back to a family, so it takes detours.
    """
    families = np.flatnonzero(visits[stage].any(axis=0))
    count, changes = len(families), stage.stop - stage.start - 1
    if not count:
        return 0
    takes = visits[stage][:, families]
    first = _cheapest(data.initial_setup, stage, takes, np.s_[:, families])
    if count**3 > share * _DETOUR_CELLS:
        # Each family is entered, but for one on each machine that may come first instead.
        enter = _cheapest(into, stage, takes, np.s_[:, families])
        return int(enter.sum() + np.sort(first - enter)[: changes + 1].cumsum().min())
    setup = np.zeros((count + changes, count + changes), np.int64)
    takes_both = takes[:, :, None] & takes[:, None]
    pairs = np.s_[:, families[:, None], families]
    setup[:count, :count] = _cheapest(data.setup, stage, takes_both, pairs)
    setup[count:, :count] = first
    _take_detours(setup, count)
    as_first = setup[-1:]
    tours = Tours(np.zeros(1, np.int64), as_first, setup[None], np.zeros_like(as_first))
    return _tour_bound(tours, seconds, share)


def _cheapest(table: Ints, stage: slice, takes: Bools, entries: tuple[slice | Ints, ...]) -> Ints:
    """Return some entries of a table, each from the stage's cheapest machine that `takes` it."""
    layers = (table if len(table) == 1 else table[stage])[entries]
    return np.asarray(np.where(takes, layers, layers.max()).min(axis=0))


def _take_detours(setup: Ints, families: int) -> None:
    """Shorten each setup to the cheapest way through the first so many stops, in place."""
    for through in range(families):
        np.minimum(setup, setup[:, through, None] + setup[through], out=setup)


def _tour_bound(tours: Tours, seconds: float, share: float = 1) -> int:
    """Return a bound on one machine's tour of two or more stops, with a share of the work."""
    shortest = shortest_tours(tours, *unavoidable_setups(tours.setup), share)
    return max(int(shortest[0]), weighted_bound(tours, share * seconds, _FIRST_SOFTNESS))
