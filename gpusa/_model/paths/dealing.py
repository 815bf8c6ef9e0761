"""Tries every order of the nodes, and every way to deal them to lanes that are alternatives.

The lanes are in groups. A node takes one lane in each group in which any lane sees it. Given
enough steps, this search finds an order and a deal, or proves that there is none.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Literal, NamedTuple

from gpusa._model.paths.backtracking import START, Lane
from gpusa._model.paths.depth_first import first_path
from gpusa._model.paths.graph import Steps, alike_sets, lowest

# Where the path may come back to a kind of node, as the lanes' arcs have them, after another kind.
Returns = Literal["anywhere", "on other lanes", "nowhere"]
Move = tuple[int, tuple[int, ...]]  # a node, and the lanes that it takes


class _State(NamedTuple):
    unused: int
    kept_to: int  # the nodes among which the next must be
    lasts: tuple[int, ...]  # for each lane, the lowest node of the kind that it saw last
    closed: tuple[int, ...]  # for each lane, the nodes that it may no longer take


def dealt_path(
    lanes: Sequence[Lane],
    groups: Sequence[range],
    originals: Sequence[int],
    returns: Returns,
    steps: Steps,
) -> list[Move]:
    """Return a move for each needed node and maybe for others, or raise NoPathError.

    Args:
        lanes: what the order must fit.
        groups: the lanes that are alternatives.
        originals: for each node, itself if it is needed, or else the needed node that it repeats.
            Those come first. Lower nodes are tried first.
        returns: where a kind may come back.
        steps: the budget.
    """
    search = _Search(lanes, groups, originals, returns, steps)
    nodes = (1 << len(originals)) - 1
    state = _State(nodes, nodes, (START,) * len(lanes), (0,) * len(lanes))
    return first_path(state, search.moves, lambda own: not own.unused & search.needed)


class _Search:
    """The moves from a state, without those that are alike or cannot lead anywhere."""

    def __init__(
        self,
        lanes: Sequence[Lane],
        groups: Sequence[range],
        originals: Sequence[int],
        returns: Returns,
        steps: Steps,
    ) -> None:
        self.needed = (1 << max(originals) + 1) - 1
        self._lanes = lanes
        self._groups = groups
        self._returns = returns
        self._steps = steps
        self._cost = 5 + 2 * len(lanes)
        self._repeats = alike_sets(originals)
        self._of_kind = alike_sets(lanes[0].arcs.kinds.tolist())
        keys = [(lane.sees, lane.first, id(lane.arcs)) for lane in lanes]
        self._twins = [keys.index(key) for key in keys]  # the first lane that is just like each
        self._seen = [_union(lanes[own].sees for own in group) for group in groups]

    def moves(self, state: _State) -> Iterator[tuple[Move, _State]]:
        """Yield each move that may come next, and the state after it."""
        takes = [
            lane.after(last) & lane.sees & ~closed
            for lane, last, closed in zip(self._lanes, state.lasts, state.closed, strict=True)
        ]
        options = state.unused & state.kept_to
        for group, seen in zip(self._groups, self._seen, strict=True):
            options &= _union(takes[own] for own in group) | ~seen
        is_checked = False
        while options:
            node = lowest(options)
            options &= ~self._repeats[node]
            choices = (self._choices(node, group, takes, state) for group in self._groups)
            for chosen in product(*filter(None, choices)):
                self._steps.spend(self._cost)
                after = self._after(state, node, chosen)
                if after.lasts == state.lasts and not self.needed >> node & 1:
                    continue
                yield (node, chosen), after
                # Only after a dead end, so that an easy graph is not made to pay for the check.
                if not is_checked and self._is_cut_off(state, takes):
                    return
                is_checked = True

    def _choices(self, node: int, group: range, takes: list[int], state: _State) -> list[int]:
        """Return the lanes that may take a node: those at its kind first, and unused ones last."""
        kind = lowest(self._of_kind[node])
        different = {
            (self._twins[own], state.lasts[own], state.closed[own]): own
            for own in group
            if takes[own] >> node & 1
        }
        lasts = state.lasts
        return sorted(different.values(), key=lambda own: (lasts[own] != kind, lasts[own] == START))

    def _after(self, state: _State, node: int, chosen: tuple[int, ...]) -> _State:
        """Return the state once these lanes have taken a node."""
        of_kind = self._of_kind[node]
        kind = lowest(of_kind)
        lasts, closed = list(state.lasts), list(state.closed)
        for own in chosen:
            if self._returns == "on other lanes" and lasts[own] not in (START, kind):
                closed[own] |= self._of_kind[lasts[own]]
            lasts[own] = kind
        unused, kept_to = state.unused ^ 1 << node, state.kept_to
        if self._returns == "nowhere":
            for last in set(state.lasts) - {START, kind}:
                unused &= ~self._of_kind[last]
            kept_to = of_kind if unused & of_kind & self.needed else unused
        return _State(unused, kept_to, tuple(lasts), tuple(closed))

    def _is_cut_off(self, state: _State, takes: list[int]) -> bool:
        """Tell whether no lane of some group can still reach a node that the group needs."""
        for group, seen in zip(self._groups, self._seen, strict=True):
            missing = state.unused & self.needed & seen
            for own in group:
                lane = self._lanes[own]
                if missing:
                    missing &= ~lane.arcs.reach(takes[own], state.unused & lane.sees)
            if missing:
                return True
        return False


def _union(sets: Iterator[int]) -> int:
    nodes = 0
    for own in sets:
        nodes |= own
    return nodes
