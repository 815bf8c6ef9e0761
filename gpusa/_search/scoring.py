"""A schedule's score: the one integer by which a search ranks it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpusa._base.arrays import Floats, Ints
from gpusa._model.horizon import horizon
from gpusa._model.objective import Objective

_SCORE_BITS = 61  # below NO_COST, with room to subtract one score from another
# The count of forbidden changeovers has these many bits, as far as the cost leaves room.
_FEWEST_VIOLATION_BITS = 4
_MOST_VIOLATION_BITS = 15


@dataclass(frozen=True)
class ScoreLayout:
    """From the top, a score has the number of forbidden changeovers, the cost, and the makespan.

    The makespan only breaks ties, so its low bits are dropped if the cost leaves no room for them.
    Where the cost is the makespan and nothing is forbidden, a score is just that.
    """

    violation_bits: int
    cost_bits: int
    tie_bits: int
    dropped_bits: int

    @classmethod
    def of(cls, objective: Objective) -> ScoreLayout:
        time_bits = horizon(objective.data).bit_length()
        cost_bits = time_bits if objective.is_makespan else objective.ceiling.bit_length()
        wanted_tie_bits = 0 if objective.is_makespan else time_bits
        room = _SCORE_BITS - cost_bits
        violation_bits = 0
        if objective.data.rules.forbids:
            wanted = max(room - wanted_tie_bits, _FEWEST_VIOLATION_BITS)
            violation_bits = min(wanted, _MOST_VIOLATION_BITS, room)
        tie_bits = min(wanted_tie_bits, room - violation_bits)
        return cls(violation_bits, cost_bits, tie_bits, time_bits - tie_bits)

    @property
    def most_violations(self) -> int:
        return (1 << self.violation_bits) - 1

    def score(self, cost: int, makespan: int, violations: int = 0) -> int:
        above_ties = (min(violations, self.most_violations) << self.cost_bits) + cost
        return (above_ties << self.tie_bits) + (makespan >> self.dropped_bits)

    def highest(self, cost: int) -> int:
        """Return the highest score of a schedule that keeps the rules and costs this or less."""
        return (min(cost + 1, 1 << self.cost_bits) << self.tie_bits) - 1

    def is_allowed(self, score: int) -> bool:
        """Tell whether a score is that of a schedule without a forbidden changeover."""
        return not score >> (self.cost_bits + self.tie_bits)

    def cost(self, score: int) -> int:
        """Return the whole cost in the score of an allowed schedule."""
        return score >> self.tie_bits

    def allowed(self, scores: Ints) -> Ints:
        """Return the scores of those schedules that have no forbidden changeover."""
        return np.asarray(scores[scores >> (self.cost_bits + self.tie_bits) == 0])

    def rough_costs(self, scores: Floats) -> Floats:
        """Return the costs in logged scores, with the makespan as their fraction; or else NaN."""
        costs = scores / 2.0**self.tie_bits
        return np.where(costs < 2.0**self.cost_bits, costs, np.nan)
