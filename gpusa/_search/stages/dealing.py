"""First schedules on a line with parallel machines: an order of the jobs, dealt to the machines."""

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._device.arguments import REFUSED
from gpusa._search import fitted_stages
from gpusa._search.chains.population import started_chains
from gpusa._search.stages.encoding import StagedEncoding
from gpusa._search.tables import DeviceTables


def best_dealt(
    tables: DeviceTables, encoding: StagedEncoding, orders: Ints
) -> list[tuple[int, Array]]:
    """Deal count x jobs orders, and return the score and the schedule of the best.

    All are dealt in the first way, and the best few in every way. Where there are setups, the best
    that keeps the families together follows: it may be worse, but often anneals far better.
    """
    ways = encoding.dealings
    affordable = max(fitted_stages.MOST_DEALT_WORDS // encoding.length, 1)
    orders = orders[:: -(-len(orders) // affordable)]
    scores = started_chains(tables, encoding, encoding.undealt(orders, 0)).costs()
    kept = min(fitted_stages.ORDERS_DEALT_AGAIN, max(affordable // len(ways), 1))
    best_few = orders[np.argsort(scores, kind="stable")[:kept]]
    codes = np.concatenate([encoding.undealt(best_few, way) for way in range(len(ways))])
    chains = started_chains(tables, encoding, codes)
    scores = chains.costs()
    chosen = [int(scores.argmin())]
    is_thrifty = [way.setup >= fitted_stages.THRIFTY_SETUP_FACTOR for way in ways]
    rivals = np.flatnonzero(np.repeat(is_thrifty, len(best_few)) & (scores < REFUSED))
    if encoding.tables.setup_layers and len(rivals) and chosen[0] not in rivals:
        chosen.append(int(rivals[scores[rivals].argmin()]))
    found = chains.best_codes(np.array(chosen))
    return [
        (int(scores[own]), encoding.decode(code)) for own, code in zip(chosen, found, strict=True)
    ]
