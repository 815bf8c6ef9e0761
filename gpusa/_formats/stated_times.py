"""Checking the start and end times that a table of operations states."""

import numpy as np
from numpy.typing import NDArray

from gpusa._errors import ScheduleError
from gpusa._instance import Instance
from gpusa._names import quoted
from gpusa._schedule import timetable
from gpusa._times import Ints


def check_stated_times(
    instance: Instance, sequence: Ints, start: NDArray[np.float64], end: NDArray[np.float64] | None
) -> None:
    """Operations may wait longer than they must, but not start sooner or last another time."""
    ticks = instance._ticks
    earliest = timetable(ticks, sequence)
    duration = ticks.to_user_array(earliest.end - earliest.start)
    setup = ticks.to_user_array(earliest.setup_end - earliest.setup_start)
    done = start + duration
    free = np.pad(done[:, :-1], ((0, 0), (1, 0)))
    by_job = np.take_along_axis(done, np.argsort(sequence, axis=1), axis=1)
    arrives = np.take_along_axis(np.vstack([instance.release, by_job[:-1]]), sequence, axis=1)
    released = np.where(np.arange(len(sequence))[:, None] == 0, arrives, 0)
    noise = 1e-13 * done
    rules = [
        (start < limit - noise, f"starts at {{:.15g}}, before {event} at {{:.15g}}", start, limit)
        for event, limit in (
            ("its release", released),
            ("it leaves the previous machine", arrives),
            ("the previous job ends", free),
            ("the setup for its family can end", free + setup),
        )
    ]
    if end is not None:
        fault = "lasts {:.15g}, but its processing time is {:.15g}"
        rules.insert(0, (abs(end - done) > noise, fault, np.round(end - start, 9), duration))
    for broken, fault, stated, right in rules:
        for machine, position in np.argwhere(broken)[:1]:
            here = machine, position
            raise ScheduleError(
                f"job {quoted(instance.job_names[sequence[here]])} on machine "
                f"{quoted(instance.machine_names[machine])} {fault.format(stated[here], right[here])}"
            )
