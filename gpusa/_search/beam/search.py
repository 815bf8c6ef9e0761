"""Grows good schedules with beam searches: narrow ones find the guide for wider ones."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._model import evaluator
from gpusa._search.beam.beam import Beam
from gpusa._search.beam.guide import Guide, Weigher, varied
from gpusa._search.clock import Clock

KEPT = 32  # schedules handed on to the annealer
_REWEIGHINGS = 48  # of the guide, in a pass
# A pass must have this much, or it would be mostly overhead.
_LEVEL_SECONDS, _WIDTH = 0.002, 100
_MOST_TRIALS = 28


class Growth:
    """The budget is `cells` of work, which makes it repeatable, or the time until `until`."""

    def __init__(
        self,
        beam: Beam,
        clock: Clock,
        *,
        cells: float | None,
        until: float,
        deadline: float,
        key: int = 0,
    ) -> None:
        self.beam, self.clock, self.cells = beam, clock, cells
        self.until, self.deadline, self._key = until, deadline, key
        self.passes: list[tuple[Guide, int]] = []  # each one's guide and makespan
        self.orders: Ints = np.zeros((0, len(beam.blocks.jobs)), np.int64)
        self.candidates = self._passed_candidates = 0
        self._weigher = Weigher(beam.blocks, two_sided=beam.two_sided)
        count, (n, m) = beam.blocks.count, beam.blocks.data.processing.shape
        self._width_cells = count * m * (n + 3 * count + 100.0)  # for each unit, in a whole pass
        if cells is None:
            trials = (until - clock()) / count / _LEVEL_SECONDS
        else:
            trials = cells / self._width_cells / _WIDTH
        self._trials = 1 if trials < 5 else min(int(trials), _MOST_TRIALS)
        self._seconds_a_node = 0.0
        self._levels = self._grow()

    @property
    def makespan(self) -> int:
        return min(makespan for _, makespan in self.passes)

    def advance(self) -> bool:
        """Grow by one level. Returns whether there is more to do."""
        return next(self._levels, False)

    def _shares(self) -> list[float]:
        """Of the budget, for each pass. A lone trial only times the device, and is a fallback."""
        trials = np.geomspace(1, 4, self._trials)
        total = 0.75 * self._trials / _MOST_TRIALS
        return [*(trials * total / trials.sum()).tolist(), 1 - total]

    def _grow(self) -> Iterator[bool]:
        shares, data = self._shares(), self.beam.blocks.data
        for number in range(len(self.passes), len(shares)):
            width, until, now = self.beam.widest, None, self.clock()
            if self.cells is not None:
                width = min(max(int(self.cells * shares[number] / self._width_cells), 1), width)
            elif self.passes and now >= self.until:
                return
            else:
                until = now + (self.until - now) * shares[number] / sum(shares[number:])
            guide = self._next_guide(number)
            orders = yield from self._pass(guide, width, until)
            sequence = np.broadcast_to(orders[0], data.processing.T.shape)
            makespan = evaluator.makespan(data, sequence, "permutation")
            if not self.passes or makespan <= self.makespan:
                self.orders = orders
            self.passes.append((guide, makespan))
            self._passed_candidates = self.candidates
            yield True

    def _next_guide(self, number: int) -> Guide:
        """The stock guides, then variations of the best so far, and last the best itself."""
        if number < min(len(self._weigher.guides), self._trials):
            return self._weigher.guides[number]
        best, _ = min(reversed(self.passes), key=lambda done: done[1])
        return varied(best, self._key + number) if number < self._trials else best

    def _pass(self, guide: Guide, widest: int, until: float | None) -> Generator[bool, None, Ints]:
        """Against the clock, the width follows what the levels so far have cost."""
        beam, count = self.beam, self.beam.blocks.count
        costs = np.arange(count, 0, -1) + count / 4
        ahead, forward = costs[::-1].cumsum()[::-1].tolist(), 0
        width = widest if until is None else min(8, widest)
        beam.begin(widest)
        for level, cost in enumerate(costs.tolist()):
            began = self.clock()
            if began > self.deadline:
                break
            if until is not None and self._seconds_a_node:
                affordable = (until - began) / ahead[level] / self._seconds_a_node
                width = min(max(int(affordable), 4), widest)
            if min(level, count - level) < 8 or level % (count // _REWEIGHINGS + 1) == 0:
                left = 1 - (level + 0.999) / count
                beam.guide_by(self._weigher.weights(guide, beam.sample(), left), guide.bound)
            # Both ends get a first block at once, so that every bound has a head and a tail.
            behind = level == 1 or forward > math.floor(level * guide.forward)
            side = int(beam.two_sided and behind)
            nodes = beam.extend(side, width)
            forward += 1 - side
            self.candidates += nodes * (count - level)
            if 2 * nodes >= width:
                taken = (self.clock() - began) / nodes / cost
                known = self._seconds_a_node or taken
                self._seconds_a_node = known * min(max(taken / known, 0.25), 2) ** 0.25
            yield True
        return beam.orders(KEPT)

    def state(self) -> dict[str, Array]:
        """The finished passes. One under way is done again."""
        return {
            "guides": np.array([guide for guide, _ in self.passes]),
            "makespans": np.array([makespan for _, makespan in self.passes], np.int64),
            "orders": self.orders,
            "trials": np.array(self._trials),
            "candidates": np.array(self._passed_candidates),
        }

    def restore(self, state: dict[str, Array]) -> None:
        guides = [Guide(*guide) for guide in state["guides"].tolist()]
        self.passes = list(zip(guides, state["makespans"].tolist(), strict=True))
        self.orders, self._trials = state["orders"], int(state["trials"])
        self.candidates = self._passed_candidates = int(state["candidates"])
