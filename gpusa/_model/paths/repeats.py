"""Lets a path come back to a kind of item, at most once for each item of that kind."""

import numpy as np

from gpusa._base.arrays import Ints

_MOST_NODES = 6_000  # with repeats; a search that has to leave some out proves nothing


def fits(kinds: int) -> bool:
    """Tell whether a search has room for a node of each kind."""
    return kinds <= _MOST_NODES


def with_repeats(visits: Ints) -> Ints:
    """Return each index, and then each again for its further visits, as far as there is room."""
    room = max(_MOST_NODES - len(visits), 0)
    repeats = visits - 1
    while repeats.sum() > room:
        repeats = np.minimum(repeats, repeats.max() // 2)
    indexes = np.arange(len(visits))
    return np.concatenate([indexes, indexes.repeat(repeats)])


def along(path: Ints, kind: Ints) -> tuple[Ints, Ints]:
    """Order items along a path of their kinds: one at each visit, and the rest at the last.

    Returns:
        The items in order, and the place in the path of each of those.
    """
    visits = np.bincount(path)
    places = path.argsort(kind="stable")
    by_kind = kind.argsort(kind="stable")
    kinds = kind[by_kind]
    turn = np.arange(len(kinds)) - np.searchsorted(kinds, kinds)
    visit = (visits.cumsum() - visits)[kinds] + np.minimum(turn, visits[kinds] - 1)
    order = places[visit].argsort(kind="stable")
    return by_kind[order], places[visit][order]
