"""The beam search: narrow trial passes look for the best guide, and a wide pass follows it."""

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass

import numpy as np

from gpusa._base.arrays import Ints
from gpusa._device.arguments import MOST_DEPTHS
from gpusa._search import fitted
from gpusa._search.beam.device_beam import DeviceBeam
from gpusa._search.beam.steering import steering_for
from gpusa._search.beam.widths import Launch, Widths
from gpusa._search.fitted import AnyGuide
from gpusa._search.tables import DeviceTables

_NEARLY_ONE = 0.999  # keeps the share of groups left above zero at the last depth
_LAUNCH_SECONDS = 0.02  # short enough to stop promptly, and to correct a width
_LEAST_SECONDS = 1e-9


@dataclass(frozen=True)
class Passes:
    """The finished passes of a beam search. One under way is not stored, and is done again."""

    trials: int  # planned before the wide pass
    guides: tuple[AnyGuide, ...]
    scores: tuple[int, ...]
    orders: Ints  # the best permutations of the best pass, best first
    candidates: int


class BeamSearch:
    """Builds good permutations in several passes.

    Its trials follow `first_guides`, by default the stock ones, and then others that `key` picks.
    If the beam grows a stand-in, `judge` is the real line, on which its orders are scored.
    """

    def __init__(
        self,
        beam: DeviceBeam,
        widths: Widths,
        clock: Callable[[], float],
        key: int,
        passes: Passes | None = None,
        first_guides: tuple[AnyGuide, ...] = (),
        judge: DeviceTables | None = None,
    ) -> None:
        self.widths = widths
        self._beam = beam
        self._clock = clock
        self._key = key
        self._steering = steering_for(beam, judge)
        self._first_guides = first_guides or self._steering.stock_guides
        self.passes = passes or self._no_passes()
        self.candidates = self.passes.candidates  # the pass under way included
        self._is_cut_short = False
        self._depths = self._search()

    @property
    def score(self) -> int | None:
        """The best so far; None before a pass has ended."""
        return min(self.passes.scores, default=None)

    def advance(self) -> bool:
        """Go one depth further, or count one that the last launch has grown.

        Returns whether there may be more to do.
        """
        return next(self._depths, False)

    def cut_short(self) -> None:
        """Make sure that there is a schedule. Half a pass beats the order of the input."""
        if self.score is None:
            self._is_cut_short = True
            has_more = True  # It turns false at once if the device has failed.
            while has_more and self.score is None:
                has_more = self.advance()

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
            if self.score is not None and self.widths.is_spent(now):
                return
            self._beam.begin(self.widths.begin_pass(self._beam, shares[number:], now))
            guide = self._guide(number)
            yield from self._pass(guide)
            self._end_pass(guide)
            yield True

    def _guide(self, number: int) -> AnyGuide:
        """Choose a pass's guide: a first one, then one near the best so far, and last the best."""
        passes = self.passes
        if number < min(len(self._first_guides), passes.trials):
            return self._first_guides[number]
        newest_first = reversed(range(len(passes.guides)))
        best = passes.guides[min(newest_first, key=passes.scores.__getitem__)]
        return self._steering.varied(best, self._key + number) if number < passes.trials else best

    def _pass(self, guide: AnyGuide) -> Generator[bool, None, None]:
        """Place every group, unless time runs out."""
        beam, grouping = self._beam, self._beam.grouping
        sides = self._steering.sides(guide)
        depth = 0
        seconds_a_node = math.inf
        while depth < grouping.count:
            began = self._clock()
            if self._is_cut_short or began > self.widths.deadline:
                return
            width = self.widths.width(depth, began)
            if _is_reweighed(depth, grouping.count):
                left = 1 - (depth + _NEARLY_ONE) / grouping.count
                self._steering.reweigh(guide, left)

            affordable = _LAUNCH_SECONDS / seconds_a_node / max(width, beam.size)
            end = _launch_end(depth, grouping.count, int(min(affordable, MOST_DEPTHS)))
            launched = self._clock()
            nodes = beam.extend(sides[depth:end], width)
            seconds = max(self._clock() - launched, _LEAST_SECONDS)
            seconds_a_node = seconds / sum(nodes)
            self.widths.observe(Launch(depth, nodes, seconds, host_seconds=launched - began))
            for expanded in nodes:
                self.candidates += expanded * (grouping.count - depth)
                depth += 1
                yield True

    def _end_pass(self, guide: AnyGuide) -> None:
        score, orders = self._steering.results()
        is_best = self.score is None or score <= self.score
        self.passes = Passes(
            trials=self.passes.trials,
            guides=(*self.passes.guides, guide),
            scores=(*self.passes.scores, score),
            orders=orders if is_best else self.passes.orders,
            candidates=self.candidates,
        )


def _shares(trials: int) -> list[float]:
    """Return each pass's share of the budget: the trials widen, and the last pass has the rest."""
    growing = np.geomspace(1, fitted.LAST_TRIAL_OVER_FIRST, trials)
    total = fitted.TRIALS_SHARE * trials / fitted.MOST_TRIALS
    return [*(growing * total / growing.sum()).tolist(), 1 - total]


def _launch_end(depth: int, depths: int, most: int) -> int:
    """Return where a launch from this depth stops: after one at least, and before a reweighing."""
    end = depth + 1
    while end < min(depth + most, depths) and not _is_reweighed(end, depths):
        end += 1
    return end


def _is_reweighed(depth: int, depths: int) -> bool:
    near_an_end = min(depth, depths - depth) < fitted.ALWAYS_REWEIGHED_DEPTHS
    return near_an_end or depth % (depths // fitted.REWEIGHINGS + 1) == 0
