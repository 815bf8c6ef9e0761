"""The top of the page: what is planned, and the key figures."""

import math
from html import escape
from typing import NamedTuple

import numpy as np

from gpusa._base.choices import DEFAULT_OBJECTIVE
from gpusa._base.names import counted
from gpusa._base.objectives import objective_terms
from gpusa._model.evaluator import measures_of
from gpusa._model.facts import rule_facts
from gpusa._model.objective import Objective
from gpusa._model.operations import plan_span
from gpusa._model.result import Result
from gpusa._model.timetable import timetable
from gpusa._plots.page.schedule import Schedule, moment_text, number_text
from gpusa._plots.time_axis import moment_of

OBJECTIVE_WORDS = {
    "makespan": "length of the plan",
    "flowtime": "total time to finish the jobs",
    "tardiness": "total lateness",
    "late-jobs": "number of late jobs",
    "max-tardiness": "worst lateness",
    "setup-time": "setup time",
}


class _Figure(NamedTuple):
    """A tile: a label, a value in large type, and a note below it."""

    label: str
    value: str
    note: str = ""
    is_bad: bool = False


def subtitle(schedule: Schedule) -> str:
    """Return the size of the plan, and the line's rules."""
    instance = schedule.instance
    families = f" in {counted(instance.n_families, 'family')}" if instance.n_families > 1 else ""
    size = (
        f"{counted(instance.n_jobs, 'job')}{families} on {counted(instance.n_machines, 'machine')}"
    )
    return "; ".join([size, *rule_facts(instance).values()])


def key_figures(schedule: Schedule) -> str:
    """Return the tiles as HTML."""
    figures = [
        *_ends(schedule),
        _replan(schedule),
        _late_jobs(schedule),
        _setups(schedule),
        _cost(schedule),
        _room_to_improve(schedule.search) if schedule.search else None,
    ]
    return "".join(_tile(figure) for figure in figures if figure)


def _tile(figure: _Figure) -> str:
    style = ' class="bad"' if figure.is_bad else ""
    texts = "".join(f"<dd>{escape(text)}</dd>" for text in (figure.value, figure.note) if text)
    return f"<div{style}><dt>{figure.label}</dt>{texts}</div>"


def _ends(schedule: Schedule) -> list[_Figure]:
    times = schedule.times
    length = schedule.duration(schedule.data.to_user(times.makespan))
    if schedule.calendar is None:
        return [_Figure("Length of the plan", length, "until the last job ends")]
    start, end = map(moment_text, plan_span(schedule.calendar, times).tolist())
    return [_Figure("Starts", start), _Figure("Ends", end, f"after {length} of working time")]


def _replan(schedule: Schedule) -> _Figure | None:
    begun, calendar = schedule.data.begun, schedule.calendar
    if begun is None:
        return None
    now = schedule.data.to_user(begun.now)
    when = moment_text(moment_of(calendar.starts_at(now))) if calendar else schedule.duration(now)
    note = f"{counted(len(begun.job), 'operation')} kept"
    if schedule.search and schedule.search._changes:
        note += f", {schedule.search._changes.moved:,} moved"
    return _Figure("Planned again from", when, note)


def _late_jobs(schedule: Schedule) -> _Figure | None:
    if not schedule.has_due.any():
        return None
    late = np.count_nonzero(schedule.lateness > 0)
    if not late:
        return _Figure("Late jobs", "None", "every due date is met")
    worst = schedule.duration(schedule.data.to_user(schedule.lateness.max()))
    note = f"by up to {worst}" if late > 1 else f"by {worst}"
    return _Figure("Late jobs", f"{late:,} of {schedule.instance.n_jobs:,}", note, is_bad=True)


def _setups(schedule: Schedule) -> _Figure | None:
    count = int(schedule.times.has_setup.sum()) + len(schedule.times.spare_setups.job)
    if not count:
        return None
    total = schedule.duration(schedule.data.to_user(measures_of(schedule.times).setup_time))
    return _Figure("Setup time", total, f"{counted(count, 'setup')}, on all machines")


def _cost(schedule: Schedule) -> _Figure | None:
    if schedule.objective == DEFAULT_OBJECTIVE:
        return None
    objective = Objective.of(schedule.data, schedule.objective)
    cost = objective.cost(measures_of(timetable(objective.data, schedule.sequence)))
    terms = [
        OBJECTIVE_WORDS[name]
        if factor == 1
        else f"{factor.normalize():f} x {OBJECTIVE_WORDS[name]}"
        for name, factor in objective_terms(schedule.objective).items()
    ]
    note = " + ".join(terms) + ("" if objective.data.weight is None else ", with the jobs' weights")
    return _Figure("Score", number_text(objective.to_user(cost)), f"{note}; lower is better")


def _room_to_improve(search: Result) -> _Figure | None:
    what = "length" if search.objective == DEFAULT_OBJECTIVE else "score"
    if search.cost == search.lower_bound:
        return _Figure("Room to improve", "None", f"no plan has a better {what}")
    if not search.lower_bound:  # "at most 100%" would say nothing
        return None
    percent = math.ceil(round(1000 * search.gap, 6)) / 10  # upwards, since it is a limit
    return _Figure("Room to improve", f"At most {percent:g}%", f"of the {what}; perhaps none")
