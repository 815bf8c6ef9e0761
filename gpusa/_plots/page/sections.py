"""The chart's legend and the sections below it, as HTML. They can be read without any script."""

import re
from collections.abc import Iterable
from html import escape

import numpy as np

from gpusa._base.names import one_line
from gpusa._model.utilisation import machine_times
from gpusa._plots.page.chart_data import convergence
from gpusa._plots.page.schedule import MOST_COLOURS, Schedule

_MOST_LATE_LISTED = 5_000  # a longer table would make the page slow to open
# The style sheet shows each key only at the levels of detail that have its mark.
_IN_DETAIL = "in-detail"
_IN_LOAD = "in-load"


def legend(schedule: Schedule) -> str:
    """Return a list item for each family's colour, and for each kind of mark that the chart has."""
    instance, times = schedule.instance, schedule.times
    keys = []
    if 1 < instance.n_families <= MOST_COLOURS:
        for family, colour in zip(schedule.families, schedule.colours, strict=True):
            swatch = f'<i class="key" style="background: {colour}"></i>'
            name = _text(instance.family_names[family])
            keys.append(f'<li class="{_IN_DETAIL}">{swatch}{name}</li>')
    is_late = schedule.lateness > 0
    calendar = schedule.calendar
    closes = calendar is not None and bool(calendar.shifts or calendar.holidays)
    marks = [
        ("busy", "Busy", _IN_LOAD, True),
        ("idle", "Idle", _IN_LOAD, True),
        ("setup", "Setup", _IN_LOAD, times.has_setup.any()),
        ("hatched", "Setup", _IN_DETAIL, times.has_setup.any()),
        ("down", "Machine down", "", times.data.rules.down is not None),
        ("thin", "Waits for the next machine", _IN_DETAIL, (times.leaves > times.end).any()),
        ("stage", "Parallel machines", "", times.data.rules.stage is not None),
        ("framed", "Late job", _IN_DETAIL, is_late.any()),
        ("kept", "Due date met", "", (schedule.has_due & ~is_late).any()),
        ("missed", "Due date missed", "", is_late.any()),
        ("now", "Planned again from here", "", times.data.begun is not None),
        ("closed", "Closed hours, left out", "", closes),
    ]
    keys += [
        f'<li class="{level}">{_key(style)}{label}</li>'
        for style, label, level, is_used in marks
        if is_used
    ]
    return "".join(keys)


def below_the_chart(schedule: Schedule) -> str:
    """Return the sections on late jobs, on the machines and on the search, as far as they apply."""
    return "\n".join([_late_jobs(schedule), _machines(schedule), _search(schedule)])


def _late_jobs(schedule: Schedule) -> str:
    if not schedule.has_due.any():
        return ""
    instance, data, lateness = schedule.instance, schedule.data, schedule.lateness
    count = np.count_nonzero(lateness > 0)
    if not count:
        return _section("late", "Late jobs", "<p>Every job is on time.</p>")
    jobs = np.argsort(-lateness, kind="stable")[: min(count, _MOST_LATE_LISTED)]
    columns = {
        "Job": [
            f'<button data-job="{job}">{_text(instance.job_names[job])}</button>' for job in jobs
        ],
        "Family": [_text(instance.family_names[family]) for family in data.family[jobs]],
        "Due": [schedule.due_texts[job] for job in jobs],
        "Ends": schedule.ends(schedule.times.completions[jobs]),
        "Late by": [schedule.duration(data.to_user(ticks)) for ticks in lateness[jobs]],
    }
    if instance.n_families == 1:
        del columns["Family"]
    hint = "The latest come first. Click a job to find it in the chart."
    if count > len(jobs):
        hint += f" Another {count - len(jobs):,} are late by less."
    if schedule.calendar is not None:
        hint += " Lateness counts working time only."
    return _section("late", "Late jobs", _table(columns), hint)


def _machines(schedule: Schedule) -> str:
    spent = {kind: times.tolist() for kind, times in machine_times(schedule.times).items()}
    makespan = schedule.data.to_user(schedule.times.makespan) or 1

    def shares(machine: int) -> str:
        parts = (
            f'<i class="{kind}" style="width: {times[machine] / makespan:.2%}"></i>'
            for kind, times in spent.items()
        )
        return f'<div class="shares">{"".join(parts)}</div>'

    def amount(time: float) -> str:
        text = re.sub(r"(?<=\d) ", "\xa0", schedule.duration(time))  # a phone wraps between parts
        return f"{text}<small>{time / makespan:.0%}</small>"

    columns = {
        "Machine": list(map(_text, schedule.instance.machine_names)),
        "": list(map(shares, range(schedule.instance.n_machines))),
        **{_key(kind) + kind.capitalize(): list(map(amount, own)) for kind, own in spent.items()},
    }
    what = "time" if schedule.calendar is None else "working time"
    hint = f"How each machine spends the {what} until the last job ends."
    return _section("machines", "Machines", _table(columns), hint)


def _search(schedule: Schedule) -> str:
    if convergence(schedule) is None:
        return ""
    chart = '<div id="convergence" role="img" aria-label="The best plan over time"></div>'
    hint = "If the line was still falling at the end, a longer search may find a better plan."
    return _section("search", "How the search went", chart, hint)


def _section(name: str, title: str, body: str, hint: str = "") -> str:
    below = f'<p class="hint">{hint}</p>' if hint else ""
    return f'<section id="{name}"><h2>{title}</h2>{body}{below}</section>'


def _table(columns: dict[str, list[str]]) -> str:
    """Return a table of headings and cells that are HTML already."""

    def row(tag: str, cells: Iterable[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{cell}</{tag}>" for cell in cells) + "</tr>\n"

    body = "".join(row("td", cells) for cells in zip(*columns.values(), strict=True))
    table = f"<table><thead>{row('th', columns)}</thead><tbody>{body}</tbody></table>"
    return f'<div class="scrolls">{table}</div>'


def _key(style: str) -> str:
    return f'<i class="key {style}"></i>'


def _text(name: str) -> str:
    """Return a user's name as HTML that shows it as it is."""
    return escape(one_line(name))
