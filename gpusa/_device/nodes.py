"""Where a node of the beam keeps what. The twin is kernels/grow/node.hpp."""

from dataclasses import dataclass
from typing import NamedTuple

from gpusa._base.arrays import Array

SIDES = 2
GROUPS_IN_A_WORD = 32  # bits of each word that mark placed groups, whatever its width


class Side(NamedTuple):
    """One side of some nodes, or of the guide's weights, as views that can be written to."""

    front: Array  # when each machine falls free
    work: Array  # how much of each machine's work is placed
    last_group: Array  # the group placed last, or "none"


@dataclass(frozen=True)
class NodeLayout:
    """A node is a row of words: its two sides, and then a bit for each group that is placed.

    Side 0 is the start of the schedule. Side 1 is its end, and lists the machines in reverse.
    """

    machines: int
    groups: int

    @property
    def side_words(self) -> int:
        return 2 * self.machines + 1

    @property
    def placed_words(self) -> int:
        """There is a bit for "none" too, which the root's pick adds."""
        return self.groups // GROUPS_IN_A_WORD + 1

    @property
    def words(self) -> int:
        return SIDES * self.side_words + self.placed_words

    def side(self, nodes: Array, which: int) -> Side:
        """Return one side of the nodes, whose words lie along the last axis."""
        front = which * self.side_words
        work = front + self.machines
        last_group = work + self.machines
        return Side(nodes[..., front:work], nodes[..., work:last_group], nodes[..., last_group])

    def placed(self, nodes: Array) -> Array:
        """Return the words that mark the placed groups."""
        return nodes[..., SIDES * self.side_words :]
