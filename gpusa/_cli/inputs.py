"""The arguments, the checks and the report that the commands share."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from typing import TYPE_CHECKING

from gpusa._base.errors import InputError
from gpusa._base.names import counted, listed

if TYPE_CHECKING:
    from gpusa._model.instance import Instance
    from gpusa._model.result import Result


def add_instance_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "path", metavar="INSTANCE", help="JSON, CSV, TSV, a workbook or a benchmark file"
    )
    parser.add_argument("--setups", metavar="FILE", help="the setups table of a jobs table")
    parser.add_argument(
        "--instance", metavar="NAME_OR_NUMBER", help="which one, if the file holds several (from 1)"
    )
    parser.add_argument(
        "--machines", metavar="A,B,...", help="a table's machine columns, in line order"
    )


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--output", metavar="FILE", help="save as .json, .csv, .tsv or .xlsx")
    parser.add_argument("--gantt", metavar="FILE", help="draw as .png, .svg or .pdf")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def read_instance(args: argparse.Namespace) -> Instance:
    from gpusa._io import read
    from gpusa._io.save import check_result_fits

    instance = read(args.path, setups=args.setups, instance=args.instance, machines=args.machines)
    if hasattr(args, "gantt") and getattr(args, "output", None):
        check_result_fits(instance, args.output)
    return instance


def describe(instance: Instance) -> str:
    """What was understood, in one line."""
    data = instance._data
    per_machine = len(data.setup) > 1
    parts = [
        counted(instance.n_jobs, "job"),
        counted(instance.n_families, "family"),
        f"{counted(instance.n_machines, 'machine')} ({listed(instance.machine_names, 20)})",
        "setups for each machine" if per_machine else "setups" if data.setup.any() else "no setups",
        *(["initial setups"] if data.initial_setup.any() else []),
        *(["release dates"] if data.release.any() else []),
    ]
    return (f"{instance.name}: " if instance.name else "") + ", ".join(parts)


def refuse_overwriting(output: str | os.PathLike[str], inputs: Iterable[str | None]) -> None:
    from gpusa._base.files import real_path

    target = real_path(output)
    for path in map(real_path, filter(None, inputs)):
        with suppress(OSError):  # either may not exist yet
            if path == target or path.samefile(target):
                raise InputError(f"cannot write {output}: this command also reads it")


def check_outputs(args: argparse.Namespace) -> None:
    """Called before the search. `--output` may replace the `--start` that it improves on."""
    from gpusa._base.files import PLOT_SUFFIXES, RESULT_SUFFIXES, check_writable

    inputs = [getattr(args, key, None) for key in ("path", "setups", "schedule", "checkpoint")]
    for key, suffixes in (("output", RESULT_SUFFIXES), ("gantt", PLOT_SUFFIXES)):
        if (path := getattr(args, key, None)) is not None:
            check_writable(path, suffixes)
            refuse_overwriting(path, inputs)


def show(facts: dict[str, str]) -> None:
    text = "\n".join(f"{key:<12} {value}" for key, value in facts.items())
    encoding = sys.stdout.encoding or "utf-8"  # a name must not crash a terminal that lacks it
    print(text.encode(encoding, "backslashreplace").decode(encoding))


def report(result: Result, args: argparse.Namespace) -> None:
    """Write the files and print the result. If `--output` fails, the JSON is printed instead."""
    from gpusa._model.result import summary

    try:
        if args.output is not None:
            result.save(args.output)
    except (InputError, MemoryError, KeyboardInterrupt):
        _print_json(result)
        print("gpusa: the result was not saved, so it is printed as JSON", file=sys.stderr)
        raise
    try:
        if args.gantt is not None:
            from gpusa._plots.gantt import save_gantt

            save_gantt(result.instance, result.sequence, args.gantt)
    finally:
        if args.json:
            _print_json(result)
        else:
            show({"instance": describe(result.instance), **summary(result), **_where(result, args)})


def _print_json(result: Result) -> None:
    from gpusa._model.result import result_json_parts

    sys.stdout.writelines(result_json_parts(result))
    print()


def _where(result: Result, args: argparse.Namespace) -> dict[str, str]:
    if args.output is not None:
        return {"saved": args.output}
    names = [result.instance.job_names[job] for job in result.sequence[0]]
    differ = any(order != result.sequence[0] for order in result.sequence)
    note = " (on the first machine)" if differ else ""
    advice = "; --output saves it all" if differ or len(names) > 20 else ""
    return {"order": listed(names, 20) + note + advice}
