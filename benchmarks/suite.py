"""What the rows are made of: the user's settings, runs, and lines of the report."""

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from benchmarks import instances
from benchmarks.runs import Run, Store

T = TypeVar("T")
_RELATIONS = {">=": operator.ge, "<=": operator.le, "<": operator.lt}


@dataclass(frozen=True)
class Verdict:
    measure: str
    value: float
    relation: str
    target: float
    unit: str = "%"

    @property
    def cells(self) -> tuple[str, ...]:
        met = _RELATIONS[self.relation](self.value, self.target)
        measured = f"{self.value:.0f}" if abs(self.value) >= 1000 else f"{self.value:.3g}"
        target = f"{self.relation} {self.target:g}{self.unit}"
        return self.measure, target, measured + self.unit, "met" if met else "**missed**"


# A line of a row's own table, by heading, or one for the summary.
Line = dict[str, object] | Verdict


@dataclass(frozen=True)
class Plan:
    runs: Sequence[Run]
    report: Callable[[Store], Iterator[Line]]


@dataclass(frozen=True)
class Suite:
    data: Path
    output: Path
    backend: str = "cpu"
    scale: float = 1
    every: int = 1
    seed: int = 1

    def some(self, items: Sequence[T]) -> list[T]:
        return list(items[:: self.every])

    def groups(self) -> list[str]:
        return self.some(instances.public_names(self.data, "group"))

    def steps(self, steps: int) -> int:
        return max(2, round(steps * self.scale))

    def run(
        self, solver: str, instance: str, seconds: float, *, alone: bool = False, **options: Any
    ) -> Run:
        budget = round(seconds * self.scale, 6)
        return Run(solver, instance, budget, self.seed, alone, tuple(sorted(options.items())))

    def ours(
        self,
        instance: str,
        seconds: float,
        *,
        solver: str = "solve",
        alone: bool = False,
        **options: Any,
    ) -> Run:
        """Permutation mode and one thread, unless `options` say otherwise."""
        options = {"mode": "permutation", "backend": self.backend, "threads": 1, **options}
        alone = alone or options["threads"] > 1 or options["backend"] == "cuda"
        if options["backend"] != "cpu":
            del options["threads"]
        return self.run(solver, instance, seconds, alone=alone, **options)

    def baselines(self, instance: str, seconds: float) -> list[Run]:
        """The baseline counts at the better of these."""
        heats = (0.04,) if instance.startswith(("ta", "car")) else (0.1, 1)
        return [self.run("baseline", instance, seconds, heat=heat) for heat in heats]


def best(store: Store, runs: Iterable[Run]) -> float:
    """Infinite if no run found a schedule."""
    return float(min(store[run]["makespan"] or float("inf") for run in runs))


def rate(store: Store, run: Run) -> float:
    return float(store[run]["candidates"] / store[run]["seconds"])


def percent_above(value: float, reference: float) -> float:
    return 100 * (value - reference) / reference


def markdown(headings: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    headings = list(headings)
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(f"| {' | '.join(map(_cell, line))} |\n" for line in lines)


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    if value == float("inf"):
        return "none"
    return f"{value:.0f}" if value.is_integer() else f"{value:.2f}"
