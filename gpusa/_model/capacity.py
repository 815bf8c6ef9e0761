"""How much work parallel machines can do together, where each machine's time has a price.

A job costs at least what it costs on its cheapest machine, and the machines must have that much
time between them. Any prices give valid bounds, so floats may choose them; the bounds are worked
out in integers. The best prices prove as much as a linear programme that may divide the jobs.
"""

from collections.abc import Sequence

import numpy as np

from gpusa._base.arrays import Bools, Floats, Ints
from gpusa._model.working_time import WorkingTime

_MOST_ROUNDS = 80
_ROUND_CELLS = 500_000  # for all the rounds together
_FEWEST_ROUNDS = 8
_STRIDES = 0.4, 0.001  # the largest relative change of a price, in the first round and the last


class Capacity:
    """Converts between real time and the priced working time that machines have had by then.

    Args:
        clocks: each machine's.
        begins: the working time from which each one counts.
        prices: of a tick on each one. They are not all zero.
    """

    def __init__(self, clocks: Sequence[WorkingTime], begins: Ints, prices: Ints) -> None:
        self._machines = list(zip(clocks, begins, prices, strict=True))
        corners = [clock.reached(begin[None]) for clock, begin, _ in self._machines]
        for clock in clocks:
            stops = clock.reached(clock.stops)
            corners += [stops, stops + clock.pauses]
        self._corners = np.unique(np.concatenate(corners))  # the total is linear between them
        self._totals = self.at(self._corners)
        self._rates = self.at(self._corners + 1) - self._totals

    def at(self, real: Ints) -> Ints:
        """Return the total at each real time."""
        total = np.zeros_like(real)
        for clock, begin, price in self._machines:
            total += price * np.maximum(clock.at(real) - begin, 0)
        return total

    def reached(self, total: Ints) -> Ints:
        """Return the first real time with each total, but none before a machine begins."""
        corner = np.maximum(np.searchsorted(self._totals, total) - 1, 0)
        missing = total - self._totals[corner]
        return np.asarray(self._corners[corner] - missing // -np.maximum(self._rates[corner], 1))


def balancing_prices(work: Floats, takes: Bools, begins: Ints) -> Floats:
    """Look for the prices that prove the latest end. The highest is 1.

    Each round gives every job to its cheapest machine, and raises the prices of those that then
    end late. That is a subgradient step on the dual of the linear programme.

    Args:
        work: each job's time, as [machine][job].
        takes: whether the machine can take the job.
        begins: when each machine can begin.
    """
    machines = len(work)
    # Start from the machines' mean speeds, which is right if one is a multiple of another.
    typical = (work * takes).sum(axis=0) / takes.sum(axis=0)
    prices = ((typical * takes).sum(axis=1) + 1) / ((work * takes).sum(axis=1) + 1)
    work = np.where(takes, work, np.inf)
    best, most = prices, -np.inf
    rounds = min(max(_ROUND_CELLS // work.size, _FEWEST_ROUNDS), _MOST_ROUNDS)
    for stride in np.geomspace(*_STRIDES, rounds):
        costs = work * prices[:, None]
        least = costs.min(axis=0)
        is_cheapest = costs == least
        shares = least / is_cheapest.sum(axis=0)
        ends = begins + np.einsum("kj,j->k", is_cheapest, shares) / prices
        proved = (prices * ends).sum() / prices.sum()
        if proved > most:
            best, most = prices, proved
        excess = ends - proved
        if np.abs(excess).max() * machines < 1:
            break
        prices = prices * (1 + stride * excess / np.abs(excess).max())
    return np.asarray(best / best.max())
