"""`gpusa solve`."""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import TYPE_CHECKING

import gpusa
from gpusa._base.choices import COOLINGS
from gpusa._base.signals import deferred_signals
from gpusa._cli import inputs, search_options

if TYPE_CHECKING:
    from gpusa._run.progress import Progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_instance_arguments(parser)
    search_options.add_method_arguments(parser)
    add = parser.add_argument
    add("--time-limit", type=float, metavar="SECONDS", help="default: 1 to 30, by size")
    add("--steps", type=int, metavar="N", help="moves by every chain, instead of a time limit")
    add("--target", type=float, metavar="MAKESPAN", help="stop once a schedule is this short")
    add("--chains", type=int, metavar="N", help="default: follows the budget and the device")
    add("--seed", type=int, metavar="N", help="with --steps and --chains, repeats a result exactly")
    add("--cooling", choices=COOLINGS, help="auto: steered by the share of moves accepted")
    add("--t0", type=float, metavar="T", help="the first temperature, in the instance's unit")
    add("--tf", type=float, metavar="T", help="the last temperature")
    add(
        "--no-resample",
        dest="resample",
        action="store_const",
        const=False,
        help="keep the chains independent",
    )
    add("--start", metavar="RESULT", help="improve on an earlier result, or a list of jobs")
    search_options.add_machine_arguments(parser)
    add("--devices", type=_devices, metavar="0,1,...|all", help="an island on each of these GPUs")
    inputs.add_output_arguments(parser)


def _devices(text: str) -> str | list[int]:
    try:
        return text if text == "all" else [int(word) for word in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError("give GPU numbers such as 0,1, or all") from None


def run(args: argparse.Namespace) -> int:
    inputs.check_outputs(args)
    instance = inputs.read_instance(args)
    own = ("time_limit", "seed", "start", "target", "devices")
    options = search_options.shared_keywords(args) | {name: getattr(args, name) for name in own}
    # A first signal does not cut the writing short either.
    with (
        search_options.cluster(args) as client,
        deferred_signals(sigterm=True, resend=False) as signals,
    ):
        with _shown() as callback:
            result = gpusa.solve(instance, callback=callback, client=client, **options)
        inputs.report(result, args)
    if args.backend == "auto" and client is None and not args.json:
        inputs.show({"auto": _choice(result.backend)})
    return 128 + (signals.received or 2) if result.stop_reason == "interrupted" else 0


def _choice(backend: str) -> str:
    from gpusa._device import missing

    if backend == "numpy":
        return f"took numpy, the slowest; cpu is not available: {missing('cpu')}"
    if backend != "cpu":
        return f"took {backend}"
    if find_spec("cupy"):
        return "took cpu, as no NVIDIA GPU is usable; --backend cuda says why"
    return "took cpu; to use an NVIDIA GPU, install gpusa with its cuda12 or cuda13 extra"


@contextmanager
def _shown() -> Iterator[Callable[[Progress], None] | None]:
    """A callback that draws a bar, on a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from gpusa._run.progress import bar

    layout = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"
    with bar(1, True, bar_format=layout) as meter:

        def draw(progress: Progress) -> None:
            best = "" if progress.makespan == math.inf else f", makespan {progress.makespan}"
            meter.set_postfix_str(f"{progress.stage}{best}", refresh=False)
            meter.update(max(progress.fraction - meter.n, 0))

        yield draw
