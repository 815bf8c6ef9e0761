"""What a back end must do, and the part that the two host back ends share."""

import math
from typing import Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import DTypeLike

from gpusa._base.arrays import Array
from gpusa._base.host import host_free_bytes
from gpusa._device.arguments import COHORT, Arguments, Buffer

# The kernels that advance chains.
Annealing = Literal["insert", "swap", "exchange", "ruled_swap", "staged"]


class ChainSize(NamedTuple):
    """What the speed and the working memory of a chain depend on."""

    jobs: int
    machines: int
    time_bytes: int
    code_bytes: int


class Pace(NamedTuple):
    """How a device runs one kernel on one line. It is a rough guess, for choosing defaults."""

    chains: int  # that it takes to keep the device busy
    speed: float  # cells a second for each of those
    longest_launch: float = math.inf  # seconds, even if a launch is then mostly preparation


class Device(Protocol):
    """Memory, and a way to run the kernels on it: one GPU, some CPU threads, or NumPy."""

    name: str  # the back end's
    description: str  # for messages
    lanes: int  # chains that it takes to keep the device busy with any kernel
    speed: float  # a rough guess at cells a second, for choosing defaults
    default_chains: int  # of a run that has a budget of steps
    compiled: bool  # whether a move costs only what it touches, and no Python
    copies_rows: bool  # whether a lane copies the table rows that it uses, or reads the table
    needs_large_batches: bool  # whether a sweep should fill its memory, not take seconds a batch
    compile_seconds: float  # spent so far; not counted against a time limit

    def pace(self, kernel: Annealing, size: ChainSize) -> Pace:
        """Return how the device runs a kernel on chains of this size."""

    def free_bytes(self) -> int:
        """Return how much more memory buffers can take."""

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> Buffer:
        """Return a new buffer of zeros."""

    def put(self, array: Array) -> Buffer:
        """Return a buffer with the array's contents. On the host, it may be the array itself."""

    def get(self, buffer: Buffer) -> Array:
        """Return the buffer's contents, which stay valid until the next kernel or copy."""

    def copy_rows(self, source: Buffer, rows: Array, target: Buffer, places: Array) -> None:
        """Set target[places] = source[rows], for buffers whose rows have one length and type.

        If they are the same buffer, no row may be both read and written.
        """

    def launch(self, args: Arguments) -> None:
        """Run the kernel that takes these arguments, and wait for it."""

    def release(self) -> None:
        """Free the working memory that launches have taken. The device stays usable."""

    def close(self) -> None:
        """Give back all of the device's memory. Neither it nor its buffers may be used again."""


class HostMemory:
    """The part of a `Device` whose buffers are NumPy arrays."""

    compile_seconds = 0.0
    default_chains = COHORT
    copies_rows = True
    needs_large_batches = False
    lanes: int
    swap_lanes: int  # the swap kernel runs one chain at a time on each thread
    speed: float

    def pace(self, kernel: Annealing, size: ChainSize) -> Pace:
        if kernel in ("exchange", "staged"):  # their lanes are the proposals of one chain
            return Pace(self.swap_lanes, self.speed / self.swap_lanes)
        return Pace(self.lanes if kernel == "insert" else self.swap_lanes, self.speed / self.lanes)

    def free_bytes(self) -> int:
        return host_free_bytes()

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> Buffer:
        return np.zeros(shape, dtype)

    def put(self, array: Array) -> Buffer:
        return np.ascontiguousarray(array)

    def get(self, buffer: Buffer) -> Array:
        return np.asarray(buffer)

    def copy_rows(self, source: Buffer, rows: Array, target: Buffer, places: Array) -> None:
        target[places] = source[rows]

    def release(self) -> None:
        """The host's memory goes with the device."""

    def close(self) -> None:
        """The host's memory goes with the device and its buffers."""
