"""Between a sequence, in which a machine lists only its own jobs, and the search's full orders.

The search gives every machine an order of all the jobs, or one order to all machines. A machine
passes over the jobs that skip it. With parallel machines, they take the form of `stages/lists.py`.
"""

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._model.data import IntegerInstance
from gpusa._model.sequences import Orders, common_order, family_runs
from gpusa._search.stages.lists import lists_of_sequence, sequence_of_lists


def as_sequence(data: IntegerInstance, orders: Array) -> Orders:
    """Return each machine's own jobs, from full orders."""
    if data.rules.stage is not None:
        return sequence_of_lists(data, orders)
    full = np.broadcast_to(orders.astype(np.int64), data.processing.T.shape)
    if data.rules.skipped is None:
        return list(full)
    return [order[uses[order]] for order, uses in zip(full, data.uses.T, strict=True)]


def as_full_orders(data: IntegerInstance, sequence: Orders) -> Ints:
    """Return a valid sequence as full orders, which agree wherever the machines' lists allow."""
    if data.rules.stage is not None:
        return lists_of_sequence(data, sequence)
    shared = common_order(sequence)
    orders = [shared] if shared is not None else [_filled(own, data) for own in sequence]
    if data.rules.split_families or data.rules.skipped is None:
        return np.array(orders)
    runs = family_runs(data, sequence)
    shared_families = common_order(runs)
    if shared_families is None and data.rules.has_one_order:
        return np.array(orders)  # no code can hold it, so chains start from one that is near
    if shared_families is None:
        families = np.arange(data.setup.shape[1])
        family_orders = [np.append(own, np.setdiff1d(families, own)) for own in runs]
        orders = [_filled(own, data) for own in sequence]
    else:
        family_orders = [shared_families] * len(orders)
    return np.array(
        [
            order[np.argsort(np.argsort(own)[data.family[order]], kind="stable")]
            for order, own in zip(orders, family_orders, strict=True)
        ]
    )


def _filled(order: Ints, data: IntegerInstance) -> Ints:
    """Add the jobs that skip a machine to the end of its list."""
    return np.append(order, np.setdiff1d(np.arange(len(data.family)), order))
