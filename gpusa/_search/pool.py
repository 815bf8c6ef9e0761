"""What the rounds of a search leave to later ones."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Array
from gpusa._search import fitted
from gpusa._search.fitted import AnyGuide


class Member(NamedTuple):
    """A round's best permutation."""

    score: int
    order: Array  # 1 x jobs


@dataclass(frozen=True)
class Pool:
    """The best distinct permutations that rounds have found, and the last beam's best guide."""

    members: tuple[Member, ...] = ()  # best first
    guide: AnyGuide | None = None

    def joined_by(self, member: Member) -> Pool:
        """Return the pool after this permutation has been offered to it."""
        if any(np.array_equal(member.order, own.order) for own in self.members):
            return self
        ranked = sorted([*self.members, member], key=lambda own: own.score)
        return replace(self, members=tuple(ranked[: fitted.POOL_SIZE]))
