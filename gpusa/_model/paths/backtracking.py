"""Tries every order of the nodes, where each of several lanes sees only some of them.

A lane has its own arcs, which apply between the nodes that it sees. Given enough steps, this
search finds an order or proves that there is none.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gpusa._model.paths.depth_first import first_path
from gpusa._model.paths.graph import Arcs, Steps, alike_sets, lowest, members

START = -1  # a lane's last node, before it has seen any
_MOST_COMPARED = 8  # options; with more, the choice matters little


class Lane(NamedTuple):
    """Which nodes a lane sees, which of them may be its first, and which may follow each."""

    sees: int
    first: int
    arcs: Arcs

    def after(self, last: int) -> int:
        return self.first if last == START else self.arcs[last]


class _State(NamedTuple):
    unused: int
    lasts: tuple[int, ...]  # of each lane


def backtracked_path(lanes: Sequence[Lane], originals: Sequence[int], steps: Steps) -> list[int]:
    """Return an order of all the needed nodes and maybe others, or raise NoPathError.

    Args:
        lanes: what the order must fit.
        originals: for each node, itself if it is needed, or else the needed node that it repeats.
            Those come first. With several lanes, lower nodes are tried first.
        steps: the budget.
    """
    search = _Search(lanes, originals, steps)
    state = _State((1 << len(originals)) - 1, (START,) * len(lanes))
    return first_path(state, search.moves, lambda own: not own.unused & search.needed)


class _Search:
    """The moves from a state, without those that are alike or cannot lead anywhere."""

    def __init__(self, lanes: Sequence[Lane], originals: Sequence[int], steps: Steps) -> None:
        self.needed = (1 << max(originals) + 1) - 1
        self._lanes = lanes
        self._originals = originals
        self._steps = steps
        self._cost = (5 + len(lanes)) * lanes[0].arcs.cost
        self._alike = alike_sets(originals)

    def moves(self, state: _State) -> Iterator[tuple[int, _State]]:
        """Yield each node that may come next, and the state after it."""
        pairs = list(zip(self._lanes, state.lasts, strict=True))
        options = state.unused
        for lane, last in pairs:
            options &= lane.after(last) | ~lane.sees
        is_checked = False
        while options:
            self._steps.spend(self._cost)
            node = self._most_urgent(options, state)
            bit, original = 1 << node, self._originals[node]
            options &= ~self._alike[original]
            lasts = tuple(original if lane.sees & bit else last for lane, last in pairs)
            if lasts != state.lasts:
                yield node, _State(state.unused ^ bit, lasts)
            # Only after a dead end, so that an easy graph is not made to pay for the check.
            if options and not is_checked and self._is_cut_off(state):
                return
            is_checked = True

    def _most_urgent(self, options: int, state: _State) -> int:
        """Choose the option with the fewest ways on (Warnsdorff's rule), or else the lowest."""
        needed = options & self.needed
        count = needed.bit_count()
        is_open = count > _MOST_COMPARED and state.lasts != (START,)
        if len(self._lanes) > 1 or count < 2 or is_open:
            return lowest(options)
        arcs = self._lanes[0].arcs
        self._steps.spend(count * arcs.cost)
        to_visit = state.unused & self.needed
        return min(members(needed), key=lambda node: (arcs[node] & to_visit).bit_count())

    def _is_cut_off(self, state: _State) -> bool:
        """Tell whether some lane can no longer reach a node that it needs."""
        for lane, last in zip(self._lanes, state.lasts, strict=True):
            unused = state.unused & lane.sees
            if unused & self.needed & ~lane.arcs.reach(lane.after(last), unused):
                return True
        return False
