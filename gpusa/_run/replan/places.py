"""Finds the order in which the plan before had its jobs, or groups of them."""

from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Bools, Ints
from gpusa._model.sequences import Orders, common_order


class Places(NamedTuple):
    """One order of some items."""

    place: Ints  # of each item
    leads: Bools  # whether it has begun, or is ahead of one that has on some machine


def places(item: Ints, first_start: Ints, has_begun: Bools, *tries: Orders) -> Places:
    """Order items by the first of `tries` that one order fits, or else by when they start.

    Args:
        item: each job's, from 0.
        first_start: when each job starts.
        has_begun: for each job.
        tries: lists of jobs for each machine. An item counts where its first job is.
    """
    count = int(item.max()) + 1
    starts = np.full(count, first_start.max())
    np.minimum.at(starts, item, first_start)
    # In this numbering, `common_order` prefers the item that starts first.
    number = np.argsort(np.argsort(starts, kind="stable"))
    leads = np.isin(np.arange(count), number[item[has_begun]])
    for orders in tries:
        lists = [_first_of_each(number[item[own]]) for own in orders]
        order = common_order(lists)
        if order is not None:
            place = np.argsort(np.append(order, np.arange(len(order), count)))
            return Places(place[number], _with_those_ahead(leads, lists)[number])
    return Places(number, leads[number])


def _first_of_each(items: Ints) -> Ints:
    return np.asarray(items[np.sort(np.unique(items, return_index=True)[1])])


def _with_those_ahead(marked: Bools, lists: Orders) -> Bools:
    """Mark every item that comes before a marked one in some list, until none is left."""
    marked, count = marked.copy(), -1
    while count < marked.sum():
        count = marked.sum()
        for own in lists:
            marked[own[: np.flatnonzero(marked[own]).max(initial=0)]] = True
    return marked
