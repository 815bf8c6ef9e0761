"""A line without waiting as a travelling salesman's problem.

A job that may not wait starts a fixed delay after the one before it. So the makespan is the length
of a tour through the jobs and one more, "none", which stands for the start and the end.
"""

from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._device.arguments import CHOICES
from gpusa._model.data import IntegerInstance
from gpusa._model.objective import Objective
from gpusa._model.tour_bounds import no_wait_prices, no_wait_tours
from gpusa._search import fitted

_MOST_JOBS = 1200  # the table of delays grows with their square
_PAIR_SECONDS = 8e-7  # that a slow core takes to prepare each entry
_MOST_PREPARING_SHARE = 0.5  # of a time limit


class Tour(NamedTuple):
    """The links between jobs, which are numbered as in a code. The last is "none"."""

    delays: Array  # from x to
    successors: Array  # from x CHOICES: likely ones, each as often as it should be drawn


def is_tour(objective: Objective, seconds: float | None) -> bool:
    """Tell whether any order costs the length of its tour, and there is time to list the links."""
    data, rules = objective.data, objective.data.rules
    jobs, families = len(data.family), data.setup.shape[1]
    if not objective.is_makespan or rules.flow != "no-wait" or not 1 < jobs <= _MOST_JOBS:
        return False
    if seconds is not None and _PAIR_SECONDS * jobs**2 > _MOST_PREPARING_SHARE * seconds:
        return False
    allows_any_order = (rules.split_families or families in (1, jobs)) and not rules.forbids
    return allows_any_order and rules.skipped is None and not data.release.any()


def tour_of(data: IntegerInstance, jobs: Ints) -> Tour:
    """Return the links between the jobs, which a code lists in this order."""
    tours = no_wait_tours(data)
    stops = np.append(jobs, len(jobs))
    delays = tours.steps(np.ones(1, np.int64))[stops][:, stops]
    # What a link costs above the duals of the assignment problem says far more than its length.
    excess = delays - no_wait_prices(tours, fitted.TOUR_PRICE_ROUNDS)[stops]
    np.fill_diagonal(delays, 0)
    count = min(fitted.TOUR_SUCCESSORS, len(jobs))
    likeliest = np.empty((len(stops), count), np.int32)
    for rank in range(count):  # Unlike a partition, this breaks ties alike on any processor.
        likeliest[:, rank] = best = excess.argmin(axis=1)
        excess[np.arange(len(stops)), best] = np.inf
    shares = ((np.arange(CHOICES) + 0.5) / CHOICES) ** fitted.TOUR_SKEW
    return Tour(delays, likeliest[:, (count * shares).astype(np.int64)])
