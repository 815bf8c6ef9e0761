"""`gpusa convert`: any instance as JSON, CSV or a workbook."""

import argparse

from gpusa._base.errors import InputError
from gpusa._cli import files, report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    files.add_instance_arguments(parser)
    target = parser.add_argument(
        "target",
        metavar="OUTPUT",
        help=".json, .xlsx, .csv or .tsv; the last two put the setups in NAME-setups beside it",
    )
    target.required = False  # with nargs="?", argparse would miss it after an option
    parser.add_argument("--output", metavar="FILE", help="the same as OUTPUT")


def run(args: argparse.Namespace) -> int:
    from gpusa._base.files import INSTANCE_SUFFIXES, check_writable
    from gpusa._io.save import instance_files

    if (args.target is None) == (args.output is None):
        raise InputError("name one file to write, as in: gpusa convert jobs.csv cell.json")
    target = args.output if args.target is None else args.target
    check_writable(target, INSTANCE_SUFFIXES)
    instance = files.read_instance(args.path, args)
    written = instance_files(instance, target)
    for file in written:
        files.refuse_overwriting(file, [args.path, args.setups, args.down])
    instance.save(target)
    report.show({**report.understood(instance), "saved": ", ".join(map(str, written))})
    return 0
