"""Checks the start times that a file states against the rules of the line."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from gpusa._base.arrays import Bools, Floats, Ints
from gpusa._base.errors import ScheduleError
from gpusa._base.limits import MAX_TICKS
from gpusa._base.names import quoted
from gpusa._model.data import NO_DUE, IntegerInstance
from gpusa._model.instance import Instance
from gpusa._model.sequences import Orders
from gpusa._model.times import count_decimals
from gpusa._model.timetable import NO_OPERATION, Downtime, Timetable, timetable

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
    data = _with_ticks_for(instance._data, stated)
    earliest = timetable(data, sequence)
    exact = stated * data.unit.denominator / data.unit.numerator
    ticks = np.rint(np.minimum(exact, _LATEST)).astype(np.int64)
    times = _starting_at(earliest, ticks[0])
    for is_wrong, wording, values in _faults(times, None if end is None else ticks[1]):
        if is_wrong.any():
            here = int(is_wrong.argmax())
            job = instance.job_names[times.job[here]]
            machine = instance.machine_names[times.machine[here]]
            fault = wording.format(*(f"{data.to_user(own[here]):.15g}" for own in values))
            raise ScheduleError(f"job {quoted(job)} on machine {quoted(machine)} {fault}")
    return times


def _with_ticks_for(data: IntegerInstance, stated: Floats) -> IntegerInstance:
    """Return the instance in ticks that divide these times, as far as a float can tell."""
    parts = Fraction(data.unit * 10 ** count_decimals(stated, "start")).numerator
    if parts == 1:
        return data
    due, down = data.due, data.rules.down
    tables = [data.processing, data.release, data.setup, data.initial_setup]
    tables += [] if due is None else [due[due != NO_DUE]]
    tables += [] if down is None else [down[:, 1:]]
    longest = max(int(stated.max() / data.unit), *(int(table.max()) for table in tables))
    parts = max(min(parts, MAX_TICKS // (longest + 1)), 1)
    return replace(
        data,
        processing=data.processing * parts,
        release=data.release * parts,
        setup=data.setup * parts,
        initial_setup=data.initial_setup * parts,
        unit=data.unit / parts,
        rules=replace(
            data.rules, down=None if down is None else down * np.array([1, parts, parts])
        ),
        due=None if due is None else due * np.where(due == NO_DUE, 1, parts),
    )


def _starting_at(earliest: Timetable, start: Ints) -> Timetable:
    """Return a timetable with other starts, in which machines still set up as soon as they may."""
    _, end = _work(earliest, start, earliest.duration)
    times = replace(earliest, start=start, end=end)
    ready = _on_the_machine_before(times, times.leaves)
    if times.data.rules.setup_needs_job:
        ready = np.maximum(ready, times.arrival)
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


def _faults(times: Timetable, stated_end: Ints | None) -> Iterator[_Fault]:
    """Yield the test of each rule. An operation that breaks several is named for the first."""
    start, arrival, duration = times.start, times.arrival, times.duration
    noise = (_NOISE * times.end).astype(np.int64)
    yield start == _LATEST, "starts too late to be counted exactly", []

    resumes, _ = _work(times, start, duration)
    is_down = resumes > start + noise
    yield is_down, "starts at {}, while the machine is down until {}", [start, resumes]
    if stated_end is not None:
        is_wrong = abs(stated_end - times.end) > noise
        pauses = times.end > start + duration
        wording = "ends at {}, but pauses while the machine is down, and so ends at {}"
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
        yield start < limit - noise, f"starts at {{}}, before {event} at {{}}", [start, limit]
    if times.data.rules.flow == "no-wait":
        wording = "starts at {}, but may not wait after it leaves the previous machine at {}"
        yield ~is_first & (start > arrival + noise), wording, [start, arrival]
