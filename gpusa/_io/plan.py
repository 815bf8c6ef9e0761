"""A schedule as a file states it, and the check of what it states."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from gpusa._base.arrays import Bools, Floats, Ints
from gpusa._base.choices import DEFAULT_OBJECTIVE, Mode
from gpusa._base.errors import InputError, ScheduleError, warn
from gpusa._base.names import listed, match_names, one_line, quoted
from gpusa._base.objectives import objective_text
from gpusa._io.stage_doubts import parallel_flags
from gpusa._io.stated_times import stated_timetable
from gpusa._model import evaluator
from gpusa._model.assignment import sequence_in_order
from gpusa._model.data import in_unit
from gpusa._model.facts import rule_facts
from gpusa._model.instance import Instance, names_of
from gpusa._model.objective import Objective
from gpusa._model.sequences import Orders, job_orders
from gpusa._model.timetable import Timetable

_CONVERSION_NOISE = 1e-14  # the relative error that floating point may leave in a file's figure


@dataclass(frozen=True)
class Plan:
    """A schedule as a file states it: the sequence, and any claims about it, still unchecked.

    Times are in the user's unit. `start` and `end` list the operations machine by machine.
    """

    sequence: Orders
    mode: Mode | None = None
    makespan: float | None = None
    start: Floats | None = None
    end: Floats | None = None
    objective: str | None = None
    cost: float | None = None
    rules: str | None = None  # those that it was made under, as a summary words them
    # Of a re-plan: returns the instance with the work that it kept.
    replan: Callable[[Instance], Instance] | None = None

    def line(self, instance: Instance) -> Instance:
        """Return the instance on which the sequence is to be timed, or raise a ScheduleError."""
        try:
            return instance if self.replan is None else self.replan(instance)
        except ScheduleError as error:
            raise self._fault(error, instance) from None

    def check(
        self, instance: Instance, mode: Mode | None = None, objective: Objective | None = None
    ) -> evaluator.Measures:
        """Return the sequence's measures in `objective.data`, if it has those that it claims.

        The rules are those of `mode`, else of the mode that the file names, else "free". A cost is
        checked only if it is that of `objective`, which by default is the makespan.
        """
        objective = objective or Objective.of(instance._data)
        data = objective.data
        mode = mode or self.mode or "free"
        try:
            measures = evaluator.measure(data, self.sequence, mode, names_of(instance))
        except ScheduleError as error:
            raise self._fault(error, instance) from None
        claims = [("makespan", self.makespan, measures.makespan, data.unit)]
        # In a file that names no objective, a key "cost" may mean anything, unless one is chosen.
        is_chosen = self.objective is None and objective.text != DEFAULT_OBJECTIVE
        if is_chosen or self.objective == objective.text:
            claims.append(("cost", self.cost, objective.cost(measures), objective.unit))
        for what, claim, count, unit in claims:
            if claim is not None and not is_count_of(claim, count, unit):
                cause = f"claims {what} {claim}, but has {in_unit(count, unit)}"
                raise self._fault(cause, instance)
        return measures

    def stated_times(self, instance: Instance) -> Timetable | None:
        """Return the file's own times, if it has any, or raise a ScheduleError at a wrong one."""
        if self.start is None:
            return None
        try:
            return stated_timetable(instance, self.sequence, self.start, self.end)
        except ScheduleError as error:
            raise self._fault(error, instance) from None

    def _fault(self, cause: object, instance: Instance) -> ScheduleError:
        """Return the error for a fault, which may only be that the instance has other rules."""
        return fault_under(self.rules, cause, instance)


def fault_under(rules: str | None, cause: object, instance: Instance) -> ScheduleError:
    """Return the error for a fault in a schedule, and name its `rules` if the instance's differ."""
    in_force = rule_facts(instance).get("rules")
    if rules in (None, in_force):
        return ScheduleError(str(cause))
    such_as = ", such as --parallel" if "parallel machines" in str(rules) else ""
    return ScheduleError(
        f"{cause}. It was made under other rules ({one_line(str(rules))}) than the "
        f"instance has ({in_force or 'none'}); give the same flags for rules as the search had"
        f"{such_as}"
    )


def is_count_of(figure: float, count: int, unit: Fraction) -> bool:
    """Tell whether a file's figure is `count` units, apart from floating-point noise."""
    error = abs(Fraction(figure) / unit - count)
    return figure == in_unit(count, unit) or error < min(_CONVERSION_NOISE * count, 0.5)


def as_sequence(instance: Instance, orders: Sequence[Sequence[int] | Ints]) -> Orders:
    """Make a sequence of an order for each machine, or of one order of all the jobs.

    In that one order, each machine passes over the jobs that skip it, and a job takes the parallel
    machine on which it ends soonest.
    """
    arrays = [np.asarray(order, dtype=np.int64) for order in orders]
    data = instance._data
    if len(arrays) == 1:
        _check_visits(instance, arrays[0], np.ones(instance.n_jobs, bool), "")
        return sequence_in_order(data, arrays[0])
    for stage, wanted in zip(data.stages, data.visits.T, strict=True):
        names = instance.machine_names[stage]
        where = f"machine {quoted(names[0])}" if len(names) == 1 else f"one of {listed(names)}"
        try:
            _check_visits(instance, np.concatenate(arrays[stage]), wanted, f" on {where}")
        except ScheduleError as error:
            raise ScheduleError(f"{error}{_advice_on_sharing(instance, arrays, stage)}") from None
    return job_orders(data, arrays, names_of(instance))  # refuses a job on the wrong alternative


def _advice_on_sharing(instance: Instance, orders: Orders, stage: slice) -> str:
    """Return what to add to a stage's fault, if it and the next machines divide the jobs."""
    machines = range(instance.n_machines)[stage]
    visits = np.zeros(instance.n_jobs, np.int64)
    for last in range(machines.start, instance.n_machines):
        visits += np.bincount(orders[last], minlength=instance.n_jobs)
        if last not in machines and len(orders[last]) and (visits == 1).all():
            group = instance.machine_names[machines.start : last + 1]
            return f"; if the schedule was made with {parallel_flags([group])}, give that flag too"
    return ""


def _check_visits(instance: Instance, order: Ints, wanted: Bools, where: str) -> None:
    """Refuse an order unless it has each wanted job once, and no other."""
    visits = np.bincount(order, minlength=instance.n_jobs)
    faults = []
    for fault, is_affected in (
        ("missing", wanted & (visits == 0)),
        ("more than once", wanted & (visits > 1)),
        ("should skip it", ~wanted & (visits > 0)),
    ):
        if is_affected.any():
            names = [instance.job_names[job] for job in np.flatnonzero(is_affected)]
            faults.append(f"{fault}: {listed(names)}")
    if faults:
        raise ScheduleError(f"each job must run once{where}; {'; '.join(faults)}")


def job_indexes(label: str, names: Sequence[str], instance: Instance) -> list[int]:
    """Return the index of each named job.

    Names that are not the jobs' but count them all, from 0 or from 1, are read as such numbers,
    with a warning about `label`.
    """
    indexes = match_names(names, instance.job_names)
    if None not in indexes:
        return [index for index in indexes if index is not None]
    for first in (0, 1):
        if set(names) == set(map(str, range(first, first + instance.n_jobs))):
            warn(f"{label}: these are not the jobs' names, and were read as numbers from {first}")
            return [int(name) - first for name in names]
    raise ScheduleError(f"the instance has no job {quoted(names[indexes.index(None)])}")


def known_objective(stated: object) -> str | None:
    """Return the objective that a file names, or None if it is none of gpusa's."""
    try:
        return objective_text(stated)
    except InputError:
        return None
