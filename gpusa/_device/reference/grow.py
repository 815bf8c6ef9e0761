"""The grow kernel in NumPy. The twins are in kernels/grow/."""

from itertools import pairwise

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._device.arguments import BeamArgs, BeamMemory, Depth, GrowArgs, RuledGrowArgs
from gpusa._device.nodes import (
    GROUPS_IN_A_WORD,
    SIDES,
    NodeLayout,
    depths_of,
    in_tiles,
    sampled_nodes,
)
from gpusa._device.reference.recurrence import operation_ends
from gpusa._device.reference.ruled_grow import RuledScorer

_CELLS_AT_ONCE = 1 << 21  # bounds the size of temporary arrays


def grow(args: BeamArgs) -> None:
    """At each depth, make the picked nodes and pick the best of their children. Then trace."""
    depths = depths_of(args)
    for depth, following in pairwise(depths):
        _expand(args, depth)
        _pick(args.memory, depth, following.size)
    if args.traced:
        _trace(args.memory, depths[-1], args.traced)


class _Groups:
    """The tables of the groups, as one end of the schedule sees them."""

    def __init__(self, args: GrowArgs, side: int) -> None:
        self.side = side
        self._shop = shop = args.shop
        self._times = shop.times[side]
        self.loads: Ints = args.loads[side, :-1, : shop.machines].astype(np.int64)
        self.totals: Ints = args.loads[side, -1, : shop.machines].astype(np.int64)

    def extended(self, fronts: Ints, last_groups: Ints, groups: Ints) -> Ints:
        """Return each front after its group has been set up and its jobs have crossed the line."""
        shop, machines = self._shop, self._shop.machines
        pairs = last_groups * (shop.families + 1) + groups
        layers = np.arange(max(shop.setup_layers, 1))
        setups: Ints = shop.setups[pairs[:, None] * shop.setup_layers + layers].astype(np.int64)
        fronts = fronts + setups
        sizes = np.diff(shop.starts)[groups]
        for index in range(sizes.max(initial=0)):
            active = np.flatnonzero(sizes > index)
            rows = self._times[shop.starts[groups[active]] + index].astype(np.int64)
            ready = fronts[active]
            ready[:, 0] = np.maximum(ready[:, 0], rows[:, machines])
            fronts[active] = operation_ends(ready, 0, rows[:, :machines])
        return fronts


class _Scorer:
    """Makes and scores the nodes of one depth, for the plain makespan."""

    def __init__(self, args: GrowArgs, depth: Depth) -> None:
        self._args = args
        self._layout = NodeLayout.of(args)
        self._picked = _Groups(args, depth.sides & 1)
        self._near = _Groups(args, depth.sides >> 1 & 1)

    def add(self, nodes: Ints, group: Ints) -> None:
        """Add a group to one side of each node."""
        side = self._layout.side(nodes, self._picked.side)
        side.front[:] = self._picked.extended(side.front, side.last_group, group)
        side.work[:] += self._picked.loads[group]
        side.last_group[:] = group

    def child_guides(self, nodes: Ints, node: Ints, group: Ints) -> Ints:
        """Return the guide if each group came next on the near side of its node.

        A guide is offset + weights . fronts - weights . work + bound_weight * bound, over both
        sides. The bound is the longest that any one machine must take.
        """
        layout, groups, ranking = self._layout, self._near, self._args.ranking
        near = layout.side(nodes, groups.side)
        far = layout.side(nodes, 1 - groups.side)
        weights = ranking.weights.astype(np.int64)
        near_weights = layout.side(weights, groups.side)
        far_weights = layout.side(weights, 1 - groups.side)
        credits = weights[SIDES * layout.side_words :].reshape(-1, layout.groups)[groups.side]

        # What all of a node's children share. The far side lists the machines in reverse.
        base_guide = ranking.offset + far.front @ far_weights.front
        base_guide -= far.work @ far_weights.work + near.work @ near_weights.work
        unplaced_work = groups.totals - near.work - far.work[:, ::-1]
        rest = unplaced_work + far.front[:, ::-1]

        front = groups.extended(near.front[node], near.last_group[node], group)
        bound = (front + rest[node] - groups.loads[group]).max(axis=1)
        guide = base_guide[node] + front @ near_weights.front + ranking.bound_weight * bound
        return np.asarray(guide - credits[group])

    def complete_guides(self, nodes: Ints) -> Ints:
        """Return the guide of each complete node, which is its makespan."""
        head, tail = self._layout.side(nodes, 0), self._layout.side(nodes, 1)
        return np.asarray((head.front + tail.front[:, ::-1]).max(axis=1))


