"""What `gpusa inspect` says of an instance's due dates, weights, rules and settings."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime
from itertools import islice
from typing import Any

import numpy as np

from gpusa._base.arrays import Bools
from gpusa._base.names import counted, first_few, one_line
from gpusa._model.dates import iso_text, start_of
from gpusa._model.instance import Instance, as_given
from gpusa._model.times import Times

_MOST_LISTED = 8  # in one line


def rule_fields(instance: Instance) -> dict[str, Any]:
    """Return the rules for a program: the settings, and a count of whatever else is in force."""
    rules: dict[str, Any] = {
        "flow": instance.flow,
        "split_families": instance.split_families,
        "setup_needs_job": instance.setup_needs_job,
        "due_dates": 0 if instance.due is None else int(np.ma.count(instance.due)),
        "has_weights": instance._data.weight is not None,
        "skipped_operations": int((~instance._data.visits).sum()),
        "forbidden_changeovers": _count_nulls(instance.setup, instance.initial_setup),
        "downtime_spells": sum(map(len, instance.down)),
    }
    if instance._data.rules.stage is not None:
        rules["stage"] = instance.stage.tolist()
        rules["ruled_out_alternatives"] = int(_ruled_out(instance).sum())
    if instance.begin is None:
        return {"rules": rules}
    calendar = {
        "begin": iso_text(instance.begin),
        "shifts": instance.shifts,
        "holidays": list(map(iso_text, instance.holidays)),
    }
    return {"rules": rules, "calendar": calendar}


def rule_details(instance: Instance) -> dict[str, str]:
    """Return the range of the due dates and weights, and the first cases of each rule."""
    counts = rule_fields(instance)["rules"]
    details = {}
    if dates := [own for own in instance._stated.get("release", ()) if isinstance(own, date)]:
        details["releases"] = _period(map(start_of, dates))
    if instance.due is not None:
        jobs = f"{counts['due_dates']:,} of {counted(instance.n_jobs, 'job')}"
        due_at = instance._due_at
        span = _range(instance.due) if due_at is None else _period(due_at.tolist())
        details["due dates"] = f"{span}, for {jobs}"
    if counts["has_weights"]:
        details["weights"] = _range(instance.weight)
    for label, count, cases in (
        ("skipped", counts["skipped_operations"], _skips(instance)),
        ("cannot take", counts.get("ruled_out_alternatives"), _cannot_take(instance)),
        ("forbidden", counts["forbidden_changeovers"], _forbidden(instance)),
        ("down", counts["downtime_spells"], _spells(instance)),
    ):
        if count:
            first = list(map(one_line, islice(cases, _MOST_LISTED)))
            details[label] = first_few(first, _MOST_LISTED, count)
    origin = instance._origin
    if origin.day_first is not None:
        details["dates"] = "day first" if origin.day_first else "month first"
    if settings := {**origin.options, **origin.outputs}:
        texts = (f"{name.replace('_', ' ')} {_text(value)}" for name, value in settings.items())
        details["settings"] = ", ".join(texts)
    return details


def _count_nulls(*tables: Times) -> int:
    return sum(int(np.ma.getmask(table).sum()) for table in tables)


def _range(values: Times) -> str:
    least, most = f"{values.min():.15g}", f"{values.max():.15g}"
    return least if least == most else f"{least} to {most}"


def _period(moments: Iterable[datetime | None]) -> str:
    texts = sorted(map(iso_text, filter(None, moments)))
    return " to ".join(dict.fromkeys(texts[:1] + texts[-1:]))


def _text(value: object) -> str:
    if isinstance(value, date):
        return iso_text(value)
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _null_places(table: Times) -> Iterator[tuple[int, ...]]:
    """Yield the indexes of a table's first nulls."""
    return _first_places(np.asarray(np.ma.getmask(table)))


def _first_places(holds: Bools) -> Iterator[tuple[int, ...]]:
    for place in np.flatnonzero(holds)[:_MOST_LISTED]:
        yield tuple(map(int, np.unravel_index(place, holds.shape)))


def _skips(instance: Instance) -> Iterator[str]:
    data = instance._data
    for job, stage in _first_places(~data.visits):
        machines = " | ".join(instance.machine_names[data.stages[stage]])
        yield f"{machines} by {instance.job_names[job]}"


def _ruled_out(instance: Instance) -> Bools:
    """Tell for each job and machine whether the job must take another of that stage."""
    data = instance._data
    return ~data.uses & data.visits[:, data.stage_of]


def _cannot_take(instance: Instance) -> Iterator[str]:
    for job, machine in _first_places(_ruled_out(instance)):
        yield f"{instance.job_names[job]} on {instance.machine_names[machine]}"


def _forbidden(instance: Instance) -> Iterator[str]:
    families = instance.family_names

    def where(machines: list[int]) -> str:
        return "".join(f" on {instance.machine_names[machine]}" for machine in machines)

    for *machines, first in _null_places(instance.initial_setup):
        yield f"{families[first]} first{where(machines)}"
    for *machines, source, target in _null_places(instance.setup):
        yield f"{families[source]} to {families[target]}{where(machines)}"


def _spells(instance: Instance) -> Iterator[str]:
    for machine, spells in zip(instance.machine_names, as_given(instance, "down"), strict=True):
        for begins, ends in spells:
            yield f"{machine} {_text(begins)} to {_text(ends)}"
