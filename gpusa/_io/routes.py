"""Finds the stages of a line, and their order, from the steps or the rows of each job.

`rank` is [job][machine]: an operation's step or row, or NaN where the job has no row.
"""

from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Array, Floats, Ints
from gpusa._io.stages import joined


class Route(NamedTuple):
    """The machines in line order, and the first job that does not keep to it, if any."""

    line: list[int]
    stray: tuple[int, int] | None = None  # the job, and the machine that it reaches too soon
    is_between: bool = False  # whether that is between two machines of one stage


def stages_by_step(steps: Floats, *, jobs_skip: bool) -> Ints:
    """Return a label for each machine, the same for those that share a step.

    Steps may count each job's own operations, so equal steps in different jobs show alternatives
    only if each machine always has that step, and `jobs_skip` does not explain them.
    """
    labels = np.arange(steps.shape[1])
    routes = np.argsort(steps, axis=1, kind="stable")
    are_tied = np.diff(np.take_along_axis(steps, routes, axis=1), axis=1) == 0
    is_pair = np.zeros((len(labels), len(labels)), bool)
    is_pair[routes[:, :-1][are_tied], routes[:, 1:][are_tied]] = True
    if is_pair.any() or not jobs_skip:
        least, most = np.fmin.reduce(steps), np.fmax.reduce(steps)
        fixed = np.where(least == most, least, np.nan)
        is_pair |= fixed[:, None] == fixed
    return joined(labels, (np.append(np.flatnonzero(row), own) for own, row in enumerate(is_pair)))


def common_route(rank: Floats, labels: Ints) -> Route:
    """Return the order of rising `rank`, in which the machines with one label are neighbours."""
    by_stage = np.argsort(labels, kind="stable")
    firsts = np.flatnonzero(np.diff(labels[by_stage], prepend=-1))
    stages = np.split(by_stage, firsts[1:])
    enters = leaves = rank
    if len(stages) < len(labels):
        enters = np.fmin.reduceat(rank[:, by_stage], firsts, axis=1)
        leaves = np.fmax.reduceat(rank[:, by_stage], firsts, axis=1)
    order: list[int] = np.argsort(enters[0], kind="stable").tolist()
    if np.isnan(enters[0]).any():
        order = _joined_routes(enters)
    line = [int(machine) for stage in order for machine in stages[stage]]

    reached = np.fmax.accumulate(leaves[:, order], axis=1)
    for job, position in np.argwhere(enters[:, order[1:]] <= reached[:, :-1])[:1].tolist():
        stage = order[position + 1]
        machine = stages[stage][np.nanargmin(rank[job, stages[stage]])]
        is_between = enters[job, stage] > np.nanmax(enters[job, order[: position + 1]])
        return Route(line, (job, int(machine)), bool(is_between))
    return Route(line)


def _joined_routes(rank: Array) -> list[int]:
    """Return an order of the machines that fits every job's own, if there is one."""
    machines = rank.shape[1]
    routes = np.argsort(rank, axis=1)  # NaN comes last
    is_visited = ~np.isnan(np.take_along_axis(rank, routes, axis=1))[:, 1:]
    precedes = np.zeros((machines, machines), bool)
    precedes[routes[:, :-1][is_visited], routes[:, 1:][is_visited]] = True
    waits_for = precedes.sum(axis=0)
    # Where the routes leave a choice, the lowest step or the earliest row comes first.
    left = np.argsort(np.nanmin(rank, axis=0), kind="stable").tolist()
    line: list[int] = []
    while left:
        line.append(left.pop(waits_for[left].argmin()))
        waits_for -= precedes[line[-1]]
    return line