def _expand(args: BeamArgs, depth: Depth) -> None:
    """Make a depth's nodes, sample them, and report the best children of each."""
    shop, memory = args.shop, args.memory
    layout = NodeLayout.of(args)
    scorer = RuledScorer(args) if isinstance(args, RuledGrowArgs) else _Scorer(args, depth)
    made, parents = memory.nodes[depth.number % 2], memory.nodes[1 - depth.number % 2]
    if not depth.number:
        parents[in_tiles(np.zeros(1, np.int64))] = memory.root
    at_once = max(1, _CELLS_AT_ONCE // (shop.jobs * shop.machines))
    for first in range(0, depth.size, at_once):
        batch = np.arange(first, min(first + at_once, depth.size))
        parent, group = memory.trail[depth.first_pick + batch].T.astype(np.int64)
        nodes = parents[in_tiles(parent - depth.first_parent)].astype(np.int64)
        scorer.add(nodes, group)
        word, bit = np.divmod(group, GROUPS_IN_A_WORD)
        layout.placed(nodes)[np.arange(len(nodes)), word] |= 1 << bit
        made[in_tiles(batch)] = nodes
        if depth.number < shop.families:
            node, children = np.nonzero(layout.is_placed(nodes) == 0)
            guides = scorer.child_guides(nodes, node, children)
        else:  # A complete node has one child, which adds "none".
            children = np.full(len(nodes), shop.families)
            guides = scorer.complete_guides(nodes)
        # The nodes of one depth all have the same number of children.
        _report_best(args, batch, children.reshape(len(nodes), -1), guides.reshape(len(nodes), -1))
    sampled = np.array(sampled_nodes(depth.size, memory.most_sampled))
    memory.sample[: len(sampled)] = made[in_tiles(sampled)][:, : layout.sampled_words]


def _report_best(args: BeamArgs, batch: Ints, groups: Ints, guides: Ints) -> None:
    """Store each node's best children. Of equal guides, the earlier group comes first."""
    memory = args.memory
    best = np.argsort(guides, axis=1, kind="stable")[:, : memory.guides.shape[1]]
    found = best.shape[1]
    memory.guides[batch, :found] = np.take_along_axis(guides, best, axis=1)
    memory.children[batch, :found] = np.take_along_axis(groups, best, axis=1)
    memory.guides[batch, found:] = np.iinfo(memory.guides.dtype).max
    memory.children[batch, found:] = args.shop.families


def _pick(memory: BeamMemory, depth: Depth, count: int) -> None:
    """Add the children with the lowest guides to the trail, in order; ties go to the first."""
    guides: Array = memory.guides[: depth.size].ravel()
    kept = np.sort(np.argsort(guides, kind="stable")[:count])
    picks = memory.trail[depth.first_pick + depth.size :][:count]
    picks[:, 0] = depth.first_pick + kept // memory.guides.shape[1]
    picks[:, 1] = memory.children[: depth.size].ravel()[kept]


def _trace(memory: BeamMemory, depth: Depth, count: int) -> None:
    """Store the groups on the way back to the root from each of a depth's first picks."""
    paths = memory.paths[: count * (depth.number + 1)].reshape(count, -1)
    parents, groups = memory.trail[depth.first_pick :][:count].T
    nodes = parents - depth.first_parent
    child = (memory.children[nodes] == groups[:, None]).argmax(axis=1)
    paths[:, -1] = memory.guides[nodes, child]
    for back in range(depth.number):
        paths[:, back] = groups
        parents, groups = memory.trail[parents].T
