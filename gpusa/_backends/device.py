"""What a back end must do, and the part that the two host back ends share."""

import os
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import DTypeLike

from gpusa._arrays import Array
from gpusa._backends.arguments import Arguments, Buffer


class Device(Protocol):
    name: str  # the back end's
    description: str
    lanes: int  # chains that it takes to keep the device busy
    swap_lanes: int  # the same for the swap kernel
    speed: float  # a rough guess at cells a second, for choosing defaults
    keeps_fronts: bool  # whether a move costs only what it touches
    kernel_seconds: float
    compile_seconds: float  # not counted against a time limit

    def free_bytes(self) -> int: ...
    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> Buffer: ...
    def put(self, array: Array) -> Buffer: ...
    def get(self, buffer: Buffer) -> Array:
        """The buffer's contents, valid until the next kernel or copy."""

    def copy_rows(self, source: Buffer, rows: Array, target: Buffer, places: Array) -> None:
        """target[places] = source[rows]; in one buffer, no row is both read and written."""

    def launch(self, args: Arguments) -> None:
        """Run the kernel that takes these arguments, and wait for it."""


class HostMemory:
    kernel_seconds = 0.0
    compile_seconds = 0.0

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


def host_free_bytes() -> int:
    """The machine's memory, or less where a container or a batch system caps it."""
    if not hasattr(os, "sysconf"):
        return 8 << 30
    import resource

    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    limits += [int(word) for word in _cgroup("memory.max") if word.isdigit()]
    return min(limit for limit in limits if limit > 0)


def usable_cores() -> int:
    """The cores that this process may run on, within a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    match _cgroup("cpu.max"):
        case [quota, period] if quota.isdigit():
            return max(1, min(cores or 1, -(-int(quota) // int(period))))
    return cores or 1


def _cgroup(name: str) -> list[str]:
    try:
        return Path("/sys/fs/cgroup", name).read_text().split()
    except OSError:
        return []
