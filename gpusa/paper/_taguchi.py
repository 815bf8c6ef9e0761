"""Calibrates the paper's algorithm with Taguchi's L9 array, as its section 3.4 does."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusa._base.arrays import Array, Floats, Ints
from gpusa._base.checks import required_whole
from gpusa._base.choices import DEFAULT_MODE, Backend, Cooling, Mode
from gpusa._base.errors import GpusaWarning, InputError
from gpusa._base.signals import deferred_signals
from gpusa._model.instance import Instance
from gpusa._run.progress import bar
from gpusa._run.solve import solve
from gpusa._search.options import settle
from gpusa.paper import _instances
from gpusa.paper._interrupts import finished, finished_rows

if TYPE_CHECKING:
    import pandas as pd

# A "level" in this module is Taguchi's word for one of a factor's values, not a temperature.
_LEVELS = 3
# [trial][factor]: the level to try. Any two columns hold each pair of levels once.
L9 = np.array(
    [
        [0, 0, 0, 0],
        [0, 1, 1, 1],
        [0, 2, 2, 2],
        [1, 0, 1, 2],
        [1, 1, 2, 0],
        [1, 2, 0, 1],
        [2, 0, 2, 1],
        [2, 1, 0, 2],
        [2, 2, 1, 0],
    ]
)
_TRIALS = len(L9)
_MAX_SEED = 2**59  # so that each trial's own seed, about nine times as large, is valid

# For each setting, its three levels or its one fixed value.
Factors = dict[str, list[Any]]


@dataclass(frozen=True, eq=False)
class Calibration:
    """The figures of a Taguchi experiment, as `taguchi` returns them.

    A higher signal-to-noise (S/N) ratio, in decibels, is better.

    Attributes:
        trials: the nine trials, with their settings, `mean_makespan` and `sn_ratio`.
        effects: the mean `sn_ratio` for each `factor`, `level` (1-3) and its `value`.
        best: each setting at its best level, as keywords for `solve(preset="paper")`.

    Example:
        >>> import gpusa
        >>> cell = gpusa.paper.instance("FMCSSU55")
        >>> calibration = gpusa.paper.taguchi(
        ...     cell, steps=[10, 100, 1000], cooling="linear", t0=5, backend="cpu", progress=False
        ... )
        >>> calibration.effects.round(1)
          factor  level value  sn_ratio
        0  steps      1    10     -43.9
        1  steps      2   100     -42.8
        2  steps      3  1000     -41.9
    """

    trials: "pd.DataFrame"
    effects: "pd.DataFrame"
    best: dict[str, Any]


def taguchi(
    instances: Instance | Iterable[Instance] | None = None,
    *,
    steps: int | Sequence[int] = (2000, 5000, 10000),
    cooling: Cooling | Sequence[Cooling] = ("linear", "exponential", "hyperbolic"),
    t0: float | Sequence[float] = (30, 50, 100),
    tf: float | Sequence[float] = 0.1,
    replicates: int = 32,
    mode: Mode = DEFAULT_MODE,
    seed: int = 0,
    backend: Backend = "auto",
    threads: int | None = None,
    progress: bool | None = None,
) -> Calibration:
    """Find good settings for the paper's algorithm in nine trials, by Taguchi's method.

    Each of `steps`, `cooling`, `t0` and `tf` takes three levels to compare, or one fixed value.
    The defaults are those of the paper's Table 2. A trial's S/N ratio is
    -10 log10(mean(makespan^2)) over the replicates, averaged over the instances so that each
    counts alike.

    Args:
        instances: one instance or several; by default the thirty of Table 5.
        steps: the number of swaps that each replicate tries.
        cooling: how the temperature falls: "linear", "exponential" or "hyperbolic".
        t0: the first temperature, in the instances' unit of time.
        tf: the last temperature, at most `t0`.
        replicates: independent runs of each trial on each instance.
        mode: what may differ between machines.
        seed: the same seed gives the same figures, on any back end.
        backend: where the algorithm runs.
        threads: for the cpu back end; every core by default.
        progress: whether to show a bar; by default, on a terminal or in a notebook.

    Returns:
        The trials, the effect of each factor, and the best settings. After Ctrl-C it holds the
        finished trials, with no effects and no best settings, and `trials.attrs["interrupted"]`
        is true.

    Raises:
        InputError: for a bad level or option, if no setting has three levels, or if an instance
            has makespan 0 or parallel machines.

    Example:
        >>> import gpusa
        >>> cell = gpusa.paper.instance("FMCSSU55")
        >>> calibration = gpusa.paper.taguchi(
        ...     cell, steps=[10, 100, 1000], t0=30, backend="cpu", progress=False
        ... )
        >>> calibration.best
        {'steps': 1000, 'cooling': 'hyperbolic', 't0': 30, 'tf': 0.1}
    """
    chosen = _checked_instances(instances)
    factors = _checked_factors(steps=steps, cooling=cooling, t0=t0, tf=tf)
    replicates = required_whole("replicates", replicates, 1)
    seed = required_whole("seed", seed, 0, _MAX_SEED)
    settings = [_trial_settings(factors, trial) for trial in range(_TRIALS)]
    for setting in settings:  # so that a bad level is refused before anything runs
        settle(preset="paper", mode=mode, **setting)

    shared = {"mode": mode, "chains": replicates, "backend": backend, "threads": threads}
    with deferred_signals():
        makespans = finished_rows(_trials(chosen, settings, shared, seed, progress))
        calibration = _calibration(factors, settings, np.array(makespans, float))
    if len(makespans) < _TRIALS:
        done = f"{len(makespans)} of {_TRIALS} trials are finished"
        warnings.warn(f"interrupted; {done}, and the effects need them all", GpusaWarning, 2)
    return calibration


def _trials(
    instances: list[Instance],
    settings: list[dict[str, Any]],
    shared: dict[str, Any],
    seed: int,
    progress: bool | None,
) -> Iterator[list[Array]]:
    """Run the trials, and yield the makespans of each as [instance][replicate]."""
    with bar(_TRIALS * len(instances), progress, unit="run") as meter:
        for trial, setting in enumerate(settings):
            own_seed = seed * _TRIALS + trial
            makespans = []
            for instance in instances:
                result = solve(instance, preset="paper", seed=own_seed, **shared, **setting)
                makespans.append(finished(result).chain_makespans)
                meter.update()
            yield makespans


def _checked_instances(instances: Instance | Iterable[Instance] | None) -> list[Instance]:
    if instances is None:
        return [_instances.instance(name) for name in _instances.TABLE_5]
    chosen = list(instances) if isinstance(instances, Iterable) else [instances]
    if not chosen or not all(isinstance(instance, Instance) for instance in chosen):
        raise InputError("instances must be an Instance or a list of them; see gpusa.read")
    if any(instance._data.rules.stage is not None for instance in chosen):
        raise InputError("the paper's algorithm knows no parallel machines; use `gpusa sweep`")
    return chosen


def _checked_factors(**given: object) -> Factors:
    factors = {name: _checked_levels(name, values) for name, values in given.items()}
    if all(len(values) == 1 for values in factors.values()):
        raise InputError("give three levels for at least one of steps, cooling, t0 and tf")
    return factors


def _checked_levels(name: str, given: object) -> list[Any]:
    values = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    values = [value.item() if isinstance(value, np.generic) else value for value in values]
    has_repeats = any(values.count(value) > 1 for value in values)
    if len(values) not in (1, _LEVELS) or has_repeats:
        raise InputError(f"{name} needs one value, or three different levels, not {values}")
    return values


def _design(factors: Factors) -> dict[str, Ints]:
    """Return each setting's level in each trial: its column of L9, or zeros if it is fixed."""
    return {
        name: column % len(values)
        for (name, values), column in zip(factors.items(), L9.T, strict=True)
    }


