"""Searches the rest of a plan, and reports on the whole."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from gpusa._base.choices import DEFAULT_MODE, DEFAULT_OBJECTIVE
from gpusa._base.errors import InputError, NoScheduleError, ScheduleError, warn
from gpusa._io.replan.kept_plan import KeptPlan, read_kept_plan
from gpusa._io.result_json import SEARCH_FIELDS
from gpusa._model.changes import Changes
from gpusa._model.evaluator import measure
from gpusa._model.instance import Instance
from gpusa._model.objective import Objective
from gpusa._model.result import Result, checked_result
from gpusa._model.sequences import Orders, checked_orders
from gpusa._model.timetable import timetable
from gpusa._run.progress import Progress
from gpusa._run.replan.rest import Rest
from gpusa._search.options import Settings

_COSTS_IN_HISTORY = ("best", "mean")
_OF_THE_SEARCH = ("mode", *SEARCH_FIELDS)


def replan(
    solve: Callable[..., Result], instance: Instance, settings: Settings, options: Mapping[str, Any]
) -> Result:
    """Do what `solve` does with `keep` and `now`. `options` are all of its keywords."""
    if options["start"] is not None:
        raise InputError("start and keep contradict each other: the kept plan is the start")
    plan = read_kept_plan(instance, options["keep"], options["now"])
    _warn_of_defaults(plan, settings)
    whole = _Whole(instance, plan, settings)
    own: dict[str, Any] = {"keep": None, "now": None}
    own |= {"start": whole.start(), "target": whole.target()}
    if options["callback"] is not None:
        own["callback"] = lambda progress: options["callback"](whole.progress(progress))
    try:
        return whole.result(solve(whole.rest.instance, **{**options, **own}))
    except NoScheduleError:  # a proof would only be about the batches
        raise ScheduleError(
            "found no re-plan without a forbidden changeover, from each machine's current family "
            "and with the work under way in its order; --mode free or --split-families allow more"
        ) from None


def _warn_of_defaults(plan: KeptPlan, settings: Settings) -> None:
    """Warn if an option is at its default, where the plan before had asked for more."""
    objective = plan.options.get("objective", DEFAULT_OBJECTIVE)
    flags = []
    if settings.objective == DEFAULT_OBJECTIVE != objective:
        flags.append(f"--objective {objective}")
    if settings.mode == DEFAULT_MODE and plan.options.get("mode") == "permutation":
        flags.append("--mode permutation")
    if flags:
        warn(f"{plan.label}: it was made with {' '.join(flags)}, but this plan is not")


class _Whole:
    """Turns what is said of the rest of a plan into what is true of the whole."""

    def __init__(self, instance: Instance, plan: KeptPlan, settings: Settings) -> None:
        self._instance = instance
        self._plan = plan
        self._settings = settings
        self._objective = Objective.of(plan.line._data, settings.objective)
        self.rest = Rest(plan, settings.mode)
        self._rest_objective = Objective.of(self.rest.instance._data, settings.objective)
        self._settled = self.rest.settled_cost(settings.objective)

    def start(self) -> Orders | None:
        """Return the rest as it was planned before, unless that takes a forbidden changeover."""
        rest = self.rest
        try:
            return checked_orders(rest.instance._data, rest.as_before(), self._settings.mode)
        except ScheduleError:
            return None

    def target(self) -> float | None:
        """Return the target for the rest, or None if the whole has none that could be met."""
        target = self._settings.target
        if target is None or Fraction(str(target)) < self._settled:
            return None
        return float(Fraction(str(target)) - self._settled)

    def progress(self, of_rest: Progress) -> Progress:
        cost = of_rest.cost
        return replace(
            of_rest,
            lower_bound=self._objective.to_user(self._whole_cost(of_rest.lower_bound)),
            _cost=cost if cost == math.inf else self._objective.to_user(self._whole_cost(cost)),
            _best=lambda: self.result(of_rest._best()),
        )

    def result(self, of_rest: Result) -> Result:
        """Return the whole plan, checked by the plain evaluator."""
        objective, own = self._objective, self._rest_objective
        sequence = self.rest.whole(of_rest.sequence)
        cost = self._count(own.cost(measure(own.data, of_rest.sequence, of_rest.mode)))
        bound = cost if of_rest.gap == 0 else min(self._whole_cost(of_rest.lower_bound), cost)
        history = dict(of_rest._history)
        for key in history.keys() & _COSTS_IN_HISTORY:
            history[key] = [value + float(self._settled) for value in history[key]]
        checked = checked_result(
            self._plan.line,
            sequence,
            objective=objective,
            claimed=cost,
            lower_bound=bound,
            history=history,
            **{key: getattr(of_rest, key) for key in _OF_THE_SEARCH},
        )
        return replace(
            checked,
            instance=self._instance,
            chain_makespans=of_rest.chain_makespans,
            _replanned=self._plan.line,
            _changes=self._changes(sequence),
        )

    def _whole_cost(self, of_rest: float) -> int:
        """Return the whole plan's cost in whole numbers, from the rest's in the user's terms."""
        return self._count(round(Fraction(of_rest) / self._rest_objective.unit))

    def _count(self, of_rest: int) -> int:
        worth = of_rest * self._rest_objective.unit + self._settled
        return math.ceil(worth / self._objective.unit)

    def _changes(self, sequence: Orders) -> Changes:
        """Compare the new plan with the one before."""
        plan, data = self._plan, self._plan.line._data
        times = timetable(data, sequence)
        before = np.full(data.processing.shape, -1)
        before[plan.job, plan.machine] = plan.start
        was_planned = np.zeros(data.visits.shape, bool)
        was_planned[plan.job, data.stage_of[plan.machine]] = True
        has_moved = was_planned[times.job, data.stage_of[times.machine]] & ~times.is_kept
        has_moved &= before[times.job, times.machine] != times.start
        return Changes(
            moved=int(has_moved.sum()),
            held_up=plan.held_up,
            added=[plan.line.job_names[job] for job in plan.added],
            dropped=plan.dropped,
        )
