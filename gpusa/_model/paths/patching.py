"""Finds a path by giving every node a successor, and then joining the cycles that this makes.

An extra node, the depot, closes the path into one cycle. If the nodes cannot all have successors of
their own, there is no path. The method suits large graphs with few arcs, unlike backtracking.
"""

from collections import deque
from random import Random

from gpusa._model.paths.graph import Arcs, NoPathError, Steps, alike_sets, lowest, next_from

_NONE = -1
_TRIES_FOR_A_NODE = 20  # at joining cycles
_SETBACK_CHANCE = 0.05  # of keeping a change that makes more cycles
_NODES_WALKED_IN_A_STEP = 4


def patched_path(arcs: Arcs, first: int, needed: int, steps: Steps) -> list[int] | None:
    """Return a path from one of `first` through the nodes below `needed`, and maybe others.

    Each of the others repeats the kind of a needed node. Returns None if it finds no path, and
    raises NoPathError if it proves that there is none.
    """
    cover = _Cover(arcs, first, needed, steps)
    random = Random(0).random  # the one method whose draws no version of Python changes
    cycles = cover.cycles()
    for _ in range(_TRIES_FOR_A_NODE * needed):
        if len(cycles) == 1:
            break
        # Small cycles have the fewest ways out, so they are tried most.
        cycle = sorted(cycles, key=len)[int(random() ** 2 * len(cycles))]
        before = cover.after.copy(), cover.before.copy()
        changed = cover.cycles() if cover.break_out(cycle, random(), random()) else None
        if changed and (len(changed) <= len(cycles) or random() < _SETBACK_CHANCE):
            cycles = changed
        else:
            cover.after, cover.before = before
    return cycles[0][1:] if len(cycles) == 1 else None


def check_one_way_through(arcs: Arcs, nodes: int) -> None:
    """Raise NoPathError if there are two nodes of which neither leads to the other."""
    backwards = arcs.reversed()
    random = Random(0).random
    parts = [nodes]
    while parts:
        part = parts.pop()
        pivot = 1 << next_from(part, int(random() * part.bit_length()))
        later, earlier = arcs.reach(pivot, part), backwards.reach(pivot, part)
        if later | earlier != part:
            raise NoPathError
        parts += filter(None, (later & ~earlier, earlier & ~later))


class _Cover:
    """A different successor for each node. One that is not needed may be its own, and so unused."""

    def __init__(self, arcs: Arcs, first: int, needed: int, steps: Steps) -> None:
        self._steps = steps
        self._cost = arcs.cost
        self._needed = needed
        self._depot = depot = len(arcs.kinds)
        self._may_follow = [
            arcs[node] & ~alike | 1 << depot | (node >= needed) << node
            for node, alike in enumerate(alike_sets(arcs.kinds.tolist()))
        ]
        self._may_follow.append(first)
        self.after = [*[_NONE] * needed, *range(needed, depot), _NONE]
        self.before = self.after.copy()

        free = (1 << needed) - 1 | 1 << depot  # the nodes that follow none yet
        other_end = list(range(depot + 1))  # of the path that begins or ends at a node
        waiting = []
        for node in sorted([depot, *range(needed)], key=self._choices):
            steps.spend(2 * self._cost)
            options = self._may_follow[node] & free & ~(1 << other_end[node])
            if not options:
                waiting.append(node)
                continue
            successor = lowest(options)
            self._link(node, successor)
            free ^= 1 << successor
            begins, ends = other_end[node], other_end[successor]
            other_end[begins], other_end[ends] = ends, begins
        for node in waiting:
            taken = self._augment(node, free, barred=0)
            if taken == _NONE:
                raise NoPathError
            free ^= 1 << taken

    def cycles(self) -> list[list[int]]:
        """Return the depot's cycle, from the depot on, and each other that has a needed node."""
        self._steps.spend(2 + len(self.after) // _NODES_WALKED_IN_A_STEP)
        after = self.after.copy()
        found = []
        for node in [self._depot, *range(self._needed)]:
            if after[node] != _NONE:
                cycle = []
                while after[node] != _NONE:
                    cycle.append(node)
                    after[node], node = _NONE, after[node]
                found.append(cycle)
        return found

    def break_out(self, cycle: list[int], where: float, whither: float) -> bool:
        """Use an arc that leaves a cycle, and mend the rest. Return whether that was possible.

        `where` and `whither` are draws from 0 to 1. After a failure the cover is not valid.
        """
        self._steps.spend(2 + self._cost * len(cycle) // _NODES_WALKED_IN_A_STEP)
        outside = ~sum(1 << node for node in cycle)
        start = int(where * len(cycle))
        for node in cycle[start:] + cycle[:start]:
            if exits := self._may_follow[node] & outside:
                target = next_from(exits, int(whither * len(self.after)))
                loser, freed = self.before[target], self.after[node]
                self._link(node, target)
                self.after[loser] = _NONE
                return self._augment(loser, 1 << freed, barred=1 << target) != _NONE
        raise NoPathError  # the cycle has the depot, and some needed node cannot be reached

    def _choices(self, node: int) -> int:
        return self._may_follow[node].bit_count()

    def _link(self, node: int, successor: int) -> None:
        self.after[node] = successor
        self.before[successor] = node

    def _augment(self, node: int, free: int, barred: int) -> int:
        """Give a node a successor, by the shortest chain of nodes that each take the next one's.

        Returns the free node that the last of them takes, or _NONE if there is no such chain.
        """
        taker = {node: _NONE}  # who would take each node's successor
        queue = deque([node])
        unseen = ((2 << self._depot) - 1) ^ barred
        while not self._may_follow[node] & free:
            fresh = 0
            while not fresh:
                if not queue:
                    return _NONE
                fresh = self._may_follow[queue[0]] & unseen
                if not fresh:
                    queue.popleft()
            self._steps.spend(2 * self._cost)
            wanted = lowest(fresh)
            unseen ^= 1 << wanted
            node = self.before[wanted]
            taker[node] = queue[0]
            queue.append(node)
        taken = successor = lowest(self._may_follow[node] & free)
        while node != _NONE:
            given_up = self.after[node]
            self._link(node, successor)
            node, successor = taker[node], given_up
        return taken
