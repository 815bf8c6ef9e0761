"""A beam of partial permutation schedules on a device, grown from either end."""

from collections.abc import Sequence

import numpy as np

from gpusa._base.arrays import Array, Floats, Ints
from gpusa._device.arguments import CHILDREN, BeamMemory, Depth, GrowArgs, Ranking
from gpusa._device.codes import positions
from gpusa._device.gpu.beam import tally_words
from gpusa._device.nodes import (
    NODES_IN_A_TILE,
    SIDES,
    NodeLayout,
    depths_of,
    row_words,
    sampled_nodes,
)
from gpusa._search import fitted
from gpusa._search.beam.groups import Grouping
from gpusa._search.tables import DeviceTables, TimeType

# The head grows forward. The tail grows backward, and lists the machines in reverse.
HEAD, TAIL = 0, 1
# What the guide weighs on each side of a node, for each machine.
FRONT, WORK = 0, 1

_MOST_FOR_32_BITS = 2**19  # up to this makespan, a 32-bit guide leaves 13 bits for its weights
_LARGEST_GUIDE = {np.uint32: 2**32 - 2, np.uint64: 2**61}
_FINEST_WEIGHTS = 1 << 20  # their sum, as integers
# A beam takes at most a quarter of the free memory, and at most these bytes.
_MOST_BYTES = 1 << 29
_MOST_BYTES_ON_A_GPU = 1 << 32  # against the clock; other widths must be the same on any device
_PICK_BYTES = 8
# The kernel makes the nodes that were picked last, so a pass starts with the root's own pick.
_FIRST_DEPTH = Depth(number=0, size=1, first_pick=0, first_parent=0, sides=HEAD)


