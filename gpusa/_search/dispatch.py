"""First schedules from dispatching rules, under other objectives and rules."""

from collections.abc import Iterator

import numpy as np

from gpusa._base.arrays import Array, Bools, Floats, Ints
from gpusa._model.data import IntegerInstance
from gpusa._model.horizon import horizon
from gpusa._model.objective import Objective
from gpusa._search import fitted
from gpusa._search.tables import Tables
from gpusa._search.urgency import urgent_tours


def dispatched_orders(tables: Tables) -> Ints:
    """Return some orders of all the jobs, as count x jobs."""
    data = tables.data
    prices = _changeover_prices(data)
    tour_rank = np.argsort(_short_tour(*prices))[data.family]
    found = []
    for priority in _priorities(tables.objective):
        rank = np.argsort(np.argsort(priority, kind="stable"))
        family_rank = np.bincount(data.family, rank) / np.bincount(data.family)
        found.append(np.lexsort((rank, data.family, family_rank[data.family])))
        found.append(np.lexsort((rank, tour_rank)))
        if data.rules.split_families:
            # Within each wave of jobs, a family runs unbroken.
            for waves in fitted.DISPATCH_WAVES:
                found.append(np.lexsort((rank, tour_rank, rank * waves // len(rank))))
            found.append(np.argsort(rank))
    if len(prices[0]) > 1:
        # The last priority is the likeliest to suit the jobs within a family.
        for tour in urgent_tours(data, *prices):
            found.append(np.lexsort((rank, np.argsort(tour)[data.family])))
    if data.rules.forbidden is not None:
        lead = _leads(data.rules.forbidden)[data.family]
        found += [order[np.argsort(-lead[order], kind="stable")] for order in found]
    return np.array(list({order.tobytes(): order for order in found}.values()))


def _leads(forbidden: Bools) -> Ints:
    """Return a number for each family that is the higher, the fewer others may come before it.

    Where changeovers go only one way, as from light to dark or in a re-plan, that is their order.
    """
    everywhere, anywhere = forbidden.all(axis=0).sum(axis=0), forbidden.any(axis=0).sum(axis=0)
    return np.asarray(everywhere * forbidden.shape[1] + anywhere)


def _priorities(objective: Objective) -> Iterator[Array]:
    """Yield numbers for the jobs, by which the lowest goes first."""
    data = objective.data
    jobs, machines = data.processing.shape
    work = data.processing.sum(axis=1).astype(np.float64)
    # Palmer's rule: jobs whose later operations are the longer ones go first.
    slope = data.processing @ np.linspace(1.0, -1.0, machines)
    yield np.lexsort((slope, data.release)).argsort()
    urgencies: list[Floats] = []
    if data.due is not None:
        due = np.minimum(data.due, horizon(data)).astype(np.float64)
        urgencies += [due, due - work]
    if objective.factors.flowtime or data.due is not None:
        # When each job would start if they went by Smith's rule, the shortest for its weight first.
        by_smith = np.argsort(work / np.maximum(data.weights, 0.5), kind="stable")
        smith = np.empty(jobs)
        smith[by_smith] = np.cumsum(work[by_smith]) / machines
        urgencies += [smith, *((smith + own) / 2 for own in urgencies[:1])]
    for urgency in urgencies:
        yield urgency
        if data.release.any():
            yield np.maximum(urgency - work, data.release)


def _changeover_prices(data: IntegerInstance) -> tuple[Floats, Floats]:
    """Return the mean setups before the first family and between two. A forbidden one is dear."""
    rules = data.rules
    barred = 2.0 * (data.setup.max() + data.initial_setup.max()) + 1

    def prices(setups: Ints, forbidden: Array | None) -> Floats:
        mean = setups.mean(axis=0)
        return np.asarray(mean if forbidden is None else mean + barred * forbidden.any(axis=0))

    return prices(data.initial_setup, rules.forbidden_first), prices(data.setup, rules.forbidden)


def _short_tour(first: Floats, later: Floats) -> Ints:
    """Return the families in the order that always takes the cheapest changeover next."""
    families = len(first)
    offers = first
    taken = np.zeros(families)
    tour = np.empty(families, np.int64)
    for place in range(families):
        tour[place] = family = (offers + taken).argmin()
        taken[family] = np.inf
        offers = later[family]
    return tour
