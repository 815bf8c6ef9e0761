"""The defaults: which stages run, for how long, how hot, and with how many chains.

The figures were fitted to the benchmark's classes of instances; docs/method.md gives the reasons.
"""

from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Ints
from gpusa._device.arguments import COHORT
from gpusa._device.protocol import Device
from gpusa._model.data import IntegerInstance
from gpusa._search.anneal.annealer import Heat
from gpusa._search.chains.encoding import Encoding
from gpusa._search.chains.population import most_chains
from gpusa._search.chains.turns import plan_turns
from gpusa._search.options import Run, Settings

# Shares of uphill moves accepted, first and last.
_INSERT_FROM_RANDOM = 0.11, 0.0045
_INSERT_FROM_GOOD = 0.04, 0.003
_SWAP_FROM_RANDOM = 0.1, 0.001
_PRESSURE = 0.19

_GROWN_JOBS, _GROWN_FAMILIES = 12, 25  # with fewer, annealing alone does as well
_RESTART_CELLS, _TRIAL_CELLS = 500, 8000  # jobs x machines
_RELAX_BRIEFLY = 0.04  # of the time
_GAIN_THAT_PAYS = 0.0003


class Phase(NamedTuple):
    kind: str  # grow, insert or swap
    end: float  # the share of the budget that is used when it ends
    source: str = "best"  # or permutation (the best one), previous (what that phase found), random
    warmth: float = 1.0  # multiplies the temperatures of relaxing


def default_seconds(data: IntegerInstance) -> float:
    return min(max(round(float(data.processing.size) ** 0.5 / 10), 1.0), 30.0)


def phases(data: IntegerInstance, settings: Settings, run: Run, *, warm: bool) -> list[Phase]:
    """A list that ends before 1 is a trial, and `after_trial` gives the rest.

    With steps, the list is the same for every run of a batch.
    """
    (n, m), families = data.processing.shape, data.setup.shape[1]
    if n == 1:
        return []
    if settings.moves == "swap":
        return [Phase("swap", 1.0)]
    timed, steered = run.steps is None, run.cooling == "auto"
    seconds = (settings.time_limit or default_seconds(data)) if timed and steered else 0.0
    warm = warm and steered
    looser = settings.mode == "free" or (settings.mode != "permutation" and n > families)
    if settings.moves == "insert" or m == 1 or not looser:
        return _permute(data, 0.0, 1.0, seconds, warm=warm)
    if seconds and not warm and n * m <= _RESTART_CELLS:
        return _restarts(data, seconds)
    if seconds and not warm and n * m <= _TRIAL_CELLS:
        return [*_permute(data, 0.0, 0.05, 0.0), Phase("swap", 0.08)]
    end = 1 - (_RELAX_BRIEFLY if timed else 0.2)
    return [*_permute(data, 0.0, end, seconds, warm=warm), Phase("swap", 1.0)]


def after_trial(data: IntegerInstance, seconds: float, used: float, gain: float) -> list[Phase]:
    """Relaxing gets a large share of the time only if it paid in the trial."""
    if gain < _GAIN_THAT_PAYS:
        found = _permute(data, used, 1 - _RELAX_BRIEFLY, seconds, warm=True)
        return [*found, Phase("swap", 1.0, "permutation")]
    # How far a permutation relaxes is a matter of luck, so several get a turn.
    found, count = [], min(max(round(seconds * 200 / data.processing.size), 1), 3)
    last = 0.12 * (count > 1)
    length = (1 - used - last) / count
    for begin in (used + length * np.arange(count)).tolist():
        *growing, insert = _permute(data, begin, begin + 0.55 * length, 0.0)
        found += [*growing, insert._replace(source="previous" if growing else "random")]
        found.append(Phase("swap", begin + length, "previous"))
    return [*found, Phase("swap", 1.0)] if last else [*found[:-1], found[-1]._replace(end=1.0)]


def _restarts(data: IntegerInstance, seconds: float) -> list[Phase]:
    """A small instance is soon solved as a permutation, but any of its near ties may relax best."""
    found, count = [], min(max(round(seconds * 1500 / max(data.processing.size, 200)), 1), 40)
    # Few families are soon ordered; many, or one long one, are most of the problem.
    sizes = np.bincount(data.family)
    share = 0.12 if max(len(sizes), sizes.max()) <= 12 else 0.6
    for number in range(count):
        *growing, insert = _permute(data, number / count, (number + share) / count, 0.0)
        found += [*growing, insert._replace(source="previous" if growing else "random")]
        found.append(Phase("swap", (number + 1) / count, "previous", 1.4 if number % 2 else 1.0))
    return found


