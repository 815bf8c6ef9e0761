"""Dividing a time limit into rounds, each a new search for a schedule.

Seeds differ by more than a longer search gains, so time is better spent on more starts. Rounds
lengthen as the search goes on. The first ones are short whatever the limit, so a search that is
stopped early has done about as well as one that was planned to end there.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gpusa._model.data import IntegerInstance
from gpusa._search import fitted


class Span(NamedTuple):
    """A part of a search, between two shares of its budget."""

    begin: float
    end: float

    def at(self, share: float) -> float:
        """Return the point that is this share of the way through."""
        return self.begin + share * (self.end - self.begin)


def items_to_order(data: IntegerInstance) -> float:
    """Return the size of the search for a permutation: about the length of its longest order."""
    sizes = np.bincount(data.family)
    return max(len(sizes), int(sizes.max()), len(data.family) / fitted.JOBS_FOR_AN_ITEM)


def worthwhile_seconds(items: float, seconds: float) -> float:
    """Return the best length for a round that ends so many seconds into a search."""
    by_size = (items / fitted.ITEMS_FOR_A_ONE_SECOND_ROUND) ** fitted.ROUND_SIZE_EXPONENT
    return float(by_size * (seconds / by_size) ** fitted.ROUND_TIME_EXPONENT)


def divide(
    span: Span, seconds: float, length: Callable[[float], float], least: float
) -> list[Span]:
    """Divide a part of a budget of `seconds` into rounds, from the last one back.

    `length` gives a round's seconds from those at which it ends, and the first has `least` or more.
    """
    # A part that begins late needs no short rounds, since the search has a schedule by then.
    least = max(least, span.begin * seconds * fitted.SHORTEST_ROUND_SHARE)
    whole = (span.end - span.begin) * seconds
    ends = [span.end]
    left = whole
    while True:
        shortest, longest = fitted.SHORTEST_ROUND_SHARE * left, fitted.LONGEST_ROUND_SHARE * left
        left -= min(max(length(left), shortest), longest)
        if left <= least:
            return [Span(*own) for own in pairwise([span.begin, *reversed(ends)])]
        ends.append(span.at(left / whole))
