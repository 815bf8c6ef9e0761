"""What a search minimises, in whole numbers, with the part of the instance that it depends on."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from operator import mul

import numpy as np

from gpusa._base.arrays import Ints
from gpusa._base.choices import DEFAULT_OBJECTIVE, OBJECTIVES
from gpusa._base.errors import InputError
from gpusa._base.limits import MAX_COST_BITS
from gpusa._base.objectives import objective_terms, objective_text
from gpusa._model.data import IntegerInstance, array_in_unit, in_unit
from gpusa._model.evaluator import Measures
from gpusa._model.horizon import horizon, most_setup_time
from gpusa._model.ticks import without_due_dates
from gpusa._model.times import Times

_NEED_DUE_DATES = ("tardiness", "late-jobs", "max-tardiness")
_WEIGHTED = ("flowtime", "tardiness", "late-jobs")


@dataclass(frozen=True, eq=False)
class Objective:
    """A weighted sum of measures. A cost in the user's terms is the whole cost times `unit`.

    `data` is the instance without the due dates or weights that the objective ignores, so those
    change no search and no checkpoint. Its ticks may thus be longer than the instance's own.
    """

    text: str  # as a result names it
    data: IntegerInstance
    factors: Measures  # of each measure in `data`; they have no common divisor
    unit: Fraction

    @classmethod
    def of(cls, data: IntegerInstance, objective: object = DEFAULT_OBJECTIVE) -> Objective:
        """Apply an objective to an instance, or raise InputError if it does not fit."""
        terms = objective_terms(objective)
        needs_due = [name for name in terms if name in _NEED_DUE_DATES]
        if needs_due and data.due is None:
            raise InputError(
                f"the objective {needs_due[0]} needs due dates, but no job has one; give them "
                "under the heading or key 'due', or name their column with --columns due=HEADING"
            )
        if not needs_due:
            data = without_due_dates(data)
        if data.weight is not None and not terms.keys() & set(_WEIGHTED):
            data = replace(data, weight=None, weight_unit=Fraction(1))

        worths = [Fraction(terms.get(name, 0)) * measure_unit(data, name) for name in OBJECTIVES]
        numerator = math.gcd(*(worth.numerator for worth in worths))
        unit = Fraction(numerator, math.lcm(*(worth.denominator for worth in worths)))
        factors = Measures(*(int(worth / unit) for worth in worths))
        found = cls(objective_text(objective), data, factors, unit)
        if not found.is_makespan and max(found.ceiling, *factors) >> MAX_COST_BITS:
            raise InputError(
                f"the objective {found.text} could reach more than 2**{MAX_COST_BITS} steps of "
                f"{float(unit):g}, too many to count exactly; round the times, weights or factors"
            )
        return found

    @property
    def is_makespan(self) -> bool:
        """Whether a whole cost is the makespan in ticks."""
        return self.factors == Measures(makespan=1)

    @property
    def is_plain(self) -> bool:
        """Whether this is the makespan on a line without rules, which has the fastest kernels."""
        return self.is_makespan and self.data.rules.are_plain

    @cached_property
    def ceiling(self) -> int:
        """A whole cost that no schedule passes."""
        data = self.data
        end = horizon(data)
        weights = data.weights.tolist()
        tardiness = np.maximum(end - data.due_dates, 0).tolist()
        worst = Measures(
            makespan=end,
            flowtime=sum(weights) * end,
            tardiness=sum(map(mul, weights, tardiness)),
            late_jobs=sum(weights),
            max_tardiness=max(tardiness),
            setup_time=most_setup_time(data),
        )
        return self.cost(worst)

    def cost(self, measures: Measures) -> int:
        """Return the whole cost of a schedule that has these measures in `data`."""
        return int(sum(map(mul, self.factors, measures)))

    def to_user(self, cost: int) -> int | float:
        """Return a whole cost in the user's terms: an int if the unit is whole, else a float."""
        return in_unit(cost, self.unit)

    def to_user_array(self, costs: Ints) -> Times:
        """Return an array of whole costs in the user's terms."""
        return array_in_unit(costs, self.unit)


def measure_unit(data: IntegerInstance, name: str) -> Fraction:
    """Return what 1 in the measure of this objective is worth in the user's terms."""
    time = Fraction(1) if name == "late-jobs" else data.unit
    return time * data.weight_unit if name in _WEIGHTED else time


def worth_of(data: IntegerInstance, objective: str, measures: Measures) -> Fraction:
    """Return the exact cost, in the user's terms, of measures that are in the ticks of `data`."""
    terms = objective_terms(objective)
    worths = (Fraction(terms.get(name, 0)) * measure_unit(data, name) for name in OBJECTIVES)
    return Fraction(sum(map(mul, worths, measures)))


def user_measures(data: IntegerInstance, measures: Measures) -> dict[str, int | float]:
    """Return a schedule's measures in the user's terms, under the names of the objectives."""
    pairs = zip(OBJECTIVES, measures, strict=True)
    return {name: in_unit(value, measure_unit(data, name)) for name, value in pairs}
