"""How wide a beam may be: as a fixed amount of work allows, or as the clock does."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from gpusa._search import fitted
from gpusa._search.beam.groups import Grouping

# One timing may move the estimate of a node's time by these factors, to this power.
_MOST_SPEED_UP = 0.25
_MOST_SLOWDOWN = 2
_LEARNING_RATE = 0.25


class Widths(ABC):
    """Shares a budget between the passes of a beam search, and between the depths of a pass."""

    deadline = math.inf  # the clock's reading at which a pass is cut short

    @abstractmethod
    def affordable_trials(self, grouping: Grouping, now: float) -> float:
        """Return how many of the narrowest worthwhile passes the whole budget would buy."""

    @abstractmethod
    def is_spent(self, now: float) -> bool:
        """Return whether the passes that remain should be left out."""

    @abstractmethod
    def begin_pass(
        self, grouping: Grouping, shares: Sequence[float], widest: int, now: float
    ) -> int:
        """Return the most nodes in the next pass. `shares` are its own, then those of the rest."""

    @abstractmethod
    def width(self, depth: int, now: float) -> int:
        """Return how many nodes to keep at this depth of the pass."""

    @abstractmethod
    def observe(self, depth: int, nodes: int, seconds: float) -> None:
        """Learn from how long it took to expand these nodes."""


class FixedWidths(Widths):
    """Spends `cells` of work, which makes the search repeatable. Equal ones can share a beam."""

    def __init__(self, cells: float) -> None:
        self.cells = cells
        self._width = 1

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FixedWidths) and self.cells == other.cells

    def __hash__(self) -> int:
        return hash(self.cells)

    def affordable_trials(self, grouping: Grouping, now: float) -> float:
        return self.cells / _cells_for_a_node(grouping) / fitted.TRIAL_WIDTH

    def is_spent(self, now: float) -> bool:
        return False

    def begin_pass(
        self, grouping: Grouping, shares: Sequence[float], widest: int, now: float
    ) -> int:
        affordable = int(self.cells * shares[0] / _cells_for_a_node(grouping))
        self._width = min(max(affordable, 1), widest)
        return self._width

    def width(self, depth: int, now: float) -> int:
        return self._width

    def observe(self, depth: int, nodes: int, seconds: float) -> None:
        """Time does not matter here."""


def _cells_for_a_node(grouping: Grouping) -> float:
    """Return the work that each unit of width adds to a whole pass."""
    jobs, machines = grouping.data.processing.shape
    for_each = jobs + fitted.BEAM_COST_A_GROUP * grouping.count + fitted.BEAM_COST_A_NODE
    return float(grouping.count * machines * for_each)


class TimedWidths(Widths):
    """Aims to end at the clock reading `until`, from what the depths so far have cost."""

    def __init__(self, until: float, deadline: float) -> None:
        self.deadline = deadline
        self._until = until
        self._seconds_a_child = 0.0  # not known yet

    def affordable_trials(self, grouping: Grouping, now: float) -> float:
        return (self._until - now) / grouping.count / fitted.TRIAL_SECONDS_A_DEPTH

    def is_spent(self, now: float) -> bool:
        return now >= self._until

    def begin_pass(
        self, grouping: Grouping, shares: Sequence[float], widest: int, now: float
    ) -> int:
        self._pass_end = now + (self._until - now) * shares[0] / sum(shares)
        self._widest = widest
        self._width = min(fitted.FIRST_TIMED_WIDTH, widest)
        # What a node costs at each depth, and from there to the end, in children scored.
        costs = np.arange(grouping.count, 0, -1) + grouping.count * fitted.BEAM_DEPTH_OVERHEAD
        self._costs: list[float] = costs.tolist()
        self._costs_ahead: list[float] = costs[::-1].cumsum()[::-1].tolist()
        return widest

    def width(self, depth: int, now: float) -> int:
        if self._seconds_a_child:
            affordable = (self._pass_end - now) / self._costs_ahead[depth] / self._seconds_a_child
            self._width = min(max(int(affordable), fitted.LEAST_TIMED_WIDTH), self._widest)
        return self._width

    def observe(self, depth: int, nodes: int, seconds: float) -> None:
        if 2 * nodes < self._width or seconds <= 0:
            return  # the first depths of a pass are not full, and mostly overhead
        measured = seconds / nodes / self._costs[depth]
        known = self._seconds_a_child or measured
        change = min(max(measured / known, _MOST_SPEED_UP), _MOST_SLOWDOWN)
        self._seconds_a_child = known * change**_LEARNING_RATE
