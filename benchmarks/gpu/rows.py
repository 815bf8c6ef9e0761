"""The figures of the benchmark, each as a function of the card."""

from collections.abc import Sequence
from functools import cache
from statistics import fmean
from typing import NamedTuple

import numpy as np

from benchmarks.gpu import works
from benchmarks.gpu.devices import Cores, EstimatedGpu
from benchmarks.gpu.searches import finish, new_search
from benchmarks.gpu.works import Speed, Timed, Work
from gpusa._base.limits import MAX_JOBS
from gpusa._device.arguments import COHORT
from gpusa._search import fitted

REPLAYED_CORES = 8

# Of a population that is only timed. The insert kernel moves whole cohorts.
_COMPUTED_CHAINS = {"insert": COHORT, "swap": 4}
_PROFILED_CALLS = 6
_HUGE_LAUNCHES = 4  # of each kind of chain
_HUGE_GROWING_SECONDS = 0.2


class Throughput(NamedTuple):
    """A work on a card, and on one core."""

    work: Work
    card: str
    on_card: Speed
    on_core: Speed
    longest_launch: float
    profile: str  # of the calls that were sampled last

    @property
    def times_one_core(self) -> float:
        return self.on_card.rate / self.on_core.rate


def throughput(work: Work, card: str) -> Throughput:
    device = EstimatedGpu(card, _COMPUTED_CHAINS.get(work.kind))
    on_card = works.speed(work, device)
    last = device.reports[-_PROFILED_CALLS:]
    slowest = max(last, key=lambda report: report.seconds)
    profile = "\n".join([*map(str, last), slowest.profile.by_line()])
    return Throughput(work, card, on_card, _on_one_core(work), device.longest_launch, profile)


@cache
def _on_one_core(work: Work) -> Speed:
    return works.speed(work, Cores(1))


def narrow_depth_seconds(card: str) -> float:
    """Return the time of a depth of the narrowest beam, in the middle of 5,000 jobs."""
    shop = works.instance("5000x20")
    return works.beam_speed(shop, EstimatedGpu(card), fitted.LEAST_TIMED_WIDTH).seconds


def longest_huge_launches(card: str) -> dict[str, float]:
    """Return the longest of the first launches of each kind, with as many jobs as gpusa takes."""
    shop = works.plain(MAX_JOBS)
    longest = {}
    for kind in "insert", "swap":
        device = EstimatedGpu(card, _COMPUTED_CHAINS[kind])
        phase, _ = works.begin_annealing(shop, kind, device, np.arange(MAX_JOBS)[None])
        for _ in range(_HUGE_LAUNCHES):
            if not phase.finished:
                phase.advance()
        longest[kind] = device.longest_launch
    device = EstimatedGpu(card)
    search = new_search(shop, device, seed=1)
    while device.spent.total < _HUGE_GROWING_SECONDS and not search.finished:
        search.advance()
    return longest | {"grow": device.longest_launch}


def replayed_cost(name: str, card: str | None, seconds: float, seeds: Sequence[int]) -> float:
    """Return the mean cost of whole solves on a card, or on the cores if it is None."""
    costs = []
    for seed in seeds:
        device: Timed = EstimatedGpu(card) if card else Cores(REPLAYED_CORES)
        options = {"objective": works.INSTANCES[name].objective, "time_limit": seconds}
        search = new_search(works.instance(name), device, seed=seed, **options)
        costs.append(search.problem.layout.cost(finish(search).incumbent.score))
    return fmean(costs)
