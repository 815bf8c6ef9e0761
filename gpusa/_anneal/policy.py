"""The defaults: which stages run, for how long, how hot, and with how many chains.

The figures were tuned on the benchmark classes; docs/method.md gives the reasons.
"""

from typing import NamedTuple

import numpy as np

from gpusa._anneal.stage import Heat
from gpusa._arrays import Ints
from gpusa._backends.arguments import COHORT
from gpusa._backends.device import Device
from gpusa._backends.encoding import Encoding
from gpusa._backends.population import most_chains
from gpusa._backends.turns import plan_turns
from gpusa._options import Run, Settings
from gpusa._times import Ticks

# Shares of uphill moves accepted, first and last.
FROM_RANDOM = 0.11, 0.0045
FROM_GOOD = 0.03, 0.002
SWAP_FROM_RANDOM = 0.3, 0.001
RELAX_HEAT, RELAX_FALL, RELAX_PRESSURE = 20, 2.5, 0.5
PRESSURE = 0.19
GROW_PLAIN, GROW_LARGE = 0.5, 0.4
GROW_FROM = 25
CYCLES = 1.5
LAST = 0.15
WARMTH = 1.4
RESTART_CELLS, MOST_RESTARTS = 500, 40
CHAINS = 1.0
SWAP_LANES = 1
TRIAL_CELLS = 8000
RESTARTS_A_SECOND = 6
RELAX_LITTLE, RELAX_MUCH = 0.04, 0.5


class Phase(NamedTuple):
    kind: str  # grow, insert or swap
    end: float  # the share of the budget that is used when it ends
    source: str = "best"  # or permutation (the best one), previous (what that phase found), random
    warmth: float = 1.0  # multiplies the temperatures of relaxing


def default_seconds(ticks: Ticks) -> float:
    return min(max(round(float(ticks.processing.size) ** 0.5 / 10), 1.0), 30.0)


def can_relax(ticks: Ticks, mode: str) -> bool:
    n, m = ticks.processing.shape
    return m > 1 and (mode == "free" or (mode != "permutation" and n > ticks.setup.shape[1]))


def grow_share(ticks: Ticks) -> float:
    n, families = len(ticks.family), ticks.setup.shape[1]
    if families == 1:
        return GROW_PLAIN if n >= 30 else 0.0
    return GROW_LARGE if families >= GROW_FROM else 0.0


def phases(ticks: Ticks, settings: Settings, run: Run, *, warm: bool) -> list[Phase]:
    """A list that ends before 1 is a trial, and `after_trial` gives the rest.

    With steps, the list is the same for every run of a batch.
    """
    if len(ticks.family) == 1:
        return []
    if settings.moves == "swap":
        return [Phase("swap", 1.0)]
    timed, steered = run.steps is None, run.cooling == "auto"
    seconds = (settings.time_limit or default_seconds(ticks)) if timed and steered else 0.0
    warm, cells = warm and steered, ticks.processing.size
    if settings.moves == "insert" or not can_relax(ticks, settings.mode):
        return _permutation_phases(ticks, 0.0, 1.0, seconds, warm=warm)
    if seconds and not warm:
        if cells <= RESTART_CELLS:
            return _restarts(min(max(round(seconds * RESTARTS_A_SECOND), 1), MOST_RESTARTS))
        if cells <= TRIAL_CELLS:
            *trial, _ = _permutation_phases(ticks, 0.0, 0.05, 0.0, warm=False)
            return [*trial, Phase("insert", 0.05), Phase("swap", 0.08)]
    end = 1 - (RELAX_LITTLE if timed else 0.2)
    return [*_permutation_phases(ticks, 0.0, end, seconds, warm=warm), Phase("swap", 1.0)]


def _restarts(count: int) -> list[Phase]:
    """A small instance is soon solved as a permutation, but any of its near ties may relax best."""
    found = []
    for number in range(count):
        found.append(Phase("insert", (number + 0.12) / count, "random"))
        found.append(Phase("swap", (number + 1) / count, "previous", WARMTH if number % 2 else 1.0))
    return found


def after_trial(ticks: Ticks, seconds: float, used: float, gain: float) -> list[Phase]:
    """Relaxing gets a large share of the time only if it paid in the trial."""
    end = 1 - (RELAX_MUCH if gain > 0.001 else RELAX_LITTLE)
    *earlier, last = _permutation_phases(ticks, used, end, seconds, warm=False)
    last = last if earlier else last._replace(source="random")
    return [*earlier, last, Phase("swap", 1.0, "permutation")]


