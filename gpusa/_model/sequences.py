"""Checks a sequence, which is each machine's list of jobs, against the rules about order."""

import heapq
from collections.abc import Sequence
from itertools import pairwise, zip_longest
from typing import Any, Literal, NamedTuple

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._base.choices import MODES, Mode
from gpusa._base.errors import InputError, ScheduleError
from gpusa._base.names import counted, quoted
from gpusa._model.data import IntegerInstance
from gpusa._model.openings import opening

AnySequence = Array | Sequence[Any]  # as it is given: a list or an array of jobs for each machine
Orders = list[Ints]  # checked: the jobs that each machine runs, in order


class Names(NamedTuple):
    """The names of jobs, families and machines. Given none, a message shows indexes."""

    jobs: Sequence[str]
    families: Sequence[str]
    machines: Sequence[str]


def checked_orders(
    data: IntegerInstance, sequence: AnySequence, mode: Mode, names: Names | None = None
) -> Orders:
    """Return a sequence as arrays, or raise a ScheduleError if it breaks a rule."""
    if mode not in MODES:
        raise InputError(f"mode must be one of {', '.join(MODES)}, not {quoted(mode)}")
    orders = job_orders(data, sequence, names)
    runs = family_runs(data, orders)
    _check_kept(data, orders, names)
    if not data.rules.split_families:
        bound_runs = _bound_runs(data, runs)
        _check_unbroken(data, orders, bound_runs, names)
        if mode != "free":
            _check_shared(bound_runs, "family", f"mode {mode}", names)
    if data.rules.has_one_order:
        _check_shared(orders, "job", f"a {data.rules.flow} line", names)
    elif mode == "permutation":
        _check_shared(orders, "job", f"mode {mode}", names)
    for machine, before, after in forbidden_changeovers(data, runs)[:1]:
        to = f"family {_name(names, 'families', after)}"
        change = f"starts with {to}"
        if before is not None:
            change = f"changes from family {_name(names, 'families', before)} to {to}"
        raise ScheduleError(
            f"machine {_name(names, 'machines', machine)} {change}, which is forbidden"
        )
    return orders


def strictest_mode(data: IntegerInstance, sequence: AnySequence) -> Mode:
    """Return the strictest mode that allows a sequence, or raise a ScheduleError if none does."""
    orders = checked_orders(data, sequence, "free")
    runs = _bound_runs(data, family_runs(data, orders))
    if not data.rules.split_families and common_order(runs) is None:
        return "free"
    return "shared-families" if common_order(orders) is None else "permutation"


def job_orders(data: IntegerInstance, sequence: AnySequence, names: Names | None = None) -> Orders:
    """Return a sequence as arrays, if each job runs once in each stage that it does not skip."""
    jobs, machines = data.processing.shape
    runner = "machine" if data.rules.stage is None else "stage"
    rule = f"each {runner} must run each job once"
    if data.rules.skipped is not None:
        rule += ", unless the job skips it"
    orders = _as_arrays(sequence, machines)
    if data.rules.lists_all_jobs:
        if len(set(map(len, orders))) > 1:
            raise ScheduleError(f"{rule}, but their lists differ in length")
        if _are_complete(orders, jobs):
            return [order.astype(np.int64, copy=False) for order in orders]
    for order in orders:
        if len(order) and (order.dtype.kind not in "iu" or order.min() < 0 or order.max() >= jobs):
            raise ScheduleError(f"{rule}, and jobs are whole numbers from 0 to {jobs - 1}")
    orders = [order.astype(np.int64, copy=False) for order in orders]
    runs = np.array([np.bincount(order, minlength=jobs) for order in orders])
    for machine, job in np.argwhere((runs > 0) & ~data.uses.T)[:1].tolist():
        where, what = _name(names, "machines", machine), _name(names, "jobs", job)
        if data.visits[job, data.stage_of[machine]]:
            raise ScheduleError(
                f"machine {where} cannot take job {what}, which has no time there; move the job "
                "to another machine of that stage"
            )
        raise ScheduleError(f"{rule}, but machine {where} runs job {what} although it skips it")
    in_stage = np.add.reduceat(runs, data.stage_starts[:-1])
    for stage, job in np.argwhere(in_stage != data.visits.T)[:1].tolist():
        own = [_name(names, "machines", k) for k in range(machines)[data.stages[stage]]]
        where = f"machine {own[0]}" if len(own) == 1 else f"the stage of machines {', '.join(own)}"
        times = counted(int(in_stage[stage, job]), "time")
        raise ScheduleError(f"{rule}, but {where} runs job {_name(names, 'jobs', job)} {times}")
    return orders


def _are_complete(orders: list[Array], jobs: int) -> bool:
    """Tell at a glance whether every machine runs every job once. A sweep checks thousands."""
    if any(order.dtype.kind != "i" for order in orders):
        return False
    return len(orders[0]) == jobs and bool((np.sort(orders) == np.arange(jobs)).all())


def family_runs(data: IntegerInstance, orders: Orders) -> Orders:
    """Return, for each machine, the family of each run of jobs between two changeovers."""
    runs = []
    for order in orders:
        families = data.family[order]
        begins_run = np.ones(len(order), bool)
        begins_run[1:] = families[1:] != families[:-1]
        runs.append(families[begins_run])
    return runs


