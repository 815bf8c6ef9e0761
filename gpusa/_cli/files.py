"""The files that commands read and write: their flags, and the checks before any work starts."""

import argparse
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

from gpusa._base.choices import FLOWS
from gpusa._base.errors import InputError
from gpusa._base.files import RESULT_SUFFIXES, check_writable, real_path

if TYPE_CHECKING:
    from gpusa._model.instance import Instance
    from gpusa._model.origin import Origin

GANTT_HELP = "draw as .png, .svg or .pdf, or as an .html page to zoom, search and share"


def add_instance_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "path", metavar="INSTANCE", help="JSON, CSV, TSV, a workbook or a benchmark file"
    )
    add_reading_flags(parser)


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--setups", metavar="FILE", help="the setups table of a jobs table")
    parser.add_argument(
        "--instance", metavar="NAME_OR_NUMBER", help="which one, if a file holds several (from 1)"
    )
    parser.add_argument(
        "--machines", metavar="A,B,...", help="a table's machine columns, in line order"
    )
    parser.add_argument(
        "--columns",
        action="append",
        metavar="ROLE=HEADING,...",
        help="the roles of columns: job, family, release, due, weight, rank, quantity, ignore; "
        "machine, time, step, unit; from, to, setup",
    )
    parser.add_argument(
        "--transposed", action=argparse.BooleanOptionalAction, help="the machines are in rows"
    )
    parser.add_argument("--encoding", metavar="NAME", help="of text files, such as cp1250")
    parser.add_argument(
        "--unit",
        metavar="seconds|minutes|hours|...",
        help="of the times that state none; the others are converted to it",
    )
    _add_rule_flags(parser)
    _add_calendar_flags(parser)


def _add_rule_flags(parser: argparse.ArgumentParser) -> None:
    rules = parser.add_argument_group("the line's rules", "each replaces what the file says")
    rules.add_argument("--flow", choices=FLOWS, help="how jobs pass from one machine to the next")
    rules.add_argument(
        "--split-families", action=argparse.BooleanOptionalAction, help="a family may be broken up"
    )
    rules.add_argument(
        "--setup-needs-job",
        action=argparse.BooleanOptionalAction,
        help="a setup starts only when its job has arrived",
    )
    rules.add_argument("--down", metavar="FILE", help="downtime, as a table of machine, from, to")
    rules.add_argument(
        "--skip",
        action="append",
        metavar="zero|blank",
        help="such a time skips its machine, as a dash does",
    )
    rules.add_argument(
        "--parallel",
        action="append",
        metavar="A,B|A*3",
        help="machines that are alternatives, or identical copies of one; give it for each such "
        "stage (the file's own stages stay)",
    )


def _add_calendar_flags(parser: argparse.ArgumentParser) -> None:
    calendar = parser.add_argument_group("the calendar", "each replaces what the file says")
    calendar.add_argument(
        "--begin",
        metavar="MOMENT",
        help='time 0, such as "2027-01-08 06:00"; releases, due dates and downtime may be dates',
    )
    calendar.add_argument(
        "--shifts",
        action="append",
        metavar="SHIFTS",
        help='when the line works, such as "Mon-Fri 06:00-09:00,09:30-14:00"; give it again for '
        "other days (default: round the clock)",
    )
    calendar.add_argument(
        "--holidays",
        action="append",
        metavar="DAY,...",
        help="days without work, such as 2027-01-11,2027-03-26..2027-03-29",
    )
    calendar.add_argument(
        "--day-first", action=argparse.BooleanOptionalAction, help="03/04/2027 is 3 April"
    )
    calendar.add_argument(
        "--month-first",
        dest="day_first",
        action="store_const",
        const=False,
        help="03/04/2027 is March 4; the same as --no-day-first",
    )


def add_output_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--output", metavar="FILE", help="save as .json, .csv, .tsv or .xlsx")
    parser.add_argument("--gantt", metavar="FILE", help=GANTT_HELP)
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def read_instance(
    path: str, args: argparse.Namespace, origin: "Origin | None" = None
) -> "Instance":
    """Read an instance as the reading flags say. The reader notes its decisions in `origin`."""
    from gpusa._io import instances
    from gpusa._io.hints import checked_hints
    from gpusa._io.parallel_groups import group_of
    from gpusa._model.origin import Origin

    hints = checked_hints(
        machines=args.machines,
        columns=",".join(args.columns or ()),
        transposed=args.transposed,
        encoding=args.encoding,
        unit=args.unit,
        flow=args.flow,
        split_families=args.split_families,
        setup_needs_job=args.setup_needs_job,
        down=args.down,
        skip=",".join(args.skip or ()),
        parallel=[group_of(text) for text in args.parallel or ()],
        begin=args.begin,
        shifts=args.shifts,
        holidays=args.holidays,
        day_first=args.day_first,
    )
    return instances.read_instance(path, args.setups, args.instance, hints, origin or Origin())


def instance_to_solve(args: argparse.Namespace) -> "Instance":
    """Read a command's instance, with its settings, and make sure that the result can be saved."""
    from gpusa._io.save import check_result_fits

    check_outputs(args)
    instance = read_instance(args.path, args)
    take_options(args, instance.options)
    for name, path in instance._origin.outputs.items():
        if getattr(args, name, None) is not None:
            continue
        setattr(args, name, path)
        try:
            check_outputs(args)
        except InputError as error:
            source = f"The name comes from the setting {name!r} in {args.path}"
            raise InputError(f"{error}. {source}; give --{name} with another name") from None
    if args.output:
        check_result_fits(instance, args.output)
    return instance


def take_options(args: argparse.Namespace, options: Mapping[str, object]) -> None:
    """Give the flags that the user left out the values in a workbook's settings."""
    counts_steps = getattr(args, "steps", None) or getattr(args, "preset", None)
    for name, value in options.items():
        if getattr(args, name, None) is None and not (name == "time_limit" and counts_steps):
            setattr(args, name, value)


def check_outputs(args: argparse.Namespace) -> None:
    """Refuse outputs that cannot be written, or would replace an input other than `--start`."""
    keys = ("path", "setups", "down", "schedule", "keep", "checkpoint")
    inputs = [getattr(args, key, None) for key in keys]
    if getattr(args, "output", None) is not None:
        check_writable(args.output, RESULT_SUFFIXES)
        refuse_overwriting(args.output, inputs)
    if getattr(args, "gantt", None) is not None:
        from gpusa._plots.chart_file import check_chart

        check_chart(args.gantt)
        refuse_overwriting(args.gantt, inputs)


def refuse_overwriting(output: str | os.PathLike[str], inputs: Iterable[str | None]) -> None:
    """Raise InputError if `output` is one of the inputs, under any name."""
    target = real_path(output)
    for path in map(real_path, filter(None, inputs)):
        with suppress(OSError):  # either may not exist yet
            if path == target or path.samefile(target):
                raise InputError(f"cannot write {output}: this command also reads it")
