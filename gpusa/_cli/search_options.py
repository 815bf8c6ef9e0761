"""The flags that `solve` and `sweep` share, and the cluster that `--scheduler` names."""

from __future__ import annotations

import argparse
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Any

from gpusa._base.choices import BACKENDS, MODES, MOVES, PRESETS

if TYPE_CHECKING:
    from distributed import Client


def add_method_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--mode",
        choices=MODES,
        default="shared-families",
        help="what may differ between machines (default: %(default)s)",
    )
    parser.add_argument(
        "--moves", choices=MOVES, default="auto", help="auto: insert, then relax with swap"
    )
    parser.add_argument("--preset", choices=PRESETS, help="Figure 1 of Nikjo & Rezaeian (2014)")


def add_machine_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--backend", choices=BACKENDS, default="auto", help="auto: the fastest that is available"
    )
    parser.add_argument("--threads", type=int, metavar="N", help="for cpu (default: every core)")
    parser.add_argument(
        "--checkpoint", metavar="FILE", help="save the search here, and resume it if FILE exists"
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def shared_keywords(args: argparse.Namespace) -> dict[str, Any]:
    names = ("mode", "moves", "preset", "backend", "threads", "checkpoint", "cooling", "t0", "tf")
    return {name: getattr(args, name) for name in (*names, "steps", "chains", "resample")}


def cluster(args: argparse.Namespace) -> AbstractContextManager[Client | None]:
    if args.scheduler is None:
        return nullcontext()
    from gpusa._run.cluster import connect

    return connect(args.scheduler)
