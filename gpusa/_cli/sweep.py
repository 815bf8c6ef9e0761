"""`gpusa sweep`: run a grid of settings and seeds, and write its table."""

import argparse
import re
import sys
from collections.abc import Callable, Iterable
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any

import gpusa
from gpusa._base.errors import InputError, NoScheduleError, ScheduleError
from gpusa._base.files import atomic_write, check_writable
from gpusa._base.names import quoted
from gpusa._cli import files, flags, status
from gpusa._cli.long_work import see_through
from gpusa._search.options import OPTIONS, PAPER_STEPS, Option, Run, options_of

if TYPE_CHECKING:
    import pandas as pd
    from distributed import Client

_SUFFIXES = (".csv", ".tsv")
_SWITCH = {"on": True, "yes": True, "true": True, "off": False, "no": False, "false": False}

_VARIED = [name for name in options_of(Run) if name != "seed"]
# Runs that share their launches can have no time limit, and a sweep has no use for a target.
_SHARED = [name for name in OPTIONS if name not in (*options_of(Run), "time_limit", "target")]

WordReader = Callable[[str], Iterable[Any]]  # the values that one word of a list stands for


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths", nargs="+", metavar="INSTANCE", help="JSON, tables or benchmark files"
    )
    files.add_reading_flags(parser)
    grid = parser.add_argument_group("the grid", "each takes a list, with spaces or commas")

    def add_list(name: str, form: str, read: WordReader, help: str) -> None:
        values = _list_of(read, form)
        grid.add_argument(
            flags.flag_of(name), nargs="+", action="extend", type=values, metavar=form, help=help
        )

    for name in _VARIED:
        option = OPTIONS[name]
        default = f" (default: {PAPER_STEPS})" if name == "steps" else ""
        add_list(name, _form(option), _word_reader(option), option.help + default)
    add_list("seeds", "N|A-B", _seeds, "such as 0-99 (default: 0)")
    for name in _SHARED:
        flags.add_option(parser, name)
    flags.add_long_search_flags(parser)
    parser.add_argument(
        "--output", metavar="FILE", help="save as .csv or .tsv (default: print CSV)"
    )
    parser.add_argument(
        "--histories", metavar="FILE", help="also save every level of every run, as .csv or .tsv"
    )


def _form(option: Option) -> str:
    """Return how the help shows one value of an option."""
    return option.metavar or "|".join(option.choices or ("on", "off"))


def _word_reader(option: Option) -> WordReader:
    if option.type is bool:
        return lambda word: [_SWITCH[word.lower()]]
    return lambda word: [option.type(word)]


def _seeds(word: str) -> Iterable[int]:
    """Read one seed, or a range with both its ends."""
    ends = re.fullmatch(r"(\d+)-(\d+)", word)
    if not ends:
        return [int(word)]
    first, last = int(ends[1]), int(ends[2])
    if first > last:
        raise ValueError(word)
    return range(first, last + 1)


def _list_of(read: WordReader, form: str) -> WordReader:
    """Return a reader of words with commas between them. A huge range is not spelt out."""

    def values(text: str) -> Iterable[Any]:
        try:
            return chain(*[read(word.strip()) for word in text.rstrip(",").split(",")])
        except (ValueError, KeyError):
            raise argparse.ArgumentTypeError(f"{text!r} is not a list of {form}") from None

    return values


def run(args: argparse.Namespace) -> int:
    taken = [*args.paths, args.setups, args.down, args.checkpoint]
    for path in (args.output, args.histories):
        if path is not None:
            check_writable(path, _SUFFIXES)
            files.refuse_overwriting(path, taken)
            taken.append(path)
    instances = [files.read_instance(path, args) for path in args.paths]
    _take_problem(args, instances)
    with flags.cluster(args) as client:
        return see_through(partial(_sweep, instances, client, args))


def _take_problem(args: argparse.Namespace, instances: list["gpusa.Instance"]) -> None:
    """Take the objective and the mode from the workbooks' settings, where no flag gives them."""
    for name in ("objective", "mode"):
        values = {instance.options.get(name, OPTIONS[name].default) for instance in instances}
        if getattr(args, name) is None and len(values) > 1:
            raise InputError(f"the instances' settings differ in their {name}; give --{name}")
        files.take_options(args, {name: values.pop()})


def _sweep(
    instances: list["gpusa.Instance"], client: "Client | None", args: argparse.Namespace
) -> int:
    options = flags.given(args, [*_SHARED, "checkpoint"])
    for name, lists in flags.given(args, [*_VARIED, "seeds"]).items():
        options[name] = chain(*lists)
    table = gpusa.sweep(instances, histories=bool(args.histories), client=client, **options)
    try:
        _deliver(table.drop(columns="history", errors="ignore"), args.output)
    finally:  # also if standard output has gone
        if args.histories:
            _write(_levels(table), args.histories)
    if table.attrs["interrupted"]:
        return status.BAD_INPUT
    _require_schedules(table)
    return 0


def _require_schedules(table: "pd.DataFrame") -> None:
    """Raise a ScheduleError if no run of some instance has found a schedule."""
    found = table.groupby("instance", sort=False)["cost"].count()
    if not found.all():
        name = quoted(found.idxmin())
        raise ScheduleError(f"instance {name}: {NoScheduleError(proved=False)}")


def _deliver(rows: "pd.DataFrame", path: str | None) -> None:
    """Write the rows. If their file fails, they are printed instead."""
    try:
        _write(rows, path)
    except InputError:
        _write(rows, None)
        print("gpusa: the table was not saved, so it is printed", file=sys.stderr)
        raise


def _levels(table: "pd.DataFrame") -> "pd.DataFrame":
    """Return a row for each level of each run, after the run's settings."""
    import pandas as pd

    settings = table[["instance", *options_of(Run)]]
    if table.empty:
        return settings
    levels = pd.concat(dict(table["history"].items())).droplevel(1)
    return settings.join(levels, how="inner")


def _write(table: "pd.DataFrame", path: str | None) -> None:
    """Write a table to a file, or as CSV to standard output."""
    from gpusa._io.delimited import write_delimited, write_rows

    names = list(table["instance"].unique())
    cells = table.astype(object).where(table.notna(), "")
    rows = chain([list(table.columns)], cells.itertuples(index=False, name=None))
    if path is None:
        write_rows(sys.stdout, rows, names)
    else:
        with atomic_write(path) as temporary:
            write_delimited(temporary, rows, names)
