"""A phase of a search: as the policy plans it, and as the search drives it."""

from typing import Literal, NamedTuple, Protocol

from gpusa._base.arrays import Ints
from gpusa._search.findings import Findings, Incumbent
from gpusa._search.pool import Pool

Kind = Literal["grow", "insert", "swap"]
# The incumbent, the best permutation, what the phase before found, the different schedules that its
# chains ended with, the best of earlier rounds, or random orders.
Source = Literal["best", "permutation", "previous", "rivals", "pool", "random"]
# For each run by number, the permutations that a phase leaves to the next, best first.
Handover = dict[int, Ints]
NO_LEVEL = -1


class Phase(NamedTuple):
    """One part of a search, as planned."""

    kind: Kind
    end: float  # the share of the budget that is used when it ends
    source: Source = "best"  # what it starts from
    warmth: float = 1.0  # multiplies the temperatures of relaxing, or a sum's acceptance shares


class ActivePhase(Protocol):
    """A phase under way. Runs are known by their numbers in the search."""

    @property
    def finished(self) -> bool: ...

    @property
    def level(self) -> int:
        """The temperature level that it has reached, or NO_LEVEL if it does not anneal."""

    @property
    def fraction(self) -> float:
        """How far it has come, from 0 to 1."""

    @property
    def state_bytes(self) -> int:
        """About how much it adds to a checkpoint."""

    def advance(self) -> list[int]:
        """Work for a fraction of a second. Returns the runs whose best may now be good enough."""

    def peek(self, run: int, before: Findings) -> Findings:
        """Add a run's work so far to its findings. Needs no device, which may have failed."""

    def collect(self, before: dict[int, Findings]) -> dict[int, Findings]:
        """Add all their work to the findings of these runs, which leave the phase."""

    def admit(self, migrant: Incumbent) -> None:
        """Take in a better schedule from another island, if the phase can use one."""

    def pooled(self, pool: Pool) -> Pool:
        """Return the pool with what the finished phase of a lone run leaves to later rounds."""

    def handover(self, following: Phase) -> Handover:
        """Return what the finished phase leaves to the following one."""
