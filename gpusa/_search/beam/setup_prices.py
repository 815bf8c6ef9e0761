"""Charges each family an estimate of the setups that it will need.

Counted as work, these prices stop a beam from putting off the families whose setups are all long.
"""

from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Floats, Ints
from gpusa._search import fitted

# Balancing stops after about this many cells, but takes 2 to 30 rounds.
_BALANCING_CELLS = 2e7
_FEWEST_ROUNDS = 2
_MOST_ROUNDS = 30
_LARGEST_EXPONENT = 30  # keeps every likelihood above zero


class SetupPrices(NamedTuple):
    """What leaving and entering each family is likely to cost in a good order, less the least."""

    leaving: Ints
    entering: Ints


def setup_prices(setups: Floats) -> SetupPrices:
    """Price the families of a from x to matrix, which is overwritten.

    The prices are the duals of a softened assignment problem, found by Sinkhorn's balancing.
    """
    families, longest = len(setups), setups.max()
    np.fill_diagonal(setups, np.inf)
    cheapest_out = setups.min(axis=1)
    setups -= cheapest_out[:, None]
    cheapest_in = setups.min(axis=0)
    setups -= cheapest_in

    rival = min(fitted.PRICE_RIVAL, families - 2)
    rival_excess = np.partition(setups, rival, axis=1)[:, rival].mean()
    softness = max(fitted.PRICE_SOFTNESS * rival_excess, fitted.PRICE_LEAST_SOFTNESS)
    likelihoods = np.exp(-np.minimum(setups / softness, _LARGEST_EXPONENT))
    np.fill_diagonal(likelihoods, 0)

    columns = np.ones(families)
    for _ in range(int(np.clip(_BALANCING_CELLS / families**2, _FEWEST_ROUNDS, _MOST_ROUNDS))):
        # Not matmul: BLAS would start threads, and its sums depend on how many.
        rows = 1 / np.einsum("ij,j->i", likelihoods, columns)
        columns = 1 / np.einsum("ij,i->j", likelihoods, rows)

    prices = np.array([cheapest_out, cheapest_in]) + softness * np.log([rows, columns])
    prices = np.minimum(prices - prices.min(axis=1, keepdims=True), longest)
    leaving, entering = prices.round().astype(np.int64)
    return SetupPrices(leaving, entering)
