"""What `gpusa inspect` says of an instance's due dates, weights and rules."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from gpusa._base.arrays import Bools
from gpusa._base.names import counted, first_few, one_line
from gpusa._model.instance import Instance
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
    return {"rules": rules}


def rule_details(instance: Instance) -> dict[str, str]:
    """Return the range of the due dates and weights, and the first cases of each rule."""
    counts = rule_fields(instance)["rules"]
    details = {}
    if instance.due is not None:
        jobs = f"{counts['due_dates']:,} of {counted(instance.n_jobs, 'job')}"
        details["due dates"] = f"{_range(instance.due)}, for {jobs}"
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
    return details


def _count_nulls(*tables: Times) -> int:
    return sum(int(np.ma.getmask(table).sum()) for table in tables)


def _range(values: Times) -> str:
    least, most = f"{values.min():.15g}", f"{values.max():.15g}"
    return least if least == most else f"{least} to {most}"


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
    for machine, spells in zip(instance.machine_names, instance.down, strict=True):
        for begins, ends in spells:
            yield f"{machine} {begins:.15g} to {ends:.15g}"
