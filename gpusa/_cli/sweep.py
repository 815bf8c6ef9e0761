"""`gpusa sweep`."""

from __future__ import annotations

import argparse
import csv
import re
import sys
import warnings
from collections.abc import Callable, Iterable
from itertools import chain
from typing import TYPE_CHECKING, Any

import gpusa
from gpusa._base.choices import COOLINGS
from gpusa._base.errors import GpusaWarning, InputError
from gpusa._base.signals import deferred_signals
from gpusa._cli import BAD_INPUT, inputs, search_options
from gpusa._search.options import PAPER_STEPS

if TYPE_CHECKING:
    import pandas as pd

_SUFFIXES = (".csv", ".tsv")
_SWITCH = {"on": True, "yes": True, "true": True, "off": False, "no": False, "false": False}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="+", metavar="INSTANCE", help="JSON, tables or benchmark files")
    add("--setups", metavar="FILE", help="the setups table of the jobs tables")
    add("--instance", metavar="NAME_OR_NUMBER", help="which one, if a file holds several (from 1)")
    add("--machines", metavar="A,B,...", help="a table's machine columns, in line order")
    grid = parser.add_argument_group("the grid", "each takes a list, with spaces or commas")
    for flag, metavar, read, purpose in (
        ("--cooling", "NAME", lambda word: [word], ", ".join(COOLINGS)),
        ("--t0", "T", lambda word: [float(word)], "first temperatures"),
        ("--tf", "T", lambda word: [float(word)], "last temperatures"),
        ("--steps", "N", lambda word: [int(word)], f"default: {PAPER_STEPS}"),
        ("--chains", "N", lambda word: [int(word)], "default: follows the device"),
        ("--resample", "on|off", lambda word: [_SWITCH[word.lower()]], "default: on"),
        ("--seeds", "N|A-B", _seeds, "such as 0-99 (default: 0)"),
    ):
        reader = _list_of(read, metavar)
        grid.add_argument(
            flag, nargs="+", action="extend", type=reader, metavar=metavar, help=purpose
        )
    search_options.add_method_arguments(parser)
    search_options.add_machine_arguments(parser)
    add("--output", metavar="FILE", help="save as .csv or .tsv (default: print CSV)")
    add("--histories", metavar="FILE", help="also save every level of every run, as .csv or .tsv")


def _seeds(word: str) -> Iterable[int]:
    if not (ends := re.fullmatch(r"(\d+)-(\d+)", word)):
        return [int(word)]
    if int(ends[1]) > int(ends[2]):
        raise ValueError(word)
    return range(int(ends[1]), int(ends[2]) + 1)


def _list_of(read: Callable[[str], Iterable[Any]], form: str) -> Callable[[str], Iterable[Any]]:
    def values(text: str) -> Iterable[Any]:
        try:
            return chain(*[read(word.strip()) for word in text.rstrip(",").split(",")])
        except (ValueError, KeyError):
            raise argparse.ArgumentTypeError(f"{text!r} is not a list of {form}") from None

    return values


def run(args: argparse.Namespace) -> int:
    from gpusa._base.files import check_writable

    taken = [*args.paths, args.setups, args.checkpoint]
    for path in (args.output, args.histories):
        if path is not None:
            check_writable(path, _SUFFIXES)
            inputs.refuse_overwriting(path, taken)
            taken.append(path)
    reading = {name: getattr(args, name) for name in ("setups", "instance", "machines")}
    instances = [gpusa.read(path, **reading) for path in args.paths]
    options: dict[str, Any] = {
        name: chain(*value) if isinstance(value, list) else value
        for name, value in (search_options.shared_keywords(args) | {"seeds": args.seeds}).items()
        if value is not None
    }
    with (
        search_options.cluster(args) as client,
        deferred_signals(sigterm=True, resend=False) as signals,
    ):
        table = gpusa.sweep(instances, histories=bool(args.histories), client=client, **options)
        rows = table.drop(columns="history", errors="ignore")
        try:
            _write(rows, args.output)
        except InputError:
            _write(rows, None)
            print("gpusa: the table was not saved, so it is printed", file=sys.stderr)
            raise
        if args.histories:
            _write(_levels(table), args.histories)
    if not table.attrs["interrupted"]:
        return 0
    return 128 + signals.received if signals.received else BAD_INPUT


def _levels(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each level of each run, after the run's settings."""
    import pandas as pd

    settings = table.loc[:, :"seed"]
    if table.empty:
        return settings
    levels = pd.concat(dict(table["history"].items())).droplevel(1)
    return settings.join(levels, how="inner")


def _write(table: pd.DataFrame, path: str | None) -> None:
    from gpusa._base.files import atomic_write
    from gpusa._io.delimited import write_delimited

    cells = table.astype(object).where(table.notna(), "")
    names = list(table["instance"].unique())
    if formula := next((name for name in names if name.startswith(tuple("=+-@"))), None):
        risk = f"a spreadsheet may take the name {formula!r} for a formula; import it as text"
        warnings.warn(risk, GpusaWarning, stacklevel=2)
    rows = chain([list(table.columns)], cells.itertuples(index=False, name=None))
    if path is None:
        csv.writer(sys.stdout, lineterminator="\n").writerows(rows)
    else:
        with atomic_write(path) as temporary:
            write_delimited(temporary, rows, ascii_only=all(map(str.isascii, names)))
