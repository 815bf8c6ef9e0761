"""A beam of partial permutation schedules on a device, grown from either end."""

import numpy as np

from gpusa._base.arrays import Array, Floats, Ints
from gpusa._device.arguments import CHILDREN, GrowArgs
from gpusa._device.codes import positions
from gpusa._device.protocol import Device
from gpusa._search import tables
from gpusa._search.beam.groups import Blocks

_SAMPLE = 32
_NARROW = 2**19  # up to this makespan, a 32-bit guide leaves 13 bits for its weights


class Beam:
    """Side 0 grows forward. Side 1 grows backward, and lists the machines in reverse."""

    def __init__(self, device: Device, blocks: Blocks) -> None:
        self.device, self.blocks = device, blocks
        data, count = blocks.data, blocks.count
        self._m = m = data.processing.shape[1]
        # Two fronts make at most one path through the line and a second down the machines.
        most_work = int(blocks.loads.sum(axis=0).max() + blocks.leaving.max())
        self._longest = (
            tables.ceiling(data, "permutation") + most_work + int(data.processing.max(axis=0).sum())
        )
        self._type = np.uint32 if self._longest <= _NARROW else np.uint64
        setups = np.zeros((count + 1, count + 1, 0), self._type)
        if blocks.has_setups:
            setups = tables.setup_table(data, self._type, device)
        # A tail front cannot see release dates, and two ends would meet at a costly setup.
        self.two_sided = not (blocks.released or blocks.has_setups)
        forward = data.processing[blocks.jobs], data.release[blocks.jobs]
        self._shops = [tables.make_shop(device, *forward, blocks.sizes, setups)]
        if self.two_sided:
            jobs = blocks.jobs[np.lexsort((-np.arange(len(blocks.jobs)), np.sort(blocks.of_job)))]
            backward = data.processing[jobs, ::-1], np.zeros_like(jobs)
            self._shops.append(tables.make_shop(device, *backward, blocks.sizes, setups))
        loads = np.pad(blocks.loads, ((0, 1), (0, 0))).astype(self._type)
        self._host_loads = [loads, np.ascontiguousarray(loads[:, ::-1])]
        self._loads = [device.put(side) for side in self._host_loads]
        self._totals = [device.put(side.sum(axis=0, dtype=self._type)) for side in self._host_loads]
        self._words = 4 * m + 2 + count // 32 + 1
        node_bytes = (2 * self._words + 4 * CHILDREN) * setups.itemsize
        self.widest = max(1, min(device.free_bytes() // 4, 1 << 29) // (node_bytes + 8 * count))

    def begin(self, capacity: int) -> None:
        self._nodes, self._parents = (
            self.device.empty((capacity, self._words), self._type) for _ in range(2)
        )
        self._guides, self._children = (
            self.device.empty((capacity, CHILDREN), self._type) for _ in range(2)
        )
        root = np.zeros((1, self._words), self._type)
        root[0, [2 * self._m, 4 * self._m + 1]] = self.blocks.count
        if self.blocks.are_jobs:
            root[0, : self._m] = self.blocks.data.initial_setup[:, 0]
        first = np.zeros(1, np.int64)
        self.device.copy_rows(self.device.put(root), first, self._nodes, first)
        self._size, self._side = 1, 0
        self._picks = np.array([[0, self.blocks.count]], np.int32)
        self._trail: list[tuple[int, Array]] = []

    def sample(self) -> Floats:
        """A typical node, as side x (front, work) x machine."""
        nodes = self._read(np.arange(0, self._size, -(-self._size // _SAMPLE)))
        sides = nodes[:, : 4 * self._m + 2].mean(axis=0).reshape(2, -1)
        return np.asarray(sides[:, :-1].reshape(2, 2, self._m))

    def guide_by(self, weights: Floats, bound_weight: float) -> None:
        """Fronts count against a node and work counts for it. Laid out as `sample`."""
        room = (2**32 - 2 if self._type is np.uint32 else 2**61) // max(self._longest, 1)
        scale = min(room, 1 << 20) / (weights.sum() + bound_weight)
        whole = np.zeros((2, 2 * self._m + 1), self._type)
        whole[:, :-1] = (weights * scale).reshape(2, -1)
        credits = [self._host_loads[side] @ whole[side, self._m : -1] for side in (0, 1)]
        self._offset = int(credits[0].sum() + credits[1].sum())
        self._weights, self._bound_weight = self.device.put(whole), int(bound_weight * scale)
        # The last family's price of leaving is counted as done, but is still to be paid.
        leaving = self.blocks.leaving * (int(whole[0, : self._m].sum()) + self._bound_weight)
        credits[0][:-1] += (leaving.max() - leaving).astype(self._type)
        self._offset += int(leaving.max())
        self._credits = [self.device.put(side) for side in credits]

    def extend(self, side: int, width: int) -> int:
        """Keep the best `width` ways to add a block on this side. Returns the nodes expanded."""
        self._make_nodes(side)
        left = min(self.blocks.count - len(self._trail), CHILDREN)
        guides = self.device.get(self._guides[: self._size]).ravel()
        kept = _smallest(guides, min(width, self._size * left))
        self._picks = np.empty((len(kept), 2), np.int32)
        self._picks[:, 0] = kept // CHILDREN
        self._picks[:, 1] = self.device.get(self._children[: self._size]).ravel()[kept]
        self._side = side
        self._trail.append((side, self._picks))
        return self._size

    def _make_nodes(self, side: int) -> None:
        self._nodes, self._parents, self._size = self._parents, self._nodes, len(self._picks)
        self.device.launch(
            GrowArgs(
                self._shops[side],
                self._shops[self._side],
                self._loads[side],
                self._loads[self._side],
                self._parents,
                self._nodes,
                self.device.put(self._picks),
                self._weights,
                self._credits[side],
                self._totals[side],
                self._guides,
                self._children,
                self._size,
                side,
                self._side,
                self._offset,
                self._bound_weight,
            )
        )

    def _read(self, rows: Ints) -> Array:
        found = self.device.empty((len(rows), self._words), self._type)
        self.device.copy_rows(self._nodes, rows, found, np.arange(len(rows)))
        return self.device.get(found)

    def orders(self, count: int) -> Ints:
        """The job orders of the best nodes, best first. Unplaced blocks go in the middle."""
        rows = np.zeros(1, np.int64)
        if len(self._trail) == self.blocks.count:
            self._make_nodes(0)
            rows = np.argsort(self._spans(), kind="stable")[:count]
        placed: tuple[list[Array], list[Array]] = [], []
        for side, picks in reversed(self._trail):
            rows, blocks = picks[rows].T
            placed[side].append(blocks)
        unplaced = np.ones(self.blocks.count, bool)
        unplaced[[blocks[0] for side in placed for blocks in side]] = False
        middle = list(np.flatnonzero(unplaced)[:, None])
        blocks = np.array([*placed[0][::-1], *middle, *placed[1]]).T
        return np.asarray(self.blocks.jobs[positions(blocks, self.blocks.starts)])

    def _spans(self) -> Array:
        nodes, m = self.device.get(self._nodes[: self._size]), self._m
        paths = nodes[:, :m] + nodes[:, 3 * m : 2 * m : -1]
        return np.asarray(paths.max(axis=1))


def _smallest(values: Array, count: int) -> Ints:
    """The places of the `count` smallest values, in order; ties go to the first."""
    cut = np.partition(values, count - 1)[count - 1]
    places = np.flatnonzero(values <= cut)
    if spare := len(places) - count:
        kept = np.ones(len(places), bool)
        kept[np.flatnonzero(values[places] == cut)[-spare:]] = False
        places = places[kept]
    return places