class Beam:
    """The nodes of one pass at a time. A node is a partial schedule.

    The nodes, and the trail of picks that leads to them, stay on the device.
    """

    def __init__(self, tables: DeviceTables, grouping: Grouping, order: Array | None) -> None:
        """Within each group, jobs keep their `order` if one is given."""
        self.grouping = grouping
        self.device = device = tables.device
        self._jobs = grouping.jobs_by_group(order)
        data = grouping.data
        self._layout = NodeLayout(data.processing.shape[1], grouping.count)

        # Two fronts make at most one path through the line and a second down the machines.
        most_work = int(grouping.loads.sum(axis=0).max() + grouping.prices.leaving.max())
        descent = int(data.processing.max(axis=0).sum())
        ceiling = max(grouping.tables.ceiling("permutation") + most_work + descent, 1)
        self._time_type: TimeType = np.uint32 if ceiling < 2**32 else np.uint64
        self._guide_type: TimeType = np.uint32 if ceiling <= _MOST_FOR_32_BITS else np.uint64
        guide_bytes = np.dtype(self._guide_type).itemsize
        self._weights_sum = min(_LARGEST_GUIDE[self._guide_type] // ceiling, _FINEST_WEIGHTS)
        self._guide_bits = min((self._weights_sum * ceiling).bit_length() + 1, 8 * guide_bytes)

        sides = (HEAD, TAIL) if grouping.two_sided else (HEAD,)
        times = np.array([self._times(side) for side in sides])
        loads = np.array([self._loads(side) for side in sides])
        self._shop = tables.shop(times, grouping.sizes, with_setups=grouping.has_setups)
        self._device_loads = device.put(loads)
        # Side, group and machine, with the totals as a last group.
        self._host_loads = np.delete(loads, -2, axis=1)[..., : self._layout.machines].astype(
            self._guide_type
        )
        self._root = self._make_root()
        self._memory: BeamMemory  # allocated by the first pass, and again by any wider one
        self._capacity = 0

        # A node has a parent, guides and groups for its children, and a pick at every depth.
        node_words = 2 * self._layout.words + 4 * CHILDREN
        node_bytes = node_words * guide_bytes + _PICK_BYTES * grouping.count
        room = device.free_bytes() // 4
        most_if_timed = _MOST_BYTES_ON_A_GPU if device.needs_large_batches else _MOST_BYTES
        self.widest = max(1, min(room, _MOST_BYTES) // node_bytes)
        self.widest_if_timed = max(1, min(room, most_if_timed) // node_bytes)

    @property
    def size(self) -> int:
        """How many nodes the next depth expands."""
        return self._depth.size

    def begin(self, capacity: int) -> None:
        """Start a pass from the empty schedule, with room for this many nodes."""
        if capacity > self._capacity:
            if self._capacity:
                del self._memory  # Freed first, so that both need not fit.
                self._capacity = 0
            self._memory = self._allocate(capacity)
            self._capacity = capacity
        self._depth = _FIRST_DEPTH
        self._expanded = 0  # nodes, at the last depth
        self._sides: list[int] = []

    def typical_node(self) -> Floats:
        """Return the mean of a sample of the nodes, as side x (front, work) x machine."""
        sample = self._root[:, : SIDES * self._layout.side_words]
        if self._expanded:
            count = len(sampled_nodes(self._expanded, fitted.SAMPLED_NODES))
            sample = self.device.get(self._memory.sample)[:count]
        without_last_groups = sample.sum(0, np.float64).reshape(SIDES, -1)[:, :-1]
        return np.asarray(without_last_groups.reshape(SIDES, 2, -1) / len(sample))

    def rank_by(self, weights: Floats, bound_weight: float) -> None:
        """Set the weights, laid out as `typical_node`. Fronts count against a node, work for it."""
        scale = self._weights_sum / (weights.sum() + bound_weight)
        whole = (weights * scale).astype(self._guide_type)
        whole_bound_weight = int(bound_weight * scale)
        sides = len(self._host_loads)
        weighed_loads = (self._host_loads @ whole[:sides, WORK, :, None])[..., 0]
        credits = weighed_loads[:, :-1]
        offset = sum(weighed_loads[:, -1].tolist())

        if self.grouping.has_setups:
            # The last family's price of leaving is counted as done, but is still to be paid.
            head_weight = int(whole[HEAD, FRONT].sum()) + whole_bound_weight
            leaving = self.grouping.prices.leaving * head_weight
            dearest = int(leaving.max())
            credits[HEAD] += (dearest - leaving).astype(self._guide_type)
            offset += dearest

        as_sides = np.zeros((SIDES, self._layout.side_words), self._guide_type)
        as_sides[:, :-1] = whole.reshape(SIDES, -1)  # a side's last group has no weight
        table = self.device.put(np.concatenate((as_sides, credits), axis=None))
        self._ranking = Ranking(table, offset, whole_bound_weight, self._guide_bits)

    def extend(self, sides: Sequence[int], width: int) -> list[int]:
        """Add a group on each of these sides in turn, keeping the best `width` ways each time.

        It takes one launch, for up to MOST_DEPTHS sides. Returns the nodes expanded at each depth.
        """
        *expanded, self._depth = self._launch(sides, width, traced=0)
        self._expanded = expanded[-1].size
        self._sides += sides
        return [depth.size for depth in expanded]

    def orders(self) -> Ints:
        """Return the job orders of the best few nodes, best first.

        An unfinished pass gives one order, with the groups that it has not placed in the middle.
        """
        placed = self._best_paths()
        is_on_tail = np.array(self._sides, bool)
        unplaced = np.setdiff1d(np.arange(self.grouping.count), placed[0], assume_unique=True)
        middle = np.tile(unplaced, (len(placed), 1))
        parts = placed[:, ~is_on_tail], middle, placed[:, is_on_tail][:, ::-1]
        return np.asarray(self._jobs[positions(np.hstack(parts), self.grouping.starts)])

    def _best_paths(self) -> Ints:
        """Return the groups of the best nodes, in the order in which they were placed."""
        length = self._depth.number
        if not length:
            return np.zeros((1, 0), np.int64)
        if length < self.grouping.count:
            count, last_sides = 1, []
        else:
            # One more depth picks among the complete nodes, whose guides are their makespans.
            count, last_sides = min(self.size, fitted.BEAM_SCHEDULES_KEPT), [HEAD]
        traced = self._launch(last_sides, width=count, traced=count)[-1]
        paths = self.device.get(self._memory.paths[: count * (traced.number + 1)])
        paths = paths.reshape(count, -1)
        best_first = np.argsort(paths[:, -1], kind="stable")
        return np.asarray(paths[best_first, -2::-1][:, :length])

    def _launch(self, sides: Sequence[int], width: int, traced: int) -> list[Depth]:
        """Run the kernel. Returns each depth that it expands, and then the one that it leaves."""
        later_sides = sum(side << later for later, side in enumerate(sides, start=1))
        arguments = GrowArgs(
            shop=self._shop,
            loads=self._device_loads,
            memory=self._memory,
            ranking=self._ranking,
            depth=self._depth._replace(sides=self._depth.sides | later_sides),
            depths=len(sides),
            width=min(width, self._capacity),
            traced=traced,
        )
        self.device.launch(arguments)
        return depths_of(arguments)

    def _times(self, side: int) -> Array:
        """Return a side's rows of jobs, as kernels/grow/groups.hpp lays them out."""
        grouping, data, jobs = self.grouping, self.grouping.data, self._jobs
        machines = self._layout.machines
        rows = np.zeros((len(jobs), row_words(machines)), self._time_type)
        if side == HEAD:
            rows[:, :machines] = data.processing[jobs]
            rows[:, machines] = data.release[jobs]
        else:
            each_group_reversed = np.lexsort((-np.arange(len(jobs)), grouping.group_of_job[jobs]))
            rows[:, :machines] = data.processing[jobs[each_group_reversed], ::-1]
        return rows

    def _loads(self, side: int) -> Array:
        """Return a side's rows of loads: each group's, then zeros for "none", then the totals."""
        loads, machines = self.grouping.loads, self._layout.machines
        rows = np.zeros((len(loads) + 2, row_words(machines)), self._time_type)
        rows[:-2, :machines] = loads if side == HEAD else loads[:, ::-1]
        rows[-1] = rows.sum(axis=0)
        return rows

    def _make_root(self) -> Array:
        root = np.zeros((1, self._layout.words), self._time_type)
        for side in (HEAD, TAIL):
            self._layout.side(root, side).last_group[:] = self.grouping.count
        if self.grouping.groups_are_jobs:
            self._layout.side(root, HEAD).front[:] = self.grouping.data.initial_setup[:, 0]
        return root

    def _allocate(self, width: int) -> BeamMemory:
        device, layout, groups = self.device, self._layout, self.grouping.count
        tiles = -(-width // NODES_IN_A_TILE)
        capacity = tiles * NODES_IN_A_TILE
        # Beside each depth's picks, there are the root's and those among the complete nodes.
        trail = device.empty((1 + (groups + 1) * width, 2), np.int32)
        first = np.zeros(1, np.int64)
        device.copy_rows(device.put(np.array([[0, groups]], np.int32)), first, trail, first)
        return BeamMemory(
            root=device.put(self._root),
            nodes=device.empty((2, tiles, layout.words, NODES_IN_A_TILE), self._time_type),
            trail=trail,
            guides=device.empty((capacity, CHILDREN), self._guide_type),
            children=device.empty((capacity, CHILDREN), np.int32),
            sample=device.empty((fitted.SAMPLED_NODES, SIDES * layout.side_words), self._time_type),
            paths=device.empty((fitted.BEAM_SCHEDULES_KEPT * (groups + 2),), np.int64),
            tallies=device.empty((tally_words(capacity),), np.uint32),
            capacity=capacity,
            most_sampled=fitted.SAMPLED_NODES,
        )
