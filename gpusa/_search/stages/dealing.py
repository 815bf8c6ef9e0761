"""First schedules on a line with parallel machines: an order of the jobs, dealt to the machines."""

import math

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._device.arguments import REFUSED
from gpusa._search import fitted_stages
from gpusa._search.chains.population import started_chains
from gpusa._search.stages.encoding import StagedEncoding
from gpusa._search.tables import DeviceTables


def best_dealt(
    tables: DeviceTables, encoding: StagedEncoding, orders: Ints, seconds: float | None
) -> list[tuple[int, Array]]:
    """Deal count x jobs orders, and return the score and the schedule of the best.

    All are dealt in the first way, and the best few in as many ways as a search of these `seconds`
    can afford. Where there are setups, the best that keeps the families together follows: it may be
    worse, but often anneals far better.
    """
    size = encoding.data.processing.size
    most = max(int(fitted_stages.MOST_DEALT / size), fitted_stages.FEWEST_DEALS)
    in_time = (seconds or math.inf) * fitted_stages.DEALT_A_SECOND / size
    affordable = max(int(min(in_time, most)), fitted_stages.FEWEST_DEALS)
    orders = _spread(orders, most)
    scores = started_chains(tables, encoding, encoding.undealt(orders, 0)).costs()
    kept = min(fitted_stages.ORDERS_DEALT_AGAIN, max(affordable // len(encoding.dealings), 1))
    best_few = orders[np.argsort(scores, kind="stable")[:kept]]

    ways = _spread(np.arange(len(encoding.dealings)), affordable).tolist()
    codes = np.concatenate([encoding.undealt(best_few, way) for way in ways])
    chains = started_chains(tables, encoding, codes)
    scores = chains.costs()
    chosen = [int(scores.argmin())]
    setup_factors = np.repeat([encoding.dealings[way].setup for way in ways], len(best_few))
    is_thrifty = setup_factors >= fitted_stages.THRIFTY_SETUP_FACTOR
    rivals = np.flatnonzero(is_thrifty & (scores < REFUSED))
    if encoding.tables.setup_layers and len(rivals) and chosen[0] not in rivals:
        chosen.append(int(rivals[scores[rivals].argmin()]))
    schedules = map(encoding.decode, chains.best_codes(np.array(chosen)))
    return list(zip(scores[chosen].tolist(), schedules, strict=True))


def _spread(rows: Ints, most: int) -> Ints:
    """Return at most so many rows, evenly spaced from the first to the last."""
    return rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).astype(np.int64)]
