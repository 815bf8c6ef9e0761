"""A beam of partial permutation schedules on a device, grown from either end."""

from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Array, Floats, Ints
from gpusa._device.arguments import CHILDREN, Buffer, GrowArgs, Shop
from gpusa._device.codes import positions
from gpusa._device.nodes import SIDES, NodeLayout
from gpusa._search import fitted
from gpusa._search.beam.groups import Grouping
from gpusa._search.tables import DeviceTables, TimeType

# The head grows forward. The tail grows backward, and lists the machines in reverse.
HEAD, TAIL = 0, 1
# What the guide weighs on each side of a node, for each machine.
FRONT, WORK = 0, 1

_MOST_FOR_32_BITS = 2**19  # up to this makespan, a 32-bit rank leaves 13 bits for its weights
_LARGEST_RANK = {np.uint32: 2**32 - 2, np.uint64: 2**61}
_FINEST_WEIGHTS = 1 << 20  # their sum, as integers
_MOST_BYTES = 1 << 29  # of a beam, which also takes at most a quarter of the free memory
_PICK_BYTES = 8


class _Side(NamedTuple):
    """The instance as one end of the schedule sees it."""

    shop: Shop
    host_loads: Array  # group, machine; a last row of zeros stands for no group
    loads: Buffer
    total_loads: Buffer


class _Ranking(NamedTuple):
    """A guide's weights as the kernel takes them."""

    weights: Buffer
    credits: list[Buffer]  # for each side and group: its load times the weights of work
    offset: int  # keeps every rank above zero
    bound_weight: int


class _Depth(NamedTuple):
    """The nodes kept at one depth, as a parent and an added group each."""

    side: int
    picks: Array


