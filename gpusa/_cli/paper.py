"""`gpusa paper`: one command for each of the paper's experiments."""

from __future__ import annotations

import argparse
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import gpusa
from gpusa._base.errors import InputError
from gpusa._cli import files, flags, report
from gpusa._cli.long_work import see_through
from gpusa._cli.status import INTERRUPTED
from gpusa._search.options import OPTIONS

if TYPE_CHECKING:
    import pandas as pd

    from gpusa.paper import Calibration

# The options that a calibration varies, and their default levels as the help shows them.
_FACTORS = {
    "steps": "2000 5000 10000",
    "cooling": "linear exponential hyperbolic",
    "t0": "30 50 100",
    "tf": "0.1",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parts = parser.add_subparsers(required=True, metavar="PART")

    def part(name: str, action: object, purpose: str) -> argparse.ArgumentParser:
        command = parts.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        command.set_defaults(action=action)
        return command

    _add_tables(part("tables", _tables, "Tables 4 and 5, and Figure 3 (about eight minutes)"))
    _add_taguchi(part("taguchi", _taguchi, "the Taguchi calibration: Table 3 and Figure 2"))
    _add_model(part("model", _model, "solve an instance with equations 1-16, linearised"))
    bundled = part("instances", _instances, "write the instances of both tables, and the examples")
    bundled.add_argument("output", metavar="FOLDER")


def _add_tables(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help="only these, such as FMCSSU33")
    add("--replicates", type=int, metavar="N", help="runs of the paper's algorithm (default: 2000)")
    add("--seeds", type=int, metavar="N", help="runs of the default solver (default: 10)")
    flags.add_option(parser, "time_limit", "for each of those (default: 1)")
    proofs = "for each proof (default: 60; 0 skips them)"
    add("--exact-time-limit", type=float, metavar="SECONDS", help=proofs)
    _add_experiment_flags(parser)


def _add_taguchi(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="*", metavar="INSTANCE", help="default: Table 5's thirty")
    factors = parser.add_argument_group("factors: three levels, or one fixed value")
    for name, default in _FACTORS.items():
        flag, kind = flags.flag_of(name), OPTIONS[name].type
        factors.add_argument(flag, type=kind, nargs="+", metavar="X", help=f"default: {default}")
    parser.add_argument("--replicates", type=int, metavar="N", help="of a trial (default: 32)")
    flags.add_option(parser, "mode")
    flags.add_option(parser, "seed", "default: 0")
    _add_experiment_flags(parser)


def _add_experiment_flags(parser: argparse.ArgumentParser) -> None:
    flags.add_option(parser, "backend")
    flags.add_option(parser, "threads")
    parser.add_argument("--output", metavar="FOLDER", help="save the tables and the figure")


def _add_model(parser: argparse.ArgumentParser) -> None:
    files.add_instance_arguments(parser)
    flags.add_option(parser, "time_limit", "by default 60")
    flags.add_option(parser, "threads", "by default every core")
    files.add_output_flags(parser)


def run(args: argparse.Namespace) -> int:
    status: int = args.action(args)
    return status


def _tables(args: argparse.Namespace) -> int:
    from gpusa.paper import _report, tables

    paths = _output_paths(args.output, "table4.csv", "table5.csv", "figure3.png")
    options = flags.given(
        args, ("replicates", "seeds", "time_limit", "exact_time_limit", "backend", "threads")
    )

    def work() -> int:
        table = tables(args.names or None, **options)
        try:
            if paths:
                _save_tables(table, *paths)
        finally:
            print(_report.tables_text(table))
        return INTERRUPTED if table.attrs["interrupted"] else 0

    return see_through(work)


def _save_tables(table: pd.DataFrame, table4: Path, table5: Path, figure3: Path) -> None:
    from gpusa._plots import canvas
    from gpusa.paper import _figures as figures

    for number, path in ((4, table4), (5, table5)):
        if not (rows := table[table["table"] == number]).empty:
            _save(rows.dropna(axis="columns", how="all").drop(columns="table"), path)
            if number == 5:
                canvas.save(partial(figures.plot_figure3, rows), figures.FIGURE_3_SIZE, figure3)


def _taguchi(args: argparse.Namespace) -> int:
    from gpusa.paper import _report, taguchi

    instances = [gpusa.read(path) for path in args.paths]
    paths = _output_paths(args.output, "trials.csv", "effects.csv", "figure2.png")
    for path in paths:
        files.refuse_overwriting(path, args.paths)
    options = flags.given(args, (*_FACTORS, "replicates", "mode", "seed", "backend", "threads"))

    def work() -> int:
        calibration = taguchi(instances or None, **options)
        try:
            if paths:
                _save_calibration(calibration, *paths)
        finally:
            print(_report.taguchi_text(calibration))
        return INTERRUPTED if calibration.trials.attrs["interrupted"] else 0

    return see_through(work)


def _save_calibration(calibration: Calibration, trials: Path, effects: Path, figure2: Path) -> None:
    from gpusa._plots import canvas
    from gpusa.paper import _figures as figures

    _save(calibration.trials.reset_index(), trials)
    if not calibration.effects.empty:
        _save(calibration.effects, effects)
        canvas.save(partial(figures.plot_figure2, calibration), figures.FIGURE_2_SIZE, figure2)


def _model(args: argparse.Namespace) -> int:
    from gpusa.paper import solve_model

    instance = files.instance_to_solve(args)

    def work() -> int:
        result = solve_model(instance, **flags.given(args, ("time_limit", "threads")))
        report.deliver(result, args)
        return INTERRUPTED if result.stop_reason == "interrupted" else 0

    return see_through(work)


def _instances(args: argparse.Namespace) -> int:
    from gpusa.paper._instances import BUNDLED, instance

    paths = _output_paths(args.output, *(f"{name}.json" for name in BUNDLED))

    def work() -> int:
        for name, path in zip(BUNDLED, paths, strict=True):
            instance(name).save(path)
        report.show({"saved": f"{len(paths)} instances in {args.output}"})
        return 0

    return see_through(work)


def _output_paths(folder: str | None, *names: str) -> list[Path]:
    """Make the folder and check the files in it, before the work starts."""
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
    from gpusa._io.delimited import guarded

    with atomic_write(path) as file:
        table.map(guarded).rename(columns=guarded).to_csv(file, index=False, float_format="%.10g")
