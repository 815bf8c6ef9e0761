"""An objective's cost as a CP-SAT expression."""

from collections.abc import Callable

import numpy as np
from ortools.sat.python.cp_model import IntVar, LinearExpr

from gpusa._exact.solver import Model
from gpusa._model.evaluator import measures_of
from gpusa._model.objective import Objective
from gpusa._model.timetable import Timetable


class Costs:
    """The measures of a model's schedule. Each may be too high, which a minimum never is."""

    def __init__(
        self, model: Model, hinted: Timetable, completions: list[LinearExpr], horizon: int
    ) -> None:
        self._model = model
        self._hinted = hinted
        self._completions = completions
        self._horizon = horizon
        data = hinted.data
        self._weights: list[int] = data.weights.tolist()
        self._hinted_ends: list[int] = hinted.completions.tolist()
        may_be_late = np.flatnonzero(data.due_dates < horizon)
        self._due = dict(
            zip(may_be_late.tolist(), data.due_dates[may_be_late].tolist(), strict=True)
        )

    def add_cost(
        self, objective: Objective, makespan: IntVar, setup_time: LinearExpr, most: int
    ) -> LinearExpr:
        """Add the measures that count, and return the cost. No term of it may pass `most`."""
        measures: dict[str, Callable[[], LinearExpr]] = {
            "makespan": lambda: makespan,
            "flowtime": self._flowtime,
            "tardiness": self._tardiness,
            "late_jobs": self._late_jobs,
            "max_tardiness": self._max_tardiness,
            "setup_time": lambda: setup_time,
        }
        hints = measures_of(self._hinted)._asdict()
        factors = {name: factor for name, factor in objective.factors._asdict().items() if factor}
        # A variable for each measure, so that no factor is multiplied by a weight: that could wrap.
        terms = [
            self._model.at_least([measures[name]()], most // factor, hint=hints[name])
            for name, factor in factors.items()
        ]
        return LinearExpr.weighted_sum(terms, list(factors.values()))

    def _flowtime(self) -> LinearExpr:
        releases = self._hinted.data.release.tolist()
        flows = [self._time_past(job, release) for job, release in enumerate(releases)]
        return LinearExpr.weighted_sum(flows, self._weights)

    def _tardiness(self) -> LinearExpr:
        return self._weighted([self._time_past(job, due) for job, due in self._due.items()])

    def _late_jobs(self) -> LinearExpr:
        are_late = []
        for job, due in self._due.items():
            are_late.append(self._model.boolean(hint=self._hinted_ends[job] > due))
            self._model.cp.add(self._completions[job] <= due).only_enforce_if(~are_late[-1])
        return self._weighted(are_late)

    def _max_tardiness(self) -> LinearExpr:
        lateness = [self._completions[job] - due for job, due in self._due.items()]
        hint = measures_of(self._hinted).max_tardiness
        return self._model.at_least(lateness, self._horizon, hint=hint)

    def _time_past(self, job: int, moment: int) -> IntVar:
        """Add the time by which a job ends after this moment, or 0."""
        hint = max(self._hinted_ends[job] - moment, 0)
        lateness = self._completions[job] - moment
        return self._model.at_least([lateness], self._horizon - moment, hint=hint)

    def _weighted(self, values: list[IntVar]) -> LinearExpr:
        """Return the weighted sum of a value for each job that may be late."""
        return LinearExpr.weighted_sum(values, [self._weights[job] for job in self._due])
