"""Writing instances and results, in the format that the file's name asks for."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from itertools import chain
from pathlib import Path

from gpusa._base.errors import InputError, warn
from gpusa._base.files import (
    INSTANCE_SUFFIXES,
    RESULT_SUFFIXES,
    FilePath,
    atomic_write,
    check_writable,
)
from gpusa._base.limits import MAX_SHEET_ROWS
from gpusa._base.names import folded, quoted
from gpusa._io import headings
from gpusa._io.delimited import write_delimited
from gpusa._io.json_format import instance_json
from gpusa._io.result_json import RESULT_VERSION, SEARCH_FIELDS, result_json_parts
from gpusa._io.table import Cell
from gpusa._model.evaluator import timetable
from gpusa._model.instance import Instance, names_of
from gpusa._model.operations import OPERATION_COLUMNS, operation_rows
from gpusa._model.result import Result

Rows = Iterable[Sequence[Cell]]


def instance_files(instance: Instance, path: FilePath) -> list[Path]:
    """What `save_instance` writes: a text table keeps its setups in a second file."""
    path = Path(path)
    if path.suffix.lower() in (".csv", ".tsv") and _has_setups(instance):
        return [path, path.with_stem(f"{path.stem}-setups")]
    return [path]


def save_instance(instance: Instance, path: FilePath) -> None:
    check_writable(path, INSTANCE_SUFFIXES)
    suffix = Path(path).suffix.lower()
    long = _needs_long_form(instance) if suffix != ".json" else False
    sheets = {"jobs": _jobs_rows(instance, long=long)}
    if _has_setups(instance):
        sheets["setups"] = _setups_rows(instance)
    with ExitStack() as stack:  # neither file is replaced unless both are complete
        files = [stack.enter_context(atomic_write(f)) for f in instance_files(instance, path)]
        if suffix == ".json":
            with files[0].open("w", encoding="utf-8") as file:
                file.writelines(instance_json(instance))
        elif suffix == ".xlsx":
            from gpusa._io.workbook import write_workbook

            _check_rows(path, instance.n_jobs * (instance.n_machines if long else 1))
            write_workbook(files[0], sheets)
        else:
            _write_text(path, instance, zip(files, sheets.values(), strict=True))


def check_result_fits(instance: Instance, path: FilePath) -> None:
    if Path(path).suffix.lower() == ".xlsx":
        setups = instance.n_families if _has_setups(instance) else 0
        _check_rows(path, (instance.n_jobs + setups) * instance.n_machines)


def save_result(result: Result, path: FilePath) -> None:
    check_writable(path, RESULT_SUFFIXES)
    check_result_fits(result.instance, path)
    suffix = Path(path).suffix.lower()
    with atomic_write(path) as file:
        if suffix == ".json":
            with file.open("w", encoding="ascii") as text:
                text.writelines(chain(result_json_parts(result), "\n"))
        elif suffix == ".xlsx":
            from gpusa._io.workbook import write_workbook

            sheets = {
                "summary": _summary_rows,
                "operations": _operation_rows,
                "job lists": _job_lists,
            }
            write_workbook(file, {title: rows(result) for title, rows in sheets.items()})
        else:
            _write_text(path, result.instance, [(file, _operation_rows(result))])


def _check_rows(path: FilePath, rows: int) -> None:
    if rows >= MAX_SHEET_ROWS:
        raise InputError(
            f"cannot write {path}: {rows:,} rows do not fit in a sheet; use .csv or .json"
        )


def _write_text(path: FilePath, instance: Instance, files: Iterable[tuple[Path, Rows]]) -> None:
    names = list(chain(*names_of(instance)))
    for file, rows in files:
        write_delimited(file, rows, ascii_only=all(map(str.isascii, names)))
    if formula := next((name for name in names if name.startswith(tuple("=+-@"))), None):
        warn(
            f"a spreadsheet may take {quoted(formula)} in {path} for a formula; .xlsx keeps it text"
        )


def _has_setups(instance: Instance) -> bool:
    return bool(instance._data.setup.any() or instance._data.initial_setup.any())


def _needs_long_form(instance: Instance) -> bool:
    """In the wide form, a machine named `due date` or a job named `Total` would be refused."""
    odd_machine = any(headings.role(m) or headings.is_no_machine(m) for m in instance.machine_names)
    return odd_machine or any(map(headings.mentions_total, instance.job_names))


def _jobs_rows(instance: Instance, *, long: bool) -> Iterator[Sequence[Cell]]:
    columns: dict[str, Sequence[Cell]] = {"job": instance.job_names}
    if instance.family_names != ("0",) or _has_setups(instance):
        columns["family"] = [instance.family_names[f] for f in instance.family]
    if instance.release.any():
        columns["release"] = instance.release.tolist()
    yield [*columns, *(("machine", "time") if long else instance.machine_names)]
    for *job, times in zip(*columns.values(), instance.processing, strict=True):
        if long:
            yield from (
                [*job, *pair] for pair in zip(instance.machine_names, times.tolist(), strict=True)
            )
        else:
            yield [*job, *times.tolist()]


def _setups_rows(instance: Instance) -> Iterator[Sequence[Cell]]:
    data, families = instance._data, instance.family_names
    taken = set(map(folded, families))
    initial = next(
        label for n in range(len(taken) + 1) if (label := "initial" + "_" * n) not in taken
    )
    by_machine = len(data.setup) > 1 or len(data.initial_setup) > 1
    yield [*(["machine"] if by_machine else []), "from/to", *families]
    for labels, layers in (([initial], data.initial_setup[:, None]), (families, data.setup)):
        if labels is families or layers.any():
            # A blank machine stands for all of them.
            for machine, layer in zip(
                instance.machine_names if len(layers) > 1 else [""], layers, strict=True
            ):
                for label, times in zip(labels, layer, strict=True):
                    yield [
                        *([machine] if by_machine else []),
                        label,
                        *data.to_user_array(times).tolist(),
                    ]


def _operation_rows(result: Result) -> Iterator[Sequence[Cell]]:
    return chain([OPERATION_COLUMNS], operation_rows(result.instance, result.sequence))


def _job_lists(result: Result) -> Iterator[Sequence[Cell]]:
    yield result.instance.machine_names
    for jobs in zip(*result.sequence, strict=True):
        yield [result.instance.job_names[job] for job in jobs]


def _summary_rows(result: Result) -> Iterator[Sequence[Cell]]:
    instance, data = result.instance, result.instance._data
    yield "instance", instance.name or ""
    for key in ("makespan", "lower_bound", "mode", *SEARCH_FIELDS):
        value = getattr(result, key)
        # As text, because a spreadsheet keeps only 15 digits of a number.
        yield key.replace("_", " "), "" if value is None else str(value) if key == "seed" else value
    yield "version", RESULT_VERSION
    yield ()
    yield "machine", "busy", "setup", "idle"
    times = timetable(data, result.sequence)
    busy = (times.end - times.start).sum(axis=1)
    setup = (times.setup_end - times.setup_start).sum(axis=1)
    for name, *spent in zip(
        instance.machine_names, busy, setup, times.makespan - busy - setup, strict=True
    ):
        yield name, *map(data.to_user, spent)
