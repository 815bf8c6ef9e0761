"""First schedules from dispatching rules, for the objectives and rules that no beam grows."""

from collections.abc import Iterator

import numpy as np

from gpusa._base.arrays import Array, Floats, Ints
from gpusa._model.horizon import horizon
from gpusa._model.objective import Objective
from gpusa._search import fitted
from gpusa._search.tables import Tables


def dispatched_orders(tables: Tables) -> Ints:
    """Return some orders of all the jobs, as count x jobs. Each takes only a sort to make."""
    data = tables.data
    tour_rank = np.argsort(_short_tour(tables))[data.family]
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
    return np.array(list({order.tobytes(): order for order in found}.values()))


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


def _short_tour(tables: Tables) -> Ints:
    """Return the families in the order that always takes the cheapest allowed changeover next."""
    data, rules = tables.data, tables.data.rules
    families = data.setup.shape[1]
    if not tables.setup_layers:
        return np.arange(families)
    barred = 2.0 * (data.setup.max() + data.initial_setup.max()) + 1

    def prices(setups: Ints, forbidden: Array | None) -> Floats:
        mean = setups.mean(axis=0)
        return np.asarray(mean if forbidden is None else mean + barred * forbidden.any(axis=0))

    later = prices(data.setup, rules.forbidden)
    offers = prices(data.initial_setup, rules.forbidden_first)
    taken = np.zeros(families)
    tour = np.empty(families, np.int64)
    for place in range(families):
        tour[place] = family = (offers + taken).argmin()
        taken[family] = np.inf
        offers = later[family]
    return tour
