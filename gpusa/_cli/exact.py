"""`gpusa exact`."""

import argparse

import gpusa
from gpusa._base.choices import BACKENDS, MODES
from gpusa._cli import INTERRUPTED, inputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_instance_arguments(parser)
    parser.add_argument(
        "--mode",
        choices=MODES,
        default="shared-families",
        help="what may differ between machines (default: %(default)s)",
    )
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="default: 60")
    parser.add_argument("--backend", choices=BACKENDS, default="auto", help="for the annealer")
    parser.add_argument("--threads", type=int, metavar="N", help="default: every core")
    parser.add_argument("--seed", type=int, metavar="N", help="for the annealer and CP-SAT")
    parser.add_argument(
        "--no-warm-start", action="store_true", help="run CP-SAT alone, without the annealer"
    )
    inputs.add_output_arguments(parser)


def run(args: argparse.Namespace) -> int:
    inputs.check_outputs(args)
    result = gpusa.exact(
        inputs.read_instance(args),
        mode=args.mode,
        time_limit=args.time_limit,
        backend=args.backend,
        threads=args.threads,
        seed=args.seed,
        warm_start=not args.no_warm_start,
    )
    inputs.report(result, args)
    return INTERRUPTED if result.stop_reason == "interrupted" else 0
