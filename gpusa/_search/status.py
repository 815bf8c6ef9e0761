"""What a search has found, on the host and in ticks, and how findings add up."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gpusa._base.arrays import Array, Floats, Ints
from gpusa._search.chains.population import NO_RECORD


@dataclass
class Outcome:
    """What one run has found so far."""

    makespan: int = NO_RECORD
    orders: Array | None = None  # a job order for each machine, or one for all
    permutation_makespan: int = NO_RECORD  # the best with one order for all
    permutation: Array | None = None
    spans: Ints = field(default_factory=lambda: np.zeros(0, np.int64))  # of its chains
    steps: int = 0
    candidates: int = 0
    stop_reason: str | None = None
    log: list[tuple[str, Floats]] = field(default_factory=list)  # stage, and levels x LOG

    def offer(self, makespan: int, orders: Array) -> None:
        if makespan < self.makespan:
            self.makespan, self.orders = makespan, orders
        if len(orders) == 1 and makespan < self.permutation_makespan:
            self.permutation_makespan, self.permutation = makespan, orders

    def take(self, other: Outcome) -> None:
        """Keep the other's schedules where they are better."""
        if other.orders is not None:
            self.offer(other.makespan, other.orders)
        if other.permutation is not None:
            self.offer(other.permutation_makespan, other.permutation)

    def news(self, makespan: int = NO_RECORD, permutation_makespan: int = NO_RECORD) -> Outcome:
        """Only the schedules that beat these makespans, in the narrowest integers."""
        found = Outcome()
        if self.permutation is not None and self.permutation_makespan < permutation_makespan:
            found.offer(self.permutation_makespan, self.permutation.astype(np.uint16))
        if self.orders is not None and self.makespan < makespan:
            found.offer(self.makespan, self.orders.astype(np.uint16))
        return found

    def source(self, name: str) -> Array | None:
        """The orders from which a phase starts, or None to start at random."""
        return None if name == "random" else self.orders if name == "best" else self.permutation


@dataclass(frozen=True)
class Standing:
    """Where a search stands at one moment."""

    outcome: Outcome = field(default_factory=Outcome)
    fraction: float = 0.0  # of the budget
    seconds: float = 0.0
    stage: str = ""
    chains: int = 0
    backend: str = ""

    def then(self, later: Standing) -> Standing:
        """This, followed by a search that had the rest of the budget."""
        own = self.outcome
        log = [(stage, rows.copy()) for stage, rows in later.outcome.log]
        for _, rows in log:
            rows[:, :2] += own.steps, self.seconds
        both = replace(
            later.outcome,
            steps=own.steps + later.outcome.steps,
            candidates=own.candidates + later.outcome.candidates,
            log=own.log + log,
        )
        both.take(own)
        fraction = self.fraction + (1 - self.fraction) * later.fraction
        return replace(later, outcome=both, fraction=fraction, seconds=self.seconds + later.seconds)


def side_by_side(islands: Sequence[Standing], lost: Sequence[Standing] = ()) -> Standing:
    """Islands as one population. Its history is that of the island that annealed best."""
    everyone = [*islands, *lost]
    if len(everyone) == 1:
        return everyone[0]
    lead = min(everyone, key=lambda island: _lowest_logged(island.outcome))
    total = Outcome(
        spans=np.concatenate([island.outcome.spans for island in everyone]),
        steps=max(island.outcome.steps for island in everyone),
        candidates=sum(island.outcome.candidates for island in everyone),
        log=lead.outcome.log,
    )
    for island in everyone:
        total.take(island.outcome)
    return replace(
        min(islands or lost, key=lambda island: island.fraction),
        outcome=total,
        seconds=max(island.seconds for island in everyone),
        chains=sum(island.chains for island in everyone),
    )


def _lowest_logged(outcome: Outcome) -> float:
    return min((rows[-1, 2] for _, rows in outcome.log if len(rows)), default=NO_RECORD)
