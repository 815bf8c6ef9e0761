"""What summaries say about a line's rules and a schedule's cost, as text under labels."""

from datetime import datetime

import numpy as np

from gpusa._base.choices import DEFAULT_OBJECTIVE
from gpusa._base.names import counted, listed, one_line
from gpusa._model.dates import iso_text
from gpusa._model.instance import Instance
from gpusa._model.operations import plan_span
from gpusa._model.sequences import AnySequence
from gpusa._model.timetable import Timetable, timetable

TARDINESS_FLAG = "--objective tardiness"
_MOST_LATE_NAMED = 5
_MOST_STAGES_NAMED = 20
_MOST_NAMED_IN_A_STAGE = 4


def rule_facts(instance: Instance) -> dict[str, str]:
    """Return the rules that are in force, or nothing for a line that has none."""
    rules = instance._data.rules
    skips = 0 if rules.skipped is None else int((~instance._data.visits).sum())
    stages = len(parallel_machines(instance))
    spells = 0 if rules.down is None else len(rules.down)
    applies = {
        str(rules.flow): rules.flow != "buffered",
        f"{counted(stages, 'stage')} of parallel machines": bool(stages),
        counted(skips, "skipped operation"): bool(skips),
        "forbidden changeovers": rules.forbids,
        "split families": rules.split_families,
        "setups need the job": rules.setup_needs_job,
        f"{counted(spells, 'spell')} of downtime": bool(spells),
    }
    in_force = [rule for rule, is_in_force in applies.items() if is_in_force]
    return {"rules": ", ".join(in_force)} if in_force else {}


def parallel_machines(instance: Instance) -> list[tuple[str, ...]]:
    """Return the names of the machines in each stage that has several."""
    stages = (instance.machine_names[stage] for stage in instance._data.stages)
    return [names for names in stages if len(names) > 1]


def stage_facts(instance: Instance) -> dict[str, str]:
    """Return the stages, such as "Saw > Kiln A | Kiln B", if any has parallel machines."""
    if instance._data.rules.stage is None:
        return {}
    stages = instance._data.stages
    texts = []
    for stage in stages[:_MOST_STAGES_NAMED]:
        names = [one_line(name) for name in instance.machine_names[stage]]
        if len(names) > _MOST_NAMED_IN_A_STAGE:
            names = [names[0], "...", f"{names[-1]} ({len(names):,})"]
        texts.append(" | ".join(names))
    if len(stages) > len(texts):
        texts.append(f"{len(stages) - len(texts):,} more")
    return {"stages": " > ".join(texts)}


def cost_facts(objective: str, cost: int | float) -> dict[str, str]:
    """Return the objective and the cost, or nothing if the makespan says it all."""
    return {} if objective == DEFAULT_OBJECTIVE else {"objective": objective, "cost": str(cost)}


def clock_facts(instance: Instance, times: Timetable) -> dict[str, str]:
    """Return when a schedule begins and ends on the clock, or nothing without a calendar."""
    if instance._calendar is None:
        return {}
    begins, ends = plan_span(instance._calendar, times).tolist()
    return {"begins": moment_text(begins), "ends": moment_text(ends)}


def time_text(instance: Instance, time: int | float) -> str:
    """Return the time at which something starts: on the clock, if there is a calendar."""
    if instance._calendar is None:
        return with_unit(instance, f"{time:.15g}")
    return moment_text(instance._calendar.starts_at([time]).tolist()[0])


def moment_text(moment: datetime | None) -> str:
    """Return a moment such as "Fri 2027-01-08 06:00", with seconds only if it has any."""
    if moment is None:
        return f"after the year {datetime.max.year}"
    return f"{moment:%a} {iso_text(moment)}"


def late_job_facts(
    instance: Instance, sequence: AnySequence, objective: str, option: str = TARDINESS_FLAG
) -> dict[str, str]:
    """Return the late jobs if there are due dates; under the default objective, with `option`."""
    if instance._data.due is None:
        return {}
    text = late_jobs(instance, timetable(instance._data, sequence))
    if objective == DEFAULT_OBJECTIVE:
        text += f"; to aim at due dates, use {option}"
    return {"late jobs": text}


def late_jobs(instance: Instance, times: Timetable) -> str:
    """Say how many jobs are late and by how much, and name the latest."""
    lateness = times.completions - times.data.due_dates
    late = np.argsort(-lateness, kind="stable")[: np.count_nonzero(lateness > 0)]
    if not len(late):
        return "none"
    most = with_unit(instance, f"{times.data.to_user(lateness.max()):.15g}")
    names = listed([instance.job_names[job] for job in late], _MOST_LATE_NAMED)
    up_to = "up to " if len(late) > 1 else ""
    return f"{len(late):,} of {instance.n_jobs:,}, by {up_to}{most} ({names})"


def with_unit(instance: Instance, time: int | float | str) -> str:
    """Return a time, with the instance's unit if it states one."""
    return f"{time} {instance.unit or ''}".strip()


def cost_name(objective: str) -> str:
    """Return what a chart calls the cost: the objective's name, unless that is a sum."""
    return "cost" if ":" in objective else objective


def cost_title(objective: str, cost: int | float) -> str:
    """Return a cost as a chart's title gives it, such as "tardiness 120"."""
    name = cost_name(objective)
    return f"{name} {cost}" if name == objective else f"{name} {cost} ({objective})"
