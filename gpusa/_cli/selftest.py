"""`gpusa selftest`: compare this machine's back ends with NumPy, and race them."""

import argparse
import sys

from gpusa._base.checks import number
from gpusa._base.choices import Backend
from gpusa._base.errors import DeviceError, InputError, ScheduleError
from gpusa._cli.status import BAD_INPUT, WRONG_ANSWER

_FASTEST_FIRST: tuple[Backend, ...] = ("cuda", "cpu", "numpy")
_RIVALS = 2
_NAME_WIDTH = 30
_SCORE_WIDTH = 16


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seconds", type=float, default=1.0, help="for each speed measurement (default: 1)"
    )


def run(args: argparse.Namespace) -> int:
    from gpusa._device import missing, open_device
    from gpusa._run.selftest.race import versions

    seconds = number("--seconds", args.seconds) or 1.0
    print(*versions(with_gpu=not missing("cuda")), sep="\n", end="\n\n", flush=True)
    status = 0
    descriptions: dict[Backend, str] = {}
    for backend in _FASTEST_FIRST:
        if cause := missing(backend):
            print(f"{backend}: not available: {cause}")
            continue
        try:
            device = open_device(backend)
        except DeviceError as error:
            print(f"{backend}: CANNOT START: {error}")
            status = BAD_INPUT
            continue
        descriptions[backend] = device.description
        device.close()

    faults = _compare([backend for backend in descriptions if backend != "numpy"])
    for backend, description in descriptions.items():
        verdict = "DISAGREES with numpy" if faults.get(backend) else "agrees with numpy bit for bit"
        print(f"{description}: {'the reference' if backend == 'numpy' else verdict}")
        for fault in faults.get(backend, ()):
            print(f"  {fault}")
    _race(list(descriptions)[:_RIVALS], seconds)
    return WRONG_ANSWER if any(faults.values()) else status


def _compare(backends: list[Backend]) -> dict[Backend, list[str]]:
    """Run every case, and return a line for each in which a back end differs from NumPy."""
    from gpusa._run.progress import bar
    from gpusa._run.selftest.cases import CASES

    if "cuda" in backends:
        print("gpusa: compiling every kernel takes minutes, the first time", file=sys.stderr)
    faults: dict[Backend, list[str]] = {backend: [] for backend in backends}
    with bar(len(CASES), None, unit="search") as meter:
        for case in CASES if backends else ():
            expected = case.answer("numpy")
            for backend in backends:
                try:
                    if case.answer(backend) != expected:
                        faults[backend].append(f"{case}: another result")
                except (InputError, ScheduleError) as error:
                    faults[backend].append(f"{case}: {error}")
            meter.update()
    return faults


def _race(backends: list[Backend], seconds: float) -> None:
    """Print a table, with a column for each back end."""
    from gpusa._run.selftest.race import HEATS

    print()
    _print_row(f"{seconds:g} s each", list(backends))
    for heat in HEATS:
        scores = []
        for backend in backends:
            try:
                scores.append(f"{heat.score(backend, seconds):,.0f}")
            except (InputError, ScheduleError):  # the comparison has said why
                scores.append("failed")
        _print_row(heat.name, scores)


def _print_row(name: str, cells: list[str]) -> None:
    print(name.ljust(_NAME_WIDTH), *(cell.rjust(_SCORE_WIDTH) for cell in cells), flush=True)
