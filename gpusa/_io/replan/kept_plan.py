"""Reads `keep` and `now`: the plan before, and the moment from which to plan again."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from numbers import Real

import numpy as np

from gpusa._base.arrays import Bools, Ints, by_machine
from gpusa._base.errors import InputError, ScheduleError, warn
from gpusa._base.limits import MAX_DECIMALS, MAX_TICKS
from gpusa._base.names import quoted
from gpusa._io.cells import is_number
from gpusa._io.clock_columns import by_the_clock
from gpusa._io.date_spellings import written_in
from gpusa._io.dates import EXAMPLE, moment_in
from gpusa._io.replan.begun_work import begun_by, with_begun_work
from gpusa._io.replan.matching import UNKNOWN, Matched, matched
from gpusa._io.schedules import read_timed_rows
from gpusa._io.source import located
from gpusa._io.timed_rows import TimedRows, column_rows, with_options
from gpusa._model.dated_times import InWorkingTime, check_near
from gpusa._model.facts import moment_text
from gpusa._model.instance import Instance
from gpusa._model.operations import operation_columns
from gpusa._model.result import Result
from gpusa._model.sequences import Orders
from gpusa._model.working_time import WorkingTime

NEVER = np.iinfo(np.int64).max


@dataclass(frozen=True)
class KeptPlan:
    """The plan before, as far as the instance still has its jobs and machines.

    Attributes:
        label: what messages call it.
        line: the instance, with the work that has begun.
        machine, job, start: of each operation, machine by machine, in the ticks of `line`.
        breaks_at: for each machine, the start of its first operation that downtime now holds up,
            or NEVER.
        held_up: the number of kept operations that now end later.
        dropped: the names of the jobs that the instance no longer has.
        added: the jobs that are new.
        options: its objective and its mode, as far as it names them.
    """

    label: str
    line: Instance
    machine: Ints
    job: Ints
    start: Ints
    breaks_at: Ints
    held_up: int
    dropped: list[str]
    added: Ints
    options: Mapping[str, str]

    @property
    def orders(self) -> Orders:
        """Each machine's jobs."""
        return by_machine(self.job, self.machine, self.line.n_machines)


def read_kept_plan(instance: Instance, keep: object, now: object) -> KeptPlan:
    """Return what a re-plan starts from, or raise InputError."""
    if keep is None or now is None:
        raise InputError("keep and now go together: give the plan before, and the present moment")
    moment = _working_time(now, instance)
    label = f"keep {keep}" if isinstance(keep, str | os.PathLike) else "keep"
    try:
        rows = by_the_clock(_rows(keep, instance), instance, moment)
        plan = matched(instance, rows, moment)
        is_kept = begun_by(plan, moment)
        line = with_begun_work(instance, plan, moment, is_kept)
    except ScheduleError as error:
        raise InputError(f"{label}: {error}") from None
    if plan.rows.is_kept is not None and (plan.rows.is_kept & ~is_kept).any():
        warn(f"{label}: it was made later than now, so work that it had kept may move")
    is_gone = plan.is_operation & (plan.job == UNKNOWN)
    dropped = [rows.job_names[job] for job in np.unique(plan.rows.job[is_gone])]
    added = np.setdiff1d(np.arange(instance.n_jobs), plan.job)
    remaining = np.flatnonzero(plan.is_operation & ~is_gone & (plan.machine != UNKNOWN))
    remaining = remaining[line._data.uses[plan.job[remaining], plan.machine[remaining]]]
    # A plan that was edited may have a step twice.
    steps = plan.job * instance.n_machines + line._data.stage_of[plan.machine]
    by_start = remaining[np.argsort(plan.start[remaining], kind="stable")]
    remaining = np.sort(by_start[np.unique(steps[by_start], return_index=True)[1]])
    return KeptPlan(
        label=label,
        line=line,
        machine=plan.machine[remaining],
        job=plan.job[remaining],
        start=plan.start[remaining],
        breaks_at=_breaks(plan, remaining),
        held_up=_held_up(plan, is_kept, line),
        dropped=dropped,
        added=added,
        options=rows.options,
    )


def _held_up(plan: Matched, is_kept: Bools, line: Instance) -> int:
    """Count the kept operations that end later than the plan says."""
    begun = line._data.begun
    assert begun is not None
    return 0 if plan.end is None else int((begun.end > plan.end[is_kept & plan.is_operation]).sum())


def _breaks(plan: Matched, operations: Ints) -> Ints:
    """Return when each machine's first operation starts that meets downtime it had no room for."""
    data = plan.data
    found = np.full(data.processing.shape[1], NEVER)
    for machine in range(len(found)):
        own = operations[plan.machine[operations] == machine]
        start, duration = plan.start[own], data.processing[plan.job[own], machine]
        end = start + duration if plan.end is None else plan.end[own]
        worked = WorkingTime(data.rules.spells(machine)).between(start, end)
        found[machine] = start[worked < np.minimum(duration, end - start)].min(initial=NEVER)
    return found


def _rows(keep: object, instance: Instance) -> TimedRows:
    if isinstance(keep, Result):
        rows = column_rows("keep", operation_columns(keep._line, keep.sequence))
        return with_options(rows, {"objective": keep.objective, "mode": keep.mode})
    if not isinstance(keep, str | os.PathLike):
        raise InputError(f"keep must be a Result or its file, not a {type(keep).__name__}")
    return read_timed_rows(keep, instance)


def _working_time(now: object, instance: Instance) -> float:
    """Return `now` in the instance's unit, from a number or from a moment of its calendar."""
    with located("now"):
        written = written_in(now) if isinstance(now, str) and instance._calendar else None
    if isinstance(now, str) and is_number(now.strip()) and not written:
        now = float(now.replace(",", "."))
    if isinstance(now, Real) and not isinstance(now, bool):
        if not 0 <= float(now) <= MAX_TICKS:
            raise InputError(f"now must be a time from 0, not {quoted(now)}")
        return round(float(now), MAX_DECIMALS)
    if not isinstance(now, str | date | np.datetime64):
        raise InputError(f"now must be a time or a date, not {quoted(now)}")
    with located("now"):
        if written and written.numbers is None:
            raise InputError(f'{quoted(now)} has no day; write one such as "{EXAMPLE}"')
        moment = moment_in(now, instance)
        assert instance._calendar is not None
        check_near(moment, instance._calendar)
    if moment < instance._calendar.begin:
        warn(f"now is {moment_text(moment)}, before the calendar begins, so nothing is kept")
    times = {key: np.ma.filled(getattr(instance, key), 0) for key in ("processing", "setup")}
    return float(InWorkingTime(instance._calendar, times).releases((moment,))[0])