def _trial_settings(factors: Factors, trial: int) -> dict[str, Any]:
    """Return the keywords that one trial passes to `solve`."""
    return {name: factors[name][levels[trial]] for name, levels in _design(factors).items()}


def _sn_ratios(makespans: Floats) -> Floats:
    """Return each trial's "smaller is better" ratio, from [trial][instance][replicate]."""
    if not makespans.any(axis=2).all():
        raise InputError("an instance has makespan 0, for which there is no S/N ratio")
    mean_squares = np.square(makespans).mean(axis=2)
    decibels = -10 * np.log10(mean_squares)
    return np.asarray(decibels.mean(axis=1))


def _calibration(
    factors: Factors, settings: list[dict[str, Any]], makespans: Floats
) -> Calibration:
    """Tabulate the trials, and average their S/N ratios over each level of each factor."""
    import pandas as pd

    ratios = _sn_ratios(makespans)
    done = len(makespans)
    trials = pd.DataFrame(settings[:done], index=pd.RangeIndex(1, done + 1, name="trial"))
    trials.attrs["interrupted"] = done < _TRIALS
    trials["mean_makespan"] = makespans.mean(axis=(1, 2))
    trials["sn_ratio"] = ratios

    rows = []
    best = {}
    # In part of the array, a factor's effect is mixed up with those of the others.
    design = _design(factors) if done == _TRIALS else {}
    for name, levels in design.items():
        values = factors[name]
        means = [ratios[levels == level].mean() for level in range(len(values))]
        best[name] = values[int(np.argmax(means))]
        if len(values) == _LEVELS:
            rows += [(name, level + 1, values[level], means[level]) for level in range(_LEVELS)]
    # `value` mixes numbers and words, so it stays a column of objects.
    effects = pd.DataFrame(rows, columns=["factor", "level", "value", "sn_ratio"], dtype=object)
    effects = effects.astype({"factor": str, "level": int, "sn_ratio": float})
    return Calibration(trials, effects, best)