class Beam:
    """The nodes of one pass at a time. A node is a partial schedule."""

    def __init__(self, tables: DeviceTables, grouping: Grouping, order: Array | None) -> None:
        """Within each group, jobs keep their `order` if one is given."""
        self.grouping = grouping
        self._device = device = tables.device
        self._jobs = grouping.jobs_by_group(order)
        data = grouping.data
        self._layout = NodeLayout(data.processing.shape[1], grouping.count)

        # Two fronts make at most one path through the line and a second down the machines.
        most_work = int(grouping.loads.sum(axis=0).max() + grouping.prices.leaving.max())
        descent = int(data.processing.max(axis=0).sum())
        self._ceiling = grouping.tables.ceiling("permutation") + most_work + descent
        self._type: TimeType = np.uint32 if self._ceiling <= _MOST_FOR_32_BITS else np.uint64
        self._sides = [self._make_side(tables, HEAD)]
        if grouping.two_sided:
            self._sides.append(self._make_side(tables, TAIL))

        # A node has a parent, ranks and groups for its children, and a pick at every depth.
        node_words = 2 * self._layout.words + 4 * CHILDREN
        node_bytes = node_words * np.dtype(self._type).itemsize + _PICK_BYTES * grouping.count
        self.widest = max(1, min(device.free_bytes() // 4, _MOST_BYTES) // node_bytes)

    def _make_side(self, tables: DeviceTables, side: int) -> _Side:
        grouping, data, jobs = self.grouping, self.grouping.data, self._jobs
        processing, release, loads = data.processing[jobs], data.release[jobs], grouping.loads
        if side == TAIL:
            each_group_reversed = np.lexsort((-np.arange(len(jobs)), grouping.group_of_job[jobs]))
            processing = processing[each_group_reversed, ::-1]
            release = np.zeros_like(release)
            loads = loads[:, ::-1]
        shop = tables.shop(
            self._type, processing, release, grouping.sizes, with_setups=grouping.has_setups
        )
        host_loads = np.pad(loads, ((0, 1), (0, 0))).astype(self._type)
        totals = host_loads.sum(axis=0, dtype=self._type)
        return _Side(shop, host_loads, self._device.put(host_loads), self._device.put(totals))

    def begin(self, capacity: int) -> None:
        """Start a pass from the empty schedule, with room for this many nodes."""
        device, no_group = self._device, self.grouping.count
        self._nodes = device.empty((capacity, self._layout.words), self._type)
        self._parents = device.empty((capacity, self._layout.words), self._type)
        self._ranks = device.empty((capacity, CHILDREN), self._type)
        self._children = device.empty((capacity, CHILDREN), self._type)

        root = np.zeros((1, self._layout.words), self._type)
        for side in (HEAD, TAIL):
            self._layout.side(root, side).last_group[:] = no_group
        if self.grouping.groups_are_jobs:
            self._layout.side(root, HEAD).front[:] = self.grouping.data.initial_setup[:, 0]
        first = np.zeros(1, np.int64)
        device.copy_rows(device.put(root), first, self._nodes, first)
        self._size = 1
        # The kernel makes the nodes that were picked last, so the root is picked from itself.
        self._pending = _Depth(HEAD, np.array([[0, no_group]], np.int32))
        self._trail: list[_Depth] = []

    def typical_node(self) -> Floats:
        """Return the mean of a sample of the nodes, as side x (front, work) x machine."""
        stride = -(-self._size // fitted.SAMPLED_NODES)
        rows = np.arange(0, self._size, stride)
        sample = self._device.empty((len(rows), self._layout.words), self._type)
        self._device.copy_rows(self._nodes, rows, sample, np.arange(len(rows)))
        sums = self._device.get(sample)[:, : SIDES * self._layout.side_words].sum(0, np.float64)
        without_last_groups = sums.reshape(SIDES, -1)[:, :-1]
        return np.asarray(without_last_groups.reshape(SIDES, 2, -1) / len(rows))

    def rank_by(self, weights: Floats, bound_weight: float) -> None:
        """Set the weights, laid out as `typical_node`. Fronts count against a node, work for it."""
        room = _LARGEST_RANK[self._type] // max(self._ceiling, 1)
        scale = min(room, _FINEST_WEIGHTS) / (weights.sum() + bound_weight)
        whole = (weights * scale).astype(self._type)
        whole_bound_weight = int(bound_weight * scale)
        credits = [side.host_loads @ whole[number, WORK] for number, side in enumerate(self._sides)]
        offset = sum(int(own.sum()) for own in credits)

        if self.grouping.has_setups:
            # The last family's price of leaving is counted as done, but is still to be paid.
            head_weight = int(whole[HEAD, FRONT].sum()) + whole_bound_weight
            leaving = self.grouping.prices.leaving * head_weight
            dearest = int(leaving.max())
            credits[HEAD][:-1] += (dearest - leaving).astype(self._type)
            offset += dearest

        as_sides = np.zeros((SIDES, self._layout.side_words), self._type)
        as_sides[:, :-1] = whole.reshape(SIDES, -1)  # a side's last group has no weight
        put = self._device.put
        self._ranking = _Ranking(put(as_sides), list(map(put, credits)), offset, whole_bound_weight)

    def extend(self, side: int, width: int) -> int:
        """Keep the best `width` ways to add a group on this side. Returns the nodes expanded."""
        self._expand(side)
        children_each = min(self.grouping.count - len(self._trail), CHILDREN)
        ranks = self._device.get(self._ranks[: self._size]).ravel()
        kept = _smallest(ranks, min(width, self._size * children_each))
        picks = np.empty((len(kept), 2), np.int32)
        picks[:, 0] = kept // CHILDREN
        picks[:, 1] = self._device.get(self._children[: self._size]).ravel()[kept]
        self._pending = _Depth(side, picks)
        self._trail.append(self._pending)
        return self._size

    def orders(self, count: int) -> Ints:
        """Return the job orders of the best nodes, best first.

        An unfinished pass gives one order, with the groups that it has not placed in the middle.
        """
        nodes = np.zeros(1, np.int64)
        if len(self._trail) == self.grouping.count:
            self._expand(HEAD)
            nodes = np.argsort(self._makespans(), kind="stable")[:count]
        inside_out: tuple[list[Array], list[Array]] = [], []
        unplaced = np.ones(self.grouping.count, bool)
        for side, picks in reversed(self._trail):
            nodes, groups = picks[nodes].T
            inside_out[side].append(groups)
            unplaced[groups[0]] = False
        middle = list(np.flatnonzero(unplaced)[:, None])
        group_orders = np.array([*inside_out[HEAD][::-1], *middle, *inside_out[TAIL]]).T
        return np.asarray(self._jobs[positions(group_orders, self.grouping.starts)])

    def _expand(self, side: int) -> None:
        """Make the nodes that were picked last, and rank their children on this side."""
        picked_side, picks = self._pending
        self._nodes, self._parents = self._parents, self._nodes
        self._size = len(picks)
        scored, picked, ranking = self._sides[side], self._sides[picked_side], self._ranking
        arguments = GrowArgs(
            shop=scored.shop,
            picked_shop=picked.shop,
            loads=scored.loads,
            picked_loads=picked.loads,
            parents=self._parents,
            nodes=self._nodes,
            picks=self._device.put(picks),
            weights=ranking.weights,
            credits=ranking.credits[side],
            totals=scored.total_loads,
            guides=self._ranks,
            children=self._children,
            size=self._size,
            side=side,
            picked_side=picked_side,
            offset=ranking.offset,
            bound_weight=ranking.bound_weight,
        )
        self._device.launch(arguments)

    def _makespans(self) -> Array:
        """Return the makespans of complete nodes: their two fronts meet on some machine."""
        nodes = self._device.get(self._nodes[: self._size])
        heads = self._layout.side(nodes, HEAD).front
        tails = self._layout.side(nodes, TAIL).front
        return np.asarray((heads + tails[:, ::-1]).max(axis=1))


def _smallest(values: Array, count: int) -> Ints:
    """Return the places of the `count` smallest values, in order of place; ties go to the first."""
    cut = np.partition(values, count - 1)[count - 1]
    places: Ints = (values <= cut).nonzero()[0]
    too_many = len(places) - count
    if too_many:
        kept = np.ones(len(places), bool)
        kept[(values[places] == cut).nonzero()[0][-too_many:]] = False
        places = places[kept]
    return places
