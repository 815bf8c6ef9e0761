"""A GPU's memory, in a pool that is not the user's and that can be given back whole."""

import weakref
from contextlib import suppress
from functools import partial
from typing import Any

from numpy.typing import DTypeLike

from gpusa._device.arguments import Buffer


class _Block:
    """Memory from the driver. It is freed once: by `free`, or when nothing refers to it."""

    def __init__(self, runtime: Any, size: int) -> None:
        self.address = runtime.malloc(size)
        self.free = weakref.finalize(self, _free, runtime, self.address)
        self.free.atexit = False


class GpuMemory:
    """Makes the buffers of one device. Its GPU must be the current one in every call.

    A program that has given CuPy an allocator of its own, such as RMM's, keeps it.
    """

    def __init__(self, cupy: Any) -> None:
        self._cupy = cupy
        blocks: weakref.WeakSet[_Block] = weakref.WeakSet()
        self._pool = cupy.cuda.MemoryPool(partial(_new_block, cupy, blocks))
        self._allocate = cupy.cuda.get_allocator()
        if self._allocate == cupy.get_default_memory_pool().malloc:
            self._allocate = self._pool.malloc
        # CuPy does not empty a pool that is dropped.
        self._give_back = weakref.finalize(self, _give_back, self._pool, blocks)
        self._give_back.atexit = False

    def buffer(self, shape: tuple[int, ...], dtype: DTypeLike, size: int) -> Buffer:
        """Return a new buffer of `size` bytes, whose contents are undefined."""
        return self._cupy.ndarray(shape, dtype, self._allocate(size))

    def free_bytes(self) -> int:
        """Return how much more buffers can take, within CUPY_GPU_MEMORY_LIMIT if that is set."""
        free = int(self._cupy.cuda.runtime.memGetInfo()[0] + self._pool.free_bytes())
        limit = int(self._pool.get_limit())
        return min(free, limit - int(self._pool.used_bytes())) if limit else free

    def trim(self) -> None:
        """Give back the memory that no buffer is using."""
        self._pool.free_all_blocks()

    def close(self) -> None:
        """Give back all memory, even that of buffers which a traceback still holds."""
        self._give_back()


def _new_block(cupy: Any, blocks: weakref.WeakSet[_Block], size: int) -> Any:
    block = _Block(cupy.cuda.runtime, size)
    blocks.add(block)
    memory = cupy.cuda.UnownedMemory(block.address, size, block, cupy.cuda.runtime.getDevice())
    return cupy.cuda.MemoryPointer(memory, 0)


def _give_back(pool: Any, blocks: weakref.WeakSet[_Block]) -> None:
    pool.free_all_blocks()
    for block in list(blocks):
        block.free()


def _free(runtime: Any, address: int) -> None:
    with suppress(RuntimeError):  # a GPU that has failed refuses this too
        runtime.free(address)
