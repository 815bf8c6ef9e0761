"""`gpusa selftest`."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

import gpusa
from gpusa._base.checks import number
from gpusa._base.names import counted

if TYPE_CHECKING:
    from gpusa._model.instance import Instance

# Between them, these run every kernel.
_CASES: tuple[dict[str, Any], ...] = (
    {"mode": "permutation"},
    {"mode": "free"},
    {"mode": "shared-families", "moves": "swap", "cooling": "linear"},
    {"mode": "shared-families", "preset": "paper"},
)
_DISAGREES = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seconds", type=float, default=1.0, help="for each speed measurement (default: 1)"
    )


def run(args: argparse.Namespace) -> int:
    from gpusa._device import missing, open_device

    seconds = number("--seconds", args.seconds)
    instance = gpusa.generate(30, 6, "M", seed=1)
    expected, status = _outcomes(instance, "numpy"), 0
    for backend in ("cuda", "cpu", "numpy"):
        if cause := missing(backend):
            print(f"{backend}: not available: {cause}")
            continue
        verdict = "the reference"
        if backend != "numpy":
            agrees = _outcomes(instance, backend) == expected
            verdict = "agrees with numpy bit for bit" if agrees else "DISAGREES with numpy"
            status = status if agrees else _DISAGREES
        print(f"{open_device(backend).description}: {verdict}")
        for moves, what in (("insert", "positions"), ("swap", "swaps")):
            timed = gpusa.solve(
                instance, backend=backend, moves=moves, cooling="linear", time_limit=seconds, seed=1
            )
            rate = timed.candidates / timed.seconds
            print(f"  {rate:16,.0f} {what} a second, {counted(timed.chains, 'chain')}", flush=True)
    return status


def _outcomes(instance: Instance, backend: str) -> list[object]:
    results = (
        gpusa.solve(instance, backend=backend, steps=260, chains=40, seed=1, **case)
        for case in _CASES
    )
    return [(r.sequence, r.chain_makespans.tolist(), r.candidates) for r in results]
