"""Finds the work that has begun in a plan, and refuses it where it contradicts the instance."""

from dataclasses import replace

import numpy as np

from gpusa._base.arrays import Bools, Ints, by_machine
from gpusa._base.errors import ScheduleError
from gpusa._base.names import quoted
from gpusa._io.replan.begun_setups import begun_setups
from gpusa._io.replan.matching import UNKNOWN, Matched, matched
from gpusa._io.stage_doubts import advice_on_copies
from gpusa._io.stated_times import checked_times, in_ticks, operation_name
from gpusa._io.timed_rows import TimedRows
from gpusa._model.begun import Begun
from gpusa._model.instance import Instance, with_data
from gpusa._model.openings import changes_from
from gpusa._model.sequences import common_order
from gpusa._model.ticks import check_longest_schedule
from gpusa._model.timetable import NO_OPERATION, Downtime, Timetable, timetable_of

_TO_AGREE = (
    "the plan and the instance must agree on what has begun, so correct one of them, or plan again "
    "from before that"
)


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
    orders = by_machine(plan.job[kept], plan.machine[kept], instance.n_machines)
    if data.rules.has_one_order and common_order(orders) is None:
        raise ScheduleError(f"its jobs overtake each other, which a {data.rules.flow} line forbids")
    earliest = timetable_of(data, orders)
    _check_changeovers(instance, plan, kept)
    try:
        times = checked_times(instance, earliest, *_delayed(plan, kept, earliest, now_in_ticks))
    except ScheduleError as error:
        raise ScheduleError(f"{error}; {_TO_AGREE}") from None
    setups, changeovers, abandoned = begun_setups(plan, is_kept, times, now_in_ticks)
    begun = Begun(now_in_ticks, setups, times.start, times.end, changeovers, abandoned)
    if data.rules.flow == "blocking":
        _check_blocked(instance, begun)
    check_longest_schedule(replace(data, release=begun.arrivals(data.release)))
    return with_data(instance, replace(data, begun=begun))


def _check_names(instance: Instance, plan: Matched, kept: Ints) -> None:
    """Refuse a kept operation whose job or machine the instance lacks."""
    for row in kept[plan.machine[kept] == UNKNOWN][:1].tolist():
        advice = advice_on_copies(plan.rows.machine_names, instance.machine_names)
        advice = advice or "; put it back, and give it downtime if it is broken"
        raise plan.fault(row, f"the instance has no such machine{advice}")
    for row in kept[plan.job[kept] == UNKNOWN][:1].tolist():
        advice = "put it back, with a dash for each step that it no longer needs"
        raise plan.fault(row, f"the instance has no such job; {advice}")


def _check_routes(instance: Instance, plan: Matched, kept: Ints) -> None:
    """Refuse kept operations unless they are the first steps of their jobs, each once."""
    data = plan.data
    job, stage = plan.job[kept], data.stage_of[plan.machine[kept]]
    done = np.zeros(data.visits.shape, np.int64)
    np.add.at(done, (job, stage), 1)
    is_missed = data.visits & (done == 0)
    for row in kept[~data.uses[job, plan.machine[kept]]][:1].tolist():
        raise plan.fault(row, "the instance gives it no time there")
    for row in kept[done[job, stage] > 1][:1].tolist():
        raise plan.fault(row, "the plan has that step twice")
    for row in kept[is_missed.cumsum(axis=1)[job, stage] > 0][:1].tolist():
        missed = data.stages[is_missed[plan.job[row]].argmax()]
        machines = " or ".join(map(quoted, instance.machine_names[missed]))
        raise plan.fault(row, f"has not been through {machines}")
    if data.rules.flow == "no-wait":
        for row in kept[is_missed[job].any(axis=1)][:1].tolist():
            missed = data.stages[is_missed[plan.job[row]].argmax()]
            step = f"its step on {quoted(instance.machine_names[missed.start])}"
            raise plan.fault(row, f"the plan lacks {step}, and it may not wait")


def _check_changeovers(instance: Instance, plan: Matched, kept: Ints) -> None:
    """Refuse a kept operation that follows a forbidden changeover."""
    data = plan.data
    machine, family = plan.machine[kept], data.family[plan.job[kept]]
    is_first = np.diff(machine, prepend=UNKNOWN) != 0
    for place in np.flatnonzero(is_first | (np.diff(family, prepend=UNKNOWN) != 0)).tolist():
        before = None if is_first[place] else int(family[place - 1])
        if changes_from(data, machine[place], before).is_forbidden[family[place]]:
            to = quoted(instance.family_names[family[place]])
            raise plan.fault(kept[place], f"the changeover to its family {to} is forbidden")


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
