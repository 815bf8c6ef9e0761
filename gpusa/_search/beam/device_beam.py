"""What every beam has: nodes and a trail on a device, and launches that take them deeper."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._device.arguments import BeamArgs, BeamMemory, Depth
from gpusa._device.codes import positions
from gpusa._device.gpu.beam import tally_words
from gpusa._device.nodes import NODES_IN_A_TILE, depths_of, sampled_nodes
from gpusa._device.protocol import Device
from gpusa._search import fitted
from gpusa._search.beam.groups import Grouping
from gpusa._search.tables import TimeType

# The head grows forward. The tail grows backward, and lists the machines in reverse.
HEAD, TAIL = 0, 1

# A beam takes at most a quarter of the free memory, and at most these bytes.
_MOST_BYTES = 1 << 29
_MOST_BYTES_ON_A_GPU = 1 << 32  # against the clock; other widths must be the same on any device
_PICK_BYTES = 8
# The kernel makes the nodes that were picked last, so a pass starts with the root's own pick.
_FIRST_DEPTH = Depth(number=0, size=1, first_pick=0, first_parent=0, sides=HEAD)


class DeviceBeam(ABC):
    """The nodes of one pass at a time. A node is a partial schedule.

    The nodes, and the trail of picks that leads to them, stay on the device.
    """

    def __init__(
        self, device: Device, grouping: Grouping, jobs: Ints, root: Array, guide_type: TimeType
    ) -> None:
        """`jobs` lists them group by group, and `root` is the words of the empty schedule."""
        self.grouping = grouping
        self.device = device
        self.jobs = jobs
        self._layout = grouping.layout
        self._root = root
        self._guide_type = guide_type
        self._memory: BeamMemory  # allocated by the first pass, and again by any wider one
        self._capacity = 0

        guide_bytes = np.dtype(guide_type).itemsize
        # A node has a parent, guides and groups for its children, and a pick at every depth.
        node_words = 2 * self._layout.words + 4 * self._layout.listed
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
        return np.asarray(self.jobs[positions(np.hstack(parts), self.grouping.starts)])

    def _best_paths(self) -> Ints:
        """Return the groups of the best nodes, in the order in which they were placed."""
        length = self._depth.number
        if not length:
            return np.zeros((1, 0), np.int64)
        if length < self.grouping.count:
            count, last_sides = 1, []
        else:
            # One more depth picks among the complete nodes, whose guides are their costs.
            count, last_sides = min(self.size, fitted.BEAM_SCHEDULES_KEPT), [HEAD]
        traced = self._launch(last_sides, width=count, traced=count)[-1]
        paths = self.device.get(self._memory.paths[: count * (traced.number + 1)])
        paths = paths.reshape(count, -1)
        best_first = np.argsort(paths[:, -1], kind="stable")
        return np.asarray(paths[best_first, -2::-1][:, :length])

    def _launch(self, sides: Sequence[int], width: int, traced: int) -> list[Depth]:
        """Run the kernel. Returns each depth that it expands, and then the one that it leaves."""
        later_sides = sum(side << later for later, side in enumerate(sides, start=1))
        depth = self._depth._replace(sides=self._depth.sides | later_sides)
        arguments = self._arguments(depth, len(sides), min(width, self._capacity), traced)
        self.device.launch(arguments)
        return depths_of(arguments)

    @abstractmethod
    def _arguments(self, depth: Depth, depths: int, width: int, traced: int) -> BeamArgs:
        """Return the arguments of a launch."""

    def _sample(self) -> Array:
        """Return some evenly spaced nodes of the depth that was expanded last."""
        if not self._expanded:
            return self._root[:, : self._layout.sampled_words]
        count = len(sampled_nodes(self._expanded, fitted.SAMPLED_NODES))
        return self.device.get(self._memory.sample)[:count]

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
            nodes=device.empty((2, tiles, layout.words, NODES_IN_A_TILE), self._root.dtype),
            trail=trail,
            guides=device.empty((capacity, layout.listed), self._guide_type),
            children=device.empty((capacity, layout.listed), np.int32),
            sample=device.empty((fitted.SAMPLED_NODES, layout.sampled_words), self._root.dtype),
            paths=device.empty((fitted.BEAM_SCHEDULES_KEPT * (groups + 2),), np.int64),
            tallies=device.empty((tally_words(capacity),), np.uint32),
            capacity=capacity,
            most_sampled=fitted.SAMPLED_NODES,
        )
