"""A lower bound from a weighted mean of the machines, where they share an order of the families.

On each machine, the makespan is at least the load, the first family's wait, the setups and the
last family's drain. So it is at least any weighted mean of those sums, and one order must serve
them all. With an extra stop for the empty line, an order is a tour, and no tour is cheaper than an
assignment of a successor to every stop.

Floats only choose the weights, and a price for entering each stop. Any choice gives a valid bound,
which `certified_bound` works out in integers.
"""

from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Array, Floats, Ints

_MOST_TOTAL_WEIGHT = 2**16
_LARGEST_COST = 2**60  # of a weighted step or a price, so that their difference fits 64 bits
_NO_STEP = 2**62  # from a stop to itself

# The search for weights and prices. These were fitted on generated instances.
_MOST_ROUNDS = 24
_BALANCINGS = 8  # in a round
_FIRST_SOFTNESS = 0.3  # as a share of a stop's excess of its `_RIVAL`th best step
_LAST_SOFTNESS = 0.02
_RIVAL = 4
_LEAST_EXCESS = 0.5  # ticks
_WEIGHT_STEPS = 0.4, 0.03  # first and last, in log weight for a standard deviation of the sums
_MOST_DEVIATIONS = 2
_LARGEST_EXPONENT = 30  # keeps every likelihood above zero

# A slow core's seconds for a round: fixed, for each pair of families, and for each setup time.
_ROUND_SECONDS = 3e-4
_PAIR_SECONDS = 3e-8
_SETUP_SECONDS = 3e-9
_OTHER_WORK = 2  # preparing and certifying, in rounds


class Tours(NamedTuple):
    """What an order of the families takes on each machine, in ticks."""

    load: Ints  # machine
    as_first: Ints  # machine, family
    setup: Ints  # machine (or 1, if all share it), from, to
    as_last: Ints  # machine, family

    def steps(self, weights: Array) -> Array:
        """Return the weighted cost of going from each stop to each; the last is the empty line."""
        families = self.as_first.shape[1]
        steps = np.zeros((families + 1, families + 1), weights.dtype)
        layers = weights if len(self.setup) > 1 else weights.sum(keepdims=True)
        # Not matmul: BLAS would start threads, and its sums depend on how many.
        steps[:-1, :-1] = np.einsum("k,kij->ij", layers, self.setup)
        steps[-1, :-1] = np.einsum("k,kj->j", weights, self.as_first)
        steps[:-1, -1] = np.einsum("k,ki->i", weights, self.as_last)
        np.fill_diagonal(steps, _NO_STEP)
        return steps

    def sums(self, shares: Floats) -> Floats:
        """Return each machine's time, if it takes each step with these shares."""
        setups = np.einsum("kij,ij->k", self.setup, shares[:-1, :-1])
        first = np.einsum("kj,j->k", self.as_first, shares[-1, :-1])
        last = np.einsum("ki,i->k", self.as_last, shares[:-1, -1])
        return np.asarray(self.load + first + setups + last)


def weighted_bound(tours: Tours, seconds: float, first_softness: float = _FIRST_SOFTNESS) -> int:
    """Return a bound for two or more families, or 0 if finding one would take over `seconds`.

    The work follows from the size and the seconds, so the result does not depend on the clock.
    A softer first round lets the prices move further apart.
    """
    rounds = affordable_rounds(tours, seconds)
    if not rounds:
        return 0
    return certified_bound(tours, *weights_and_prices(tours, rounds, first_softness))


def affordable_rounds(tours: Tours, seconds: float) -> int:
    """Return how many rounds of improving the weights fit in this time."""
    pairs, ends = tours.setup[0].size, 2 * tours.as_first.size
    each = _ROUND_SECONDS + _PAIR_SECONDS * pairs + _SETUP_SECONDS * (tours.setup.size + ends)
    return int(min(max(seconds / each - _OTHER_WORK, 0), _MOST_ROUNDS))


