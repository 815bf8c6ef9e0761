"""`gpusa exact`: prove the optimum of a small instance."""

import argparse
from functools import partial

import gpusa
from gpusa._cli import files, flags, report, status
from gpusa._cli.long_work import see_through

# The options that it shares with `solve`, and the help of those that mean something else here.
_OPTIONS = {
    "objective": None,
    "mode": None,
    "time_limit": "by default 60",
    "backend": "for the annealer",
    "threads": "for the annealer and CP-SAT; by default every core",
    "seed": "for the annealer and CP-SAT",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    files.add_instance_arguments(parser)
    for name, help in _OPTIONS.items():
        flags.add_option(parser, name, help)
    parser.add_argument(
        "--no-warm-start", action="store_true", help="run CP-SAT alone, without the annealer"
    )
    files.add_output_flags(parser)


def run(args: argparse.Namespace) -> int:
    return see_through(partial(_prove, files.instance_to_solve(args), args))


def _prove(instance: "gpusa.Instance", args: argparse.Namespace) -> int:
    options = flags.given(args, _OPTIONS)
    result = gpusa.exact(instance, warm_start=not args.no_warm_start, **options)
    report.deliver(result, args)
    return status.INTERRUPTED if result.stop_reason == "interrupted" else 0
