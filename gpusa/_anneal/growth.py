"""Grows good schedules with beam searches: narrow ones pick the guide for a wide one."""

from collections.abc import Generator, Iterator, Sequence

import numpy as np

from gpusa import _schedule
from gpusa._anneal.clock import Clock
from gpusa._anneal.guide import Guide, Weigher
from gpusa._arrays import Array, Ints
from gpusa._backends.beam import Beam
from gpusa._backends.blocks import Blocks

KEPT = 32  # schedules handed on to the annealer
_REWEIGHINGS = 48  # of the guide, in a pass


# How many guides each round tries, and each one's share of the budget.
_RACE_WITHOUT_SETUPS = ((4, 0.015), (2, 0.1), (1, 0.74))
_RACE_WITH_SETUPS = ((3, 0.04), (1, 0.88))
_NO_RACE = ((1, 0.02), (1, 0.98))  # the first pass times the device, and is a fallback
# Below these, the narrow passes of a race would be mostly overhead.
_RACING_LEVEL_SECONDS, _RACING_WIDTH = 0.01, 400


def node_cells(blocks: Blocks) -> float:
    """The work of one unit of width, over a whole pass."""
    n, m = blocks.ticks.processing.shape
    return blocks.count * m * (n + 3 * blocks.count + 100.0)


class Growth:
    """The budget is `cells` of work, which makes it repeatable, or the time until `until`."""

    def __init__(
        self, beam: Beam, clock: Clock, *, cells: float | None, until: float, deadline: float
    ) -> None:
        self.beam, self.clock, self.cells = beam, clock, cells
        self.until, self.deadline = until, deadline
        self.passes: list[tuple[int, int]] = []  # each one's guide and makespan
        self.orders: Ints = np.zeros((0, len(beam.blocks.jobs)), np.int64)
        self.candidates = 0
        self._weigher = Weigher(beam.blocks, two_sided=beam.two_sided)
        self._guides = self._weigher.guides
        if cells is None:
            self._races = until - clock() >= _RACING_LEVEL_SECONDS * beam.blocks.count
        else:
            self._races = cells >= _RACING_WIDTH * node_cells(beam.blocks)
        self._passed_candidates = 0
        self._seconds_a_node = 0.0
        self._levels = self._grow()

    @property
    def makespan(self) -> int:
        return min(makespan for _, makespan in self.passes)

    @property
    def _rounds(self) -> Sequence[tuple[int, float]]:
        race = _RACE_WITHOUT_SETUPS if self.beam.two_sided else _RACE_WITH_SETUPS
        return race if self._races else _NO_RACE

    def advance(self) -> bool:
        """Grow by one level. Returns whether there is more to do."""
        return next(self._levels, False)

    def _grow(self) -> Iterator[bool]:
        shares = [share for count, share in self._rounds for _ in range(count)]
        for number in range(len(self.passes), len(shares)):
            if self.cells is not None:
                cells = self.cells * shares[number] / node_cells(self.beam.blocks)
                width, until = min(max(int(cells), 1), self.beam.widest), None
            elif self.passes and self.clock() >= self.until:
                return
            else:
                left = self.until - self.clock()
                width, until = (
                    self.beam.widest,
                    self.clock() + left * shares[number] / sum(shares[number:]),
                )
            guide = self._next_guide()
            orders = yield from self._pass(self._guides[guide], width, until)
            ticks = self.beam.blocks.ticks
            sequence = np.broadcast_to(orders[0], ticks.processing.T.shape)
            makespan = _schedule.makespan(ticks, sequence, "permutation")
            if not self.passes or makespan <= self.makespan:
                self.orders = orders
            self.passes.append((guide, makespan))
            self._passed_candidates = self.candidates
            yield True

    def _next_guide(self) -> int:
        """Each round tries the best guides of the round before."""
        ranked, first = list(range(len(self._guides))), 0
        for count, _ in self._rounds:
            done = self.passes[first : first + count]
            if len(done) < count:
                return ranked[len(done)]
            ranked, first = [guide for guide, _ in sorted(done, key=lambda p: p[1])], first + count
        raise AssertionError("every pass is done")

    def _pass(self, guide: Guide, widest: int, until: float | None) -> Generator[bool, None, Ints]:
        """Against the clock, the width follows what the levels so far have cost."""
        beam, count = self.beam, self.beam.blocks.count
        costs = np.arange(count, 0, -1) + count / 4
        ahead = costs[::-1].cumsum()[::-1]
        width = widest if until is None else min(8, widest)
        beam.begin(widest)
        for level in range(count):
            began = self.clock()
            if began > self.deadline:
                break
            if until is not None and self._seconds_a_node:
                width = min(
                    max(int((until - began) / ahead[level] / self._seconds_a_node), 4), widest
                )
            if min(level, count - level) < 8 or level % (count // _REWEIGHINGS + 1) == 0:
                left = 1 - (level + 0.999) / count
                beam.guide_by(self._weigher.weights(guide, beam.sample(), left), guide.bound)
            nodes = beam.extend(level % 2 if beam.two_sided else 0, width)
            self.candidates += nodes * (count - level)
            if 2 * nodes >= width:
                cost = (self.clock() - began) / nodes / costs[level]
                known = self._seconds_a_node or cost
                self._seconds_a_node = known * min(max(cost / known, 0.25), 2) ** 0.25
            yield True
        return beam.orders(KEPT)

    def state(self) -> dict[str, Array]:
        """The finished passes. One under way is done again."""
        return {
            "passes": np.array(self.passes, np.int64).reshape(-1, 2),
            "orders": self.orders,
            "races": np.array(self._races),
            "candidates": np.array(self._passed_candidates),
        }

    def restore(self, state: dict[str, Array]) -> None:
        self.passes = [(guide, makespan) for guide, makespan in state["passes"].tolist()]
        self.orders, self._races = state["orders"], bool(state["races"])
        self.candidates = self._passed_candidates = int(state["candidates"])
