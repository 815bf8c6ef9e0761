"""`gpusa paper`: one command for each of the paper's experiments."""

from __future__ import annotations

import argparse
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import gpusa
from gpusa._base.choices import BACKENDS, MODES
from gpusa._base.errors import InputError
from gpusa._cli import INTERRUPTED, inputs

if TYPE_CHECKING:
    import pandas as pd


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parts = parser.add_subparsers(required=True, metavar="PART")

    def part(name: str, action: object, purpose: str) -> argparse.ArgumentParser:
        command = parts.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        command.set_defaults(action=action)
        return command

    tables = part("tables", _tables, "Tables 4 and 5, and Figure 3 (about eight minutes)")
    tables.add_argument("names", nargs="*", metavar="NAME", help="only these, such as FMCSSU33")
    for flag, kind, meaning in (
        ("--replicates", int, "runs of the paper's algorithm (default: 2000)"),
        ("--seeds", int, "runs of the default solver (default: 10)"),
        ("--time-limit", float, "for each of those (default: 1)"),
        ("--exact-time-limit", float, "for each proof (default: 60; 0 skips them)"),
    ):
        tables.add_argument(
            flag, type=kind, metavar="N" if kind is int else "SECONDS", help=meaning
        )

    taguchi = part("taguchi", _taguchi, "the Taguchi calibration: Table 3 and Figure 2")
    taguchi.add_argument("paths", nargs="*", metavar="INSTANCE", help="default: Table 5's thirty")
    factors = taguchi.add_argument_group("factors: three levels, or one fixed value")
    for flag, level, default in (
        ("--steps", int, "2000 5000 10000"),
        ("--cooling", str, "linear exponential hyperbolic"),
        ("--t0", float, "30 50 100"),
        ("--tf", float, "0.1"),
    ):
        factors.add_argument(flag, type=level, nargs="+", metavar="X", help=f"default: {default}")
    taguchi.add_argument("--replicates", type=int, metavar="N", help="of a trial (default: 32)")
    taguchi.add_argument("--mode", choices=MODES)
    taguchi.add_argument("--seed", type=int, metavar="N", help="default: 0")

    model = part("model", _model, "solve an instance with equations 1-16, linearised")
    inputs.add_instance_arguments(model)
    model.add_argument("--time-limit", type=float, metavar="SECONDS", help="default: 60")
    inputs.add_output_arguments(model)

    for command in tables, taguchi:
        command.add_argument("--backend", choices=BACKENDS)
        command.add_argument("--output", metavar="FOLDER", help="save the tables and the figure")
    for command in tables, taguchi, model:
        command.add_argument("--threads", type=int, metavar="N", help="default: every core")

    bundled = part("instances", _instances, "write the instances of both tables, and the examples")
    bundled.add_argument("output", metavar="FOLDER")


def run(args: argparse.Namespace) -> int:
    status: int = args.action(args)
    return status


def _tables(args: argparse.Namespace) -> int:
    from gpusa._plots import canvas
    from gpusa.paper import _figures as figures
    from gpusa.paper import _report, tables

    files = _files(args.output, "table4.csv", "table5.csv", "figure3.png")
    options = _given(args, "replicates seeds time_limit exact_time_limit backend threads")
    table = tables(args.names or None, **options)
    print(_report.tables_text(table))
    for number, path in zip((4, 5), files, strict=False):
        if not (rows := table[table["table"] == number]).empty:
            _save(rows.dropna(axis="columns", how="all").drop(columns="table"), path)
            if number == 5:
                canvas.save(partial(figures.plot_figure3, rows), figures.FIGURE_3_SIZE, files[2])
    return INTERRUPTED if table.attrs["interrupted"] else 0


def _taguchi(args: argparse.Namespace) -> int:
    from gpusa._plots import canvas
    from gpusa.paper import _figures as figures
    from gpusa.paper import _report, taguchi

    instances = [gpusa.read(path) for path in args.paths]
    files = _files(args.output, "trials.csv", "effects.csv", "figure2.png")
    for path in files:
        inputs.refuse_overwriting(path, args.paths)
    options = _given(args, "steps cooling t0 tf replicates mode seed backend threads")
    calibration = taguchi(instances or None, **options)
    print(_report.taguchi_text(calibration))
    if files:
        _save(calibration.trials.reset_index(), files[0])
        _save(calibration.effects, files[1])
        canvas.save(partial(figures.plot_figure2, calibration), figures.FIGURE_2_SIZE, files[2])
    return 0


def _model(args: argparse.Namespace) -> int:
    from gpusa.paper import solve_model

    inputs.check_outputs(args)
    result = solve_model(inputs.read_instance(args), **_given(args, "time_limit threads"))
    inputs.report(result, args)
    return INTERRUPTED if result.stop_reason == "interrupted" else 0


def _instances(args: argparse.Namespace) -> int:
    from gpusa.paper._instances import BUNDLED, instance

    files = _files(args.output, *(f"{name}.json" for name in BUNDLED))
    for name, path in zip(BUNDLED, files, strict=True):
        instance(name).save(path)
    inputs.show({"saved": f"{len(files)} instances in {args.output}"})
    return 0


def _given(args: argparse.Namespace, names: str) -> dict[str, Any]:
    """The defaults belong to the library."""
    return {name: getattr(args, name) for name in names.split() if getattr(args, name) is not None}


def _files(folder: str | None, *names: str) -> list[Path]:
    """Makes the folder and checks the files in it, before the work starts."""
    from gpusa._base.files import check_writable

    if folder is None:
        return []
    try:
        Path(folder).expanduser().mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from error
    paths = [Path(folder, name) for name in names]
    for path in paths:
        check_writable(path)
    return paths


def _save(table: pd.DataFrame, path: Path) -> None:
    from gpusa._base.files import atomic_write

    with atomic_write(path) as file:
        table.to_csv(file, index=False, float_format="%.10g")
