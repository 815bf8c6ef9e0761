"""Runs this checkout and another install of gpusa side by side, to compare results and speed.

Works with fixed steps must give equal results in both, and their times are compared. Works with a
time limit compare candidates a second and makespans. The two installs take turns, one thread each.
"""

import argparse
import json
import math
import os
import subprocess
import sys
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from statistics import fmean, median
from typing import Any, NamedTuple

from benchmarks.report import Cells, print_section
from benchmarks.runs import Measurement

_CHILD = Path(__file__).with_name("compare_child.py")
_THIS_GPUSA = Path(__file__).resolve().parents[1] / "gpusa"

# Exit statuses.
_RESULTS_DIFFER = 1
_CANNOT_RUN = 2
_INTERRUPTED = 130


@dataclass(frozen=True)
class Work:
    """One call to time in both installs.

    Attributes:
        instance: the name of one of Taillard's, or the keywords of `gpusa.generate`.
        options: keywords of `gpusa.solve`, with either `steps` and `chains`, or `time_limit`.
        from_permutation: start from a good permutation schedule, which is found beforehand.
        sweep_seeds: if not 0, the call is `gpusa.sweep`, with so many seeds.
    """

    instance: str | dict[str, Any]
    options: dict[str, Any]
    from_permutation: bool = False
    sweep_seeds: int = 0

    @property
    def is_repeatable(self) -> bool:
        return "steps" in self.options

    def scaled(self, scale: float) -> "Work":
        """Return the work with its budget multiplied."""
        if self.is_repeatable:
            budget = {"steps": math.ceil(self.options["steps"] * scale)}
        else:
            budget = {"time_limit": self.options["time_limit"] * scale}
        return replace(self, options=self.options | budget)


_SMALL = {"families": 10, "machines": 10, "setups": "S", "jobs": 35}
_MEDIUM = {"families": 60, "machines": 10, "setups": "M"}
_LARGE = {"families": 300, "machines": 20, "setups": "M"}
# A fixed cooling schedule starts at random, so none of the time goes to growing.
_INSERT = {"mode": "permutation", "moves": "insert", "cooling": "exponential"}
_SWEEP = {"preset": "paper", "cooling": ["linear", "exponential"], "t0": [30, 50, 100]}

WORKS = {
    "insert": Work("ta051", _INSERT | {"steps": 120_000, "chains": 128}),
    "insert-families": Work(_MEDIUM, _INSERT | {"steps": 80_000, "chains": 128}),
    "swap": Work(_SMALL, {"preset": "paper", "steps": 4000, "chains": 512}),
    "relax": Work("ta051", {"moves": "swap", "steps": 10_000, "chains": 64}, from_permutation=True),
    "grow": Work("ta081", {"mode": "permutation", "steps": 2000, "chains": 1024}),
    "grow-families": Work(_MEDIUM, {"mode": "permutation", "steps": 20_000, "chains": 256}),
    "sweep": Work(_SMALL, _SWEEP | {"steps": 4000, "chains": 1}, sweep_seeds=80),
    "small": Work(_SMALL, {"steps": 3000, "chains": 8}),
    "timed-small": Work(_SMALL, {"time_limit": 1}),
    "timed-flow-shop": Work("ta051", {"mode": "permutation", "time_limit": 1}),
    "timed-large": Work(_LARGE, {"time_limit": 1}),
}


class Pair(NamedTuple):
    """The measurements of one work with one seed, made one right after the other."""

    this: Measurement
    other: Measurement


class CannotRunError(Exception):
    """An interpreter cannot run a work, or has the wrong gpusa."""


def main(argv: list[str] | None = None) -> int:
    """Measure the chosen works, print the tables, and return the exit status."""
    args = _arguments(argv)
    _print_installs(args.other_python)
    works = {name: WORKS[name].scaled(args.scale) for name in args.works or WORKS}
    pairs = _measure(works, args.other_python, args.seeds * args.repeats)

    repeatable = [name for name, work in works.items() if work.is_repeatable]
    timed = [name for name in works if name not in repeatable]
    print(f"Seeds {' '.join(map(str, args.seeds))}, {args.repeats} of each.", end=" ")
    print("A ratio is the median over the pairs of runs, with their range.\n")
    print_section("Fixed steps", [_repeatable_cells(name, pairs[name]) for name in repeatable])
    print_section("Time limits", [_timed_cells(name, pairs[name]) for name in timed])
    return 0 if all(_are_equal(pairs[name]) for name in repeatable) else _RESULTS_DIFFER


