"""Where a beam keeps what, and how its depths follow each other. The twins are in kernels/grow/."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._device.arguments import BeamArgs, Depth, RuledGrowArgs

SIDES = 2
GROUPS_IN_A_WORD = 32  # bits of each word that mark placed groups, whatever its width
NODES_IN_A_TILE = 32  # that interleave their words, for a warp or a vector to read together
_LISTED, _LISTED_UNDER_RULES = 4, 8
_ROW_ALIGNMENT = 4  # words, which a GPU loads at once


class Side(NamedTuple):
    """One side of some nodes, or of the guide's weights, as views that can be written to."""

    front: Array  # when each machine falls free
    work: Array  # how much of each machine's work is placed
    last_group: Array  # the group placed last, or "none"


class RuledWord(IntEnum):
    """The words that follow the front of a node under rules."""

    LAST_FAMILY = 0
    COST_LOW = 1  # the two halves of what its jobs and setups cost
    COST_HIGH = 2


@dataclass(frozen=True)
class NodeLayout:
    """A node is a row of words: its state, and then a bit for each group that is placed.

    For the plain makespan the state is two sides. Side 0 is the start of the schedule. Side 1 is
    its end, and lists the machines in reverse. Under rules it is one front, and each `RuledWord`.
    """

    machines: int
    groups: int
    is_ruled: bool = False

    @classmethod
    def of(cls, args: BeamArgs) -> NodeLayout:
        return cls(args.shop.machines, args.shop.families, isinstance(args, RuledGrowArgs))

    @property
    def listed(self) -> int:
        """How many children of each node may be picked."""
        return _LISTED_UNDER_RULES if self.is_ruled else _LISTED

    @property
    def side_words(self) -> int:
        return 2 * self.machines + 1

    @property
    def placed_words(self) -> int:
        """There is a bit for "none" too, which the root's pick adds."""
        return self.groups // GROUPS_IN_A_WORD + 1

    @property
    def state_words(self) -> int:
        return self.machines + len(RuledWord) if self.is_ruled else SIDES * self.side_words

    @property
    def words(self) -> int:
        return self.state_words + self.placed_words

    @property
    def sampled_words(self) -> int:
        """How much of a node goes to the sample."""
        return self.words if self.is_ruled else self.state_words

    def side(self, nodes: Array, which: int) -> Side:
        """Return one side of the nodes, whose words lie along the last axis."""
        front = which * self.side_words
        work = front + self.machines
        last_group = work + self.machines
        return Side(nodes[..., front:work], nodes[..., work:last_group], nodes[..., last_group])

    def placed(self, nodes: Array) -> Array:
        """Return the words that mark the placed groups."""
        return nodes[..., self.state_words :]

    def is_placed(self, nodes: Array) -> Array:
        """Return 1 for each group that a node has placed and 0 for the others, as node x group."""
        word, bit = np.divmod(np.arange(self.groups), GROUPS_IN_A_WORD)
        return np.asarray((self.placed(nodes)[:, word] >> bit) & 1)


def in_tiles(nodes: Ints) -> tuple[Ints, slice, Ints]:
    """Return the index that gives these nodes as rows, from an array of tile x word x node."""
    return nodes // NODES_IN_A_TILE, slice(None), nodes % NODES_IN_A_TILE


def row_words(machines: int) -> int:
    """Return the length of a row of the beam's times or loads, with a release date and padding."""
    return (machines // _ROW_ALIGNMENT + 1) * _ROW_ALIGNMENT


def depths_of(args: BeamArgs) -> list[Depth]:
    """Return each depth whose nodes a launch makes, and then the one that it leaves."""
    depths, listed = [args.depth], NodeLayout.of(args).listed
    for _ in range(args.depths):
        number, size, first_pick, _, sides = depths[-1]
        children_each = min(max(args.shop.families - number, 1), listed)
        picks = min(args.width, size * children_each)
        depths.append(Depth(number + 1, picks, first_pick + size, first_pick, sides >> 1))
    return depths


def sampled_nodes(size: int, most_sampled: int) -> range:
    """Return which of a depth's nodes go to the sample."""
    return range(0, size, -(-size // most_sampled))
