"""Writes instances and results, in the format that the file's name asks for."""

from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path

from gpusa._base.errors import InputError
from gpusa._base.files import (
    INSTANCE_SUFFIXES,
    RESULT_SUFFIXES,
    FilePath,
    atomic_write,
    check_writable,
)
from gpusa._base.limits import MAX_SHEET_ROWS
from gpusa._io.cells import Sheet
from gpusa._io.delimited import write_delimited
from gpusa._io.instance_sheets import has_setups, instance_sheets, needs_long_form
from gpusa._io.json_format import instance_json
from gpusa._io.result_json import result_json_parts
from gpusa._io.result_sheets import operations_sheet, result_sheets
from gpusa._model.instance import Instance
from gpusa._model.result import Result


def instance_files(instance: Instance, path: FilePath) -> list[Path]:
    """Return the files that `save_instance` writes: a text table has its setups in a second."""
    path = Path(path)
    if _suffix(path) in (".csv", ".tsv") and has_setups(instance):
        return [path, path.with_stem(f"{path.stem}-setups")]
    return [path]


def save_instance(instance: Instance, path: FilePath) -> None:
    """Write an instance. Where that takes two files, neither is replaced until both are whole."""
    check_writable(path, INSTANCE_SUFFIXES)
    with ExitStack() as stack:
        files = [stack.enter_context(atomic_write(name)) for name in instance_files(instance, path)]
        if _suffix(path) == ".json":
            with files[0].open("w", encoding="utf-8") as text:
                text.writelines(instance_json(instance))
            return
        # A text table has no sheet of rules, and so needs steps to show parallel machines.
        needs_steps = instance._data.rules.stage is not None and _suffix(path) != ".xlsx"
        long_form = needs_steps or needs_long_form(instance)
        sheets = instance_sheets(instance, long_form=long_form)
        if _suffix(path) == ".xlsx":
            rows_per_job = instance.n_machines if long_form else 1
            _check_rows(path, instance.n_jobs * rows_per_job)
            _write_workbook(files[0], sheets)
        else:
            _write_text(instance, zip(files, sheets.values(), strict=True))


def check_result_fits(instance: Instance, path: FilePath) -> None:
    """Refuse a workbook as the output if a schedule might have more rows than a sheet."""
    if _suffix(path) == ".xlsx":
        operations = int(instance._data.visits.sum())
        setups = (
            operations if instance.split_families else instance.n_families * instance.n_machines
        )
        _check_rows(path, operations + (min(setups, operations) if has_setups(instance) else 0))


def save_result(result: Result, path: FilePath) -> None:
    """Write a result. A text table holds only its operations."""
    check_writable(path, RESULT_SUFFIXES)
    check_result_fits(result.instance, path)
    with atomic_write(path) as file:
        if _suffix(path) == ".json":
            with file.open("w", encoding="ascii") as text:
                text.writelines(result_json_parts(result))
                text.write("\n")
        elif _suffix(path) == ".xlsx":
            _write_workbook(file, result_sheets(result))
        else:
            _write_text(result.instance, [(file, operations_sheet(result))])


def _suffix(path: FilePath) -> str:
    return Path(path).suffix.lower()


def _check_rows(path: FilePath, rows: int) -> None:
    """Refuse more rows than a sheet holds below its header."""
    if rows >= MAX_SHEET_ROWS:
        raise InputError(
            f"cannot write {path}: {rows:,} rows do not fit in a sheet; use .csv or .json"
        )


def _write_workbook(file: Path, sheets: Mapping[str, Sheet]) -> None:
    from gpusa._io.workbook.write import write_workbook  # slow to import

    write_workbook(file, sheets)


def _write_text(instance: Instance, files: Iterable[tuple[Path, Sheet]]) -> None:
    """Write each sheet to its text file."""
    names = instance.job_names + instance.family_names + instance.machine_names
    for file, sheet in files:
        write_delimited(file, sheet, names)