def _permutation_phases(
    ticks: Ticks, begin: float, end: float, seconds: float, *, warm: bool
) -> list[Phase]:
    """A given start may be poor, so it must first beat a grown or a freshly annealed schedule.

    `seconds` is the whole search's, or 0 to grow only once.
    """
    last, share = Phase("insert", end, "permutation"), grow_share(ticks)
    if not share:
        return [Phase("insert", (begin + end) / 2, "random"), last] if warm else [last]
    cycles = _cycles(ticks, seconds * (end - begin))
    if cycles < 2:
        return [Phase("grow", begin + share * (end - begin), "random"), last]
    found, length = [], (end - begin) * (1 - LAST) / cycles
    for cycle in range(cycles):
        # Each later beam keeps the job orders that annealing has found inside the families.
        source = "permutation" if cycle else "random"
        found.append(Phase("grow", begin + (cycle + share) * length, source))
        found.append(Phase("insert", begin + (cycle + 1) * length, "previous"))
    return [*found, last]


def _cycles(ticks: Ticks, seconds: float) -> int:
    if ticks.setup.shape[1] == 1:
        return 1
    return min(int(CYCLES * (seconds * 60 / ticks.setup.shape[1]) ** 0.5), 8)


def scales(ticks: Ticks) -> tuple[float, float]:
    """About how much a bad move of a family, and of a job, costs."""
    job = max(float(ticks.processing.mean()), 1.0)
    return job + float(ticks.setup.mean()) / 2, job / 2


def heat(
    run: Run, phase: Phase, ticks: Ticks, scales: tuple[float, float], *, started: bool, first: bool
) -> Heat:
    """The user's schedule is for the first annealing stage, not for relaxing after it."""
    pressure, unit = PRESSURE if run.resample else 0.0, float(ticks.unit)
    if phase.kind == "swap" and started and (run.cooling == "auto" or not first):
        # Steering would melt a tight schedule into the far larger space of unequal orders.
        t0 = phase.warmth * RELAX_HEAT * scales[1] / max(ticks.processing.size, 50)
        return Heat("exponential", t0, t0 / RELAX_FALL, pressure * RELAX_PRESSURE)
    if run.cooling == "auto":
        shares = SWAP_FROM_RANDOM if phase.kind == "swap" else FROM_GOOD if started else FROM_RANDOM
        return Heat("auto", *shares, pressure)
    t0 = run.t0 / unit if run.t0 else max(scales[0] / 4, (run.tf or 0) / unit)
    return Heat(run.cooling, t0, run.tf / unit if run.tf else min(scales[1] / 25, t0), pressure)


def steps(phases: list[Phase], number: int, totals: Ints) -> Ints:
    """The annealing stages divide each run's steps between them."""
    ends = np.array([0.0, *(phase.end for phase in phases)])
    shares = np.diff(ends) * [phase.kind != "grow" for phase in phases]
    before, after = (shares[:count].sum() / shares.sum() for count in (number, number + 1))
    return (np.ceil(totals * after) - np.ceil(totals * before)).astype(np.int64)


def chains(device: Device, encoding: Encoding, kind: str, seconds: float | None) -> int:
    """More chains pay once each has had enough sweeps, so they grow with budget and device."""
    n, m = encoding.ticks.processing.shape
    if seconds is None:
        wanted = max(device.lanes, COHORT) if device.name == "cuda" else COHORT
    elif device.name == "numpy":
        wanted = min(max(int(4096 * min(seconds, 4)) // (n * m), 1), 256)
    else:
        lanes, speed = device.lanes, device.speed / device.lanes
        if kind == "insert":
            sweeps = seconds * speed / plan_turns(encoding)[1].cycle
        else:
            lanes, sweeps = device.swap_lanes * SWAP_LANES, seconds * speed / (n * m) ** 2 / 50
        wanted = lanes * min(max(round(CHAINS * (sweeps / 500) ** 0.6), 1), max(8192 // lanes, 4))
    return max(min(wanted, most_chains(device, encoding)), 1)


def grow_cells(encoding: Encoding, run: Run, share: float) -> float:
    """With a budget of steps, growing gets a share of their work on top of them."""
    assert run.steps is not None
    assert run.chains is not None
    return share * run.steps * run.chains * plan_turns(encoding)[1].mean
