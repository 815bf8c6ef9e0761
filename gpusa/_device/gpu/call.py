"""One call of a CUDA entry, described so that a GPU, or a model of one, can make it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpusa._base.arrays import Array
from gpusa._device.arguments import Buffer

WARP = 32  # threads
BLOCK = 128  # threads, unless a variant says otherwise
MOST_SHARED_BYTES = 48 * 1024  # that a block may take on any card without asking for more

_STORED_TYPES = {2: "Uint16", 4: "Uint32", 8: "Uint64"}


class Card(NamedTuple):
    """What the shape of a call may depend on. Its result never does."""

    multiprocessors: int
    architecture: int  # such as 75 for a T4


class Variant(NamedTuple):
    """One compilation of kernels/cuda/ENTRY.cu, whose kernel is named gpusa_ENTRY."""

    entry: str
    threads: int  # in a block
    options: tuple[str, ...]

    @property
    def kernel_name(self) -> str:
        return f"gpusa_{self.entry}"


def variant(entry: str, time_bytes: int, threads: int = BLOCK, **definitions: int) -> Variant:
    """Return a variant of an entry. The entry's file explains its definitions."""
    common = ("--std=c++17", f"-DSTORED={_STORED_TYPES[time_bytes]}", f"-DBLOCK={threads}")
    own = (f"-D{name.upper()}={int(value)}" for name, value in definitions.items())
    return Variant(entry, threads, (*common, *own))


class Call(NamedTuple):
    """A grid of blocks to run. The kernel takes `parameters`, and then a `Wave`."""

    variant: Variant
    blocks: int
    parameters: tuple[Any, ...]  # each an integer, a buffer, or nested tuples of those
    shared_bytes: int = 0  # for each block
    scratch_bytes: int = 0  # for each block; a multiple of 16. It does not outlast the call.


def as_struct(parameter: Any, address: Callable[[Buffer], int]) -> Array:
    """Lay a parameter out as 8-byte fields, in a one-element array that CuPy passes by value."""
    words = [leaf if isinstance(leaf, int) else address(leaf) for leaf in leaves(parameter)]
    return np.array([(words,)], np.dtype([("words", np.int64, (len(words),))]))


def leaves(parameter: Any) -> list[Any]:
    """Return the integers and buffers of a parameter, in order."""
    if isinstance(parameter, tuple):
        return [leaf for inner in parameter for leaf in leaves(inner)]
    return [parameter]