def _permute(
    data: IntegerInstance, begin: float, end: float, seconds: float, *, warm: bool = False
) -> list[Phase]:
    """The search for a permutation. `seconds` is the whole budget, or 0 to grow only once.

    A known schedule may be poor, so it must first beat a grown or a freshly annealed one.
    """
    n, families = len(data.family), data.setup.shape[1]
    last, length = Phase("insert", end, "permutation"), end - begin
    if families == 1 and n >= _GROWN_JOBS:
        return [Phase("grow", begin + 0.78 * length, "random"), last]
    if families < _GROWN_FAMILIES:
        return [Phase("insert", begin + 0.8 * length, "random"), last] if warm else [last]
    cycles = min(int(12 * (seconds * length / families) ** 0.5), 8)
    if cycles < 2:
        return [Phase("grow", begin + 0.5 * length, "random"), last]
    found, length = [], 0.85 * length / cycles
    for cycle in range(cycles):
        # Every other beam keeps the job orders that annealing has found inside the families.
        source = "permutation" if cycle % 2 else "random"
        found.append(Phase("grow", begin + (cycle + 0.5) * length, source))
        found.append(Phase("insert", begin + (cycle + 1) * length, "previous"))
    return [*found, last]


def scales(data: IntegerInstance) -> tuple[float, float]:
    """About how much a bad move of a family, and of a job, costs."""
    job = max(float(data.processing.mean()), 1.0)
    return job + float(data.setup.mean()) / 2, job / 2


def heat(
    run: Run,
    phase: Phase,
    data: IntegerInstance,
    scales: tuple[float, float],
    *,
    started: bool,
    first: bool,
) -> Heat:
    """The user's schedule is for the first annealing stage, not for relaxing after it."""
    pressure, unit = _PRESSURE if run.resample else 0.0, float(data.unit)
    if phase.kind == "swap" and started and (run.cooling == "auto" or not first):
        # Steering would melt a tight schedule into the far larger space of unequal orders.
        t0 = phase.warmth * 20 * scales[1] / max(data.processing.size, 50)
        return Heat("exponential", t0, t0 / 2.5, pressure / 2)
    if run.cooling == "auto":
        inserting = _INSERT_FROM_GOOD if started else _INSERT_FROM_RANDOM
        return Heat("auto", *(_SWAP_FROM_RANDOM if phase.kind == "swap" else inserting), pressure)
    t0 = run.t0 / unit if run.t0 else max(scales[0] / 4, (run.tf or 0) / unit)
    return Heat(run.cooling, t0, run.tf / unit if run.tf else min(scales[1] / 25, t0), pressure)


def steps(phases: list[Phase], number: int, totals: Ints) -> Ints:
    """The annealing stages divide each run's steps between them."""
    ends = np.array([0.0, *(phase.end for phase in phases)])
    shares = np.diff(ends) * [phase.kind != "grow" for phase in phases]
    before, after = (shares[:count].sum() / shares.sum() for count in (number, number + 1))
    return np.asarray(np.ceil(totals * after) - np.ceil(totals * before), np.int64)


def chains(device: Device, encoding: Encoding, kind: str, seconds: float | None) -> int:
    """More chains pay once each has had enough sweeps, so they grow with budget and device."""
    cells = encoding.data.processing.size
    if seconds is None:
        wanted = device.lanes if device.name == "cuda" else COHORT
    elif device.name == "numpy":
        wanted = min(int(4096 * min(seconds, 4)) // cells, 256)
    else:
        work = max(seconds, 0) * device.speed / device.lanes
        if kind == "insert":
            lanes, sweeps = device.lanes, work / plan_turns(encoding)[1].cycle
        else:
            lanes, sweeps = device.swap_lanes, work / cells**2 / 50
        wanted = lanes * min(max(round((sweeps / 400) ** 0.6), 1), max(8192 // lanes, 4))
    return max(min(wanted, most_chains(device, encoding)), 1)


def grow_cells(encoding: Encoding, run: Run, share: float) -> float:
    """With a budget of steps, growing gets a share of their work on top of them."""
    assert run.steps is not None
    assert run.chains is not None
    return share * run.steps * run.chains * plan_turns(encoding)[1].mean
