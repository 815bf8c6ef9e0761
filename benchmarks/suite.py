"""The user's settings, and the runs that a row makes from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from benchmarks import baseline
from benchmarks.runs import Run

T = TypeVar("T")

DEFAULT_MODE = "shared-families"  # gpusa's own; a row's runs use "permutation" unless it says so

# The baseline's temperature, over the mean processing time.
_HEATS_WITHOUT_SETUPS: tuple[float, ...] = (0.04,)
_HEATS_WITH_SETUPS = (0.1, 1)
_HEATS_FOR_TARDINESS = (0.03, 0.3)  # and over the total weight


@dataclass(frozen=True)
class Suite:
    """The settings of the command line, for one seed.

    Attributes:
        output: the folder for the log and the plot.
        backend: gpusa's back end, where a row names no other.
        scale: multiplies every budget.
        every: a row takes one instance in so many.
        seed: of the searches and the generated instances.
        whole_sets: whether the rows that take a few of Taillard's instances take them all.
    """

    output: Path
    backend: str = "cpu"
    scale: float = 1
    every: int = 1
    seed: int = 1
    whole_sets: bool = False

    def sample(self, instances: Sequence[T]) -> list[T]:
        """Return the instances that `--every` keeps."""
        return list(instances[:: self.every])

    def scaled(self, count: int) -> int:
        """Return a number of steps or seeds, multiplied by `--scale`."""
        return max(2, round(count * self.scale))

    def run(
        self, solver: str, instance: str, seconds: float, *, alone: bool = False, **options: Any
    ) -> Run:
        """Describe a run of any solver, with its budget multiplied by `--scale`."""
        budget = round(seconds * self.scale, 6)
        return Run(solver, instance, budget, self.seed, alone, tuple(sorted(options.items())))

    def gpusa_run(
        self,
        instance: str,
        seconds: float,
        *,
        solver: str = "solve",
        alone: bool = False,
        **options: Any,
    ) -> Run:
        """Describe a run of gpusa: in permutation mode on one thread, unless `options` differ."""
        options = {"mode": "permutation", "backend": self.backend, "threads": 1, **options}
        alone = alone or options["threads"] > 1 or options["backend"] == "cuda"
        if options["backend"] != "cpu":
            del options["threads"]
        return self.run(solver, instance, seconds, alone=alone, **options)

    def baseline_run(
        self,
        instance: str,
        seconds: float,
        heat: float,
        alone: bool = False,
        objective: str = "makespan",
    ) -> Run:
        """Describe a run of an objective's baseline, as its source is now."""
        options = {"heat": heat, "objective": objective, "revision": baseline.revision(objective)}
        return self.run("baseline", instance, seconds, alone=alone, **options)

    def baseline_runs(
        self, instance: str, seconds: float, objective: str = "makespan"
    ) -> list[Run]:
        """Describe a run of the baseline at each heat that may suit it. The best one counts."""
        heats = _HEATS_WITHOUT_SETUPS if instance.startswith(("ta", "car")) else _HEATS_WITH_SETUPS
        if objective == "tardiness":
            heats = _HEATS_FOR_TARDINESS
        return [self.baseline_run(instance, seconds, heat, objective=objective) for heat in heats]
