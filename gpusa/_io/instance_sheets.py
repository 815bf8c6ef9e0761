"""Lays out an instance as the tables of jobs, setups, downtime and rules that the readers take."""

from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from gpusa._base.errors import InputError
from gpusa._base.files import FilePath
from gpusa._base.names import folded, listed
from gpusa._io import downtime, headings, settings_sheet
from gpusa._io.cells import Plain, Sheet
from gpusa._io.orientation import evidence_for_rows
from gpusa._io.units import UNITS, heading_unit
from gpusa._io.vocabulary import SYMBOLS
from gpusa._model.calendar_arguments import holiday_runs
from gpusa._model.facts import parallel_machines
from gpusa._model.instance import Instance, as_given, numbered_names
from gpusa._model.times import Times

_SKIPPED = "-"
_FORBIDDEN = "X"


def instance_sheets(instance: Instance, *, long_form: bool) -> dict[str, Sheet]:
    """Return the sheet "jobs", and those of "setups", "downtime" and settings that are needed."""
    sheets: dict[str, Sheet] = {"jobs": _jobs_sheet(instance, long_form)}
    if has_setups(instance):
        sheets["setups"] = _setups_sheet(instance)
    if any(down := as_given(instance, "down")):
        machines = zip(instance.machine_names, down, strict=True)
        spells = ([name, first, _end(last)] for name, own in machines for first, last in own)
        sheets["downtime"] = [downtime.HEADER, *spells]
    # In long form, the steps show the stages.
    groups = [] if long_form else parallel_machines(instance)
    rules = [*_rules(instance).items(), *(("parallel", *group) for group in groups)]
    if settings := list(_settings(instance)):
        sheets["settings"] = [settings_sheet.SETTINGS_HEADER, *settings, *rules]
    elif rules:
        sheets["rules"] = [settings_sheet.RULES_HEADER, *rules]
    return sheets


def check_instance_fits(instance: Instance, path: FilePath) -> None:
    """Refuse a text table for rules that it has no place for, since they would be lost."""
    lost = [*_rules(instance), *["downtime"] * any(instance.down)]
    lost += ["calendar"] * (instance.begin is not None)
    if lost and Path(path).suffix.lower() in (".csv", ".tsv"):
        cause = f"a text table cannot hold this line's rules ({listed(lost)})"
        raise InputError(f"cannot write {path}: {cause}; use .xlsx or .json")


def _rules(instance: Instance) -> dict[str, str]:
    """Return the rows of the sheet "rules", for those that are not at their default."""
    rules = {
        "flow": "" if instance.flow == "buffered" else instance.flow,
        "split families": "yes" * instance.split_families,
        "setup needs job": "yes" * instance.setup_needs_job,
    }
    return {name: value for name, value in rules.items() if value}


def _settings(instance: Instance) -> Iterator[Sequence[Any]]:
    """Yield the rows of the calendar, and of the options that came with the instance."""
    if calendar := instance._calendar:
        yield "begin", calendar.begin
        yield from (("shifts", text) for text in calendar.shift_texts)
        for first, last in holiday_runs(calendar):
            yield "holidays", first if first == last else f"{first}..{last}"
        yield "unit", calendar.unit
    for name, value in instance.options.items():
        yield name.replace("_", " "), str(value) if name == "seed" else value  # past 15 digits too


def _end(moment: Any) -> Any:
    """Return the cell of a due date or a spell's end. As a date cell, a midnight would be a day."""
    if isinstance(moment, datetime) and moment.time() == time():
        return f"{moment.date() - timedelta(days=1)} 24:00"
    return "" if moment is None else moment


def _cells(times: Times, null: str) -> list[Plain]:
    """Return a row of times, with this text for each that is masked."""
    return [null if own is None else own for own in times.tolist()]


def has_setups(instance: Instance) -> bool:
    """Tell whether any setup, or any initial setup, takes time or is forbidden."""
    data = instance._data
    return bool(data.setup.any() or data.initial_setup.any() or data.rules.forbids)


def needs_long_form(instance: Instance) -> bool:
    """Tell whether the wide form would not read back, as with a machine named "due date"."""
    jobs, machines = instance.job_names, instance.machine_names
    units = {heading_unit(name, machines) for name in machines} - {None}
    if instance._calendar:
        units.add(UNITS[instance._calendar.unit])
    return (
        len(units) > 1  # the reader would convert them
        or not all(map(_reads_as_machine, machines))
        or any(map(headings.mentions_total, jobs))
        or evidence_for_rows("job", across=machines, down=jobs) > 0
    )


def _reads_as_machine(heading: str) -> bool:
    if headings.role(heading) or headings.meaning(heading) or headings.rules_out_machine(heading):
        return False
    measures = any(map(headings.is_no_time_unit, headings.bracketed(heading)))
    return not (measures or heading in SYMBOLS)


def _jobs_sheet(instance: Instance, long_form: bool) -> Iterator[Sequence[Plain]]:
    """Yield the header, and a row for each job or, in long form, for each operation."""
    columns: dict[str, Sequence[Plain]] = {"job": instance.job_names}
    if instance.family_names != numbered_names(1) or has_setups(instance):
        columns["family"] = [instance.family_names[family] for family in instance.family]
    if "release" in instance._stated or instance.release.any():
        columns["release"] = instance._stated.get("release") or instance.release.tolist()
    if instance.due is not None:
        columns["due"] = list(map(_end, instance._stated.get("due") or instance.due.tolist()))
    if instance._data.weight is not None:
        columns["weight"] = instance.weight.tolist()
    of_machines: dict[str, Sequence[Plain]] = {"machine": instance.machine_names}
    if instance._data.rules.stage is not None:
        of_machines = {"step": (instance.stage + 1).tolist(), **of_machines}
    yield [*columns, *([*of_machines, "time"] if long_form else instance.machine_names)]
    jobs = zip(*columns.values(), strict=True)
    for job_cells, times in zip(jobs, instance.processing, strict=True):
        if long_form:
            for operation in zip(*of_machines.values(), _cells(times, _SKIPPED), strict=True):
                yield [*job_cells, *operation]
        else:
            yield [*job_cells, *_cells(times, _SKIPPED)]


def _setups_sheet(instance: Instance) -> Iterator[Sequence[Plain]]:
    """Yield a matrix: the header, any initial setups, and a row for each "from" family."""
    families = instance.family_names
    setup = instance.setup.reshape(-1, len(families), len(families))
    initial = instance.initial_setup.reshape(-1, 1, len(families))
    by_machine = len(setup) > 1 or len(initial) > 1

    def rows(labels: Sequence[str], matrices: Times) -> Iterator[Sequence[Plain]]:
        # A blank machine stands for all of them.
        machines = instance.machine_names if len(matrices) > 1 else [""]
        for machine, matrix in zip(machines, matrices, strict=True):
            for label, times in zip(labels, matrix, strict=True):
                lead = [machine, label] if by_machine else [label]
                yield lead + _cells(times, _FORBIDDEN)

    corner = ["machine", "from/to"] if by_machine else ["from/to"]
    yield [*corner, *families]
    if np.ma.is_masked(initial) or initial.any():
        yield from rows([_initial_label(families)], initial)
    yield from rows(families, setup)


def _initial_label(families: Sequence[str]) -> str:
    """Return "initial", with enough underscores after it to differ from every family."""
    taken = set(map(folded, families))
    label = "initial"
    while label in taken:
        label += "_"
    return label
