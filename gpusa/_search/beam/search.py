"""The beam search: narrow trial passes look for the best guide, and a wide pass follows it."""

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass

import numpy as np

from gpusa._base.arrays import Ints
from gpusa._model import evaluator
from gpusa._search import fitted
from gpusa._search.beam.beam import HEAD, TAIL, Beam
from gpusa._search.beam.guide import GuideModel, varied
from gpusa._search.beam.widths import Widths
from gpusa._search.fitted import Guide

_NEARLY_ONE = 0.999  # keeps the share of groups left above zero at the last depth


@dataclass(frozen=True)
class Passes:
    """The finished passes of a beam search. One under way is not stored, and is done again."""

    trials: int  # planned before the wide pass
    guides: tuple[Guide, ...]
    makespans: tuple[int, ...]
    orders: Ints  # the best permutations of the best pass, best first
    candidates: int


class BeamSearch:
    """Builds good permutations in several passes. `key` picks the guides that trials try."""

    def __init__(
        self,
        beam: Beam,
        widths: Widths,
        clock: Callable[[], float],
        key: int,
        passes: Passes | None = None,
    ) -> None:
        self.widths = widths
        self._beam = beam
        self._clock = clock
        self._key = key
        self._guide_model = GuideModel(beam.grouping)
        self.passes = passes or self._no_passes()
        self.candidates = self.passes.candidates  # the pass under way included
        self._is_cut_short = False
        self._depths = self._search()

    @property
    def makespan(self) -> int | None:
        """The best so far; None before a pass has ended."""
        return min(self.passes.makespans, default=None)

    def advance(self) -> bool:
        """Go one depth further. Returns whether there may be more to do."""
        return next(self._depths, False)

    def cut_short(self) -> None:
        """Make sure that there is a schedule. Half a pass beats the order of the input."""
        if self.makespan is None:
            self._is_cut_short = True
            self.advance()

    def _no_passes(self) -> Passes:
        grouping = self._beam.grouping
        affordable = int(self.widths.affordable_trials(grouping, self._clock()))
        trials = min(affordable, fitted.MOST_TRIALS) if affordable >= fitted.FEWEST_TRIALS else 1
        return Passes(trials, (), (), np.zeros((0, len(grouping.group_of_job)), np.int64), 0)

    def _search(self) -> Iterator[bool]:
        """Run the passes that remain, and yield after each depth and each pass."""
        shares = _shares(self.passes.trials)
        for number in range(len(self.passes.guides), len(shares)):
            now = self._clock()
            if self.makespan is not None and self.widths.is_spent(now):
                return
            beam = self._beam
            beam.begin(self.widths.begin_pass(beam.grouping, shares[number:], beam.widest, now))
            guide = self._guide(number)
            yield from self._pass(guide)
            self._end_pass(guide)
            yield True

    def _guide(self, number: int) -> Guide:
        """Choose a pass's guide: a stock one, then one near the best so far, and last the best."""
        stock, passes = self._guide_model.stock_guides, self.passes
        if number < min(len(stock), passes.trials):
            return stock[number]
        newest_first = reversed(range(len(passes.guides)))
        best = passes.guides[min(newest_first, key=passes.makespans.__getitem__)]
        return varied(best, self._key + number) if number < passes.trials else best

    def _pass(self, guide: Guide) -> Generator[bool, None, None]:
        """Place every group, unless time runs out."""
        beam, grouping = self._beam, self._beam.grouping
        head_length = 0
        for depth in range(grouping.count):
            began = self._clock()
            if self._is_cut_short or began > self.widths.deadline:
                return
            width = self.widths.width(depth, began)
            if _is_reweighed(depth, grouping.count):
                left = 1 - (depth + _NEARLY_ONE) / grouping.count
                weights = self._guide_model.weights(guide, beam.typical_node(), left)
                beam.rank_by(weights, guide.bound)
            # Both ends get a first group at once, so that every bound has a head and a tail.
            tail_is_behind = depth == 1 or head_length > math.floor(depth * guide.forward)
            side = TAIL if grouping.two_sided and tail_is_behind else HEAD
            nodes = beam.extend(side, width)
            head_length += side == HEAD
            self.candidates += nodes * (grouping.count - depth)
            self.widths.observe(depth, nodes, self._clock() - began)
            yield True

    def _end_pass(self, guide: Guide) -> None:
        orders = self._beam.orders(fitted.BEAM_SCHEDULES_KEPT)
        data = self._beam.grouping.data
        sequence = np.broadcast_to(orders[0], data.processing.T.shape)
        makespan = evaluator.makespan(data, sequence, "permutation")
        is_best = self.makespan is None or makespan <= self.makespan
        self.passes = Passes(
            trials=self.passes.trials,
            guides=(*self.passes.guides, guide),
            makespans=(*self.passes.makespans, makespan),
            orders=orders if is_best else self.passes.orders,
            candidates=self.candidates,
        )


def _shares(trials: int) -> list[float]:
    """Return each pass's share of the budget: the trials widen, and the last pass has the rest."""
    growing = np.geomspace(1, fitted.LAST_TRIAL_OVER_FIRST, trials)
    total = fitted.TRIALS_SHARE * trials / fitted.MOST_TRIALS
    return [*(growing * total / growing.sum()).tolist(), 1 - total]


def _is_reweighed(depth: int, depths: int) -> bool:
    near_an_end = min(depth, depths - depth) < fitted.ALWAYS_REWEIGHED_DEPTHS
    return near_an_end or depth % (depths // fitted.REWEIGHINGS + 1) == 0
