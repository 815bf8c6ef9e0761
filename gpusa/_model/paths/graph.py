"""A graph whose sets of nodes are the bits of an integer, and the steps that a search may take."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from gpusa._base.arrays import Bools, Ints

_NODES_FOR_A_STEP = 1500  # handling a set of nodes takes one more step for so many
_ROW_STEPS = 8  # to make a set from a row of a table


class NoPathError(Exception):
    """It is proved that the graph has no path."""


class _OutOfStepsError(Exception):
    """Ends the innermost `Steps.share`."""


class Steps:
    """A budget of work. A step is a few operations on a small set of nodes."""

    def __init__(self, count: int) -> None:
        self._left = count
        self._kept = 0  # for the work after the present share

    def grant(self, count: int) -> None:
        """Add to the budget."""
        self._left += count

    def spend(self, count: int) -> None:
        """Charge for some work, and end the present share if that uses it up."""
        self._left -= count
        if self._left < self._kept:
            raise _OutOfStepsError

    @contextmanager
    def share(self, fraction: float) -> Iterator[None]:
        """Give a block a share of the steps that are left, and leave it when they run out."""
        kept = self._kept
        self._kept = max(self._left - int(fraction * (self._left - kept)), kept)
        try:
            yield
        except _OutOfStepsError:
            pass
        finally:
            self._kept = kept


class Arcs(dict[int, int]):
    """The set of nodes that may follow each node. A set is made when it is first asked for."""

    def __init__(self, allowed: Bools, kinds: Ints, steps: Steps) -> None:
        """Take whether each kind may follow each, as [from][to], and the kind of each node."""
        self.allowed = allowed
        self.kinds = kinds
        self.cost = 1 + len(kinds) // _NODES_FOR_A_STEP  # of handling one set
        self._steps = steps

    def __missing__(self, node: int) -> int:
        self._steps.spend(_ROW_STEPS * self.cost)
        self[node] = as_set(self.allowed[self.kinds[node]].take(self.kinds))
        return self[node]

    def reversed(self) -> "Arcs":
        """Return the set of nodes that may come before each node."""
        return Arcs(self.allowed.T, self.kinds, self._steps)

    def reach(self, sources: int, within: int) -> int:
        """Return the nodes of `within` that are sources, or to which a source leads within it."""
        todo = sources & within
        unseen = within ^ todo
        while todo and unseen:
            self._steps.spend(self.cost)
            node = lowest(todo)
            fresh = self[node] & unseen
            unseen ^= fresh
            todo ^= fresh | 1 << node
        return within ^ unseen


def as_set(flags: Bools) -> int:
    """Return the set of the nodes whose flag is true."""
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def alike_sets(kinds: Sequence[int]) -> list[int]:
    """Return for each node the set of all those that are of its kind."""
    sets = dict.fromkeys(kinds, 0)
    for node, kind in enumerate(kinds):
        sets[kind] |= 1 << node
    return [sets[kind] for kind in kinds]


def members(nodes: int) -> Iterator[int]:
    """Yield the nodes of a set, from the lowest."""
    while nodes:
        yield lowest(nodes)
        nodes &= nodes - 1


def lowest(nodes: int) -> int:
    """Return the lowest node of a set that is not empty."""
    return (nodes ^ nodes - 1).bit_length() - 1


def next_from(nodes: int, start: int) -> int:
    """Return a set's first node from `start` on, or else its lowest."""
    later = nodes >> start
    return start + lowest(later) if later else lowest(nodes)
