"""How a beam under rules ranks partial schedules: by an estimate of the cost that is to come.

The estimate is linear: a weight for each machine's front, and a price for each group that is left.
"""

import math
from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Floats, Ints
from gpusa._search import fitted
from gpusa._search.beam.groups import Grouping
from gpusa._search.beam.pairs import Pairs
from gpusa._search.beam.slots import Slots
from gpusa._search.fitted import ForwardGuide

_LEAST_UNIT = 0.1  # ticks, for an instance whose times are nearly all zero
_LEAST_WEIGHT = 1e-3  # of a group, so that its time for its weight is finite
_LEAST_JOBS = 0.5  # that are taken to follow the last group


class TypicalNode(NamedTuple):
    """The mean of a sample of a depth's nodes."""

    front: Floats  # in ticks
    unplaced: Floats  # for each group, the share of the nodes that have yet to place it


class Estimate(NamedTuple):
    """The cost that is to come after a node, in whole costs and but for a constant."""

    weights: Floats  # for a tick of each machine's front; none is below zero
    prices: Floats  # for each group that is left
    surcharges: Floats  # for the group that was placed last


class ForwardModel:
    """Turns a guide into an estimate for the nodes near a typical one.

    Each group has a pace: how long it will hold the line up. That is its work on the machines that
    are likely to be critical, and more if it is uneven or fits few others. The makespan to come is
    the sum of the paces. The flow time to come is that of one machine with those times.
    Where dates matter, `Slots` prices the groups instead.
    """

    def __init__(self, grouping: Grouping, jobs: Ints, processing: Ints) -> None:
        """`jobs` lists them group by group, and `processing` has their rows."""
        data, firsts = grouping.data, grouping.starts[:-1]
        self._factors = grouping.tables.objective.factors
        self._unit = unit = max(grouping.tables.mean_processing, _LEAST_UNIT)
        self._grouping = grouping
        self._sizes = grouping.sizes
        # From here on, times are in mean processing times.
        times = processing / unit
        self._loads: Floats = np.add.reduceat(times, firsts)
        weights = data.weights[jobs].astype(np.float64)
        self._weights: Floats = np.maximum(np.add.reduceat(weights, firsts), _LEAST_WEIGHT)
        self._releases: Floats = np.add.reduceat(weights * data.release[jobs] / unit, firsts)
        self._by_smith = np.argsort(self._loads.mean(axis=1) / self._weights, kind="stable")

        self._machines = data.processing.shape[1]
        self._along = np.linspace(-1.0, 1.0, self._machines)  # from the first to the last
        # How long the line takes to empty after each group.
        last_jobs, in_tail = times[grouping.starts[1:] - 1], (self._along + fitted.TAIL_SHIFT) / 2
        self._tails: Floats = np.einsum("gk,k->g", last_jobs, in_tail)
        self._by_tail = np.argsort(self._tails, kind="stable")
        has_pairs = 1 < grouping.count <= fitted.MOST_GROUPS_TO_PAIR
        self._pairs = Pairs(grouping, jobs, times, unit) if has_pairs else None
        self._slots = Slots(grouping, jobs, unit) if grouping.has_dated_costs else None

    def estimate(self, guide: ForwardGuide, node: TypicalNode) -> Estimate:
        """Return the estimate for the children of the nodes near this one."""
        groups_left = node.unplaced.sum()
        # The share of each group that is left after a child.
        left = node.unplaced * (max(groups_left - 1, _LEAST_JOBS) / groups_left)
        front = node.front / self._unit
        front_shares, work_shares = self._machine_shares(guide, front, left)
        paces, leaving = self._paces(guide, work_shares, left)

        factors = self._factors
        slope = float(factors.makespan)
        prices = factors.makespan * (paces - guide.reserve * self._savings_at_the_end(guide, left))
        surcharges = np.zeros(len(paces))
        if self._slots:
            by_slot, slopes = self._slots.prices(guide, front, paces, left)
            slope += guide.front * _dot(left, slopes)
            prices += by_slot + guide.shuffled * _dot(left, slopes) * paces / 2
            prices += guide.crossing * self._machines * slopes * paces / self._sizes
        elif factors.flowtime:
            slope += factors.flowtime * guide.front * _dot(left, self._weights)
            prices += factors.flowtime * self._flow_prices(guide, front, paces, left)
            # The weights of the front allow for the mean group having been placed, not this one.
            mean_weight = _dot(node.unplaced, self._weights) / groups_left
            surcharges += factors.flowtime * (mean_weight - self._weights) * paces
        has_followers = groups_left > 1 + _LEAST_JOBS
        surcharges += slope * leaving * has_followers
        prices, surcharges = self._unit * prices, self._unit * surcharges
        if factors.setup_time:
            setups, factor = self._grouping.prices, float(factors.setup_time * self._machines)
            prices += factor * (setups.leaving + setups.entering)
            surcharges += factor * setups.leaving * has_followers
        return Estimate(max(slope, 0.0) * front_shares, prices, surcharges)

    def _machine_shares(
        self, guide: ForwardGuide, front: Floats, left: Floats
    ) -> tuple[Floats, Floats]:
        """Return how much each machine's front counts, and how much its work does."""
        along, machines = self._along, self._machines
        jobs = _dot(left, self._sizes)
        earliness = machines / (self._sizes.sum() - jobs + machines)
        lateness = machines / (jobs + machines)

        counted = left
        if self._factors.flowtime:  # A group's work counts for all the weight that it goes before.
            weights = (left * self._weights)[self._by_smith]
            counted = np.empty(len(left))
            counted[self._by_smith] = weights[::-1].cumsum()[::-1] - weights / 2
            counted *= left
        load = np.einsum("g,gk->k", counted, self._loads) / _dot(counted, self._sizes)
        pressure = load * (jobs / fitted.USUAL_JOBS) ** fitted.BOTTLENECK_EXPONENT
        # How much later each machine falls free than on an even front.
        lag = (front - along * _dot(front, along) / _dot(along, along)) / math.sqrt(jobs + machines)

        of_front = guide.front_bottleneck * pressure + guide.front_lag * lag
        of_front += (guide.tilt + guide.late_tilt * lateness + guide.last_tilt / jobs) * along
        of_front += (guide.bow + guide.late_bow * lateness) * along**2
        of_front[0] += guide.first_front
        of_front[-1] += guide.last_front
        of_work = guide.bottleneck * pressure + guide.lag * lag
        by_stage = guide.early_work_tilt * earliness + guide.late_work_tilt * lateness
        of_work += (guide.work_tilt + by_stage) * along
        of_work[-1] += guide.last_work
        return _softmax(of_front), _softmax(of_work)

    def _paces(self, guide: ForwardGuide, shares: Floats, left: Floats) -> tuple[Floats, Floats]:
        """Return how long each group will hold the line up, and how much of that comes after it."""
        work = np.einsum("gk,k->g", self._loads, shares)
        unevenness = np.sqrt(np.einsum("gk,k->g", (self._loads - work[:, None]) ** 2, shares))
        paces = guide.work * work
        paces += (guide.uneven + guide.early_uneven * left.mean()) * unevenness
        # An odd length fits few others. The square would not hold far from the mean.
        paces += guide.odd * self._sizes * np.minimum((work / self._sizes - 1) ** 2, 1)
        if self._pairs is None:
            return paces, np.zeros(len(paces))
        leaving, entering = self._pairs.prices(left, math.exp(guide.pair_softness))
        paired = leaving + entering
        # Only their differences mean anything, so they are moved to the mean of the others.
        paired += _dot(left, paces - paired) / left.sum()
        return paces + guide.pairs * (paired - paces), guide.leaving * leaving

    def _savings_at_the_end(self, guide: ForwardGuide, left: Floats) -> Floats:
        """Return how much sooner the line empties with each group among the last, if it does."""
        by_tail = self._by_tail
        last_ones = math.exp(guide.reserved) * math.sqrt(self._machines)
        rival = np.interp(last_ones, left[by_tail].cumsum(), self._tails[by_tail])
        return np.asarray(np.maximum(rival - self._tails, 0))

    def _flow_prices(
        self, guide: ForwardGuide, front: Floats, paces: Floats, left: Floats
    ) -> Floats:
        """Return what each group adds to the flow time, its own and that of those after it."""
        weights = self._weights
        time_left, weight_left = left * paces, left * weights
        by_smith = np.argsort(paces / weights, kind="stable")
        time_before, weight_before = np.empty((2, len(left)))
        time_before[by_smith] = time_left[by_smith].cumsum()
        weight_before[by_smith] = weight_left[by_smith].cumsum()
        if_sorted = weights * time_before + paces * (weight_left.sum() - weight_before)
        if_shuffled = (weights * time_left.sum() + paces * weight_left.sum()) / 2

        crossing = guide.crossing * self._machines * paces / self._sizes
        own = weights * (front[-1] + crossing) - self._releases
        return np.asarray(own + guide.sorted * if_sorted + guide.shuffled * if_shuffled)


def _dot(one: Floats, other: Floats | Ints) -> float:
    """Return a dot product without BLAS, whose sums depend on its number of threads."""
    return float((one * other).sum())


def _softmax(exponents: Floats) -> Floats:
    shares = np.exp(exponents - exponents.max())
    return np.asarray(shares / shares.sum())
