"""kernels/grow.hpp in NumPy."""

import numpy as np

from gpusa._base.arrays import Ints
from gpusa._device.arguments import CHILDREN, GrowArgs
from gpusa._device.reference.line import Line


def grow(args: GrowArgs) -> None:
    line, picked_line = Line(args.shop), Line(args.picked_shop)
    for rows in line.batches(np.arange(args.size)):
        args.nodes[rows] = nodes = _make_nodes(args, picked_line, rows)
        _score_children(args, line, rows, nodes)


def _make_nodes(args: GrowArgs, line: Line, rows: Ints) -> Ints:
    m, (parent, family) = line.m, args.picks[rows].T.astype(np.int64)
    nodes: Ints = args.parents[parent].astype(np.int64)
    side = nodes[:, args.picked_side * (2 * m + 1) :]
    side[:, :m] = _extended(line, side[:, :m], side[:, 2 * m], family)
    side[:, m : 2 * m] += args.picked_loads[family].astype(np.int64)
    side[:, 2 * m] = family
    nodes[np.arange(len(rows)), 4 * m + 2 + family // 32] |= 1 << family % 32
    return nodes


def _score_children(args: GrowArgs, line: Line, rows: Ints, nodes: Ints) -> None:
    m, half, every = line.m, 2 * line.m + 1, np.arange(line.families)
    node, family = np.nonzero(nodes[:, 2 * half + every // 32] >> every % 32 & 1 == 0)
    sides = nodes[:, : 2 * half].reshape(-1, 2, half)
    own, far = sides[:, args.side], sides[:, 1 - args.side]
    weights = args.weights.astype(np.int64).reshape(2, half)
    own_weights, far_weights = weights[args.side], weights[1 - args.side]
    own_work, far_work = own[:, m:-1], far[:, m:-1]

    base = args.offset + far[:, :m] @ far_weights[:m]
    base -= far_work @ far_weights[m:-1] + own_work @ own_weights[m:-1]
    rest = args.totals.astype(np.int64) - own_work + (far[:, :m] - far_work)[:, ::-1]
    front = _extended(line, own[node, :m], own[node, -1], family)
    bound = (front + rest[node] - args.loads[family].astype(np.int64)).max(axis=1)
    guide = base[node] + front @ own_weights[:m] + args.bound_weight * bound
    guide -= args.credits[family].astype(np.int64)

    guide, unused = guide.reshape(len(rows), -1), family.reshape(len(rows), -1)
    best = np.argsort(guide, axis=1, kind="stable")[:, :CHILDREN]
    args.guides[rows], args.children[rows] = np.iinfo(args.guides.dtype).max, line.families
    args.guides[rows, : best.shape[1]] = np.take_along_axis(guide, best, 1)
    args.children[rows, : best.shape[1]] = np.take_along_axis(unused, best, 1)


def _extended(line: Line, front: Ints, last: Ints, family: Ints) -> Ints:
    """Each front after its family has been set up and run."""
    front = front + line.setup(np.arange(line.m), last[:, None], family[:, None])
    sizes, through = line.sizes[family], np.cumsum(line.processing.T, axis=1)
    until = through - line.processing.T
    for row in range(sizes.max(initial=0)):
        active = np.flatnonzero(sizes > row)
        job = line.starts[family[active]] + row
        start = np.maximum(front[active] - until[job], line.release[job, None])
        front[active] = through[job] + np.maximum.accumulate(start, axis=1)
    return front
