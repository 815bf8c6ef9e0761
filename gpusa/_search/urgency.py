"""Orders of the families by apparent tardiness cost, with setups and releases (the ATCS rule).

It sees the line as one machine, and always takes next the family with the highest

    weight / work * exp(-slack / (k1 * all work)) * exp(-(setup + wait) / (k2 * mean setup))
"""

from itertools import product

import numpy as np

from gpusa._base.arrays import Floats, Ints
from gpusa._model.data import IntegerInstance
from gpusa._search import fitted

_LEAST = 1e-3  # in place of a zero that would be divided by
_DIGITS = 6  # of a logarithm that count, since its last bits depend on the processor


def urgent_tours(data: IntegerInstance, first_setups: Floats, setups: Floats) -> Ints:
    """Return an order of the families for each pair of k1 and k2, as count x families."""
    families = len(setups)
    weights = np.maximum(data.weights, _LEAST)
    weight = np.bincount(data.family, weights)
    work = np.maximum(np.bincount(data.family, data.processing.mean(axis=1)), _LEAST)
    release = np.bincount(data.family, data.release) / np.bincount(data.family) - work / 2
    latest_start = np.full(families, -np.inf)  # without due dates, every family is urgent
    if data.due is not None:
        end = data.release.max() + work.sum() + families * setups.mean()
        own_starts = np.minimum(data.due - data.processing.sum(axis=1), end)
        latest_start = np.bincount(data.family, weights * own_starts) / weight - work

    look_aheads = fitted.URGENCY_LOOK_AHEADS if data.due is not None else (1,)
    k1, k2 = np.array(list(product(look_aheads, fitted.URGENCY_SETUP_SCALES))).T[..., None]
    slack_scale = k1 * work.sum()
    setup_scale = k2 * max(setups.mean(), work.mean() * fitted.URGENCY_LEAST_SETUP)
    rows = np.arange(len(k1))
    # The rule's logarithm, negated, so that the lowest goes first.
    reluctance = np.tile(np.log(work / weight).round(_DIGITS), (len(rows), 1))
    now = np.zeros((len(rows), 1))
    changeovers = np.tile(first_setups, (len(rows), 1))
    tours = np.empty((len(rows), families), np.int64)
    for place in range(families):
        delays = np.maximum(changeovers, release - now)
        slack = np.maximum(latest_start - now, 0)
        chosen = (reluctance + slack / slack_scale + delays / setup_scale).argmin(axis=1)
        tours[:, place] = chosen
        reluctance[rows, chosen] = np.inf
        now += (delays[rows, chosen] + work[chosen])[:, None]
        changeovers = setups[chosen]
    return tours