def _print_installs(other_python: str) -> None:
    """Say which gpusa each interpreter imports, and refuse if ours is not this checkout."""
    this = _ask(sys.executable, {})
    other = _ask(other_python, {})
    if Path(this["folder"]) != _THIS_GPUSA:
        raise CannotRunError(
            f"{sys.executable} imports gpusa from {this['folder']}, not from this checkout; "
            "run `make dev`, and use .venv/bin/python"
        )
    print(f"- this: gpusa {this['version']} in {this['folder']}")
    print(f"- other: gpusa {other['version']} in {other['folder']}\n")
    if this["folder"] == other["folder"]:
        print("Both are the same install, so the ratios show only this machine's noise.\n")


def _measure(works: dict[str, Work], other_python: str, seeds: list[int]) -> dict[str, list[Pair]]:
    """Run each work in both installs, once for each entry of `seeds`."""
    pairs: dict[str, list[Pair]] = {name: [] for name in works}
    for index, seed in enumerate(seeds):
        print(f"[{index + 1}/{len(seeds)}] seed {seed}", file=sys.stderr)
        for name, work in works.items():
            request = {"work": asdict(work), "seed": seed}
            if index % 2 == 0:  # neither install is always first
                this = _ask(sys.executable, request)
                other = _ask(other_python, request)
            else:
                other = _ask(other_python, request)
                this = _ask(sys.executable, request)
            pairs[name].append(Pair(this, other))
    return pairs


def _ask(python: str, request: dict[str, Any]) -> Measurement:
    """Give a request to compare_child.py in a new process, and return its answer."""
    # With -P and without PYTHONPATH, the interpreter can only import the gpusa it has installed.
    command = [python, "-P", str(_CHILD), json.dumps(request)]
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    try:
        child = subprocess.run(command, env=environment, capture_output=True, text=True)
    except OSError as error:
        raise CannotRunError(f"cannot run {python}: {error.strerror}") from error
    if child.returncode != 0:
        raise CannotRunError(f"{python} failed:\n{child.stderr.strip()}")
    answer: Measurement = json.loads(child.stdout)
    return answer


def _are_equal(pairs: list[Pair]) -> bool:
    return all(pair.this["digest"] == pair.other["digest"] for pair in pairs)


def _repeatable_cells(name: str, pairs: list[Pair]) -> Cells:
    these = [pair.this["seconds"] for pair in pairs]
    others = [pair.other["seconds"] for pair in pairs]
    return {
        "work": name,
        "results": "equal" if _are_equal(pairs) else "DIFFERENT",
        "this, s": f"{median(these):.3f}",
        "other, s": f"{median(others):.3f}",
        "time, this / other": _ratio(these, others),
        "fastest runs only": min(these) / min(others),
    }


def _timed_cells(name: str, pairs: list[Pair]) -> Cells:
    these = [_millions_a_second(pair.this) for pair in pairs]
    others = [_millions_a_second(pair.other) for pair in pairs]
    return {
        "work": name,
        "this, M candidates/s": median(these),
        "other, M candidates/s": median(others),
        "rate, this / other": _ratio(these, others),
        "this, mean makespan": fmean(pair.this["makespan"] for pair in pairs),
        "other, mean makespan": fmean(pair.other["makespan"] for pair in pairs),
    }


def _millions_a_second(measurement: Measurement) -> float:
    return float(measurement["candidates"] / measurement["seconds"] / 1e6)


def _ratio(these: list[float], others: list[float]) -> str:
    """Write the median and the range of the pairs' ratios."""
    if 0 in others:
        return "the budget is too short"
    ratios = [this / other for this, other in zip(these, others, strict=True)]
    return f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"


def _arguments(argv: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.compare", description=__doc__)
    add = parser.add_argument
    add("other_python", metavar="OTHER_PYTHON", help="an interpreter that has the other gpusa")
    add("works", nargs="*", metavar="WORK", help=f"default: all of {', '.join(WORKS)}")
    add("--seeds", type=int, nargs="+", default=[1, 2, 3], metavar="N", help="default: 1 2 3")
    add("--repeats", type=int, default=2, metavar="N", help="of each seed (default: 2)")
    add("--scale", type=float, default=1, help="multiply every budget by this")
    args = parser.parse_intermixed_args(argv)
    unknown = [name for name in args.works if name not in WORKS]
    if unknown:
        parser.error(f"no work is named {unknown[0]}; there are {', '.join(WORKS)}")
    if not (args.repeats > 0 and 0 < args.scale < math.inf):
        parser.error("--repeats and --scale must be positive")
    return args


if __name__ == "__main__":
    try:
        sys.exit(main())
    except CannotRunError as error:
        print(f"benchmarks.compare: {error}", file=sys.stderr)
        sys.exit(_CANNOT_RUN)
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
