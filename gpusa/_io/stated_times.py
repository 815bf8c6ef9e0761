"""Checks the start times that a file states against the rules of the line."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Bools, Floats, Ints
from gpusa._base.errors import ScheduleError
from gpusa._base.names import quoted
from gpusa._model.data import IntegerInstance
from gpusa._model.facts import moment_text
from gpusa._model.instance import Instance
from gpusa._model.sequences import Orders
from gpusa._model.ticks import with_ticks_for
from gpusa._model.timetable import NO_OPERATION, Downtime, Timetable, timetable_of

_NOISE = 1e-13  # the share of a time that floating-point arithmetic may have added to it
_LATEST = 2**60  # ticks; the sums of later times might wrap

# Which operations have a fault, its wording, and the times that fill that in.
_Fault = tuple[Bools, str, list[Ints]]


def stated_timetable(
    instance: Instance, sequence: Orders, start: Floats, end: Floats | None
) -> Timetable:
    """Return the timetable that has these starts, or raise a ScheduleError if it breaks a rule.

    Operations may wait longer than they must, and so start between two of the instance's ticks.
    The timetable then has shorter ones.

    Args:
        instance: the line and its jobs.
        sequence: orders that keep the rules.
        start: of each operation, machine by machine, in the user's unit.
        end: likewise, if the file states them.
    """
    stated = np.array([start] if end is None else [start, end])
    data = with_ticks_for(instance._data, stated)
    ticks = in_ticks(data, stated)
    earliest = timetable_of(data, sequence)
    return checked_times(instance, earliest, ticks[0], None if end is None else ticks[1])


def in_ticks(data: IntegerInstance, times: Floats) -> Ints:
    """Return the nearest ticks to times in the user's unit."""
    exact = times * data.unit.denominator / data.unit.numerator
    return np.asarray(np.rint(np.minimum(exact, _LATEST)), np.int64)


def checked_times(
    instance: Instance, earliest: Timetable, start: Ints, end: Ints | None
) -> Timetable:
    """Return a timetable with other starts, or raise a ScheduleError if they break a rule."""
    times = _starting_at(earliest, start)
    for is_wrong, wording, values in _faults(times, earliest, end):
        if is_wrong.any():
            here = int(is_wrong.argmax())
            job = instance.job_names[times.job[here]]
            machine = instance.machine_names[times.machine[here]]
            figures = [_Figure(instance, times.data.to_user(own[here])) for own in values]
            raise ScheduleError(f"{operation_name(job, machine)} {wording.format(*figures)}")
    return times


def operation_name(job: str, machine: str) -> str:
    """Return an operation as a message names it."""
    return f"job {quoted(job)} on machine {quoted(machine)}"


class _Figure(NamedTuple):
    """A time in a message. With the format "start" or "end", a calendar adds its moment."""

    instance: Instance
    time: float

    def __format__(self, kind: str) -> str:
        calendar = self.instance._calendar
        if calendar is None or not kind:
            return f"{self.time:.15g}"
        on_the_clock = calendar.starts_at if kind == "start" else calendar.ends_at
        (moment,) = on_the_clock([self.time]).tolist()
        return f"{self.time:.15g} ({moment_text(moment)})"


def _starting_at(earliest: Timetable, start: Ints) -> Timetable:
    """Return a timetable with other starts, in which machines still set up as soon as they may."""
    _, end = _work(earliest, start, earliest.duration)
    times = replace(earliest, start=start, end=end)
    ready = _on_the_machine_before(times, times.leaves)
    if times.data.rules.setup_needs_job:
        ready = np.maximum(ready, times.arrival)
    if times.data.begun is not None:
        ready = np.maximum(ready, earliest.setup_start)
    setup_start, setup_end = _work(times, ready, times.setup)
    return replace(times, setup_start=setup_start, setup_end=setup_end)


def _work(times: Timetable, ready: Ints, length: Ints) -> Ints:
    """Return rows of when work of these lengths starts and ends, around its machine's downtime."""
    found = np.stack([ready, ready + length])
    for machine in range(times.data.processing.shape[1]):
        spells, own = times.data.rules.spells(machine), times.on(machine)
        if len(spells):
            rows = map(Downtime(spells).work, ready[own].tolist(), length[own].tolist())
            found[:, own] = np.reshape(list(rows), (-1, 2)).T
    return found


def _on_the_machine_before(times: Timetable, values: Ints) -> Ints:
    """Return the value of the operation that each follows on its machine, or 0 for the first."""
    return np.where(np.diff(times.machine, prepend=-1) == 0, np.roll(values, 1), 0)


def _faults(times: Timetable, earliest: Timetable, stated_end: Ints | None) -> Iterator[_Fault]:
    """Yield the test of each rule. An operation that breaks several is named for the first."""
    start, arrival, duration = times.start, times.arrival, times.duration
    noise = (_NOISE * times.end).astype(np.int64)
    yield start == _LATEST, "starts too late to be counted exactly", []
    if times.data.begun is not None:
        has_moved = times.is_kept & (abs(start - earliest.start) > noise)
        yield has_moved, "starts at {:start}, but began at {:start}", [start, earliest.start]
        now = np.full_like(start, times.data.begun.now)
        wording = "starts at {:start}, but had not begun by {:start}"
        yield ~times.is_kept & (start < now - noise), wording, [start, now]

    resumes, _ = _work(times, start, duration)
    is_down = resumes > start + noise
    yield is_down, "starts at {:start}, while the machine is down until {:end}", [start, resumes]
    if stated_end is not None:
        is_wrong = abs(stated_end - times.end) > noise
        pauses = times.end > start + duration
        wording = "ends at {:end}, but pauses while the machine is down, and so ends at {:end}"
        yield is_wrong & pauses, wording, [stated_end, times.end]
        yield is_wrong, "lasts {}, but its processing time is {}", [stated_end - start, duration]

    is_first = times.upstream == NO_OPERATION
    for event, limit in (
        ("its release", np.where(is_first, arrival, 0)),
        ("it leaves the previous machine", arrival),
        ("the previous job ends", _on_the_machine_before(times, times.end)),
        ("the previous job stops blocking it", _on_the_machine_before(times, times.leaves)),
        ("the setup for its family can end", times.setup_end),
    ):
        wording = f"starts at {{:start}}, before {event} at {{:end}}"
        yield start < limit - noise, wording, [start, limit]
    if times.data.rules.flow == "no-wait":
        wording = (
            "starts at {:start}, but may not wait after it leaves the previous machine at {:end}"
        )
        yield ~is_first & (start > arrival + noise), wording, [start, arrival]
