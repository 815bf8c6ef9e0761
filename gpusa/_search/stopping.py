"""When a schedule is good enough, and how a run ends."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from gpusa._base.arrays import Array
from gpusa._model import evaluator
from gpusa._model.bounds import lower_bound
from gpusa._model.data import IntegerInstance
from gpusa._search.chains.population import NO_RECORD
from gpusa._search.options import Settings
from gpusa._search.status import Outcome


@dataclass(frozen=True)
class Goal:
    data: IntegerInstance
    mode: str
    bound: int
    enough: int  # a makespan at which to stop

    @classmethod
    def of(cls, data: IntegerInstance, settings: Settings, bound: int | None = None) -> Goal:
        """The paper's replicates go on past the bound."""
        bound = lower_bound(data, settings.mode) if bound is None else bound
        target = settings.target
        wanted = -1 if target is None else math.floor(Fraction(str(target)) / data.unit)
        enough = min(max(wanted, -1 if settings.preset else bound), NO_RECORD - 1)
        return cls(data, settings.mode, bound, enough)

    def makespan(self, orders: Array) -> int:
        """By the plain evaluator."""
        sequence = np.broadcast_to(orders, self.data.processing.T.shape)
        return evaluator.makespan(self.data, sequence, self.mode)

    def conclude(self, outcome: Outcome, reason: str) -> None:
        """A run that has found nothing yet ends with the jobs as listed, family by family."""
        if outcome.orders is None:
            listed = np.argsort(self.data.family, kind="stable")[None]
            outcome.offer(self.makespan(listed), listed)
        # Whoever interrupts must be able to tell, or a loop of searches would go on.
        if outcome.makespan <= self.enough and reason != "interrupted":
            reason = "optimal" if outcome.makespan <= self.bound else "target"
        outcome.stop_reason = reason