def _bound_runs(data: IntegerInstance, runs: Orders) -> Orders:
    """Return the runs that the rules on families bind: in a re-plan, none of a family under way."""
    if data.begun is None:
        return runs
    under_way = np.unique(data.family[data.begun.job])
    return [own[~np.isin(own, under_way)] for own in runs]


def forbidden_changeovers(data: IntegerInstance, runs: Orders) -> list[tuple[int, int | None, int]]:
    """Return the machine and the two families of each; a machine's first comes after None."""
    first, later = data.rules.forbidden_first, data.rules.forbidden
    found: list[tuple[int, int | None, int]] = []
    for machine, own in enumerate(runs):
        # The remainder is 0 where all machines share one table.
        if first is not None and len(own) and first[machine % len(first), own[0]]:
            found.append((machine, None, int(own[0])))
        if later is not None:
            places = np.flatnonzero(later[machine % len(later), own[:-1], own[1:]])
            found += [(machine, int(own[place]), int(own[place + 1])) for place in places]
    return found


def common_order(orders: Orders) -> Ints | None:
    """Return one order of all the items that fits every list, or None if there is none.

    It has every item from 0 to the highest in any list.
    """
    items = np.concatenate(orders)
    count = int(items.max(initial=-1)) + 1
    longest = max(orders, key=len)
    if len(items) == count * len(orders):
        return longest if (items.reshape(len(orders), count) == longest).all() else None
    if len(longest) == count:
        rank = np.argsort(longest)
        fits = all((np.diff(rank[order]) > 0).all() for order in orders)
        return longest if fits else None
    followers: list[list[int]] = [[] for _ in range(count)]
    waits_for = [0] * count
    for order in orders:
        for earlier, later in pairwise(order.tolist()):
            followers[earlier].append(later)
            waits_for[later] += 1
    # Not graphlib, which does not promise which of the orders that fit it gives.
    ready = [item for item in range(count) if not waits_for[item]]
    found = []
    while ready:
        found.append(heapq.heappop(ready))
        for later in followers[found[-1]]:
            waits_for[later] -= 1
            if not waits_for[later]:
                heapq.heappush(ready, later)
    return np.array(found, np.int64) if len(found) == count else None


def _as_arrays(sequence: AnySequence, machines: int) -> list[Array]:
    """Return an array for each machine, of whatever the sequence holds."""
    try:
        orders = [np.asarray(order) for order in sequence]
    except (TypeError, ValueError):
        orders = []
    if len(orders) != machines or any(order.ndim != 1 for order in orders):
        raise ScheduleError(
            f"a schedule needs one list of jobs for each of {counted(machines, 'machine')}"
        )
    return orders


def _check_kept(data: IntegerInstance, orders: Orders, names: Names | None) -> None:
    """Refuse a re-plan unless each machine runs its kept jobs first, and then one that it may."""
    if data.begun is None:
        return
    for machine, (order, kept) in enumerate(
        zip(orders, data.begun.orders(len(orders)), strict=True)
    ):
        where = f"machine {_name(names, 'machines', machine)}"
        for job, planned in zip_longest(kept.tolist(), order[: len(kept)].tolist()):
            if job != planned:
                what = f"job {_name(names, 'jobs', job)}"
                raise ScheduleError(f"{what} has begun on {where}, so it must keep its place there")
        for family in data.family[order[len(kept) :][:1]].tolist():
            if opening(data, machine).is_forbidden[family]:
                to = f"family {_name(names, 'families', family)}"
                raise ScheduleError(f"{where} changes over to {to}, which is forbidden")


def _check_unbroken(
    data: IntegerInstance, orders: Orders, runs: Orders, names: Names | None
) -> None:
    """Refuse a family that has several runs on one machine."""
    for machine, (order, own) in enumerate(zip(orders, runs, strict=True)):
        if len(set(own.tolist())) < len(own):
            family = int(np.bincount(own).argmax())
            first_jobs = order[np.diff(data.family[order], prepend=-1) != 0]
            job = int(first_jobs[data.family[first_jobs] == family][1])
            raise ScheduleError(
                f"family {_name(names, 'families', family)} is split on machine "
                f"{_name(names, 'machines', machine)}: it starts again at job "
                f"{_name(names, 'jobs', job)}, but a family must run unbroken"
            )


def _check_shared(orders: Orders, what: str, ruler: str, names: Names | None) -> None:
    """Refuse orders, of jobs or of families, unless one order fits them all."""
    if common_order(orders) is not None:
        return
    between = "the machines"  # with skips, it may take three to disagree
    for second, order in enumerate(orders):
        first = next((k for k in range(second) if _disagree(orders[k], order)), None)
        if first is not None:
            between = f"machines {_name(names, 'machines', first)}"
            between += f" and {_name(names, 'machines', second)}"
            break
    raise ScheduleError(f"the {what} order differs between {between}, which {ruler} does not allow")


def _disagree(one: Ints, other: Ints) -> bool:
    """Tell whether two orders differ in the items that both have."""
    if np.array_equal(one, other):
        return False
    return not np.array_equal(one[np.isin(one, other)], other[np.isin(other, one)])


def _name(names: Names | None, kind: Literal["jobs", "families", "machines"], index: int) -> str:
    """Return a job, family or machine as a message shows it."""
    return str(index) if names is None else quoted(getattr(names, kind)[index])
