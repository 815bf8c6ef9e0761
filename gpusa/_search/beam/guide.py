"""How a beam ranks partial schedules: by an estimate of the makespan, made linear in the fronts."""

import numpy as np

from gpusa._base.arrays import Floats
from gpusa._base.draws import draw
from gpusa._search import fitted
from gpusa._search.beam.beam import FRONT, WORK
from gpusa._search.beam.device_beam import HEAD, TAIL
from gpusa._search.beam.groups import Grouping
from gpusa._search.fitted import Guide

_LEAST_UNIT = 0.1  # ticks, for an instance whose times are nearly all zero
_LEAST_APPEAL = 1e-6  # keeps sums of appeals above zero


def varied(guide: Guide, key: int) -> Guide:
    """Return a guide near this one. The same key gives the same change."""
    changes = (draw(key, np.arange(len(guide))) / 2**31 - 1) * fitted.GUIDE_STRIDES
    change = Guide(*changes.tolist())
    factor = Guide(*np.exp(changes).tolist())
    return Guide(
        softness=guide.softness * factor.softness,
        firming=max(guide.firming + change.firming, 0),
        stair=guide.stair * factor.stair,
        drift=guide.drift * factor.drift,
        bound=_with_odds_times(guide.bound, factor.bound),
        balance=guide.balance * factor.balance,
        forward=_with_odds_times(guide.forward, factor.forward),
    )


def _with_odds_times(share: float, factor: float) -> float:
    """Scale a share by its odds, which keeps it between 0 and 1."""
    return share * factor / (share * factor + 1 - share)


class GuideModel:
    """Turns a guide into weights for the fronts and the placed work of an instance's nodes.

    The critical path will leave the head front at one machine, cross the unscheduled jobs, and
    join the tail front at the same or a later one. Each such pair of machines gets a likelihood
    from its expected length. A front then weighs as the pairs that touch it, and placed work as
    the share of the crossing that those pairs spend on its machine.
    """

    def __init__(self, grouping: Grouping) -> None:
        self._two_sided = grouping.two_sided
        self._total_work = grouping.loads.sum(axis=0)
        self._jobs, self._machines = grouping.data.processing.shape
        self._unit = max(grouping.tables.mean_processing, _LEAST_UNIT)
        # Setups that differ between machines make paths differ more than the jobs alone do.
        self._noise = grouping.setup_variance * grouping.count / self._jobs / self._unit**2

        # Tables of pairs are [machine where the path enters][machine where it leaves].
        leaves = np.arange(self._machines)
        enters = leaves[:, None]
        self._descent = np.maximum(leaves - enters, 0)
        self._possible = (leaves >= enters) & (self._two_sided | (leaves == self._machines - 1))

    @property
    def stock_guides(self) -> tuple[Guide, ...]:
        """The fitted guides for this class of instance, the likeliest first."""
        if self._two_sided:
            return fitted.GUIDES_WITHOUT_SETUPS
        usual = [fitted.GUIDE_FOR_SHARED_SETUPS, fitted.GUIDE_FOR_SETUPS_BY_MACHINE]
        if self._noise:
            usual.reverse()
        return (*usual, fitted.GUIDE_FOR_SMALL_FAMILIES)

    def weights(self, guide: Guide, node: Floats, left: float) -> Floats:
        """Return the weights around a typical node, both as side x (front, work) x machine.

        `left` is the share of the groups that are still to be placed.
        """
        unit, jobs = self._unit, left * self._jobs
        stairs = guide.stair * unit * self._descent
        # A side with nothing placed yet will at least have to go down the machines.
        fronts = np.where(node[:, WORK].any(axis=1, keepdims=True), node[:, FRONT], stairs[0])
        work = self._total_work - node[HEAD, WORK] - node[TAIL, WORK, ::-1]

        # A crossing lingers on the machines that have the most work left.
        appeal_scale = fitted.APPEAL_SOFTNESS * unit * (1 + jobs**0.5)
        appeal = np.exp((work - work.max()) / appeal_scale) + _LEAST_APPEAL
        appeals = self._sums_between(appeal)
        lengths = fronts[HEAD, :, None] + self._sums_between(appeal * work) / appeals + stairs
        variance = jobs * (1 + fitted.NOISE_IN_DRIFT * self._noise) * self._descent
        lengths += guide.drift * unit * np.sqrt(variance)
        lengths += fronts[TAIL, ::-1]
        longest = lengths.max(where=self._possible, initial=0)

        pairs = self._likelihoods(guide, np.abs(longest - lengths), left)
        passing = pairs / appeals
        entered = passing.sum(axis=1).cumsum()
        leaving = passing.sum(axis=0)
        lingering = np.maximum(appeal * (entered - leaving.cumsum() + leaving), 0)
        weights = np.array(
            [[pairs.sum(axis=1), lingering], [pairs.sum(axis=0)[::-1], lingering[::-1]]]
        )

        # Idle time also counts against a node, the more the earlier it comes.
        busy = node[:, WORK] + unit
        elapsed = np.maximum(fronts + unit, busy)
        ratio = guide.balance * left**fitted.BALANCE_FADING * longest / self._machines / elapsed**2
        weights[:, FRONT] += ratio * busy
        weights[:, WORK] += ratio * (busy + fitted.IDLE_AS_WORK * (elapsed - busy))
        weights[TAIL] *= self._two_sided
        return weights

    def _likelihoods(self, guide: Guide, behind: Floats, left: float) -> Floats:
        """Return how likely each pair is to be critical, from how far it is behind the longest."""
        variance = left * self._jobs * (1 + fitted.NOISE_IN_SPREAD * self._noise)
        spread = guide.softness * variance**0.5 * left**guide.firming
        softness = self._unit * (spread + (1 + fitted.NOISE_IN_SOFTNESS * self._noise) ** 0.5)
        power = fitted.LIKELIHOOD_POWER
        pairs: Floats = self._possible / (1 + behind / (power * softness)) ** power
        pairs *= (1 - guide.bound) / pairs.sum()
        return pairs

    def _sums_between(self, values: Floats) -> Floats:
        """Return the sum from each machine to each later one, both included."""
        sums = values.cumsum()
        return np.where(self._possible, sums - (sums - values)[:, None], 1.0)
