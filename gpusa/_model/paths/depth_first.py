"""The depth-first search that the exhaustive searches for a path share."""

from collections.abc import Callable, Hashable, Iterator
from typing import TypeVar

from gpusa._model.paths.graph import NoPathError

State = TypeVar("State", bound=Hashable)
Move = TypeVar("Move")


def first_path(
    start: State,
    moves_from: Callable[[State], Iterator[tuple[Move, State]]],
    is_done: Callable[[State], bool],
) -> list[Move]:
    """Return the first moves that lead to a finished state, or raise NoPathError.

    `moves_from` yields each move with the state after it. No state is tried twice.
    """
    tried = {start}
    path: list[Move] = []
    moves = [moves_from(start)]
    while moves:
        found = next(moves[-1], None)
        if found is None:
            moves.pop()
            del path[-1:]
            continue
        move, state = found
        if is_done(state):
            return [*path, move]
        if state not in tried:
            tried.add(state)
            path.append(move)
            moves.append(moves_from(state))
    raise NoPathError
