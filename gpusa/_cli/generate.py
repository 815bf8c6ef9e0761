"""`gpusa generate`: make an instance with the paper's or Taillard's generator."""

import argparse
import sys

from gpusa._base.errors import InputError
from gpusa._cli import flags, report

_SIZES = ("families", "machines", "setups", "jobs", "seed")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    paper = parser.add_argument_group("the paper's generator")
    paper.add_argument("--families", type=int, metavar="F", help="the number of families")
    paper.add_argument("--machines", type=int, metavar="M", help="the number of machines")
    paper.add_argument(
        "--setups", type=str.upper, choices=("S", "M", "L"), help="up to 20 (default), 50 or 100"
    )
    paper.add_argument("--jobs", type=int, metavar="N", help="in all (default: 1-10 a family)")
    paper.add_argument("--seed", type=int, metavar="N", help="default: 0")
    parser.add_argument("--taillard", metavar="NAME", help="one of ta001 to ta120 instead")
    parser.add_argument(
        "--output", metavar="FILE", help="save as .json, .csv, .tsv or .xlsx (default: print JSON)"
    )


def run(args: argparse.Namespace) -> int:
    from gpusa._base.files import INSTANCE_SUFFIXES, check_writable
    from gpusa._io.json_format import instance_json
    from gpusa._io.save import instance_files
    from gpusa.paper._generator import generate
    from gpusa.paper._taillard import taillard

    sizes = flags.given(args, _SIZES)
    if args.taillard is not None and sizes:
        raise InputError(f"--taillard fixes the instance, so --{next(iter(sizes))} cannot apply")
    if args.taillard is None and not sizes.keys() >= {"families", "machines"}:
        raise InputError("give --families and --machines, or --taillard NAME")
    if args.output is not None:
        check_writable(args.output, INSTANCE_SUFFIXES)
    instance = generate(**sizes) if sizes else taillard(args.taillard)
    if args.output is None:
        sys.stdout.writelines(instance_json(instance))
    else:
        instance.save(args.output)
        files = ", ".join(map(str, instance_files(instance, args.output)))
        report.show({"instance": report.describe(instance), "saved": files})
    return 0
