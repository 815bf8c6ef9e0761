"""Setting a stage up from the policy, and collecting what it found."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._base.draws import seed_keys
from gpusa._device.protocol import Device
from gpusa._search import policy
from gpusa._search.anneal.annealer import LOG, Heat, Stage
from gpusa._search.chains.encoding import Encoding
from gpusa._search.chains.population import Population
from gpusa._search.clock import Clock
from gpusa._search.options import Run
from gpusa._search.status import Outcome

_CHAINS_FOR_A_MIGRANT = 32


@dataclass(frozen=True)
class StagePlan:
    """All that the policy decides about a stage. A checkpoint stores it, and never asks again."""

    kernel: str
    sizes: Ints  # each run's chains
    teams: Ints
    keys: Ints
    heats: list[Heat]
    scales: tuple[float, float]
    budget: Ints | float  # each run's steps, or the second at which it ends

    def build(self, device: Device, encoding: Encoding, clock: Clock) -> Stage:
        chains = Population(device, encoding, self.kernel, self.sizes, self.teams, self.keys)
        return Stage(chains, self.heats, self.keys, self.scales, clock, self.budget)


def plan_stage(
    device: Device,
    encoding: Encoding,
    phases: list[policy.Phase],
    number: int,
    runs: Sequence[Run],
    outcomes: Sequence[Outcome],
    *,
    paper: bool,
    now: float,
    seconds: float,
) -> StagePlan:
    phase, data = phases[number], encoding.data
    budget: Ints | float
    if runs[0].steps is None:
        budget = float(seconds * phase.end)
        default = policy.chains(device, encoding, phase.kind, max(budget - now, 0.0))
        sizes, teams = np.array([runs[0].chains or default]), np.zeros(1, np.int64)
    else:
        sizes = np.array([run.chains for run in runs])
        teams = np.array([run.steps for run in runs])
        budget = policy.steps(phases, number, teams)
    first = all(earlier.kind != "insert" for earlier in phases[:number])
    scales = policy.scales(data)
    heats = [
        policy.heat(
            run,
            phase,
            data,
            scales,
            started=outcome.source(phase.source) is not None,
            first=first or phase.kind == "insert",
        )
        for run, outcome in zip(runs, outcomes, strict=True)
    ]
    keys = seed_keys([run.seed for run in runs], number)
    relaxing = phase.kind == "swap" and not first
    kernel = "paper" if paper else "relax" if relaxing else phase.kind
    return StagePlan(kernel, sizes, teams, keys, heats, scales, budget)


def first_codes(
    encoding: Encoding, phase: policy.Phase, outcome: Outcome, handed: Ints | None
) -> Array | None:
    """The phase's source, with its rivals if the last phase handed on several permutations."""
    source = outcome.source(phase.source)
    if source is None:
        return None
    if handed is None or not len(handed):
        return encoding.encode(source[None])
    with_rivals = phase.source == "previous" or np.array_equal(handed[:1], source)
    return encoding.encode(handed[:, None] if with_rivals else source[None])


def collect(
    stage: Stage, kind: str, outcomes: dict[int, Outcome], best: tuple[Ints, Array]
) -> None:
    """Add the stage's work to the outcomes of these runs. It does not touch the device."""
    log = np.array(stage.log).reshape(-1, len(LOG), len(stage.done))
    (records, codes), levels, decode = best, stage.levels, stage.population.encoding.decode
    steps, candidates = stage.done.tolist(), stage.candidates.tolist()
    for run, outcome in outcomes.items():
        if records[run] < outcome.permutation_makespan:
            outcome.offer(int(records[run]), decode(codes[run]))
        rows = log[: levels[run], :, run].copy()
        rows[:, 0] += outcome.steps
        outcome.log = [*outcome.log, (kind, rows)]
        outcome.steps += steps[run]
        outcome.candidates += candidates[run]


def admit(stage: Stage, news: Outcome) -> None:
    """A migrant replaces the worst few chains of a stage with one run, if it fits the encoding."""
    population = stage.population
    makespan, orders = news.makespan, news.orders
    if population.encoding.mode == "permutation":
        makespan, orders = news.permutation_makespan, news.permutation
    if orders is not None:
        spans = population.spans()
        worst = np.argsort(-spans, kind="stable")[: max(len(spans) // _CHAINS_FOR_A_MIGRANT, 1)]
        codes = population.encoding.encode(orders[None]).repeat(len(worst), axis=0)
        population.replace(worst, codes, np.full(len(worst), makespan))
