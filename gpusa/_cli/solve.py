"""`gpusa solve`: search for the best schedule."""

import argparse
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING

import gpusa
from gpusa._base.choices import DEFAULT_OBJECTIVE
from gpusa._base.objectives import objective_text
from gpusa._cli import files, flags, report, status
from gpusa._cli.long_work import see_through
from gpusa._search.options import OPTIONS

if TYPE_CHECKING:
    from distributed import Client

    from gpusa._run.progress import Progress

_BAR = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    files.add_instance_arguments(parser)
    for name in OPTIONS:
        flags.add_option(parser, name)
    parser.add_argument(
        "--start", metavar="RESULT", help="improve on an earlier result, or a list of jobs"
    )
    flags.add_replan_flags(parser, "plan again: keep what has begun in this plan, with --now")
    flags.add_long_search_flags(parser)
    parser.add_argument(
        "--devices", type=_devices, metavar="0,1,...|all", help="an island on each of these GPUs"
    )
    files.add_output_flags(parser)


def _devices(text: str) -> str | list[int]:
    try:
        return text if text == "all" else [int(word) for word in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError("give GPU numbers such as 0,1, or all") from None


def run(args: argparse.Namespace) -> int:
    instance = files.instance_to_solve(args)
    with flags.cluster(args) as client:
        return see_through(partial(_solve, instance, client, args))


def _solve(instance: "gpusa.Instance", client: "Client | None", args: argparse.Namespace) -> int:
    options = flags.given(args, [*OPTIONS, "start", "keep", "now", "checkpoint", "devices"])
    with _progress_bar(args.objective or DEFAULT_OBJECTIVE) as callback:
        result = gpusa.solve(instance, callback=callback, client=client, **options)
    report.deliver(result, args)
    if args.backend in (None, "auto") and client is None and not args.json:
        report.show({"auto": _explain_choice(result.backend)})
    return status.INTERRUPTED if result.stop_reason == "interrupted" else 0


def _explain_choice(backend: str) -> str:
    """Say which back end `auto` took, and how to get a faster one."""
    from gpusa._device import missing

    if backend == "numpy":
        return f"took numpy, the slowest; cpu is not available: {missing('cpu')}"
    if backend == "cpu+cuda":
        return "took cuda, and cpu for the idle cores"
    if backend != "cpu":
        return f"took {backend}"
    if find_spec("cupy"):
        return "took cpu, as no NVIDIA GPU is usable; --backend cuda says why"
    return "took cpu; to use an NVIDIA GPU, install gpusa with its cuda12 extra"


@contextmanager
def _progress_bar(objective: str) -> Iterator[Callable[["Progress"], None] | None]:
    """Yield a callback that draws a bar, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from gpusa._model.facts import cost_name
    from gpusa._run.progress import bar

    name = cost_name(objective_text(objective))
    with bar(1, True, bar_format=_BAR) as meter:

        def draw(progress: "Progress") -> None:
            best = "" if progress.cost == math.inf else f", {name} {progress.cost}"
            meter.set_postfix_str(f"{progress.stage}{best}", refresh=False)
            meter.update(max(progress.fraction - meter.n, 0))

        yield draw
