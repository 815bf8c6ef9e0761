"""How many chains keep a GPU busy, and how fast they go."""

from gpusa._device.arguments import COHORT, PROPOSALS
from gpusa._device.gpu.call import BLOCK, MOST_SCRATCH_BYTES, Card
from gpusa._device.gpu.teams import SCHEDULERS, TeamShape
from gpusa._device.protocol import Annealing, ChainSize, Pace
from gpusa._device.scratch import scalar_bytes

_THREADS_ON_A_MULTIPROCESSOR = 256  # that hide the latency of memory when each works alone
_SWAPPING_WARPS_ON_A_MULTIPROCESSOR = 8  # more add little throughput, and slow each chain
_EXCHANGING_WARPS_ON_A_MULTIPROCESSOR = 16
_STAGED_WARPS_ON_A_MULTIPROCESSOR = 8  # more would push their jobs' ends out of the cache
# Cells a second, on the scale of the cpu back end's. These are from the model, not from a GPU.
_SPEED_OF_A_TEAM = 3e8
_SPEED_OF_PROPOSERS = 2e9
_SPEED_OF_A_THREAD = 1.5e7
_LONGEST_LAUNCH = 0.12  # seconds; a card that drives a display freezes it meanwhile
# A chain's scratch is at most about so many codes, or fronts and further words for each job.
_CODES_TO_SWAP = 3
_WORDS_BESIDE_FRONTS = 10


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

    def pace(self, kernel: Annealing, size: ChainSize) -> Pace:
        units = self.card.multiprocessors
        if kernel == "exchange":
            chains = units * _EXCHANGING_WARPS_ON_A_MULTIPROCESSOR
            return _in_one_wave(chains, _SPEED_OF_PROPOSERS, _job_bytes(size, fronts=1), together=1)
        if kernel == "staged":
            chains = units * _STAGED_WARPS_ON_A_MULTIPROCESSOR
            scratch = size.code_bytes + PROPOSALS * size.jobs * size.time_bytes
            return _in_one_wave(chains, _SPEED_OF_PROPOSERS, scratch, together=1)
        if kernel == "ruled_swap":
            scratch = _CODES_TO_SWAP * size.code_bytes + _job_bytes(size, fronts=0)
            return _in_one_wave(self.lanes, _SPEED_OF_A_THREAD, scratch, BLOCK)
        if kernel == "swap":
            chains = units * _SWAPPING_WARPS_ON_A_MULTIPROCESSOR
            scratch = _CODES_TO_SWAP * size.code_bytes + _job_bytes(size, fronts=0)
            return _in_one_wave(chains, _SPEED_OF_A_TEAM, scratch, together=1)
        if shape := TeamShape.of(size.machines, size.time_bytes):
            chains = units * SCHEDULERS // shape.warps_for_a_cohort * COHORT
            return _in_one_wave(chains, _SPEED_OF_A_TEAM, _job_bytes(size, fronts=1), COHORT)
        return _in_one_wave(self.lanes, _SPEED_OF_A_THREAD, _job_bytes(size, fronts=2), BLOCK)


def _job_bytes(size: ChainSize, fronts: int) -> int:
    words = fronts * size.machines + _WORDS_BESIDE_FRONTS
    return size.jobs * words * scalar_bytes(size.time_bytes)


def _in_one_wave(chains: int, speed: float, scratch_bytes: int, together: int) -> Pace:
    """Keep to the chains whose scratch fits at once. More would only take turns with them."""
    fitting = MOST_SCRATCH_BYTES // scratch_bytes // together * together
    return Pace(max(min(chains, fitting), together), speed, _LONGEST_LAUNCH)
