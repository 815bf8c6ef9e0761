"""A warm start, in any of the forms that a user may hold."""

import os
from collections.abc import Iterable
from numbers import Integral
from typing import Any

from gpusa._base.errors import InputError, ScheduleError
from gpusa._model.instance import Instance, names_of
from gpusa._model.result import Result
from gpusa._model.sequences import AnySequence, checked_orders
from gpusa._search.findings import Incumbent
from gpusa._search.orders import as_full_orders
from gpusa._search.problem import Problem

_FORMS = (
    "start must be a file, a Result, a list of job indexes or names,"
    " or such a list for each machine"
)


def read_start(start: object, instance: Instance, problem: Problem) -> Incumbent:
    """Return the schedule that `start` holds, evaluated afresh; or raise InputError.

    What a file or a Result claims is ignored, so it may come from before the times changed.
    """
    from gpusa._io.schedules import read_schedule

    label = "start"
    sequence: AnySequence
    try:
        if isinstance(start, str | os.PathLike):
            label = f"start {start}"
            sequence = read_schedule(start, instance)
        else:
            sequence = _sequence(_renumbered(start, instance), instance)
        checked = checked_orders(problem.data, sequence, problem.settings.mode, names_of(instance))
    except ScheduleError as error:
        raise InputError(f"{label}: {error}") from None
    orders = as_full_orders(problem.data, checked)
    return Incumbent().improved_by(problem.score(orders), orders)


def _renumbered(start: object, instance: Instance) -> object:
    """Return a Result's orders in this instance's job numbers, and any other start as it is.

    If the jobs have been sorted since, their names still say which is which.
    """
    if not isinstance(start, Result):
        return start
    names = start.instance.job_names
    place = {name: job for job, name in enumerate(instance.job_names)}
    if set(names) != set(place):
        return start.sequence
    return [[place[names[job]] for job in order] for order in start.sequence]


def _sequence(start: object, instance: Instance) -> AnySequence:
    """Return an order for each machine, from one list of jobs or a list for each machine."""
    from gpusa._io.plan import as_sequence

    orders = _items(start)
    if not any(isinstance(item, Iterable) and not isinstance(item, str) for item in orders):
        orders = [orders]
    if len(orders) not in (1, instance.n_machines):
        count = instance.n_machines
        raise ScheduleError(f"it has {len(orders)} orders, but there are {count} machines")
    return as_sequence(instance, [_indexes(_items(order), instance) for order in orders])


def _items(value: Any) -> list[Any]:
    """Return the items of anything that has them in an order."""
    if isinstance(value, str | bytes | set | frozenset | dict) or not isinstance(value, Iterable):
        raise InputError(_FORMS)
    found = value.tolist() if hasattr(value, "tolist") else list(value)
    return found if isinstance(found, list) else _items(found)


def _indexes(jobs: list[Any], instance: Instance) -> list[int]:
    """Return the indexes of jobs that are all given by name, or all by index."""
    from gpusa._io.plan import job_indexes

    kinds = set(map(type, jobs))
    if all(issubclass(kind, str) for kind in kinds):
        return job_indexes("start", jobs, instance)
    if bool in kinds or not all(issubclass(kind, Integral) for kind in kinds):
        raise InputError(_FORMS)
    for job in (min(jobs), max(jobs)):
        if not 0 <= job < instance.n_jobs:
            raise ScheduleError(
                f"there is no job {job}: indexes go from 0 to {instance.n_jobs - 1}"
            )
    return jobs
