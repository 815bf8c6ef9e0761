"""Section 3.4: calibrating the paper's algorithm with Taguchi's L9 array."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

import gpusa
from gpusa._base.checks import whole
from gpusa._base.choices import DEFAULT_MODE
from gpusa._base.errors import InputError
from gpusa._model.instance import Instance
from gpusa._run.progress import bar
from gpusa._search.options import settle
from gpusa.paper import _instances
from gpusa.paper._tables import finished

if TYPE_CHECKING:
    import pandas as pd

# Any two columns hold each pair of levels once.
L9 = np.array([[a, b, (a + b) % 3, (2 * a + b) % 3] for a in range(3) for b in range(3)])


@dataclass(frozen=True, eq=False)
class Calibration:
    """The outcome of a Taguchi experiment. A higher S/N ratio, in decibels, is better.

    Attributes:
        trials: the nine trials, with their settings, `mean_makespan` and `sn_ratio`.
        effects: the mean `sn_ratio` for each `factor`, `level` (1-3) and its `value`.
        best: each setting at its best level, as keywords for `solve(preset="paper")`.
    """

    trials: pd.DataFrame
    effects: pd.DataFrame
    best: dict[str, Any]


def taguchi(
    instances: Instance | Iterable[Instance] | None = None,
    *,
    steps: int | Sequence[int] = (2000, 5000, 10000),
    cooling: str | Sequence[str] = ("linear", "exponential", "hyperbolic"),
    t0: float | Sequence[float] = (30, 50, 100),
    tf: float | Sequence[float] = 0.1,
    replicates: int = 32,
    mode: str = DEFAULT_MODE,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    progress: bool | None = None,
) -> Calibration:
    """Run nine trials of the paper's algorithm, by default on Table 5's instances.

    A setting with three values is a factor, and one with a single value is fixed. The defaults
    are Table 2's. A trial's S/N ratio is -10 log10(mean(makespan^2)) over the replicates,
    averaged over the instances so that each counts alike.
    """
    import pandas as pd

    problems = _problems(instances)
    given = {"steps": steps, "cooling": cooling, "t0": t0, "tf": tf}
    levels = {name: _levels(name, values) for name, values in given.items()}
    if all(len(values) == 1 for values in levels.values()):
        raise InputError("give three levels for at least one of steps, cooling, t0 and tf")
    settings = [
        {
            name: values[i % len(values)]
            for (name, values), i in zip(levels.items(), row, strict=True)
        }
        for row in L9
    ]
    whole("replicates", replicates, 1, None)
    whole("seed", seed, 0, 2**59)
    for setting in settings:  # so that a bad level is refused before anything runs
        settle(preset="paper", mode=mode, **setting)

    makespans = np.empty((len(L9), len(problems), replicates))
    with bar(len(L9) * len(problems), progress, unit="run") as meter:
        for trial, index in np.ndindex(makespans.shape[:2]):
            result = gpusa.solve(
                problems[index],
                preset="paper",
                mode=mode,
                chains=replicates,
                seed=seed * len(L9) + trial,
                backend=backend,
                threads=threads,
                **settings[trial],
            )
            makespans[trial, index] = finished(result).chain_makespans
            meter.update()
    if not makespans.any(axis=2).all():
        raise InputError("an instance has makespan 0, for which there is no S/N ratio")

    ratios = (-10 * np.log10(np.square(makespans).mean(axis=2))).mean(axis=1)
    trials = pd.DataFrame(settings, index=pd.RangeIndex(1, len(L9) + 1, name="trial"))
    trials = trials.assign(mean_makespan=makespans.mean(axis=(1, 2)), sn_ratio=ratios)
    effects, best = [], {}
    for (name, values), column in zip(levels.items(), L9.T, strict=True):
        means = [ratios[column % len(values) == level].mean() for level in range(len(values))]
        best[name] = values[int(np.argmax(means))]
        if len(values) > 1:
            effects += [(name, i + 1, value, means[i]) for i, value in enumerate(values)]
    table = pd.DataFrame(effects, columns=["factor", "level", "value", "sn_ratio"], dtype=object)
    return Calibration(trials, table.astype({"factor": str, "level": int, "sn_ratio": float}), best)


def _problems(instances: Instance | Iterable[Instance] | None) -> list[Instance]:
    if instances is None:
        return [_instances.instance(name) for name in _instances.TABLE_5]
    problems = list(instances) if isinstance(instances, Iterable) else [instances]
    if not problems or not all(isinstance(problem, Instance) for problem in problems):
        raise InputError("instances must be an Instance or a list of them; see gpusa.read")
    return problems


def _levels(name: str, given: object) -> list[Any]:
    values = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if len(values) not in (1, 3) or any(values.count(value) > 1 for value in values):
        raise InputError(f"{name} needs one value, or three different levels, not {values}")
    return values
