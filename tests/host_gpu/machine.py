"""The state of the pretend GPUs, and the ways in which a test can make them misbehave."""

import sys
import threading
from contextlib import contextmanager
from dataclasses import dataclass, field

LAUNCH_FAILURE = 719  # The same status in the runtime API and the driver API.
SHARED_DEFAULT = 48 * 1024
SHARED_OPT_IN = 99 * 1024
ATTRIBUTES = {  # By cudaDeviceAttr number: an sm_86 card with two multiprocessors.
    1: 1024,  # MaxThreadsPerBlock
    8: SHARED_DEFAULT,  # MaxSharedMemoryPerBlock
    10: 32,  # WarpSize
    12: 65536,  # MaxRegistersPerBlock
    16: 2,  # MultiProcessorCount
    17: 0,  # KernelExecTimeout
    38: 2**20,  # L2CacheSize
    39: 1536,  # MaxThreadsPerMultiProcessor
    75: 8,  # ComputeCapabilityMajor
    76: 6,  # ComputeCapabilityMinor
    81: 100 * 1024,  # MaxSharedMemoryPerMultiprocessor
    82: 65536,  # MaxRegistersPerMultiprocessor
    97: SHARED_OPT_IN,  # MaxSharedMemoryPerBlockOptin
    106: 16,  # MaxBlocksPerMultiprocessor
}


class HostGpuError(AssertionError):
    """A request that is wrong on a real GPU, or that cannot be imitated.

    Not a RuntimeError, so that code which survives a failing device cannot swallow it.
    """


@dataclass
class Card:
    """One pretend GPU."""

    memory: int
    allocations: dict[int, int] = field(default_factory=dict)  # Address -> size.
    launches: int = 0
    last_good_launch: float = float("inf")

    @property
    def free_memory(self):
        return max(0, self.memory - sum(self.allocations.copy().values()))

    @property
    def failed(self):
        return self.launches > self.last_good_launch

    def holds(self, address):
        return any(0 <= address - start < size for start, size in self.allocations.copy().items())


class _Current(threading.local):
    """The current device. As in CUDA, each thread has its own."""

    device = 0

    @property
    def card(self):
        return cards[self.device]


cards: list[Card] = []
current = _Current()


def require(condition, message):
    if not condition:
        raise HostGpuError(message)


@contextmanager
def failing(device, *, after=0):
    """Let `after` more launches succeed. The next one faults, and the device stays broken."""
    card = cards[device]
    card.last_good_launch = card.launches + after
    try:
        yield
    finally:
        card.last_good_launch = float("inf")


@contextmanager
def memory_limit(size, *, device=0):
    """Leave only `size` bytes free on a device."""
    cupy, card = sys.modules["cupy"], cards[device]
    with cupy.cuda.Device(device):
        cupy.get_default_memory_pool().free_all_blocks()
    before = card.memory
    card.memory += size - card.free_memory
    try:
        yield
    finally:
        card.memory = before
