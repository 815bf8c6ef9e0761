"""What a search tells the phase that it begins."""

from collections.abc import Sequence
from dataclasses import dataclass

from gpusa._device.protocol import Device
from gpusa._search.budget import Budget
from gpusa._search.clock import Clock
from gpusa._search.options import Run
from gpusa._search.phase import Phase
from gpusa._search.problem import Problem
from gpusa._search.tables import DeviceTables


@dataclass(frozen=True)
class Context:
    """The surroundings of one phase."""

    problem: Problem
    tables: DeviceTables
    runs: Sequence[Run]
    budget: Budget  # of the whole search
    clock: Clock
    phases: Sequence[Phase]
    number: int  # the phase's place among them

    @property
    def phase(self) -> Phase:
        return self.phases[self.number]

    @property
    def device(self) -> Device:
        return self.tables.device
