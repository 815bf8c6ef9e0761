"""`gpusa template`: a workbook to fill in."""

import argparse

import gpusa
from gpusa._cli import report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", metavar="FILE", help="a new .xlsx; no file is ever replaced")
    parser.add_argument(
        "--begin",
        metavar="MOMENT",
        help='when its example begins, such as "2027-01-11 06:00" (default: next Monday)',
    )


def run(args: argparse.Namespace) -> int:
    gpusa.template(args.path, begin=args.begin)
    advice = "put your own orders, setups and settings in its sheets, and give it to gpusa solve"
    report.show({"saved": args.path, "next": advice})
    return 0
