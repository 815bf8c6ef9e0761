"""The command line. Each command is a module with `add_arguments(parser)` and `run(args)`."""

import argparse
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from gpusa._base.errors import InputError, ScheduleError, printable
from gpusa._base.version import __version__
from gpusa._cli.console import OutputError, guarded_output, tell
from gpusa._cli.status import BAD_INPUT, BROKEN_PIPE, INTERRUPTED, WRONG_ANSWER

COMMANDS = {
    "solve": "search for the best schedule, by default the shortest",
    "template": "write a workbook to fill in, with dates, shifts and settings",
    "inspect": "show what is understood of a file: its sheets, columns and units",
    "check": "say what a schedule costs, or which rule it breaks",
    "exact": "prove the optimum of a small instance with CP-SAT",
    "sweep": "run a grid of cooling settings and seeds",
    "generate": "make an instance with the paper's or Taillard's generator",
    "convert": "write an instance as JSON, CSV or a workbook",
    "paper": "repeat the experiments of Nikjo & Rezaeian (2014)",
    "selftest": "compare this machine's back ends with NumPy, and race them",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        with guarded_output(), warnings.catch_warnings():
            args = _parser(words[:1]).parse_args(words)
            warnings.showwarning = _show_warning
            code: int = args.run(args)
    except (InputError, OutputError) as error:
        return _fail(error, BAD_INPUT)
    except ScheduleError as error:
        return _fail(error, WRONG_ANSWER)
    except MemoryError:
        return _fail("out of memory; try fewer chains or a smaller instance", BAD_INPUT)
    except KeyboardInterrupt:
        return _fail("interrupted", INTERRUPTED)
    except BrokenPipeError:
        return BROKEN_PIPE
    return code


class _Parser(argparse.ArgumentParser):
    """A parser that neither prints control characters nor hides a failure to print."""

    def error(self, message: str) -> NoReturn:
        super().error(printable(message))

    def _print_message(self, message: str, file: Any = None) -> None:
        if file is sys.stdout:
            print(message, end="")
        else:
            super()._print_message(message, file)


def _parser(chosen: Sequence[str]) -> argparse.ArgumentParser:
    """Build the parser. Only the chosen command's module is imported, to keep start-up short."""
    parser = _Parser(
        prog="gpusa",
        description="Schedules for flow lines with family setups and due dates.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"gpusa {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        if name in chosen:
            module = import_module(f"gpusa._cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _fail(cause: object, code: int) -> int:
    tell(cause)
    return code


def _show_warning(message: Warning | str, *_place: object, **_more: object) -> None:
    tell(f"warning: {message}")
