"""What a search has found, on the host and in ticks, and how findings add up."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gpusa._base.arrays import Array, Floats, Ints
from gpusa._base.choices import StopReason
from gpusa._search.anneal.annealer import NO_COST, Column

# A phase's kind, and a row of `Column`s for each of its levels.
History = tuple[tuple[str, Floats], ...]


@dataclass(frozen=True)
class Incumbent:
    """The best schedule so far, and the best that has one order for all machines."""

    score: int = NO_COST
    orders: Array | None = None  # an order for each machine, or one for all
    permutation_score: int = NO_COST
    permutation: Array | None = None  # one order, as 1 x jobs

    @property
    def scores(self) -> tuple[int, int]:
        """Those of the best schedule and of the best permutation."""
        return self.score, self.permutation_score

    def improved_by(self, score: int, orders: Array) -> Incumbent:
        """Return the incumbent after this schedule has been seen. Ties keep the older one."""
        found = self
        if score < self.score:
            found = replace(found, score=score, orders=orders)
        if len(orders) == 1 and score < self.permutation_score:
            found = replace(found, permutation_score=score, permutation=orders)
        return found

    def merged(self, other: Incumbent) -> Incumbent:
        """Return the incumbent after the other's schedules have been seen."""
        found = self
        if other.orders is not None:
            found = found.improved_by(other.score, other.orders)
        if other.permutation is not None:
            found = found.improved_by(other.permutation_score, other.permutation)
        return found

    def news(self, score: int = NO_COST, permutation_score: int = NO_COST) -> Incumbent:
        """Return only the schedules that beat these scores, in small integers for sending."""
        found = Incumbent()
        if self.permutation is not None and self.permutation_score < permutation_score:
            found = found.improved_by(self.permutation_score, _narrowed(self.permutation))
        if self.orders is not None and self.score < score:
            found = found.improved_by(self.score, _narrowed(self.orders))
        return found


def _narrowed(orders: Array) -> Array:
    return orders.astype(np.promote_types(np.uint16, np.min_scalar_type(orders.shape[1])))


@dataclass(frozen=True)
class Findings:
    """What one run has found, and the work that it took."""

    incumbent: Incumbent = field(default_factory=Incumbent)
    chain_costs: Ints = field(default_factory=lambda: np.zeros(0, np.int64))  # the last ones
    steps: int = 0
    candidates: int = 0
    history: History = ()
    stop_reason: StopReason | None = None  # None while it runs

    def with_schedules(self, other: Incumbent) -> Findings:
        """Return the findings after the other's schedules have been seen."""
        return replace(self, incumbent=self.incumbent.merged(other))


@dataclass(frozen=True)
class Status:
    """Where a run stands at one moment."""

    findings: Findings = field(default_factory=Findings)
    fraction: float = 0.0  # of the budget
    seconds: float = 0.0
    phase: str = ""  # its kind
    chains: int = 0
    backend: str = ""

    @property
    def incumbent(self) -> Incumbent:
        return self.findings.incumbent

    def with_schedules(self, other: Incumbent) -> Status:
        """Return the status after the other's schedules have been seen."""
        return replace(self, findings=self.findings.with_schedules(other))

    def followed_by(self, later: Status) -> Status:
        """Return the status of this search and a later one that had the rest of the budget."""
        first, second = self.findings, later.findings
        shift = np.zeros(len(Column))
        shift[Column.STEP] = first.steps
        shift[Column.SECONDS] = self.seconds
        both = replace(
            second.with_schedules(first.incumbent),
            steps=first.steps + second.steps,
            candidates=first.candidates + second.candidates,
            history=first.history + tuple((kind, rows + shift) for kind, rows in second.history),
        )
        return replace(
            later,
            findings=both,
            fraction=self.fraction + (1 - self.fraction) * later.fraction,
            seconds=self.seconds + later.seconds,
        )


def side_by_side(islands: Sequence[Status], lost: Sequence[Status] = ()) -> Status:
    """Return the status of islands as one population, with the history of the best annealer."""
    everyone = [*islands, *lost]
    if len(everyone) == 1:
        return everyone[0]
    parts = [island.findings for island in everyone]
    incumbent = Incumbent()
    for part in parts:
        incumbent = incumbent.merged(part.incumbent)
    total = Findings(
        incumbent,
        chain_costs=np.concatenate([part.chain_costs for part in parts]),
        steps=max(part.steps for part in parts),
        candidates=sum(part.candidates for part in parts),
        history=min((part.history for part in parts), key=_lowest_cost),
    )
    slowest = min(islands or lost, key=lambda island: island.fraction)
    workers = [*islands, *(island for island in lost if island.findings.candidates)]
    return replace(
        slowest,
        backend=backends_of(workers) or slowest.backend,
        findings=total,
        seconds=max(island.seconds for island in everyone),
        chains=sum(island.chains for island in everyone),
    )


def backends_of(islands: Iterable[Status]) -> str:
    """Name the back ends of some islands, such as "cpu+cuda"."""
    return "+".join(sorted({island.backend for island in islands} - {""}))


def _lowest_cost(history: History) -> float:
    return min((rows[-1, Column.BEST] for _, rows in history if len(rows)), default=NO_COST)
