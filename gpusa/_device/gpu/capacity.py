"""How many chains keep a GPU busy, and how fast they go."""

from gpusa._device.arguments import COHORT
from gpusa._device.gpu.call import Card
from gpusa._device.gpu.teams import SCHEDULERS, TeamShape
from gpusa._device.protocol import Annealing, Pace

_THREADS_ON_A_MULTIPROCESSOR = 256  # that hide the latency of memory when each works alone
_SWAPPING_WARPS_ON_A_MULTIPROCESSOR = 8  # more add little throughput, and slow each chain
# Cells a second, on the scale of the cpu back end's. These are from the model, not from a GPU.
_SPEED_OF_A_TEAM = 3e8
_SPEED_OF_A_THREAD = 1.5e7
_LONGEST_LAUNCH = 0.12  # seconds; a card that drives a display freezes it meanwhile


class GpuCapacity:
    """The part of a `Device` that follows from the card alone."""

    name = "cuda"
    compiled = True
    copies_rows = False
    needs_large_batches = True

    def __init__(self, card: Card) -> None:
        self.card = card
        self.lanes = card.multiprocessors * _THREADS_ON_A_MULTIPROCESSOR
        self.default_chains = self.lanes
        self.speed = self.lanes * _SPEED_OF_A_THREAD

    def pace(self, kernel: Annealing, machines: int, time_bytes: int) -> Pace:
        units = self.card.multiprocessors
        if kernel == "swap":
            chains, speed = units * _SWAPPING_WARPS_ON_A_MULTIPROCESSOR, _SPEED_OF_A_TEAM
        elif shape := TeamShape.of(machines, time_bytes):
            cohorts = max(units * SCHEDULERS // shape.warps_for_a_cohort, 1)
            chains, speed = cohorts * COHORT, _SPEED_OF_A_TEAM
        else:
            chains, speed = self.lanes, _SPEED_OF_A_THREAD
        return Pace(chains, speed, _LONGEST_LAUNCH)
