"""How wide a beam may be: as a fixed amount of work allows, or as the clock does."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpusa._search import fitted
from gpusa._search.beam.device_beam import DeviceBeam
from gpusa._search.beam.groups import Grouping

# One timing may move the estimate of a node's time by these factors, to this power.
_MOST_SPEED_UP = 1 / 64
_MOST_SLOWDOWN = 4
_LEARNING_RATE = 0.5
# A launch that takes no longer than the floor still counts as this much work on its nodes.
_LEAST_SHARE_OF_WORK = 0.05
# However late a pass is, its nodes get this share of the floor, at the speed that a device claims.
_LEAST_WORK_OVER_FLOOR = 0.5
_NODES_IN_A_VECTOR = 16  # at most; one that is partly filled costs as much as a full one
_SLOWEST_DEPTH = 0.1  # seconds, since a launch cannot be interrupted
# A pass reserves room for this many times the width that it expects, or else for a first guess.
_HEADROOM = 8
_FIRST_CAPACITY = 1 << 14


class Launch(NamedTuple):
    """What one launch of the beam did, and what it cost."""

    first_depth: int
    nodes: Sequence[int]  # expanded, at each depth
    seconds: float
    host_seconds: float  # spent before it, mostly on reweighing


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
    def begin_pass(self, beam: DeviceBeam, shares: Sequence[float], now: float) -> int:
        """Return the most nodes in the next pass. `shares` are its own, then those of the rest."""

    @abstractmethod
    def width(self, depth: int, now: float) -> int:
        """Return how many nodes to keep in a launch from this depth of the pass."""

    @abstractmethod
    def observe(self, launch: Launch) -> None:
        """Learn from how long a launch took."""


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

    def begin_pass(self, beam: DeviceBeam, shares: Sequence[float], now: float) -> int:
        affordable = int(self.cells * shares[0] / _cells_for_a_node(beam.grouping))
        self._width = min(max(affordable, 1), beam.widest)
        return self._width

    def width(self, depth: int, now: float) -> int:
        return self._width

    def observe(self, launch: Launch) -> None:
        """Time does not matter here."""


def _cells_for_a_node(grouping: Grouping) -> float:
    """Return the work that each unit of width adds to a whole pass."""
    jobs, machines = grouping.data.processing.shape
    for_each = jobs + fitted.BEAM_COST_A_GROUP * grouping.count + fitted.BEAM_COST_A_NODE
    return float(grouping.count * machines * for_each)


class TimedWidths(Widths):
    """Aims to end at the clock reading `until`, from what the depths so far have cost.

    A depth takes a floor of time however narrow it is, and then a time for each child. On a GPU
    the floor is worth hundreds of nodes, so a beam that is late gains nothing by having fewer.
    """

    def __init__(self, until: float, deadline: float) -> None:
        self.deadline = deadline
        self._until = until
        self._seconds_a_child = 0.0  # not known yet
        self._floor = math.inf  # the seconds of the quickest depth so far
        self._host_seconds = 0.0  # for a depth, lately
        self._pass_work = 0.0  # seconds above the floor, in this pass's full launches
        self._pass_children = 0.0
        self._capacity = 0

    def affordable_trials(self, grouping: Grouping, now: float) -> float:
        seconds_a_depth = fitted.TRIAL_SECONDS_A_DEPTH
        if grouping.two_sided:
            seconds_a_depth = fitted.TWO_SIDED_TRIAL_SECONDS_A_DEPTH
        return (self._until - now) / grouping.count / seconds_a_depth

    def is_spent(self, now: float) -> bool:
        return now >= self._until

    def begin_pass(self, beam: DeviceBeam, shares: Sequence[float], now: float) -> int:
        self._pass_end = now + (self._until - now) * shares[0] / sum(shares)
        # What a node costs at each depth, and from there to the end, in children scored.
        depths = beam.grouping.count
        costs = np.arange(depths, 0, -1) + depths * fitted.BEAM_DEPTH_OVERHEAD
        self._costs: list[float] = costs.tolist()
        self._costs_ahead: list[float] = costs[::-1].cumsum()[::-1].tolist()
        self._claimed_nodes_a_second = beam.device.speed / beam.grouping.data.processing.size

        if self._pass_children:
            # The last depths were too short to say much about the first depths of this pass.
            self._seconds_a_child = self._pass_work / self._pass_children
        self._pass_work = self._pass_children = 0.0

        wanted = _FIRST_CAPACITY
        if self._seconds_a_child:
            wanted = max(wanted, int(_HEADROOM * self._affordable(0, now)))
        if wanted > 2 * self._capacity:  # Fresh memory takes time, so some headroom may go first.
            self._capacity = min(wanted, beam.widest_if_timed)
        self._width = min(fitted.FIRST_TIMED_WIDTH, self._capacity)
        return self._capacity

    def width(self, depth: int, now: float) -> int:
        if self._seconds_a_child:
            nearly_free = _LEAST_WORK_OVER_FLOOR * self._floor * self._claimed_nodes_a_second
            wanted = int(max(self._affordable(depth, now), nearly_free, fitted.LEAST_TIMED_WIDTH))
            whole_vectors = wanted - wanted % _NODES_IN_A_VECTOR
            self._width = min(whole_vectors or wanted, self._capacity)
        return self._width

    def observe(self, launch: Launch) -> None:
        depths = len(launch.nodes)
        self._floor = min(self._floor, launch.seconds / depths)
        # The host's time comes with each launch, so one of many depths says more about it.
        weight = min(depths * fitted.REWEIGHINGS / len(self._costs), 1) * _LEARNING_RATE
        self._host_seconds += weight * (launch.host_seconds / depths - self._host_seconds)

        costs = self._costs[launch.first_depth : launch.first_depth + depths]
        children = sum(nodes * cost for nodes, cost in zip(launch.nodes, costs, strict=True))
        if 2 * launch.nodes[0] >= self._width:
            work = max(launch.seconds - depths * self._floor, _LEAST_SHARE_OF_WORK * launch.seconds)
            self._pass_work += work
            self._pass_children += children
            self._learn(work / children)
        elif launch.seconds / children < self._seconds_a_child:
            # The first depths of a pass are mostly overhead, so they can only bring good news.
            self._learn(launch.seconds / children)

    def _learn(self, seconds_a_child: float) -> None:
        known = self._seconds_a_child or seconds_a_child
        change = min(max(seconds_a_child / known, _MOST_SPEED_UP), _MOST_SLOWDOWN)
        self._seconds_a_child = known * change**_LEARNING_RATE

    def _affordable(self, depth: int, now: float) -> float:
        """Return the width that would end the pass on time, if it were kept from this depth on."""
        floors = (len(self._costs) - depth) * (self._floor + self._host_seconds)
        seconds = self._pass_end - now - floors
        children = min(seconds / self._costs_ahead[depth], _SLOWEST_DEPTH / self._costs[depth])
        return children / self._seconds_a_child
