"""The flags of the search's options, made from their table, and the cluster of `--scheduler`."""

import argparse
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Any

from gpusa._search.options import OPTIONS

if TYPE_CHECKING:
    from distributed import Client


def flag_of(name: str) -> str:
    """Return the flag of an option: `time_limit` is `--time-limit`."""
    return "--" + name.replace("_", "-")


def add_option(parser: argparse.ArgumentParser, name: str, help: str | None = None) -> None:
    """Add an option's flag. `help` replaces the table's, where it means more in this command.

    A flag that is left out is None, so that a workbook's settings or the library can fill it in.
    """
    option = OPTIONS[name]
    help = help or option.help
    if option.type is bool:  # on unless it is turned off
        flag = flag_of(f"no_{name}")
        parser.add_argument(
            flag, dest=name, action="store_const", const=False, help=f"do not {help}"
        )
        return
    parser.add_argument(
        flag_of(name),
        type=option.type,
        choices=option.choices,
        metavar=option.metavar,
        help=help if option.default is None else f"{help} (default: {option.default})",
    )


def add_replan_flags(parser: argparse.ArgumentParser, help: str) -> None:
    parser.add_argument("--keep", metavar="PLAN", help=help)
    parser.add_argument(
        "--now", metavar="TIME", help='the present moment: "2027-01-13 10:00", or a plain time'
    )


def add_long_search_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--checkpoint", metavar="FILE", help="save the search here, and resume it if FILE exists"
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def given(args: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    """Return those of these flags that have a value, as keywords. The library has the defaults."""
    values = {name: getattr(args, name) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def cluster(args: argparse.Namespace) -> AbstractContextManager["Client | None"]:
    """Connect to the cluster that `--scheduler` names, if any."""
    if args.scheduler is None:
        return nullcontext()
    from gpusa._run.cluster import connect

    return connect(args.scheduler)
