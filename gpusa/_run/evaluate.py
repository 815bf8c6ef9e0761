"""`gpusa.evaluate`: many schedules scored at once, for people who write their own search."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from gpusa._base.arrays import Array, Ints
from gpusa._base.checks import one_of
from gpusa._base.choices import MODES, Backend, Mode
from gpusa._base.errors import DeviceError, InputError, ScheduleError
from gpusa._model import evaluator
from gpusa._model.checks import require_instance
from gpusa._model.instance import Instance, names_of
from gpusa._run.devices import Machine
from gpusa._run.fallback import falling_back, refusal
from gpusa._search.chains.encoding import Encoding
from gpusa._search.chains.population import DevicePopulation
from gpusa._search.options import check_device_options
from gpusa._search.tables import DeviceTables, Tables

_ENTRIES_AT_ONCE = 1 << 23


def evaluate(
    instance: Instance,
    schedules: ArrayLike,
    *,
    mode: Mode = "free",
    backend: Backend = "auto",
    threads: int | None = None,
) -> Array:
    """Work out the makespans of many schedules at once.

    Args:
        instance: the line and its jobs.
        schedules: job indexes from 0, as (count, jobs) for one order on all machines, or as
            (count, machines, jobs).
        mode: the rules that the schedules must keep. The default allows any orders that keep each
            family together.
        backend: where the work is done, as in `solve`.
        threads: for the cpu back end; by default every core.

    Returns:
        Each schedule's makespan, in the instance's unit.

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
    orders = _as_orders(instance, schedules)
    try:
        makespans = falling_back(Machine.of(hardware), partial(_makespans, instance, orders, mode))
    except DeviceError as error:
        raise refusal(error) from error
    return instance._data.to_user_array(makespans)


def _makespans(instance: Instance, orders: Ints, mode: Mode, machine: Machine) -> Ints:
    """Check the schedules, and return their makespans in ticks."""
    count, orders_each, jobs = orders.shape
    tables = Tables(instance._data)
    encoding = Encoding(tables, "permutation" if orders_each == 1 else mode)
    makespans = np.zeros(count, np.int64)
    size = max(_ENTRIES_AT_ONCE // (orders_each * jobs), 1)
    zero = np.zeros(1, np.int64)
    with machine.device() as device:
        on_device = DeviceTables(tables, device)
        for first in range(0, count, size):
            part = orders[first : first + size]
            _refuse_broken(instance, part, mode, first)
            # One run with a chain for each schedule. Starting the chains evaluates them.
            sizes = np.array([len(part)])
            chains = DevicePopulation(on_device, encoding, "swap", sizes, zero, zero)
            chains.start([encoding.encode(part)])
            makespans[first : first + size] = chains.costs()
    return makespans


def _as_orders(instance: Instance, schedules: ArrayLike) -> Ints:
    """Return the schedules as count x orders x jobs, with one order or one for each machine."""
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


def _refuse_broken(instance: Instance, orders: Ints, mode: Mode, first: int) -> None:
    """Find a broken schedule quickly, and let the plain evaluator say what is wrong with it."""
    data, jobs = instance._data, instance.n_jobs
    family = data.family[np.minimum(orders.astype(np.uint64), jobs - 1)]  # safe for any number
    family_changes = (np.diff(family, prepend=-1) != 0).sum(axis=2)
    has_each_job = (np.sort(orders) == np.arange(jobs)).all(axis=2)
    is_valid = has_each_job & (family_changes == instance.n_families)
    if mode != "free":
        shared = orders if mode == "permutation" else family
        is_valid &= (shared == shared[:, :1]).all(axis=2)
    if is_valid.all():
        return
    number = int(is_valid.all(axis=1).argmin())
    sequence = np.broadcast_to(orders[number], (instance.n_machines, jobs))
    try:
        evaluator.makespan(data, sequence, mode, names_of(instance))
    except ScheduleError as error:
        raise ScheduleError(f"schedule {first + number}: {error}") from None
