"""Lays out an instance as the jobs table and the setups table that the readers take."""

from collections.abc import Iterator, Sequence

from gpusa._base.arrays import Ints
from gpusa._base.names import folded
from gpusa._io import headings
from gpusa._io.cells import Plain, Sheet
from gpusa._io.orientation import evidence_for_rows
from gpusa._io.units import heading_unit
from gpusa._io.vocabulary import SYMBOLS
from gpusa._model.instance import Instance, numbered_names


def instance_sheets(instance: Instance, *, long_form: bool) -> dict[str, Sheet]:
    """Return the sheet "jobs" and, if there are any setups, the sheet "setups"."""
    sheets: dict[str, Sheet] = {"jobs": _jobs_sheet(instance, long_form)}
    if has_setups(instance):
        sheets["setups"] = _setups_sheet(instance)
    return sheets


def has_setups(instance: Instance) -> bool:
    """Tell whether any setup, or any initial setup, takes time."""
    return bool(instance._data.setup.any() or instance._data.initial_setup.any())


def needs_long_form(instance: Instance) -> bool:
    """Tell whether the wide form would not read back, as with a machine named "due date"."""
    jobs, machines = instance.job_names, instance.machine_names
    units = {heading_unit(name, machines) for name in machines} - {None}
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
    if instance.release.any():
        columns["release"] = instance.release.tolist()
    time_headings = ("machine", "time") if long_form else instance.machine_names
    yield [*columns, *time_headings]
    jobs = zip(*columns.values(), strict=True)
    for job_cells, times in zip(jobs, instance.processing, strict=True):
        if long_form:
            for machine, time in zip(instance.machine_names, times.tolist(), strict=True):
                yield [*job_cells, machine, time]
        else:
            yield [*job_cells, *times.tolist()]


def _setups_sheet(instance: Instance) -> Iterator[Sequence[Plain]]:
    """Yield a matrix: the header, any initial setups, and a row for each "from" family."""
    data, families = instance._data, instance.family_names
    by_machine = len(data.setup) > 1 or len(data.initial_setup) > 1

    def rows(labels: Sequence[str], matrices: Ints) -> Iterator[Sequence[Plain]]:
        # A blank machine stands for all of them.
        machines = instance.machine_names if len(matrices) > 1 else [""]
        for machine, matrix in zip(machines, matrices, strict=True):
            for label, ticks in zip(labels, matrix, strict=True):
                lead = [machine, label] if by_machine else [label]
                yield lead + data.to_user_array(ticks).tolist()

    corner = ["machine", "from/to"] if by_machine else ["from/to"]
    yield [*corner, *families]
    if data.initial_setup.any():
        yield from rows([_initial_label(families)], data.initial_setup[:, None])
    yield from rows(families, data.setup)


def _initial_label(families: Sequence[str]) -> str:
    """Return "initial", with enough underscores after it to differ from every family."""
    taken = set(map(folded, families))
    label = "initial"
    while label in taken:
        label += "_"
    return label