def certified_bound(tours: Tours, weights: Floats, prices: Floats) -> int:
    """Return the bound that these weights of the machines and prices of the stops prove.

    A tour enters and leaves every stop once. So it pays all the prices, and from each stop at
    least the cheapest step less the price of where that leads.
    """
    longest = max(int(table.max()) for table in (tours.as_first, tours.setup, tours.as_last))
    total = min(_MOST_TOTAL_WEIGHT, _LARGEST_COST // max(longest, 1))
    shares = weights.cumsum() / weights.sum()
    whole_weights = np.diff(np.rint(shares * total).astype(np.int64), prepend=0)
    whole_prices = np.rint(np.clip(prices * total, -_LARGEST_COST, _LARGEST_COST)).astype(np.int64)
    steps = tours.steps(whole_weights)
    steps -= whole_prices
    # Python's integers, which cannot wrap.
    loads = zip(whole_weights.tolist(), tours.load.tolist(), strict=True)
    weighted_sum: int = sum(weight * load for weight, load in loads)
    weighted_sum += sum(whole_prices.tolist()) + sum(steps.min(axis=1).tolist())
    return -(-weighted_sum // int(whole_weights.sum()))


def weights_and_prices(tours: Tours, rounds: int, first_softness: float) -> tuple[Floats, Floats]:
    """Look for the weights and prices that prove the most.

    A round solves a softened assignment problem by Sinkhorn's balancing, which gives the prices.
    Then weight moves to the machines on which that assignment takes longest.
    """
    machines = len(tours.load)
    weights = np.full(machines, 1 / machines)
    steps = tours.steps(weights)
    prices = (steps - steps.min(axis=1, keepdims=True)).min(axis=0)
    excess = _typical_excess(steps - prices)
    best, most = (weights, prices), -np.inf
    # Reversed, so that a lone round is the last.
    softnesses = excess * np.geomspace(_LAST_SOFTNESS, first_softness, rounds)[::-1]
    for softness, stride in zip(softnesses, np.geomspace(*_WEIGHT_STEPS, rounds), strict=True):
        shares, price_changes = _balanced(steps - prices, softness)
        prices = prices + price_changes
        steps -= prices
        proved = (weights * tours.load).sum() + prices.sum() + steps.min(axis=1).sum()
        if proved > most:
            best, most = (weights, prices), proved
        weights = _shifted(weights, tours.sums(shares), stride)
        steps = tours.steps(weights)
    return best


def _typical_excess(steps: Floats) -> float:
    """Return how much dearer than a stop's best step its near rivals are."""
    rival = min(_RIVAL, len(steps) - 2)
    excess = np.partition(steps, rival, axis=1)[:, rival] - steps.min(axis=1)
    return max(float(np.sort(excess)[len(excess) // 2]), _LEAST_EXCESS)


def _balanced(steps: Floats, softness: float) -> tuple[Floats, Floats]:
    """Return each step's share in a soft assignment, and the change of prices that leads to it.

    `steps` is overwritten.
    """
    steps -= steps.min(axis=1, keepdims=True)
    cheapest_in = steps.min(axis=0)
    steps -= cheapest_in
    steps *= -1 / softness
    shares = np.exp(np.maximum(steps, -_LARGEST_EXPONENT, out=steps), out=steps)
    columns = np.ones(len(shares))
    for _ in range(_BALANCINGS):
        rows = 1 / np.einsum("ij,j->i", shares, columns)
        columns = 1 / np.einsum("ij,i->j", shares, rows)
    shares *= rows[:, None]
    shares *= columns
    return shares, cheapest_in + softness * np.log(columns)


def _shifted(weights: Floats, sums: Floats, stride: float) -> Floats:
    """Return the weights after a multiplicative step toward the machines with the longest sums."""
    above = sums - (weights * sums).sum()
    deviation = max(float((weights * above * above).sum()) ** 0.5, _LEAST_EXCESS)
    deviations = np.clip(above / deviation, -_MOST_DEVIATIONS, _MOST_DEVIATIONS)
    shifted = weights * np.exp(stride * deviations)
    return np.asarray(shifted / shifted.sum())
