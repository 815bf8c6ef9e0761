"""Between a sequence and the search's form of it, on a line with parallel machines.

That form has a row for each stage with a list of all the jobs, and then a row for each stage with
each job's machine. A machine runs its jobs in the order of its stage's list. The number of machines
stands for "none": the job skips the stage, or takes the machine that falls free first.
"""

import heapq

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._model.data import IntegerInstance
from gpusa._model.sequences import Orders, common_order, family_runs
from gpusa._model.timetable import machine_ends, timetable_of


def sequence_of_lists(data: IntegerInstance, orders: Array) -> Orders:
    """Return each machine's own jobs."""
    lists, machines = np.split(orders.astype(np.int64), 2)
    arrivals = data.release.copy()
    is_unnamed = (machines == data.processing.shape[1]) & data.visits.T
    last_unnamed = np.flatnonzero(is_unnamed.any(axis=1)).max(initial=-1)
    sequence: Orders = []
    for stage, own in enumerate(data.stages):
        jobs = lists[stage]
        if is_unnamed[stage].any():
            jobs = jobs[is_unnamed[stage, jobs]]
            chosen = _first_free(arrivals[jobs], data.processing[jobs, own.start], own)
        else:
            chosen = machines[stage, jobs]
        sequence += [jobs[chosen == machine] for machine in range(own.start, own.stop)]
        if stage < last_unnamed:
            for machine in range(own.start, own.stop):
                order = sequence[machine]
                arrivals[order] = machine_ends(data, machine, order, arrivals[order])
    return sequence


def _first_free(arrivals: Ints, durations: Ints, machines: slice) -> Ints:
    """Return a machine for each job in turn, among identical ones without setups or downtime."""
    free = [(0, machine) for machine in range(machines.start, machines.stop)]
    chosen = []
    for arrival, duration in zip(arrivals.tolist(), durations.tolist(), strict=True):
        time, machine = free[0]
        heapq.heapreplace(free, (max(time, arrival) + duration, machine))
        chosen.append(machine)
    return np.array(chosen, np.int64)


def lists_of_sequence(data: IntegerInstance, sequence: Orders) -> Ints:
    """Return a valid sequence in the search's form, with lists that agree as far as it allows."""
    lists, machines = np.split(lists_by_start(data, sequence), 2)
    shared = common_order(sequence)
    if shared is not None:
        lists = np.broadcast_to(shared, lists.shape)
    families = None if data.rules.split_families else common_order(family_runs(data, sequence))
    if families is not None:
        ranks = np.argsort(families)[data.family[lists]]
        lists = np.take_along_axis(lists, np.argsort(ranks, axis=1, kind="stable"), axis=1)
    return np.concatenate([lists, machines])


def lists_by_start(data: IntegerInstance, sequence: Orders) -> Ints:
    """Return a valid sequence in the search's form, with each stage's jobs listed as they start.

    If they then take the identical machines that fall free first, none starts any later.
    """
    times = timetable_of(data, sequence)
    jobs, count = data.processing.shape
    stages = len(data.stages)
    stage = data.stage_of[times.machine]
    machines = np.full((stages, jobs), count)
    machines[stage, times.job] = times.machine
    # A job that skips a stage is listed there at its release.
    starts, ends = np.tile(data.release, (2, stages, 1))
    starts[stage, times.job], ends[stage, times.job] = times.start, times.end
    turns = np.zeros_like(machines)  # keep work of no length in its machine's order
    turns[stage, times.job] = np.arange(len(stage))
    return np.concatenate([np.lexsort((turns, ends, starts)), machines])
