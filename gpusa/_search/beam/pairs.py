"""How well each group follows each other one, and what that says about the groups that are left.

A group that fits few others will hold the line up wherever it goes. Charged for that in advance,
it is placed when a good neighbour comes, and not put off until none is left.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Array, Floats, Ints
from gpusa._base.choices import Flow
from gpusa._search import fitted
from gpusa._search.beam.groups import Grouping

_LARGEST_EXPONENT = 30  # keeps every likelihood above zero
# Balancing stops after about this many cells, but takes 2 to 6 rounds.
_BALANCING_CELLS = 5e5
_FEWEST_ROUNDS = 2
_MOST_ROUNDS = 6


class PairPrices(NamedTuple):
    """The time that leaving and entering each group is likely to take in a good order."""

    leaving: Floats
    entering: Floats


class Pairs:
    """How far each group moves the front if it follows each other one, in mean processing times."""

    def __init__(self, grouping: Grouping, jobs: Ints, times: Floats, unit: float) -> None:
        """`jobs` lists them group by group, and `times` has their rows, in units of `unit`."""
        self._delays = _delays(grouping, jobs, times.T.astype(np.float32), unit)
        self._least: Floats = self._delays.min(axis=1)
        self._softness = 0.0
        rounds = _BALANCING_CELLS / self._delays.size
        self._rounds = int(np.clip(rounds, _FEWEST_ROUNDS, _MOST_ROUNDS))

    def prices(self, unplaced: Floats, softness: float) -> PairPrices:
        """Return the duals of a softened assignment problem among the groups that are left."""
        if softness != self._softness:
            excess = (self._delays - self._least[:, None]) / softness
            self._likelihoods = np.exp(-np.minimum(excess, _LARGEST_EXPONENT))
            self._softness = softness
        shares = unplaced + fitted.PAIR_LEAST_SHARE
        columns = np.ones(len(shares))
        for _ in range(self._rounds):
            # Not matmul: BLAS would start threads, and its sums depend on how many.
            rows = 1 / np.einsum("ij,j->i", self._likelihoods, columns * shares)
            columns = 1 / np.einsum("ij,i->j", self._likelihoods, rows * shares)
        return PairPrices(self._least + softness * np.log(rows), softness * np.log(columns))


def _delays(grouping: Grouping, jobs: Ints, times: Array, unit: float) -> Floats:
    """Return from x to: how far the front moves, after the first group has met an even front."""
    data, flow = grouping.data, grouping.data.rules.flow
    machines = len(times)
    firsts, lasts = grouping.starts[:-1], grouping.starts[1:] - 1
    stair = fitted.PAIR_STAIR + fitted.PAIR_STAIR_GROWTH * np.log(machines)
    stairs = np.arange(machines, dtype=np.float32) * np.float32(stair)
    before = list(_crossed(flow, stairs, times[:, lasts, None]))

    setups = _setups(grouping, data.family[jobs[firsts]], unit)
    ready = (front + setup for front, setup in zip(before, setups, strict=True))
    after = _crossed(flow, ready, times[:, None, firsts])
    shares = np.exp(-fitted.PAIR_BOW * np.linspace(-1, 1, machines) ** 2)
    delays = np.zeros((grouping.count, grouping.count), np.float32)
    for share, earlier, later in zip((shares / shares.sum()).tolist(), before, after, strict=True):
        delays += share * (later - earlier)

    work = times.mean(axis=0, dtype=np.float64)
    with_later_jobs: Floats = delays + (np.add.reduceat(work, firsts) - work[firsts])
    np.fill_diagonal(with_later_jobs, np.inf)
    return with_later_jobs


def _setups(grouping: Grouping, families: Ints, unit: float) -> Iterator[Array]:
    """Yield each machine's setups between groups of these families. A forbidden one is long."""
    data, layers = grouping.data, grouping.tables.setup_layers
    pairs = np.ix_(families, families)
    setups = np.zeros((1, 1), np.float32)
    for machine in range(data.processing.shape[1]):
        if machine < layers:
            setups = (data.setup[machine % len(data.setup)][pairs] / unit).astype(np.float32)
            if data.rules.forbidden is not None:
                is_forbidden = data.rules.forbidden[machine % len(data.rules.forbidden)][pairs]
                setups[is_forbidden] = fitted.PAIR_FORBIDDEN_SETUPS * (setups.max() + 1)
        yield setups


def _crossed(flow: Flow, fronts: Iterable[Array], times: Array) -> Iterator[Array]:
    """Yield when each machine falls free after a job. It holds only one machine's at a time."""
    end: Array = np.zeros(1, np.float32)
    for machine, (front, time) in enumerate(zip(fronts, times, strict=True)):
        start = np.maximum(end, front)
        end = start + time
        if flow == "buffered":
            yield end
        elif flow == "blocking" and machine:
            yield start
    if flow == "blocking":
        yield end
    elif flow == "no-wait":
        for rest in times.sum(axis=0) - times.cumsum(axis=0):
            yield end - rest
