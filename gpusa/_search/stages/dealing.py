"""First schedules on a line with parallel machines: an order of the jobs, dealt to the machines."""

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._search import fitted_stages
from gpusa._search.chains.population import started_chains
from gpusa._search.stages.encoding import StagedEncoding
from gpusa._search.tables import DeviceTables


def best_dealt(tables: DeviceTables, encoding: StagedEncoding, orders: Ints) -> tuple[int, Array]:
    """Return the score and the schedule of the best way found to deal one of count x jobs orders.

    All are dealt in the first way, and the best few in every way.
    """
    first_way, *_ = ways = fitted_stages.DEALINGS
    affordable = max(fitted_stages.MOST_DEALT_WORDS // encoding.length, 1)
    orders = orders[:: -(-len(orders) // affordable)]
    scores = started_chains(tables, encoding, encoding.undealt(orders, *first_way)).costs()
    kept = min(fitted_stages.ORDERS_DEALT_AGAIN, max(affordable // len(ways), 1))
    best_few = orders[np.argsort(scores, kind="stable")[:kept]]
    codes = np.concatenate([encoding.undealt(best_few, *way) for way in ways])
    chains = started_chains(tables, encoding, codes)
    scores = chains.costs()
    (best,) = chains.best_codes(scores.argmin(keepdims=True))
    return int(scores.min()), encoding.decode(best)
