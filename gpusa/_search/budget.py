"""How much a search may do: a number of seconds, or a number of steps for each run.

All that differs between the two is here, and in the pacers and beam widths that they hand out.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from gpusa._base.arrays import Ints
from gpusa._base.choices import StopReason
from gpusa._model.data import IntegerInstance
from gpusa._model.default_time import default_seconds
from gpusa._search import fitted
from gpusa._search.anneal.pacing import Pacer, StepPacer, TimePacer
from gpusa._search.anneal.population import Population
from gpusa._search.beam.widths import FixedWidths, TimedWidths, Widths
from gpusa._search.options import Run, Settings
from gpusa._search.phase import Phase

# A search ends within this share of its time limit, plus these seconds, where it can.
_OVERRUN_SHARE = 0.1
_OVERRUN_SECONDS = 0.05
_LEAST_SECONDS = 1e-9


class Budget(ABC):
    """The limit of a search or of one of its phases."""

    stop_reason: ClassVar[StopReason]  # of a run that has spent it
    repeatable: ClassVar[bool]  # if so, no decision may depend on the clock
    relax_share: ClassVar[float]  # what a last phase of relaxing gets
    seconds: float  # the clock's reading at which it is spent

    @staticmethod
    def of(data: IntegerInstance, settings: Settings, runs: Sequence[Run]) -> Budget:
        """Return the budget that the options ask for. Only runs with steps come in numbers."""
        if runs[0].steps is not None:
            return StepBudget(np.array([run.steps for run in runs], np.int64))
        return TimeBudget(settings.time_limit or default_seconds(data))

    def allows(self, now: float, seconds: float) -> bool:
        """Return whether to begin work of this many seconds that cannot be cut short."""
        return now + seconds <= (1 + _OVERRUN_SHARE) * self.seconds + _OVERRUN_SECONDS

    @property
    @abstractmethod
    def convoys(self) -> Ints:
        """A number for each run. Runs with equal numbers take the same steps in every launch."""

    @abstractmethod
    def fraction_used(self, now: float, planned: float) -> float:
        """Return the share used, given the clock and the share of the phases that is done."""

    @abstractmethod
    def rest(self, fraction_used: float) -> Budget:
        """Return what is left for a new search, whose clock starts at zero."""

    @abstractmethod
    def reserving(self, seconds: float) -> Budget:
        """Return the budget less these seconds, or less a quarter if that is smaller."""

    @abstractmethod
    def for_annealing(self, phases: Sequence[Phase], number: int) -> Budget:
        """Return the part that goes to this annealing phase."""

    @abstractmethod
    def pacer(self, population: Population) -> Pacer:
        """Return what divides this part into levels and launches."""

    @abstractmethod
    def beam_widths(self, phase: Phase, run: int, chains: int, step_cells: float) -> Widths:
        """Return what sets the widths of a run's beam. `step_cells` is a chain's work in a step."""


@dataclass(frozen=True)
class TimeBudget(Budget):
    """Seconds for one run."""

    stop_reason = "time_limit"
    repeatable = False
    relax_share = fitted.RELAX_SHARE_OF_SECONDS
    seconds: float

    @property
    def convoys(self) -> Ints:
        return np.zeros(1, np.int64)

    def fraction_used(self, now: float, planned: float) -> float:
        return min(now / self.seconds, 1.0)

    def rest(self, fraction_used: float) -> Budget:
        return TimeBudget(max(self.seconds * (1 - fraction_used), _LEAST_SECONDS))

    def reserving(self, seconds: float) -> Budget:
        return TimeBudget(self.seconds - min(seconds, self.seconds / 4))

    def for_annealing(self, phases: Sequence[Phase], number: int) -> Budget:
        return TimeBudget(self.seconds * phases[number].end)

    def pacer(self, population: Population) -> Pacer:
        return TimePacer(population, self.seconds)

    def beam_widths(self, phase: Phase, run: int, chains: int, step_cells: float) -> Widths:
        return TimedWidths(until=self.seconds * phase.end, deadline=self.seconds)


@dataclass(frozen=True, eq=False)
class StepBudget(Budget):
    """Steps for each run. Growing comes on top of them, with a share of their work."""

    stop_reason = "steps"
    repeatable = True
    relax_share = fitted.RELAX_SHARE_OF_STEPS
    steps: Ints
    seconds: float = math.inf

    @property
    def convoys(self) -> Ints:
        return self.steps

    def fraction_used(self, now: float, planned: float) -> float:
        return planned

    def rest(self, fraction_used: float) -> Budget:
        steps = np.ceil(self.steps * (1 - fraction_used)).astype(np.int64)
        return StepBudget(np.maximum(steps, 1))

    def reserving(self, seconds: float) -> Budget:
        return self

    def for_annealing(self, phases: Sequence[Phase], number: int) -> Budget:
        ends = np.array([0.0, *(phase.end for phase in phases)])
        shares = np.diff(ends) * [phase.kind != "grow" for phase in phases]
        first = np.ceil(self.steps * (shares[:number].sum() / shares.sum()))
        last = np.ceil(self.steps * (shares[: number + 1].sum() / shares.sum()))
        return StepBudget(np.asarray(last - first, np.int64))

    def pacer(self, population: Population) -> Pacer:
        return StepPacer(population, self.steps)

    def beam_widths(self, phase: Phase, run: int, chains: int, step_cells: float) -> Widths:
        return FixedWidths(cells=phase.end * int(self.steps[run]) * chains * step_cells)
