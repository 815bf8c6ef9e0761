"""The data from which the page's scripts draw. Times are working time, in the user's unit."""

from typing import Any

import numpy as np

from gpusa._base.arrays import Ints
from gpusa._base.names import one_line
from gpusa._model.calendar import SECONDS_IN, Calendar
from gpusa._model.facts import cost_name
from gpusa._plots.bars import Bars, downtime_bars, setup_bars
from gpusa._plots.page.figures import OBJECTIVE_WORDS
from gpusa._plots.page.schedule import Schedule

_DUE_DATES_REACH = 1.05  # of the makespan; later ones would squeeze the bars
_SPARE = 1.01  # so that the last mark is not cut off
# "Readable" bars are wide enough for all but the shortest operations and the longest names.
_SHORT_QUANTILE = 0.25
_LONG_QUANTILE = 0.9


def chart_data(schedule: Schedule) -> dict[str, Any]:
    """Return what the scripts call `plan`."""
    instance, data, times = schedule.instance, schedule.data, schedule.times
    near_due = data.due_dates[data.due_dates <= _DUE_DATES_REACH * times.makespan]
    horizon = _SPARE * data.to_user(max(times.makespan, near_due.max(initial=1)))
    durations = times.duration[times.duration > 0] if times.duration.any() else np.ones(1)
    by_length = sorted(instance.job_names, key=len)
    return {
        "unit": instance.unit,
        "calendar": schedule.calendar and _calendar(schedule.calendar, horizon),
        "makespan": data.to_user(times.makespan),
        "now": data.to_user(data.begun.now) if data.begun else None,
        "horizon": horizon,
        "shortestView": data.to_user(durations.min()),
        "shortOperation": float(np.quantile(durations, _SHORT_QUANTILE) * data.unit),
        "longName": one_line(by_length[int(_LONG_QUANTILE * len(by_length))]),
        "families": list(map(one_line, instance.family_names)),
        "colours": schedule.colours,
        "jobs": _jobs(schedule),
        "machines": _machines(schedule),
        "stages": [[own.start, own.stop - 1] for own in data.stages if own.stop - own.start > 1],
        "convergence": convergence(schedule),
    }


def convergence(schedule: Schedule) -> dict[str, Any] | None:
    """Return each gain of the search and its end, or None if it has no history."""
    search = schedule.search
    if search is None or not search._history.get("best"):
        return None
    seconds = np.array(search._history.get("seconds", ()), float)
    best = np.array(search._history["best"], float)
    if len(seconds) != len(best):
        return None
    is_known = np.isfinite(seconds) & np.isfinite(best)
    seconds, best = seconds[is_known], best[is_known]
    is_gain = np.diff(best, prepend=np.inf) != 0
    name = OBJECTIVE_WORDS.get(search.objective, cost_name(search.objective))
    return {
        "seconds": [*seconds[is_gain].tolist(), float(seconds.max(initial=search.seconds))],
        "best": [*best[is_gain].tolist(), search.cost],
        "lowerBound": search.lower_bound,
        "costName": name.capitalize(),
    }


def _calendar(calendar: Calendar, until: float) -> dict[str, Any]:
    """Return the begin and the pauses, in seconds since 1970 on the wall clock."""
    # A start at `until` would follow any pause there.
    closed_from, closed_to = calendar.closed(until * _SPARE).astype(np.int64).T
    return {
        "begin": int(np.datetime64(calendar.begin, "s").astype(np.int64)),
        "secondsPerUnit": float(SECONDS_IN[calendar.unit]),
        "closedFrom": closed_from.tolist(),
        "closedTo": closed_to.tolist(),
    }


def _jobs(schedule: Schedule) -> dict[str, list[Any]]:
    data, has_due = schedule.data, schedule.has_due
    due = np.full(len(has_due), None)
    due[has_due] = data.to_user_array(data.due_dates[has_due]).tolist()
    return {
        "name": list(map(one_line, schedule.instance.job_names)),
        "family": data.family.tolist(),
        "colour": schedule.colour_of[data.family].tolist(),
        "end": data.to_user_array(schedule.times.completions).tolist(),
        "due": due.tolist(),
        "dueText": schedule.due_texts,
    }


def _machines(schedule: Schedule) -> list[dict[str, Any]]:
    """Return each machine's name and its spans of every kind, cut where it is down."""
    data, times = schedule.data, schedule.times
    work = Bars(np.arange(len(times.job)), times.machine, times.start, times.end)
    setups, setup_jobs = setup_bars(times)
    blocked = work._replace(start=times.end, end=times.leaves).only(times.leaves > times.end)
    of_jobs = {
        "work": (work.around_downtime(data)[0], times.job),
        "setup": (setups.around_downtime(data)[0], setup_jobs),
        "blocked": (blocked, times.job),
    }
    down = downtime_bars(times)

    def spans(bars: Bars, machine: int, job: Ints | None = None) -> dict[str, list[Any]]:
        own = bars.only(np.arange(*np.searchsorted(bars.machine, [machine, machine + 1])))
        columns = {"start": data.to_user_array(own.start), "end": data.to_user_array(own.end)}
        if job is not None:
            columns["job"] = job[own.operation]
        return {key: column.tolist() for key, column in columns.items()}

    return [
        {
            "name": one_line(name),
            "down": spans(down, machine),
            **{kind: spans(bars, machine, job) for kind, (bars, job) in of_jobs.items()},
        }
        for machine, name in enumerate(schedule.instance.machine_names)
    ]
