"""The grow kernel in NumPy. The twins are in kernels/grow/."""

import numpy as np

from gpusa._base.arrays import Ints
from gpusa._device.arguments import CHILDREN, GrowArgs
from gpusa._device.nodes import GROUPS_IN_A_WORD, NodeLayout
from gpusa._device.reference.line import Line
from gpusa._device.reference.recurrence import operation_ends


def grow(args: GrowArgs) -> None:
    """Make the picked nodes, and report the children of each that have the lowest guides."""
    line = Line(args.shop)
    picked_line = Line(args.picked_shop)
    layout = NodeLayout(line.m, line.families)
    for batch in line.batches(np.arange(args.size)):
        nodes = _make_nodes(args, picked_line, layout, batch)
        args.nodes[batch] = nodes
        groups, guides = _score_children(args, line, layout, nodes)
        _report_best(args, batch, groups, guides)


def _make_nodes(args: GrowArgs, line: Line, layout: NodeLayout, batch: Ints) -> Ints:
    """Return each pick's parent with the picked group added."""
    parent, group = args.picks[batch].T.astype(np.int64)
    nodes: Ints = args.parents[parent].astype(np.int64)
    side = layout.side(nodes, args.picked_side)
    side.front[:] = _extended(line, side.front, side.last_group, group)
    side.work[:] += args.picked_loads[group].astype(np.int64)
    side.last_group[:] = group
    word, bit = np.divmod(group, GROUPS_IN_A_WORD)
    layout.placed(nodes)[np.arange(len(nodes)), word] |= 1 << bit
    return nodes


def _score_children(
    args: GrowArgs, line: Line, layout: NodeLayout, nodes: Ints
) -> tuple[Ints, Ints]:
    """Return each node's unplaced groups, and the guide if each came next on the near side.

    A guide is offset + weights . fronts - weights . work + bound_weight * bound, over both sides.
    The bound is the longest that any one machine must take.
    """
    word, bit = np.divmod(np.arange(layout.groups), GROUPS_IN_A_WORD)
    is_placed = (layout.placed(nodes)[:, word] >> bit) & 1
    node, group = np.nonzero(is_placed == 0)

    near = layout.side(nodes, args.side)
    far = layout.side(nodes, 1 - args.side)
    weights = args.weights.astype(np.int64).ravel()
    near_weights = layout.side(weights, args.side)
    far_weights = layout.side(weights, 1 - args.side)

    # What all of a node's children share. The far side lists the machines in reverse.
    base_guide = args.offset + far.front @ far_weights.front
    base_guide -= far.work @ far_weights.work + near.work @ near_weights.work
    unplaced_work = args.totals.astype(np.int64) - near.work - far.work[:, ::-1]
    rest = unplaced_work + far.front[:, ::-1]

    front = _extended(line, near.front[node], near.last_group[node], group)
    bound = (front + rest[node] - args.loads[group].astype(np.int64)).max(axis=1)
    guide = base_guide[node] + front @ near_weights.front + args.bound_weight * bound
    guide -= args.credits[group].astype(np.int64)
    # The nodes of one depth all have the same number of groups left.
    return group.reshape(len(nodes), -1), guide.reshape(len(nodes), -1)


def _report_best(args: GrowArgs, batch: Ints, groups: Ints, guides: Ints) -> None:
    """Store each node's best children. Of equal guides, the earlier group comes first."""
    best = np.argsort(guides, axis=1, kind="stable")[:, :CHILDREN]
    found = best.shape[1]
    args.guides[batch, :found] = np.take_along_axis(guides, best, axis=1)
    args.children[batch, :found] = np.take_along_axis(groups, best, axis=1)
    args.guides[batch, found:] = np.iinfo(args.guides.dtype).max
    args.children[batch, found:] = args.shop.families


def _extended(line: Line, fronts: Ints, last_groups: Ints, groups: Ints) -> Ints:
    """Return each front after its group has been set up and its jobs have crossed the line."""
    fronts = fronts + line.setup(np.arange(line.m), last_groups[:, None], groups[:, None])
    sizes = line.sizes[groups]
    for index in range(sizes.max(initial=0)):
        active = np.flatnonzero(sizes > index)
        job = line.starts[groups[active]] + index
        ready = fronts[active]
        ready[:, 0] = np.maximum(ready[:, 0], line.release[job])
        fronts[active] = operation_ends(ready, 0, line.processing.T[job])
    return fronts
