"""`gpusa.evaluate`: many schedules scored at once, for people who write their own search."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpusa._base.arrays import Array, Bools, Ints
from gpusa._base.checks import one_of
from gpusa._base.choices import DEFAULT_OBJECTIVE, MODES, Backend, Mode, ObjectiveChoice
from gpusa._base.errors import DeviceError, InputError, ScheduleError
from gpusa._base.names import quoted
from gpusa._model import evaluator
from gpusa._model.assignment import sequence_in_order
from gpusa._model.checks import require_instance
from gpusa._model.data import IntegerInstance
from gpusa._model.instance import Instance, names_of
from gpusa._model.objective import Objective
from gpusa._model.sequences import AnySequence, checked_orders
from gpusa._run.devices import Machine
from gpusa._run.fallback import falling_back, refusal
from gpusa._search.anneal.annealer import NO_COST
from gpusa._search.chains.encoding import Encoding
from gpusa._search.chains.population import device_scores
from gpusa._search.options import check_device_options
from gpusa._search.orders import as_full_orders, as_sequence
from gpusa._search.tables import DeviceTables, Tables

_ENTRIES_AT_ONCE = 1 << 23


def evaluate(
    instance: Instance,
    schedules: ArrayLike | Sequence[Any],
    *,
    objective: ObjectiveChoice = DEFAULT_OBJECTIVE,
    mode: Mode = "free",
    backend: Backend = "auto",
    threads: int | None = None,
) -> Array:
    """Work out the makespans of many schedules at once, or their costs by another objective.

    Args:
        instance: the line and its jobs.
        schedules: job indexes from 0, as (count, jobs) for one order on all machines, or as
            (count, machines, jobs). A machine's order may leave out the jobs that skip it.
            With parallel machines, each machine lists only the jobs that it runs; given one
            order, each job in turn takes the machine on which it ends soonest. Such a line is
            timed by the plain evaluator, whatever the back end.
        objective: as in `solve`.
        mode: the rules that the schedules must keep. The default allows any orders that keep each
            family together.
        backend: where the work is done, as in `solve`.
        threads: for the cpu back end; by default every core.

    Returns:
        Each schedule's cost, which by default is its makespan in the instance's unit.

    Raises:
        InputError: if an argument cannot be used, or the GPU that was asked for fails.
        ScheduleError: names the first schedule that breaks a rule, and the rule.

    Example:
        >>> import gpusa
        >>> instance = gpusa.Instance([[0.5, 1.5], [1.5, 0.5]])
        >>> gpusa.evaluate(instance, [[0, 1], [1, 0]]).tolist()
        [2.5, 3.5]
    """
    require_instance(instance)
    one_of("mode", mode, MODES)
    hardware = check_device_options(backend, threads)
    if instance._data.rules.stage is not None:
        return _costs_in_stages(instance, schedules, Objective.of(instance._data, objective), mode)
    tables = Tables(instance._data, objective)
    orders = _as_orders(instance, schedules, mode)
    try:
        costs = falling_back(Machine.of(hardware), partial(_costs, instance, tables, orders, mode))
    except DeviceError as error:
        raise refusal(error) from error
    return tables.objective.to_user_array(costs)


def _costs_in_stages(instance: Instance, schedules: Any, objective: Objective, mode: Mode) -> Array:
    """Check the schedules of a line with parallel machines, and return their costs."""
    data, names = objective.data, names_of(instance)
    if isinstance(schedules, str) or not np.iterable(schedules):
        raise InputError(f"schedules must be a list of schedules, not {quoted(schedules)}")
    costs = []
    for number, schedule in enumerate(schedules):
        if not np.iterable(schedule):
            raise InputError(
                "schedules must be a list of schedules, each an order of the jobs or a list of "
                f"jobs for each machine, but schedule {number} is {quoted(schedule)}"
            )
        with _naming(number):
            sequence: AnySequence = list(schedule)
            if not any(map(np.iterable, sequence)):
                sequence = sequence_in_order(data, _order(data, sequence))
            costs.append(objective.cost(evaluator.measure(data, sequence, mode, names)))
    return objective.to_user_array(np.array(costs, np.int64))


def _order(data: IntegerInstance, jobs: Any) -> Ints:
    """Return an order as an array, if it has each job once."""
    order, count = np.asarray(jobs), len(data.family)
    if order.dtype.kind not in "iu" or not np.array_equal(np.sort(order), np.arange(count)):
        raise ScheduleError(f"an order must have each job from 0 to {count - 1} once")
    return order.astype(np.int64)


def _costs(instance: Instance, tables: Tables, orders: Ints, mode: Mode, machine: Machine) -> Ints:
    """Check the schedules, and return their whole costs."""
    count, orders_each, jobs = orders.shape
    encoding = Encoding(tables, "permutation" if orders_each == 1 else mode)
    layout = tables.layout
    costs = np.zeros(count, np.int64)
    size = max(_ENTRIES_AT_ONCE // (orders_each * jobs), 1)
    with machine.device() as device:
        on_device = DeviceTables(tables, device)
        for first in range(0, count, size):
            part = orders[first : first + size]
            fits = _fit_a_code(encoding, part)
            scores = np.full(len(part), NO_COST)
            if fits.any():
                scores[fits] = device_scores(on_device, encoding, part[fits])
            costs[first : first + size] = scores >> layout.tie_bits
            # The plain evaluator says what is wrong with the others. With skips, it may be nothing.
            for number in first + np.flatnonzero(scores > layout.highest(NO_COST)):
                with _naming(int(number)):
                    sequence = _own_jobs(tables.data, orders[number])
                    measures = evaluator.measure(tables.data, sequence, mode, names_of(instance))
                costs[number] = tables.objective.cost(measures)
    return costs


def _as_orders(instance: Instance, schedules: Any, mode: Mode) -> Ints:
    """Return the schedules as count x orders x jobs, with one order or one for each machine."""
    n, m = instance.n_jobs, instance.n_machines
    wanted = f"schedules must be job indexes of shape (count, {n}) or (count, {m}, {n})"
    has_skips = instance._data.rules.skipped is not None
    try:
        orders = np.asarray(schedules)
    except ValueError:
        if has_skips:
            return _filled(instance, schedules, mode)
        raise InputError(f"{wanted}, but their lists differ in length") from None
    if orders.shape[:1] == (0,):
        return np.zeros((0, 1, n), np.int64)
    if has_skips and orders.ndim == 3 and orders.shape[2] < n:
        return _filled(instance, orders, mode)
    if orders.shape[1:] not in ((n,), (m, n)) or orders.dtype.kind not in "iu":
        raise InputError(f"{wanted}; these are {orders.dtype} of shape {orders.shape}")
    return orders.reshape(len(orders), -1, n)


def _filled(instance: Instance, sequences: Any, mode: Mode) -> Ints:
    """Return full orders for sequences that leave out the jobs which skip a machine."""
    data = instance._data
    found = []
    for number, sequence in enumerate(sequences):
        with _naming(number):
            orders = as_full_orders(data, checked_orders(data, sequence, mode, names_of(instance)))
        found.append(np.broadcast_to(orders, data.processing.T.shape))
    return np.array(found)


def _own_jobs(data: IntegerInstance, orders: Ints) -> AnySequence:
    """Return each machine's own jobs, or the orders as they are if they name no such job."""
    are_jobs = orders.min() >= 0 and orders.max() < len(data.family)
    return (
        as_sequence(data, orders) if are_jobs else np.broadcast_to(orders, data.processing.T.shape)
    )


def _fit_a_code(encoding: Encoding, orders: Ints) -> Bools:
    """Tell quickly which schedules have each job once, in orders that the encoding can hold."""
    jobs = orders.shape[2]
    safe = np.minimum(orders.astype(np.uint64), jobs - 1)  # whatever the numbers are
    sections = encoding.tables.sections[safe]
    changes = (np.diff(sections, prepend=-1) != 0).sum(axis=2)
    fits = (np.sort(orders) == np.arange(jobs)).all(axis=2) & (changes == len(encoding.sizes))
    if encoding.mode != "free":
        shared = orders if encoding.mode == "permutation" else sections
        fits &= (shared == shared[:, :1]).all(axis=2)
    return np.asarray(fits.all(axis=1))


@contextmanager
def _naming(number: int) -> Iterator[None]:
    """Say in a ScheduleError which schedule it is about."""
    try:
        yield
    except ScheduleError as error:
        raise ScheduleError(f"schedule {number}: {error}") from None
