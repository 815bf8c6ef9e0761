"""How a beam compares partial schedules: an estimate of the makespan, made linear."""

from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Floats
from gpusa._base.draws import draw
from gpusa._search.beam.groups import Blocks


class Guide(NamedTuple):
    """Times are in mean processing times. Fitted on generated instances of each kind."""

    softness: float  # how far behind the longest path another still counts, for each sqrt(job left)
    firming: float  # how quickly that fades as the schedule fills
    stair: float  # what a path pays to go down one machine
    drift: float  # what it gains by having machines left to choose from
    bound: float  # weight of the plain machine bound
    balance: float  # weight of the machines' idle ratios, which builds buffers between them
    forward: float = 0.5  # the share of levels that extend the head, where both ends grow


# The likeliest comes first. Less balance suits a line with one bottleneck, and more a short one.
_WITHOUT_SETUPS = (
    Guide(0.22, 0.05, 1.4, 0.02, 0.72, 0.06),
    Guide(0.20, 0.0, 1.05, 0.01, 0.88, 0.006),
    Guide(0.42, 0.35, 1.35, 0.02, 0.40, 0.35),
    Guide(0.30, 0.0, 1.0, 0.02, 0.55, 0.04),
)
_SHARED_SETUPS = Guide(0.25, 0.2, 1.75, 0.43, 0.03, 0.007)
_OWN_SETUPS = Guide(0.65, 0.5, 1.45, 0.46, 0.025, 0.007)
_SHORT_FAMILIES = Guide(0.85, 0.05, 0.85, 0.8, 0.02, 0.2)


def varied(guide: Guide, number: int) -> Guide:
    """A nearby guide; the same `number` gives the same change."""
    changes = draw(number, np.arange(len(guide))) / 2**31 - 1
    softness, firming, stair, drift, bound, balance, forward = guide
    by = np.exp(changes * (0.7, 1, 0.4, 0.7, 0.8, 0.7, 1)).tolist()
    return Guide(
        softness * by[0],
        max(firming + 0.2 * float(changes[1]), 0),
        stair * by[2],
        drift * by[3],
        _by_odds(bound, by[4]),
        balance * by[5],
        _by_odds(forward, by[6]),
    )


def _by_odds(share: float, factor: float) -> float:
    return share * factor / (share * factor + 1 - share)


class Weigher:
    def __init__(self, blocks: Blocks, *, two_sided: bool) -> None:
        data = blocks.data
        self._two_sided, self._totals = two_sided, blocks.loads.sum(axis=0)
        self._jobs, m = data.processing.shape
        self._unit = max(float(data.processing.mean()), 0.1)
        # Setups that differ between machines make paths differ more than the jobs alone do.
        differences = float(data.setup[:, :64].var(axis=0).mean())
        self._noise = differences * blocks.count / self._jobs / self._unit**2
        usual = (_OWN_SETUPS, _SHARED_SETUPS) if self._noise else (_SHARED_SETUPS, _OWN_SETUPS)
        self.guides = _WITHOUT_SETUPS if two_sided else (*usual, _SHORT_FAMILIES)
        machines = np.arange(m)
        self._descent = np.maximum(machines - machines[:, None], 0)
        self._possible = (machines >= machines[:, None]) & (two_sided | (machines == m - 1))

    def weights(self, guide: Guide, node: Floats, left: float) -> Floats:
        """Around a typical node, as side x (front, work) x machine; `left` falls from 1 to 0.

        The critical path will leave the head front at one machine, cross the unscheduled jobs,
        and join the tail front at the same or a later one. Each such pair gets a likelihood from
        its expected length. A front then weighs as the pairs that touch it, and scheduled work
        as the share of the crossing that those pairs spend on its machine.
        """
        unit, jobs, m = self._unit, left * self._jobs, len(self._totals)
        stairs = guide.stair * unit * self._descent
        fronts = np.where(node[:, 1].any(axis=1, keepdims=True), node[:, 0], stairs[0])
        work = self._totals - node[0, 1] - node[1, 1, ::-1]
        # A crossing lingers on the machines that have the most work left.
        appeal = np.exp((work - work.max()) / (0.6 * unit * (1 + jobs**0.5))) + 1e-6
        appeals = self._between(appeal)
        lengths = fronts[0, :, None] + self._between(appeal * work) / appeals + stairs
        lengths += guide.drift * unit * np.sqrt(jobs * (1 + 4 * self._noise) * self._descent)
        lengths += fronts[1, ::-1]
        longest = lengths.max(where=self._possible, initial=0)
        spread = guide.softness * (jobs * (1 + 15 * self._noise)) ** 0.5 * left**guide.firming
        softness = unit * (spread + (1 + 25 * self._noise) ** 0.5)
        pairs = self._possible / (1 + np.abs(longest - lengths) / (4 * softness)) ** 4
        pairs *= (1 - guide.bound) / pairs.sum()
        passing = pairs / appeals
        entered, gone = passing.sum(axis=1).cumsum(), passing.sum(axis=0)
        lingering = np.maximum(appeal * (entered - gone.cumsum() + gone), 0)
        weights = np.array(
            [[pairs.sum(axis=1), lingering], [pairs.sum(axis=0)[::-1], lingering[::-1]]]
        )

        busy = node[:, 1] + unit
        elapsed = np.maximum(fronts + unit, busy)
        ratio = guide.balance * left**0.45 * longest / m / elapsed**2
        weights[:, 0] += ratio * busy
        weights[:, 1] += ratio * (busy + 0.8 * (elapsed - busy))
        weights[1] *= self._two_sided
        return weights

    def _between(self, values: Floats) -> Floats:
        """The sum from each machine to each later one, both included."""
        sums = values.cumsum()
        return np.where(self._possible, sums - (sums - values)[:, None], 1.0)
