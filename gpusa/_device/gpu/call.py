"""One call of a CUDA entry, described so that a GPU, or a model of one, can make it."""

import struct
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from gpusa._base.arrays import Array
from gpusa._device.arguments import Buffer

WARP = 32  # threads
BLOCK = 128  # threads, unless a variant says otherwise
MOST_SHARED_BYTES = 48 * 1024  # that a block may take on any card without asking for more
MOST_SCRATCH_BYTES = 2**31  # a call that needs more is made in waves of blocks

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
    """Lay a parameter out as 8-byte fields, in a one-element array that CuPy passes by value.

    A beam makes thousands of calls a second, so this avoids NumPy's slower conversions.
    """
    words = _append_words((parameter,), address, [])
    layout, dtype = _struct_of(len(words))
    return np.frombuffer(layout.pack(*words), dtype)


def _append_words(
    parts: tuple[Any, ...], address: Callable[[Buffer], int], words: list[int]
) -> list[int]:
    for part in parts:
        if isinstance(part, int):
            words.append(part)
        elif isinstance(part, tuple):
            _append_words(part, address, words)
        else:
            words.append(address(part))
    return words


@cache
def _struct_of(words: int) -> tuple[struct.Struct, np.dtype[Any]]:
    return struct.Struct(f"{words}q"), np.dtype([("words", np.int64, (words,))])
