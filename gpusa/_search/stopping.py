"""When a schedule is good enough to stop, and the reason that a run gives for stopping."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from gpusa._base.arrays import Floats
from gpusa._base.choices import StopReason
from gpusa._search import fitted
from gpusa._search.anneal.annealer import Column
from gpusa._search.options import Settings
from gpusa._search.tables import Tables

_NEVER = -1  # a score that no schedule reaches


@dataclass(frozen=True)
class StoppingRule:
    """Stops a run at the user's target or at the lower bound. Each field is a score."""

    bound: int  # the highest whose cost is the lower bound
    good_enough: int  # the highest at which a run may stop
    urgent: int  # the highest at which it stops at once, without shortening its makespan first

    @classmethod
    def of(cls, tables: Tables, settings: Settings, bound: int) -> StoppingRule:
        """Make the rule for these options, and this bound on the cost.

        The paper's replicates do not stop at the bound, since each must take all its steps.
        """
        layout = tables.layout
        target = _NEVER
        if settings.target is not None:
            # From its decimal spelling, so that a target of 0.3 is three ticks of 0.1.
            target = layout.highest(
                math.floor(Fraction(str(settings.target)) / tables.objective.unit)
            )
        good_enough = max(_NEVER if settings.preset else layout.highest(bound), target)
        return cls(layout.highest(bound), good_enough, target if layout.tie_bits else good_enough)

    def is_met(self, score: int) -> bool:
        return score <= self.good_enough

    def is_polished(self, log: Sequence[Floats], run: int) -> bool:
        """Tell from an annealer's log whether a run has spent enough on breaking ties."""
        best = [entry[Column.BEST, run] for entry in log[-fitted.MOST_POLISH_LEVELS - 1 :]]
        met = [score for score in best if score <= float(self.good_enough)]
        has_stalled = (
            len(met) > fitted.POLISH_PATIENCE and met[-1 - fitted.POLISH_PATIENCE] == met[-1]
        )
        return bool(has_stalled) or len(met) > fitted.MOST_POLISH_LEVELS

    def reason(self, score: int, cause: StopReason) -> StopReason:
        """Return what to report for a run that `cause` stopped with this score."""
        # Whoever interrupts must be able to tell, or a loop of searches would go on.
        if cause == "interrupted" or not self.is_met(score):
            return cause
        if cause == "callback" and score > self.urgent:  # A checkpoint may go on breaking ties.
            return cause
        return "optimal" if score <= self.bound else "target"
