"""When a schedule is good enough to stop, and the reason that a run gives for stopping."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

from gpusa._base.choices import StopReason
from gpusa._model.data import IntegerInstance
from gpusa._search.anneal.annealer import NO_COST
from gpusa._search.options import Settings

_NEVER = -1  # a makespan that no schedule reaches


@dataclass(frozen=True)
class StoppingRule:
    """Stops a run at the user's target or at the lower bound. Both are in ticks."""

    bound: int
    good_enough: int  # the longest makespan at which a run stops

    @classmethod
    def of(cls, data: IntegerInstance, settings: Settings, bound: int) -> StoppingRule:
        """Make the rule for these options.

        The paper's replicates do not stop at the bound, since each must take all its steps.
        """
        good_enough = _NEVER if settings.preset else bound
        if settings.target is not None:
            # From its decimal spelling, so that a target of 0.3 is three ticks of 0.1.
            target = math.floor(Fraction(str(settings.target)) / data.unit)
            good_enough = max(good_enough, target)
        return cls(bound, min(good_enough, NO_COST - 1))

    def is_met(self, makespan: int) -> bool:
        return makespan <= self.good_enough

    def reason(self, makespan: int, cause: StopReason) -> StopReason:
        """Return what to report for a run that `cause` stopped with this makespan."""
        # Whoever interrupts must be able to tell, or a loop of searches would go on.
        if cause == "interrupted" or not self.is_met(makespan):
            return cause
        return "optimal" if makespan <= self.bound else "target"
