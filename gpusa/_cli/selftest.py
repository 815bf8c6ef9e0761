"""`gpusa selftest`: compare this machine's back ends with NumPy, and time them."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

import gpusa
from gpusa._base.checks import number
from gpusa._base.choices import Backend, Moves
from gpusa._base.names import counted
from gpusa._cli.status import WRONG_ANSWER

if TYPE_CHECKING:
    from gpusa._model.instance import Instance

# Between them, these run every kernel.
_CASES: tuple[dict[str, Any], ...] = (
    {"mode": "permutation"},
    {"mode": "free"},
    {"mode": "shared-families", "moves": "swap", "cooling": "linear"},
    {"mode": "shared-families", "preset": "paper"},
)
_BUDGET: dict[str, Any] = {"steps": 260, "chains": 40, "seed": 1}
_FASTEST_FIRST: tuple[Backend, ...] = ("cuda", "cpu", "numpy")
_SCORED: dict[Moves, str] = {"insert": "positions", "swap": "swaps"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seconds", type=float, default=1.0, help="for each speed measurement (default: 1)"
    )


def run(args: argparse.Namespace) -> int:
    from gpusa._device import missing, open_device

    seconds = number("--seconds", args.seconds)
    instance = gpusa.generate(30, 6, "M", seed=1)
    expected = _answers(instance, "numpy")
    all_agree = True
    for backend in _FASTEST_FIRST:
        if cause := missing(backend):
            print(f"{backend}: not available: {cause}")
            continue
        verdict = "the reference"
        if backend != "numpy":
            agrees = _answers(instance, backend) == expected
            verdict = "agrees with numpy bit for bit" if agrees else "DISAGREES with numpy"
            all_agree &= agrees
        print(f"{open_device(backend).description}: {verdict}")
        for moves, what in _SCORED.items():
            timed = gpusa.solve(
                instance, backend=backend, moves=moves, cooling="linear", time_limit=seconds, seed=1
            )
            rate = timed.candidates / timed.seconds
            print(f"  {rate:16,.0f} {what} a second, {counted(timed.chains, 'chain')}", flush=True)
    return 0 if all_agree else WRONG_ANSWER


def _answers(instance: Instance, backend: Backend) -> list[object]:
    """Return all of each case's result that must not depend on the back end."""
    results = (gpusa.solve(instance, backend=backend, **_BUDGET, **case) for case in _CASES)
    return [(r.sequence, r.chain_makespans.tolist(), r.candidates) for r in results]
