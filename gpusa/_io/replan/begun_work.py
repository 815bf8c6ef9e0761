"""Finds the work that has begun in a plan, and refuses it where it contradicts the instance."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Bools, Ints
from gpusa._base.errors import ScheduleError, warn
from gpusa._base.names import match_names, quoted
from gpusa._io.stage_doubts import advice_on_copies
from gpusa._io.stated_times import checked_times, in_ticks, operation_name
from gpusa._io.timed_rows import TimedRows
from gpusa._model.begun import Begun, Setups
from gpusa._model.data import IntegerInstance
from gpusa._model.instance import Instance, with_data
from gpusa._model.openings import changes_from
from gpusa._model.sequences import common_order
from gpusa._model.ticks import check_longest_schedule, with_ticks_for
from gpusa._model.timetable import NO_OPERATION, Downtime, Timetable, timetable_of

UNKNOWN = -1  # in place of a job or a machine that the instance lacks


class Matched(NamedTuple):
    """A plan's rows in an instance's numbers and ticks, machine by machine in the order of time.

    A setup's row comes before that of its operation.
    """

    rows: TimedRows
    data: IntegerInstance
    machine: Ints
    job: Ints
    start: Ints
    end: Ints | None

    @property
    def is_operation(self) -> Bools:
        return ~self.rows.is_setup

    def name(self, row: int) -> str:
        """Return an operation as a message names it."""
        rows = self.rows
        return operation_name(rows.job_names[rows.job[row]], rows.machine_names[rows.machine[row]])


def matched(instance: Instance, rows: TimedRows, now: float) -> Matched:
    """Match a plan's jobs and machines with the instance's, by name."""
    assert rows.start is not None
    stated = [own for own in (rows.start, rows.end) if own is not None]
    machine = _numbers(rows.machine_names, instance.machine_names)[rows.machine]
    order = np.lexsort([*reversed(stated), machine])
    rows = rows.where(order)
    data = with_ticks_for(instance._data, np.append(stated, now))
    start, end, *_ = *(in_ticks(data, own[order]) for own in stated), None
    assert start is not None
    job = _numbers(rows.job_names, instance.job_names)[rows.job]
    return Matched(rows, data, machine[order], job, start, end)


def as_replanned(instance: Instance, rows: TimedRows, now: float | None = None) -> Instance:
    """Return the instance with the work that a stored re-plan marks as kept.

    A table does not say when it was planned. Its first row that is not kept serves as well.
    """
    assert rows.is_kept is not None and rows.start is not None
    if now is None:
        now = float(min(rows.start[~rows.is_kept], default=rows.start.max() + 1))
    plan = matched(instance, rows, now)
    assert plan.rows.is_kept is not None
    return with_begun_work(instance, plan, now, plan.rows.is_kept)


def begun_by(plan: Matched, now: float) -> Bools:
    """Tell which rows must be kept: those that start before now, and those that these bind."""
    is_kept: Bools = plan.start < in_ticks(plan.data, np.array(now))
    is_known = (plan.job != UNKNOWN) & (plan.machine != UNKNOWN)
    if plan.data.rules.setup_needs_job:  # the job is on the machine while that is set up
        is_its_setup = plan.rows.is_setup[:-1] & (np.diff(plan.job) == 0)
        is_kept[1:] |= is_kept[:-1] & is_its_setup & is_known[1:]
    while plan.data.rules.flow == "no-wait":
        # A job that is under way cannot wait, nor can those that are ahead of it on its machines.
        is_bound = np.isin(plan.job, plan.job[is_kept & plan.is_operation]) & plan.is_operation
        is_bound &= is_known
        last = np.full(plan.data.processing.shape[1], NO_OPERATION)
        np.maximum.at(last, plan.machine[is_bound], np.flatnonzero(is_bound))
        is_ahead = is_known & (np.arange(len(is_kept)) <= last[plan.machine])
        if not (is_ahead & ~is_kept).any():
            break
        is_kept |= is_ahead
    return is_kept


def with_begun_work(instance: Instance, plan: Matched, now: float, is_kept: Bools) -> Instance:
    """Return the instance with these rows as its begun work, or raise a ScheduleError."""
    data = plan.data
    now_in_ticks = int(in_ticks(data, np.array(now)))
    kept = np.flatnonzero(is_kept & plan.is_operation)
    _check_names(instance, plan, kept)
    _check_routes(instance, plan, kept)
    firsts = np.searchsorted(plan.machine[kept], range(1, instance.n_machines))
    orders = np.split(plan.job[kept], firsts)
    if data.rules.has_one_order and common_order(orders) is None:
        raise ScheduleError(f"its jobs overtake each other, which a {data.rules.flow} line forbids")
    earliest = timetable_of(data, orders)
    _check_changeovers(instance, plan, kept)
    times = checked_times(instance, earliest, *_delayed(plan, kept, earliest, now_in_ticks))
    changeovers = _changeovers(instance, plan, is_kept, now_in_ticks)
    begun = Begun(now_in_ticks, _setups(plan, kept, times), times.start, times.end, changeovers)
    if data.rules.flow == "blocking":
        _check_blocked(instance, begun)
    check_longest_schedule(replace(data, release=begun.arrivals(data.release)))
    return with_data(instance, replace(data, begun=begun))


def _numbers(names: list[str], offered: tuple[str, ...]) -> Ints:
    found = match_names(names, offered)
    return np.array([UNKNOWN if own is None else own for own in found], np.int64)


def _check_names(instance: Instance, plan: Matched, kept: Ints) -> None:
    """Refuse a kept operation whose job or machine the instance lacks."""
    for row in kept[plan.machine[kept] == UNKNOWN][:1].tolist():
        advice = advice_on_copies(plan.rows.machine_names, instance.machine_names)
        advice = advice or "; put it back, and give it downtime if it is broken"
        raise ScheduleError(
            f"{plan.name(row)} has begun, but the instance has no such machine{advice}"
        )
    for row in kept[plan.job[kept] == UNKNOWN][:1].tolist():
        raise ScheduleError(
            f"{plan.name(row)} has begun, but the instance has no such job; put it back, with a "
            "dash for each step that it no longer needs"
        )


def _check_routes(instance: Instance, plan: Matched, kept: Ints) -> None:
    """Refuse kept operations unless they are the first steps of their jobs, each once."""
    data = plan.data
    job, stage = plan.job[kept], data.stage_of[plan.machine[kept]]
    done = np.zeros(data.visits.shape, np.int64)
    np.add.at(done, (job, stage), 1)
    is_missed = data.visits & (done == 0)
    for row in kept[~data.uses[job, plan.machine[kept]]][:1].tolist():
        raise ScheduleError(f"{plan.name(row)} has begun, but the instance gives it no time there")
    for row in kept[done[job, stage] > 1][:1].tolist():
        raise ScheduleError(f"{plan.name(row)} has begun, but the plan has that step twice")
    for row in kept[is_missed.cumsum(axis=1)[job, stage] > 0][:1].tolist():
        missed = data.stages[is_missed[plan.job[row]].argmax()]
        machines = " or ".join(map(quoted, instance.machine_names[missed]))
        raise ScheduleError(f"{plan.name(row)} has begun, but has not been through {machines}")
    if data.rules.flow == "no-wait":
        for row in kept[is_missed[job].any(axis=1)][:1].tolist():
            missed = data.stages[is_missed[plan.job[row]].argmax()]
            step = f"its step on {quoted(instance.machine_names[missed.start])}"
            raise ScheduleError(
                f"{plan.name(row)} has begun and may not wait, but the plan lacks {step}"
            )


def _check_changeovers(instance: Instance, plan: Matched, kept: Ints) -> None:
    """Refuse a kept operation that follows a forbidden changeover."""
    data = plan.data
    machine, family = plan.machine[kept], data.family[plan.job[kept]]
    is_first = np.diff(machine, prepend=UNKNOWN) != 0
    for place in np.flatnonzero(is_first | (np.diff(family, prepend=UNKNOWN) != 0)).tolist():
        before = None if is_first[place] else int(family[place - 1])
        if changes_from(data, machine[place], before).is_forbidden[family[place]]:
            to = quoted(instance.family_names[family[place]])
            cause = f"the changeover to its family {to} is forbidden"
            raise ScheduleError(f"{plan.name(kept[place])} has begun, but {cause}")


def _check_blocked(instance: Instance, begun: Begun) -> None:
    """Refuse work on a machine that an earlier job has not yet left."""
    done = np.bincount(begun.job, minlength=instance.n_jobs)
    is_under_way = done < instance._data.visits.sum(axis=1)
    lasts = dict(zip(begun.job.tolist(), range(len(begun.job)), strict=True))
    for job, last in lasts.items():
        machine = begun.machine[last]
        is_followed = machine in begun.machine[last + 1 : last + 2]
        if is_under_way[job] and (is_followed or machine in begun.changeovers.machine):
            name = operation_name(instance.job_names[job], instance.machine_names[machine])
            raise ScheduleError(f"{name} still blocks it, but other work has begun there")


def _delayed(plan: Matched, kept: Ints, earliest: Timetable, now: int) -> tuple[Ints, Ints | None]:
    """Return the kept operations' starts and ends, after new downtime has held up those under way.

    An end that downtime does not explain is left as it is, for the check to refuse.
    """
    start, duration = plan.start[kept], earliest.duration
    end = None if plan.end is None else plan.end[kept]
    for place in np.flatnonzero((start if end is None else end) >= now).tolist():
        downtime = Downtime(plan.data.rules.spells(plan.machine[kept[place]]))
        stated = int(start[place])
        if stated >= now and plan.data.rules.setup_needs_job:  # only its setup has begun
            setup_start = min(int(plan.start[kept[place] - 1]), stated)
            _, set_up = downtime.work(setup_start, int(earliest.setup[place]))
            start[place], _ = downtime.work(max(set_up, stated), int(duration[place]))
        _, resumed_end = downtime.work(int(start[place]), int(duration[place]))
        unhindered = stated + duration[place]
        if end is not None and min(end[place], resumed_end - 1) >= unhindered:
            end[place] = resumed_end
    return start, end


def _setups(plan: Matched, kept: Ints, times: Timetable) -> Setups:
    """Return the kept operations' setups: as the plan states them, where they fit between two."""
    length, start, end = times.setup.copy(), times.setup_start.copy(), times.setup_end.copy()
    before = np.maximum(kept - 1, 0)
    is_stated = plan.rows.is_setup[before] & (plan.machine[before] == times.machine)
    is_stated &= plan.job[before] == times.job
    for place in np.flatnonzero(is_stated).tolist():
        row, machine = before[place], times.machine[place]
        downtime = Downtime(plan.data.rules.spells(machine))
        own_length = max(_worked(plan, row), length[place])
        own_start, own_end = downtime.work(int(plan.start[row]), own_length)
        if start[place] <= own_start and own_end <= times.start[place]:
            length[place], start[place], end[place] = own_length, own_start, own_end
    return Setups(times.machine, times.job, length, start, end)


