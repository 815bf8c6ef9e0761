"""What the groups that are left will cost, where that depends on when each one runs.

The time that is left is cut into equal slots, and the groups are shared between those as if they
could be poured. Each slot gets a rent that just fills it. A group's price is then its cost plus its
rent, in the slots that suit it best.
"""

import math
from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Floats, Ints
from gpusa._search import fitted
from gpusa._search.beam.groups import Grouping
from gpusa._search.fitted import ForwardGuide

_LEAST_PACE = 0.05  # in mean processing times, so that a cost for each unit of time is finite
_LEAST_SOFTNESS = 1e-9
# Newton's method finds the rents. It starts with softer problems, and its steps are kept short.
_SOFTENINGS = 16, 8, 4, 2, 1, 1, 1
_DAMPING = 0.01
_LONGEST_STEP = 3.0  # between neighbouring slots, in units of the softness


class SlotPrices(NamedTuple):
    """The cost that is to come, in whole costs over the unit of time."""

    prices: Floats  # for each group
    slopes: Floats  # how fast each group's own cost rises if it is delayed


class Slots:
    """Prices groups by their due dates and release dates. Times are in units of `unit` ticks."""

    def __init__(self, grouping: Grouping, jobs: Ints, unit: float) -> None:
        """`jobs` lists them group by group."""
        data, self._firsts = grouping.data, grouping.starts[:-1]
        self._factors = grouping.tables.objective.factors
        self._unit = unit
        self._machines = data.processing.shape[1]
        self._weights: Floats = data.weights[jobs, None].astype(np.float64)
        # A job without a due date has one so far off that it costs nothing.
        self._due: Floats = data.due_dates[jobs, None] / unit
        self._release: Floats = data.release[jobs, None] / unit
        self._group_release: Floats = np.maximum.reduceat(self._release, self._firsts)

    def prices(self, guide: ForwardGuide, front: Floats, paces: Floats, left: Floats) -> SlotPrices:
        """Return the prices after this front, if `left` is the share of each group to be placed."""
        paces = np.maximum(paces, _LEAST_PACE)
        machines, slots = self._machines, fitted.SLOTS
        span = float((left * paces).sum())
        middles = (np.arange(slots) + 0.5) * (span / slots)
        stretch = guide.stretch + guide.late_stretch * math.sqrt(machines / (span + machines))
        ends = front[-1] + guide.delay * math.sqrt(machines) + stretch * middles
        blur = math.exp(guide.blur) * np.sqrt(middles + machines / 2)
        costs, slopes = self._costs(ends, blur)

        # Both the softness and the cost of coming before one's release follow the steepest slopes.
        steepness = float((left * slopes.max(axis=1)).sum()) / span
        softness = math.exp(guide.slot_softness) * (span / slots + 0.5) * steepness
        softness = max(softness, _LEAST_SOFTNESS)
        too_soon = np.maximum(self._group_release - (front[0] + stretch * middles), 0)
        rates = costs / paces[:, None] + math.exp(guide.waiting) * steepness * too_soon
        rates /= softness

        rents = _rents(rates, left * paces * (slots / span))
        shares, least = _choices(rates + rents)
        # Time after the last slot is free.
        last_rent = (left * shares[:, -1] * slopes[:, -1]).sum() / 2
        # A group that suits many slots can wait for a good neighbour.
        freedom = (shares * (rates + rents)).sum(axis=1) - least
        rate = softness * (least - rents[-1] + guide.freedom * freedom) + last_rent
        return SlotPrices(paces * rate, (shares * slopes).sum(axis=1))

    def _costs(self, ends: Floats, blur: Floats) -> tuple[Floats, Floats]:
        """Return each group's cost if it ends near each of these times, and the slope of that."""
        factors = self._factors
        late_by = (ends - self._due) / blur
        hypotenuse = np.sqrt(late_by**2 + 1)
        is_late = (1 + late_by / hypotenuse) / 2  # a smooth step, whose integral is the tardiness
        costs = factors.tardiness * blur * is_late * hypotenuse
        costs += factors.flowtime * (ends - self._release)
        slopes = factors.tardiness * is_late + factors.flowtime
        if factors.late_jobs:
            costs += factors.late_jobs / self._unit * is_late
            slopes += factors.late_jobs / self._unit / (2 * blur * hypotenuse**3)
        costs, slopes = costs * self._weights, slopes * self._weights
        if len(self._firsts) == len(costs):
            return costs, slopes
        return np.add.reduceat(costs, self._firsts), np.add.reduceat(slopes, self._firsts)


def _rents(rates: Floats, amounts: Floats) -> Floats:
    """Return the rents with which groups of these amounts put 1 in each slot, by `_choices`."""
    slots = rates.shape[1]
    # A first guess: what the mean group would pay to go in each slot and not in the last.
    rents: Floats = -np.einsum("g,gs->s", amounts, rates) / slots
    for softening in _SOFTENINGS:
        shares, _ = _choices((rates + rents) / softening)
        poured = shares * amounts[:, None]
        filled = poured.sum(axis=0)
        # Not matmul: BLAS would start threads, and its sums depend on how many.
        curvature = np.diag(filled + _DAMPING) - np.einsum("gs,gt->st", poured, shares)
        step = np.linalg.solve(curvature, filled - 1)
        rents[1:] += softening * np.diff(step).clip(-_LONGEST_STEP, _LONGEST_STEP).cumsum()
    return rents


def _choices(totals: Floats) -> tuple[Floats, Floats]:
    """Return each row's shares of the slots, which favour low totals, and its soft minimum."""
    least = totals.min(axis=1)
    shares = np.exp(least[:, None] - totals)
    sums = shares.sum(axis=1)
    return shares / sums[:, None], least - np.log(sums)
