"""gpusa.evaluate: many schedules scored at once, for people who write their own search."""

import numpy as np
from numpy.typing import ArrayLike

from gpusa._base.arrays import Array, Ints
from gpusa._base.checks import one_of
from gpusa._base.choices import MODES
from gpusa._base.errors import InputError, ScheduleError
from gpusa._device import open_device
from gpusa._model import evaluator
from gpusa._model.instance import Instance
from gpusa._model.result import names_of
from gpusa._search.chains.encoding import Encoding
from gpusa._search.chains.population import Population
from gpusa._search.options import check_device_options

_ENTRIES_AT_ONCE = 1 << 23


def evaluate(
    instance: Instance,
    schedules: ArrayLike,
    *,
    mode: str = "free",
    backend: str = "auto",
    threads: int | None = None,
) -> Array:
    """The makespan of each schedule, in the instance's unit.

    Args:
        schedules: job indexes from 0, as (count, jobs) for one order on all machines, or as
            (count, machines, jobs).
        mode: the rules that the schedules must keep. The default allows any orders that keep each
            family together.

    Raises:
        ScheduleError: names the first schedule that breaks a rule, and the rule.
    """
    if not isinstance(instance, Instance):
        raise InputError("instance must be a gpusa.Instance; gpusa.read makes one from a file")
    one_of("mode", mode, MODES)
    check_device_options(backend, threads)
    data, orders = instance._data, _as_orders(instance, schedules)
    device = open_device(backend, threads)
    encoding = Encoding(data, "permutation" if orders.shape[1] == 1 else mode)
    spans, one = np.zeros(len(orders), np.int64), np.zeros(1, np.int64)
    size = max(_ENTRIES_AT_ONCE // (orders.shape[1] * orders.shape[2]), 1)
    for first in range(0, len(orders), size):
        part = orders[first : first + size]
        _refuse_broken(instance, part, mode, first)
        population = Population(device, encoding, "swap", one + len(part), one, one)
        population.start([encoding.encode(part)])
        spans[first : first + size] = population.spans()
    return data.to_user_array(spans)


def _as_orders(instance: Instance, schedules: ArrayLike) -> Ints:
    n, m = instance.n_jobs, instance.n_machines
    wanted = f"schedules must be job indexes of shape (count, {n}) or (count, {m}, {n})"
    try:
        orders = np.asarray(schedules)
    except ValueError:
        raise InputError(f"{wanted}, but their lists differ in length") from None
    if orders.shape[:1] == (0,):
        return np.zeros((0, 1, n), np.int64)
    if orders.shape[1:] not in ((n,), (m, n)) or orders.dtype.kind not in "iu":
        raise InputError(f"{wanted}; these are {orders.dtype} of shape {orders.shape}")
    return orders.reshape(len(orders), -1, n)


def _refuse_broken(instance: Instance, orders: Ints, mode: str, first: int) -> None:
    """Finds a broken schedule quickly, and lets the plain evaluator say what is wrong with it."""
    data, n = instance._data, instance.n_jobs
    family = data.family[np.minimum(orders.astype(np.uint64), n - 1)]
    opens = np.diff(family, prepend=-1) != 0
    kept = (np.sort(orders) == np.arange(n)).all(axis=2) & (opens.sum(2) == instance.n_families)
    if mode != "free":
        shared = orders if mode == "permutation" else family
        kept &= (shared == shared[:, :1]).all(axis=2)
    for number in np.flatnonzero(~kept.all(axis=1))[:1].tolist():
        sequence = np.broadcast_to(orders[number], (instance.n_machines, n))
        try:
            evaluator.makespan(data, sequence, mode, names_of(instance))
        except ScheduleError as error:
            raise ScheduleError(f"schedule {first + number}: {error}") from None