def _changeovers(instance: Instance, plan: Matched, is_kept: Bools, now: int) -> Setups:
    """Return the setup that each machine has begun after its last kept operation."""
    data = plan.data
    found = []
    for machine in range(instance.n_machines):
        rows = np.flatnonzero(is_kept & (plan.machine == machine))
        if not len(rows) or plan.is_operation[rows[-1]]:
            continue
        row = int(rows[-1])
        job = _job_to_set_up_for(plan, row)
        if job == UNKNOWN:
            lost = quoted(plan.rows.job_names[plan.rows.job[row]])
            warn(
                f"{plan.rows.label}: machine {quoted(instance.machine_names[machine])} has begun to "
                f"set up for job {lost}, which is gone; its next setup is planned as if it had not"
            )
            continue
        earlier = [own for own in rows[:-1][-1:].tolist() if plan.job[own] != UNKNOWN]
        before = int(data.family[plan.job[earlier[0]]]) if earlier else None
        length = max(
            changes_from(data, machine, before).length[data.family[job]], _worked(plan, row)
        )
        downtime = Downtime(data.rules.spells(machine))
        start, end = downtime.work(int(plan.start[row]), int(length))
        if start < now and length:  # else the machine broke down first
            found.append((machine, job, length, start, end))
    return Setups(*np.array(found, np.int64).reshape(-1, len(Setups._fields)).T)


def _job_to_set_up_for(plan: Matched, row: int) -> int:
    """Return the job of a setup's row or, if that is cancelled, another that shared the setup."""
    if plan.data.rules.setup_needs_job:
        return UNKNOWN  # or else its operation would have been kept
    for later in range(row, len(plan.job)):
        is_another = later > row and plan.rows.is_setup[later]
        if is_another or plan.machine[later] != plan.machine[row]:
            break
        if plan.job[later] != UNKNOWN:
            return int(plan.job[later])
    return UNKNOWN


def _worked(plan: Matched, row: int) -> int:
    """Return for how long the machine of a row is up between the row's start and its end."""
    if plan.end is None:
        return 0
    start, end = plan.start[row], max(plan.end[row], plan.start[row])
    down = plan.data.rules.spells(plan.machine[row]).clip(start, end)
    return int(end - start - np.diff(down).sum())
