"""The choices that parallel machines give a job, and simple ways to make them.

A deal gives each job one machine in each stage that it visits.
"""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from gpusa._base.arrays import Bools, Ints
from gpusa._model.data import IntegerInstance
from gpusa._model.sequences import Orders

NO_JOB = -1  # fills a machine's row after its own jobs

_Table = TypeVar("_Table", Ints, Bools)


def shortest_times(data: IntegerInstance) -> Ints:
    """Return each job's time on its fastest machine in each stage, or 0 if it skips the stage."""
    if data.rules.stage is None:
        return data.processing
    times = np.where(data.uses, data.processing, data.processing.max())
    return np.asarray(np.minimum.reduceat(times, data.stage_starts[:-1], axis=1) * data.visits)


def lone_machines(data: IntegerInstance) -> Bools:
    """Return whether each machine has its stage to itself."""
    return np.asarray(np.diff(data.stage_starts)[data.stage_of] == 1)


def on_machines(data: IntegerInstance, machines: Ints) -> IntegerInstance:
    """Return the line of some machines, each as a stage of its own and without downtime."""

    def layers(table: _Table) -> _Table:
        return table if len(table) == 1 else table[machines]

    rules = data.rules
    skipped = ~data.uses[:, machines]
    rules = replace(
        rules,
        stage=None,
        down=None,
        skipped=skipped if skipped.any() else None,
        forbidden=None if rules.forbidden is None else layers(rules.forbidden),
        forbidden_first=None if rules.forbidden_first is None else layers(rules.forbidden_first),
    )
    return replace(
        data,
        processing=data.processing[:, machines],
        setup=layers(data.setup),
        initial_setup=layers(data.initial_setup),
        rules=rules,
    )


def first_choices(data: IntegerInstance) -> Bools:
    """Return for each job and machine whether that is the stage's first that can take the job."""
    return _chosen(data, np.zeros_like(data.family))


def dealt(data: IntegerInstance, order: Ints, turns: Ints) -> Orders:
    """Return the machines' lists in one order, if each job takes the choice that `turns` counts."""
    return [order[own[order]] for own in _chosen(data, turns).T]


def listed_orders(data: IntegerInstance) -> Orders:
    """Take the families and their jobs as they are given, and deal the jobs out in turn."""
    order = data.family.argsort(kind="stable")
    return dealt(data, order, order.argsort())


def padded(sequence: Orders, jobs: int) -> Ints:
    """Return a row for each machine: its own jobs, and then NO_JOB."""
    rows = np.full((len(sequence), jobs), NO_JOB, np.int64)
    for row, own in zip(rows, sequence, strict=True):
        row[: len(own)] = own
    return rows


def _chosen(data: IntegerInstance, turns: Ints) -> Bools:
    """Return where each job runs, if it counts `turns` round the machines that can take it."""
    chosen = data.uses.copy()
    for stage in data.stages:
        counts = chosen[:, stage].cumsum(axis=1)
        chosen[:, stage] &= counts == turns[:, None] % np.maximum(counts[:, -1:], 1) + 1
    return chosen
